//! The master solver for all but small problems: the whole problem as one sparse nonlinear program, started from the
//! solution of the last.

use super::first_stage::FirstStage;
use super::memory::Memory;
use super::newton_entry::approach;
use super::surrogate::{Accuracy, Ending, Solution, Surrogate};
use super::warm_point::WarmPoint;
use crate::error::Result;
use crate::linalg::{all_finite, difference, distance, max_norm, norm};
use crate::oracle::Oracle;
use crate::point::Point;
use crate::problem::INFINITE;
use crate::subproblem::interior::{self, Analysis, COLD, Goal, Origin};
use crate::subproblem::{Qp, QpSolution};

/// The share of the caller's tolerance by which a solution may break a constraint.
const EXACTNESS: f64 = 0.01;

/// Earlier multipliers are dropped if they leave this many times the doubt that none would.
const MISFIT: f64 = 100.0;

fn goal(accuracy: Accuracy, reference: f64) -> Goal {
    let Accuracy { decrease, radius, violation, .. } = accuracy;
    Goal { decrease, radius, violation: EXACTNESS * violation, reference }
}

struct Master<'a> {
    oracle: &'a Oracle,
    surrogate: &'a Surrogate,
    accuracy: Accuracy,
    start: Point,
    /// The objective at the start, if that is feasible.
    reference: f64,
    /// Of the feasible points so far.
    best: Option<Point>,
}

/// The last iterate, and beside it the best feasible one.
pub(super) async fn solve(
    oracle: &Oracle,
    surrogate: &Surrogate,
    accuracy: Accuracy,
    memory: &mut Memory,
    start: Point,
) -> Result<(Solution, Option<Point>)> {
    let mut master = Master { oracle, surrogate, accuracy, start, reference: f64::NEG_INFINITY, best: None };
    master.note(&master.start.clone());
    master.reference = master.best.as_ref().map_or(f64::NEG_INFINITY, |start| master.value(start));
    let (mut last, mut origins) = (master.resume(memory).await?, &COLD[..]);
    if master.best.is_none() && oracle.problem.m() > 0 && !is_final(&last) {
        (last, origins) = (Some(master.restart(Origin::Hopeful, memory).await?), &COLD[1..3]);
        if master.best.is_none() && !is_final(&last) {
            master.note(&approach(oracle, &master.start, accuracy).await?);
        }
        // A feasible point is what matters, so one attempt to improve on it will do.
        if let Some(best) = master.best.clone() {
            (master.start, master.accuracy.reach, origins) = (best, f64::INFINITY, &COLD[..1]);
        }
    } else if oracle.problem.m() > 0 {
        origins = &COLD[..2];
    }
    for &origin in origins {
        if !is_final(&last) {
            last = Some(master.restart(origin, memory).await?);
        }
    }
    let (mut solution, ending) = last.expect("there are cold starts");
    if ending == interior::Ending::Solved {
        memory.warm = Some(WarmPoint::of(&solution, &surrogate.cuts));
    } else if solution.ending != Ending::Diverged {
        memory.warm = None;
        let is_gain = |best: &Point| master.reference.is_infinite() || master.value(best) < master.reference;
        if let Some(best) = master.best.clone().filter(|best| is_gain(best) && best.x != solution.point.x) {
            let qp = master.program(&best);
            solution = master.solution(best, &qp, &qp.standstill());
        }
    }
    Ok((solution, master.best))
}

fn is_final(last: &Option<(Solution, interior::Ending)>) -> bool {
    last.as_ref()
        .is_some_and(|(solution, ending)| *ending == interior::Ending::Solved || solution.ending == Ending::Diverged)
}

/// A master problem whose f and c have been replaced by their tangents.
pub(super) async fn solve_linearised(
    oracle: &Oracle,
    qp: Qp,
    accuracy: Accuracy,
    memory: &Memory,
) -> Result<Option<QpSolution>> {
    let qp = Qp { length: accuracy.length, ..qp };
    let (earlier, is_warm) = known_multipliers(&qp, accuracy, memory);
    let is_feasible = qp.row_distance(&earlier.step) <= accuracy.violation;
    if is_feasible && doubt(&qp, &earlier, accuracy).0 <= accuracy.decrease {
        return Ok(Some(earlier));
    }
    interior::solve_to(oracle, &qp, goal(accuracy, 0.0), is_warm.then_some(&earlier)).await
}

/// The decrease that multipliers leave room for near a program's origin, and the gradient that they leave.
fn doubt(qp: &Qp, found: &QpSolution, accuracy: Accuracy) -> (f64, Vec<f64>) {
    let (gap, residual) = qp.imbalance(found, accuracy.radius);
    (gap + norm(&residual) * accuracy.radius, residual)
}

/// Those of the last solution, and true, unless none at all fit far better.
fn known_multipliers(qp: &Qp, accuracy: Accuracy, memory: &Memory) -> (QpSolution, bool) {
    let none = qp.standstill();
    let fits = |warm: &QpSolution| doubt(qp, warm, accuracy).0 <= MISFIT * doubt(qp, &none, accuracy).0;
    match memory.warm.as_ref().map(|warm| warm.multipliers(qp)).filter(fits) {
        Some(warm) => (warm, true),
        None => (none, false),
    }
}

impl Master<'_> {
    fn value(&self, point: &Point) -> f64 {
        point.objective + self.surrogate.proximal_value(&self.oracle.problem, &point.x)
    }

    fn note(&mut self, point: &Point) {
        let is_better = self.best.as_ref().is_none_or(|best| self.value(point) < self.value(best));
        if is_better && point.is_feasible(&self.oracle.problem, self.accuracy.violation) {
            self.best = Some(point.clone());
        }
    }

    fn is_beyond_reach(&self, x: &[f64]) -> bool {
        let problem = &self.oracle.problem;
        distance(&problem.linked(x), &problem.linked(&self.start.x)) > self.accuracy.reach
    }

    /// Whether an iterate has gained so far away that the solution will be of no use.
    fn is_astray(&self, point: &Point) -> bool {
        self.is_beyond_reach(&point.x) && self.value(point) < self.reference
    }

    /// The master problem about a point, with the tangents of f and c.
    fn program(&self, at: &Point) -> Qp {
        let (problem, hessian) = (&*self.oracle.problem, self.surrogate.hessian(&self.oracle.problem));
        let ranges = problem.constraint_ranges.relative_to(&at.values);
        let qp = Qp { length: self.accuracy.length, ..self.surrogate.program(problem, at, hessian) };
        qp.with_rows(&at.jacobian, &ranges, &vec![f64::INFINITY; problem.m()])
    }

    /// Goes on from the last solution, which may need no iteration. None if that is no help.
    async fn resume(&mut self, memory: &mut Memory) -> Result<Option<(Solution, interior::Ending)>> {
        let elsewhere = match memory.warm.as_ref().map(|warm| &warm.x) {
            Some(x) if *x != self.start.x && !self.is_beyond_reach(x) => {
                Point::try_at(self.oracle, x.clone(), true).await?
            }
            _ => None,
        };
        let point = elsewhere.unwrap_or_else(|| self.start.clone());
        let qp = self.program(&point);
        let (earlier, is_warm) = known_multipliers(&qp, self.accuracy, memory);
        let standing = self.solution(point, &qp, &earlier);
        let is_feasible = standing.point.is_feasible(&self.oracle.problem, self.accuracy.violation);
        Ok(if is_feasible && standing.doubt <= self.accuracy.decrease {
            Some((standing, interior::Ending::Solved))
        } else if is_warm || (is_feasible && self.oracle.problem.m() > 0) {
            // A cold start would leave the constraints, and might not find them again.
            Some(self.attempt(&standing.point, &qp, Origin::Warm(&earlier), memory).await?)
        } else {
            None
        })
    }

    /// From the start, with new pivots.
    async fn restart(&mut self, origin: Origin<'_>, memory: &mut Memory) -> Result<(Solution, interior::Ending)> {
        memory.analysis = Analysis::default();
        memory.quasi_newton.forget_multipliers();
        self.attempt(&self.start.clone(), &self.program(&self.start), origin, memory).await
    }

    async fn attempt(
        &mut self,
        from: &Point,
        qp: &Qp,
        origin: Origin<'_>,
        memory: &mut Memory,
    ) -> Result<(Solution, interior::Ending)> {
        let problem = &*self.oracle.problem;
        let goal = goal(self.accuracy, self.reference - self.surrogate.proximal_value(problem, &from.x));
        if problem.hessian.is_none() {
            memory.quasi_newton.prepare(self.oracle, from, &qp.units()).await?;
        }
        let is_astray = |point: &Point| self.is_astray(point);
        let mut stage = FirstStage::new(self.oracle, from, &mut memory.quasi_newton, &is_astray);
        let (found, ending) =
            interior::minimise(self.oracle, (qp, &mut stage), goal, origin, &mut memory.analysis).await?;
        if all_finite(&found.step) {
            stage.arrive(&found.step, &found.rows[problem.linear_rows.len()..]).await?;
        }
        let qp = self.program(&stage.latest);
        let found = if found.multipliers(problem).is_sound(problem) { found } else { qp.standstill() };
        let mut solution = self.solution(stage.latest, &qp, &found);
        let is_cut_short = ending == interior::Ending::RanOff && self.is_astray(&solution.point);
        if is_cut_short || max_norm(&solution.point.x) >= INFINITE {
            solution.ending = Ending::Diverged;
        }
        self.note(&solution.point);
        Ok((solution, ending))
    }

    /// `qp` is the program about the point.
    fn solution(&self, point: Point, qp: &Qp, found: &QpSolution) -> Solution {
        let (doubt, residual) = doubt(qp, found, self.accuracy);
        let mut multipliers = found.multipliers(&self.oracle.problem);
        multipliers.bounds = difference(&residual, &qp.pull(&found.rows, &found.cut_weights));
        let weights = Some((found.cut_weights.clone(), Vec::new()));
        Solution { point, multipliers, weights, doubt, residual, ending: Ending::Finished }
    }
}
