//! The workers of a study, with its clock and its reports of progress.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::engine::{Job, Reply, Terms};
use super::outcome::{Assessment, Progress, Status};
use super::settings::Settings;
use super::workers::Workers;
use crate::exact::{self, Finding, Plan, Task};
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

impl Until {
    fn has_come(self, settings: &Settings) -> bool {
        let cancelled = settings.cancel.load(Ordering::Relaxed);
        match self {
            Self::Cancelled => cancelled,
            Self::CancelledOr(deadline) => cancelled || Instant::now() >= deadline,
            Self::Deadline(deadline) => Instant::now() >= deadline,
        }
    }
}

pub struct Crew<'a> {
    pub grid: &'a Grid<'a>,
    pub circuit: &'a Circuit<'a>,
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
        Self { grid: circuit.grid, circuit, contingencies, settings, progress, workers }
    }

    pub fn has_come(&self, until: Until) -> bool {
        until.has_come(self.settings)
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
            !until.has_come(self.settings)
        };
        self.workers.run(jobs, &mut go_on, take);
    }

    /// Enough jobs to keep all workers busy to the end.
    pub fn job_size(&self, outages: usize) -> usize {
        outages.div_ceil(4 * self.workers.count()).clamp(8, LARGEST_JOB)
    }

    pub fn interruption(&self) -> Status {
        if self.has_come(Until::Cancelled) { Status::Cancelled } else { Status::TimeLimit }
    }

    /// Has `task` done for some outages, in jobs of a given size, and gives `take` each contingency's finding.
    pub fn ask(
        &mut self,
        point: &OperatingPoint,
        task: Task,
        (outages, size): (&[(usize, Option<Plan>)], usize),
        until: Until,
        take: &mut dyn FnMut(usize, Finding),
    ) -> Extremes {
        let (network, point) = (self.grid.network, Arc::new(point.clone()));
        let (tariff, mut extremes) =
            (self.settings.tariff(network), Extremes::new(network.buses.len(), network.branches.len()));
        let job = |outages: &[_]| {
            Job::Exact(exact::Job { point: Arc::clone(&point), tariff, task, outages: outages.to_vec() })
        };
        self.run(&outages.chunks(size).map(job).collect::<Vec<_>>(), until, &mut |_, reply| {
            if let Reply::Exact(reply) = reply {
                extremes.merge(&reply.extremes);
                reply.findings.into_iter().for_each(|(k, finding)| take(k, finding));
            }
        });
        extremes
    }

    /// A power flow for every contingency.
    pub fn check(&mut self, point: &OperatingPoint, until: Until) -> Check {
        self.check_and_price(point, false, until).0
    }

    /// With what each one's state costs as it is, if that is wanted.
    pub fn check_and_price(
        &mut self,
        point: &OperatingPoint,
        is_priced: bool,
        until: Until,
    ) -> (Check, Vec<Option<ContingencyResult>>) {
        let count = self.contingencies.len();
        let (outages, size): (Vec<_>, _) = ((0..count).map(|k| (k, None)).collect(), self.job_size(count));
        let (mut responses, mut results) = (vec![None; count], vec![None; count]);
        let extremes = self.ask(point, Task::Check { is_priced }, (&outages, size), until, &mut |k, finding| {
            if let Finding::Checked(response, result) = finding {
                (responses[k], results[k]) = (Some(response), result);
            }
        });
        (Check { responses, extremes }, results)
    }
}

/// Runs `work` with a flag that is raised once `until` has come.
pub fn until_done<T>(settings: &Settings, until: Until, work: impl FnOnce(&AtomicBool) -> T) -> T {
    const TICK: Duration = Duration::from_millis(20);
    let (halt, (running, ended)) = (AtomicBool::new(false), std::sync::mpsc::channel::<()>());
    std::thread::scope(|scope| {
        let halt = &halt;
        scope.spawn(move || {
            while ended.recv_timeout(TICK) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                halt.store(until.has_come(settings), Ordering::Relaxed);
            }
        });
        let _running = running;
        work(halt)
    })
}
