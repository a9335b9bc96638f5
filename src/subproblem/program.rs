//! The statement of the step's quadratic program, and of its solution.

use crate::linalg::{Rows, add_scaled, dot, is_sound, largest, max_norm, positive_or, scaled};
use crate::problem::{Problem, Ranges};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// shift·I + a sparse symmetric matrix + Σ weight·vvᵀ
#[derive(Clone, Debug, Default)]
pub(crate) struct Hessian {
    pub shift: f64,
    /// Entries of the lower triangle; repeats are summed.
    pub entries: Vec<(usize, usize, f64)>,
    pub vectors: Rows,
    pub weights: Vec<f64>,
    pub may_be_indefinite: bool,
}

impl Hessian {
    pub fn scalar(shift: f64) -> Self {
        Self { shift, ..Self::default() }
    }

    pub fn is_scalar(&self) -> bool {
        self.entries.is_empty() && self.weights.is_empty()
    }

    pub fn add(&mut self, other: &Self) {
        self.shift += other.shift;
        self.entries.extend(&other.entries);
        self.vectors.append(&other.vectors);
        self.weights.extend(&other.weights);
        self.may_be_indefinite |= other.may_be_indefinite;
    }

    pub fn times(&self, d: &[f64]) -> Vec<f64> {
        let mut product = scaled(self.shift, d);
        for &(i, j, value) in &self.entries {
            product[i] += value * d[j];
            if i != j {
                product[j] += value * d[i];
            }
        }
        let along: Vec<f64> = self.vectors.times(d).iter().zip(&self.weights).map(|(a, weight)| a * weight).collect();
        self.vectors.add_transposed(&along, &mut product);
        product
    }

    /// dᵀH d / 2
    pub fn energy(&self, d: &[f64]) -> f64 {
        0.5 * dot(d, &self.times(d))
    }
}

/// A sum of maxima of affine functions, one maximum for each group.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cuts {
    pub slopes: Rows,
    pub offsets: Vec<f64>,
    pub groups: Vec<Range<usize>>,
}

impl Cuts {
    pub fn heights(&self, d: &[f64]) -> Vec<f64> {
        let mut heights = self.slopes.times(d);
        add_scaled(&mut heights, 1.0, &self.offsets);
        heights
    }

    /// The highest cut of each group.
    pub fn highest(&self, heights: &[f64]) -> Vec<usize> {
        self.groups
            .iter()
            .filter_map(|group| group.clone().max_by(|&a, &b| heights[a].total_cmp(&heights[b])))
            .collect()
    }

    pub fn value(&self, d: &[f64]) -> f64 {
        let heights = self.heights(d);
        self.highest(&heights).iter().map(|&cut| heights[cut]).sum()
    }

    /// The height of each cut less that of the highest in its group.
    pub fn relative_heights(&self, d: &[f64]) -> Vec<f64> {
        let mut heights = self.heights(d);
        for (group, top) in self.groups.iter().zip(self.highest(&heights)) {
            let highest = heights[top];
            heights[group.clone()].iter_mut().for_each(|height| *height -= highest);
        }
        heights
    }

    /// The same function, with its origin moved to `d`, less its value there.
    pub fn relative_to(&self, d: &[f64]) -> Self {
        Self { offsets: self.relative_heights(d), ..self.clone() }
    }
}

/// Minimise gradient·d + dᵀH d/2 + cuts(d) + Σ penalty × (a row's distance from its range), with x + d in C.
#[derive(Clone, Debug)]
pub(crate) struct Qp {
    /// The point x that the step starts from.
    pub origin: Vec<f64>,
    pub gradient: Vec<f64>,
    pub hessian: Hessian,
    pub cuts: Cuts,
    pub bounds: Ranges,
    /// The linear constraints, then the linearised ones.
    pub rows: Rows,
    pub ranges: Ranges,
    /// Infinite for a row that must hold.
    pub penalties: Vec<f64>,
    /// The size of a long step, for scaling.
    pub length: f64,
    /// How far from its minimum the objective may be left, by a solver to which that saves much work.
    pub tolerance: f64,
    /// A step that is likely to have about the same active pieces as the solution. Empty for zero.
    pub guess: Vec<f64>,
}

impl Qp {
    /// The program with the problem's bounds and linear rows, for a step from `x`.
    pub fn over_set(problem: &Problem, x: &[f64], gradient: Vec<f64>, hessian: Hessian) -> Self {
        let size = max_norm(x);
        Self {
            origin: x.to_vec(),
            gradient,
            hessian,
            cuts: Cuts::default(),
            bounds: problem.bounds.relative_to(x),
            rows: problem.linear_rows.clone(),
            ranges: problem.linear_ranges.relative_to(&problem.linear_rows.times(x)),
            penalties: vec![f64::INFINITY; problem.linear_rows.len()],
            length: if size > 1e-8 { size } else { 1.0 },
            tolerance: 0.0,
            guess: Vec::new(),
        }
    }

    pub fn with_rows(mut self, rows: &Rows, ranges: &Ranges, penalties: &[f64]) -> Self {
        self.rows.append(rows);
        self.ranges.append(ranges);
        self.penalties.extend(penalties);
        self
    }

    /// The objective, for a step that meets the hard rows.
    pub fn value(&self, step: &[f64]) -> f64 {
        let excess = self.ranges.excess(&self.rows.times(step));
        let fines = excess.iter().zip(&self.penalties).filter(|(_, penalty)| penalty.is_finite());
        let fine: f64 = fines.map(|(excess, penalty)| penalty * excess.abs()).sum();
        dot(&self.gradient, step) + self.hessian.energy(step) + self.cuts.value(step) + fine
    }

    /// About how far the step is from meeting the row that it misses most.
    pub fn row_distance(&self, step: &[f64]) -> f64 {
        let excess = self.ranges.excess(&self.rows.times(step));
        largest(excess.iter().zip(self.rows.row_norms()).map(|(excess, norm)| excess / positive_or(norm, 1.0)))
    }

    /// The size of the objective's slope at d = 0.
    pub fn force(&self) -> f64 {
        self.steepest(&vec![1.0; self.gradient.len()])
    }

    /// The same with each group at its gentlest cut, unless that leaves no slope.
    pub fn gentle_force(&self) -> f64 {
        let norms = self.cuts.slopes.row_norms();
        let gentlest =
            self.cuts.groups.iter().map(|group| norms[group.clone()].iter().copied().fold(f64::INFINITY, f64::min));
        positive_or(max_norm(&self.gradient) + gentlest.sum::<f64>(), self.force())
    }

    /// The size of the slope at d = 0, with each variable measured in its own unit.
    pub fn steepest(&self, units: &[f64]) -> f64 {
        let size = |cut| largest(self.cuts.slopes.row(cut).map(|(j, slope)| slope * units[j]));
        let active: f64 = self.cuts.highest(&self.cuts.offsets).into_iter().map(size).sum();
        let smooth = largest(self.gradient.iter().enumerate().map(|(j, slope)| slope * units[j]));
        smooth.max(active).max(1e-6 * largest((0..self.cuts.offsets.len()).map(size)))
    }

    /// The linear term of the Lagrangian.
    pub fn pull(&self, row_multipliers: &[f64], cut_weights: &[f64]) -> Vec<f64> {
        let mut pull = self.gradient.clone();
        self.rows.add_transposed(row_multipliers, &mut pull);
        self.cuts.slopes.add_transposed(cut_weights, &mut pull);
        pull
    }

    /// How far these multipliers are from proving the zero step optimal: the decrease that they leave room for at the
    /// limits within `radius`, and the gradient of the Lagrangian that no such bound takes up.
    pub fn imbalance(&self, found: &QpSolution, radius: f64) -> (f64, Vec<f64>) {
        let room =
            |ranges: &Ranges, i: usize, push: f64| if push > 0.0 { ranges.upper[i] } else { ranges.lower[i] }.abs();
        let rows = found.rows.iter().enumerate().filter(|(_, y)| **y != 0.0);
        let mut gap: f64 = rows.map(|(i, &y)| y.abs() * room(&self.ranges, i, y)).sum();
        gap -= dot(&found.cut_weights, &self.cuts.relative_heights(&vec![0.0; self.gradient.len()]));
        let mut residual = self.pull(&found.rows, &found.cut_weights);
        for (j, slope) in
            residual.iter_mut().enumerate().filter(|(j, slope)| room(&self.bounds, *j, -**slope) <= radius)
        {
            gap += room(&self.bounds, j, -*slope) * std::mem::take(slope).abs();
        }
        (gap, residual)
    }

    /// The size of a long step in each variable.
    pub fn units(&self) -> Vec<f64> {
        let width = |j: usize| positive_or(self.bounds.upper[j] - self.bounds.lower[j], 1.0);
        (0..self.gradient.len()).map(|j| self.origin[j].abs().max(self.length).min(width(j))).collect()
    }

    /// The zero step, with no multiplier but that of the highest cut in each group.
    pub fn standstill(&self) -> QpSolution {
        let mut cut_weights = vec![0.0; self.cuts.offsets.len()];
        self.cuts.highest(&self.cuts.offsets).into_iter().for_each(|cut| cut_weights[cut] = 1.0);
        self.solution(vec![0.0; self.gradient.len()], vec![0.0; self.rows.len()], &cut_weights, 0.0)
    }

    /// Completes a solution with the multipliers of C, which are what stationarity leaves over.
    pub fn solution(&self, step: Vec<f64>, rows: Vec<f64>, cut_weights: &[f64], added_shift: f64) -> QpSolution {
        let mut normal = scaled(-1.0, &self.pull(&rows, cut_weights));
        add_scaled(&mut normal, -1.0, &self.hessian.times(&step));
        add_scaled(&mut normal, -added_shift, &step);
        QpSolution { step, rows, cut_weights: cut_weights.to_vec(), normal, added_shift, gap: 0.0 }
    }
}

pub(crate) enum Outcome {
    Solved(QpSolution),
    /// The solver believes that the hard rows contradict each other, by these multipliers if it has any.
    Infeasible(Vec<f64>),
    Unresolved,
}

/// Signs: gradient + H d + rowsᵀ·`rows` + the cuts' slope + `normal` = 0.
#[derive(Clone, Debug)]
pub(crate) struct QpSolution {
    pub step: Vec<f64>,
    pub rows: Vec<f64>,
    pub cut_weights: Vec<f64>,
    pub normal: Vec<f64>,
    /// What was added to the Hessian's diagonal to make the step a local minimiser.
    pub added_shift: f64,
    /// A bound on how far the objective is from its minimum, where the solver stopped early.
    pub gap: f64,
}

impl QpSolution {
    pub fn multipliers(&self, problem: &Problem) -> Multipliers {
        let (linear, nonlinear) = self.rows.split_at(problem.linear_rows.len());
        Multipliers { nonlinear: nonlinear.to_vec(), linear: linear.to_vec(), bounds: self.normal.clone() }
    }
}

/// Positive at an upper limit, negative at a lower one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Multipliers {
    pub nonlinear: Vec<f64>,
    pub linear: Vec<f64>,
    /// With a projection, the normal vector of C.
    pub bounds: Vec<f64>,
}

impl Multipliers {
    pub fn zeros(problem: &Problem) -> Self {
        let linear = vec![0.0; problem.linear_rows.len()];
        Self { nonlinear: vec![0.0; problem.m()], linear, bounds: vec![0.0; problem.n()] }
    }

    /// The sum of the magnitudes, over the constraints that may be violated a little.
    pub fn total(&self) -> f64 {
        self.nonlinear.iter().chain(&self.linear).map(|multiplier| multiplier.abs()).sum()
    }

    pub fn is_sound(&self, problem: &Problem) -> bool {
        is_sound(&self.nonlinear, problem.m())
            && is_sound(&self.linear, problem.linear_rows.len())
            && is_sound(&self.bounds, problem.n())
    }
}
