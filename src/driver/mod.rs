//! Short loops over the state machine, which answer its questions by callback.

mod batch;
mod callbacks;
mod log;
mod worker;

use crate::error::{Result, ensure};
use crate::options::Key;
use crate::solver::{Event, Pending};
use crate::{DerivativeCheck, Error, Estimate, Request, Solver, Status};
pub use callbacks::{CallbackError, Callbacks, Infeasible};
pub(crate) use worker::{Room, Shape, Worker, offer_plane, offer_subgradient};
pub use worker::{add_plane, add_sparse_plane, set_sparse_subgradient, worker_index};

impl Solver {
    /// Iterates until the status is not [`Status::Running`].
    ///
    /// After an error the last good iterate is kept, and calling again repeats only what failed.
    pub fn solve(&mut self, callbacks: &mut Callbacks) -> Result<Status> {
        while self.step(callbacks)? == Status::Running {}
        Ok(self.status())
    }

    /// Runs one iteration. Does nothing once the solve has ended, unless it was cancelled.
    pub fn step(&mut self, callbacks: &mut Callbacks) -> Result<Status> {
        self.abandon_inspection();
        self.ensure_complete(callbacks)?;
        self.run_by_callbacks(callbacks)?;
        Ok(self.status())
    }

    /// Reverse communication: runs until something is wanted that `callbacks` has no function for.
    ///
    /// Answer it with the matching `answer_` method, then call again. What is left unanswered is asked again, a batch
    /// of scenarios with only its open members. With [`Callbacks::default`], every request comes here.
    pub fn next_request(&mut self, callbacks: &mut Callbacks) -> Result<Request> {
        self.ensure_declared(callbacks)?;
        loop {
            let event = self.advance(callbacks.supplied())?;
            if let Some(log) = &mut callbacks.log {
                self.new_log_lines().iter().for_each(|line| log(self, line));
            }
            match event {
                Event::Finished => return Ok(Request::Finished),
                Event::IterationDone => return Ok(Request::IterationDone),
                Event::Question => {
                    let (threads, brake) = (self.options().count(Key::Threads) as usize, self.brake());
                    let (rules, m) = (self.rules(), self.problem().m());
                    let mut unserved = None;
                    let settled = self.settle(|pending| match (&callbacks.scenario, pending.request()) {
                        (Some(scenario), Request::Scenarios { .. }) => {
                            batch::evaluate(pending, scenario, threads, &brake, rules)
                        }
                        (_, request) if callbacks.serves(request) => serve(pending, callbacks, m, rules.base),
                        _ => pending.hand_out().map(|request| unserved = Some(request)),
                    });
                    settled.inspect_err(|_| self.stopwatch.switch(None))?;
                    if let Some(request) = unserved {
                        return Ok(request);
                    }
                }
            }
        }
    }

    /// f + E\[R\] at any `x`, from `samples` fresh, independent scenarios. A list is summed exactly when `samples` is 0
    /// or at least its length. The solve is not affected, and these evaluations do not count toward its limit.
    pub fn evaluate(&mut self, callbacks: &mut Callbacks, x: &[f64], samples: u64) -> Result<Estimate> {
        self.begin_evaluation(x, samples)?;
        self.run_by_callbacks(callbacks)?;
        Ok(self.evaluation().expect("the evaluation has finished"))
    }

    /// Compares the objective's gradient, the Jacobian, the Hessian and a few scenarios' subgradients at `x` with finite
    /// differences. Each function is called at least four times for each variable. The solve is not affected.
    pub fn check_derivatives(&mut self, callbacks: &mut Callbacks, x: &[f64]) -> Result<DerivativeCheck> {
        self.begin_derivative_check(x)?;
        self.run_by_callbacks(callbacks)?;
        Ok(self.derivative_check().cloned().expect("the check has finished"))
    }

    fn run_by_callbacks(&mut self, callbacks: &mut Callbacks) -> Result<()> {
        let result = self.next_request(callbacks).and_then(|request| match request {
            Request::IterationDone | Request::Finished => Ok(()),
            request => Err(Error::State(format!("no {} callback is set", request.subject().0))),
        });
        self.abandon_inspection();
        result
    }

    /// Finds a missing callback before the problem is fixed.
    fn ensure_complete(&self, callbacks: &Callbacks) -> Result<()> {
        let problem = self.problem();
        ensure!(callbacks.scenario.is_some(), State, "no scenario callback is set");
        ensure!(
            problem.m() == 0 || callbacks.constraints.is_some(),
            State,
            "constraints are declared, but no constraint callback is set"
        );
        ensure!(
            problem.hessian.is_none() || callbacks.hessian.is_some(),
            State,
            "a Hessian pattern is declared, but no Hessian callback is set"
        );
        Ok(())
    }

    /// A callback that would never be called is a mistake, and ignoring it would solve another problem.
    fn ensure_declared(&self, callbacks: &Callbacks) -> Result<()> {
        let problem = self.problem();
        ensure!(
            problem.declares_constraints || callbacks.constraints.is_none(),
            State,
            "a constraint callback is set, but no constraints are declared"
        );
        ensure!(
            problem.hessian.is_some() || callbacks.hessian.is_none(),
            State,
            "a Hessian callback is set, but no Hessian pattern is declared"
        );
        Ok(())
    }
}

/// Answers a request that is not a batch, and that there is a callback for.
fn serve(pending: &mut Pending, callbacks: &mut Callbacks, m: usize, base: usize) -> Result<()> {
    let (request, outputs) = pending.blank()?;
    match callbacks.call(request, outputs, m).expect("there is a callback") {
        Ok(()) => pending.accept(base),
        Err(cause) => pending.fail(0, &cause.to_string()),
    }
}
