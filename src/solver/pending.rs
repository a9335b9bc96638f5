//! A question that waits for its answer, and the checks that the answer must pass.

use crate::error::{Result, ensure, ensure_length};
use crate::linalg::Slope;
use crate::memory;
use crate::oracle::{Answer, Extras, Outputs, Question};
use crate::problem::Problem;
use crate::{Error, Plane, Request};
use std::collections::BTreeMap;

/// The most further planes in one answer. It stops a runaway loop before memory does.
const MAX_PLANES: usize = 10_000;

pub(crate) type Planes = Vec<(Plane, f64, Slope)>;

/// Checks a plane that is to join `held` others.
pub(crate) fn check_plane(held: usize, value: f64, slope: &[f64], linking_count: usize) -> Result<()> {
    ensure_length("a plane's slope", slope.len(), linking_count)?;
    ensure!(value.is_finite(), Argument, "a plane's value is {value}");
    let odd = slope.iter().find(|entry| !entry.is_finite());
    ensure!(odd.is_none(), Argument, "a plane's slope holds {}", odd.unwrap_or(&0.0));
    ensure!(held < MAX_PLANES, Argument, "an answer may hold at most {MAX_PLANES} further planes");
    Ok(())
}

/// The options that bear on answers.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub base: usize,
    pub has_feasibility_cuts: bool,
}

impl Rules {
    pub fn check_kind(self, kind: Plane) -> Result<()> {
        let is_allowed = kind != Plane::Feasibility || self.has_feasibility_cuts;
        ensure!(is_allowed, State, "a feasibility plane needs option \"feasibility_cuts\" to be 1");
        Ok(())
    }

    /// Why a scenario may not answer that it has no solution, by this measure.
    pub fn check_infeasibility(self, measure: f64) -> Result<(), String> {
        if !self.has_feasibility_cuts {
            Err("it has no solution, which is an answer only when option \"feasibility_cuts\" is 1".into())
        } else if measure <= 0.0 {
            Err(format!("it has no solution, but its measure of infeasibility is {measure:?}, which is not positive"))
        } else {
            Ok(())
        }
    }
}

/// One output of a request: its name, and its length unless it is a single number.
type Output = (&'static str, Option<usize>);

pub(crate) struct Pending {
    question: Question,
    outputs: Vec<Output>,
    /// One row of outputs for each scenario, or a single row. NaN until written, so that a gap is noticed.
    pub rows: Vec<f64>,
    pub is_answered: Vec<bool>,
    /// By row. Those of an open row are dropped when its answer fails or it is asked again.
    extras: BTreeMap<usize, Extras>,
    /// The rows of the batch as last handed out, by position.
    listed: Vec<usize>,
    /// Set when a trial point turned out to be unusable.
    is_declined: bool,
}

impl Pending {
    pub fn new(question: Question, problem: &Problem) -> Result<Self> {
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
        let width: usize = outputs.iter().map(|output| output.1.unwrap_or(1)).sum();
        let rows = memory::filled(f64::NAN, count * width, "the answers to a request")?;
        let (extras, listed) = Default::default();
        Ok(Self { question, outputs, rows, is_answered: vec![false; count], extras, listed, is_declined: false })
    }

    pub fn request(&self) -> &Request {
        &self.question.request
    }

    /// The request beside the room for its answers, for a driver that fills them in place.
    pub fn split(&mut self) -> (&Request, &mut [f64], &mut [bool]) {
        self.drop_open_extras();
        (&self.question.request, &mut self.rows, &mut self.is_answered)
    }

    /// Takes the extras of rows that a driver has filled in place.
    pub fn attach(&mut self, extras: Vec<(usize, Extras)>) {
        self.extras.extend(extras);
        self.drop_open_extras();
    }

    fn drop_open_extras(&mut self) {
        self.extras.retain(|&row, _| self.is_answered[row]);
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
        (!self.is_declined).then_some(Outputs { rows: self.rows, extras: self.extras, sparse: Vec::new() })
    }

    /// The request, with only the scenarios that are still unanswered.
    pub fn hand_out(&mut self) -> Request {
        self.drop_open_extras();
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
            ensure_length(name, part.len(), length.unwrap_or(1)).inspect_err(|_| drop(self.extras.remove(&row)))?;
        }
        let width = self.width();
        let values = parts.iter().flat_map(|part| part.iter());
        self.rows[row * width..][..width].iter_mut().zip(values).for_each(|(slot, value)| *slot = *value);
        self.accept(row, base)
    }

    pub fn answer_infeasible(&mut self, row: usize, measure: f64, slope: &[f64], rules: Rules) -> Result<()> {
        if let Err(cause) = rules.check_infeasibility(measure) {
            return self.fail(row, &cause);
        }
        self.answer(row, &[&[measure], slope], rules.base)?;
        self.extras.entry(row).or_default().is_infeasible = true;
        Ok(())
    }

    pub fn add_plane(&mut self, row: usize, kind: Plane, value: f64, slope: &[f64], rules: Rules) -> Result<()> {
        rules.check_kind(kind)?;
        check_plane(self.extras.get(&row).map_or(0, |extras| extras.planes.len()), value, slope, self.width() - 1)?;
        self.extras.entry(row).or_default().planes.push((kind, value, Slope::new(slope)));
        Ok(())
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
        self.extras.remove(&row);
        self.is_declined = self.question.is_trial;
        let place = match self.request() {
            _ if self.is_declined => return Ok(()),
            Request::Scenarios { scenarios, .. } => format!(" on scenario {}", scenarios[row]),
            _ => String::new(),
        };
        Err(Error::Callback(format!("the {} callback failed{place}: {cause}", self.request().subject().0)))
    }
}
