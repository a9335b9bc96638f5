//! A problem built backwards from its optimum. Each convex part adds a subgradient there, and a linear cost cancels
//! their sum, so the optimality conditions hold by construction.

use super::super::production::{Source, independent};
use super::super::{Case, Number, Recourse};
use super::dice::{Dice, add_scaled, axis, dot, moved, scaled};
use super::terms::{Shape, Term};
use ssqp::Status;
use std::sync::Arc;

/// The default of option `constraint_tolerance`.
pub const CONSTRAINT_TOLERANCE: f64 = 1e-6;

pub struct Problem {
    /// Its name tells the variant.
    pub case: Case,
    /// `Converged`, `Infeasible` or `Unbounded`.
    pub expected: Status,
    /// A minimiser, or a feasible point if the problem is unbounded.
    pub optimum: Vec<f64>,
    /// If the problem is unbounded, a direction in which it is.
    pub ray: Vec<f64>,
    /// How far below the optimum a point can be while it keeps the constraints within their tolerance. It matters only
    /// where a multiplier is huge or does not exist.
    pub leeway: f64,
}

pub struct Plan {
    pub dice: Dice,
    pub n: usize,
    pub is_sampled: bool,
    /// On seeds, each draw picks one of these scenarios.
    pub probabilities: Vec<f64>,
    pub best: Vec<f64>,
    /// The sum so far of the subgradients at `best`.
    pub pull: Vec<f64>,
    pub leeway: f64,
    /// The start and the constraints.
    pub case: Case,
    pub terms: Vec<Vec<Term>>,
    /// A further part of each scenario, which overwrites the slope.
    pub extra: Option<Recourse>,
    /// The spread of the terms that follow: on seeds, half of the problems have continuous noise.
    pub spread: f64,
}

impl Plan {
    pub fn new(mut dice: Dice, is_sampled: bool) -> Self {
        let n = if dice.chance(0.08) { 13 + dice.below(18) } else { dice.pick(&[1, 2, 2, 3, 3, 4, 5, 6, 8, 12]) };
        let is_long = !is_sampled && dice.chance(0.08);
        let count = if is_long { 60 + dice.below(141) } else { dice.pick(&[1, 2, 3, 5, 8, 12, 20, 40]) };
        let spread = if is_sampled && dice.chance(0.5) { dice.pick(&[0.1, 0.5]) } else { 0.0 };
        let best = dice.vector(n, -2.0, 2.0);
        let start = match dice.pick(&[0.0, 0.1, 1.0, 3.0, 3.0]) {
            0.0 => vec![0.0; n],
            reach => moved(&best, reach, &dice.vector(n, -1.0, 1.0)),
        };
        let factor = dice.pick(&[1.0, 1.0, 1.0, 1e-3, 1e4]);
        let case = Case { factor, ..Case::new("", &start, 0.0, |_, _, _| f64::NAN) };
        let (probabilities, terms) = (vec![1.0 / count as f64; count], vec![Vec::new(); count]);
        Self {
            dice,
            n,
            is_sampled,
            probabilities,
            best,
            pull: vec![0.0; n],
            leeway: 0.0,
            case,
            terms,
            extra: None,
            spread,
        }
    }

    pub fn count(&self) -> usize {
        self.probabilities.len()
    }

    /// Before any term is added.
    pub fn set_count(&mut self, count: usize) {
        (self.probabilities, self.terms) = (vec![1.0 / count as f64; count], vec![Vec::new(); count]);
    }

    pub fn note(&mut self, words: &str) {
        self.case.name += &format!(", {words}");
    }

    pub fn change(&mut self, change: impl FnOnce(Case) -> Case) {
        self.case = change(self.case.clone());
    }

    /// Adds weight × shape(z) to a scenario, with z = `offset` at the optimum.
    pub fn add_term(&mut self, scenario: usize, shape: Shape, weight: f64, row: &[f64], offset: f64) {
        let term =
            Term { shape, weight, row: row.into(), threshold: dot(row, &self.best) - offset, spread: self.spread };
        add_scaled(&mut self.pull, self.probabilities[scenario] * term.mean(&self.best).1, row);
        self.terms[scenario].push(term);
    }

    /// Adds a kink through the optimum. `rate`, between 0 and `weight`, is its slope in the optimality conditions.
    pub fn add_kink(&mut self, scenario: usize, shape: Shape, weight: f64, row: &[f64], rate: f64) {
        add_scaled(&mut self.pull, self.probabilities[scenario] * rate, row);
        self.terms[scenario].push(Term {
            shape,
            weight,
            row: row.into(),
            threshold: dot(row, &self.best),
            spread: 0.0,
        });
    }

    /// Gives every scenario a term, and every direction one too, so that the objective rises all round.
    pub fn add_bowl(&mut self, shape: Shape, scatter: f64) {
        let (n, count) = (self.n, self.count());
        let basis = if self.dice.chance(0.5) { self.dice.rotation(n) } else { (0..n).map(|j| axis(n, j)).collect() };
        for i in 0..n.max(count) {
            let weight = self.dice.magnitude(-0.5, 0.5);
            let offset = scatter * self.dice.between(-1.0, 1.0);
            if shape == Shape::Abs && (i < n || self.dice.chance(0.1)) {
                let rate = weight * self.dice.between(0.0, 0.8);
                self.add_kink(i % count, shape, weight, &basis[i % n], rate);
            } else {
                self.add_term(i % count, shape, weight, &basis[i % n], offset);
            }
        }
    }

    /// An objective with nothing hard in it, for the families whose point lies elsewhere.
    pub fn add_plain_objective(&mut self) {
        let (shape, has_hinges) =
            self.dice.pick(&[(Shape::Power(2), false), (Shape::Power(2), true), (Shape::Abs, true)]);
        self.note(&format!("{shape:?}{}", if has_hinges { " and hinges" } else { "" }));
        self.add_bowl(shape, 1.0);
        for scenario in (0..self.count()).filter(|_| has_hinges) {
            let (row, offset) = (self.dice.direction(self.n), self.dice.between(-1.0, 1.0));
            self.add_term(scenario, Shape::Hinge, 2.0, &row, offset);
        }
    }

    /// Adds the cost that makes `best` optimal.
    pub fn finish(self) -> Problem {
        let cost = scaled(-1.0, &self.pull);
        self.finish_with(cost)
    }

    /// Adds a linear cost, to f or to R.
    pub fn finish_with(mut self, cost: Vec<f64>) -> Problem {
        let mut cost_in_r = vec![0.0; self.n];
        if cost.iter().any(|&entry| entry != 0.0) && self.dice.chance(0.6) {
            self.change(|case| case.costing(move |x| x.iter().zip(&cost).map(|(x, cost)| x * cost).sum::<Number>()));
        } else {
            self.note("no f");
            cost_in_r = cost;
        }
        let source: Source = if self.dice.chance(0.7) { ssqp::uniform } else { independent };
        let Self { is_sampled, probabilities, terms, extra, mut case, .. } = self;
        let parts = Arc::new(Scenarios { cost: cost_in_r, terms, extra });
        if is_sampled {
            let parts = parts.clone();
            let mean = move |x: &[f64]| (0..).zip(&probabilities).map(|(k, p)| p * parts.mean(k, x)).sum();
            case = case.expecting(mean);
        } else {
            case.probabilities = Some(probabilities);
        }
        case.recourse = Arc::new(move |scenario, x, slope| {
            let k = if is_sampled { (source(scenario, 0) * parts.terms.len() as f64) as u64 } else { scenario };
            let terms = (1..).zip(&parts.terms[k as usize]);
            parts.fixed(k, x, slope) + terms.map(|(i, term)| term.add(x, slope, || source(scenario, i))).sum::<f64>()
        });
        let (case, ray) = (case.solved_by(&self.best), Vec::new());
        Problem { case, expected: Status::Converged, optimum: self.best, ray, leeway: self.leeway }
    }
}

struct Scenarios {
    cost: Vec<f64>,
    terms: Vec<Vec<Term>>,
    extra: Option<Recourse>,
}

impl Scenarios {
    /// All but the terms.
    fn fixed(&self, scenario: u64, x: &[f64], slope: &mut [f64]) -> f64 {
        slope.fill(0.0);
        let extra = self.extra.as_ref().map_or(0.0, |extra| extra(scenario, x, slope));
        add_scaled(slope, 1.0, &self.cost);
        extra + dot(&self.cost, x)
    }

    fn mean(&self, scenario: u64, x: &[f64]) -> f64 {
        let terms: f64 = self.terms[scenario as usize].iter().map(|term| term.mean(x).0).sum();
        terms + self.fixed(scenario, x, &mut vec![0.0; x.len()])
    }
}
