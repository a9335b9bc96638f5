//! The state of the search on a list, and the moves that keep its anchor.

use super::batch::{Queue, batch_size};
use super::cuts::{Bundles, floor};
use super::model::{Model, Outlook, Query};
use super::position::{Anchor, Position};
use crate::error::Result;
use crate::judge::{self, Gauge, Tolerances};
use crate::linalg::{distance, dot, is_sound};
use crate::master::{Accuracy, Memory};
use crate::method::Run;
use crate::options::{Key, Options};
use crate::problem::Problem;
use crate::risk::{Risk, weighted_mean};
use crate::{Estimate, Iteration};
use serde::{Deserialize, Serialize};

/// No step is longer than this many radii, or sizes of x.
const LONGEST_STEP: f64 = 2.0;
/// A verified move lets the next be this many times as long.
const GROWTH: f64 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Search {
    pub bundles: Bundles,
    pub centre: Position,
    pub anchor: Option<Anchor>,
    /// Zero until the first subgradients are known.
    pub alpha: f64,
    /// Its value at the latest step that promised much: a good start for a similar list.
    pub usual_alpha: f64,
    /// The latest decrease that was too small to matter.
    pub target: f64,
    /// The best bound on the optimum that has been proven.
    pub lower_bound: f64,
    /// How far the centre may be from the anchor before it must be verified.
    pub(super) radius: f64,
    /// Evaluations so far, and when the centre was last verified.
    pub work: u64,
    pub(super) verified_work: u64,
    /// The largest magnitude that each variable has had at a centre.
    pub(super) visited: Vec<f64>,
    /// The largest magnitude that each entry of f's gradient has had at a trial point or the start.
    pub(super) steepest_gradient: Vec<f64>,
    /// The scale of the objective at the start.
    pub(super) first_scale: f64,
    /// The latest trial point, and the length of its step.
    pub(super) trial: Vec<f64>,
    pub(super) stride: f64,
    /// The distance that steps keep from the feasibility cuts, and whether the latest trial broke a new one.
    pub(super) margin: f64,
    pub(super) was_unsolvable: bool,
    /// Good steps in a row.
    pub(super) streak: i32,
    /// How steep f has lately been along steps, where only the caller's master solver knows it.
    pub(super) hidden_slope: f64,
    /// The anchor's objective at the latest probe, and whether R fell below its model there.
    pub(super) probed: f64,
    pub(super) is_concave: bool,
    /// Random probes since then.
    pub(super) shakes: usize,
    pub(super) progress: Progress,
    pub(super) memory: Memory,
}

/// The anchor's objective and the bound on its loss when one of them last fell by much, and the iterations since.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Progress {
    pub value: f64,
    pub gap: f64,
    pub idle: usize,
}

impl Search {
    pub fn new(bundles: Bundles, centre: Position, alpha: f64) -> Self {
        Self {
            bundles,
            anchor: None,
            alpha,
            usual_alpha: alpha,
            target: 0.0,
            lower_bound: f64::NEG_INFINITY,
            radius: 0.0,
            work: 0,
            verified_work: 0,
            visited: centre.x().iter().map(|x| x.abs()).collect(),
            trial: centre.x().to_vec(),
            stride: 0.0,
            first_scale: 0.0,
            steepest_gradient: centre.gradient.iter().map(|entry| entry.abs()).collect(),
            margin: 0.0,
            was_unsolvable: false,
            streak: 0,
            hidden_slope: 0.0,
            probed: f64::INFINITY,
            is_concave: false,
            shakes: 0,
            progress: Progress { value: f64::INFINITY, gap: f64::INFINITY, idle: 0 },
            memory: Memory::new(&centre.iterate.multipliers.nonlinear),
            centre,
        }
    }

    /// Goes on from cuts that another release of the method made. Its first iteration verifies the centre.
    pub fn resumed(
        problem: &Problem,
        options: &Options,
        bundles: Bundles,
        centre: Position,
        anchor: Option<Position>,
        alpha: f64,
    ) -> Self {
        let mut search = Self::new(bundles, centre.clone(), alpha);
        for position in anchor.iter().chain([&centre]) {
            search.offer(problem, options, position);
        }
        if let Some(floor) = floor(options) {
            for bundle in &mut search.bundles.members {
                bundle.is_below_floor = bundle.cuts.iter().any(|cut| cut.is_tangent && cut.value < floor);
            }
        }
        Self { centre, ..search }
    }

    pub fn adopt(&mut self, key: Key, options: &Options) {
        match key {
            Key::Alpha => self.alpha = options.real(Key::Alpha),
            Key::Tolerance | Key::AbsoluteTolerance | Key::ConstraintTolerance => self.progress.idle = 0,
            _ => {}
        }
    }

    pub fn is_sound(&self, problem: &Problem) -> bool {
        self.alpha >= 0.0
            && self.work.max(self.verified_work) < 1 << 62
            && self.bundles.is_sound(problem)
            && self.centre.is_sound(problem)
            && self.anchor.as_ref().is_none_or(|anchor| anchor.position.is_sound(problem))
            && is_sound(&self.steepest_gradient, problem.n())
            && is_sound(&self.visited, problem.n())
            && is_sound(&self.trial, problem.n())
            && self.memory.is_sound(problem)
    }

    pub fn is_at_anchor(&self) -> bool {
        self.anchor.as_ref().is_some_and(|anchor| anchor.position.x() == self.centre.x())
    }

    /// Whether a batch holds the whole list.
    pub(super) fn is_short(&self, run: &Run) -> bool {
        batch_size(&run.options, self.bundles.len()) == self.bundles.len()
    }

    /// Whether some scenario is not smooth at the centre.
    pub fn is_at_kinks(&self, run: &Run) -> bool {
        self.model(run, false).slopes(run.problem(), &self.bundles, &self.centre.gradient, &self.sizes()).1
    }

    pub(super) fn sizes(&self) -> Vec<f64> {
        judge::sizes(self.centre.x(), &self.visited)
    }

    /// The size of the linking variables.
    pub(super) fn length(&self, problem: &Problem) -> f64 {
        judge::length(problem, &self.sizes())
    }

    /// The distance from the anchor to the centre.
    pub(super) fn excursion(&self, problem: &Problem) -> f64 {
        let away = |anchor: &Anchor| distance(&problem.linked(anchor.position.x()), &problem.linked(self.centre.x()));
        self.anchor.as_ref().map_or(0.0, away)
    }

    /// The model of each scenario's R at x.
    pub fn values_at(&self, problem: &Problem, options: &Options, x: &[f64]) -> Vec<f64> {
        self.bundles.values(&self.bundles.view(&problem.linked(x)), floor(options))
    }

    /// The figures of the objective at a position.
    pub fn figures(&self, problem: &Problem, options: &Options, position: &Position) -> Iteration {
        let (risk, probabilities, values) =
            (Risk::of(options), &self.bundles.probabilities, self.values_at(problem, options, position.x()));
        let is_exact = self.bundles.stale(&problem.linked(position.x())).is_empty();
        let (value, tail) =
            (position.objective + risk.measure(probabilities, &values), risk.tail(probabilities, &values));
        Iteration {
            objective: if is_exact { Estimate::exact(value) } else { Estimate::with_unknown_error(value) },
            violation: position.violation,
            mean: weighted_mean(probabilities, &values),
            value_at_risk: tail.value_at_risk,
            cvar: weighted_mean(&tail.shares, &values),
            infeasible_share: if is_exact { 0.0 } else { f64::NAN },
            ..Iteration::UNKNOWN
        }
    }

    pub(super) fn model(&self, run: &Run, doubts: bool) -> Model {
        let (x, length) = (self.centre.x(), self.length(run.problem()));
        Model::new(run, &self.bundles, &Outlook { x, length, trial: &self.trial, stride: self.stride, doubts })
    }

    /// Also tells the model the natural sizes of the variables.
    pub(super) fn gauge(&self, run: &Run, model: &mut Model) -> Gauge {
        let (problem, sizes) = (run.problem(), self.sizes());
        let (mut slopes, _) = model.slopes(problem, &self.bundles, &self.centre.gradient, &sizes);
        (slopes.first, slopes.first_stage_steepest) = (self.first_scale, dot(&self.steepest_gradient, &sizes));
        // A gradient that vanishes at the solution is no sign of small units.
        slopes
            .steepest
            .iter_mut()
            .zip(&self.steepest_gradient)
            .for_each(|(steepest, seen)| *steepest = steepest.max(*seen));
        slopes.first_stage += self.hidden_slope * self.length(problem);
        let terms = [if self.centre.objective.is_nan() { 0.0 } else { self.centre.objective }, model.value];
        let gauge = Gauge::at(problem, Tolerances::of(&run.options), &sizes, terms, slopes);
        model.surrogate.sizes = gauge.natural_sizes(self.centre.x());
        gauge
    }

    pub(super) fn query(&self, run: &Run, gauge: &Gauge, alpha: f64, stiffness: f64) -> Query {
        let accuracy = Accuracy {
            decrease: 0.05 * gauge.target,
            radius: gauge.radius,
            length: gauge.size / (run.problem().n() as f64).sqrt(),
            violation: run.options.real(Key::ConstraintTolerance),
        };
        let longest = LONGEST_STEP * self.radius.max(gauge.length);
        Query {
            alpha,
            stiffness,
            objective: self.centre.objective,
            accuracy,
            longest,
            is_linearised: false,
            margin: if stiffness > 0.0 { self.margin } else { 0.0 },
        }
    }

    /// Evaluates these members at x. False if one of them has no solution there.
    pub(super) async fn evaluate(&mut self, run: &Run, members: &[usize], x: &[f64]) -> Result<bool> {
        let anchor = self.anchor.as_ref().map_or(self.centre.x(), |anchor| anchor.position.x());
        let [z, centre, anchor] = [x, self.centre.x(), anchor].map(|x| run.problem().linked(x));
        let unsolvable =
            self.bundles.evaluate(run, members, &z, [&centre, &anchor], &run.problem().linked(&self.sizes())).await?;
        self.work += members.len() as u64;
        Ok(unsolvable.is_empty())
    }

    /// Makes a position the anchor, and the centre, if every scenario is known there and it is the best such.
    pub(super) fn offer(&mut self, problem: &Problem, options: &Options, position: &Position) -> bool {
        if !position.is_feasible || !self.bundles.stale(&problem.linked(position.x())).is_empty() {
            return false;
        }
        let value = self.figures(problem, options, position).objective.value;
        let is_best = value < self.anchor.as_ref().map_or(f64::INFINITY, |anchor| anchor.value);
        if is_best {
            self.centre = position.clone();
            self.radius = match self.anchor {
                Some(_) => self.radius.max(GROWTH * self.excursion(problem)),
                None => self.length(problem),
            };
            (self.anchor, self.verified_work) = (Some(Anchor { position: position.clone(), value }), self.work);
        }
        is_best
    }

    /// Evaluates at the centre all that is not known there. If it proves no better than the anchor, goes back.
    pub(super) async fn verify(&mut self, run: &Run) -> Result<()> {
        let centre = self.centre.clone();
        let is_solvable =
            self.evaluate(run, &self.bundles.stale(&run.problem().linked(centre.x())), centre.x()).await?;
        if !self.offer(run.problem(), &run.options, &centre) && self.anchor.is_some() {
            // The new feasibility cuts keep the search from an unsolvable point, at any radius.
            self.radius = if is_solvable { self.radius.min(0.5 * self.excursion(run.problem())) } else { self.radius };
            self.verified_work = self.work;
            self.retreat();
        }
        Ok(())
    }

    /// Before a pass that is meant to end the solve, evaluates at the centre the scenarios likeliest to spoil it. False if
    /// they raise its objective by more than `allowed`.
    pub(super) async fn spot_check(&mut self, run: &Run, allowed: f64) -> Result<bool> {
        let (problem, x, size) =
            (run.problem(), self.centre.x().to_vec(), batch_size(&run.options, self.bundles.len()));
        let before = self.figures(problem, &run.options, &self.centre).objective.value;
        for size in [size, 3 * size] {
            let view = self.bundles.view(&problem.linked(&x));
            let Queue { mut chosen, waiting } =
                Queue::new(&self.bundles, &view, &self.bundles.probabilities, &[], size);
            if waiting.len() < 2 * size {
                break;
            }
            chosen.sort_unstable();
            let is_solvable = self.evaluate(run, &chosen, &x).await?;
            if !is_solvable || self.figures(problem, &run.options, &self.centre).objective.value > before + allowed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn retreat(&mut self) {
        if let Some(anchor) = &self.anchor {
            self.centre = anchor.position.clone();
        }
    }
}
