//! What all outages from one state share: the factors of its Jacobian, with every generator holding its voltage.

use super::before::Before;
use super::equations::STIFFNESS;
use super::factors::Factors;
use super::lanes::{Lanes, Pair, Wide, spread, vectorised};
use super::newton::Newton;
use super::substitution::Pass;
use super::upset::{Controls, Upset};
use crate::network::Contingency;

/// Couplings below this share of a station's own are left out. That slows the iteration a little, and only that.
const WEAK: f64 = 2e-3;
/// The fewest and the most.
const SWEEPS: (usize, usize) = (6, 50);

/// How the stations' reactive outputs answer a change in one station's voltage.
#[derive(Default)]
pub struct Coupling {
    pub place: usize,
    /// Its own. Positive, or 0 outside the island.
    pub own: f64,
    /// (station, derivative), with its own.
    pub all: Vec<(u32, f64)>,
}

pub struct Shared<'a> {
    /// The largest, to which the rest applies.
    pub(super) island: usize,
    pub(super) factors: Factors<'a>,
    /// For each place, the power that the reference must give for each unit of its mismatches.
    pub(super) delivery: Vec<Pair<f64>>,
    pub couplings: Vec<Coupling>,
    /// Over the couplings in each step: as many as cost about as much as a substitution.
    pub(super) sweeps: usize,
}

impl<'a> Shared<'a> {
    pub fn new(circuit: &'a super::Circuit<'a>, before: &Before) -> Self {
        let nothing = Contingency::default();
        let upsets = Upset::all(circuit, &nothing, &before.point.p);
        let upset =
            upsets.iter().min_by_key(|upset| (!upset.is_supplied(), upset.idle.len())).expect("a network has a bus");
        let mut newton = Newton::new(circuit);
        newton.linearise_holding(before, (upset, &Controls::default()));
        let reference = newton.sheet.references[0];
        let factors = newton.into_factors();
        let mut delivery = vec![[0.0; 2]; circuit.buses.len()];
        delivery[reference][0] = 1.0;
        factors.substitute(Pass::LowerTransposed, &mut delivery);
        let island = upset.island;
        let mut shared = Self { island, factors, delivery, couplings: Vec::new(), sweeps: 0 };
        vectorised(
            #[inline(always)]
            || shared.couple(before),
        );
        let entries: usize = shared.couplings.iter().map(|coupling| 1 + coupling.all.len()).sum();
        shared.sweeps = (2 * circuit.pattern.columns.len() / entries.max(1)).clamp(SWEEPS.0, SWEEPS.1);
        shared
    }

    /// How far a station's voltage moves for a unit of its reactive output, while all others hold theirs.
    pub fn compliance(&self, station: usize) -> f64 {
        1.0 / self.couplings[station].own.max(1.0)
    }

    #[inline(always)]
    fn couple(&mut self, before: &Before) {
        let circuit = before.circuit;
        let places: Vec<usize> =
            circuit.stations.iter().map(|units| circuit.places[circuit.network.generators[units[0]].bus]).collect();
        let rows: Vec<_> = places.iter().map(|&place| before.reactive_row(place)).collect();
        let mut x = vec![spread::<Wide>([0.0; 2]); circuit.buses.len()];
        let mut outputs = vec![Wide::splat(0.0); places.len()];
        for batch in places.chunks(Wide::COUNT) {
            x.fill(spread([0.0; 2]));
            batch.iter().enumerate().for_each(|(lane, &place)| x[place][1].lanes_mut()[lane] = STIFFNESS);
            self.factors.substitute(Pass::LowerAlong(&circuit.pattern.ancestors(batch.iter().copied())), &mut x);
            self.factors.substitute(Pass::Upper, &mut x);
            for (output, row) in outputs.iter_mut().zip(&rows) {
                *output = Wide::splat(0.0);
                for &(place, [by_angle, by_size]) in row {
                    *output = *output + Wide::splat(by_angle) * x[place][0] + Wide::splat(by_size) * x[place][1];
                }
            }
            for (lane, &place) in batch.iter().enumerate() {
                let is_inside = circuit.islands[circuit.buses[place]] == self.island;
                let own = outputs[self.couplings.len()].lanes()[lane];
                let all = (0..).zip(&outputs).map(|(station, output)| (station, output.lanes()[lane]));
                self.couplings.push(match is_inside && own > 0.0 {
                    true => Coupling { place, own, all: all.filter(|entry| entry.1.abs() > WEAK * own).collect() },
                    false => Coupling { place, ..Coupling::default() },
                });
            }
        }
    }
}
