//! The two methods.

pub(crate) mod auto;
pub(crate) mod paper;
mod precedent;
mod run;
mod state;

pub(crate) use precedent::Precedent;
pub(crate) use run::{Iterate, Outcome, Run};
pub(crate) use state::{Method, State};
