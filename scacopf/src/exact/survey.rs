//! What the search learns from one outage: its value and slope, split by the limits behind them, and the limits that
//! are near. Shunts stay where the outage's plan has them, so that most outages need only their power flow.

use serde::{Deserialize, Serialize};

use super::baseline::Baseline;
use super::contrast::Contrast;
use super::proposal::Proposal;
use super::relief::{Relief, SHORT_STEPS};
use super::rows::Row;
use super::slope::Slope;
use crate::flow::Limit;

/// A limit is near within this share of a rating, or within this voltage or reserve per unit.
const NEAR_RATING: f64 = 0.1;
const NEAR_VOLTAGE: f64 = 0.015;
const NEAR_RESERVE: f64 = 0.5;
/// Of that distance. An outage that moves a limit by less is taken to leave it as in the base case.
const UNMOVED: f64 = 0.01;
/// Of that distance. Further from binding, a limit's slope in the base case is warning enough.
const CLOSE: f64 = 0.3;
/// Linearisations for a value that matters.
const TURNS: usize = 8;
/// A turn that changes the value by less than this share is the last, since the next would change it far less.
const SURE: f64 = 2e-3;

/// What a part of an outage's value is due to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Cause {
    Limit(Limit),
    /// One that needs a program, as a whole.
    Outage(usize),
}

/// A part of the value: `price·max(0, height + slope·step)`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Term {
    pub cause: Cause,
    pub price: f64,
    pub height: f64,
    pub slope: Slope,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Survey {
    pub terms: Vec<Term>,
    /// The heights of further limits, whose price and slope are about those of the base case.
    pub hints: Vec<(Limit, f64)>,
}

pub fn near(baseline: &Baseline, limit: Limit) -> f64 {
    match limit {
        Limit::Rating(branch) => NEAR_RATING * baseline.circuit.ratings[branch].0,
        Limit::Voltage(..) => NEAR_VOLTAGE,
        Limit::Reserve(..) => NEAR_RESERVE,
    }
}

/// The limits that need a row of their own, and hints for the others.
fn sift(relief: &Relief) -> (Vec<Limit>, Vec<(Limit, f64)>) {
    let baseline = relief.baseline;
    let floor = |limit: Limit| {
        let near = near(baseline, limit);
        (baseline.height(limit) + UNMOVED * near).max(-near).min(0.0)
    };
    let mut found = relief.flow.newton.sheet.heights(&baseline.shared, relief.upset, floor);
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (mut peaks, mut others, mut hints) = (Vec::new(), Vec::new(), Vec::new());
    for (limit, height) in found {
        let (near, moved) = (near(baseline, limit), (height - baseline.height(limit)).abs());
        let is_own = moved > UNMOVED * near && height > -moved.min(CLOSE * near);
        let needs_row = match limit {
            Limit::Rating(_) => is_own || height > baseline.tariff.kinks()[0].at,
            Limit::Voltage(..) => is_own || height > UNMOVED * near,
            Limit::Reserve(..) => height > 0.0,
        };
        match (relief.is_peak(limit), needs_row) {
            (true, true) => peaks.push(limit),
            (true, false) => hints.push((limit, height)),
            (false, true) if height > 0.0 => others.push(limit),
            (false, _) => {}
        }
    }
    ([peaks, others].concat(), hints)
}

impl Survey {
    /// From a roughly solved power flow. A value above `worth` is refined until it is sure to a small share of that.
    /// `None` if the outage needs a program.
    pub fn new(relief: &mut Relief, worth: f64) -> Option<Self> {
        let (limits, hints) = sift(relief);
        if limits.is_empty() && relief.controls.slacks.is_empty() {
            return Some(Self { terms: Vec::new(), hints });
        }
        let (mut controls, mut last) = (relief.controls.clone(), f64::INFINITY);
        let (mut kept, mut short_steps, mut is_propped) = (Vec::new(), 0, !controls.slacks.is_empty());
        for turn in 0..TURNS {
            let is_whole = relief.apply(&controls) == 1.0;
            (short_steps, is_propped) = (short_steps + usize::from(!is_whole), !is_whole || (is_propped && turn == 0));
            let broken = if turn == 0 { Vec::new() } else { relief.broken() };
            let rows = relief.rows(kept, broken.iter().map(|limit| limit.0).chain(limits.iter().copied()));
            let proposal = relief.propose(&rows, &vec![0.0; rows.len()], None);
            let value = proposal.value();
            let is_sure = value <= worth
                || proposal.controls.slacks.is_empty()
                || (value - last).abs() <= (0.2 * worth).max(SURE * value);
            let is_last = turn + 1 == TURNS || short_steps > SHORT_STEPS;
            // Where a program takes minutes, a value that is high and roughly right shows the way well enough.
            let is_rough = is_last && value > worth && !relief.baseline.affords_programs();
            if proposal.is_hopeless || (is_last && is_propped && !is_rough) {
                return None;
            } else if is_last || (is_sure && !is_propped) {
                let hints = hints.into_iter().filter(|hint| rows.iter().all(|row| row.limit != hint.0)).collect();
                return Some(Self { terms: terms(relief, &rows, &proposal), hints });
            }
            kept = rows
                .iter()
                .zip(&proposal.prices)
                .filter(|(_, price)| **price > 0.0)
                .map(|(row, _)| row.limit)
                .collect();
            (controls, last) = (proposal.controls, value);
        }
        None
    }
}

fn terms(relief: &Relief, rows: &[Row], proposal: &Proposal) -> Vec<Term> {
    let Relief { baseline, upset, .. } = *relief;
    let sheet = &relief.flow.newton.sheet;
    let after = sheet.point(&baseline.before, (upset, &relief.controls));
    let contrast = Contrast::new(baseline, upset.outage, &after, &upset.governors, sheet.response);
    let term = |(j, row): (usize, &Row)| {
        let (price, height) = match proposal.prices[j] {
            price if price > 0.0 => (price, proposal.shares[j] / price),
            // It is mended with the others, and will be as long as they are.
            _ if row.height > 0.0 || !relief.is_peak(row.limit) => return None,
            _ => (baseline.tariff.price / row.leverage, proposal.heights[j].min(0.0)),
        };
        Some(Term { cause: Cause::Limit(row.limit), price, height, slope: row.slope(baseline, &contrast) })
    };
    rows.iter().enumerate().filter_map(term).collect()
}
