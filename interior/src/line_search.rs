//! Step lengths: the fraction-to-the-boundary rule, and the filter of Wächter and Biegler (2006).

use crate::iterate::{Iterate, Primal};
use crate::newton::Direction;
use crate::problem::{Price, Shape, Values};

const SUFFICIENT: f64 = 1e-5;
const ARMIJO: f64 = 1e-4;

/// The longest step up to 1 that uses at most `fraction` of each positive value.
pub fn step_to_boundary(values: &[f64], changes: &[f64], fraction: f64) -> f64 {
    let mut length = 1.0;
    for (value, change) in values.iter().zip(changes) {
        if fraction * value + length * change < 0.0 {
            length = -fraction * value / change;
        }
    }
    length
}

/// A point along a direction.
pub struct Trial {
    pub primal: Primal,
    pub values: Values,
    pub residuals: Vec<f64>,
}

impl Trial {
    pub fn new(shape: &Shape) -> Self {
        Self { primal: Primal::default(), values: Values::new(shape), residuals: Vec::new() }
    }

    /// Its values and residuals are left to the caller.
    pub fn go(&mut self, from: &Iterate, direction: &Direction, length: f64) {
        let advance = |result: &mut Vec<f64>, values: &[f64], changes: &[f64]| {
            result.clear();
            result.extend(values.iter().zip(changes).map(|(value, change)| value + length * change));
        };
        advance(&mut self.primal.x, &from.primal.x, &direction.unknowns);
        advance(&mut self.primal.slacks, &from.primal.slacks, &direction.slacks);
        self.primal.levels = from.primal.levels + length * direction.levels;
    }

    /// Lets the larger slack of each row take up its residual, where that is less than this share of it.
    pub fn reset_slacks(&mut self, from: &Iterate, share: f64) {
        let rows = from.row_slacks(0)..from.row_slacks(if share > 0.0 { self.values.rows.len() } else { 0 });
        for (pair, residual) in self.primal.slacks[rows].chunks_exact_mut(2).zip(&mut self.residuals) {
            let (slack, sign) = if pair[0] > pair[1] { (&mut pair[0], 1.0) } else { (&mut pair[1], -1.0) };
            if residual.abs() < share * *slack {
                *slack += sign * std::mem::take(residual);
            }
        }
    }
}

/// The two things that a step may improve.
#[derive(Clone, Copy, Debug)]
pub struct Merit {
    pub infeasibility: f64,
    /// With prices and barrier.
    pub objective: f64,
}

impl Merit {
    pub fn new(primal: &Primal, prices: &[Price], values: &Values, residuals: &[f64], barrier: f64) -> Self {
        // One logarithm for eight slacks, whose product cannot leave the range of a double.
        let logarithms: f64 = primal.slacks.chunks(8).map(|chunk| chunk.iter().product::<f64>().ln()).sum();
        Self {
            infeasibility: infeasibility(residuals),
            objective: values.objective + primal.cost(prices) - barrier * logarithms,
        }
    }

    fn improves_on(&self, other: &Self) -> bool {
        self.infeasibility <= (1.0 - SUFFICIENT) * other.infeasibility
            || self.objective <= other.objective - 1e-8 * other.infeasibility + other.rounding()
    }

    fn rounding(&self) -> f64 {
        1e-14 * self.objective.abs()
    }
}

fn infeasibility(residuals: &[f64]) -> f64 {
    residuals.iter().map(|residual| residual.abs()).sum()
}

/// Points that a step must not return to.
pub struct Filter {
    entries: Vec<Merit>,
    max_infeasibility: f64,
}

impl Filter {
    /// Takes the residuals at the start.
    pub fn new(residuals: &[f64]) -> Self {
        Self { entries: Vec::new(), max_infeasibility: 100.0 * infeasibility(residuals).max(1.0) }
    }

    /// Entries mean nothing once the barrier or the set of watched limits has changed.
    pub fn clear(&mut self) {
        self.entries.clear();
    }

    /// `slope` is the objective's derivative along the whole step, of which `length` was taken.
    pub fn accepts(&mut self, current: Merit, trial: Merit, slope: f64, length: f64) -> bool {
        let within = trial.objective.is_finite() && trial.infeasibility <= self.max_infeasibility;
        if !within || !self.entries.iter().all(|entry| trial.improves_on(entry)) {
            return false;
        }
        let nearly_feasible = current.infeasibility <= 1e-4;
        if nearly_feasible && slope < 0.0 && length * (-slope).powf(2.3) > current.infeasibility.powf(1.1) {
            return trial.objective <= current.objective + ARMIJO * length * slope + current.rounding();
        }
        let accepted = trial.improves_on(&current) || trial.infeasibility <= 1e-9;
        if accepted {
            self.entries.push(current);
        }
        accepted
    }
}
