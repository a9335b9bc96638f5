//! MATPOWER case files, format versions 1 and 2.

mod capability;
mod costs;
mod dc_lines;
mod elements;
mod extensions;
pub mod script;
mod table;
mod tables;

pub use script::function_name;
pub use table::{Table, TableRow};
pub use tables::{Tables, column};

use super::checks::Row;
use super::{Case, Fault, InputError, Source};
use costs::Costs;
use tables::{optional, required};

/// The case in `source`, as yet without contingencies.
pub fn read(source: Source) -> Result<Case, InputError> {
    read_with(source, true)
}

pub(super) fn read_with(source: Source, wants_costs: bool) -> Result<Case, InputError> {
    let mut messages = Vec::new();
    let (network, catalogue, has_costs) = source.parse(&mut messages, |text, warnings| {
        let fields = script::run(text)?.into_case()?;
        extensions::check(&fields, warnings)?;
        let tables = Tables::from_fields(&fields)?;
        let base_mva = base_mva(&*required(&fields, "baseMVA")?)?;
        let table =
            wants_costs.then(|| optional(&fields, "gencost")).transpose()?.filter(|table| table.row_count() > 0);
        let costs =
            table.map(|table| Costs::new(table, optional(&fields, "dclinecost")?, &tables, base_mva)).transpose()?;
        let (mut network, mut catalogue) = elements::network(&tables, costs.as_ref(), base_mva, warnings)?;
        extensions::add_conductances(&*optional(&fields, "branch_g")?, &mut network, &catalogue)?;
        if let Ok(names) = optional(&fields, "bus_name")
            && names.is_text
            && names.row_count() == catalogue.buses.len()
        {
            for (bus, row) in catalogue.buses.iter_mut().zip(names.rows()) {
                bus.name = text[row.cells[0].span()].trim().replace("''", "'");
            }
        }
        Ok((network, catalogue, costs.is_some()))
    })?;
    Ok(Case { matpower_source: Some(source), has_costs, ..Case::new(network, catalogue, messages) })
}

fn base_mva(table: &Table) -> Result<f64, Fault> {
    table.scalar().ok_or_else(|| Fault::at(table.line, "`baseMVA` must be one number"))?;
    table.row(0).ratio(1, "baseMVA")
}
