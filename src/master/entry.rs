//! Moves a point into the convex set C, or proves that there is none.

use crate::error::Result;
use crate::judge::is_farkas_certificate;
use crate::linalg::{difference, dot, max_norm, plus_scaled, positive_or};
use crate::oracle::Oracle;
use crate::point::is_in_polyhedron;
use crate::problem::{Problem, Ranges};
use crate::subproblem::{self, Hessian, Outcome, Qp};

/// Projections from the point last found. Each gains the digits that the one before lost to rounding.
const REFINEMENTS: usize = 4;
/// The share of the violation that a projection may leave to rounding.
const LEFT_OVER: f64 = 1e-6;
const MOST_HALF_SPACES: usize = 200;

pub(crate) enum Entry {
    Inside(Vec<f64>),
    /// A Farkas certificate: the multipliers of the linear rows.
    Empty(Vec<f64>),
    Unknown,
}

/// The nearest point of C, or else any that can be found.
pub(crate) async fn enter(oracle: &Oracle, x: &[f64], tolerance: f64) -> Result<Entry> {
    if !oracle.supplied.projection {
        return enter_polyhedron(oracle, &oracle.problem, x, tolerance).await;
    }
    // Each projection reveals a half-space that holds the caller's set, and joins the rows.
    let (mut outer, mut inside_rows) = (Problem::clone(&oracle.problem), x.to_vec());
    for _ in 0..MOST_HALF_SPACES {
        let nearest = oracle.project(inside_rows.clone()).await?;
        if is_in_polyhedron(&oracle.problem, &nearest, 1e-3 * tolerance) {
            return Ok(Entry::Inside(nearest));
        }
        let normal = difference(&inside_rows, &nearest);
        let size = positive_or(crate::linalg::norm(&normal), 1.0);
        outer.linear_rows.push(normal.iter().map(|entry| entry / size).enumerate());
        outer.linear_ranges.push(f64::NEG_INFINITY, dot(&normal, &nearest) / size);
        match enter_polyhedron(oracle, &outer, &nearest, tolerance).await? {
            Entry::Inside(point) => inside_rows = point,
            verdict => return Ok(verdict),
        }
    }
    Ok(Entry::Unknown)
}

async fn enter_polyhedron(oracle: &Oracle, problem: &Problem, x: &[f64], tolerance: f64) -> Result<Entry> {
    let clamped = problem.bounds.clamp(x);
    let excess = |x: &[f64]| max_norm(&problem.linear_ranges.excess(&problem.linear_rows.times(x)));
    if excess(&clamped) == 0.0 {
        return Ok(Entry::Inside(clamped));
    }
    // Rows that are nearly parallel in the caller's units need not be so in balanced ones.
    let metrics = [vec![1.0; x.len()], balanced_units(problem)];
    // Rows that miss each other by less than the tolerance count as meeting.
    let ways = [0.0, 0.9 * tolerance].map(|margin| metrics.each_ref().map(|units| (units, margin))).concat();
    // Where dependent rows conflict, a projection runs off until the rounding of their terms hides the violation.
    let bearable = tolerance.max(LEFT_OVER * excess(&clamped));
    let is_near = |point: &[f64]| max_norm(point) <= 2.0 * max_norm(&clamped);
    for (attempt, &(units, margin)) in ways.iter().chain(&ways).enumerate() {
        let mut point = clamped.clone();
        for refinement in 0..REFINEMENTS {
            let qp = projection(problem, &point, if refinement == 0 { x } else { &point }, units, margin);
            match subproblem::project(oracle, &qp, attempt >= ways.len()).await? {
                Outcome::Solved(solution) => point = problem.bounds.clamp(&plus_scaled(&point, 1.0, &solution.step)),
                Outcome::Infeasible(ray) if is_farkas_certificate(problem, &ray, tolerance) => {
                    return Ok(Entry::Empty(ray));
                }
                _ => break,
            }
            if is_in_polyhedron(problem, &point, tolerance) && (excess(&point) <= bearable || is_near(&point)) {
                return Ok(Entry::Inside(point));
            }
        }
        if attempt == 0 {
            let ray = subproblem::conflict(oracle, &projection(problem, &clamped, x, units, margin)).await?;
            if is_farkas_certificate(problem, &ray, tolerance) {
                return Ok(Entry::Empty(ray));
            }
        }
    }
    Ok(if is_in_polyhedron(problem, &clamped, tolerance) { Entry::Inside(clamped) } else { Entry::Unknown })
}

/// The program for the step from `point` to the point nearest to `target`.
fn projection(problem: &Problem, point: &[f64], target: &[f64], units: &[f64], margin: f64) -> Qp {
    let entries = units.iter().enumerate().map(|(j, unit)| (j, j, unit.powi(-2))).collect();
    let is_plain = units.iter().all(|&unit| unit == 1.0);
    let hessian = if is_plain { Hessian::scalar(1.0) } else { Hessian { entries, ..Hessian::default() } };
    let mut qp = Qp::over_set(problem, point, hessian.times(&difference(point, target)), hessian);
    let shift = |limits: &[f64], by: f64| limits.iter().map(|limit| limit + by).collect();
    qp.ranges = Ranges { lower: shift(&qp.ranges.lower, -margin), upper: shift(&qp.ranges.upper, margin) };
    qp.length = qp.length.max(qp.row_distance(&vec![0.0; point.len()]));
    qp
}

/// Units of the variables in which the entries of each row and column have a geometric mean near 1.
fn balanced_units(problem: &Problem) -> Vec<f64> {
    let entries = problem.linear_rows.entries().filter(|entry| entry.2 != 0.0);
    let logs: Vec<(usize, usize, f64)> = entries.map(|(i, j, value)| (i, j, libm::log2(value.abs()))).collect();
    let means = |count: usize, terms: &mut dyn Iterator<Item = (usize, f64)>| {
        let mut sums = vec![(0.0, 0.0_f64); count];
        terms.for_each(|(at, term)| sums[at] = (sums[at].0 + term, sums[at].1 + 1.0));
        sums.into_iter().map(|(sum, count)| sum / count.max(1.0)).collect::<Vec<f64>>()
    };
    let mut columns = vec![0.0; problem.n()];
    for _ in 0..10 {
        let rows = means(problem.linear_rows.len(), &mut logs.iter().map(|&(i, j, log)| (i, log - columns[j])));
        columns = means(problem.n(), &mut logs.iter().map(|&(i, j, log)| (j, log - rows[i])));
    }
    columns.into_iter().map(|log| libm::exp2(-log.round())).collect()
}
