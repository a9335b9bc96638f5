//! The exact model's second stage: what an outage costs when generators keep their rules, and how that changes with
//! the base case.

mod evaluator;
mod verdict;

pub use evaluator::{Evaluator, Job, Reply};
