//! What an iteration of any method is given, and what it gives back.

use crate::error::Result;
use crate::linalg::{is_sound, products, quotients};
use crate::master::{self, Accuracy, Memory, Solution, Surrogate};
use crate::options::{Key, Options};
use crate::oracle::Oracle;
use crate::problem::Problem;
use crate::sampling::{Purpose, Stream};
use crate::subproblem::Multipliers;
use crate::{Iteration, Status};
use serde::{Deserialize, Serialize};

/// What stays fixed during one iteration.
pub(crate) struct Run {
    pub oracle: Oracle,
    pub options: Options,
    /// Iterations finished before this one.
    pub iteration: u64,
    /// Scenario evaluations still allowed.
    pub budget: u64,
    /// The first objective in the history, or NaN.
    pub first_objective: f64,
    /// Only the time for one pass is left, so the centre must be verified now. Never without `max_seconds`.
    pub is_out_of_time: bool,
}

impl Run {
    pub(super) fn problem(&self) -> &Problem {
        &self.oracle.problem
    }

    /// The same over x / `units`. With none, it is a copy.
    pub(super) fn in_units(&self, units: &[f64]) -> Self {
        Self { oracle: self.oracle.in_units(units), options: self.options.clone(), ..*self }
    }

    pub(super) fn stream(&self) -> Stream {
        Stream::new(self.options.count(Key::Seed), Purpose::Solve, self.iteration)
    }

    pub(super) fn max_evaluations(&self) -> u64 {
        self.options.max_evaluations(self.problem().list.as_ref().map(|list| list.len()))
    }

    pub(super) fn is_convex(&self) -> bool {
        self.options.count(Key::Convex) == 1
    }

    pub(super) async fn master(
        &self,
        surrogate: &Surrogate,
        accuracy: Accuracy,
        memory: &mut Memory,
    ) -> Result<Solution> {
        master::solve(&self.oracle, surrogate, accuracy, memory, self.options.index_base()).await
    }
}

/// The point that the caller sees.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Iterate {
    pub x: Vec<f64>,
    pub multipliers: Multipliers,
}

impl Iterate {
    /// The same point over x / `units`.
    pub(super) fn in_units(&self, units: &[f64]) -> Self {
        let multipliers = Multipliers { bounds: products(&self.multipliers.bounds, units), ..self.multipliers.clone() };
        Self { x: quotients(&self.x, units), multipliers }
    }

    pub(super) fn is_sound(&self, problem: &Problem) -> bool {
        is_sound(&self.x, problem.n()) && self.multipliers.is_sound(problem)
    }
}

pub(crate) struct Outcome {
    pub record: Iteration,
    pub status: Status,
    /// What the caller should be told beside the status, if anything.
    pub message: String,
}

impl Outcome {
    pub(super) fn new(record: Iteration, status: Status) -> Self {
        Self { record, status, message: String::new() }
    }
}
