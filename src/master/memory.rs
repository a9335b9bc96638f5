//! What the built-in solvers have learnt about f and c, which every master problem shares.

use super::quasi_newton::QuasiNewton;
use super::secants::Secants;
use super::warm_point::WarmPoint;
use crate::linalg::is_sound;
use crate::problem::Problem;
use crate::subproblem::{self, interior::Analysis};
use serde::{Deserialize, Serialize};

/// SQP takes hundreds of steps under nonlinear constraints, which only this few variables make up for.
const FEW_UNDER_CONSTRAINTS: usize = 60;

/// Whether master problems are small enough for SQP.
pub(crate) fn is_small(problem: &Problem) -> bool {
    subproblem::is_small(problem.n()) && (problem.m() == 0 || problem.n() <= FEW_UNDER_CONSTRAINTS)
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Memory {
    // Of SQP.
    pub(super) secants: Secants,
    /// The Levenberg-Marquardt weight on the step; none before the first.
    pub(super) damping: Option<f64>,
    pub(super) multipliers: Vec<f64>,
    /// Those three are over x / `units`. Empty for ones.
    pub(super) units: Vec<f64>,
    /// Whether it has once run out of iterations.
    pub(super) has_crawled: bool,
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

    /// Whether master problems are for SQP, and not for the interior-point method.
    pub fn is_for_sqp(&self, problem: &Problem) -> bool {
        is_small(problem) && !(self.has_crawled && problem.m() > 0)
    }

    /// Whether f or c may have any.
    pub fn has_curvature(&self) -> bool {
        self.secants.is_empty() || self.secants.curvatures().any(|curvature| curvature != 0.0)
    }

    pub fn forget(&mut self) {
        let (units, has_crawled) = (std::mem::take(&mut self.units), self.has_crawled);
        *self = Self { units, has_crawled, ..Self::new(&vec![0.0; self.multipliers.len()]) };
    }
}
