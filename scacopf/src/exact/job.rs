//! What can be asked about a few outages at one operating point, and the answers.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::survey::Survey;
use crate::model::check::{Extremes, Response};
use crate::model::{ContingencyResult, Tariff};
use crate::network::OperatingPoint;

/// How finely values are worked out, in money before their weight.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Precision {
    /// This much in one outage alone would move the objective by its tolerance.
    pub worth: f64,
    /// This much in every outage would not.
    pub negligible: f64,
}

impl Precision {
    /// A dearer outage keeps its slacks from one point of the search to the next, and has its shunts set anew at each.
    pub fn notable(&self) -> f64 {
        0.2 * self.worth
    }

    /// How near to its least an outage of this value must be brought.
    pub fn enough(&self, value: f64) -> f64 {
        self.negligible.max((0.02 * value).min(0.02 * self.worth).max(1e-4 * value))
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Task {
    /// The verdict with the shunts held, and perhaps the price of that state.
    Check { is_priced: bool },
    /// The least price that can be found, starting from the plan.
    Settle(Precision),
    /// The state behind one of those two prices: the second for an outage that is given a plan. With no
    /// precision, the bare power flow.
    Recall(Option<Precision>),
    /// With a new plan, which leaves more room under the limits that the outage comes near.
    Survey(Precision),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub point: Arc<OperatingPoint>,
    pub tariff: Tariff,
    pub task: Task,
    pub outages: Vec<(usize, Option<Plan>)>,
}

#[derive(Serialize, Deserialize)]
pub enum Finding {
    Checked(Response, Option<ContingencyResult>),
    /// `is_optimal` is false if the outage needed a program, and that failed.
    Settled {
        result: ContingencyResult,
        plan: Plan,
        is_optimal: bool,
    },
    /// With Δ.
    Recalled(OperatingPoint, f64),
    Surveyed(Survey),
}

#[derive(Serialize, Deserialize)]
pub struct Reply {
    /// With their contingencies, in any order.
    pub findings: Vec<(usize, Finding)>,
    /// Empty but for [`Task::Check`].
    pub extremes: Extremes,
}
