//! AC power flows under the exact rules of response, several at a time.

pub mod base;
mod before;
mod chord;
mod circuit;
mod compensation;
mod equations;
mod factors;
mod governors;
pub mod lanes;
mod limits;
mod newton;
mod screening;
mod shared;
mod sheet;
mod solver;
mod state;
mod substitution;
mod upset;

pub use before::{Before, Voltages};
pub use circuit::Circuit;
pub use governors::{Governor, Governors, touched_buses};
pub use limits::{KEPT, Limit, rating_gradient};
pub use newton::Newton;
pub use screening::Floors;
pub use shared::Shared;
pub use sheet::{Case, Sheet};
pub use solver::{Single, Solver};
pub use upset::{Controls, Upset};
