//! A master problem over x / units. SQP damps every variable alike, so it needs them of about one size.

use super::surrogate::{Accuracy, Limits, Solution, Surrogate};
use crate::linalg::{Rows, norm, products, quotients};
use crate::point::Point;
use crate::problem::Problem;
use crate::subproblem::{Cuts, Hessian, Multipliers};

/// Sizes within this factor of the median are left alone.
const EVEN: f64 = 30.0;
/// Units change only when one of them is off by this factor, since what SQP has learnt is lost.
const STALE: f64 = 10.0;

/// Powers of two for variables of these sizes, of which those that are not positive are unknown. Empty for all ones.
pub(super) fn balanced(sizes: &[f64], current: &[f64]) -> Vec<f64> {
    let mut known: Vec<f64> = sizes.iter().copied().filter(|size| size.is_normal()).collect();
    known.sort_by(f64::total_cmp);
    let Some(upper) = known.get(known.len() / 2) else { return current.to_vec() };
    let median = (upper * known[(known.len() - 1) / 2]).sqrt();
    let unit = |size: &f64| if size.is_normal() { size / size.clamp(median / EVEN, median * EVEN) } else { 1.0 };
    let units: Vec<f64> =
        sizes.iter().map(|size| libm::exp2(libm::log2(unit(size)).round().clamp(-40.0, 40.0))).collect();
    let is_stale = |(j, unit): (usize, &f64)| !(1.0 / STALE..STALE).contains(&(unit / current.get(j).unwrap_or(&1.0)));
    if units.iter().enumerate().any(is_stale) { units } else { current.to_vec() }
}

pub(super) fn convert(
    problem: &Problem,
    surrogate: &Surrogate,
    accuracy: Accuracy,
    units: &[f64],
) -> (Surrogate, Accuracy) {
    let (rows, linked) = (|rows: &Rows| rows.clone().scaled(|_, j| units[j]), problem.linked(units));
    let least = linked.iter().copied().fold(f64::INFINITY, f64::min);
    let Hessian { entries, vectors, .. } = &surrogate.curvature;
    let proximal = problem.linking.iter().map(|&j| (j, j, surrogate.alpha * (units[j] * units[j] - least * least)));
    let entries = entries.iter().map(|&(i, j, value)| (i, j, value * units[i] * units[j])).chain(proximal).collect();
    let converted = Surrogate {
        centre: quotients(&surrogate.centre, units),
        alpha: surrogate.alpha * least * least,
        linear: products(&surrogate.linear, &linked),
        curvature: Hessian { entries, vectors: rows(vectors), ..surrogate.curvature.clone() },
        cuts: Cuts { slopes: rows(&surrogate.cuts.slopes), ..surrogate.cuts.clone() },
        limits: Limits::default(),
        guess: quotients(&surrogate.guess, units),
        sizes: Vec::new(),
    };
    let shrink = norm(&quotients(&surrogate.sizes, units)) / norm(&surrogate.sizes);
    let (radius, length) = (shrink * accuracy.radius, shrink * accuracy.length);
    (converted, Accuracy { radius, length, reach: accuracy.reach / least, ..accuracy })
}

/// The solution in the units of the original problem.
pub(super) fn convert_back(solution: Solution, units: &[f64]) -> Solution {
    let Point { x, objective, gradient, values, jacobian } = solution.point;
    let (x, gradient, jacobian) =
        (products(&x, units), quotients(&gradient, units), jacobian.scaled(|_, j| units[j].recip()));
    let multipliers = Multipliers { bounds: quotients(&solution.multipliers.bounds, units), ..solution.multipliers };
    let residual = quotients(&solution.residual, units);
    Solution { point: Point { x, objective, gradient, values, jacobian }, multipliers, residual, ..solution }
}
