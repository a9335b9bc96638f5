//! What the objective would gain from less load or from a wider limit, in money per hour and per unit.

use super::Grid;

/// Of the mean nodal price. An interior-point method leaves multipliers below this on limits that do not bind.
const NEGLIGIBLE: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq)]
pub struct Prices {
    /// For each bus, of real and of reactive load that is there in the base case and after every outage.
    pub nodal: Vec<[f64; 2]>,
    /// The contingencies' part of the real nodal prices.
    pub security: Vec<f64>,
    /// Dearest first.
    pub bindings: Vec<Binding>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binding {
    pub limit: Limit,
    /// `None` for the base case.
    pub contingency: Option<usize>,
    pub price: f64,
}

/// Each holds an index into the network's branches, buses or generators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Limit {
    /// With the end, 0 for `from`.
    Rating(usize, usize),
    Angle(usize, Side),
    Voltage(usize, Side),
    Output(usize, Side),
    Reactive(usize, Side),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub enum Side {
    Min,
    Max,
}

/// The multipliers of one state's rows, bounds and limits, as [`Grid`] orders them.
#[derive(Clone, Copy)]
pub struct Multipliers<'a> {
    pub rows: &'a [f64],
    /// Positive at an upper bound.
    pub bounds: &'a [f64],
    pub limits: &'a [(usize, [f64; 2])],
}

impl Prices {
    pub fn of_base_case(grid: &Grid, multipliers: Multipliers) -> Self {
        let buses = grid.network.buses.len();
        let mut prices = Self { nodal: vec![[0.0; 2]; buses], security: vec![0.0; buses], bindings: Vec::new() };
        prices.add(grid, None, &[(1.0, multipliers)]);
        prices
    }

    /// Adds a state whose multipliers are a weighted sum. The base case comes first.
    pub fn add(&mut self, grid: &Grid, contingency: Option<usize>, terms: &[(f64, Multipliers)]) {
        let mut limits = std::collections::BTreeMap::new();
        for &(weight, multipliers) in terms {
            for (bus, rows) in multipliers.rows[..grid.rows()].chunks_exact(2).enumerate() {
                self.nodal[bus] = [0, 1].map(|part| self.nodal[bus][part] + weight * rows[part]);
                self.security[bus] += contingency.map_or(0.0, |_| weight * rows[0]);
            }
            named(grid, multipliers).for_each(|(limit, price)| *limits.entry(limit).or_insert(0.0) += weight * price);
        }
        let typical = self.nodal.iter().map(|[real, _]| real.abs()).sum::<f64>() / self.nodal.len() as f64;
        let binding = limits.into_iter().filter(|&(_, price)| price > NEGLIGIBLE * typical.max(1.0));
        self.bindings.extend(binding.map(|(limit, price)| Binding { limit, contingency, price }));
        self.bindings.sort_by(|a, b| b.price.total_cmp(&a.price));
    }
}

fn named(grid: &Grid, multipliers: Multipliers) -> impl Iterator<Item = (Limit, f64)> {
    let bounds = move |variables: std::ops::Range<usize>, limit: fn(usize, Side) -> Limit| {
        let side = |force: f64| if force > 0.0 { Side::Max } else { Side::Min };
        let forces = multipliers.bounds[variables].iter().enumerate();
        forces.map(move |(index, &force)| (limit(index, side(force)), force.abs()))
    };
    let branches = grid.network.branches.len();
    let limits = multipliers.limits.iter().flat_map(move |&(limit, duals)| {
        let sides = match limit.checked_sub(branches) {
            None => [Limit::Rating(limit, 0), Limit::Rating(limit, 1)],
            Some(branch) => [Limit::Angle(branch, Side::Max), Limit::Angle(branch, Side::Min)],
        };
        sides.into_iter().zip(duals)
    });
    limits
        .chain(bounds(grid.v(0)..grid.p(0), Limit::Voltage))
        .chain(bounds(grid.outputs(), Limit::Output))
        .chain(bounds(grid.q(0)..grid.b(0), Limit::Reactive))
}
