//! Work on a few outages at one operating point. Its result depends on the job alone, wherever and whenever it runs.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::verdict;
use crate::flow::{Before, Case, Circuit, Controls, Shared, Solver, Upset};
use crate::model::check::{Extremes, Response};
use crate::network::{Contingency, OperatingPoint};

#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub point: Arc<OperatingPoint>,
    pub outages: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
pub struct Reply {
    pub responses: Vec<Response>,
    pub extremes: Extremes,
}

pub struct Evaluator<'a> {
    circuit: &'a Circuit<'a>,
    contingencies: &'a [Contingency],
    /// Of the latest point.
    baseline: Mutex<Option<Arc<(Before<'a>, Shared<'a>)>>>,
    /// Those not in use.
    solvers: Mutex<Vec<Solver<'a>>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(circuit: &'a Circuit<'a>, contingencies: &'a [Contingency]) -> Self {
        Self { circuit, contingencies, baseline: Mutex::default(), solvers: Mutex::default() }
    }

    pub fn run(&self, job: &Job, halt: &AtomicBool) -> Option<Reply> {
        let baseline = {
            let mut latest = self.baseline.lock().unwrap_or_else(PoisonError::into_inner);
            latest.take_if(|latest| latest.0.point != *job.point);
            Arc::clone(latest.get_or_insert_with(|| {
                let before = Before::new(self.circuit, &job.point);
                let shared = Shared::new(self.circuit, &before);
                Arc::new((before, shared))
            }))
        };
        let spare = self.solvers.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut solver = spare.unwrap_or_else(|| Solver::new(self.circuit));
        let (network, held) = (self.circuit.network, Controls::default());
        let upsets = |(nth, &k): (usize, &usize)| {
            Upset::all(self.circuit, &self.contingencies[k], &job.point.p).into_iter().map(move |upset| (nth, upset))
        };
        let upsets: Vec<(usize, Upset)> = job.outages.iter().enumerate().flat_map(upsets).collect();
        let cases: Vec<Case> = upsets.iter().map(|(_, upset)| (upset, &held)).collect();
        let mut reply = Reply {
            responses: vec![Response::default(); job.outages.len()],
            extremes: Extremes::new(network.buses.len(), network.branches.len()),
        };
        solver.solve((&baseline.0, &baseline.1), &cases, 0.0, |index, flow, is_solved| {
            let (nth, upset) = &upsets[index];
            verdict::judge(
                network,
                (job.outages[*nth], upset),
                is_solved.then_some(&flow.newton.sheet),
                &mut reply.responses[*nth],
                &mut reply.extremes,
            );
            !halt.load(Ordering::Relaxed)
        });
        self.solvers.lock().unwrap_or_else(PoisonError::into_inner).push(solver);
        (!halt.load(Ordering::Relaxed)).then_some(reply)
    }
}
