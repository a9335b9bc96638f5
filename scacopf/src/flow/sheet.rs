//! The power flows being solved, one to a lane: their data and their unknowns.

use super::before::{Before, Site, Voltages};
use super::circuit::{Arm, Circuit};
use super::lanes::{Lanes, Pair, scaled, spread};
use super::upset::{Controls, Upset};

pub type Case<'a> = (&'a Upset<'a>, &'a Controls);

/// The generators of one bus, together.
#[derive(Clone, Copy)]
pub struct Station<L> {
    /// Least and most reactive output.
    pub range: Pair<L>,
    /// Their part of the response, and its derivative in the total.
    pub response: Pair<L>,
    /// The reactive output that would balance the bus.
    pub needed: L,
    /// 1 where they hold the voltage, 0 where they are at a limit.
    pub holds: L,
}

/// Values of which few differ from what all lanes share.
pub(super) struct Exceptions<T> {
    entries: Vec<Option<std::num::NonZeroU32>>,
    values: Vec<(usize, T)>,
}

impl<T> Exceptions<T> {
    fn new(size: usize) -> Self {
        Self { entries: vec![None; size], values: Vec::new() }
    }

    fn clear(&mut self) {
        self.values.drain(..).for_each(|(index, _)| self.entries[index] = None);
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&T> {
        self.entries[index].map(|entry| &self.values[entry.get() as usize - 1].1)
    }

    fn make(&mut self, index: usize, shared: T) -> &mut T {
        let entry = *self.entries[index].get_or_insert_with(|| {
            self.values.push((index, shared));
            std::num::NonZeroU32::MIN.saturating_add(self.values.len() as u32 - 1)
        });
        &mut self.values[entry.get() as usize - 1].1
    }
}

/// Its buffers are large, so it is kept from one batch to the next.
pub struct Sheet<'a, L> {
    pub circuit: &'a Circuit<'a>,
    pub(super) sites: Exceptions<Site<L>>,
    /// For each branch, 1 in service and 0 out.
    pub(super) service: Exceptions<L>,
    pub stations: Vec<Station<L>>,
    /// For each lane, the last live place. Its angle is held.
    pub(super) references: Vec<usize>,
    pub phasors: Vec<Pair<L>>,
    pub sizes: Vec<L>,
    pub response: L,
    /// The mismatches, which a solve turns into the step.
    pub(super) step: Vec<Pair<L>>,
}

impl<'a, L: Lanes> Sheet<'a, L> {
    pub fn new(circuit: &'a Circuit<'a>) -> Self {
        let (size, zero) = (circuit.buses.len(), L::splat(0.0));
        let station = Station { range: [zero; 2], response: [zero; 2], needed: zero, holds: zero };
        Self {
            circuit,
            sites: Exceptions::new(size),
            service: Exceptions::new(circuit.terminals.len()),
            stations: vec![station; circuit.stations.len()],
            references: Vec::new(),
            phasors: vec![[zero; 2]; size],
            sizes: vec![zero; size],
            response: zero,
            step: vec![[zero; 2]; size],
        }
    }

    /// Puts an outage in each lane, and leaves the unknowns as they are.
    pub fn pose(&mut self, before: &Before, cases: &[Case]) {
        let circuit = self.circuit;
        self.sites.clear();
        self.service.clear();
        self.references.clear();
        for (station, units) in self.stations.iter_mut().zip(&circuit.stations) {
            let ranges = units.iter().map(|&g| before.reactive_range(g, 0.0));
            station.range = spread(ranges.fold([0.0; 2], |[min, max], range| [min + range.min, max + range.max]));
        }
        for (lane, &(upset, controls)) in cases.iter().enumerate() {
            self.remove(before, upset, lane);
            for &(bus, change) in controls.shunts.iter().filter(|shunt| upset.keeps_shunt(shunt.0)) {
                self.site(before, bus).own[1].lanes_mut()[lane] +=
                    before.switched(bus, change) - before.point.switched_b[bus];
            }
            for &(row, slack) in &controls.slacks {
                self.site(before, row / 2).demand[row % 2].lanes_mut()[lane] -= slack;
            }
            self.references.push(circuit.buses.iter().rposition(|&bus| !upset.is_idle(bus)).unwrap_or(0));
        }
        self.respond(before, cases);
    }

    /// Shares out each lane's total response.
    pub(super) fn respond(&mut self, before: &Before, cases: &[Case]) {
        let circuit = self.circuit;
        self.stations.iter_mut().for_each(|station| station.response = spread([0.0; 2]));
        for (lane, (upset, _)) in cases.iter().enumerate() {
            let total = self.response.lanes()[lane];
            let delta = upset.governors.delta(total);
            for (g, part, rate) in upset.governors.parts(total, delta) {
                let response = &mut self.stations[circuit.station_of[g]].response;
                response[0].lanes_mut()[lane] += part;
                response[1].lanes_mut()[lane] += rate;
            }
            circuit.capable.iter().for_each(|&bus| self.limit_station(before, upset, lane, bus, delta));
        }
    }

    fn remove(&mut self, before: &Before, upset: &Upset, lane: usize) {
        let (circuit, outage) = (self.circuit, upset.outage);
        let add = |pair: &mut Pair<L>, change: Pair<f64>| (0..2).for_each(|i| pair[i].lanes_mut()[lane] += change[i]);
        for &branch in &outage.branches {
            self.service.make(branch, L::splat(1.0)).lanes_mut()[lane] = 0.0;
            for terminal in circuit.terminals[branch] {
                add(&mut self.site(before, circuit.buses[terminal.place]).own, scaled(terminal.own, -1.0));
            }
        }
        for &g in &outage.generators {
            let bus = circuit.network.generators[g].bus;
            add(&mut self.site(before, bus).demand, [before.point.p[g], 0.0]);
            self.limit_station(before, upset, lane, bus, 0.0);
        }
        for change in &outage.changes {
            let switched = if change.loses_switched_shunt { before.point.switched_b[change.bus] } else { 0.0 };
            let site = self.site(before, change.bus);
            add(&mut site.own, [change.shunt_g, change.shunt_b - switched]);
            add(&mut site.demand, [change.load_p, change.load_q]);
            add(&mut site.current, [change.current_p, change.current_q]);
        }
        upset.idle.iter().for_each(|&bus| self.site(before, bus).live.lanes_mut()[lane] = 0.0);
    }

    fn site(&mut self, before: &Before, bus: usize) -> &mut Site<L> {
        let place = self.circuit.places[bus];
        self.sites.make(place, before.sites[place].spread())
    }

    /// Sets the reactive range at a bus to that of its running generators after a response of `delta`.
    pub(super) fn limit_station(&mut self, before: &Before, upset: &Upset, lane: usize, bus: usize, delta: f64) {
        let Some(station) = self.circuit.station(bus) else { return };
        let running = self.circuit.stations[station].iter().filter(|g| !upset.outage.generators.contains(g));
        let ranges = running.map(|&g| before.reactive_range(g, upset.governors.moved(g, delta)));
        let range = ranges.fold([0.0; 2], |[min, max], range| [min + range.min, max + range.max]);
        (0..2).for_each(|side| self.stations[station].range[side].lanes_mut()[lane] = range[side]);
    }

    #[inline(always)]
    pub(super) fn site_at(&self, before: &Before, place: usize) -> Site<L> {
        match self.sites.get(place) {
            Some(site) => *site,
            None => before.sites[place].spread(),
        }
    }

    #[inline(always)]
    pub(super) fn mutual(&self, arm: &Arm) -> Pair<L> {
        match self.service.get(arm.branch as usize) {
            Some(&service) => scaled(spread(arm.mutual), service),
            None => spread(arm.mutual),
        }
    }

    /// Gives every lane the same unknowns.
    #[inline(always)]
    pub fn start_at(&mut self, voltages: &Voltages) {
        for (place, (&phasor, &size)) in voltages.phasors.iter().zip(&voltages.sizes).enumerate() {
            (self.phasors[place], self.sizes[place]) = (spread(phasor), L::splat(size));
        }
        self.response = L::splat(voltages.response);
    }

    /// Gives a lane the state before, with the lost output as the response.
    pub(super) fn start_lane(&mut self, before: &Before, upset: &Upset, lane: usize) {
        let start = before.voltages.phasors.iter().zip(&before.voltages.sizes);
        for ((phasor, size), (&[e, f], &v)) in self.phasors.iter_mut().zip(&mut self.sizes).zip(start) {
            (phasor[0].lanes_mut()[lane], phasor[1].lanes_mut()[lane], size.lanes_mut()[lane]) = (e, f, v);
        }
        self.response.lanes_mut()[lane] = upset.outage.generators.iter().map(|&g| before.point.p[g]).sum();
    }
}
