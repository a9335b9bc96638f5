//! The competition's price of an imbalance or an overload.

use serde::{Deserialize, Serialize};

use ssqp_interior::problem::Kink;

/// From each violation in MW on, each further MW costs this many times the first.
const BLOCKS: [(f64, f64); 2] = [(2.0, 5.0), (52.0, 1e3)];
/// Money per hour for the first MW.
const FIRST_PRICE: f64 = 1e3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tariff {
    /// Per unit, in the first block.
    pub price: f64,
    base_mva: f64,
}

impl Tariff {
    /// A `factor` of 1 gives the official prices.
    pub fn new(base_mva: f64, factor: f64) -> Self {
        Self { price: factor * FIRST_PRICE * base_mva, base_mva }
    }

    pub fn kinks(self) -> [Kink; 2] {
        let [(second, dearer), (third, dearest)] = BLOCKS;
        [
            Kink { at: second / self.base_mva, rise: dearer - 1.0 },
            Kink { at: third / self.base_mva, rise: dearest - dearer },
        ]
    }

    /// Of a violation of either sign.
    pub fn of(self, violation: f64) -> f64 {
        let size = violation.abs();
        self.price * self.kinks().iter().fold(size, |sum, kink| sum + kink.rise * (size - kink.at).max(0.0))
    }
}
