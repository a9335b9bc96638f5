//! Lists of contingencies: CON files, ExaGO's lists, MATPOWER's change tables, simple lists and the default.

mod automatic;
mod blocks;
mod change_table;
mod con;
mod cont;
mod effects;
mod events;
mod list;
mod names;
mod places;
mod single;
mod subsystems;
mod words;

use std::collections::{HashMap, HashSet};

pub use single::single_outages;
pub use subsystems::Subsystems;

use super::diagnostics::quoted;
use super::{Catalogue, Fault, Warnings};
use crate::network::{Contingency, Convention, Network};
use automatic::Expansion;
use blocks::{Block, Element, Tally};
use effects::Effects;
use names::Names;
use places::Places;

/// Reads a list in whichever format `text` has.
pub fn parse(
    text: &str,
    network: &Network,
    catalogue: &Catalogue,
    subsystems: Option<&Subsystems>,
    warnings: &mut Warnings,
) -> Result<Vec<Contingency>, Fault> {
    let places = &Places::new(catalogue);
    let mut names = Names::new(places);
    let mut blocks = if con::is_con(text) {
        names.minds_direction = network.convention == Convention::Go;
        let file = con::parse(text)?;
        let (mut blocks, mut skipped) = (names.resolve(file.blocks, warnings)?, HashSet::new());
        (names.counts, names.minds_direction) = (true, false);
        for (line, event) in &file.skipped {
            let found = names.find(event, *line, warnings)?.into_iter();
            skipped.extend(found.filter_map(|element| if let Element::Branch(at) = element { Some(at) } else { None }));
        }
        blocks.extend(Expansion { catalogue, subsystems, skipped }.blocks(&file.rules, warnings)?);
        blocks
    } else if cont::is_cont(text) {
        names.counts = true;
        names.resolve(cont::parse(text)?, warnings)?
    } else if change_table::is_change_table(text) {
        change_table::parse(text, network, catalogue)?
    } else {
        list::parse(text, places)?
    };
    require_distinct_labels(&blocks)?;
    if blocks.is_empty() {
        warnings.add(1, "the file", "lists no contingencies");
    }
    normalise_weights(&mut blocks, warnings);
    let mut effects = Effects { network, places, tally: Tally::default() };
    blocks.into_iter().map(|block| effects.contingency(block, warnings)).collect()
}

/// Whether the text may need a SUB file.
pub fn names_subsystems(text: &str) -> bool {
    con::is_con(text) && con::parse(text).is_ok_and(|file| file.rules.iter().any(|(_, rule)| rule.names_subsystem()))
}

fn require_distinct_labels(blocks: &[Block<Element>]) -> Result<(), Fault> {
    let mut first_lines = HashMap::new();
    blocks.iter().try_for_each(|block| match first_lines.insert(&block.label, block.line) {
        Some(first) => {
            Err(Fault::at(block.line, format!("the label {} is also used on line {first}", quoted(&block.label))))
        }
        None => Ok(()),
    })
}

/// Weights come to average 1. A table's probability of 0 says that none is known.
fn normalise_weights(blocks: &mut [Block<Element>], warnings: &mut Warnings) {
    let weights: Vec<f64> = blocks.iter().map(|block| block.weight.unwrap_or(1.0)).collect();
    let (unknown, differ) =
        (weights.iter().position(|&weight| weight == 0.0), weights.windows(2).any(|pair| pair[0] != pair[1]));
    if let Some(block) = unknown.filter(|_| differ).map(|position| &blocks[position]) {
        warnings.add(
            block.line,
            "this contingency",
            "has probability 0, so all count equally and no probability is used",
        );
    }
    let mean = weights.iter().sum::<f64>() / weights.len() as f64;
    for (block, weight) in blocks.iter_mut().zip(weights) {
        block.weight = (differ && unknown.is_none()).then_some(weight / mean);
    }
}
