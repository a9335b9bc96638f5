//! Notices linking variables whose units are far too small, and says how to stretch them.
//!
//! All variables share one proximal weight. One that must travel a thousand times as far as the others has a slope a
//! thousand times as gentle, so it crawls, and the little that it promises can pass for convergence.

use crate::linalg::{max_norm, norm};
use serde::{Deserialize, Serialize};

/// A variable is gentle if its steepest slope so far is this many times below the steepest of all.
const GENTLE: f64 = 8.0;
/// Iterations in a row for which it must be pushed one way.
const EVIDENCE: i32 = 4;
const LARGEST_STRETCH: f64 = (1u64 << 20) as f64;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Balance {
    /// For each linking variable, the iterations in a row that have pushed it up (positive) or down.
    pushes: Vec<i32>,
    /// Powers of two for the linking variables, once some have been found out of balance.
    pub stretch: Option<Vec<f64>>,
}

/// Over the linking variables.
pub(super) struct Forces<'a> {
    /// What is left of the objective's slope after all that cancels it, constraints included.
    pub net: &'a [f64],
    /// The magnitudes of the slope's terms, now and at their largest.
    pub now: &'a [f64],
    pub steepest: &'a [f64],
}

impl Balance {
    pub fn is_sound(&self, linking: usize) -> bool {
        [0, linking].contains(&self.pushes.len()) && self.stretch.is_none()
    }

    /// At the start nothing has moved yet, so a variable must be both gentle and large beside the steepest.
    pub fn review_start(&mut self, x: &[f64], slopes: &[f64]) {
        let top = (0..x.len()).max_by(|&a, &b| slopes[a].total_cmp(&slopes[b])).unwrap_or(0);
        let ratio = |j: usize| {
            let (gentleness, size) = (slopes[top] / slopes[j], (x[j] / x[top]).abs());
            let is_clear = [gentleness, size].iter().all(|ratio| (2.0 * GENTLE..f64::INFINITY).contains(ratio));
            if is_clear { gentleness.min(size) } else { 1.0 }
        };
        self.want((0..x.len()).map(ratio));
    }

    fn want(&mut self, ratios: impl Iterator<Item = f64>) {
        let stretch: Vec<f64> = ratios.map(|ratio| ratio.min(LARGEST_STRETCH).log2().round().exp2()).collect();
        self.stretch = stretch.iter().any(|&factor| factor > 1.0).then_some(stretch);
    }

    /// With `is_last`, the solve is about to converge, so less evidence must do.
    pub fn review(&mut self, forces: &Forces, is_last: bool) {
        let (top, is_calm) = (max_norm(forces.now), norm(forces.net) <= 0.15 * norm(forces.now));
        let (least_share, needed) = if is_last { (0.02, 1) } else { (0.1, EVIDENCE) };
        self.pushes.resize(forces.net.len(), 0);
        let mut ratios = vec![1.0; forces.net.len()];
        for (j, pushes) in self.pushes.iter_mut().enumerate() {
            // A force beyond the variable's own slope has come through a constraint, and says nothing of its units.
            let is_own = (least_share..1.05).contains(&(forces.net[j].abs() / forces.steepest[j]));
            let ratio = top / forces.steepest[j];
            *pushes = match is_calm && is_own && ratio >= GENTLE {
                true if forces.net[j] > 0.0 => (*pushes).clamp(0, EVIDENCE) + 1,
                true => (*pushes).clamp(-EVIDENCE, 0) - 1,
                false => 0,
            };
            if pushes.abs() >= needed {
                ratios[j] = ratio;
            }
        }
        self.want(ratios.into_iter());
    }
}
