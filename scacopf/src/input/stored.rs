//! Whether the state that a file holds is a solution of its own data.

use crate::ipm::problem::Values;
use crate::model::{Grid, State};
use crate::network::Network;

/// Per unit: a power flow's usual tolerance, and more.
const MISMATCH: f64 = 1e-2;
/// Files round voltages and angles to about this, which a bus's admittance turns into a mismatch.
const ROUNDING: f64 = 5e-5;
/// A solved file may have been edited in a few places since.
const BALANCED_SHARE: f64 = 0.9;

pub struct Balance {
    /// Real and reactive generation less demand at each bus.
    pub surplus: Vec<[f64; 2]>,
    tolerance: Vec<f64>,
}

impl Balance {
    pub fn of(network: &Network) -> Self {
        let grid = Grid::new(network);
        let mut values = Values::new(&grid.shape());
        State::new(&grid, None).values(&grid.pack(&network.stored_point()), &mut values);
        let mut tolerance = vec![MISMATCH; network.buses.len()];
        for branch in &network.branches {
            [branch.from, branch.to].into_iter().for_each(|bus| tolerance[bus] += ROUNDING * branch.g.hypot(branch.b));
        }
        Self { surplus: values.rows.chunks_exact(2).map(|rows| [-rows[0], -rows[1]]).collect(), tolerance }
    }

    pub fn is_balanced(&self, bus: usize) -> bool {
        self.surplus[bus].iter().all(|power| power.abs() <= self.tolerance[bus])
    }

    pub fn is_solved_but_for(&self, buses: impl Iterator<Item = usize>) -> bool {
        let mut counts = vec![true; self.surplus.len()];
        buses.for_each(|bus| counts[bus] = false);
        let others = || (0..counts.len()).filter(|&bus| counts[bus]);
        let is_sane = self.surplus.as_flattened().iter().all(|power| power.abs() <= super::checks::LARGEST);
        is_sane
            && others().filter(|&bus| self.is_balanced(bus)).count() as f64 >= BALANCED_SHARE * others().count() as f64
    }

    /// The bus that is furthest out of balance, for what rounding can explain there.
    pub fn worst(&self) -> Option<usize> {
        let size = |bus: usize| self.surplus[bus][0].abs().max(self.surplus[bus][1].abs()) / self.tolerance[bus];
        (0..self.surplus.len()).max_by(|&a, &b| size(a).total_cmp(&size(b)))
    }
}
