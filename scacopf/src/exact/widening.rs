//! Planning an outage's shunts, a step further at each point of the search.
//!
//! Shunts that only just mend a limit leave the search where it was. So a plan aims well below the limits that the
//! outage comes near, towards where they are in the base case, and the search can then take up that room.

use super::relief::Relief;
use super::rows::Row;
use crate::flow::{Controls, Limit};

/// Of the distance that is near. The plan aims no further below a limit.
const ROOM: f64 = 0.4;
/// Of the same. An outage that comes no closer to any limit, or that could gain no more, keeps its plan.
const CLOSE: f64 = 0.1;
/// Of the shunts: the second is tried if the step with the first made things worse.
const STIFFNESSES: [f64; 2] = [0.1, 1.0];
/// Of the price of breaking a limit, for lacking room below it.
const CRAMPED: f64 = 0.1;
/// A step that would save a smaller share of that is not worth its power flow.
const WORTHWHILE: f64 = 0.05;

/// Takes and returns [`Relief::raised`], and leaves the relief solved with the best shunts found.
pub fn widen(relief: &mut Relief, raised: Vec<(Limit, f64)>) -> Vec<(Limit, f64)> {
    let baseline = relief.baseline;
    let aim = |limit: Limit| baseline.height(limit).max(-ROOM * baseline.near(limit)).min(0.0);
    let cramped = |relief: &Relief, raised: &[(Limit, f64)]| {
        let mut found = raised.to_vec();
        found.retain(|&(limit, height)| {
            height > aim(limit) && !matches!(limit, Limit::Reserve(..)) && relief.is_peak(limit)
        });
        found.sort_by(|a, b| (b.1 / baseline.near(b.0)).total_cmp(&(a.1 / baseline.near(a.0))));
        found
    };
    let is_tight = |&(limit, height): &(Limit, f64)| {
        height > -CLOSE * baseline.near(limit) && height - aim(limit) > 0.5 * CLOSE * baseline.near(limit)
    };
    let found = cramped(relief, &raised);
    if baseline.circuit.grid.switched.is_empty() || !found.iter().any(is_tight) {
        return raised;
    }
    relief.apply(&relief.controls.clone());
    let (start, mut rows) = (relief.controls.clone(), relief.rows(Vec::new(), found.iter().map(|limit| limit.0)));
    rows.iter_mut().for_each(|row| row.height -= aim(row.limit));
    // A limit that has no row counts as one of its kind that has.
    let leverage = |limit: Limit| {
        let alike = || rows.iter().find(|row| std::mem::discriminant(&row.limit) == std::mem::discriminant(&limit));
        rows.iter().find(|row| row.limit == limit).or_else(alike).map_or(1.0, |row| row.leverage)
    };
    let cost = |&(limit, height): &(Limit, f64)| (height.max(0.0) + CRAMPED * (height - aim(limit))) / leverage(limit);
    let (least, voltages) = (found.iter().map(cost).sum::<f64>(), relief.flow.newton.sheet.voltages());
    for stiffness in STIFFNESSES {
        let shunts = relief.propose(&rows, &vec![0.0; rows.len()], Some(stiffness)).controls.shunts;
        let change = |row: &Row| relief.by_shunts(row, &shunts) - relief.by_shunts(row, &start.shunts);
        let gain = |row: &Row| {
            let [now, then] = [0.0, change(row)].map(|change| (row.height + change).max(0.0) + aim(row.limit));
            cost(&(row.limit, now)) - cost(&(row.limit, then))
        };
        if rows.iter().map(gain).sum::<f64>() <= WORTHWHILE * least {
            break;
        }
        relief.apply(&Controls { shunts, slacks: Vec::new() });
        let reached = relief.raised();
        if cramped(relief, &reached).iter().map(cost).sum::<f64>() < least {
            return reached;
        }
        relief.go_back(start.clone(), &voltages);
    }
    raised
}
