//! Gathers what the judge needs to see: multipliers for the cuts at the centre, and a probing step past the anchor.

use super::balance::SMALLEST_BATCH;
use super::model::{Model, Proposal};
use super::search::Search;
use super::trial::{CONTRADICTION, Choice, Trial};
use crate::error::Result;
use crate::judge::{Bound, Gauge};
use crate::linalg::{largest, norm, scaled};
use crate::master::{Ending, Secants};
use crate::method::Run;

/// The probe looks this many times as far as the test for convergence.
const PROBE_REACH: f64 = 20.0;
/// The length of a step that looks for a way off a saddle, as a share of the size of x, and how many may be taken.
const SHAKE: f64 = 0.02;
const FEWEST_SHAKES: usize = 8;
const MOST_SHAKES: usize = 60;
/// α hides a decrease if it holds back this share of what may be left. It then falls by this factor, so many times.
const HIDDEN: f64 = 0.3;
const UNVEILING: f64 = 30.0;
const MOST_UNVEILINGS: usize = 10;

pub(super) struct Finding {
    /// The master problem's solution, and its α.
    evidence: Proposal,
    pub alpha: f64,
    /// The judge's bound on the decrease that is left.
    pub gap: f64,
    /// The same if R cancelled the curvature of f and c.
    flat_gap: f64,
    /// The same with no credit for any curvature, not even for what the cuts show of R's.
    strict_gap: f64,
}

impl Search {
    /// Asks the judge what decrease the cuts leave room for: to first order, and if that is too much, with the curvature
    /// of f and c.
    pub(super) async fn examine(
        &mut self,
        run: &Run,
        model: &mut Model,
        gauge: &Gauge,
        enough: f64,
    ) -> Result<Finding> {
        if run.oracle.supplied.master {
            return self.examine_by(run, model, gauge, enough, false).await;
        }
        let flat = self.examine_by(run, model, gauge, enough, true).await?;
        // Without the curvature of a smooth R, that of f and c says nothing.
        let is_curved = !self.is_smooth() && (run.problem().m() > 0 || self.memory.has_curvature());
        if !is_curved || (flat.gap > enough && self.is_concave) || (flat.gap <= enough && flat.strict_gap <= enough) {
            return Ok(flat);
        }
        let curved = self.examine_by(run, model, gauge, enough, false).await?;
        // Concave constraints can cancel the curvature of R that the cuts have taken credit for.
        let is_contradicted = curved.evidence.is_feasible && curved.evidence.predicted > enough;
        let flat = if is_contradicted { Finding { gap: flat.strict_gap, ..flat } } else { flat };
        Ok(if curved.gap < flat.gap { curved } else { flat })
    }

    /// Whether R is known not to be convex, on a list so short that further probes and digits cost little.
    pub(super) fn is_wary(&self, run: &Run) -> bool {
        self.bundles.nonconvex.is_some() && self.is_short(run)
    }

    /// Whether a claim must also stand up to random probes and to doubted cuts.
    pub(super) fn is_suspect(&self, run: &Run) -> bool {
        // The few answers of a tiny list are no evidence that it is convex, and more of them cost next to nothing.
        // Further calls of the caller's master solver may cost much.
        let is_tiny = self.bundles.scenarios.len() <= SMALLEST_BATCH && !run.oracle.supplied.master;
        self.is_wary(run) || (!run.is_convex() && (is_tiny || (self.is_short(run) && run.problem().m() > 0)))
    }

    /// The same model with its distant cuts lowered.
    pub(super) fn doubting(&self, run: &Run, model: &Model) -> Model {
        let mut doubting = self.model(run, true);
        doubting.surrogate.sizes.clone_from(&model.surrogate.sizes);
        doubting
    }

    /// Lowers α until it is too small to hide a decrease.
    async fn examine_by(
        &mut self,
        run: &Run,
        model: &mut Model,
        gauge: &Gauge,
        enough: f64,
        is_linearised: bool,
    ) -> Result<Finding> {
        let (mut alpha, mut attempts) = (gauge.certifying_alpha(), 0);
        loop {
            attempts += 1;
            let (evidence, bound) = self.bound(run, model, gauge, alpha, 1.0, is_linearised).await?;
            let held_back = alpha * norm(&evidence.step) * gauge.longest_radius();
            let is_hiding =
                evidence.predicted < (1.0 - HIDDEN) * enough && bound.total() > enough && held_back > HIDDEN * enough;
            if !is_hiding || attempts == MOST_UNVEILINGS {
                // What the curvature of the caller's set holds back is part of the remainder.
                let is_projected = run.oracle.supplied.projection;
                let curved = if is_projected { Bound { error: bound.total(), remainder: 0.0 } } else { bound };
                let is_flat = run.is_convex() || (is_linearised && !is_projected);
                let flat_gap = if is_flat { bound } else { curved.flattened(gauge, norm(&evidence.step)) }.total();
                let strict_gap = largest([bound.strict(gauge).total(), flat_gap]);
                let gap = if self.is_wary(run) {
                    strict_gap
                } else if self.is_concave {
                    flat_gap
                } else {
                    bound.total()
                };
                return Ok(Finding { evidence, alpha, gap, flat_gap, strict_gap });
            }
            alpha /= UNVEILING;
        }
    }

    /// The judge's bound within `reach` times its usual radius, from the master problem with this α.
    async fn bound(
        &mut self,
        run: &Run,
        model: &mut Model,
        gauge: &Gauge,
        alpha: f64,
        reach: f64,
        is_linearised: bool,
    ) -> Result<(Proposal, Bound)> {
        let mut query = self.query(run, gauge, alpha, 0.0);
        let radius = if self.memory.is_for_sqp(run.problem()) { gauge.radius } else { gauge.longest_radius() };
        (query.accuracy.radius, query.is_linearised) = (reach * radius, is_linearised);
        query.accuracy.reach = reach * query.accuracy.reach.max(gauge.longest_radius());
        let evidence = model.propose(run, &mut self.memory, query).await?;
        if !(evidence.is_feasible || is_linearised) || evidence.solution.ending != Ending::Finished {
            return Ok((evidence, Bound::NONE));
        }
        let certificate = model.surrogate.certificate(run.problem(), &evidence.solution);
        let bound = certificate.bound(&run.oracle, self.centre.x(), self.centre.objective, gauge, reach).await?;
        Ok((evidence, bound))
    }

    /// The cuts leave no room near the anchor. That is believed once a step past it has contradicted nothing, or if
    /// it holds further out too, with distant cuts doubted and the curvature of f and c left out of account.
    pub(super) async fn close(
        &mut self,
        run: &Run,
        model: &mut Model,
        gauge: &Gauge,
        finding: Finding,
    ) -> Result<Choice> {
        let is_probed = self.probed - (self.centre.objective + model.recourse.value) <= gauge.target;
        if !is_probed {
            self.shakes = 0;
        }
        if run.is_convex() && self.bundles.nonconvex.is_none() {
            return Ok(Choice::Converged(finding.evidence.solution.multipliers));
        } else if is_probed {
            return Ok(self
                .shake(run, model, gauge)
                .await?
                .unwrap_or(Choice::Converged(finding.evidence.solution.multipliers)));
        }
        let (mut doubting, alpha) = (self.doubting(run, model), self.alpha);
        self.alpha = gauge.certifying_alpha() / PROBE_REACH.powi(2);
        let far = self.admissible_step(run, &mut doubting, gauge, f64::from(self.is_smooth())).await?;
        self.alpha = alpha;
        let Some(proposal) = far.filter(|far| far.predicted > 2.0 * gauge.target || finding.flat_gap > gauge.target)
        else {
            return Ok(self
                .shake(run, model, gauge)
                .await?
                .unwrap_or(Choice::Converged(finding.evidence.solution.multipliers)));
        };
        let modelled =
            self.centre.objective - proposal.solution.point.objective - model.recourse.change(&proposal.step);
        let urgency = model.recourse.borrowed(&proposal.step);
        Ok(Choice::Probe(Trial { proposal, least_gain: CONTRADICTION * gauge.target, urgency }, modelled))
    }

    /// A saddle passes every test of slopes. So the slope is tilted at random, which moves x in the directions where no
    /// curvature is known yet, until none is left.
    async fn shake(&mut self, run: &Run, model: &mut Model, gauge: &Gauge) -> Result<Option<Choice>> {
        let (n, radius) = (run.problem().linking.len(), SHAKE * gauge.length);
        // Secants assume a curvature in all the directions that they have not measured, and those are too many to try.
        let (most, stiffness) = if self.is_smooth() { (2, 0.0) } else { (MOST_SHAKES.min(2 * n + 4), 1.0) };
        let stiffest = self.smoothness.secants.as_ref().map_or(0.0, Secants::stiffest);
        while self.is_suspect(run) && self.shakes < most {
            // Each direction is tried both ways, since a constraint may block one.
            let (seed, sign) = (self.shakes as u64 / 2, if self.shakes.is_multiple_of(2) { 1.0 } else { -1.0 });
            let (alpha, direction): (f64, Vec<f64>) =
                (self.alpha, (0..n as u32).map(|j| crate::normal(seed, j)).collect());
            (self.alpha, self.shakes) = ((3.0 * gauge.target / (radius * radius)).max(stiffest), self.shakes + 1);
            model.tilt = scaled(sign * self.alpha * radius / norm(&direction), &direction);
            let proposal = self.admissible_step(run, model, gauge, stiffness).await?;
            self.alpha = alpha;
            if let Some(proposal) = proposal.filter(|proposal| norm(&proposal.step) > 0.01 * radius / (n as f64).sqrt())
            {
                return Ok(Some(Choice::Probe(
                    Trial { proposal, least_gain: CONTRADICTION * gauge.target, urgency: Vec::new() },
                    f64::NAN,
                )));
            } else if sign < 0.0 && self.shakes >= FEWEST_SHAKES {
                break;
            }
        }
        Ok(None)
    }

    /// For a convex problem, the least value of the cuts at the anchor's model, if they have one.
    pub(super) async fn prove(&mut self, run: &Run, model: &mut Model, gauge: &Gauge) -> Result<()> {
        // So far out, a model that is still falling leaves a remainder far above its error.
        const REACH: f64 = 2000.0;
        let (evidence, bound) =
            self.bound(run, model, gauge, 0.1 * gauge.certifying_alpha() / REACH.powi(2), REACH, false).await?;
        let remainder = bound.remainder * (norm(&evidence.step) / gauge.length).max(1.0);
        if remainder <= 0.01 * bound.error + gauge.target {
            let gap = Bound { remainder, ..bound }.total() + 100.0 * gauge.rounding + 0.01 * gauge.target;
            self.lower_bound = self.lower_bound.max(self.centre.objective + model.recourse.value - gap);
        }
        Ok(())
    }

    /// Whether the proven gap is small enough, has been withdrawn, or has resisted a full set of cuts around the anchor.
    pub(super) fn is_proven(&self, gauge: &Gauge) -> bool {
        let gap = self.anchor.as_ref().map_or(f64::INFINITY, |anchor| anchor.value - self.lower_bound);
        gap <= 2.0 * gauge.target
            || self.bundles.nonconvex.is_some()
            || self.progress.idle > 20 + 2 * self.trial.len().min(50)
    }
}
