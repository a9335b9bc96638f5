//! The curvature of a large first stage whose Hessian is not given.
//!
//! A constraint that is nonlinear in few variables keeps a small matrix of its own, by symmetric rank-one updates. Those
//! are as sparse as the Hessian, and stay true when the multipliers change. Limited-memory BFGS stands for the rest.

use super::secants::Secants;
use crate::error::Result;
use crate::linalg::{Rows, difference, dot, is_sound, max_norm, norm};
use crate::oracle::Oracle;
use crate::point::Point;
use crate::subproblem::Hessian;
use serde::{Deserialize, Serialize};

/// The most variables of a row's own matrix.
const MOST_IN_ELEMENT: usize = 32;
/// An update is skipped if its vector is this close to perpendicular to the step.
const LEAST_COSINE: f64 = 1e-3;
/// A change in a gradient by this share of it is rounding.
const ROUNDING: f64 = 1e-12;
/// The step that shows which entries of the Jacobian vary, as a share of a long one.
const PROBE: f64 = 0.01;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Element {
    row: usize,
    /// Its places among the entries of the Jacobian.
    entries: Vec<usize>,
    /// The lower triangle, by rows.
    triangle: Vec<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct QuasiNewton {
    /// Whether each entry of the Jacobian has been seen to vary. A pattern may hold zeros and constants.
    varies: Vec<bool>,
    elements: Vec<Element>,
    secants: Secants,
}

/// The rows and columns of a lower triangle.
fn places(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|a| (0..=a).map(move |b| (a, b)))
}

impl QuasiNewton {
    pub fn is_sound(&self, n: usize, m: usize) -> bool {
        let is_element = |Element { row, entries, triangle }: &Element| {
            *row < m
                && entries.iter().all(|&entry| entry < self.varies.len())
                && is_sound(triangle, places(entries.len().min(MOST_IN_ELEMENT + 1)).count())
                && entries.len() <= MOST_IN_ELEMENT
        };
        self.elements.iter().all(is_element) && self.secants.is_sound(n)
    }

    /// The secants hold for the multipliers that they were measured with.
    pub fn forget_multipliers(&mut self) {
        self.secants = Secants::default();
    }

    /// Gives each row's matrix the variables that the row has proved nonlinear in. The pattern then stays until the next call.
    pub async fn prepare(&mut self, oracle: &Oracle, at: &Point, units: &[f64]) -> Result<()> {
        let jacobian = &at.jacobian;
        if self.varies.len() != jacobian.values.len() {
            (self.varies, self.elements) = (vec![false; jacobian.values.len()], Vec::new());
            let bounds = &oracle.problem.bounds;
            let moved = |j: usize| {
                let inward = if bounds.upper[j] - at.x[j] >= at.x[j] - bounds.lower[j] { PROBE } else { -PROBE };
                at.x[j] + inward * units[j] * (0.5 + crate::uniform(0, j as u32))
            };
            let nearby = bounds.clamp(&(0..units.len()).map(moved).collect::<Vec<_>>());
            if let Some((_, other)) = oracle.try_constraints(&nearby, true).await? {
                self.compare(jacobian, &other);
            }
        }
        let mut kept = std::mem::take(&mut self.elements).into_iter().peekable();
        for row in 0..jacobian.len() {
            let entries: Vec<usize> =
                (jacobian.starts[row]..jacobian.starts[row + 1]).filter(|&k| self.varies[k]).collect();
            let same = kept.next_if(|element| element.row == row).filter(|element| element.entries == entries);
            if (1..=MOST_IN_ELEMENT).contains(&entries.len()) {
                let blank = || Element { row, triangle: vec![0.0; places(entries.len()).count()], entries };
                self.elements.push(same.unwrap_or_else(blank));
            }
        }
        Ok(())
    }

    fn compare(&mut self, jacobian: &Rows, other: &Rows) {
        for ((varies, a), b) in self.varies.iter_mut().zip(&jacobian.values).zip(&other.values) {
            *varies |= (a - b).abs() > ROUNDING * a.abs();
        }
    }

    fn element_entries<'a>(
        &'a self,
        jacobian: &'a Rows,
        multipliers: &'a [f64],
    ) -> impl Iterator<Item = (usize, usize, f64)> {
        self.elements.iter().flat_map(move |Element { row, entries, triangle }| {
            let variable = move |a: usize| jacobian.columns[entries[a]];
            places(entries.len())
                .zip(triangle)
                .map(move |((a, b), value)| (variable(a), variable(b), value * multipliers[*row]))
        })
    }

    pub fn pattern(&self, at: &Point) -> Vec<(usize, usize)> {
        let elements = self.element_entries(&at.jacobian, &at.values).map(|(i, j, _)| (i, j));
        (0..at.x.len()).map(|j| (j, j)).chain(elements).collect()
    }

    pub fn learn(&mut self, from: &Point, to: &Point, multipliers: &[f64]) {
        let (step, jacobian) = (difference(&to.x, &from.x), &to.jacobian);
        if max_norm(&step) <= 1e3 * ROUNDING * max_norm(&to.x) {
            return;
        }
        self.compare(jacobian, &from.jacobian);
        let mut changes = difference(&jacobian.values, &from.jacobian.values);
        for Element { row, entries, triangle } in &mut self.elements {
            let own: Vec<f64> = entries.iter().map(|&k| step[jacobian.columns[k]]).collect();
            let change = entries.iter().map(|&k| std::mem::take(&mut changes[k])).collect();
            update(triangle, &own, change, ROUNDING * max_norm(jacobian.slices(*row).1));
        }
        let mut rest = difference(&to.gradient, &from.gradient);
        let entries = jacobian.entries().zip(changes).zip(&self.varies).filter(|(_, varies)| **varies);
        entries.for_each(|(((i, j, _), change), _)| rest[j] += multipliers[i] * change);
        self.secants.add(&step, &rest);
    }

    /// With the entries of the pattern.
    pub fn hessian(&self, at: &Point, multipliers: &[f64]) -> Hessian {
        let mut hessian = self.secants.unrolled(at.x.len());
        self.element_entries(&at.jacobian, multipliers).for_each(|entry| hessian.entries.push(entry));
        hessian
    }
}

/// Makes a lower triangle take `step` to `change`.
fn update(triangle: &mut [f64], step: &[f64], mut change: Vec<f64>, rounding: f64) {
    for ((a, b), entry) in places(step.len()).zip(&*triangle) {
        change[a] -= entry * step[b];
        change[b] -= if a == b { 0.0 } else { entry * step[a] };
    }
    let along = dot(&change, step);
    if max_norm(&change) > rounding && along.abs() > LEAST_COSINE * norm(&change) * norm(step) {
        places(step.len()).zip(triangle).for_each(|((a, b), entry)| *entry += change[a] * change[b] / along);
    }
}
