//! `auto` on sampled scenarios. Where the expected recourse is smooth, a quasi-Newton method leads, and cuts on a fresh
//! sample check its claim to have converged. Where its curvature fails, cuts lead.

pub(crate) mod newton;
mod replication;
mod rounds;

use crate::Status;
use crate::error::Result;
use crate::method::{Iterate, Outcome, Precedent, Run};
use crate::options::{Key, Options};
use crate::problem::Problem;
use crate::sampling::sample_cap;
use newton::{Newton, are_units};
use replication::{Order, replicate};
use rounds::{FIRST_SIZE, Rounds, fitting};
use serde::{Deserialize, Serialize};

/// Cuts must bound the loss to this tolerance. Only beyond it is curvature believed, which needs far fewer evaluations.
const CHECKED_TOLERANCE: f64 = 2e-5;
const SMALLEST_CHECK: u64 = 1024;
/// Claims that may fail their check before cuts take the lead.
const MOST_FAILURES: u32 = 2;
/// A rare scenario looks like a kink at most steps. So once cuts have found none, it takes this many times the evidence.
const MISLED_PATIENCE: u32 = 64;
/// A warm start's first sample is the earlier solve's last over this. The noise of a tiny one would undo the start.
const WARM_SHARE: u64 = 16;
/// The same when cuts take the lead, which pass over their sample about this many times.
const HANDED_OVER: u64 = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sampled {
    /// None once cuts lead.
    pub newton: Option<Newton>,
    pub rounds: Rounds,
    failures: u32,
    /// Whether cuts have led and found no kinks.
    was_misled: bool,
}

/// Scenarios with no solution, a tail and a proof each need every scenario's own cuts.
fn needs_cuts(run: &Run) -> bool {
    run.options.asks_for_cuts() || run.is_convex()
}

impl Sampled {
    pub fn with(newton: Option<Newton>, options: &Options) -> Self {
        let size = options.count(Key::SampleSize).max(FIRST_SIZE);
        let mut rounds = Rounds::default();
        (rounds.size, rounds.alpha) = (size, options.try_real(Key::Alpha).unwrap_or(0.0));
        Self { newton, rounds, failures: 0, was_misled: false }
    }

    pub async fn new(run: &Run, start: &Iterate, precedent: Precedent) -> Result<Self> {
        if needs_cuts(run) {
            return Ok(Self::with(None, &run.options));
        }
        let plain = vec![1.0; start.x.len()];
        let fits = |units: &[f64]| units == plain || (run.oracle.allows_units() && are_units(units, run.problem()));
        let newton = match precedent {
            Precedent::Newton { alpha, size, units } if fits(&units) => {
                Newton::new(run, start, units).await?.following(alpha, size.min(sample_cap(&run.options)) / WARM_SHARE)
            }
            _ => Newton::new(run, start, plain).await?,
        };
        Ok(Self::with(Some(newton), &run.options))
    }

    pub fn adopt(&mut self, key: Key, options: &Options) {
        self.newton.iter_mut().for_each(|newton| newton.adopt(key, options));
        match key {
            Key::Alpha => self.rounds.alpha = options.real(Key::Alpha),
            Key::SampleSize => self.rounds.size = options.count(Key::SampleSize),
            _ => {}
        }
    }

    pub fn is_sound(&self, problem: &Problem) -> bool {
        let Rounds { alpha, walls, .. } = &self.rounds;
        *alpha >= 0.0
            && walls.members.is_empty()
            && walls.has_sound_cuts(problem)
            && self.newton.as_ref().is_none_or(|newton| newton.is_sound(problem))
    }

    pub fn next_sample(&self, options: &Options, iteration: u64) -> (u64, u64) {
        match &self.newton {
            Some(newton) => newton.next_sample(options, iteration),
            None => self.rounds.next_sample(options, iteration),
        }
    }

    pub async fn iterate(&mut self, run: &Run, iterate: &mut Iterate) -> Result<Outcome> {
        let Some(newton) = &mut self.newton else {
            let (outcome, is_at_kinks) = self.rounds.iterate(run, iterate).await?;
            // What passed for kinks may have been a curved valley on the way.
            if !is_at_kinks && self.failures < MOST_FAILURES && !self.was_misled && !needs_cuts(run) {
                self.was_misled = true;
                self.newton = Some(Newton::new(run, iterate, vec![1.0; iterate.x.len()]).await?);
            }
            return Ok(outcome);
        };
        let (mut outcome, spent) = newton.iterate(run, iterate).await?;
        let mut has_failed = newton.has_met_kinks(if self.was_misled { MISLED_PATIENCE } else { 1 }) || run.is_convex();
        if outcome.status == Status::Converged {
            let wanted = (outcome.record.sample_size / 4).max(SMALLEST_CHECK) << self.failures.min(MOST_FAILURES);
            let (size, budget) = (fitting(run, wanted.min(sample_cap(&run.options))), run.budget - spent);
            let tolerance = run.options.real(Key::Tolerance).max(CHECKED_TOLERANCE);
            let order =
                Order { candidate: iterate, size, tolerance, alpha: 0.0, walls: &self.rounds.walls, is_check: true };
            let check =
                if budget > size { Some(replicate(&Run { budget, ..run.in_units(&[]) }, order).await?) } else { None };
            if !check.as_ref().is_some_and(|check| check.loss <= check.target) {
                outcome.status = Status::Running;
                self.failures += u32::from(check.is_some_and(|check| check.status != Status::EvaluationLimit));
                has_failed |= self.failures >= MOST_FAILURES;
                self.rounds.size = self.rounds.size.max(outcome.record.sample_size);
                newton.withdraw_claim();
            }
        }
        if has_failed && outcome.status == Status::Running {
            self.newton = None;
            self.rounds.size = self.rounds.size.max(outcome.record.sample_size / HANDED_OVER);
        }
        Ok(outcome)
    }
}
