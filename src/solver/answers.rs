//! The answers of reverse communication.
//!
//! An answer with a number that is not finite is refused, and the request stays open. At a trial point of a line
//! search it is taken as a failure there instead, and the step is shortened.

use super::{Given, Pending, Reply, Rules, Solver};
use crate::error::{Result, ensure};
use crate::options::Key;
use crate::{Error, Plane};

impl Solver {
    /// Answers the scenario at `position`, from 0, in the latest [`Request::Scenarios`](crate::Request::Scenarios).
    pub fn answer_scenario(&mut self, position: usize, value: f64, subgradient: &[f64]) -> Result<()> {
        self.answer_given(position, value, &subgradient.into())
    }

    /// The same with the subgradient as (index, entry). Indices count among the linking variables, from `index_base`.
    /// They may come in any order, and repeats are summed.
    pub fn answer_sparse_scenario(&mut self, position: usize, value: f64, subgradient: &[(usize, f64)]) -> Result<()> {
        self.answer_given(position, value, &subgradient.into())
    }

    /// Answers that the scenario at `position` has no solution, which needs option `feasibility_cuts`. `value` is a
    /// positive measure of infeasibility, and `value + slope·(z − x) ≤ 0` holds wherever there is a solution.
    pub fn answer_infeasible(&mut self, position: usize, value: f64, slope: &[f64]) -> Result<()> {
        self.settle_row("scenario", position, |pending, row, rules| {
            pending.answer_infeasible(row, value, &slope.into(), rules)
        })
    }

    /// The same with a [sparse](Self::answer_sparse_scenario) slope.
    pub fn answer_sparse_infeasible(&mut self, position: usize, value: f64, slope: &[(usize, f64)]) -> Result<()> {
        self.settle_row("scenario", position, |pending, row, rules| {
            pending.answer_infeasible(row, value, &slope.into(), rules)
        })
    }

    /// Adds the plane `value + slope·(z − x)` to the answer that the scenario at `position` is about to get, up to
    /// 10,000 times. The planes are dropped if that answer is refused, or if the scenario is asked for again.
    pub fn add_plane(&mut self, position: usize, kind: Plane, value: f64, slope: &[f64]) -> Result<()> {
        self.settle_row("scenario", position, |pending, row, rules| {
            pending.add_plane(row, kind, value, &slope.into(), rules)
        })
    }

    /// The same with a [sparse](Self::answer_sparse_scenario) slope.
    pub fn add_sparse_plane(&mut self, position: usize, kind: Plane, value: f64, slope: &[(usize, f64)]) -> Result<()> {
        self.settle_row("scenario", position, |pending, row, rules| {
            pending.add_plane(row, kind, value, &slope.into(), rules)
        })
    }

    /// Answers [`Request::Objective`](crate::Request::Objective).
    pub fn answer_objective(&mut self, value: f64, gradient: &[f64]) -> Result<()> {
        self.answer("objective", &[&[value], gradient])
    }

    /// Answers [`Request::Constraints`](crate::Request::Constraints). `jacobian` is ignored unless it was wanted.
    pub fn answer_constraints(&mut self, values: &[f64], jacobian: &[f64]) -> Result<()> {
        self.answer("constraint", &[values, jacobian])
    }

    /// Answers [`Request::Hessian`](crate::Request::Hessian), with the entries in the order declared.
    pub fn answer_hessian(&mut self, values: &[f64]) -> Result<()> {
        self.answer("Hessian", &[values])
    }

    /// Answers [`Request::Projection`](crate::Request::Projection).
    pub fn answer_projection(&mut self, projection: &[f64]) -> Result<()> {
        self.answer("projection", &[projection])
    }

    /// Answers [`Request::Master`](crate::Request::Master) with the solution, f alone at it, and the multipliers of
    /// the declared nonlinear constraints (zeros will do).
    pub fn answer_master(&mut self, x: &[f64], objective: f64, multipliers: &[f64]) -> Result<()> {
        self.answer("master", &[x, &[objective], multipliers])
    }

    /// Says that the request (or for scenarios, the one at `position`) cannot be answered. At a trial point this
    /// shortens the step. Elsewhere it gives the error that a failing callback would, and the request stays open.
    pub fn answer_failure(&mut self, position: usize, cause: &str) -> Result<()> {
        self.settle(|pending| pending.fail(pending.row_at(position)?, cause))
    }

    /// Answers the scenario at `position` with what its callback said elsewhere.
    pub(crate) fn answer_reply(&mut self, position: usize, reply: &Reply) -> Result<()> {
        self.settle_row("scenario", position, |pending, row, rules| pending.take_reply(row, reply, rules))
    }

    fn answer_given(&mut self, position: usize, value: f64, subgradient: &Given) -> Result<()> {
        self.settle_row("scenario", position, |pending, row, rules| {
            pending.answer_scenario(row, value, subgradient, rules.base)
        })
    }

    fn answer(&mut self, kind: &str, parts: &[&[f64]]) -> Result<()> {
        self.settle_row(kind, 0, |pending, _, rules| pending.answer(parts, rules.base))
    }

    fn settle_row(
        &mut self,
        kind: &str,
        position: usize,
        answer: impl FnOnce(&mut Pending, usize, Rules) -> Result<()>,
    ) -> Result<()> {
        let rules = self.rules();
        self.settle(|pending| {
            let asked = pending.request().subject().0;
            ensure!(asked == kind, State, "this answers a {kind} request, but the open request is of kind {asked}");
            let row = pending.row_at(position)?;
            answer(pending, row, rules)
        })
    }

    pub(crate) fn rules(&self) -> Rules {
        Rules { base: self.options.index_base(), has_feasibility_cuts: self.options.count(Key::FeasibilityCuts) == 1 }
    }

    /// Applies an answer to the open question.
    pub(crate) fn settle(&mut self, answer: impl FnOnce(&mut Pending) -> Result<()>) -> Result<()> {
        let result = answer(self.pending().ok_or_else(|| Error::State("no request is open".into()))?);
        if matches!(result, Err(Error::Callback(_))) {
            self.abandon_inspection();
        }
        result
    }
}
