//! The dual active-set method of Goldfarb and Idnani, extended to sums of maxima, for programs with few variables.
//!
//! Each group has a *key* piece, which stands in for its epigraph variable. Any other active piece of the group is held
//! level with the key, which bears the weight that they leave. So the factors have the size of the step, however many
//! cuts there are. The solution is exact to rounding, and a steep cut costs no accuracy unless it bears weight.

mod factors;
mod pieces;
mod working_set;

use super::program::{Outcome, Qp};
use crate::linalg::{all_finite, norm};
use crate::oracle::{Effort, Oracle};
use pieces::Pieces;
use working_set::WorkingSet;

/// Up to this many variables, dense factors beat a sparse factorisation.
const FEW: usize = 150;
/// Entries for each piece, on average, after which the method must be cycling.
const MOST_ENTRIES: usize = 20;

/// Whether a program with this many variables is for this method.
pub(crate) fn suits(variables: usize) -> bool {
    variables <= FEW
}

pub(super) async fn solve_if_small(oracle: &Oracle, qp: &Qp) -> Outcome {
    if suits(qp.gradient.len()) { solve(oracle, qp).await } else { Outcome::Unresolved }
}

pub(super) async fn solve(oracle: &Oracle, qp: &Qp) -> Outcome {
    let (pieces, n) = (Pieces::new(qp), qp.gradient.len() as f64);
    let sweep = 2.0 * (qp.cuts.slopes.values.len() + qp.rows.values.len()) as f64 + 3.0 * n * n;
    oracle.spend(Effort { iterations: 1, operations: 2.0 * sweep + 0.5 * n * n * n }).await;
    let Some(mut set) = WorkingSet::at_guess(qp, &pieces) else { return Outcome::Unresolved };
    let mut entries_left = MOST_ENTRIES * pieces.len() + 1;
    loop {
        set.settle();
        oracle.spend(Effort { iterations: 0, operations: sweep }).await;
        if !all_finite(&set.step) || entries_left == 0 {
            return Outcome::Unresolved;
        }
        let before = entries_left;
        for piece in most_violated(&set, &pieces) {
            oracle.spend(Effort { iterations: 0, operations: 2.0 * n * n }).await;
            match set.enter(piece) {
                Ok(has_entered) => entries_left = entries_left.saturating_sub(usize::from(has_entered)),
                Err(ray) => return Outcome::Infeasible(pieces.row_multipliers(ray.into_iter())),
            }
        }
        if entries_left == before {
            let mut weights = set.weights();
            let rows = pieces.row_multipliers(weights.iter().copied().enumerate());
            weights.truncate(qp.cuts.offsets.len());
            return Outcome::Solved(qp.solution(qp.bounds.clamp(&set.step), rows, &weights, 0.0));
        }
    }
}

/// The violated pieces, one from each group, furthest first.
fn most_violated(set: &WorkingSet, pieces: &Pieces) -> Vec<usize> {
    let heights: Vec<f64> = (0..pieces.len()).map(|piece| pieces.height(piece, &set.step)).collect();
    let highest =
        pieces.groups.iter().filter_map(|group| group.clone().max_by(|&a, &b| heights[a].total_cmp(&heights[b])));
    let hard = (0..pieces.len()).filter(|&piece| pieces.roles[piece].group.is_none());
    let mut violated: Vec<(f64, usize)> = Vec::new();
    for piece in highest.chain(hard) {
        let excess = heights[piece] - set.key_of(piece).map_or(0.0, |key| heights[key]);
        if excess > 0.0 && excess > set.rounding(piece) {
            violated.push((excess / norm(&set.normal(piece)), piece));
        }
    }
    violated.sort_by(|a, b| b.0.total_cmp(&a.0));
    violated.into_iter().map(|(_, piece)| piece).collect()
}
