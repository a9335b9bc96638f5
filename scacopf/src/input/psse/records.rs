//! The records and sections that RAW, ROP and INL files share.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use crate::input::checks::{Row, number_in, parse_number, room_for_another};
use crate::input::{Fault, Warnings};
use crate::network::Limits;

/// No record has a use for more, and an endless line should not fill memory.
const MAX_FIELDS: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct Record<'a> {
    pub line: usize,
    /// Trimmed, with their quotes.
    fields: Vec<&'a str>,
    /// Blanks between two numbers did the work of a comma. They may have been meant to group digits.
    pub splits_numbers: bool,
}

impl<'a> Record<'a> {
    /// Commas or blanks separate fields, and a `/` outside quotes starts a comment. On a line with commas, blanks
    /// separate only numbers and quoted strings, so that a name without quotes may hold them.
    pub fn new(line: usize, text: &'a str) -> Self {
        let data = split_outside_quotes(text, |c| c == '/').next().unwrap_or("");
        let has_commas = split_outside_quotes(data, |c| c == ',').nth(1).is_some();
        let mut record = Self::of_fields(line, Vec::new());
        for part in split_outside_quotes(data, |c| c == ',').take(MAX_FIELDS).map(str::trim) {
            let words = || split_outside_quotes(part, char::is_whitespace).filter(|word| !word.is_empty());
            let is_number = |word: &str| parse_number(word).is_some();
            let has_several = part.contains(char::is_whitespace) && words().nth(1).is_some();
            if has_several && (!has_commas || words().all(|word| is_number(word) || word.starts_with(['\'', '"']))) {
                record.splits_numbers |= has_commas && words().all(is_number);
                record.fields.extend(words().take(MAX_FIELDS.saturating_sub(record.fields.len())));
            } else {
                record.fields.push(part);
            }
        }
        record
    }

    pub fn of_fields(line: usize, fields: Vec<&'a str>) -> Self {
        Self { line, fields, splits_numbers: false }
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

    pub fn whole_or(&self, column: usize, name: &str, default: u64) -> Result<u64, Fault> {
        if self.text(column).is_empty() { Ok(default) } else { self.whole(column, name) }
    }

    pub fn ratio_or(&self, column: usize, name: &str, default: f64) -> Result<f64, Fault> {
        if self.text(column).is_empty() { Ok(default) } else { self.ratio(column, name) }
    }

    /// As [`Row::limits`], with `default` for a side that is left out.
    pub fn limits_or(
        &self,
        lower: (usize, &str),
        upper: (usize, &str),
        default: Limits,
        base: f64,
    ) -> Result<Limits, Fault> {
        Filled { record: self, defaults: [(lower.0, default.min), (upper.0, default.max)] }.limits(lower, upper, base)
    }

    /// A status that is left out is 1.
    pub fn is_on(&self, column: usize, name: &str) -> Result<bool, Fault> {
        if self.text(column).is_empty() { Ok(true) } else { self.status(column, name) }
    }

    /// A minus sign only marks a branch's metered end.
    pub fn bus(&self, column: usize) -> Result<u64, Fault> {
        Ok(self.checked(column, "the bus number", "a whole number", |number| number.fract() == 0.0)?.abs() as u64)
    }

    pub fn is_bare_number(&self, column: usize) -> bool {
        self.fields.get(column - 1).is_some_and(|field| parse_number(field).is_some())
    }

    /// It ends a section or the file.
    pub fn closes(&self) -> bool {
        matches!(self.first_word(), "0" | "Q" | "q")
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

struct Filled<'a> {
    record: &'a Record<'a>,
    /// By column.
    defaults: [(usize, f64); 2],
}

impl Row for Filled<'_> {
    fn line(&self) -> usize {
        self.record.line
    }

    fn number(&self, column: usize, name: &str) -> Result<f64, Fault> {
        let default = self.defaults.iter().find(|default| default.0 == column && self.record.text(column).is_empty());
        default.map_or_else(|| self.record.number(column, name), |default| Ok(default.1))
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
    last: &'a str,
    /// A `Q` record has said that all further sections are empty.
    quit: bool,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { lines: text.lines(), line: 0, last: "", quit: false }
    }

    /// The next line that is not blank, whatever it starts with.
    pub fn next_record(&mut self) -> Option<Record<'a>> {
        self.lines.find_map(|text| {
            (self.line, self.last) = (self.line + 1, text);
            Some(Record::new(self.line, text)).filter(|record| !record.is_blank())
        })
    }

    /// With its comment.
    pub fn last_line(&self) -> &'a str {
        self.last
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

/// Identifies a generator, load or shunt.
pub fn unit_key(bus: u64, id: &str) -> (u64, String) {
    (bus, id.to_ascii_uppercase())
}
