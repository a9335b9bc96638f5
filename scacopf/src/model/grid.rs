//! The variables, rows and sparsity that all states of one network share.

use super::branch::Flow;
use super::topology;
use crate::network::{Branch, Cost, Network, OperatingPoint};
use ssqp_interior::problem::{Shape, TRIANGLE};

/// Variables are θ and v for each bus, p and q for each generator, then the susceptances that can be switched.
/// Rows are each bus's real and reactive demand less its generation. Limits are the branches' ratings, then their
/// angle differences.
pub struct Grid<'a> {
    pub network: &'a Network,
    pub flows: Vec<[Flow; 4]>,
    /// The buses whose susceptance is a variable.
    pub switched: Vec<usize>,
    /// An order of elimination that causes little fill.
    pub bus_order: Vec<usize>,
}

impl<'a> Grid<'a> {
    pub fn new(network: &'a Network) -> Self {
        let can_switch = |&bus: &usize| {
            let range = network.buses[bus].switched_b;
            range.min != 0.0 || range.max != 0.0
        };
        Self {
            network,
            flows: network.branches.iter().map(Flow::all).collect(),
            switched: (0..network.buses.len()).filter(can_switch).collect(),
            bus_order: topology::elimination_order(network),
        }
    }

    pub fn v(&self, bus: usize) -> usize {
        self.network.buses.len() + bus
    }

    pub fn p(&self, generator: usize) -> usize {
        2 * self.network.buses.len() + generator
    }

    pub fn q(&self, generator: usize) -> usize {
        self.p(self.network.generators.len()) + generator
    }

    pub fn b(&self, nth: usize) -> usize {
        self.q(self.network.generators.len()) + nth
    }

    pub fn outputs(&self) -> std::ops::Range<usize> {
        self.p(0)..self.q(0)
    }

    pub fn variables(&self) -> usize {
        self.b(self.switched.len())
    }

    pub fn rows(&self) -> usize {
        2 * self.network.buses.len()
    }

    /// Each cost curve with the variable that it prices.
    pub fn costs(&self) -> impl Iterator<Item = (usize, &'a Cost)> {
        self.network.generators.iter().enumerate().flat_map(|(g, generator)| {
            [(self.p(g), &generator.p_cost)].into_iter().chain(generator.q_cost.as_ref().map(|cost| (self.q(g), cost)))
        })
    }

    pub fn columns(&self, branch: &Branch) -> [usize; 4] {
        [branch.from, branch.to, self.v(branch.from), self.v(branch.to)]
    }

    /// The shape of the network equations, in the order that `State::derivatives` fills. A program adds its own
    /// variables, rows and entries after these, and then sets the order.
    pub fn shape(&self) -> Shape {
        let network = self.network;
        let mut shape = Shape { variables: self.variables(), ..Shape::default() };
        for bus in 0..network.buses.len() {
            shape.partners.extend([Some(bus), Some(self.v(bus))]);
            shape.jacobian.extend([2 * bus, 2 * bus + 1].into_iter().flat_map(|row| [(row, bus), (row, self.v(bus))]));
            shape.hessian.push((self.v(bus), self.v(bus)));
        }
        for branch in &network.branches {
            for (near, far) in [(branch.from, branch.to), (branch.to, branch.from)] {
                shape.jacobian.extend([2 * near, 2 * near + 1].into_iter().flat_map(|r| [(r, far), (r, self.v(far))]));
            }
            let columns = self.columns(branch);
            shape.hessian.extend(TRIANGLE.map(|(i, j)| (columns[i].max(columns[j]), columns[i].min(columns[j]))));
            shape.limits.push(columns);
        }
        shape.limits.extend_from_within(..);
        for (g, generator) in network.generators.iter().enumerate() {
            shape.jacobian.extend([(2 * generator.bus, self.p(g)), (2 * generator.bus + 1, self.q(g))]);
        }
        for (nth, &bus) in self.switched.iter().enumerate() {
            shape.jacobian.push((2 * bus + 1, self.b(nth)));
            shape.hessian.push((self.b(nth), self.v(bus)));
        }
        shape
    }

    /// The buses' variables and rows in their order of elimination, for a program with this many `variables`.
    pub fn bus_unknowns(&self, variables: usize) -> impl Iterator<Item = usize> {
        self.bus_order.iter().flat_map(move |&bus| self.unknowns_of(bus, variables))
    }

    pub fn unknowns_of(&self, bus: usize, variables: usize) -> [usize; 4] {
        [bus, self.v(bus), variables + 2 * bus, variables + 2 * bus + 1]
    }

    pub fn bus_of(&self, variable: usize) -> usize {
        match variable {
            j if j < self.p(0) => j % self.network.buses.len(),
            j if j < self.b(0) => self.network.generators[(j - self.p(0)) % self.network.generators.len()].bus,
            j => self.switched[j - self.b(0)],
        }
    }

    pub fn pack(&self, point: &OperatingPoint) -> Vec<f64> {
        let switched: Vec<f64> = self.switched.iter().map(|&bus| point.switched_b[bus]).collect();
        [&point.angle[..], &point.voltage, &point.p, &point.q, &switched].concat()
    }

    pub fn unpack(&self, x: &[f64]) -> OperatingPoint {
        let mut switched_b = vec![0.0; self.network.buses.len()];
        for (nth, &bus) in self.switched.iter().enumerate() {
            switched_b[bus] = x[self.b(nth)];
        }
        OperatingPoint {
            angle: x[..self.v(0)].to_vec(),
            voltage: x[self.v(0)..self.p(0)].to_vec(),
            p: x[self.outputs()].to_vec(),
            q: x[self.q(0)..self.b(0)].to_vec(),
            switched_b,
        }
    }
}
