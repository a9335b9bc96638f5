//! From a branch's angle and voltages to its flows, as the coordinates of a slope.
//!
//! A flow after an outage is nearly linear in the flows before it, but not in the angles and voltages behind them. So a
//! plane in the flows holds over long steps, and the master problem keeps the curvature of the network exactly.

use super::slope::Slope;
use crate::flow::lanes::{power, product, squared};
use crate::flow::{Circuit, Voltages};

/// The derivatives of a branch's real and reactive flow at `from`, then at `to`: in the angle across it, in the drop in
/// voltage along it, and in both voltages together.
pub type Jacobian = [[f64; 4]; 3];

pub struct Coordinates<'a> {
    circuit: &'a Circuit<'a>,
    /// For each branch, in the base case.
    pub jacobians: Vec<Jacobian>,
}

impl<'a> Coordinates<'a> {
    pub fn new(circuit: &'a Circuit<'a>, voltages: &Voltages) -> Self {
        Self { circuit, jacobians: (0..circuit.terminals.len()).map(|k| jacobian(circuit, voltages, k)).collect() }
    }

    /// Turns a gradient in a branch's angle, drop and voltage into one in its two flows at `from`, and that voltage.
    #[inline]
    pub fn in_flows(&self, branch: usize, [by_angle, by_drop, by_both]: [f64; 3]) -> [f64; 3] {
        let [angle, drop, both] = &self.jacobians[branch];
        let determinant = angle[0] * drop[1] - angle[1] * drop[0];
        let scale = if determinant == 0.0 { 0.0 } else { 1.0 / determinant };
        let real = scale * (by_angle * drop[1] - by_drop * angle[1]);
        let reactive = scale * (by_drop * angle[0] - by_angle * drop[0]);
        [real, reactive, by_both - real * both[0] - reactive * both[1]]
    }

    /// Adds a gradient from [`crate::flow::rating_gradient`], taken where the voltages have these `sizes`.
    pub fn add_rating(&self, slope: &mut Slope, sizes: &[f64], branch: usize, [angle, from, to]: [f64; 3]) {
        let (circuit, grid) = (self.circuit, self.circuit.grid);
        let [near, far] = circuit.terminals[branch].map(|terminal| terminal.place);
        let (from, to) = (from / sizes[near], to / sizes[far]);
        let links = [grid.flow(branch), grid.flow(branch) + 1, grid.v(circuit.buses[near])];
        slope.0.extend(links.into_iter().zip(self.in_flows(branch, [angle, -to, from + to])));
    }
}

#[inline]
pub fn jacobian(circuit: &Circuit, voltages: &Voltages, branch: usize) -> Jacobian {
    let terminals = &circuit.terminals[branch];
    let mut rows = [[0.0; 4]; 3];
    for (end, sign) in [(0, 1.0), (1, -1.0)] {
        let (near, far) = (terminals[end].place, terminals[1 - end].place);
        let (phasor, own) = (voltages.phasors[near], terminals[end].own);
        let sent = power(phasor, product(terminals[end].mutual, voltages.phasors[far]));
        for (part, (turn, own)) in [(-sent[1], own[0]), (sent[0], -own[1])].into_iter().enumerate() {
            let by_size =
                [(sent[part] + 2.0 * own * squared(phasor)) / voltages.sizes[near], sent[part] / voltages.sizes[far]];
            [rows[0][2 * end + part], rows[1][2 * end + part]] = [sign * turn, -by_size[1 - end]];
            rows[2][2 * end + part] = by_size[0] + by_size[1];
        }
    }
    rows
}
