//! Which scenarios are evaluated at a trial point.

use super::cuts::Bundles;
use crate::linalg::{dot, sort_first};

/// A scenario that has never surprised may yet, by this share of the list's mean.
const QUIET: f64 = 0.1;

/// The scenarios with no value at the trial point, in the order of their evaluation.
pub(super) struct Queue {
    /// The likeliest to surprise.
    pub chosen: Vec<usize>,
    /// The others, those that have waited longest first. Any leading part of them speaks for the rest.
    pub waiting: Vec<usize>,
}

impl Queue {
    /// `reaches` has each scenario's distance to its nearest evaluation. `urgency` ranks some scenarios ahead of all others.
    pub fn new(bundles: &Bundles, reaches: &[f64], weights: &[f64], urgency: &[f64], most_chosen: usize) -> Self {
        let surprises: Vec<f64> = bundles.members.iter().map(|bundle| bundle.surprise).collect();
        let quiet = QUIET * dot(&bundles.probabilities, &surprises) + f64::MIN_POSITIVE.sqrt();
        let rank = |k: usize| {
            let (weight, reach) = (weights[k].max(QUIET * bundles.probabilities[k]), reaches[k]);
            (reach > 0.0).then(|| {
                (
                    k,
                    weight * urgency.get(k).map_or(0.0, |urgency| urgency.max(0.0)),
                    weight * (surprises[k] + quiet) * reach,
                )
            })
        };
        let mut ranked: Vec<_> = (0..bundles.len()).filter_map(rank).collect();
        let order = |a: &(usize, f64, f64), b: &(usize, f64, f64)| {
            b.1.total_cmp(&a.1).then(b.2.total_cmp(&a.2)).then(a.0.cmp(&b.0))
        };
        sort_first(&mut ranked, most_chosen, order);
        let mut chosen: Vec<usize> = ranked.into_iter().map(|entry| entry.0).collect();
        let mut waiting = chosen.split_off(most_chosen.min(chosen.len()));
        // Steps of the golden ratio spread those that have waited equally long over the list, which may be sorted.
        waiting.sort_by_cached_key(|&k| (bundles.members[k].seen, (k as u32).wrapping_mul(0x9e37_79b9)));
        Self { chosen, waiting }
    }
}
