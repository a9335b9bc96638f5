//! Every option, with its type, range, default and help. Validation and docs/options.md come from here.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

pub(crate) enum Kind {
    Integer {
        min: i64,
        max: i64,
        default: Option<i64>,
    },
    Real {
        min: Bound<f64>,
        max: Bound<f64>,
        default: Option<f64>,
    },
    /// The first word is the default.
    Choice(&'static [&'static str]),
}

/// What an option governs, which decides what a change does to a solve under way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// How the work is done or limited. Acts at once, and is not part of a checkpoint.
    Run,
    /// The iterates. A change restarts an unfinished iteration.
    Method,
}

pub(crate) struct Spec {
    pub name: &'static str,
    pub scope: Scope,
    pub kind: Kind,
    #[cfg_attr(not(test), expect(dead_code, reason = "read by the generator of the docs"))]
    pub help: &'static str,
}

const fn integer(min: i64, max: i64, default: Option<i64>) -> Kind {
    Kind::Integer { min, max, default }
}

const fn real(min: Bound<f64>, max: Bound<f64>, default: Option<f64>) -> Kind {
    Kind::Real { min, max, default }
}

const fn positive(default: Option<f64>) -> Kind {
    real(Excluded(0.0), Unbounded, default)
}

const LARGEST_SAMPLE: i64 = 1_000_000_000;

macro_rules! table {
    ($($key:ident $name:literal $scope:ident $kind:expr, $help:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Key { $($key),* }

        pub(crate) const KEYS: &[Key] = &[$(Key::$key),*];
        pub(crate) const SPECS: &[Spec] = &[$(Spec { name: $name, scope: Scope::$scope, kind: $kind, help: $help }),*];
    };
}

table! {
    Method "method" Method Kind::Choice(&["auto", "paper"]),
        "`auto` needs no tuning and has a stopping test. `paper` is the published algorithm, and runs to a limit. \
         Fixed once the solve has begun.";
    Seed "seed" Method integer(i64::MIN, i64::MAX, Some(0)),
        "Decides which scenarios are drawn.";
    Threads "threads" Run integer(1, 1024, Some(1)),
        "Threads that evaluate scenarios, the caller's included. Results do not depend on it.";
    IndexBase "index_base" Run integer(0, 1, Some(0)),
        "The number of the first variable, row and epigraph, in index arrays and in messages. Set it before the \
         arrays. Scenarios of a list always count from 0.";
    MaxIterations "max_iterations" Run integer(0, i64::MAX, None),
        "Limit on iterations. By default 10,000, or none when `max_evaluations` is set.";
    MaxEvaluations "max_evaluations" Run integer(0, i64::MAX, None),
        "Limit on successful scenario evaluations; never exceeded. By default 1,000,000, or for a list 100 passes if \
         that is more. Under `paper`, or for a list of over 5,000,000, that is at most 10,000,000. `paper` has no default limit when `max_iterations` is set.";
    MaxSeconds "max_seconds" Run positive(None),
        "Limit on wall-clock time since this handle's first step. On a list, the time for one pass is \
         [kept back](limits.md#time). By default none.";
    Tolerance "tolerance" Method positive(Some(1e-6)),
        "`auto` converges when the decrease it still predicts is below this share of the objective's local scale, \
         the sum of \\|gradient entry × variable\\|. `paper` ignores it.";
    AbsoluteTolerance "absolute_tolerance" Method real(Included(0.0), Unbounded, Some(0.0)),
        "`auto` also converges when the decrease it still predicts is below this, in the objective's units.";
    ConstraintTolerance "constraint_tolerance" Method positive(Some(1e-6)),
        "The largest violation of a constraint that counts as feasible.";
    RecourseLowerBound "recourse_lower_bound" Method real(Unbounded, Unbounded, None),
        "A value that no R falls below. It saves `auto` evaluations on a list. A scenario that is seen to fall below it is no longer held to it. By default none.";
    BatchShare "batch_share" Method real(Excluded(0.0), Included(1.0), None),
        "The share of a list that `auto` evaluates at a trial point, and at least 4 scenarios. Raise it to fill a wide \
         cluster. With 1, every trial gets them all. By default 0.05, or more where the master problem costs more than that.";
    ScenarioSeconds "scenario_seconds" Method positive(None),
        "The time of one scenario, divided by the number that run at once. `auto` weighs it against its own counted work, \
         to choose the batch and the groups of a list. By default 1e-5 × (10 + the number of linking variables).";
    MaxCutMegabytes "max_cut_megabytes" Method positive(Some(1024.0)),
        "The memory for the cuts of `auto`, in MiB. With less, it keeps fewer cuts, and sums more scenarios into each.";
    FeasibilityCuts "feasibility_cuts" Method integer(0, 1, Some(0)),
        "With 1, a scenario may answer that it has no solution, and `auto` keeps x where all have one. Fixed once \
         the solve has begun.";
    CvarWeight "cvar_weight" Method real(Included(0.0), Included(1.0), Some(0.0)),
        "w in the objective f + (1 − w) E[R] + w CVaR(R), for `auto`. Fixed once the solve has begun.";
    CvarLevel "cvar_level" Method real(Included(0.0), Excluded(1.0), Some(0.95)),
        "a: CVaR(R) is the mean of the worst share 1 − a of outcomes. Fixed once the solve has begun.";
    Convex "convex" Method integer(0, 1, Some(0)),
        "With 1, you vouch that f, every R and the feasible set are convex. `auto` then trusts its cuts at any \
         distance, and reports `lower_bound`.";
    Sampling "sampling" Method Kind::Choice(&["adaptive", "fixed", "schedule"]),
        "How the sample size N changes: by the sample's variance, not at all, or as ⌈k^`schedule_exponent`⌉ in \
         iteration k. `auto` rounds N down to a multiple of 8, takes at least 8, and picks its own scenarios from a list.";
    SampleSize "sample_size" Method integer(1, LARGEST_SAMPLE, Some(2)),
        "N when fixed; the next N when adaptive.";
    MaxSampleSize "max_sample_size" Method integer(2, LARGEST_SAMPLE, None),
        "Cap on an adaptive or scheduled N. By default 1,000 for `paper` and 524,288 for `auto`, or `sample_size` if \
         that is more.";
    ScheduleExponent "schedule_exponent" Method real(Included(0.0), Included(10.0), Some(1.25)),
        "The exponent of `sampling = \"schedule\"`.";
    Alpha "alpha" Method positive(None),
        "The weight α of the proximal term. For `paper` it should exceed the curvature of the objective; by default \
         10. `auto` finds its own, and takes this as the next one to try.";
    AlphaGrowth "alpha_growth" Method real(Included(1.0), Unbounded, Some(1.0)),
        "`paper` multiplies α by this after each iteration, up to `eta_alpha` × `alpha`.";
    EtaAlpha "eta_alpha" Method real(Included(1.0), Unbounded, Some(1.5)),
        "η_α: the range within which `paper` lets α grow.";
    Eta "eta" Method positive(Some(1.0)),
        "η in the adaptive rule of `paper`: N grows when variance / N exceeds η α ‖d‖².";
    EtaBeta "eta_beta" Method real(Excluded(0.0), Excluded(1.0), Some(0.2)),
        "η_β: the slack in the line search and step rule of `paper`.";
    Gamma "gamma" Method positive(Some(10.0)),
        "γ: the margin by which `paper` keeps the penalty θ above the multipliers.";
    Nu "nu" Method real(Excluded(0.0), Included(1.0), Some(1.0)),
        "ν in the step rule of `paper`, β = ν min(ζ, π + μ). It acts only with nonlinear constraints.";
    Mu "mu" Method real(Included(0.0), Included(1.0), Some(0.0)),
        "μ in that step rule.";
    ConstraintCurvature "constraint_curvature" Method real(Included(0.0), Unbounded, None),
        "H: the constraints' curvature, from which `paper` gets π. By default it is estimated from the line search, \
         since a true bound is usually so large that nothing moves.";
}
