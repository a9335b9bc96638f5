//! A state after an outage that keeps every hard rule, and its price.

use super::baseline::Baseline;
use crate::flow::{Case, KEPT, Sheet};
use crate::model::{ContingencyResult, State};
use crate::network::{Contingency, OperatingPoint};
use ssqp_interior::largest;
use ssqp_interior::problem::Values;

#[derive(Clone)]
pub struct Settled {
    pub point: OperatingPoint,
    /// Δ, which multiplies the participation factors as they are given.
    pub delta: f64,
    pub result: ContingencyResult,
}

impl Settled {
    /// Forces any state into the rules. What that does to the balances is priced like any other slack.
    pub fn new(baseline: &Baseline, outage: &Contingency, mut point: OperatingPoint, delta: f64) -> Self {
        let (grid, before, governors) = (baseline.circuit.grid, &baseline.before, baseline.governors(outage));
        let state = State::new(grid, Some(outage));
        for (voltage, limits) in point.voltage.iter_mut().zip(&state.bounds[grid.v(0)..]) {
            *voltage = voltage.max(limits.min).min(limits.max);
        }
        for (&bus, limits) in grid.switched.iter().zip(&state.bounds[grid.b(0)..]) {
            point.switched_b[bus] = point.switched_b[bus].max(limits.min).min(limits.max);
        }
        point.p.clone_from(&before.point.p);
        governors.units.iter().for_each(|unit| point.p[unit.generator] += unit.moved(delta));
        for (g, unit) in grid.network.generators.iter().enumerate() {
            let range = before.reactive_range(g, point.p[g] - before.point.p[g]);
            point.q[g] = match point.voltage[unit.bus] - before.point.voltage[unit.bus] {
                rise if rise > KEPT => range.min,
                rise if rise < -KEPT => range.max,
                _ => point.q[g].max(range.min).min(range.max),
            };
        }
        outage.generators.iter().for_each(|&g| (point.p[g], point.q[g]) = (0.0, 0.0));

        let x = grid.pack(&point);
        let limits = vec![[0.0; 2]; 2 * grid.network.branches.len()];
        let mut values = Values { objective: 0.0, rows: vec![0.0; grid.rows()], limits };
        state.values(&x, &mut values);
        let excesses = values.limits.iter().map(|[first, second]| first.max(*second).max(0.0));
        let violations: Vec<f64> = values.rows.iter().copied().chain(excesses).collect();
        let value = if largest(&violations) <= KEPT {
            0.0
        } else {
            violations.iter().map(|&size| baseline.tariff.of(size)).sum()
        };
        Self { result: ContingencyResult::of_state(&state, &x, &values, value), point, delta }
    }

    pub fn of_flow(baseline: &Baseline, sheet: &Sheet<f64>, case: Case) -> Self {
        Self::new(baseline, case.0.outage, sheet.point(&baseline.before, case), case.0.governors.delta(sheet.response))
    }

    /// The state before, with the lost output made up. It needs no solve, so there always is this one.
    pub fn unmoved(baseline: &Baseline, outage: &Contingency) -> Self {
        let before = &baseline.before.point;
        let delta = baseline.governors(outage).delta(outage.generators.iter().map(|&g| before.p[g]).sum());
        Self::new(baseline, outage, before.clone(), delta)
    }

    pub fn value(&self) -> f64 {
        self.result.value
    }

    /// As those of a power flow.
    pub fn slacks(&self) -> Vec<(usize, f64)> {
        let parts = self.result.imbalances.iter().flat_map(|at| [(2 * at.bus, -at.p), (2 * at.bus + 1, -at.q)]);
        parts.filter(|slack| slack.1.abs() > KEPT).collect()
    }

    pub fn or_cheaper(self, other: Option<Self>) -> Self {
        other.filter(|other| other.value() < self.value()).unwrap_or(self)
    }
}
