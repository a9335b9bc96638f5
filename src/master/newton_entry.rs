//! Seeks a feasible point of a large problem by damped Gauss-Newton steps within the interior-point method.
//!
//! Far from the constraints their multipliers mean nothing, and the curvature that they give only shortens steps.

use super::surrogate::Accuracy;
use crate::error::Result;
use crate::linalg::{difference, plus_scaled};
use crate::oracle::Oracle;
use crate::point::Point;
use crate::subproblem::interior::{self, Analysis, Expansion, Goal, Nonlinear, Origin};
use crate::subproblem::{Hessian, Qp};

/// The iterates stop within this share of the tolerance.
const DEPTH: f64 = 0.01;
/// The weight on a step of one unit. It is so far below the price of a row that only a nearly singular step is damped.
const STIFFNESS: f64 = 1e-4;

struct Constraints<'a> {
    oracle: &'a Oracle,
    origin: &'a Point,
    /// The diagonal that measures a step.
    metric: Vec<(usize, usize, f64)>,
    tolerance: f64,
    latest: Point,
}

/// The last iterate, which need not be feasible.
pub(super) async fn approach(oracle: &Oracle, start: &Point, accuracy: Accuracy) -> Result<Point> {
    let (problem, tolerance) = (&*oracle.problem, DEPTH * accuracy.violation);
    let qp = Qp::over_set(problem, &start.x, vec![0.0; problem.n()], Hessian::default());
    let ranges = problem.constraint_ranges.relative_to(&start.values);
    let qp =
        Qp { length: accuracy.length, ..qp }.with_rows(&start.jacobian, &ranges, &vec![f64::INFINITY; problem.m()]);
    let metric = qp.units().into_iter().enumerate().map(|(j, unit)| (j, j, STIFFNESS * unit.powi(-2))).collect();
    let mut constraints = Constraints { oracle, origin: start, metric, tolerance, latest: start.clone() };
    let (goal, origin) = (Goal { violation: tolerance, ..Goal::EXACT }, Origin::Cold(1.0, true));
    interior::minimise(oracle, (&qp, &mut constraints), goal, origin, &mut Analysis::default()).await?;
    Ok(constraints.latest)
}

impl Constraints<'_> {
    fn x(&self, step: &[f64]) -> Vec<f64> {
        self.oracle.problem.bounds.clamp(&plus_scaled(&self.origin.x, 1.0, step))
    }
}

impl Nonlinear for Constraints<'_> {
    fn rows(&self) -> usize {
        self.origin.values.len()
    }

    fn hessian_pattern(&self) -> Vec<(usize, usize)> {
        self.metric.iter().map(|&(i, j, _)| (i, j)).collect()
    }

    fn should_stop(&self) -> bool {
        self.latest.is_feasible(&self.oracle.problem, self.tolerance)
    }

    async fn values(&mut self, step: &[f64]) -> Result<Option<(f64, Vec<f64>)>> {
        let values = self.oracle.try_constraint_values(&self.x(step), true).await?;
        Ok(values.map(|values| (0.0, difference(&values, &self.origin.values))))
    }

    async fn expand(&mut self, step: &[f64], _: &[f64]) -> Result<Option<Expansion>> {
        let Some(point) = Point::try_at(self.oracle, self.x(step), true).await? else { return Ok(None) };
        self.latest = point;
        let hessian = Hessian { entries: self.metric.clone(), ..Hessian::default() };
        Ok(Some(Expansion { gradient: Vec::new(), jacobian: self.latest.jacobian.clone(), hessian }))
    }
}
