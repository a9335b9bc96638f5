//! Judges a step by a batch of scenarios, and adapts the proximal weight α.

use super::balance::batch_size;
use super::batch::Queue;
use super::cuts::{View, floor};
use super::model::Proposal;
use super::position::Position;
use super::search::Search;
use crate::error::Result;
use crate::judge::Gauge;
use crate::linalg::{difference, dot, norm, positive_or};
use crate::method::Run;
use crate::options::Key;
use crate::subproblem::Multipliers;

/// The share of its predicted decrease that a step must keep.
const DESCENT: f64 = 0.1;
/// The factors on α after a step that keeps half of its promise, and after one that rises by more than it promised.
const SHRINK: f64 = 0.5;
const GROW: f64 = 2.0;
/// A cut counts as used if a move by this share of the step would make it the highest.
const NEARLY_USED: f64 = 1e-3;
/// The factor on the margin from the walls, after a trial that all its scenarios could bear.
const MARGIN_DECAY: f64 = 0.1;
/// The share of the target by which a probe or a spot check must contradict the model, to be heeded.
pub(super) const CONTRADICTION: f64 = 0.5;
/// A step that keeps this share of its promise adds to a streak, which speeds the fall of α up to a limit.
const AS_PREDICTED: f64 = 0.9;
const LONGEST_STREAK: i32 = 4;

/// What an iteration does.
pub(super) enum Choice {
    Step(Trial),
    /// With the decrease that the undoubted model predicts.
    Probe(Trial, f64),
    Verify,
    /// With the multipliers that prove it.
    Converged(Multipliers),
    /// No master problem gives a usable step.
    Stuck,
}

pub(super) struct Trial {
    pub proposal: Proposal,
    /// The decrease that makes the step worth taking, whatever was predicted.
    pub least_gain: f64,
    /// For each scenario, or for none: a claim to be evaluated first.
    pub urgency: Vec<f64>,
}

/// The decrease over a step.
pub(super) struct Gain {
    /// By the model, with the new cuts.
    pub known: f64,
    /// With what the waiting scenarios showed scaled up to those left out.
    pub expected: f64,
    pub is_taken: bool,
}

impl Search {
    /// Evaluates a batch at the proposal, and moves the centre there if the step is good. None if a scenario has no
    /// solution there. Before there is an anchor every step is taken, and evaluated until it gives one or fails to.
    /// `at_centre` has the model's value of each scenario at the centre.
    pub(super) async fn try_step(&mut self, run: &Run, trial: &Trial, mut at_centre: Vec<f64>) -> Result<Option<Gain>> {
        let (problem, risk, floor, solution) =
            (run.problem(), self.bundles.risk(&run.options), floor(&run.options), &trial.proposal.solution);
        let position = Position::new(problem, &solution.point, &solution.multipliers, true);
        let (centre, z, probabilities) =
            (problem.linked(self.centre.x()), problem.linked(position.x()), self.bundles.probabilities.clone());
        self.bundles.site(&z);
        let (here, there) = (self.bundles.view(&centre), self.bundles.view(&z));
        let (stride, saved) = (norm(&trial.proposal.step), self.centre.objective - position.objective);
        self.note_trial(run, &position, stride, saved);
        // In one sweep, since the cuts of a long list do not fit in a cache.
        let survey = |k: usize| {
            self.bundles.members[k].mark_used(&there, NEARLY_USED * stride, run.iteration);
            (self.bundles.value(k, &there, floor), self.bundles.reach(k, &there))
        };
        let (mut at_trial, reaches): (Vec<f64>, Vec<f64>) = (0..probabilities.len()).map(survey).unzip();
        let (before, weights) = (difference(&at_trial, &at_centre), risk.weights(&probabilities, &at_trial));

        let size = batch_size(run, &self.bundles, run.oracle.effort().operations - self.operations);
        self.batch = size;
        let most_chosen = if trial.urgency.is_empty() { size / 2 } else { size - size / 4 };
        let Queue { chosen, waiting } = Queue::new(&self.bundles, &reaches, &weights, &trial.urgency, most_chosen);
        let order = [&chosen[..], &waiting[..]].concat();
        let budget = match self.is_at_anchor() || self.anchor.is_none() {
            true => run.budget,
            false => self.bundles.left_after(&centre, run.budget).unwrap_or(0),
        };
        let affordable = self.bundles.affordable(&order, budget);
        let (mut done, mut wanted, mut rises) = (0, size.min(affordable), vec![0.0; self.bundles.len()]);
        let mut sampled = 0;
        let needed = (DESCENT * trial.proposal.predicted).max(trial.least_gain);
        let (known, expected) = loop {
            let mut members = order[done..wanted].to_vec();
            members.sort_unstable();
            if !self.evaluate(run, &members, position.x()).await? {
                self.note_wall(run, &there, position);
                return Ok(None);
            }
            for k in members {
                (at_centre[k], at_trial[k]) =
                    (self.bundles.value(k, &here, floor), self.bundles.value(k, &there, floor));
                rises[k] = at_trial[k] - at_centre[k] - before[k];
                let surprise = &mut self.bundles.members[k].surprise;
                *surprise = 0.5 * (*surprise + rises[k].abs() / reaches[k]);
            }
            done = wanted;
            let known = saved + risk.measure(&probabilities, &at_centre) - risk.measure(&probabilities, &at_trial);
            let (sample, left_out) = waiting.split_at(done.saturating_sub(chosen.len()));
            let total = |members: &[usize], term: &dyn Fn(usize) -> f64| members.iter().map(|&k| term(k)).sum::<f64>();
            // Only the newest part is a fair sample: one rare surprise has called for it, and is in the model now.
            let newest = &sample[std::mem::replace(&mut sampled, sample.len())..];
            let mean_rise = total(newest, &|k| probabilities[k] * rises[k])
                / positive_or(total(newest, &|k| probabilities[k]), 1.0);
            let expected = known - mean_rise * total(left_out, &|k| weights[k]);
            // If the sample refuses a step that the model would take, the model needs more of the list.
            let is_decided = self.anchor.is_some() && (known <= needed || expected > needed);
            if is_decided || done == affordable {
                break (known, expected);
            }
            wanted = (done + sample.len().max(1)).min(affordable);
        };

        (self.margin, self.was_unsolvable) = (MARGIN_DECAY * self.margin, false);
        let can_be_verified = self.bundles.cost(order.iter().copied()) <= run.budget;
        let is_good = known > needed && expected > needed && can_be_verified;
        let is_taken = self.offer(run.problem(), &run.options, &position)
            || self.anchor.is_none()
            || (is_good && done < order.len());
        if is_taken {
            self.centre = position;
        } else if is_good {
            // Better than the centre and no better than the anchor: the centre was worse still.
            self.fall_back(self.excursion(problem).max(stride));
        }
        Ok(Some(Gain { known, expected, is_taken }))
    }

    /// Steps that end on the cuts of a curved wall near it from outside for ever, so after two they keep a margin.
    fn note_wall(&mut self, run: &Run, there: &View, position: Position) {
        let beyond = self.bundles.walls.0.iter().map(|wall| wall.cut.height(there)).fold(0.0, f64::max);
        if std::mem::replace(&mut self.was_unsolvable, true) {
            self.margin = beyond.max(1e-12 * self.length(run.problem()));
        }
        if self.anchor.is_none() {
            // With no point known to be inside, a wider margin could shut out all that are.
            self.margin = self.margin.min(0.1 * run.options.real(Key::ConstraintTolerance));
            self.centre = position;
        }
    }

    fn note_trial(&mut self, run: &Run, position: &Position, stride: f64, saved: f64) {
        let supplied = run.oracle.supplied;
        self.steepest_gradient
            .iter_mut()
            .zip(&position.gradient)
            .for_each(|(most, entry)| *most = most.max(entry.abs()));
        if supplied.master && !supplied.objective && stride > 1e-6 * self.length(run.problem()) && saved.is_finite() {
            self.hidden_slope = 0.5 * (self.hidden_slope + saved.abs() / stride);
        }
        (self.trial, self.stride) = (position.x().to_vec(), stride.max(1e-3 * self.stride));
    }

    /// α falls after steps that go as predicted, the faster the more of them in a row, and rises after bad ones.
    pub(super) fn adapt_alpha(&mut self, run: &Run, gauge: &Gauge, proposal: &Proposal, gain: &Gain) {
        let ratio = gain.expected.min(gain.known) / proposal.predicted;
        if proposal.predicted <= gauge.rounding {
            return;
        }
        self.streak = if ratio > AS_PREDICTED { (self.streak + 1).min(LONGEST_STREAK) } else { 0 };
        if ratio > 0.5 {
            self.alpha *= SHRINK.powi(self.streak.max(1));
        } else if ratio <= DESCENT && !gain.is_taken {
            // Where R is not convex, the new cuts may not keep the next master problem from the same step.
            let lowered = |cut: &super::cuts::Cut| cut.used == run.iteration && !cut.disproofs.is_empty();
            let is_doubtful = self.bundles.members.iter().any(|bundle| bundle.tangents().next().is_some_and(lowered));
            let saved = self.centre.objective - proposal.solution.point.objective;
            if is_doubtful && saved - self.model(run, false).recourse.change(&proposal.step) > 0.5 * proposal.predicted
            {
                let stiffness = proposal.predicted / dot(&proposal.step, &proposal.step);
                self.alpha = (3.0 * self.alpha).max(stiffness.min(f64::MAX));
            } else if gain.known < -proposal.predicted {
                self.alpha *= GROW;
            }
        }
    }
}
