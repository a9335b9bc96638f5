//! The iteration.

use crate::factors::OutOfMemory;
use crate::iterate::Iterate;
use crate::kkt::Structure;
use crate::line_search::{Filter, Merit, Trial, step_to_boundary};
use crate::newton::{Direction, Newton};
use crate::problem::{Errors, Evaluator, Price, Problem, Values};
use crate::solution::{Solution, Start, Strategy};
use crate::vector::largest;

/// Rounding can keep a stiff program short of the tolerances. It may miss them by this factor, for this many iterations.
const ACCEPTABLE: (f64, usize) = (100.0, 8);
const MOST_IDLE: usize = 30;
const MAX_BACKTRACKS: usize = 12;
/// How far a dual may stray from barrier / slack, as a factor.
const DUAL_DRIFT: f64 = 1e10;

/// Operations for each slack in a step, beside the factorisation.
const SLACK_OPERATIONS: f64 = 60.0;

pub async fn solve<E: Evaluator>(
    problem: &dyn Problem,
    evaluator: &mut E,
    structure: &Structure,
    start: &Start,
    strategy: Strategy,
) -> Result<Solution, E::Error> {
    let (inside, mut values) =
        (Iterate::new(problem, &structure.shape, start, strategy.barrier), Values::new(&structure.shape));
    evaluator.values(&inside.primal.x, &mut values).await?;
    let point = inside.complete(problem, start, &values, strategy.barrier);
    let mut solver = Solver::new(problem, structure, point, values, strategy)?;
    let (mut iterations, mut converged, mut acceptable) = (0, false, 0);
    let mut stagnation = Stagnation { objective: f64::NAN, shortfall: f64::INFINITY, idle: 0 };
    while iterations < strategy.max_iterations && solver.values.objective.is_finite() {
        let Solver { point, newton, .. } = &mut solver;
        evaluator.derivatives(&point.primal.x, &point.multipliers, newton.blank_derivatives(point)).await?;
        let progress = solver.measure();
        acceptable = if progress.shortfall <= ACCEPTABLE.0 { acceptable + 1 } else { 0 };
        let is_stagnant = stagnation.is_over(&progress, solver.point.duals.len());
        converged = progress.shortfall <= 1.0 || acceptable > ACCEPTABLE.1 || is_stagnant;
        if converged || !progress.dual.is_finite() || !solver.find_direction(&progress)? {
            break;
        }
        match solver.search(evaluator).await? {
            Search::Accepted => solver.accept(),
            Search::Blind(limits) => solver.watch(limits),
            Search::Failed => solver.recover(),
        }
        iterations += 1;
        let operations = std::mem::take(&mut solver.newton.kkt.operations);
        if !evaluator.may_go_on(operations + SLACK_OPERATIONS * solver.point.duals.len() as f64).await {
            break;
        }
    }
    let (objective, point) = (solver.true_objective(), &solver.point);
    Ok(Solution {
        converged: converged && objective.is_finite(),
        objective,
        point: point.to_start(),
        gradient: solver.newton.lagrangian_gradient(point),
        rows: solver.values.rows.clone(),
        weights: point.duals[point.cuts.clone()].to_vec(),
        iterations,
        is_nonconvex: solver.newton.has_shifted(),
    })
}

struct Progress {
    primal: f64,
    /// Relative to 1 + the largest multiplier.
    dual: f64,
    complementarity: f64,
    final_barrier: f64,
    shortfall: f64,
    objective: f64,
    is_settled: bool,
}

/// The objective and the shortfall when one of them last changed by much, and the settled iterations since.
struct Stagnation {
    objective: f64,
    shortfall: f64,
    idle: usize,
}

impl Stagnation {
    fn is_over(&mut self, progress: &Progress, slacks: usize) -> bool {
        let is_level = (progress.objective - self.objective).abs() <= progress.final_barrier * slacks.max(1) as f64;
        if !(progress.is_settled && is_level && progress.shortfall > 0.5 * self.shortfall) {
            *self = Self { objective: progress.objective, shortfall: progress.shortfall, idle: 0 };
        }
        self.idle += 1;
        self.idle > MOST_IDLE
    }
}

enum Search {
    Accepted,
    /// The step would break some of these limits, of which it knew nothing.
    Blind(Vec<usize>),
    Failed,
}

struct Solver<'a> {
    problem: &'a dyn Problem,
    newton: Newton<'a>,
    point: Iterate,
    values: Values,
    residuals: Vec<f64>,
    barrier: f64,
    adaptive: bool,
    filter: Filter,
    /// For each product of slack and dual.
    targets: Vec<f64>,
    direction: Direction,
    corrected: Direction,
    trial: Trial,
    /// Added to the Hessian's diagonal after failed line searches.
    damping: f64,
}

impl<'a> Solver<'a> {
    fn new(
        problem: &'a dyn Problem,
        structure: &'a Structure,
        point: Iterate,
        values: Values,
        strategy: Strategy,
    ) -> Result<Self, OutOfMemory> {
        let mut residuals = Vec::new();
        point.residuals(&point.primal.slacks, &values, &mut residuals);
        Ok(Self {
            problem,
            newton: Newton::new(problem, structure)?,
            point,
            values,
            filter: Filter::new(&residuals),
            residuals,
            barrier: strategy.barrier,
            adaptive: strategy.adaptive,
            targets: Vec::new(),
            direction: Direction::default(),
            corrected: Direction::default(),
            trial: Trial::new(&structure.shape),
            damping: 0.0,
        })
    }

    /// False when no step can be computed.
    fn find_direction(&mut self, errors: &Progress) -> Result<bool, OutOfMemory> {
        // Enough to give an unbounded variable a pivot, and far too little to slow any other.
        let damping = 1e-3 * errors.complementarity.min(self.barrier).min(1e-4) + self.damping;
        let barrier = self.barrier;
        if !self.newton.factorise(&self.point, damping)? {
            return Ok(false);
        }
        if self.adaptive {
            self.predict(errors);
        } else {
            self.lower_barrier(errors);
        }
        self.newton.direction(&self.point, &self.residuals, &self.targets, true, &mut self.direction);
        if self.newton.stabilise() {
            self.barrier = barrier;
            return self.find_direction(errors);
        }
        Ok(true)
    }

    fn measure(&mut self) -> Progress {
        let point = &self.point;
        point.residuals(&point.primal.slacks, &self.values, &mut self.residuals);
        let (priced, least) = (self.values.objective + point.primal.cost(&point.prices), self.true_objective());
        let objective = if priced.abs() < least.abs() { priced } else { least };
        let (complementarity, final_barrier) =
            (point.complementarity(), self.problem.final_barrier(objective, point.duals.len()));
        let errors = Errors {
            primal: &self.residuals,
            dual: self.newton.linearise(point),
            multipliers: &point.multipliers,
            objective,
            complementarity: complementarity / final_barrier,
        };
        Progress {
            primal: largest(errors.primal),
            dual: largest(errors.dual) / (1.0 + largest(errors.multipliers)),
            complementarity,
            final_barrier,
            shortfall: self.problem.shortfall(&errors),
            objective,
            is_settled: self.problem.is_settled(&errors),
        }
    }

    /// With the least slacks that x allows. A limit that is not watched is never broken.
    fn true_objective(&self) -> f64 {
        let prices = self.point.prices[self.point.row_slacks(0)..].chunks_exact(2);
        let (kinks, kinked) = self.problem.kinks();
        let cost = |price: Price, slack: f64, has_kinks: bool| {
            let rises = kinks.iter().filter(|_| has_kinks).map(|kink| kink.rise * (slack - kink.at).max(0.0));
            rises.fold(price.of(slack), |sum, rise| sum + price.linear * rise)
        };
        let rows = self.values.rows.iter().zip(prices).enumerate();
        let rows = rows.map(|(row, (&c, price))| cost(price[usize::from(c < 0.0)], c.abs(), row < kinked));
        let price = self.problem.limit_price();
        let limits = self.point.watched.iter().map(|&limit| self.values.limits[limit]);
        let fines: f64 = rows.chain(limits.map(|[a, b]| cost(price, a.max(b).max(0.0), true))).sum();
        self.values.objective + fines + self.point.primal.levels
    }

    /// Mehrotra's rule: the further a step with no barrier gets, the lower the barrier.
    fn predict(&mut self, errors: &Progress) {
        let (point, step) = (&self.point, &mut self.direction);
        self.targets.clear();
        self.targets.resize(point.duals.len(), 0.0);
        self.newton.direction(point, &self.residuals, &self.targets, false, step);
        let primal = step_to_boundary(&point.primal.slacks, &step.slacks, 1.0);
        let dual = step_to_boundary(&point.duals, &step.duals, 1.0);
        let pairs = point.primal.slacks.iter().zip(&step.slacks).zip(point.duals.iter().zip(&step.duals));
        let reached: f64 = pairs.map(|((s, ds), (z, dz))| (s + primal * ds) * (z + dual * dz)).sum();
        let centring = (reached / point.duals.len() as f64 / errors.complementarity).powi(2).clamp(0.01, 1.0);
        // A barrier that runs far ahead of feasibility jams the iterates against their bounds.
        let floor = (1e-6 * errors.primal).min(errors.complementarity).max(errors.final_barrier);
        self.barrier = (centring * errors.complementarity).max(floor);
        let trust = (primal * dual).sqrt();
        for (target, (ds, dz)) in self.targets.iter_mut().zip(step.slacks.iter().zip(&step.duals)) {
            *target = self.barrier - trust * ds * dz;
        }
        self.filter.clear();
    }

    /// Moves on to the next barrier problem once this one is roughly solved.
    fn lower_barrier(&mut self, errors: &Progress) {
        let error = errors.primal.max(0.1 * errors.dual).max(30.0 * errors.complementarity);
        if error <= 100.0 * self.barrier && self.barrier > errors.final_barrier {
            self.barrier = (0.2 * self.barrier).min(self.barrier.powf(1.2)).max(errors.final_barrier);
            self.filter.clear();
        }
        self.targets.clear();
        self.targets.resize(self.point.duals.len(), self.barrier);
    }

    fn longest_step(&self, values: &[f64], changes: &[f64]) -> f64 {
        step_to_boundary(values, changes, (1.0 - self.barrier).clamp(0.99, 0.9999))
    }

    async fn try_step<E: Evaluator>(&mut self, evaluator: &mut E, length: f64) -> Result<(), E::Error> {
        let trial = &mut self.trial;
        trial.go(&self.point, &self.direction, length);
        evaluator.values(&trial.primal.x, &mut trial.values).await?;
        self.point.residuals(&trial.primal.slacks, &trial.values, &mut trial.residuals);
        trial.reset_slacks(&self.point, self.problem.slack_reset());
        Ok(())
    }

    async fn search<E: Evaluator>(&mut self, evaluator: &mut E) -> Result<Search, E::Error> {
        let mut length = self.longest_step(&self.point.primal.slacks, &self.direction.slacks);
        self.try_step(evaluator, length).await?;
        if let Some(corrected) = self.correct_for_curvature(length) {
            length = corrected;
            self.try_step(evaluator, length).await?;
        }
        let (Iterate { primal, prices, .. }, step) = (&self.point, &self.direction);
        let current = Merit::new(primal, prices, &self.values, &self.residuals, self.barrier);
        let slacks = primal.slacks.iter().zip(prices).zip(&step.slacks);
        let slope = slacks.map(|((&s, price), ds)| (price.slope(s) - self.barrier / s) * ds).sum::<f64>()
            + self.newton.derivatives.gradient.iter().zip(&step.unknowns).map(|(g, dx)| g * dx).sum::<f64>()
            + step.levels;
        for _ in 0..MAX_BACKTRACKS {
            let Trial { primal, values, residuals } = &self.trial;
            let reached = Merit::new(primal, &self.point.prices, values, residuals, self.barrier);
            if self.filter.accepts(current, reached, slope, length) {
                let near = self.point.near_limits(self.problem, values);
                let is_broken = near.iter().any(|&limit| values.limits[limit].iter().any(|&height| height > 0.0));
                return Ok(if is_broken { Search::Blind(near) } else { Search::Accepted });
            }
            length *= 0.5;
            self.try_step(evaluator, length).await?;
        }
        Ok(Search::Failed)
    }

    /// Where a long step leaves residuals of its own making, solves again for those too. Returns the new length.
    fn correct_for_curvature(&mut self, length: f64) -> Option<f64> {
        if length < 0.3 || !(0.1 * largest(&self.residuals)..0.1).contains(&largest(&self.trial.residuals)) {
            return None;
        }
        let pairs = self.residuals.iter().zip(&self.trial.residuals);
        let residuals: Vec<f64> = pairs.map(|(now, then)| now + (then - (1.0 - length) * now) / length).collect();
        self.newton.direction(&self.point, &residuals, &self.targets, true, &mut self.corrected);
        let corrected = self.longest_step(&self.point.primal.slacks, &self.corrected.slacks);
        if corrected < 0.7 * length {
            return None;
        }
        std::mem::swap(&mut self.direction, &mut self.corrected);
        Some(corrected)
    }

    fn accept(&mut self) {
        let length = self.longest_step(&self.point.duals, &self.direction.duals);
        let point = &mut self.point;
        std::mem::swap(&mut point.primal, &mut self.trial.primal);
        std::mem::swap(&mut self.values, &mut self.trial.values);
        for (y, change) in point.multipliers.iter_mut().zip(&self.direction.unknowns[point.primal.x.len()..]) {
            *y += length * change;
        }
        for ((dual, change), slack) in point.duals.iter_mut().zip(&self.direction.duals).zip(&point.primal.slacks) {
            let centred = self.barrier / slack;
            *dual = (*dual + length * change).max(centred * DUAL_DRIFT.recip()).min(centred * DUAL_DRIFT);
        }
        self.damping *= 0.1;
        self.watch(self.point.near_limits(self.problem, &self.values));
    }

    fn watch(&mut self, limits: Vec<usize>) {
        for limit in limits {
            self.point.watch(self.problem, limit, [0.0; 2], &self.values, self.barrier);
            self.filter.clear();
        }
    }

    /// First gives up Mehrotra's rule. After that makes the point feasible, where a Newton step always descends.
    fn recover(&mut self) {
        if !std::mem::take(&mut self.adaptive) {
            self.point.absorb(&self.residuals);
            self.damping = (100.0 * self.damping).max(1e-4);
        }
        self.filter.clear();
    }
}
