//! Fields beyond the basic case: refused if they would change the problem, and otherwise passed over.

use super::script::{Fields, Value};
use super::table::Table;
use crate::input::checks::Row;
use crate::input::diagnostics::quoted;
use crate::input::{Catalogue, Fault, Warnings};
use crate::network::Network;

/// Read elsewhere, or descriptive, or left by an earlier solve.
const EXPECTED: [&str; 20] = [
    "version",
    "baseMVA",
    "bus",
    "gen",
    "branch",
    "branch_g",
    "gencost",
    "areas",
    "area",
    "gentype",
    "genfuel",
    "name",
    "dcline",
    "dclinecost",
    "iterations",
    "time_elapsed",
    "source_type",
    "f",
    "success",
    "et",
];

/// For a field that we cannot model: what it holds, and the column that says whether a row is in service.
fn unsupported(field: &str) -> Option<(&'static str, Option<usize>)> {
    Some(match field {
        "storage" => ("a storage unit in service", Some(17)),
        "switch" => ("a switch in service", Some(7)),
        "dcbus" | "dcconv" | "dcbranch" | "busdc" | "convdc" | "branchdc" | "bus_dc" | "branch_dc" | "source_dc"
        | "vsc" => ("a DC grid", None),
        "bus3p" | "buslink" | "line3p" | "xfmr3p" | "shunt3p" | "load3p" | "gen3p" => ("a three-phase element", None),
        "svc" | "ssc" | "tcsc" => ("a FACTS device", None),
        "branch_r_asym" | "branch_x_asym" | "branch_g_asym" | "branch_b_asym" => ("an asymmetric branch", None),
        "A" | "user_constraints" => ("a user-defined constraint", None),
        "N" | "Cw" | "H" => ("a user-defined cost", None),
        "userfcn" => ("a user-defined callback", None),
        _ => return None,
    })
}

pub fn check(fields: &Fields, warnings: &mut Warnings) -> Result<(), Fault> {
    for (&name, value) in fields {
        if let Some((what, status)) = unsupported(name) {
            if let Some(line) = first_active_line(value, status) {
                return Err(Fault::at(line, format!("{what} (`{name}`) is not supported")));
            }
        } else if !value.as_ref().is_ok_and(|table| table.cell_count() == 0)
            && !EXPECTED.contains(&name)
            && !name.ends_with("_name")
            && !name.ends_with("_names")
        {
            warnings.add(line_of(value), format_args!("the field {}", quoted(name)), "is ignored");
        }
    }
    Ok(())
}

/// pandapower writes each branch's shunt conductance, such as a transformer's iron loss, beside the table.
pub fn add_conductances(table: &Table, network: &mut Network, catalogue: &Catalogue) -> Result<(), Fault> {
    if ![0, catalogue.branches.len()].contains(&table.cell_count()) {
        return Err(Fault::at(table.line, "`branch_g` needs one number for each row of `branch`"));
    }
    let totals = table.rows().flat_map(|row| (1..=row.cells.len()).map(move |column| row.finite(column, "branch_g")));
    for (total, listed) in totals.zip(&catalogue.branches) {
        let (half, Some(index)) = (total? / 2.0, listed.index) else { continue };
        let branch = &mut network.branches[index];
        (branch.magnetising_g, branch.end_g) = (half / (branch.tap * branch.tap), half);
    }
    Ok(())
}

fn first_active_line(value: &Value, status: Option<usize>) -> Option<usize> {
    let Ok(table) = value else { return Some(line_of(value)) };
    table.rows().find(|row| status.and_then(|column| row.get(column)) != Some(0.0)).map(|row| row.line)
}

fn line_of(value: &Value) -> usize {
    value.as_ref().map_or_else(|fault| fault.line.unwrap_or(1), |table| table.line)
}
