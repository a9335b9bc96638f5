//! What counts as a small decrease at a point, and how far from it none may be left.

use crate::linalg::{dot, max_norm, norm};
use crate::options::{Key, Options};
use crate::problem::Problem;

/// No decrease may be left within this share of the size of x.
const RADIUS: f64 = 0.05;
/// x can vanish at a solution. Then this share of the largest size that it has had, or of 1 if that is less, stands in.
const LEAST_SIZE: f64 = 0.03;
/// So can the slopes. Then this share stands in: of what curvature makes of them over the size of x, or, where there is
/// no f to give a scale, of the gentle side of a kink.
const LEAST_SLOPE: f64 = 1e-3;
/// The steep side counts only for the rounding that it causes.
const STEEP_SIDE: f64 = 5e-8;
/// Large terms that cancel must not excuse a large error: the scale is at most this many times the objective, or 1.
const MOST_SCALE: f64 = 10.0;
/// A variable is gentle if its slope is below this share of the usual one. Its radius then grows to match, up to a limit.
const GENTLE: f64 = 0.1;
const LONGEST_RADIUS: f64 = 1e9;

#[derive(Clone, Copy)]
pub(crate) struct Tolerances {
    pub relative: f64,
    pub absolute: f64,
}

impl Tolerances {
    pub fn of(options: &Options) -> Self {
        Self { relative: options.real(Key::Tolerance), absolute: options.real(Key::AbsoluteTolerance) }
    }
}

/// Magnitudes of the objective's slopes, summed over f and the scenarios. The vectors are over all variables.
pub(crate) struct Slopes {
    /// The least that each term's slope can be at the point. At a kink that is its gentle side, or zero.
    pub least: Vec<f64>,
    /// As evaluated at the point.
    pub tangent: Vec<f64>,
    /// The most that has been seen near it.
    pub steepest: Vec<f64>,
    /// The norm of f's gradient, or of its slope along steps if only the caller's master solver knows f.
    pub first_stage: f64,
    pub hidden: f64,
    /// The change in slope that the curvature of smooth scenarios makes over the size of x.
    pub curved: f64,
    /// The norms of the slopes on the gentle and on the steep sides of the kinks at the point.
    pub sides: [f64; 2],
}

pub(crate) struct Gauge {
    /// The decrease that is too small to matter.
    pub target: f64,
    /// The change in the objective that rounding can explain.
    pub rounding: f64,
    /// The size of x, and of the linking variables.
    pub size: f64,
    pub length: f64,
    /// The radius of the test in the linking variables, unless they are gentle.
    pub radius: f64,
    /// For each variable, the steepest slope that has been seen and the width of its bounds.
    variables: Vec<(f64, f64)>,
    /// A variable is gentle if its slope makes less than this change over the size of x.
    usual: f64,
}

/// The size of each entry of x, where `span` is the largest norm that x has had.
fn sizes(x: &[f64], span: f64) -> Vec<f64> {
    // A vector that is zero but for a solver's rounding says nothing about lengths.
    let least = if span > 1e-8 { LEAST_SIZE * span.min(1.0) } else { 1.0 } / (x.len() as f64).sqrt();
    x.iter().map(|x| x.abs().max(least)).collect()
}

/// The size of the linking variables.
pub(crate) fn length(problem: &Problem, x: &[f64], span: f64) -> f64 {
    norm(&problem.linked(&sizes(x, span)))
}

impl Gauge {
    /// `terms` are f and the recourse at x.
    pub fn at(
        problem: &Problem,
        tolerances: Tolerances,
        x: &[f64],
        span: f64,
        terms: [f64; 2],
        slopes: Slopes,
    ) -> Self {
        let sizes = sizes(x, span);
        let (size, length) = (norm(&sizes), norm(&problem.linked(&sizes)));
        let [gentle, steep] = slopes.sides;
        let gentle = if slopes.first_stage + slopes.hidden == 0.0 { gentle } else { 0.0 };
        let stand_in = length * (LEAST_SLOPE * slopes.curved.max(gentle)).max(STEEP_SIDE * steep);
        let local = (dot(&sizes, &slopes.least) + length * slopes.hidden).max(stand_in);
        let scale = local.min(MOST_SCALE * (terms[0] + terms[1]).abs().max(1.0));
        let rounding = 1e-15 * (terms[0].abs() + terms[1].abs() + dot(&sizes, &slopes.least));
        let target = (tolerances.relative * scale).max(tolerances.absolute).max(20.0 * rounding);
        let widths = problem.bounds.upper.iter().zip(&problem.bounds.lower).map(|(upper, lower)| upper - lower);
        Self {
            target: target.max(f64::MIN_POSITIVE.sqrt()),
            rounding,
            size,
            length,
            radius: RADIUS * length,
            variables: slopes.steepest.into_iter().zip(widths).collect(),
            usual: GENTLE * local / (x.len() as f64).sqrt(),
        }
    }

    /// The radius of the test in each variable, where the constraints exert these forces. A variable in small units has
    /// a gentle slope, and far to go.
    pub(super) fn radii(&self, forces: &[f64]) -> Vec<f64> {
        let radius = |(&(steepest, width), force): (&(f64, f64), &f64)| {
            let natural = if steepest > 0.0 { self.usual / (steepest + force) } else { 0.0 };
            RADIUS * natural.min(width).min(LONGEST_RADIUS * self.size).max(self.size)
        };
        self.variables.iter().zip(forces).map(radius).collect()
    }

    pub fn longest_radius(&self) -> f64 {
        max_norm(&self.radii(&vec![0.0; self.variables.len()]))
    }

    /// An α so small that its term reaches the target only at the radius.
    pub fn certifying_alpha(&self) -> f64 {
        self.target / (self.radius * self.radius)
    }
}
