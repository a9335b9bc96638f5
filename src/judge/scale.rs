//! The scale of the objective, which the relative tolerance is a share of.
//!
//! A *change* is Σ |entry of a slope × size of its variable|. The scale is the change at the point. That can vanish at a
//! solution, so one rule stands in: the scale is the largest of several changes, each counted by a share and up to a
//! limit, which are the smaller the less that change says about this point.

/// A change that is felt right beside the point.
const NEAR: f64 = 1e-3;
/// The steep side of a kink counts only for the rounding that it causes.
const STEEP_SIDE: f64 = 5e-8;
/// An objective below this share of the change on that side cannot be told from zero.
const ZERO: f64 = 1e-11;
/// The share and the limit for the start, which is all that is left at a minimum as flat as that of x⁴.
const START: (f64, f64) = (1e-9, 1e-5);
/// The same for the steepest that f has been, since only the master solver knows its curvature.
const EARLIER_F: (f64, f64) = (1e-4, 1e-3);
/// Large terms that cancel must not excuse a large error: the scale is at most this many times the objective, or 1.
const MOST_SCALE: f64 = 10.0;

/// The slopes of the recourse at a point, summed over the scenarios.
pub(crate) struct Slopes {
    /// The change by the least that each scenario's slope can be at the point. At a kink that is its gentle side, or zero.
    pub least: f64,
    /// The changes on the gentle and on the steep sides of the kinks at the point.
    pub sides: [f64; 2],
    /// The change by the slope that the curvature of smooth scenarios builds up over the size of x.
    pub curved: f64,
    /// Where scenarios are summed in groups, the change by their own slopes, which cancel in the sums.
    pub scatter: f64,
    /// For each linking variable, the largest magnitude that has been seen near the point.
    pub steepest: Vec<f64>,
}

pub(super) struct Changes<'a> {
    pub first_stage: f64,
    pub recourse: &'a Slopes,
    /// If the steepest variable had the size of all of x. Those that have never left zero have none of their own.
    pub unmoved: f64,
    pub at_start: f64,
    pub steepest_first_stage: f64,
}

pub(super) struct Scale {
    /// From the changes at the point alone.
    pub local: f64,
    pub whole: f64,
}

impl Changes<'_> {
    /// `value` is the magnitude of the objective.
    pub fn scale(&self, value: f64) -> Scale {
        const ANY: f64 = f64::INFINITY;
        let largest = |changes: &[(f64, (f64, f64))]| {
            changes.iter().map(|(change, (share, limit))| (share * change).min(*limit)).fold(0.0, f64::max)
        };
        let &Slopes { least, sides: [gentle, steep], curved, .. } = self.recourse;
        // Both sides of a kink may be a steep penalty. Then only the objective itself shows what is small.
        let at_kinks = if value > ZERO * steep { MOST_SCALE * value } else { ANY };
        // Where some scenarios have shown a kink, others may be on the steep side of one that they have not shown.
        let unshown = if steep > least { at_kinks } else { ANY };
        let local = largest(&[
            (self.first_stage + least.min(unshown), (1.0, ANY)),
            (curved, (NEAR, unshown)),
            (gentle, (NEAR, if self.first_stage == 0.0 { at_kinks } else { 0.0 })),
            (steep, (STEEP_SIDE, at_kinks)),
        ]);
        let local = if local == 0.0 { START.0 * self.unmoved } else { local };
        // Nothing shows whether those slopes are the steep sides of kinks.
        let ungrouped = (self.recourse.scatter, (1.0, MOST_SCALE * value));
        let whole = local.max(largest(&[ungrouped, (self.at_start, START), (self.steepest_first_stage, EARLIER_F)]));
        Scale { local, whole: whole.min(MOST_SCALE * value.max(1.0)) }
    }
}
