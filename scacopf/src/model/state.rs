//! The network equations of one state: the base case or a contingency.

use std::borrow::Cow;

use super::branch::{Ends, Flow, Rating};
use super::grid::Grid;
use super::topology;
use crate::network::{Bus, Contingency, Limits};
use ssqp_interior::problem::{Derivatives, Values};

const FREE: Limits = Limits { min: f64::NEG_INFINITY, max: f64::INFINITY };
const OFF: Limits = Limits { min: 0.0, max: 0.0 };
const NO_LIMIT: [f64; 2] = [f64::NEG_INFINITY; 2];
/// In radians, it stands for the open side of a one-sided angle limit.
const FAR_ANGLE: f64 = 100.0;
/// A limit is watched within this share of its rating or range.
const MARGIN: f64 = 0.15;

pub struct State<'a> {
    pub grid: &'a Grid<'a>,
    emergency: bool,
    /// With the outage's changes of load and shunt.
    buses: Cow<'a, [Bus]>,
    in_service: Vec<bool>,
    /// Of the grid's variables.
    pub bounds: Vec<Limits>,
    /// For each bus, the reference of its island.
    references: Vec<usize>,
    /// One bus in each island.
    pub gauges: Vec<usize>,
}

impl<'a> State<'a> {
    pub fn new(grid: &'a Grid<'a>, outage: Option<&Contingency>) -> Self {
        let (network, emergency) = (grid.network, outage.is_some());
        let mut buses = Cow::from(&network.buses);
        outage.iter().flat_map(|outage| &outage.changes).for_each(|change| buses.to_mut()[change.bus].apply(change));
        let mut bounds = vec![FREE; network.buses.len()];
        bounds.extend(network.buses.iter().map(|bus| if emergency { bus.emergency_voltage } else { bus.voltage }));
        bounds.extend(network.generators.iter().map(|generator| generator.p));
        bounds.extend(network.generators.iter().map(|generator| generator.q));
        bounds.extend(grid.switched.iter().map(|&bus| buses[bus].switched_b));
        let mut in_service = vec![true; network.branches.len()];
        if let Some(outage) = outage {
            outage.branches.iter().for_each(|&branch| in_service[branch] = false);
            outage.generators.iter().for_each(|&g| (bounds[grid.p(g)], bounds[grid.q(g)]) = (OFF, OFF));
        }
        let references = topology::references(network, &in_service);
        let gauges = (0..references.len()).filter(|&bus| references[bus] == bus).collect();
        Self { grid, emergency, buses, in_service, bounds, references, gauges }
    }

    /// Angles that differ by the phase shifts alone, voltages as near to `voltage` as allowed, and everything else midway between its limits.
    pub fn flat_start(&self, voltage: f64) -> Vec<f64> {
        let voltages = self.grid.v(0)..self.grid.p(0);
        let start = |(variable, limits): (usize, &Limits)| match limits.min + limits.max {
            _ if voltages.contains(&variable) => voltage.max(limits.min).min(limits.max),
            sum if sum.is_finite() => 0.5 * sum,
            _ => 0f64.max(limits.min).min(limits.max),
        };
        let mut x: Vec<f64> = self.bounds.iter().enumerate().map(start).collect();
        x[..voltages.start].copy_from_slice(&topology::no_load_angles(self.grid.network, &self.in_service));
        x
    }

    /// Removes the rounding that leaves a variable outside its bounds, and turns each reference angle to 0.
    pub fn tidy(&self, x: &mut [f64]) {
        let shifts: Vec<f64> = self.references.iter().map(|&reference| x[reference]).collect();
        x.iter_mut().zip(shifts).for_each(|(angle, shift)| *angle -= shift);
        x.iter_mut().zip(&self.bounds).for_each(|(value, limits)| *value = value.max(limits.min).min(limits.max));
    }

    pub fn rating(&self, branch: usize) -> Rating {
        let branch = &self.grid.network.branches[branch];
        let value = if self.emergency { branch.emergency_rating } else { branch.rating };
        Rating { value, limits_current: branch.limits_current }
    }

    fn angle_range(&self, branch: usize) -> Option<Limits> {
        let Limits { min, max } = self.grid.network.branches[branch].angle;
        let applies = !self.emergency && (min.is_finite() || max.is_finite());
        applies.then(|| Limits { min: min.max(-FAR_ANGLE), max: max.min(FAR_ANGLE) })
    }

    pub fn limit_margin(&self, limit: usize) -> f64 {
        let size = match limit.checked_sub(self.in_service.len()) {
            None => self.rating(limit).value,
            Some(branch) => self.angle_range(branch).map_or(0.0, |range| (range.max - range.min).min(1.0)),
        };
        MARGIN * size.max(1e-2)
    }

    fn ends(&self, x: &[f64], branch: usize) -> Ends {
        Ends::new(&self.grid.network.branches[branch], x, &x[self.grid.v(0)..])
    }

    /// Real and reactive power into a branch at its `from` end, then at its `to` end.
    pub fn flows(&self, x: &[f64], branch: usize) -> [f64; 4] {
        let ends = self.ends(x, branch);
        self.grid.flows[branch].map(|flow| flow.value(&ends))
    }

    /// The apparent power at each end of a branch in service, with what its rating allows there.
    pub fn loads(&self, x: &[f64], branch: usize) -> [(f64, f64); 2] {
        let (ends, flows) = (self.ends(x, branch), self.flows(x, branch));
        [0, 1].map(|end| (flows[2 * end].hypot(flows[2 * end + 1]), self.rating(branch).allowed(ends.voltage[end])))
    }

    /// Fills the grid's rows and all limits.
    pub fn values(&self, x: &[f64], values: &mut Values) {
        let (grid, network) = (self.grid, self.grid.network);
        let rows = &mut values.rows;
        for (i, bus) in self.buses.iter().enumerate() {
            let (v, squared) = (x[grid.v(i)], x[grid.v(i)] * x[grid.v(i)]);
            rows[2 * i] = bus.load_p + bus.current_p * v + bus.shunt_g * squared;
            rows[2 * i + 1] = bus.load_q + bus.current_q * v - bus.shunt_b * squared;
        }
        for (nth, &bus) in grid.switched.iter().enumerate() {
            rows[2 * bus + 1] -= x[grid.b(nth)] * x[grid.v(bus)] * x[grid.v(bus)];
        }
        for (g, generator) in network.generators.iter().enumerate() {
            rows[2 * generator.bus] -= x[grid.p(g)];
            rows[2 * generator.bus + 1] -= x[grid.q(g)];
        }
        values.limits.fill(NO_LIMIT);
        for (k, branch) in network.branches.iter().enumerate().filter(|(k, _)| self.in_service[*k]) {
            let (ends, rating) = (self.ends(x, k), self.rating(k));
            for (end, bus) in [branch.from, branch.to].into_iter().enumerate() {
                let (p, q) = (grid.flows[k][2 * end].value(&ends), grid.flows[k][2 * end + 1].value(&ends));
                rows[2 * bus] += p;
                rows[2 * bus + 1] += q;
                if rating.value.is_finite() {
                    values.limits[k][end] = rating.excess(p, q, ends.voltage[end]);
                }
            }
            if let Some(range) = self.angle_range(k) {
                let difference = x[branch.from] - x[branch.to];
                values.limits[network.branches.len() + k] = [difference - range.max, range.min - difference];
            }
        }
    }

    /// Fills the entries of [`Grid::shape`] and the watched limits' gradients. `y` holds the rows' multipliers.
    pub fn derivatives(&self, x: &[f64], y: &[f64], derivatives: &mut Derivatives) {
        let (grid, network) = (self.grid, self.grid.network);
        let (buses, branches) = (network.buses.len(), network.branches.len());
        let (own, rest) = derivatives.jacobian.split_at_mut(4 * buses);
        let (across, rest) = rest.split_at_mut(8 * branches);
        let (injections, switching) = rest.split_at_mut(2 * network.generators.len());
        let (shunt_hessian, rest) = derivatives.hessian.split_at_mut(buses);
        let (branch_hessian, switching_hessian) = rest.split_at_mut(10 * branches);

        for (i, bus) in self.buses.iter().enumerate() {
            let twice = 2.0 * x[grid.v(i)];
            let slopes = [0.0, bus.current_p + twice * bus.shunt_g, 0.0, bus.current_q - twice * bus.shunt_b];
            own[4 * i..4 * i + 4].copy_from_slice(&slopes);
            shunt_hessian[i] = 2.0 * (y[2 * i] * bus.shunt_g - y[2 * i + 1] * bus.shunt_b);
        }
        injections.fill(-1.0);
        for (nth, &bus) in grid.switched.iter().enumerate() {
            let (v, b) = (x[grid.v(bus)], x[grid.b(nth)]);
            own[4 * bus + 3] -= 2.0 * v * b;
            switching[nth] = -v * v;
            shunt_hessian[bus] -= 2.0 * y[2 * bus + 1] * b;
            switching_hessian[nth] = -2.0 * y[2 * bus + 1] * v;
        }
        for (k, branch) in network.branches.iter().enumerate() {
            let ends = self.ends(x, k);
            let flows = if self.in_service[k] { grid.flows[k] } else { Default::default() };
            for (i, flow) in flows.iter().enumerate() {
                let (gradient, end) = (flow.gradient(&ends), i / 2);
                let at = 4 * [branch.from, branch.to][end] + 2 * (i % 2);
                own[at] += gradient[end];
                own[at + 1] += gradient[2 + end];
                across[8 * k + 2 * i] = gradient[1 - end];
                across[8 * k + 2 * i + 1] = gradient[3 - end];
            }
            let weights = [y[2 * branch.from], y[2 * branch.from + 1], y[2 * branch.to], y[2 * branch.to + 1]];
            branch_hessian[10 * k..10 * k + 10].copy_from_slice(&Flow::weighted_sum(&flows, &weights).hessian(&ends));
        }
        for watched in &mut derivatives.watched {
            let k = watched.limit;
            watched.gradients = if k < branches {
                let (ends, hessian) = (self.ends(x, k), &mut branch_hessian[10 * k..10 * k + 10]);
                [0, 1].map(|end| {
                    let flows = &grid.flows[k][2 * end..2 * end + 2];
                    self.rating(k).differentiate(flows, &ends, end, watched.multipliers[end], hessian)
                })
            } else {
                [[1.0, -1.0, 0.0, 0.0], [-1.0, 1.0, 0.0, 0.0]]
            };
        }
    }
}
