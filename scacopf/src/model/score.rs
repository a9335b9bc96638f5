//! What a given base case breaks, and what that costs.

use super::{Grid, State, Tariff, Tie, cost, penalty_weight};
use crate::network::{Convention, OperatingPoint};
use ssqp_interior::largest;
use ssqp_interior::problem::{Price, Values};

const OFFICIAL_TOLERANCE: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OfficialScore {
    pub cost: f64,
    /// δ·Π₀.
    pub base_penalty: f64,
    /// No hard bound is broken by more than 1e-4.
    pub feasible: bool,
}

pub struct BaseScore {
    pub generation_cost: f64,
    /// w·Π₀.
    pub penalty: f64,
    /// Of the hard constraints.
    pub violation: f64,
    pub loadings: Vec<f64>,
    pub official: Option<OfficialScore>,
}

/// Flow over limit at the worse end, for [`State::loads`].
#[inline]
pub fn loading([from, to]: [(f64, f64); 2]) -> f64 {
    let share = |(flow, allowed): (f64, f64)| if flow > 0.0 { flow / allowed } else { 0.0 };
    largest(&[share(from), share(to)])
}

pub fn score(grid: &Grid, point: &OperatingPoint, price: Price) -> BaseScore {
    score_with(grid, point, &|slack| price.of(slack))
}

pub fn score_with(grid: &Grid, point: &OperatingPoint, price: &dyn Fn(f64) -> f64) -> BaseScore {
    let (network, state, x) = (grid.network, State::new(grid, None), grid.pack(point));
    let mut values = Values::new(&grid.shape());
    state.values(&x, &mut values);

    // A given point may switch a susceptance where there is none, which the packed variables leave out.
    let mut hard: Vec<f64> = x.iter().zip(&state.bounds).map(|(x, l)| (l.min - x).max(x - l.max).max(0.0)).collect();
    for bus in (0..network.buses.len()).filter(|bus| grid.switched.binary_search(bus).is_err()) {
        values.rows[2 * bus + 1] -= point.switched_b[bus] * point.voltage[bus].powi(2);
        hard.push(point.switched_b[bus]);
    }
    hard.extend(Tie::all(grid).iter().map(|tie| tie.violation(&x)));
    let excesses = values.limits.iter().map(|[first, second]| first.max(*second).max(0.0));
    let mut soft: Vec<f64> = values.rows.iter().map(|row| row.abs()).chain(excesses).collect();
    if network.convention == Convention::Matpower {
        hard.append(&mut soft);
    }

    let cost = grid.costs().map(|(variable, curve)| cost::evaluate(curve, x[variable])[0]).sum();
    let (violation, weight) = (largest(&hard), penalty_weight(network));
    let total = |penalty: &dyn Fn(f64) -> f64| weight * soft.iter().fold(0.0, |sum, &slack| sum + penalty(slack));
    BaseScore {
        generation_cost: cost,
        penalty: total(price),
        violation,
        loadings: (0..network.branches.len()).map(|branch| loading(state.loads(&x, branch))).collect(),
        official: (network.convention == Convention::Go).then(|| OfficialScore {
            cost,
            base_penalty: total(&|slack| Tariff::new(network.base_mva, 1.0).of(slack)),
            feasible: violation <= OFFICIAL_TOLERANCE,
        }),
    }
}
