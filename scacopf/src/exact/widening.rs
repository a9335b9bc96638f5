//! Planning an outage's shunts for the next round of the search.
//!
//! Shunts that only just mend a limit leave the search where it was. So a plan aims well below the limits that the
//! outage comes near, towards where they are in the base case, and the search can then take up that room.

use super::job::Plan;
use super::relief::Relief;
use super::survey::near;
use crate::flow::{Controls, Limit};

/// Of the distance that is near. The plan aims no further below a limit.
const ROOM: f64 = 0.4;
/// Of the same. An outage that comes no closer to any limit, or that could gain no more, keeps its plan.
const CLOSE: f64 = 0.1;
const TURNS: usize = 3;
const FIRST_STIFFNESS: f64 = 0.1;
const STIFFENING: f64 = 5.0;

pub fn widen(relief: &mut Relief) -> Plan {
    let baseline = relief.baseline;
    let aim = |limit: Limit| baseline.height(limit).max(-ROOM * near(baseline, limit)).min(0.0);
    let above = |relief: &Relief| {
        let floor = |limit: Limit| aim(limit) + 0.1 * CLOSE * near(baseline, limit);
        let mut found = relief.flow.newton.sheet.heights(&baseline.shared, relief.upset, |limit| floor(limit).min(0.0));
        found.retain(|&(limit, _)| relief.is_peak(limit) && !matches!(limit, Limit::Reserve(..)));
        found.sort_by(|a, b| (b.1 / near(baseline, b.0)).total_cmp(&(a.1 / near(baseline, a.0))));
        found
    };
    let (mut found, mut best) = (above(relief), relief.controls.shunts.clone());
    let is_tight = |&(limit, height): &(Limit, f64)| {
        height > -CLOSE * near(baseline, limit) && height - aim(limit) > 0.5 * CLOSE * near(baseline, limit)
    };
    if !found.iter().any(is_tight) {
        return best;
    }
    // Each limit keeps the price at which it was first met, so that plans can be compared.
    let (mut prices, mut least, mut stiffness) = (Vec::<(Limit, f64)>::new(), f64::INFINITY, FIRST_STIFFNESS);
    for turn in 0..=TURNS {
        let mut rows = relief.rows(prices.iter().map(|known| known.0).collect(), found.iter().map(|limit| limit.0));
        prices.extend(rows[prices.len()..].iter().map(|row| (row.limit, 1.0 / row.leverage)));
        let cost = |&(limit, height): &(Limit, f64)| {
            let price = prices.iter().find(|known| known.0 == limit).map_or(1.0, |known| known.1);
            price * (height.max(0.0) + 0.1 * (height - aim(limit)).max(0.0))
        };
        let merit: f64 = found.iter().map(cost).sum();
        if merit < least {
            (best, least) = (relief.controls.shunts.clone(), merit);
        } else {
            stiffness *= STIFFENING;
        }
        if turn == TURNS || !found.iter().any(is_tight) {
            break;
        }
        rows.iter_mut().for_each(|row| row.height -= aim(row.limit));
        let shunts = relief.propose(&rows, &vec![0.0; rows.len()], Some(stiffness)).controls.shunts;
        if shunts == relief.controls.shunts || relief.apply(&Controls { shunts, slacks: Vec::new() }) == 0.0 {
            break;
        }
        found = above(relief);
    }
    best
}
