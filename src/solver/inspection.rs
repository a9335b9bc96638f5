//! Evaluations and derivative checks. They use the same requests as the solve, and leave it as it was.

use super::orders::{Finding, Inspections, Order};
use super::{Event, Progress, Solver, Task};
use crate::error::{Result, ensure};
use crate::inspect::{check_derivatives, evaluate};
use crate::options::Key;
use crate::oracle::Coroutine;
use crate::problem::Supplied;
use crate::risk::Risk;
use crate::sampling::{Purpose, Stream};
use crate::{DerivativeCheck, Estimate};
use std::sync::Arc;

impl Solver {
    /// [`evaluate`](Self::evaluate) by reverse communication: answer requests until
    /// [`Finished`](crate::Request::Finished), then read [`evaluation`](Self::evaluation).
    pub fn begin_evaluation(&mut self, x: &[f64], samples: u64) -> Result<()> {
        self.place(x, Order::Evaluate { x: x.to_vec(), samples })
    }

    /// The result of the evaluation that has just finished.
    pub fn evaluation(&self) -> Option<Estimate> {
        if let Some(Finding::Estimate(estimate)) = self.inspections.finding { Some(estimate) } else { None }
    }

    /// [`check_derivatives`](Self::check_derivatives) by reverse communication: answer requests until
    /// [`Finished`](crate::Request::Finished), then read [`derivative_check`](Self::derivative_check).
    pub fn begin_derivative_check(&mut self, x: &[f64]) -> Result<()> {
        self.place(x, Order::Check { x: x.to_vec() })
    }

    /// The result of the derivative check that has just finished.
    pub fn derivative_check(&self) -> Option<&DerivativeCheck> {
        if let Some(Finding::Check(check)) = &self.inspections.finding { Some(check) } else { None }
    }

    fn place(&mut self, x: &[f64], order: Order) -> Result<()> {
        self.problem.check_point("x", self.options.index_base(), x)?;
        self.inspections =
            Inspections { order: Some(order), task: None, finding: None, count: self.inspections.count + 1 };
        Ok(())
    }

    /// A failure ends an inspection, so that the next request belongs to the solve again.
    pub(crate) fn abandon_inspection(&mut self) {
        self.inspections.abandon();
    }

    pub(super) fn advance_inspection(&mut self, supplied: Supplied) -> Result<Event> {
        if let Some(order) = self.inspections.order.take() {
            let (seed, count, base) =
                (self.options.count(Key::Seed), self.inspections.count, self.options.index_base());
            let risk = Risk::of(&self.options);
            let body = move |oracle| async move {
                Ok(match order {
                    Order::Evaluate { x, samples } => Finding::Estimate(
                        evaluate(&oracle, &x, samples, Stream::new(seed, Purpose::Evaluate, count), risk).await?,
                    ),
                    Order::Check { x } => Finding::Check(
                        check_derivatives(&oracle, &x, Stream::new(seed, Purpose::Check, count), base).await?,
                    ),
                })
            };
            self.inspections.task = Some(Task::new(Coroutine::new(Arc::clone(&self.problem), supplied, body)));
        }
        let brake = self.brake();
        let mut task = self.inspections.task.take().expect("an inspection is active");
        loop {
            ensure!(!self.canceller.take(), State, "the evaluation or check was cancelled");
            match task.advance(&self.problem, brake.clone()) {
                Progress::Pauses => {}
                Progress::Waits | Progress::Asks => {
                    self.inspections.task = Some(task);
                    return Ok(Event::Question);
                }
                Progress::Returns(finding) => {
                    self.inspections.finding = Some(finding?);
                    return Ok(Event::Finished);
                }
            }
        }
    }
}
