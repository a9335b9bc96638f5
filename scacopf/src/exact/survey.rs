//! What the search learns from one outage: its value and slope, split by the limits behind them, and the limits that
//! are near. Shunts stay where the outage's plan has them, so that most outages need only their power flow.

use serde::{Deserialize, Serialize};

use super::baseline::UNMOVED;
use super::contrast::Contrast;
use super::descent::{Rest, descend};
use super::plan::{Lead, Plan};
use super::precision::Precision;
use super::relief::Relief;
use super::rows::Row;
use super::slope::Slope;
use super::widening::widen;
use crate::flow::Limit;

/// Of the distance that is near. Further from binding, a limit's slope in the base case is warning enough.
const CLOSE: f64 = 0.3;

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
    /// The one that these are for.
    pub plan: Plan,
}

/// The limits that need a row of their own, and hints for the others.
fn sift(relief: &Relief, raised: Vec<(Limit, f64)>) -> (Vec<Limit>, Vec<(Limit, f64)>) {
    let baseline = relief.baseline;
    let (mut peaks, mut others, mut hints) = (Vec::new(), Vec::new(), Vec::new());
    for (limit, height) in raised {
        let (near, moved) = (baseline.near(limit), (height - baseline.height(limit)).abs());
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
    /// From a roughly solved power flow. A value that is worth it is refined until it is sure. `None` if the outage needs a program.
    pub fn new(relief: &mut Relief, precision: Precision) -> Option<Self> {
        let raised = relief.raised();
        let raised = if relief.controls.slacks.is_empty() { widen(relief, raised) } else { raised };
        let (limits, hints) = sift(relief, raised);
        let shunts = relief.controls.shunts.clone();
        if limits.is_empty() && relief.controls.slacks.is_empty() {
            return Some(Self { terms: Vec::new(), hints, plan: Plan { shunts, lead: Lead::default() } });
        }
        let rest = descend(relief, &limits, precision.worth)?;
        let hints = hints.into_iter().filter(|hint| rest.rows.iter().all(|row| row.limit != hint.0)).collect();
        let lead = Lead { slacks: relief.controls.slacks.clone(), stiffness: rest.stiffness, value: rest.value };
        let lead = if rest.value > precision.notable() && !lead.slacks.is_empty() { lead } else { Lead::default() };
        Some(Self { terms: terms(relief, &rest), hints, plan: Plan { shunts, lead } })
    }

    pub fn cheaper(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        first.into_iter().chain(second).min_by(|a, b| a.value().total_cmp(&b.value()))
    }

    pub fn value(&self) -> f64 {
        self.terms.iter().map(|term| term.price * term.height.max(0.0)).sum()
    }
}

fn terms(relief: &Relief, Rest { rows, proposal, value, .. }: &Rest) -> Vec<Term> {
    let Relief { baseline, upset, .. } = *relief;
    let sheet = &relief.flow.newton.sheet;
    let after = sheet.point(&baseline.before, (upset, &relief.controls));
    let contrast = Contrast::new(baseline, upset.outage, &after, &upset.governors, sheet.response);
    let rate = if proposal.value() > 0.0 { value / proposal.value() } else { 1.0 };
    let term = |(j, row): (usize, &Row)| {
        let (price, height) = match proposal.prices[j] {
            price if price > 0.0 => (price, rate * proposal.shares[j] / price),
            // It is mended with the others, and will be as long as they are.
            _ if row.height > 0.0 || !relief.is_peak(row.limit) => return None,
            _ => (baseline.tariff.price / row.leverage, proposal.heights[j].min(0.0)),
        };
        Some(Term { cause: Cause::Limit(row.limit), price, height, slope: row.slope(baseline, &contrast) })
    };
    rows.iter().enumerate().filter_map(term).collect()
}
