//! The active pieces with their weights, and the step that minimises the objective while they are tight.

use super::factors::Factors;
use super::pieces::Pieces;
use crate::linalg::{add_scaled, difference, norm};
use crate::subproblem::program::Qp;

/// A normal depends on the active ones if less than this share of it lies outside their span.
const DEPENDENT: f64 = 1e-13;
/// The same for a warm start, which can afford to leave a doubtful piece out.
const CLEARLY_INDEPENDENT: f64 = 1e-7;
/// Multiples of its rounding by which a piece may miss, and count as tight at the guess or as implied by others.
const SLACK: f64 = 100.0;

pub(super) struct WorkingSet<'a> {
    qp: &'a Qp,
    pieces: &'a Pieces<'a>,
    factors: Factors,
    keys: Vec<usize>,
    /// The active pieces other than keys, in the order of the factors, with their weights.
    active: Vec<(usize, f64)>,
    pub step: Vec<f64>,
}

/// What stops the weight of an entering piece from growing.
enum Stop {
    Tight,
    /// The active piece at this position has no weight left.
    Spent(usize),
    /// The key of this group has none.
    KeySpent(usize),
}

impl<'a> WorkingSet<'a> {
    /// Starts from the pieces that are highest or tight at the program's guess.
    pub fn at_guess(qp: &'a Qp, pieces: &'a Pieces<'a>) -> Option<Self> {
        let n = qp.gradient.len();
        let step = if qp.guess.len() == n { qp.guess.clone() } else { vec![0.0; n] };
        let heights: Vec<f64> = (0..pieces.len()).map(|piece| pieces.height(piece, &step)).collect();
        let highest = |group: &std::ops::Range<usize>| group.clone().max_by(|&a, &b| heights[a].total_cmp(&heights[b]));
        let keys = pieces.groups.iter().map(highest).collect::<Option<_>>()?;
        let mut set = Self { qp, pieces, factors: Factors::new(&qp.hessian, n)?, keys, active: Vec::new(), step };
        // Bounds and rows come last among the pieces, and are the likeliest to stay.
        let (cuts, others) = (0..qp.cuts.offsets.len(), qp.cuts.offsets.len()..pieces.len());
        for piece in others.chain(cuts) {
            let key = set.key_of(piece);
            let excess = heights[piece] - key.map_or(0.0, |key| heights[key]);
            let is_wanted = key != Some(piece) && set.active.len() < n;
            if is_wanted && (pieces.roles[piece].is_equality || excess.abs() <= SLACK * set.rounding(piece)) {
                set.activate(piece, 0.0, CLEARLY_INDEPENDENT);
            }
        }
        Some(set)
    }

    pub fn key_of(&self, piece: usize) -> Option<usize> {
        self.pieces.roles[piece].group.map(|group| self.keys[group])
    }

    /// The slope of the piece, less that of its key. So too for `excess`.
    pub fn normal(&self, piece: usize) -> Vec<f64> {
        let mut normal = vec![0.0; self.step.len()];
        self.add_normal(&mut normal, 1.0, piece);
        normal
    }

    fn add_normal(&self, sum: &mut [f64], factor: f64, piece: usize) {
        self.pieces.add_slope(sum, factor, piece);
        self.key_of(piece).into_iter().for_each(|key| self.pieces.add_slope(sum, -factor, key));
    }

    fn excess(&self, piece: usize) -> f64 {
        self.pieces.height(piece, &self.step)
            - self.key_of(piece).map_or(0.0, |key| self.pieces.height(key, &self.step))
    }

    pub fn rounding(&self, piece: usize) -> f64 {
        self.key_of(piece).into_iter().chain([piece]).map(|piece| self.pieces.rounding(piece, &self.step)).sum()
    }

    /// The weight of every piece.
    pub fn weights(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.pieces.len()];
        self.keys.iter().for_each(|&key| weights[key] = 1.0);
        for &(piece, weight) in &self.active {
            weights[piece] = weight;
            self.key_of(piece).into_iter().for_each(|key| weights[key] -= weight);
        }
        weights
    }

    fn activate(&mut self, piece: usize, weight: f64, least_share: f64) {
        let coordinates = self.factors.coordinates(&self.normal(piece));
        if norm(&coordinates[self.active.len()..]) > least_share * norm(&coordinates) {
            self.factors.push(coordinates);
            self.active.push((piece, weight));
        }
    }

    fn release(&mut self, position: usize) -> (usize, f64) {
        self.factors.remove(position);
        self.active.remove(position)
    }

    /// Makes the heaviest active piece of a group its key. False if there is none.
    fn promote(&mut self, group: usize, keeps_old_key: bool) -> bool {
        let mut members = Vec::new();
        for position in (0..self.active.len()).rev() {
            if self.pieces.roles[self.active[position].0].group == Some(group) {
                members.push(self.release(position));
            }
        }
        let old_key = (self.keys[group], 1.0 - members.iter().map(|member| member.1).sum::<f64>());
        members.sort_by(|a, b| a.1.total_cmp(&b.1));
        let Some((key, _)) = members.pop() else { return false };
        self.keys[group] = key;
        members.extend(keeps_old_key.then_some(old_key));
        members.into_iter().rev().for_each(|(piece, weight)| self.activate(piece, weight, 0.0));
        true
    }

    /// For each group with active pieces, the sum of `value(position)` over them.
    fn by_group(&self, value: impl Fn(usize) -> f64) -> Vec<(usize, f64)> {
        let group = |position: usize| self.pieces.roles[self.active[position].0].group;
        let mut sums: Vec<_> = (0..self.active.len()).filter_map(|i| Some((group(i)?, value(i)))).collect();
        sums.sort_by_key(|entry| entry.0);
        sums.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum())).collect()
    }

    /// The objective's slope, with each group at its key.
    fn gradient(&self) -> Vec<f64> {
        let mut gradient = self.qp.gradient.clone();
        self.keys.iter().for_each(|&key| self.pieces.add_slope(&mut gradient, 1.0, key));
        gradient
    }

    /// One Newton step on the optimality conditions of the active pieces.
    fn refine(&mut self, gradient: &[f64]) {
        let mut residual = self.qp.hessian.times(&self.step);
        add_scaled(&mut residual, 1.0, gradient);
        self.active.iter().for_each(|&(piece, weight)| self.add_normal(&mut residual, weight, piece));
        let (count, pull) = (self.active.len(), self.factors.coordinates(&residual));
        let missed = self.factors.solve_transposed(self.active.iter().map(|&(piece, _)| self.excess(piece)).collect());
        self.factors.add_columns(&mut self.step, -1.0, 0, &[&missed, &pull[count..]].concat());
        let changes = self.factors.solve(&difference(&missed, &pull));
        self.active.iter_mut().zip(changes).for_each(|(entry, change)| entry.1 += change);
    }

    /// Clears the step and the weights of accumulated rounding, and lets go of pieces until no weight is negative.
    pub fn settle(&mut self) {
        let mut gradient = self.gradient();
        // Each promotion or release is progress, but for rounding.
        for _ in 0..=3 * self.step.len() {
            self.refine(&gradient);
            let noise = 0.1 * DEPENDENT * norm(&self.factors.coordinates(&gradient));
            let force = |i: usize| self.active[i].1 * self.factors.length(i);
            let is_pulling = |&i: &usize| self.active[i].1 < 0.0 && !self.pieces.roles[self.active[i].0].is_equality;
            let forces = (0..self.active.len()).filter(is_pulling).map(|i| (i, force(i)));
            if let Some((position, _)) = forces.filter(|entry| entry.1 < -noise).min_by(|a, b| a.1.total_cmp(&b.1)) {
                self.release(position);
                continue;
            }
            // A key that bears next to nothing may be far steeper than the group's slope, and would drown it.
            let Some((group, borne)) = self.by_group(|i| self.active[i].1).into_iter().find(|sum| sum.1 > 0.999) else {
                break;
            };
            self.promote(group, borne <= 1.0 + DEPENDENT);
            gradient = self.gradient();
        }
        self.refine(&gradient);
        let roles = &self.pieces.roles;
        self.active.iter_mut().filter(|entry| !roles[entry.0].is_equality).for_each(|entry| entry.1 = entry.1.max(0.0));
    }

    /// Raises the weight of a piece until it is no longer violated. False if it was not. If nothing stops that, the
    /// error is the ray of weights that proves the hard pieces contradictory.
    pub fn enter(&mut self, piece: usize) -> Result<bool, Vec<(usize, f64)>> {
        let is_violated = self.excess(piece) > self.rounding(piece);
        if !is_violated || self.active.iter().any(|entry| entry.0 == piece) {
            return Ok(false);
        }
        let mut borne = 0.0;
        loop {
            let (count, coordinates) = (self.active.len(), self.factors.coordinates(&self.normal(piece)));
            let (length, free) = (norm(&coordinates), norm(&coordinates[count..]));
            let mut shares = self.factors.solve(&coordinates);
            let is_dependent = free <= DEPENDENT * length;
            if is_dependent {
                // With no step to limit it, a share that is only rounding would let the weights run off.
                let is_noise = |i: usize, share: f64| share.abs() * self.factors.length(i) <= DEPENDENT * length;
                shares
                    .iter_mut()
                    .enumerate()
                    .filter(|(i, share)| is_noise(*i, **share))
                    .for_each(|(_, share)| *share = 0.0);
                if borne == 0.0 && self.is_implied(piece, &shares) {
                    return Ok(false);
                }
            }
            let tight = if is_dependent { f64::INFINITY } else { self.excess(piece).max(0.0) / (free * free) };
            let (growth, stop) = self.first_stop(piece, borne, &shares, tight);
            if !growth.is_finite() {
                let others = self.active.iter().zip(shares).map(|(entry, share)| (entry.0, -share));
                return Err(others.chain([(piece, 1.0)]).collect());
            }
            if !is_dependent {
                self.factors.add_columns(&mut self.step, -growth, count, &coordinates[count..]);
            }
            self.active.iter_mut().zip(&shares).for_each(|(entry, share)| entry.1 -= growth * share);
            borne += growth;
            match stop {
                Stop::Spent(position) => _ = self.release(position),
                Stop::KeySpent(group) if self.promote(group, false) => {}
                Stop::KeySpent(group) => {
                    self.keys[group] = piece;
                    return Ok(true);
                }
                Stop::Tight => {
                    self.factors.push(coordinates);
                    self.active.push((piece, borne));
                    return Ok(true);
                }
            }
        }
    }

    /// Whether a dependent piece misses by no more than the errors of the pieces that it depends on.
    fn is_implied(&self, piece: usize, shares: &[f64]) -> bool {
        let error = |other: usize| SLACK * self.rounding(other) + self.excess(other).abs();
        let inherited = self.active.iter().zip(shares).filter(|(_, share)| **share != 0.0);
        let inherited: f64 = inherited.map(|(entry, share)| share.abs() * error(entry.0)).sum();
        self.excess(piece) <= SLACK * self.rounding(piece) + inherited
    }

    /// The ratio test. For each unit of the entering weight, the active weights fall by their `shares`.
    fn first_stop(&self, piece: usize, borne: f64, shares: &[f64], tight: f64) -> (f64, Stop) {
        let mut first = (tight, Stop::Tight);
        let mut consider = |weight: f64, rate: f64, stop: Stop| {
            if rate > 0.0 && weight.max(0.0) / rate < first.0 {
                first = (weight.max(0.0) / rate, stop);
            }
        };
        for (position, &(other, weight)) in self.active.iter().enumerate() {
            if !self.pieces.roles[other].is_equality {
                consider(weight, shares[position], Stop::Spent(position));
            }
        }
        let mut own = self.pieces.roles[piece].group.map(|group| (group, 1.0 - borne, 1.0));
        for ((group, weight), (_, share)) in
            self.by_group(|i| self.active[i].1).into_iter().zip(self.by_group(|i| shares[i]))
        {
            match &mut own {
                Some(own) if own.0 == group => (own.1, own.2) = (own.1 - weight, own.2 - share),
                _ => consider(1.0 - weight, -share, Stop::KeySpent(group)),
            }
        }
        own.into_iter().for_each(|(group, weight, rate)| consider(weight, rate, Stop::KeySpent(group)));
        first
    }
}
