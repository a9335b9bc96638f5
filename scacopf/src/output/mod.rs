//! Results for people and for programs, all drawn from one [`Findings`].

pub mod csv;
mod diagnosis;
mod elements;
pub mod json;
mod matpower;
mod outages;
mod prices;
pub mod report;
pub mod solution;
pub mod solution2;
pub mod summary;
mod tables;

use std::path::Path;

use crate::input::Case;
use crate::model::check::{Check, Response, Verdict};
use crate::model::{Grid, score};
use crate::network::{Convention, OperatingPoint};
use crate::study::{Analysis, Assessment, OfficialScore, Outcome, Penalties, PlainOpf, Status};

/// A base case within this of its hard limits, per unit, counts as keeping them.
const FEASIBLE: f64 = 1e-4;

/// A scored operating point, found by a search or given by the user.
pub struct Findings<'a> {
    /// Of the case.
    path: &'a Path,
    case: &'a Case,
    point: &'a OperatingPoint,
    assessment: &'a Assessment,
    search: Option<&'a Outcome>,
    /// Of `check`, which prices nothing.
    analysis: Option<&'a Analysis>,
}

impl<'a> Findings<'a> {
    pub fn of_search(path: &'a Path, case: &'a Case, outcome: &'a Outcome) -> Self {
        Self { search: Some(outcome), ..Self::of_point(path, case, &outcome.point, &outcome.assessment) }
    }

    pub fn of_point(path: &'a Path, case: &'a Case, point: &'a OperatingPoint, assessment: &'a Assessment) -> Self {
        Self { path, case, point, assessment, search: None, analysis: None }
    }

    pub fn of_analysis(path: &'a Path, case: &'a Case, analysis: &'a Analysis) -> Self {
        Self { analysis: Some(analysis), ..Self::of_point(path, case, &analysis.point, &analysis.assessment) }
    }

    pub fn parts(&self) -> (&'a Case, &'a OperatingPoint, &'a Assessment) {
        (self.case, self.point, self.assessment)
    }

    /// The dispatch that a search for security started from.
    fn plain(&self) -> Option<&'a PlainOpf> {
        self.search.filter(|_| !self.case.contingencies.is_empty()).map(|outcome| &outcome.plain)
    }

    /// The power flows at the plain OPF, and those at the point.
    fn checks(&self) -> [Option<&'a Check>; 2] {
        [self.plain().and_then(|plain| plain.check.as_ref()), self.assessment.check.as_ref()]
    }

    /// What a power flow finds after a contingency.
    fn response(&self, contingency: usize) -> Option<&'a Response> {
        self.assessment.check.as_ref()?.responses[contingency].as_ref()
    }

    /// `None` for a given point that has been scored in full.
    fn search_status(&self) -> Option<Status> {
        if let Some(analysis) = self.analysis {
            let is_cut_short = analysis.is_solved && !self.assessment.check.as_ref().is_some_and(Check::is_complete);
            return is_cut_short.then_some(Status::Cancelled);
        }
        match self.search {
            Some(outcome) => Some(outcome.status),
            None if !self.assessment.failed.is_empty() && !self.assessment.is_exact => Some(Status::ContingencyFailed),
            None => self.assessment.objective.is_none().then_some(Status::Cancelled),
        }
    }

    fn status(&self) -> &'static str {
        let finished = match self.analysis {
            Some(analysis) if analysis.is_solved => "checked",
            Some(_) => "no_base_solution",
            None => "evaluated",
        };
        self.search_status().map_or(finished, Status::name)
    }

    /// For `check`, also that every contingency is secure.
    pub fn is_finished(&self) -> bool {
        let is_secure = |k| self.response(k).is_some_and(|response| response.verdict == Verdict::Secure);
        match self.analysis {
            Some(analysis) => analysis.is_solved && (0..self.case.contingencies.len()).all(is_secure),
            None => matches!(self.search_status(), None | Some(Status::Converged)),
        }
    }

    /// Labels of the contingencies whose solve failed, here or on the way here.
    fn failed(&self) -> Vec<&'a str> {
        let earlier = self.search.iter().flat_map(|outcome| &outcome.failed);
        let mut labels: Vec<_> = self.assessment.failed.iter().chain(earlier).map(String::as_str).collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    }

    /// What a reader must know before trusting the numbers.
    pub fn cautions(&self) -> Vec<String> {
        let mut cautions: Vec<_> = self.search_status().and_then(explain).map(str::to_owned).into_iter().collect();
        let violation = self.assessment.base_violation;
        if let Some(analysis) = self.analysis {
            cautions.extend(analysis.warnings.iter().cloned());
            if analysis.is_solved && violation > FEASIBLE {
                cautions.push(format!("The base case itself breaks a limit, by {violation:.2e} per unit."));
            }
            if let Some(departure) = analysis.departure.filter(|&departure| analysis.is_solved && departure > FEASIBLE)
            {
                cautions.push(format!("Base voltages differ from the stored ones by up to {departure:.1e} per unit."));
                cautions.extend(self.case.frozen_controls.iter().cloned());
            }
        } else if violation > FEASIBLE || violation.is_nan() {
            let kind =
                if self.case.network.convention == Convention::Go { "bound" } else { "limit or a power balance" };
            cautions.push(format!(
                "The base case breaks a hard {kind} by {violation:.2e} per unit; the objective does not price that."
            ));
        }
        cautions.extend(diagnosis::sentences(self));
        let failed = self.failed();
        if !failed.is_empty() {
            let fate =
                if self.assessment.is_exact { ", so each is priced at a state that only keeps the rules" } else { "" };
            cautions.push(format!("Contingencies that could not be solved{fate}: {}.", failed.join(", ")));
        }
        cautions.extend(self.search.iter().flat_map(|outcome| outcome.warnings.clone()));
        cautions
    }

    /// Of the case as the competition's evaluator reads it.
    fn official_score(&self) -> Option<OfficialScore> {
        self.case.as_evaluator_reads(self.point).map_or(self.assessment.official, |(network, point)| {
            score::score(&Grid::new(network), &point, Penalties::default().price()).official
        })
    }

    /// A per-unit power in MW, Mvar or MVA.
    fn mega(&self, per_unit: f64) -> f64 {
        // Adding zero turns -0 into 0.
        per_unit * self.case.network.base_mva + 0.0
    }

    fn bus_number(&self, bus: usize) -> u64 {
        self.case.network.buses[bus].number
    }
}

fn explain(status: Status) -> Option<&'static str> {
    Some(match status {
        Status::Converged => return None,
        Status::IterationLimit => "Not converged: the limit on iterations was reached (--max-iterations).",
        Status::EvaluationLimit => "Not converged: the limit on contingency solves was reached (--max-evaluations).",
        Status::TimeLimit => "Not converged: the limit on time was reached (--max-seconds).",
        Status::Cancelled => "Interrupted: these are the results so far.",
        Status::Stalled => "Not converged: the search stopped making progress.",
        Status::Infeasible => {
            "No base case within the hard limits was found; check loads against generation and ratings."
        }
        Status::Unbounded => "The cost falls without bound; check the generators' costs and limits.",
        Status::ContingencyFailed => "Not finished: a contingency could not be solved.",
    })
}

pub fn size_of_case(case: &Case) -> String {
    let network = &case.network;
    [
        counted(network.buses.len(), "bus", "buses"),
        counted(network.generators.len(), "generator", "generators"),
        counted(network.branches.len(), "branch", "branches"),
        counted(case.contingencies.len(), "contingency", "contingencies"),
    ]
    .join(", ")
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// With two decimals and commas between thousands.
pub fn money(amount: f64) -> String {
    grouped(amount, 2)
}

fn grouped(value: f64, decimals: usize) -> String {
    if !value.is_finite() || value.abs() >= 1e15 {
        return format!("{value:.3e}");
    }
    let mut digits = format!("{:.decimals$}", value.abs());
    let is_zero = !digits.contains(|digit| ('1'..='9').contains(&digit));
    for position in (1..digits.find('.').unwrap_or(digits.len())).rev().skip(2).step_by(3) {
        digits.insert(position, ',');
    }
    if value < 0.0 && !is_zero { format!("-{digits}") } else { digits }
}

/// Without the control characters by which a name from a file could drive the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

#[cfg(test)]
mod tests {
    use super::{grouped, money};

    #[test]
    fn amounts_are_grouped_by_thousands() {
        let shown = [0.0, -0.001, 999.994, 999.996, -1234567.891, 123456.0].map(money);
        assert_eq!(shown, ["0.00", "0.00", "999.99", "1,000.00", "-1,234,567.89", "123,456.00"]);
        assert_eq!(grouped(12345.0, 0), "12,345");
    }
}
