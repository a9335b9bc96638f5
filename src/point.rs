//! The first stage, evaluated at one point.

use crate::error::Result;
use crate::linalg::{Rows, largest};
use crate::oracle::{Oracle, required};
use crate::problem::{Problem, Ranges};

#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub objective: f64,
    pub gradient: Vec<f64>,
    pub values: Vec<f64>,
    pub jacobian: Rows,
}

impl Point {
    pub async fn at(oracle: &Oracle, x: Vec<f64>) -> Result<Self> {
        Self::try_at(oracle, x, false).await.map(required)
    }

    /// None when a function fails at a trial point.
    pub async fn try_at(oracle: &Oracle, x: Vec<f64>, is_trial: bool) -> Result<Option<Self>> {
        let Some((objective, gradient)) = oracle.try_objective(&x, is_trial).await? else { return Ok(None) };
        let Some((values, jacobian)) = oracle.try_constraints(&x, is_trial).await? else { return Ok(None) };
        Ok(Some(Self { x, objective, gradient, values, jacobian }))
    }

    pub fn lagrangian_gradient(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        self.jacobian.add_transposed(multipliers, &mut gradient);
        gradient
    }

    /// About how far the point is from meeting the nonlinear constraint that it misses most.
    pub fn shortfall(&self, problem: &Problem) -> f64 {
        let gaps = problem.constraint_ranges.excess(&self.values).into_iter().zip(self.jacobian.row_norms());
        largest(gaps.map(|(gap, norm)| if norm > 0.0 { gap / norm } else { 0.0 }))
    }

    /// Whether every constraint holds within the tolerance.
    pub fn is_feasible(&self, problem: &Problem, tolerance: f64) -> bool {
        holds(&problem.constraint_ranges, &self.values, &self.jacobian.magnitudes(&self.x), tolerance)
            && is_in_polyhedron(problem, &self.x, tolerance)
    }
}

/// The largest violation of a linear or nonlinear constraint.
pub(crate) fn violation(problem: &Problem, x: &[f64], values: &[f64]) -> f64 {
    let linear = problem.linear_ranges.excess(&problem.linear_rows.times(x));
    largest(problem.constraint_ranges.excess(values).into_iter().chain(linear))
}

pub(crate) fn is_in_polyhedron(problem: &Problem, x: &[f64], tolerance: f64) -> bool {
    holds(&problem.linear_ranges, &problem.linear_rows.times(x), &problem.linear_rows.magnitudes(x), tolerance)
}

/// A row made of huge terms cannot be met more closely than their rounding.
fn holds(ranges: &Ranges, values: &[f64], magnitudes: &[f64], tolerance: f64) -> bool {
    ranges.excess(values).iter().zip(magnitudes).all(|(excess, size)| excess.abs() <= tolerance + 1e-12 * size)
}
