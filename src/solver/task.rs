//! A coroutine together with the question that it is waiting on.

use super::pending::Pending;
use crate::error::Result;
use crate::method::State;
use crate::oracle::{Coroutine, Yield};
use crate::problem::Problem;
use crate::{Iteration, Status};

/// The result of an iteration, or with no record that of the start.
pub(super) type Work = (State, Option<Iteration>, Status);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event {
    /// A question is pending.
    Question,
    IterationDone,
    Finished,
}

pub(super) struct Task<T> {
    coroutine: Coroutine<T>,
    pub pending: Option<Pending>,
    /// Scenario evaluations in the questions that have been answered in full.
    spent: u64,
}

impl<T> Task<T> {
    pub fn new(coroutine: Coroutine<T>) -> Self {
        Self { coroutine, pending: None, spent: 0 }
    }

    pub fn evaluations(&self) -> u64 {
        self.spent + self.pending.as_ref().map_or(0, |pending| pending.evaluations().0)
    }

    /// Runs on if the question has been answered. None while a question is open.
    pub fn advance(&mut self, problem: &Problem) -> Option<Result<T>> {
        while self.pending.as_ref().is_none_or(|pending| pending.unanswered() == 0) {
            self.spent = self.evaluations();
            match self.coroutine.resume(self.pending.take().and_then(Pending::into_answer)) {
                Yield::Asks(question) => match Pending::new(question, problem) {
                    Ok(pending) => self.pending = Some(pending),
                    Err(error) => return Some(Err(error)),
                },
                Yield::Returns(result) => return Some(result),
            }
        }
        None
    }
}
