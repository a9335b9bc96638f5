//! Sums the answers of a group of scenarios into the cuts of one function: their mean, or their measure of risk.

use super::cut::Cut;
use crate::linalg::{Slope, Subgradient, add_scaled, scaled};
use crate::risk::{Risk, Worst};
use std::sync::Arc;

/// Further planes of a group. The sum of any one plane from each scenario lies below their sum.
const MOST_PLANES: usize = 8;

pub(super) struct Sum {
    risk: Risk,
    values: Vec<f64>,
    mass: f64,
    /// The values count from the first, so that a large common constant does not swamp their differences.
    value: f64,
    slope: Vec<f64>,
    /// What each further plane differs by from the tangent.
    planes: Vec<(f64, Vec<f64>)>,
    /// Under risk, the slopes of the worst scenarios.
    tail: Worst<Slope>,
    /// The changes by the slopes of its first few scenarios.
    pub changes: Vec<f64>,
}

impl Sum {
    /// Unless `risk` is neutral, the group must hold all scenarios.
    pub fn new(risk: Risk, n: usize, count: usize) -> Self {
        let (values, slope) = (Vec::with_capacity(count), vec![0.0; n]);
        Self {
            risk,
            values,
            mass: 0.0,
            value: 0.0,
            slope,
            planes: Vec::new(),
            tail: Worst::new(risk),
            changes: Vec::new(),
        }
    }

    pub fn add(&mut self, probability: f64, value: f64, slope: Subgradient, planes: &[(f64, Slope)]) {
        self.values.push(value);
        self.mass += probability;
        self.value += probability * (value - self.values[0]);
        slope.add_to(&mut self.slope, probability);
        for (i, (height, plane)) in planes.iter().take(MOST_PLANES).enumerate() {
            self.planes.resize_with(self.planes.len().max(i + 1), || (0.0, vec![0.0; self.slope.len()]));
            self.planes[i].0 += probability * (height - value);
            plane.add_to(&mut self.planes[i].1, probability);
            slope.add_to(&mut self.planes[i].1, -probability);
        }
        if !self.risk.is_neutral() {
            self.tail.offer(probability, value, || slope.to_slope());
        }
    }

    /// The tangent, then the further planes.
    pub fn cuts(self, site: usize, iteration: u64) -> Vec<Cut> {
        let (share, first) = ((1.0 - self.risk.weight) / self.mass, self.values[0]);
        let (mut value, mut slope) = (share * self.value, scaled(share, &self.slope));
        for (share, outcome, subgradient) in self.tail.finish().1 {
            value += self.risk.weight * share * (outcome - first);
            subgradient.add_to(&mut slope, self.risk.weight * share);
        }
        let tangent = Cut::new(site, first + value, Slope::new(&slope), true, iteration);
        let scatter = self.changes.iter().sum::<f64>() / self.changes.len().max(1) as f64;
        let mut cuts = vec![Cut { outcomes: Some(Arc::new(self.values)), scatter, ..tangent }];
        for (depth, change) in self.planes {
            let mut plane = slope.clone();
            add_scaled(&mut plane, share, &change);
            cuts.push(Cut::new(site, first + value + share * depth, Slope::new(&plane), false, iteration));
        }
        cuts
    }
}
