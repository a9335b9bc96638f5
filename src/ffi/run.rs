//! Solving, evaluating and checking by callback.

use super::handle::{Content, modify, occupy, remember, ssqp_solver};
use super::pointers::{array_of, check, store};
use crate::error::Result;
use crate::{Callbacks, Error, Solver, Status};
use libc::{c_char, size_t};

/// Runs the solver, then logs what it has come to, with the handle open to the getters.
pub(super) fn drive<T>(handle: &ssqp_solver, run: impl FnOnce(&mut Solver, &mut Callbacks) -> Result<T>) -> Result<T> {
    let (result, log) = handle.write(|Content { solver, functions, .. }| {
        let mut callbacks = functions.closures(solver);
        let result = run(solver, &mut callbacks)?;
        if solver.status() == Status::Infeasible && !solver.message().is_empty() {
            remember(Some(handle), solver.message());
        }
        Ok((result, functions.logger().map(|logger| (logger, solver.new_log_lines()))))
    })?;
    if let Some((logger, lines)) = log {
        lines.iter().for_each(|line| logger(line));
    }
    Ok(result)
}

/// Runs one iteration. Does nothing once the solve has ended, unless it was cancelled.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_step(solver: *mut ssqp_solver) -> i32 {
    // SAFETY: the contract.
    unsafe { occupy(solver, |handle| drive(handle, Solver::step).map(drop)) }
}

/// Iterates until the status is not `SSQP_RUNNING`. `SSQP_OK` only says that no error occurred: read the status.
/// After an error the last good iterate is kept, and calling again repeats only what failed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_solve(solver: *mut ssqp_solver) -> i32 {
    let solve = |handle: &ssqp_solver| {
        while drive(handle, Solver::step)? == Status::Running {}
        Ok(())
    };
    // SAFETY: the contract.
    unsafe { occupy(solver, solve) }
}

/// Estimates the objective, with any risk term, at any `x` from `samples` fresh scenarios; `*objective` +-
/// `*half_width` is a 95% confidence interval. A list is summed exactly when `samples` is 0 or at least its length. The
/// solve is not affected.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_evaluate(
    solver: *mut ssqp_solver,
    n: size_t,
    x: *const f64,
    samples: u64,
    objective: *mut f64,
    half_width: *mut f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            let x = array_of("x", x, n, content.solver.x().len())?;
            check("objective", objective).and(check("half_width", half_width))?;
            content.solver.evaluate(&mut content.functions.closures(&content.solver), x, samples)?;
            store_evaluation(content, objective, half_width)
        })
    }
}

/// Compares the gradient, Jacobian, Hessian and a few scenarios' subgradients at `x` with finite differences. `*errors`
/// counts the wrong entries; `*report` names them and any kinks, and is valid until the next check.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_check_derivatives(
    solver: *mut ssqp_solver,
    n: size_t,
    x: *const f64,
    errors: *mut size_t,
    report: *mut *const c_char,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            let x = array_of("x", x, n, content.solver.x().len())?;
            check("errors", errors).and(check("report", report))?;
            content.solver.check_derivatives(&mut content.functions.closures(&content.solver), x)?;
            store_check(content, errors, report)
        })
    }
}

pub(super) unsafe fn store_evaluation(content: &Content, objective: *mut f64, half_width: *mut f64) -> Result<()> {
    let estimate = content.solver.evaluation().ok_or_else(|| Error::State("no evaluation has finished".into()))?;
    // SAFETY: passed on from the caller.
    unsafe { store("objective", objective, estimate.value).and(store("half_width", half_width, estimate.half_width)) }
}

pub(super) unsafe fn store_check(content: &mut Content, errors: *mut size_t, report: *mut *const c_char) -> Result<()> {
    let check =
        content.solver.derivative_check().ok_or_else(|| Error::State("no derivative check has finished".into()))?;
    // SAFETY: passed on from the caller.
    unsafe { store("errors", errors, check.errors).and(store("report", report, content.report.keep(&check.report))) }
}
