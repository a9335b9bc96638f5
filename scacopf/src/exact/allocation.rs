//! The cheapest way to mend a few linear limits with many levers:
//!
//! ```text
//! minimise  Σ cost(u) + stiffness/2·(u − centre)²   subject to   height + Σ effect·(u − centre) ≤ 0   for each limit
//! ```
//!
//! Each cost is convex and piecewise linear, so the dual is smooth, and has one unknown for each limit. Newton's
//! method with an exact line search maximises it.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::{DMatrix, DVector};

use crate::network::Limits;

/// On the limits, whose effects are of order 1.
const TOLERANCE: f64 = 1e-9;
/// Of what the stiffest lever yields. It gives a limit that no lever is yet pulling on a direction to move in.
const REGULARISATION: f64 = 1e-6;
const SEARCH_STEPS: usize = 80;

pub struct Lever<'a> {
    /// On each limit.
    pub effects: Vec<f64>,
    pub centre: f64,
    pub stiffness: f64,
    pub range: Limits,
    /// (where it ends, its slope) for each piece of the cost, from the left. The last ends at infinity.
    pub pieces: &'a [(f64, f64)],
}

impl Lever<'_> {
    /// Its best setting under a pull, and that setting's derivative.
    fn yield_to(&self, pull: f64) -> (f64, f64) {
        let mut start = self.range.min;
        for &(end, slope) in self.pieces {
            let wanted = self.centre + (pull - slope) / self.stiffness;
            if wanted <= start {
                break;
            } else if wanted < end.min(self.range.max) {
                return (wanted, 1.0 / self.stiffness);
            }
            start = end.max(start).min(self.range.max);
        }
        (start, 0.0)
    }
}

/// On each lever. Few duals are not 0.
fn pulls(levers: &[Lever], duals: &[f64]) -> Vec<f64> {
    let active: Vec<(usize, f64)> = duals.iter().copied().enumerate().filter(|dual| dual.1 != 0.0).collect();
    levers.iter().map(|lever| -active.iter().map(|&(j, dual)| lever.effects[j] * dual).sum::<f64>()).collect()
}

pub fn settings(levers: &[Lever], duals: &[f64]) -> Vec<f64> {
    levers.iter().zip(pulls(levers, duals)).map(|(lever, pull)| lever.yield_to(pull).0).collect()
}

/// Improves `duals` to the optimum, and returns the heights there.
pub fn allocate(heights: &[f64], levers: &[Lever], duals: &mut [f64]) -> Vec<f64> {
    let mut remaining = 30 + 6 * heights.len();
    let floor = REGULARISATION / levers.iter().map(|lever| lever.stiffness).fold(f64::MIN_POSITIVE, f64::max);
    loop {
        let pulls = pulls(levers, duals);
        let (mut reached, mut moving) = (heights.to_vec(), Vec::new());
        for (lever, &pull) in levers.iter().zip(&pulls) {
            let (setting, rate) = lever.yield_to(pull);
            if setting != lever.centre {
                let change = setting - lever.centre;
                reached.iter_mut().zip(&lever.effects).for_each(|(height, effect)| *height += effect * change);
            }
            moving.extend((rate > 0.0).then_some((lever, rate)));
        }
        // Limits join one at a time, the worst first, since neighbours often mend each other.
        let mut free: Vec<usize> = (0..duals.len()).filter(|&j| duals[j] > 0.0).collect();
        let joining = (0..duals.len()).filter(|&j| duals[j] == 0.0 && reached[j] > TOLERANCE);
        free.extend(joining.max_by(|&a, &b| reached[a].total_cmp(&reached[b])));
        if remaining == 0 || free.iter().all(|&j| reached[j].abs() <= TOLERANCE) {
            return reached;
        }
        remaining -= 1;
        let Some(direction) = newton_direction(free, (&moving, floor), &reached, duals) else { return reached };
        let blocking = |j: usize| if direction[j] < 0.0 { -duals[j] / direction[j] } else { f64::INFINITY };
        let longest = (0..duals.len()).map(blocking).fold(f64::INFINITY, f64::min);
        let length = line_search(heights, levers, &pulls, &direction, longest);
        let next: Vec<f64> = (0..duals.len())
            .map(|j| if length >= blocking(j) { 0.0 } else { duals[j] + length * direction[j] })
            .collect();
        duals.copy_from_slice(&next);
    }
}

fn newton_direction(
    mut free: Vec<usize>,
    (moving, floor): (&[(&Lever, f64)], f64),
    heights: &[f64],
    duals: &[f64],
) -> Option<Vec<f64>> {
    loop {
        let mut roots = Vec::with_capacity(free.len() * moving.len());
        for (lever, root) in moving.iter().map(|(lever, rate)| (lever, rate.sqrt())) {
            roots.extend(free.iter().map(|&j| root * lever.effects[j]));
        }
        let mut curvature = DMatrix::identity(free.len(), free.len()) * floor;
        let roots = MatRef::from_column_major_slice(&roots, free.len(), moving.len());
        let sum = MatMut::from_column_major_slice_mut(curvature.as_mut_slice(), free.len(), free.len());
        matmul(sum, Accum::Add, roots, roots.transpose(), 1.0, Par::Seq);
        let factors = curvature.cholesky()?;
        let solved = factors.solve(&DVector::from_fn(free.len(), |i, _| heights[free[i]]));
        let mut direction = vec![0.0; duals.len()];
        free.iter().zip(solved.iter()).for_each(|(&j, &change)| direction[j] = change);
        if free.pop_if(|&mut j| duals[j] == 0.0 && direction[j] < 0.0).is_none() {
            return Some(direction);
        }
    }
}

/// The root of the dual's derivative, which is piecewise linear and falls: Newton's method within a bracket.
fn line_search(heights: &[f64], levers: &[Lever], pulls: &[f64], direction: &[f64], longest: f64) -> f64 {
    let rates = self::pulls(levers, direction);
    let offset: f64 = heights.iter().zip(direction).map(|(height, change)| height * change).sum();
    let enough = 0.1 * TOLERANCE * ssqp_interior::largest(direction);
    let (mut low, mut high, mut length) = (0.0, f64::INFINITY, longest.min(1.0));
    for _ in 0..SEARCH_STEPS {
        let (mut rise, mut bend) = (offset, 0.0);
        for ((lever, pull), rate) in levers.iter().zip(pulls).zip(&rates) {
            let (setting, yielding) = lever.yield_to(pull + length * rate);
            (rise, bend) = (rise - rate * (setting - lever.centre), bend + rate * rate * yielding);
        }
        if rise.abs() <= enough || (rise > 0.0 && length >= longest) {
            break;
        }
        *(if rise > 0.0 { &mut low } else { &mut high }) = length;
        let newton = length + rise / bend;
        let fallback = if high.is_finite() { 0.5 * (low + high) } else { 8.0 * length };
        length = if low < newton && newton < high { newton } else { fallback }.min(longest);
    }
    length
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One lever mends both limits at a price of 1.5; each limit also has its own at a price of 1.
    #[test]
    fn a_shared_lever_is_used_as_far_as_both_limits_need_it() {
        let (own, shared) = ([(f64::INFINITY, 1.0)], [(f64::INFINITY, 1.5)]);
        let range = Limits { min: 0.0, max: f64::INFINITY };
        let lever =
            |effects: [f64; 2], pieces| Lever { effects: effects.into(), centre: 0.0, stiffness: 1e-3, range, pieces };
        let levers = [lever([-1.0, 0.0], &own[..]), lever([0.0, -1.0], &own), lever([-1.0, -1.0], &shared)];
        let mut duals = [0.0; 2];
        allocate(&[0.3, 0.1], &levers, &mut duals);
        let found = settings(&levers, &duals).into_iter().chain(duals);
        found
            .zip([0.2, 0.0, 0.1, 1.0, 0.5])
            .for_each(|(found, expected)| assert!((found - expected).abs() < 1e-3, "{found}"));
    }
}
