//! A bound on the decrease that is left near a point, from weak duality.
//!
//! Any multipliers, and any weights on the cuts, give a Lagrangian L that lies below the objective on the feasible set.
//! Its tangent at the master's solution y has the aggregate slope G, and passes ε below the objective at x. So nothing
//! within a radius of x is lower by more than ε + ‖G‖ × radius, however badly y was found.

use super::gauge::Gauge;
use crate::error::Result;
use crate::linalg::{Rows, add_scaled, difference, dot, largest, max_norm, norm, plus_scaled, products, scaled};
use crate::oracle::Oracle;
use crate::point::Point;
use crate::problem::Ranges;
use crate::subproblem::Multipliers;

/// R may cancel the constraints' curvature so nearly that the true decrease is this many times the model's.
pub(crate) const MOST_CANCELLED: f64 = 1e4;

/// An affine function that lies below the recourse, less the recourse at x, wherever all scenarios have a solution.
pub(crate) struct Plane {
    /// At y.
    pub height: f64,
    pub slope: Vec<f64>,
}

/// What a master problem about x offers as proof. Its solution is y.
pub(crate) enum Certificate<'a> {
    Multipliers {
        y: &'a Point,
        multipliers: &'a Multipliers,
        recourse: Plane,
    },
    /// The caller's solver gives none, so y is taken as exact: the proximal term's force is all that holds it back.
    Minimiser {
        y: &'a Point,
        recourse: f64,
        force: Vec<f64>,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bound {
    /// ε
    pub error: f64,
    /// The most that the tangent falls from x.
    pub remainder: f64,
}

impl Certificate<'_> {
    /// `objective` is f at x. The bound holds within `reach` times the gauge's radii.
    pub async fn bound(&self, oracle: &Oracle, x: &[f64], objective: f64, gauge: &Gauge, reach: f64) -> Result<Bound> {
        let mut forces = vec![0.0; oracle.problem.n()];
        Ok(match self {
            Self::Multipliers { y, multipliers, recourse } => {
                let (problem, mut gradient) = (&oracle.problem, plus_scaled(&y.gradient, 1.0, &recourse.slope));
                let curved =
                    price(&y.jacobian, &y.values, &problem.constraint_ranges, &multipliers.nonlinear, &mut gradient);
                let (rows, ranges) = (&problem.linear_rows, &problem.linear_ranges);
                let straight = price(rows, &rows.times(&y.x), ranges, &multipliers.linear, &mut gradient);
                let error = objective
                    - y.objective
                    - recourse.height
                    - curved
                    - straight
                    - dot(&gradient, &difference(x, &y.x));
                for (rows, multipliers) in [(&y.jacobian, &multipliers.nonlinear), (rows, &multipliers.linear)] {
                    rows.entries().for_each(|(i, j, value)| forces[j] += (multipliers[i] * value).abs());
                }
                Bound {
                    error,
                    remainder: fall_within(oracle, x, &gradient, &scaled(reach, &gauge.radii(&forces))).await?,
                }
            }
            Self::Minimiser { y, recourse, force } => {
                // A negative error shows that the solver erred, by about that much.
                let error = objective - y.objective - recourse - dot(force, &difference(&y.x, x));
                Bound {
                    error: error.max(-0.1 * error),
                    remainder: reach * norm(&products(force, &gauge.radii(&forces))),
                }
            }
        })
    }
}

impl Bound {
    pub const NONE: Self = Self { error: f64::INFINITY, remainder: 0.0 };

    /// Keeps a NaN.
    pub fn total(self) -> f64 {
        largest([self.error + self.remainder, self.remainder].map(|part| if part < 0.0 { 0.0 } else { part }))
    }

    /// The bound if the curvature that neighbouring cuts show were cancelled too, so that only cuts at the point itself
    /// count.
    pub fn strict(self, gauge: &Gauge) -> Self {
        Self { error: self.error + MOST_CANCELLED * (self.error - gauge.noise).max(0.0), ..self }
    }

    /// The bound if R cancelled the curvature that stopped the step at this length: the fall then goes on to the radius.
    pub fn flattened(self, gauge: &Gauge, step: f64) -> Self {
        let factor = (2.0 * gauge.radius / step).clamp(1.0, MOST_CANCELLED);
        Self { error: self.error + (factor - 1.0) * (self.error - gauge.noise).max(0.0), ..self }
    }
}

/// Σ multiplier × (value − limit), with its gradient added. A multiplier that points at no limit counts as zero.
pub(super) fn price(rows: &Rows, values: &[f64], ranges: &Ranges, multipliers: &[f64], gradient: &mut [f64]) -> f64 {
    let limit = |i: usize| if multipliers[i] > 0.0 { ranges.upper[i] } else { ranges.lower[i] };
    let valid: Vec<f64> = (0..values.len()).map(|i| if limit(i).is_finite() { multipliers[i] } else { 0.0 }).collect();
    rows.add_transposed(&valid, gradient);
    (0..values.len()).filter(|&i| valid[i] != 0.0).map(|i| valid[i] * (values[i] - limit(i))).sum()
}

/// The most that a linear function can fall from a point, within the radii and the bounds or the caller's set.
pub(super) async fn fall_within(oracle: &Oracle, y: &[f64], gradient: &[f64], radii: &[f64]) -> Result<f64> {
    if oracle.supplied.projection {
        return fall_within_set(oracle, y, gradient, radii).await;
    }
    let (bounds, mut to_bounds, mut squares) = (&oracle.problem.bounds, 0.0, 0.0);
    for (j, &slope) in gradient.iter().enumerate() {
        let room = if slope > 0.0 { y[j] - bounds.lower[j] } else { bounds.upper[j] - y[j] };
        if room < radii[j] {
            to_bounds += slope.abs() * room;
        } else {
            squares += (slope * radii[j]).powi(2);
        }
    }
    Ok(to_bounds + squares.sqrt())
}

/// The projection p of a point down the gradient reveals a normal ν of the set, which takes up part of the gradient.
async fn fall_within_set(oracle: &Oracle, y: &[f64], gradient: &[f64], radii: &[f64]) -> Result<f64> {
    let mut least = norm(&products(gradient, radii));
    // A long push suits a flat face, and a short one a curved face or an inexact projection.
    for radii_pushed in [20.0, 1e4] {
        let push = radii_pushed * max_norm(radii) / norm(gradient);
        if !(push.is_finite() && least > 0.0) {
            break;
        }
        let pushed = plus_scaled(y, -push, gradient);
        let nearest = oracle.project(pushed.clone()).await?;
        let (mut left, normal) = (gradient.to_vec(), difference(&pushed, &nearest));
        add_scaled(&mut left, push.recip(), &normal);
        least = least.min(norm(&products(&left, radii)) + (dot(&normal, &difference(&nearest, y)) / push).max(0.0));
    }
    Ok(least)
}
