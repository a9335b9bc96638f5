//! `auto` on a finite list: a proximal bundle method with cuts for each scenario or group, and on-demand accuracy.
//!
//! The centre roams on the word of small batches, for a bounded distance and a bounded amount of work. Then every
//! scenario is evaluated there, and it either becomes the anchor or goes back to it.

mod anchor;
mod balance;
mod batch;
mod choice;
pub(crate) mod cuts;
mod evidence;
mod model;
mod parts;
mod position;
mod search;
mod smooth;
mod smoothness;
mod start;
mod step;
mod trial;

use crate::error::Result;
use crate::judge::{self, Gauge};
use crate::linalg::{max_norm, norm};
use crate::method::{Outcome, Run};
use crate::options::Options;
use crate::problem::INFINITE;
use crate::risk::Risk;
use crate::{Iteration, Status};
use cuts::{Scenarios, affordable_cuts};
pub(crate) use position::{Anchor, Position};
use search::Progress;
pub(crate) use search::Search;
use trial::{CONTRADICTION, Choice};

/// Iterations without progress before the solve counts as stalled.
const PATIENCE: usize = 150;
/// R counts as concave if a probe finds it below its model by this share of the decrease that the model predicted.
const CONCAVE: f64 = 0.02;
/// Shares of the target: a gain that is no progress, and a promise that is still far from the end.
const NEGLIGIBLE: f64 = 0.1;
const AMPLE: f64 = 10.0;
/// A bound that falls to this share of its best is progress too, while the anchor stays.
const NARROWING: f64 = 0.8;
/// A list of this length is long enough that samples of it are worth more than a single pass.
const LONG_LIST: u64 = 1000;

/// What an iteration came to, before it is recorded.
struct Turn {
    status: Status,
    /// The decrease that may be left.
    gap: f64,
    has_moved: bool,
}

impl Turn {
    fn stay(status: Status, gap: f64) -> Self {
        Self { status, gap, has_moved: false }
    }
}

/// The scenarios of the caller's list. None if it is to be sampled, because a first pass would leave no budget, or the
/// slopes of its tail would not fit in memory.
pub(crate) fn scenarios_of_list(run: &Run) -> Result<Option<Scenarios>> {
    let Some(list) = &run.problem().list else { return Ok(None) };
    let passes = if list.len() < LONG_LIST { 1 } else { 2 };
    let tail = (Risk::of(&run.options).tail_share() * list.len() as f64) as usize;
    let fits = tail < 2 || affordable_cuts(&run.options, run.problem().linking.len(), tail) >= 2;
    (fits && passes * list.len() <= run.max_evaluations()).then(|| Scenarios::of_list(list)).transpose()
}

impl Search {
    /// The most scenarios that the next iteration expects to evaluate, and the fewest that it can do with.
    pub fn next_sample(&self, options: &Options) -> (u64, u64) {
        let pass = self.bundles.pass();
        if self.work == 0 { (pass, pass) } else { (self.bundles.most_cost(self.batch(options)), 0) }
    }

    pub async fn iterate(&mut self, run: &Run) -> Result<Outcome> {
        let work = self.work;
        if work == 0 || !std::mem::take(&mut self.awaits_parts) {
            return self.advance(run).await;
        }
        let has_moved = self.start_on_parts(run).await?;
        let record = Iteration { sample_size: self.work - work, beta: f64::from(has_moved), ..self.record(run) };
        Ok(Outcome::new(record, Status::Running))
    }

    /// One iteration on all of the search's scenarios.
    async fn advance(&mut self, run: &Run) -> Result<Outcome> {
        self.operations = run.oracle.effort().operations;
        self.count_sweeps(run).await;
        let (work, first_value, mut message) =
            (self.work, self.anchor.as_ref().map(|anchor| anchor.value), String::new());
        let mut turn = if self.work == 0 {
            self.first_pass(run).await?;
            Turn::stay(Status::Running, f64::NAN)
        } else if self.anchor.is_none() {
            let status;
            (status, message) = self.seek_anchor(run).await?;
            Turn { status, gap: f64::NAN, has_moved: true }
        } else {
            self.improve(run).await?
        };
        if let Some(anchor) = self.anchor.as_ref().filter(|anchor| Some(anchor.value) != first_value) {
            let fall = first_value.map_or(f64::NAN, |first| first - anchor.value);
            turn.status =
                judge::divergence(anchor.position.x(), fall).filter(|_| first_value.is_some()).unwrap_or(turn.status);
        }
        self.bundles.compact();
        self.visited.iter_mut().zip(self.centre.x()).for_each(|(visited, x)| *visited = visited.max(x.abs()));
        if let Some(scenario) = self.bundles.nonconvex.filter(|_| run.is_convex() && message.is_empty()) {
            let group = if self.bundles.is_grouped() { "the group of " } else { "" };
            message = format!(
                "the problem is not convex: {group}scenario {scenario} has a cut that another of its answers contradicts, so lower_bound is withdrawn"
            );
        }
        let record = Iteration {
            sample_size: self.work - work,
            stationarity: turn.gap,
            beta: f64::from(turn.has_moved),
            ..self.record(run)
        };
        // Stored cuts may have left the first pass nothing to evaluate. It is over all the same.
        self.work = self.work.max(1);
        Ok(Outcome { record, status: turn.status, message })
    }

    /// One iteration, once there is an anchor.
    async fn improve(&mut self, run: &Run) -> Result<Turn> {
        // A centre that a newer feasibility cut shuts out can never become the anchor.
        let view = self.bundles.view(&run.problem().linked(self.centre.x()));
        if self.bundles.walls.0.iter().any(|wall| wall.cut.height(&view) > 1e-9 * self.length(run.problem())) {
            self.retreat();
        }
        if !self.is_at_anchor() && (run.is_out_of_time || self.is_due(run)) {
            return self.verify_within_budget(run, f64::NAN).await;
        } else if self.is_misjudged(run) {
            self.reconsider(run).await?;
            return Ok(Turn::stay(Status::Running, f64::NAN));
        }
        let mut model = self.model(run, false);
        let gauge = self.gauge(run, &mut model);
        self.target = gauge.target;
        if run.is_convex() && self.is_at_anchor() && self.bundles.nonconvex.is_none() {
            self.prove(run, &mut model, &gauge).await?;
        }
        let (mut choice, mut gap) = self.choose(run, &mut model, &gauge).await?;
        // Steps can creep up to where distant cuts happen to meet a nonconvex R, and take that for a kink.
        if matches!(choice, Choice::Converged(_)) && self.is_suspect(run) && !run.oracle.supplied.master {
            model = self.doubting(run, &model);
            (choice, gap) = self.choose(run, &mut model, &gauge).await?;
        }
        let (trial, modelled) = match choice {
            Choice::Converged(multipliers) => {
                self.centre.iterate.multipliers = multipliers;
                self.anchor.iter_mut().for_each(|anchor| anchor.position = self.centre.clone());
                return Ok(Turn::stay(Status::Converged, gap));
            }
            Choice::Stuck if self.is_at_anchor() => return Ok(Turn::stay(Status::Stalled, gap)),
            // The budget has room for the whole pass, or the centre would have been due.
            Choice::Verify if !self.spot_check(run, CONTRADICTION * gauge.target).await? => {
                return Ok(Turn::stay(Status::Running, gap));
            }
            Choice::Verify | Choice::Stuck => return self.verify_within_budget(run, gap).await,
            Choice::Step(trial) => (trial, None),
            Choice::Probe(trial, modelled) => (trial, Some(modelled)),
        };
        // A step that could not be verified is of no use, but for the cuts that may yet prove the anchor.
        let is_closing = modelled.is_some() || trial.proposal.predicted <= gauge.target;
        if run.budget < if is_closing { self.bundles.most_cost(1) } else { self.bundles.pass() } {
            return Ok(Turn::stay(Status::EvaluationLimit, gap));
        }
        let (value, from) = (self.centre.objective + model.recourse.value, run.problem().linked(self.centre.x()));
        let gain = self.try_step(run, &trial, model.recourse.values).await?;
        if let Some(modelled) = modelled {
            let fall = gain.as_ref().map_or(0.0, |gain| gain.known - modelled - 5.0 * gauge.noise);
            (self.probed, self.is_concave) = (value, fall > CONCAVE * modelled.abs());
        } else if let Some(gain) = &gain {
            self.learn_smoothness(run, &from, gain.is_taken);
            self.adapt_alpha(run, &gauge, &trial.proposal, gain);
            if self.is_concave && gain.known < -gauge.rounding {
                (self.probed, self.is_concave) = (f64::INFINITY, false);
            }
        }
        if trial.proposal.predicted > AMPLE * gauge.target {
            self.usual_alpha = self.alpha;
        }
        let has_moved = gain.as_ref().is_some_and(|gain| gain.is_taken);
        let is_worthwhile = has_moved
            && gain.is_some_and(|gain| {
                gain.known > NEGLIGIBLE * gauge.target || norm(&trial.proposal.step) > gauge.radius
            });
        Ok(Turn { status: self.watch_progress(&gauge, gap, is_worthwhile), gap, has_moved })
    }

    /// Whether the centre has roamed far enough, or long enough, or the budget leaves no room for more.
    fn is_due(&self, run: &Run) -> bool {
        let (pass, centre) = (self.bundles.pass(), run.problem().linked(self.centre.x()));
        let batch = self.bundles.most_cost(self.batch(&run.options));
        self.excursion(run.problem()) > self.radius
            || self.work >= 2 * self.verified_work + pass
            || run.budget < pass
            || self.is_misjudged(run)
            || self.bundles.left_after(&centre, run.budget) < Some(batch)
            || self.progress.idle > PATIENCE / 2
            || max_norm(self.centre.x()) >= INFINITE
    }

    async fn verify_within_budget(&mut self, run: &Run, gap: f64) -> Result<Turn> {
        if self.bundles.left_after(&run.problem().linked(self.centre.x()), run.budget).is_none() {
            return Ok(Turn::stay(Status::EvaluationLimit, gap));
        }
        self.verify(run).await?;
        Ok(Turn::stay(Status::Running, gap))
    }

    fn watch_progress(&mut self, gauge: &Gauge, gap: f64, is_worthwhile: bool) -> Status {
        let (value, progress) = (self.anchor.as_ref().map_or(f64::INFINITY, |anchor| anchor.value), &mut self.progress);
        if value < progress.value - NEGLIGIBLE * gauge.target {
            *progress = Progress { value, gap: f64::INFINITY, idle: 0 };
        } else if gap < NARROWING * progress.gap && gap > gauge.target {
            (progress.gap, progress.idle) = (gap, 0);
        }
        progress.idle = progress.idle.saturating_add(usize::from(!is_worthwhile));
        if progress.idle > PATIENCE && self.is_at_anchor() { Status::Stalled } else { Status::Running }
    }

    fn record(&self, run: &Run) -> Iteration {
        let is_proving = run.is_convex() && self.bundles.nonconvex.is_none();
        let figures = self.figures(run.problem(), &run.options, &self.centre);
        Iteration { alpha: self.alpha, lower_bound: if is_proving { self.lower_bound } else { f64::NAN }, ..figures }
    }
}
