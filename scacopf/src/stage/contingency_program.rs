//! R_k(p) = min Π_k + μ/2 Σ (p^k − p − a·Δ)², over the state after the outage and Δ.

use super::Penalties;
use crate::model::{Grid, State, Tie};
use crate::network::{Contingency, Convention, Limits, Network};
use ssqp_interior::problem::{Derivatives, Price, Problem, Shape, Values};

/// The linear price of a slack in the scaled program.
const SCALED_PRICE: f64 = 10.0;

/// Its variables are the grid's, then Δ. Its rows are the grid's, then the ties.
pub struct ContingencyProgram<'a> {
    pub state: State<'a>,
    /// The objective is R_k times this.
    pub scale: f64,
    dispatch: &'a [f64],
    /// a.
    shares: Vec<f64>,
    /// The scaled μ for each generator, and 0 for a lost one.
    stiffness: Vec<f64>,
    price: Price,
    ties: Vec<Tie>,
}

impl<'a> ContingencyProgram<'a> {
    /// The same for every outage.
    pub fn shape(grid: &Grid) -> Shape {
        let mut shape = grid.shape();
        let delta = shape.variables;
        shape.variables += 1;
        shape.hessian.extend(grid.outputs().flat_map(|p| [(p, p), (delta, p)]));
        shape.hessian.push((delta, delta));
        Tie::all(grid).iter().for_each(|tie| tie.declare(&mut shape));
        let ties = shape.variables + grid.rows()..shape.variables + shape.rows();
        shape.order = (grid.p(0)..delta).chain(ties).chain(grid.bus_unknowns(shape.variables)).chain([delta]).collect();
        shape
    }

    pub fn scale(penalties: Penalties) -> f64 {
        SCALED_PRICE / penalties.linear
    }

    pub fn new(grid: &'a Grid<'a>, outage: &Contingency, dispatch: &'a [f64], penalties: Penalties) -> Self {
        let scale = Self::scale(penalties);
        let shares = shares(grid.network, outage);
        let mut stiffness = vec![scale * penalties.mu; dispatch.len()];
        outage.generators.iter().for_each(|&g| stiffness[g] = 0.0);
        let mut state = State::new(grid, Some(outage));
        let reach = if shares.iter().any(|&share| share != 0.0) { f64::INFINITY } else { 0.0 };
        state.bounds.push(Limits { min: -reach, max: reach });
        let mut ties = Tie::all(grid);
        // A lost generator's outputs are 0, wherever its curves would put them.
        ties.iter_mut().filter(|tie| stiffness[tie.generator] == 0.0).for_each(|tie| tie.offset = 0.0);
        Self { state, scale, dispatch, shares, stiffness, price: penalties.price().scaled(scale), ties }
    }

    /// Sets Δ to the lost output, and each generator to its scheduled response.
    pub fn schedule(&self, x: &mut [f64]) {
        let grid = self.state.grid;
        let lost: f64 = self.dispatch.iter().zip(&self.stiffness).filter(|(_, k)| **k == 0.0).map(|(p, _)| p).sum();
        x[grid.variables()] = lost;
        for (g, (p, share)) in self.dispatch.iter().zip(&self.shares).enumerate() {
            x[grid.p(g)] = p + share * lost;
        }
    }

    /// For each generator, p^k − p − a·Δ, or 0 if it is lost.
    pub fn misses(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        let (outputs, delta) = (&x[self.state.grid.outputs()], x[self.state.grid.variables()]);
        (0..outputs.len()).map(move |g| {
            if self.stiffness[g] > 0.0 { outputs[g] - self.dispatch[g] - self.shares[g] * delta } else { 0.0 }
        })
    }
}

/// Each generator's share of the response. They sum to 1, or are all 0.
fn shares(network: &Network, outage: &Contingency) -> Vec<f64> {
    let ends = outage.branches.iter().flat_map(|&k| [network.branches[k].from, network.branches[k].to]);
    let buses = outage.generators.iter().map(|&g| network.generators[g].bus).chain(ends);
    let buses = buses.chain(outage.changes.iter().map(|change| change.bus));
    let areas: Vec<u64> = buses.map(|bus| network.buses[bus].area).collect();
    let responds = |bus: usize| network.convention == Convention::Matpower || areas.contains(&network.buses[bus].area);
    let mut shares: Vec<f64> =
        network.generators.iter().map(|unit| if responds(unit.bus) { unit.participation } else { 0.0 }).collect();
    outage.generators.iter().for_each(|&g| shares[g] = 0.0);
    let total: f64 = shares.iter().sum();
    shares.iter().map(|share| if total > 0.0 { share / total } else { 0.0 }).collect()
}

impl Problem for ContingencyProgram<'_> {
    fn bounds(&self, variable: usize) -> [f64; 2] {
        [self.state.bounds[variable].min, self.state.bounds[variable].max]
    }

    fn gauges(&self) -> &[usize] {
        &self.state.gauges
    }

    fn row_prices(&self, row: usize) -> [Price; 2] {
        row.checked_sub(self.state.grid.rows()).map_or([self.price; 2], |tie| self.ties[tie].prices(self.price))
    }

    fn limit_price(&self) -> Price {
        self.price
    }

    fn limit_margin(&self, limit: usize) -> f64 {
        self.state.limit_margin(limit)
    }
}

impl ssqp_interior::problem::Program for ContingencyProgram<'_> {
    fn values(&self, x: &[f64], values: &mut Values) {
        self.state.values(x, values);
        values.rows.iter_mut().rev().zip(self.ties.iter().rev()).for_each(|(value, tie)| *value = tie.value(x));
        values.objective = self.misses(x).zip(&self.stiffness).map(|(miss, k)| 0.5 * k * miss * miss).sum();
    }

    fn derivatives(&self, x: &[f64], multipliers: &[f64], derivatives: &mut Derivatives) {
        self.state.derivatives(x, multipliers, derivatives);
        let slopes = self.ties.iter().flat_map(|tie| tie.terms.map(|term| term.1));
        derivatives.jacobian.iter_mut().rev().zip(slopes.rev()).for_each(|(entry, slope)| *entry = slope);
        let grid = self.state.grid;
        let first = derivatives.hessian.len() - 2 * self.shares.len() - 1;
        let hessian = &mut derivatives.hessian[first..];
        let (mut slope, mut bend) = (0.0, 0.0);
        for (g, miss) in self.misses(x).enumerate() {
            let (k, share) = (self.stiffness[g], self.shares[g]);
            derivatives.gradient[grid.p(g)] = k * miss;
            hessian[2 * g..2 * g + 2].copy_from_slice(&[k, -k * share]);
            slope -= k * miss * share;
            bend += k * share * share;
        }
        derivatives.gradient[grid.variables()] = slope;
        hessian[2 * self.shares.len()] = bend;
    }
}
