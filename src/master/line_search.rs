//! The ℓ1 merit function of the master problem, and the search along a step.

use super::surrogate::Surrogate;
use crate::error::Result;
use crate::linalg::{difference, dot, max_norm, plus_scaled, positive_or};
use crate::oracle::Oracle;
use crate::point::Point;
use crate::subproblem::{self, Hessian, Qp, QpSolution, WarmStart};

/// After these, more damping does better than a still shorter step.
const MAX_BACKTRACKS: usize = 10;
/// A step that bends constraints stays within this many lengths, where their penalty can still be trusted.
const LONGEST_STEP: f64 = 3.0;
/// A step that gains this many times its promise has met little of the curvature that stopped it.
const UNBENT: f64 = 1.5;
/// The share of its promise that a move must keep, by Armijo's rule.
const SUFFICIENT: f64 = 1e-4;

pub(super) struct Merit<'a> {
    oracle: &'a Oracle,
    surrogate: &'a Surrogate,
    /// The surrogate's curvature with its proximal term.
    pub surrogate_hessian: Hessian,
    /// The price of each constraint's violation.
    weights: Vec<f64>,
}

pub(super) struct Move {
    pub point: Point,
    /// The share of the step that was taken.
    pub share: f64,
    /// The decrease in merit that the whole step promised, and how much of its promise the move kept.
    pub predicted: f64,
    pub ratio: f64,
}

impl<'a> Merit<'a> {
    pub fn new(oracle: &'a Oracle, surrogate: &'a Surrogate) -> Self {
        let surrogate_hessian = surrogate.hessian(&oracle.problem);
        Self { oracle, surrogate, surrogate_hessian, weights: vec![0.0; oracle.problem.m()] }
    }

    /// The program at a point, without its nonlinear constraints.
    pub fn program(&self, at: &Point, hessian: Hessian) -> Qp {
        self.surrogate.program(&self.oracle.problem, at, hessian)
    }

    /// The step from a point to the surrogate's guess.
    pub fn guess(&self, from: &Point) -> Vec<f64> {
        difference(&self.surrogate.guess, &from.x)
    }

    /// Powell's rule: each weight stays above its multiplier, and follows it down slowly.
    pub fn reweigh(&mut self, multipliers: &[f64], natural: &[f64], most: &[f64]) {
        for (i, weight) in self.weights.iter_mut().enumerate() {
            let needed = 1.5 * multipliers[i].abs() + 0.01 * natural[i];
            *weight = needed.max(0.5 * (*weight + needed)).min(most[i]);
        }
    }

    /// The surrogate and its proximal term.
    fn model(&self, x: &[f64]) -> f64 {
        self.surrogate.proximal_value(&self.oracle.problem, x)
    }

    pub fn objective(&self, at: &Point) -> f64 {
        at.objective + self.model(&at.x)
    }

    fn penalty(&self, values: &[f64]) -> f64 {
        let excess = self.oracle.problem.constraint_ranges.excess(values);
        excess.iter().zip(&self.weights).map(|(excess, weight)| weight * excess.abs()).sum()
    }

    fn decrease(&self, from: &Point, to: &Point) -> f64 {
        (from.objective - to.objective)
            + (self.model(&from.x) - self.model(&to.x))
            + (self.penalty(&from.values) - self.penalty(&to.values))
    }

    /// The change in merit that rounding, and the accuracy of the program's solution, can explain.
    fn noise(&self, at: &Point, qp: &Qp) -> f64 {
        let constraints = dot(&self.weights, &at.jacobian.magnitudes(&at.x));
        4e-15 * (at.objective.abs() + self.model(&at.x).abs() + constraints) + 1e-13 * qp.force() * qp.length
    }

    async fn trial(&self, from: &Point, share: f64, step: &[f64]) -> Result<Option<Point>> {
        Point::try_at(self.oracle, self.oracle.problem.bounds.clamp(&plus_scaled(&from.x, share, step)), true).await
    }

    /// Backtracks until the merit falls. None if it does not.
    pub async fn search(
        &self,
        from: &Point,
        qp: &Qp,
        solution: &QpSolution,
        warm: &mut WarmStart,
    ) -> Result<Option<Move>> {
        let step = &solution.step;
        let linearised = plus_scaled(&from.values, 1.0, &from.jacobian.times(step));
        let smooth = dot(&qp.gradient, step) + qp.hessian.energy(step);
        let predicted = self.penalty(&from.values) - self.penalty(&linearised) - smooth - qp.cuts.value(step);
        let noise = self.noise(from, qp);
        // The share of its promise that a move keeps, if that is enough.
        let kept = |point: &Point, share: f64| {
            let (decrease, promised) = (self.decrease(from, point) + noise, share * predicted.max(0.0));
            (decrease >= SUFFICIENT * promised).then(|| decrease / (promised + noise))
        };
        let longest = if self.oracle.problem.m() > 0 { LONGEST_STEP } else { 1e3 } * qp.length;
        let mut share = (longest / max_norm(step)).min(1.0);
        for _ in 0..MAX_BACKTRACKS {
            let Some(point) = self.trial(from, share, step).await? else {
                share *= 0.25;
                continue;
            };
            if let Some(ratio) = kept(&point, share) {
                let is_short = share == 1.0 && ratio > UNBENT && predicted > noise && self.oracle.problem.m() > 0;
                let point = if is_short { self.extended(from, step, point, longest).await? } else { point };
                return Ok(Some(Move { point, share, predicted, ratio }));
            }
            // When the constraints' curvature alone spoils the full step, a correction often saves it.
            let (loss, bend) = (-self.decrease(from, &point), self.penalty(&point.values) - self.penalty(&linearised));
            if share == 1.0
                && bend > loss
                && let Some(point) = self.corrected(from, &point, qp, warm).await?
                && let Some(ratio) = kept(&point, share)
            {
                return Ok(Some(Move { point, share, predicted, ratio }));
            }
            share *= positive_or(share * predicted / (2.0 * share * predicted + loss), 0.0).clamp(0.1, 0.5);
        }
        Ok(None)
    }

    /// Doubles a step along the caller's set while the merit falls. The program counts that set's curvature in full, but
    /// its scalar Hessian cannot be negative, so it misses a concave constraint that cancels it.
    async fn extended(&self, from: &Point, step: &[f64], mut best: Point, longest: f64) -> Result<Point> {
        let mut share = 2.0;
        let may_extend = self.oracle.supplied.projection && self.oracle.problem.linear_rows.len() == 0;
        while may_extend && share * max_norm(step) <= longest {
            let x = self.oracle.project(plus_scaled(&from.x, share, step)).await?;
            match Point::try_at(self.oracle, x, true).await? {
                Some(point) if self.decrease(&best, &point) > 0.0 => (best, share) = (point, 2.0 * share),
                _ => break,
            }
        }
        Ok(best)
    }

    /// The second-order correction: the same program, with the constraints' error at `refused` allowed for.
    async fn corrected(&self, from: &Point, refused: &Point, qp: &Qp, warm: &mut WarmStart) -> Result<Option<Point>> {
        let problem = &self.oracle.problem;
        let foreseen = from.jacobian.times(&difference(&refused.x, &from.x));
        let mut qp = qp.clone();
        qp.ranges.lower.truncate(problem.linear_rows.len());
        qp.ranges.upper.truncate(problem.linear_rows.len());
        qp.ranges.append(&problem.constraint_ranges.relative_to(&difference(&refused.values, &foreseen)));
        match subproblem::solve_master_step(self.oracle, &qp, warm).await? {
            Some(solution) if max_norm(&solution.step) <= LONGEST_STEP * qp.length => {
                self.trial(from, 1.0, &solution.step).await
            }
            _ => Ok(None),
        }
    }
}
