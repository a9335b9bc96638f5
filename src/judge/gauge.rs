//! What counts as a small decrease at a point, and how far from it none may be left.

use super::scale::{Changes, Scale, Slopes};
use crate::linalg::{dot, magnitudes, max_norm, norm};
use crate::options::{Key, Options};
use crate::problem::Problem;

/// No decrease may be left within this share of the size of x.
const RADIUS: f64 = 0.05;
/// x can vanish at a solution. Then this share of the largest size that it has had, or of 1 if that is less, stands in.
const LEAST_SIZE: f64 = 0.03;
/// A variable is gentle if its slope is below this share of the usual one. Its radius then grows to match, up to a limit.
const GENTLE: f64 = 0.1;
const LONGEST_RADIUS: f64 = 1e9;
/// The error of a sum, as a share of its terms, and the multiple of it that stands clear of many such errors.
const ROUNDING: f64 = 1e-15;
const NOISE: f64 = 20.0;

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

/// What is known of f at a point.
pub(crate) struct FirstStage<'a> {
    pub value: f64,
    pub gradient: &'a [f64],
    /// Its slope along steps, if only the caller's master solver knows f.
    pub hidden_slope: f64,
    /// The largest magnitude that each entry of its gradient has had.
    pub steepest: &'a [f64],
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
    /// `recourse` has its value and its slopes, and `first_scale` is the objective's scale at the start.
    pub fn at(
        problem: &Problem,
        tolerances: Tolerances,
        sizes: &[f64],
        first_stage: FirstStage,
        (recourse, slopes): (f64, Slopes),
        first_scale: f64,
    ) -> Self {
        let (size, length) = (norm(sizes), length(problem, sizes));
        let gradient = magnitudes(first_stage.gradient);
        // A gradient that vanishes at the solution is no sign of small units.
        let mut steepest = problem.add_linked(&gradient, &slopes.steepest);
        steepest.iter_mut().zip(first_stage.steepest).for_each(|(steepest, seen)| *steepest = steepest.max(*seen));
        let changes = Changes {
            first_stage: dot(&gradient, sizes) + first_stage.hidden_slope * length,
            recourse: &slopes,
            unmoved: size * max_norm(&steepest),
            at_start: first_scale,
            steepest_first_stage: dot(first_stage.steepest, sizes),
        };
        let Scale { local, whole: scale } = changes.scale((first_stage.value + recourse).abs());
        let rounding = ROUNDING * (first_stage.value.abs() + recourse.abs() + changes.first_stage + slopes.least);
        let target = (tolerances.relative * scale).max(tolerances.absolute).max(NOISE * rounding);
        let widths = problem.bounds.upper.iter().zip(&problem.bounds.lower).map(|(upper, lower)| upper - lower);
        Self {
            target: target.max(f64::MIN_POSITIVE.sqrt()),
            rounding,
            noise: NOISE * (rounding + ROUNDING * slopes.sides[1]),
            size,
            length,
            radius: RADIUS * length,
            is_linking: problem
                .add_linked(&vec![0.0; sizes.len()], &vec![1.0; problem.linking.len()])
                .iter()
                .map(|&flag| flag > 0.0)
                .collect(),
            variables: steepest.into_iter().zip(widths).collect(),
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

    /// The radius of the test in the other variables, unless they are gentle.
    pub fn whole_radius(&self) -> f64 {
        RADIUS * self.size
    }

    pub fn longest_radius(&self) -> f64 {
        max_norm(&self.radii(&vec![0.0; self.variables.len()]))
    }

    /// An α so small that its term reaches the target only at the radius.
    pub fn certifying_alpha(&self) -> f64 {
        self.target / (self.radius * self.radius)
    }
}
