//! A contingency as any of the formats lists it.

use crate::input::Fault;
use crate::input::checks::room_for_another;

/// Each holds a position in the catalogue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Element {
    Generator(usize),
    Branch(usize),
    Device(usize),
    /// With all that is connected to it.
    Bus(usize),
    SwitchedShunt(usize),
    /// At a bus.
    Adjust(usize, Quantity, Edit),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    /// Measured in MW. Its reactive part keeps in proportion.
    Load,
    RealLoad,
    ReactiveLoad,
    Conductance,
    Susceptance,
}

/// Amounts are in MW or Mvar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Set(f64),
    Add(f64),
    Scale(f64),
}

/// Its events are in either form: named, or found in the catalogue.
pub struct Block<E> {
    pub label: String,
    pub line: usize,
    /// With the line of each.
    pub events: Vec<(usize, E)>,
    pub weight: Option<f64>,
}

impl<E> Block<E> {
    pub fn new(label: impl Into<String>, line: usize) -> Self {
        Self { label: label.into(), line, events: Vec::new(), weight: None }
    }
}

/// Counts a file's contingencies and events against the limit.
#[derive(Default)]
pub struct Tally {
    contingencies: usize,
    events: usize,
}

impl Tally {
    pub fn contingency(&mut self, line: usize) -> Result<(), Fault> {
        self.contingencies += 1;
        room_for_another(self.contingencies - 1, line, "contingencies")
    }

    pub fn events(&mut self, count: usize, line: usize) -> Result<(), Fault> {
        self.events += count;
        room_for_another(self.events.saturating_sub(1), line, "outages")
    }
}

/// Gathers the rows of a table into one block for each label, in the order in which the labels first appear.
pub struct Grouped<E> {
    positions: std::collections::HashMap<String, usize>,
    pub blocks: Vec<Block<E>>,
    tally: Tally,
}

impl<E> Grouped<E> {
    pub fn new() -> Self {
        Self { positions: Default::default(), blocks: Vec::new(), tally: Tally::default() }
    }

    /// The first row's probability is the block's.
    pub fn add(&mut self, label: String, line: usize, probability: f64, events: Vec<E>) -> Result<(), Fault> {
        self.tally.events(events.len().max(1), line)?;
        let position = *self.positions.entry(label).or_insert_with_key(|label| {
            self.blocks.push(Block { weight: Some(probability), ..Block::new(label, line) });
            self.blocks.len() - 1
        });
        self.blocks[position].events.extend(events.into_iter().map(|event| (line, event)));
        Ok(())
    }
}
