//! The elements of a grid as the user's files name them, those out of service included.

use std::fmt;

use crate::network::BusChange;

/// In file order. In a RAW file, lines come before switching devices, and those before transformers.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Catalogue {
    pub buses: Vec<ListedBus>,
    pub generators: Vec<ListedGenerator>,
    pub branches: Vec<ListedBranch>,
    pub three_winding: Vec<ThreeWinding>,
    pub devices: Vec<Device>,
    /// For each row of MATPOWER's `dcline`, its index into the network's links.
    pub dc_lines: Vec<Option<usize>>,
    /// Ids are the file's own. Otherwise they are rows of its tables.
    pub has_ids: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ListedBus {
    pub number: u64,
    pub name: String,
    pub base_kv: f64,
    pub area: u64,
    pub zone: u64,
    pub owner: u64,
    /// Into the network's buses; `None` when left out.
    pub index: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ListedGenerator {
    pub bus: u64,
    pub id: String,
    /// Into the network's generators; `None` when out of service.
    pub index: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ListedBranch {
    pub from: u64,
    pub to: u64,
    pub id: String,
    /// Into the network's branches; `None` when out of service.
    pub index: Option<usize>,
}

/// A transformer whose windings are three branches to a star bus.
#[derive(Clone, Debug, PartialEq)]
pub struct ThreeWinding {
    pub buses: [u64; 3],
    pub id: String,
    /// Into the catalogue's branches. The other windings follow it.
    pub first_winding: usize,
}

/// Something that the network holds only as a part of its bus.
#[derive(Clone, Debug, PartialEq)]
pub struct Device {
    pub kind: DeviceKind,
    pub bus: u64,
    /// The terminals of a DC line share its name.
    pub id: String,
    /// What it adds to its bus; `None` when out of service.
    pub part: Option<BusChange>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DeviceKind {
    Load,
    Shunt,
    DcTerminal,
}

impl Catalogue {
    /// The branches that open a three-winding transformer, as positions in the catalogue. Its last winding in service
    /// stays and carries nothing, so that the star bus keeps a voltage.
    pub fn windings_to_open(&self, transformer: &ThreeWinding) -> Vec<usize> {
        let windings = transformer.first_winding..transformer.first_winding + 3;
        let mut closed: Vec<usize> = windings.filter(|&winding| self.branches[winding].index.is_some()).collect();
        closed.truncate(closed.len().saturating_sub(1).max(1));
        closed
    }
}

impl fmt::Display for ListedGenerator {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "generator {} at bus {}", super::diagnostics::quoted(&self.id), self.bus)
    }
}
