//! What the events of a block do to the network.

use std::collections::{BTreeMap, BTreeSet};

use super::blocks::{Block, Edit, Element, Quantity, Tally};
use super::places::Places;
use crate::input::checks::LARGEST;
use crate::input::diagnostics::quoted;
use crate::input::{DeviceKind, Fault, Warnings};
use crate::network::{BusChange, Contingency, Network};

/// Constant power, constant current and constant admittance, each with its real and its reactive part.
type Parts = [f64; 6];

fn parts(part: &BusChange) -> Parts {
    [part.load_p, part.load_q, part.current_p, part.current_q, part.shunt_g, part.shunt_b]
}

pub struct Effects<'a> {
    pub network: &'a Network,
    pub places: &'a Places<'a>,
    pub tally: Tally,
}

#[derive(Default)]
struct Lost {
    generators: BTreeSet<usize>,
    branches: BTreeSet<usize>,
    /// Positions in the catalogue.
    devices: BTreeSet<usize>,
    changes: BTreeMap<usize, Parts>,
    switched_shunts: BTreeSet<usize>,
}

impl Effects<'_> {
    pub fn contingency(&mut self, block: Block<Element>, warnings: &mut Warnings) -> Result<Contingency, Fault> {
        let (catalogue, mut lost) = (self.places.catalogue, Lost::default());
        let subject = format!("contingency {}", quoted(&block.label));
        if block.events.is_empty() {
            warnings.add(block.line, &subject, "removes nothing");
        }
        for &(line, element) in &block.events {
            let is_new = match element {
                Element::Generator(at) => catalogue.generators[at].index.map(|index| lost.generators.insert(index)),
                Element::Branch(at) => catalogue.branches[at].index.map(|index| lost.branches.insert(index)),
                Element::Device(at) => catalogue.devices[at].part.map(|_| lost.devices.insert(at)),
                Element::SwitchedShunt(at) => {
                    let is_there = |&bus: &usize| self.network.buses[bus].switched_b != Default::default();
                    catalogue.buses[at].index.filter(is_there).map(|bus| lost.switched_shunts.insert(bus))
                }
                Element::Bus(at) => self.disconnect(at, line, &mut lost)?,
                Element::Adjust(at, ..) => catalogue.buses[at].index.map(|_| true),
            };
            match is_new {
                None => warnings.add(line, &subject, "removes an element that is already out of service"),
                Some(false) => warnings.add(block.line, &subject, "names an element twice"),
                Some(true) => {}
            }
        }
        let changes = self.changes(&block, &mut lost)?;
        let (generators, branches) = (Vec::from_iter(lost.generators), Vec::from_iter(lost.branches));
        Ok(Contingency { label: block.label, generators, branches, changes, weight: block.weight.unwrap_or(1.0) })
    }

    /// The bus's load stays, so that it is reported as lost.
    fn disconnect(&mut self, at: usize, line: usize, lost: &mut Lost) -> Result<Option<bool>, Fault> {
        let (catalogue, place) = (self.places.catalogue, self.places.at(at));
        let Some(bus) = catalogue.buses[at].index else { return Ok(None) };
        lost.generators.extend(place.generators.iter().filter_map(|&unit| catalogue.generators[unit].index));
        lost.branches.extend(place.branches.iter().filter_map(|&branch| catalogue.branches[branch].index));
        lost.devices.extend(self.places.devices(at, DeviceKind::Shunt));
        let mut count = place.generators.len() + place.branches.len() + place.devices.len();
        for terminal in self.places.devices(at, DeviceKind::DcTerminal) {
            let terminals = &self.places.dc_lines[&catalogue.devices[terminal].id.to_ascii_uppercase()];
            lost.devices.extend(terminals);
            self.tally.events(terminals.len(), line)?;
        }
        let is_here = |terminals: &[usize; 2]| terminals.iter().any(|&unit| self.network.generators[unit].bus == bus);
        let links: Vec<_> = self.network.links.iter().map(|link| [link.from, link.to]).filter(is_here).collect();
        count += links.len();
        lost.generators.extend(links.as_flattened());
        if self.network.buses[bus].switched_b != Default::default() {
            lost.switched_shunts.insert(bus);
        }
        self.tally.events(count, line).map(|()| Some(true))
    }

    /// Devices are removed first. Adjustments then work, in their order, on what is left.
    fn changes(&mut self, block: &Block<Element>, lost: &mut Lost) -> Result<Vec<BusChange>, Fault> {
        let catalogue = self.places.catalogue;
        let mut add = |bus: usize, amounts: Parts| {
            let sum = lost.changes.entry(bus).or_default();
            sum.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += amount);
        };
        for part in lost.devices.iter().filter_map(|&device| catalogue.devices[device].part) {
            add(part.bus, parts(&part).map(|amount| -amount));
        }
        lost.switched_shunts.iter().for_each(|&bus| add(bus, [0.0; 6]));
        let mut adjusted: BTreeMap<(usize, bool), Parts> = BTreeMap::new();
        for &(line, element) in &block.events {
            let Element::Adjust(at, quantity, edit) = element else { continue };
            let Some(bus) = catalogue.buses[at].index else { continue };
            self.tally.events(self.places.at(at).devices.len() / 2, line)?;
            let is_shunt = matches!(quantity, Quantity::Conductance | Quantity::Susceptance);
            let present = adjusted.entry((bus, is_shunt)).or_insert_with(|| {
                let devices = self.places.devices(at, if is_shunt { DeviceKind::Shunt } else { DeviceKind::Load });
                let left = devices.filter(|device| !lost.devices.contains(device));
                let left = left.filter_map(|device| catalogue.devices[device].part);
                left.fold([0.0; 6], |sum, part| std::array::from_fn(|nth| sum[nth] + parts(&part)[nth]))
            });
            let new = edited(*present, quantity, edit, self.network.base_mva);
            if !new.iter().all(|amount| amount.abs() <= LARGEST) {
                return Err(Fault::at(line, "this change gives a power beyond 1e15"));
            }
            add(bus, std::array::from_fn(|nth| new[nth] - present[nth]));
            *present = new;
        }
        let change = |(&bus, &[load_p, load_q, current_p, current_q, shunt_g, shunt_b]): (&usize, &Parts)| {
            let loses_switched_shunt = lost.switched_shunts.contains(&bus);
            BusChange { bus, load_p, load_q, current_p, current_q, shunt_g, shunt_b, loses_switched_shunt }
        };
        Ok(lost.changes.iter().map(change).collect())
    }
}

/// The parts of the quantity keep their proportions. If there is none of it, the first takes the whole amount.
fn edited(mut parts: Parts, quantity: Quantity, edit: Edit, base_mva: f64) -> Parts {
    let (real, reactive) = (parts[0] + parts[2] + parts[4], parts[1] + parts[3] - parts[5]);
    let (present, members): (f64, &[usize]) = match quantity {
        Quantity::Load => (real, &[0, 1, 2, 3, 4, 5]),
        Quantity::RealLoad => (real, &[0, 2, 4]),
        Quantity::ReactiveLoad => (reactive, &[1, 3, 5]),
        Quantity::Conductance => (parts[4], &[4]),
        Quantity::Susceptance => (parts[5], &[5]),
    };
    let (factor, added) = match edit {
        Edit::Scale(factor) => (factor, 0.0),
        Edit::Set(0.0) => (0.0, 0.0),
        Edit::Set(amount) | Edit::Add(amount) if present == 0.0 => (1.0, amount / base_mva),
        Edit::Set(amount) => (amount / base_mva / present, 0.0),
        Edit::Add(amount) => (1.0 + amount / base_mva / present, 0.0),
    };
    members.iter().for_each(|&member| parts[member] *= factor);
    parts[members[0]] += added;
    parts
}
