//! A program as the interior-point method takes it: scaled, and with every row elastic.
//!
//! Its variables are the step, a slack for each row with two limits, and an epigraph variable for each group of sparse
//! cuts. Its rows are the program's, and then those cuts. Dense cuts go to the method as maxima.

use super::goal::Goal;
use crate::linalg::{Rows, largest, max_norm, positive_or};
use crate::subproblem::program::{Qp, QpSolution};
use ssqp_interior::problem::{Errors, Price, Problem};
use ssqp_interior::{Maxima, Solution, Start};

/// A row is scaled down until no entry is above this. More would make the multipliers of stiff rows large.
const STEEPEST_ROW: f64 = 100.0;
/// The weights of a group sum to 1, so any higher price makes its rows hard.
const CUT_PRICE: f64 = 10.0;
/// Cuts are dense if they fill this share of the variables that any cut has.
const DENSE_SHARE: f64 = 0.1;
/// Errors in the scaled program that rounding leaves: in the barrier, in a row's terms, and in the gradient.
const LEAST_BARRIER: f64 = 1e-13;
const ROW_ROUNDING: f64 = 1e-13;
const GRADIENT_ROUNDING: f64 = 1e-11;
/// A row whose multiplier has no bound may miss its tolerance by this factor.
const BEARABLE: f64 = 50.0;
/// However little is asked for, the barrier falls this far.
const ROUGHEST_BARRIER: f64 = 1e-4;

/// scale × (value − limit) − `extra` variable = s⁺ − s⁻
pub(super) struct Row {
    /// Among the program's rows, and then its cuts.
    pub source: usize,
    pub scale: f64,
    pub limit: f64,
    /// A slack or an epigraph variable, with its coefficient.
    pub extra: Option<(usize, f64)>,
    /// Of s⁺ and s⁻. Infinite for a hard side, and zero for one with no limit.
    prices: [f64; 2],
    /// The error in its scaled value that rounding explains.
    rounding: f64,
}

impl Row {
    pub fn is_equality(&self) -> bool {
        self.extra.is_none() && self.prices.iter().all(|&price| price > 0.0)
    }
}

pub(super) struct Form<'a> {
    pub qp: &'a Qp,
    goal: Goal,
    /// Of each entry of the step, and of the objective.
    pub units: Vec<f64>,
    pub unit: f64,
    bounds: Vec<[f64; 2]>,
    pub rows: Vec<Row>,
    pub epigraphs: Vec<usize>,
    maxima: Maxima,
    /// The cuts that are among the maxima, in order.
    dense_cuts: Vec<usize>,
    /// What a hard row may be broken for.
    pub price: f64,
}

impl<'a> Form<'a> {
    /// The rows from `first_curved` on are the tangents of nonlinear ones.
    pub fn new(qp: &'a Qp, goal: Goal, first_curved: usize, price: f64) -> Self {
        let (lower, upper) = (&qp.bounds.lower, &qp.bounds.upper);
        let units = qp.units();
        let mut form = Self {
            qp,
            goal,
            unit: objective_unit(qp, &units, goal),
            bounds: (0..units.len()).map(|j| [lower[j] / units[j], upper[j] / units[j]]).collect(),
            units,
            rows: Vec::new(),
            epigraphs: Vec::new(),
            maxima: Maxima::default(),
            dense_cuts: Vec::new(),
            price,
        };
        for (i, size) in qp.rows.magnitudes(&qp.origin).into_iter().enumerate() {
            form.add_row(i, i >= first_curved, size);
        }
        form.add_cuts();
        form
    }

    pub fn variables(&self) -> usize {
        self.bounds.len()
    }

    /// The largest entry of a row, in the units of the variables that can move.
    fn norm(&self, rows: &Rows, i: usize) -> f64 {
        let moving = rows.row(i).filter(|&(j, _)| self.bounds[j][0] < self.bounds[j][1]);
        largest(moving.map(|(j, value)| value * self.units[j]))
    }

    fn add_row(&mut self, source: usize, is_curved: bool, size: f64) {
        let (qp, norm) = (self.qp, self.norm(&self.qp.rows, source));
        let (lower, upper, penalty) = (qp.ranges.lower[source], qp.ranges.upper[source], qp.penalties[source]);
        if qp.ranges.is_free(source) || (norm == 0.0 && !is_curved && penalty.is_infinite()) {
            return;
        }
        // A gradient that is small here may be large elsewhere.
        let scale = if is_curved || norm == 0.0 { 1.0 } else { norm.recip().max(1.0) }.min(STEEPEST_ROW / norm);
        let prices = [upper, lower].map(|limit| if limit.is_finite() { penalty / (scale * self.unit) } else { 0.0 });
        let (mut limit, mut extra) = (if upper.is_finite() { upper } else { lower }, None);
        if (upper - lower).is_finite() && upper > lower {
            (limit, extra) = (0.0, Some((self.variables(), -1.0)));
            self.bounds.push([scale * lower, scale * upper]);
        }
        let rounding = ROW_ROUNDING * (scale * size.max(norm).max(limit.abs())).max(1.0);
        self.rows.push(Row { source, scale, limit, extra, prices, rounding });
    }

    fn add_cuts(&mut self) {
        let (cuts, n) = (&self.qp.cuts, self.units.len());
        let entries = |group: &std::ops::Range<usize>| cuts.slopes.starts[group.start]..cuts.slopes.starts[group.end];
        let used = |groups: &mut dyn Iterator<Item = &std::ops::Range<usize>>| {
            let mut is_used = vec![false; n];
            groups.for_each(|group| cuts.slopes.columns[entries(group)].iter().for_each(|&j| is_used[j] = true));
            (0..n).filter(|&j| is_used[j]).collect::<Vec<_>>()
        };
        let least = (DENSE_SHARE * used(&mut cuts.groups.iter()).len() as f64).max(1.0);
        let is_dense = |group: &&std::ops::Range<usize>| {
            (*group).clone().any(|cut| cuts.slopes.slices(cut).0.len() as f64 >= least)
        };
        let (dense, sparse): (Vec<_>, Vec<_>) = cuts.groups.iter().partition(is_dense);
        let (variables, mut places) = (used(&mut dense.iter().copied()), vec![0; n]);
        variables.iter().enumerate().for_each(|(place, &j)| places[j] = place);
        let (width, depths) = (variables.len(), cuts.relative_heights(&vec![0.0; n]));
        self.maxima = Maxima::over(variables);
        for group in dense {
            let slopes = self.maxima.push(depths[group.clone()].iter().map(|depth| depth / self.unit));
            for (cut, slope) in group.clone().zip(slopes.chunks_exact_mut(width)) {
                cuts.slopes.row(cut).for_each(|(j, value)| slope[places[j]] += value * self.units[j] / self.unit);
            }
            self.dense_cuts.extend(group.clone());
        }
        for group in sparse {
            self.epigraphs.push(self.variables());
            for cut in group.clone() {
                let scale = self.unit.recip().min(STEEPEST_ROW / self.norm(&cuts.slopes, cut));
                self.rows.push(Row {
                    source: self.qp.rows.len() + cut,
                    scale,
                    limit: -depths[cut],
                    extra: Some((self.variables(), -scale * self.unit)),
                    prices: [CUT_PRICE / (scale * self.unit), 0.0],
                    rounding: f64::INFINITY,
                });
            }
            self.bounds.push([f64::NEG_INFINITY, f64::INFINITY]);
        }
    }

    /// The entries of a row in the program, or in its tangent.
    pub fn entries(&self, row: &Row) -> (&'a [usize], &'a [f64]) {
        match row.source.checked_sub(self.qp.rows.len()) {
            None => self.qp.rows.slices(row.source),
            Some(cut) => self.qp.cuts.slopes.slices(cut),
        }
    }

    pub fn step(&self, variables: &[f64]) -> Vec<f64> {
        self.units.iter().zip(variables).map(|(unit, variable)| unit * variable).collect()
    }

    /// In the program's units, for its rows and then its cuts.
    pub fn multipliers(&self, scaled: &[f64]) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.qp.rows.len() + self.qp.cuts.offsets.len()];
        self.rows.iter().zip(scaled).for_each(|(row, y)| multipliers[row.source] = y * row.scale * self.unit);
        multipliers
    }

    /// The zero step, with the multipliers of an earlier solution if there is one.
    pub fn start(&self, earlier: Option<&QpSolution>) -> Start {
        let mut start = Start { x: vec![0.0; self.variables()], ..Start::default() };
        let Some(earlier) = earlier else { return start };
        let multipliers = [&earlier.rows[..], &earlier.cut_weights].concat();
        start.multipliers = self.rows.iter().map(|row| multipliers[row.source] / (row.scale * self.unit)).collect();
        start.bound_multipliers =
            earlier.normal.iter().zip(&self.units).map(|(z, unit)| z * unit / self.unit).collect();
        let ranged = self.rows.iter().zip(&start.multipliers).filter(|(row, _)| row.source < earlier.rows.len());
        start.bound_multipliers.extend(ranged.filter(|(row, _)| row.extra.is_some()).map(|(_, y)| y));
        start
    }

    /// Whether a hard row has been worth breaking.
    pub fn is_yielding(&self, found: &Solution) -> bool {
        let is_broken = |((row, value), y): ((&Row, &f64), &f64)| {
            row.prices[usize::from(*value < 0.0)].is_infinite()
                && value.abs() > BEARABLE * self.tolerance(row)
                && y.abs() > 0.5 * self.price
        };
        self.rows.iter().zip(&found.rows).zip(&found.point.multipliers).any(is_broken)
    }

    /// Whether the multiplier of a hard row is near its price.
    pub fn is_strained(&self, multipliers: &[f64]) -> bool {
        let is_hard = |row: &Row, y: f64| row.prices[usize::from(y < 0.0)].is_infinite();
        self.rows.iter().zip(multipliers).any(|(row, &y)| is_hard(row, y) && y.abs() > 0.5 * self.price)
    }

    fn tolerance(&self, row: &Row) -> f64 {
        row.scale * self.goal.violation + row.rounding
    }

    pub fn solution(&self, found: &Solution) -> QpSolution {
        let mut rows = self.multipliers(&found.point.multipliers);
        for row in &self.rows {
            // What points at no limit is the method's own error.
            if row.prices[usize::from(rows[row.source] < 0.0)] == 0.0 {
                rows[row.source] = 0.0;
            }
        }
        let mut cut_weights = rows.split_off(self.qp.rows.len());
        self.dense_cuts.iter().zip(&found.weights).for_each(|(&cut, &weight)| cut_weights[cut] = weight);
        let normal = found.gradient.iter().zip(&self.units).map(|(slope, unit)| -slope * self.unit / unit).collect();
        let step = self.qp.bounds.clamp(&self.step(&found.point.x));
        QpSolution { step, rows, cut_weights, normal, added_shift: 0.0, gap: 0.0 }
    }

    /// The decrease that may be left, in the scaled objective.
    fn enough(&self, objective: f64) -> f64 {
        self.goal.enough(objective * self.unit) / self.unit
    }

    /// That decrease at an iterate, and the shortfall in all but the dual residual.
    fn primal_shortfall(&self, errors: &Errors) -> (f64, f64) {
        let enough = self.enough(errors.objective).max(LEAST_BARRIER * self.rows.len().max(1) as f64);
        let rows = largest(self.rows.iter().zip(errors.primal).map(|(row, residual)| residual / self.tolerance(row)));
        // What the objective gains by a violation must be small too, or such a point would beat the true solution.
        let broken =
            self.rows.iter().zip(errors.primal).zip(errors.multipliers).filter(|((row, r), _)| r.abs() > row.rounding);
        let unfair = broken.map(|((_, residual), y)| residual * y).sum::<f64>().abs() / (0.1 * enough);
        (enough, largest([0.5 * errors.complementarity, rows, unfair]))
    }
}

/// The mean change in the objective for a unit of a variable that changes it.
fn objective_unit(qp: &Qp, units: &[f64], goal: Goal) -> f64 {
    let mut slopes = crate::linalg::magnitudes(&qp.gradient);
    for cut in qp.cuts.highest(&qp.cuts.offsets) {
        qp.cuts.slopes.row(cut).for_each(|(j, slope)| slopes[j] += slope.abs());
    }
    let changes = crate::linalg::products(&slopes, units);
    let mean = changes.iter().sum::<f64>() / changes.iter().filter(|&&change| change > 0.0).count().max(1) as f64;
    let stiffest = largest(qp.hessian.entries.iter().map(|&(i, j, value)| value * units[i] * units[j]));
    let curved = stiffest + qp.hessian.shift * max_norm(units).powi(2);
    // The rows may force a step, and with it a slope, where the objective has none.
    let forced = (qp.row_distance(&vec![0.0; units.len()]) / qp.length).clamp(1e-6, 1.0);
    // Nor is a slope that vanishes at the solution a sign of small units.
    positive_or(mean.max(forced * curved).max((1e3 * goal.decrease).min(1e6 * mean)), 1.0)
}

impl Problem for Form<'_> {
    fn bounds(&self, variable: usize) -> [f64; 2] {
        self.bounds[variable]
    }

    fn row_prices(&self, row: usize) -> [Price; 2] {
        self.rows[row].prices.map(|price| Price::linear(if price.is_finite() { price } else { self.price }))
    }

    fn maxima(&self) -> &Maxima {
        &self.maxima
    }

    fn slack_reset(&self) -> f64 {
        0.5
    }

    fn final_barrier(&self, objective: f64, slacks: usize) -> f64 {
        // Broken rows can make the objective so large that its rounding hides a smaller barrier.
        let least = LEAST_BARRIER * if self.goal.decrease == 0.0 { (0.1 * objective.abs()).max(1.0) } else { 1.0 };
        (0.3 * self.enough(objective) / slacks.max(1) as f64).min(ROUGHEST_BARRIER).max(least)
    }

    fn is_settled(&self, errors: &Errors) -> bool {
        // Only a master problem reports the doubt that is left.
        self.goal.decrease > 0.0 && self.primal_shortfall(errors).1 <= 1.0
    }

    fn shortfall(&self, errors: &Errors) -> f64 {
        let (enough, primal) = self.primal_shortfall(errors);
        let (slopes, others) = errors.dual.split_at(self.units.len());
        let fall = crate::linalg::norm(&crate::linalg::quotients(slopes, &self.units)) * self.goal.radius;
        let relative = max_norm(errors.dual) / (1.0 + max_norm(errors.multipliers));
        let dual = (2.0 * (fall + 1e-3 * max_norm(others)) / enough).max(relative / ROUGHEST_BARRIER);
        largest([primal, dual.min(relative / GRADIENT_ROUNDING)])
    }
}
