//! Tells a kink that noise does not smooth from curvature, by one measured step.

use super::curvature::Bend;
use super::pool::{Latest, Pool};
use crate::linalg::{dot, norm};
use crate::sampling::BlockMeans;

/// Over a step of this share of the size of x, a smooth expectation is a quadratic to about the same share.
const SHORT: f64 = 0.1;
/// Standard errors beyond which a difference is no accident.
pub(super) const SIGNIFICANT: f64 = 3.0;
/// The same for curvature to have been plain to see: by the repeated draws, which may have missed a rare scenario, and by
/// the pool, which has met it.
const PLAIN: [f64; 2] = [10.0, 5.0];

pub(super) struct Measured<'a> {
    pub step: &'a [f64],
    /// Its length as a share of the size of x.
    pub stride: f64,
    /// In the values and gradients of the repeated draws.
    pub change: &'a BlockMeans,
    pub bend: &'a Bend,
    pub predicted: f64,
}

impl Measured<'_> {
    pub fn shows_kink(&self, latest: &Latest, pool: &Pool, stiffest: f64) -> bool {
        let &Self { step, stride, change, bend, predicted } = self;
        // Kinks that noise smooths average to a quadratic. A smooth valley may bend by as much as its stiffest curvature
        // over the size of x.
        let asymmetry = change.asymmetry(&latest.head, step);
        let smooth = ((SHORT + stride) * bend.measured.abs())
            .max(SIGNIFICANT * asymmetry.standard_error)
            .max(1e-12 * latest.value.abs())
            .max(0.5 * stride * stiffest * dot(step, step));
        // So too, curvature that was plain to see and has vanished was a kink.
        let errors = [latest.head.gradient_error(), pool.means.gradient_error()].map(f64::sqrt);
        let visible = (PLAIN[0] * errors[0]).max(PLAIN[1] * errors[1]) * norm(step);
        let has_vanished = norm(&change.gradient()) == 0.0 && bend.assumed > visible.max(SHORT * predicted);
        (asymmetry.value.abs() > smooth || has_vanished) && stride < SHORT
    }
}
