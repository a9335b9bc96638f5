//! The equations and costs of a grid, with their derivatives.

pub mod branch;
pub mod check;
pub mod cost;
pub mod cuts;
mod effects;
mod grid;
mod links;
pub mod prices;
pub mod score;
mod state;
mod tariff;
mod ties;
pub mod topology;

pub use effects::{ContingencyResult, Imbalance, Overload};
pub use grid::Grid;
pub use state::State;
pub use tariff::Tariff;
pub use ties::Tie;

use crate::network::{Convention, Network};

/// w, the weight of the base case's penalty and of the contingencies' mean value.
pub fn penalty_weight(network: &Network) -> f64 {
    match network.convention {
        Convention::Matpower => 1.0,
        Convention::Go => 0.5,
    }
}

pub const FITS: &str = "the factors of a grid within the size limits fit in memory";
