//! Finding the few limits that are high in a solved power flow, without working out the height of each.

use super::circuit::{Circuit, Terminal};
use super::lanes::{squared, sum};
use super::limits::Limit;
use super::shared::Shared;
use super::sheet::Sheet;
use super::upset::Upset;
use crate::model::prices::Side;

/// Per unit. The screen of the ratings holds for voltages up to this.
const HIGH_VOLTAGE: f64 = 1.15;

/// For each limit, the height above which it is of interest.
pub struct Floors {
    ratings: Vec<f64>,
    /// For each branch, the places of its ends, and the squared difference of their phasors up to which it is lower.
    screens: Vec<([u32; 2], f64)>,
    /// For both sides of each place.
    voltages: Vec<[f64; 2]>,
    reserve: f64,
}

impl Floors {
    pub fn new(circuit: &Circuit, floor: impl Fn(Limit) -> f64) -> Self {
        let ratings: Vec<f64> = (0..circuit.terminals.len()).map(|branch| floor(Limit::Rating(branch))).collect();
        let screen = |((ends, rating), floor): ((&[Terminal; 2], &(f64, bool)), &f64)| {
            // The current into an end is (own + mutual)·V + mutual·(V_far − V).
            let current = (rating.0 + floor.min(0.0)) / HIGH_VOLTAGE;
            let room = |end: &Terminal| {
                (current - HIGH_VOLTAGE * squared(sum(end.own, end.mutual)).sqrt()) / squared(end.mutual).sqrt()
            };
            let difference = room(&ends[0]).min(room(&ends[1]));
            (ends.map(|end| end.place as u32), difference * difference.abs())
        };
        let sides = |&bus: &usize| [Side::Min, Side::Max].map(|side| floor(Limit::Voltage(bus, side)));
        Self {
            screens: circuit.terminals.iter().zip(&circuit.ratings).zip(&ratings).map(screen).collect(),
            voltages: circuit.buses.iter().map(sides).collect(),
            reserve: floor(Limit::Reserve(0, Side::Max)),
            ratings,
        }
    }
}

impl Sheet<'_, f64> {
    /// The limits that are above their floors, with their heights.
    pub fn heights(&self, shared: &Shared, upset: &Upset, floors: &Floors) -> Vec<(Limit, f64)> {
        let (circuit, mut found) = (self.circuit, Vec::new());
        let is_screened = self.sizes.iter().fold(true, |all, &size| all & (size <= HIGH_VOLTAGE));
        for (branch, &([from, to], clear)) in floors.screens.iter().enumerate() {
            let (from, to) = (self.phasors[from as usize], self.phasors[to as usize]);
            if !(is_screened && squared([from[0] - to[0], from[1] - to[1]]) <= clear) {
                let excess = self.excess(branch).filter(|excess| excess.0 > floors.ratings[branch]);
                found.extend(excess.map(|excess| (Limit::Rating(branch), excess.0)));
            }
        }
        let places = self.sizes.iter().zip(&circuit.voltage_limits).zip(&floors.voltages).enumerate();
        for (place, ((size, limits), floors)) in places {
            // A generator's reactive room only lowers a height.
            if limits.min - size > floors[Side::Min as usize] || size - limits.max > floors[Side::Max as usize] {
                for side in [Side::Max, Side::Min].into_iter().filter(|_| self.is_live(place)) {
                    let height = self.voltage_height(shared, place, side);
                    let limit = Limit::Voltage(circuit.buses[place], side);
                    found.extend((height > floors[side as usize]).then_some((limit, height)));
                }
            }
        }
        if let Some(first) = upset.governors.units.first() {
            let area = circuit.network.buses[circuit.network.generators[first.generator].bus].area;
            let reserves = [Side::Max, Side::Min].map(|side| Limit::Reserve(area, side));
            let heights = reserves.into_iter().map(|limit| (limit, self.height(shared, upset, limit)));
            found.extend(heights.filter(|found| found.1 > floors.reserve));
        }
        found
    }
}
