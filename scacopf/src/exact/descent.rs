//! The cheapest slacks for an outage whose shunts are held, and the prices of its limits there.
//!
//! A proposal's value is only a hope. If the search were told one that is too low, no later step could match it. So a
//! value that matters is that of a state which has been solved, with a surcharge for what is still broken there.

use super::proposal::Proposal;
use super::relief::{Relief, SHORT_STEPS, Step};
use super::rows::Row;
use crate::flow::{Controls, Limit};

/// Linearisations for a value that matters. After the free ones each step is damped this much more, so that the last
/// state keeps its limits.
const TURNS: usize = 16;
const FREE_TURNS: usize = 11;
const STIFFENING: f64 = 5.0;
/// A value is final once a proposal would lower it by less than this share.
const SURE: f64 = 1e-4;
/// What is broken is charged this many times the price of mending it.
const SURCHARGE: f64 = 1.5;

/// Where the slacks have come to rest. The relief is in that state.
pub struct Rest {
    pub value: f64,
    pub rows: Vec<Row>,
    pub proposal: Proposal,
    /// The damper's, before it was forced up.
    pub stiffness: f64,
}

/// `limits` get rows whether or not they are broken. A value up to `worth` is taken from the first proposal. `None` if
/// the outage needs a program.
pub fn descend(relief: &mut Relief, limits: &[Limit], worth: f64) -> Option<Rest> {
    let (is_bare, mut short_steps) = (relief.controls.slacks.is_empty(), 0);
    relief.apply(&relief.controls.clone());
    let near = [if is_bare { Vec::new() } else { relief.broken() }, relief.leaning()].concat();
    let mut latest = linearise(relief, near.iter().map(|limit| limit.0).collect(), limits);
    if is_bare && (latest.proposal.value() <= worth || latest.proposal.controls.slacks.is_empty()) {
        return (!latest.proposal.is_hopeless).then(|| Rest { value: latest.proposal.value(), ..latest });
    }
    let mut best: Option<(f64, Controls, Vec<Limit>)> = None;
    let mut stiffness = relief.damper.stiffness;
    for turn in 1.. {
        if latest.proposal.is_hopeless {
            return None;
        }
        let is_best = best.as_ref().is_none_or(|best| latest.value < best.0);
        let least = best.as_ref().map_or(latest.value, |best| best.0.min(latest.value));
        let is_sure = latest.value - latest.proposal.value() <= (0.02 * worth).max(SURE * least);
        if is_sure || turn == TURNS || short_steps > SHORT_STEPS {
            // Where a program takes minutes, a value that is high and roughly right shows the way well enough.
            if !is_sure && short_steps > SHORT_STEPS && relief.baseline.affords_programs() {
                return None;
            } else if let Some((_, controls, limits)) = best.filter(|_| !is_best) {
                relief.apply(&controls);
                latest = linearise(relief, limits, &[]);
            }
            break;
        } else if is_best {
            best = Some((latest.value, relief.controls.clone(), latest.rows.iter().map(|row| row.limit).collect()));
        }

        let Rest { mut rows, proposal, .. } = latest;
        short_steps += usize::from(relief.follow(&proposal, &mut rows) == Step::Short);
        if turn < FREE_TURNS {
            stiffness = relief.damper.stiffness;
        } else {
            relief.damper.force(STIFFENING);
        }
        let binding = rows.iter().zip(&proposal.prices).filter(|(_, price)| **price > 0.0).map(|(row, _)| row.limit);
        let wanted =
            binding.chain([relief.broken(), relief.leaning()].concat().into_iter().map(|limit| limit.0)).collect();
        latest = linearise(relief, wanted, limits);
    }
    Some(Rest { stiffness, ..latest })
}

fn linearise(relief: &mut Relief, first: Vec<Limit>, others: &[Limit]) -> Rest {
    let rows = relief.rows(Vec::new(), first.into_iter().chain(others.iter().copied()));
    let (proposal, tariff) = (relief.propose(&rows, &vec![0.0; rows.len()], None), relief.baseline.tariff);
    let weakest = rows.iter().map(|row| row.leverage).fold(1.0, f64::min);
    let charge = |(limit, height): (Limit, f64)| match (limit, rows.iter().position(|row| row.limit == limit)) {
        (Limit::Rating(_), _) => tariff.of(height),
        (_, Some(j)) => SURCHARGE * height * proposal.prices[j].max(tariff.price / rows[j].leverage),
        (_, None) => SURCHARGE * height * tariff.price / weakest,
    };
    let slacks = relief.controls.slacks.iter().map(|slack| tariff.of(slack.1));
    let value: f64 = slacks.chain(relief.broken().into_iter().map(charge)).sum();
    Rest { value: value.max(proposal.value()), rows, proposal, stiffness: relief.damper.stiffness }
}
