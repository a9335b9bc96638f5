//! Fields beyond the basic case: refused if they would change the problem, and otherwise passed over.

use super::script::{Fields, Value};
use crate::input::diagnostics::quoted;
use crate::input::{Fault, Warnings};

/// Read elsewhere, or descriptive, or left by an earlier solve.
const EXPECTED: [&str; 19] = [
    "version",
    "baseMVA",
    "bus",
    "gen",
    "branch",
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
        "dcbus" | "dcconv" | "dcbranch" | "busdc" | "convdc" | "branchdc" => ("a DC grid", None),
        "bus3p" | "buslink" | "line3p" | "xfmr3p" | "shunt3p" | "load3p" | "gen3p" => ("a three-phase element", None),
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

fn first_active_line(value: &Value, status: Option<usize>) -> Option<usize> {
    let Ok(table) = value else { return Some(line_of(value)) };
    table.rows().find(|row| status.and_then(|column| row.get(column)) != Some(0.0)).map(|row| row.line)
}

fn line_of(value: &Value) -> usize {
    value.as_ref().map_or_else(|fault| fault.line.unwrap_or(1), |table| table.line)
}
