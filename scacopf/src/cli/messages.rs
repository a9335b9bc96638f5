//! What the command says when something is amiss.

use std::io::Write;

use crate::output::printable;

pub type Failure = Box<dyn std::error::Error>;

/// A line on standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub fn say(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(line));
}
