//! The step for a small program when C is known only through its projection: Newton's method on an augmented Lagrangian.
//!
//! The squared distance from C is smooth, and its Hessian is one minus the projection's Jacobian, which differences give.
//! So each iteration is a program without C, which the active-set method solves exactly however steep its cuts are.

use super::active_set;
use super::program::{Outcome, Qp, QpSolution};
use crate::error::Result;
use crate::linalg::{add_scaled, difference, distance, dot, norm, plus_scaled, positive_or, scaled};
use crate::oracle::Oracle;
use nalgebra::DMatrix;

/// A Jacobian takes a projection for each variable.
pub(super) const MOST_VARIABLES: usize = 100;
const MAX_ITERATIONS: usize = 100;
/// The normal pushes the point this share of its size out of C: far enough for differences, and near enough to converge fast.
const PUSH: f64 = 1e-2;
const LEAST_PUSH: f64 = 1e-7;
/// The distance from C, as a share of the size of x: the one aimed at, and the largest that still counts as solved.
const AIM: f64 = 1e-15;
const ACCEPTABLE: f64 = 1e-9;

struct Envelope<'a> {
    oracle: &'a Oracle,
    qp: &'a Qp,
    /// The multiplier of C, and the weight on the distance from it.
    normal: Vec<f64>,
    weight: f64,
}

/// `normal` is a guess at the multiplier of C, or empty. None if the projection is too inexact for differences.
pub(super) async fn solve(oracle: &Oracle, qp: &Qp, normal: &mut Vec<f64>) -> Result<Option<QpSolution>> {
    let n = qp.gradient.len();
    normal.resize(n, 0.0);
    let force = positive_or(norm(normal), qp.gentle_force());
    let weight = (force / (PUSH * qp.length)).max(qp.hessian.shift / PUSH);
    let mut envelope = Envelope { oracle, qp, normal: normal.clone(), weight };
    let (mut step, mut best, mut least_error, mut last_gap, mut idle) =
        (vec![0.0; n], None, ACCEPTABLE, f64::INFINITY, 0);
    for _ in 0..MAX_ITERATIONS {
        let outside = envelope.outside(&step).await?;
        let stiffness = envelope.stiffness(&step, &outside).await?;
        let Some(solution) = envelope.newton_step(&step, &outside, &stiffness).await else { break };
        let direction = difference(&solution.step, &step);
        let there = envelope.outside(&solution.step).await?;
        let size = qp.length.max(norm(&plus_scaled(&qp.origin, 1.0, &solution.step)));
        let mismatch = distance(&there, &plus_scaled(&outside, 1.0, &times(&stiffness, &direction)));
        if mismatch > 0.01 * norm(&there).max(norm(&outside)) + AIM * size {
            let share = envelope.best_share(&step, &direction).await?;
            add_scaled(&mut step, share, &direction);
            continue;
        }
        // Newton's model held, so the normal can be updated.
        let gap = plus_scaled(&there, -envelope.weight.recip(), &envelope.normal);
        let error = (norm(&gap) + mismatch) / size;
        (step, envelope.normal) = (solution.step, scaled(envelope.weight, &there));
        idle = if error < 0.5 * least_error || best.is_none() { 0 } else { idle + 1 };
        if error < least_error {
            let inside = qp.solution(difference(&step, &gap), solution.rows, &solution.cut_weights, 0.0);
            (best, least_error) = (Some(inside), error);
            normal.clone_from(&envelope.normal);
        }
        if error <= AIM || idle > 2 {
            break;
        }
        let push = norm(&there) / size;
        if norm(&gap) > 0.1 * std::mem::replace(&mut last_gap, norm(&gap)) && push > LEAST_PUSH || push > 10.0 * PUSH {
            envelope.weight *= (push / PUSH).max(10.0);
        }
    }
    Ok(best)
}

fn times(matrix: &DMatrix<f64>, vector: &[f64]) -> Vec<f64> {
    matrix.column_iter().map(|column| dot(column.as_slice(), vector)).collect()
}

impl Envelope<'_> {
    fn pushed(&self, step: &[f64]) -> Vec<f64> {
        plus_scaled(&plus_scaled(&self.qp.origin, 1.0, step), self.weight.recip(), &self.normal)
    }

    /// The way from C to the pushed point. Times the weight, it is the gradient of the term that stands in for C.
    async fn outside(&self, step: &[f64]) -> Result<Vec<f64>> {
        let point = self.pushed(step);
        Ok(difference(&point, &self.oracle.project(point.clone()).await?))
    }

    /// The Jacobian of `outside`, which is symmetric, with eigenvalues from 0 to 1.
    async fn stiffness(&self, step: &[f64], outside: &[f64]) -> Result<DMatrix<f64>> {
        let (n, size) = (step.len(), self.qp.length.max(norm(&self.pushed(step))));
        let (mut matrix, width) = (DMatrix::zeros(n, n), (1e-6 * norm(outside)).max(1e-10 * size));
        if norm(outside) == 0.0 {
            return Ok(matrix);
        }
        for j in 0..n {
            let (mut moved, change) = (step.to_vec(), width.copysign(outside[j]));
            moved[j] += change;
            matrix
                .column_mut(j)
                .copy_from_slice(&scaled(change.recip(), &difference(&self.outside(&moved).await?, outside)));
        }
        let noise = 10.0 * f64::EPSILON * size / width;
        let Some(mut eigen) = (0.5 * (&matrix + matrix.transpose())).try_symmetric_eigen(f64::EPSILON, 10_000) else {
            return Ok(DMatrix::identity(n, n));
        };
        eigen.eigenvalues.apply(|value| {
            *value = if *value < noise {
                0.0
            } else if *value > 1.0 - noise {
                1.0
            } else {
                *value
            }
        });
        Ok(eigen.recompose())
    }

    async fn newton_step(&self, step: &[f64], outside: &[f64], stiffness: &DMatrix<f64>) -> Option<QpSolution> {
        let mut qp = Qp { guess: step.to_vec(), ..self.qp.clone() };
        add_scaled(&mut qp.gradient, self.weight, &difference(outside, &times(stiffness, step)));
        for i in 0..step.len() {
            let row = (0..=i).filter(|&j| stiffness[(i, j)] != 0.0).map(|j| (i, j, self.weight * stiffness[(i, j)]));
            qp.hessian.entries.extend(row);
            // Rounding must not make the matrix indefinite.
            qp.hessian.entries.push((i, i, 1e-14 * self.weight * stiffness[(i, i)].abs()));
        }
        if let Outcome::Solved(solution) = active_set::solve(self.oracle, &qp).await { Some(solution) } else { None }
    }

    /// Where the distance term's rise outweighs the chord of the program's own objective, by bisection on a log scale.
    async fn best_share(&self, step: &[f64], direction: &[f64]) -> Result<f64> {
        let chord = self.qp.value(&plus_scaled(step, 1.0, direction)) - self.qp.value(step);
        let (mut low, mut high) = (1e-18_f64, 1.0_f64);
        while high > (1.0 + 1e-6) * low {
            let middle = (low * high).sqrt();
            let slope =
                chord + self.weight * dot(&self.outside(&plus_scaled(step, middle, direction)).await?, direction);
            *if slope < 0.0 { &mut low } else { &mut high } = middle;
        }
        Ok(high)
    }
}
