//! A quasi-Newton method on a pooled gradient. It claims convergence, but does not decide it.
//!
//! Each step is measured by repeating part of the latest sample at the trial point. Those common random numbers give
//! the curvature, judge the step, and carry the pool along to the new point, so that every sample keeps counting.

mod balance;
mod curvature;
mod frame;
mod kinks;
mod noise;
mod pool;
mod scale;
mod sizing;

use crate::error::Result;
use crate::linalg::{dot, max_norm, norm, positive_or, products};
use crate::master::Surrogate;
use crate::method::auto::list::Position;
use crate::method::{Iterate, Outcome, Run};
use crate::options::{Key, Options};
use crate::problem::Problem;
use crate::sampling::{BlockSample, WIDTH, prescribed_size, rare_event_sample, sample_blocks, sample_cap};
use crate::{Iteration, Status};
use curvature::{Bend, Curvature};
use frame::{Frame, Proposal, linked_step};
use kinks::{Measured, SIGNIFICANT};
use noise::{Noise, bound_decrease};
use pool::{Latest, Pool};
use serde::{Deserialize, Serialize};
use sizing::{CLEAR, NOISY, SETTLED, Signal, Sizing};

/// Beyond this a stretched variable would have no digits left beside the others.
const LARGEST_UNIT: f64 = (1u64 << 50) as f64;
/// Short steps that may show a kink which noise does not smooth, before curvature counts as having failed.
const MOST_KINKS: u32 = 4;
/// Iterations in a row that may leave the centre infeasible before the solve counts as stalled.
const PATIENCE: u32 = 20;
/// The factors on α after a step that keeps half of its promise, and after a refused one.
const SHRINK: f64 = 0.2;
const GROW: f64 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Newton {
    /// The method works on x / `units`. They are powers of two, so converting changes no digit.
    units: Vec<f64>,
    frame: Frame,
    pool: Pool,
    curvature: Curvature,
    pub sizing: Sizing,
    /// Samples drawn since the model last promised a decrease that matters.
    calm: u64,
    infeasible: u32,
    kinks: u32,
}

/// What the samples so far have taught. All but the centre's point is over x / `units`.
pub(crate) struct Knowledge {
    pub units: Vec<f64>,
    pub alpha: f64,
    pub centre: Position,
    pub gradients: [Vec<f64>; 8],
    pub worth: f64,
    pub secants: Vec<[Vec<f64>; 2]>,
}

pub(super) fn are_units(units: &[f64], problem: &Problem) -> bool {
    units.len() == problem.n() && units.iter().all(|unit| (1.0..=LARGEST_UNIT).contains(unit))
}

impl Newton {
    pub async fn new(run: &Run, start: &Iterate, units: Vec<f64>) -> Result<Self> {
        let frame = Frame::new(&run.in_units(&units), &start.in_units(&units)).await?;
        Ok(Self::with(units, frame, Pool::new(run.problem().linking.len()), run.options.count(Key::SampleSize)))
    }

    /// With an earlier solve's α, unless the caller has set one, and at least this sample size.
    pub fn following(mut self, alpha: f64, size: u64) -> Self {
        (self.frame.alpha, self.sizing.size) = (positive_or(self.frame.alpha, alpha), self.sizing.size.max(size));
        self
    }

    fn with(units: Vec<f64>, frame: Frame, pool: Pool, size: u64) -> Self {
        let (curvature, sizing) = (Curvature::default(), Sizing::new(size));
        Self { units, frame, pool, curvature, sizing, calm: 0, infeasible: 0, kinks: 0 }
    }

    pub fn knowledge(&self, iterate: &Iterate) -> Knowledge {
        let (units, alpha, centre) = (self.units.clone(), self.frame.alpha, self.frame.position(iterate.clone()));
        let (gradients, worth) = (self.pool.means.gradients.clone(), self.pool.worth);
        Knowledge { units, alpha, centre, gradients, worth, secants: self.curvature.secants.pairs() }
    }

    pub fn knowing(Knowledge { units, alpha, centre, gradients, worth, secants }: Knowledge, size: u64) -> Self {
        let frame = Frame::at(Position { iterate: centre.iterate.in_units(&units), ..centre }, alpha);
        let mut newton = Self::with(units, frame, Pool::new(0), size);
        (newton.pool.means.gradients, newton.pool.worth) = (gradients, worth);
        secants.iter().for_each(|[step, change]| newton.curvature.secants.add(step, change));
        newton
    }

    pub fn has_met_kinks(&self, patience: u32) -> bool {
        self.kinks >= patience * MOST_KINKS
    }

    /// The next claim must rest on new samples.
    pub fn withdraw_claim(&mut self) {
        self.calm = 0;
    }

    pub fn adopt(&mut self, key: Key, options: &Options) {
        self.frame.adopt(key, options);
        if key == Key::SampleSize {
            self.sizing.size = options.count(Key::SampleSize);
        }
    }

    pub fn is_sound(&self, problem: &Problem) -> bool {
        let n = problem.linking.len();
        are_units(&self.units, problem)
            && self.frame.is_sound(problem)
            && self.pool.is_sound(n)
            && self.curvature.secants.is_sound(n)
    }

    pub fn next_sample(&self, options: &Options, iteration: u64) -> (u64, u64) {
        (self.sample_size(options, iteration), WIDTH + self.pool.repeated())
    }

    fn sample_size(&self, options: &Options, iteration: u64) -> u64 {
        let size = prescribed_size(options, iteration + 1).unwrap_or(self.sizing.size.min(sample_cap(options)));
        (size / WIDTH).max(1) * WIDTH
    }

    /// The outcome, and the evaluations that it took.
    pub async fn iterate(&mut self, run: &Run, iterate: &mut Iterate) -> Result<(Outcome, u64)> {
        let (mut inner, repeated) = (iterate.in_units(&self.units), self.pool.repeated());
        let mut outcome = self.advance(&run.in_units(&self.units), &mut inner).await?;
        *iterate = inner.in_units(&self.units.iter().map(|unit| unit.recip()).collect::<Vec<_>>());
        let spent = repeated + outcome.record.sample_size;
        // Variables found out of balance restart the method in new units.
        let fits =
            |stretch: &Vec<f64>| max_norm(&products(&run.problem().linked(&self.units), stretch)) <= LARGEST_UNIT;
        if let Some(stretch) = self.frame.take_stretch().filter(fits) {
            let mut units = self.units.clone();
            run.problem().linking.iter().zip(&stretch).for_each(|(&j, factor)| units[j] *= factor);
            *self = Self { kinks: self.kinks, ..Self::new(run, iterate, units).await? };
            outcome.status = if outcome.status == Status::Infeasible { outcome.status } else { Status::Running };
        }
        Ok((outcome, spent))
    }

    async fn advance(&mut self, run: &Run, iterate: &mut Iterate) -> Result<Outcome> {
        let (mut budget, mut stationarity, mut beta) = (run.budget, f64::NAN, 0.0);
        if let Some(latest) = self.pool.latest.clone() {
            // Minimise the model of the pooled gradient, and see how much of its promise is sampling error.
            self.frame.calibrate(run, &iterate.x, latest.value, &latest.magnitudes);
            let (surrogate, proposal) = self.propose(run, &iterate.x).await?;
            if let Some(verdict) = self.frame.verdict(run, iterate, &proposal) {
                return Ok(verdict);
            }
            let (alpha, error) = (self.frame.alpha, self.pool.means.error_draw(run.iteration as usize));
            let noise = Noise::of(&error, run, &mut self.frame, &surrogate, &proposal).await?;
            self.adapt_size(run, &proposal, noise.decrease);
            self.frame.review(run, &proposal, &latest.magnitudes, false);
            stationarity = proposal.gap;

            // Measure the step by common random numbers, and take it if it helps.
            budget -= self.pool.repeated();
            if self.measure(run, &iterate.x, &latest, &proposal).await? {
                self.frame.accept(run, iterate, &proposal);
                beta = 1.0;
            }
            self.frame.alpha = self.frame.alpha.max(noise.least_alpha(alpha, self.frame.length(run, &iterate.x)));
        }

        // A fresh sample at the centre gives the objective, the stopping test, and more for the pool.
        let (fresh, sample_size) = self.draw(run, &iterate.x, budget).await?;
        self.infeasible = if self.frame.is_feasible { 0 } else { self.infeasible.saturating_add(1) };
        let mut status = if self.infeasible > PATIENCE { Status::Stalled } else { Status::Running };
        if self.calm >= rare_event_sample(&run.options) {
            let gentlest = self.curvature.secants.curvatures().take(4).reduce(f64::min).unwrap_or(0.0);
            let claim = bound_decrease(run, &mut self.frame, &iterate.x, &fresh, gentlest).await?;
            // Curvature that was learnt across kinks keeps the model calm, and the sample growing, far from the optimum.
            self.kinks += if claim.is_refuted { MOST_KINKS / 2 } else { 0 };
            stationarity = claim.bound;
            status = if stationarity <= self.frame.target { Status::Converged } else { status };
        }
        let objective = fresh.all.estimate().plus(self.frame.objective);
        let mean = fresh.all.estimate().value;
        Ok(Outcome::new(Iteration { sample_size, objective, stationarity, beta, mean, ..self.frame.record() }, status))
    }

    async fn propose(&mut self, run: &Run, x: &[f64]) -> Result<(Surrogate, Proposal)> {
        let mut surrogate = Surrogate::linear(x, 0.0, self.pool.means.gradient());
        let mut stiffness = 0.0;
        if run.oracle.supplied.master {
            stiffness = self.curvature.secants.curvatures().take(3).fold(0.0, f64::max);
        } else {
            surrogate.curvature = self.curvature.secants.hessian(&run.problem().linking);
        }
        let mut attempts = 0;
        loop {
            surrogate.alpha = self.frame.alpha + stiffness;
            let mut proposal = self.frame.solve(run, &surrogate).await?;
            attempts += 1;
            if self.frame.admits(run, x, &proposal) || attempts > 6 {
                proposal.predicted -= 0.5 * stiffness * norm(&linked_step(run, x, &proposal)).powi(2);
                return Ok((surrogate, proposal));
            }
        }
    }

    fn adapt_size(&mut self, run: &Run, proposal: &Proposal, noise: f64) {
        let is_calm = proposal.gap <= self.frame.target;
        self.calm = if is_calm { self.calm } else { 0 };
        let is_settled = proposal.gap + SETTLED * noise <= self.frame.target;
        let signal = match () {
            () if is_settled && self.calm < rare_event_sample(&run.options) => Signal::Settled,
            () if is_calm || proposal.predicted <= NOISY * noise => Signal::Noisy,
            () if proposal.predicted > CLEAR * noise => Signal::Clear,
            () => Signal::Fair,
        };
        self.sizing.adapt(signal, sample_cap(&run.options));
    }

    /// Repeats the head of the latest sample at the trial point. True if the step is to be taken.
    async fn measure(&mut self, run: &Run, x: &[f64], latest: &Latest, proposal: &Proposal) -> Result<bool> {
        let step = linked_step(run, x, proposal);
        if norm(&step) <= 1e-13 * self.frame.length(run, x) {
            self.frame.alpha *= 0.01;
            return Ok(true);
        }
        let there =
            sample_blocks(&run.oracle, &run.problem().linked(proposal.x()), latest.stream, latest.head_length, 0)
                .await?;
        self.frame.probe(run, proposal.x(), &there.magnitudes);
        let change = there.all.plus_scaled(-1.0, &latest.head);
        let bend = self.curvature.learn(run.problem(), &step, &change);

        // R's rise above its tangent. Within noise and rounding, gradients tell it better than values do.
        let slope = latest.head.slope(&step);
        let by_values = change.estimate().value - slope.value;
        let slack = SIGNIFICANT * slope.standard_error + 1e-13 * latest.value.abs();
        let rise = (0.5 * bend.measured).max(by_values - slack).min(by_values + slack);
        let saved = self.frame.objective - proposal.solution.point.objective;
        let actual = saved - dot(&self.pool.means.gradient(), &step) - rise;
        let is_taken = !self.frame.is_feasible || actual > -1e-6 * self.frame.target;
        if self.frame.is_feasible {
            self.adapt_alpha(is_taken, actual, proposal.predicted, &bend, dot(&step, &step));
        }
        self.curvature.note_verdict(is_taken);
        let stride = norm(&step) / self.frame.length(run, x);
        let measured = Measured { step: &step, stride, change: &change, bend: &bend, predicted: proposal.predicted };
        self.kinks += u32::from(measured.shows_kink(latest, &self.pool, self.curvature.secants.stiffest()));

        let loss = self.pool.loss(latest, &change, stride);
        if is_taken {
            self.pool.carry(&change, loss);
        }
        self.pool.adapt_repeats(loss, bend.is_resolved, bend.measured != 0.0);
        Ok(is_taken)
    }

    fn adapt_alpha(&mut self, is_taken: bool, actual: f64, predicted: f64, bend: &Bend, squared_step: f64) {
        let alpha = self.frame.alpha;
        // If curvature that has just been learnt explains a refusal, the model itself will shorten the next step.
        let is_explained = bend.is_resolved && bend.measured > 2.0 * (bend.assumed + alpha * squared_step);
        if !is_taken && !is_explained {
            self.frame.alpha = (GROW * alpha).max(SHRINK * (predicted - actual) / squared_step);
        } else if is_taken && actual / predicted >= 0.5 {
            self.frame.alpha = SHRINK * alpha;
        }
    }

    async fn draw(&mut self, run: &Run, x: &[f64], budget: u64) -> Result<(BlockSample, u64)> {
        // The last sample comes too late to move x, so the one before it is cut to leave only a small one.
        let last = (run.max_evaluations() / 32).clamp(WIDTH, 4096);
        let mut size = self.sample_size(&run.options, run.iteration).min(budget);
        let room = budget.saturating_sub(last) / (self.pool.repeat_every + 1) * self.pool.repeat_every;
        if prescribed_size(&run.options, 1).is_none() && room >= last.min(size) {
            size = size.min(room);
        }
        let length = size / WIDTH;
        let (size, head_length) = (length * WIDTH, length.div_ceil(self.pool.repeat_every));
        let sample = sample_blocks(&run.oracle, &run.problem().linked(x), run.stream(), length, head_length).await?;
        self.frame.probe(run, x, &sample.magnitudes);
        if run.iteration == 0 {
            self.frame.review_start(run, x);
        }
        self.calm = self.calm.saturating_add(size);
        self.pool.add(&sample, run.stream(), size, head_length);
        Ok((sample, size))
    }
}
