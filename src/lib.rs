//! Two-stage stochastic optimization with a nonsmooth recourse and nonlinear constraints:
//!
//! ```text
//! minimise  f(x) + E[R(x, ξ)]   subject to   l ≤ c(x) ≤ u,   x ∈ C
//! ```
//!
//! f and c are smooth, C is convex, and R is costly to evaluate and may have kinks. A newsvendor who buys at 1, sells
//! at 4, and meets a demand that is uniform on (0, 100) should order 75:
//!
//! ```
//! let mut solver = ssqp::Solver::new(&[10.0])?;
//! solver.set_bounds(&[0.0], &[f64::INFINITY])?;
//! let mut callbacks = ssqp::Callbacks::new(|scenario, order, slope| {
//!     let demand = 100.0 * ssqp::uniform(scenario, 0);
//!     slope[0] = if order[0] < demand { 1.0 - 4.0 } else { 1.0 };
//!     Ok(order[0] - 4.0 * order[0].min(demand))
//! });
//! assert_eq!(solver.solve(&mut callbacks)?, ssqp::Status::Converged);
//! assert!((solver.x()[0] - 75.0).abs() < 0.2);
//! # Ok::<(), ssqp::Error>(())
//! ```
#![warn(missing_docs)]

mod brake;
mod driver;
mod error;
#[allow(unsafe_code)]
mod ffi;
mod inspect;
mod judge;
mod linalg;
mod master;
mod memory;
mod method;
mod options;
mod oracle;
mod point;
mod problem;
mod report;
mod request;
mod risk;
mod sampling;
mod solver;
mod stored;
mod subproblem;

pub use brake::Canceller;
pub use driver::{
    CallbackError, Callbacks, Infeasible, add_plane, add_sparse_plane, set_sparse_subgradient, worker_index,
};
pub use error::Error;
pub use inspect::DerivativeCheck;
pub use report::{Estimate, Iteration, Status};
pub use request::{Master, OptionalRequest, Plane, Request};
pub use sampling::{normal, uniform};
pub use solver::Solver;
