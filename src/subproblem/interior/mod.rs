//! Mehrotra's predictor-corrector method for the step's program, on a sparse factorisation.
//!
//! It takes what OSQP does not: cuts, elastic rows, low-rank terms, and a Hessian that is convex only along the
//! active constraints. Where even that fails, it adds to the Hessian's diagonal and reports how much.

mod form;
mod newton;

use super::program::{Qp, QpSolution};
use crate::linalg::{add_scaled, largest, max_norm, positive_or};
use form::StandardForm;
use newton::Newton;

/// Several times what a program takes that has a solution.
const MAX_ITERATIONS: usize = 150;
/// Errors in the scaled program: the one aimed at, and the largest that still counts as solved.
const AIM: f64 = 1e-12;
const ACCEPTABLE: f64 = 1e-6;

/// One finite bound. The slack is stored, because near the bound it cannot be recovered from the variable.
struct Barrier {
    variable: usize,
    /// +1 for a lower bound, −1 for an upper one.
    sign: f64,
    slack: f64,
    dual: f64,
}

struct Iterate {
    z: Vec<f64>,
    y: Vec<f64>,
    barriers: Vec<Barrier>,
}

struct Direction {
    z: Vec<f64>,
    y: Vec<f64>,
    /// For each barrier, the changes in slack and dual.
    barriers: Vec<(f64, f64)>,
}

struct Residuals {
    gradient: Vec<f64>,
    rows: Vec<f64>,
    error: f64,
}

/// None if the hard rows cannot hold, or the arithmetic fails.
pub(super) fn solve(qp: &Qp) -> Option<QpSolution> {
    // A barrier can hide a direction without curvature until the iterate has run far along it. Then start again.
    let retries = if qp.hessian.may_be_indefinite { 4 } else { 0 };
    let shifts =
        (0..retries).map(|retry| 1e-2 * 30f64.powi(retry) * positive_or(qp.force() / qp.length, qp.hessian.shift));
    attempt(qp, Manner::Rescaled, 0.0)
        .or_else(|| std::iter::once(0.0).chain(shifts).find_map(|shift| attempt(qp, Manner::Plain, shift)))
        .or_else(|| attempt(qp, Manner::Cautious, 0.0))
}

#[derive(Clone, Copy, PartialEq)]
enum Manner {
    Rescaled,
    Plain,
    /// Follows the central path closely. Mehrotra's bolder steps can bounce between two bounds for ever.
    Cautious,
}

fn attempt(qp: &Qp, manner: Manner, mut added_shift: f64) -> Option<QpSolution> {
    let mut form = StandardForm::new(qp, manner == Manner::Rescaled);
    form.add_shift(added_shift);
    let mut newton = Newton::new(&form)?;
    let mut here = Iterate::initial(&form);
    let (mut best, mut best_error, mut idle) = (None, ACCEPTABLE, 0);
    for _ in 0..MAX_ITERATIONS {
        let residuals = here.residuals(&form);
        if residuals.error < best_error {
            idle = if residuals.error < 0.5 * best_error { 0 } else { idle };
            (best, best_error) = (Some((here.z.clone(), here.y.clone(), added_shift)), residuals.error);
        }
        idle += usize::from(best.is_some());
        let has_run_off = qp.hessian.may_be_indefinite && max_norm(&here.z[..qp.gradient.len()]) > 1e8;
        if residuals.error <= AIM || !residuals.error.is_finite() || idle > 4 || has_run_off {
            break;
        }
        if newton.factorise(&form, here.stiffness()) {
            let direction = if manner == Manner::Cautious {
                let target = 0.3 * here.mean_product(None, 0.0);
                here.newton_step(&form, &mut newton, &residuals, &|_| target)
            } else {
                here.direction(&form, &mut newton, &residuals)
            };
            here.advance(&direction);
        } else if qp.hessian.may_be_indefinite {
            let increase = (3.0 * added_shift).max(1e-4 * form.unit / (qp.length * qp.length));
            form.add_shift(increase);
            added_shift += increase;
        } else {
            break;
        }
    }
    best.map(|(z, y, added_shift)| form.solution(qp, &z, &y, added_shift))
}

impl Iterate {
    /// Near the zero step, on the central path of the barriers, with violations taken up by the elastic variables.
    fn initial(form: &StandardForm) -> Self {
        let inside = |k: usize, value: f64| {
            let (lower, upper) = (form.bounds.lower[k], form.bounds.upper[k]);
            let margin = (0.25 * (upper - lower)).min(0.1);
            value.max(lower + margin).min(upper - margin)
        };
        let is_elastic = |k: usize| k >= form.core && form.cost[k] > 0.0;
        let mut z: Vec<f64> = (0..form.cost.len()).map(|k| if is_elastic(k) { 0.0 } else { inside(k, 0.0) }).collect();
        let residuals = form.row_residuals(&z);
        let mut product: f64 = 1.0;
        for (local, k) in form.locals.iter().zip(form.core..).filter(|(_, k)| is_elastic(*k)) {
            z[k] = (-local.coefficient * residuals[local.row] - 1.0).max(0.0);
            product = product.max(z[k] * form.cost[k]);
        }
        (0..z.len()).filter(|&k| is_elastic(k)).for_each(|k| z[k] += product / form.cost[k].max(1.0));
        let mut barriers = Vec::new();
        for (variable, value) in z.iter().enumerate() {
            for (sign, bound) in [(1.0, form.bounds.lower[variable]), (-1.0, form.bounds.upper[variable])] {
                let slack = sign * (value - bound);
                barriers.extend(bound.is_finite().then(|| Barrier { variable, sign, slack, dual: product / slack }));
            }
        }
        Self { z, y: vec![0.0; form.rows.len()], barriers }
    }

    fn residuals(&self, form: &StandardForm) -> Residuals {
        let (gradient, size) = form.lagrangian_gradient(&self.z, &self.y);
        let mut dual = gradient.clone();
        self.barriers.iter().for_each(|barrier| dual[barrier.variable] -= barrier.sign * barrier.dual);
        // A large penalty is matched by its dual only to rounding.
        let dual_error = largest(dual.iter().zip(&form.cost).map(|(r, cost)| r / (1.0 + cost.abs() + 1e-2 * size)));
        let rows = form.row_residuals(&self.z);
        let row_error = max_norm(&rows) / (1.0 + 1e-2 * max_norm(&self.z[..form.core]));
        Residuals { error: largest([dual_error, row_error, 10.0 * self.mean_product(None, 0.0)]), gradient, rows }
    }

    fn stiffness(&self) -> Vec<f64> {
        let mut stiffness = vec![0.0; self.z.len()];
        self.barriers.iter().for_each(|barrier| stiffness[barrier.variable] += barrier.dual / barrier.slack);
        stiffness
    }

    /// The mean of slack × dual after a step along `direction`.
    fn mean_product(&self, direction: Option<&Direction>, step: f64) -> f64 {
        let product = |(i, barrier): (usize, &Barrier)| {
            let (slack, dual) = direction.map_or((0.0, 0.0), |direction| direction.barriers[i]);
            (barrier.slack + step * slack) * (barrier.dual + step * dual)
        };
        self.barriers.iter().enumerate().map(product).sum::<f64>() / self.barriers.len().max(1) as f64
    }

    fn direction(&self, form: &StandardForm, newton: &mut Newton, residuals: &Residuals) -> Direction {
        let mut toward = |products: &dyn Fn(usize) -> f64| self.newton_step(form, newton, residuals, products);
        let predictor = toward(&|_| 0.0);
        if self.barriers.is_empty() {
            return predictor;
        }
        let (mean, reach) = (self.mean_product(None, 0.0), self.longest_step(&predictor).min(1.0));
        let target = (mean * (self.mean_product(Some(&predictor), reach) / mean).powi(3).min(1.0)).max(1e-3 * AIM);

        let corrector = toward(&|i| target - predictor.barriers[i].0 * predictor.barriers[i].1);
        // After a short predictor the second-order term can mislead; plain centring is then the safer move.
        let step = self.longest_step(&corrector).min(1.0);
        let is_poor = step < 0.1 || self.mean_product(Some(&corrector), step) > mean.max(2.0 * target);
        if is_poor {
            let centring = toward(&|_| 0.5 * mean);
            if self.longest_step(&centring) >= step.min(0.1) {
                return centring;
            }
        }
        corrector
    }

    /// The Newton direction toward the given products of slack and dual.
    fn newton_step(
        &self,
        form: &StandardForm,
        newton: &mut Newton,
        residuals: &Residuals,
        products: &dyn Fn(usize) -> f64,
    ) -> Direction {
        let mut force = crate::linalg::scaled(-1.0, &residuals.gradient);
        for (i, barrier) in self.barriers.iter().enumerate() {
            force[barrier.variable] += barrier.sign * products(i) / barrier.slack;
        }
        let (z, y) = newton.solve(form, &force, &residuals.rows);
        let change = |(i, barrier): (usize, &Barrier)| {
            let slack = barrier.sign * z[barrier.variable];
            (slack, (products(i) - barrier.dual * slack) / barrier.slack - barrier.dual)
        };
        Direction { barriers: self.barriers.iter().enumerate().map(change).collect(), z, y }
    }

    fn longest_step(&self, direction: &Direction) -> f64 {
        let rates = self.barriers.iter().zip(&direction.barriers).map(|(b, d)| (-d.0 / b.slack).max(-d.1 / b.dual));
        1.0 / rates.fold(0.0, f64::max)
    }

    fn advance(&mut self, direction: &Direction) {
        let share = (1.0 - self.mean_product(None, 0.0)).clamp(0.99, 0.999);
        let step = (share * self.longest_step(direction)).min(1.0);
        add_scaled(&mut self.z, step, &direction.z);
        add_scaled(&mut self.y, step, &direction.y);
        for (barrier, (slack, dual)) in self.barriers.iter_mut().zip(&direction.barriers) {
            barrier.slack += step * slack;
            barrier.dual += step * dual;
        }
    }
}
