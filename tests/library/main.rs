//! The library through its Rust interface. The C interface has its own tests, in tests/c.

mod answers;
mod checker;
mod constraints;
mod driving;
mod evaluation;
mod imports;
mod limits;
mod model;
mod paper;
#[allow(dead_code, reason = "other test binaries use the rest")]
#[path = "../problems/production.rs"]
mod production;
mod sparse;
mod surface;
mod transcription;
