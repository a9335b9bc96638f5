//! What `powerio-tx` passes over in a pandapower network, most of it in silence.

use std::collections::{HashMap, HashSet};

use faer::c64;
use powerio_tx::{BalancedNetwork, Branch, BusId, BusType};
use serde::Deserialize;
use serde_json::Value;

use crate::input::checks::JUMPER;

/// Columns for which pandapower has no default, and the crate takes 0 or 1.
const REQUIRED: [(&str, &str); 7] = [
    ("load", "p_mw q_mvar scaling"),
    ("sgen", "p_mw q_mvar scaling"),
    ("gen", "p_mw vm_pu scaling"),
    ("ext_grid", "vm_pu"),
    ("shunt", "p_mw q_mvar step"),
    ("line", "length_km r_ohm_per_km x_ohm_per_km c_nf_per_km"),
    ("trafo", "sn_mva vk_percent vkr_percent"),
];
/// Columns of a transformer that are not read, each with the value at which it does nothing.
const UNSUPPORTED: [(&str, f64); 4] = [
    ("tap2_step_percent", 0.0),
    ("tap2_step_degree", 0.0),
    ("leakage_resistance_ratio_hv", 0.5),
    ("leakage_reactance_ratio_hv", 0.5),
];

#[derive(Default, Deserialize)]
struct Frame {
    columns: Vec<String>,
    index: Vec<u64>,
    data: Vec<Vec<Value>>,
}

impl Frame {
    /// Empty if the network has no such table.
    fn named(net: &Value, name: &str) -> Result<Self, String> {
        let Some(text) = net[name]["_object"].as_str() else { return Ok(Self::default()) };
        serde_json::from_str(text).map_err(|error| format!("the table `{name}` is malformed: {error}"))
    }

    fn rows(&self) -> std::ops::Range<usize> {
        0..self.index.len()
    }

    fn cell(&self, row: usize, column: &str) -> Option<&Value> {
        self.data.get(row)?.get(self.columns.iter().position(|own| own == column)?)
    }

    fn number(&self, row: usize, column: &str) -> Option<f64> {
        self.cell(row, column)?.as_f64()
    }

    fn flag(&self, row: usize, column: &str) -> Option<bool> {
        self.cell(row, column)?.as_bool()
    }
}

/// The crate lists lines before transformers, and `gen` before `ext_grid` before `sgen`. Returns the warnings.
pub fn complete(network: &mut BalancedNetwork, text: &str) -> Result<Vec<String>, String> {
    let parse = |text| serde_json::from_str::<Value>(text).map_err(|error| error.to_string());
    let root = parse(text)?;
    let nested = root["_object"].as_str().map(parse).transpose()?;
    let frame = |name| Frame::named(nested.as_ref().unwrap_or(&root["_object"]), name);
    REQUIRED.iter().try_for_each(|&(name, columns)| require_numbers(&frame(name)?, name, columns))?;
    let (lines, transformers) = (frame("line")?, frame("trafo")?);
    for (row, (column, idle)) in transformers.rows().flat_map(|row| UNSUPPORTED.map(|column| (row, column))) {
        if transformers.number(row, column).is_some_and(|value| value != idle) {
            return Err(format!("`{column}` of trafo {} is not supported", transformers.index[row]));
        }
    }

    let rows = [&lines, &transformers].into_iter().flat_map(|table| table.rows().map(move |row| (table, row)));
    for (branch, (table, row)) in network.branches_mut().iter_mut().zip(rows) {
        let share = table.number(row, "max_loading_percent").unwrap_or(100.0) / 100.0;
        branch.rate_a *= share * table.number(row, "df").unwrap_or(1.0);
    }
    network.branches_mut().iter_mut().skip(lines.index.len()).for_each(centre_magnetising);

    let (machines, statics) = (frame("gen")?, frame("sgen")?);
    let is_fixed = (machines.rows().map(|row| machines.flag(row, "controllable") == Some(false)))
        .chain(frame("ext_grid")?.rows().map(|_| false))
        .chain(statics.rows().map(|row| statics.flag(row, "controllable") != Some(true)));
    for (unit, _) in network.generators_mut().iter_mut().zip(is_fixed).filter(|(_, is_fixed)| *is_fixed) {
        (unit.pmin, unit.pmax) = (unit.pg, unit.pg);
    }
    let running: HashSet<BusId> =
        network.generators().iter().filter(|unit| unit.in_service).map(|unit| unit.bus).collect();
    for bus in network.buses_mut().iter_mut().filter(|bus| bus.kind == BusType::Ref && !running.contains(&bus.id)) {
        bus.kind = BusType::Pq;
    }
    apply_switches(network, &frame("switch")?, [&lines, &transformers])
}

fn require_numbers(table: &Frame, name: &str, columns: &str) -> Result<(), String> {
    for (row, column) in table.rows().flat_map(|row| columns.split(' ').map(move |column| (row, column))) {
        if let Some(value) = table.cell(row, column).filter(|value| !value.is_number())
            && table.flag(row, "in_service") != Some(false)
        {
            return Err(format!("`{column}` of {name} {} is {value}, not a number", table.index[row]));
        }
    }
    Ok(())
}

/// A closed switch between buses is a branch, after the others.
fn apply_switches(network: &mut BalancedNetwork, switches: &Frame, tables: [&Frame; 2]) -> Result<Vec<String>, String> {
    let keys = ["l", "t"].into_iter().zip(tables).flat_map(|(kind, table)| table.index.iter().map(move |&i| (kind, i)));
    let positions: HashMap<(&str, u64), usize> = keys.zip(0..).collect();
    let (reactance, mut opened) = (JUMPER * network.base_mva() / 100.0, 0);
    for row in switches.rows() {
        let fault = |cause: &str| format!("switch {} {cause}", switches.index[row]);
        let index =
            |column| switches.number(row, column).map(|index| index as u64).ok_or_else(|| fault("lacks an end"));
        let kind = switches.cell(row, "et").and_then(Value::as_str).unwrap_or("");
        match (kind, switches.flag(row, "closed").ok_or_else(|| fault("is neither open nor closed"))?) {
            ("b", true) if switches.number(row, "z_ohm").is_some_and(|ohms| ohms > 0.0) => {
                return Err(fault("has an impedance, which is not supported"));
            }
            ("b", true) => {
                let [from, to] = [index("bus")?, index("element")?].map(|bus| BusId((bus as usize).saturating_add(1)));
                network.branches_mut().push(Branch::new(from, to, 0.0, reactance));
            }
            ("b", false) | (_, true) => {}
            (_, false) => {
                let position = positions.get(&(kind, index("element")?));
                let branch = position.and_then(|&position| network.branches_mut().get_mut(position));
                let branch = branch.ok_or_else(|| fault("names no line or transformer"))?;
                opened += usize::from(std::mem::take(&mut branch.in_service));
            }
        }
    }
    let warning = format!("open switches take {opened} branches out whole, where pandapower keeps their shunts");
    Ok((opened > 0).then_some(warning).into_iter().collect())
}

/// pandapower has a transformer's magnetising branch in the middle of its impedance, and the crate at one end.
fn centre_magnetising(branch: &mut Branch) {
    let Some(shunts) = branch.charging.as_mut().filter(|shunts| (shunts.g_to, shunts.b_to) == (0.0, 0.0)) else {
        return;
    };
    let (series, shunt) = (c64::new(branch.r, branch.x), c64::new(shunts.g_fr, shunts.b_fr));
    let factor = series * shunt * 0.25 + 1.0;
    let (series, end) = (series * factor, shunt * 0.5 / factor);
    (branch.r, branch.x) = (series.re, series.im);
    (shunts.g_fr, shunts.b_fr, shunts.g_to, shunts.b_to) = (end.re, end.im, end.re, end.im);
}
