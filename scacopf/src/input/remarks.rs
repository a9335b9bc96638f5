//! What a user should know about a network, whatever file it came from.

use super::stored::Balance;
use crate::model::topology::references;
use crate::network::Network;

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

pub fn unsolved(network: &Network) -> Option<String> {
    let balance = Balance::of(network);
    let bus = balance.worst()?;
    let [p, q] = balance.surplus[bus].map(|power| power * network.base_mva);
    Some(format!(
        "The stored state is no solution of the file's own data: it leaves bus {} out of balance by {p:.1} MW and {q:.1} Mvar.",
        network.buses[bus].number
    ))
}
