//! The base case: generation cost and base penalty, plus a model of what the contingencies will cost.

use std::borrow::Cow;
use std::ops::Range;

use super::flow_terms::{self, FlowTerms};
use super::recourse::RecourseModel;
use crate::model::{Grid, State, Tie, cost, topology};
use crate::network::{Cost, Limits};
use ssqp_interior::problem::{Derivatives, Kink, Price, Problem, Shape, Values};

/// An epigraph's rows have multipliers that sum to 1, so any higher price makes them hard.
const EPIGRAPH_PRICE: f64 = 10.0;

/// `offset + Σ slope·x ≤ x[epigraph]`, over variables and flows.
struct Row {
    epigraph: usize,
    offset: f64,
    terms: Vec<(usize, f64)>,
    /// (branch, the slopes in its real and its reactive flow).
    flows: Vec<(usize, [f64; 2])>,
}

/// Its variables are the grid's, then an epigraph for each piecewise cost and each set of cuts. Its rows are the
/// grid's, the epigraphs' and the ties.
pub struct BaseProgram<'a> {
    pub state: State<'a>,
    model: &'a RecourseModel<'a>,
    /// The model's, and whatever has been taken out of its cuts.
    linear: Vec<f64>,
    /// The objective is money times this.
    scale: f64,
    price: Price,
    pub kinks: &'a [Kink],
    polynomials: Vec<(usize, &'a Cost)>,
    rows: Vec<Row>,
    ties: Vec<Tie>,
}

impl<'a> BaseProgram<'a> {
    /// `price` is that of the network's slacks, in money.
    pub fn new(grid: &'a Grid<'a>, model: &'a RecourseModel<'a>, scale: f64, price: Price) -> Self {
        let (state, price) = (State::new(grid, None), price.scaled(scale));
        let mut program = Self {
            state,
            model,
            linear: model.linear.to_vec(),
            scale,
            price,
            kinks: &[],
            polynomials: Vec::new(),
            rows: Vec::new(),
            ties: Tie::all(grid),
        };
        for (variable, curve) in grid.costs() {
            match curve {
                Cost::Polynomial(_) => program.polynomials.push((variable, curve)),
                Cost::Piecewise(points) => {
                    program.add_epigraph(cost::segments(points).map(|s| (s.offset, vec![(variable, s.slope)])));
                }
            }
        }
        let (linking, none) = (model.linking(grid), vec![0.0; model.centre.len()]);
        for cuts in &model.epigraphs {
            let (common, faint) = model.faint.map_or((&none[..], 0.0), |faint| (cuts[0].slope, faint));
            program.linear.iter_mut().zip(common).for_each(|(linear, slope)| *linear += slope);
            program.add_epigraph(cuts.iter().map(|cut| {
                let slopes = cut.slope.iter().zip(common).map(|(slope, common)| slope - common);
                let terms: Vec<_> = linking.clone().zip(slopes).filter(|term| grid.effect(term) > faint).collect();
                let at_centre: f64 = terms.iter().map(|&(j, slope)| slope * model.centre[j - linking.start]).sum();
                (cut.offset - at_centre, terms)
            }));
        }
        program
    }

    fn add_epigraph(&mut self, lines: impl Iterator<Item = (f64, Vec<(usize, f64)>)>) {
        let epigraph = self.state.bounds.len();
        self.state.bounds.push(Limits { min: f64::NEG_INFINITY, max: f64::INFINITY });
        for (offset, mut terms) in lines {
            terms.iter_mut().for_each(|term| term.1 *= self.scale);
            let flows = flow_terms::split_off(self.state.grid, &mut terms);
            self.rows.push(Row { epigraph, offset: self.scale * offset, terms, flows });
        }
    }

    fn epigraphs(&self) -> Range<usize> {
        self.state.grid.variables()..self.state.bounds.len()
    }

    pub fn cut_rows(&self) -> Range<usize> {
        let end = self.state.grid.rows() + self.rows.len();
        end - self.model.epigraphs.iter().map(Vec::len).sum::<usize>()..end
    }

    pub fn shape(&self) -> Shape {
        let grid = self.state.grid;
        let mut shape = grid.shape();
        let n = self.state.bounds.len();
        shape.variables = n;
        for (index, row) in (grid.rows()..).zip(&self.rows) {
            shape.partners.push(None);
            shape.jacobian.extend(row.columns(grid).chain([row.epigraph]).map(|j| (index, j)));
        }
        let first_tie = n + shape.rows();
        self.ties.iter().for_each(|tie| tie.declare(&mut shape));
        shape.hessian.extend(self.curved().map(|j| (j, j)));
        if self.model.is_whole(grid) {
            shape.hessian.extend(flow_terms::pattern(grid));
            shape.order = self.sparse_order(first_tie..n + shape.rows());
            return shape;
        }
        shape.order = (n + grid.rows()..first_tie).chain(self.epigraphs()).chain(grid.q(0)..grid.variables()).collect();
        // Cuts tie every output to every other, which would fill the whole matrix if the outputs went first.
        if self.model.epigraphs.is_empty() {
            shape.order.extend(grid.outputs().chain(first_tie..n + shape.rows()).chain(grid.bus_unknowns(n)));
        } else {
            shape.order.extend(grid.bus_unknowns(n).chain(grid.outputs()).chain(first_tie..n + shape.rows()));
        }
        shape
    }

    /// The variables in which the objective may have curvature.
    fn curved(&self) -> Range<usize> {
        let grid = self.state.grid;
        if self.model.is_whole(grid) { grid.v(0)..grid.variables() } else { grid.p(0)..grid.b(0) }
    }

    /// For cuts that each touch a few buses: an epigraph, after its rows, takes its turn among the buses.
    fn sparse_order(&self, ties: Range<usize>) -> Vec<usize> {
        let (grid, n, cuts) = (self.state.grid, self.state.bounds.len(), self.cut_rows());
        let mut order: Vec<usize> = (n + grid.rows()..n + cuts.start).collect();
        order.extend((grid.variables()..n - self.model.epigraphs.len()).chain(grid.p(0)..grid.variables()).chain(ties));
        let (mut unknowns, mut joined, mut next) = (Vec::new(), Vec::new(), n + cuts.start);
        for rows in self.rows[cuts.start - grid.rows()..].chunk_by(|a, b| a.epigraph == b.epigraph) {
            unknowns.push((next..next + rows.len()).chain([rows[0].epigraph]));
            joined.push(rows.iter().flat_map(|row| row.columns(grid)).map(|j| grid.bus_of(j)).collect());
            next += rows.len();
        }
        for node in topology::elimination_order_with(grid.network, &joined) {
            match node.checked_sub(grid.network.buses.len()) {
                None => order.extend(grid.unknowns_of(node, n)),
                Some(epigraph) => order.extend(unknowns[epigraph].clone()),
            }
        }
        order
    }

    /// Extends the grid's variables by the lowest epigraphs that they allow.
    pub fn with_epigraphs(&self, state: &[f64]) -> Vec<f64> {
        let mut x = state.to_vec();
        x.resize(self.state.bounds.len(), f64::NEG_INFINITY);
        let extended = self.extended(state);
        for row in &self.rows {
            x[row.epigraph] = x[row.epigraph].max(row.height(self.state.grid, &extended));
        }
        x
    }

    /// The grid's variables, with their flows if those link.
    fn extended<'x>(&self, x: &'x [f64]) -> Cow<'x, [f64]> {
        if self.model.is_whole(self.state.grid) { self.state.grid.with_flows(x).into() } else { x.into() }
    }

    /// (variable or flow, its entry of s, its linear coefficient).
    fn steps(&self, x: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
        let terms = self.model.centre.iter().zip(&self.linear);
        self.model.linking(self.state.grid).zip(terms).map(|(j, (centre, &linear))| (j, x[j] - centre, linear))
    }
}

impl Row {
    fn height(&self, grid: &Grid, extended: &[f64]) -> f64 {
        let by_flow = |&(k, [p, q]): &(usize, [f64; 2])| p * extended[grid.flow(k)] + q * extended[grid.flow(k) + 1];
        let by_variables = self.terms.iter().map(|&(j, slope)| slope * extended[j]);
        self.offset + by_variables.chain(self.flows.iter().map(by_flow)).sum::<f64>()
    }

    fn columns(&self, grid: &Grid) -> impl Iterator<Item = usize> {
        let ends = self.flows.iter().flat_map(|&(k, _)| grid.columns(&grid.network.branches[k]));
        self.terms.iter().map(|term| term.0).chain(ends)
    }
}

impl Problem for BaseProgram<'_> {
    fn bounds(&self, variable: usize) -> [f64; 2] {
        [self.state.bounds[variable].min, self.state.bounds[variable].max]
    }

    fn gauges(&self) -> &[usize] {
        &self.state.gauges
    }

    fn row_prices(&self, row: usize) -> [Price; 2] {
        match row.checked_sub(self.state.grid.rows()) {
            None => [self.price; 2],
            Some(row) if row < self.rows.len() => [Price::linear(EPIGRAPH_PRICE), Price::FREE],
            Some(row) => self.ties[row - self.rows.len()].prices(self.price),
        }
    }

    fn limit_price(&self) -> Price {
        self.price
    }

    fn kinks(&self) -> (&[Kink], usize) {
        (self.kinks, self.state.grid.rows())
    }

    fn limit_margin(&self, limit: usize) -> f64 {
        self.state.limit_margin(limit)
    }
}

impl ssqp_interior::problem::Program for BaseProgram<'_> {
    fn values(&self, x: &[f64], values: &mut Values) {
        self.state.values(x, values);
        let (grid, extended) = (self.state.grid, self.extended(x));
        for (value, row) in values.rows[grid.rows()..].iter_mut().zip(&self.rows) {
            *value = row.height(grid, &extended) - x[row.epigraph];
        }
        values.rows.iter_mut().rev().zip(self.ties.iter().rev()).for_each(|(value, tie)| *value = tie.value(x));
        let generation: f64 = self.polynomials.iter().map(|&(j, curve)| cost::evaluate(curve, x[j])[0]).sum();
        let recourse: f64 = self.steps(&extended).map(|(_, s, linear)| s * (linear + 0.5 * self.model.alpha * s)).sum();
        values.objective = self.scale * (generation + recourse) + x[self.epigraphs()].iter().sum::<f64>();
    }

    fn derivatives(&self, x: &[f64], multipliers: &[f64], derivatives: &mut Derivatives) {
        self.state.derivatives(x, multipliers, derivatives);
        let Derivatives { gradient, jacobian, hessian, .. } = derivatives;
        let (grid, is_whole) = (self.state.grid, self.model.is_whole(self.state.grid));
        let mut flows = if is_whole { FlowTerms::at(grid, x) } else { FlowTerms::default() };
        let slopes = self.rows.iter().flat_map(|row| {
            let by_flows = row.flows.iter().flat_map(|&(branch, slopes)| flows.gradient(branch, slopes));
            row.terms.iter().map(|term| term.1).chain(by_flows).chain([-1.0])
        });
        let slopes = slopes.chain(self.ties.iter().flat_map(|tie| tie.terms.map(|term| term.1)));
        jacobian.iter_mut().rev().zip(slopes.rev()).for_each(|(entry, slope)| *entry = slope);

        let (curved, blocks) = (self.curved(), hessian.len() - flows.hessian_entries());
        let first = blocks - curved.len();
        gradient.fill(0.0);
        gradient[self.epigraphs()].fill(1.0);
        hessian[first..].fill(0.0);
        let mut add = |j: usize, slope: f64, bend: f64| {
            gradient[j] += self.scale * slope;
            hessian[first + j - curved.start] += self.scale * bend;
        };
        for &(j, curve) in &self.polynomials {
            let [_, slope, bend] = cost::evaluate(curve, x[j]);
            add(j, slope, bend);
        }
        for (j, s, linear) in self.steps(&self.extended(x)) {
            match j.checked_sub(grid.variables()) {
                None => add(j, linear + self.model.alpha * s, self.model.alpha),
                Some(nth) => flows.weights[nth / 2][nth % 2] = self.scale * (linear + self.model.alpha * s),
            }
        }
        flows.add_gradient(grid, gradient);
        for (row, y) in self.rows.iter().zip(&multipliers[grid.rows()..]) {
            row.flows
                .iter()
                .for_each(|&(k, slopes)| (0..2).for_each(|part| flows.weights[k][part] += y * slopes[part]));
        }
        flows.fill_hessian(grid, self.scale * self.model.alpha, &mut hessian[blocks..]);
    }
}
