//! How exactly outages are priced.

use serde::{Deserialize, Serialize};

/// How finely values are worked out, in money before their weight.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Precision {
    /// This much in one outage alone would move the objective by its tolerance.
    pub worth: f64,
    /// This much in every outage would not.
    pub negligible: f64,
}

impl Precision {
    /// A dearer outage keeps its slacks from one point of the search to the next, and has its shunts set anew at each.
    pub fn notable(&self) -> f64 {
        0.2 * self.worth
    }

    /// How near to its least an outage of this value must be brought.
    pub fn enough(&self, value: f64) -> f64 {
        self.negligible.max((0.02 * value).min(0.02 * self.worth).max(1e-4 * value))
    }
}
