//! The solution of the last master problem, as the start of the next, whose cuts are partly the same.

use super::surrogate::Solution;
use crate::linalg::is_sound;
use crate::problem::Problem;
use crate::subproblem::{Cuts, Multipliers, Qp, QpSolution};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct WarmPoint {
    pub x: Vec<f64>,
    /// The linear ones include those of the feasibility cuts.
    multipliers: Multipliers,
    /// For each cut, in order: a checksum of its slope, its group and its weight.
    cuts: Vec<(u64, usize, f64)>,
}

fn checksum(cuts: &Cuts, cut: usize) -> u64 {
    cuts.slopes.row(cut).fold(0, |sum: u64, (j, value)| sum.rotate_left(7).wrapping_add(value.to_bits() ^ j as u64))
}

impl WarmPoint {
    pub fn of(solution: &Solution, cuts: &Cuts) -> Self {
        let weights = solution.weights.as_ref().map_or(&[][..], |weights| &weights.0);
        let groups =
            cuts.groups.iter().enumerate().flat_map(|(group, members)| members.clone().map(move |cut| (group, cut)));
        let mut cuts: Vec<_> =
            groups.zip(weights).map(|((group, cut), &weight)| (checksum(cuts, cut), group, weight)).collect();
        cuts.sort_by_key(|&(checksum, group, _)| (checksum, group));
        Self { x: solution.point.x.clone(), multipliers: solution.multipliers.clone(), cuts }
    }

    pub fn is_sound(&self, problem: &Problem) -> bool {
        let Multipliers { nonlinear, bounds, .. } = &self.multipliers;
        is_sound(&self.x, problem.n()) && is_sound(nonlinear, problem.m()) && is_sound(bounds, problem.n())
    }

    /// Of the same cut in the same group, or else in any.
    fn weight(&self, checksum: u64, group: usize) -> f64 {
        let place = self.cuts.partition_point(|cut| (cut.0, cut.1) < (checksum, group));
        let beside = [place, place.wrapping_sub(1)].into_iter().filter_map(|place| self.cuts.get(place));
        beside.filter(|cut| cut.0 == checksum).map(|cut| cut.2).next().unwrap_or(0.0)
    }

    /// Its multipliers, for a program that ends with the nonlinear rows. The highest cut of a group takes the weight of
    /// those that have gone.
    pub fn multipliers(&self, qp: &Qp) -> QpSolution {
        let Multipliers { nonlinear, linear, bounds } = &self.multipliers;
        let mut rows = linear.clone();
        rows.resize(qp.rows.len() - nonlinear.len(), 0.0);
        rows.extend(nonlinear);
        let mut cut_weights = Vec::with_capacity(qp.cuts.offsets.len());
        for (group, (members, top)) in qp.cuts.groups.iter().zip(qp.cuts.highest(&qp.cuts.offsets)).enumerate() {
            cut_weights.extend(members.clone().map(|cut| self.weight(checksum(&qp.cuts, cut), group)));
            let total: f64 = cut_weights[members.clone()].iter().sum();
            cut_weights[members.clone()].iter_mut().for_each(|weight| *weight /= total.max(1.0));
            cut_weights[top] += (1.0 - total).max(0.0);
        }
        let step = vec![0.0; bounds.len()];
        QpSolution { step, rows, cut_weights, normal: bounds.clone(), added_shift: 0.0, gap: 0.0 }
    }
}
