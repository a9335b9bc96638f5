//! From the start to the first anchor.

use super::balance::{group_count, is_free};
use super::cuts::{Bundles, Scenarios};
use super::position::Position;
use super::search::Search;
use super::smoothness::Smoothness;
use super::trial::Trial;
use crate::Status;
use crate::error::Result;
use crate::linalg::{distance, dot, magnitudes, norm, plus_scaled, positive_or};
use crate::master::{self, Accuracy, Ending, MASTER_SHARE, Solution, Surrogate};
use crate::method::{Iterate, Run};
use crate::options::Key;
use crate::point::Point;

/// The first step's length, as a share of the size of the linking variables.
const FIRST_STEP: f64 = 0.2;
/// From an infeasible start it is as long as the way to the constraints, up to this.
const LONGEST_FIRST_STEP: f64 = 10.0;
/// After a warm start, the earlier solve's surprises may push x by this share of that size.
const WARM_STEP: f64 = 0.05;
/// Master problems that may end at an infeasible point, with no proof that there is no other.
const MOST_FAILURES: usize = 4;
/// A point that the caller's master solver moves by less than this share of its size was feasible.
const UNMOVED: f64 = 1e-8;
/// Factors on α under which a master problem moves a point no further than the constraints demand.
const STIFFENINGS: [f64; 3] = [1e4, 1e8, 1e12];
/// The share of the proximal term of a long step to which the way to the first anchor is solved.
const ENTRY_ACCURACY: f64 = 1e-7;
/// The most scenarios that a message names.
const MOST_NAMED: usize = 8;

impl Search {
    /// With `is_far`, the scenarios are the caller's list, and the start is not known to be near its solution.
    pub async fn start(run: &Run, scenarios: Scenarios, start: &Iterate, alpha: f64, is_far: bool) -> Result<Self> {
        let (centre, stride) = Position::first(run, start, run.options.real(Key::ConstraintTolerance)).await?;
        let groups = group_count(run, scenarios.len());
        let smoothness = Smoothness::at_first(run, scenarios.len(), groups);
        let bundles = Bundles::new(scenarios, if smoothness.secants.is_some() { 1 } else { groups })?;
        let awaits_parts = is_far && bundles.is_grouped() && is_free(run) && smoothness.secants.is_none();
        Ok(Self { stride, awaits_parts, smoothness, ..Self::new(bundles, centre, alpha) })
    }

    /// Takes over an earlier solve's α and ranking. Its point may miss the new constraints, where a pass would give no
    /// anchor, so it is first moved onto them.
    pub async fn follow(&mut self, run: &Run, alpha: f64, surprises: &[(u64, f64)]) -> Result<()> {
        let mut mean_surprise = 0.0;
        for &(scenario, surprise) in surprises {
            if let Ok(k) = self.bundles.members.binary_search_by_key(&scenario, |bundle| bundle.name) {
                self.bundles.members[k].surprise = surprise;
                mean_surprise += self.bundles.probabilities[k] * surprise;
            }
        }
        // The earlier α had cuts to hold its steps back, and may be far too small without them.
        let least = mean_surprise / (WARM_STEP * self.length(run.problem()));
        self.alpha = positive_or(self.alpha, alpha.max(least));
        self.usual_alpha = self.alpha;
        if self.centre.is_feasible || self.alpha == 0.0 {
            return Ok(());
        }
        let (problem, violation) = (run.problem(), run.options.real(Key::ConstraintTolerance));
        let nearest = Surrogate::linear(self.centre.x(), STIFFENINGS[0] * self.alpha, vec![0.0; problem.linking.len()]);
        let found = if run.oracle.supplied.master {
            master::try_callers(&run.oracle, &nearest, run.options.index_base(), true).await?
        } else {
            let length = norm(&self.sizes()) / (problem.n() as f64).sqrt();
            let accuracy = Accuracy { decrease: f64::INFINITY, radius: 0.0, length, violation, reach: f64::INFINITY };
            Some(run.master(&nearest, accuracy, &mut self.memory.clone()).await?)
        };
        let is_usable =
            |found: &Solution| found.ending == Ending::Finished && found.point.is_feasible(problem, violation);
        if let Some(found) = found.filter(is_usable) {
            let centre = Position::new(problem, &found.point, &self.centre.iterate.multipliers, true);
            let smoothness = std::mem::take(&mut self.smoothness);
            *self = Self { smoothness, ..Self::new(std::mem::take(&mut self.bundles), centre, self.alpha) };
        }
        Ok(())
    }

    /// Evaluates every scenario at the start, and sets α by their slopes.
    pub(super) async fn first_pass(&mut self, run: &Run) -> Result<()> {
        self.verify(run).await?;
        let (problem, model) = (run.problem(), self.model(run, false));
        let length = self.length(problem);
        let (sizes, gradient) = (self.sizes(), magnitudes(&self.centre.gradient));
        let slopes = model.recourse.slopes(&problem.linked(&sizes));
        self.first_scale = dot(&gradient, &sizes) + slopes.least;
        let slopes = plus_scaled(&problem.linked(&gradient), 1.0, &slopes.steepest);
        self.stride = self.stride.max(FIRST_STEP * length).min(LONGEST_FIRST_STEP * length);
        let natural = positive_or(norm(&slopes), 1.0) / self.stride;
        self.alpha = positive_or(self.alpha, natural);
        if run.oracle.supplied.master && self.anchor.is_none() {
            self.show_feasible(run, natural).await?;
        }
        Ok(())
    }

    /// Under a huge α, the caller's master solver returns a feasible start as it is.
    async fn show_feasible(&mut self, run: &Run, natural_alpha: f64) -> Result<()> {
        let (problem, mut least_move) = (run.problem(), f64::INFINITY);
        let (start, length) = (problem.linked(self.centre.x()), self.length(problem));
        for factor in STIFFENINGS {
            let surrogate = Surrogate::linear(self.centre.x(), factor * natural_alpha, vec![0.0; start.len()]);
            let Some(found) = master::try_callers(&run.oracle, &surrogate, run.options.index_base(), true).await?
            else {
                break;
            };
            let moved = distance(&problem.linked(&found.point.x), &start);
            // Unless f can be evaluated, its value is the solver's, and so the point must be too.
            if moved <= if run.oracle.supplied.objective { 100.0 } else { 1.0 } * UNMOVED * length {
                // The start itself if it will do, and else with the solver's values for the other variables.
                let mut spliced = found.point.x.clone();
                problem.linking.iter().zip(&start).for_each(|(&j, value)| spliced[j] = *value);
                let is_same = distance(&spliced, self.centre.x()) <= moved.max(UNMOVED * length) * 100.0;
                let mut point =
                    Point::at(&run.oracle, if is_same { self.centre.x().to_vec() } else { spliced }).await?;
                point.objective = if run.oracle.supplied.objective { point.objective } else { found.point.objective };
                let is_feasible = point.is_feasible(problem, run.options.real(Key::ConstraintTolerance));
                self.offer(
                    problem,
                    &run.options,
                    &Position::new(problem, &point, &self.centre.iterate.multipliers, is_feasible),
                );
            }
            if self.anchor.is_some() || moved > 0.5 * std::mem::replace(&mut least_move, moved) {
                break;
            }
        }
        Ok(())
    }

    /// Steps toward a point that meets all constraints and suits all scenarios. Returns the status with its explanation.
    pub(super) async fn seek_anchor(&mut self, run: &Run) -> Result<(Status, String)> {
        let mut model = self.model(run, false);
        let gauge = self.gauge(run, &mut model);
        let mut query = self.query(run, &gauge, self.alpha, 1.0);
        // The target means nothing yet, and may be zero.
        query.accuracy.decrease = (MASTER_SHARE * gauge.target).max(ENTRY_ACCURACY * self.alpha * gauge.length.powi(2));
        let proposal = model.propose(run, &mut self.memory, query).await?;
        let solution = &proposal.solution;
        if !proposal.is_feasible {
            (self.alpha, self.progress.idle) = (100.0 * self.alpha, self.progress.idle + 1);
            if solution.ending != Ending::Diverged {
                self.centre = Position::new(run.problem(), &solution.point, &solution.multipliers, false);
            }
            return Ok(match solution.ending {
                Ending::Infeasible => {
                    (Status::Infeasible, self.conflict(solution.weights.as_ref().map_or(&[], |weights| &weights.1)))
                }
                _ if self.progress.idle >= MOST_FAILURES => {
                    (Status::Stalled, "no feasible point was found, and no proof that there is none".into())
                }
                _ => (Status::Running, String::new()),
            });
        }
        if self.bundles.left_after(&run.problem().linked(&solution.point.x), run.budget).is_none() {
            self.centre = Position::new(run.problem(), &solution.point, &solution.multipliers, true);
            return Ok((Status::EvaluationLimit, String::new()));
        }
        let is_repeat = solution.point.x == self.trial && self.work > self.bundles.pass();
        self.progress.idle += usize::from(is_repeat);
        self.try_step(run, &Trial { proposal, least_gain: 0.0, urgency: Vec::new() }, model.recourse.values).await?;
        let is_stuck = self.anchor.is_none() && self.progress.idle >= MOST_FAILURES;
        Ok(if is_stuck {
            (Status::Stalled, "a scenario has no solution where its feasibility cuts allow x".into())
        } else {
            (Status::Running, String::new())
        })
    }

    /// Names the scenarios whose feasibility cuts have these weights in the proof, or else those that x breaks.
    fn conflict(&self, weights: &[f64]) -> String {
        let mut named: Vec<u64> = Vec::new();
        for (i, wall) in self.bundles.walls.0.iter().enumerate() {
            if weights.get(i).is_none_or(|&weight| weight > 0.0) && !named.contains(&wall.scenario) {
                named.push(wall.scenario);
            }
        }
        named.sort_unstable();
        let list = named.iter().take(MOST_NAMED).map(u64::to_string).collect::<Vec<_>>().join(", ");
        match named.len() {
            0 => "the violation of the constraints cannot be lowered from x".into(),
            1 => format!("scenario {list} has no solution at any x that meets the constraints"),
            count if count <= MOST_NAMED => {
                format!("scenarios {list} conflict: no x that meets the constraints suits them all")
            }
            count => format!(
                "scenarios {list} and {} more conflict: no x that meets the constraints suits them all",
                count - MOST_NAMED
            ),
        }
    }
}
