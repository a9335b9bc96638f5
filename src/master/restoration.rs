//! Seeks a feasible point by Levenberg-Marquardt steps on the sum of squared violations of c, over C.

use crate::error::Result;
use crate::judge::is_violation_stationary;
use crate::linalg::{Rows, difference, dot, max_norm, plus_scaled, positive_or};
use crate::oracle::Oracle;
use crate::point::Point;
use crate::problem::{INFINITE, Problem};
use crate::subproblem::{self, Hessian, Qp, WarmStart};

/// Generous, since its failure may become the verdict, and its steps cost no scenario.
const MAX_ITERATIONS: usize = 1000;
/// The search ends when this many steps have not removed a millionth of the violation.
const PATIENCE: usize = 20;

pub(super) struct Restored {
    pub point: Point,
    /// The judge's finding that the violation cannot fall from here.
    pub is_stationary: bool,
}

pub(super) fn squared_violation(problem: &Problem, values: &[f64]) -> f64 {
    let excess = problem.constraint_ranges.excess(values);
    dot(&excess, &excess)
}

pub(super) async fn restore(oracle: &Oracle, mut here: Point, tolerance: f64) -> Result<Restored> {
    let (problem, n) = (&*oracle.problem, here.x.len());
    let (mut damping, mut stiffness, mut multipliers) = (1e-3, vec![0.0_f64; n], vec![0.0; problem.linear_rows.len()]);
    let (mut marked, mut idle) = (f64::INFINITY, 0);
    for _ in 0..MAX_ITERATIONS {
        let squares = squared_violation(problem, &here.values);
        (marked, idle) = if squares < (1.0 - 1e-6) * marked { (squares, 0) } else { (marked, idle + 1) };
        if here.is_feasible(problem, 1e-3 * tolerance) || idle > PATIENCE || max_norm(&here.x) >= INFINITE {
            break;
        }
        // Each variable is damped by the largest effect that it has had, so that its units do not matter.
        let mut effects = vec![0.0; n];
        here.jacobian.entries().for_each(|(_, j, value)| effects[j] += value * value);
        for ((stiffness, effect), x) in stiffness.iter_mut().zip(effects).zip(&here.x) {
            *stiffness = positive_or((0.5 * *stiffness).max(effect), squares / (1.0 + x * x));
        }
        let qp = program(oracle, &here, damping, &stiffness);
        let Some(solution) = subproblem::solve_master_step(oracle, &qp, &mut WarmStart::default()).await? else {
            damping *= 10.0;
            continue;
        };
        let x = problem.bounds.clamp(&plus_scaled(&here.x, 1.0, &solution.step));
        let foreseen = plus_scaled(&here.values, 1.0, &here.jacobian.times(&difference(&x, &here.x)));
        let predicted = squares - squared_violation(problem, &foreseen);
        multipliers = solution.rows[..multipliers.len()].to_vec();
        let there = Point::try_at(oracle, x, true).await?;
        let actual = there.as_ref().map_or(0.0, |there| squares - squared_violation(problem, &there.values));
        damping *= match actual / predicted {
            _ if actual <= 0.0 => 5.0,
            0.75.. => 0.1,
            0.25.. => 0.7,
            _ => 2.0,
        };
        damping = damping.max(1e-24);
        here = there.filter(|_| actual > 0.0).unwrap_or(here);
    }
    let is_stationary = is_violation_stationary(oracle, &here, &multipliers).await?;
    Ok(Restored { point: here, is_stationary })
}

/// The violations left after the step are variables of their own, which spares forming JᵀJ.
fn program(oracle: &Oracle, here: &Point, damping: f64, stiffness: &[f64]) -> Qp {
    let (problem, n, m) = (&*oracle.problem, here.x.len(), here.values.len());
    let excess = problem.constraint_ranges.excess(&here.values);
    if oracle.supplied.projection {
        // A projection allows only a step down the gradient.
        let mut gradient = vec![0.0; n];
        here.jacobian.add_transposed(&excess, &mut gradient);
        return Qp::over_set(problem, &here.x, gradient, Hessian::scalar(damping * max_norm(stiffness)));
    }
    let diagonal = stiffness.iter().map(|stiffness| damping * stiffness).chain(vec![1.0; m]);
    let hessian =
        Hessian { entries: diagonal.enumerate().map(|(j, entry)| (j, j, entry)).collect(), ..Hessian::default() };
    let mut qp = Qp::over_set(problem, &here.x, vec![0.0; n + m], hessian);
    let mut rows = Rows::default();
    for i in 0..m {
        rows.push(here.jacobian.row(i).chain([(n + i, -1.0)]));
        qp.bounds.push(f64::NEG_INFINITY, f64::INFINITY);
    }
    qp.origin.resize(n + m, 0.0);
    qp.with_rows(&rows, &problem.constraint_ranges.relative_to(&here.values), &vec![f64::INFINITY; m])
}
