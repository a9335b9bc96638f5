//! The state from which outages start, in the terms of a power flow.

use super::circuit::Circuit;
use super::lanes::{Lanes, Pair, power, product, spread, squared, sum};
use crate::network::{Limits, OperatingPoint};

/// Per unit. It stands for an unlimited reactive output, so that ranges can be compared.
const FAR: f64 = 1e4;

/// What is connected at a bus.
#[derive(Clone, Copy)]
pub struct Site<L> {
    /// The diagonal of the admittance matrix.
    pub own: Pair<L>,
    /// Load less the real output that does not depend on the response.
    pub demand: Pair<L>,
    /// Load that is in proportion to the voltage.
    pub current: Pair<L>,
    /// 0 for a bus outside the part being solved, else 1.
    pub live: L,
}

impl Site<f64> {
    #[inline(always)]
    pub fn spread<L: Lanes>(&self) -> Site<L> {
        Site { own: spread(self.own), demand: spread(self.demand), current: spread(self.current), live: L::splat(1.0) }
    }
}

/// The unknowns of one power flow.
#[derive(Clone, Debug)]
pub struct Voltages {
    /// For each place.
    pub phasors: Vec<Pair<f64>>,
    pub sizes: Vec<f64>,
    /// The generators' total response.
    pub response: f64,
}

impl Voltages {
    pub fn of(circuit: &Circuit, point: &OperatingPoint) -> Self {
        let phasor = |&bus: &usize| {
            let (sin, cos) = point.angle[bus].sin_cos();
            [point.voltage[bus] * cos, point.voltage[bus] * sin]
        };
        Self {
            phasors: circuit.buses.iter().map(phasor).collect(),
            sizes: circuit.buses.iter().map(|&bus| point.voltage[bus]).collect(),
            response: 0.0,
        }
    }
}

pub struct Before<'a> {
    pub circuit: &'a Circuit<'a>,
    /// Its voltages at generators' buses are the set points.
    pub point: OperatingPoint,
    pub voltages: Voltages,
    pub(super) sites: Vec<Site<f64>>,
    pub(super) has_reactive_limits: bool,
    /// A bus that has none even so.
    pub(super) slack_bus: Option<usize>,
}

impl<'a> Before<'a> {
    pub fn new(circuit: &'a Circuit<'a>, point: &OperatingPoint) -> Self {
        let site = |(&bus, own): (&usize, &Pair<f64>)| {
            let at = &circuit.network.buses[bus];
            let own = [own[0], own[1] + point.switched_b[bus]];
            Site { own, demand: [at.load_p, at.load_q], current: [at.current_p, at.current_q], live: 1.0 }
        };
        let mut sites: Vec<_> = circuit.buses.iter().zip(&circuit.own).map(site).collect();
        for (generator, p) in circuit.network.generators.iter().zip(&point.p) {
            sites[circuit.places[generator.bus]].demand[0] -= p;
        }
        Self {
            circuit,
            point: point.clone(),
            voltages: Voltages::of(circuit, point),
            sites,
            has_reactive_limits: true,
            slack_bus: None,
        }
    }

    /// Of a generator whose real output has moved by `change`. Both ends are finite.
    pub fn reactive_range(&self, generator: usize, change: f64) -> Limits {
        let Limits { min, max } = self.circuit.network.generators[generator].q_range(self.point.p[generator] + change);
        let is_slack = self.slack_bus == Some(self.circuit.network.generators[generator].bus);
        match !is_slack && (self.has_reactive_limits || min == max) {
            true => Limits { min: min.max(-FAR), max: max.min(FAR) },
            false => Limits { min: -FAR, max: FAR },
        }
    }

    /// The derivatives of the reactive power that a place needs, in the angle and relative voltage of each place.
    pub(super) fn reactive_row(&self, place: usize) -> Vec<(usize, Pair<f64>)> {
        let arms = self.circuit.arms(place).iter().map(|arm| (arm.far as usize, arm.mutual));
        reactive_row(place, &self.sites[place], arms, &self.voltages.phasors)
    }

    /// The switched susceptance of a bus after a change, which stops at its limits.
    pub fn switched(&self, bus: usize, change: f64) -> f64 {
        let range = self.circuit.network.buses[bus].switched_b;
        let now = self.point.switched_b[bus];
        (now + change).max(range.min.min(now)).min(range.max.max(now))
    }
}

/// `arms` has each neighbour's place and mutual admittance.
pub(super) fn reactive_row(
    place: usize,
    site: &Site<f64>,
    arms: impl Iterator<Item = (usize, Pair<f64>)>,
    phasors: &[Pair<f64>],
) -> Vec<(usize, Pair<f64>)> {
    let square = squared(phasors[place]);
    let mut row = vec![(place, [0.0, site.current[1] * square.sqrt() - 2.0 * site.own[1] * square])];
    for (far, mutual) in arms {
        let [p, q] = power(phasors[place], product(mutual, phasors[far]));
        row[0].1 = sum(row[0].1, [p, q]);
        row.push((far, [-p, q]));
    }
    row
}
