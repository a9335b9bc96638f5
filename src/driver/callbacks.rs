//! The caller's functions.

use crate::problem::Supplied;
use crate::{Master, Request, Solver};

/// Why a callback could not give its result. Any error converts into it, and so does a string.
pub type CallbackError = Box<dyn std::error::Error + Send + Sync>;

/// What a scenario callback returns, as `Err(Infeasible(measure).into())`, when its second stage has no solution at x.
///
/// `measure` is positive and the subgradient holds its slope, so that `measure + slope·(z − x) ≤ 0` wherever there is
/// a solution. It needs option `feasibility_cuts`.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("there is no solution, by a measure of {0}")]
pub struct Infeasible(pub f64);

type Outcome<T> = Result<T, CallbackError>;
pub(super) type ScenarioFn<'a> = dyn Fn(u64, &[f64], &mut [f64]) -> Outcome<f64> + Sync + 'a;
type ObjectiveFn<'a> = dyn FnMut(&[f64], &mut [f64]) -> Outcome<f64> + 'a;
type ConstraintFn<'a> = dyn FnMut(&[f64], &mut [f64], Option<&mut [f64]>) -> Outcome<()> + 'a;
type HessianFn<'a> = dyn FnMut(&[f64], &[f64], &mut [f64]) -> Outcome<()> + 'a;
type ProjectionFn<'a> = dyn FnMut(&[f64], &mut [f64]) -> Outcome<()> + 'a;
type MasterFn<'a> = dyn FnMut(&Master, &mut [f64], &mut [f64]) -> Outcome<f64> + 'a;
type LogFn<'a> = dyn FnMut(&Solver, &str) + 'a;

/// The functions of a problem. Each must write every entry of its outputs, which arrive filled with NaN.
///
/// Only the scenario callback ever runs on another thread, and only when option `threads` is above 1.
/// The default has no functions at all, for pure reverse communication.
#[derive(Default)]
pub struct Callbacks<'a> {
    pub(super) scenario: Option<Box<ScenarioFn<'a>>>,
    pub(super) objective: Option<Box<ObjectiveFn<'a>>>,
    pub(super) constraints: Option<Box<ConstraintFn<'a>>>,
    pub(super) hessian: Option<Box<HessianFn<'a>>>,
    pub(super) projection: Option<Box<ProjectionFn<'a>>>,
    pub(super) master: Option<Box<MasterFn<'a>>>,
    pub(super) log: Option<Box<LogFn<'a>>>,
}

impl<'a> Callbacks<'a> {
    /// `scenario(scenario, x, subgradient)` returns R. `scenario` is an index into the list, or else a seed, and `x`
    /// holds the linking variables. It may call [`set_sparse_subgradient`](crate::set_sparse_subgradient) in place of
    /// writing `subgradient`.
    pub fn new(scenario: impl Fn(u64, &[f64], &mut [f64]) -> Outcome<f64> + Sync + 'a) -> Self {
        Self { scenario: Some(Box::new(scenario)), ..Self::default() }
    }

    /// `objective(x, gradient)` returns f.
    pub fn objective(self, objective: impl FnMut(&[f64], &mut [f64]) -> Outcome<f64> + 'a) -> Self {
        Self { objective: Some(Box::new(objective)), ..self }
    }

    /// `constraints(x, values, jacobian)`, with the Jacobian's entries in the order declared.
    pub fn constraints(
        self,
        constraints: impl FnMut(&[f64], &mut [f64], Option<&mut [f64]>) -> Outcome<()> + 'a,
    ) -> Self {
        Self { constraints: Some(Box::new(constraints)), ..self }
    }

    /// `hessian(x, multipliers, values)` of f + multipliers·c, with its entries in the order declared.
    pub fn hessian(self, hessian: impl FnMut(&[f64], &[f64], &mut [f64]) -> Outcome<()> + 'a) -> Self {
        Self { hessian: Some(Box::new(hessian)), ..self }
    }

    /// `projection(point, projection)` onto a convex set, which replaces bounds and linear constraints.
    pub fn projection(self, projection: impl FnMut(&[f64], &mut [f64]) -> Outcome<()> + 'a) -> Self {
        Self { projection: Some(Box::new(projection)), ..self }
    }

    /// `master(problem, x, multipliers)` solves a master problem, and returns f alone at its solution. `x` arrives
    /// as the problem's start, and `multipliers` as zeros.
    pub fn master(self, master: impl FnMut(&Master, &mut [f64], &mut [f64]) -> Outcome<f64> + 'a) -> Self {
        Self { master: Some(Box::new(master)), ..self }
    }

    /// `log(solver, line)` gets each line of the iteration table, without a newline.
    pub fn log(self, log: impl FnMut(&Solver, &str) + 'a) -> Self {
        Self { log: Some(Box::new(log)), ..self }
    }

    /// Whether [`call`](Self::call) has a function for it.
    pub(super) fn serves(&self, request: &Request) -> bool {
        match request {
            Request::Objective { .. } => self.objective.is_some(),
            Request::Constraints { .. } => self.constraints.is_some(),
            Request::Hessian { .. } => self.hessian.is_some(),
            Request::Projection { .. } => self.projection.is_some(),
            Request::Master(_) => self.master.is_some(),
            _ => false,
        }
    }

    /// Fills the outputs of a request that is not a batch, with `m` nonlinear constraints.
    pub(super) fn call(&mut self, request: &Request, outputs: &mut [f64], m: usize) -> Option<Outcome<()>> {
        Some(match request {
            Request::Objective { x } => self.objective.as_mut()?(x, &mut outputs[1..]).map(|value| outputs[0] = value),
            Request::Constraints { x, wants_jacobian } => {
                let (values, jacobian) = outputs.split_at_mut(m);
                self.constraints.as_mut()?(x, values, wants_jacobian.then_some(jacobian))
            }
            Request::Hessian { x, multipliers } => self.hessian.as_mut()?(x, multipliers, outputs),
            Request::Projection { x } => self.projection.as_mut()?(x, outputs),
            Request::Master(master) => {
                let (x, rest) = outputs.split_at_mut(master.start.len());
                x.copy_from_slice(&master.start);
                rest[1..].fill(0.0);
                self.master.as_mut()?(master, x, &mut rest[1..]).map(|objective| rest[0] = objective)
            }
            _ => return None,
        })
    }

    pub(super) fn supplied(&self) -> Supplied {
        Supplied {
            objective: self.objective.is_some(),
            projection: self.projection.is_some(),
            master: self.master.is_some(),
        }
    }
}

impl std::fmt::Debug for Callbacks<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Callbacks").finish_non_exhaustive()
    }
}
