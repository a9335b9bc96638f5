//! A point of the search, with what is known of the first stage there.

use crate::error::Result;
use crate::linalg::is_sound;
use crate::method::{Iterate, Run};
use crate::point::{Point, violation};
use crate::problem::Problem;
use crate::subproblem::Multipliers;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Position {
    pub iterate: Iterate,
    /// f. NaN while only the caller's master solver knows it.
    pub objective: f64,
    pub gradient: Vec<f64>,
    pub violation: f64,
    /// For the first stage's constraints.
    pub is_feasible: bool,
}

/// The best feasible point at which every scenario has been evaluated.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Anchor {
    pub position: Position,
    /// The whole objective.
    pub value: f64,
    /// The mean, the value at risk and the CVaR of R.
    pub recourse: [f64; 3],
}

impl Position {
    pub fn new(problem: &Problem, point: &Point, multipliers: &Multipliers, is_feasible: bool) -> Self {
        Self {
            iterate: Iterate { x: point.x.clone(), multipliers: multipliers.clone() },
            objective: point.objective,
            gradient: point.gradient.clone(),
            violation: violation(problem, &point.x, &point.values),
            is_feasible,
        }
    }

    /// The start, and about how far it is from meeting the nonlinear constraints.
    pub async fn first(run: &Run, start: &Iterate, tolerance: f64) -> Result<(Self, f64)> {
        let (problem, supplied) = (run.problem(), run.oracle.supplied);
        let mut point = Point::at(&run.oracle, start.x.clone()).await?;
        if supplied.master && !supplied.objective {
            point.objective = f64::NAN;
        }
        // The caller's solver may hold constraints that were never declared.
        let is_feasible = !supplied.master && point.is_feasible(problem, tolerance);
        Ok((Self::new(problem, &point, &start.multipliers, is_feasible), point.shortfall(problem)))
    }

    pub fn x(&self) -> &[f64] {
        &self.iterate.x
    }

    pub fn is_sound(&self, problem: &Problem) -> bool {
        self.iterate.is_sound(problem) && is_sound(&self.gradient, problem.n())
    }
}
