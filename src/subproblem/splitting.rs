//! Projection onto a polyhedron by OSQP.

use super::program::{Outcome, Qp};
use super::warm::WarmStart;
use crate::linalg::{Rows, all_finite, max_norm, positive_or, quotients, scaled};
use osqp::{CscMatrix, Problem, Settings, Status};

/// OSQP's own infinity. A true one would turn into NaN in its infeasibility test.
const NO_BOUND: f64 = 1e30;

fn settings() -> Settings {
    // Left alone, the interval between updates of rho depends on elapsed time, and with it the result.
    let repeatable = Settings::default().adaptive_rho_interval(Some(50));
    repeatable.verbose(false).eps_abs(1e-10).eps_rel(1e-10).eps_prim_inf(1e-9).max_iter(1000).polish(true)
}

/// The program must have a scalar Hessian, hard rows and no cuts.
pub(super) fn solve(qp: &Qp, warm: &mut WarmStart) -> Outcome {
    let (n, m, alpha) = (qp.gradient.len(), qp.rows.len(), qp.hessian.shift);
    // Rows get unit norm and the objective is divided by α, so that every residual is a distance.
    let mut norms: Vec<f64> = qp.rows.row_norms().into_iter().map(|norm| positive_or(norm, 1.0)).collect();
    norms.resize(m + n, 1.0);
    let mut ranges = qp.ranges.clone();
    ranges.append(&qp.bounds);
    let unit = (max_norm(&qp.gradient) / alpha).max(qp.row_distance(&vec![0.0; n])).max(1e-4 * qp.length);
    let limits = |bounds: &[f64]| -> Vec<f64> {
        bounds.iter().zip(&norms).map(|(bound, norm)| (bound / norm / unit).clamp(-NO_BOUND, NO_BOUND)).collect()
    };
    let entries =
        qp.rows.entries().map(|(i, j, value)| (j, i, value / norms[i])).chain((0..n).map(|j| (j, m + j, 1.0)));
    let constraints = by_columns(m + n, Rows::from_entries(n, &entries.collect::<Vec<_>>()));
    let identity = by_columns(n, Rows { starts: (0..=n).collect(), columns: (0..n).collect(), values: vec![1.0; n] });
    let linear = scaled(1.0 / (alpha * unit), &qp.gradient);
    // OSQP prints when it is handed bad numbers.
    if !(unit.is_finite() && all_finite(&linear) && all_finite(&constraints.data)) {
        return Outcome::Unresolved;
    }
    let (lower, upper) = (limits(&ranges.lower), limits(&ranges.upper));
    let Ok(mut problem) = Problem::new(identity, &linear, constraints, &lower, &upper, &settings()) else {
        return Outcome::Unresolved;
    };
    if warm.step.len() == n && warm.multipliers.len() == m + n {
        let duals: Vec<f64> = warm.multipliers.iter().zip(&norms).map(|(y, norm)| y * norm / (alpha * unit)).collect();
        let step = scaled(1.0 / unit, &warm.step);
        if max_norm(&duals).max(max_norm(&step)) < 1e10 {
            problem.warm_start(&step, &duals);
        }
    }
    match problem.solve() {
        Status::Solved(solution) => {
            warm.step = qp.bounds.clamp(&scaled(unit, solution.x()));
            warm.multipliers = solution.y().iter().zip(&norms).map(|(y, norm)| y * alpha * unit / norm).collect();
            Outcome::Solved(qp.solution(warm.step.clone(), warm.multipliers[..m].to_vec(), &[], 0.0))
        }
        Status::PrimalInfeasible(found) if separates(found.delta_y(), &lower, &upper) => {
            Outcome::Infeasible(quotients(&found.delta_y()[..m], &norms))
        }
        _ => Outcome::Unresolved,
    }
}

/// OSQP accepts a certificate with no margin at all, which a feasible set without interior also has.
fn separates(certificate: &[f64], lower: &[f64], upper: &[f64]) -> bool {
    let support = certificate.iter().zip(lower.iter().zip(upper)).map(|(y, (l, u))| y * if *y > 0.0 { u } else { l });
    support.sum::<f64>() < -1e-7 * max_norm(certificate)
}

/// The matrix whose columns are the given rows.
fn by_columns(height: usize, columns: Rows) -> CscMatrix<'static> {
    let ncols = columns.len();
    let Rows { starts, columns, values } = columns;
    CscMatrix { nrows: height, ncols, indptr: starts.into(), indices: columns.into(), data: values.into() }
}
