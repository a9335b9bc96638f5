//! A question that waits for its answer, and the checks that the answer must pass.

use crate::error::{Result, ensure, ensure_length};
use crate::oracle::{Answer, Outputs, Question};
use crate::problem::Problem;
use crate::{Error, Request};

/// One output of a request: its name, and its length unless it is a single number.
type Output = (&'static str, Option<usize>);

pub(crate) struct Pending {
    question: Question,
    outputs: Vec<Output>,
    /// One row of outputs for each scenario, or a single row. NaN until written, so that a gap is noticed.
    pub rows: Vec<f64>,
    pub is_answered: Vec<bool>,
    /// The rows of the batch as last handed out, by position.
    listed: Vec<usize>,
    /// Set when a trial point turned out to be unusable.
    is_declined: bool,
}

impl Pending {
    pub fn new(question: Question, problem: &Problem) -> Self {
        let (n, m) = (Some(problem.n()), Some(problem.m()));
        let (outputs, count) = match &question.request {
            Request::Scenarios { x, scenarios } => {
                (vec![("value", None), ("subgradient", Some(x.len()))], scenarios.len())
            }
            Request::Objective { .. } => (vec![("value", None), ("gradient", n)], 1),
            Request::Constraints { wants_jacobian: false, .. } => (vec![("values", m)], 1),
            Request::Constraints { .. } => (vec![("values", m), ("jacobian", Some(problem.jacobian.declared()))], 1),
            Request::Hessian { .. } => (vec![("values", problem.hessian.as_ref().map(|h| h.declared()))], 1),
            Request::Projection { .. } => (vec![("projection", n)], 1),
            Request::Master(_) => (vec![("x", n), ("objective", None), ("multipliers", m)], 1),
            Request::IterationDone | Request::Finished => unreachable!("methods do not ask these"),
        };
        let rows = vec![f64::NAN; count * outputs.iter().map(|output| output.1.unwrap_or(1)).sum::<usize>()];
        Self { question, outputs, rows, is_answered: vec![false; count], listed: Vec::new(), is_declined: false }
    }

    pub fn request(&self) -> &Request {
        &self.question.request
    }

    /// The request beside the room for its answers, for a driver that fills them in place.
    pub fn split(&mut self) -> (&Request, &mut [f64], &mut [bool]) {
        (&self.question.request, &mut self.rows, &mut self.is_answered)
    }

    fn width(&self) -> usize {
        self.rows.len() / self.is_answered.len()
    }

    pub fn unanswered(&self) -> usize {
        if self.is_declined { 0 } else { self.is_answered.iter().filter(|done| !**done).count() }
    }

    /// Scenario evaluations that have been answered, and that are still wanted.
    pub fn evaluations(&self) -> (u64, u64) {
        let (count, open) = (self.is_answered.len() as u64, self.unanswered() as u64);
        if matches!(self.request(), Request::Scenarios { .. }) { (count - open, open) } else { (0, 0) }
    }

    pub fn into_answer(self) -> Answer {
        (!self.is_declined).then_some(Outputs { rows: self.rows, extras: Default::default() })
    }

    /// The request, with only the scenarios that are still unanswered.
    pub fn hand_out(&mut self) -> Request {
        self.listed = (0..self.is_answered.len()).filter(|&row| !self.is_answered[row]).collect();
        match self.request() {
            Request::Scenarios { x, scenarios } => {
                Request::Scenarios { x: x.clone(), scenarios: self.listed.iter().map(|&row| scenarios[row]).collect() }
            }
            other => other.clone(),
        }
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

    /// Takes the outputs for one row. Any beyond those asked for are ignored.
    pub fn answer(&mut self, row: usize, parts: &[&[f64]], base: usize) -> Result<()> {
        for ((name, length), part) in self.outputs.iter().zip(parts) {
            ensure_length(name, part.len(), length.unwrap_or(1))?;
        }
        let width = self.width();
        let values = parts.iter().flat_map(|part| part.iter());
        self.rows[row * width..][..width].iter_mut().zip(values).for_each(|(slot, value)| *slot = *value);
        self.accept(row, base)
    }

    /// Marks a written row as answered, if every number in it is finite.
    pub fn accept(&mut self, row: usize, base: usize) -> Result<()> {
        let mut values = self.rows[row * self.width()..].iter();
        for &(name, length) in &self.outputs {
            if let Some((i, value)) =
                values.by_ref().take(length.unwrap_or(1)).enumerate().find(|(_, v)| !v.is_finite())
            {
                let index = length.map_or(String::new(), |_| format!("[{}]", i + base));
                let fault = if value.is_nan() { "NaN, or was left unwritten" } else { "infinite" };
                return self.fail(row, &format!("{name}{index} is {fault}"));
            }
        }
        self.is_answered[row] = true;
        Ok(())
    }

    /// At a trial point a failure is an answer. Elsewhere it is an error, and the question stays open.
    pub fn fail(&mut self, row: usize, cause: &str) -> Result<()> {
        self.is_declined = self.question.is_trial;
        let place = match self.request() {
            _ if self.is_declined => return Ok(()),
            Request::Scenarios { scenarios, .. } => format!(" on scenario {}", scenarios[row]),
            _ => String::new(),
        };
        Err(Error::Callback(format!("the {} callback failed{place}: {cause}", self.request().subject().0)))
    }
}
