//! Finding the elements that a CON file or an ExaGO list names.
//!
//! A MATPOWER case has no unit or circuit ids. There an id is a row of the table, as in our output, or else counts
//! the units at a bus or the circuits between two, as PSS/E would.

use std::collections::HashMap;

use super::blocks::{Block, Element, Tally};
use super::events::Event;
use super::places::Places;
use crate::input::diagnostics::quoted;
use crate::input::{DeviceKind, Fault, ThreeWinding, Warnings};

/// A generator's bus, or a branch's two.
type Ends = (u64, Option<u64>);

pub struct Names<'a> {
    places: &'a Places<'a>,
    /// A line and a transformer of a RAW file may share a name, and are then opened together.
    by_id: HashMap<(Ends, String), Vec<Element>>,
    /// In file order, whichever way a branch points.
    by_ends: HashMap<Ends, Vec<Element>>,
    /// By their buses in ascending order.
    three_winding: HashMap<([u64; 3], String), &'a ThreeWinding>,
    /// Ids count elements, if they can.
    pub counts: bool,
    /// The competition's evaluator finds a branch only in the direction of its record.
    pub minds_direction: bool,
}

impl<'a> Names<'a> {
    pub fn new(places: &'a Places) -> Self {
        let catalogue = places.catalogue;
        let generators = catalogue.generators.iter().enumerate();
        let generators = generators.map(|(at, listed)| ((listed.bus, None), &listed.id, Element::Generator(at)));
        let branches = catalogue.branches.iter().enumerate();
        let branches = branches.map(|(at, listed)| ((listed.from, Some(listed.to)), &listed.id, Element::Branch(at)));
        let (mut by_id, mut by_ends) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for (ends, id, element) in generators.chain(branches) {
            by_id.entry((ends, id.to_ascii_uppercase())).or_default().push(element);
            if !catalogue.has_ids {
                by_ends.entry(ends.min(reversed(ends))).or_default().push(element);
            }
        }
        let three_winding =
            catalogue.three_winding.iter().map(|t| ((ascending(t.buses), t.id.to_ascii_uppercase()), t));
        Self { places, by_id, by_ends, three_winding: three_winding.collect(), counts: false, minds_direction: false }
    }

    pub fn resolve(
        &mut self,
        blocks: Vec<Block<Event>>,
        warnings: &mut Warnings,
    ) -> Result<Vec<Block<Element>>, Fault> {
        // One id that is no row shows that the file counts.
        let mut ids = blocks.iter().flat_map(|block| &block.events).filter_map(|(_, event)| parts(event));
        let is_doubtful = !self.counts;
        self.counts |= ids.any(|(ends, id)| self.named(ends, id).is_none());
        let (mut tally, mut unheard) = (Tally::default(), Warnings::default());
        let warnings = if is_doubtful { warnings } else { &mut unheard };
        let resolve_block = |Block { label, line, events: named, weight }| {
            let mut events = Vec::new();
            for (line, event) in &named {
                let found = self.find(event, *line, warnings)?;
                tally.events(found.len(), *line)?;
                events.extend(found.into_iter().map(|element| (*line, element)));
            }
            Ok(Block { label, line, events, weight })
        };
        blocks.into_iter().map(resolve_block).collect()
    }

    pub fn find(&self, event: &Event, line: usize, warnings: &mut Warnings) -> Result<Vec<Element>, Fault> {
        let found = self.lookup(event, line, warnings).filter(|found| !found.is_empty());
        found.ok_or_else(|| Fault::at(line, format!("the case has no {}", described(event))))
    }

    fn lookup(&self, event: &Event, line: usize, warnings: &mut Warnings) -> Option<Vec<Element>> {
        let (catalogue, place) = (self.places.catalogue, |bus: &u64| self.places.by_number.get(bus));
        Some(match event {
            Event::Generator { .. } | Event::Branch { .. } => self.by_name(parts(event)?, line, warnings)?.to_vec(),
            Event::ThreeWinding { buses, id, is_whole } => {
                let transformer = self.three_winding.get(&(ascending(*buses), id.clone()))?;
                let named = transformer.first_winding + transformer.buses.iter().position(|&bus| bus == buses[0])?;
                let whole = Some(catalogue.windings_to_open(transformer)).filter(|open| *is_whole && !open.is_empty());
                whole.unwrap_or(vec![named]).into_iter().map(Element::Branch).collect()
            }
            Event::Device { kind, bus, id } => {
                let is_meant =
                    |&at: &usize| id.as_ref().is_none_or(|id| catalogue.devices[at].id.eq_ignore_ascii_case(id));
                self.places.devices(place(bus)?.bus, *kind).filter(is_meant).map(Element::Device).collect()
            }
            Event::DcLine(name) => self.places.dc_lines.get(name)?.iter().copied().map(Element::Device).collect(),
            Event::Bus(bus) => vec![Element::Bus(place(bus)?.bus)],
            Event::AllGenerators(bus) => place(bus)?.generators.iter().copied().map(Element::Generator).collect(),
            Event::SwitchedShunt(bus) => vec![Element::SwitchedShunt(place(bus)?.bus)],
            Event::Adjust(bus, quantity, edit) => vec![Element::Adjust(place(bus)?.bus, *quantity, *edit)],
        })
    }

    fn by_name(&self, (ends, id): (Ends, &str), line: usize, warnings: &mut Warnings) -> Option<&[Element]> {
        let (named, counted) = (self.named(ends, id), self.counted(ends, id));
        if named.is_some() && counted.is_some() && named != counted {
            let kinds =
                ["is read as a row, not as a count at its buses", "is read as a count at its buses, not as a row"];
            warnings.add(line, "this id", kinds[usize::from(self.counts)]);
        }
        if self.minds_direction && named.is_some() && !self.by_id.contains_key(&(ends, id.to_owned())) {
            let kind = "runs the other way in the RAW file; it is opened here, but the GO evaluator would not open it";
            warnings.add(line, "this branch", kind);
        }
        if self.counts { counted.or(named) } else { named }
    }

    fn named(&self, ends: Ends, id: &str) -> Option<&[Element]> {
        [ends, reversed(ends)].into_iter().find_map(|ends| self.by_id.get(&(ends, id.to_owned()))).map(Vec::as_slice)
    }

    fn counted(&self, ends: Ends, id: &str) -> Option<&[Element]> {
        let count: usize = id.parse().ok()?;
        self.by_ends.get(&ends.min(reversed(ends)))?.get(count.checked_sub(1)?..count)
    }
}

fn parts(event: &Event) -> Option<(Ends, &str)> {
    match event {
        Event::Generator { bus, id } => Some(((*bus, None), id)),
        Event::Branch { from, to, id } => Some(((*from, Some(*to)), id)),
        _ => None,
    }
}

fn reversed((first, second): Ends) -> Ends {
    second.map_or((first, None), |second| (second, Some(first)))
}

fn ascending(mut buses: [u64; 3]) -> [u64; 3] {
    buses.sort_unstable();
    buses
}

fn described(event: &Event) -> String {
    match event {
        Event::Generator { bus, id } => format!("unit {} at bus {bus}", quoted(id)),
        Event::Branch { from, to, id } => format!("branch from bus {from} to bus {to} with circuit {}", quoted(id)),
        Event::ThreeWinding { buses: [i, j, k], id, .. } => {
            format!("three-winding transformer at buses {i}, {j} and {k} with circuit {}", quoted(id))
        }
        Event::Device { kind, bus, id } => {
            let id = id.as_ref().map(|id| format!(" {}", quoted(id))).unwrap_or_default();
            format!("{}{id} at bus {bus}", if *kind == DeviceKind::Load { "load" } else { "fixed shunt" })
        }
        Event::DcLine(name) => format!("DC line or FACTS device {} in service", quoted(name)),
        Event::AllGenerators(bus) => format!("unit at bus {bus}"),
        Event::Bus(bus) | Event::SwitchedShunt(bus) | Event::Adjust(bus, ..) => format!("bus {bus}"),
    }
}
