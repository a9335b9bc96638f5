//! Mending an outage that has a power flow, by turns of a [`Proposal`] and another power flow. Every state on the way
//! keeps the generators' rules, and only the limits that have been broken take part.

use super::baseline::Baseline;
use super::damping::Damper;
use super::proposal::Proposal;
use super::rows::Row;
use super::settled::Settled;
use crate::flow::lanes::{power, product, sum};
use crate::flow::{Controls, Floors, Limit, Single, Upset, Voltages};

pub const MOST_ROWS: usize = 64;
/// Per unit. A step that leaves a voltage further beyond its limit, and worse than before, has outrun its rows.
const WILD: f64 = 0.03;
/// Of a step, and of what an outage has lost. Each is tried in turn.
const SHARES: [f64; 3] = [1.0, 0.5, 0.2];
const PROPS: [f64; 3] = [0.25, 0.5, 0.8];
/// Steps that may be cut short. More show that the voltages collapse before any limit binds, which takes a program.
pub const SHORT_STEPS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// With the share by which the proposal misjudged the change in its rows.
    Whole { miss: f64 },
    /// The rest of the way had no power flow.
    Short,
    /// Nothing has moved, and the damper is stiffer.
    Refused,
}

pub struct Relief<'r, 'a> {
    pub baseline: &'r Baseline<'a>,
    /// Solved with `controls`.
    pub flow: &'r mut Single<'a>,
    pub upset: &'r Upset<'r>,
    pub controls: Controls,
    pub damper: Damper,
    /// On the mismatch.
    pub tolerance: f64,
    /// The flow's factors are those of its present state, which is then within that tolerance.
    pub is_linearised: bool,
}

impl Relief<'_, '_> {
    /// With their heights. If there are too many, the voltages that are not the worst of their neighbourhood go last.
    pub fn broken(&self) -> Vec<(Limit, f64)> {
        let mut broken = self.above(&self.baseline.broken);
        broken.sort_by_cached_key(|&(limit, _)| !self.is_peak(limit));
        broken
    }

    /// The limits that the present slacks may have been set to keep, with their heights. Highest first.
    pub fn leaning(&self) -> Vec<(Limit, f64)> {
        if self.controls.slacks.is_empty() { Vec::new() } else { self.above(&self.baseline.leaning) }
    }

    /// Likewise those that are broken, or that the outage has moved and are near.
    pub fn raised(&self) -> Vec<(Limit, f64)> {
        self.above(&self.baseline.raised)
    }

    fn above(&self, floors: &Floors) -> Vec<(Limit, f64)> {
        let mut found = self.flow.newton.sheet.heights(&self.baseline.shared, self.upset, floors);
        found.sort_by(|a, b| b.1.total_cmp(&a.1));
        found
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
        if !std::mem::replace(&mut self.is_linearised, true) {
            self.flow.newton.linearise(&self.baseline.before);
        }
        Row::all(self.baseline, &self.flow.newton, self.upset, &kept)
    }

    /// Goes to `controls`, or as far towards them as leaves the power flow a solution, and returns that share.
    pub fn apply(&mut self, controls: &Controls) -> f64 {
        if self.is_linearised && *controls == self.controls {
            return 1.0;
        }
        self.is_linearised = false;
        let (flows, start) = (self.baseline.flows(), self.flow.newton.sheet.voltages());
        for share in SHARES {
            let between = self.controls.towards(controls, share);
            if self.flow.solve_again(flows, (self.upset, &between), self.tolerance) {
                self.controls = between;
                return share;
            }
            self.flow.newton.sheet.start_at(&start);
        }
        self.flow.solve_again(flows, (self.upset, &self.controls), self.tolerance);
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

    /// To first order, how much of a row's height would be due to these shunt moves.
    pub fn by_shunts(&self, row: &Row, shunts: &[(usize, f64)]) -> f64 {
        let (before, sizes) = (&self.baseline.before, &self.flow.newton.sheet.sizes);
        let power = |&(bus, change): &(usize, f64)| {
            (before.switched(bus, change) - before.point.switched_b[bus]) * sizes[before.circuit.places[bus]].powi(2)
        };
        shunts.iter().map(|shunt| -row.multipliers[2 * shunt.0 + 1] * power(shunt)).sum()
    }

    pub fn settled(&self) -> Settled {
        Settled::of_flow(self.baseline, &self.flow.newton.sheet, (self.upset, &self.controls))
    }

    pub fn propose(&mut self, rows: &[Row], aims: &[f64], stiffness: Option<f64>) -> Proposal {
        let voltage = |bus: usize| self.flow.newton.sheet.sizes[self.baseline.circuit.places[bus]];
        let shunts = stiffness.map(|stiffness| (stiffness, &voltage as &dyn Fn(usize) -> f64));
        let with =
            |stiffness| Proposal::new(self.baseline, (self.upset, &self.controls), (rows, aims), stiffness, shunts);
        let first = with(self.damper.stiffness);
        if self.damper.objects(&self.controls, &first.controls) { with(self.damper.stiffness) } else { first }
    }

    /// Goes to the `proposal` that was made from `rows`, brings their heights up to date, and tells the damper.
    pub fn follow(&mut self, proposal: &Proposal, rows: &mut [Row]) -> Step {
        let (start, voltages) = (self.controls.clone(), self.flow.newton.sheet.voltages());
        let before = worst_hard(&self.broken());
        let share = self.apply(&proposal.controls);
        if worst_hard(&self.broken()) > before.max(WILD) && self.damper.recoil() {
            self.go_back(start, &voltages);
            return Step::Refused;
        }
        let miss = self.remeasure(rows, proposal);
        if share < 1.0 {
            return Step::Short;
        }
        self.damper.observe(&start, proposal, rows, self.baseline.tariff.price);
        Step::Whole { miss }
    }

    /// To controls that were solved at these `voltages`.
    pub fn go_back(&mut self, controls: Controls, voltages: &Voltages) {
        self.flow.newton.sheet.start_at(voltages);
        self.flow.solve_again(self.baseline.flows(), (self.upset, &controls), self.tolerance);
        (self.controls, self.is_linearised) = (controls, false);
    }

    fn remeasure(&self, rows: &mut [Row], proposal: &Proposal) -> f64 {
        let (mut error, mut change) = (0.0, f64::MIN_POSITIVE);
        for (row, &expected) in rows.iter_mut().zip(&proposal.heights) {
            let height = self.flow.newton.sheet.height(&self.baseline.shared, self.upset, row.limit);
            error += (height - expected).abs() / row.leverage;
            change += (row.height - expected).abs() / row.leverage;
            row.height = height;
        }
        error / change
    }
}

/// The greatest height among the hard limits that are `broken`.
pub fn worst_hard(broken: &[(Limit, f64)]) -> f64 {
    broken.iter().filter(|limit| !matches!(limit.0, Limit::Rating(_))).map(|limit| limit.1).fold(0.0, f64::max)
}
