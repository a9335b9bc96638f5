//! The primal-dual point.
//!
//! Everything that must stay positive is a slack with a dual. They share two flat arrays, in this order: the finite
//! bounds; s⁺ and s⁻ of each row; the room above each cut; and for each watched limit the room under h₁, the room under h₂, and its slack.
//! The two slacks of each kink follow those of all rows, or those of their limit.

use std::ops::Range;

use crate::kinks::Hinge;
use crate::problem::{Price, Problem, Shape, Values};
use crate::solution::Start;

/// Bounds closer than this fix their variable.
const FIXED_WIDTH: f64 = 1e-10;

/// The slack is `sign·(x − value)`.
#[derive(Clone, Copy)]
pub struct Bound {
    pub variable: usize,
    pub sign: f64,
}

#[derive(Clone, Default)]
pub struct Primal {
    pub x: Vec<f64>,
    pub slacks: Vec<f64>,
    /// The sum over the maxima.
    pub levels: f64,
}

impl Primal {
    pub fn cost(&self, prices: &[Price]) -> f64 {
        prices.iter().zip(&self.slacks).map(|(price, &slack)| price.of(slack)).sum::<f64>() + self.levels
    }
}

pub struct Iterate {
    pub primal: Primal,
    pub multipliers: Vec<f64>,
    pub duals: Vec<f64>,
    /// Of each slack.
    pub prices: Vec<Price>,
    pub bounds: Vec<Bound>,
    pub fixed: Vec<usize>,
    pub watched: Vec<usize>,
    pub is_watched: Vec<bool>,
    pub hinges: Vec<Hinge>,
    /// The slacks of the maxima. Those of the watched limits follow, so many for each.
    pub cuts: Range<usize>,
    pub limit_width: usize,
}

impl Iterate {
    /// The variables of `start`, moved inside their bounds. [`Self::complete`] must follow.
    pub fn new(problem: &dyn Problem, shape: &Shape, start: &Start, barrier: f64) -> Self {
        let mut multipliers = start.multipliers.clone();
        multipliers.resize(shape.rows(), 0.0);
        let mut point = Self {
            primal: Primal { x: start.x.clone(), ..Primal::default() },
            multipliers,
            duals: Vec::new(),
            prices: Vec::new(),
            bounds: Vec::new(),
            fixed: Vec::new(),
            watched: Vec::new(),
            is_watched: vec![false; shape.limits.len()],
            hinges: Vec::new(),
            cuts: 0..0,
            limit_width: 3 + 2 * problem.kinks().0.len(),
        };
        for variable in 0..shape.variables {
            let force = start.bound_multipliers.get(variable).copied().unwrap_or(0.0);
            point.enter_bounds(problem, variable, force, barrier);
        }
        point
    }

    /// Adds the other slacks, centred for `barrier`, once the problem's values are known.
    pub fn complete(self, problem: &dyn Problem, start: &Start, values: &Values, barrier: f64) -> Self {
        let mut point = self;
        for row in 0..values.rows.len() {
            let [above, below] = problem.row_prices(row);
            point.push_elastic(above, point.multipliers[row], values.rows[row], barrier);
            point.push_elastic(below, -point.multipliers[row], -values.rows[row], barrier);
        }
        for slack in point.row_slacks(0)..point.row_slacks(problem.kinks().1) {
            point.push_kinks(problem, slack, barrier);
        }
        let (rooms, levels) = problem.maxima().centred(&point.primal.x, barrier);
        (point.cuts, point.primal.levels) = (point.duals.len()..point.duals.len() + rooms.len(), levels);
        rooms.into_iter().for_each(|room| point.push(room, barrier / room, Price::FREE));
        for &(limit, multipliers) in &start.limits {
            if values.limits[limit][0].is_finite() {
                point.watch(problem, limit, multipliers, values, barrier);
            }
        }
        for limit in point.near_limits(problem, values) {
            point.watch(problem, limit, [0.0; 2], values, barrier);
        }
        point
    }

    /// Moves a variable inside its bounds, the less the harder `force` presses it against one.
    fn enter_bounds(&mut self, problem: &dyn Problem, variable: usize, force: f64, barrier: f64) {
        let [min, max] = problem.bounds(variable);
        let width = max - min;
        if width <= FIXED_WIDTH {
            self.primal.x[variable] = min;
            self.fixed.push(variable);
            return;
        }
        let push = barrier.sqrt().min(0.1) * width.min(1.0);
        let forces = [(-force).max(0.0), force.max(0.0)];
        let [lower, upper] = forces.map(|force| room(barrier, force, push));
        let x = self.primal.x[variable].max(min + lower).min(max - upper);
        self.primal.x[variable] = x;
        let sides = [(1.0, (x - min).max(lower), forces[0]), (-1.0, (max - x).max(upper), forces[1])];
        for (sign, slack, force) in sides {
            if slack.is_finite() {
                self.bounds.push(Bound { variable, sign });
                self.push(slack, force.max(barrier / slack), Price::FREE);
            }
        }
    }

    fn push(&mut self, slack: f64, dual: f64, price: Price) {
        self.primal.slacks.push(slack);
        self.duals.push(dual);
        self.prices.push(price);
    }

    fn push_elastic(&mut self, price: Price, multiplier: f64, excess: f64, barrier: f64) {
        let slack = elastic_slack(price, multiplier, excess, barrier);
        self.push(slack, barrier / slack, price);
    }

    fn push_kinks(&mut self, problem: &dyn Problem, slack: usize, barrier: f64) {
        for kink in problem.kinks().0 {
            let rise = kink.rise * self.prices[slack].linear;
            let [beyond, room] = Hinge::centred(self.primal.slacks[slack] - kink.at, rise, barrier);
            self.hinges.push(Hinge { slack, beyond: self.duals.len() });
            self.push(beyond, barrier / beyond, Price::linear(rise));
            self.push(room, barrier / room, Price::FREE);
        }
    }

    /// The limits that are close to binding but not yet watched.
    pub fn near_limits(&self, problem: &dyn Problem, values: &Values) -> Vec<usize> {
        let near = |&limit: &usize| {
            let [first, second] = values.limits[limit];
            !self.is_watched[limit] && first.is_finite() && first.max(second) > -problem.limit_margin(limit)
        };
        (0..values.limits.len()).filter(near).collect()
    }

    pub fn watch(&mut self, problem: &dyn Problem, limit: usize, duals: [f64; 2], values: &Values, barrier: f64) {
        let (price, heights) = (problem.limit_price(), values.limits[limit]);
        let slack = elastic_slack(price, duals[0] + duals[1], heights[0].max(heights[1]), barrier);
        let push = (10.0 * barrier.sqrt()).min(1.0) * problem.limit_margin(limit);
        for (height, dual) in heights.into_iter().zip(duals) {
            let room = (slack - height).max(room(barrier, dual, push));
            self.push(room, dual.max(barrier / room), Price::FREE);
        }
        self.push(slack, barrier / slack, price);
        self.push_kinks(problem, self.duals.len() - 1, barrier);
        self.watched.push(limit);
        self.is_watched[limit] = true;
    }

    /// Where s⁺ of a row is, with s⁻ after it.
    pub fn row_slacks(&self, row: usize) -> usize {
        self.bounds.len() + 2 * row
    }

    /// Where the slacks of the `nth` watched limit start.
    pub fn limit_slacks(&self, nth: usize) -> usize {
        self.cuts.end + self.limit_width * nth
    }

    pub fn complementarity(&self) -> f64 {
        self.primal.slacks.iter().zip(&self.duals).map(|(s, z)| s * z).sum::<f64>() / self.duals.len().max(1) as f64
    }

    /// How far `slacks` are from matching `values`: for each row, then for both sides of each watched limit.
    pub fn residuals(&self, slacks: &[f64], values: &Values, residuals: &mut Vec<f64>) {
        residuals.clear();
        let pairs = slacks[self.row_slacks(0)..].chunks_exact(2);
        residuals.extend(values.rows.iter().zip(pairs).map(|(value, s)| value - s[0] + s[1]));
        for (&limit, s) in self.watched.iter().zip(slacks[self.limit_slacks(0)..].chunks_exact(self.limit_width)) {
            residuals.extend([0, 1].map(|side| values.limits[limit][side] + s[side] - s[2]));
        }
    }

    /// Lets the slacks take up every residual, which makes the point feasible.
    pub fn absorb(&mut self, residuals: &[f64]) {
        let earlier: Vec<f64> = self.hinges.iter().map(|hinge| self.primal.slacks[hinge.slack]).collect();
        let (rows, limits) = residuals.split_at(self.multipliers.len());
        for (row, residual) in rows.iter().enumerate() {
            let at = self.row_slacks(row) + usize::from(*residual < 0.0);
            self.primal.slacks[at] += residual.abs();
        }
        for (nth, pair) in limits.chunks_exact(2).enumerate() {
            let (at, excess) = (self.limit_slacks(nth), pair[0].max(pair[1]).max(0.0));
            self.primal.slacks[at] += excess - pair[0];
            self.primal.slacks[at + 1] += excess - pair[1];
            self.primal.slacks[at + 2] += excess;
        }
        for (hinge, earlier) in self.hinges.iter().zip(earlier) {
            let slacks = &mut self.primal.slacks;
            let (rise, room) = (slacks[hinge.slack] - earlier, slacks[hinge.beyond + 1]);
            let taken = rise.min(0.9 * room);
            (slacks[hinge.beyond], slacks[hinge.beyond + 1]) = (slacks[hinge.beyond] + (rise - taken), room - taken);
        }
    }

    pub fn to_start(&self) -> Start {
        let mut bound_multipliers = vec![0.0; self.primal.x.len()];
        for (bound, dual) in self.bounds.iter().zip(&self.duals) {
            bound_multipliers[bound.variable] -= bound.sign * dual;
        }
        let duals = self.duals[self.limit_slacks(0)..].chunks_exact(self.limit_width);
        Start {
            x: self.primal.x.clone(),
            multipliers: self.multipliers.clone(),
            bound_multipliers,
            limits: self.watched.iter().zip(duals).map(|(&limit, z)| (limit, [z[0], z[1]])).collect(),
        }
    }
}

/// The slack that is centred against `dual`, but at most `push`.
fn room(barrier: f64, dual: f64, push: f64) -> f64 {
    if dual * push > barrier { barrier / dual } else { push }
}

/// The slack that is centred against a multiplier: `s·(price′(s) − multiplier) = barrier`. Where the multiplier has
/// reached a linear price that has no root, so the slack is capped near the `excess` it has to cover.
fn elastic_slack(price: Price, multiplier: f64, excess: f64, barrier: f64) -> f64 {
    let margin = price.linear - multiplier;
    let root = (margin * margin + 8.0 * price.quadratic * barrier).sqrt();
    if margin < 0.0 && price.quadratic > 0.0 {
        (root - margin) / (4.0 * price.quadratic)
    } else {
        (2.0 * barrier / (margin + root)).min(excess.max(0.0) + barrier.sqrt())
    }
}
