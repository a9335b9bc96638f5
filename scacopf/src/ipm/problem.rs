//! The nonlinear programs that the interior-point method takes.
//!
//! Every constraint is elastic: it may be broken at a price. A hard constraint is one whose price exceeds its
//! multiplier, so every program is feasible and no restoration phase is needed.
//!
//! ```text
//! minimise f(x) + Σ price(s)   over   lower ≤ x ≤ upper,  s ≥ 0
//! rows:    c(x) = s⁺ − s⁻
//! limits:  h₁(x) ≤ s,  h₂(x) ≤ s      two functions of the same four variables, sharing one slack
//! ```

use crate::network::Limits;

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
#[derive(Clone, Debug, Default)]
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
    /// The order of elimination: variables by their index, rows by `variables` plus theirs, each after its partner.
    pub order: Vec<usize>,
}

impl Shape {
    pub fn rows(&self) -> usize {
        self.partners.len()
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
    /// The caller sets the limits and their multipliers, and the problem their gradients.
    pub watched: Vec<Watched>,
}

impl Derivatives {
    pub fn new(shape: &Shape) -> Self {
        Self {
            gradient: vec![0.0; shape.variables],
            jacobian: vec![0.0; shape.jacobian.len()],
            hessian: vec![0.0; shape.hessian.len()],
            watched: Vec::new(),
        }
    }
}

/// Scaled so that variables and multipliers are of order 1.
pub trait Problem {
    fn bounds(&self) -> &[Limits];
    /// One variable from each set that can shift together without changing anything.
    fn gauges(&self) -> &[usize];
    /// Of s⁺ and s⁻.
    fn row_prices(&self, row: usize) -> [Price; 2];
    fn limit_price(&self) -> Price;
    /// In the price of every limit, and of so many of the first rows.
    fn kinks(&self) -> (&[Kink], usize) {
        (&[], 0)
    }
    /// A limit is watched once it comes this close to binding.
    fn limit_margin(&self, limit: usize) -> f64;
    fn values(&self, x: &[f64], values: &mut Values);
    fn derivatives(&self, x: &[f64], multipliers: &[f64], derivatives: &mut Derivatives);
}
