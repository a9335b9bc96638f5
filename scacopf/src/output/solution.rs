//! The solution in the format of the case. Numbers are written in full, so reading them back loses nothing.

use std::path::Path;

use super::{Findings, matpower};
use crate::input::InputError;

/// `destination` names the function of a MATPOWER file.
pub fn bytes(findings: &Findings, destination: &Path) -> Result<Vec<u8>, InputError> {
    match &findings.case.matpower_source {
        Some(source) => match matpower::text(findings, source, destination) {
            Ok(text) => Ok(source.encode(&text)),
            Err(fault) => Err(source.blame(fault)),
        },
        None => Ok(solution1(findings).into_bytes()),
    }
}

fn solution1(findings: &Findings) -> String {
    let Findings { case, point, .. } = *findings;
    let mut text = String::from("--bus section\ni, v, theta, b\n");
    for (index, bus) in case.network.buses.iter().enumerate() {
        let (angle, shunt) = (point.angle[index].to_degrees(), findings.mega(point.switched_b[index]));
        text += &format!("{}, {:?}, {angle:?}, {shunt:?}\n", bus.number, point.voltage[index]);
    }
    text += "--generator section\ni, uid, p, q\n";
    for listed in &case.catalogue.generators {
        let [p, q] = [&point.p, &point.q].map(|output| listed.index.map_or(0.0, |index| findings.mega(output[index])));
        text += &format!("{}, '{}', {p:?}, {q:?}\n", listed.bus, listed.id);
    }
    text
}
