//! The exact model's second stage: what an outage costs when generators keep their rules, and how that changes with
//! the base case.

mod allocation;
mod baseline;
mod contrast;
mod coordinates;
mod damping;
mod descent;
mod evaluator;
mod job;
mod outage;
mod plan;
mod planes;
mod precision;
mod program;
mod proposal;
mod relief;
mod rows;
mod settled;
mod settling;
mod sides;
mod slope;
mod survey;
mod verdict;
mod widening;

pub use evaluator::Evaluator;
pub use job::{Finding, Job, Reply, Task};
pub use plan::{Lead, Plan};
pub use planes::{Plane, Sheaf, sheaves};
pub use precision::Precision;
pub use survey::{Cause, Survey};
