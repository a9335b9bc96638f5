//! Chooses what an iteration does: try a step, verify the centre, probe past the anchor, or end.

use super::model::{Model, Proposal};
use super::search::Search;
use super::trial::{Choice, Trial};
use crate::error::Result;
use crate::judge::Gauge;
use crate::linalg::norm;
use crate::method::Run;

/// Master problems for one step, each with a smaller α.
const MOST_LOOSENINGS: usize = 40;
/// A step that promises less than this share of the target teaches too little.
const TRIFLE: f64 = 0.4;
/// A full pass will find a little more, so before it only this share of the target may be left.
const UNVERIFIED: f64 = 0.8;
/// The share of the target that a step away from the anchor must gain.
const WORTH_A_PASS: f64 = 0.2;
/// The factors on α and on the curvature, each time that they hold a step back.
const LOOSER: f64 = 0.2;
const SOFTER: f64 = 0.1;

impl Search {
    /// The choice, and the decrease that may be left: the judge's bound, or far from the end the step's promise.
    pub(super) async fn choose(&mut self, run: &Run, model: &mut Model, gauge: &Gauge) -> Result<(Choice, f64)> {
        let enough = if self.is_at_anchor() { 1.0 } else { UNVERIFIED } * gauge.target;
        // Leaving a point where every scenario is known costs a full pass, which a short step for a trifle is not worth.
        let is_costly = self.is_at_anchor() && !self.is_concave && self.batch(&run.options) < self.bundles.len();
        let mut proposal = self.admissible_step(run, model, gauge, 1.0).await?;
        let mut gap = proposal.as_ref().map_or(0.0, |proposal| proposal.predicted);
        // The slope that secants make of a step is what the judge will find. Until it is small, steps are all that helps.
        let is_sloping = |proposal: &Proposal| {
            model.slope_along(proposal) * gauge.radius > enough && proposal.predicted > 10.0 * gauge.rounding
        };
        if gap <= enough && !(self.is_smooth() && proposal.as_ref().is_some_and(is_sloping)) {
            let finding = self.examine(run, model, gauge, enough).await?;
            gap = finding.gap;
            if gap <= enough && !self.is_at_anchor() {
                return Ok((Choice::Verify, gap));
            } else if gap <= enough && (!run.is_convex() || self.is_proven(gauge)) {
                return Ok((self.close(run, model, gauge, finding).await?, gap));
            }
            // Only α, or curvature that is no evidence, holds the step back.
            let (mut stiffness, least_alpha) = (1.0, if gap <= enough { 1e-7 } else { 1.0 } * finding.alpha);
            let wanted = TRIFLE * enough;
            // While curvature predicts well, one more short step is cheaper than fencing the centre in with cuts.
            let is_polishing = !is_costly && (self.streak > 0 || self.is_concave || self.is_smooth()) && gap > enough;
            for _ in 0..MOST_LOOSENINGS {
                let Some(predicted) =
                    proposal.as_ref().map(|proposal| proposal.predicted).filter(|&predicted| predicted < wanted)
                else {
                    break;
                };
                let alpha = (LOOSER * self.alpha).min(1e12 * least_alpha).max(least_alpha.min(self.alpha));
                if alpha == self.alpha && (stiffness < 1e-8 || (is_polishing && predicted > 10.0 * gauge.rounding)) {
                    break;
                }
                stiffness *= if alpha < self.alpha && (is_polishing || self.streak > 0) { 1.0 } else { SOFTER };
                self.alpha = alpha;
                proposal = self.admissible_step(run, model, gauge, stiffness).await?.or(proposal);
                if self.alpha > alpha {
                    break;
                }
            }
        }
        let Some(proposal) = proposal else { return Ok((Choice::Stuck, gap)) };
        let least_gain =
            if is_costly && norm(&proposal.step) < gauge.radius { WORTH_A_PASS * gauge.target } else { 0.0 };
        Ok((Choice::Step(Trial { proposal, least_gain, urgency: Vec::new() }), gap))
    }
}
