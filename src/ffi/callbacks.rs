//! The setters of the caller's functions.

use super::functions::{
    Functions, User, ssqp_constraint_fn, ssqp_hessian_fn, ssqp_log_fn, ssqp_master_fn, ssqp_objective_fn,
    ssqp_projection_fn, ssqp_scenario_fn,
};
use super::handle::{modify, ssqp_solver};
use libc::c_void;

unsafe fn install(solver: *mut ssqp_solver, set: impl FnOnce(&mut Functions)) -> i32 {
    // SAFETY: passed on from the caller.
    unsafe {
        modify(solver, |content| {
            set(&mut content.functions);
            Ok(())
        })
    }
}

/// Sets R, the only callback that is required. Each of these setters takes NULL to remove the callback, and hands
/// `user` to it unchanged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_set_scenario_callback(
    solver: *mut ssqp_solver,
    callback: ssqp_scenario_fn,
    user: *mut c_void,
) -> i32 {
    // SAFETY: the contract.
    unsafe { install(solver, |functions| functions.scenario = (callback, User(user))) }
}

/// Sets f. Without it, f is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_set_objective_callback(
    solver: *mut ssqp_solver,
    callback: ssqp_objective_fn,
    user: *mut c_void,
) -> i32 {
    // SAFETY: the contract.
    unsafe { install(solver, |functions| functions.objective = (callback, User(user))) }
}

/// Defines the set C by its projection. It cannot be combined with bounds or linear constraints.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_set_projection_callback(
    solver: *mut ssqp_solver,
    callback: ssqp_projection_fn,
    user: *mut c_void,
) -> i32 {
    // SAFETY: the contract.
    unsafe { install(solver, |functions| functions.projection = (callback, User(user))) }
}

/// Sets c, as declared by `ssqp_set_constraints`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_set_constraint_callback(
    solver: *mut ssqp_solver,
    callback: ssqp_constraint_fn,
    user: *mut c_void,
) -> i32 {
    // SAFETY: the contract.
    unsafe { install(solver, |functions| functions.constraints = (callback, User(user))) }
}

/// Sets the Hessian, as declared by `ssqp_set_hessian_pattern`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_set_hessian_callback(
    solver: *mut ssqp_solver,
    callback: ssqp_hessian_fn,
    user: *mut c_void,
) -> i32 {
    // SAFETY: the contract.
    unsafe { install(solver, |functions| functions.hessian = (callback, User(user))) }
}

/// Gives the master problems of `auto` to your own solver, which may hold constraints that you never declare here.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_set_master_callback(
    solver: *mut ssqp_solver,
    callback: ssqp_master_fn,
    user: *mut c_void,
) -> i32 {
    // SAFETY: the contract.
    unsafe { install(solver, |functions| functions.master = (callback, User(user))) }
}

/// Sets the receiver of the iteration table. Without it the library is silent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_set_log_callback(
    solver: *mut ssqp_solver,
    callback: ssqp_log_fn,
    user: *mut c_void,
) -> i32 {
    // SAFETY: the contract.
    unsafe { install(solver, |functions| functions.log = (callback, User(user))) }
}
