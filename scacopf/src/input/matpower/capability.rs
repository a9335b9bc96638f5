//! What ties a generator's reactive output to its real output.

use super::table::TableRow;
use crate::input::checks::Row;
use crate::input::{Fault, Warnings};
use crate::network::{Capability, Limits, Line};

/// `p` and `q` are the row's limits, per unit.
pub fn read(
    row: TableRow,
    p: Limits,
    q: Limits,
    base_mva: f64,
    warnings: &mut Warnings,
) -> Result<Option<Capability>, Fault> {
    match power_factor(row, p, q, base_mva, warnings) {
        Some(line) => Ok(Some(Capability { lower: line, upper: line })),
        None => curve(row, p, q, base_mva),
    }
}

/// MATPOWER holds a dispatchable load to the power factor of its limits, and insists that PG and QG show that
/// factor. A row that MATPOWER would reject is meant as a plain generator, as in PGLib.
fn power_factor(row: TableRow, p: Limits, q: Limits, base_mva: f64, warnings: &mut Warnings) -> Option<Line> {
    if p.min >= 0.0 || p.max != 0.0 || q == Limits::default() {
        return None;
    }
    let line = Line { offset: 0.0, slope: (q.min + q.max) / p.min };
    let [stored_p, stored_q] = [2, 3].map(|column| row.finite_or(column, 0.0) / base_mva);
    if q.min * q.max == 0.0 && (stored_q - line.at(stored_p)).abs() <= 1e-6 {
        return Some(line);
    }
    warnings.add(row.line, "this dispatchable load", "is modelled as a generator, with a free power factor");
    None
}

/// Only the sides that cut the box of the generator's limits.
fn curve(row: TableRow, p: Limits, q: Limits, base_mva: f64) -> Result<Option<Capability>, Fault> {
    if row.cells.len() < 16 || row.get(11) == row.get(12) {
        return Ok(None);
    }
    let read = |column| row.finite(column, "a point of the capability curve").map(|value| value / base_mva);
    let (first, second) = (read(11)?, read(12)?);
    let through = |column: usize| {
        let slope = (read(column + 2)? - read(column)?) / (second - first);
        let line = Line { offset: read(column)? - slope * first, slope };
        if slope.abs() < 1e9 { Ok(line) } else { Err(row.fault("PC1 and PC2 are too close for a capability curve")) }
    };
    let (lower, upper) = (through(13)?, through(14)?);
    let ends = [p.min.max(-f64::MAX), p.max.min(f64::MAX)];
    if ends.iter().all(|&p| lower.at(p) > upper.at(p)) {
        return Err(row.fault("the capability curve (columns PC1 to QC2MAX) allows no output between PMIN and PMAX"));
    }
    // Rounding must not turn a corner of the box into a cut.
    let cuts_below = ends.iter().any(|&p| lower.at(p) > q.min + 1e-12);
    let cuts_above = ends.iter().any(|&p| upper.at(p) < q.max - 1e-12);
    let open = |offset| Line { offset, slope: 0.0 };
    Ok((cuts_below || cuts_above).then(|| Capability {
        lower: if cuts_below { lower } else { open(f64::NEG_INFINITY) },
        upper: if cuts_above { upper } else { open(f64::INFINITY) },
    }))
}
