//! The nonlinear programs that the interior-point method takes.
//!
//! Every constraint is elastic: it may be broken at a price. A hard constraint is one whose price exceeds its
//! multiplier, so every program is feasible and no restoration phase is needed.
//!
//! ```text
//! minimise f(x) + Σ price(s) + Σ max(cuts)   over   lower ≤ x ≤ upper,  s ≥ 0
//! rows:    c(x) = s⁺ − s⁻
//! limits:  h₁(x) ≤ s,  h₂(x) ≤ s      two functions of the same four variables, sharing one slack
//! ```
//!
//! A limit takes part only once it is near, so a program may have many that cost nothing.

use crate::factors::OutOfMemory;
use crate::low_rank::LowRank;
use crate::maxima::{Maxima, NO_MAXIMA};
use crate::vector::largest;

/// A slack s costs `linear·s + quadratic·s²`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Price {
    pub linear: f64,
    pub quadratic: f64,
}

impl Price {
    pub const FREE: Self = Self::linear(0.0);

    pub const fn linear(linear: f64) -> Self {
        Self { linear, quadratic: 0.0 }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { linear: factor * self.linear, quadratic: factor * self.quadratic }
    }

    pub fn of(self, slack: f64) -> f64 {
        slack * (self.linear + self.quadratic * slack)
    }

    pub fn slope(self, slack: f64) -> f64 {
        self.linear + 2.0 * self.quadratic * slack
    }
}

/// Beyond `at`, a slack's linear price rises by this multiple of itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kink {
    pub at: f64,
    pub rise: f64,
}

/// The order in which the entries of a symmetric 4 × 4 block are stored.
pub const TRIANGLE: [(usize, usize); 10] =
    [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2), (3, 0), (3, 1), (3, 2), (3, 3)];

/// The sparsity of a family of programs. Repeated entries are summed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    pub variables: usize,
    /// For each row, the variable that it chiefly determines, if it has one.
    pub partners: Vec<Option<usize>>,
    /// (row, variable).
    pub jacobian: Vec<(usize, usize)>,
    /// One triangle.
    pub hessian: Vec<(usize, usize)>,
    /// The four distinct variables of each limit.
    pub limits: Vec<[usize; 4]>,
    /// The variables of the maxima, if their term is to be a dense block of the matrix. Otherwise it is a border.
    pub dense: Vec<usize>,
    /// The order of elimination: variables by their index, rows by `variables` plus theirs, each after its partner.
    pub order: Vec<usize>,
}

impl Shape {
    pub fn rows(&self) -> usize {
        self.partners.len()
    }

    /// The lower triangle of the dense block, by columns.
    pub(crate) fn dense_entries(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.dense.len()).flat_map(move |j| self.dense[j..].iter().map(move |&i| (i, self.dense[j])))
    }

    /// Every entry that joins two variables.
    pub(crate) fn curved_entries(&self) -> impl Iterator<Item = (usize, usize)> {
        let limits = self.limits.iter().flat_map(|columns| TRIANGLE.map(|(i, j)| (columns[i], columns[j])));
        self.hessian.iter().copied().chain(limits).chain(self.dense_entries())
    }
}

#[derive(Clone, Debug)]
pub struct Values {
    pub objective: f64,
    pub rows: Vec<f64>,
    /// −∞ for a limit that does not apply.
    pub limits: Vec<[f64; 2]>,
}

impl Values {
    pub fn new(shape: &Shape) -> Self {
        Self { objective: 0.0, rows: vec![0.0; shape.rows()], limits: vec![[0.0; 2]; shape.limits.len()] }
    }
}

/// A limit that takes part in the Newton system.
#[derive(Clone, Copy, Debug)]
pub struct Watched {
    pub limit: usize,
    pub multipliers: [f64; 2],
    pub gradients: [[f64; 4]; 2],
}

impl Watched {
    pub fn new(limit: usize, multipliers: [f64; 2]) -> Self {
        Self { limit, multipliers, gradients: [[0.0; 4]; 2] }
    }
}

#[derive(Clone, Debug)]
pub struct Derivatives {
    pub gradient: Vec<f64>,
    pub jacobian: Vec<f64>,
    /// Of the Lagrangian, the watched limits included.
    pub hessian: Vec<f64>,
    /// Further terms of that Hessian.
    pub low_rank: Vec<LowRank>,
    /// The caller sets the limits and their multipliers, and the problem their gradients.
    pub watched: Vec<Watched>,
}

impl Derivatives {
    pub fn new(shape: &Shape) -> Self {
        Self {
            gradient: vec![0.0; shape.variables],
            jacobian: vec![0.0; shape.jacobian.len()],
            hessian: vec![0.0; shape.hessian.len()],
            low_rank: Vec::new(),
            watched: Vec::new(),
        }
    }
}

/// How far an iterate is from a solution.
pub struct Errors<'a> {
    /// Of each row against its slacks, then of both sides of each watched limit.
    pub primal: &'a [f64],
    /// The Lagrangian's slope in each variable, then in the slacks.
    pub dual: &'a [f64],
    /// Of the rows.
    pub multipliers: &'a [f64],
    pub objective: f64,
    /// The mean product of a slack and its dual, over the last barrier.
    pub complementarity: f64,
}

/// A program's data, scaled so that variables and multipliers are of order 1.
pub trait Problem: Sync {
    /// The lower and the upper.
    fn bounds(&self, variable: usize) -> [f64; 2];
    /// Of s⁺ and s⁻.
    fn row_prices(&self, row: usize) -> [Price; 2];
    /// One variable from each set that can shift together without changing anything.
    fn gauges(&self) -> &[usize] {
        &[]
    }
    fn limit_price(&self) -> Price {
        Price::FREE
    }
    /// A limit is watched once it comes this close to binding.
    fn limit_margin(&self, _limit: usize) -> f64 {
        f64::INFINITY
    }
    /// In the price of every limit, and of so many of the first rows.
    fn kinks(&self) -> (&[Kink], usize) {
        (&[], 0)
    }
    fn maxima(&self) -> &Maxima {
        &NO_MAXIMA
    }
    /// At a trial point a row's larger slack takes up its residual, if that is at most this share of it. The curvature of
    /// a row that is far from binding then no longer shortens the step.
    fn slack_reset(&self) -> f64 {
        0.0
    }
    /// The last barrier parameter, for so many slacks. Each that binds adds about this much to the objective.
    fn final_barrier(&self, objective: f64, _slacks: usize) -> f64 {
        1e-9 * (1.0 + objective.abs())
    }
    /// Whether all errors but the dual one are small enough. Rounding may keep that one from ever being so.
    fn is_settled(&self, _errors: &Errors) -> bool {
        false
    }
    /// The errors as a multiple of those that may be left.
    fn shortfall(&self, errors: &Errors) -> f64 {
        let dual = largest(errors.dual) / (1.0 + largest(errors.multipliers));
        largest(&[0.5 * errors.complementarity, 1e9 * largest(errors.primal), 1e6 * dual])
    }
}

/// A program whose functions answer at once.
pub trait Program: Problem {
    fn values(&self, x: &[f64], values: &mut Values);
    fn derivatives(&self, x: &[f64], multipliers: &[f64], derivatives: &mut Derivatives);
}

/// A program's functions, where an answer may have to be waited for. One that has no value at x gives NaN.
pub trait Evaluator: Send {
    type Error: From<OutOfMemory>;

    fn values(&mut self, x: &[f64], values: &mut Values) -> impl Future<Output = Result<(), Self::Error>> + Send;
    /// Asked once at each iterate.
    fn derivatives(
        &mut self,
        x: &[f64],
        multipliers: &[f64],
        derivatives: &mut Derivatives,
    ) -> impl Future<Output = Result<(), Self::Error>> + Send;
    /// Asked after each step, which took about so many nanoseconds by a count of its operations.
    fn may_go_on(&mut self, operations: f64) -> impl Future<Output = bool> + Send;
}
