//! Reading the state of one power flow.

use super::before::{Before, Voltages};
use super::lanes::{Lanes, power};
use super::sheet::{Case, Sheet};
use crate::network::OperatingPoint;

impl Sheet<'_, f64> {
    /// Takes the unknowns of another sheet's lane, and what was last measured of its stations.
    pub(super) fn copy_lane<L: Lanes>(&mut self, other: &Sheet<L>, lane: usize) {
        for (phasor, source) in self.phasors.iter_mut().zip(&other.phasors) {
            *phasor = [source[0].lanes()[lane], source[1].lanes()[lane]];
        }
        self.sizes.iter_mut().zip(&other.sizes).for_each(|(size, source)| *size = source.lanes()[lane]);
        for (station, source) in self.stations.iter_mut().zip(&other.stations) {
            (station.needed, station.holds) = (source.needed.lanes()[lane], source.holds.lanes()[lane]);
        }
        self.response = other.response.lanes()[lane];
    }

    pub fn voltages(&self) -> Voltages {
        Voltages { phasors: self.phasors.clone(), sizes: self.sizes.clone(), response: self.response }
    }

    /// The state once it has been solved. Idle buses keep theirs, and so does the angle of the reference.
    pub fn point(&self, before: &Before, (upset, controls): Case) -> OperatingPoint {
        let (circuit, mut point) = (self.circuit, before.point.clone());
        let turn = |place: usize| power(self.phasors[place], before.voltages.phasors[place]);
        let live = || (0..circuit.places.len()).filter(|&bus| !upset.is_idle(bus));
        let reference =
            live().find(|&bus| circuit.islands[bus] == bus).map_or([1.0, 0.0], |bus| turn(circuit.places[bus]));
        for bus in live() {
            let [cos, sin] = power(turn(circuit.places[bus]), reference);
            point.angle[bus] += sin.atan2(cos);
            point.voltage[bus] = self.sizes[circuit.places[bus]];
        }
        controls.shunts.iter().for_each(|&(bus, change)| point.switched_b[bus] = before.switched(bus, change));
        upset
            .outage
            .changes
            .iter()
            .filter(|change| change.loses_switched_shunt)
            .for_each(|change| point.switched_b[change.bus] = 0.0);
        let delta = upset.governors.delta(self.response);
        upset.governors.units.iter().for_each(|unit| point.p[unit.generator] += unit.moved(delta));
        for (station, units) in self.stations.iter().zip(&circuit.stations) {
            if upset.is_idle(circuit.network.generators[units[0]].bus) {
                continue;
            }
            // Generators at one bus share the reactive output in proportion to their ranges.
            let ([min, max], needed) = (station.range, station.needed);
            let used = if max > min { ((needed - min) / (max - min)).clamp(0.0, 1.0) } else { 0.0 };
            for &g in units {
                let range = before.reactive_range(g, point.p[g] - before.point.p[g]);
                point.q[g] = range.min + used * (range.max - range.min);
            }
        }
        upset.outage.generators.iter().for_each(|&g| (point.p[g], point.q[g]) = (0.0, 0.0));
        point
    }
}
