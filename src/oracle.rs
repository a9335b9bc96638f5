//! How the methods, written as straight-line `async` code, become a state machine.
//!
//! A method awaits the [`Oracle`], which leaves a question in a mailbox and suspends. Whoever holds the [`Coroutine`]
//! takes the question, and resumes it with the answer. There is no executor, no thread and no waking.

use crate::brake::Brake;
use crate::error::{Result, ensure};
use crate::linalg::{Rows, Slope, Subgradient, all_finite, products};
use crate::problem::{Problem, Supplied};
use crate::{Master, Plane, Request};
use std::collections::BTreeMap;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

/// Batches are cut to at most this many scenarios and numbers, so that memory does not grow with the sample.
const BATCH_SCENARIOS: usize = 4096;
const BATCH_NUMBERS: usize = 1 << 22;

pub(crate) struct Question {
    pub request: Request,
    /// At a trial point, a failure is an answer: the method shortens its step.
    pub is_trial: bool,
}

/// None for a failure at a trial point.
pub(crate) type Answer = Option<Outputs>;

#[derive(Default)]
pub(crate) struct Outputs {
    /// End to end, in the order of the callback's arguments. For scenarios, a row for each subgradient up to the last
    /// that was given dense.
    pub rows: Vec<f64>,
    /// By row, the scenarios' values.
    pub values: Vec<f64>,
    /// By row, for the scenarios whose answers hold more than a tangent.
    pub extras: BTreeMap<usize, Extras>,
    /// By row, the subgradients that were given sparse. Empty if there are none.
    pub sparse: Vec<Option<Slope>>,
}

/// What a scenario's answer says beside its value and subgradient.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    /// The value and the subgradient are then those of a measure of infeasibility.
    pub is_infeasible: bool,
    /// Each with its value at x and its slope.
    pub planes: Vec<(Plane, f64, Slope)>,
}

/// The work of the master solvers. It is counted and never timed, so that what follows from it repeats.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub iterations: u64,
    /// About as many as take a nanosecond each.
    pub operations: f64,
}

#[derive(Default)]
struct Mailbox {
    question: Option<Question>,
    answer: Answer,
    effort: Effort,
    brake: Option<Brake>,
}

fn open(mailbox: &Mutex<Mailbox>) -> MutexGuard<'_, Mailbox> {
    mailbox.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) enum Yield<T> {
    Asks(Question),
    /// The brake is pulled. Resuming goes on from the same place.
    Pauses,
    Returns(Result<T>),
}

type Body<T> = Pin<Box<dyn Future<Output = Result<T>> + Send>>;

pub(crate) struct Coroutine<T> {
    /// Never contended: the mutex only makes the solver `Sync`.
    body: Mutex<Body<T>>,
    mailbox: Arc<Mutex<Mailbox>>,
}

impl<T> Coroutine<T> {
    pub fn new<F>(problem: Arc<Problem>, supplied: Supplied, body: impl FnOnce(Oracle) -> F) -> Self
    where
        F: Future<Output = Result<T>> + Send + 'static,
    {
        let mailbox = Arc::default();
        let oracle = Oracle { problem, supplied, units: None, mailbox: Arc::clone(&mailbox) };
        Self { body: Mutex::new(Box::pin(body(oracle))), mailbox }
    }

    pub fn effort(&self) -> Effort {
        open(&self.mailbox).effort
    }

    pub fn set_brake(&self, brake: Brake) {
        open(&self.mailbox).brake = Some(brake);
    }

    /// Runs to the next question, or until the brake is pulled. The answer is ignored unless a question is open.
    pub fn resume(&mut self, answer: Answer) -> Yield<T> {
        open(&self.mailbox).answer = answer;
        let body = self.body.get_mut().unwrap_or_else(PoisonError::into_inner);
        match body.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(result) => Yield::Returns(result),
            Poll::Pending => open(&self.mailbox).question.take().map_or(Yield::Pauses, Yield::Asks),
        }
    }
}

/// The problem as a method sees it: its data, and its functions.
pub(crate) struct Oracle {
    pub problem: Arc<Problem>,
    pub supplied: Supplied,
    /// The caller's variables are the method's times these.
    units: Option<Vec<f64>>,
    mailbox: Arc<Mutex<Mailbox>>,
}

impl Oracle {
    /// A projection and a master solver measure distance in the caller's units, and cannot be converted.
    pub fn allows_units(&self) -> bool {
        !self.supplied.projection && !self.supplied.master
    }

    /// The caller's problem over x / `units`.
    pub fn in_units(&self, units: &[f64]) -> Self {
        let is_plain = units.iter().all(|&unit| unit == 1.0);
        let problem = if is_plain { Arc::clone(&self.problem) } else { Arc::new(self.problem.in_units(units)) };
        let units = if is_plain { self.units.clone() } else { Some(self.convert(units)) };
        Self { problem, supplied: self.supplied, units, mailbox: Arc::clone(&self.mailbox) }
    }

    /// The same functions, with other linear data.
    pub fn with_problem(&self, problem: Problem) -> Self {
        Self { problem: Arc::new(problem), units: self.units.clone(), mailbox: Arc::clone(&self.mailbox), ..*self }
    }

    /// Turns the method's point into the caller's, and the caller's gradient into the method's.
    fn convert(&self, values: &[f64]) -> Vec<f64> {
        self.units.as_ref().map_or_else(|| values.to_vec(), |units| products(values, units))
    }

    /// Turns the caller's matrix into the method's, by a factor for each row and column.
    fn scaled(&self, matrix: Rows, factor: impl Fn(&[f64], usize, usize) -> f64) -> Rows {
        match &self.units {
            Some(units) => matrix.scaled(|i, j| factor(units, i, j)),
            None => matrix,
        }
    }

    /// Counts work that was done without the caller, and pauses if the brake is pulled. Every long loop calls it.
    pub async fn spend(&self, effort: Effort) {
        let mut pauses = {
            let mut mailbox = open(&self.mailbox);
            mailbox.effort.iterations += effort.iterations;
            mailbox.effort.operations += effort.operations;
            mailbox.brake.as_ref().is_some_and(Brake::is_pulled)
        };
        std::future::poll_fn(|_| if std::mem::take(&mut pauses) { Poll::Pending } else { Poll::Ready(()) }).await;
    }

    /// All that this iteration has spent so far.
    pub fn effort(&self) -> Effort {
        open(&self.mailbox).effort
    }

    async fn exchange(&self, request: Request, is_trial: bool) -> Result<Answer> {
        ensure!(all_finite(request.subject().1), Numerical, "a step overflowed; the problem's values are too large");
        let mut question = Some(Question { request, is_trial });
        let exchange = |_: &mut Context<'_>| {
            let mut mailbox = open(&self.mailbox);
            mailbox.question = question.take();
            if mailbox.question.is_some() { Poll::Pending } else { Poll::Ready(mailbox.answer.take()) }
        };
        Ok(std::future::poll_fn(exchange).await)
    }

    async fn ask(&self, request: Request, is_trial: bool) -> Result<Option<Vec<f64>>> {
        Ok(self.exchange(request, is_trial).await?.map(|outputs| outputs.rows))
    }

    async fn require(&self, request: Request) -> Result<Vec<f64>> {
        self.ask(request, false).await.map(required)
    }

    /// Calls `receive` with the scenario, R and its subgradient, in the order of `scenarios` however they are answered.
    /// A scenario with no solution has an infinite R.
    pub async fn scenarios(
        &self,
        linked: &[f64],
        scenarios: impl Iterator<Item = u64>,
        mut receive: impl FnMut(u64, f64, &[f64]),
    ) -> Result<()> {
        let mut whole = Vec::new();
        self.full_answers(linked, scenarios, |scenario, value, slope, extras| {
            let slope = match slope {
                Subgradient::Dense(entries) => entries,
                Subgradient::Sparse(_) => {
                    whole.clear();
                    whole.resize(linked.len(), 0.0);
                    slope.add_to(&mut whole, 1.0);
                    &whole
                }
            };
            receive(scenario, if extras.is_infeasible { f64::INFINITY } else { value }, slope);
        })
        .await
    }

    /// The same with all that each answer holds.
    pub async fn full_answers(
        &self,
        linked: &[f64],
        mut scenarios: impl Iterator<Item = u64>,
        mut receive: impl FnMut(u64, f64, Subgradient<'_>, Extras),
    ) -> Result<()> {
        let n = linked.len();
        let most = (BATCH_NUMBERS / (n + 1)).clamp(16, BATCH_SCENARIOS);
        let units = self.units.as_ref().map(|units| self.problem.linked(units));
        let x = units.as_ref().map_or_else(|| linked.to_vec(), |units| products(linked, units));
        loop {
            let batch: Vec<u64> = scenarios.by_ref().take(most).collect();
            if batch.is_empty() {
                return Ok(());
            }
            let request = Request::Scenarios { x: x.clone(), scenarios: batch.clone() };
            let mut outputs = required(self.exchange(request, false).await?);
            let mut rows = outputs.rows.chunks_exact_mut(n);
            for (row, (scenario, value)) in batch.into_iter().zip(outputs.values).enumerate() {
                let mut extras = if outputs.extras.is_empty() {
                    Extras::default()
                } else {
                    outputs.extras.remove(&row).unwrap_or_default()
                };
                let dense = rows.next().unwrap_or_default();
                let mut sparse = outputs.sparse.get_mut(row).and_then(Option::take);
                if let Some(units) = &units {
                    let planes = extras.planes.iter_mut().map(|plane| &mut plane.2);
                    planes.chain(&mut sparse).for_each(|slope| *slope = slope.scaled(|j| units[j]));
                    dense.iter_mut().zip(units).for_each(|(entry, unit)| *entry *= unit);
                }
                let slope = sparse.as_ref().map_or(Subgradient::Dense(dense), Subgradient::Sparse);
                receive(scenario, value, slope, extras);
            }
        }
    }

    /// f and its gradient. None only at a trial point.
    pub async fn try_objective(&self, x: &[f64], is_trial: bool) -> Result<Option<(f64, Vec<f64>)>> {
        if !self.supplied.objective {
            return Ok(Some((0.0, vec![0.0; x.len()])));
        }
        let answer = self.ask(Request::Objective { x: self.convert(x) }, is_trial).await?;
        Ok(answer.map(|answer| (answer[0], self.convert(&answer[1..]))))
    }

    pub async fn objective(&self, x: &[f64]) -> Result<(f64, Vec<f64>)> {
        self.try_objective(x, false).await.map(required)
    }

    async fn ask_constraints(&self, x: &[f64], wants_jacobian: bool, is_trial: bool) -> Result<Option<Vec<f64>>> {
        if self.problem.m() == 0 {
            return Ok(Some(Vec::new()));
        }
        self.ask(Request::Constraints { x: self.convert(x), wants_jacobian }, is_trial).await
    }

    /// c alone. None only at a trial point.
    pub async fn try_constraint_values(&self, x: &[f64], is_trial: bool) -> Result<Option<Vec<f64>>> {
        self.ask_constraints(x, false, is_trial).await
    }

    /// c and its Jacobian. None only at a trial point.
    pub async fn try_constraints(&self, x: &[f64], is_trial: bool) -> Result<Option<(Vec<f64>, Rows)>> {
        Ok(self.ask_constraints(x, true, is_trial).await?.map(|answer| {
            let (values, entries) = answer.split_at(self.problem.m());
            (values.to_vec(), self.scaled(self.problem.jacobian.fill(entries), |units, _, j| units[j]))
        }))
    }

    /// The lower triangle of the Hessian of the Lagrangian, if the caller supplies it.
    pub async fn hessian(&self, x: &[f64], multipliers: &[f64]) -> Result<Option<Rows>> {
        let Some(pattern) = &self.problem.hessian else { return Ok(None) };
        let entries = self.require(Request::Hessian { x: self.convert(x), multipliers: multipliers.to_vec() }).await?;
        Ok(Some(self.scaled(pattern.fill(&entries), |units, i, j| units[i] * units[j])))
    }

    /// The nearest point in the caller's set, or else within the bounds. Linear rows play no part.
    pub async fn project(&self, x: Vec<f64>) -> Result<Vec<f64>> {
        if self.supplied.projection {
            self.require(Request::Projection { x }).await
        } else {
            Ok(self.problem.bounds.clamp(&x))
        }
    }

    /// The caller's solution of a master problem: x, f(x) and the multipliers. None only for a trial.
    pub async fn try_master(&self, master: Master, is_trial: bool) -> Result<Option<(Vec<f64>, f64, Vec<f64>)>> {
        Ok(self.ask(Request::Master(master), is_trial).await?.map(|answer| {
            let (x, rest) = answer.split_at(self.problem.n());
            (x.to_vec(), rest[0], rest[1..].to_vec())
        }))
    }
}

/// Unwraps the answer to a question that was not a trial.
pub(crate) fn required<T>(answer: Option<T>) -> T {
    answer.expect("only a question at a trial point can go unanswered")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Canceller;

    #[test]
    fn work_pauses_while_the_brake_is_pulled() {
        let brake = Brake { canceller: Canceller::default(), deadline: None };
        let mut work = Coroutine::new(Arc::new(Problem::new(1).unwrap()), Supplied::default(), |oracle| async move {
            for _ in 0..5 {
                oracle.spend(Effort { iterations: 1, operations: 0.0 }).await;
            }
            Ok(oracle.effort().iterations)
        });
        work.set_brake(brake.clone());
        brake.canceller.cancel();
        for done in 1..=2 {
            assert!(matches!(work.resume(None), Yield::Pauses) && work.effort().iterations == done);
        }
        brake.canceller.take();
        assert!(matches!(work.resume(None), Yield::Returns(Ok(5))));
    }
}
