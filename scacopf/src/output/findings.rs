//! A result with its case, which is all that any writer is given.

use std::path::Path;

use crate::input::Case;
use crate::model::check::{Check, Response, Verdict};
use crate::model::{Grid, score};
use crate::network::OperatingPoint;
use crate::study::{Analysis, Assessment, OfficialScore, Outcome, Penalties, PlainOpf, Status};

/// A base case within this of its hard limits, per unit, counts as keeping them.
pub const FEASIBLE: f64 = 1e-4;

/// A scored operating point, found by a search or given by the user.
pub struct Findings<'a> {
    /// Of the case.
    pub(super) path: &'a Path,
    pub(super) case: &'a Case,
    pub(super) point: &'a OperatingPoint,
    pub(super) assessment: &'a Assessment,
    pub(super) search: Option<&'a Outcome>,
    /// Of `check`, which prices nothing.
    pub(super) analysis: Option<&'a Analysis>,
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
    pub(super) fn plain(&self) -> Option<&'a PlainOpf> {
        self.search.filter(|_| !self.case.contingencies.is_empty()).map(|outcome| &outcome.plain)
    }

    /// The power flows at the plain OPF, and those at the point.
    pub(super) fn checks(&self) -> [Option<&'a Check>; 2] {
        [self.plain().and_then(|plain| plain.check.as_ref()), self.assessment.check.as_ref()]
    }

    /// What a power flow finds after a contingency.
    pub(super) fn response(&self, contingency: usize) -> Option<&'a Response> {
        self.assessment.check.as_ref()?.responses[contingency].as_ref()
    }

    /// `None` for a given point that has been scored in full.
    pub(super) fn search_status(&self) -> Option<Status> {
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

    pub(super) fn status(&self) -> &'static str {
        let finished = match self.analysis {
            Some(analysis) if analysis.is_solved => "checked",
            Some(_) => "no_base_solution",
            None => "evaluated",
        };
        self.search_status().map_or(finished, Status::name)
    }

    /// For `check`, also that the base case keeps its limits and every contingency is secure.
    pub fn is_finished(&self) -> bool {
        let is_secure = |k| self.response(k).is_some_and(|response| response.verdict == Verdict::Secure);
        match self.analysis {
            Some(analysis) => {
                analysis.is_solved
                    && self.assessment.base_violation <= FEASIBLE
                    && (0..self.case.contingencies.len()).all(is_secure)
            }
            None => matches!(self.search_status(), None | Some(Status::Converged)),
        }
    }

    /// Labels of the contingencies whose solve failed, here or on the way here.
    pub(super) fn failed(&self) -> Vec<&'a str> {
        let earlier = self.search.iter().flat_map(|outcome| &outcome.failed);
        let mut labels: Vec<_> = self.assessment.failed.iter().chain(earlier).map(String::as_str).collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    }

    /// Of the case as the competition's evaluator reads it.
    pub(super) fn official_score(&self) -> Option<OfficialScore> {
        self.case.as_evaluator_reads(self.point).map_or(self.assessment.official, |(network, point)| {
            score::score(&Grid::new(network), &point, Penalties::default().price()).official
        })
    }

    /// A per-unit power in MW, Mvar or MVA.
    pub(super) fn mega(&self, per_unit: f64) -> f64 {
        // Adding zero turns -0 into 0.
        per_unit * self.case.network.base_mva + 0.0
    }

    pub(super) fn bus_number(&self, bus: usize) -> u64 {
        self.case.network.buses[bus].number
    }
}
