//! An outage as a nonlinear program, with each generator bus on a given side of its voltage rule.

use super::baseline::Baseline;
use crate::flow::Governors;
use crate::model::prices::Side;
use crate::model::{Grid, State};
use crate::network::{Contingency, Limits, OperatingPoint};
use ssqp_interior::problem::{Derivatives, Kink, Price, Problem, Shape, Values};

/// The tariff's first price in the scaled program.
pub const SCALED_PRICE: f64 = 10.0;

/// Its variables are the grid's, with the real outputs fixed as they were before, then the total response.
pub struct Program<'a> {
    baseline: &'a Baseline<'a>,
    outage: &'a Contingency,
    pub state: State<'a>,
    pub governors: Governors,
    kinks: [Kink; 2],
}

impl<'a> Program<'a> {
    /// The same for every outage.
    pub fn shape(grid: &Grid) -> Shape {
        let mut shape = grid.shape();
        let response = shape.variables;
        shape.variables += 1;
        shape.jacobian.extend(grid.network.generators.iter().map(|unit| (2 * unit.bus, response)));
        shape.order = (grid.p(0)..response).chain(grid.bus_unknowns(shape.variables)).chain([response]).collect();
        shape
    }

    pub fn new(baseline: &'a Baseline<'a>, outage: &'a Contingency) -> Self {
        let (grid, governors) = (baseline.circuit.grid, baseline.governors(outage));
        let mut state = State::new(grid, Some(outage));
        for (g, &p) in baseline.before.point.p.iter().enumerate().filter(|(g, _)| !outage.generators.contains(g)) {
            state.bounds[grid.p(g)] = Limits { min: p, max: p };
        }
        state.bounds.push(governors.room);
        Self { baseline, outage, state, governors, kinks: baseline.tariff.kinks() }
    }

    /// For each station, the limit at which its reactive output is, or `None` if it holds its voltage. Reactive ranges
    /// are those at the real outputs of `near`. A station that has no range or no choice is given its side.
    pub fn take_sides(&mut self, sides: &mut [Option<Side>], near: &OperatingPoint) {
        let (circuit, before) = (self.baseline.circuit, &self.baseline.before);
        for (units, side) in circuit.stations.iter().zip(sides) {
            let bus = circuit.network.generators[units[0]].bus;
            let (limits, held) = (circuit.network.buses[bus].emergency_voltage, before.point.voltage[bus]);
            if held > limits.max || held < limits.min {
                *side = Some(if held > limits.max { Side::Max } else { Side::Min });
            }
            let mut has_range = false;
            for &g in units.iter().filter(|g| !self.outage.generators.contains(g)) {
                let Limits { min, max } = before.reactive_range(g, near.p[g] - before.point.p[g]);
                has_range |= min < max;
                self.state.bounds[circuit.grid.q(g)] = match side {
                    None => Limits { min, max },
                    Some(Side::Min) => Limits { min, max: min },
                    Some(Side::Max) => Limits { min: max, max },
                };
            }
            self.state.bounds[circuit.grid.v(bus)] = match side {
                _ if !has_range => limits,
                None => Limits { min: held, max: held },
                Some(Side::Min) => Limits { min: held.max(limits.min), max: limits.max },
                Some(Side::Max) => Limits { min: limits.min, max: held.min(limits.max) },
            };
        }
    }

    fn parts(&self, x: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
        let total = x[self.state.grid.variables()];
        self.governors.parts(total, self.governors.delta(total))
    }
}

impl Problem for Program<'_> {
    fn bounds(&self, variable: usize) -> [f64; 2] {
        [self.state.bounds[variable].min, self.state.bounds[variable].max]
    }

    fn gauges(&self) -> &[usize] {
        &self.state.gauges
    }

    fn row_prices(&self, _row: usize) -> [Price; 2] {
        [self.limit_price(); 2]
    }

    fn limit_price(&self) -> Price {
        Price::linear(SCALED_PRICE)
    }

    fn kinks(&self) -> (&[Kink], usize) {
        (&self.kinks, self.state.grid.rows())
    }

    fn limit_margin(&self, limit: usize) -> f64 {
        self.state.limit_margin(limit)
    }
}

impl ssqp_interior::problem::Program for Program<'_> {
    fn values(&self, x: &[f64], values: &mut Values) {
        self.state.values(x, values);
        self.parts(x).for_each(|(g, part, _)| values.rows[2 * self.state.grid.network.generators[g].bus] -= part);
    }

    fn derivatives(&self, x: &[f64], multipliers: &[f64], derivatives: &mut Derivatives) {
        self.state.derivatives(x, multipliers, derivatives);
        let first = derivatives.jacobian.len() - self.state.grid.outputs().len();
        derivatives.jacobian[first..].fill(0.0);
        self.parts(x).for_each(|(g, _, rate)| derivatives.jacobian[first + g] = -rate);
    }
}
