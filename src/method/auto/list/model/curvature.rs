//! The curvature of the scenarios that have proved smooth, split into what a master problem can hold and the rest.

use crate::linalg::{Slope, dot, scaled};
use crate::subproblem::Hessian;
use nalgebra::{DMatrix, DVector};

/// Terms are summed into a dense matrix up to this size, and this many multiplications.
pub(in super::super) const DENSE: usize = 150;
const MOST_WORK: usize = 100_000_000;
/// Beyond that size, a master problem takes this many as they are.
const MOST_TERMS: usize = 16;

#[derive(Default)]
pub(super) struct Curvature {
    /// Over all variables.
    pub convex: Hessian,
    /// Σ weight × root rootᵀ, over the linking variables. It counts only along steps where it is negative.
    rest: Vec<(f64, Slope)>,
}

impl Curvature {
    /// A caller's master solver, or one that works by projection, takes no Hessian.
    pub fn new(terms: Vec<(f64, Slope)>, linking: &[usize], takes_hessian: bool) -> Self {
        let (n, is_convex) = (linking.len(), terms.iter().all(|term| term.0 > 0.0));
        let mut convex = Hessian::default();
        if !takes_hessian || terms.is_empty() || n > DENSE || terms.len() * n * n > MOST_WORK {
            let fits = takes_hessian && is_convex && terms.len() <= MOST_TERMS;
            for (weight, root) in terms.iter().filter(|_| fits) {
                convex.vectors.push(root.entries().map(|(j, entry)| (linking[j], entry)));
                convex.weights.push(*weight);
            }
            return Self { convex, rest: if is_convex { Vec::new() } else { terms } };
        }
        let (mut matrix, mut rest) = (DMatrix::zeros(n, n), Vec::new());
        for (weight, root) in &terms {
            let root = DVector::from_vec(root.to_vec(n));
            matrix.syger(*weight, &root, &root, 1.0);
        }
        if !is_convex {
            let Some(mut eigen) = matrix.try_symmetric_eigen(f64::EPSILON, 10_000) else { return Self::default() };
            let (pairs, largest) =
                (eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()), eigen.eigenvalues.amax());
            let negative = pairs.filter(|(value, _)| **value < -1e-12 * largest);
            rest = negative.map(|(value, vector)| (*value, Slope::new(vector.as_slice()))).collect();
            eigen.eigenvalues.apply(|value| *value = value.max(0.0));
            matrix = eigen.recompose();
        }
        for (a, &i) in linking.iter().enumerate() {
            // Rounding must not make the matrix indefinite.
            matrix[(a, a)] *= 1.0 + 1e-12;
            convex.entries.extend(linking[..=a].iter().enumerate().map(|(b, &j)| (i.max(j), i.min(j), matrix[(a, b)])));
        }
        Self { convex, rest }
    }

    pub fn convex(convex: Hessian) -> Self {
        Self { convex, rest: Vec::new() }
    }

    /// The convex part times a factor.
    pub fn stiffness(&self, factor: f64) -> Hessian {
        let entries = self.convex.entries.iter().map(|&(i, j, value)| (i, j, factor * value)).collect();
        let convex = Hessian { entries, weights: scaled(factor, &self.convex.weights), ..self.convex.clone() };
        if factor > 0.0 { convex } else { Hessian::default() }
    }

    /// The change in slope that the concave part makes along a step.
    pub fn concave_slope(&self, step: &[f64]) -> Vec<f64> {
        let mut slope = vec![0.0; step.len()];
        self.rest.iter().for_each(|(weight, root)| root.add_to(&mut slope, weight * root.dot(step)));
        if dot(&slope, step) < 0.0 { slope } else { vec![0.0; step.len()] }
    }
}
