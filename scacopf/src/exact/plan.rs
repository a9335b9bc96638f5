//! What an outage keeps from one point of the search to the next.

use serde::{Deserialize, Serialize};

/// How one outage is to be met.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// (bus, change in its switched susceptance).
    pub shunts: Vec<(usize, f64)>,
    pub lead: Lead,
}

/// Where the search for a costly outage's slacks ended at a nearby point. Going on from there takes few turns, and keeps
/// to one of its local minima.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Lead {
    /// (row of the grid, power that appears there).
    pub slacks: Vec<(usize, f64)>,
    pub stiffness: f64,
    /// What they cost there.
    pub value: f64,
}
