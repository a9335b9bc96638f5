//! An outage as a power flow sees it: one connected part of the grid, and who responds there.

use std::collections::BTreeMap;

use super::circuit::Circuit;
use super::governors::{Governors, touched_buses};
use crate::model::topology;
use crate::network::Contingency;

#[derive(Clone, Debug)]
pub struct Upset<'a> {
    pub outage: &'a Contingency,
    /// The reference bus of the island, before the outage.
    pub island: usize,
    pub governors: Governors,
    /// The buses outside the part, ascending: those of other islands, and those that the outage cuts off.
    pub idle: Vec<usize>,
    pub cut_off: Vec<usize>,
}

impl<'a> Upset<'a> {
    /// One for each island that `outage` touches, or for every island if nothing is lost. Where it splits an island,
    /// the part that goes on is the largest that has a generator. `p` holds the outputs before.
    pub fn all(circuit: &Circuit, outage: &'a Contingency, p: &[f64]) -> Vec<Self> {
        let network = circuit.network;
        let mut islands: Vec<usize> = touched_buses(network, outage).map(|bus| circuit.islands[bus]).collect();
        if islands.is_empty() {
            islands.clone_from(&circuit.islands);
        }
        islands.sort_unstable();
        islands.dedup();
        let may_split = outage.branches.len() > 1 || outage.branches.iter().any(|&k| circuit.is_bridge[k]);
        let split = may_split.then(|| {
            let mut in_service = vec![true; network.branches.len()];
            outage.branches.iter().for_each(|&k| in_service[k] = false);
            topology::references(network, &in_service)
        });
        let parts = split.as_ref().unwrap_or(&circuit.islands);
        let upset = |island: usize| {
            let main = if may_split { main_part(circuit, outage, parts, island) } else { island };
            let idle: Vec<usize> = (0..parts.len()).filter(|&bus| parts[bus] != main).collect();
            Self {
                outage,
                island,
                governors: Governors::of_outage(network, outage, p, |g| parts[network.generators[g].bus] == main),
                cut_off: idle.iter().copied().filter(|&bus| circuit.islands[bus] == island).collect(),
                idle,
            }
        };
        islands.into_iter().map(upset).collect()
    }

    pub fn is_idle(&self, bus: usize) -> bool {
        self.idle.binary_search(&bus).is_ok()
    }

    pub fn keeps_shunt(&self, bus: usize) -> bool {
        !self.outage.changes.iter().any(|change| change.bus == bus && change.loses_switched_shunt)
    }

    /// Without a generator there is no power flow to solve.
    pub fn is_supplied(&self) -> bool {
        !self.governors.units.is_empty()
    }
}

fn main_part(circuit: &Circuit, outage: &Contingency, parts: &[usize], island: usize) -> usize {
    let mut merits = vec![(false, 0); parts.len()];
    parts.iter().for_each(|&part| merits[part].1 += 1);
    for (g, generator) in circuit.network.generators.iter().enumerate() {
        merits[parts[generator.bus]].0 |= generator.p.max > 0.0 && !outage.generators.contains(&g);
    }
    let candidates = (0..parts.len()).rev().filter(|&bus| circuit.islands[bus] == island);
    candidates.max_by_key(|&part| merits[part]).unwrap_or(island)
}

/// What is done after an outage beyond the generators' own response.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Controls {
    /// (bus, change in its switched susceptance), which stops at the shunt's limits.
    pub shunts: Vec<(usize, f64)>,
    /// (row of the grid, power that appears there from nowhere).
    pub slacks: Vec<(usize, f64)>,
}

impl Controls {
    /// This `share` of the way to `other`.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let mix = |from: &[(usize, f64)], to: &[(usize, f64)]| {
            let mut mixed = BTreeMap::new();
            for (settings, weight) in [(from, 1.0 - share), (to, share)] {
                settings.iter().for_each(|&(index, value)| *mixed.entry(index).or_insert(0.0) += weight * value);
            }
            mixed.into_iter().filter(|setting| setting.1 != 0.0).collect()
        };
        Self { shunts: mix(&self.shunts, &other.shunts), slacks: mix(&self.slacks, &other.slacks) }
    }
}
