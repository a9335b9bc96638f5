//! The solver: one state machine, which calls nothing. It hands out questions and takes their answers.

mod answers;
mod checkpoint;
mod file;
mod inspection;
mod limits;
mod machine;
mod orders;
mod pending;
mod reply;
mod setup;
mod stopwatch;
mod task;

use crate::method::{Iterate, Method, Precedent, State};
use crate::options::Options;
use crate::problem::{Problem, Supplied};
use crate::{Canceller, Iteration, Status};
use orders::Inspections;
pub(crate) use pending::{Pending, Rules};
pub(crate) use reply::{Given, Planes, Reply, Returned};
use std::sync::Arc;
use std::time::Instant;
use stopwatch::Pace;
pub(crate) use stopwatch::{Account, Stopwatch};
pub(crate) use task::{Event, News};
use task::{Progress, Task, Work};

const TOO_FEW_SAMPLES: &str = "the samples so far cannot show that the loss is within the tolerance; the figure \
    \"stationarity\" estimates it. Set absolute_tolerance to the loss that you can accept, or raise max_evaluations";

/// A problem, its options, and the progress made on it.
///
/// Describe the problem with the setters, then drive the solver by [`solve`](Self::solve), [`step`](Self::step) or
/// [`next_request`](Self::next_request). For one seed and one kind of processor, all three give the same bits, on any
/// number of threads.
pub struct Solver {
    problem: Arc<Problem>,
    options: Options,
    /// The optional requests that the caller answers by reverse communication.
    enabled: Supplied,
    start: Iterate,
    precedent: Precedent,
    /// As of the last finished iteration. Once it exists, the problem is fixed.
    state: Option<State>,
    history: Vec<Iteration>,
    status: Status,
    /// The last record, while the history shows the anchor's in its place.
    displaced: Option<Iteration>,
    /// Without those of the unfinished iteration.
    evaluations: u64,
    /// The unfinished iteration, which works on a copy of the state.
    work: Option<Task<Work>>,
    inspections: Inspections,
    canceller: Canceller,
    began: Option<Instant>,
    /// Whether the unfinished iteration is the one that verifies the centre before the time limit.
    is_out_of_time: bool,
    pace: Pace,
    // These serve the log. No result and no checkpoint holds them.
    pub(crate) stopwatch: Stopwatch,
    pub(crate) master_iterations: u64,
    pub(crate) news: News,
}

impl Solver {
    /// The current iterate. Once a solve on a list has ended, for whatever reason, that is its [anchor](Self::anchor).
    pub fn x(&self) -> &[f64] {
        &self.iterate().x
    }

    /// The best feasible point at which every scenario of the list has been evaluated, with its exact objective.
    /// None before there is one, on samples, and with method `paper`.
    pub fn anchor(&self) -> Option<(&[f64], f64)> {
        self.state.as_ref()?.anchor().map(|anchor| (anchor.position.x(), anchor.value))
    }

    /// R of each scenario of the list at the [anchor](Self::anchor). NaN for one whose probability is 0.
    pub fn scenario_values(&self) -> Option<Vec<f64>> {
        let outcomes = self.state.as_ref()?.search()?.outcomes(&self.problem)?;
        let mut values = vec![f64::NAN; self.problem.list.as_ref()?.len() as usize];
        outcomes.for_each(|(scenario, value)| values[scenario as usize] = value);
        Some(values)
    }

    /// An explanation of the status, such as the scenarios that conflict, or a warning. Empty if there is neither.
    pub fn message(&self) -> &str {
        let Some(state) = &self.state else { return "" };
        let is_short_of_samples = self.status == Status::EvaluationLimit && matches!(state.method, Method::Sampled(_));
        if is_short_of_samples && state.message.is_empty() { TOO_FEW_SAMPLES } else { &state.message }
    }

    /// λ for the nonlinear constraints, positive at an upper limit: ∇f + ḡ + Jᵀλ + (the other multipliers' terms) ≈ 0.
    pub fn multipliers(&self) -> &[f64] {
        &self.iterate().multipliers.nonlinear
    }

    /// The multipliers of the linear constraints, with the same signs.
    pub fn linear_multipliers(&self) -> &[f64] {
        &self.iterate().multipliers.linear
    }

    /// The multipliers of the bounds, with the same signs; with a projection, the normal vector of its set.
    pub fn bound_multipliers(&self) -> &[f64] {
        &self.iterate().multipliers.bounds
    }

    /// The change in x during the last iteration.
    pub fn last_step(&self) -> &[f64] {
        // Before the first iteration, the bounds' multipliers are a zero vector of the right length.
        self.state.as_ref().map_or(&self.start.multipliers.bounds, |state| &state.step)
    }

    /// Where the solve stands.
    pub fn status(&self) -> Status {
        self.status
    }

    /// One record for each finished iteration.
    pub fn history(&self) -> &[Iteration] {
        &self.history
    }

    /// Successful scenario evaluations of the solve, those of an unfinished iteration included.
    pub fn evaluations(&self) -> u64 {
        self.evaluations + self.work.as_ref().map_or(0, Task::evaluations)
    }

    /// The sample size planned for the next iteration, which `auto` may revise. 0 before the solve has begun.
    pub fn next_sample_size(&self) -> u64 {
        self.state.as_ref().map_or(0, |state| state.next_sample(&self.options, self.history.len() as u64).0)
    }

    /// A handle that stops this solver.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    fn iterate(&self) -> &Iterate {
        let Some(state) = &self.state else { return &self.start };
        state.anchor().filter(|_| self.displaced.is_some()).map_or(&state.iterate, |anchor| &anchor.position.iterate)
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Solver").field("status", &self.status).field("x", &self.x()).finish_non_exhaustive()
    }
}
