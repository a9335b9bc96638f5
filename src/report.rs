//! What the solver tells its caller.

use serde::{Deserialize, Serialize};

/// Where a solve stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Status {
    /// More iterations can follow.
    Running = 0,
    /// Feasible and stationary within tolerance, checked on every scenario of a list or on a fresh sample.
    Converged = 1,
    /// `max_iterations` was reached.
    IterationLimit = 2,
    /// Going on would exceed `max_evaluations`.
    EvaluationLimit = 3,
    /// `max_seconds` has passed.
    TimeLimit = 4,
    /// A [`Canceller`](crate::Canceller) stopped the solve.
    Cancelled = 5,
    /// No further progress is being made, yet the test for convergence fails.
    Stalled = 6,
    /// The violation cannot be lowered from here. For nonconvex constraints, a feasible point may exist elsewhere.
    Infeasible = 7,
    /// The iterates grew without bound.
    Unbounded = 8,
}

impl Status {
    pub(crate) const NAMES: [&std::ffi::CStr; 9] = [
        c"running",
        c"converged",
        c"iteration_limit",
        c"evaluation_limit",
        c"time_limit",
        c"cancelled",
        c"stalled",
        c"infeasible",
        c"unbounded",
    ];

    /// Whether this ending says something about the problem, rather than about a limit on the work.
    pub(crate) fn is_verdict(self) -> bool {
        matches!(self, Self::Converged | Self::Stalled | Self::Infeasible | Self::Unbounded)
    }
}

/// Writes the name in snake case, such as `iteration_limit`.
impl std::fmt::Display for Status {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(&Self::NAMES[*self as usize].to_string_lossy())
    }
}

/// A value of f + E\[R\] with its sampling error.
///
/// Both errors are 0 when the value is exact, and NaN when they are unknown: for a single sample, and for the
/// cutting-plane model of a list between full passes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate itself.
    pub value: f64,
    /// Its standard error.
    pub standard_error: f64,
    /// `value ± half_width` is a 95% confidence interval.
    pub half_width: f64,
}

impl Estimate {
    pub(crate) fn exact(value: f64) -> Self {
        Self { value, standard_error: 0.0, half_width: 0.0 }
    }

    pub(crate) fn with_unknown_error(value: f64) -> Self {
        Self { value, standard_error: f64::NAN, half_width: f64::NAN }
    }

    pub(crate) fn plus(self, constant: f64) -> Self {
        Self { value: self.value + constant, ..self }
    }
}

/// The record of one iteration. A figure that the method did not compute is NaN.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iteration {
    /// Scenario evaluations so far.
    pub evaluations: u64,
    /// Scenarios drawn, or picked from the list, in this iteration.
    pub sample_size: u64,
    /// At the new iterate for `auto`; at the iterate before the step, where the sample was drawn, for `paper`.
    pub objective: Estimate,
    /// The largest violation of a constraint at the new iterate.
    pub violation: f64,
    /// For `auto`, the decrease that the model still predicts; for `paper`, α‖d‖.
    pub stationarity: f64,
    /// The Euclidean distance moved.
    pub step_norm: f64,
    /// The weight α of the proximal term.
    pub alpha: f64,
    /// The penalty θ of the merit function (`paper`).
    pub theta: f64,
    /// The share β of the step that was taken.
    pub beta: f64,
    /// With option `convex`, a bound on the optimum: exact on a list, and with 95% confidence on samples. It is −∞
    /// while nothing is proven, and NaN once an evaluation has contradicted convexity.
    pub lower_bound: f64,
    /// The mean of R alone.
    pub mean: f64,
    /// The least value that R does not exceed with probability `cvar_level`.
    pub value_at_risk: f64,
    /// The mean of R over the worst outcomes beyond that level.
    pub cvar: f64,
    /// The share of scenarios with no solution at the iterate: 0 on a list, and a 95% bound on samples.
    pub infeasible_share: f64,
}

impl Iteration {
    pub(crate) const UNKNOWN: Self = Self {
        evaluations: 0,
        sample_size: 0,
        objective: Estimate { value: f64::NAN, standard_error: f64::NAN, half_width: f64::NAN },
        violation: f64::NAN,
        stationarity: f64::NAN,
        step_norm: f64::NAN,
        alpha: f64::NAN,
        theta: f64::NAN,
        beta: f64::NAN,
        lower_bound: f64::NAN,
        mean: f64::NAN,
        value_at_risk: f64::NAN,
        cvar: f64::NAN,
        infeasible_share: f64::NAN,
    };
}
