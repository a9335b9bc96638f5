//! Problems whose answers are known independently, shared by the tests and the benchmarks.
#![allow(dead_code, reason = "each test or benchmark uses its own share")]

pub mod adversarial;
pub mod drifting;
pub mod hock_schittkowski;
pub mod lists;
pub mod production;
pub mod random;
pub mod sampled;
pub mod scales;

use adversarial::box_master;
use nalgebra::Complex;
use ssqp::{Callbacks, Solver};
use std::sync::Arc;

pub const INF: f64 = f64::INFINITY;

/// Functions are written on complex numbers, whose imaginary parts give exact derivatives.
pub type Number = Complex<f64>;
pub type Smooth = Arc<dyn Fn(&[Number]) -> Number + Send + Sync>;
pub type Recourse = Arc<dyn Fn(u64, &[f64], &mut [f64]) -> f64 + Send + Sync>;
pub type Plain<T> = Arc<dyn Fn(&[f64]) -> T + Send + Sync>;

pub fn differentiate(function: &dyn Fn(&[Number]) -> Number, x: &[f64], gradient: &mut [f64]) -> f64 {
    let mut point: Vec<Number> = x.iter().map(|&x| x.into()).collect();
    for (j, entry) in gradient.iter_mut().enumerate() {
        point[j].im = 1e-30;
        *entry = function(&point).im * 1e30;
        point[j].im = 0.0;
    }
    function(&point).re
}

#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub start: Vec<f64>,
    pub bounds: Option<(Vec<f64>, Vec<f64>)>,
    /// Lower limit, dense row, upper limit.
    pub linear: Vec<(f64, Vec<f64>, f64)>,
    pub constraints: Vec<(f64, Smooth, f64)>,
    pub projection: Option<Plain<Vec<f64>>>,
    pub objective: Option<Smooth>,
    /// The solver sees neither the bounds nor f, which must be linear, and leaves its master problems to the caller.
    pub has_own_master: bool,
    pub recourse: Recourse,
    pub probabilities: Option<Vec<f64>>,
    /// E[R], needed when there is no list.
    pub expectation: Option<Plain<f64>>,
    pub best: f64,
    /// The solver sees `factor × objective + constant`.
    pub factor: f64,
    pub constant: f64,
}

impl Case {
    pub fn new(
        name: &str,
        start: &[f64],
        best: f64,
        recourse: impl Fn(u64, &[f64], &mut [f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            start: start.into(),
            bounds: None,
            linear: Vec::new(),
            constraints: Vec::new(),
            projection: None,
            objective: None,
            has_own_master: false,
            recourse: Arc::new(recourse),
            probabilities: None,
            expectation: None,
            best,
            factor: 1.0,
            constant: 0.0,
        }
    }

    pub fn within(self, lower: &[f64], upper: &[f64]) -> Self {
        Self { bounds: Some((lower.into(), upper.into())), ..self }
    }

    pub fn with_row(mut self, lower: f64, row: &[f64], upper: f64) -> Self {
        self.linear.push((lower, row.into(), upper));
        self
    }

    pub fn subject_to(
        mut self,
        lower: f64,
        function: impl Fn(&[Number]) -> Number + Send + Sync + 'static,
        upper: f64,
    ) -> Self {
        self.constraints.push((lower, Arc::new(function), upper));
        self
    }

    pub fn projected(self, projection: impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self { projection: Some(Arc::new(projection)), ..self }
    }

    pub fn costing(self, objective: impl Fn(&[Number]) -> Number + Send + Sync + 'static) -> Self {
        Self { objective: Some(Arc::new(objective)), ..self }
    }

    pub fn listed(self, count: usize) -> Self {
        Self { probabilities: Some(vec![1.0 / count as f64; count]), ..self }
    }

    pub fn expecting(self, expectation: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self { expectation: Some(Arc::new(expectation)), ..self }
    }

    /// Sets the best objective to that of a point known to be optimal.
    pub fn solved_by(self, x: &[f64]) -> Self {
        Self { best: self.value(x), ..self }
    }

    pub fn solver(&self, seed: i64) -> Solver {
        let mut solver = Solver::new(&self.start).unwrap();
        solver.set_int("seed", seed).unwrap();
        if let (Some((lower, upper)), false) = (&self.bounds, self.has_own_master) {
            solver.set_bounds(lower, upper).unwrap();
        }
        let (lower, upper): (Vec<f64>, Vec<f64>) = self.linear.iter().map(|row| (row.0, row.2)).unzip();
        let rows = self.linear.iter().enumerate();
        let entries: Vec<_> =
            rows.flat_map(|(i, row)| row.1.iter().enumerate().map(move |(j, &a)| (i, j, a))).collect();
        solver.set_linear_constraints(&lower, &upper, &entries).unwrap();
        let (lower, upper): (Vec<f64>, Vec<f64>) = self.constraints.iter().map(|row| (row.0, row.2)).unzip();
        let dense: Vec<_> = (0..lower.len()).flat_map(|i| (0..self.start.len()).map(move |j| (i, j))).collect();
        solver.set_constraints(&lower, &upper, &dense).unwrap();
        if let Some(probabilities) = &self.probabilities {
            solver.set_scenario_list(probabilities.len(), Some(probabilities)).unwrap();
        }
        solver
    }

    pub fn callbacks(&self) -> Callbacks<'_> {
        let rescale = |value: f64, gradient: &mut [f64]| {
            gradient.iter_mut().for_each(|entry| *entry *= self.factor);
            self.factor * value + self.constant
        };
        let mut callbacks =
            Callbacks::new(move |scenario, x, slope| Ok(rescale((self.recourse)(scenario, x, slope), slope)));
        if let (Some((lower, upper)), true) = (&self.bounds, self.has_own_master) {
            let first_stage = move |x: &[f64], gradient: &mut [f64]| {
                self.objective.as_ref().map_or(0.0, |f| rescale(differentiate(&**f, x, gradient), gradient))
            };
            return callbacks.master(move |master, x, _| {
                let mut cost = vec![0.0; x.len()];
                first_stage(x, &mut cost);
                x.copy_from_slice(&box_master::solve(master, &cost, lower, upper).x);
                Ok(first_stage(x, &mut []))
            });
        }
        if let Some(objective) = &self.objective {
            callbacks =
                callbacks.objective(move |x, gradient| Ok(rescale(differentiate(&**objective, x, gradient), gradient)));
        }
        if let Some(projection) = &self.projection {
            callbacks = callbacks.projection(|point, nearest| {
                nearest.copy_from_slice(&projection(point));
                Ok(())
            });
        }
        callbacks.constraints(|x, values, jacobian| {
            let mut rows = jacobian.into_iter().flat_map(|entries| entries.chunks_mut(x.len()));
            for (value, (_, function, _)) in values.iter_mut().zip(&self.constraints) {
                *value = differentiate(&**function, x, rows.next().unwrap_or_default());
            }
            Ok(())
        })
    }

    /// The true objective, in the case's own units.
    pub fn value(&self, x: &[f64]) -> f64 {
        let first_stage = self.objective.as_ref().map_or(0.0, |objective| differentiate(&**objective, x, &mut []));
        let mut slope = vec![0.0; x.len()];
        first_stage
            + match (&self.expectation, &self.probabilities) {
                (Some(expectation), _) => expectation(x),
                (_, list) => {
                    (0..).zip(list.as_ref().unwrap()).map(|(k, p)| p * (self.recourse)(k, x, &mut slope)).sum()
                }
            }
    }

    /// The distance from the best objective: relative, or absolute where that is below 1.
    pub fn error(&self, x: &[f64]) -> f64 {
        (self.value(x) - self.best).abs() / self.best.abs().max(1.0)
    }

    pub fn violation(&self, x: &[f64]) -> f64 {
        let beyond = |lower: f64, value: f64, upper: f64| (lower - value).max(value - upper);
        let linear = self.linear.iter().map(|(l, row, u)| beyond(*l, row.iter().zip(x).map(|(a, x)| a * x).sum(), *u));
        let nonlinear =
            self.constraints.iter().map(|(l, function, u)| beyond(*l, differentiate(&**function, x, &mut []), *u));
        let bounds = self.bounds.iter().flat_map(|(l, u)| (0..x.len()).map(|j| beyond(l[j], x[j], u[j])));
        let set = self.projection.iter().flat_map(|project| project(x).into_iter().zip(x).map(|(p, x)| (p - x).abs()));
        linear.chain(nonlinear).chain(bounds).chain(set).fold(0.0, f64::max)
    }
}

/// Σ weight/2 × (x − centre)², with its gradient.
pub fn quadratic(x: &[f64], slope: &mut [f64], weight: impl Fn(usize) -> f64, centre: impl Fn(usize) -> f64) -> f64 {
    let term = |(j, entry): (usize, &mut f64)| {
        *entry = weight(j) * (x[j] - centre(j));
        0.5 * *entry * (x[j] - centre(j))
    };
    slope.iter_mut().enumerate().map(term).sum()
}

pub fn onto_unit_ball(point: &[f64]) -> Vec<f64> {
    let length = point.iter().map(|x| x * x).sum::<f64>().sqrt().max(1.0);
    point.iter().map(|x| x / length).collect()
}

pub fn onto_simplex(point: &[f64]) -> Vec<f64> {
    let mut sorted = point.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let levels = (1..=sorted.len()).map(|count| (sorted[..count].iter().sum::<f64>() - 1.0) / count as f64);
    let level = levels.fold(-INF, f64::max);
    point.iter().map(|x| (x - level).max(0.0)).collect()
}
