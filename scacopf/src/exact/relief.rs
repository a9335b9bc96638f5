//! Mending an outage that has a power flow, by turns of a [`Proposal`] and another power flow. Every state on the way
//! keeps the generators' rules, and only the limits that have been broken take part.

use super::baseline::Baseline;
use super::proposal::Proposal;
use super::rows::Row;
use super::settled::Settled;
use crate::flow::lanes::{power, product, sum};
use crate::flow::{Controls, KEPT, Limit, Single, Upset};

const MOST_ROWS: usize = 64;
const TURNS: usize = 18;
/// At first a shunt that mends a tenth of a MW for each Mvar may move by half a per unit; less where a MW is dear.
const FIRST_STIFFNESS: f64 = 0.2;
/// By this factor after a turn that went wrong, and after each of the last turns, which must end within the limits.
const STIFFENING: f64 = 5.0;
const FREE_TURNS: usize = 7;
/// A broken limit is mended by this share more, so that the next turn need not chase the error of this one.
const OVERSHOOT: f64 = 0.02;
/// Of a step, and of what an outage has lost. Each is tried in turn.
const SHARES: [f64; 3] = [1.0, 0.5, 0.2];
const PROPS: [f64; 3] = [0.25, 0.5, 0.8];
/// Steps that may be cut short. More show that the voltages collapse before any limit binds, which takes a program.
pub const SHORT_STEPS: usize = 3;

pub struct Relief<'r, 'a> {
    pub baseline: &'r Baseline<'a>,
    /// Solved with `controls`.
    pub flow: &'r mut Single<'a>,
    pub upset: &'r Upset<'r>,
    pub controls: Controls,
}

impl Relief<'_, '_> {
    /// With their heights. If there are too many, the voltages that are not the worst of their neighbourhood go last.
    pub fn broken(&self) -> Vec<(Limit, f64)> {
        let (sheet, shared) = (&self.flow.newton.sheet, &self.baseline.shared);
        let mut broken = sheet.heights(shared, self.upset, |_| KEPT);
        broken.sort_by(|a, b| b.1.total_cmp(&a.1));
        broken.sort_by_cached_key(|&(limit, _)| !self.is_peak(limit));
        broken
    }

    pub fn is_peak(&self, limit: Limit) -> bool {
        let Limit::Voltage(bus, side) = limit else { return true };
        self.flow.newton.sheet.is_peak(&self.baseline.shared, self.baseline.circuit.places[bus], side)
    }

    /// Those of `kept`, then of `wanted`, as far as there is room.
    pub fn rows(&mut self, mut kept: Vec<Limit>, wanted: impl Iterator<Item = Limit>) -> Vec<Row> {
        for limit in wanted {
            if kept.len() < MOST_ROWS && !kept.contains(&limit) {
                kept.push(limit);
            }
        }
        Row::all(self.baseline, &mut self.flow.newton, self.upset, &kept)
    }

    /// Goes to `controls`, or as far towards them as leaves the power flow a solution, and returns that share.
    pub fn apply(&mut self, controls: &Controls) -> f64 {
        let (flows, start) = (self.baseline.flows(), self.flow.newton.sheet.voltages());
        for share in SHARES {
            let between = self.controls.towards(controls, share);
            if self.flow.solve_again(flows, (self.upset, &between)) {
                self.controls = between;
                return share;
            }
            self.flow.newton.sheet.start_at(&start);
        }
        self.flow.solve_again(flows, (self.upset, &self.controls));
        0.0
    }

    /// For an outage that has no power flow: slacks stand in for as little of what was lost as gives it one.
    pub fn prop_up(&mut self) -> bool {
        let (before, circuit, outage) = (&self.baseline.before, self.baseline.circuit, self.upset.outage);
        let mut slacks = Vec::new();
        for [from, to] in outage.branches.iter().map(|&branch| circuit.terminals[branch]) {
            for (near, far) in [(from, to), (to, from)] {
                let [own, other] = [near, far].map(|terminal| before.voltages.phasors[terminal.place]);
                let sent = power(own, sum(product(near.own, own), product(near.mutual, other)));
                slacks.extend([0, 1].map(|part| (2 * circuit.buses[near.place] + part, -sent[part])));
            }
        }
        for &g in &outage.generators {
            let row = 2 * circuit.network.generators[g].bus;
            slacks.extend([(row, before.point.p[g]), (row + 1, before.point.q[g])]);
        }
        let whole = Controls { slacks, shunts: self.controls.shunts.clone() };
        PROPS.into_iter().any(|share| {
            let propped = self.controls.towards(&whole, share);
            self.flow.newton.begin(before, (self.upset, &propped));
            self.flow.newton.solve(before, (self.upset, &propped)) && {
                self.controls = propped;
                true
            }
        })
    }

    pub fn settled(&self) -> Settled {
        Settled::of_flow(self.baseline, &self.flow.newton.sheet, (self.upset, &self.controls))
    }

    pub fn propose(&self, rows: &[Row], aims: &[f64], stiffness: Option<f64>) -> Proposal {
        let voltage = |bus: usize| self.flow.newton.sheet.sizes[self.baseline.circuit.places[bus]];
        let shunts = stiffness.map(|stiffness| (stiffness, &voltage as &dyn Fn(usize) -> f64));
        Proposal::new(self.baseline, (self.upset, &self.controls), (rows, aims), shunts)
    }

    /// The best state found, and how much lower the last proposal would have gone. It stops once that is no more
    /// than `enough` says of the best value.
    pub fn settle(&mut self, enough: impl Fn(f64) -> f64) -> (Settled, f64) {
        let (mut best, mut rows): (Option<Settled>, Vec<Row>) = (None, Vec::new());
        let (mut stiffness, mut last): (f64, Option<Proposal>) = (FIRST_STIFFNESS, None);
        let mut short_steps = 0;
        for turn in 0..TURNS {
            let broken = self.broken();
            let (tariff, slacks) = (self.baseline.tariff, self.controls.slacks.iter().map(|slack| slack.1));
            let value: f64 = slacks.chain(broken.iter().map(|limit| limit.1)).map(|size| tariff.of(size)).sum();
            if broken.iter().all(|limit| matches!(limit.0, Limit::Rating(_)))
                && best.as_ref().is_none_or(|best| value < best.value())
            {
                best = Some(self.settled());
            }
            let least = best.as_ref().map_or(f64::INFINITY, Settled::value);
            if least.is_finite() && least <= enough(least) {
                return (best.unwrap_or_else(|| self.settled()), 0.0);
            }
            let has_surprised = broken.iter().any(|limit| rows.iter().all(|row| row.limit != limit.0));
            let miss = self.remeasure(&mut rows, last.as_ref());
            if turn > 0 && (miss > 0.5 || turn >= FREE_TURNS) {
                stiffness *= STIFFENING;
            }
            if has_surprised || miss > 0.1 || turn == 0 {
                let mut kept: Vec<(Limit, f64)> =
                    rows.iter().map(|row| (row.limit, row.height / row.leverage)).collect();
                kept.sort_by(|a, b| b.1.total_cmp(&a.1));
                kept.truncate(MOST_ROWS - broken.len().min(MOST_ROWS / 4));
                rows = self.rows(kept.into_iter().map(|row| row.0).collect(), broken.iter().map(|limit| limit.0));
            }
            if turn == 0 {
                let slope = |size: f64| (tariff.of(size) - tariff.of(0.5 * size)) / (0.5 * size * tariff.price);
                stiffness *= broken.iter().map(|limit| slope(limit.1).sqrt()).fold(1.0, f64::max);
            }
            let aims: Vec<f64> =
                rows.iter().map(|row| -(OVERSHOOT * row.height.max(0.0)).min(1e-4 * row.leverage)).collect();
            let proposal = self.propose(&rows, &aims, Some(stiffness));
            let gain = least - proposal.value();
            if gain <= enough(least) && least.is_finite() {
                return (best.unwrap_or_else(|| self.settled()), 0.0);
            }
            let share = self.apply(&proposal.controls);
            last = Some(proposal);
            if share < 1.0 {
                (stiffness, short_steps) = (STIFFENING * stiffness, short_steps + 1);
                if short_steps > SHORT_STEPS {
                    break;
                }
            }
        }
        let best = best.into_iter().chain([self.settled()]).min_by(|a, b| a.value().total_cmp(&b.value()));
        let best = best.expect("the present state is one");
        let gap = best.value() - last.map_or(0.0, |proposal| proposal.value());
        (best, gap)
    }

    /// Brings the rows' heights up to date, and says by what share the `last` proposal misjudged their change.
    fn remeasure(&self, rows: &mut [Row], last: Option<&Proposal>) -> f64 {
        let (mut error, mut change) = (0.0, f64::MIN_POSITIVE);
        for (row, &expected) in rows.iter_mut().zip(last.iter().flat_map(|proposal| &proposal.heights)) {
            let height = self.flow.newton.sheet.height(&self.baseline.shared, self.upset, row.limit);
            error += (height - expected).abs() / row.leverage;
            change += (row.height - expected).abs() / row.leverage;
            row.height = height;
        }
        error / change
    }
}
