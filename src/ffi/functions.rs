//! The caller's functions, and their translation into Rust closures.

use super::codes::SSQP_SCENARIO_INFEASIBLE;
use super::pointers::to_c;
use super::requests::{MasterView, ssqp_master};
use crate::{CallbackError, Callbacks, Infeasible, Solver};
use libc::{c_char, c_void, size_t};

/// R(x, scenario) and a subgradient. `scenario` is an index into the list, or else a seed to draw the randomness from.
/// `x` and `subgradient` have `n` entries, one for each linking variable. The same arguments must give the same result.
/// Returns 0, `SSQP_SCENARIO_INFEASIBLE`, or anything else for a failure.
pub type ssqp_scenario_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        scenario: u64,
        n: size_t,
        x: *const f64,
        value: *mut f64,
        subgradient: *mut f64,
    ) -> i32,
>;
/// f(x) and its gradient.
pub type ssqp_objective_fn = Option<
    unsafe extern "C" fn(user: *mut c_void, n: size_t, x: *const f64, value: *mut f64, gradient: *mut f64) -> i32,
>;
/// The point of a convex set that is nearest to `point`.
pub type ssqp_projection_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, n: size_t, point: *const f64, projection: *mut f64) -> i32>;
/// c(x). `jacobian` holds the entries in the order declared, and is NULL when only values are wanted.
pub type ssqp_constraint_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        n: size_t,
        x: *const f64,
        m: size_t,
        values: *mut f64,
        jacobian: *mut f64,
    ) -> i32,
>;
/// The Hessian of f + lambda.c, with its entries in the order declared.
pub type ssqp_hessian_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        n: size_t,
        x: *const f64,
        m: size_t,
        lambda: *const f64,
        values: *mut f64,
    ) -> i32,
>;
/// Solves a master problem. Writes the solution to `x`, which arrives as `master->start`, and f alone at it to
/// `objective`. `lambda`, for the `m` declared nonlinear constraints, arrives as zeros and may stay so.
pub type ssqp_master_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        master: *const ssqp_master,
        x: *mut f64,
        objective: *mut f64,
        m: size_t,
        lambda: *mut f64,
    ) -> i32,
>;
/// Takes one line of the iteration table, without a newline. It may call the getters and `ssqp_save`.
pub type ssqp_log_fn = Option<unsafe extern "C" fn(user: *mut c_void, line: *const c_char)>;

#[derive(Clone, Copy)]
pub(super) struct User(pub *mut c_void);

// SAFETY: the pointer is only handed back. By setting `threads`, the caller allows that on other threads.
unsafe impl Send for User {}
// SAFETY: as above.
unsafe impl Sync for User {}

impl User {
    /// A method, so that a closure captures the wrapper and not the bare pointer.
    fn get(self) -> *mut c_void {
        self.0
    }
}

impl Default for User {
    fn default() -> Self {
        Self(std::ptr::null_mut())
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Functions {
    pub scenario: (ssqp_scenario_fn, User),
    pub objective: (ssqp_objective_fn, User),
    pub projection: (ssqp_projection_fn, User),
    pub constraints: (ssqp_constraint_fn, User),
    pub hessian: (ssqp_hessian_fn, User),
    pub master: (ssqp_master_fn, User),
    pub log: (ssqp_log_fn, User),
}

fn succeeded(code: i32) -> Result<(), CallbackError> {
    if code == 0 { Ok(()) } else { Err(format!("it returned {code}").into()) }
}

fn with_value(call: impl FnOnce(*mut f64) -> i32) -> Result<f64, CallbackError> {
    let mut value = f64::NAN;
    succeeded(call(&raw mut value)).map(|()| value)
}

impl Functions {
    /// All but the log, which must run while the handle is readable.
    pub fn closures(self, solver: &Solver) -> Callbacks<'static> {
        let mut callbacks = Callbacks::default();
        if let (Some(function), user) = self.scenario {
            let has_feasibility_cuts = solver.rules().has_feasibility_cuts;
            callbacks = Callbacks::new(move |scenario, x, subgradient| {
                let mut value = f64::NAN;
                // SAFETY: each array is a live slice of the length that the callback's type documents.
                match unsafe {
                    function(user.get(), scenario, x.len(), x.as_ptr(), &mut value, subgradient.as_mut_ptr())
                } {
                    SSQP_SCENARIO_INFEASIBLE if has_feasibility_cuts => Err(Infeasible(value).into()),
                    SSQP_SCENARIO_INFEASIBLE => {
                        Err("it returned 2, which means no solution only when option \"feasibility_cuts\" is 1".into())
                    }
                    code => succeeded(code).map(|()| value),
                }
            });
        }
        if let (Some(function), user) = self.objective {
            callbacks = callbacks.objective(move |x, gradient| {
                // SAFETY: as for the scenario callback.
                with_value(|value| unsafe { function(user.get(), x.len(), x.as_ptr(), value, gradient.as_mut_ptr()) })
            });
        }
        if let (Some(function), user) = self.projection {
            callbacks = callbacks.projection(move |point, projection| {
                // SAFETY: as for the scenario callback.
                succeeded(unsafe { function(user.get(), point.len(), point.as_ptr(), projection.as_mut_ptr()) })
            });
        }
        if let (Some(function), user) = self.constraints {
            callbacks = callbacks.constraints(move |x, values, jacobian| {
                let jacobian = jacobian.map_or(std::ptr::null_mut(), <[f64]>::as_mut_ptr);
                // SAFETY: as for the scenario callback.
                succeeded(unsafe {
                    function(user.get(), x.len(), x.as_ptr(), values.len(), values.as_mut_ptr(), jacobian)
                })
            });
        }
        if let (Some(function), user) = self.hessian {
            callbacks = callbacks.hessian(move |x, lambda, values| {
                // SAFETY: as for the scenario callback.
                succeeded(unsafe {
                    function(user.get(), x.len(), x.as_ptr(), lambda.len(), lambda.as_ptr(), values.as_mut_ptr())
                })
            });
        }
        if let (Some(function), user) = self.master {
            callbacks = callbacks.master(move |master, x, lambda| {
                let view = MasterView::new(master);
                // SAFETY: as for the scenario callback; the view and what it points into outlive the call.
                with_value(|value| unsafe {
                    function(user.get(), &view.master, x.as_mut_ptr(), value, lambda.len(), lambda.as_mut_ptr())
                })
            });
        }
        callbacks
    }

    pub fn logger(self) -> Option<impl Fn(&str)> {
        let (function, user) = (self.log.0?, self.log.1);
        // SAFETY: the string lives until the call returns.
        Some(move |line: &str| unsafe { function(user.get(), to_c(line).as_ptr()) })
    }
}
