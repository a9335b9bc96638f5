//! How well a program needs solving.

/// The solution is only a trial, so this share of the decrease so far may be left.
pub(crate) const INACCURACY: f64 = 0.02;

#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// The decrease that may be left within `radius` of the solution.
    pub decrease: f64,
    pub radius: f64,
    pub violation: f64,
    /// The program's objective at a feasible point, from which the decrease so far counts. −∞ for none.
    pub reference: f64,
}

impl Goal {
    /// To rounding.
    pub const EXACT: Self = Self { decrease: 0.0, radius: f64::MAX, violation: 0.0, reference: f64::NEG_INFINITY };

    /// The decrease that may be left at a point with this objective.
    pub fn enough(self, objective: f64) -> f64 {
        self.decrease.max(INACCURACY * (self.reference - objective))
    }
}
