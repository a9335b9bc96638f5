//! Whether the state that a file holds is a solution of its own data.

use super::checks::{LARGEST, is_jumper};
use crate::model::topology::references;
use crate::model::{Grid, State};
use crate::network::{Branch, Network};
use ssqp_interior::problem::Values;

/// Per unit: a power flow's usual tolerance, and more.
const MISMATCH: f64 = 1e-2;
/// Files round voltages and angles to about this, which a bus's admittance turns into a mismatch.
const ROUNDING: f64 = 5e-5;
/// A solved file may have been edited in a few places since.
const BALANCED_SHARE: f64 = 0.9;

pub struct Balance {
    /// For each bus, the one that stands for it. PSS/E solves buses that jumpers join as one, so their stored voltages
    /// say nothing of the flows between them.
    pub nodes: Vec<usize>,
    /// Real and reactive generation less demand at each node, and 0 at other buses.
    pub surplus: Vec<[f64; 2]>,
    tolerance: Vec<f64>,
}

impl Balance {
    pub fn of(network: &Network) -> Self {
        let grid = Grid::new(network);
        let mut values = Values::new(&grid.shape());
        State::new(&grid, None).values(&grid.pack(&network.stored_point()), &mut values);
        let state = |bus: usize| (network.buses[bus].stored.voltage, network.buses[bus].stored.angle);
        let joins = |branch: &Branch| is_jumper(branch) && state(branch.from) == state(branch.to);
        let nodes = references(network, &network.branches.iter().map(joins).collect::<Vec<_>>());
        let (mut surplus, mut tolerance) = (vec![[0.0; 2]; nodes.len()], vec![MISMATCH; nodes.len()]);
        for (&node, demand) in nodes.iter().zip(values.rows.chunks_exact(2)) {
            surplus[node] = [0, 1].map(|part| surplus[node][part] - demand[part]);
        }
        for branch in network.branches.iter().filter(|branch| !joins(branch)) {
            for bus in [branch.from, branch.to] {
                tolerance[nodes[bus]] += ROUNDING * branch.g.hypot(branch.b);
            }
        }
        Self { nodes, surplus, tolerance }
    }

    pub fn is_balanced(&self, bus: usize) -> bool {
        self.surplus[bus].iter().all(|power| power.abs() <= self.tolerance[bus])
    }

    pub fn is_solved_but_for(&self, buses: impl Iterator<Item = usize>) -> bool {
        let mut counts = vec![true; self.surplus.len()];
        buses.for_each(|bus| counts[self.nodes[bus]] = false);
        let others = || (0..counts.len()).filter(|&bus| counts[bus]);
        let is_sane = self.surplus.as_flattened().iter().all(|power| power.abs() <= LARGEST);
        is_sane
            && others().filter(|&bus| self.is_balanced(bus)).count() as f64 >= BALANCED_SHARE * others().count() as f64
    }

    /// The bus that is furthest out of balance, for what rounding can explain there.
    pub fn worst(&self) -> Option<usize> {
        let size = |bus: usize| self.surplus[bus][0].abs().max(self.surplus[bus][1].abs()) / self.tolerance[bus];
        (0..self.surplus.len()).max_by(|&a, &b| size(a).total_cmp(&size(b)))
    }
}
