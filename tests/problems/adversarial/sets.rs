//! Convex feasible sets around a planted optimum, in each of the ways that a caller can give one.

use super::super::{Case, INF, Number, onto_unit_ball};
use super::dice::{add_scaled, clamped, dot, moved, norm, scaled};
use super::plan::{CONSTRAINT_TOLERANCE, Plan};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Set {
    Free,
    Bounds,
    /// With bounds.
    Rows,
    /// Balls as nonlinear constraints, with bounds.
    Curved,
    ProjectedBox,
    ProjectedBall,
    /// A box that only the caller's master solver knows.
    Master,
}

use Set::{Bounds, Curved, Free, Master, ProjectedBall, ProjectedBox, Rows};

pub const ANY: &[Set] = &[Free, Free, Bounds, Bounds, Rows, Rows, Curved, ProjectedBox, ProjectedBall, Master];
pub const BOXES: &[Set] = &[Bounds, Bounds, ProjectedBox, Master];

/// ‖x − centre‖²
pub fn squared_distance(centre: Vec<f64>) -> impl Fn(&[Number]) -> Number + Clone {
    move |x| x.iter().zip(&centre).map(|(x, centre)| (x - centre) * (x - centre)).sum()
}

impl Plan {
    /// Adds one of these kinds of set. Bounds that are not active lie about `width` away, or are missing if `is_open`.
    pub fn add_set(&mut self, kinds: &[Set], width: f64, is_open: bool) {
        let set = self.dice.pick(kinds);
        // Every inequality admits a step this way, so that the set has an interior.
        let inward = self.dice.direction(self.n);
        match set {
            Free => self.note("Free"),
            ProjectedBall => {
                let ((multiplier, slack), radius) = (self.complementary(), self.dice.between(0.5, 3.0));
                add_scaled(&mut self.pull, -multiplier, &inward);
                self.project_onto_ball(moved(&self.best, radius, &inward), radius + slack);
            }
            _ => {
                let (lower, upper) = self.planted_box(&inward, width, is_open);
                self.give_box(set, lower, upper);
            }
        }
        for i in 0..if matches!(set, Rows | Curved) { 1 + self.dice.below(self.n.min(4) + 1) } else { 0 } {
            let mut row = self.dice.direction(self.n);
            if set == Rows && i == 1 && self.n > 2 {
                let (along, multiplier) = (dot(&row, &inward), self.dice.between(-1.0, 1.0));
                add_scaled(&mut row, -along, &inward);
                self.add_row(&row, multiplier, 0.0, 0.0);
                continue;
            }
            row = moved(&scaled(-dot(&row, &inward).signum(), &row), -0.2, &inward);
            let ((multiplier, slack), radius) = (self.complementary(), self.dice.between(0.5, 3.0));
            match set {
                Rows => self.add_row(&row, multiplier, INF, slack),
                _ => self.add_ball(&scaled(radius, &row), multiplier / radius, slack),
            }
        }
        if let Some((lower, upper)) = self.case.bounds.as_ref().filter(|_| self.dice.chance(0.6)) {
            self.case.start = clamped(&self.case.start, lower, upper);
        }
    }

    /// A multiplier for an inequality, and its slack. Both may be zero.
    pub fn complementary(&mut self) -> (f64, f64) {
        let size = self.dice.between(0.2, 1.0);
        self.dice.pick(&[(size, 0.0), (size, 0.0), (0.0, 0.0), (0.0, size), (0.0, 3.0 * size)])
    }

    fn planted_box(&mut self, inward: &[f64], width: f64, is_open: bool) -> (Vec<f64>, Vec<f64>) {
        let (mut lower, mut upper) = (self.best.clone(), self.best.clone());
        for (j, inward) in inward.iter().enumerate() {
            let mut room = [0, 1].map(|_| if is_open && self.dice.chance(0.5) { INF } else { width });
            room.iter_mut().for_each(|room| *room *= self.dice.between(0.3, 1.0));
            if self.dice.chance(0.5) {
                let (multiplier, slack) = self.complementary();
                self.pull[j] -= inward.signum() * multiplier / (self.n as f64).sqrt();
                room[usize::from(*inward < 0.0)] = slack;
            }
            lower[j] -= room[0];
            upper[j] += room[1];
        }
        (lower, upper)
    }

    pub fn give_box(&mut self, set: Set, lower: Vec<f64>, upper: Vec<f64>) {
        self.note(&format!("{set:?}"));
        self.change(|case| match set {
            ProjectedBox => case.projected(move |point| clamped(point, &lower, &upper)),
            _ => Case { has_own_master: set == Master, ..case.within(&lower, &upper) },
        });
    }

    pub fn project_onto_ball(&mut self, centre: Vec<f64>, radius: f64) {
        self.note("ProjectedBall");
        self.change(|case| {
            case.projected(move |point| match moved(point, -1.0, &centre) {
                offset if norm(&offset) <= radius => point.to_vec(),
                offset => moved(&centre, radius, &onto_unit_ball(&scaled(1.0 / radius, &offset))),
            })
        });
    }

    /// Keeps row·x from `below` under its value at the optimum to `above` over it.
    pub fn add_row(&mut self, row: &[f64], multiplier: f64, below: f64, above: f64) {
        let level = dot(row, &self.best);
        add_scaled(&mut self.pull, multiplier, row);
        self.leeway += multiplier.abs() * CONSTRAINT_TOLERANCE;
        self.case.linear.push((level - below, row.into(), level + above));
    }

    /// A ball whose centre is `outward` short of the optimum.
    pub fn add_ball(&mut self, outward: &[f64], multiplier: f64, slack: f64) {
        add_scaled(&mut self.pull, 2.0 * multiplier, outward);
        self.leeway += multiplier * CONSTRAINT_TOLERANCE;
        let distance = squared_distance(moved(&self.best, -1.0, outward));
        self.change(|case| case.subject_to(-INF, distance, dot(outward, outward) + slack));
    }
}
