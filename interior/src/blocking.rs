//! Solving a program whose functions answer at once.

use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Waker};

use crate::factors::OutOfMemory;
use crate::kkt::Structure;
use crate::problem::{Derivatives, Evaluator, Program, Values};
use crate::solution::{Solution, Start, Strategy};

struct Immediate<'a> {
    program: &'a dyn Program,
    cancel: &'a AtomicBool,
}

impl Evaluator for Immediate<'_> {
    type Error = OutOfMemory;

    async fn values(&mut self, x: &[f64], values: &mut Values) -> Result<(), OutOfMemory> {
        self.program.values(x, values);
        Ok(())
    }

    async fn derivatives(&mut self, x: &[f64], y: &[f64], derivatives: &mut Derivatives) -> Result<(), OutOfMemory> {
        self.program.derivatives(x, y, derivatives);
        Ok(())
    }

    async fn may_go_on(&mut self, _operations: f64) -> bool {
        !self.cancel.load(Ordering::Relaxed)
    }
}

/// Stops early, unconverged, when `cancel` is set.
pub fn solve_now(
    program: &dyn Program,
    structure: &Structure,
    start: &Start,
    strategy: Strategy,
    cancel: &AtomicBool,
) -> Result<Solution, OutOfMemory> {
    let mut evaluator = Immediate { program, cancel };
    let solving = pin!(crate::solver::solve(program, &mut evaluator, structure, start, strategy));
    match solving.poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(solution) => solution,
        Poll::Pending => unreachable!("only an evaluator suspends a solve"),
    }
}
