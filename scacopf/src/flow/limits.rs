//! How far a solved power flow is beyond each emergency limit: the limit's *height*, and its gradient.

use serde::{Deserialize, Serialize};

use super::before::{Before, reactive_row};
use super::circuit::{Circuit, Terminal};
use super::lanes::{Pair, power, product, scaled, squared, sum};
use super::shared::Shared;
use super::sheet::Sheet;
use super::upset::Upset;
use crate::model::prices::Side;

/// Per unit. A limit holds up to this height.
pub const KEPT: f64 = 1e-7;

/// In the angle and the relative voltage of some places.
type Gradient = Vec<(usize, Pair<f64>)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Limit {
    /// Of a branch.
    Rating(usize),
    /// Of a bus.
    Voltage(usize, Side),
    /// The room of the responding generators, named by the area of the first.
    Reserve(u64, Side),
}

/// Of a branch's excess at one end, in the angle across it and in the relative voltage at `from` and at `to`.
pub fn rating_gradient(circuit: &Circuit, phasors: &[Pair<f64>], branch: usize, end: usize) -> [f64; 3] {
    let (near, far) = (circuit.terminals[branch][end], circuit.terminals[branch][1 - end]);
    let (own, mutual) = (product(near.own, phasors[near.place]), product(near.mutual, phasors[far.place]));
    let (current, voltage) = (sum(own, mutual), squared(phasors[near.place]).sqrt());
    let size = squared(current).sqrt().max(f64::MIN_POSITIVE);
    let ([by_near, _], [by_far, turn]) = (power(own, current), power(mutual, current));
    let line = &circuit.network.branches[branch];
    let allowed = if line.limits_current { line.emergency_rating } else { 0.0 };
    let [turn, by_near, by_far] = [turn / size, by_near / size + size - allowed, by_far / size].map(|x| voltage * x);
    if end == 0 { [turn, by_near, by_far] } else { [-turn, by_far, by_near] }
}

impl Sheet<'_, f64> {
    /// The apparent power at each end, with what the emergency rating allows there. `None` unless the branch is rated,
    /// in service and in the part solved.
    #[inline(always)]
    pub fn loads(&self, branch: usize) -> Option<[(f64, f64); 2]> {
        let ([from, to], (rating, limits_current)) = (&self.circuit.terminals[branch], self.circuit.ratings[branch]);
        if rating == f64::INFINITY || self.service.get(branch).is_some() || !self.is_live(from.place) {
            return None;
        }
        let allowed = |end: &Terminal| if limits_current { rating * self.sizes[end.place] } else { rating };
        Some([(self.apparent_power(from, to), allowed(from)), (self.apparent_power(to, from), allowed(to))])
    }

    #[inline(always)]
    fn apparent_power(&self, near: &Terminal, far: &Terminal) -> f64 {
        let current = sum(product(near.own, self.phasors[near.place]), product(near.mutual, self.phasors[far.place]));
        self.sizes[near.place] * squared(current).sqrt()
    }

    /// The height of a rating, and the end at which it is reached.
    #[inline(always)]
    pub fn excess(&self, branch: usize) -> Option<(f64, usize)> {
        let [from, to] = self.loads(branch)?;
        let (from, to) = (from.0 - from.1, to.0 - to.1);
        Some(if to > from { (to, 1) } else { (from, 0) })
    }

    #[inline]
    pub fn is_live(&self, place: usize) -> bool {
        self.sites.get(place).is_none_or(|site| site.live > 0.0)
    }

    /// While generators hold a voltage it shows nothing of how near they are to letting go. So the height counts the
    /// reactive output that they have left, at the voltage that this much would move.
    #[inline]
    pub fn voltage_height(&self, shared: &Shared, place: usize, side: Side) -> f64 {
        let (limits, size) = (self.circuit.voltage_limits[place], self.sizes[place]);
        let height = if side == Side::Max { size - limits.max } else { limits.min - size };
        let Some(index) = self.circuit.station_at[place].filter(|_| height <= KEPT) else { return height };
        let station = &self.stations[index as usize];
        let ([min, max], output) = (station.range, station.needed.max(station.range[0]).min(station.range[1]));
        height - shared.compliance(index as usize) * if side == Side::Max { output - min } else { max - output }
    }

    /// No neighbour's is higher.
    pub fn is_peak(&self, shared: &Shared, place: usize, side: Side) -> bool {
        let height = self.voltage_height(shared, place, side);
        self.circuit.arms(place).iter().all(|arm| self.voltage_height(shared, arm.far as usize, side) <= height)
    }

    pub fn height(&self, shared: &Shared, upset: &Upset, limit: Limit) -> f64 {
        match limit {
            Limit::Rating(branch) => self.excess(branch).map_or(f64::NEG_INFINITY, |(excess, _)| excess),
            Limit::Voltage(bus, side) => self.voltage_height(shared, self.circuit.places[bus], side),
            Limit::Reserve(_, Side::Max) => self.response - upset.governors.room.max,
            Limit::Reserve(_, Side::Min) => upset.governors.room.min - self.response,
        }
    }

    /// The derivatives of a voltage's height in the reactive output of its own bus, and that output's in the angle
    /// and relative voltage of each place. `None` unless the bus's generators hold it.
    pub fn held_gradient(&self, (before, shared): (&Before, &Shared), place: usize) -> Option<(f64, Gradient)> {
        let station = self.circuit.station_at[place].filter(|&index| self.stations[index as usize].holds > 0.0)?;
        let arms = self.circuit.arms(place).iter().map(|arm| (arm.far as usize, self.mutual(arm)));
        let mut row = reactive_row(place, &self.site_at(before, place), arms, &self.phasors);
        let compliance = shared.compliance(station as usize);
        row.iter_mut().for_each(|entry| entry.1 = scaled(entry.1, -compliance));
        Some((-compliance, row))
    }
}
