//! What an outage does to a grid.

use serde::{Deserialize, Serialize};

use super::{State, score};
use ssqp_interior::problem::Values;

/// Per unit. Smaller overloads and imbalances are not listed.
const NEGLIGIBLE: f64 = 1e-6;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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

impl ContingencyResult {
    /// `values` are those of `state` at `x`.
    pub fn of_state(state: &State, x: &[f64], values: &Values, value: f64) -> Self {
        let excesses = values.limits.iter().map(|[first, second]| first.max(*second)).enumerate();
        let mut overloads: Vec<Overload> = excesses
            .filter(|&(_, excess)| excess > NEGLIGIBLE)
            .map(|(branch, excess)| Overload { branch, excess, loading: score::loading(state.loads(x, branch)) })
            .collect();
        overloads.sort_by(|a, b| b.excess.total_cmp(&a.excess));
        let size = |imbalance: &Imbalance| imbalance.p.hypot(imbalance.q);
        let mut imbalances: Vec<Imbalance> = (values.rows[..state.grid.rows()].chunks_exact(2).enumerate())
            .map(|(bus, rows)| Imbalance { bus, p: -rows[0], q: -rows[1] })
            .filter(|imbalance| size(imbalance) > NEGLIGIBLE)
            .collect();
        imbalances.sort_by(|a, b| size(b).total_cmp(&size(a)));
        Self { value, overloads, imbalances, redispatch: 0.0 }
    }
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
