//! What goes into a solve, and what comes out.

/// Where a solve begins, and what it ends with. Multipliers that are left out are 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Start {
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// Positive at an upper bound.
    pub bound_multipliers: Vec<f64>,
    pub limits: Vec<(usize, [f64; 2])>,
}

#[derive(Clone, Copy, Debug)]
pub struct Strategy {
    /// The first barrier parameter: the larger, the less the start is trusted.
    pub barrier: f64,
    /// Choose the barrier at each step by Mehrotra's rule, instead of solving each barrier problem in turn.
    pub adaptive: bool,
    pub max_iterations: usize,
}

#[derive(Clone, Debug)]
pub struct Solution {
    pub converged: bool,
    pub point: Start,
    /// f plus the price of what `point.x` breaks, so always the value of a feasible point.
    pub objective: f64,
    /// Of the Lagrangian without its bounds, so it also says how the fixed variables are pulled.
    pub gradient: Vec<f64>,
    /// Their values.
    pub rows: Vec<f64>,
    /// Of the cuts of the maxima.
    pub weights: Vec<f64>,
    pub iterations: usize,
    /// Negative curvature was met on the way, so another start may well end at another minimum.
    pub is_nonconvex: bool,
}
