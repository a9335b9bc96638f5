//! The records and sections that RAW, ROP and INL files share.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use crate::input::checks::{Row, number_in, room_for_another};
use crate::input::{Catalogue, Fault, Warnings};
use crate::network::Bus;

/// No record has a use for more, and an endless line should not fill memory.
const MAX_FIELDS: usize = 64;

#[derive(Clone, Debug)]
pub struct Record<'a> {
    pub line: usize,
    /// Trimmed, with their quotes.
    fields: Vec<&'a str>,
}

impl<'a> Record<'a> {
    /// Commas separate fields or, on a line without any, blanks do. A `/` outside quotes starts a comment.
    pub fn new(line: usize, text: &'a str) -> Self {
        let data = split_outside_quotes(text, |c| c == '/').next().unwrap_or("");
        let mut fields: Vec<_> = split_outside_quotes(data, |c| c == ',').take(MAX_FIELDS).map(str::trim).collect();
        if fields.len() == 1 {
            let words = split_outside_quotes(data, char::is_whitespace);
            fields = words.filter(|word| !word.is_empty()).take(MAX_FIELDS).collect();
        }
        Self { line, fields }
    }

    pub fn field_count(&self) -> usize {
        self.fields.len()
    }

    /// Without quotes, and empty if the record is too short.
    pub fn text(&self, column: usize) -> &'a str {
        self.fields.get(column - 1).map_or("", |field| field.trim_matches(['\'', '"']).trim())
    }

    /// A unit or circuit id, without the quotes and blanks that a solution file could not hold. A blank one is 1.
    pub fn id(&self, column: usize) -> String {
        let id = self.text(column).replace(|c: char| c.is_whitespace() || c == '\'' || c == '"', "");
        if id.is_empty() { "1".to_owned() } else { id }
    }

    /// For a field that may be left out.
    pub fn number_or(&self, column: usize, name: &str, default: f64) -> Result<f64, Fault> {
        if self.text(column).is_empty() { Ok(default) } else { self.finite(column, name) }
    }

    fn first_word(&self) -> &str {
        self.fields.first().and_then(|field| field.split_whitespace().next()).unwrap_or("")
    }

    fn is_blank(&self) -> bool {
        self.fields.iter().all(|field| field.is_empty()) || self.first_word().starts_with("@!")
    }
}

impl Row for Record<'_> {
    fn line(&self) -> usize {
        self.line
    }

    fn number(&self, column: usize, name: &str) -> Result<f64, Fault> {
        match self.text(column) {
            "" if column > self.fields.len() => {
                Err(self.fault(format!("the record ends before {name} (column {column})")))
            }
            "" => Err(self.fault(format!("{name} (column {column}) is empty"))),
            text => number_in(text, self.line, column, name),
        }
    }
}

/// A quote opens only at the start of a word and closes only at the end of one, so `'O'NEIL'` is one string.
pub fn split_outside_quotes(text: &str, separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let is_boundary = |c: char| c.is_whitespace() || c == ',' || c == '/';
        let (mut quote, mut previous) = (None, ' ');
        for (at, c) in text.char_indices() {
            let after = &text[at + c.len_utf8()..];
            match quote {
                Some(open) if c == open && after.chars().next().is_none_or(is_boundary) => quote = None,
                None if separator(c) => {
                    rest = Some(after);
                    return Some(&text[..at]);
                }
                None if (c == '\'' || c == '"') && is_boundary(previous) => quote = Some(c),
                _ => {}
            }
            previous = c;
        }
        Some(text)
    })
}

/// A position in a file.
#[derive(Clone)]
pub struct Records<'a> {
    lines: std::str::Lines<'a>,
    line: usize,
    /// A `Q` record has said that all further sections are empty.
    quit: bool,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { lines: text.lines(), line: 0, quit: false }
    }

    /// The next line that is not blank, whatever it starts with.
    pub fn next_record(&mut self) -> Option<Record<'a>> {
        self.lines.find_map(|text| {
            self.line += 1;
            Some(Record::new(self.line, text)).filter(|record| !record.is_blank())
        })
    }

    pub fn is_finished(&self) -> bool {
        self.quit || self.clone().next_record().is_none()
    }

    /// A further line of a record that has several.
    pub fn continuation(&mut self, section: &str) -> Result<Record<'a>, Fault> {
        let record = self.next_record();
        record.ok_or_else(|| Fault::at(self.line, format!("the file ends inside the {section} data; is it cut short?")))
    }

    /// Calls `each` with the first line of every record up to the `0` that closes the section.
    pub fn section(
        &mut self,
        name: &str,
        mut each: impl FnMut(Record<'a>, &mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut count = 0;
        while !self.quit {
            let record = self.continuation(name)?;
            match record.first_word() {
                "0" => break,
                "Q" | "q" => self.quit = true,
                _ => {
                    room_for_another(count, record.line, "records in one section")?;
                    count += 1;
                    each(record, self)?;
                }
            }
        }
        Ok(())
    }
}

/// Records in file order. As in the competition's evaluator, one that repeats a key replaces the earlier one.
pub struct Keyed<K, V> {
    positions: HashMap<K, usize>,
    pub values: Vec<V>,
}

impl<K: Hash + Eq, V> Keyed<K, V> {
    pub fn new() -> Self {
        Self { positions: HashMap::new(), values: Vec::new() }
    }

    pub fn insert(&mut self, key: K, value: V, line: usize, what: &str, warnings: &mut Warnings) {
        match self.positions.entry(key) {
            Entry::Occupied(entry) => {
                warnings.add(line, format_args!("this {what} record"), "is a duplicate, and replaces the earlier one");
                self.values[*entry.get()] = value;
            }
            Entry::Vacant(entry) => {
                entry.insert(self.values.len());
                self.values.push(value);
            }
        }
    }

    pub fn position(&self, key: &K) -> Option<usize> {
        self.positions.get(key).copied()
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        self.position(key).map(|position| &self.values[position])
    }
}

/// Records of an ROP or INL file, each with its line.
pub type ByGenerator<V> = Keyed<(u64, String), (usize, V)>;

/// The index and the record of each generator in service. `what` names the kind of record.
pub fn for_each_running<V>(
    records: &ByGenerator<V>,
    what: &str,
    catalogue: &Catalogue,
    warnings: &mut Warnings,
    mut each: impl FnMut(usize, &V) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut claimed = vec![false; records.values.len()];
    for listed in &catalogue.generators {
        match records.position(&unit_key(listed.bus, &listed.id)) {
            Some(position) => {
                claimed[position] = true;
                listed.index.map_or(Ok(()), |index| each(index, &records.values[position].1))?;
            }
            None if listed.index.is_some() => return Err(Fault::whole(format!("{listed} has no {what} record"))),
            None => {}
        }
    }
    for ((line, _), _) in records.values.iter().zip(claimed).filter(|(_, claimed)| !claimed) {
        warnings.add(*line, "this record", "is for a generator that the RAW file lacks, and is ignored");
    }
    Ok(())
}

/// Identifies a generator, load or shunt.
pub fn unit_key(bus: u64, id: &str) -> (u64, String) {
    (bus, id.to_ascii_uppercase())
}

pub type Buses = Keyed<u64, Bus>;

/// The number and the index of the bus that a column names. A minus sign only marks a branch's metered end.
pub fn bus_in(record: &Record, column: usize, buses: &Buses) -> Result<(u64, usize), Fault> {
    let number =
        record.checked(column, "the bus number", "a whole number", |number| number.fract() == 0.0)?.abs() as u64;
    let index = buses.position(&number).ok_or_else(|| record.fault(format!("bus {number} is not in the bus data")))?;
    Ok((number, index))
}
