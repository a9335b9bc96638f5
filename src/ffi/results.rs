//! The getters.

use super::codes::SSQP_OK;
use super::handle::{inspect, ssqp_solver};
use super::pointers::{check, copy_out, store, text};
use crate::error::{Result, suggest};
use crate::{Error, Iteration, Solver};
use libc::{c_char, size_t};

type Figure = fn(&Iteration) -> f64;

const FIGURES: [(&str, Figure); 16] = [
    ("objective", |record| record.objective.value),
    ("standard_error", |record| record.objective.standard_error),
    ("half_width", |record| record.objective.half_width),
    ("violation", |record| record.violation),
    ("stationarity", |record| record.stationarity),
    ("step_norm", |record| record.step_norm),
    ("alpha", |record| record.alpha),
    ("theta", |record| record.theta),
    ("beta", |record| record.beta),
    ("sample_size", |record| record.sample_size as f64),
    ("evaluations", |record| record.evaluations as f64),
    ("lower_bound", |record| record.lower_bound),
    ("mean", |record| record.mean),
    ("value_at_risk", |record| record.value_at_risk),
    ("cvar", |record| record.cvar),
    ("infeasible_share", |record| record.infeasible_share),
];

fn figure(name: &str) -> Result<Figure> {
    let unknown =
        || Error::Argument(format!("unknown result \"{name}\"{}", suggest(name, FIGURES.iter().map(|entry| entry.0))));
    FIGURES.iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or_else(unknown)
}

/// The value, or the error code.
unsafe fn get<T>(solver: *const ssqp_solver, getter: impl FnOnce(&Solver) -> T) -> Result<T, i32> {
    let mut value = None;
    // SAFETY: passed on from the caller.
    let code = unsafe {
        inspect(solver, |content| {
            value = Some(getter(&content.solver));
            Ok(())
        })
    };
    value.filter(|_| code == SSQP_OK).ok_or(code)
}

/// `SSQP_RUNNING`, `SSQP_CONVERGED` or another ending; or a negative error code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_status(solver: *const ssqp_solver) -> i32 {
    // SAFETY: the contract.
    unsafe { get(solver, |solver| solver.status() as i32) }.unwrap_or_else(|code| code)
}

/// The number of finished iterations. This and the next three getters give 0 on an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_iterations(solver: *const ssqp_solver) -> u64 {
    // SAFETY: the contract.
    unsafe { get(solver, |solver| solver.history().len() as u64) }.unwrap_or(0)
}

/// The number of successful scenario evaluations in the solve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_evaluations(solver: *const ssqp_solver) -> u64 {
    // SAFETY: the contract.
    unsafe { get(solver, Solver::evaluations) }.unwrap_or(0)
}

/// The sample size of the last iteration.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_sample_size(solver: *const ssqp_solver) -> u64 {
    // SAFETY: the contract.
    unsafe { get(solver, |solver| solver.history().last().map_or(0, |record| record.sample_size)) }.unwrap_or(0)
}

/// The sample size planned for the next iteration, which `auto` may revise. 0 before the solve has begun.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_next_sample_size(solver: *const ssqp_solver) -> u64 {
    // SAFETY: the contract.
    unsafe { get(solver, Solver::next_sample_size) }.unwrap_or(0)
}

/// The current iterate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_x(solver: *const ssqp_solver, n: size_t, x: *mut f64) -> i32 {
    // SAFETY: the contract.
    unsafe { inspect(solver, |content| copy_out("x", x, n, content.solver.x())) }
}

/// The change in x during the last iteration.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_step(solver: *const ssqp_solver, n: size_t, step: *mut f64) -> i32 {
    // SAFETY: the contract.
    unsafe { inspect(solver, |content| copy_out("step", step, n, content.solver.last_step())) }
}

/// The multipliers of `ssqp_set_constraints`. All multipliers are positive at an upper limit and negative at a lower
/// one: grad f + mean subgradient + J'lambda + A'(linear multipliers) + (bound multipliers) = 0 at a solution.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_multipliers(solver: *const ssqp_solver, m: size_t, lambda: *mut f64) -> i32 {
    // SAFETY: the contract.
    unsafe { inspect(solver, |content| copy_out("lambda", lambda, m, content.solver.multipliers())) }
}

/// The multipliers of `ssqp_set_linear_constraints`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_linear_multipliers(solver: *const ssqp_solver, m: size_t, lambda: *mut f64) -> i32 {
    // SAFETY: the contract.
    unsafe { inspect(solver, |content| copy_out("lambda", lambda, m, content.solver.linear_multipliers())) }
}

/// The multipliers of the bounds; with a projection, the normal vector of its set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_bound_multipliers(solver: *const ssqp_solver, n: size_t, lambda: *mut f64) -> i32 {
    // SAFETY: the contract.
    unsafe { inspect(solver, |content| copy_out("lambda", lambda, n, content.solver.bound_multipliers())) }
}

fn no_anchor() -> Error {
    Error::State(
        "there is no anchor: that takes method auto, a list, and a full pass over it at a feasible point".into(),
    )
}

/// The anchor, which is the best feasible point at which every scenario of the list has been evaluated, and its exact
/// objective. `SSQP_ERROR_STATE` while there is none, as always on seeds and with `paper`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_anchor(
    solver: *const ssqp_solver,
    n: size_t,
    x: *mut f64,
    objective: *mut f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        inspect(solver, |content| {
            let (point, value) = content.solver.anchor().ok_or_else(no_anchor)?;
            check("objective", objective)?;
            copy_out("x", x, n, point)?;
            store("objective", objective, value)
        })
    }
}

/// R at the anchor for each of the list's `count` scenarios, with no new evaluation. NaN where the probability is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_scenario_values(solver: *const ssqp_solver, count: size_t, values: *mut f64) -> i32 {
    // SAFETY: the contract.
    unsafe {
        inspect(solver, |content| {
            copy_out("values", values, count, &content.solver.scenario_values().ok_or_else(no_anchor)?)
        })
    }
}

/// An explanation of the status, such as the scenarios that conflict, or a warning. "" if there is neither, or on an
/// error. Valid until this is called again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_message(solver: *const ssqp_solver) -> *const c_char {
    let mut text = c"".as_ptr();
    // SAFETY: the contract.
    unsafe {
        inspect(solver, |content| {
            text = content.explanation.keep(content.solver.message());
            Ok(())
        })
    };
    text
}

/// A figure of the last iteration, or NaN if there is none or the method does not compute it. `name` is one of
/// "objective", "standard_error", "half_width" (of the objective's 95% interval), "violation", "stationarity",
/// "step_norm", "alpha", "theta", "beta", "sample_size", "evaluations", "lower_bound", "mean", "value_at_risk", "cvar"
/// and "infeasible_share".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_result(solver: *const ssqp_solver, name: *const c_char, value: *mut f64) -> i32 {
    // SAFETY: the contract.
    unsafe {
        inspect(solver, |content| {
            store("value", value, content.solver.history().last().map_or(f64::NAN, figure(&text("name", name)?)?))
        })
    }
}

/// That figure for every iteration. `count` must be `ssqp_get_iterations`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_get_history(
    solver: *const ssqp_solver,
    name: *const c_char,
    count: size_t,
    values: *mut f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        inspect(solver, |content| {
            let history: Vec<f64> = content.solver.history().iter().map(figure(&text("name", name)?)?).collect();
            copy_out("values", values, count, &history)
        })
    }
}
