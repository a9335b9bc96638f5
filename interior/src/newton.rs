//! The Newton direction, with all slacks, duals, limits and cuts eliminated from the linear system.

use crate::factors::OutOfMemory;
use crate::iterate::Iterate;
use crate::kkt::{Kkt, Structure};
use crate::problem::{Derivatives, Problem, Shape, TRIANGLE, Watched};
use crate::vector::largest;

/// On the diagonal, it keeps a variable from moving.
const IMMOVABLE: f64 = 1e40;
/// Beyond this size a variable is damped less and less, so that one with nothing to stop it shows as much.
const FAR: f64 = 1e6;
/// Keeps dependent rows from making the matrix singular. It rises from the first to the second while solves are unstable.
const ROW_REGULARISATION: [f64; 2] = [1e-11, 1e-6];
/// The relative residual of an unstable solve, after refinement.
const UNSTABLE: f64 = 1e-4;
/// The stiffness of a slack that is far larger than its dual.
const SOFT: f64 = 1e-4;
/// Corrections of the inertia. The first is relative to the largest multiplier.
const FIRST_SHIFT: f64 = 1e-4;
const MIN_SHIFT: f64 = 1e-14;
const MAX_SHIFT: f64 = 1e12;

#[derive(Clone, Default)]
pub struct Direction {
    /// Of the variables, then of the rows' multipliers.
    pub unknowns: Vec<f64>,
    pub slacks: Vec<f64>,
    pub duals: Vec<f64>,
    pub levels: f64,
}

pub struct Newton<'a> {
    problem: &'a dyn Problem,
    shape: &'a Shape,
    pub kkt: Kkt<'a>,
    pub derivatives: Derivatives,
    /// ∇f + Jᵀy.
    gradient: Vec<f64>,
    /// 1 / slack.
    inverses: Vec<f64>,
    /// For each slack, the curvature of its price and barrier.
    stiffness: Vec<f64>,
    work: Vec<f64>,
    /// For each slack, its price less its dual.
    pulls: Vec<f64>,
    /// The last nonzero inertia correction.
    last_shift: f64,
    regularisation: f64,
}

impl<'a> Newton<'a> {
    pub fn new(problem: &'a dyn Problem, structure: &'a Structure) -> Result<Self, OutOfMemory> {
        Ok(Self {
            problem,
            shape: &structure.shape,
            kkt: Kkt::new(structure)?,
            derivatives: Derivatives::new(&structure.shape),
            gradient: Vec::new(),
            inverses: Vec::new(),
            stiffness: Vec::new(),
            work: Vec::new(),
            pulls: Vec::new(),
            last_shift: 0.0,
            regularisation: ROW_REGULARISATION[0],
        })
    }

    /// Room for the derivatives at `point`, which names the limits that are wanted.
    pub fn blank_derivatives(&mut self, point: &Iterate) -> &mut Derivatives {
        let limit_duals = point.duals[point.limit_slacks(0)..].chunks_exact(point.limit_width);
        let watched = point.watched.iter().zip(limit_duals).map(|(&limit, z)| Watched::new(limit, [z[0], z[1]]));
        self.derivatives.watched.clear();
        self.derivatives.watched.extend(watched);
        &mut self.derivatives
    }

    /// Takes those derivatives in, and returns the Lagrangian's gradient in the variables and the slacks.
    pub fn linearise(&mut self, point: &Iterate) -> &[f64] {
        self.gradient.clone_from(&self.derivatives.gradient);
        for (&(row, column), value) in self.shape.jacobian.iter().zip(&self.derivatives.jacobian) {
            self.gradient[column] += value * point.multipliers[row];
        }
        self.dual_residual(point)
    }

    /// As of the last [`Self::linearise`], without the bounds.
    pub fn lagrangian_gradient(&self, point: &Iterate) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        gradient.resize(self.shape.variables, f64::NAN);
        self.problem.maxima().add_gradient(&point.duals[point.cuts.clone()], &mut gradient);
        for watched in &self.derivatives.watched {
            add_gradients(&mut gradient, &self.shape.limits[watched.limit], watched, watched.multipliers);
        }
        gradient
    }

    fn dual_residual(&mut self, point: &Iterate) -> &[f64] {
        let residual = &mut self.work;
        residual.clone_from(&self.gradient);
        for (bound, dual) in point.bounds.iter().zip(&point.duals) {
            residual[bound.variable] -= bound.sign * dual;
        }
        let (maxima, weights) = (self.problem.maxima(), &point.duals[point.cuts.clone()]);
        maxima.add_gradient(weights, residual);
        residual.extend(maxima.imbalances(weights));
        let pulls = &mut self.pulls;
        pulls.clear();
        let terms = point.prices.iter().zip(&point.primal.slacks).zip(&point.duals);
        pulls.extend(terms.map(|((price, &slack), dual)| price.slope(slack) - dual));
        for hinge in &point.hinges {
            // Relative to the rise, which may be far above any multiplier.
            let rise = point.prices[hinge.beyond].linear / point.prices[hinge.slack].linear;
            residual.push((pulls[hinge.beyond] - point.duals[hinge.beyond + 1]) / rise);
            pulls[hinge.slack] += point.duals[hinge.beyond + 1];
        }
        let pull = |at: usize| pulls[at];
        for (nth, watched) in self.derivatives.watched.iter().enumerate() {
            add_gradients(residual, &self.shape.limits[watched.limit], watched, watched.multipliers);
            residual.push(pull(point.limit_slacks(nth) + 2) - watched.multipliers[0] - watched.multipliers[1]);
        }
        for (row, y) in point.multipliers.iter().enumerate() {
            residual.extend([pull(point.row_slacks(row)) - y, pull(point.row_slacks(row) + 1) + y]);
        }
        for &variable in &point.fixed {
            residual[variable] = 0.0;
        }
        residual
    }

    /// Factorises the Newton matrix, with `damping` on the diagonal of H and more if the inertia needs it.
    pub fn factorise(&mut self, point: &Iterate, damping: f64) -> Result<bool, OutOfMemory> {
        self.assemble(point, damping)?;
        let mut shift = 0.0;
        while shift <= MAX_SHIFT {
            if self.kkt.factorise(shift) {
                self.last_shift = if shift > 0.0 { shift } else { self.last_shift };
                return Ok(true);
            }
            shift = match (shift > 0.0, self.last_shift > 0.0) {
                (false, false) => (FIRST_SHIFT * largest(&point.multipliers)).max(damping),
                (false, true) => (self.last_shift / 3.0).max(damping),
                (true, false) => 30.0 * shift,
                (true, true) => 8.0 * shift,
            }
            .max(MIN_SHIFT);
        }
        Ok(false)
    }

    /// After an unstable solve, makes the smallest pivots of the next factorisation larger. False if it has not.
    pub fn stabilise(&mut self) -> bool {
        let can_help = self.kkt.error > UNSTABLE && self.regularisation < ROW_REGULARISATION[1];
        self.regularisation *= if can_help { 30.0 } else { 1.0 };
        can_help
    }

    pub fn has_shifted(&self) -> bool {
        self.last_shift > 0.0
    }

    fn assemble(&mut self, point: &Iterate, damping: f64) -> Result<(), OutOfMemory> {
        self.inverses.clear();
        self.inverses.extend(point.primal.slacks.iter().map(|slack| 1.0 / slack));
        self.stiffness.clear();
        let terms = self.inverses.iter().zip(&point.duals).zip(&point.prices);
        self.stiffness.extend(terms.map(|((inverse, dual), price)| dual * inverse + 2.0 * price.quadratic));
        point.hinges.iter().for_each(|hinge| hinge.stiffen(&mut self.stiffness));

        let diagonal = &mut self.work;
        diagonal.clear();
        diagonal.extend(point.primal.x.iter().map(|x| damping / (x / FAR).powi(2).max(1.0)));
        for (bound, stiffness) in point.bounds.iter().zip(&self.stiffness) {
            diagonal[bound.variable] += stiffness;
        }
        self.problem.gauges().iter().for_each(|&variable| diagonal[variable] += 1.0);
        point.fixed.iter().for_each(|&variable| diagonal[variable] = IMMOVABLE);
        let rows = &self.stiffness[point.row_slacks(0)..point.row_slacks(self.shape.rows())];
        let limits = &self.stiffness[point.limit_slacks(0)..];
        diagonal.extend(rows.chunks_exact(2).map(|k| -(k[0] + k[1]) / (k[0] * k[1]) - self.regularisation));
        self.kkt.assemble(&self.derivatives, diagonal);

        for (watched, k) in self.derivatives.watched.iter().zip(limits.chunks_exact(point.limit_width)) {
            // Three springs that meet at the shared slack.
            let ([a, b], total) = (watched.gradients, k[0] + k[1] + k[2]);
            let block = TRIANGLE.map(|(i, j)| {
                let apart = k[0] * k[1] * (a[i] - b[i]) * (a[j] - b[j]);
                (apart + k[2] * (k[0] * a[i] * a[j] + k[1] * b[i] * b[j])) / total
            });
            self.kkt.add_limit(watched.limit, &block);
        }
        let (maxima, stiffness) = (self.problem.maxima(), &self.stiffness[point.cuts.clone()]);
        self.kkt.add_low_rank(&self.derivatives.low_rank, |term| maxima.curvature(stiffness, term))
    }

    /// The step that removes `residuals` and takes each product of slack and dual to its entry in `targets`.
    pub fn direction(
        &mut self,
        point: &Iterate,
        residuals: &[f64],
        targets: &[f64],
        refine: bool,
        step: &mut Direction,
    ) {
        // The net force on each slack, before its constraint's multiplier.
        let forces = &mut self.work;
        forces.clear();
        let terms = targets.iter().zip(&self.inverses).zip(point.prices.iter().zip(&point.primal.slacks));
        forces.extend(terms.map(|((target, inverse), (price, &slack))| target * inverse - price.slope(slack)));
        point.hinges.iter().for_each(|hinge| hinge.push(&self.stiffness, forces));

        self.right_hand_side(point, residuals, &mut step.unknowns);
        self.kkt.solve(&mut step.unknowns, refine);
        point.fixed.iter().for_each(|&variable| step.unknowns[variable] = 0.0);
        self.recover_slacks(point, residuals, step);
        step.duals.clear();
        let terms = targets.iter().zip(&self.inverses).zip(point.duals.iter().zip(&step.slacks));
        step.duals.extend(terms.map(|((target, inverse), (dual, change))| (target - dual * change) * inverse - dual));
    }

    fn right_hand_side(&self, point: &Iterate, residuals: &[f64], right: &mut Vec<f64>) {
        let (forces, k) = (&self.work, &self.stiffness);
        right.clear();
        right.extend(self.gradient.iter().map(|entry| -entry));
        for (bound, force) in point.bounds.iter().zip(forces) {
            right[bound.variable] += bound.sign * force;
        }
        for (nth, watched) in self.derivatives.watched.iter().enumerate() {
            let (at, excess) = (point.limit_slacks(nth), &residuals[self.shape.rows() + 2 * nth..]);
            let changes = self.limit_step(at, [excess[0], excess[1]]);
            let duals = [0, 1].map(|side| k[at + side] * changes[side] - forces[at + side]);
            add_gradients(right, &self.shape.limits[watched.limit], watched, duals);
        }
        self.problem.maxima().push_variables(&k[point.cuts.clone()], &forces[point.cuts.clone()], right);
        point.fixed.iter().for_each(|&variable| right[variable] = 0.0);
        right.extend(point.multipliers.iter().zip(residuals).enumerate().map(|(row, (y, residual))| {
            let at = point.row_slacks(row);
            (forces[at] + y) / k[at] - (forces[at + 1] - y) / k[at + 1] - residual
        }));
    }

    /// The change in a limit's three slacks when its two sides exceed what they allow by `excess`.
    fn limit_step(&self, at: usize, excess: [f64; 2]) -> [f64; 3] {
        let (forces, k) = (&self.work[at..at + 3], &self.stiffness[at..at + 3]);
        let (force, total) = (forces[0] + forces[1] + forces[2], k[0] + k[1] + k[2]);
        let gap = excess[1] - excess[0];
        [
            (force + k[1] * gap - k[2] * excess[0]) / total,
            (force - k[0] * gap - k[2] * excess[1]) / total,
            (force + k[0] * excess[0] + k[1] * excess[1]) / total,
        ]
    }

    fn recover_slacks(&self, point: &Iterate, residuals: &[f64], step: &mut Direction) {
        let (forces, k) = (&self.work, &self.stiffness);
        let (dx, dy) = step.unknowns.split_at(self.shape.variables);
        step.slacks.clear();
        step.slacks.extend(point.bounds.iter().map(|bound| bound.sign * dx[bound.variable]));
        for (row, (y, change)) in point.multipliers.iter().zip(dy).enumerate() {
            let (at, y) = (point.row_slacks(row), y + change);
            step.slacks.extend([(forces[at] + y) / k[at], (forces[at + 1] - y) / k[at + 1]]);
        }
        if self.problem.slack_reset() > 0.0 {
            self.follow_rows(point, residuals, dx, &mut step.slacks);
        }
        for (nth, watched) in self.derivatives.watched.iter().enumerate() {
            let columns = &self.shape.limits[watched.limit];
            let excess = [0, 1].map(|side| {
                let rise: f64 = columns.iter().zip(watched.gradients[side]).map(|(&j, slope)| slope * dx[j]).sum();
                residuals[self.shape.rows() + 2 * nth + side] + rise
            });
            step.slacks.resize(point.limit_slacks(nth), 0.0);
            step.slacks.extend(self.limit_step(point.limit_slacks(nth), excess));
        }
        step.slacks.resize(point.duals.len(), 0.0);
        let cuts = || point.cuts.clone();
        step.levels = self.problem.maxima().follow(&k[cuts()], &forces[cuts()], dx, &mut step.slacks[cuts()]);
        point.hinges.iter().for_each(|hinge| hinge.follow(k, forces, &mut step.slacks));
    }

    /// Takes the change in each soft slack from its row. Its force over its stiffness would be mostly rounding.
    fn follow_rows(&self, point: &Iterate, residuals: &[f64], dx: &[f64], changes: &mut [f64]) {
        let mut rises = residuals[..self.shape.rows()].to_vec();
        for (&(row, column), entry) in self.shape.jacobian.iter().zip(&self.derivatives.jacobian) {
            rises[row] += entry * dx[column];
        }
        for (row, rise) in rises.into_iter().enumerate() {
            let (at, k) = (point.row_slacks(row), &self.stiffness);
            if k[at] < k[at + 1].min(SOFT) {
                changes[at] = changes[at + 1] + rise;
            } else if k[at + 1] < SOFT {
                changes[at + 1] = changes[at] - rise;
            }
        }
    }
}

fn add_gradients(sum: &mut [f64], columns: &[usize; 4], watched: &Watched, weights: [f64; 2]) {
    for (i, &column) in columns.iter().enumerate() {
        sum[column] += weights[0] * watched.gradients[0][i] + weights[1] * watched.gradients[1][i];
    }
}
