//! The step size β of Algorithm 2. It needs the constraints alone, never R.

use crate::error::Result;
use crate::linalg::{dot, plus_scaled};
use crate::method::Run;
use crate::options::Key;
use crate::oracle::required;
use crate::point::Point;

const MAX_HALVINGS: i32 = 50;

pub(super) struct Line<'a> {
    pub run: &'a Run,
    pub here: &'a Point,
    pub d: &'a [f64],
    pub alpha: f64,
}

impl Line<'_> {
    pub fn point(&self, share: f64) -> Vec<f64> {
        self.run.problem().bounds.clamp(&plus_scaled(&self.here.x, share, self.d))
    }

    /// β, and the constraints' values there. Raises `curvature`, the estimate of H, to what the search has seen.
    pub async fn search(&self, theta: f64, multipliers: &[f64], curvature: &mut f64) -> Result<(f64, Vec<f64>)> {
        let (options, m) = (&self.run.options, self.here.values.len() as f64);
        let (start, squared) = (self.violation(&self.here.values), dot(self.d, self.d));
        let pull = dot(multipliers, &self.run.problem().constraint_ranges.excess(&self.here.values)).abs();
        // Rounding, and what the program's solver left of the linearised violation, must not pass for curvature.
        let (rounding, leftover) = (self.rounding(), self.linearised_violation());
        let highest = |zeta: f64| start + zeta * (self.slack() - pull) / theta + rounding + zeta * leftover;
        let (zeta, values) = self.halve_until_below(highest).await?;

        let bend = self.violation(&values) - (1.0 - zeta) * start - rounding - zeta * leftover;
        if bend > 0.0 && squared > 0.0 {
            *curvature = curvature.max(2.0 * bend / (m * zeta * zeta * squared));
        }
        let h = options.try_real(Key::ConstraintCurvature).unwrap_or(*curvature);
        let pi = power_of_half_below(options.real(Key::EtaBeta) * self.alpha / (h * theta * m));
        let beta = options.real(Key::Nu) * zeta.min(pi + options.real(Key::Mu));
        if beta == zeta {
            return Ok((beta, values));
        }
        Ok((beta, required(self.run.oracle.try_constraint_values(&self.point(beta), false).await?)))
    }

    /// For an elastic step, the violation must make half of the progress that the linearisation promises.
    pub async fn elastic_search(&self, weight: f64) -> Result<(f64, Vec<f64>)> {
        let (start, end, rounding) = (self.violation(&self.here.values), self.linearised_violation(), self.rounding());
        let change = (end - start).max(0.5 * (end - start)) + self.slack() / weight;
        self.halve_until_below(|zeta| start + zeta * change + rounding).await
    }

    /// A failure of the constraints shortens the step, until there is no step left to shorten.
    async fn halve_until_below(&self, highest: impl Fn(f64) -> f64) -> Result<(f64, Vec<f64>)> {
        let mut halvings = 0;
        loop {
            let (zeta, is_last) = (0.5f64.powi(halvings), halvings == MAX_HALVINGS);
            match self.run.oracle.try_constraint_values(&self.point(zeta), !is_last).await? {
                Some(values) if is_last || self.violation(&values) <= highest(zeta) => return Ok((zeta, values)),
                _ => halvings += 1,
            }
        }
    }

    /// η_β α ‖d‖² / 2
    fn slack(&self) -> f64 {
        0.5 * self.run.options.real(Key::EtaBeta) * self.alpha * dot(self.d, self.d)
    }

    fn violation(&self, values: &[f64]) -> f64 {
        self.run.problem().constraint_ranges.total_excess(values)
    }

    fn linearised_violation(&self) -> f64 {
        self.violation(&plus_scaled(&self.here.values, 1.0, &self.here.jacobian.times(self.d)))
    }

    fn rounding(&self) -> f64 {
        let terms = self.here.jacobian.magnitudes(&self.here.x);
        16.0 * f64::EPSILON * terms.iter().zip(&self.here.values).map(|(term, value)| term + value.abs()).sum::<f64>()
    }
}

/// The largest of 1, ½, ¼, … that is not above `limit`.
fn power_of_half_below(limit: f64) -> f64 {
    std::iter::successors(Some(1.0), |power| Some(0.5 * power))
        .find(|&power| power <= limit || power == 0.0)
        .unwrap_or(0.0)
}
