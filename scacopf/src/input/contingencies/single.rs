//! The elements that can fail on their own, and the default N-1 list.

use std::collections::{HashMap, HashSet};

use super::blocks::Element;
use crate::input::Catalogue;
use crate::model::cuts::Cuts;
use crate::network::{Contingency, Network};

/// Something in service.
pub struct Candidate {
    pub label: String,
    /// The numbers of those that it is connected to.
    pub buses: Vec<u64>,
    pub elements: Vec<Element>,
}

/// Each generator that can produce, then each branch. Also returns the labels of the outages that split an island,
/// which are listed only if `splitting` is set.
pub fn single_outages(network: &Network, catalogue: &Catalogue, splitting: bool) -> (Vec<Contingency>, Vec<String>) {
    let (cuts, mut listed, mut splitters) = (Cuts::of(network), Vec::new(), Vec::new());
    for Candidate { label, elements, buses } in generators(catalogue).into_iter().chain(branches(catalogue)) {
        let mut lost = Contingency { label, ..Contingency::default() };
        for element in elements {
            match element {
                Element::Generator(at) => lost.generators.extend(catalogue.generators[at].index),
                Element::Branch(at) => lost.branches.extend(catalogue.branches[at].index),
                _ => {}
            }
        }
        let splits =
            |&k: &usize| if buses.len() == 3 { cuts.is_cut_bus[network.branches[k].to] } else { cuts.is_bridge[k] };
        let splits = lost.branches.iter().any(splits);
        if splits {
            splitters.push(lost.label.clone());
        }
        if (splitting || !splits) && lost.generators.iter().all(|&g| network.generators[g].p.max > 0.0) {
            listed.push(lost);
        }
    }
    (listed, splitters)
}

/// A row, or else the buses and the id.
fn label(catalogue: &Catalogue, kind: &str, buses: &[u64], id: &str) -> String {
    let buses = buses.iter().filter(|_| catalogue.has_ids).map(|bus| format!("{bus}-"));
    format!("{kind}-{}{id}", buses.collect::<String>())
}

pub fn generators(catalogue: &Catalogue) -> Vec<Candidate> {
    let running = catalogue.generators.iter().enumerate().filter(|(_, listed)| listed.index.is_some());
    let candidate = |(at, listed): (usize, &crate::input::ListedGenerator)| Candidate {
        label: label(catalogue, "gen", &[listed.bus], &listed.id),
        buses: vec![listed.bus],
        elements: vec![Element::Generator(at)],
    };
    running.map(candidate).collect()
}

/// A three-winding transformer fails as a whole.
pub fn branches(catalogue: &Catalogue) -> Vec<Candidate> {
    let windings: HashSet<usize> =
        catalogue.three_winding.iter().flat_map(|t| t.first_winding..t.first_winding + 3).collect();
    let closed =
        catalogue.branches.iter().enumerate().filter(|(at, listed)| listed.index.is_some() && !windings.contains(at));
    let plain = closed.map(|(at, listed)| (vec![listed.from, listed.to], &listed.id, vec![at]));
    let whole = catalogue.three_winding.iter().map(|t| (t.buses.to_vec(), &t.id, catalogue.windings_to_open(t)));
    let mut uses: HashMap<String, usize> = HashMap::new();
    let candidate = |(buses, id, lost): (Vec<u64>, &String, Vec<usize>)| {
        let label = label(catalogue, "branch", &buses, id);
        // A line and a transformer may share their buses and their circuit.
        let count = *uses.entry(label.clone()).and_modify(|count| *count += 1).or_insert(1);
        let label = if count > 1 { format!("{label} ({count})") } else { label };
        Candidate { label, buses, elements: lost.into_iter().map(Element::Branch).collect() }
    };
    plain.chain(whole).filter(|(_, _, lost)| !lost.is_empty()).map(candidate).collect()
}

/// But for star buses.
pub fn buses(catalogue: &Catalogue) -> Vec<Candidate> {
    let stars: HashSet<u64> = catalogue.three_winding.iter().map(|t| catalogue.branches[t.first_winding].to).collect();
    let real =
        catalogue.buses.iter().enumerate().filter(|(_, bus)| bus.index.is_some() && !stars.contains(&bus.number));
    real.map(|(at, bus)| Candidate {
        label: format!("bus-{}", bus.number),
        buses: vec![bus.number],
        elements: vec![Element::Bus(at)],
    })
    .collect()
}
