//! The prices of the smoothed model.

use serde::{Deserialize, Serialize};

use ssqp_interior::problem::Price;

/// The prices in a contingency's value, all per unit. Each must be finite and positive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Penalties {
    /// Stiffness of the tie between a generator's output and its scheduled response.
    pub mu: f64,
    /// A slack s costs `linear·s + quadratic·s²`.
    pub linear: f64,
    pub quadratic: f64,
}

impl Penalties {
    pub fn price(self) -> Price {
        Price { linear: self.linear, quadratic: self.quadratic }
    }
}

impl Default for Penalties {
    fn default() -> Self {
        Self { mu: 1e7, linear: 1e5, quadratic: 1e7 }
    }
}
