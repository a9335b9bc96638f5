//! A program's bounds, rows and cuts, all as affine pieces of the step.
//!
//! A piece in a group takes part in that group's maximum. One in no group must not be positive. An elastic row is a
//! group of its two fines and zero.

use crate::linalg::Rows;
use crate::subproblem::program::Qp;
use std::ops::Range;

/// The error of an affine function, as a share of the magnitudes of its terms.
const ROUNDING: f64 = 2e-15;

#[derive(Clone, Copy)]
pub(super) struct Role {
    pub group: Option<usize>,
    /// Half of an equality, whose weight may take either sign.
    pub is_equality: bool,
    /// The row that it comes from, and the multiplier that a unit of its weight gives that row.
    pub row: Option<(usize, f64)>,
}

/// The cuts come first, in their own order.
pub(super) struct Pieces<'a> {
    qp: &'a Qp,
    /// Of the pieces that are not cuts.
    slopes: Rows,
    offsets: Vec<f64>,
    pub roles: Vec<Role>,
    pub groups: Vec<Range<usize>>,
}

impl<'a> Pieces<'a> {
    pub fn new(qp: &'a Qp) -> Self {
        let (offsets, groups) = (qp.cuts.offsets.clone(), qp.cuts.groups.clone());
        let role = |group| Role { group: Some(group), is_equality: false, row: None };
        let roles =
            groups.iter().enumerate().flat_map(|(group, cuts)| cuts.clone().map(move |_| role(group))).collect();
        let mut pieces = Self { qp, slopes: Rows::default(), offsets, roles, groups };
        for j in 0..qp.gradient.len() {
            pieces.add_range(&[(j, 1.0)], (qp.bounds.lower[j], qp.bounds.upper[j]), None, f64::INFINITY);
        }
        for (i, &penalty) in qp.penalties.iter().enumerate() {
            let row: Vec<_> = qp.rows.row(i).collect();
            pieces.add_range(&row, (qp.ranges.lower[i], qp.ranges.upper[i]), Some(i), penalty);
        }
        pieces
    }

    fn add_range(&mut self, entries: &[(usize, f64)], (lower, upper): (f64, f64), row: Option<usize>, penalty: f64) {
        let (first, group) = (self.len(), penalty.is_finite().then_some(self.groups.len()));
        let price = if group.is_some() { penalty } else { 1.0 };
        let sides = [(price, upper), (-price, lower)].into_iter().filter(|(_, limit)| limit.is_finite());
        for (factor, limit) in sides.chain(group.map(|_| (0.0, 0.0))) {
            self.slopes.push(entries.iter().map(|&(j, value)| (j, factor * value)).filter(|entry| entry.1 != 0.0));
            self.offsets.push(-factor * limit);
            let is_equality = group.is_none() && lower == upper;
            self.roles.push(Role { group, is_equality, row: row.map(|row| (row, factor)) });
        }
        self.groups.extend(group.map(|_| first..self.offsets.len()));
    }

    pub fn len(&self) -> usize {
        self.offsets.len()
    }

    fn slope(&self, piece: usize) -> (&[usize], &[f64]) {
        let cuts = &self.qp.cuts.slopes;
        if piece < cuts.len() { cuts.slices(piece) } else { self.slopes.slices(piece - cuts.len()) }
    }

    pub fn height(&self, piece: usize, step: &[f64]) -> f64 {
        let (columns, values) = self.slope(piece);
        self.offsets[piece] + columns.iter().zip(values).map(|(&j, value)| value * step[j]).sum::<f64>()
    }

    /// How much of the height may be rounding, that of the point included.
    pub fn rounding(&self, piece: usize, step: &[f64]) -> f64 {
        let (columns, values) = self.slope(piece);
        let terms =
            columns.iter().zip(values).map(|(&j, value)| value.abs() * (step[j].abs() + self.qp.origin[j].abs()));
        ROUNDING * (self.offsets[piece].abs() + terms.sum::<f64>())
    }

    /// sum += `factor` × the piece's slope
    pub fn add_slope(&self, sum: &mut [f64], factor: f64, piece: usize) {
        let (columns, values) = self.slope(piece);
        columns.iter().zip(values).for_each(|(&j, value)| sum[j] += factor * value);
    }

    /// The multipliers of the rows, from the weights of the pieces.
    pub fn row_multipliers(&self, weights: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.qp.rows.len()];
        for (piece, weight) in weights {
            if let Some((row, factor)) = self.roles[piece].row {
                multipliers[row] += factor * weight;
            }
        }
        multipliers
    }
}
