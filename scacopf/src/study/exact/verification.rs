//! The true score of an operating point: a power flow for every outage, then the cheapest state for each that needs
//! one. A state is not kept, since it can be worked out again to the bit.

use crate::exact::{Finding, Plan, Precision, Task};
use crate::flow::Circuit;
use crate::model::check::{Response, Verdict};
use crate::model::score::{self, BaseScore};
use crate::model::{Grid, penalty_weight};
use crate::network::{Contingency, OperatingPoint};
use crate::study::crew::{Crew, Until};
use crate::study::outcome::{Assessment, Progress, Recipe};
use crate::study::settings::Settings;

/// Of the tolerance: what all outages together may lose by being left a little short of their best.
const FORGONE: f64 = 0.2;
/// The outages in one job of settling, each of which takes many power flows.
const SETTLING_JOB: usize = 2;
/// Buses of all the states that are held at once on their way to a file.
const RECALLED_BUSES: usize = 4_000_000;

pub struct Verified {
    pub point: OperatingPoint,
    /// Has an objective once every outage has had its power flow.
    pub assessment: Assessment,
    /// Where an outage has been settled, its shunts.
    pub plans: Vec<Option<Plan>>,
    pub evaluations: u64,
    /// Every outage that could gain by it has been settled.
    pub is_complete: bool,
}

impl Verified {
    /// For a round that starts here. `earlier` are those that this was verified from.
    pub fn next_plans(&self, earlier: &[Plan]) -> Vec<Plan> {
        self.plans.iter().zip(earlier).map(|(plan, earlier)| plan.as_ref().unwrap_or(earlier).clone()).collect()
    }
}

impl Crew<'_> {
    pub fn base_score(&self, point: &OperatingPoint) -> BaseScore {
        let tariff = self.settings.tariff(self.grid.network);
        score::score_with(self.grid, point, &|slack| tariff.of(slack))
    }

    /// `objective` is a guess at the size of that.
    pub fn precision(&self, objective: f64) -> Precision {
        let all = self.settings.tolerance * objective.abs().max(1.0) / penalty_weight(self.grid.network);
        Precision { worth: all * self.contingencies.len() as f64, negligible: FORGONE * all }
    }

    /// Settling starts from `plans`, and takes the dearest outages first.
    pub fn verify(&mut self, point: &OperatingPoint, plans: &[Plan], until: Until) -> Verified {
        self.verify_within(point, plans, 1.0, until)
    }

    /// The same to this `multiple` of the tolerance. The score is still that of states which keep the rules.
    pub fn verify_within(&mut self, point: &OperatingPoint, plans: &[Plan], multiple: f64, until: Until) -> Verified {
        let (base, count) = (self.base_score(point), self.contingencies.len());
        let precision = self.precision(multiple * (base.generation_cost + base.penalty));
        let (mut check, mut results) = self.check_and_price(point, true, until);
        let value = |k: usize| results[k].as_ref().map_or(0.0, |result| result.value);
        let mut costly: Vec<usize> = (0..count).filter(|&k| value(k) > precision.negligible).collect();
        costly.sort_by(|&a, &b| value(b).total_cmp(&value(a)));

        let mut recipe =
            Recipe { network: self.grid.network.clone(), precision: Some(precision), plans: vec![None; count] };
        let (mut settled, mut failed, mut found) = (0, Vec::new(), vec![None; count]);
        let outages: Vec<_> = costly.iter().map(|&k| (k, Some(plans[k].clone()))).collect();
        self.ask(point, Task::Settle(precision), (&outages, SETTLING_JOB), until, &mut |k, finding| {
            let Finding::Settled { result, plan, is_optimal } = finding else { return };
            settled += 1;
            failed.extend((!is_optimal).then_some(k));
            if let Some(response) = check.responses[k]
                .as_mut()
                .filter(|_| results[k].as_ref().is_some_and(|held| result.value < held.value))
            {
                if result.value == 0.0 && response.verdict != Verdict::Islanded {
                    *response = Response::default();
                }
                response.shunt_moves =
                    plan.shunts.iter().map(|&(bus, change)| (bus, point.switched_b[bus] + change)).collect();
                (results[k], recipe.plans[k], found[k]) = (Some(result), Some(plans[k].clone()), Some(plan));
            }
        });
        failed.sort_unstable();
        Verified {
            point: point.clone(),
            plans: found,
            evaluations: (count + settled) as u64,
            is_complete: check.is_complete() && settled == costly.len(),
            assessment: Assessment {
                failed: self.labels(failed.into_iter()),
                check: Some(check),
                is_exact: true,
                recipe: Some(recipe),
                ..self.total_with(base, results)
            },
        }
    }
}

/// Gives `take` each contingency's state and Δ in turn, as they were when `point` was assessed, until it returns false.
pub fn recall(
    contingencies: &[Contingency],
    (point, recipe): (&OperatingPoint, &Recipe),
    settings: &Settings,
    progress: &mut dyn FnMut(Progress),
    take: &mut dyn FnMut(usize, &OperatingPoint, f64) -> bool,
) {
    // The results of a cancelled study are still written.
    let (settings, mut silence) = (&Settings { cancel: Default::default(), ..settings.clone() }, |_: Progress| {});
    let grid = &Grid::new(&recipe.network);
    let circuit = &Circuit::new(grid);
    let mut crew = Crew::new(circuit, contingencies, settings, point, &mut silence);
    let outages: Vec<_> = recipe.plans.iter().cloned().enumerate().collect();
    for window in outages.chunks(RECALLED_BUSES.div_ceil(point.voltage.len())) {
        let (mut states, size) = (Vec::new(), crew.job_size(window.len()));
        crew.ask(point, Task::Recall(recipe.precision), (window, size), Until::Cancelled, &mut |k, finding| {
            if let Finding::Recalled(state, delta) = finding {
                states.push((k, state, delta));
            }
        });
        states.sort_by_key(|state| state.0);
        if !states.iter().all(|(k, state, delta)| take(*k, state, *delta)) {
            return;
        }
        progress(Progress::Evaluating { done: window[window.len() - 1].0 + 1, total: outages.len() });
    }
}
