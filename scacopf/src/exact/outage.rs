//! One outage's part of a job: the means that are tried for it, from the cheapest to a program.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use super::baseline::Baseline;
use super::damping::Damper;
use super::job::{Finding, Task};
use super::plan::{Lead, Plan};
use super::precision::Precision;
use super::program::Program;
use super::relief::Relief;
use super::settled::Settled;
use super::settling;
use super::sides::Optimum;
use super::survey::{Cause, Survey, Term};
use crate::flow::Controls;
use crate::model::ContingencyResult;
use crate::model::FITS;
use crate::model::check::Response;
use crate::network::Contingency;
use ssqp_interior::Structure;

/// Per unit. A program leaves smaller moves on shunts that do nothing.
const LEAST_MOVE: f64 = 1e-9;
/// An outage whose value has changed by a larger share since its lead may have a better minimum elsewhere.
const FAMILIAR: f64 = 0.03;

/// An outage whose power flow has been tried.
pub struct Outage<'r, 'a> {
    /// Of every outage's program, once one has needed it.
    pub structure: &'r OnceLock<Structure>,
    pub baseline: &'r Baseline<'a>,
    pub k: usize,
    pub relief: Relief<'r, 'a>,
    pub is_solved: bool,
    pub is_whole: bool,
    pub halt: &'r AtomicBool,
}

impl<'r, 'a> Outage<'r, 'a> {
    /// `is_clean` if a check has found that it costs nothing.
    pub fn find(mut self, task: Task, plan: Option<&Plan>, is_clean: bool) -> Finding {
        match task {
            Task::Check { is_priced } => {
                let price = || if is_clean { ContingencyResult::default() } else { self.as_it_is().result };
                Finding::Checked(Response::default(), is_priced.then(price))
            }
            Task::Settle(precision) => {
                let (settled, is_optimal) = self.settle(precision);
                let shunts = self.shunt_moves(&settled);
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
        self.relief.upset.outage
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
            self.structure.get_or_init(|| Structure::new(Program::shape(self.baseline.circuit.grid)).expect(FITS));
        Optimum::new(self.baseline, structure, self.contingency(), (start, 0.1 * worth), self.halt)
    }

    /// With whether it is as low as was sought.
    fn settle(&mut self, precision: Precision) -> (Settled, bool) {
        let (worth, enough) = (precision.worth, |value| precision.enough(value));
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
        let has_shunts = !self.baseline.circuit.grid.switched.is_empty();
        let familiar = (FAMILIAR * expected).max(precision.worth);
        let mut best = self.survey_held(precision);
        if is_led && best.as_ref().is_none_or(|best| (best.value() - expected).abs() > familiar) {
            self.start_afresh(shunts.clone());
            best = Survey::cheaper(best, self.survey_held(precision));
        }
        // Shunts that were planned for another point would make a good step look bad.
        if has_shunts && best.as_ref().is_none_or(|best| best.value() > precision.notable()) {
            best = Survey::cheaper(best, self.survey_replanned(precision));
        }
        if best.is_none() && !shunts.is_empty() {
            self.start_afresh(Vec::new());
            best = self.survey_replanned(precision);
        }
        best.unwrap_or_else(|| self.survey_by_program(precision))
    }

    fn survey_held(&mut self, precision: Precision) -> Option<Survey> {
        Survey::new(self.relief()?, precision)
    }

    fn survey_replanned(&mut self, precision: Precision) -> Option<Survey> {
        settling::settle(self.relief()?, None, |value| precision.enough(value));
        self.survey_held(precision)
    }

    fn survey_by_program(&mut self, precision: Precision) -> Survey {
        let optimum = self.optimise(self.as_it_is(), precision.worth);
        let (height, slope) = (optimum.settled.value(), optimum.slope(self.baseline, self.contingency()));
        let terms = vec![Term { cause: Cause::Outage(self.k), price: 1.0, height, slope }];
        let lead = lead(&optimum.settled, precision, self.relief.damper.stiffness);
        Survey { terms, hints: Vec::new(), plan: Plan { shunts: self.shunt_moves(&optimum.settled), lead } }
    }

    fn shunt_moves(&self, settled: &Settled) -> Vec<(usize, f64)> {
        let states = settled.point.switched_b.iter().zip(&self.baseline.before.point.switched_b);
        states.map(|(after, before)| after - before).enumerate().filter(|change| change.1.abs() > LEAST_MOVE).collect()
    }
}

fn lead(settled: &Settled, precision: Precision, stiffness: f64) -> Lead {
    if settled.value() > precision.notable() {
        Lead { slacks: settled.slacks(), stiffness, value: settled.value() }
    } else {
        Lead::default()
    }
}
