//! MATPOWER case files, format versions 1 and 2.

mod costs;
mod elements;
mod extensions;
mod lexer;
mod literal;
mod script;
mod table;

use std::rc::Rc;

pub use script::function_name;
pub use table::{Table, TableRow};

use super::checks::Row;
use super::{Case, Costs, Fault, InputError, Source};

/// Columns that hold a solution, counted from 1.
pub mod column {
    pub const BUS_I: usize = 1;
    pub const BUS_TYPE: usize = 2;
    pub const VM: usize = 8;
    pub const VA: usize = 9;
    pub const GEN_BUS: usize = 1;
    pub const PG: usize = 2;
    pub const QG: usize = 3;
    pub const VG: usize = 6;
    pub const GEN_STATUS: usize = 8;

    /// The `BUS_TYPE` of a bus that is left out.
    pub const ISOLATED: f64 = 4.0;
}

/// The tables that every case has.
pub struct Tables {
    pub bus: Rc<Table>,
    pub generator: Rc<Table>,
    pub branch: Rc<Table>,
    is_version_1: bool,
}

impl Tables {
    pub fn parse(text: &str) -> Result<Self, Fault> {
        Self::from_fields(&script::case_fields(text)?)
    }

    fn from_fields(fields: &script::Fields) -> Result<Self, Fault> {
        let table = |name, width| {
            let table = required(fields, name)?;
            table.require_width(name, width).map(|()| table)
        };
        let version = fields.get("version").and_then(|value| value.as_ref().ok()?.scalar());
        Ok(Self {
            bus: table("bus", 13)?,
            generator: table("gen", 10)?,
            branch: table("branch", 11)?,
            is_version_1: version == Some(1.0),
        })
    }

    /// In version 1, a solve puts four or six columns of results where version 2 has its angle limits.
    fn has_angle_limits(&self) -> bool {
        let width = self.branch.rows().next().map_or(0, |row| row.cells.len());
        width >= 13 && !(self.is_version_1 && matches!(width, 15 | 17))
    }
}

/// The case in `source`, as yet without contingencies.
pub fn read(source: Source) -> Result<Case, InputError> {
    read_with(source, Costs::Own)
}

pub fn read_with(source: Source, wanted: Costs) -> Result<Case, InputError> {
    let mut messages = Vec::new();
    let (network, catalogue) = source.parse(&mut messages, |text, warnings| {
        let fields = script::case_fields(text)?;
        let tables = Tables::from_fields(&fields)?;
        extensions::check(&fields, warnings)?;
        let base_mva = base_mva(&*required(&fields, "baseMVA")?)?;
        let costs = match wanted {
            Costs::Unneeded => None,
            Costs::Own => {
                Some(costs::Costs::new(required(&fields, "gencost")?, tables.generator.row_count(), base_mva)?)
            }
        };
        elements::network(&tables, costs.as_ref(), base_mva, warnings)
    })?;
    Ok(Case { matpower_source: Some(source), ..Case::new(network, catalogue, messages) })
}

fn required(fields: &script::Fields, name: &str) -> script::Value {
    let missing = || Fault::whole(format!("has no `{name}`, which a MATPOWER case needs for an optimal power flow"));
    fields.get(name).ok_or_else(missing)?.clone()
}

fn base_mva(table: &Table) -> Result<f64, Fault> {
    table.scalar().ok_or_else(|| Fault::at(table.line, "`baseMVA` must be one number"))?;
    table.row(0).ratio(1, "baseMVA")
}
