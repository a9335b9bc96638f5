//! The default N-1 list.

use crate::network::{Contingency, Network};

/// Each generator that can produce, then each branch whose loss splits no island.
pub fn single_outages(network: &Network) -> Vec<Contingency> {
    let producers = network.generators.iter().enumerate().filter(|(_, generator)| generator.p.max > 0.0);
    let generators = producers.map(|(index, generator)| Contingency {
        label: format!("gen-{}", generator.id),
        generators: vec![index],
        ..Contingency::default()
    });
    let is_bridge = bridges(network);
    let meshed = network.branches.iter().enumerate().filter(|&(index, _)| !is_bridge[index]);
    let branches = meshed.map(|(index, branch)| Contingency {
        label: format!("branch-{}", branch.id),
        branches: vec![index],
        ..Contingency::default()
    });
    generators.chain(branches).collect()
}

/// Tarjan's method: a tree edge is a bridge unless something below it reaches back above it. The search keeps its
/// own stack, since a long feeder would overflow the thread's.
fn bridges(network: &Network) -> Vec<bool> {
    const UNSEEN: usize = usize::MAX;
    let mut unexplored = vec![Vec::new(); network.buses.len()];
    for (index, branch) in network.branches.iter().enumerate() {
        unexplored[branch.from].push((index, branch.to));
        unexplored[branch.to].push((index, branch.from));
    }
    let mut is_bridge = vec![false; network.branches.len()];
    let (mut depth, mut reach) = (vec![UNSEEN; unexplored.len()], vec![UNSEEN; unexplored.len()]);
    for root in 0..unexplored.len() {
        let mut path = vec![(root, None)];
        while let Some(&(bus, arrived_by)) = path.last() {
            depth[bus] = depth[bus].min(path.len());
            match unexplored[bus].pop() {
                Some((branch, _)) if Some(branch) == arrived_by => {}
                Some((branch, next)) if depth[next] == UNSEEN => path.push((next, Some(branch))),
                Some((_, next)) => reach[bus] = reach[bus].min(depth[next]),
                None => {
                    path.pop();
                    if let (Some(branch), Some(&(parent, _))) = (arrived_by, path.last()) {
                        is_bridge[branch] = reach[bus] > depth[parent];
                        reach[parent] = reach[parent].min(reach[bus]);
                    }
                }
            }
        }
    }
    is_bridge
}
