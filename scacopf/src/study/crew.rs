//! The workers of a study, with its clock and its reports of progress.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::engine::{Job, Reply, Terms};
use super::outcome::{Assessment, Progress};
use super::settings::Settings;
use super::workers::Workers;
use crate::exact;
use crate::flow::Circuit;
use crate::model::check::{Check, Extremes};
use crate::model::score::BaseScore;
use crate::model::{ContingencyResult, Grid, penalty_weight};
use crate::network::{Contingency, OperatingPoint};

const REPORT_EVERY: Duration = Duration::from_millis(200);
/// The most outages in a job of power flows. Its last few leave lanes empty, which this makes a small share.
const LARGEST_JOB: usize = 192;

/// When to abandon a batch.
#[derive(Clone, Copy)]
pub enum Until {
    Cancelled,
    CancelledOr(Instant),
    /// Even though the study has been cancelled.
    Deadline(Instant),
}

pub struct Crew<'a> {
    pub grid: &'a Grid<'a>,
    pub contingencies: &'a [Contingency],
    pub settings: &'a Settings,
    pub progress: &'a mut dyn FnMut(Progress),
    pub workers: Workers<'a>,
}

impl<'a> Crew<'a> {
    /// A smoothed solve with no warm start begins at `base`.
    pub fn new(
        circuit: &'a Circuit<'a>,
        contingencies: &'a [Contingency],
        settings: &'a Settings,
        base: &OperatingPoint,
        progress: &'a mut dyn FnMut(Progress),
    ) -> Self {
        let terms = Terms { penalties: settings.penalties, base: base.clone() };
        let workers = Workers::new(circuit, contingencies, terms, settings.threads);
        Self { grid: circuit.grid, contingencies, settings, progress, workers }
    }

    pub fn has_come(&self, until: Until) -> bool {
        has_come(self.settings, until)
    }

    /// Of a contingency's value in the objective.
    pub fn weight(&self, contingency: usize) -> f64 {
        penalty_weight(self.grid.network) / self.contingencies.len() as f64 * self.contingencies[contingency].weight
    }

    pub fn total_with(&self, base: BaseScore, contingencies: Vec<Option<ContingencyResult>>) -> Assessment {
        let mut results = contingencies.iter().enumerate();
        let penalty = results.try_fold(0.0, |sum, (k, result)| Some(sum + self.weight(k) * result.as_ref()?.value));
        Assessment {
            objective: penalty.map(|penalty| base.generation_cost + base.penalty + penalty),
            contingency_penalty: penalty,
            contingencies,
            ..Assessment::of_base_case(base, 0)
        }
    }

    pub fn labels(&self, contingencies: impl Iterator<Item = usize>) -> Vec<String> {
        contingencies.map(|k| self.contingencies[k].label.clone()).collect()
    }

    /// Gives each reply to `take`, with its job's index.
    pub fn run(&mut self, jobs: &[Job], until: Until, take: &mut dyn FnMut(usize, Reply)) {
        let (mut reported, total) = (Instant::now(), jobs.iter().map(Job::size).sum());
        let mut go_on = |done| {
            if reported.elapsed() >= REPORT_EVERY {
                reported = Instant::now();
                (self.progress)(Progress::Evaluating { done, total });
            }
            !has_come(self.settings, until)
        };
        self.workers.run(jobs, &mut go_on, take);
    }

    /// Enough jobs to keep all workers busy to the end.
    pub fn job_size(&self, outages: usize) -> usize {
        outages.div_ceil(4 * self.workers.count()).clamp(8, LARGEST_JOB)
    }

    /// A power flow for every contingency.
    pub fn check(&mut self, point: &OperatingPoint, until: Until) -> Check {
        let (network, point) = (self.grid.network, Arc::new(point.clone()));
        let all: Vec<usize> = (0..self.contingencies.len()).collect();
        let size = self.job_size(all.len());
        let jobs: Vec<Job> = all
            .chunks(size)
            .map(|outages| Job::Exact(exact::Job { point: Arc::clone(&point), outages: outages.to_vec() }))
            .collect();
        let mut check = Check {
            responses: vec![None; all.len()],
            extremes: Extremes::new(network.buses.len(), network.branches.len()),
        };
        self.run(&jobs, until, &mut |index, reply| {
            if let Reply::Exact(reply) = reply {
                check.extremes.merge(&reply.extremes);
                check.responses[index * size..]
                    .iter_mut()
                    .zip(reply.responses)
                    .for_each(|(slot, response)| *slot = Some(response));
            }
        });
        check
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
