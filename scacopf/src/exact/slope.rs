//! The gradient of something after an outage, in the variables and flows of the base case.

use serde::{Deserialize, Serialize};

use crate::model::Grid;

/// An entry is dropped if its typical effect is below this share of the largest.
pub const FAINT: f64 = 3e-4;
/// The most entries kept for voltages and flows, which would otherwise fill the master problem's factors.
const MOST: usize = 120;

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
        self.0.iter().map(|entry| grid.effect(entry)).fold(0.0, f64::max)
    }

    /// Without the entries that hardly matter.
    pub fn pruned(mut self, grid: &Grid) -> Self {
        self.merge();
        let is_network = |entry: &(usize, f64)| !(grid.p(0)..grid.variables()).contains(&entry.0);
        let faint = FAINT * self.steepest(grid);
        let mut sizes: Vec<f64> = self.0.iter().filter(|e| is_network(e)).map(|entry| grid.effect(entry)).collect();
        let crowded =
            if sizes.len() > MOST { *sizes.select_nth_unstable_by(MOST, |a, b| b.total_cmp(a)).1 } else { 0.0 };
        self.0.retain(|entry| grid.effect(entry) > if is_network(entry) { faint.max(crowded) } else { faint });
        self
    }

    /// Adds `weight` times this to a gradient that has an entry for each link.
    pub fn spread(&self, grid: &Grid, weight: f64, gradient: &mut [f64]) {
        self.0.iter().for_each(|&(link, value)| gradient[link - grid.links().start] += weight * value);
    }
}
