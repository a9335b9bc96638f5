//! f and c as the interior-point method asks for them: as functions of the step from one point.

use super::quasi_newton::QuasiNewton;
use crate::error::Result;
use crate::linalg::{difference, dot, plus_scaled};
use crate::oracle::Oracle;
use crate::point::Point;
use crate::subproblem::Hessian;
use crate::subproblem::interior::{Expansion, Nonlinear};

/// The program has f's tangent at the origin, so that is left out here.
pub(super) struct FirstStage<'a> {
    oracle: &'a Oracle,
    origin: &'a Point,
    quasi_newton: &'a mut QuasiNewton,
    is_astray: &'a (dyn Fn(&Point) -> bool + Sync),
    /// The latest iterate.
    pub latest: Point,
    /// The latest trial point, with f and its gradient.
    trial: (Vec<f64>, (f64, Vec<f64>)),
}

impl<'a> FirstStage<'a> {
    pub fn new(
        oracle: &'a Oracle,
        origin: &'a Point,
        quasi_newton: &'a mut QuasiNewton,
        is_astray: &'a (dyn Fn(&Point) -> bool + Sync),
    ) -> Self {
        Self { oracle, origin, quasi_newton, is_astray, latest: origin.clone(), trial: Default::default() }
    }

    fn x(&self, step: &[f64]) -> Vec<f64> {
        self.oracle.problem.bounds.clamp(&plus_scaled(&self.origin.x, 1.0, step))
    }

    fn is_linear(&self) -> bool {
        !self.oracle.supplied.objective && self.oracle.problem.m() == 0
    }

    /// Makes the end of the step the latest iterate. False if a function has no value there.
    pub async fn arrive(&mut self, step: &[f64], multipliers: &[f64]) -> Result<bool> {
        let x = self.x(step);
        if x == self.latest.x {
            return Ok(true);
        }
        let objective = match self.trial.0 == x {
            true => Some(std::mem::take(&mut self.trial).1),
            false => self.oracle.try_objective(&x, true).await?,
        };
        let Some((objective, gradient)) = objective else { return Ok(false) };
        let Some((values, jacobian)) = self.oracle.try_constraints(&x, true).await? else { return Ok(false) };
        let before = std::mem::replace(&mut self.latest, Point { x, objective, gradient, values, jacobian });
        if self.oracle.problem.hessian.is_none() && !self.is_linear() {
            self.quasi_newton.learn(&before, &self.latest, multipliers);
        }
        Ok(true)
    }
}

impl Nonlinear for FirstStage<'_> {
    fn rows(&self) -> usize {
        self.origin.values.len()
    }

    fn hessian_pattern(&self) -> Vec<(usize, usize)> {
        match &self.oracle.problem.hessian {
            Some(pattern) => pattern.positions().collect(),
            None if self.is_linear() => Vec::new(),
            None => self.quasi_newton.pattern(self.origin),
        }
    }

    fn should_stop(&self) -> bool {
        (self.is_astray)(&self.latest)
    }

    async fn values(&mut self, step: &[f64]) -> Result<Option<(f64, Vec<f64>)>> {
        let x = self.x(step);
        let Some((objective, gradient)) = self.oracle.try_objective(&x, true).await? else { return Ok(None) };
        let Some(values) = self.oracle.try_constraint_values(&x, true).await? else { return Ok(None) };
        self.trial = (x, (objective, gradient));
        Ok(Some((objective - dot(&self.origin.gradient, step), difference(&values, &self.origin.values))))
    }

    async fn expand(&mut self, step: &[f64], multipliers: &[f64]) -> Result<Option<Expansion>> {
        if !self.arrive(step, multipliers).await? {
            return Ok(None);
        }
        let hessian = match self.oracle.hessian(&self.latest.x, multipliers).await? {
            Some(exact) => Hessian { entries: exact.entries().collect(), ..Hessian::default() },
            None if self.is_linear() => Hessian::default(),
            None => self.quasi_newton.hessian(&self.latest, multipliers),
        };
        let gradient = difference(&self.latest.gradient, &self.origin.gradient);
        Ok(Some(Expansion { gradient, jacobian: self.latest.jacobian.clone(), hessian }))
    }
}
