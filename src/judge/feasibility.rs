//! Evidence that constraints cannot be met.

use super::optimality::{fall_within, price};
use crate::error::Result;
use crate::linalg::{dot, max_norm, products};
use crate::oracle::Oracle;
use crate::point::Point;
use crate::problem::Problem;

/// A sum counts as zero below this share of its terms' magnitudes: the data would have to be changed by no more.
const CANCELLED: f64 = 1e-11;
/// Multipliers fade across a network, and the faintest are all error. So each row counts as this share of the weightiest.
const FAINT: f64 = 0.1;
/// The share of the squared violation that may seem removable, to first order, by a move of the size of x.
const STATIONARY: f64 = 1e-3;

/// Whether this combination of the linear rows is violated, by more than `tolerance` allows, everywhere within the bounds.
pub(crate) fn is_farkas_certificate(problem: &Problem, multipliers: &[f64], tolerance: f64) -> bool {
    let (rows, ranges, n) = (&problem.linear_rows, &problem.linear_ranges, problem.n());
    let (mut combined, mut magnitudes) = (vec![0.0; n], vec![0.0; n]);
    let mut least = price(rows, &vec![0.0; rows.len()], ranges, multipliers, &mut combined);
    let norms = rows.row_norms();
    let least_weight = FAINT * max_norm(&products(multipliers, &norms));
    for (i, j, value) in rows.entries().filter(|entry| entry.2 != 0.0) {
        magnitudes[j] += value.abs() * multipliers[i].abs().max(least_weight / norms[i]);
    }
    let mut size = least.abs();
    for (j, &slope) in combined.iter().enumerate() {
        let bound = if slope > 0.0 { problem.bounds.lower[j] } else { problem.bounds.upper[j] };
        if bound.is_finite() || slope.abs() > CANCELLED * magnitudes[j] {
            least += slope * bound;
            size += magnitudes[j] * bound.abs();
        }
    }
    least > 0.5 * tolerance * multipliers.iter().map(|y| y.abs()).sum::<f64>() + 1e-14 * size
}

/// Whether the sum of squared violations of c is stationary over C, with these multipliers of the linear rows.
pub(crate) async fn is_violation_stationary(oracle: &Oracle, point: &Point, multipliers: &[f64]) -> Result<bool> {
    let problem = &oracle.problem;
    let (excess, mut gradient) = (problem.constraint_ranges.excess(&point.values), vec![0.0; problem.n()]);
    point.jacobian.add_transposed(&excess, &mut gradient);
    let rows = &problem.linear_rows;
    let slack = -price(rows, &rows.times(&point.x), &problem.linear_ranges, multipliers, &mut gradient);
    let radii: Vec<f64> = point.x.iter().map(|x| x.abs().max(1.0)).collect();
    Ok(slack.max(0.0) + fall_within(oracle, &point.x, &gradient, &radii).await? < STATIONARY * dot(&excess, &excess))
}
