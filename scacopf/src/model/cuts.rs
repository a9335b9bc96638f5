//! The branches and buses whose loss splits an island.

use crate::network::Network;

pub struct Cuts {
    pub is_bridge: Vec<bool>,
    /// Not known for the first bus of each island, which is never a star bus.
    pub is_cut_bus: Vec<bool>,
}

impl Cuts {
    /// Tarjan's method: a tree edge is a bridge unless something below it reaches back above it. The search keeps its
    /// own stack, since a long feeder would overflow the thread's.
    pub fn of(network: &Network) -> Self {
        const UNSEEN: usize = usize::MAX;
        let mut unexplored = vec![Vec::new(); network.buses.len()];
        for (index, branch) in network.branches.iter().enumerate() {
            unexplored[branch.from].push((index, branch.to));
            unexplored[branch.to].push((index, branch.from));
        }
        let (mut is_bridge, mut is_cut_bus) = (vec![false; network.branches.len()], vec![false; unexplored.len()]);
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
                            is_cut_bus[parent] |= reach[bus] >= depth[parent];
                            reach[parent] = reach[parent].min(reach[bus]);
                        }
                    }
                }
            }
        }
        Self { is_bridge, is_cut_bus }
    }
}
