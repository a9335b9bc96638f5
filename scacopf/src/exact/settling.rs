//! The cheapest state of an outage that has a power flow, with its shunts free, which ends within the hard limits.

use super::proposal::Proposal;
use super::relief::{MOST_ROWS, Relief, SHORT_STEPS, Step, worst_hard};
use super::rows::Row;
use super::settled::Settled;
use crate::flow::Limit;

const TURNS: usize = 20;
/// At first a shunt that mends a tenth of a MW for each Mvar may move by half a per unit; less where a MW is dear.
const FIRST_STIFFNESS: f64 = 0.2;
/// By this factor after a turn that went wrong, and after each of the last turns, which must end within the limits.
const STIFFENING: f64 = 5.0;
const FREE_TURNS: usize = 9;
/// A broken limit is mended by this share more, so that the next turn need not chase the error of this one.
const OVERSHOOT: f64 = 0.02;
/// Per unit. A state that keeps its hard limits this nearly is worth forcing into them and pricing.
const NEARLY_KEPT: f64 = 2e-6;
/// For slacks that are already about right: their stiffness, and the turns to bring them within the limits.
const RESTORING: (f64, usize) = (300.0, 5);

/// The nearest state that keeps the hard limits, with the shunts held.
pub fn restore(relief: &mut Relief) -> Settled {
    let stiffness = relief.damper.stiffness;
    relief.damper.stiffness = stiffness.max(RESTORING.0);
    for _ in 0..RESTORING.1 {
        let broken = relief.broken();
        if worst_hard(&broken) == 0.0 {
            break;
        }
        let rows = relief.rows(Vec::new(), [broken, relief.leaning()].concat().into_iter().map(|limit| limit.0));
        let proposal = relief.propose(&rows, &aims(&rows), None);
        relief.apply(&proposal.controls);
    }
    relief.damper.stiffness = stiffness;
    relief.settled()
}

/// The best state found, `best` included, and how much lower the last proposal would have gone. It stops once that is no
/// more than `enough` says of the best value.
pub fn settle(relief: &mut Relief, mut best: Option<Settled>, enough: impl Fn(f64) -> f64) -> (Settled, f64) {
    let (tariff, mut rows, mut last) = (relief.baseline.tariff, Vec::<Row>::new(), None::<Proposal>);
    let (mut stiffness, mut step, mut short_steps) = (FIRST_STIFFNESS, Step::Refused, 0);
    for turn in 0..TURNS {
        let (broken, slacks) = (relief.broken(), relief.controls.slacks.iter().map(|slack| slack.1));
        let value: f64 = slacks.chain(broken.iter().map(|limit| limit.1)).map(|size| tariff.of(size)).sum();
        if worst_hard(&broken) <= NEARLY_KEPT && best.as_ref().is_none_or(|best| value < best.value()) {
            best = Some(relief.settled().or_cheaper(best));
        }
        let least = best.as_ref().map_or(f64::INFINITY, Settled::value);
        if let Some(best) = best.take_if(|_| least <= enough(least)) {
            return (best, 0.0);
        }

        let miss = if let Step::Whole { miss } = step { miss } else { 1.0 };
        if turn == 0 {
            let slope = |size: f64| (tariff.of(size) - tariff.of(0.5 * size)) / (0.5 * size * tariff.price);
            stiffness *= broken.iter().map(|limit| slope(limit.1).sqrt()).fold(1.0, f64::max);
        } else if miss > 0.5 || turn >= FREE_TURNS {
            stiffness *= STIFFENING;
        }
        if turn >= FREE_TURNS {
            relief.damper.force(STIFFENING);
        }
        if miss > 0.1 || broken.iter().any(|limit| rows.iter().all(|row| row.limit != limit.0)) {
            rows = renew(relief, &rows, broken);
        }
        let proposal = relief.propose(&rows, &aims(&rows), Some(stiffness));
        // A proposal from a wild state may well be above the best.
        let is_done = least - proposal.value() <= enough(least) && (miss <= 0.5 || turn == 0 || turn >= FREE_TURNS);
        if let Some(best) = best.take_if(|_| is_done) {
            return (best, 0.0);
        }
        step = relief.follow(&proposal, &mut rows);
        (last, short_steps) = (Some(proposal), short_steps + usize::from(step == Step::Short));
        if short_steps > SHORT_STEPS {
            break;
        }
    }
    let best = relief.settled().or_cheaper(best);
    let gap = best.value() - last.map_or(0.0, |proposal| proposal.value());
    (best, gap)
}

fn aims(rows: &[Row]) -> Vec<f64> {
    rows.iter().map(|row| -(OVERSHOOT * row.height.max(0.0)).min(1e-4 * row.leverage)).collect()
}

/// The highest of the old rows again, with room for limits that are new.
fn renew(relief: &mut Relief, rows: &[Row], broken: Vec<(Limit, f64)>) -> Vec<Row> {
    let mut kept: Vec<(Limit, f64)> = rows.iter().map(|row| (row.limit, row.height / row.leverage)).collect();
    kept.sort_by(|a, b| b.1.total_cmp(&a.1));
    kept.truncate(MOST_ROWS - broken.len().min(MOST_ROWS / 4));
    let wanted = [broken, relief.leaning()].concat();
    relief.rows(kept.into_iter().map(|row| row.0).collect(), wanted.into_iter().map(|limit| limit.0))
}
