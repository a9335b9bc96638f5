//! What a study finds. Power is per unit and money is per hour.

use std::path::PathBuf;

use crate::exact::{Plan, Precision};
use crate::model::ContingencyResult;
use crate::model::check::Check;
use crate::model::prices::Prices;
use crate::model::score::{BaseScore, OfficialScore};
use crate::network::{Network, OperatingPoint};

/// Why a study could not run at all. A study that ran and ended badly has a [`Status`] instead.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Settings(String),
    #[error("checkpoint {}: {cause}", path.display())]
    Checkpoint { path: PathBuf, cause: String },
    #[error(transparent)]
    Solver(#[from] ssqp::Error),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Converged,
    IterationLimit,
    EvaluationLimit,
    TimeLimit,
    Cancelled,
    Stalled,
    /// No base case within the hard limits was found.
    Infeasible,
    Unbounded,
    /// A contingency could not be solved; [`Outcome::failed`] names it.
    ContingencyFailed,
}

impl From<ssqp::Status> for Status {
    fn from(status: ssqp::Status) -> Self {
        match status {
            ssqp::Status::Converged => Self::Converged,
            ssqp::Status::IterationLimit => Self::IterationLimit,
            ssqp::Status::EvaluationLimit => Self::EvaluationLimit,
            ssqp::Status::Infeasible => Self::Infeasible,
            ssqp::Status::Unbounded => Self::Unbounded,
            _ => Self::Stalled,
        }
    }
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::IterationLimit => "iteration_limit",
            Self::EvaluationLimit => "evaluation_limit",
            Self::TimeLimit => "time_limit",
            Self::Cancelled => "cancelled",
            Self::Stalled => "stalled",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::ContingencyFailed => "contingency_failed",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub status: Status,
    pub point: OperatingPoint,
    /// Of `point`.
    pub assessment: Assessment,
    pub plain: PlainOpf,
    /// Known once the search has converged.
    pub prices: Option<Prices>,
    /// Every contingency solve but the audits, those of a resumed run's earlier parts included.
    pub scenario_evaluations: u64,
    pub history: Vec<Iteration>,
    /// Labels of the contingencies whose solve failed, after retries, at any dispatch.
    pub failed: Vec<String>,
    /// What went wrong without costing the result, such as a checkpoint that could not be saved.
    pub warnings: Vec<String>,
}

/// The cheapest base case, with no regard to contingencies.
#[derive(Clone, Debug)]
pub struct PlainOpf {
    pub point: OperatingPoint,
    pub generation_cost: f64,
    /// With every contingency evaluated at its dispatch; `None` if that was not finished.
    pub objective: Option<f64>,
    /// As in an [`Assessment`].
    pub loadings: Vec<f64>,
    pub contingencies: Vec<Option<ContingencyResult>>,
    pub check: Option<Check>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Iteration {
    /// From 1.
    pub iteration: u64,
    /// So far.
    pub evaluations: u64,
    /// The solver's estimate, from its sample or its model.
    pub objective: f64,
    /// The true objective after this iteration, when it was audited.
    pub audited_objective: Option<f64>,
    pub sample_size: u64,
    pub violation: f64,
}

/// One operating point scored against every contingency.
#[derive(Clone, Debug)]
pub struct Assessment {
    /// `generation_cost + base_penalty + contingency_penalty`; `None` unless every contingency has a result.
    pub objective: Option<f64>,
    pub generation_cost: f64,
    /// w·Π₀, which is 0 for a hard base case.
    pub base_penalty: f64,
    /// w times the mean of the contingencies' values.
    pub contingency_penalty: Option<f64>,
    /// The largest violation of a hard constraint of the base case, per unit or in radians.
    pub base_violation: f64,
    /// For each branch, the base-case flow at its worse end over its limit; 0 when unlimited.
    pub loadings: Vec<f64>,
    /// For each contingency; `None` if its solve failed, or was not reached before cancellation.
    pub contingencies: Vec<Option<ContingencyResult>>,
    /// Labels of the contingencies whose solve failed at this point.
    pub failed: Vec<String>,
    /// For a GO case, the base case as the competition scores it.
    pub official: Option<OfficialScore>,
    /// Under the exact rules, whichever model gave the score.
    pub check: Option<Check>,
    /// The exact model gave the score. A contingency that has `failed` is then priced all the same, at a state that
    /// keeps the rules but may not be the cheapest.
    pub is_exact: bool,
    pub recipe: Option<Recipe>,
}

/// How to work out the states after the outages again.
#[derive(Clone, Debug)]
pub struct Recipe {
    pub(super) network: Network,
    /// `None` for the bare power flows.
    pub(super) precision: Option<Precision>,
    /// For each contingency that was settled, the plan from which it was.
    pub(super) plans: Vec<Option<Plan>>,
}

impl Assessment {
    /// With none of the `count` contingencies solved.
    pub(super) fn of_base_case(base: BaseScore, count: usize) -> Self {
        Self {
            objective: None,
            generation_cost: base.generation_cost,
            base_penalty: base.penalty,
            contingency_penalty: None,
            base_violation: base.violation,
            loadings: base.loadings,
            contingencies: vec![None; count],
            failed: Vec::new(),
            official: base.official,
            check: None,
            is_exact: false,
            recipe: None,
        }
    }
}

/// A contingency analysis, which prices nothing.
#[derive(Clone, Debug)]
pub struct Analysis {
    /// The base power flow, if `is_solved`.
    pub point: OperatingPoint,
    pub is_solved: bool,
    pub assessment: Assessment,
    /// From the case's own set points: the most that a voltage differs from the stored one.
    pub departure: Option<f64>,
    pub warnings: Vec<String>,
}

/// Reported on the caller's thread.
#[derive(Clone, Copy, Debug)]
pub enum Progress<'a> {
    PlainOpf {
        generation_cost: f64,
    },
    /// During a long batch of contingency solves, a few times a second.
    Evaluating {
        done: usize,
        total: usize,
    },
    Iteration(&'a Iteration),
}
