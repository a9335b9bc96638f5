//! What the built-in solver has learnt about f and c, which every master problem shares.

use super::secants::Secants;
use crate::linalg::is_sound;
use crate::problem::Problem;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Memory {
    pub(super) secants: Secants,
    /// The Levenberg-Marquardt weight on the step; none before the first.
    pub(super) damping: Option<f64>,
    pub(super) multipliers: Vec<f64>,
    /// All of it is over x / `units`. Empty for ones.
    pub(super) units: Vec<f64>,
}

impl Memory {
    pub fn new(multipliers: &[f64]) -> Self {
        Self { secants: Secants::default(), damping: None, multipliers: multipliers.to_vec(), units: Vec::new() }
    }

    pub fn is_sound(&self, problem: &Problem) -> bool {
        [0, problem.n()].contains(&self.units.len())
            && self.units.iter().all(|unit| unit.is_normal() && *unit > 0.0)
            && self.secants.is_sound(problem.n())
            && is_sound(&self.multipliers, problem.m())
    }

    /// Whether f or c has lately shown any.
    pub fn has_curvature(&self) -> bool {
        self.secants.is_empty() || self.secants.curvatures().any(|curvature| curvature != 0.0)
    }

    pub fn forget(&mut self) {
        *self = Self { units: std::mem::take(&mut self.units), ..Self::new(&vec![0.0; self.multipliers.len()]) };
    }
}
