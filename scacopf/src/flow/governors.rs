//! The generators' real response: `p + share·Δ`, clipped at each one's limits.
//!
//! The unknown of a power flow is the total response, not Δ, so that its equation never goes flat. Beyond what the
//! generators have room for it goes on by their shares, and that part counts as a broken limit.

use crate::network::{Contingency, Convention, Limits, Network};

#[derive(Clone, Copy, Debug)]
pub struct Governor {
    pub generator: usize,
    pub share: f64,
    /// How far the output may move.
    pub room: Limits,
}

#[derive(Clone, Debug)]
pub struct Governors {
    /// In the order of the generators. Never empty, unless no generator runs.
    pub units: Vec<Governor>,
    /// Of all together.
    pub room: Limits,
    shares: f64,
}

impl Governors {
    pub fn new(units: Vec<Governor>) -> Self {
        let total = |part: fn(&Governor) -> f64| units.iter().map(part).sum::<f64>();
        let room = Limits { min: total(|unit| unit.room.min), max: total(|unit| unit.room.max) };
        Self { room, shares: total(|unit| unit.share), units }
    }

    /// Those that answer `outage` from the outputs `p`, among the generators for which `runs` holds.
    pub fn of_outage(network: &Network, outage: &Contingency, p: &[f64], runs: impl Fn(usize) -> bool) -> Self {
        let areas: Vec<u64> = touched_buses(network, outage).map(|bus| network.buses[bus].area).collect();
        let is_near = |bus: usize| network.convention != Convention::Go || areas.contains(&network.buses[bus].area);
        let mut running = (0..p.len()).filter(|&g| runs(g) && !outage.generators.contains(&g));
        let governor = |g: usize| {
            let unit = &network.generators[g];
            let room = Limits { min: (unit.p.min - p[g]).min(0.0), max: (unit.p.max - p[g]).max(0.0) };
            (unit.participation > 0.0 && is_near(unit.bus)).then_some(Governor {
                generator: g,
                share: unit.participation,
                room,
            })
        };
        let mut units: Vec<Governor> = running.clone().filter_map(governor).collect();
        if units.is_empty() {
            units.extend(running.next().map(|generator| Governor { generator, share: 1.0, room: Limits::default() }));
        }
        Self::new(units)
    }

    pub fn is_spent(&self, total: f64) -> bool {
        total <= self.room.min || total >= self.room.max
    }

    /// The least Δ that gives `total`, or that uses up the room.
    pub fn delta(&self, total: f64) -> f64 {
        let room = |unit: &Governor| if total < 0.0 { -unit.room.min } else { unit.room.max };
        if self.is_spent(total) {
            return self.units.iter().map(|unit| room(unit) / unit.share).fold(0.0, f64::max).copysign(total);
        }
        // The total is concave in |Δ|, so Newton's method rises to it, and clips another unit with each step.
        let mut delta = 0.0;
        loop {
            let (mut clipped, mut following) = (0.0, 0.0);
            for unit in &self.units {
                if room(unit) < unit.share * delta { clipped += room(unit) } else { following += unit.share }
            }
            let next = (total.abs() - clipped) / following;
            if !(next > delta && next.is_finite()) {
                return delta.copysign(total);
            }
            delta = next;
        }
    }

    /// How far a generator moves.
    pub fn moved(&self, generator: usize, delta: f64) -> f64 {
        let found = self.units.binary_search_by_key(&generator, |unit| unit.generator);
        found.map_or(0.0, |nth| self.units[nth].moved(delta))
    }

    /// The part of `total` that the generators have no room for.
    pub fn excess(&self, total: f64) -> f64 {
        total - total.max(self.room.min).min(self.room.max)
    }

    /// Each generator with its part of `total`, and that part's derivative.
    pub fn parts(&self, total: f64, delta: f64) -> impl Iterator<Item = (usize, f64, f64)> {
        let excess = self.excess(total);
        let is_spent = self.is_spent(total);
        let follows = move |unit: &Governor| is_spent || unit.moved(delta) == unit.share * delta;
        let following: f64 = self.units.iter().filter(|unit| follows(unit)).map(|unit| unit.share).sum();
        self.units.iter().map(move |unit| {
            let rate = if follows(unit) { unit.share / following } else { 0.0 };
            (unit.generator, unit.moved(delta) + excess * unit.share / self.shares, rate)
        })
    }
}

impl Governor {
    pub fn moved(&self, delta: f64) -> f64 {
        (self.share * delta).max(self.room.min).min(self.room.max)
    }
}

pub fn touched_buses(network: &Network, outage: &Contingency) -> impl Iterator<Item = usize> {
    let ends = outage.branches.iter().flat_map(|&k| [network.branches[k].from, network.branches[k].to]);
    let changed = outage.changes.iter().map(|change| change.bus);
    outage.generators.iter().map(|&g| network.generators[g].bus).chain(ends).chain(changed)
}
