//! The state of the search on a list, and what follows from it.

use super::batch::batch_size;
use super::cuts::{Bundles, floor};
use super::model::{Model, Outlook, Query};
use super::position::{Anchor, Position};
use crate::error::Result;
use crate::judge::{self, FirstStage, Gauge, Tolerances};
use crate::linalg::{distance, is_sound, magnitudes};
use crate::master::{Accuracy, MASTER_SHARE, Memory};
use crate::method::Run;
use crate::options::{Key, Options};
use crate::problem::Problem;
use crate::risk::{Risk, weighted_mean};
use crate::{Estimate, Iteration};
use serde::{Deserialize, Serialize};

/// No step is longer than this many radii, or sizes of x.
const LONGEST_STEP: f64 = 2.0;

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
            visited: magnitudes(centre.x()),
            trial: centre.x().to_vec(),
            stride: 0.0,
            first_scale: 0.0,
            steepest_gradient: magnitudes(&centre.gradient),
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
        self.model(run, false).recourse.has_kink(&run.problem().linked(&self.sizes()))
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

    /// The whole objective at a position, by the model.
    pub(super) fn objective(&self, problem: &Problem, options: &Options, position: &Position) -> f64 {
        position.objective
            + Risk::of(options).measure(&self.bundles.probabilities, &self.values_at(problem, options, position.x()))
    }

    /// The figures of the objective at a position.
    pub fn figures(&self, problem: &Problem, options: &Options, position: &Position) -> Iteration {
        let (risk, probabilities, values) =
            (Risk::of(options), &self.bundles.probabilities, self.values_at(problem, options, position.x()));
        let is_exact = self.bundles.is_known_at(&problem.linked(position.x()));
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
        let first_stage = FirstStage {
            value: if self.centre.objective.is_nan() { 0.0 } else { self.centre.objective },
            gradient: &self.centre.gradient,
            hidden_slope: self.hidden_slope,
            steepest: &self.steepest_gradient,
        };
        let recourse = (model.recourse.value, model.recourse.slopes(&problem.linked(&sizes)));
        let gauge = Gauge::at(problem, Tolerances::of(&run.options), &sizes, first_stage, recourse, self.first_scale);
        model.surrogate.sizes = gauge.natural_sizes(self.centre.x());
        gauge
    }

    pub(super) fn query(&self, run: &Run, gauge: &Gauge, alpha: f64, stiffness: f64) -> Query {
        let accuracy = Accuracy {
            decrease: MASTER_SHARE * gauge.target,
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
}
