//! Solving the base case, with retries: the plain OPF, or the master problem of the default method.

use std::sync::atomic::AtomicBool;

use super::Penalties;
use super::{BaseProgram, RecourseModel};
use crate::model::FITS;
use crate::model::prices::{Multipliers, Prices};
use crate::model::{Grid, State, cost, penalty_weight, score};
use crate::network::Convention;
use ssqp_interior::problem::{Kink, Price, Program, Values};
use ssqp_interior::{Solution, Start, Strategy, Structure, largest, solve_now};

/// Prices tried in turn for breaking a hard constraint, as multiples of the typical marginal cost.
const HARD_PRICES: [f64; 2] = [1e4, 1e7];
/// Of the price of a slack. It keeps the scale of a program whose generation costs little or nothing.
const LEAST_MARGINAL: f64 = 1e-3;
const FEASIBLE: f64 = 1e-6;
/// The first barrier where a proximal term holds the whole state near its start.
const NEAR_START: f64 = 0.01;
/// Where more than this share of the buses has a negative price, losses pay, and there are many local minima. The
/// first barrier decides which is found, so a plain OPF is also solved with a small one.
const NEGATIVE_PRICES: f64 = 0.05;
const SECOND_OPINION: Strategy = Strategy { barrier: 3e-3, adaptive: true, max_iterations: 300 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Optimal,
    /// At a local minimum of the violation, which is not 0.
    Infeasible,
    Failed,
}

#[derive(Clone, Debug)]
pub struct BaseSolution {
    pub ending: Ending,
    /// The grid's variables, within their bounds.
    pub x: Vec<f64>,
    /// Of the grid's rows, in money.
    pub multipliers: Vec<f64>,
    /// Of the limits that are near binding, in money.
    pub limits: Vec<(usize, [f64; 2])>,
    /// Of the variables' bounds, in money.
    pub bound_multipliers: Vec<f64>,
    /// Of the model's cuts, in their order. Those of one epigraph sum to 1.
    pub cut_multipliers: Vec<f64>,
    pub iterations: usize,
}

impl BaseSolution {
    pub fn prices(&self, grid: &Grid) -> Prices {
        let multipliers =
            Multipliers { rows: &self.multipliers, bounds: &self.bound_multipliers, limits: &self.limits };
        Prices::of_base_case(grid, multipliers)
    }
}

pub struct BaseSolver<'a> {
    pub grid: &'a Grid<'a>,
    pub penalties: Penalties,
    /// In the price of a soft base case's slacks.
    pub kinks: &'a [Kink],
    pub cancel: &'a AtomicBool,
}

impl BaseSolver<'_> {
    pub fn plain_opf(&self) -> BaseSolution {
        self.solve(&RecourseModel::default(), None)
    }

    /// `start` holds the grid's variables.
    pub fn solve(&self, model: &RecourseModel, start: Option<&[f64]>) -> BaseSolution {
        let marginal = self.marginal_cost(model);
        let attempt = |price| self.solve_at(model, start, 1.0 / marginal, price);
        if self.grid.network.convention == Convention::Go {
            return attempt(self.penalties.price().scaled(penalty_weight(self.grid.network)));
        }
        let first = attempt(Price::linear(HARD_PRICES[0] * marginal));
        if first.ending == Ending::Optimal {
            return first;
        }
        let second = attempt(Price::linear(HARD_PRICES[1] * marginal));
        if second.ending == Ending::Failed { first } else { second }
    }

    /// The size of the objective's slope in a typical output.
    fn marginal_cost(&self, model: &RecourseModel) -> f64 {
        let middle = State::new(self.grid, None).flat_start(1.0);
        let generation: f64 = self.grid.costs().map(|(j, curve)| cost::evaluate(curve, middle[j])[1].abs()).sum();
        let size = |slope: &[f64]| slope.iter().map(|entry| entry.abs()).sum::<f64>();
        let steepest = model.epigraphs.iter().map(|cuts| cuts.iter().map(|cut| size(cut.slope)).fold(0.0, f64::max));
        // Slopes in angles and voltages are on another scale.
        let recourse = match model.is_whole(self.grid) {
            true => LEAST_MARGINAL * self.penalties.linear * self.grid.outputs().len() as f64,
            false => size(model.linear) + 0.1 * steepest.sum::<f64>(),
        };
        let mean = (generation + recourse) / self.grid.outputs().len() as f64;
        if mean > 0.0 { mean } else { 1.0 }
    }

    fn solve_at(&self, model: &RecourseModel, start: Option<&[f64]>, scale: f64, price: Price) -> BaseSolution {
        let mut program = BaseProgram::new(self.grid, model, scale, price);
        let (structure, is_go) =
            (Structure::new(program.shape()).expect(FITS), self.grid.network.convention == Convention::Go);
        let (flat, soft) = (&program.state.flat_start(1.0)[..self.grid.variables()], price.linear * scale);
        let mut iterations = 0;
        let mut first_converged = |program: &BaseProgram, attempts: &[(Option<&[f64]>, Strategy)]| {
            let mut last = None::<Solution>;
            for (x, strategy) in attempts.iter().filter_map(|&(x, strategy)| Some((x?, strategy))) {
                if last.as_ref().is_none_or(|last| !last.converged) {
                    let start = Start { x: program.with_epigraphs(x), ..Start::default() };
                    let solution = solve_now(program, &structure, &start, strategy, self.cancel).expect(FITS);
                    iterations += solution.iterations;
                    last = Some(solution);
                }
            }
            last.expect("some attempt has a start")
        };
        // A barrier as high as the price makes every constraint soft at first, which a flat start needs.
        let attempts = [
            (
                start,
                Strategy {
                    barrier: if model.is_whole(self.grid) { NEAR_START } else { 1.0 },
                    adaptive: true,
                    max_iterations: 100,
                },
            ),
            (Some(flat), Strategy { barrier: soft, adaptive: true, max_iterations: 600 }),
            (Some(flat), Strategy { barrier: soft, adaptive: false, max_iterations: 500 }),
            (Some(flat), Strategy { barrier: 1.0, adaptive: false, max_iterations: 500 }),
        ];
        let mut found = first_converged(&program, &attempts);
        if found.converged && start.is_none() && !is_go && self.do_losses_pay(&found) {
            let rival = first_converged(&program, &[(Some(flat), SECOND_OPINION)]);
            if rival.converged && rival.objective < found.objective - 1e-6 * found.objective.abs() {
                found = rival;
            }
        }
        // Few base cases go beyond the first block of their price, and the kinks would double the work of the others.
        if found.converged && is_go && self.passes_a_kink(&program, &structure, &found.point.x) {
            program.kinks = self.kinks;
            let x = Some(&found.point.x[..flat.len()]);
            let attempts = [(1e-2, true), (1.0, true), (1.0, false)]
                .map(|(share, adaptive)| (x, Strategy { barrier: share * soft, adaptive, max_iterations: 400 }));
            found = first_converged(&program, &attempts);
        }

        let last = found.point;
        let mut x = if largest(&last.x).is_finite() { last.x[..flat.len()].to_vec() } else { flat.to_vec() };
        program.state.tidy(&mut x);
        let feasible = score::score(self.grid, &self.grid.unpack(&x), price).violation <= FEASIBLE;
        BaseSolution {
            ending: match (found.converged, feasible) {
                (true, true) => Ending::Optimal,
                (true, false) => Ending::Infeasible,
                (false, _) => Ending::Failed,
            },
            x,
            multipliers: last.multipliers[..self.grid.rows()].iter().map(|y| y / scale).collect(),
            limits: last.limits.iter().map(|&(limit, duals)| (limit, duals.map(|z| z / scale))).collect(),
            bound_multipliers: last.bound_multipliers.iter().map(|z| z / scale).collect(),
            cut_multipliers: last.multipliers[program.cut_rows()].to_vec(),
            iterations,
        }
    }

    fn do_losses_pay(&self, solution: &Solution) -> bool {
        let prices = solution.point.multipliers[..self.grid.rows()].iter().step_by(2);
        prices.filter(|&&price| price < -1e-3).count() as f64 > NEGATIVE_PRICES * self.grid.network.buses.len() as f64
    }

    fn passes_a_kink(&self, program: &BaseProgram, structure: &Structure, x: &[f64]) -> bool {
        let mut values = Values::new(&structure.shape);
        program.values(x, &mut values);
        let overload = values.limits.iter().flatten().fold(0.0, |most: f64, &height| most.max(height));
        self.kinks.first().is_some_and(|first| largest(&values.rows[..self.grid.rows()]).max(overload) > first.at)
    }
}
