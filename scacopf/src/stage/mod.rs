//! The two stages as programs for the interior-point method: the base case, and a contingency.

mod attempts;
mod base;
mod base_program;
mod contingency;
mod contingency_program;
mod explicit;
mod flow_terms;
mod penalties;
mod recourse;
mod warm_start;

pub use attempts::Rivalry;
pub use base::{BaseSolution, BaseSolver, Ending};
pub use base_program::BaseProgram;
pub use contingency::{ContingencySolver, Solved};
pub use contingency_program::ContingencyProgram;
pub use explicit::ExplicitBase;
pub use penalties::Penalties;
pub use recourse::{Cut, RecourseModel};
pub use warm_start::WarmStart;
