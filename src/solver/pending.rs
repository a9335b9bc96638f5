//! A question that waits for its answer, and the checks that the answer must pass.

use super::reply::{Given, Reply, Returned, ensure_finite_slope};
use crate::error::{Result, ensure, ensure_length};
use crate::linalg::{Slope, all_finite};
use crate::memory;
use crate::oracle::{Answer, Outputs, Question};
use crate::problem::Problem;
use crate::{Error, Plane, Request};

const ANSWERS: &str = "the answers to a request";

/// The options that bear on answers.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub base: usize,
    pub has_feasibility_cuts: bool,
}

/// One output of a request: its name, and its length unless it is a single number.
type Output = (&'static str, Option<usize>);

pub(crate) struct Pending {
    question: Question,
    /// Empty for scenarios.
    shape: Vec<Output>,
    /// The planes of an open row are dropped when its answer fails or it is asked again.
    outputs: Outputs,
    /// For each scenario, or for the single row of another request.
    is_answered: Vec<bool>,
    answered: usize,
    /// The rows of the batch as last handed out, by position.
    listed: Vec<usize>,
    /// Set when a trial point turned out to be unusable.
    is_declined: bool,
}

impl Pending {
    pub fn new(question: Question, problem: &Problem) -> Self {
        let (n, m, mut outputs) = (Some(problem.n()), Some(problem.m()), Outputs::default());
        let shape = match &question.request {
            Request::Scenarios { scenarios, .. } => {
                outputs.values = vec![f64::NAN; scenarios.len()];
                Vec::new()
            }
            Request::Objective { .. } => vec![("value", None), ("gradient", n)],
            Request::Constraints { wants_jacobian: false, .. } => vec![("values", m)],
            Request::Constraints { .. } => vec![("values", m), ("jacobian", Some(problem.jacobian.declared()))],
            Request::Hessian { .. } => vec![("values", problem.hessian.as_ref().map(|h| h.declared()))],
            Request::Projection { .. } => vec![("projection", n)],
            Request::Master(_) => vec![("x", n), ("objective", None), ("multipliers", m)],
            Request::IterationDone | Request::Finished => unreachable!("methods do not ask these"),
        };
        let is_answered = vec![false; outputs.values.len().max(1)];
        Self { question, shape, outputs, is_answered, answered: 0, listed: Vec::new(), is_declined: false }
    }

    pub fn request(&self) -> &Request {
        &self.question.request
    }

    pub fn unanswered(&self) -> usize {
        if self.is_declined { 0 } else { self.is_answered.len() - self.answered }
    }

    /// Scenario evaluations that have been answered, and that are still wanted.
    pub fn evaluations(&self) -> (u64, u64) {
        let counts = (self.answered as u64, self.unanswered() as u64);
        if matches!(self.request(), Request::Scenarios { .. }) { counts } else { (0, 0) }
    }

    pub fn into_answer(self) -> Answer {
        (!self.is_declined).then_some(self.outputs)
    }

    /// The rows that are unanswered, with any planes of theirs dropped.
    pub fn reopen(&mut self) -> Vec<usize> {
        self.outputs.extras.retain(|&row, _| self.is_answered[row]);
        (0..self.is_answered.len()).filter(|&row| !self.is_answered[row]).collect()
    }

    /// The request, with only the scenarios that are still unanswered.
    pub fn hand_out(&mut self) -> Result<Request> {
        if let Request::Master(master) = self.request() {
            memory::ensure_room(8 * (master.cut_slope.len() + master.feasibility_slope.len()), "a master request")?;
        }
        self.listed = self.reopen();
        Ok(match self.request() {
            Request::Scenarios { x, scenarios } => {
                Request::Scenarios { x: x.clone(), scenarios: self.listed.iter().map(|&row| scenarios[row]).collect() }
            }
            other => other.clone(),
        })
    }

    /// The row that a position in the request as handed out stands for.
    pub fn row_at(&self, position: usize) -> Result<usize> {
        let count = self.listed.len();
        ensure!(count > 0, State, "no request has been handed out");
        ensure!(position < count, Argument, "position {position} is outside the batch of {count} (counted from 0)");
        let row = self.listed[position];
        ensure!(!self.is_answered[row] && !self.is_declined, State, "this request has been answered already");
        Ok(row)
    }

    /// At a trial point a failure is an answer. Elsewhere it is an error, and the question stays open.
    pub fn fail(&mut self, row: usize, cause: &str) -> Result<()> {
        self.outputs.extras.remove(&row);
        self.is_declined = self.question.is_trial;
        let place = match self.request() {
            _ if self.is_declined => return Ok(()),
            Request::Scenarios { scenarios, .. } => format!(" on scenario {}", scenarios[row]),
            _ => String::new(),
        };
        Err(Error::Callback(format!("the {} callback failed{place}: {cause}", self.request().subject().0)))
    }

    fn close(&mut self, row: usize) -> Result<()> {
        (self.is_answered[row], self.answered) = (true, self.answered + 1);
        Ok(())
    }
}

/// Requests other than for scenarios.
impl Pending {
    fn width(&self) -> usize {
        self.shape.iter().map(|output| output.1.unwrap_or(1)).sum()
    }

    /// The request beside the room for its outputs, for a callback. They are NaN, so that a gap is noticed.
    pub fn blank(&mut self) -> Result<(&Request, &mut [f64])> {
        self.outputs.rows = memory::filled(f64::NAN, self.width(), ANSWERS)?;
        Ok((&self.question.request, &mut self.outputs.rows))
    }

    /// Takes the outputs. Any beyond those asked for are ignored.
    pub fn answer(&mut self, parts: &[&[f64]], base: usize) -> Result<()> {
        let width = self.width();
        self.outputs.rows.clear();
        memory::reserve(&mut self.outputs.rows, width, ANSWERS)?;
        for ((name, length), part) in self.shape.iter().zip(parts) {
            ensure_length(name, part.len(), length.unwrap_or(1))?;
            self.outputs.rows.extend_from_slice(part);
        }
        self.accept(base)
    }

    /// Takes the outputs as they stand, if every number is finite.
    pub fn accept(&mut self, base: usize) -> Result<()> {
        let mut rest = self.outputs.rows.as_slice();
        for &(name, length) in &self.shape {
            let output = rest.split_off(..length.unwrap_or(1)).expect("the outputs have their shape");
            if !all_finite(output) {
                return self.fail(0, &fault(name, length.map(|_| base), output.iter().copied().enumerate()));
            }
        }
        self.close(0)
    }
}

/// Scenarios.
impl Pending {
    fn linking_count(&self) -> usize {
        self.request().subject().1.len()
    }

    #[inline]
    pub fn answer_scenario(&mut self, row: usize, value: f64, subgradient: &Given, base: usize) -> Result<()> {
        let result = self.store(row, value, subgradient, base);
        result.inspect_err(|_| drop(self.outputs.extras.remove(&row)))
    }

    pub fn answer_infeasible(&mut self, row: usize, measure: f64, slope: &Given, rules: Rules) -> Result<()> {
        if !rules.has_feasibility_cuts {
            return self.fail(row, "it has no solution, which is an answer only when option \"feasibility_cuts\" is 1");
        } else if measure <= 0.0 {
            let cause =
                format!("it has no solution, but its measure of infeasibility is {measure:?}, which is not positive");
            return self.fail(row, &cause);
        }
        self.answer_scenario(row, measure, slope, rules.base)?;
        self.outputs.extras.entry(row).or_default().is_infeasible = true;
        Ok(())
    }

    pub fn add_plane(&mut self, row: usize, kind: Plane, value: f64, slope: &Given, rules: Rules) -> Result<()> {
        let is_allowed = kind != Plane::Feasibility || rules.has_feasibility_cuts;
        ensure!(is_allowed, State, "a feasibility plane needs option \"feasibility_cuts\" to be 1");
        let (n, held) = (self.linking_count(), self.outputs.extras.get(&row).map_or(0, |extras| extras.planes.len()));
        slope.check_plane(value, held, n, Some(rules.base))?;
        let slope = kept_slope(slope, n, rules.base)?;
        // Repeats may have summed to infinity.
        ensure_finite_slope(slope.values().iter().copied())?;
        self.outputs.extras.entry(row).or_default().planes.push((kind, value, slope));
        Ok(())
    }

    /// Takes a callback's answer. Whatever is wrong with it is that callback's failure.
    #[inline]
    pub fn take_reply(&mut self, row: usize, reply: &Reply, rules: Rules) -> Result<()> {
        let mut take = || {
            reply
                .planes
                .iter()
                .try_for_each(|(kind, value, slope)| self.add_plane(row, *kind, *value, slope, rules))?;
            match &reply.returned {
                Returned::Value(value) => self.answer_scenario(row, *value, &reply.subgradient, rules.base),
                Returned::Infeasible(measure) => self.answer_infeasible(row, *measure, &reply.subgradient, rules),
                Returned::Failure(cause) => self.fail(row, cause),
            }
        };
        match take() {
            Err(Error::Argument(cause) | Error::State(cause)) => self.fail(row, &cause),
            result => result.inspect_err(|_| drop(self.outputs.extras.remove(&row))),
        }
    }

    #[inline]
    fn store(&mut self, row: usize, value: f64, subgradient: &Given, base: usize) -> Result<()> {
        let (n, count) = (self.linking_count(), self.is_answered.len());
        subgradient.check_shape("subgradient", n, Some(base))?;
        if !value.is_finite() {
            return self.fail(row, &fault("value", None, [(0, value)].into_iter()));
        }
        if let Given::Dense(entries) = subgradient {
            if !all_finite(entries) {
                return self.fail(row, &fault("subgradient", Some(base), entries.iter().copied().enumerate()));
            }
            let rows = &mut self.outputs.rows;
            if rows.is_empty() {
                memory::reserve(rows, count * n, ANSWERS)?;
            }
            // Answers that come in order are written once, with no fill before.
            if rows.len() <= row * n {
                rows.resize(row * n, 0.0);
                rows.extend_from_slice(entries);
            } else {
                rows[row * n..][..n].copy_from_slice(entries);
            }
        } else {
            let slope = kept_slope(subgradient, n, base)?;
            if !all_finite(slope.values()) {
                return self.fail(row, &fault("subgradient", Some(base), slope.entries()));
            }
            self.outputs.sparse.resize(count, None);
            self.outputs.sparse[row] = Some(slope);
        }
        self.outputs.values[row] = value;
        self.close(row)
    }
}

fn kept_slope(given: &Given, n: usize, base: usize) -> Result<Slope> {
    // A sparse one may be sorted, and then filled in.
    memory::ensure_room(6 * given.bytes(), ANSWERS)?;
    Ok(given.to_slope(n, base))
}

/// Names the first entry that is not finite. A single number has no base, and no index.
#[cold]
fn fault(name: &str, base: Option<usize>, mut entries: impl Iterator<Item = (usize, f64)>) -> String {
    let (i, value) = entries.find(|entry| !entry.1.is_finite()).unwrap_or_default();
    let index = base.map_or(String::new(), |base| format!("[{}]", i + base));
    format!("{name}{index} is {}", if value.is_nan() { "NaN, or was left unwritten" } else { "infinite" })
}
