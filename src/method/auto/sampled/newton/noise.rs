//! What sampling error does to a master problem's solution, and the stopping test that allows for it.

use super::frame::{Frame, Proposal, linked_step};
use crate::error::Result;
use crate::linalg::{dot, norm, plus_scaled};
use crate::master::Surrogate;
use crate::method::Run;
use crate::sampling::{BLOCKS, BlockSample, WIDTH, student_quantile};

/// A decrease of this many times the target, and the noise, is no accident of one sample.
const REFUTING: f64 = 20.0;

/// The effect of an error in the gradient. Whatever part of it the constraints absorb counts for nothing.
#[derive(Clone, Copy)]
pub(super) struct Noise {
    /// The decrease that it fakes.
    pub decrease: f64,
    /// How far it moves the solution.
    pub scatter: f64,
}

impl Noise {
    pub async fn of(
        error: &[f64],
        run: &Run,
        frame: &mut Frame,
        surrogate: &Surrogate,
        solved: &Proposal,
    ) -> Result<Self> {
        if norm(error) == 0.0 {
            return Ok(Self { decrease: 0.0, scatter: 0.0 });
        }
        let disturbed = Surrogate { linear: plus_scaled(&surrogate.linear, 1.0, error), ..surrogate.clone() };
        let shift = linked_step(run, solved.x(), &frame.solve(run, &disturbed).await?);
        Ok(Self { decrease: 0.5 * dot(error, &shift).abs(), scatter: norm(&shift) })
    }

    /// The least next α that keeps noise alone from moving x by much of its `length`. This noise was found at `alpha`.
    pub fn least_alpha(self, alpha: f64, length: f64) -> f64 {
        if self.scatter == 0.0 {
            return 0.0;
        }
        let (excess, stiffness) = (self.scatter / (0.03 * length), 2.0 * self.decrease / self.scatter.powi(2));
        (alpha * excess.min(1.0)).max(stiffness * (excess - 1.0).min(10.0))
    }
}

pub(super) struct Claim {
    pub bound: f64,
    /// Whether the sample shows a decrease that matters, far beyond its own error.
    pub is_refuted: bool,
}

/// A 95% bound on the decrease left at the centre, from a fresh sample alone and the gentlest recent curvature.
pub(super) async fn bound_decrease(
    run: &Run,
    frame: &mut Frame,
    x: &[f64],
    fresh: &BlockSample,
    curvature: f64,
) -> Result<Claim> {
    let least = frame.certifying_alpha(run, x);
    // A kink looks like endless curvature, which would excuse any gradient.
    let most = (100.0 * norm(&fresh.magnitudes) / frame.length(run, x)).max(1e4 * least);
    let surrogate = Surrogate::linear(x, curvature.min(most).max(least), fresh.all.gradient());
    let proposal = frame.solve(run, &surrogate).await?;
    let proximal = 0.5 * surrogate.alpha * norm(&linked_step(run, x, &proposal)).powi(2);
    let promised = (proposal.gap - proximal).max(0.5 * proposal.gap);
    if promised > frame.target && promised <= REFUTING * frame.target {
        return Ok(Claim { bound: promised, is_refuted: false });
    }
    let mut noise = 0.0;
    for block in 0..BLOCKS {
        noise +=
            Noise::of(&fresh.all.error_draw(block), run, frame, &surrogate, &proposal).await?.decrease / BLOCKS as f64;
    }
    noise = noise.max(Noise::of(&fresh.grain, run, frame, &surrogate, &proposal).await?.decrease);
    if promised > frame.target {
        return Ok(Claim { bound: promised, is_refuted: promised > REFUTING * noise });
    }
    let bound = (promised.sqrt() + student_quantile(WIDTH - 1) * noise.sqrt()).powi(2);
    if bound <= frame.target {
        frame.review(run, &proposal, &fresh.magnitudes, true);
    }
    Ok(Claim { bound, is_refuted: false })
}
