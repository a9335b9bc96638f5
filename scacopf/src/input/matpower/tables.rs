//! The tables that every case has.

use std::rc::Rc;

use super::script::{self, Fields, Value};
use super::table::Table;
use crate::input::Fault;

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

pub struct Tables {
    pub bus: Rc<Table>,
    pub generator: Rc<Table>,
    pub branch: Rc<Table>,
    /// Empty if there are none.
    pub dc_line: Rc<Table>,
    /// All that are tables of numbers, these included.
    pub fields: Vec<(String, Rc<Table>)>,
    /// Each cell is written once in the file and nothing depends on it, so changing its text changes just that cell.
    pub is_editable: bool,
    is_version_1: bool,
}

impl Tables {
    pub fn parse(text: &str) -> Result<Self, Fault> {
        let workspace = script::run(text)?;
        let computes = workspace.computes;
        let tables = Self::from_fields(&workspace.into_case()?)?;
        let mut starts: Vec<usize> = tables
            .fields
            .iter()
            .filter_map(|(_, table)| Some(table.rows().next()?.cells.first()?.span().start))
            .filter(|&start| start > 0)
            .collect();
        starts.sort_unstable();
        let is_literal = |name: &str| tables.fields.iter().all(|(own, table)| own != name || table.is_literal());
        let is_editable = !computes
            && !tables.is_version_1
            && ["bus", "gen", "branch", "dcline", "f"].into_iter().all(is_literal)
            && starts.windows(2).all(|pair| pair[0] != pair[1]);
        Ok(Self { is_editable, ..tables })
    }

    pub(super) fn from_fields(fields: &Fields) -> Result<Self, Fault> {
        let table = |name, width| {
            let table = required(fields, name)?;
            table.require_width(name, width).map(|()| table)
        };
        let version = fields.get("version").and_then(|value| value.as_ref().ok()?.scalar());
        optional(fields, "dcline")?.require_width("dcline", 3)?;
        Ok(Self {
            bus: table("bus", 13)?,
            generator: table("gen", 10)?,
            branch: table("branch", 11)?,
            dc_line: optional(fields, "dcline")?,
            fields: fields.iter().filter_map(|(&name, value)| Some((name.to_owned(), value.clone().ok()?))).collect(),
            is_editable: false,
            is_version_1: version == Some(1.0),
        })
    }

    /// In version 1, a solve puts four or six columns of results where version 2 has its angle limits.
    pub fn has_angle_limits(&self) -> bool {
        let width = self.branch.rows().next().map_or(0, |row| row.cells.len());
        width >= 13 && !(self.is_version_1 && matches!(width, 15 | 17))
    }
}

pub(super) fn required(fields: &Fields, name: &str) -> Value {
    fields.get(name).ok_or_else(|| Fault::whole(format!("has no `{name}`, which a MATPOWER case needs")))?.clone()
}

pub(super) fn optional(fields: &Fields, name: &str) -> Value {
    fields.get(name).cloned().unwrap_or_else(|| Ok(Rc::default()))
}
