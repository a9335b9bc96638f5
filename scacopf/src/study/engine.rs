//! What a worker does, in whichever process it runs.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::exact::{self, Evaluator};
use crate::flow::Circuit;
use crate::network::{Contingency, OperatingPoint};
use crate::stage::{ContingencySolver, Penalties, Solved, WarmStart};

/// All that a solve of the smoothed model depends on, so that it gives the same bits wherever and whenever it runs.
#[derive(Clone, Serialize, Deserialize)]
pub struct Smoothed {
    pub contingency: usize,
    pub dispatch: Arc<[f64]>,
    pub warm_start: Option<Arc<WarmStart>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Job {
    Smoothed(Smoothed),
    Exact(exact::Job),
}

impl Job {
    /// In contingencies.
    pub fn size(&self) -> usize {
        match self {
            Self::Smoothed(_) => 1,
            Self::Exact(job) => job.outages.len(),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// `None` if the solve failed.
    Smoothed(Option<Solved>),
    Exact(exact::Reply),
}

/// What the jobs of one study have in common, beside the grid and its contingencies.
#[derive(Clone, Serialize, Deserialize)]
pub struct Terms {
    pub penalties: Penalties,
    /// Where a smoothed solve with no warm start begins.
    pub base: OperatingPoint,
}

pub struct Engine<'a> {
    circuit: &'a Circuit<'a>,
    contingencies: &'a [Contingency],
    terms: Terms,
    smoothed: OnceLock<ContingencySolver<'a>>,
    pub exact: Evaluator<'a>,
}

impl<'a> Engine<'a> {
    pub fn new(circuit: &'a Circuit<'a>, contingencies: &'a [Contingency], terms: Terms) -> Self {
        Self { circuit, contingencies, terms, smoothed: OnceLock::new(), exact: Evaluator::new(circuit, contingencies) }
    }

    /// `None` if `halt` cut the job short.
    pub fn run(&self, job: &Job, halt: &AtomicBool) -> Option<Reply> {
        match job {
            Job::Smoothed(Smoothed { contingency, dispatch, warm_start }) => {
                let Terms { penalties, base } = &self.terms;
                let solver = self.smoothed.get_or_init(|| ContingencySolver::new(self.circuit.grid, *penalties, base));
                let solved = solver.solve(&self.contingencies[*contingency], dispatch, warm_start.as_deref(), halt);
                (solved.is_some() || !halt.load(Ordering::Relaxed)).then_some(Reply::Smoothed(solved))
            }
            Job::Exact(job) => self.exact.run(job, halt).map(Reply::Exact),
        }
    }
}
