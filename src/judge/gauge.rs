//! What counts as a small decrease at a point, and how far from it none may be left.

use crate::linalg::{max_norm, norm};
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
/// An objective below this share of the change on that side cannot be told from zero.
const ZERO: f64 = 1e-11;
/// At a minimum as flat as that of x⁴ the curvature vanishes too. This share of the first scale is then the last
/// resort, up to a limit that keeps a far start from mattering.
const FLAT: f64 = 1e-9;
const MOST_FLAT: f64 = 1e-5;
/// The same for f, whose curvature only the master solver knows.
const FLAT_F: f64 = 1e-4;
const MOST_FLAT_F: f64 = 1e-3;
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

/// The objective's slopes, summed over f and the scenarios. A *change* is Σ |entry of a slope × size of its variable|.
pub(crate) struct Slopes {
    /// The change by f's gradient, or by its slope along steps if only the caller's master solver knows f.
    pub first_stage: f64,
    /// The change by the least that each scenario's slope can be at the point. At a kink that is its gentle side, or zero.
    pub least: f64,
    /// The changes on the gentle and on the steep sides of the kinks at the point.
    pub sides: [f64; 2],
    /// The change by the slope that the curvature of smooth scenarios builds up over the size of x.
    pub curved: f64,
    /// The change by the steepest gradient that f has had, which curvature may have taken from it.
    pub first_stage_steepest: f64,
    /// The change at the start.
    pub first: f64,
    /// For each variable, the largest magnitude that has been seen near the point.
    pub steepest: Vec<f64>,
}

pub(crate) struct Gauge {
    /// The decrease that is too small to matter.
    pub target: f64,
    /// The change in the objective that rounding can explain.
    pub rounding: f64,
    /// The same for the cuts, with the steep sides of their kinks.
    pub noise: f64,
    /// The size of x, and of the linking variables.
    pub size: f64,
    pub length: f64,
    /// The radius of the test in the linking variables, unless they are gentle.
    pub radius: f64,
    /// For each variable, the steepest slope that has been seen and the width of its bounds.
    variables: Vec<(f64, f64)>,
    is_linking: Vec<bool>,
    /// A variable is gentle if its slope makes less than this change over the size of x.
    usual: f64,
}

/// The size of each entry of x, where `visited` has the largest magnitudes that it has had.
pub(crate) fn sizes(x: &[f64], visited: &[f64]) -> Vec<f64> {
    // A vector that is zero but for a solver's rounding says nothing about lengths.
    if norm(visited).max(norm(x)) <= 1e-8 {
        return vec![(x.len() as f64).sqrt().recip(); x.len()];
    }
    x.iter().zip(visited).map(|(x, visited)| x.abs().max(LEAST_SIZE * visited.min(1.0))).collect()
}

/// The size of the linking variables.
pub(crate) fn length(problem: &Problem, sizes: &[f64]) -> f64 {
    let linked = norm(&problem.linked(sizes));
    if linked > 1e-8 * norm(sizes) { linked } else { norm(sizes) }
}

impl Gauge {
    /// `terms` are f and the recourse at the point.
    pub fn at(problem: &Problem, tolerances: Tolerances, sizes: &[f64], terms: [f64; 2], slopes: Slopes) -> Self {
        let (size, length, [gentle, steep]) = (norm(sizes), length(problem, sizes), slopes.sides);
        let value = (terms[0] + terms[1]).abs();
        let at_kinks = (if slopes.first_stage == 0.0 { LEAST_SLOPE * gentle } else { 0.0 }).max(STEEP_SIDE * steep);
        // Both sides of a kink may be a steep penalty. Then only the objective itself shows what is small.
        let at_kinks = if value > ZERO * steep { at_kinks.min(MOST_SCALE * value) } else { at_kinks };
        let stand_in = (LEAST_SLOPE * slopes.curved).max(at_kinks);
        // Variables that have never left zero have no size, but their slopes must give some scale.
        let is_unmoved = slopes.first_stage + slopes.least + stand_in == 0.0;
        let unmoved = if is_unmoved { FLAT * size * max_norm(&slopes.steepest) } else { 0.0 };
        let local = (slopes.first_stage + slopes.least).max(stand_in).max(unmoved);
        let flat = (FLAT * slopes.first).min(MOST_FLAT).max((FLAT_F * slopes.first_stage_steepest).min(MOST_FLAT_F));
        let scale = local.max(flat).min(MOST_SCALE * value.max(1.0));
        let rounding = 1e-15 * (terms[0].abs() + terms[1].abs() + slopes.first_stage + slopes.least);
        let target = (tolerances.relative * scale).max(tolerances.absolute).max(20.0 * rounding);
        let widths = problem.bounds.upper.iter().zip(&problem.bounds.lower).map(|(upper, lower)| upper - lower);
        Self {
            target: target.max(f64::MIN_POSITIVE.sqrt()),
            rounding,
            noise: 20.0 * (rounding + 1e-15 * steep),
            size,
            length,
            radius: RADIUS * length,
            is_linking: problem
                .add_linked(&vec![0.0; sizes.len()], &vec![1.0; problem.linking.len()])
                .iter()
                .map(|&flag| flag > 0.0)
                .collect(),
            variables: slopes.steepest.into_iter().zip(widths).collect(),
            usual: GENTLE * local / (sizes.len() as f64).sqrt(),
        }
    }

    /// The radius of the test in each variable, where the constraints exert these forces. A variable in small units has
    /// a gentle slope, and far to go.
    pub(super) fn radii(&self, forces: &[f64]) -> Vec<f64> {
        let radius = |j: usize| {
            let ((steepest, width), force) = (self.variables[j], forces[j]);
            let natural = if steepest > 0.0 { self.usual / (steepest + force) } else { 0.0 };
            RADIUS
                * natural.min(width).min(LONGEST_RADIUS * self.size).max(if self.is_linking[j] {
                    self.length
                } else {
                    self.size
                })
        };
        (0..forces.len()).map(radius).collect()
    }

    /// The size of each variable: its own, or the move that would change the objective as the others do. Zero if unknown.
    pub fn natural_sizes(&self, x: &[f64]) -> Vec<f64> {
        let natural =
            |&(steepest, width): &(f64, f64)| if steepest > 0.0 { (self.usual / steepest).min(width) } else { 0.0 };
        x.iter()
            .zip(&self.variables)
            .map(|(x, variable)| if variable.0 > 0.0 { x.abs().max(natural(variable)) } else { 0.0 })
            .collect()
    }

    pub fn longest_radius(&self) -> f64 {
        max_norm(&self.radii(&vec![0.0; self.variables.len()]))
    }

    /// An α so small that its term reaches the target only at the radius.
    pub fn certifying_alpha(&self) -> f64 {
        self.target / (self.radius * self.radius)
    }
}
