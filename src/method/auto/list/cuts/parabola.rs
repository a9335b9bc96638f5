//! What a scenario's tangents say about its curvature, where they all fit one quadratic.
//!
//! The curvature is kept only along the steps that were measured. A scenario with a kink between its tangents fails the
//! test, and is modelled by its cuts alone. Curvature only guides the search; it is never evidence.

use super::cut::{Cut, View};
use crate::linalg::{Slope, add_scaled, dot, norm, scaled};
use serde::{Deserialize, Serialize};

/// How far two tangents may be from the symmetry that those of a quadratic have.
pub(crate) const ASYMMETRY: f64 = 0.02;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Parabola {
    /// How many of the tangents before the newest lie on it.
    pub depth: usize,
    /// The Hessian is Σ sign × root rootᵀ.
    pub roots: Vec<(f64, Slope)>,
}

/// On a quadratic, two tangents each pass equally far below the other's point. For one at the view's point and another,
/// this is the difference of those gaps and their sum, as far as they stand clear of rounding.
pub(super) fn mismatch(newest: &Cut, cut: &Cut, view: &View) -> (f64, f64) {
    let here = newest.value - cut.height(view);
    let there = cut.value - newest.value + newest.slope.dot(&view.steps[cut.site]);
    let (rounding, rise) = (2e-15 * (newest.value.abs() + cut.value.abs()), (here + there).abs());
    if rise <= 10.0 * rounding { (0.0, 0.0) } else { (((here - there).abs() - rounding).max(0.0), rise) }
}

impl Parabola {
    /// Through the newest tangent, which comes first and is at the view's point, and as many more as fit.
    pub fn fit<'a>(mut tangents: impl Iterator<Item = &'a Cut>, view: &View) -> Self {
        let (mut parabola, mut directions) = (Self::default(), Vec::<Vec<f64>>::new());
        let Some(newest) = tangents.next() else { return parabola };
        for cut in tangents {
            let step = &view.steps[cut.site];
            let (misfit, rise) = mismatch(newest, cut, view);
            if misfit >= ASYMMETRY * rise {
                break;
            }
            parabola.depth += 1;
            let (mut step, mut change) = (step.clone(), newest.slope.to_vec(step.len()));
            cut.slope.add_to(&mut change, -1.0);
            for ((sign, root), direction) in parabola.roots.iter().zip(&directions) {
                let known = sign * root.dot(&step);
                add_scaled(&mut step, -known, direction);
                root.add_to(&mut change, -known);
            }
            let bend = dot(&step, &change);
            // What is left of the step is a new direction only if its curvature stands clear of the misfit.
            let unclear = (3.0 * misfit).max(1e-3 * rise).max(1e-6 * norm(&step) * norm(&change));
            if bend.abs() > unclear && directions.len() < step.len() {
                directions.push(scaled(bend.abs().sqrt().recip(), &step));
                parabola.roots.push((bend.signum(), Slope::new(&scaled(bend.abs().sqrt().recip(), &change))));
            }
        }
        parabola
    }

    pub fn is_sound(&self, n: usize) -> bool {
        self.roots.iter().all(|(sign, root)| sign.abs() == 1.0 && root.is_sound(n))
    }

    pub fn is_convex(&self) -> bool {
        self.roots.iter().all(|root| root.0 > 0.0)
    }

    /// Its value and slope at the view's point.
    pub fn tangent(&self, newest: &Cut, view: &View) -> (f64, Vec<f64>) {
        let step = &view.steps[newest.site];
        let (mut value, mut slope) = (newest.height(view), newest.slope.to_vec(step.len()));
        for (sign, root) in &self.roots {
            let along = root.dot(step);
            value += 0.5 * sign * along * along;
            root.add_to(&mut slope, sign * along);
        }
        (value, slope)
    }
}
