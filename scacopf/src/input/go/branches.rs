//! The line and transformer sections of a RAW file.

use super::records::{Buses, Keyed, Record, Records, bus_in};
use super::unmodelled::any_nonzero;
use crate::input::checks::Row;
use crate::input::{Fault, ListedBranch, Warnings};
use crate::network::Branch;

/// The branch, if it is in service, and its name.
type Entry = (Option<Branch>, ListedBranch);

pub fn read(records: &mut Records, buses: &Buses, base_mva: f64, warnings: &mut Warnings) -> Result<Vec<Entry>, Fault> {
    let mut section = Section { buses, base_mva, warnings, entries: Keyed::new() };
    records.section("branch", |record, _| section.add_line(&record))?;
    records.section("transformer", |record, records| section.add_transformer(&record, records))?;
    Ok(section.entries.values)
}

struct Section<'a> {
    buses: &'a Buses,
    base_mva: f64,
    warnings: &'a mut Warnings,
    /// A line and a transformer may share buses and circuit, so the key holds the kind.
    entries: Keyed<(&'static str, u64, u64, String), Entry>,
}

impl Section<'_> {
    fn add_line(&mut self, record: &Record) -> Result<(), Fault> {
        let id = record.id(3);
        let mut branch = None;
        if record.status(14, "ST")? {
            if any_nonzero(record, 10..=13) {
                self.warnings.add(
                    record.line,
                    "this line",
                    "has end shunts (GI, BI, GJ, BJ), which the GO model ignores",
                );
            }
            let plain = self.plain_branch(record, &id, record.admittance(4)?, (record, 7))?;
            branch = Some(Branch { charging: record.finite(6, "B")?, limits_current: true, ..plain });
        }
        self.insert("line", record, id, branch)
    }

    fn add_transformer(&mut self, first: &Record, records: &mut Records) -> Result<(), Fault> {
        let mut next = || records.continuation("transformer");
        let (impedance, winding, second_winding) = (next()?, next()?, next()?);
        if first.number_or(3, "the third bus K", 0.0)? != 0.0 {
            if first.number(12, "STAT")? != 0.0 {
                return Err(
                    first.fault("a three-winding transformer is not supported; replace it by three of two windings")
                );
            }
            self.warnings.add(first.line, "this three-winding transformer", "is out of service, and is left out");
            return next().map(drop);
        }
        let id = first.id(4);
        let mut branch = None;
        if first.status(12, "STAT")? {
            self.require_per_unit(first, &impedance, [&winding, &second_winding])?;
            if any_nonzero(&winding, 14..=14) {
                self.warnings.add(
                    winding.line,
                    "this transformer",
                    "has an impedance correction, which the GO model ignores",
                );
            }
            branch = Some(Branch {
                tap: winding.ratio(1, "WINDV1")? / second_winding.ratio(1, "WINDV2")?,
                shift: winding.finite(3, "ANG1")?.to_radians(),
                magnetising_g: first.finite(8, "MAG1")?,
                magnetising_b: first.finite(9, "MAG2")?,
                ..self.plain_branch(first, &id, impedance.admittance(1)?, (&winding, 4))?
            });
        }
        self.insert("transformer", first, id, branch)
    }

    /// The GO model reads every unit code as 1, so another is accepted only where the numbers mean the same.
    fn require_per_unit(&self, first: &Record, impedance: &Record, windings: [&Record; 2]) -> Result<(), Fault> {
        let on_bus_voltage = windings.iter().all(|winding| !any_nonzero(winding, 2..=2));
        let on_system_base = impedance.number_or(3, "SBASE1-2", self.base_mva)? == self.base_mva;
        let no_magnetising = !any_nonzero(first, 8..=9);
        for (column, name, equivalent) in [
            (5, "CW", on_bus_voltage.then_some(3.0)),
            (6, "CZ", on_system_base.then_some(2.0)),
            (7, "CM", no_magnetising.then_some(2.0)),
        ] {
            let code = first.number_or(column, name, 1.0)?;
            if code != 1.0 && Some(code) != equivalent {
                return Err(first.fault(format!(
                    "the transformer unit code {name} = {code} is not supported; give its data per unit on the system \
                     base ({name} = 1)"
                )));
            }
        }
        Ok(())
    }

    /// `ratings` is the record and the column of rating A; rating C is two further on.
    fn plain_branch(
        &mut self,
        ends: &Record,
        id: &str,
        (g, b): (f64, f64),
        ratings: (&Record, usize),
    ) -> Result<Branch, Fault> {
        let (from, to) = (bus_in(ends, 1, self.buses)?, bus_in(ends, 2, self.buses)?);
        ends.distinct_ends(from.0, to.0)?;
        let (record, column) = ratings;
        let (rating, emergency) = (record.rating(column, "rating A")?, record.rating(column + 2, "rating C")?);
        if rating == 0.0 || emergency == 0.0 {
            self.warnings.add(
                record.line,
                "this branch",
                "has a rating of 0, which the GO model takes literally, not as unlimited",
            );
        }
        Ok(Branch {
            from: from.1,
            to: to.1,
            id: id.to_owned(),
            g,
            b,
            charging: 0.0,
            tap: 1.0,
            shift: 0.0,
            magnetising_g: 0.0,
            magnetising_b: 0.0,
            rating: rating / self.base_mva,
            emergency_rating: emergency / self.base_mva,
            limits_current: false,
            ..Branch::default()
        })
    }

    fn insert(&mut self, kind: &'static str, record: &Record, id: String, branch: Option<Branch>) -> Result<(), Fault> {
        let (from, to) = (bus_in(record, 1, self.buses)?.0, bus_in(record, 2, self.buses)?.0);
        let key = (kind, from, to, id.to_ascii_uppercase());
        self.entries.insert(
            key,
            (branch, ListedBranch { from, to, id, index: None }),
            record.line,
            kind,
            self.warnings,
        );
        Ok(())
    }
}
