//! PSS/E's SUB files, which name sets of buses.

use std::collections::HashMap;

use super::words::{keyword, statements, with_words, words};
use crate::input::checks::parse_number;
use crate::input::diagnostics::quoted;
use crate::input::{Fault, ListedBus};

/// Each is tried on every bus.
const MAX_GROUPS: usize = 1000;

/// For bus numbers, areas, zones, owners and base voltages, the intervals that are selected. A bus must be in one
/// interval of each kind that has any.
#[derive(Clone, Default)]
pub struct Group([Vec<(f64, f64)>; 5]);

/// The union of its groups.
pub type Subsystem = Vec<Group>;

/// By their names in upper case.
#[derive(Default)]
pub struct Subsystems(pub HashMap<String, Subsystem>);

impl Group {
    /// Adds a selector such as `AREA 1` or `KVRANGE 100 400`.
    pub fn select(&mut self, words: &[&str]) -> Option<()> {
        let (kind, is_range) = match *words.first()? {
            "BUS" => (0, false),
            "BUSES" => (0, true),
            "AREA" => (1, false),
            "AREAS" => (1, true),
            "ZONE" => (2, false),
            "ZONES" => (2, true),
            "OWNER" => (3, false),
            "OWNERS" => (3, true),
            "KV" => (4, false),
            "KVRANGE" => (4, true),
            _ => return None,
        };
        let number = |word: &&str| parse_number(word).filter(|number| number.is_finite());
        match words[1..].iter().map(number).collect::<Option<Vec<_>>>()?[..] {
            [only] if !is_range => self.0[kind].push((only, only)),
            [first, last] if is_range => self.0[kind].push((first, last)),
            _ => return None,
        }
        Some(())
    }

    /// Sorts the intervals, and stretches each to the furthest end so far, so that one search finds a value.
    pub fn finish(mut self) -> Self {
        for intervals in &mut self.0 {
            intervals.sort_by(|a, b| a.0.total_cmp(&b.0));
            (1..intervals.len()).for_each(|nth| intervals[nth].1 = intervals[nth].1.max(intervals[nth - 1].1));
        }
        self
    }

    pub fn contains(&self, bus: &ListedBus) -> bool {
        let values = [bus.number as f64, bus.area as f64, bus.zone as f64, bus.owner as f64, bus.base_kv];
        self.0.iter().zip(values).all(|(intervals, value)| {
            let begun = intervals.partition_point(|interval| interval.0 <= value);
            intervals.is_empty() || begun > 0 && value <= intervals[begun - 1].1
        })
    }
}

impl Subsystems {
    pub fn parse(text: &str) -> Result<Self, Fault> {
        let (mut all, mut statements) = (Self::default(), statements(text));
        while let Some((line, statement)) = statements.next() {
            match (keyword(statement).as_str(), words(statement).nth(1)) {
                ("END", _) => {}
                ("SUBSYSTEM" | "SYSTEM", Some(name)) if words(statement).nth(2).is_none() => {
                    let mut joins = Vec::new();
                    let own = group(line, &mut statements, Some(&mut joins))?;
                    all.0.insert(name.to_ascii_uppercase(), joins.into_iter().chain(own).collect());
                }
                _ => {
                    return Err(Fault::at(
                        line,
                        format!("expected SUBSYSTEM and a name but found {}", quoted(statement)),
                    ));
                }
            }
        }
        Ok(all)
    }
}

/// The selectors up to the `END`, if there are any. `joins` takes the groups inside a subsystem.
fn group(
    first_line: usize,
    statements: &mut dyn Iterator<Item = (usize, &str)>,
    mut joins: Option<&mut Subsystem>,
) -> Result<Option<Group>, Fault> {
    let mut own: Option<Group> = None;
    while let Some((line, statement)) = statements.next() {
        match (keyword(statement).as_str(), &mut joins) {
            ("END", _) => return Ok(own.map(Group::finish)),
            ("JOIN", Some(joins)) if joins.len() == MAX_GROUPS => {
                return Err(Fault::at(line, format!("more JOIN groups than the limit of {MAX_GROUPS}")));
            }
            ("JOIN", Some(joins)) => joins.extend(group(line, statements, None)?),
            _ => with_words(statement, |words| own.get_or_insert_default().select(words))
                .ok_or_else(|| Fault::at(line, format!("the selector {} is not supported", quoted(statement))))?,
        }
    }
    Err(Fault::at(first_line, "this block has no END"))
}
