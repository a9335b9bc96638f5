//! RAW files of versions 32 to 35, whose sections are known by their order alone.

use super::records::{Record, Records};
use super::sections::Sections;
use crate::input::checks::{Row, parse_number, room_for_another};
use crate::input::diagnostics::quoted;
use crate::input::{Fault, Warnings};

struct Reader<'a, 'b> {
    records: Records<'a>,
    warnings: &'b mut Warnings,
}

pub fn split<'a>(text: &'a str, warnings: &mut Warnings) -> Result<Sections<'a>, Fault> {
    let mut reader = Reader { records: Records::new(text), warnings };
    let header = reader.records.continuation("header")?;
    let version = version(&header)?;
    reader.skip_titles(header.line, version);
    let mut sections = Sections { version, header, ..Sections::default() };
    sections.buses = reader.single("bus")?;
    sections.loads = reader.single("load")?;
    sections.fixed_shunts = reader.single("fixed shunt")?;
    sections.generators = reader.single("generator")?;
    sections.lines = reader.single("branch")?;
    if version >= 34 && !reader.records.last_line().to_ascii_uppercase().contains("BEGIN TRANSFORMER") {
        sections.switches = reader.single("system switching device")?;
    }
    let windings = |head: &Record| Ok(if head.number_or(3, "the third bus K", 0.0)? == 0.0 { 3 } else { 4 });
    sections.transformers = reader.multiple("transformer", windings)?;
    reader.skip("area")?;
    sections.two_terminal = reader.multiple("two-terminal DC line", |_| Ok(2))?;
    sections.vsc = reader.multiple("VSC DC line", |_| Ok(2))?;
    sections.corrections = reader.corrections(version)?;
    let converters_buses_links = |head: &Record| (2..=4).map(|column| head.whole(column, "a count")).sum();
    sections.multi_terminal = reader.multiple("multi-terminal DC line", converters_buses_links)?;
    for lines in &mut sections.multi_terminal {
        lines.truncate(1 + lines[0].whole(2, "NCONV")? as usize);
    }
    for bookkeeping in ["multi-section line", "zone", "inter-area transfer", "owner"] {
        reader.skip(bookkeeping)?;
    }
    sections.facts = reader.single("FACTS device")?;
    sections.switched_shunts = reader.single("switched shunt")?;
    // Many writers stop here.
    if !reader.records.is_finished() {
        reader.records.section("GNE device", |record, _| Err(record.fault("a GNE device is not supported")))?;
    }
    if !reader.records.is_finished() {
        sections.induction_machines = reader.single("induction machine")?;
    }
    if version >= 34 && !reader.records.is_finished() {
        sections.substations = reader.records.next_record().filter(|next| !next.closes()).map(|next| next.line);
    }
    Ok(sections)
}

pub fn version(header: &Record) -> Result<u64, Fault> {
    if header.number_or(1, "the RAW header's IC", 0.0)? != 0.0 {
        return Err(header.fault("a change case (IC is not 0) is not supported"));
    }
    let found = match header.text(3) {
        "" => "a RAW file that states no version".into(),
        text => match parse_number(text) {
            Some(version @ 32.0..36.0) => return Ok(version as u64),
            _ => format!("RAW version {}", quoted(text)),
        },
    };
    Err(header.fault(format!("{found} is not supported; save the case as one of PSS/E's versions 32 to 35")))
}

impl<'a> Reader<'a, '_> {
    /// The two title lines may be blank, and blank lines get added and removed, so go by what a line looks like. From
    /// version 34 on, the solver's settings may follow them.
    fn skip_titles(&mut self, header_line: usize, version: u64) {
        let mut skip_if = |wanted: &dyn Fn(&Record) -> bool| {
            let mut ahead = self.records.clone();
            let found = ahead.next_record().is_some_and(|record| wanted(&record));
            if found {
                self.records = ahead;
            }
            found
        };
        let is_title = |record: &Record| {
            let numeric: &[usize] = if record.line <= header_line + 2 { &[1, 3, 4, 5] } else { &[1] };
            record.closes()
                || !numeric.iter().all(|&column| record.is_bare_number(column))
                || parse_number(record.text(3)).is_none() && !record.text(3).is_empty()
        };
        let _ = skip_if(&is_title) && skip_if(&is_title);
        if version >= 34 {
            while skip_if(&|record| !record.closes() && record.text(1).starts_with(char::is_alphabetic)) {}
            skip_if(&|record| record.closes());
        }
    }

    /// Sections are known only by their order, so one that is passed over must not be another in its place.
    fn skip(&mut self, name: &str) -> Result<(), Fault> {
        let records = self.single(name)?;
        let closing = self.records.last_line().to_ascii_uppercase();
        let is_equipment =
            ["END OF SWITCHED", "END OF FACTS", "END OF TWO"].iter().any(|words| closing.contains(words));
        records.iter().find(|record| is_equipment || !record.is_bare_number(1)).map_or(Ok(()), |record| {
            Err(record.fault(format!("this is no {name} record; is a section's closing 0 missing?")))
        })
    }

    fn single(&mut self, name: &str) -> Result<Vec<Record<'a>>, Fault> {
        Ok(self.multiple(name, |_| Ok(0))?.into_iter().flatten().collect())
    }

    fn multiple(
        &mut self,
        name: &str,
        further_lines: impl Fn(&Record) -> Result<u64, Fault>,
    ) -> Result<Vec<Vec<Record<'a>>>, Fault> {
        let mut all = Vec::new();
        self.records.section(name, |head, records| {
            let count = further_lines(&head)?;
            // With defaults for all else it would be equipment out of service, and swallow the lines after it.
            if count > 0 && head.field_count() == 1 {
                return Err(head.fault(format!("this is no {name} record; is a section's closing 0 mistyped?")));
            }
            let further = (0..count).map(|_| records.continuation(name));
            let lines: Vec<Record> = [Ok(head)].into_iter().chain(further).collect::<Result<_, _>>()?;
            for record in lines.iter().filter(|record| record.splits_numbers) {
                self.warnings.add(record.line, "this record", "has commas, but also two numbers that only blanks part");
            }
            all.push(lines);
            Ok(())
        })?;
        Ok(all)
    }

    /// Up to version 33 a table is one line of pairs. After that it is triples, on as many lines as it takes to reach
    /// a triple of zeros.
    fn corrections(&mut self, version: u64) -> Result<Vec<(u64, [f64; 3])>, Fault> {
        let mut points = Vec::new();
        let numbers = |record: &Record, first: usize| -> Result<Vec<f64>, Fault> {
            let last = (first..=record.field_count()).rfind(|&column| !record.text(column).is_empty());
            (first..=last.unwrap_or(0)).map(|column| record.number_or(column, "an impedance correction", 0.0)).collect()
        };
        self.records.section("impedance correction", |head, records| {
            let (table, mut values) = (head.whole(1, "the table number")?, numbers(&head, 2)?);
            let width = if version >= 34 { 3 } else { 2 };
            while version >= 34 && !values.ends_with(&[0.0; 3]) {
                let mut ahead = records.clone();
                let Some(next) = ahead.next_record().filter(|next| next.is_bare_number(2)) else { break };
                room_for_another(values.len(), next.line, "numbers in one table")?;
                values.extend(numbers(&next, 1)?);
                *records = ahead;
            }
            let given = values.chunks_exact(width).take_while(|point| point[1..].iter().any(|&factor| factor != 0.0));
            points.extend(given.map(|point| (table, [point[0], point[1], point.get(2).copied().unwrap_or(0.0)])));
            Ok(())
        })?;
        Ok(points)
    }
}
