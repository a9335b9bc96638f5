//! Doing a [`Job`]. Each finding depends on its outage alone, whichever others share the job and wherever it runs.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::baseline::Baseline;
use super::job::{Finding, Job, Plan, Precision, Reply, Task};
use super::program::Program;
use super::relief::Relief;
use super::settled::Settled;
use super::sides::Optimum;
use super::survey::{Cause, Survey, Term};
use super::{verdict, widening};
use crate::flow::{Case, Circuit, Controls, Solver, Upset};
use crate::ipm::Structure;
use crate::model::check::{Extremes, Response, Verdict};
use crate::model::{ContingencyResult, Tariff};
use crate::network::{Contingency, OperatingPoint};

/// On the mismatch of a power flow that only has to show which limits are near.
const ROUGH: f64 = 3e-5;
/// Per unit. A program leaves smaller moves on shunts that do nothing.
const LEAST_MOVE: f64 = 1e-9;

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
        let tolerance = if matches!(job.task, Task::Survey(_) | Task::Widen) { ROUGH } else { 0.0 };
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
                let relief = Relief { baseline, flow, upset, controls: controls.clone() };
                let outage = Outage { evaluator: self, baseline, k: *k, relief, is_solved, is_whole: *is_whole, halt };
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
            let controls = || Controls { shunts: plan.clone().unwrap_or_default(), slacks: Vec::new() };
            let wanted = upsets.into_iter().take(if wants_all { usize::MAX } else { 1 });
            pieces.extend(wanted.map(|upset| Piece { nth, upset, controls: controls(), is_whole }));
        }
        pieces
    }
}

/// An outage whose power flow has been tried.
struct Outage<'r, 'a> {
    evaluator: &'r Evaluator<'a>,
    baseline: &'r Baseline<'a>,
    k: usize,
    relief: Relief<'r, 'a>,
    is_solved: bool,
    is_whole: bool,
    halt: &'r AtomicBool,
}

impl<'r, 'a> Outage<'r, 'a> {
    /// `is_clean` if a check has found that it costs nothing.
    fn find(mut self, task: Task, plan: Option<&Plan>, is_clean: bool) -> Finding {
        match task {
            Task::Check { is_priced } => {
                let price = || if is_clean { ContingencyResult::default() } else { self.as_it_is().result };
                Finding::Checked(Response::default(), is_priced.then(price))
            }
            Task::Settle(precision) => {
                let ((settled, is_optimal), before) = (self.settle(precision), &self.baseline.before.point);
                let changes =
                    settled.point.switched_b.iter().zip(&before.switched_b).map(|(after, before)| after - before);
                let plan = changes.enumerate().filter(|change| change.1.abs() > LEAST_MOVE).collect();
                Finding::Settled { result: settled.result, plan, is_optimal }
            }
            Task::Recall(None) if !self.is_solved => Finding::Recalled(self.baseline.before.point.clone(), 0.0),
            Task::Recall(None) => {
                let Relief { flow, upset, controls, .. } = &self.relief;
                let sheet = &flow.newton.sheet;
                Finding::Recalled(
                    sheet.point(&self.baseline.before, (upset, controls)),
                    upset.governors.delta(sheet.response),
                )
            }
            Task::Recall(Some(precision)) => {
                let settled = if plan.is_some() { self.settle(precision).0 } else { self.as_it_is() };
                Finding::Recalled(settled.point, settled.delta)
            }
            Task::Survey(precision) => Finding::Surveyed(self.survey(precision)),
            Task::Widen => {
                let widened = (self.is_solved && self.is_whole).then(|| widening::widen(&mut self.relief));
                Finding::Widened(widened.or(plan.cloned()).unwrap_or_default())
            }
        }
    }

    fn contingency(&self) -> &Contingency {
        &self.evaluator.contingencies[self.k]
    }

    fn as_it_is(&self) -> Settled {
        if self.is_solved { self.relief.settled() } else { Settled::unmoved(self.baseline, self.contingency()) }
    }

    /// `None` if only a program can deal with the outage.
    fn relief(&mut self) -> Option<&mut Relief<'r, 'a>> {
        self.is_solved = self.is_solved || (self.relief.upset.is_supplied() && self.relief.prop_up());
        (self.is_solved && self.is_whole).then_some(&mut self.relief)
    }

    fn optimise(&self, start: Settled, worth: f64) -> Optimum {
        let structure =
            self.evaluator.structure.get_or_init(|| Structure::new(Program::shape(self.baseline.circuit.grid)));
        Optimum::new(self.baseline, structure, self.contingency(), (start, 0.1 * worth), self.halt)
    }

    /// With whether it is as low as was sought.
    fn settle(&mut self, Precision { worth, negligible }: Precision) -> (Settled, bool) {
        let enough = |value: f64| negligible.max((0.02 * value).min(0.02 * worth).max(1e-4 * value));
        let tolerated = if self.baseline.affords_programs() { 0.1 * worth } else { 10.0 * worth };
        let start = match self.relief().map(|relief| relief.settle(enough)) {
            Some((settled, gap)) if gap <= tolerated.max(0.01 * settled.value()) => return (settled, true),
            Some((settled, _)) => settled,
            None => self.as_it_is(),
        };
        let optimum = self.optimise(start, worth);
        (optimum.settled, optimum.has_converged)
    }

    fn survey(&mut self, precision: Precision) -> Survey {
        let by_limits = self.relief().and_then(|relief| Survey::new(relief, precision.worth));
        by_limits.unwrap_or_else(|| {
            let optimum = self.optimise(self.as_it_is(), precision.worth);
            let (height, slope) = (optimum.settled.value(), optimum.slope(self.baseline, self.contingency()));
            Survey { terms: vec![Term { cause: Cause::Outage(self.k), price: 1.0, height, slope }], hints: Vec::new() }
        })
    }
}
