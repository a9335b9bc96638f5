//! The states after the outages, as the competition's `solution2.txt`.

use std::io::{self, Write};

use super::solution::sections;
use crate::input::Case;
use crate::network::OperatingPoint;

/// One contingency's block.
pub fn write(
    out: &mut dyn Write,
    case: &Case,
    contingency: usize,
    state: &OperatingPoint,
    delta: f64,
) -> io::Result<()> {
    let (label, delta) = (&case.contingencies[contingency].label, delta * case.network.base_mva + 0.0);
    write!(out, "--contingency\nlabel\n{label}\n{}--delta section\ndelta\n{delta:?}\n", sections(case, state))
}
