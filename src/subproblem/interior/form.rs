//! The step's program, scaled and brought to the form: minimise cost·z + zᵀH z/2 with A z = b and bounds on z.
//!
//! The core variables are the step and one epigraph variable for each group of cuts. Every other variable is local to
//! one row: its slack, or one side of its violation.

use crate::linalg::{Rows, confine, largest, max_norm, positive_or};
use crate::problem::Ranges;
use crate::subproblem::program::{Hessian, Qp, QpSolution};

pub(super) struct Local {
    pub row: usize,
    pub coefficient: f64,
}

pub(super) struct StandardForm {
    pub core: usize,
    pub cost: Vec<f64>,
    pub bounds: Ranges,
    pub hessian: Hessian,
    /// Over the core variables.
    pub rows: Rows,
    pub right_side: Vec<f64>,
    pub locals: Vec<Local>,
    /// A unit of each step variable; zero for one that cannot move.
    pub lengths: Vec<f64>,
    /// A unit of the objective.
    pub unit: f64,
    row_norms: Vec<f64>,
}

impl StandardForm {
    pub fn new(qp: &Qp, is_rescaled: bool) -> Self {
        let n = qp.gradient.len();
        let lengths = lengths(qp, is_rescaled);
        let stiffest = largest(qp.hessian.entries.iter().map(|&(i, j, value)| value * lengths[i] * lengths[j]));
        let curved = stiffest + qp.hessian.shift * qp.length * qp.length;
        // The rows may force a step, and with it a slope, where the objective has none.
        let forced = (qp.row_distance(&vec![0.0; n]) / qp.length).clamp(1e-6, 1.0);
        let is_projection = qp.hessian.is_scalar() && qp.penalties.iter().all(|penalty| penalty.is_infinite());
        let unit = positive_or(qp.steepest(&lengths).max(if is_projection { forced } else { 1e-6 } * curved), 1.0);
        let offsets = qp.cuts.relative_heights(&vec![0.0; n]);
        let mut form = Self {
            core: n + qp.cuts.groups.len(),
            cost: Vec::new(),
            bounds: Ranges::default(),
            hessian: scale_hessian(&qp.hessian, &lengths, unit),
            rows: Rows::default(),
            right_side: Vec::new(),
            locals: Vec::new(),
            lengths,
            unit,
            row_norms: Vec::new(),
        };
        for j in 0..n {
            match form.lengths[j] {
                0.0 => form.add_variable(0.0, f64::NEG_INFINITY, f64::INFINITY),
                length => {
                    let (lower, upper) = (qp.bounds.lower[j] / length, qp.bounds.upper[j] / length);
                    form.add_variable(qp.gradient[j] * length / unit, lower, upper);
                }
            }
        }
        qp.cuts.groups.iter().for_each(|_| form.add_variable(1.0, f64::NEG_INFINITY, f64::INFINITY));
        for i in 0..qp.rows.len() {
            let row = if qp.ranges.is_free(i) { Vec::new() } else { form.in_units(&qp.rows, i) };
            form.add_row(row, qp.ranges.lower[i], qp.ranges.upper[i], qp.penalties[i]);
        }
        for (epigraph, group) in qp.cuts.groups.iter().enumerate() {
            for cut in group.clone() {
                let mut row = form.in_units(&qp.cuts.slopes, cut);
                row.push((n + epigraph, -unit));
                form.add_row(row, f64::NEG_INFINITY, -offsets[cut], f64::INFINITY);
            }
        }
        form
    }

    fn in_units(&self, rows: &Rows, i: usize) -> Vec<(usize, f64)> {
        rows.row(i).map(|(j, value)| (j, value * self.lengths[j])).filter(|entry| entry.1 != 0.0).collect()
    }

    fn add_variable(&mut self, cost: f64, lower: f64, upper: f64) {
        self.cost.push(cost);
        self.bounds.push(lower, upper);
    }

    fn add_local(&mut self, coefficient: f64, cost: f64, lower: f64, upper: f64) {
        self.locals.push(Local { row: self.rows.len() - 1, coefficient });
        self.add_variable(cost, lower, upper);
    }

    fn add_row(&mut self, row: Vec<(usize, f64)>, lower: f64, upper: f64, penalty: f64) {
        // A row that the step can barely affect is measured by its violation instead.
        let violation = confine(0.0, lower, upper).abs();
        let norm = positive_or(largest(row.iter().map(|entry| entry.1)).max(1e-4 * violation), 1.0);
        let is_inert = row.is_empty() && (violation == 0.0 || penalty.is_infinite());
        self.rows.push(row.into_iter().map(|(j, value)| (j, value / norm)));
        self.row_norms.push(norm);
        if is_inert {
            return self.right_side.push(0.0);
        }
        let (lower, upper) = (lower / norm, upper / norm);
        if upper - lower > 1e-13 {
            self.right_side.push(0.0);
            self.add_local(-1.0, 0.0, lower, upper);
        } else {
            self.right_side.push(lower);
        }
        for (coefficient, limit) in [(1.0, lower), (-1.0, upper)] {
            if penalty.is_finite() && limit.is_finite() {
                self.add_local(coefficient, penalty * norm / self.unit, 0.0, f64::INFINITY);
            }
        }
    }

    /// A z − b
    pub fn row_residuals(&self, z: &[f64]) -> Vec<f64> {
        let mut residuals = crate::linalg::difference(&self.rows.times(z), &self.right_side);
        self.locals.iter().zip(&z[self.core..]).for_each(|(local, z)| residuals[local.row] += local.coefficient * z);
        residuals
    }

    /// cost + H z + Aᵀy, and the size of its largest term.
    pub fn lagrangian_gradient(&self, z: &[f64], y: &[f64]) -> (Vec<f64>, f64) {
        let mut gradient = self.hessian.times(z);
        let size = max_norm(&gradient).max(max_norm(y));
        crate::linalg::add_scaled(&mut gradient, 1.0, &self.cost);
        self.rows.add_transposed(y, &mut gradient);
        self.locals
            .iter()
            .zip(&mut gradient[self.core..])
            .for_each(|(local, g)| *g += local.coefficient * y[local.row]);
        (gradient, size)
    }

    /// Adds `shift` times the identity, in the program's own units, to the Hessian.
    pub fn add_shift(&mut self, shift: f64) {
        let diagonal = self.hessian.entries.iter_mut().zip(&self.lengths);
        diagonal.for_each(|(entry, length)| entry.2 += shift * length * length / self.unit);
    }

    pub fn solution(&self, qp: &Qp, z: &[f64], y: &[f64], added_shift: f64) -> QpSolution {
        let step: Vec<f64> = self.lengths.iter().zip(z).map(|(length, z)| length * z).collect();
        let mut rows: Vec<f64> = y.iter().zip(&self.row_norms).map(|(y, norm)| y * self.unit / norm).collect();
        let cut_weights = rows.split_off(qp.rows.len());
        qp.solution(qp.bounds.clamp(&step), rows, &cut_weights, added_shift)
    }
}

/// A unit for each variable. If rescaled, one that is small and steep gets a small unit, lest it swamp the others.
fn lengths(qp: &Qp, is_rescaled: bool) -> Vec<f64> {
    let mut slopes: Vec<f64> = qp.gradient.iter().map(|slope| slope.abs()).collect();
    qp.cuts.slopes.entries().for_each(|(_, j, slope)| slopes[j] = slopes[j].max(slope.abs()));
    let natural = if is_rescaled { largest(slopes.iter().zip(&qp.origin).map(|(slope, x)| slope * x)) } else { 0.0 };
    let length = |j: usize| {
        let fitting = confine(positive_or(10.0 * natural / slopes[j], qp.length), 1e-6 * qp.length, qp.length);
        fitting.min(qp.bounds.upper[j] - qp.bounds.lower[j])
    };
    (0..slopes.len()).map(length).collect()
}

/// The first entries of the result are its diagonal, one for each step variable.
fn scale_hessian(hessian: &Hessian, lengths: &[f64], unit: f64) -> Hessian {
    let on_diagonal = |length: f64| if length == 0.0 { 1.0 } else { hessian.shift * length * length / unit };
    let diagonal = lengths.iter().enumerate().map(|(j, &length)| (j, j, on_diagonal(length)));
    let others = hessian.entries.iter().map(|&(i, j, value)| (i, j, value * lengths[i] * lengths[j] / unit));
    let mut vectors = Rows::default();
    for (k, weight) in hessian.weights.iter().enumerate() {
        let size = (weight.abs() / unit).sqrt();
        vectors.push(hessian.vectors.row(k).map(|(j, value)| (j, size * value * lengths[j])));
    }
    Hessian {
        shift: 0.0,
        entries: diagonal.chain(others).collect(),
        vectors,
        weights: hessian.weights.iter().map(|weight| weight.signum()).collect(),
        may_be_indefinite: hessian.may_be_indefinite,
    }
}
