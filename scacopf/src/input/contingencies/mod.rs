//! Lists of contingencies: CON files, simple lists and the default.

mod con;
mod list;
mod names;
mod single;

use std::collections::HashMap;

pub use single::single_outages;

use super::checks::room_for_another;
use super::diagnostics::quoted;
use super::{Catalogue, Fault, Warnings};
use crate::network::{Contingency, Convention};

/// A position in the [`Catalogue`].
#[derive(Clone, Copy, PartialEq)]
enum Element {
    Generator(usize),
    Branch(usize),
}

/// A contingency as written, with its elements in either form: named, or found in the catalogue.
struct Block<E> {
    label: String,
    line: usize,
    /// With the line of each.
    events: Vec<(usize, E)>,
}

/// Reads a CON file or a simple list, whichever `text` is.
pub fn parse(
    text: &str,
    catalogue: &Catalogue,
    convention: Convention,
    warnings: &mut Warnings,
) -> Result<Vec<Contingency>, Fault> {
    let blocks = if con::is_con(text) {
        names::resolve(con::parse(text)?, catalogue, convention, warnings)?
    } else {
        list::parse(text, catalogue)?
    };
    let mut first_lines = HashMap::new();
    for block in &blocks {
        if let Some(first) = first_lines.insert(&block.label, block.line) {
            return Err(Fault::at(
                block.line,
                format!("the label {} is also used on line {first}", quoted(&block.label)),
            ));
        }
    }
    if blocks.is_empty() {
        warnings.add(1, "the file", "lists no contingencies");
    }
    Ok(blocks.into_iter().map(|block| contingency(block, catalogue, warnings)).collect())
}

fn contingency(block: Block<Element>, catalogue: &Catalogue, warnings: &mut Warnings) -> Contingency {
    let (mut generators, mut branches) = (Vec::new(), Vec::new());
    let subject = format!("contingency {}", quoted(&block.label));
    if block.events.is_empty() {
        warnings.add(block.line, &subject, "removes nothing");
    }
    for (line, element) in block.events {
        let (lost, index) = match element {
            Element::Generator(position) => (&mut generators, catalogue.generators[position].index),
            Element::Branch(position) => (&mut branches, catalogue.branches[position].index),
        };
        match index {
            Some(index) => lost.push(index),
            None => warnings.add(line, &subject, "removes an element that is already out of service"),
        }
    }
    for lost in [&mut generators, &mut branches] {
        let listed = lost.len();
        lost.sort_unstable();
        lost.dedup();
        if lost.len() < listed {
            warnings.add(block.line, &subject, "names an element twice");
        }
    }
    Contingency { label: block.label, generators, branches, ..Contingency::default() }
}

/// Counts a file's contingencies and events against the limit.
#[derive(Default)]
struct Tally {
    contingencies: usize,
    events: usize,
}

impl Tally {
    fn contingency(&mut self, line: usize) -> Result<(), Fault> {
        self.contingencies += 1;
        room_for_another(self.contingencies - 1, line, "contingencies")
    }

    fn event(&mut self, line: usize) -> Result<(), Fault> {
        self.events += 1;
        room_for_another(self.events - 1, line, "outages")
    }
}
