//! Error codes and statuses.
#![allow(dead_code, reason = "the statuses are here for the header; a test ties them to `Status`")]

use crate::Error;

/// Success. Every error code is negative, and `ssqp_last_error` explains it.
pub const SSQP_OK: i32 = 0;
/// A NULL pointer, a wrong length, or data that is malformed, contradictory or too large.
pub const SSQP_ERROR_ARGUMENT: i32 = -1;
/// An unknown option, or a value of the wrong type or range.
pub const SSQP_ERROR_OPTION: i32 = -2;
/// The call is not allowed at this point, for example inside a callback.
pub const SSQP_ERROR_STATE: i32 = -3;
/// A callback or answer failed, or gave a number that is not finite. Solving again repeats that request.
pub const SSQP_ERROR_CALLBACK: i32 = -4;
/// The arithmetic broke down, for example by overflow.
pub const SSQP_ERROR_NUMERICAL: i32 = -5;
/// A checkpoint is truncated, corrupt, or of another problem.
pub const SSQP_ERROR_CHECKPOINT: i32 = -6;
/// A file could not be read or written.
pub const SSQP_ERROR_IO: i32 = -7;
/// A bug in the library. The handle can still be read, saved and destroyed, but does no more work.
pub const SSQP_ERROR_PANIC: i32 = -8;
/// There is not enough memory. The call may be repeated once there is.
pub const SSQP_ERROR_MEMORY: i32 = -9;

/// Status: more iterations can follow.
pub const SSQP_RUNNING: i32 = 0;
/// Status: feasible and stationary within tolerance, checked on a whole list or a fresh sample.
pub const SSQP_CONVERGED: i32 = 1;
/// Status: `max_iterations` was reached.
pub const SSQP_ITERATION_LIMIT: i32 = 2;
/// Status: going on would exceed `max_evaluations`.
pub const SSQP_EVALUATION_LIMIT: i32 = 3;
/// Status: `max_seconds` has passed.
pub const SSQP_TIME_LIMIT: i32 = 4;
/// Status: stopped by `ssqp_cancel`. Solving again goes on.
pub const SSQP_CANCELLED: i32 = 5;
/// Status: no further progress, yet the test for convergence fails.
pub const SSQP_STALLED: i32 = 6;
/// Status: the violation cannot be lowered from here.
pub const SSQP_INFEASIBLE: i32 = 7;
/// Status: the iterates grew without bound.
pub const SSQP_UNBOUNDED: i32 = 8;

/// What a scenario callback returns when its second stage has no solution, if option `feasibility_cuts` is 1. Its value
/// is then a positive measure of infeasibility, and value + subgradient.(z - x) <= 0 wherever there is a solution.
pub const SSQP_SCENARIO_INFEASIBLE: i32 = 2;

pub(super) fn code_of(error: &Error) -> i32 {
    match error {
        Error::Argument(_) => SSQP_ERROR_ARGUMENT,
        Error::Option(_) => SSQP_ERROR_OPTION,
        Error::State(_) => SSQP_ERROR_STATE,
        Error::Callback(_) => SSQP_ERROR_CALLBACK,
        Error::Numerical(_) => SSQP_ERROR_NUMERICAL,
        Error::Checkpoint(_) => SSQP_ERROR_CHECKPOINT,
        Error::Io(_) => SSQP_ERROR_IO,
        Error::Memory(_) => SSQP_ERROR_MEMORY,
    }
}
