//! ROP files. A generator names a dispatch table, which names a cost table.

use super::units::{ByGenerator, for_each_running};
use crate::input::checks::{Row, piecewise_cost, polynomial_cost};
use crate::input::psse::records::{Keyed, Record, Records, unit_key};
use crate::input::{Catalogue, Fault, Warnings};
use crate::network::{Cost, Network};

/// Generators may share a table and each gets a copy, so the size of one bounds the memory of all.
const MAX_POINTS: u64 = 1000;
const POLYNOMIAL: u64 = 1;
const PIECEWISE_LINEAR: u64 = 2;

/// The number of another table, and the line that gives it.
struct Reference {
    table: u64,
    line: usize,
}

struct Tables {
    generators: ByGenerator<Reference>,
    /// With the type of the cost table.
    dispatch: Keyed<u64, (u64, Reference)>,
    /// By type and number. A faulty curve matters only if a running generator uses it.
    costs: Keyed<(u64, u64), Result<Cost, Fault>>,
}

/// Sets the cost of every generator in service.
pub fn apply(text: &str, network: &mut Network, catalogue: &Catalogue, warnings: &mut Warnings) -> Result<(), Fault> {
    let tables = Tables::parse(text, network.base_mva, warnings)?;
    for_each_running(&tables.generators, "generator dispatch", catalogue, warnings, |index, dispatch| {
        network.generators[index].p_cost = tables.cost(dispatch)?;
        Ok(())
    })
}

impl Tables {
    fn parse(text: &str, base_mva: f64, warnings: &mut Warnings) -> Result<Self, Fault> {
        let mut tables = Self { generators: Keyed::new(), dispatch: Keyed::new(), costs: Keyed::new() };
        let records = &mut Records::new(text);
        ignore(
            records,
            &["modification code", "bus voltage", "adjustable shunt", "bus load", "adjustable load"],
            warnings,
        )?;
        records.section("generator dispatch", |record, _| {
            let key = unit_key(record.whole(1, "the bus number")?, &record.id(2));
            let reference = Reference { table: record.whole(4, "the dispatch table")?, line: record.line };
            tables.generators.insert(key, (record.line, reference), record.line, "generator dispatch", warnings);
            Ok(())
        })?;
        records.section("dispatch table", |record, _| {
            let reference = Reference { table: record.whole(7, "the cost table")?, line: record.line };
            let kind = record.number_or(5, "the cost type", PIECEWISE_LINEAR as f64)? as u64;
            tables.dispatch.insert(
                record.whole(1, "the table number")?,
                (kind, reference),
                record.line,
                "dispatch table",
                warnings,
            );
            Ok(())
        })?;
        ignore(records, &["generator reserve", "reactive capability", "adjustable reactance"], warnings)?;
        tables.read_costs(records, base_mva, warnings)?;
        ignore(records, &["period reserve", "branch flow", "interface flow", "linear constraint"], warnings)?;
        Ok(tables)
    }

    fn read_costs(&mut self, records: &mut Records, base_mva: f64, warnings: &mut Warnings) -> Result<(), Fault> {
        records.section("piecewise-linear cost", |head, records| {
            let cost = piecewise_cost(&points(&head, records)?, base_mva, head.line);
            self.costs.insert(
                (PIECEWISE_LINEAR, head.whole(1, "the table number")?),
                cost,
                head.line,
                "cost table",
                warnings,
            );
            Ok(())
        })?;
        if !records.is_finished() {
            records.section("piecewise-quadratic cost", |head, records| points(&head, records).map(drop))?;
        }
        if records.is_finished() {
            return Ok(());
        }
        records.section("polynomial cost", |record, _| {
            let cost = quadratic(&record, base_mva);
            self.costs.insert(
                (POLYNOMIAL, record.whole(1, "the table number")?),
                cost,
                record.line,
                "cost table",
                warnings,
            );
            Ok(())
        })
    }

    fn cost(&self, dispatch: &Reference) -> Result<Cost, Fault> {
        let missing = |what, from: &Reference| Fault::at(from.line, format!("there is no {what} table {}", from.table));
        let (kind, cost) = self.dispatch.get(&dispatch.table).ok_or_else(|| missing("dispatch", dispatch))?;
        if *kind > PIECEWISE_LINEAR {
            return Err(Fault::at(
                cost.line,
                format!("cost type {kind} (piecewise quadratic or other) is not supported"),
            ));
        }
        // The competition's evaluator reads no type, so a file may say anything there and mean piecewise linear.
        let found = self.costs.get(&(*kind, cost.table)).or_else(|| self.costs.get(&(PIECEWISE_LINEAR, cost.table)));
        found.ok_or_else(|| missing("cost", cost))?.clone()
    }
}

fn ignore(records: &mut Records, sections: &[&str], warnings: &mut Warnings) -> Result<(), Fault> {
    for section in sections {
        if records.is_finished() {
            break;
        }
        records.section(section, |record, _| {
            warnings.add(record.line, format_args!("this {section} record"), "is ignored by the GO model");
            Ok(())
        })?;
    }
    Ok(())
}

fn points(head: &Record, records: &mut Records) -> Result<Vec<(f64, f64)>, Fault> {
    let count = head.whole(3, "the number of points")?;
    if count > MAX_POINTS {
        return Err(head.fault(format!("the cost table has {count} points, above the limit of {MAX_POINTS}")));
    }
    let point =
        |record: Record| Ok((record.finite(1, "a cost point's output")?, record.finite(2, "a cost point's cost")?));
    (0..count).map(|_| point(records.continuation("cost table")?)).collect()
}

/// PSS/E's curve is c0 + c1·P + c2·P² + c3·exp(c4·P).
fn quadratic(record: &Record, base_mva: f64) -> Result<Cost, Fault> {
    if record.number_or(6, "the exponential coefficient", 0.0)? != 0.0 {
        return Err(record.fault("a cost with an exponential term is not supported"));
    }
    let coefficients = (3..=5).map(|column| record.finite(column, "a cost coefficient"));
    polynomial_cost(coefficients.collect::<Result<_, _>>()?, base_mva, record.line)
}
