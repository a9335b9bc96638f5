//! What the solver asks of its caller.

/// One request of reverse communication, from [`Solver::next_request`](crate::Solver::next_request).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Request {
    /// R and a subgradient for each scenario. Answer them in any order, by their position in `scenarios`.
    #[non_exhaustive]
    Scenarios {
        /// The linking variables.
        x: Vec<f64>,
        /// Indices into the list, or seeds.
        scenarios: Vec<u64>,
    },
    /// f and its gradient.
    #[non_exhaustive]
    Objective {
        /// The point.
        x: Vec<f64>,
    },
    /// The values of the nonlinear constraints, and perhaps their Jacobian.
    #[non_exhaustive]
    Constraints {
        /// The point.
        x: Vec<f64>,
        /// Whether the Jacobian is wanted too.
        wants_jacobian: bool,
    },
    /// The Hessian of f + multipliers·c.
    #[non_exhaustive]
    Hessian {
        /// The point.
        x: Vec<f64>,
        /// One for each nonlinear constraint.
        multipliers: Vec<f64>,
    },
    /// The point of C nearest to `x`.
    #[non_exhaustive]
    Projection {
        /// The point to project.
        x: Vec<f64>,
    },
    /// A solution of the master problem.
    Master(Master),
    /// An iteration has ended. Needs no answer; a good moment to read results, change options or save.
    IterationDone,
    /// The solve, evaluation or check is over. Needs no answer.
    Finished,
}

impl Request {
    /// The name of the function that answers it, and the point it is asked about.
    pub(crate) fn subject(&self) -> (&'static str, &[f64]) {
        match self {
            Self::Scenarios { x, .. } => ("scenario", x),
            Self::Objective { x } => ("objective", x),
            Self::Constraints { x, .. } => ("constraint", x),
            Self::Hessian { x, .. } => ("Hessian", x),
            Self::Projection { x } => ("projection", x),
            Self::Master(master) => ("master", &master.start),
            Self::IterationDone | Self::Finished => ("", &[]),
        }
    }
}

/// What a further plane, `value + slope·(z − x)`, says about a scenario that was evaluated at x.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Plane {
    /// R(z) is at least the plane: another piece of R, or where a penalty that is zero at x will wake.
    Lower,
    /// The scenario has no solution where the plane is positive.
    Feasibility,
}

/// The requests that the solver makes only when told that they will be answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionalRequest {
    /// Without it, f is 0.
    Objective,
    /// Without it, C is given by the bounds and linear constraints.
    Projection,
    /// Without it, the built-in solver takes the master problem.
    Master,
}

/// The master problem of method `auto`. With s the linking variables minus `centre`:
///
/// ```text
/// minimise    f(x) + linear·s + alpha/2 ‖s‖² + Σ t[e]      over x and t
/// subject to  t[cut_epigraph[r]] ≥ cut_offset[r] + cut_slope[r]·s   for each cut r,
///             0 ≥ feasibility_offset[r] + feasibility_slope[r]·s     for each feasibility cut r,
///             and every first-stage constraint on x
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Master {
    /// The current iterate, with all variables: a good starting point.
    pub start: Vec<f64>,
    /// Its linking variables.
    pub centre: Vec<f64>,
    /// Always positive.
    pub alpha: f64,
    /// One entry for each linking variable.
    pub linear: Vec<f64>,
    /// The number of variables t. Each has at least one cut.
    pub epigraph_count: usize,
    /// For each cut, its variable t, in ascending order. Counts from `index_base`.
    pub cut_epigraph: Vec<usize>,
    /// For each cut, its height at the centre.
    pub cut_offset: Vec<f64>,
    /// The cuts' slopes, one after another, each with an entry for every linking variable.
    pub cut_slope: Vec<f64>,
    /// For each feasibility cut, its height at the centre. Empty unless option `feasibility_cuts` is 1.
    pub feasibility_offset: Vec<f64>,
    /// Their slopes, laid out as `cut_slope` is.
    pub feasibility_slope: Vec<f64>,
}
