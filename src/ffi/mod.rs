//! The C interface, and but for one call in memory.rs the only place with `unsafe`.
//! cbindgen turns these files into include/ssqp.h.
//!
//! Every function here has the same safety contract, stated once in the header's preamble: a pointer is NULL or valid
//! for the length that goes with it, and a handle is NULL or live. `SAFETY: the contract` refers to that.
#![allow(non_camel_case_types, clippy::missing_safety_doc)]

mod answers;
mod callbacks;
mod checkpoint;
mod codes;
mod functions;
mod handle;
mod planes;
mod pointers;
mod remote;
mod requests;
mod results;
mod reverse;
mod run;
mod setup;
mod sparse;
mod support;
#[cfg(test)]
mod tests;
