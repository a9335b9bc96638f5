//! Reverse communication: the answers, and the tasks other than solving.

use super::handle::{inspect, modify, ssqp_solver};
use super::pointers::{array, array_of, text};
use super::run::{store_check, store_evaluation};
use crate::error::ensure;
use libc::{c_char, size_t};

/// Answers `request->scenarios[position]`. Every answer is copied. One with a number that is not finite counts as
/// `ssqp_answer_failure`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_scenario(
    solver: *mut ssqp_solver,
    position: size_t,
    value: f64,
    n: size_t,
    subgradient: *const f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| content.solver.answer_scenario(position, value, array("subgradient", subgradient, n)?))
    }
}

/// `ssqp_answer_scenario` for the `count` positions from `first`, with one subgradient after another. It stops at the
/// first answer that is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_scenarios(
    solver: *mut ssqp_solver,
    first: size_t,
    count: size_t,
    values: *const f64,
    n: size_t,
    subgradients: *const f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            ensure!(first.checked_add(count).is_some(), Argument, "position {first} is outside the batch");
            let subgradients = array("subgradients", subgradients, count.saturating_mul(n))?;
            array("values", values, count)?.iter().enumerate().try_for_each(|(i, &value)| {
                content.solver.answer_scenario(first + i, value, &subgradients[i * n..][..n])
            })
        })
    }
}

/// Answers that `request->scenarios[position]` has no solution, as `SSQP_SCENARIO_INFEASIBLE` does in a callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_infeasible(
    solver: *mut ssqp_solver,
    position: size_t,
    value: f64,
    n: size_t,
    slope: *const f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe { modify(solver, |content| content.solver.answer_infeasible(position, value, array("slope", slope, n)?)) }
}

/// Answers with f and its gradient.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_objective(
    solver: *mut ssqp_solver,
    value: f64,
    n: size_t,
    gradient: *const f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe { modify(solver, |content| content.solver.answer_objective(value, array("gradient", gradient, n)?)) }
}

/// Answers with c and the `nnz` entries of its Jacobian. When that is not wanted, it is ignored and may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_constraints(
    solver: *mut ssqp_solver,
    m: size_t,
    values: *const f64,
    nnz: size_t,
    jacobian: *const f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            let jacobian = array("jacobian", jacobian, if jacobian.is_null() { 0 } else { nnz })?;
            content.solver.answer_constraints(array("values", values, m)?, jacobian)
        })
    }
}

/// Answers with the `nnz` entries of the Hessian.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_hessian(solver: *mut ssqp_solver, nnz: size_t, values: *const f64) -> i32 {
    // SAFETY: the contract.
    unsafe { modify(solver, |content| content.solver.answer_hessian(array("values", values, nnz)?)) }
}

/// Answers with the projection.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_projection(solver: *mut ssqp_solver, n: size_t, projection: *const f64) -> i32 {
    // SAFETY: the contract.
    unsafe { modify(solver, |content| content.solver.answer_projection(array("projection", projection, n)?)) }
}

/// Answers with the master problem's solution and f alone at it. `lambda` may be NULL for zeros.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_master(
    solver: *mut ssqp_solver,
    n: size_t,
    x: *const f64,
    objective: f64,
    m: size_t,
    lambda: *const f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            let zeros = vec![0.0; content.solver.multipliers().len()];
            let lambda = if lambda.is_null() { &zeros } else { array("lambda", lambda, m)? };
            content.solver.answer_master(array("x", x, n)?, objective, lambda)
        })
    }
}

/// Says that the request cannot be answered; `position` is 0 except for scenarios, and `cause` may be NULL. At a trial
/// point this shortens the step and returns `SSQP_OK`. Elsewhere it returns `SSQP_ERROR_CALLBACK`: a solve's request
/// then stays open, while an evaluation or a check ends.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_failure(solver: *mut ssqp_solver, position: size_t, cause: *const c_char) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            content.solver.answer_failure(position, &text("cause", cause).unwrap_or("no cause given".into()))
        })
    }
}

/// `ssqp_evaluate` by reverse communication: answer requests until `SSQP_REQUEST_FINISHED`, then call
/// `ssqp_get_evaluation`. The next request belongs to the solve again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_begin_evaluation(
    solver: *mut ssqp_solver,
    n: size_t,
    x: *const f64,
    samples: u64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            content.solver.begin_evaluation(array_of("x", x, n, content.solver.x().len())?, samples)
        })
    }
}

/// The result of the evaluation that has just finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_evaluation(
    solver: *const ssqp_solver,
    objective: *mut f64,
    half_width: *mut f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe { inspect(solver, |content| store_evaluation(content, objective, half_width)) }
}

/// `ssqp_check_derivatives` by reverse communication, in the same way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_begin_derivative_check(solver: *mut ssqp_solver, n: size_t, x: *const f64) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| content.solver.begin_derivative_check(array_of("x", x, n, content.solver.x().len())?))
    }
}

/// The result of the derivative check that has just finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_derivative_check(
    solver: *mut ssqp_solver,
    errors: *mut size_t,
    report: *mut *const c_char,
) -> i32 {
    // SAFETY: the contract.
    unsafe { modify(solver, |content| store_check(content, errors, report)) }
}
