//! Limited-memory BFGS, from pairs of a step and the change in gradient along it.

use crate::linalg::{add_scaled, dot, is_sound, norm, plus_scaled, scaled};
use crate::subproblem::Hessian;
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// Up to this dimension the matrix is dense, and the memory long.
const DENSE: usize = 60;
const LONG_MEMORY: usize = 50;
const SHORT_MEMORY: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pair {
    /// Of unit length.
    step: Vec<f64>,
    change: Vec<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Secants {
    /// Oldest first.
    pairs: Vec<Pair>,
}

impl Secants {
    pub fn is_sound(&self, n: usize) -> bool {
        self.pairs.len() <= LONG_MEMORY && self.pairs.iter().all(|p| is_sound(&p.step, n) && is_sound(&p.change, n))
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn pairs(&self) -> Vec<[Vec<f64>; 2]> {
        self.pairs.iter().map(|pair| [pair.step.clone(), pair.change.clone()]).collect()
    }

    pub fn add(&mut self, step: &[f64], change: &[f64]) {
        let per_length = |vector| scaled(1.0 / norm(step), vector);
        let pair = Pair { step: per_length(step), change: per_length(change) };
        if norm(&pair.change).is_finite() && norm(&pair.step).is_finite() {
            self.pairs.push(pair);
        }
        if self.pairs.len() > if step.len() <= DENSE { LONG_MEMORY } else { SHORT_MEMORY } {
            self.pairs.remove(0);
        }
    }

    /// The curvature along each of the latest steps, newest first.
    pub fn curvatures(&self) -> impl Iterator<Item = f64> {
        self.pairs.iter().rev().map(|pair| dot(&pair.step, &pair.change))
    }

    /// The largest change in the gradient for a unit of any step.
    pub fn stiffest(&self) -> f64 {
        self.pairs.iter().map(|pair| norm(&pair.change)).fold(0.0, f64::max)
    }

    /// [`Self::hessian`] for the sum of the measured function and a convex quadratic that is known. The function may be concave
    /// where the sum is not, which a matrix of its own could not show. None if there are too many variables.
    pub fn hessian_with(&self, known: &Hessian, n: usize) -> Option<Hessian> {
        let base = self.base().filter(|_| n <= DENSE)?;
        let unit = |j: usize| (0..n).map(|i| f64::from(i == j)).collect::<Vec<_>>();
        let known = DMatrix::from_iterator(n, n, (0..n).flat_map(|j| known.times(&unit(j)))) / base;
        let matrix = self.updated(&DMatrix::identity(n, n), base, &known);
        let entry = |i: usize, j: usize| base * if i == j { (1.0 + 1e-12) * matrix[(i, i)] } else { matrix[(i, j)] };
        let entries = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|(i, j)| (i, j, entry(i, j))).collect();
        matrix.clone().cholesky().map(|_| Hessian { entries, ..Hessian::default() })
    }

    /// The latest change in the gradient that is not zero.
    fn base(&self) -> Option<f64> {
        self.pairs.iter().rev().map(|pair| norm(&pair.change)).find(|&size| size > 0.0)
    }

    /// A positive semidefinite Hessian, placed on the given variables, which ascend or not.
    pub fn hessian(&self, variables: &[usize]) -> Hessian {
        let mut hessian = Hessian::default();
        let Some(base) = self.base() else { return hessian };
        // Outside the span of the pairs the matrix is base × I, so the updates run in a basis of that span.
        let n = variables.len();
        let columns = self.pairs.iter().flat_map(|pair| pair.step.iter().chain(&pair.change)).copied();
        let basis = match n <= DENSE {
            true => DMatrix::identity(n, n),
            false => DMatrix::from_iterator(n, 2 * self.pairs.len(), columns).qr().q(),
        };
        let Some(mut eigen) = self
            .updated(&basis, base, &DMatrix::zeros(basis.ncols(), basis.ncols()))
            .try_symmetric_eigen(f64::EPSILON, 10_000)
        else {
            return hessian;
        };
        eigen.eigenvalues.apply(|value| *value = value.max(1e-10) * base);
        if n <= DENSE {
            let matrix = eigen.recompose();
            for (a, &i) in variables.iter().enumerate() {
                let row = variables[..=a].iter().enumerate().map(|(b, &j)| (i.max(j), i.min(j), matrix[(a, b)]));
                hessian.entries.extend(row);
            }
            return hessian;
        }
        hessian.entries = variables.iter().map(|&j| (j, j, base)).collect();
        for (value, vector) in eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()) {
            if (value - base).abs() > 1e-8 * base {
                hessian.vectors.push(variables.iter().copied().zip((&basis * vector).iter().copied()));
                hessian.weights.push(value - base);
            }
        }
        hessian
    }

    /// The BFGS matrix of the latest pairs as a diagonal and two vectors for each, which is quicker to form than
    /// [`Self::hessian`]. It leaves out the variables whose slope has not changed, so a linear term stays one.
    pub fn unrolled(&self, n: usize) -> Hessian {
        let pairs = &self.pairs[self.pairs.len().saturating_sub(SHORT_MEMORY)..];
        let curved: Vec<usize> = (0..n).filter(|&j| pairs.iter().any(|pair| pair.change[j] != 0.0)).collect();
        let own = |vector: &[f64]| curved.iter().map(|&j| vector[j]).collect::<Vec<f64>>();
        let pairs: Vec<_> = pairs.iter().map(|pair| (own(&pair.step), own(&pair.change))).collect();
        let mut bends = pairs
            .iter()
            .rev()
            .map(|(step, change)| dot(step, change).abs().max(0.01 * norm(step) * norm(change)) / dot(step, step));
        let base = bends.find(|bend| bend.is_normal()).unwrap_or(0.0);
        let mut terms: Vec<(f64, Vec<f64>)> = Vec::new();
        for (step, mut change) in pairs {
            let mut expected = scaled(base, &step);
            terms.iter().for_each(|(weight, vector)| add_scaled(&mut expected, weight * dot(vector, &step), vector));
            let assumed = dot(&step, &expected);
            if assumed > 1e-12 * base * dot(&step, &step) {
                let share = damped_share(assumed, dot(&step, &change), norm(&change) * norm(&step));
                change = plus_scaled(&scaled(share, &change), 1.0 - share, &expected);
                terms.extend([(dot(&step, &change).recip(), change), (-assumed.recip(), expected)]);
            }
        }
        let mut hessian = Hessian { entries: (0..n).map(|j| (j, j, 0.0)).collect(), ..Hessian::default() };
        curved.iter().for_each(|&j| hessian.entries[j].2 = base);
        terms.sort_by_key(|term| term.0 < 0.0);
        for (weight, vector) in terms {
            hessian.vectors.push(curved.iter().copied().zip(vector));
            hessian.weights.push(weight);
        }
        hessian
    }

    /// The BFGS matrix in the given basis, in units of `base`.
    fn updated(&self, basis: &DMatrix<f64>, base: f64, known: &DMatrix<f64>) -> DMatrix<f64> {
        let mut matrix = DMatrix::identity(basis.ncols(), basis.ncols()) + known;
        for pair in &self.pairs {
            let in_basis = |vector: &[f64]| basis.tr_mul(&DVector::from_column_slice(vector));
            let (step, mut change) = (in_basis(&pair.step), in_basis(&pair.change) / base);
            change += known * &step;
            let expected = &matrix * &step;
            let (assumed, measured) = (step.dot(&expected), step.dot(&change));
            if assumed <= 1e-12 {
                continue;
            }
            let share = damped_share(assumed, measured, change.norm());
            if share < 1.0 {
                change = share * change + (1.0 - share) * &expected;
            }
            matrix.ger(1.0 / step.dot(&change), &change, &change, 1.0);
            matrix.ger(-1.0 / assumed, &expected, &expected, 1.0);
        }
        matrix
    }
}

/// Powell's damping keeps the matrix positive definite where the measured curvature is not: only this share of a change
/// in the gradient is taken. `most` is the curvature that a change of its size would show if it were along the step.
fn damped_share(assumed: f64, measured: f64, most: f64) -> f64 {
    let is_too_flat = measured < 0.2 * assumed && measured < 0.1 * most + 1e-3 * assumed;
    if is_too_flat { 0.8 * assumed / (assumed - measured) } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hessian_reproduces_the_latest_pair_dense_or_not() {
        for n in [5, 200] {
            let mut secants = Secants::default();
            let step = |k: u64| (0..n).map(|j| crate::normal(k, j)).collect::<Vec<_>>();
            let change = |k| step(k).iter().zip(1..).map(|(s, j)| s * f64::from(j)).collect::<Vec<_>>();
            (0..12).for_each(|k| secants.add(&step(k), &change(k)));
            let product = secants.hessian(&(0..n as usize).collect::<Vec<_>>()).times(&step(11));
            assert!(crate::linalg::distance(&product, &change(11)) < 1e-8 * norm(&change(11)));
        }
    }
}
