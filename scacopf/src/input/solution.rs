//! Solutions to be evaluated: a GO `solution1.txt`, a solved MATPOWER case, or our JSON.

use std::collections::HashMap;

use serde::Deserialize;

use super::checks::Row;
use super::diagnostics::quoted;
use super::matpower::{Tables, column};
use super::psse::records::{Records, unit_key};
use super::{Case, Fault};
use crate::network::OperatingPoint;

pub fn parse(text: &str, case: &Case) -> Result<OperatingPoint, Fault> {
    let mut point = PartialPoint::new(case);
    match text.trim_start().as_bytes() {
        [b'{', ..] => read_json(text, &mut point)?,
        [b'-', b'-', ..] => read_go(text, &mut point)?,
        _ if case.matpower_source.is_some() => read_matpower(text, &mut point)?,
        _ => return Err(Fault::at(1, "expected a solution1.txt, which begins with `--bus section`, or JSON")),
    }
    point.finish()
}

fn read_go(text: &str, point: &mut PartialPoint) -> Result<(), Fault> {
    let (mut records, mut section, mut expects_heading) = (Records::new(text), 0, false);
    while let Some(record) = records.next_record() {
        if record.text(1).starts_with("--") {
            (section, expects_heading) = (section + 1, true);
            continue;
        }
        if std::mem::take(&mut expects_heading) && record.number(1, "").is_err() {
            continue;
        }
        let bus = record.whole(1, "the bus number")?;
        match section {
            1 => point.set_bus(bus, [record.finite(2, "v")?, record.finite(3, "theta")?, record.finite(4, "b")?]),
            2 => point.set_generator(bus, &record.id(2), [record.finite(3, "p")?, record.finite(4, "q")?]),
            _ => Err("a solution1.txt has only a bus and a generator section".to_owned()),
        }
        .map_err(|cause| record.fault(cause))?;
    }
    Ok(())
}

fn read_matpower(text: &str, point: &mut PartialPoint) -> Result<(), Fault> {
    let tables = Tables::parse(text)?;
    for row in tables.bus.rows().filter(|row| row.get(column::BUS_TYPE) != Some(column::ISOLATED)) {
        let state = [row.finite(column::VM, "VM")?, row.finite(column::VA, "VA")?, 0.0];
        point.set_bus(row.whole(column::BUS_I, "BUS_I")?, state).map_err(|cause| row.fault(cause))?;
    }
    for (id, row) in (1_usize..).zip(tables.generator.rows()) {
        let (bus, id) = (row.whole(column::GEN_BUS, "GEN_BUS")?, id.to_string());
        // A unit that is switched off keeps whatever output it last had in its row.
        let idle = point.generator_index.get(&unit_key(bus, &id)) == Some(&None)
            || row.finite(column::GEN_STATUS, "GEN_STATUS")? <= 0.0;
        let output = if idle { [0.0; 2] } else { [row.finite(column::PG, "PG")?, row.finite(column::QG, "QG")?] };
        point.set_generator(bus, &id, output).map_err(|cause| row.fault(cause))?;
    }
    let Case { network, catalogue, .. } = point.case;
    for (row, link) in tables.dc_line.rows().zip(&catalogue.dc_lines) {
        let Some(link) = link.map(|link| network.links[link]) else { continue };
        point.generators[link.from] = Some([-row.finite(4, "PF")?, row.finite(6, "QF")?]);
        point.generators[link.to] = Some([row.finite(5, "PT")?, row.finite(7, "QT")?]);
    }
    Ok(())
}

#[derive(Deserialize)]
struct JsonSolution {
    generators: Vec<JsonGenerator>,
    buses: Vec<JsonBus>,
}

#[derive(Deserialize)]
struct JsonGenerator {
    bus: u64,
    /// Another program may well write an id as a number.
    id: serde_json::Value,
    p_mw: f64,
    q_mvar: f64,
}

#[derive(Deserialize)]
struct JsonBus {
    bus: u64,
    vm: f64,
    va_deg: f64,
    #[serde(default)]
    shunt_mvar: f64,
}

fn read_json(text: &str, point: &mut PartialPoint) -> Result<(), Fault> {
    let solution: JsonSolution =
        serde_json::from_str(text).map_err(|error| Fault::at(error.line(), error.to_string()))?;
    for bus in solution.buses {
        point.set_bus(bus.bus, [bus.vm, bus.va_deg, bus.shunt_mvar]).map_err(Fault::whole)?;
    }
    for generator in solution.generators {
        let id = generator.id.as_str().map_or_else(|| generator.id.to_string(), str::to_owned);
        point.set_generator(generator.bus, id.trim(), [generator.p_mw, generator.q_mvar]).map_err(Fault::whole)?;
    }
    Ok(())
}

/// Gathers a state in the files' units, and insists on each bus and running generator exactly once.
struct PartialPoint<'a> {
    case: &'a Case,
    bus_index: HashMap<u64, usize>,
    generator_index: HashMap<(u64, String), Option<usize>>,
    /// Voltage, degrees and Mvar.
    buses: Vec<Option<[f64; 3]>>,
    /// MW and Mvar.
    generators: Vec<Option<[f64; 2]>>,
}

impl<'a> PartialPoint<'a> {
    fn new(case: &'a Case) -> Self {
        let idle = case.catalogue.generators.iter().map(|listed| (unit_key(listed.bus, &listed.id), None));
        let units = case.network.generators.iter().zip(0..);
        let running = units.map(|(unit, index)| (unit_key(case.network.buses[unit.bus].number, &unit.id), Some(index)));
        Self {
            case,
            bus_index: case.network.buses.iter().map(|bus| bus.number).zip(0..).collect(),
            generator_index: idle.chain(running).collect(),
            buses: vec![None; case.network.buses.len()],
            generators: vec![None; case.network.generators.len()],
        }
    }

    fn set_bus(&mut self, number: u64, state: [f64; 3]) -> Result<(), String> {
        let index = *self.bus_index.get(&number).ok_or_else(|| format!("the case has no bus {number}"))?;
        set_once(&mut self.buses[index], state).map_err(|cause| format!("bus {number} {cause}"))
    }

    fn set_generator(&mut self, bus: u64, id: &str, output: [f64; 2]) -> Result<(), String> {
        match self.generator_index.get(&unit_key(bus, id)) {
            Some(&Some(index)) => set_once(&mut self.generators[index], output),
            Some(None) if output == [0.0; 2] => Ok(()),
            Some(None) => Err("is out of service but has an output"),
            None => Err("is not in the case"),
        }
        .map_err(|cause| format!("generator {} at bus {bus} {cause}", quoted(id)))
    }

    fn finish(self) -> Result<OperatingPoint, Fault> {
        let network = &self.case.network;
        if let Some(index) = self.buses.iter().position(Option::is_none) {
            return Err(Fault::whole(format!("bus {} is missing", network.buses[index].number)));
        }
        if let Some(unit) = self.generators.iter().position(Option::is_none).map(|index| &network.generators[index]) {
            return Err(Fault::whole(format!(
                "generator {} at bus {} is missing",
                quoted(&unit.id),
                network.buses[unit.bus].number
            )));
        }
        let (buses, generators) = (self.buses.iter().flatten(), self.generators.iter().flatten());
        Ok(OperatingPoint {
            p: generators.clone().map(|[p, _]| p / network.base_mva).collect(),
            q: generators.map(|[_, q]| q / network.base_mva).collect(),
            voltage: buses.clone().map(|&[voltage, ..]| voltage).collect(),
            angle: buses.clone().map(|[_, degrees, _]| degrees.to_radians()).collect(),
            switched_b: buses.map(|[.., mvar]| mvar / network.base_mva).collect(),
        })
    }
}

fn set_once<const N: usize>(slot: &mut Option<[f64; N]>, values: [f64; N]) -> Result<(), &'static str> {
    if values.iter().any(|value| value.abs() > super::checks::LARGEST) {
        return Err("has a value beyond 1e15");
    }
    slot.replace(values).map_or(Ok(()), |_| Err("is listed twice"))
}
