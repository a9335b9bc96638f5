//! The solution in the format of the case. Numbers are written in full, so reading them back loses nothing.

use std::fmt::Write;
use std::path::Path;

use super::{Findings, matpower};
use crate::input::{Case, InputError};
use crate::network::OperatingPoint;

/// `destination` names the function of a MATPOWER file.
pub fn bytes(findings: &Findings, destination: &Path) -> Result<Vec<u8>, InputError> {
    match &findings.case.matpower_source {
        Some(source) => match matpower::text(findings, source, destination) {
            Ok(text) => Ok(source.encode(&text)),
            Err(fault) => Err(source.blame(fault)),
        },
        None => Ok(sections(findings.case, findings.point).into_bytes()),
    }
}

/// The whole of a `solution1.txt`, and the middle of each block of a `solution2.txt`.
pub(super) fn sections(case: &Case, point: &OperatingPoint) -> String {
    // Adding zero turns -0 into 0.
    let mega = |per_unit: f64| per_unit * case.network.base_mva + 0.0;
    let mut text = String::from("--bus section\ni, v, theta, b\n");
    for (index, bus) in case.network.buses.iter().enumerate() {
        let (angle, shunt) = (point.angle[index].to_degrees(), mega(point.switched_b[index]));
        let _ = writeln!(text, "{}, {:?}, {angle:?}, {shunt:?}", bus.number, point.voltage[index]);
    }
    text += "--generator section\ni, uid, p, q\n";
    for listed in &case.catalogue.generators {
        let [p, q] = [&point.p, &point.q].map(|output| listed.index.map_or(0.0, |index| mega(output[index])));
        let _ = writeln!(text, "{}, '{}', {p:?}, {q:?}", listed.bus, listed.id);
    }
    text
}
