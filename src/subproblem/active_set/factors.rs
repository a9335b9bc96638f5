//! The factors of Goldfarb and Idnani: a basis J with JᵀH J = I, in which the active normals N are a triangle, JᵀN = R.

use crate::linalg::{add_scaled, all_finite, norm};
use crate::subproblem::program::Hessian;
use nalgebra::DMatrix;

pub(super) struct Factors {
    n: usize,
    /// J by columns. Those beyond the triangle span the steps that keep the active pieces tight.
    basis: Vec<f64>,
    /// R by columns, each down to its diagonal.
    triangle: Vec<Vec<f64>>,
}

/// A dot product in eight running sums, which the compiler can keep in vector registers.
fn inner(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + crate::linalg::dot(a_rest, b_rest)
}

impl Factors {
    /// None unless the Hessian is positive definite.
    pub fn new(hessian: &Hessian, n: usize) -> Option<Self> {
        let mut lower = DMatrix::from_diagonal_element(n, n, hessian.shift);
        hessian.entries.iter().for_each(|&(i, j, value)| lower[(i, j)] += value);
        for (k, weight) in hessian.weights.iter().enumerate() {
            for (i, a) in hessian.vectors.row(k) {
                hessian.vectors.row(k).filter(|&(j, _)| j <= i).for_each(|(j, b)| lower[(i, j)] += weight * a * b);
            }
        }
        let basis = if hessian.weights.is_empty() && hessian.entries.iter().all(|(i, j, _)| i == j) {
            DMatrix::from_diagonal(&lower.diagonal().map(|entry| entry.sqrt().recip()))
        } else {
            lower.cholesky()?.l_dirty().tr_solve_lower_triangular(&DMatrix::identity(n, n))?
        };
        all_finite(basis.as_slice()).then(|| Self { n, basis: basis.data.into(), triangle: Vec::new() })
    }

    /// Jᵀ × `vector`
    pub fn coordinates(&self, vector: &[f64]) -> Vec<f64> {
        let used: Vec<usize> = (0..self.n).filter(|&j| vector[j] != 0.0).collect();
        let columns = self.basis.chunks_exact(self.n);
        if 8 * used.len() < self.n {
            columns.map(|column| used.iter().map(|&j| column[j] * vector[j]).sum()).collect()
        } else {
            columns.map(|column| inner(column, vector)).collect()
        }
    }

    /// Adds `factor` × the combination of the columns of J from `first` on.
    pub fn add_columns(&self, sum: &mut [f64], factor: f64, first: usize, coordinates: &[f64]) {
        for (column, &coordinate) in self.basis.chunks_exact(self.n).skip(first).zip(coordinates) {
            if coordinate != 0.0 {
                add_scaled(sum, factor * coordinate, column);
            }
        }
    }

    /// R⁻¹ × `right_side`
    pub fn solve(&self, right_side: &[f64]) -> Vec<f64> {
        let mut solution = right_side[..self.triangle.len()].to_vec();
        for (i, column) in self.triangle.iter().enumerate().rev() {
            solution[i] /= column[i];
            let known = solution[i];
            add_scaled(&mut solution[..i], -known, column);
        }
        solution
    }

    /// R⁻ᵀ × `right_side`
    pub fn solve_transposed(&self, mut right_side: Vec<f64>) -> Vec<f64> {
        for (i, column) in self.triangle.iter().enumerate() {
            right_side[i] = (right_side[i] - inner(&column[..i], &right_side[..i])) / column[i];
        }
        right_side
    }

    /// The length of an active normal in the basis.
    pub fn length(&self, i: usize) -> f64 {
        inner(&self.triangle[i], &self.triangle[i]).sqrt()
    }

    /// Appends an independent normal, given by its coordinates, with one reflection of the free columns.
    pub fn push(&mut self, mut coordinates: Vec<f64>) {
        let first = self.triangle.len();
        let mut mirror = coordinates.split_off(first);
        // Reflecting onto the largest coordinate leaves alone the columns that the normal does not touch.
        let top = (0..mirror.len()).max_by(|&a, &b| mirror[a].abs().total_cmp(&mirror[b].abs())).unwrap_or(0);
        mirror.swap(0, top);
        (0..self.n).for_each(|j| self.basis.swap(first * self.n + j, (first + top) * self.n + j));
        let diagonal = -norm(&mirror).copysign(mirror[0]);
        mirror[0] -= diagonal;
        let mut image = vec![0.0; self.n];
        self.add_columns(&mut image, (diagonal * mirror[0]).recip(), first, &mirror);
        for (column, &entry) in self.basis.chunks_exact_mut(self.n).skip(first).zip(&mirror) {
            if entry != 0.0 {
                add_scaled(column, entry, &image);
            }
        }
        coordinates.push(diagonal);
        self.triangle.push(coordinates);
    }

    /// Removes an active normal, and restores the triangle by rotations.
    pub fn remove(&mut self, position: usize) {
        self.triangle.remove(position);
        for i in position..self.triangle.len() {
            let (a, b) = (self.triangle[i][i], self.triangle[i][i + 1]);
            let length = (a * a + b * b).sqrt();
            let rotate = |x: f64, y: f64| (a / length * x + b / length * y, a / length * y - b / length * x);
            for column in &mut self.triangle[i..] {
                (column[i], column[i + 1]) = rotate(column[i], column[i + 1]);
            }
            self.triangle[i].pop();
            let (left, right) = self.basis[i * self.n..].split_at_mut(self.n);
            left.iter_mut().zip(right).for_each(|(x, y)| (*x, *y) = rotate(*x, *y));
        }
    }
}
