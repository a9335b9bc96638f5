//! The default method. Each iteration solves a master problem, f plus a model of the recourse over the true
//! constraints, and spends scenario evaluations only on judging its solution and improving the model.

pub(crate) mod list;
pub(crate) mod sampled;
