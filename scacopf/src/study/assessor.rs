//! Evaluating contingencies while reporting progress, and scoring an operating point.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::ledger::Ledger;
use super::workers::Workers;
use super::{Assessment, ContingencyResult, Progress, Settings};
use crate::model::{Grid, penalty_weight, score};
use crate::network::{Contingency, OperatingPoint};

const REPORT_EVERY: Duration = Duration::from_millis(200);

/// When to abandon a batch.
#[derive(Clone, Copy)]
pub enum Until {
    Cancelled,
    CancelledOr(Instant),
    /// Even though the study has been cancelled.
    Deadline(Instant),
}

pub struct Assessor<'a> {
    pub grid: &'a Grid<'a>,
    pub contingencies: &'a [Contingency],
    pub settings: &'a Settings,
    pub progress: &'a mut dyn FnMut(Progress),
    pub workers: Workers<'a>,
}

impl Assessor<'_> {
    pub fn has_come(&self, until: Until) -> bool {
        has_come(self.settings, until)
    }

    /// `unknown` comes from [`Ledger::unknown`].
    pub fn solve(&mut self, ledger: &mut Ledger, unknown: &[usize], dispatch: &[f64], until: Until) {
        let mut reported = Instant::now();
        ledger.fill(unknown, dispatch, |jobs| {
            self.workers.run(jobs, &mut |done| {
                if reported.elapsed() >= REPORT_EVERY {
                    reported = Instant::now();
                    (self.progress)(Progress::Evaluating { done, total: jobs.len() });
                }
                !has_come(self.settings, until)
            })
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
        let base = score::score(self.grid, point, self.settings.penalties.price());
        let weight = penalty_weight(self.grid.network) / contingencies.len().max(1) as f64;
        let mut results = contingencies.iter().zip(self.contingencies);
        let penalty =
            results.try_fold(0.0, |sum, (result, outage)| Some(sum + weight * outage.weight * result.as_ref()?.value));
        Assessment {
            objective: penalty.map(|penalty| base.generation_cost + base.penalty + penalty),
            generation_cost: base.generation_cost,
            base_penalty: base.penalty,
            contingency_penalty: penalty,
            base_violation: base.violation,
            loadings: base.loadings,
            contingencies,
            failed: Vec::new(),
            official: base.official,
        }
    }

    pub fn labels(&self, contingencies: impl Iterator<Item = usize>) -> Vec<String> {
        contingencies.map(|k| self.contingencies[k].label.clone()).collect()
    }
}

fn has_come(settings: &Settings, until: Until) -> bool {
    let cancelled = settings.cancel.load(Ordering::Relaxed);
    match until {
        Until::Cancelled => cancelled,
        Until::CancelledOr(deadline) => cancelled || Instant::now() >= deadline,
        Until::Deadline(deadline) => Instant::now() >= deadline,
    }
}
