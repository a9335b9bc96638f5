//! Doing a [`Job`]. Each finding depends on its outage alone, whichever others share the job and wherever it runs.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::baseline::Baseline;
use super::damping::Damper;
use super::job::{Finding, Job, Reply, Task};
use super::outage::Outage;
use super::plan::Plan;
use super::relief::Relief;
use super::verdict;
use crate::flow::{Case, Circuit, Controls, Solver, Upset};
use crate::model::Tariff;
use crate::model::check::{Extremes, Response, Verdict};
use crate::network::{Contingency, OperatingPoint};
use ssqp_interior::Structure;

/// The range of tolerances on the mismatch of a power flow that only has to show which limits are near.
const ROUGH: (f64, f64) = (3e-5, 4e-4);

pub struct Evaluator<'a> {
    circuit: &'a Circuit<'a>,
    contingencies: &'a [Contingency],
    structure: OnceLock<Structure>,
    /// Of the latest point.
    baseline: Mutex<Option<Arc<Baseline<'a>>>>,
    /// Those not in use.
    solvers: Mutex<Vec<Solver<'a>>>,
}

/// One island of one of a job's outages.
struct Piece<'a> {
    nth: usize,
    upset: Upset<'a>,
    controls: Controls,
    /// The outage touches no other island, and cuts nothing off.
    is_whole: bool,
}

impl<'a> Evaluator<'a> {
    pub fn new(circuit: &'a Circuit<'a>, contingencies: &'a [Contingency]) -> Self {
        Self {
            circuit,
            contingencies,
            structure: OnceLock::new(),
            baseline: Mutex::default(),
            solvers: Mutex::default(),
        }
    }

    pub fn baseline(&self, point: &OperatingPoint, tariff: Tariff) -> Arc<Baseline<'a>> {
        let mut latest = self.baseline.lock().unwrap_or_else(PoisonError::into_inner);
        latest.take_if(|latest| latest.before.point != *point || latest.tariff != tariff);
        Arc::clone(latest.get_or_insert_with(|| Arc::new(Baseline::new(self.circuit, point, tariff))))
    }

    /// `None` if `halt` cut the job short.
    pub fn run(&self, job: &Job, halt: &AtomicBool) -> Option<Reply> {
        let (baseline, network) = (&*self.baseline(&job.point, job.tariff), self.circuit.network);
        let is_check = matches!(job.task, Task::Check { .. });
        let pieces = self.pieces(job, is_check);
        let cases: Vec<Case> = pieces.iter().map(|piece| (&piece.upset, &piece.controls)).collect();
        let mut responses = vec![Response::default(); job.outages.len()];
        let (mut findings, mut extremes) = (Vec::new(), Extremes::default());
        if is_check {
            extremes = Extremes::new(network.buses.len(), network.branches.len());
        }
        let spare = self.solvers.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut solver = spare.unwrap_or_else(|| Solver::new(self.circuit));
        let (tolerance, fine) = match job.task {
            Task::Survey(precision) => {
                let negligible = (precision.negligible / job.tariff.price).min(ROUGH.1);
                ((10.0 * negligible).clamp(ROUGH.0, ROUGH.1), negligible)
            }
            _ => (0.0, 0.0),
        };
        solver.solve(baseline.flows(), &cases, tolerance, |index, flow, is_solved| {
            let Piece { nth, upset, controls, is_whole } = &pieces[index];
            let (k, plan) = &job.outages[*nth];
            if is_check {
                verdict::judge(
                    network,
                    (*k, upset),
                    is_solved.then_some(&flow.newton.sheet),
                    &mut responses[*nth],
                    &mut extremes,
                );
            }
            // An outage's first piece speaks for it.
            if index == 0 || pieces[index - 1].nth != *nth {
                let damper = Damper::new(plan.as_ref().map_or(0.0, |plan| plan.lead.stiffness));
                let relief = Relief {
                    baseline,
                    flow,
                    upset,
                    controls: controls.clone(),
                    damper,
                    tolerance: fine,
                    is_linearised: false,
                };
                let outage = Outage {
                    structure: &self.structure,
                    baseline,
                    k: *k,
                    relief,
                    is_solved,
                    is_whole: *is_whole,
                    halt,
                };
                let is_clean = *is_whole && upset.idle.is_empty() && responses[*nth].verdict == Verdict::Secure;
                findings.push((*nth, outage.find(job.task, plan.as_ref(), is_clean)));
            }
            !halt.load(Ordering::Relaxed)
        });
        self.solvers.lock().unwrap_or_else(PoisonError::into_inner).push(solver);
        for (index, finding) in &mut findings {
            if let Finding::Checked(response, _) = finding {
                *response = std::mem::take(&mut responses[*index]);
            }
            *index = job.outages[*index].0;
        }
        (!halt.load(Ordering::Relaxed)).then_some(Reply { findings, extremes })
    }

    fn pieces(&self, job: &Job, wants_all: bool) -> Vec<Piece<'a>> {
        let mut pieces = Vec::new();
        for (nth, (k, plan)) in job.outages.iter().enumerate() {
            let upsets = Upset::all(self.circuit, &self.contingencies[*k], &job.point.p);
            let is_whole = upsets.len() == 1 && upsets[0].cut_off.is_empty();
            let Plan { shunts, lead } = plan.clone().unwrap_or_default();
            let controls = Controls { shunts, slacks: if is_whole { lead.slacks } else { Vec::new() } };
            let wanted = upsets.into_iter().take(if wants_all { usize::MAX } else { 1 });
            pieces.extend(wanted.map(|upset| Piece { nth, upset, controls: controls.clone(), is_whole }));
        }
        pieces
    }
}
