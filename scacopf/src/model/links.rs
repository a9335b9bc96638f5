//! What links the stages of the exact model: all variables but the angles, and in their place the branches' flows.

use std::ops::Range;

use super::branch::{Ends, Flow};
use super::grid::Grid;
use super::topology;

/// A typical change of a voltage, beside one of 1 per unit in an output or a flow.
const VOLTAGE_REACH: f64 = 0.05;

impl Grid<'_> {
    /// Of a typical change in a link, on something that has this slope in it.
    #[inline]
    pub fn effect(&self, &(link, slope): &(usize, f64)) -> f64 {
        slope.abs() * if link < self.p(0) { VOLTAGE_REACH } else { 1.0 }
    }

    /// The real flow into a branch at its `from` end, with the reactive one after it. They are numbered after the
    /// variables.
    pub fn flow(&self, branch: usize) -> usize {
        self.variables() + 2 * branch
    }

    pub fn links(&self) -> Range<usize> {
        self.v(0)..self.flow(self.flows.len())
    }

    /// The variables at the start of `x`, then their flows.
    pub fn with_flows(&self, x: &[f64]) -> Vec<f64> {
        let mut extended = x[..self.variables()].to_vec();
        for (branch, flows) in self.network.branches.iter().zip(&self.flows) {
            let ends = Ends::new(branch, x, &x[self.v(0)..]);
            extended.extend([flows[0].value(&ends), flows[1].value(&ends)]);
        }
        extended
    }

    pub fn links_at(&self, x: &[f64]) -> Vec<f64> {
        self.with_flows(x).split_off(self.v(0))
    }

    /// The inverse of [`Self::links_at`]. The angles follow from the flows on a spanning tree, with each reference at 0.
    pub fn variables_at(&self, links: &[f64]) -> Vec<f64> {
        let (branches, mut x) = (&self.network.branches, [&vec![0.0; self.v(0)], links].concat());
        let mut neighbours = vec![Vec::new(); self.v(0)];
        for (k, branch) in branches.iter().enumerate().filter(|(_, branch)| branch.g != 0.0 || branch.b != 0.0) {
            let across = branch.shift + Flow::angle(&self.flows[k], &x[self.flow(k)..], x[self.v(branch.from)]);
            neighbours[branch.from].push((branch.to, -across));
            neighbours[branch.to].push((branch.from, across));
        }
        let references = topology::references(self.network, &vec![true; branches.len()]);
        let mut is_reached: Vec<bool> = references.iter().enumerate().map(|(bus, &root)| bus == root).collect();
        let mut open: Vec<usize> = (0..references.len()).filter(|&bus| is_reached[bus]).collect();
        while let Some(bus) = open.pop() {
            for &(next, step) in &neighbours[bus] {
                if !std::mem::replace(&mut is_reached[next], true) {
                    x[next] = x[bus] + step;
                    open.push(next);
                }
            }
        }
        x.truncate(self.variables());
        x
    }
}
