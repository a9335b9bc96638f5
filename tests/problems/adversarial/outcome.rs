//! Solves a problem with default options, and holds the solver's claim against the known answer.

use super::plan::Problem;
use ssqp::Status;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// As a share of the optimum, or of 1 if that is more.
pub const ACCURACY: f64 = 1e-4;
pub const VIOLATION: f64 = 1e-5;
const EVALUATIONS_ON_SEEDS: i64 = 30_000;

pub struct Outcome {
    /// The message, after an error or a panic.
    pub ending: Result<Status, String>,
    /// Negative below the optimum.
    pub error: f64,
    pub violation: f64,
    pub iterations: usize,
    pub evaluations: u64,
    pub false_claim: Option<&'static str>,
}

impl Problem {
    pub fn is_list(&self) -> bool {
        self.case.probabilities.is_some()
    }

    pub fn attempt(&self, max_seconds: Option<f64>, is_logged: bool) -> Outcome {
        let (case, mut solver) = (&self.case, self.case.solver(0));
        if !self.is_list() {
            solver.set_int("max_evaluations", EVALUATIONS_ON_SEEDS).unwrap();
        }
        if let Some(seconds) = max_seconds {
            solver.set_real("max_seconds", seconds).unwrap();
        }
        let mut callbacks = case.callbacks();
        if is_logged {
            callbacks = callbacks.log(|_, line| println!("{line}"));
        }
        let ending = match catch_unwind(AssertUnwindSafe(|| solver.solve(&mut callbacks))) {
            Ok(result) => result.map_err(|error| error.to_string()),
            Err(_) => Err("panic".into()),
        };
        let x = solver.x();
        Outcome {
            false_claim: ending.as_ref().ok().and_then(|&status| self.false_claim(status, x)),
            ending,
            error: (case.value(x) - case.best) / case.best.abs().max(1.0),
            violation: case.violation(x),
            iterations: solver.history().len(),
            evaluations: solver.evaluations(),
        }
    }

    pub fn false_claim(&self, status: Status, x: &[f64]) -> Option<&'static str> {
        let (case, value) = (&self.case, self.case.value(x));
        let allowed = ACCURACY * case.best.abs().max(1.0);
        let is_optimal = self.expected == Status::Converged
            && (-allowed - self.leeway..=allowed).contains(&(value - case.best))
            && case.violation(x) <= VIOLATION;
        // Moving the start into the set may cost a rounding error.
        let start = case.value(&case.start);
        let is_no_higher = value <= start + 1e-9 * start.abs().max(1.0);
        match status {
            Status::Converged if !is_optimal => Some("false converged"),
            Status::Infeasible if self.expected != status => Some("false infeasible"),
            Status::Unbounded if self.expected != status => Some("false unbounded"),
            _ if self.is_list() && case.violation(&case.start) <= 1e-14 && !is_no_higher => Some("above its start"),
            _ => None,
        }
    }

    pub fn describe(&self, outcome: &Outcome) -> String {
        let Outcome { ending, error, violation, iterations, evaluations, false_claim } = outcome;
        let ending = ending.as_ref().map_or_else(|message| format!("ERROR {message}"), Status::to_string);
        let claim = false_claim.map_or(String::new(), |claim| format!(" ({})", claim.to_uppercase()));
        format!(
            "{}: {ending}{claim}, error {error:.1e}, violation {violation:.1e}, {iterations} iterations, {evaluations} evaluations",
            self.case.name
        )
    }
}
