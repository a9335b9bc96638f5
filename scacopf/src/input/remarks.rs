//! What a user should know about a network, whatever file it came from.

use super::stored::Balance;
use crate::model::topology::references;
use crate::network::{Bus, Generator, Network};

/// Describes the island that lacks the most generation for its load, if any does.
pub fn shortfall(network: &Network) -> Option<String> {
    let island = references(network, &vec![true; network.branches.len()]);
    let (mut load, mut capacity) = (vec![0.0; island.len()], vec![0.0; island.len()]);
    for (bus, &reference) in network.buses.iter().zip(&island) {
        load[reference] += bus.load_p * network.base_mva;
    }
    for generator in &network.generators {
        capacity[island[generator.bus]] += generator.p.max * network.base_mva;
    }
    let lack = |bus: usize| load[bus] - capacity[bus];
    let worst = (0..island.len()).filter(|&bus| lack(bus) > 1e-6).max_by(|&a, &b| lack(a).total_cmp(&lack(b)))?;
    let (number, load, capacity) = (network.buses[worst].number, load[worst], capacity[worst]);
    Some(format!("the island of bus {number} has {load:.1} MW of load but can generate only {capacity:.1} MW"))
}

pub fn second_reference(network: &Network) -> Option<String> {
    let island = references(network, &vec![true; network.branches.len()]);
    let mut freed = (0..island.len()).filter(|&bus| network.buses[bus].is_reference && island[bus] != bus);
    let first = freed.next()?;
    let more = Some(freed.count()).filter(|&count| count > 0).map(|count| format!(" (and {count} more like it)"));
    let [bus, kept] = [first, island[first]].map(|bus| network.buses[bus].number);
    Some(format!(
        "bus {bus} is a second reference bus in the island of bus {kept}; its angle is free here, where MATPOWER and \
         PSS/E hold both{}",
        more.unwrap_or_default()
    ))
}

/// What in the file itself keeps a power flow from giving its stored voltages.
pub fn inconsistencies(network: &Network) -> Vec<String> {
    /// Per unit: more than files lose by rounding.
    const DIFFERENT: f64 = 1e-4;
    let running = || {
        network
            .generators
            .iter()
            .map(|unit| (unit, &network.buses[unit.bus]))
            .filter(|(_, bus)| bus.stored.holds_voltage)
    };
    let room = |unit: &Generator| (unit.stored.q - unit.q.min).min(unit.q.max - unit.stored.q);
    let beyond = running().find(|(unit, _)| room(unit) < -DIFFERENT).map(|(_, bus)| {
        format!("Reactive limits are enforced here, but the stored output at bus {} breaks them.", bus.number)
    });
    let is_off = |(unit, bus): &(&Generator, &Bus)| {
        room(unit) > DIFFERENT && (unit.stored.voltage - bus.stored.voltage).abs() > DIFFERENT
    };
    let off = running().find(is_off).map(|(unit, bus)| {
        format!(
            "Bus {} is stored at {} per unit, but its generator is set to {}.",
            bus.number, bus.stored.voltage, unit.stored.voltage
        )
    });
    let balance = Balance::of(network);
    let mismatch = balance.worst().map(|bus| {
        let [p, q] = balance.surplus[bus].map(|power| power * network.base_mva);
        let verdict = if balance.is_balanced(bus) {
            "was solved or rounded only so far that"
        } else {
            "is no solution of the file's own data:"
        };
        format!(
            "The stored state {verdict} bus {} is out of balance by {p:.2} MW and {q:.2} Mvar.",
            network.buses[bus].number
        )
    });
    [beyond, off, mismatch].into_iter().flatten().collect()
}
