//! The quadratic program that gives a step, and the ways to solve it.

mod active_set;
mod dual;
mod envelope;
pub(crate) mod interior;
mod outer;
mod program;
mod splitting;
#[cfg(test)]
mod tests;
mod warm;

use crate::error::Result;
use crate::linalg::{max_norm, plus_scaled, positive_or};
use crate::oracle::Oracle;
pub(crate) use active_set::suits as is_small;
pub(crate) use program::{Cuts, Hessian, Multipliers, Outcome, Qp, QpSolution};
pub(crate) use warm::WarmStart;

/// With more variables than this, dense factors are too slow even as a last resort.
const LARGEST_DENSE: usize = 2000;

/// The step of a master problem: by the active-set method if the program is small and convex, and else as by [`solve`].
pub(crate) async fn solve_master_step(oracle: &Oracle, qp: &Qp, warm: &mut WarmStart) -> Result<Option<QpSolution>> {
    let is_clamp = qp.hessian.is_scalar() && qp.cuts.groups.is_empty() && qp.rows.len() == 0;
    if is_clamp {
        return solve(oracle, qp, warm).await;
    } else if !oracle.supplied.projection {
        if let Outcome::Solved(solution) = active_set::solve_if_small(oracle, qp).await {
            return Ok(Some(solution));
        }
    } else if takes_small_curvature(qp.gradient.len())
        && let Some(solution) = envelope::solve(oracle, qp, &mut warm.normal).await?
    {
        return Ok(Some(solution));
    }
    solve(oracle, qp, warm).await
}

/// Whether a program over a projection with this many variables may be close to an LP. The dual method then crawls.
pub(crate) fn takes_small_curvature(variables: usize) -> bool {
    variables <= envelope::MOST_VARIABLES
}

/// Solves a program with hard rows and no cuts, or gives multipliers that may prove it infeasible. A large one goes to the
/// interior-point method, unless that has failed.
pub(crate) async fn project(oracle: &Oracle, qp: &Qp, has_failed: bool) -> Result<Outcome> {
    let n = qp.gradient.len();
    let is_dense = if is_small(n) { !has_failed } else { has_failed && n <= LARGEST_DENSE };
    Ok(if is_dense {
        active_set::solve(oracle, qp).await
    } else if has_failed {
        Outcome::Unresolved
    } else {
        interior::solve(oracle, qp).await?.map_or(Outcome::Unresolved, Outcome::Solved)
    })
}

/// The multipliers of the least total violation of a program's rows. Unless that is zero, they are a Farkas certificate.
pub(crate) async fn conflict(oracle: &Oracle, qp: &Qp) -> Result<Vec<f64>> {
    let penalties: Vec<f64> = qp.rows.row_norms().into_iter().map(|norm| positive_or(norm, 1.0).recip()).collect();
    let flat = Qp { gradient: vec![0.0; qp.gradient.len()], hessian: Hessian::default(), penalties, ..qp.clone() };
    Ok(interior::solve(oracle, &flat).await?.map_or(vec![0.0; qp.rows.len()], |solution| solution.rows))
}

/// The step within the bounds that violates the rows least.
async fn least_violation(oracle: &Oracle, qp: &Qp) -> Result<Option<QpSolution>> {
    let force = 1e6 * qp.length.max(max_norm(&qp.gradient));
    let penalties = qp.rows.row_norms().into_iter().map(|norm| force / positive_or(norm, 1.0)).collect();
    interior::solve(oracle, &Qp { penalties, ..qp.clone() }).await
}

/// Solves for the step in the cheapest way that applies. None if the hard rows admit no step.
pub(crate) async fn solve(oracle: &Oracle, qp: &Qp, warm: &mut WarmStart) -> Result<Option<QpSolution>> {
    let is_projection = qp.hessian.is_scalar() && qp.cuts.groups.is_empty();
    if oracle.supplied.projection || (is_projection && qp.rows.len() == 0) {
        return dual::solve(oracle, qp, warm).await;
    }
    // OSQP is quick from a warm start on a projection, but too slow to high accuracy on anything closer to an LP.
    if is_projection && qp.penalties.iter().all(|penalty| penalty.is_infinite()) {
        match splitting::solve(qp, warm) {
            Outcome::Solved(solution) => return Ok(Some(solution)),
            Outcome::Infeasible(_) => return Ok(None),
            Outcome::Unresolved => {}
        }
    }
    interior::solve(oracle, qp).await
}

/// The nearest point of C. If the linear rows admit none, the point within the bounds that violates them least.
pub(crate) async fn move_into_set(oracle: &Oracle, x: &[f64]) -> Result<Vec<f64>> {
    let problem = &oracle.problem;
    let clamped = oracle.project(x.to_vec()).await?;
    if problem.linear_ranges.total_excess(&problem.linear_rows.times(&clamped)) == 0.0 {
        return Ok(clamped);
    }
    let mut qp = Qp::over_set(problem, &clamped, plus_scaled(&clamped, -1.0, x), Hessian::scalar(1.0));
    qp.length = qp.length.max(qp.row_distance(&vec![0.0; x.len()]));
    let solution = match solve(oracle, &qp, &mut WarmStart::default()).await? {
        None => least_violation(oracle, &qp).await?,
        nearest => nearest,
    };
    Ok(solution.map_or(clamped.clone(), |solution| problem.bounds.clamp(&plus_scaled(&clamped, 1.0, &solution.step))))
}
