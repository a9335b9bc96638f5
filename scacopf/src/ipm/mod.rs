//! A primal-dual interior-point method for the elastic programs of [`problem`].

mod factors;
mod iterate;
mod kinks;
mod kkt;
mod line_search;
mod newton;
mod norm;
pub mod problem;
mod solution;
mod solver;

pub use factors::upper_pattern;
pub use kkt::Structure;
pub use norm::largest;
pub use solution::{Solution, Start, Strategy};
pub use solver::solve;
