//! What the catalogue has at each bus.

use std::collections::HashMap;

use crate::input::{Catalogue, DeviceKind};

/// Positions in the catalogue.
#[derive(Default)]
pub struct Place {
    pub bus: usize,
    pub generators: Vec<usize>,
    pub branches: Vec<usize>,
    pub devices: Vec<usize>,
}

pub struct Places<'a> {
    pub catalogue: &'a Catalogue,
    pub by_number: HashMap<u64, Place>,
    /// The terminals of each DC line, by its name in upper case.
    pub dc_lines: HashMap<String, Vec<usize>>,
}

impl<'a> Places<'a> {
    pub fn new(catalogue: &'a Catalogue) -> Self {
        let buses = catalogue.buses.iter().enumerate();
        let mut by_number: HashMap<u64, Place> =
            buses.map(|(bus, listed)| (listed.number, Place { bus, ..Place::default() })).collect();
        let mut add = |number: u64, list: fn(&mut Place) -> &mut Vec<usize>, position: usize| {
            by_number.entry(number).and_modify(|place| list(place).push(position));
        };
        for (position, listed) in catalogue.generators.iter().enumerate() {
            add(listed.bus, |place| &mut place.generators, position);
        }
        for (position, listed) in catalogue.branches.iter().enumerate() {
            [listed.from, listed.to].into_iter().for_each(|end| add(end, |place| &mut place.branches, position));
        }
        let mut dc_lines: HashMap<String, Vec<usize>> = HashMap::new();
        for (position, device) in catalogue.devices.iter().enumerate() {
            add(device.bus, |place| &mut place.devices, position);
            if device.kind == DeviceKind::DcTerminal {
                dc_lines.entry(device.id.to_ascii_uppercase()).or_default().push(position);
            }
        }
        Self { catalogue, by_number, dc_lines }
    }

    /// `bus` is a position in the catalogue.
    pub fn at(&self, bus: usize) -> &Place {
        &self.by_number[&self.catalogue.buses[bus].number]
    }

    pub fn devices(&self, bus: usize, kind: DeviceKind) -> impl Iterator<Item = usize> {
        self.at(bus).devices.iter().copied().filter(move |&device| self.catalogue.devices[device].kind == kind)
    }
}
