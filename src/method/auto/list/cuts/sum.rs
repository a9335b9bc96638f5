//! Sums the answers of a group of scenarios into the cuts of one function: their mean, or their measure of risk.

use super::cut::Cut;
use crate::linalg::{Slope, Subgradient, add_scaled, scaled};
use crate::risk::Risk;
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
    /// Under risk, the probability, value and slope of each scenario that may yet be among the worst.
    tail: Vec<(f64, f64, Slope)>,
    /// No scenario below the threshold can be. It is raised whenever their number has doubled.
    threshold: f64,
    sifted: usize,
}

impl Sum {
    /// Unless `risk` is neutral, the group must hold all scenarios.
    pub fn new(risk: Risk, n: usize, count: usize) -> Self {
        let (values, slope, planes, tail) = (Vec::with_capacity(count), vec![0.0; n], Vec::new(), Vec::new());
        Self { risk, values, mass: 0.0, value: 0.0, slope, planes, tail, threshold: f64::NEG_INFINITY, sifted: 0 }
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
        if !self.risk.is_neutral() && value > self.threshold {
            self.tail.push((probability, value, slope.to_slope()));
            if self.tail.len() > 2 * self.sifted {
                self.sift();
            }
        }
    }

    /// Keeps the worst scenarios so far, and returns their shares of the CVaR.
    fn sift(&mut self) -> Vec<f64> {
        let (probabilities, values): (Vec<f64>, Vec<f64>) = self.tail.iter().map(|entry| (entry.0, entry.1)).unzip();
        let mut tail = self.risk.tail(&probabilities, &values);
        let mut shares = tail.shares.iter();
        self.tail.retain(|_| shares.next().is_some_and(|&share| share > 0.0));
        tail.shares.retain(|&share| share > 0.0);
        if self.tail.len() < values.len() {
            self.threshold = tail.value_at_risk;
        }
        self.sifted = self.tail.len();
        tail.shares
    }

    /// The tangent, then the further planes.
    pub fn cuts(mut self, site: usize, iteration: u64) -> Vec<Cut> {
        let (share, first) = ((1.0 - self.risk.weight) / self.mass, self.values[0]);
        let (mut value, mut slope) = (share * self.value, scaled(share, &self.slope));
        for (share, (_, outcome, subgradient)) in self.sift().into_iter().zip(&self.tail) {
            value += self.risk.weight * share * (outcome - first);
            subgradient.add_to(&mut slope, self.risk.weight * share);
        }
        let tangent = Cut::new(site, first + value, Slope::new(&slope), true, iteration);
        let mut cuts = vec![Cut { outcomes: Some(Arc::new(self.values)), ..tangent }];
        for (depth, change) in self.planes {
            let mut plane = slope.clone();
            add_scaled(&mut plane, share, &change);
            cuts.push(Cut::new(site, first + value + share * depth, Slope::new(&plane), false, iteration));
        }
        cuts
    }
}
