//! The cutting-plane model about one centre, and the master problems made from it.

mod curvature;
mod epigraphs;
mod recourse;
mod term;

use super::cuts::{Bundles, floor};
use crate::error::Result;
use crate::linalg::{add_scaled, difference, dot, norm, plus_scaled};
use crate::master::{self, Accuracy, Ending, Limits, Memory, Secants, Solution, Surrogate};
use crate::method::Run;
use curvature::Curvature;
pub(super) use curvature::DENSE;
use epigraphs::{Epigraphs, entries};
use recourse::Recourse;
use term::Setting;

/// Master problems for one step: while cuts are being added, and while concavity is being followed.
const MOST_REFINEMENTS: usize = 60;
const MOST_EXTRAPOLATIONS: usize = 40;
/// What a master problem leaves out may be this share of its predicted decrease: the step is only a trial.
const INACCURACY: f64 = 0.2;
/// An extrapolation must gain this factor, or a step would take many master problems for a trifle.
const FURTHER: f64 = 1.02;

pub(super) struct Model {
    pub recourse: Recourse,
    epigraphs: Epigraphs,
    curvature: Curvature,
    /// How far the centre is beyond each feasibility cut.
    beyond: Vec<f64>,
    /// Added to the slope of every master problem, and no part of the model. Empty for none.
    pub tilt: Vec<f64>,
    /// The latest master problem.
    pub surrogate: Surrogate,
}

pub(super) struct Outlook<'a> {
    pub x: &'a [f64],
    pub length: f64,
    /// The latest trial point. The model resolves steps of about that length best.
    pub trial: &'a [f64],
    pub stride: f64,
    /// Whether cuts made far away are lowered.
    pub doubts: bool,
    /// The curvature of the whole recourse, if that is to take the place of each member's.
    pub secants: Option<&'a Secants>,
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
        let (problem, risk, supplied) = (run.problem(), bundles.risk(&run.options), run.oracle.supplied);
        let centre = problem.linked(outlook.x);
        let view = bundles.view(&centre);
        let setting = Setting {
            centre: &centre,
            view: &view,
            length: outlook.length,
            floor: floor(&run.options),
            doubts: outlook.doubts,
        };
        let recourse = Recourse::new(bundles, &setting, risk);

        let parabolas = bundles.members.iter().zip(&recourse.weights).filter(|(_, weight)| **weight > 0.0);
        let parabolas = parabolas.filter_map(|(bundle, weight)| Some((bundle.parabola_near(&view)?, weight)));
        let roots = parabolas.flat_map(|(parabola, weight)| {
            parabola.roots.iter().map(move |(sign, root)| (sign * weight, root.clone()))
        });
        let is_built_in = !supplied.master && !supplied.projection;

        let tried = difference(&problem.linked(outlook.trial), &centre);
        let mut limits = Limits::default();
        for wall in &bundles.walls.0 {
            limits.slopes.push(entries(problem, 1.0, &wall.cut.slope));
            limits.offsets.push(wall.cut.height(&view));
        }
        Self {
            epigraphs: Epigraphs::new(problem, &recourse, (outlook.stride, &tried), is_built_in),
            tilt: Vec::new(),
            beyond: limits.offsets.clone(),
            curvature: match outlook.secants {
                Some(secants) => Curvature::convex(secants.hessian(&problem.linking)),
                None => Curvature::new(roots.collect(), &problem.linking, is_built_in),
            },
            surrogate: Surrogate {
                centre: outlook.x.to_vec(),
                limits,
                guess: outlook.trial.to_vec(),
                ..Surrogate::default()
            },
            recourse,
        }
    }

    /// The size of the change in slope that the convex curvature makes over a step.
    pub fn slope_along(&self, proposal: &Proposal) -> f64 {
        norm(&self.curvature.convex.times(&difference(&proposal.solution.point.x, &self.surrogate.centre)))
    }

    /// Solves the master problem, with `tilt` added to its slope, until what it leaves out no longer matters.
    async fn solve(&mut self, run: &Run, memory: &mut Memory, query: Query, tilt: &[f64]) -> Result<Proposal> {
        let problem = run.problem();
        let most_rounds =
            if self.recourse.risk.is_neutral() { 1 } else { 1 + problem.linking.len() / 4 } * MOST_REFINEMENTS;
        (self.surrogate.alpha, self.surrogate.curvature) = (query.alpha, self.curvature.stiffness(query.stiffness));
        let with_margin =
            |&beyond: &f64| (beyond + query.margin).min(if beyond > 0.0 { f64::INFINITY } else { 0.5 * beyond });
        self.surrogate.limits.offsets = self.beyond.iter().map(with_margin).collect();
        let (mut rounds, mut tilt) = (0, tilt.to_vec());
        add_scaled(&mut tilt, 1.0, &self.tilt);
        loop {
            problem.ensure_room(self.epigraphs.entries(&self.recourse))?;
            let (linear, cuts) = self.epigraphs.state(problem, &self.recourse);
            (self.surrogate.linear, self.surrogate.cuts) = (plus_scaled(&linear, 1.0, &tilt), cuts);
            let solution = match query.is_linearised {
                true => master::solve_linearised(&run.oracle, &self.surrogate, query.accuracy, memory).await?,
                false => run.master(&self.surrogate, query.accuracy, memory).await?,
            };
            let (y, change) = (&solution.point, difference(&solution.point.x, &self.surrogate.centre));
            let (step, saved) = (problem.linked(&change), query.objective - y.objective);
            let is_feasible = solution.ending != Ending::Infeasible
                && y.is_feasible(problem, query.accuracy.violation)
                && self.surrogate.limits.hold(&change, query.accuracy.violation);
            let rises = self.recourse.rises(&step);
            let modelled = rises.total + self.surrogate.curvature.energy(&change);
            let missed = modelled + dot(&tilt, &step) - self.surrogate.value(problem, &y.x);
            let (predicted, promised) = (saved - modelled, saved - modelled + missed);
            self.surrogate.guess.clone_from(&y.x);
            rounds += 1;
            let is_accurate = missed <= (INACCURACY * predicted.abs()).max(query.accuracy.decrease)
                || promised.abs() <= 2.0 * query.accuracy.decrease;
            if is_accurate
                || !is_feasible
                || predicted.is_nan()
                || rounds == most_rounds
                || norm(&step) > 100.0 * query.longest
                || !self.epigraphs.refine(&self.recourse, &step, rises)
            {
                return Ok(Proposal { solution, is_feasible, step, predicted });
            }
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
            if !(next.is_feasible && norm(&next.step) <= query.longest && merit(&next) > FURTHER * merit(&best)) {
                break;
            }
            previous = std::mem::replace(&mut best, next).step;
        }
        Ok(best)
    }
}
