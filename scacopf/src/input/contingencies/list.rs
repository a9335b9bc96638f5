//! Simple lists: a contingency on each line, such as `storm: gen-2 branch-7 weight=3`.

use super::blocks::{Block, Edit, Element, Quantity, Tally};
use super::places::Places;
use crate::input::Fault;
use crate::input::checks::{LARGEST, parse_number};
use crate::input::diagnostics::quoted;

const EXPECTED: &str = "expected `gen-N` or `branch-N` (or `bus-N`, `load-N`, `shunt-N`), after an optional `label:`, or \
                        else a CON file, an ExaGO list or a MATPOWER change table";

pub fn parse(text: &str, places: &Places) -> Result<Vec<Block<Element>>, Fault> {
    let (mut blocks, mut tally) = (Vec::new(), Tally::default());
    for (line, text) in (1..).zip(text.lines()) {
        let text = text.split(['#', '%']).next().unwrap_or("");
        let (label, rest) = text.rsplit_once(':').unwrap_or(("", text));
        let (elements, given) = rest.split_at(rest.to_ascii_lowercase().find("weight").unwrap_or(rest.len()));
        let weight = given.get("weight".len()..).map(|text| weight(text, line)).transpose()?;
        let separates = |c: char| c.is_whitespace() || ",;+-\"'".contains(c);
        let mut words = elements.split(separates).filter(|word| !word.is_empty());
        let (mut events, mut names) = (Vec::new(), Vec::new());
        while let Some(kind) = words.next() {
            tally.events(1, line)?;
            let found = element(&kind.to_ascii_lowercase(), words.next().unwrap_or(""), places);
            let (name, elements) = found.map_err(|cause| Fault::at(line, format!("{}: {cause}", quoted(text))))?;
            events.extend(elements.into_iter().map(|element| (line, element)));
            names.push(name);
        }
        let label = match label.trim().trim_matches('"') {
            "" => names.join("+"),
            label => label.to_owned(),
        };
        if !label.is_empty() {
            tally.contingency(line)?;
            blocks.push(Block { label, line, events, weight });
        } else if weight.is_some() {
            return Err(Fault::at(line, "this weight belongs to no contingency"));
        }
    }
    Ok(blocks)
}

pub fn weight(text: &str, line: usize) -> Result<f64, Fault> {
    let text = text.trim_matches(|c: char| c.is_whitespace() || "=,;\"".contains(c));
    let weight = parse_number(text).filter(|weight| (1.0 / LARGEST..=LARGEST).contains(weight));
    weight.ok_or_else(|| Fault::at(line, format!("the weight {} is not a positive number", quoted(text))))
}

/// With its name.
fn element(kind: &str, number: &str, places: &Places) -> Result<(String, Vec<Element>), String> {
    let (catalogue, number): (_, usize) = (places.catalogue, number.parse().map_err(|_| EXPECTED)?);
    let row = |count: usize, plural: &str| {
        let unknown = || format!("there is no {kind}-{number}; the case has {plural} 1 to {count}");
        (1..=count).contains(&number).then(|| number - 1).ok_or_else(unknown)
    };
    let bus =
        || places.by_number.get(&(number as u64)).map(|place| place.bus).ok_or(format!("there is no bus {number}"));
    let zero = |quantity| bus().map(|bus| Element::Adjust(bus, quantity, Edit::Scale(0.0)));
    let elements = match kind {
        "gen" | "generator" => vec![Element::Generator(row(catalogue.generators.len(), "generators")?)],
        "branch" => vec![Element::Branch(row(catalogue.branches.len(), "branches")?)],
        "bus" => vec![Element::Bus(bus()?)],
        "load" => vec![zero(Quantity::Load)?],
        "shunt" => vec![zero(Quantity::Conductance)?, zero(Quantity::Susceptance)?],
        _ => return Err(EXPECTED.to_owned()),
    };
    Ok((format!("{}-{number}", kind.replace("generator", "gen")), elements))
}
