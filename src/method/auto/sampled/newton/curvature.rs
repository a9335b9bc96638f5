//! The curvature of the expected recourse, learnt from the same scenarios at both ends of a step.

use crate::linalg::{dot, norm, plus_scaled};
use crate::master::Secants;
use crate::problem::Problem;
use crate::sampling::BlockMeans;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Curvature {
    pub secants: Secants,
    /// Steps still to be taken before a refused one is forgotten.
    wariness: u32,
}

/// The change in slope along a step, times the step.
pub(super) struct Bend {
    pub measured: f64,
    /// By the model that chose the step.
    pub assumed: f64,
    /// Whether the change in the gradient stands clear of its sampling error.
    pub is_resolved: bool,
}

impl Curvature {
    pub fn learn(&mut self, problem: &Problem, step: &[f64], change: &BlockMeans) -> Bend {
        let full_step = problem.add_linked(&vec![0.0; problem.n()], step);
        let foreseen = problem.linked(&self.secants.hessian(&problem.linking).times(&full_step));
        let (measured, assumed) = (change.slope(step).value, dot(&foreseen, step));
        let is_resolved = change.gradient_error() < 0.25 * norm(&change.gradient()).powi(2);
        // A step that stops short of the kink that refused the one before must not erase it.
        let stops_short = self.wariness > 0 && measured < 0.1 * assumed;
        if !is_resolved {
            // Noise across the step would teach the model couplings that are not there.
            self.secants.add(step, &plus_scaled(&foreseen, 0.3 * (measured - assumed) / dot(step, step), step));
        } else if !stops_short {
            self.secants.add(step, &change.gradient());
        }
        Bend { measured, assumed, is_resolved }
    }

    pub fn note_verdict(&mut self, is_taken: bool) {
        self.wariness = if is_taken { self.wariness.saturating_sub(1) } else { 2 };
    }
}
