//! What the built-in solvers have learnt about f and c, which every master problem shares.

use super::quasi_newton::QuasiNewton;
use super::secants::Secants;
use super::warm_point::WarmPoint;
use crate::linalg::is_sound;
use crate::problem::Problem;
use crate::subproblem::interior::Analysis;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Memory {
    // Of SQP.
    pub(super) secants: Secants,
    /// The Levenberg-Marquardt weight on the step; none before the first.
    pub(super) damping: Option<f64>,
    pub(super) multipliers: Vec<f64>,
    /// Those three are over x / `units`. Empty for ones.
    pub(super) units: Vec<f64>,
    // Of the interior-point method.
    pub(super) warm: Option<WarmPoint>,
    pub(super) quasi_newton: QuasiNewton,
    pub(super) analysis: Analysis,
}

impl Memory {
    pub fn new(multipliers: &[f64]) -> Self {
        Self { multipliers: multipliers.to_vec(), ..Self::default() }
    }

    pub fn is_sound(&self, problem: &Problem) -> bool {
        [0, problem.n()].contains(&self.units.len())
            && self.units.iter().all(|unit| unit.is_normal() && *unit > 0.0)
            && self.secants.is_sound(problem.n())
            && is_sound(&self.multipliers, problem.m())
            && self.warm.as_ref().is_none_or(|warm| warm.is_sound(problem))
            && self.quasi_newton.is_sound(problem.n(), problem.m())
            && self.analysis.is_sound(problem.n())
    }

    /// Whether f or c may have any.
    pub fn has_curvature(&self) -> bool {
        self.secants.is_empty() || self.secants.curvatures().any(|curvature| curvature != 0.0)
    }

    pub fn forget(&mut self) {
        *self = Self { units: std::mem::take(&mut self.units), ..Self::new(&vec![0.0; self.multipliers.len()]) };
    }
}
