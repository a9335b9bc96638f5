//! The internals of the `scacopf` command. They are a library so that tests, benchmarks and fuzzers can reach them;
//! only the command line and its files are a stable interface.
#![doc(hidden)]

pub mod cli;
pub mod exact;
pub mod flow;
pub mod input;
pub mod model;
pub mod network;
pub mod output;
pub mod stage;
pub mod study;
pub mod target;
