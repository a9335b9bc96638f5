//! A coroutine together with the question that it is waiting on.

use super::pending::Pending;
use crate::brake::Brake;
use crate::error::Result;
use crate::method::State;
use crate::oracle::{Coroutine, Effort, Yield};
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

/// What the latest advance has to add to the log.
#[derive(Clone, Copy, Default)]
pub(crate) enum News {
    #[default]
    Nothing,
    Iteration,
    /// The solve has ended, other than with an iteration.
    Ending,
}

/// How far a task has come.
pub(super) enum Progress<T> {
    /// The question of before is still open.
    Waits,
    Asks,
    /// The brake is pulled, and no question is open.
    Pauses,
    Returns(Result<T>),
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

    pub fn effort(&self) -> Effort {
        self.coroutine.effort()
    }

    /// Runs on if the question has been answered.
    pub fn advance(&mut self, problem: &Problem, brake: Brake) -> Progress<T> {
        if self.pending.as_ref().is_some_and(|pending| pending.unanswered() > 0) {
            return Progress::Waits;
        }
        self.spent = self.evaluations();
        self.coroutine.set_brake(brake);
        match self.coroutine.resume(self.pending.take().and_then(Pending::into_answer)) {
            Yield::Asks(question) => {
                self.pending = Some(Pending::new(question, problem));
                Progress::Asks
            }
            Yield::Pauses => Progress::Pauses,
            Yield::Returns(result) => Progress::Returns(result),
        }
    }
}
