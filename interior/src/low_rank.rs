//! Dense terms of the Hessian.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use crate::vector::{add_scaled, dot};

/// Σ sign·v vᵀ, for vectors v that are zero outside some variables.
#[derive(Clone, Debug, Default)]
pub struct LowRank {
    pub variables: Vec<usize>,
    /// One after another, each with an entry for every one of the variables.
    pub vectors: Vec<f64>,
    /// ±1.
    pub signs: Vec<f64>,
}

impl LowRank {
    pub(crate) fn vectors(&self) -> impl Iterator<Item = &[f64]> {
        self.vectors.chunks_exact(self.variables.len().max(1))
    }

    /// v·x for each vector, where `place` gives a variable's index in x.
    pub(crate) fn products(&self, x: &[f64], place: impl Fn(usize) -> usize, products: &mut Vec<f64>) {
        let own: Vec<f64> = self.variables.iter().map(|&j| x[place(j)]).collect();
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for vector in self.vectors() {
                    products.push(dot(vector, &own));
                }
            },
        );
    }

    /// sum += `factor` × Σ weight·v
    pub(crate) fn add_to(&self, sum: &mut [f64], place: impl Fn(usize) -> usize, factor: f64, weights: &[f64]) {
        let mut own = vec![0.0; self.variables.len()];
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (vector, &weight) in self.vectors().zip(weights) {
                    add_scaled(&mut own, weight, vector);
                }
            },
        );
        self.variables.iter().zip(own).for_each(|(&j, entry)| sum[place(j)] += factor * entry);
    }

    /// The lower triangle of Σ v vᵀ, in a square that is stored by columns.
    pub(crate) fn gram(&self, square: &mut [f64]) {
        let size = self.variables.len();
        let vectors = MatRef::from_column_major_slice(&self.vectors, size, self.signs.len());
        lower_product(square, Accum::Replace, vectors, vectors.transpose(), 1.0);
    }
}

/// The lower triangle of `factor` × `left` × `right`, in a square that is stored by columns.
pub(crate) fn lower_product(square: &mut [f64], into: Accum, left: MatRef<f64>, right: MatRef<f64>, factor: f64) {
    let (square, whole) =
        (MatMut::from_column_major_slice_mut(square, left.nrows(), left.nrows()), BlockStructure::Rectangular);
    matmul(square, BlockStructure::TriangularLower, into, left, whole, right, whole, factor, Par::Seq);
}
