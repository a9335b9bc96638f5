//! A primal-dual interior-point method for the elastic programs of [`problem`], on a sparse LDLᵀ factorisation.
//!
//! It is a crate of its own so that `ssqp` and `scacopf` can share it without making it part of their interface.

mod blocking;
mod border;
mod factors;
mod iterate;
mod kinks;
mod kkt;
mod line_search;
mod low_rank;
mod matching;
mod maxima;
mod newton;
mod ordering;
pub mod problem;
mod solution;
mod solver;
mod vector;

pub use blocking::solve_now;
pub use factors::OutOfMemory;
pub use kkt::Structure;
pub use low_rank::LowRank;
pub use matching::choose_partners;
pub use maxima::Maxima;
pub use ordering::{choose_order, minimum_degree};
pub use solution::{Solution, Start, Strategy};
pub use solver::solve;
pub use vector::{dot, largest};
