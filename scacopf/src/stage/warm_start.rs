//! A contingency's solution, kept as the start of its next solve.

use serde::{Deserialize, Serialize};

use super::attempts::Rivalry;
use ssqp_interior::Start;

/// In single precision, since these are most of a study's memory.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WarmStart {
    /// The dispatch that it was solved at, then the variables, the multipliers and the bounds' multipliers.
    pub vectors: [Vec<f32>; 4],
    pub limits: Vec<(usize, [f64; 2])>,
    pub rivalry: Rivalry,
}

impl WarmStart {
    pub(super) fn new(dispatch: &[f64], solution: &Start, rivalry: Rivalry) -> Self {
        let vectors = [dispatch, &solution.x, &solution.multipliers, &solution.bound_multipliers];
        let narrow = |vector: &[f64]| vector.iter().map(|&value| value as f32).collect();
        Self { vectors: vectors.map(narrow), limits: solution.limits.clone(), rivalry }
    }

    pub fn start(&self) -> Start {
        let widen = |part: usize| self.vectors[part].iter().copied().map(f64::from).collect();
        Start { x: widen(1), multipliers: widen(2), bound_multipliers: widen(3), limits: self.limits.clone() }
    }

    /// The most that one generator's output differs from what it was for this solution.
    pub fn distance(&self, dispatch: &[f64]) -> f64 {
        self.vectors[0].iter().zip(dispatch).map(|(&then, now)| (now - f64::from(then)).abs()).fold(0.0, f64::max)
    }

    pub fn bytes(&self) -> usize {
        self.vectors.iter().map(|vector| size_of_val(&vector[..])).sum()
    }
}
