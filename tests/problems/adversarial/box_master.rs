//! A caller's master solver, for a linear f on a box: a primal active-set method that shares no code with the library.
//!
//! Each epigraph variable is replaced by its leading cut. The working set holds bounds, and cuts tied with their leader.

use super::dice::{Dice, add_scaled, axis, clamped, dot, moved, norm, normalised, orthogonalise, scaled};
use ssqp::Master;

/// A limit that the step meets at a smaller angle than this depends on the working set.
const LEAST_ANGLE: f64 = 1e-13;
const ROUNDING: f64 = 1e-15;
/// Each cut is raised by up to this share of its offset. Many cuts through one point would otherwise stall the search.
const JITTER: f64 = 3e-14;

#[derive(Clone, Copy, PartialEq)]
enum Limit {
    Lower(usize),
    Upper(usize),
    Tie(usize),
}

pub struct Solution {
    pub x: Vec<f64>,
    /// The cuts' multipliers, from which anyone can bound the optimum from below.
    pub weights: Vec<f64>,
}

struct Search<'a> {
    master: &'a Master,
    /// The box, and the point, measured from the centre.
    lower: Vec<f64>,
    upper: Vec<f64>,
    step: Vec<f64>,
    leaders: Vec<usize>,
    working: Vec<Limit>,
}

impl Search<'_> {
    fn slope(&self, cut: usize) -> &[f64] {
        &self.master.cut_slope[cut * self.step.len()..][..self.step.len()]
    }

    fn leader(&self, cut: usize) -> usize {
        self.leaders[self.master.cut_epigraph[cut]]
    }

    fn height(&self, cut: usize) -> f64 {
        self.master.cut_offset[cut] + dot(self.slope(cut), &self.step)
    }

    fn outward(&self, limit: Limit) -> Vec<f64> {
        match limit {
            Limit::Lower(j) => scaled(-1.0, &axis(self.step.len(), j)),
            Limit::Upper(j) => axis(self.step.len(), j),
            Limit::Tie(cut) => moved(self.slope(cut), -1.0, self.slope(self.leader(cut))),
        }
    }

    /// Splits the gradient into a part along the working set's face, and multipliers for the rest.
    fn split(&self, gradient: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut basis, mut columns) = (Vec::new(), Vec::new());
        for &limit in &self.working {
            let mut normal = self.outward(limit);
            let above = orthogonalise(&mut normal, &basis);
            columns.push((above, norm(&normal)));
            basis.push(normalised(&normal));
        }
        let mut along = gradient.to_vec();
        let mut multipliers = scaled(-1.0, &orthogonalise(&mut along, &basis));
        for (i, (above, diagonal)) in columns.iter().enumerate().rev() {
            multipliers[i] /= diagonal;
            let multiplier = multipliers[i];
            add_scaled(&mut multipliers, -multiplier, above);
        }
        (along, multipliers)
    }

    /// Goes along a direction of length 1, as far as `length` or the first limit, which it returns.
    fn advance(&mut self, direction: &[f64], mut length: f64) -> Option<Limit> {
        let mut blocker = None;
        let mut meet = |limit, slack: f64, rate: f64| {
            let is_sooner = rate > 0.0 && slack.max(0.0) < length * rate;
            if is_sooner && !self.working.contains(&limit) && rate > LEAST_ANGLE * norm(&self.outward(limit)) {
                (length, blocker) = (slack.max(0.0) / rate, Some(limit));
            }
        };
        for (j, &rate) in direction.iter().enumerate() {
            meet(Limit::Lower(j), self.step[j] - self.lower[j], -rate);
            meet(Limit::Upper(j), self.upper[j] - self.step[j], rate);
        }
        for cut in 0..self.master.cut_offset.len() {
            let leader = self.leader(cut);
            let (mut slack, mut rate) = (self.master.cut_offset[leader] - self.master.cut_offset[cut], 0.0);
            for (j, (own, leading)) in self.slope(cut).iter().zip(self.slope(leader)).enumerate() {
                slack -= (own - leading) * self.step[j];
                rate += (own - leading) * direction[j];
            }
            meet(Limit::Tie(cut), slack, rate);
        }
        add_scaled(&mut self.step, length, direction);
        blocker
    }

    fn weights(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut weights = vec![0.0; self.master.cut_offset.len()];
        self.leaders.iter().for_each(|&leader| weights[leader] = 1.0);
        for (&limit, multiplier) in self.working.iter().zip(multipliers) {
            if let Limit::Tie(cut) = limit {
                weights[cut] += multiplier;
                weights[self.leader(cut)] -= multiplier;
            }
        }
        weights
    }

    /// Lets a much heavier cut lead. No leader's weight then stays negative, and no steep light cut blurs the gradient.
    fn change_leader(&mut self, weights: &[f64]) -> bool {
        let ties = self.working.iter().enumerate().filter_map(|(i, &limit)| match limit {
            Limit::Tie(cut) if weights[cut] > 2.0 * weights[self.leader(cut)] => Some((i, cut)),
            _ => None,
        });
        let Some((i, cut)) = ties.max_by(|a, b| weights[a.1].total_cmp(&weights[b.1])) else { return false };
        self.working[i] = Limit::Tie(self.leader(cut));
        self.leaders[self.master.cut_epigraph[cut]] = cut;
        true
    }
}

/// With f = cost·x. Every variable must be a linking one.
pub fn solve(master: &Master, cost: &[f64], lower: &[f64], upper: &[f64]) -> Solution {
    let (n, cuts) = (cost.len(), master.cut_offset.len());
    let (mut dice, mut master) = (Dice::new("jitter", 0), master.clone());
    master.cut_offset.iter_mut().for_each(|offset| *offset += dice.between(0.0, JITTER) * (offset.abs() + 1e-20));
    let master = &master;
    let offset = |point: &[f64]| moved(point, -1.0, &master.centre);
    let (step, leaders) = (offset(&clamped(&master.centre, lower, upper)), vec![cuts; master.epigraph_count]);
    let mut search = Search { master, lower: offset(lower), upper: offset(upper), step, leaders, working: Vec::new() };
    for cut in 0..cuts {
        if search.leader(cut) == cuts || search.height(cut) > search.height(search.leader(cut)) {
            search.leaders[master.cut_epigraph[cut]] = cut;
        }
    }
    let (mut is_face_solved, mut weights) = (false, search.weights(&[]));
    // No round goes uphill, so one that rounding keeps circling a vertex may simply be the last.
    for _ in 0..200 + 20 * (n + cuts) {
        let mut gradient = moved(&moved(cost, 1.0, &master.linear), master.alpha, &search.step);
        search.leaders.iter().for_each(|&leader| add_scaled(&mut gradient, 1.0, search.slope(leader)));
        let (along, multipliers) = search.split(&gradient);
        let noise = ROUNDING * norm(&gradient);
        if !is_face_solved && search.working.len() < n && norm(&along) > noise {
            match search.advance(&scaled(-1.0, &normalised(&along)), norm(&along) / master.alpha) {
                Some(limit) => search.working.push(limit),
                None => is_face_solved = true,
            }
            continue;
        }
        (is_face_solved, weights) = (false, search.weights(&multipliers));
        if search.change_leader(&weights) {
            continue;
        }
        let force = |i: usize| multipliers[i] * norm(&search.outward(search.working[i]));
        // The random factor breaks cycles.
        let wrong =
            (0..multipliers.len()).filter(|&i| force(i) < -noise).map(|i| (i, force(i) * dice.between(0.1, 1.0)));
        let Some((worst, _)) = wrong.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        search.working.remove(worst);
    }
    Solution { x: clamped(&moved(&master.centre, 1.0, &search.step), lower, upper), weights }
}
