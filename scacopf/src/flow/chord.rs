//! Many outages through the shared factors at once, one to a lane. A lane takes the next outage when its own is done.
//!
//! The factors know neither the outage nor which generators are at a reactive limit. A [`Compensation`] adds the
//! first. For the second, each step moves the set points of those generators by what should bring them to the limit.

use super::before::{Before, Voltages};
use super::compensation::Compensation;
use super::equations::STIFFNESS;
use super::lanes::{Lanes, Pair, Wide, keep_lanes, spread, vectorised};
use super::shared::Shared;
use super::sheet::{Case, Sheet};
use super::substitution::Pass;

/// Of Gauss-Seidel over the set points. Without it, generators that a short line joins converge very slowly.
const OVER_RELAXATION: f64 = 1.5;
/// An outage is left to Newton's method unless this many steps cut its mismatch to this share.
const PATIENCE: (usize, f64) = (4, 0.25);

/// Hears of a case's index, its sheet and lane, and its last mismatch.
type Done<'d, L> = dyn FnMut(usize, (&Sheet<L>, usize), f64) -> bool + 'd;

#[derive(Default)]
struct Lane {
    case: usize,
    is_busy: bool,
    /// It started with the flow of a lost branch still in place.
    is_fresh: bool,
    compensation: Compensation,
    /// The mismatch before each step.
    norms: Vec<f64>,
}

pub struct Chord<'a, L> {
    sheet: Sheet<'a, L>,
    zeros: Vec<Pair<Wide>>,
    /// For each station, its reactive output and its voltage less the set point, as they should be after the step.
    targets: Vec<Pair<L>>,
}

impl<'a, L: Lanes> Chord<'a, L> {
    pub fn new(circuit: &'a super::Circuit<'a>) -> Self {
        Self {
            sheet: Sheet::new(circuit),
            zeros: vec![spread([0.0; 2]); circuit.buses.len()],
            targets: vec![spread([0.0; 2]); circuit.stations.len()],
        }
    }

    /// Calls `done` for each case with its lane and its last mismatch, which is above `tolerance` if the iteration
    /// gave up. Stops early if `done` returns false. A case may lose one branch at most, and split nothing.
    /// A `start` is for a single case.
    pub fn run(
        &mut self,
        (before, shared): (&Before, &Shared),
        cases: &[Case],
        (start, tolerance): (Option<&Voltages>, f64),
        done: &mut Done<L>,
    ) {
        let mut lanes: Vec<Lane> = std::iter::repeat_with(Lane::default).take(L::COUNT).collect();
        let (mut waiting, mut posed) = (0..cases.len(), Vec::new());
        self.sheet.start_at(start.unwrap_or(&before.voltages));
        loop {
            let mut is_changed = false;
            for ((index, lane), case) in
                lanes.iter_mut().enumerate().filter(|(_, lane)| !lane.is_busy).zip(&mut waiting)
            {
                if start.is_none() {
                    self.sheet.start_lane(before, cases[case].0, index);
                }
                let compensate = |&branch: &usize| Compensation::new(shared, before, branch, &mut self.zeros);
                let compensation = cases[case].0.outage.branches.first().map(compensate);
                let is_fresh = start.is_none() && compensation.is_some();
                *lane = Lane {
                    case,
                    is_busy: true,
                    is_fresh,
                    compensation: compensation.unwrap_or_default(),
                    norms: Vec::new(),
                };
                is_changed = true;
            }
            if !lanes.iter().any(|lane| lane.is_busy) {
                return;
            }
            if is_changed {
                posed = lanes.iter().map(|lane| cases[lane.case]).collect();
                self.sheet.pose(before, &posed);
            }
            let norms = vectorised(
                #[inline(always)]
                || self.sheet.measure(before),
            );
            for (index, lane) in lanes.iter_mut().enumerate().filter(|(_, lane)| lane.is_busy) {
                let norm = norms.lanes()[index];
                let earlier = lane.norms.len().checked_sub(PATIENCE.0).map_or(f64::INFINITY, |step| lane.norms[step]);
                lane.norms.push(norm);
                lane.is_busy = norm > tolerance && norm < PATIENCE.1 * earlier;
                if !lane.is_busy && !done(lane.case, (&self.sheet, index), norm) {
                    return;
                }
            }
            if !lanes.iter().any(|lane| lane.is_busy) {
                continue;
            }
            vectorised(
                #[inline(always)]
                || self.step(before, shared, &lanes, &posed),
            );
        }
    }

    #[inline(always)]
    fn step(&mut self, before: &Before, shared: &Shared, lanes: &[Lane], posed: &[Case]) {
        // Until the flow of a lost branch has found other ways, the reactive outputs at its ends mean nothing.
        let (mut busy, mut switches) = (L::splat(0.0), L::splat(0.0));
        for (index, lane) in lanes.iter().enumerate() {
            busy.lanes_mut()[index] = f64::from(lane.is_busy);
            switches.lanes_mut()[index] = f64::from(lane.is_busy && (lane.norms.len() > 1 || !lane.is_fresh));
        }
        self.move_set_points(before, shared, switches);
        self.balance(before, shared, posed, busy);

        let sheet = &mut self.sheet;
        shared.factors.substitute(Pass::Lower, &mut sheet.step);
        for (index, lane) in lanes.iter().enumerate() {
            lane.compensation.apply(&mut sheet.step, index);
        }
        shared.factors.substitute(Pass::Upper, &mut sheet.step);
        sheet.advance(busy * sheet.safe_length());
    }

    /// Projected Gauss-Seidel on the PV/PQ rule, with the reactive outputs linear in the stations' voltages. Leaves
    /// the changes as the mismatches of the rows that hold those voltages.
    #[inline(always)]
    fn move_set_points(&mut self, before: &Before, shared: &Shared, switches: L) {
        let (sheet, zero) = (&mut self.sheet, L::splat(0.0));
        let departure = |place: usize| sheet.sizes[place] - L::splat(before.voltages.sizes[place]);
        for ((target, station), coupling) in self.targets.iter_mut().zip(&sheet.stations).zip(&shared.couplings) {
            *target = [station.needed, departure(coupling.place)];
        }
        for _ in 0..shared.sweeps {
            for (index, (station, coupling)) in sheet.stations.iter().zip(&shared.couplings).enumerate() {
                let [output, departure] = self.targets[index];
                let holding = output - L::splat(coupling.own / OVER_RELAXATION) * departure;
                let wanted = (holding.at_least(station.range[0]).at_most(station.range[1]) - holding)
                    * L::splat(OVER_RELAXATION / coupling.own);
                let change = switches.pick(wanted - departure, zero);
                if coupling.own > 0.0 && change.lanes().iter().fold(false, |any, &change| any | (change != 0.0)) {
                    self.targets[index][1] = switches.pick(wanted, departure);
                    for &(other, slope) in &coupling.all {
                        let output = &mut self.targets[other as usize][0];
                        *output = *output + L::splat(slope) * change;
                    }
                }
            }
        }
        for (target, coupling) in self.targets.iter().zip(&shared.couplings) {
            sheet.step[coupling.place][1] = L::splat(STIFFNESS) * (departure(coupling.place) - target[1]);
        }
    }

    /// Moves the total response so that the step leaves the reference nothing to make up.
    #[inline(always)]
    fn balance(&mut self, before: &Before, shared: &Shared, posed: &[Case], busy: L) {
        let (sheet, zero) = (&mut self.sheet, L::splat(0.0));
        let (mut lacking, mut rate) = ([zero; 2], zero);
        for (mismatch, delivery) in sheet.step.iter().zip(&shared.delivery) {
            keep_lanes();
            lacking =
                [lacking[0] + mismatch[0] * L::splat(delivery[0]), lacking[1] + mismatch[1] * L::splat(delivery[1])];
        }
        for (station, coupling) in sheet.stations.iter().zip(&shared.couplings) {
            rate = rate + station.response[1] * L::splat(shared.delivery[coupling.place][0]);
            sheet.step[coupling.place][0] = sheet.step[coupling.place][0] + station.response[0];
        }
        sheet.response = sheet.response + busy.pick((lacking[0] + lacking[1]) / rate, zero);
        sheet.respond(before, posed);
        for (station, coupling) in sheet.stations.iter().zip(&shared.couplings) {
            sheet.step[coupling.place][0] = sheet.step[coupling.place][0] - station.response[0];
        }
    }
}
