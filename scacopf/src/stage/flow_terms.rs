//! The derivatives of terms that are linear or quadratic in the branches' flows at their `from` ends.

use crate::model::Grid;
use crate::model::branch::{Ends, Flow};
use ssqp_interior::problem::TRIANGLE;

/// Takes the flows from the end of ascending `terms`, as (branch, the slopes in its real and its reactive flow).
pub fn split_off(grid: &Grid, terms: &mut Vec<(usize, f64)>) -> Vec<(usize, [f64; 2])> {
    let mut flows: Vec<(usize, [f64; 2])> = Vec::new();
    for (link, slope) in terms.drain(terms.partition_point(|term| term.0 < grid.variables())..) {
        let (branch, part) = ((link - grid.variables()) / 2, (link - grid.variables()) % 2);
        let mut slopes = flows.pop_if(|last| last.0 == branch).map_or([0.0; 2], |last| last.1);
        slopes[part] = slope;
        flows.push((branch, slopes));
    }
    flows
}

/// Of [`FlowTerms::fill_hessian`].
pub fn pattern(grid: &Grid) -> impl Iterator<Item = (usize, usize)> {
    let blocks = grid.network.branches.iter().map(|branch| grid.columns(branch));
    blocks.flat_map(|columns| TRIANGLE.map(|(i, j)| (columns[i].max(columns[j]), columns[i].min(columns[j]))))
}

/// Each field has an entry for every branch, or for none.
#[derive(Default)]
pub struct FlowTerms {
    ends: Vec<Ends>,
    gradients: Vec<[[f64; 4]; 2]>,
    /// The derivatives of some function in the real and the reactive flow.
    pub weights: Vec<[f64; 2]>,
}

impl FlowTerms {
    pub fn at(grid: &Grid, x: &[f64]) -> Self {
        let ends: Vec<Ends> = grid.network.branches.iter().map(|line| Ends::new(line, x, &x[grid.v(0)..])).collect();
        let gradients = grid.flows.iter().zip(&ends).map(|([p, q, ..], ends)| [p.gradient(ends), q.gradient(ends)]);
        Self { gradients: gradients.collect(), weights: vec![[0.0; 2]; ends.len()], ends }
    }

    pub fn hessian_entries(&self) -> usize {
        TRIANGLE.len() * self.ends.len()
    }

    /// In the branch's [`Grid::columns`].
    pub fn gradient(&self, branch: usize, [p, q]: [f64; 2]) -> [f64; 4] {
        let [real, reactive] = &self.gradients[branch];
        std::array::from_fn(|i| p * real[i] + q * reactive[i])
    }

    pub fn add_gradient(&self, grid: &Grid, gradient: &mut [f64]) {
        for (k, (branch, &weights)) in grid.network.branches.iter().zip(&self.weights).enumerate() {
            grid.columns(branch).iter().zip(self.gradient(k, weights)).for_each(|(&j, slope)| gradient[j] += slope);
        }
    }

    /// `stiffness` is the function's second derivative in each flow.
    pub fn fill_hessian(&self, grid: &Grid, stiffness: f64, hessian: &mut [f64]) {
        for (k, block) in hessian.chunks_exact_mut(TRIANGLE.len()).enumerate() {
            let own = Flow::weighted_sum(&grid.flows[k][..2], &self.weights[k]).hessian(&self.ends[k]);
            let [p, q] = &self.gradients[k];
            for ((entry, own), (i, j)) in block.iter_mut().zip(own).zip(TRIANGLE) {
                *entry = own + stiffness * (p[i] * p[j] + q[i] * q[j]);
            }
        }
    }
}
