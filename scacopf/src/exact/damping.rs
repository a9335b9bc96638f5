//! How firmly an outage's slacks are held where they are, from one linearisation to the next.
//!
//! Most outages are cheapest at a vertex, which a few undamped turns find. Where curvature decides instead, those would
//! jump between vertices for ever. So once the steps stop shrinking, the stiffness follows the curvature along them.

use std::collections::BTreeMap;

use super::proposal::{LEAST_STIFFNESS, Proposal};
use super::rows::Row;
use crate::flow::Controls;

/// A step that is not this share of the one before is damped.
const SHRINKING: f64 = 0.5;
/// The stiffness falls by this factor at most, and not at all once it has risen this often: at a kink it would cycle.
const EASING: f64 = 3.0;
const RISES: usize = 2;
/// Stiffer slacks would mend a limit with a little at every bus, which is slow and dear.
const MOST_STIFFNESS: f64 = 3e3;
/// Both the factor after a wild step and the least stiffness then, at which a slack no longer crosses a block at once.
const RECOIL: f64 = 10.0;

pub struct Damper {
    pub stiffness: f64,
    /// The squared length of the latest step, and the curvature along it.
    latest: Option<(f64, f64)>,
    rises: usize,
}

impl Damper {
    pub fn new(stiffness: f64) -> Self {
        Self { stiffness: stiffness.max(LEAST_STIFFNESS), latest: None, rises: 0 }
    }

    /// After a step that went wild. False if there is no stiffness left to add.
    pub fn recoil(&mut self) -> bool {
        let before = self.stiffness;
        (self.stiffness, self.latest) = ((RECOIL * before).clamp(RECOIL, MOST_STIFFNESS), None);
        self.stiffness > before
    }

    /// For good.
    pub fn force(&mut self, factor: f64) {
        (self.stiffness, self.rises) = ((factor * self.stiffness).min(MOST_STIFFNESS), RISES);
    }

    /// After the step of `proposal`, made from `start`. `rows` have their heights after it.
    pub fn observe(&mut self, start: &Controls, proposal: &Proposal, rows: &[Row], price: f64) {
        let expected = proposal.prices.iter().zip(&proposal.heights);
        let error: f64 = rows.iter().zip(expected).map(|(row, (price, height))| price * (row.height - height)).sum();
        let length = squared_distance(start, &proposal.controls);
        self.latest = (length > 0.0).then(|| (length, 2.0 * error / (price * length)));
        let curvature = self.latest.map_or(0.0, |latest| latest.1);
        if curvature < self.stiffness && self.rises < RISES {
            self.stiffness = curvature.max(self.stiffness / EASING).max(LEAST_STIFFNESS);
        }
    }

    /// True if the step to `wanted` should be proposed again, with the stiffness that this has just raised.
    pub fn objects(&mut self, start: &Controls, wanted: &Controls) -> bool {
        let Some((length, curvature)) = self.latest.take() else { return false };
        let objects = curvature > self.stiffness && squared_distance(start, wanted) > SHRINKING.powi(2) * length;
        if objects {
            (self.stiffness, self.rises) = (curvature.min(MOST_STIFFNESS), self.rises + 1);
        }
        objects
    }
}

fn squared_distance(from: &Controls, to: &Controls) -> f64 {
    let mut changes: BTreeMap<usize, f64> = to.slacks.iter().copied().collect();
    from.slacks.iter().for_each(|&(row, slack)| *changes.entry(row).or_insert(0.0) -= slack);
    changes.values().map(|change| change * change).sum()
}
