//! The mismatches of the power flows in a sheet, and how a step changes their unknowns.
//!
//! A step is in the angle and the relative size of each voltage, since that Jacobian changes least with an outage. The
//! voltages are kept as phasors, so that nothing takes a sine.

use super::before::Before;
use super::lanes::{Lanes, keep_lanes, power, product, scaled, squared, sum};
use super::sheet::Sheet;

/// Weighs a voltage against a reactive output in the PV/PQ rule. It does not change the solution.
pub const STIFFNESS: f64 = 10.0;
/// A step that changes a voltage by a larger share may be heading for a low-voltage solution.
const LARGEST_CHANGE: f64 = 0.3;

impl<L: Lanes> Sheet<'_, L> {
    /// Leaves the mismatches in `step`, and returns their norm.
    ///
    /// A generator bus's reactive one is `q − clip(q − STIFFNESS·(v − set point))`.
    #[inline(always)]
    pub(super) fn measure(&mut self, before: &Before) -> L {
        let zero = L::splat(0.0);
        let mut squares = zero;
        for place in 0..self.sizes.len() {
            let (site, phasor, size) = (self.site_at(before, place), self.phasors[place], self.sizes[place]);
            let mut current = product(site.own, phasor);
            for arm in self.circuit.arms(place) {
                current = sum(current, product(self.mutual(arm), self.phasors[arm.far as usize]));
            }
            let [mut p, mut q] = sum(power(phasor, current), sum(site.demand, scaled(site.current, size)));
            if let Some(station) = self.circuit.station_at[place] {
                let station = &mut self.stations[station as usize];
                let ([min, max], set_point) = (station.range, L::splat(before.voltages.sizes[place]));
                let wish = q - L::splat(STIFFNESS) * (size - set_point);
                (station.needed, station.holds) = (q, min.if_below(wish, wish.if_below(max, site.live, zero), zero));
                (p, q) = (p - station.response[0], q - wish.at_least(min).at_most(max));
            }
            self.step[place] = scaled([p, q], site.live);
            squares = squares + squared(self.step[place]);
        }
        squares.root()
    }

    /// The share of `step` that is safe to take.
    #[inline(always)]
    pub(super) fn safe_length(&self) -> L {
        let mut largest = L::splat(LARGEST_CHANGE);
        for &[_, change] in &self.step {
            keep_lanes();
            largest = largest.at_least(change.at_least(-change));
        }
        L::splat(LARGEST_CHANGE) / largest
    }

    /// Moves each lane by minus its `length` of `step`. One of length 0 keeps its bits.
    #[inline(always)]
    pub(super) fn advance(&mut self, length: L) {
        let (zero, one) = (L::splat(0.0), L::splat(1.0));
        for ((phasor, size), step) in self.phasors.iter_mut().zip(&mut self.sizes).zip(&self.step) {
            keep_lanes();
            let quarter = length.pick(L::splat(-0.25) * length * step[0], zero);
            let growth = one - length.pick(length * step[1], zero);
            // With t near tan(angle/4), (1 + it)⁴/(1 + t²)² turns by about the angle, and has modulus 1 exactly.
            let t = quarter * (one + L::splat(1.0 / 3.0) * quarter * quarter);
            let (half, modulus) = ([one - t * t, t + t], one + t * t);
            *phasor = product(*phasor, scaled(product(half, half), growth / (modulus * modulus)));
            *size = *size * growth;
        }
    }
}
