//! What one solve of a program hands to the next.

use super::outer::HalfSpace;

/// OSQP's workspace is built anew each time, so a checkpoint misses nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct WarmStart {
    pub step: Vec<f64>,
    /// For the rows, then for the bounds (OSQP) or the cuts (the dual method).
    pub multipliers: Vec<f64>,
    /// Only a master problem gathers these, and none outlives its iteration.
    pub half_spaces: Vec<HalfSpace>,
    pub normal: Vec<f64>,
}
