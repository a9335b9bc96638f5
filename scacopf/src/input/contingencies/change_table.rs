//! MATPOWER's change tables: `label, probability, table, row, column, kind of change, value`.

use super::blocks::{Block, Edit, Element, Grouped, Quantity};
use super::words::{keyword, statements};
use crate::input::checks::{LARGEST, Row};
use crate::input::matpower::{TableRow, script};
use crate::input::{Catalogue, Fault};
use crate::network::Network;

const BUS: u64 = 1;
const GENERATOR: u64 = 2;
const BRANCH: u64 = 3;
const LOAD: u64 = 7;
const AREA_LOAD: u64 = 8;

pub fn is_change_table(text: &str) -> bool {
    let is_matlab = |statement: &str| {
        keyword(statement) == "FUNCTION"
            || ["define_constants", "chgtab"].iter().any(|word| statement.starts_with(word))
    };
    statements(text).next().is_some_and(|(_, first)| is_matlab(first) || first.ends_with("= ["))
}

pub fn parse(text: &str, network: &Network, catalogue: &Catalogue) -> Result<Vec<Block<Element>>, Fault> {
    let missing = || Fault::whole("is a MATLAB file, but neither returns a change table nor defines `chgtab`");
    let table = script::run(text)?.into_table().ok_or_else(missing)??;
    table.require_width("the change table", 7)?;
    let mut grouped = Grouped::new();
    for row in table.rows() {
        if row.cells.len() > 7 {
            return Err(row.fault(format!("a change table has 7 columns, not {}", row.cells.len())));
        }
        let probability = row.checked(2, "CT_PROB", "zero or positive", |value| (0.0..=LARGEST).contains(&value))?;
        grouped.add(
            row.finite(1, "CT_LABEL")?.to_string(),
            row.line,
            probability,
            elements(row, network, catalogue)?,
        )?;
    }
    Ok(grouped.blocks)
}

fn elements(row: TableRow, network: &Network, catalogue: &Catalogue) -> Result<Vec<Element>, Fault> {
    let (table, target, value) =
        (row.whole(3, "CT_TABLE")?, row.whole(4, "CT_ROW")? as usize, row.finite(7, "CT_NEWVAL")?);
    let edit = match row.whole(6, "CT_CHGTYPE")? {
        1 => Edit::Set(value),
        2 => Edit::Scale(value),
        3 => Edit::Add(value),
        other => return Err(row.fault(format!("CT_CHGTYPE is {other} but must be CT_REP, CT_REL or CT_ADD"))),
    };
    // Row 0 stands for all.
    let each = |count: usize, name: &str, element: &dyn Fn(usize) -> Element| match target {
        0 => Ok((0..count).map(element).collect()),
        _ if target <= count => Ok(vec![element(target - 1)]),
        _ => Err(row.fault(format!("there is no row {target} of `{name}`, which has {count}"))),
    };
    let buses = catalogue.buses.len();
    let adjust = |quantity| each(buses, "bus", &|bus| Element::Adjust(bus, quantity, edit));
    let switches_off = [Edit::Set(0.0), Edit::Scale(0.0)].contains(&edit);
    let column = row.finite(5, "CT_COL")?.abs() as u64;
    // Fixed load, with or without its reactive part. A dispatchable load is a generator here, and stays as it is.
    let load = [(1, Quantity::Load), (2, Quantity::Load), (4, Quantity::RealLoad), (5, Quantity::RealLoad)];
    let load = load.into_iter().find(|&(code, _)| code == column).map(|(_, quantity)| quantity);
    match (table, column, load) {
        (BRANCH, 11, _) if switches_off => each(catalogue.branches.len(), "branch", &Element::Branch),
        (GENERATOR, 8, _) if switches_off => each(catalogue.generators.len(), "gen", &Element::Generator),
        (BUS, 2, _) if edit == Edit::Set(4.0) => each(buses, "bus", &Element::Bus),
        (BUS, 3, _) => adjust(Quantity::RealLoad),
        (BUS, 4, _) => adjust(Quantity::ReactiveLoad),
        (BUS, 5, _) => adjust(Quantity::Conductance),
        (BUS, 6, _) => adjust(Quantity::Susceptance),
        (LOAD, _, Some(quantity)) if target > 0 => adjust(quantity),
        (LOAD | AREA_LOAD, _, Some(quantity)) => {
            let is_chosen = |&bus: &usize| table == LOAD || catalogue.buses[bus].area == target as u64;
            let chosen: Vec<usize> = (0..buses).filter(is_chosen).collect();
            let in_service = chosen.iter().filter_map(|&bus| catalogue.buses[bus].index);
            let total = network.base_mva * in_service.map(|bus| network.buses[bus].load_p).sum::<f64>();
            let factor = match edit {
                _ if total == 0.0 => return Err(row.fault("there is no load there to scale")),
                Edit::Set(amount) => amount / total,
                Edit::Add(amount) => 1.0 + amount / total,
                Edit::Scale(factor) => factor,
            };
            Ok(chosen.into_iter().map(|bus| Element::Adjust(bus, quantity, Edit::Scale(factor))).collect())
        }
        _ => Err(row.fault(
            "this change is not supported: a contingency may switch off a branch, a generator or a bus, and change \
             fixed loads and shunts",
        )),
    }
}
