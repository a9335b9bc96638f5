//! The gradient of something after an outage, in the variables and flows of the base case.

use serde::{Deserialize, Serialize};

use crate::model::Grid;

/// An entry is dropped if its typical effect is below this share of the largest.
pub const FAINT: f64 = 3e-4;
/// The most entries kept for voltages and flows, which would otherwise fill the master problem's factors.
const MOST: usize = 120;
/// A typical change of a voltage, beside one of 1 per unit in an output or a flow.
const VOLTAGE_REACH: f64 = 0.05;

/// (one of [`Grid::links`], derivative).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Slope(pub Vec<(usize, f64)>);

impl Slope {
    pub fn add(&mut self, weight: f64, other: &Self) {
        self.0.extend(other.0.iter().map(|&(link, value)| (link, weight * value)));
    }

    /// Sums repeated links.
    pub fn merge(&mut self) {
        self.0.sort_by_key(|entry| entry.0);
        self.0.dedup_by(|later, kept| {
            later.0 == kept.0 && {
                kept.1 += later.1;
                true
            }
        });
    }

    /// The largest effect of a typical change in one link.
    pub fn steepest(&self, grid: &Grid) -> f64 {
        self.0.iter().map(|entry| effect(grid, entry)).fold(0.0, f64::max)
    }

    /// Without the entries that hardly matter.
    pub fn pruned(mut self, grid: &Grid) -> Self {
        self.merge();
        let is_network = |entry: &(usize, f64)| !(grid.p(0)..grid.variables()).contains(&entry.0);
        let faint = FAINT * self.steepest(grid);
        let mut sizes: Vec<f64> = self.0.iter().filter(|e| is_network(e)).map(|entry| effect(grid, entry)).collect();
        let crowded =
            if sizes.len() > MOST { *sizes.select_nth_unstable_by(MOST, |a, b| b.total_cmp(a)).1 } else { 0.0 };
        self.0.retain(|entry| effect(grid, entry) > if is_network(entry) { faint.max(crowded) } else { faint });
        self
    }

    /// Adds `weight` times this to a gradient that has an entry for each link.
    pub fn spread(&self, grid: &Grid, weight: f64, gradient: &mut [f64]) {
        self.0.iter().for_each(|&(link, value)| gradient[link - grid.links().start] += weight * value);
    }
}

/// Of a typical change in an entry's link.
#[inline]
pub fn effect(grid: &Grid, &(link, value): &(usize, f64)) -> f64 {
    value.abs() * if link < grid.p(0) { VOLTAGE_REACH } else { 1.0 }
}
