//! One power flow with factors of its own: semismooth Newton, in which each step takes the side of each clip that
//! it finds.

use super::before::Before;
use super::circuit::Circuit;
use super::equations::STIFFNESS;
use super::factors::Factors;
use super::lanes::{Lanes, Pair, Wide, power, product, scaled, spread, sum, vectorised};
use super::sheet::{Case, Sheet};
use super::substitution::Pass;

const FACTORISATIONS: usize = 30;
const HALVINGS: i32 = 6;
/// Steps in a row that may fail to halve the mismatch. Near voltage collapse, each success quarters it.
const PATIENCE: usize = 8;
/// Old factors serve while a step cuts the mismatch to this share.
const CHORD_RATE: f64 = 0.25;
/// Added to the reference's pivot, which is otherwise 0. It does not change the step, which holds that angle.
const ANCHOR: f64 = 10.0;

pub struct Newton<'a> {
    pub sheet: Sheet<'a, f64>,
    factors: Factors<'a>,
    /// L⁻¹ times the generators' rates of response.
    column: Vec<Pair<f64>>,
    /// For each station, whether the factors have it hold its voltage. Empty if they are another outage's.
    held: Vec<bool>,
}

impl<'a> Newton<'a> {
    pub fn new(circuit: &'a Circuit<'a>) -> Self {
        let column = vec![[0.0; 2]; circuit.buses.len()];
        Self { sheet: Sheet::new(circuit), factors: Factors::new(&circuit.pattern), column, held: Vec::new() }
    }

    pub(super) fn into_factors(self) -> Factors<'a> {
        self.factors
    }

    /// Poses an outage, at the state before it.
    pub fn begin(&mut self, before: &Before, case: Case) {
        self.sheet.start_lane(before, case.0, 0);
        self.sheet.pose(before, &[case]);
        self.held.clear();
    }

    /// Poses an outage, at the state of a lane that has it. The factors stay, but no step uses them.
    pub(super) fn adopt<L: Lanes>(&mut self, before: &Before, case: Case, (other, lane): (&Sheet<L>, usize)) {
        self.sheet.copy_lane(other, lane);
        self.sheet.pose(before, &[case]);
        self.held.clear();
    }

    /// Goes on from the present unknowns, with the controls of `case`. False if no solution was found.
    pub fn solve(&mut self, before: &Before, case: Case) -> bool {
        self.sheet.pose(before, &[case]);
        let mut norm = self.sheet.measure(before);
        let (mut factorisations, mut is_fast, mut best) = (0, true, (norm, 0));
        while norm > self.sheet.circuit.tolerance && factorisations < FACTORISATIONS.min(best.1 + PATIENCE) {
            let is_fresh = !(is_fast && self.has_same_sides());
            if is_fresh {
                self.factorise(before);
                factorisations += 1;
            }
            let last = norm;
            norm = self.step(before, case, last, if is_fresh { HALVINGS } else { 1 });
            is_fast = norm < CHORD_RATE * last;
            best = if norm < 0.5 * best.0 { (norm, factorisations) } else { best };
        }
        norm <= self.sheet.circuit.tolerance
    }

    /// For each place, at the present unknowns.
    pub fn mismatches(&mut self, before: &Before) -> &[Pair<f64>] {
        self.sheet.measure(before);
        &self.sheet.step
    }

    fn has_same_sides(&self) -> bool {
        self.held.iter().copied().eq(self.sheet.stations.iter().map(|station| station.holds > 0.0))
    }

    /// Shortens the step until the mismatch is below `norm`, and returns the new one.
    fn step(&mut self, before: &Before, case: Case, norm: f64, tries: i32) -> f64 {
        let (reference, sheet) = (self.sheet.references[0], &mut self.sheet);
        self.factors.substitute(Pass::Lower, &mut sheet.step);
        let response = sheet.step[reference][0] / self.column[reference][0];
        sheet.step.iter_mut().zip(&self.column).for_each(|(step, &rate)| *step = sum(*step, scaled(rate, -response)));
        self.factors.substitute(Pass::Upper, &mut sheet.step);
        let mut length = sheet.safe_length();
        let (start, step) = (sheet.voltages(), sheet.step.clone());
        for remaining in (0..tries).rev() {
            sheet.response += length * response;
            sheet.advance(length);
            sheet.respond(before, &[case]);
            let reached = sheet.measure(before);
            if reached < norm || remaining == 0 {
                return reached;
            }
            sheet.start_at(&start);
            sheet.step.copy_from_slice(&step);
            length *= 0.5;
        }
        norm
    }

    /// Factorises the Jacobian at the present unknowns.
    pub fn linearise(&mut self, before: &Before) {
        self.sheet.measure(before);
        self.factorise(before);
    }

    /// The same at the state before, with every generator holding its voltage.
    pub(super) fn linearise_holding(&mut self, before: &Before, case: Case) {
        self.begin(before, case);
        let circuit = self.sheet.circuit;
        for (station, units) in self.sheet.stations.iter_mut().zip(&circuit.stations) {
            station.holds = f64::from(!case.0.is_idle(circuit.network.generators[units[0]].bus));
        }
        self.factorise(before);
    }

    fn factorise(&mut self, before: &Before) {
        self.held = self.sheet.stations.iter().map(|station| station.holds > 0.0).collect();
        vectorised(
            #[inline(always)]
            || {
                for place in 0..self.column.len() {
                    self.fill_row(before, place);
                    self.factors.eliminate(place);
                }
            },
        );
        self.factors.substitute(Pass::Lower, &mut self.column);
    }

    #[inline(always)]
    fn fill_row(&mut self, before: &Before, place: usize) {
        let sheet = &self.sheet;
        let (site, phasor, size) = (sheet.site_at(before, place), sheet.phasors[place], sheet.sizes[place]);
        let station = sheet.circuit.station_at[place].map(|station| &sheet.stations[station as usize]);
        self.column[place] = [station.map_or(0.0, |station| station.response[1]), 0.0];
        let (blocks, diagonal) = self.factors.begin_row(place);
        if site.live == 0.0 {
            blocks[diagonal] = [[1.0, 0.0], [0.0, 1.0]];
            return;
        }
        let mut sent = [0.0; 2];
        for arm in sheet.circuit.arms(place) {
            let [p, q] = power(phasor, product(sheet.mutual(arm), sheet.phasors[arm.far as usize]));
            let block = &mut blocks[arm.offset as usize];
            *block = [sum(block[0], [q, p]), sum(block[1], [-p, q])];
            sent = sum(sent, [p, q]);
        }
        let own = scaled([site.own[0], -site.own[1]], 2.0 * size * size);
        let by_size = sum(sum(sent, own), scaled(site.current, size));
        let anchor = if place == sheet.references[0] { ANCHOR } else { 0.0 };
        blocks[diagonal] = [[anchor - sent[1], by_size[0]], [sent[0], by_size[1]]];
        if station.is_some_and(|station| station.holds > 0.0) {
            blocks.iter_mut().for_each(|block| block[1] = [0.0; 2]);
            blocks[diagonal][1][1] = STIFFNESS * size;
        }
    }

    /// Turns the gradient of a function in each lane into its multipliers of the mismatches. It is in the angle and
    /// relative voltage of some `places`, and `by_response` is that in the total response. Needs [`Self::linearise`].
    pub fn adjoin(&self, gradients: &mut [Pair<Wide>], places: impl Iterator<Item = usize>, by_response: Wide) {
        let (reference, path) = (self.sheet.references[0], self.sheet.circuit.pattern.ancestors(places));
        self.factors.substitute(Pass::UpperTransposedAlong(&path), gradients);
        // The multiplier of the held angle is the one that makes the response's own equation hold.
        let mut unmet = by_response;
        for &place in &path {
            let (multiplier, column) = (gradients[place].map(|part| -part), spread::<Wide>(self.column[place]));
            unmet = unmet - multiplier[0] * column[0] - multiplier[1] * column[1];
            gradients[place] = multiplier;
        }
        gradients[reference][0] = gradients[reference][0] + unmet / Wide::splat(self.column[reference][0]);
        self.factors.substitute(Pass::LowerTransposed, gradients);
    }
}
