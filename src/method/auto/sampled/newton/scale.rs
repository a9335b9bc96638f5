//! The problem's own units of length and objective, which no rescaling or added constant disturbs.

use crate::linalg::{distance, dot, is_sound, max_norm, norm, positive_or};
use crate::problem::Problem;
use serde::{Deserialize, Serialize};

/// Both x and the slopes can vanish at a solution. Then these shares of their earlier sizes stand in.
const LENGTH_FLOOR: f64 = 0.03;
const SLOPE_FLOOR: f64 = 1e-3;

/// For each variable, the largest magnitudes seen so far.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Scale {
    /// Of the iterates.
    visited: Vec<f64>,
    /// Of the points where R was evaluated.
    probed: Vec<f64>,
    slopes: Vec<f64>,
    /// The latest point that was gauged, and the norm of its slopes.
    latest: (Vec<f64>, f64),
    /// A bound on the curvature between the last two such points, or 0 if they are far apart.
    bend: f64,
}

fn raise(record: &mut [f64], values: &[f64]) {
    record.iter_mut().zip(values).for_each(|(record, value)| *record = record.max(value.abs()));
}

/// A vector that is zero but for a solver's rounding says nothing about lengths.
fn length_of(extents: &[f64]) -> f64 {
    Some(norm(extents)).filter(|&length| length > 1e-8).unwrap_or(1.0)
}

impl Scale {
    pub fn new(x: &[f64]) -> Self {
        let sizes: Vec<f64> = x.iter().map(|x| x.abs()).collect();
        Self { visited: sizes.clone(), probed: sizes, slopes: vec![0.0; x.len()], latest: (x.to_vec(), 0.0), bend: 0.0 }
    }

    pub fn is_sound(&self, n: usize) -> bool {
        [&self.visited, &self.probed, &self.slopes, &self.latest.0].iter().all(|record| is_sound(record, n))
    }

    pub fn visit(&mut self, x: &[f64]) {
        raise(&mut self.visited, x);
    }

    pub fn probe(&mut self, x: &[f64], slopes: &[f64]) {
        raise(&mut self.probed, x);
        raise(&mut self.slopes, slopes);
        let moved = distance(x, &self.latest.0);
        if moved > 0.0 {
            // Two points that all but coincide would allow any curvature, so the bound rises only slowly.
            let bend = ((self.latest.1 + norm(slopes)) / moved).min(positive_or(1.5 * self.bend, f64::INFINITY));
            self.bend = if moved <= self.length(x) { bend } else { 0.0 };
        }
        self.latest = (x.to_vec(), norm(slopes));
    }

    pub fn steepest(&self) -> &[f64] {
        &self.slopes
    }

    fn extents(&self, x: &[f64]) -> Vec<f64> {
        // A far start, or an excursion, says nothing about the size of the solution.
        let largest = max_norm(x).max(LENGTH_FLOOR);
        x.iter().zip(&self.visited).map(|(x, visited)| x.abs().max((LENGTH_FLOOR * visited).min(largest))).collect()
    }

    pub fn length(&self, x: &[f64]) -> f64 {
        length_of(&self.extents(x))
    }

    pub fn linking_length(&self, problem: &Problem, x: &[f64]) -> f64 {
        length_of(&problem.linked(&self.extents(x)))
    }

    /// Σ |slope × variable|: roughly how much the terms of the objective change when x changes by its own size.
    pub fn objective(&self, x: &[f64], slopes: &[f64]) -> f64 {
        let length = self.length(x);
        let least = 1e-4 * length / (x.len() as f64).sqrt();
        let extents: Vec<f64> = self.extents(x).into_iter().map(|extent| extent.max(least)).collect();
        // A slope met far away is scaled down, as that of a quadratic would be. On a steeper wall that is not enough,
        // so the curvature here must bear it out.
        let term = |(j, extent): (usize, &f64)| extent * self.slopes[j] * (extent / self.probed[j]).min(1.0);
        let remembered = extents.iter().enumerate().map(term).sum::<f64>().min(self.bend * length * length);
        dot(&extents, slopes).max(SLOPE_FLOOR * remembered)
    }
}
