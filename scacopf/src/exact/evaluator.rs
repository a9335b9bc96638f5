//! Doing a [`Job`]. Each finding depends on its outage alone, whichever others share the job and wherever it runs.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::baseline::Baseline;
use super::damping::Damper;
use super::job::{Finding, Job, Precision, Reply, Task};
use super::plan::{Lead, Plan};
use super::program::Program;
use super::relief::Relief;
use super::settled::Settled;
use super::sides::Optimum;
use super::survey::{Cause, Survey, Term};
use super::{settling, verdict};
use crate::flow::{Case, Circuit, Controls, Solver, Upset};
use crate::ipm::Structure;
use crate::model::check::{Extremes, Response, Verdict};
use crate::model::{ContingencyResult, Tariff};
use crate::network::{Contingency, OperatingPoint};

/// The range of tolerances on the mismatch of a power flow that only has to show which limits are near.
const ROUGH: (f64, f64) = (3e-5, 4e-4);
/// Per unit. A program leaves smaller moves on shunts that do nothing.
const LEAST_MOVE: f64 = 1e-9;
/// An outage whose value has changed by a larger share since its lead may have a better minimum elsewhere.
const FAMILIAR: f64 = 0.03;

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
            let Plan { shunts, lead } = plan.clone().unwrap_or_default();
            let controls = Controls { shunts, slacks: if is_whole { lead.slacks } else { Vec::new() } };
            let wanted = upsets.into_iter().take(if wants_all { usize::MAX } else { 1 });
            pieces.extend(wanted.map(|upset| Piece { nth, upset, controls: controls.clone(), is_whole }));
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
                let shunts = changes.enumerate().filter(|change| change.1.abs() > LEAST_MOVE).collect();
                let lead = lead(&settled, precision, plan.map_or(0.0, |plan| plan.lead.stiffness));
                Finding::Settled { result: settled.result, plan: Plan { shunts, lead }, is_optimal }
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
            Task::Survey(precision) => {
                Finding::Surveyed(self.survey(precision, plan.map_or(0.0, |plan| plan.lead.value)))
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
        let (is_led, shunts) = (!self.relief.controls.slacks.is_empty(), self.relief.controls.shunts.clone());
        let mut found = self.relief().map(|relief| {
            let restored = is_led.then(|| settling::restore(relief));
            settling::settle(relief, restored, enough)
        });
        // A lead may have kept the outage from a better minimum.
        if is_led && found.as_ref().is_none_or(|found| found.0.value() > worth) {
            self.start_afresh(shunts);
            let second = self.relief().map(|relief| settling::settle(relief, None, enough));
            found = found.into_iter().chain(second).min_by(|a, b| a.0.value().total_cmp(&b.0.value()));
        }
        let start = match found {
            Some((settled, gap)) if gap <= tolerated.max(0.01 * settled.value()) => return (settled, true),
            Some((settled, _)) => settled,
            None => self.as_it_is(),
        };
        let optimum = self.optimise(start, worth);
        (optimum.settled, optimum.has_converged)
    }

    fn start_afresh(&mut self, shunts: Vec<(usize, f64)>) {
        let Relief { flow, upset, controls, damper, tolerance, is_linearised, .. } = &mut self.relief;
        (*controls, *damper, *is_linearised) = (Controls { shunts, slacks: Vec::new() }, Damper::new(0.0), false);
        flow.newton.begin(&self.baseline.before, (upset, controls));
        self.is_solved = flow.solve_again(self.baseline.flows(), (upset, controls), *tolerance);
    }

    /// `expected` is the value of its lead, which is no guide to a point where that has changed much.
    fn survey(&mut self, precision: Precision, expected: f64) -> Survey {
        let (is_led, shunts) = (!self.relief.controls.slacks.is_empty(), self.relief.controls.shunts.clone());
        let first = self.survey_from_here(precision);
        if !is_led || (first.value() - expected).abs() <= (FAMILIAR * expected).max(precision.worth) {
            return first;
        }
        self.start_afresh(shunts);
        let second = self.relief().and_then(|relief| Survey::new(relief, precision.worth));
        second.filter(|second| second.value() < first.value()).unwrap_or(first)
    }

    fn survey_from_here(&mut self, precision: Precision) -> Survey {
        let by_limits = self.relief().and_then(|relief| Survey::new(relief, precision.worth));
        by_limits.unwrap_or_else(|| {
            let optimum = self.optimise(self.as_it_is(), precision.worth);
            let (height, slope) = (optimum.settled.value(), optimum.slope(self.baseline, self.contingency()));
            let terms = vec![Term { cause: Cause::Outage(self.k), price: 1.0, height, slope }];
            let lead = lead(&optimum.settled, precision, self.relief.damper.stiffness);
            Survey { terms, hints: Vec::new(), plan: Plan { shunts: self.relief.controls.shunts.clone(), lead } }
        })
    }
}

fn lead(settled: &Settled, precision: Precision, stiffness: f64) -> Lead {
    if settled.value() > precision.worth {
        Lead { slacks: settled.slacks(), stiffness, value: settled.value() }
    } else {
        Lead::default()
    }
}
