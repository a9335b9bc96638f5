//! What can be asked about a few outages at one operating point, and the answers.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::precision::Precision;
use super::survey::Survey;
use crate::model::check::{Extremes, Response};
use crate::model::{ContingencyResult, Tariff};
use crate::network::OperatingPoint;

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
