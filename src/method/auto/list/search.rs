//! The state of the search on a list, and what follows from it.

use super::balance::{SWEEPS, least_batch};
use super::cuts::{Bundles, floor};
use super::model::{Model, Outlook, Query};
use super::position::{Anchor, Position};
use super::smoothness::{self, Smoothness};
use crate::error::Result;
use crate::judge::{self, FirstStage, Gauge, MOST_CANCELLED, Tolerances};
use crate::linalg::{distance, is_sound, magnitudes};
use crate::master::{Accuracy, MASTER_SHARE, Memory};
use crate::method::Run;
use crate::options::{Key, Options};
use crate::oracle::Effort;
use crate::problem::Problem;
use crate::risk::Risk;
use crate::{Estimate, Iteration};
use serde::{Deserialize, Serialize};

/// No step is longer than this many radii, or sizes of x.
const LONGEST_STEP: f64 = 2.0;
/// The iterates of a master problem may pass its solution by this factor.
const OVERSHOOT: f64 = 3.0;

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
    /// The members in the latest batch.
    pub(super) batch: usize,
    /// The operations that the oracle had counted when this iteration began.
    #[serde(skip)]
    pub(super) operations: f64,
    /// Whether the list is still to be solved on parts of it.
    pub(super) awaits_parts: bool,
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
    pub(super) smoothness: Smoothness,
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
            batch: 0,
            operations: 0.0,
            awaits_parts: false,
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
            smoothness: Smoothness::default(),
            progress: Progress { value: f64::INFINITY, gap: f64::INFINITY, idle: 0 },
            memory: Memory::new(&centre.iterate.multipliers.nonlinear),
            centre,
        }
    }

    pub fn adopt(&mut self, key: Key, options: &Options) {
        match key {
            Key::Alpha => self.alpha = options.real(Key::Alpha),
            Key::BatchShare | Key::ScenarioSeconds => self.batch = 0,
            Key::Tolerance | Key::AbsoluteTolerance | Key::ConstraintTolerance => self.progress.idle = 0,
            _ => {}
        }
    }

    pub fn is_sound(&self, problem: &Problem, options: &Options) -> bool {
        self.alpha >= 0.0
            && self.work.max(self.verified_work) < 1 << 62
            && self.bundles.is_sound(problem, options)
            && self.anchor.as_ref().is_none_or(|anchor| anchor.position.is_sound(problem))
            && self.centre.is_sound(problem)
            && is_sound(&self.steepest_gradient, problem.n())
            && is_sound(&self.visited, problem.n())
            && is_sound(&self.trial, problem.n())
            && self.memory.is_sound(problem)
            && self.smoothness.is_sound(problem.linking.len())
    }

    pub fn is_at_anchor(&self) -> bool {
        self.anchor.as_ref().is_some_and(|anchor| anchor.position.x() == self.centre.x())
    }

    pub(super) fn is_smooth(&self) -> bool {
        self.smoothness.secants.is_some()
    }

    /// The members that the next batch is expected to hold.
    pub(super) fn batch(&self, options: &Options) -> usize {
        self.batch.clamp(least_batch(options, self.bundles.len()), self.bundles.len())
    }

    /// Whether even the least batch holds all scenarios.
    pub(super) fn is_short(&self, run: &Run) -> bool {
        least_batch(&run.options, self.bundles.scenarios.len()) == self.bundles.scenarios.len()
    }

    /// Counts an iteration's sweeps over the cuts.
    pub(super) async fn count_sweeps(&self, run: &Run) {
        run.oracle.spend(Effort { iterations: 0, operations: SWEEPS * self.bundles.numbers() as f64 }).await;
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

    /// The model of each member's R at x.
    fn values_at(&self, problem: &Problem, options: &Options, x: &[f64]) -> Vec<f64> {
        self.bundles.values(&self.bundles.view(&problem.linked(x)), floor(options))
    }

    /// Each scenario, with its R at the anchor.
    pub fn outcomes(&self, problem: &Problem) -> Option<impl Iterator<Item = (u64, f64)>> {
        let values = self.bundles.outcomes(&problem.linked(self.anchor.as_ref()?.position.x()))?;
        Some(values.enumerate().map(|(place, value)| (self.bundles.scenarios.id(place), value)))
    }

    /// The whole objective at a position, by the model.
    pub(super) fn objective(&self, problem: &Problem, options: &Options, position: &Position) -> f64 {
        let values = self.values_at(problem, options, position.x());
        position.objective + self.bundles.risk(options).measure(&self.bundles.probabilities, &values)
    }

    /// The mean, the value at risk and the CVaR of R at x. A model of groups says nothing of the tail.
    pub(super) fn recourse_figures(&self, problem: &Problem, options: &Options, x: &[f64]) -> [f64; 3] {
        let (risk, bundles, z) = (Risk::of(options), &self.bundles, problem.linked(x));
        if let Some(values) = bundles.outcomes(&z) {
            return risk
                .figures(values.enumerate().map(|(place, value)| (bundles.scenarios.probability(place), value)));
        }
        let figures = risk.figures(bundles.probabilities.iter().copied().zip(self.values_at(problem, options, x)));
        if bundles.is_grouped() {
            [if risk.is_neutral() { figures[0] } else { f64::NAN }, f64::NAN, f64::NAN]
        } else {
            figures
        }
    }

    /// The figures of the objective at a position.
    pub fn figures(&self, problem: &Problem, options: &Options, position: &Position) -> Iteration {
        let (value, [mean, value_at_risk, cvar]) = match &self.anchor {
            Some(anchor) if anchor.position.x() == position.x() => (anchor.value, anchor.recourse),
            _ => (self.objective(problem, options, position), self.recourse_figures(problem, options, position.x())),
        };
        let is_exact = self.bundles.is_known_at(&problem.linked(position.x()));
        Iteration {
            objective: if is_exact { Estimate::exact(value) } else { Estimate::with_unknown_error(value) },
            violation: position.violation,
            mean,
            value_at_risk,
            cvar,
            infeasible_share: if is_exact { 0.0 } else { f64::NAN },
            ..Iteration::UNKNOWN
        }
    }

    pub(super) fn model(&self, run: &Run, doubts: bool) -> Model {
        let (x, length) = (self.centre.x(), self.length(run.problem()));
        let secants = self.smoothness.secants.as_ref();
        let nearest = secants.map(|_| self.bundles.nearest(&run.problem().linked(x), smoothness::STATED));
        let outlook = Outlook { x, length, trial: &self.trial, stride: self.stride, doubts, secants };
        Model::new(run, nearest.as_ref().unwrap_or(&self.bundles), &outlook)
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
        let mut slopes = model.recourse.slopes(&problem.linked(&sizes));
        // The few cuts of a smooth R are all near a solution, where slopes vanish.
        slopes.steepest.iter_mut().zip(&self.smoothness.steepest).for_each(|(most, seen)| *most = most.max(*seen));
        let recourse = (model.recourse.value, slopes);
        let gauge = Gauge::at(problem, Tolerances::of(&run.options), &sizes, first_stage, recourse, self.first_scale);
        model.surrogate.sizes = gauge.natural_sizes(self.centre.x());
        gauge
    }

    pub(super) fn query(&self, run: &Run, gauge: &Gauge, alpha: f64, stiffness: f64) -> Query {
        let longest = LONGEST_STEP * self.radius.max(gauge.length);
        // An interior point is never exact, and the judge magnifies that error where it gives no credit for curvature.
        let is_strict = self.is_wary(run) || self.is_concave || self.is_smooth();
        let is_small = self.memory.is_for_sqp(run.problem());
        let share = if is_strict && !is_small { MASTER_SHARE / MOST_CANCELLED } else { MASTER_SHARE };
        let accuracy = Accuracy {
            reach: OVERSHOOT * longest,
            decrease: share * gauge.target,
            radius: if is_small { gauge.radius } else { gauge.radius.max(gauge.whole_radius()) },
            length: gauge.size / (run.problem().n() as f64).sqrt(),
            violation: run.options.real(Key::ConstraintTolerance),
        };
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
        let limit = if self.is_smooth() { smoothness::KEPT } else { usize::MAX };
        let (kept, sizes) = (([&centre[..], &anchor], limit), run.problem().linked(&self.sizes()));
        self.work += self.bundles.cost(members.iter().copied());
        self.bundles.evaluate(run, members, &z, kept, &sizes).await
    }
}
