//! What a reader must know before trusting the numbers.

use super::diagnosis;
use super::findings::{FEASIBLE, Findings};
use crate::network::Convention;
use crate::study::Status;

impl Findings<'_> {
    pub fn cautions(&self) -> Vec<String> {
        let mut cautions: Vec<_> = self.search_status().and_then(explain).map(str::to_owned).into_iter().collect();
        let violation = self.assessment.base_violation;
        if let Some(analysis) = self.analysis {
            cautions.extend(analysis.warnings.iter().cloned());
            if analysis.is_solved && violation > FEASIBLE {
                cautions.push(format!("The base case itself breaks a limit, by {violation:.2e} per unit."));
            }
            // Equal angles are a flat start, which nobody takes for a solution.
            let buses = &self.case.network.buses;
            let is_comparable = analysis.is_solved && buses.iter().any(|bus| bus.stored.angle != buses[0].stored.angle);
            if let Some(departure) = analysis.departure.filter(|&departure| is_comparable && departure > FEASIBLE) {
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
