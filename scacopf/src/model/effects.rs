//! What an outage does to a grid.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ContingencyResult {
    /// R_k, unweighted.
    pub value: f64,
    /// Largest excess first.
    pub overloads: Vec<Overload>,
    /// Largest first.
    pub imbalances: Vec<Imbalance>,
    /// Σ |output − scheduled response| over the generators: what they had to move beyond their shares.
    pub redispatch: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Overload {
    /// Index into the network's branches.
    pub branch: usize,
    /// Apparent power beyond the emergency limit.
    pub excess: f64,
    /// Flow over limit; infinite for a limit of 0.
    pub loading: f64,
}

/// Generation less demand at a bus: negative is a shortfall.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Imbalance {
    /// Index into the network's buses.
    pub bus: usize,
    pub p: f64,
    pub q: f64,
}
