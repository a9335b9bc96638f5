//! The values and derivatives of a scaled program.

use super::form::Form;
use crate::error::{Error, Result};
use crate::linalg::{Rows, add_scaled, all_finite, dot, max_norm};
use crate::memory;
use crate::oracle::{Effort, Oracle};
use crate::subproblem::program::Hessian;
use ssqp_interior::problem::{Derivatives, Evaluator, Problem, Shape, Values};
use ssqp_interior::{LowRank, OutOfMemory};

/// The first derivatives of a [`Nonlinear`] part, and its Hessian, whose entries are those of its pattern.
pub(crate) struct Expansion {
    pub gradient: Vec<f64>,
    pub jacobian: Rows,
    pub hessian: Hessian,
}

/// What makes a quadratic program a nonlinear one: a further term of the objective, and the functions whose tangents are
/// its last rows. All are functions of the step, and None where they have no value.
pub(crate) trait Nonlinear: Send {
    fn rows(&self) -> usize;
    fn hessian_pattern(&self) -> Vec<(usize, usize)>;
    /// Whether the iteration should stop at the point of the latest expansion.
    fn should_stop(&self) -> bool {
        false
    }
    fn values(&mut self, step: &[f64]) -> impl Future<Output = Result<Option<(f64, Vec<f64>)>>> + Send;
    fn expand(&mut self, step: &[f64], multipliers: &[f64]) -> impl Future<Output = Result<Option<Expansion>>> + Send;
}

/// For a quadratic program.
impl Nonlinear for () {
    fn rows(&self) -> usize {
        0
    }

    fn hessian_pattern(&self) -> Vec<(usize, usize)> {
        Vec::new()
    }

    async fn values(&mut self, _: &[f64]) -> Result<Option<(f64, Vec<f64>)>> {
        Ok(Some((0.0, Vec::new())))
    }

    async fn expand(&mut self, _: &[f64], _: &[f64]) -> Result<Option<Expansion>> {
        Ok(Some(Expansion { gradient: Vec::new(), jacobian: Rows::default(), hessian: Hessian::default() }))
    }
}

impl From<OutOfMemory> for Error {
    fn from(_: OutOfMemory) -> Self {
        Self::Memory("out of memory: the factors of the master problem do not fit".into())
    }
}

/// Fails unless there is memory for the next stage of a solve, beside the factors and the dense terms.
pub(super) fn ensure_room_for(shape: &Shape) -> Result<()> {
    let entries = shape.jacobian.len() + shape.hessian.len() + shape.dense.len().pow(2) / 8;
    memory::ensure_room_for_program(shape.variables + shape.rows(), entries)
}

pub(super) struct Functions<'a, N> {
    pub oracle: &'a Oracle,
    pub form: &'a Form<'a>,
    pub nonlinear: &'a mut N,
    /// The iteration stops once a variable is so many units away.
    pub farthest: f64,
    pub has_run_off: bool,
    /// It also stops once hard rows have been strained at so many more iterates.
    pub patience: usize,
    /// Whether the factors have been seen to leave memory for the iteration.
    pub has_room: bool,
}

impl<N: Nonlinear> Functions<'_, N> {
    /// The entries, in the order in which their values are given. It has no partners or order yet.
    pub fn shape(&self) -> Shape {
        let (form, known) = (self.form, &self.form.qp.hessian);
        let mut shape = Shape { variables: form.variables(), ..Shape::default() };
        for (i, row) in form.rows.iter().enumerate() {
            let extra = row.extra.map(|extra| extra.0);
            shape.jacobian.extend(form.entries(row).0.iter().copied().chain(extra).map(|j| (i, j)));
        }
        shape.hessian.extend(self.shifted().map(|j| (j, j)).chain(known.entries.iter().map(|&(i, j, _)| (i, j))));
        shape.hessian.extend(self.nonlinear.hessian_pattern());
        // Dense cuts go into the smaller of two dense systems: that of their variables, or their own.
        if form.maxima().rank() >= form.maxima().variables().len() {
            shape.dense = form.maxima().variables().to_vec();
        }
        shape
    }

    fn shifted(&self) -> std::ops::Range<usize> {
        0..if self.form.qp.hessian.shift != 0.0 { self.form.units.len() } else { 0 }
    }

    fn first_curved(&self) -> usize {
        self.form.qp.rows.len() - self.nonlinear.rows()
    }

    /// The place of a row among the nonlinear ones.
    fn curved(&self, source: usize) -> Option<usize> {
        source.checked_sub(self.first_curved()).filter(|_| source < self.form.qp.rows.len())
    }

    fn low_rank(&self, hessian: &Hessian) -> Option<LowRank> {
        let (units, count) = (&self.form.units, hessian.weights.len());
        let mut places = vec![usize::MAX; if count > 0 { units.len() } else { return None }];
        hessian.vectors.columns.iter().for_each(|&j| places[j] = 0);
        let variables: Vec<usize> = (0..units.len()).filter(|&j| places[j] == 0).collect();
        variables.iter().enumerate().for_each(|(place, &j)| places[j] = place);
        let mut vectors = vec![0.0; count * variables.len()];
        for (k, weight) in hessian.weights.iter().enumerate() {
            let size = (weight.abs() / self.form.unit).sqrt();
            hessian
                .vectors
                .row(k)
                .for_each(|(j, value)| vectors[k * variables.len() + places[j]] += size * value * units[j]);
        }
        let signs = hessian.weights.iter().map(|weight| weight.signum()).collect();
        (!variables.is_empty()).then_some(LowRank { variables, vectors, signs })
    }
}

impl<N: Nonlinear> Evaluator for Functions<'_, N> {
    type Error = Error;

    async fn values(&mut self, variables: &[f64], values: &mut Values) -> Result<()> {
        let (form, step) = (self.form, self.form.step(variables));
        let found = if all_finite(&step) { self.nonlinear.values(&step).await? } else { None };
        let Some((objective, curved)) = found else {
            values.objective = f64::NAN;
            values.rows.fill(f64::NAN);
            return Ok(());
        };
        let objective = objective + dot(&form.qp.gradient, &step) + form.qp.hessian.energy(&step);
        values.objective = objective / form.unit + form.epigraphs.iter().map(|&j| variables[j]).sum::<f64>();
        for (row, scaled) in form.rows.iter().zip(&mut values.rows) {
            let (columns, entries) = form.entries(row);
            let linear = || columns.iter().zip(entries).map(|(&j, entry)| entry * step[j]).sum();
            let value = self.curved(row.source).map_or_else(linear, |i| curved[i]);
            *scaled = row.scale * (value - row.limit) + row.extra.map_or(0.0, |(j, factor)| factor * variables[j]);
        }
        Ok(())
    }

    async fn derivatives(&mut self, variables: &[f64], y: &[f64], derivatives: &mut Derivatives) -> Result<()> {
        let (form, step, units) = (self.form, self.form.step(variables), &self.form.units);
        if !std::mem::replace(&mut self.has_room, true) {
            let entries = derivatives.jacobian.len() + derivatives.hessian.len() + form.qp.cuts.slopes.values.len() / 4;
            memory::ensure_room_for_program(variables.len() + y.len(), entries)?;
        }
        self.patience = self.patience.saturating_sub(usize::from(form.is_strained(y)));
        let multipliers = &form.multipliers(y)[self.first_curved()..form.qp.rows.len()];
        let Some(expansion) = self.nonlinear.expand(&step, multipliers).await? else {
            derivatives.gradient.fill(f64::NAN);
            return Ok(());
        };
        self.has_run_off = max_norm(&variables[..step.len()]) > self.farthest || self.nonlinear.should_stop();
        let mut gradient = form.qp.hessian.times(&step);
        add_scaled(&mut gradient, 1.0, &form.qp.gradient);
        add_scaled(&mut gradient, 1.0, &expansion.gradient);
        derivatives.gradient.fill(0.0);
        (0..step.len()).for_each(|j| derivatives.gradient[j] = gradient[j] * units[j] / form.unit);
        form.epigraphs.iter().for_each(|&j| derivatives.gradient[j] = 1.0);

        derivatives.jacobian.clear();
        for row in &form.rows {
            let (columns, entries) =
                self.curved(row.source).map_or(form.entries(row), |i| expansion.jacobian.slices(i));
            derivatives.jacobian.extend(columns.iter().zip(entries).map(|(&j, entry)| row.scale * entry * units[j]));
            derivatives.jacobian.extend(row.extra.map(|extra| extra.1));
        }
        let (known, inverse) = (&form.qp.hessian, form.unit.recip());
        let entries = self
            .shifted()
            .map(|j| (j, j, known.shift))
            .chain(known.entries.iter().chain(&expansion.hessian.entries).copied());
        derivatives.hessian.clear();
        entries.for_each(|(i, j, value)| derivatives.hessian.push(value * units[i] * units[j] * inverse));
        derivatives.low_rank = [known, &expansion.hessian].into_iter().filter_map(|part| self.low_rank(part)).collect();
        Ok(())
    }

    async fn may_go_on(&mut self, operations: f64) -> bool {
        self.oracle.spend(Effort { iterations: 1, operations }).await;
        !self.has_run_off && self.patience > 0
    }
}
