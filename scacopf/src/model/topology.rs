//! What follows from the branches' ends alone.

use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_6;

use ssqp_interior::minimum_degree;

use super::FITS;
use crate::network::Network;

/// For each bus, the angle reference of its island: the file's if the island has one, else its first bus.
pub fn references(network: &Network, in_service: &[bool]) -> Vec<usize> {
    let mut parents: Vec<usize> = (0..network.buses.len()).collect();
    for (branch, _) in network.branches.iter().zip(in_service).filter(|(_, on)| **on) {
        let mut roots = [root(&mut parents, branch.from), root(&mut parents, branch.to)];
        roots.sort_by_key(|&bus| (!network.buses[bus].is_reference, bus));
        parents[roots[1]] = roots[0];
    }
    (0..parents.len()).map(|bus| root(&mut parents, bus)).collect()
}

fn root(parents: &mut [usize], mut bus: usize) -> usize {
    while parents[bus] != bus {
        parents[bus] = parents[parents[bus]];
        bus = parents[bus];
    }
    bus
}

/// Angles at which the branches of a spanning tree carry nothing. A winding's shift may be any multiple of 30°, and
/// from equal angles a solve finds no way across it. A smaller shift steers the flow in a mesh, and is left alone.
pub fn no_load_angles(network: &Network, in_service: &[bool]) -> Vec<f64> {
    let winding_shift = |shift: f64| (shift / FRAC_PI_6).round() * FRAC_PI_6;
    let mut angles = vec![0.0; network.buses.len()];
    if network.branches.iter().all(|branch| winding_shift(branch.shift) == 0.0) {
        return angles;
    }
    let mut neighbours = vec![Vec::new(); angles.len()];
    for (branch, _) in network.branches.iter().zip(in_service).filter(|(_, on)| **on) {
        neighbours[branch.from].push((branch.to, -winding_shift(branch.shift)));
        neighbours[branch.to].push((branch.from, winding_shift(branch.shift)));
    }
    // Unshifted branches come first, so the tree crosses a shift only where no path goes around it.
    let mut is_reached = vec![false; angles.len()];
    for root in 0..angles.len() {
        let mut queue = VecDeque::from([(root, 0.0)]);
        while let Some((bus, angle)) = queue.pop_front() {
            if std::mem::replace(&mut is_reached[bus], true) {
                continue;
            }
            angles[bus] = angle;
            for &(next, step) in &neighbours[bus] {
                if step == 0.0 { queue.push_front((next, angle)) } else { queue.push_back((next, angle + step)) }
            }
        }
    }
    angles
}

/// The buses in an order of elimination that causes little fill.
pub fn elimination_order(network: &Network) -> Vec<usize> {
    elimination_order_with(network, &[])
}

/// For each branch, whether its loss splits an island.
pub fn bridges(network: &Network) -> Vec<bool> {
    super::cuts::Cuts::of(network).is_bridge
}

/// The order for the buses together with further nodes, numbered after them, each of which joins some buses.
pub fn elimination_order_with(network: &Network, joined: &[Vec<usize>]) -> Vec<usize> {
    let further =
        (network.buses.len()..).zip(joined).flat_map(|(node, buses)| buses.iter().map(move |&bus| (bus, node)));
    let edges = network.branches.iter().map(|branch| (branch.from, branch.to)).chain(further);
    minimum_degree(network.buses.len() + joined.len(), edges).expect(FITS)
}
