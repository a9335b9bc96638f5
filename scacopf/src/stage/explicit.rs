//! The base case as an ordinary nonlinear program, with every slack a variable: ssqp's first stage.

use super::BaseSolution;
use super::Penalties;
use crate::model::{Grid, State, Tie, cost, penalty_weight};
use crate::network::{Convention, Cost, Limits};
use ssqp_interior::problem::{Derivatives, Price, Shape, Values, Watched};

struct Piecewise<'a> {
    output: usize,
    points: &'a [(f64, f64)],
    /// The money in one unit of the epigraph: the steepest slope, so that it moves about as far as the output.
    unit: f64,
}

/// The variables are the grid's, one for each piecewise cost, and for a soft base case the slacks: s⁺ and s⁻ of each
/// balance, then one for each rated branch. The constraints are the balances, then both ends of each rated branch.
pub struct ExplicitBase<'a> {
    state: State<'a>,
    shape: Shape,
    price: Price,
    rated: Vec<usize>,
    polynomials: Vec<(usize, &'a Cost)>,
    piecewise: Vec<Piecewise<'a>>,
    /// (constraint, slack, coefficient).
    slack_entries: Vec<(usize, usize, f64)>,
    slacks: std::ops::Range<usize>,
}

impl<'a> ExplicitBase<'a> {
    pub fn new(grid: &'a Grid<'a>, penalties: Penalties) -> Self {
        let network = grid.network;
        let rated: Vec<usize> =
            (0..network.branches.len()).filter(|&k| network.branches[k].rating.is_finite()).collect();
        let (mut polynomials, mut piecewise) = (Vec::new(), Vec::new());
        for (output, curve) in grid.costs() {
            match curve {
                Cost::Polynomial(_) => polynomials.push((output, curve)),
                Cost::Piecewise(points) => {
                    let unit = cost::segments(points).map(|segment| segment.slope.abs()).fold(1e-6, f64::max);
                    piecewise.push(Piecewise { output, points, unit });
                }
            }
        }
        let first = grid.variables() + piecewise.len();
        let mut slack_entries = Vec::new();
        if network.convention == Convention::Go {
            let rows = grid.rows();
            slack_entries.extend((0..2 * rows).map(|i| (i / 2, first + i, [-1.0, 1.0][i % 2])));
            slack_entries.extend((0..2 * rated.len()).map(|i| (rows + i, first + 2 * rows + i / 2, -1.0)));
        }
        Self {
            state: State::new(grid, None),
            shape: grid.shape(),
            price: penalties.price().scaled(penalty_weight(network)),
            slacks: first..slack_entries.last().map_or(first, |entry| entry.1 + 1),
            rated,
            polynomials,
            piecewise,
            slack_entries,
        }
    }

    /// Gives a new solver the bounds, constraints, Hessian pattern and linking variables.
    pub fn declare(&self, solver: &mut ssqp::Solver) -> Result<(), ssqp::Error> {
        let grid = self.state.grid;
        let mut bounds = self.state.bounds.clone();
        self.state.gauges.iter().for_each(|&angle| bounds[angle] = Limits { min: 0.0, max: 0.0 });
        bounds.resize(self.slacks.start, Limits { min: f64::NEG_INFINITY, max: f64::INFINITY });
        bounds.resize(self.slacks.end, Limits { min: 0.0, max: f64::INFINITY });
        let (lower, upper): (Vec<f64>, Vec<f64>) = bounds.iter().map(|limits| (limits.min, limits.max)).unzip();
        solver.set_bounds(&lower, &upper)?;
        self.declare_linear(solver)?;

        let mut lower = vec![0.0; grid.rows()];
        lower.resize(self.constraint_count(), f64::NEG_INFINITY);
        solver.set_constraints(&lower, &vec![0.0; lower.len()], &self.jacobian_pattern())?;
        solver.set_hessian_pattern(&self.hessian_pattern())?;
        solver.set_linking_variables(&grid.outputs().collect::<Vec<_>>())
    }

    /// Angle differences, ties and the segments of piecewise costs.
    fn declare_linear(&self, solver: &mut ssqp::Solver) -> Result<(), ssqp::Error> {
        let grid = self.state.grid;
        let (mut lower, mut upper, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        let mut add = |min: f64, max: f64, terms: [(usize, f64); 2]| {
            entries.extend(terms.map(|(variable, coefficient)| (lower.len(), variable, coefficient)));
            lower.push(min);
            upper.push(max);
        };
        for branch in grid.network.branches.iter().filter(|b| b.angle.min.is_finite() || b.angle.max.is_finite()) {
            add(branch.angle.min, branch.angle.max, [(branch.from, 1.0), (branch.to, -1.0)]);
        }
        for tie in Tie::all(grid) {
            add(if tie.is_equality { -tie.offset } else { f64::NEG_INFINITY }, -tie.offset, tie.terms);
        }
        for (epigraph, &Piecewise { output, points, unit }) in (grid.variables()..).zip(&self.piecewise) {
            for segment in cost::segments(points) {
                add(segment.offset / unit, f64::INFINITY, [(epigraph, 1.0), (output, -segment.slope / unit)]);
            }
        }
        solver.set_linear_constraints(&lower, &upper, &entries)
    }

    pub fn constraint_count(&self) -> usize {
        self.shape.rows() + 2 * self.rated.len()
    }

    pub fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        let ends = self.rated.iter().flat_map(|&branch| [self.shape.limits[branch]; 2]);
        let limits = (self.shape.rows()..).zip(ends).flat_map(|(row, columns)| columns.map(|column| (row, column)));
        let slacks = self.slack_entries.iter().map(|&(row, slack, _)| (row, slack));
        self.shape.jacobian.iter().copied().chain(limits).chain(slacks).collect()
    }

    pub fn hessian_pattern(&self) -> Vec<(usize, usize)> {
        let curved = self.polynomials.iter().map(|&(output, _)| output).chain(self.slacks.clone());
        self.shape.hessian.iter().copied().chain(curved.map(|j| (j, j))).collect()
    }

    /// Extends the grid's variables by the cheapest epigraphs and slacks that fit them.
    pub fn extend(&self, state: &[f64]) -> Vec<f64> {
        let mut x = state.to_vec();
        x.extend(self.piecewise.iter().map(|&Piecewise { output, points, unit }| {
            cost::segments(points).map(|s| (s.offset + s.slope * state[output]) / unit).fold(f64::MIN, f64::max)
        }));
        x.resize(self.slacks.end, 0.0);
        let values = self.constraints(&x);
        for &(row, slack, coefficient) in &self.slack_entries {
            x[slack] = x[slack].max(-coefficient * values[row]);
        }
        x
    }

    /// One for each constraint.
    pub fn multipliers(&self, solution: &BaseSolution) -> Vec<f64> {
        let mut multipliers = solution.multipliers.clone();
        multipliers.resize(self.constraint_count(), 0.0);
        for (limit, duals) in &solution.limits {
            if let Ok(nth) = self.rated.binary_search(limit) {
                multipliers[self.shape.rows() + 2 * nth..][..2].copy_from_slice(duals);
            }
        }
        multipliers
    }

    /// With its gradient.
    pub fn objective(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let generation = self.polynomials.iter().map(|&(output, curve)| {
            let [value, slope, _] = cost::evaluate(curve, x[output]);
            (output, value, slope)
        });
        let epigraphs =
            (self.shape.variables..).zip(&self.piecewise).map(|(j, &Piecewise { unit, .. })| (j, unit * x[j], unit));
        let slacks = self.slacks.clone().map(|j| (j, self.price.of(x[j]), self.price.slope(x[j])));
        let (mut total, mut gradient) = (0.0, vec![0.0; x.len()]);
        for (variable, value, slope) in generation.chain(epigraphs).chain(slacks) {
            total += value;
            gradient[variable] = slope;
        }
        (total, gradient)
    }

    pub fn constraints(&self, x: &[f64]) -> Vec<f64> {
        let mut values = Values::new(&self.shape);
        self.state.values(x, &mut values);
        let mut rows = values.rows;
        rows.extend(self.rated.iter().flat_map(|&branch| values.limits[branch]));
        for &(row, slack, coefficient) in &self.slack_entries {
            rows[row] += coefficient * x[slack];
        }
        rows
    }

    pub fn jacobian(&self, x: &[f64]) -> Vec<f64> {
        let Derivatives { mut jacobian, watched, .. } = self.derivatives(x, &vec![0.0; self.constraint_count()]);
        jacobian.extend(watched.iter().flat_map(|limit| limit.gradients).flatten());
        jacobian.extend(self.slack_entries.iter().map(|entry| entry.2));
        jacobian
    }

    /// Of the objective plus multipliers·constraints.
    pub fn hessian(&self, x: &[f64], multipliers: &[f64]) -> Vec<f64> {
        let mut hessian = self.derivatives(x, multipliers).hessian;
        hessian.extend(self.polynomials.iter().map(|&(output, curve)| cost::evaluate(curve, x[output])[2]));
        hessian.extend(self.slacks.clone().map(|_| 2.0 * self.price.quadratic));
        hessian
    }

    fn derivatives(&self, x: &[f64], multipliers: &[f64]) -> Derivatives {
        let mut derivatives = Derivatives::new(&self.shape);
        let pairs = self.rated.iter().zip(multipliers[self.shape.rows()..].chunks_exact(2));
        derivatives.watched = pairs.map(|(&branch, pair)| Watched::new(branch, [pair[0], pair[1]])).collect();
        self.state.derivatives(x, multipliers, &mut derivatives);
        derivatives
    }
}
