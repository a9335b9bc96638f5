//! The gradient of something after an outage, in the variables of the base case.

use serde::{Deserialize, Serialize};

use crate::flow::Circuit;

/// An entry is dropped if its typical effect is below this share of the largest.
pub const FAINT: f64 = 3e-4;
/// The most entries kept for angles and voltages, which would otherwise fill the master problem's factors.
const MOST: usize = 120;
/// A typical change of a voltage, beside one of 1 per unit in an output or a flow.
const VOLTAGE_REACH: f64 = 0.05;

/// The coordinates in which a slope is sparse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Feature {
    /// The angle across a branch.
    Angle(u32),
    /// The voltage at a branch's `from` end less that at its `to` end.
    Drop(u32),
    /// One of the grid's.
    Variable(u32),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Slope(pub Vec<(Feature, f64)>);

impl Slope {
    pub fn add(&mut self, weight: f64, other: &Self) {
        self.0.extend(other.0.iter().map(|&(feature, value)| (feature, weight * value)));
    }

    /// A gradient from [`crate::flow::rating_gradient`].
    pub fn add_rating(&mut self, circuit: &Circuit, sizes: &[f64], branch: usize, [angle, from, to]: [f64; 3]) {
        let [near, far] = circuit.terminals[branch].map(|terminal| terminal.place);
        let common = Feature::Variable(circuit.grid.v(circuit.buses[near]) as u32);
        let (from, to, branch) = (from / sizes[near], to / sizes[far], branch as u32);
        self.0.extend([(Feature::Angle(branch), angle), (Feature::Drop(branch), -to), (common, from + to)]);
    }

    /// Sums repeated features.
    pub fn merge(&mut self) {
        self.0.sort_by_key(|entry| entry.0);
        self.0.dedup_by(|later, kept| {
            later.0 == kept.0 && {
                kept.1 += later.1;
                true
            }
        });
    }

    /// The largest effect of a typical change in one feature.
    pub fn steepest(&self, circuit: &Circuit) -> f64 {
        self.0.iter().map(|&(feature, value)| value.abs() * reach(circuit, feature)).fold(0.0, f64::max)
    }

    /// Without the entries that hardly matter.
    pub fn pruned(mut self, circuit: &Circuit) -> Self {
        self.merge();
        let size = |&(feature, value): &(Feature, f64)| value.abs() * reach(circuit, feature);
        let is_network = |entry: &(Feature, f64)| entry.0 < Feature::Variable(circuit.grid.p(0) as u32);
        let faint = FAINT * self.steepest(circuit);
        let mut sizes: Vec<f64> = self.0.iter().filter(|entry| is_network(entry)).map(size).collect();
        let crowded =
            if sizes.len() > MOST { *sizes.select_nth_unstable_by(MOST, |a, b| b.total_cmp(a)).1 } else { 0.0 };
        self.0.retain(|entry| size(entry) > if is_network(entry) { faint.max(crowded) } else { faint });
        self
    }

    /// Adds `weight` times this to a gradient in the grid's variables.
    pub fn spread(&self, circuit: &Circuit, weight: f64, gradient: &mut [f64]) {
        for &(feature, value) in &self.0 {
            let (first, branch) = match feature {
                Feature::Angle(branch) => (0, branch),
                Feature::Drop(branch) => (circuit.grid.v(0), branch),
                Feature::Variable(variable) => {
                    gradient[variable as usize] += weight * value;
                    continue;
                }
            };
            let branch = &circuit.network.branches[branch as usize];
            gradient[first + branch.from] += weight * value;
            gradient[first + branch.to] -= weight * value;
        }
    }
}

/// A typical change of a feature.
pub fn reach(circuit: &Circuit, feature: Feature) -> f64 {
    match feature {
        Feature::Angle(branch) | Feature::Drop(branch) => circuit.impedances[branch as usize],
        Feature::Variable(variable) if (variable as usize) < circuit.grid.p(0) => VOLTAGE_REACH,
        Feature::Variable(_) => 1.0,
    }
}
