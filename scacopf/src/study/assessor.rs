//! Scoring an operating point under the smoothed model.

use super::crew::{Crew, Until};
use super::engine::{Job, Reply};
use super::ledger::Ledger;
use super::outcome::Assessment;
use crate::model::{ContingencyResult, score};
use crate::network::OperatingPoint;

impl Crew<'_> {
    /// `unknown` comes from [`Ledger::unknown`].
    pub fn solve(&mut self, ledger: &mut Ledger, unknown: &[usize], dispatch: &[f64], until: Until) {
        ledger.fill(unknown, dispatch, |wanted| {
            let (jobs, mut replies): (Vec<Job>, _) = (wanted.iter().cloned().map(Job::Smoothed).collect(), Vec::new());
            self.run(&jobs, until, &mut |index, reply| {
                if let Reply::Smoothed(solved) = reply {
                    replies.push((wanted[index].contingency, solved));
                }
            });
            replies
        });
    }

    /// Solves only the contingencies that the ledger does not know at this dispatch.
    pub fn assess(&mut self, ledger: &mut Ledger, point: &OperatingPoint, until: Until) -> Assessment {
        let all = 0..self.contingencies.len();
        self.solve(ledger, &ledger.unknown(all.clone(), &point.p), &point.p, until);
        let results = all.clone().map(|k| ledger.answer(k, &point.p).map(|(result, _)| result.clone())).collect();
        Assessment {
            failed: self.labels(all.filter(|&k| ledger.has_failed(k, &point.p))),
            ..self.total(point, results)
        }
    }

    pub fn total(&self, point: &OperatingPoint, contingencies: Vec<Option<ContingencyResult>>) -> Assessment {
        self.total_with(score::score(self.grid, point, self.settings.penalties.price()), contingencies)
    }
}
