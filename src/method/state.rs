//! Everything that decides the iterations to come.

use super::auto::list::{self, Anchor, Search};
use super::auto::sampled::Sampled;
use super::paper::Paper;
use super::precedent::Precedent;
use super::run::{Iterate, Outcome, Run};
use crate::error::{Result, ensure};
use crate::linalg::{difference, is_sound, norm};
use crate::master::{self, Entry};
use crate::options::{Key, Options};
use crate::point::is_in_polyhedron;
use crate::problem::{Problem, Supplied};
use crate::{Iteration, Status, judge, subproblem};

#[derive(Clone, Debug)]
pub(crate) enum Method {
    Paper(Paper),
    List(Box<Search>),
    Sampled(Box<Sampled>),
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub supplied: Supplied,
    pub iterate: Iterate,
    pub step: Vec<f64>,
    pub message: String,
    pub method: Method,
}

impl State {
    /// Moves the start into C and chooses the method.
    pub async fn start(run: &Run, start: Iterate, precedent: Precedent) -> Result<(Self, Status)> {
        let (x, status, message) = move_into_set(run, &start.x).await?;
        let mut iterate = Iterate { x, ..start };
        let method = if run.options.uses_paper() {
            Method::Paper(Paper::new(&run.options, &precedent))
        } else if let Some(scenarios) = list::scenarios_of_list(run)? {
            let alpha = run.options.try_real(Key::Alpha).unwrap_or(0.0);
            let is_far = matches!(precedent, Precedent::None);
            let mut search = Search::start(run, scenarios, &iterate, alpha, is_far).await?;
            if let (Precedent::List { alpha, surprises }, Status::Running) = (&precedent, status) {
                search.follow(run, *alpha, surprises).await?;
                iterate = search.centre.iterate.clone();
            }
            Method::List(Box::new(search))
        } else {
            Method::Sampled(Box::new(Sampled::new(run, &iterate, precedent).await?))
        };
        let (supplied, step) = (run.oracle.supplied, vec![0.0; iterate.x.len()]);
        Ok((Self { supplied, iterate, step, message: message.into(), method }, status))
    }

    pub async fn iterate(&mut self, run: &Run) -> Result<(Iteration, Status)> {
        let before = self.iterate.x.clone();
        let Outcome { record, mut status, message } = match &mut self.method {
            Method::Paper(method) => method.iterate(run, &mut self.iterate).await?,
            Method::Sampled(method) => method.iterate(run, &mut self.iterate).await?,
            Method::List(search) => {
                let outcome = search.iterate(run).await?;
                self.iterate = search.centre.iterate.clone();
                outcome
            }
        };
        (self.step, self.message) = (difference(&self.iterate.x, &before), message);
        let is_finite = is_sound(&self.step, before.len()) && self.iterate.multipliers.is_sound(run.problem());
        ensure!(is_finite, Numerical, "a step overflowed; the problem's values are too large");
        if status == Status::Running && !matches!(self.method, Method::List(_)) {
            let fall = run.first_objective - record.objective.value - record.objective.half_width.max(0.0);
            status = judge::divergence(&self.iterate.x, fall).unwrap_or(status);
        }
        Ok((Iteration { step_norm: norm(&self.step), ..record }, status))
    }

    pub fn uses_paper(&self) -> bool {
        matches!(self.method, Method::Paper(_))
    }

    pub fn search(&self) -> Option<&Search> {
        if let Method::List(search) = &self.method { Some(search) } else { None }
    }

    pub fn anchor(&self) -> Option<&Anchor> {
        self.search()?.anchor.as_ref()
    }

    /// The most scenarios that the next iteration expects to draw, and the fewest evaluations that it can do with.
    pub fn next_sample(&self, options: &Options, iteration: u64) -> (u64, u64) {
        match &self.method {
            Method::Paper(method) => (method.sample_size(options, iteration), method.sample_size(options, iteration)),
            Method::List(search) => search.next_sample(options),
            Method::Sampled(method) => method.next_sample(options, iteration),
        }
    }

    /// Takes over an option that the method otherwise adapts by itself.
    pub fn adopt(&mut self, key: Key, options: &Options) {
        match &mut self.method {
            Method::Paper(method) => method.adopt(key, options),
            Method::List(search) => search.adopt(key, options),
            Method::Sampled(method) => method.adopt(key, options),
        }
    }

    /// Whether a state read from outside has the shape that the problem demands.
    pub fn is_sound(&self, problem: &Problem, options: &Options) -> bool {
        let method_is_sound = match &self.method {
            Method::Paper(method) => method.is_sound(),
            Method::List(search) => search.is_sound(problem, options),
            Method::Sampled(method) => method.is_sound(problem),
        };
        method_is_sound && self.iterate.is_sound(problem) && is_sound(&self.step, problem.n())
    }
}

/// The nearest point of C. If there is none, the point within the bounds that violates the rows least.
async fn move_into_set(run: &Run, x: &[f64]) -> Result<(Vec<f64>, Status, &'static str)> {
    let tolerance = run.options.real(Key::ConstraintTolerance);
    // The iterates of `paper` depend on the last bits of its own projection.
    if run.options.uses_paper() || run.oracle.supplied.projection {
        let nearest = subproblem::move_into_set(&run.oracle, x).await?;
        if is_in_polyhedron(run.problem(), &nearest, tolerance) {
            return Ok((nearest, Status::Running, ""));
        }
    }
    let (status, message) = match master::enter(&run.oracle, x, tolerance).await? {
        Entry::Inside(x) => return Ok((x, Status::Running, "")),
        Entry::Empty(_) => (Status::Infeasible, "the bounds and the linear constraints admit no point"),
        Entry::Unknown => {
            (Status::Stalled, "no point that meets the linear constraints was found, and no proof that there is none")
        }
    };
    Ok((subproblem::move_into_set(&run.oracle, x).await?, status, message))
}
