//! Convex functions of one linear form, from which most scenarios are summed.

use super::dice::{add_scaled, dot};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Even.
    Power(i32),
    Cosh,
    Exp,
    /// max(0, z)
    Hinge,
    Abs,
}

impl Shape {
    /// The value and a subgradient.
    pub fn at(self, z: f64) -> (f64, f64) {
        match self {
            Self::Power(power) => (z.powi(power), f64::from(power) * z.powi(power - 1)),
            Self::Cosh => (z.cosh(), z.sinh()),
            Self::Exp => (z.exp(), z.exp()),
            Self::Hinge => (z.max(0.0), f64::from(z > 0.0)),
            Self::Abs => (z.abs(), z.signum()),
        }
    }

    /// The means of both over z ± spread.
    pub fn averaged(self, z: f64, spread: f64) -> (f64, f64) {
        let (low, high, width) = (z - spread, z + spread, 2.0 * spread);
        let value = match self {
            _ if spread == 0.0 => return self.at(z),
            Self::Hinge | Self::Abs if z.abs() >= spread => return self.at(z),
            Self::Power(power) => (0..=power).map(|i| low.powi(i) * high.powi(power - i) / f64::from(power + 1)).sum(),
            Self::Cosh | Self::Exp => self.at(z).0 * spread.sinh() / spread,
            Self::Hinge => high * high / (2.0 * width),
            Self::Abs => (z * z + spread * spread) / width,
        };
        (value, (self.at(high).0 - self.at(low).0) / width)
    }
}

/// weight × shape(row·x − threshold + a number uniform on ± spread)
#[derive(Clone)]
pub struct Term {
    pub shape: Shape,
    pub weight: f64,
    pub row: Vec<f64>,
    pub threshold: f64,
    pub spread: f64,
}

impl Term {
    /// Adds its subgradient to `slope`. `draw` is uniform on (0, 1).
    pub fn add(&self, x: &[f64], slope: &mut [f64], draw: impl Fn() -> f64) -> f64 {
        let shift = if self.spread > 0.0 { self.spread * (2.0 * draw() - 1.0) } else { 0.0 };
        let (value, rate) = self.shape.at(dot(&self.row, x) - self.threshold + shift);
        add_scaled(slope, self.weight * rate, &self.row);
        self.weight * value
    }

    /// The expected value, and its derivative along the row.
    pub fn mean(&self, x: &[f64]) -> (f64, f64) {
        let (value, rate) = self.shape.averaged(dot(&self.row, x) - self.threshold, self.spread);
        (self.weight * value, self.weight * rate)
    }
}
