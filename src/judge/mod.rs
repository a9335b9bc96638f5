//! The one place that decides `converged`, `infeasible` and `unbounded`.
//!
//! It sees a point, what was evaluated at and near it, and the caller's tolerances. Multipliers come from the solvers,
//! but every bound is recomputed from them here, so a solver that fails can only withhold a verdict.

mod feasibility;
mod gauge;
mod optimality;
mod scale;

use crate::Status;
use crate::linalg::max_norm;
use crate::problem::INFINITE;
pub(crate) use feasibility::{is_farkas_certificate, is_violation_stationary};
pub(crate) use gauge::{FirstStage, Gauge, Tolerances, length, sizes};
pub(crate) use optimality::{Bound, Certificate, MOST_CANCELLED, Plane};
pub(crate) use scale::Slopes;

/// The status of a solve whose iterate has left all bounds. `fall` is how far evaluated objectives fell on the way.
pub(crate) fn divergence(x: &[f64], fall: f64) -> Option<Status> {
    (max_norm(x) >= INFINITE).then_some(if fall > 0.0 { Status::Unbounded } else { Status::Stalled })
}
