//! The cutting-plane model about one centre, and the master problems made from it.
//!
//! Each scenario gets an epigraph variable of its own, as far as the master solver can bear. The others, and the CVaR,
//! share one, whose cuts are weighted sums of theirs, added until it is accurate at the master's solution. Whatever
//! is left out, the master problem lies below the model, so its bounds hold.

mod curvature;
mod term;

use super::cuts::{Bundles, floor};
use crate::error::Result;
use crate::judge::Slopes;
use crate::linalg::{Slope, add_scaled, difference, dot, norm, plus_scaled};
use crate::master::{self, Accuracy, Ending, Limits, Memory, Solution, Surrogate};
use crate::method::Run;
use crate::problem::Problem;
use crate::risk::{Risk, weighted_mean};
use crate::subproblem::{self, Cuts};
use curvature::Curvature;
use std::sync::Arc;
use term::{Setting, Term};

/// The entries that the cuts of a master problem may have for the active-set method. Other solvers get a tenth.
const MOST_ENTRIES: usize = 2_000_000;
/// A caller's solver gets sparse cuts written out in full.
const MOST_ZEROS: usize = 40_000_000;
/// Dense cuts fill a sparse factorisation, so it gets this many, in so many epigraphs.
const FEWEST_ROWS: usize = 30;
const MOST_ROWS: usize = 880;
const MOST_EPIGRAPHS: usize = 80;
/// Master problems for one step: while cuts are being added, and while concavity is being followed.
const MOST_REFINEMENTS: usize = 60;
const MOST_EXTRAPOLATIONS: usize = 40;

pub(super) struct Model {
    terms: Vec<Term>,
    probabilities: Arc<[f64]>,
    risk: Risk,
    /// The terms that have no epigraph of their own, and the cuts of the one that they share.
    shared: Vec<usize>,
    sums: Vec<(f64, Slope)>,
    curvature: Curvature,
    /// How far the centre is beyond each feasibility cut.
    beyond: Vec<f64>,
    /// Added to the slope of every master problem, and no part of the model. Empty for none.
    pub tilt: Vec<f64>,
    /// The latest master problem.
    pub surrogate: Surrogate,
    /// The recourse at the centre.
    pub value: f64,
}

pub(super) struct Outlook<'a> {
    pub x: &'a [f64],
    pub length: f64,
    /// The latest trial point. The model resolves steps of about that length best.
    pub trial: &'a [f64],
    pub stride: f64,
    /// Whether cuts made far away are lowered.
    pub doubts: bool,
}

/// What to ask of a master problem.
#[derive(Clone, Copy)]
pub(super) struct Query {
    pub alpha: f64,
    /// The factor on the scenarios' curvature. With zero the model lies below the recourse.
    pub stiffness: f64,
    /// f at the centre.
    pub objective: f64,
    pub accuracy: Accuracy,
    pub longest: f64,
    /// The distance to keep from the feasibility cuts, as far as the centre does.
    pub margin: f64,
    /// Whether f and c are replaced by their tangents at the centre.
    pub is_linearised: bool,
}

/// The solution of a master problem, as a candidate for the next centre.
pub(super) struct Proposal {
    pub solution: Solution,
    pub is_feasible: bool,
    /// Over the linking variables.
    pub step: Vec<f64>,
    /// The decrease in f plus the model.
    pub predicted: f64,
}

impl Model {
    pub fn new(run: &Run, bundles: &Bundles, outlook: &Outlook) -> Self {
        let (problem, risk, supplied) = (run.problem(), Risk::of(&run.options), run.oracle.supplied);
        let centre = problem.linked(outlook.x);
        let view = bundles.view(&centre);
        let setting = Setting {
            centre: &centre,
            view: &view,
            length: outlook.length,
            floor: floor(&run.options),
            doubts: outlook.doubts,
        };
        let terms: Vec<Term> = bundles.members.iter().map(|bundle| Term::new(bundle, &setting)).collect();
        let values: Vec<f64> = terms.iter().map(|term| term.value).collect();
        let weights = risk.weights(&bundles.probabilities, &values);

        let parabolas = bundles.members.iter().zip(&weights).filter(|(_, weight)| **weight > 0.0);
        let parabolas = parabolas.filter_map(|(bundle, weight)| Some((bundle.parabola_near(&view)?, weight)));
        let roots = parabolas.flat_map(|(parabola, weight)| {
            parabola.roots.iter().map(move |(sign, root)| (sign * weight, root.clone()))
        });
        let is_built_in = !supplied.master && !supplied.projection;

        let mut limits = Limits::default();
        for wall in &bundles.walls.0 {
            limits.slopes.push(entries(problem, 1.0, &wall.cut.slope));
            limits.offsets.push(wall.cut.height(&view));
        }
        let mut model = Self {
            value: weighted_mean(&weights, &values),
            terms,
            probabilities: bundles.probabilities.clone(),
            risk,
            shared: Vec::new(),
            sums: Vec::new(),
            tilt: Vec::new(),
            beyond: limits.offsets.clone(),
            curvature: Curvature::new(roots.collect(), &problem.linking, is_built_in),
            surrogate: Surrogate {
                centre: outlook.x.to_vec(),
                limits,
                guess: outlook.trial.to_vec(),
                ..Surrogate::default()
            },
        };
        model.select(problem, outlook.stride, is_built_in);
        model
    }

    /// States the pieces that bend the model most over a step of this length.
    fn select(&mut self, problem: &Problem, stride: f64, is_built_in: bool) {
        let (n, mut ranked) = (problem.linking.len(), Vec::new());
        for (k, term) in self.terms.iter().enumerate().filter(|_| self.risk.weight < 1.0) {
            let bend = |piece: &term::Piece| {
                self.probabilities[k] * piece.spread / (stride + (-piece.offset / piece.spread).max(0.0))
            };
            ranked.extend(term.pieces.iter().enumerate().skip(1).map(|(i, piece)| (bend(piece), k, i)));
        }
        let width = ranked.iter().map(|&(_, k, i)| {
            self.terms[k].pieces[i].slope.values.len().max(self.terms[k].pieces[0].slope.values.len())
        });
        let width = width.sum::<usize>() / ranked.len().max(1);
        let (mut rows, mut epigraphs) = match () {
            () if is_built_in && subproblem::is_small(problem.n(), width * ranked.len()) => {
                (MOST_ENTRIES / n, usize::MAX)
            }
            () if 10 * width < n => {
                ((MOST_ENTRIES / 10 / width.max(1)).min(MOST_ZEROS / n).max(FEWEST_ROWS), usize::MAX)
            }
            () => ((MOST_ENTRIES / 10 / n).clamp(FEWEST_ROWS, MOST_ROWS), MOST_EPIGRAPHS),
        };
        if 2 * ranked.len() > rows || ranked.len() > epigraphs {
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        let mut is_separate = vec![false; self.terms.len()];
        for (_, k, i) in ranked {
            let is_new = usize::from(!is_separate[k]);
            if rows > is_new && epigraphs >= is_new {
                (rows, epigraphs) = (rows - 1 - is_new, epigraphs - is_new);
                (is_separate[k], self.terms[k].pieces[i].is_stated) = (true, true);
            }
        }
        self.shared = (0..self.terms.len()).filter(|&k| !is_separate[k] && self.terms[k].pieces.len() > 1).collect();
        self.refine(&vec![0.0; n]);
    }

    fn rises(&self, step: &[f64]) -> (Vec<usize>, Vec<f64>) {
        self.terms.iter().map(|term| term.highest(step)).unzip()
    }

    /// The change in the model over a step, without its curvature.
    pub fn change(&self, step: &[f64]) -> f64 {
        let rises = self.rises(step).1;
        let tail = if self.risk.is_neutral() { 0.0 } else { self.tail(&rises).1 };
        (1.0 - self.risk.weight) * dot(&self.probabilities, &rises) + tail
    }

    /// The weights of the terms in w × CVaR after these rises, and its change from the centre.
    fn tail(&self, rises: &[f64]) -> (Vec<f64>, f64) {
        let before: Vec<f64> = self.terms.iter().map(|term| term.value - self.value).collect();
        let after = plus_scaled(&before, 1.0, rises);
        let shares = |values: &[f64]| {
            crate::linalg::scaled(self.risk.weight, &self.risk.tail(&self.probabilities, values).shares)
        };
        let weights = shares(&after);
        let change = dot(&weights, &after) - dot(&shares(&before), &before);
        (weights, change)
    }

    /// Makes the master problem exact at `step`.
    fn refine(&mut self, step: &[f64]) {
        let (highest, rises) = self.rises(step);
        let (mut weights, mut height) =
            if self.risk.is_neutral() { (vec![0.0; rises.len()], 0.0) } else { self.tail(&rises) };
        for &k in &self.shared {
            let weight = (1.0 - self.risk.weight) * self.probabilities[k];
            (weights[k], height) = (weights[k] + weight, height + weight * rises[k]);
        }
        let mut slope = vec![0.0; step.len()];
        for ((term, &top), weight) in self.terms.iter_mut().zip(&highest).zip(weights) {
            term.pieces[top].is_stated = true;
            term.pieces[top].slope.add_to(&mut slope, weight);
        }
        if !(self.shared.is_empty() && self.risk.is_neutral()) {
            self.sums.push((height - dot(&slope, step), Slope::new(&slope)));
        }
    }

    /// Writes the stated pieces into the surrogate, and returns its linear term.
    fn state(&mut self, problem: &Problem) -> Vec<f64> {
        let (mut linear, mut cuts) = (vec![0.0; problem.linking.len()], Cuts::default());
        let mut add_group = |weight: f64, pieces: &mut dyn Iterator<Item = (f64, &Slope)>| {
            let first = cuts.offsets.len();
            for (offset, slope) in pieces {
                cuts.slopes.push(entries(problem, weight, slope));
                cuts.offsets.push(weight * offset);
            }
            cuts.groups.extend((cuts.offsets.len() > first).then_some(first..cuts.offsets.len()));
        };
        for (k, term) in self.terms.iter().enumerate().filter(|(k, _)| self.shared.binary_search(k).is_err()) {
            let weight = (1.0 - self.risk.weight) * self.probabilities[k];
            if term.pieces.len() == 1 {
                term.pieces[0].slope.add_to(&mut linear, weight);
            } else {
                add_group(
                    weight,
                    &mut term.pieces.iter().filter(|piece| piece.is_stated).map(|piece| (piece.offset, &piece.slope)),
                );
            }
        }
        add_group(1.0, &mut self.sums.iter().map(|(offset, slope)| (*offset, slope)));
        self.surrogate.cuts = cuts;
        linear
    }

    /// Solves the master problem, with `tilt` added to its slope, until what it leaves out no longer matters.
    async fn solve(&mut self, run: &Run, memory: &mut Memory, query: Query, tilt: &[f64]) -> Result<Proposal> {
        let problem = run.problem();
        let most_rounds = if self.risk.is_neutral() { 1 } else { 1 + problem.linking.len() / 4 } * MOST_REFINEMENTS;
        (self.surrogate.alpha, self.surrogate.curvature) = (query.alpha, self.curvature.stiffness(query.stiffness));
        let with_margin =
            |&beyond: &f64| (beyond + query.margin).min(if beyond > 0.0 { f64::INFINITY } else { 0.5 * beyond });
        self.surrogate.limits.offsets = self.beyond.iter().map(with_margin).collect();
        let (mut rounds, mut tilt) = (0, tilt.to_vec());
        add_scaled(&mut tilt, 1.0, &self.tilt);
        let tilt = &tilt;
        loop {
            self.surrogate.linear = plus_scaled(&self.state(problem), 1.0, tilt);
            let solution = match query.is_linearised {
                true => master::solve_linearised(&run.oracle, &self.surrogate, query.accuracy).await?,
                false => run.master(&self.surrogate, query.accuracy, memory).await?,
            };
            let (y, change) = (&solution.point, difference(&solution.point.x, &self.surrogate.centre));
            let (step, saved) = (problem.linked(&change), query.objective - y.objective);
            let is_feasible = solution.ending != Ending::Infeasible
                && y.is_feasible(problem, query.accuracy.violation)
                && self.surrogate.limits.hold(&change, query.accuracy.violation);
            let modelled = self.change(&step) + self.surrogate.curvature.energy(&change);
            let missed = modelled + dot(tilt, &step) - self.surrogate.value(problem, &y.x);
            let (predicted, promised) = (saved - modelled, saved - modelled + missed);
            self.surrogate.guess.clone_from(&y.x);
            rounds += 1;
            let is_accurate = missed <= (0.2 * predicted.abs()).max(query.accuracy.decrease)
                || promised.abs() <= 2.0 * query.accuracy.decrease;
            if is_accurate
                || !is_feasible
                || predicted.is_nan()
                || rounds == most_rounds
                || norm(&step) > 100.0 * query.longest
            {
                return Ok(Proposal { solution, is_feasible, step, predicted });
            }
            self.refine(&step);
        }
    }

    /// Minimises the model. Where its concave part gains about as much as the rest, a master problem alone would crawl,
    /// so that part is linearised ever further ahead.
    pub async fn propose(&mut self, run: &Run, memory: &mut Memory, query: Query) -> Result<Proposal> {
        let mut previous = vec![0.0; run.problem().linking.len()];
        let mut best = self.solve(run, memory, query, &previous).await?;
        let bonus = |model: &Self, step: &[f64]| -0.5 * dot(&model.curvature.concave_slope(step), step);
        let tilt = self.tilt.clone();
        let merit = |Proposal { predicted, step, .. }: &Proposal| {
            predicted - 0.5 * query.alpha * dot(step, step) - dot(&tilt, step)
        };
        if !(query.stiffness > 0.0 && best.is_feasible && bonus(self, &best.step) > 0.5 * merit(&best).abs()) {
            return Ok(best);
        }
        best.predicted += bonus(self, &best.step);
        for _ in 0..MOST_EXTRAPOLATIONS {
            let ahead = plus_scaled(&best.step, 1.0, &difference(&best.step, &previous));
            let mut next = self.solve(run, memory, query, &self.curvature.concave_slope(&ahead)).await?;
            next.predicted += bonus(self, &next.step);
            if !(next.is_feasible && norm(&next.step) <= query.longest && merit(&next) > 1.02 * merit(&best)) {
                break;
            }
            previous = std::mem::replace(&mut best, next).step;
        }
        Ok(best)
    }

    /// The slopes of the recourse at the centre, and of f, for variables of these sizes. True beside them at a kink.
    pub fn slopes(&self, problem: &Problem, bundles: &Bundles, gradient: &[f64], sizes: &[f64]) -> (Slopes, bool) {
        let values: Vec<f64> = self.terms.iter().map(|term| term.value).collect();
        let (weights, linked) = (self.risk.weights(&self.probabilities, &values), problem.linked(sizes));
        let (length, mut scratch) = (norm(&linked), vec![0.0; linked.len()]);
        let (mut steepest, mut changes) = (vec![0.0; linked.len()], [0.0; 5]);
        for ((term, bundle), weight) in self.terms.iter().zip(&bundles.members).zip(weights) {
            term.add_steepest_slopes(&mut steepest, weight, &mut scratch);
            add_scaled(
                &mut changes,
                weight,
                &term.changes(&linked, length, bundle.bends.into_iter().fold(f64::INFINITY, f64::min)),
            );
        }
        let (magnitudes, [least, gentle, steep, curved, kinked]) =
            (gradient.iter().map(|entry| entry.abs()).collect::<Vec<_>>(), changes);
        let (first_stage, steepest) = (dot(&magnitudes, sizes), problem.add_linked(&magnitudes, &steepest));
        (
            Slopes {
                first_stage,
                least,
                sides: [gentle, steep],
                curved,
                first_stage_steepest: 0.0,
                first: 0.0,
                steepest,
            },
            kinked > 0.0,
        )
    }

    /// For each scenario, how far the model's value after `step` rests on something other than its tangent.
    pub fn borrowed(&self, step: &[f64]) -> Vec<f64> {
        self.terms.iter().map(|term| term.highest(step).1 - term.pieces[0].slope.dot(step)).collect()
    }
}

fn entries<'a>(problem: &'a Problem, weight: f64, slope: &'a Slope) -> impl Iterator<Item = (usize, f64)> + 'a {
    slope.entries().filter(|entry| entry.1 != 0.0).map(move |(j, entry)| (problem.linking[j], weight * entry))
}
