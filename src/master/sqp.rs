//! The built-in master solver: line-search SQP with elastic constraints and a damped Hessian.

use super::line_search::{Merit, Move};
use super::memory::Memory;
use super::surrogate::{Accuracy, Ending, Solution, Surrogate};
use crate::error::Result;
use crate::linalg::{add_scaled, difference, dot, largest, max_norm, norm, plus_scaled, positive_or, scaled};
use crate::oracle::Oracle;
use crate::point::Point;
use crate::problem::INFINITE;
use crate::subproblem::interior::INACCURACY;
use crate::subproblem::{self, Hessian, Multipliers, Qp, QpSolution, WarmStart};

/// What is left after these goes to the next master problem, which starts with all that has been learnt.
const MAX_ITERATIONS: usize = 400;
const MAX_FAILURES: usize = 5;
/// Feasible iterations in a row that may lower neither the objective nor the doubt.
const PATIENCE: usize = 10;
/// The price of violation, as a multiple of the objective's slope: where it starts, and where it stops growing.
const FIRST_PRESSURE: f64 = 10.0;
const LAST_PRESSURE: f64 = 1e8;
/// The factors on the damping after a step that fails, and after one that keeps half of its promise.
const STIFFER: f64 = 100.0;
const LOOSER: f64 = 0.1;
/// The least curvature, as a share of the slope over the size of x. It keeps variables that nothing depends on from drifting.
const LEAST_CURVATURE: f64 = 1e-9;
/// Infeasible iterations at the last pressure that may fail to lower the violation.
const MOST_IDLE: usize = 15;

struct Sqp<'a> {
    oracle: &'a Oracle,
    memory: &'a mut Memory,
    accuracy: Accuracy,
    merit: Merit<'a>,
    /// The size of each constraint's gradient at the start, so that violations compare as distances.
    row_norms: Vec<f64>,
    /// The objective's slope at the start.
    force: f64,
    /// The same without the steep sides of penalties.
    gentle_force: f64,
    pressure: f64,
    /// With a projection the Hessian must be scalar: the curvature along the latest step.
    spectral: f64,
    warm: WarmStart,
}

/// The last iterate, and beside it the best feasible one.
pub(super) async fn solve(
    oracle: &Oracle,
    surrogate: &Surrogate,
    accuracy: Accuracy,
    memory: &mut Memory,
    start: Point,
) -> Result<(Solution, Option<Point>)> {
    Sqp::new(oracle, surrogate, accuracy, memory, &start).minimise(start).await
}

/// The objective and the doubt when one of them last changed by much.
struct Progress {
    value: f64,
    doubt: f64,
    idle: usize,
}

impl Progress {
    fn is_stuck(&mut self, value: f64, doubt: f64, least_change: f64) -> bool {
        if (value - self.value).abs() > least_change || doubt < 0.5 * self.doubt {
            *self = Self { value, doubt: doubt.min(self.doubt), idle: 0 };
        }
        self.idle += 1;
        self.idle > PATIENCE
    }
}

impl<'a> Sqp<'a> {
    fn new(
        oracle: &'a Oracle,
        surrogate: &'a Surrogate,
        accuracy: Accuracy,
        memory: &'a mut Memory,
        start: &Point,
    ) -> Self {
        let merit = Merit::new(oracle, surrogate);
        let length = accuracy.length.max(max_norm(&start.x));
        let excess = oracle.problem.constraint_ranges.excess(&start.values);
        let sizes = start.jacobian.row_norms().into_iter().zip(excess);
        let row_norms = sizes.map(|(norm, excess)| positive_or(norm.max(0.1 * excess.abs() / length), 1.0)).collect();
        let program = merit.program(start, Hessian::default());
        let (slope, gentle_force) = (program.force(), program.gentle_force());
        let spectral = surrogate.alpha;
        let (pressure, warm) = (FIRST_PRESSURE, WarmStart::default());
        let mut sqp =
            Self { oracle, memory, accuracy, merit, row_norms, force: slope, gentle_force, pressure, spectral, warm };
        sqp.force = positive_or(slope.max(surrogate.alpha * sqp.distance(&start.values).max(1e-3 * length)), 1.0);
        sqp.gentle_force = positive_or(gentle_force, sqp.force);
        let needed = largest(sqp.memory.multipliers.iter().zip(&sqp.row_norms).map(|(y, norm)| y * norm / sqp.force));
        sqp.pressure = sqp.pressure.max(10.0 * needed).min(LAST_PRESSURE);
        let cautious = sqp.force / length * if oracle.problem.hessian.is_some() { 1e-2 } else { 1.0 };
        sqp.memory.damping = Some(sqp.memory.damping.map_or(cautious, |damping| damping.min(cautious)));
        sqp
    }

    async fn minimise(mut self, mut here: Point) -> Result<(Solution, Option<Point>)> {
        let problem = &*self.oracle.problem;
        let first_value = self.merit.objective(&here);
        let (mut multipliers, mut doubt) = (Multipliers::zeros(problem), f64::INFINITY);
        let (mut residual, mut ending) = (vec![0.0; problem.n()], Ending::Finished);
        let (mut failures, mut least_distance, mut idle) = (0, f64::INFINITY, 0);
        let mut progress = Progress { value: first_value, doubt, idle: 0 };
        let (mut cut_weights, mut guess) = (Vec::new(), self.merit.guess(&here));
        let mut best = here.is_feasible(problem, self.accuracy.violation).then(|| (first_value, here.clone()));
        for iteration in 1..=MAX_ITERATIONS {
            self.memory.has_crawled |= iteration == MAX_ITERATIONS;
            let curvature = self.curvature(&here).await?;
            let (qp, Some(solution)) = self.direction(&here, curvature, std::mem::take(&mut guess)).await? else {
                failures += 1;
                self.damp(STIFFER * self.damping().max(self.force / self.length(&here)));
                if failures > MAX_FAILURES { break } else { continue }
            };
            multipliers = solution.multipliers(problem);
            cut_weights.clone_from(&solution.cut_weights);
            self.merit.reweigh(&multipliers.nonlinear, &self.penalties(1.0), &self.penalties(self.pressure));
            let stiffness = positive_or(norm(&qp.hessian.times(&solution.step)) / norm(&solution.step), 0.0);
            if let Some(taken) = self.merit.search(&here, &qp, &solution, &mut self.warm).await? {
                (doubt, residual) = self.learn(&here, &taken, &qp, &solution, stiffness);
                (here, failures) = (taken.point, 0);
            } else {
                doubt = stiffness * norm(&solution.step) * self.accuracy.radius + solution.gap;
                residual = scaled(-1.0, &qp.hessian.times(&solution.step));
                failures += 1;
                self.damp(STIFFER * self.damping().max(stiffness));
            }
            let distance = self.distance(&here.values);
            idle = if distance < 0.999 * least_distance || self.pressure < LAST_PRESSURE { 0 } else { idle + 1 };
            least_distance = if idle == 0 { distance } else { least_distance };
            let is_feasible = here.is_feasible(problem, self.accuracy.violation);
            let value = self.merit.objective(&here);
            let enough = self.accuracy.decrease.max(INACCURACY * (first_value - value));
            // What the objective gains by a violation must be small too, or such a point would beat the true solution.
            let unfair = dot(&multipliers.nonlinear, &problem.constraint_ranges.excess(&here.values)).abs();
            let is_exact =
                here.is_feasible(problem, 0.01 * self.accuracy.violation) && unfair <= 1e-4 * self.accuracy.decrease;
            let is_settled = is_exact || (is_feasible && failures > 0);
            // No step of this method mends a linear row that rounding has broken.
            let is_stuck = (is_feasible || distance == 0.0) && progress.is_stuck(value, doubt, self.accuracy.decrease);
            if is_feasible && best.as_ref().is_none_or(|best| value < best.0) {
                best = Some((value, here.clone()));
            }
            if max_norm(&here.x) >= INFINITE {
                self.memory.forget();
                ending = Ending::Diverged;
                break;
            }
            if (is_settled && doubt <= enough)
                || is_stuck
                || failures > MAX_FAILURES
                || (!is_feasible && idle > MOST_IDLE)
            {
                break;
            }
        }
        let weights = Some((cut_weights, Vec::new()));
        Ok((Solution { point: here, multipliers, weights, doubt, residual, ending }, best.map(|best| best.1)))
    }

    fn length(&self, here: &Point) -> f64 {
        self.accuracy.length.max(max_norm(&here.x))
    }

    fn damping(&self) -> f64 {
        self.memory.damping.unwrap_or(0.0)
    }

    fn damp(&mut self, damping: f64) {
        self.memory.damping = Some(damping);
    }

    /// The total violation, as a distance.
    fn distance(&self, values: &[f64]) -> f64 {
        let excess = self.oracle.problem.constraint_ranges.excess(values);
        excess.iter().zip(&self.row_norms).map(|(excess, norm)| excess.abs() / norm).sum()
    }

    fn penalties(&self, pressure: f64) -> Vec<f64> {
        self.row_norms.iter().map(|norm| pressure * self.force / norm).collect()
    }

    /// The Hessian of the program: that of the surrogate, that of f and c, and the damping.
    async fn curvature(&mut self, here: &Point) -> Result<Hessian> {
        let (oracle, natural) = (self.oracle, self.force / self.length(here));
        let is_exact = !oracle.supplied.objective && oracle.problem.m() == 0;
        let gentle = self.gentle_force / self.length(here);
        if oracle.supplied.projection {
            let least =
                if subproblem::takes_small_curvature(here.x.len()) { LEAST_CURVATURE * gentle } else { 1e-3 * natural };
            return Ok(Hessian::scalar((self.spectral + if is_exact { 0.0 } else { self.damping() }).max(least)));
        }
        let (n, known) = (here.x.len(), &self.merit.surrogate_hessian);
        let mut hessian = known.clone();
        if let Some(exact) = oracle.hessian(&here.x, &self.memory.multipliers).await? {
            hessian.add(&Hessian { entries: exact.entries().collect(), may_be_indefinite: true, ..Hessian::default() });
        } else if let Some(sum) = self.memory.secants.hessian_with(known, n) {
            hessian = sum;
        } else {
            hessian.add(&self.memory.secants.hessian(&(0..n).collect::<Vec<_>>()));
        }
        self.damp(if is_exact { 0.0 } else { self.damping() }.max(LEAST_CURVATURE * gentle));
        hessian.shift += self.damping();
        Ok(hessian)
    }

    /// Solves the program, raising the price of violation while the step does too little about it.
    async fn direction(&mut self, here: &Point, hessian: Hessian, guess: Vec<f64>) -> Result<(Qp, Option<QpSolution>)> {
        let problem = &*self.oracle.problem;
        let ranges = problem.constraint_ranges.relative_to(&here.values);
        let mut qp =
            self.merit.program(here, hessian).with_rows(&here.jacobian, &ranges, &self.penalties(self.pressure));
        (qp.length, qp.tolerance, qp.guess) = (self.length(here), 0.2 * self.accuracy.decrease, guess);
        self.force = self.force.max(qp.force());
        loop {
            qp.penalties[problem.linear_rows.len()..].copy_from_slice(&self.penalties(self.pressure));
            let solved = subproblem::solve_master_step(self.oracle, &qp, &mut self.warm).await?;
            // A program that has overflowed gives a step of zero, which would be taken again and again.
            let Some(solution) = solved.filter(|solution| !solution.gap.is_nan()) else { return Ok((qp, None)) };
            let left = self.distance(&plus_scaled(&here.values, 1.0, &here.jacobian.times(&solution.step)));
            let is_yielding = solution.rows.iter().zip(&qp.penalties).any(|(y, penalty)| y.abs() > 0.9 * penalty);
            if !is_yielding || left <= 0.8 * self.distance(&here.values) || self.pressure >= LAST_PRESSURE {
                return Ok((qp, Some(solution)));
            }
            self.pressure *= 10.0;
        }
    }

    /// Updates curvature and damping after a move, and returns the doubt and the residual at the new point.
    fn learn(&mut self, from: &Point, taken: &Move, qp: &Qp, solution: &QpSolution, stiffness: f64) -> (f64, Vec<f64>) {
        let multipliers = solution.multipliers(&self.oracle.problem).nonlinear;
        let step = difference(&taken.point.x, &from.x);
        let mut change =
            difference(&taken.point.lagrangian_gradient(&multipliers), &from.lagrangian_gradient(&multipliers));
        let is_rounding = max_norm(&solution.step) <= 1e-13 * qp.length;
        if self.oracle.problem.hessian.is_none() && !self.oracle.supplied.projection && !is_rounding {
            self.memory.secants.add(&step, &change);
        }
        self.memory.multipliers = multipliers;
        add_scaled(&mut change, 1.0, &self.merit.surrogate_hessian.times(&step));
        self.spectral =
            if is_rounding { self.spectral } else { positive_or(dot(&step, &change) / dot(&step, &step), 0.0) };
        let was_held_back = self.damping() > self.force / qp.length;
        self.damp(match taken.share {
            1.0 => self.damping() * if taken.ratio > 0.5 { LOOSER } else { 0.5 },
            // A step that promises nothing is the program's own error. Only a longer one can stand clear of that.
            _ if taken.predicted <= 0.0 => LOOSER * self.damping(),
            share => self.damping().max(0.3 * stiffness * (1.0 / share - 1.0).min(100.0)),
        });
        if is_rounding && !was_held_back {
            return (solution.gap, vec![0.0; step.len()]);
        }
        // The gradient of the Lagrangian at the new point is the change that the program did not foresee.
        add_scaled(&mut change, -1.0, &qp.hessian.times(&solution.step));
        add_scaled(&mut change, -solution.added_shift, &solution.step);
        let untaken = (1.0 - taken.share) * taken.predicted.max(0.0);
        (norm(&change) * self.accuracy.radius + solution.gap + untaken, change)
    }
}
