//! The moves that keep the anchor: verifying a centre, and going back from one.

use super::batch::Queue;
use super::cuts::{Bundles, floor};
use super::position::{Anchor, Position};
use super::search::Search;
use crate::error::Result;
use crate::method::Run;
use crate::options::Options;
use crate::problem::Problem;

/// A verified move lets the next be this many times as long.
const GROWTH: f64 = 3.0;
/// After one that proved no better, the radius is this share of its length.
const CAUTION: f64 = 0.5;

impl Search {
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
        // The values of a group's scenarios are not among the cuts, so its anchor must be verified anew.
        let centre = anchor.filter(|_| search.anchor.is_none()).unwrap_or(centre);
        Self { centre, ..search }
    }

    /// Makes a position the anchor, and the centre, if every scenario is known there and it is the best such.
    pub(super) fn offer(&mut self, problem: &Problem, options: &Options, position: &Position) -> bool {
        if !position.is_feasible || !self.bundles.is_known_at(&problem.linked(position.x())) {
            return false;
        }
        let value = self.objective(problem, options, position);
        let is_best = value < self.anchor.as_ref().map_or(f64::INFINITY, |anchor| anchor.value);
        if is_best {
            self.centre = position.clone();
            self.radius = match self.anchor {
                Some(_) => self.radius.max(GROWTH * self.excursion(problem)),
                None => self.length(problem),
            };
            let recourse = self.recourse_figures(problem, options, position.x());
            (self.anchor, self.verified_work) =
                (Some(Anchor { position: position.clone(), value, recourse }), self.work);
        }
        is_best
    }

    /// Evaluates at the centre all that is not known there. If it proves no better than the anchor, goes back.
    pub(super) async fn verify(&mut self, run: &Run) -> Result<()> {
        let centre = self.centre.clone();
        let stale: Vec<usize> = self.bundles.stale(&run.problem().linked(centre.x())).collect();
        let is_solvable = self.evaluate(run, &stale, centre.x()).await?;
        if !self.offer(run.problem(), &run.options, &centre) && self.anchor.is_some() {
            // The new feasibility cuts keep the search from an unsolvable point, at any radius.
            self.fall_back(if is_solvable { self.excursion(run.problem()) } else { f64::INFINITY });
        }
        Ok(())
    }

    /// Before a pass that is meant to end the solve, evaluates at the centre the scenarios likeliest to spoil it. False if
    /// they raise its objective by more than `allowed`.
    pub(super) async fn spot_check(&mut self, run: &Run, allowed: f64) -> Result<bool> {
        let (problem, x, size) = (run.problem(), self.centre.x().to_vec(), self.batch(&run.options));
        let before = self.objective(problem, &run.options, &self.centre);
        for size in [size, 3 * size] {
            let view = self.bundles.view(&problem.linked(&x));
            let reaches: Vec<f64> = (0..self.bundles.len()).map(|k| self.bundles.reach(k, &view)).collect();
            let Queue { mut chosen, waiting } =
                Queue::new(&self.bundles, &reaches, &self.bundles.probabilities, &[], size);
            if waiting.len() < 2 * size {
                break;
            }
            chosen.sort_unstable();
            let is_solvable = self.evaluate(run, &chosen, &x).await?;
            if !is_solvable || self.objective(problem, &run.options, &self.centre) > before + allowed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Goes back to the anchor from a move of this length, which has been shown to be no gain.
    pub(super) fn fall_back(&mut self, length: f64) {
        (self.radius, self.verified_work) = (self.radius.min(CAUTION * length), self.work);
        self.retreat();
    }

    pub(super) fn retreat(&mut self) {
        if let Some(anchor) = &self.anchor {
            self.centre = anchor.position.clone();
        }
    }
}
