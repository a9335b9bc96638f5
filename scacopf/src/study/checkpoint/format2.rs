//! The body of a checkpoint of the exact model. Postcard writes fields in order and without names, so these types are
//! the format: never change them.

use serde::{Deserialize, Serialize};

use super::format1::Step;
use super::record::Rounds;
use crate::exact::{Cause, Lead, Plan};
use crate::flow::Limit;
use crate::model::prices::Side;

#[derive(Serialize, Deserialize)]
pub struct Body {
    fingerprint: [u32; 4],
    best: Vec<f64>,
    best_plans: Vec<Outage>,
    plans: Vec<Outage>,
    is_at_start: bool,
    causes: Vec<Slot>,
    search: Option<Vec<u8>>,
    history: Vec<Step>,
    evaluations: u64,
    tolerance: f64,
    is_converged: bool,
}

/// (bus, change in susceptance), (row, slack), and the slacks' stiffness and cost.
type Outage = (Vec<(usize, f64)>, Vec<(usize, f64)>, f64, f64);

/// True stands for an upper limit.
#[derive(Serialize, Deserialize)]
enum Slot {
    Rating(usize),
    Voltage(usize, bool),
    Reserve(u64, bool),
    Outage(usize),
}

impl From<&Rounds> for Body {
    fn from(rounds: &Rounds) -> Self {
        let slot = |cause: &Cause| match *cause {
            Cause::Limit(Limit::Rating(branch)) => Slot::Rating(branch),
            Cause::Limit(Limit::Voltage(bus, side)) => Slot::Voltage(bus, side == Side::Max),
            Cause::Limit(Limit::Reserve(area, side)) => Slot::Reserve(area, side == Side::Max),
            Cause::Outage(contingency) => Slot::Outage(contingency),
        };
        let outage =
            |plan: &Plan| (plan.shunts.clone(), plan.lead.slacks.clone(), plan.lead.stiffness, plan.lead.value);
        Self {
            fingerprint: rounds.fingerprint,
            best: rounds.best.clone(),
            best_plans: rounds.best_plans.iter().map(outage).collect(),
            plans: rounds.plans.iter().map(outage).collect(),
            is_at_start: rounds.is_at_start,
            causes: rounds.causes.iter().map(slot).collect(),
            search: rounds.search.clone(),
            history: rounds.history.iter().map(Step::from).collect(),
            evaluations: rounds.evaluations,
            tolerance: rounds.tolerance,
            is_converged: rounds.is_converged,
        }
    }
}

impl From<Body> for Rounds {
    fn from(body: Body) -> Self {
        let side = |is_upper: bool| if is_upper { Side::Max } else { Side::Min };
        let cause = |slot: Slot| match slot {
            Slot::Rating(branch) => Cause::Limit(Limit::Rating(branch)),
            Slot::Voltage(bus, is_upper) => Cause::Limit(Limit::Voltage(bus, side(is_upper))),
            Slot::Reserve(area, is_upper) => Cause::Limit(Limit::Reserve(area, side(is_upper))),
            Slot::Outage(contingency) => Cause::Outage(contingency),
        };
        let plan =
            |(shunts, slacks, stiffness, value): Outage| Plan { shunts, lead: Lead { slacks, stiffness, value } };
        Self {
            fingerprint: body.fingerprint,
            best: body.best,
            best_plans: body.best_plans.into_iter().map(plan).collect(),
            plans: body.plans.into_iter().map(plan).collect(),
            is_at_start: body.is_at_start,
            causes: body.causes.into_iter().map(cause).collect(),
            search: body.search,
            history: body.history.into_iter().map(Into::into).collect(),
            evaluations: body.evaluations,
            tolerance: body.tolerance,
            is_converged: body.is_converged,
        }
    }
}
