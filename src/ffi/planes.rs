//! Further planes of a scenario's answer.

use super::functions::ssqp_scenario_fn;
use super::handle::{boundary, modify, ssqp_solver};
use super::pointers::{array, check, store};
use crate::driver::{Worker, offer_plane};
use crate::error::Result;
use crate::{Error, Plane};
use libc::{c_void, size_t};
use std::cell::RefCell;

/// Plane: R(z) is at least value + slope.(z - x). Another piece of R, or where a penalty that is zero at x will wake.
pub const SSQP_PLANE_LOWER: i32 = 0;
/// Plane: the scenario has no solution where value + slope.(z - x) is positive. Needs option `feasibility_cuts`.
pub const SSQP_PLANE_FEASIBILITY: i32 = 1;

/// What a scenario callback said beside its value and subgradient.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ssqp_reply {
    /// What it returned.
    pub code: i32,
    pub plane_count: size_t,
    /// For each plane n + 2 numbers: its kind, its value and its slope.
    pub planes: *const f64,
}

thread_local! {
    /// What the latest reply points into.
    static PLANES: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

fn plane(kind: i32) -> Result<Plane> {
    match kind {
        SSQP_PLANE_LOWER => Ok(Plane::Lower),
        SSQP_PLANE_FEASIBILITY => Ok(Plane::Feasibility),
        _ => Err(Error::Argument(format!("a plane's kind is {kind}, which is no SSQP_PLANE_ constant"))),
    }
}

/// Inside a scenario callback, on its thread, adds a plane to its answer, up to 10,000 times. A plane that is refused
/// also fails the scenario, so the result may be ignored; `ssqp_last_error(NULL)` explains it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_add_plane(kind: i32, value: f64, n: size_t, slope: *const f64) -> i32 {
    // SAFETY: the contract.
    boundary(None, || offer_plane(|| Ok((plane(kind)?, value, unsafe { array("a plane's slope", slope, n) }?))))
}

/// The same for reverse communication, before the answer to `request->scenarios[position]`. The planes are dropped if
/// that answer is refused, or if the scenario is asked for again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_plane(
    solver: *mut ssqp_solver,
    position: size_t,
    kind: i32,
    value: f64,
    n: size_t,
    slope: *const f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| content.solver.add_plane(position, plane(kind)?, value, array("slope", slope, n)?))
    }
}

/// Calls a scenario callback with no solver, and collects its planes: for code that evaluates scenarios elsewhere, as
/// ssqp_mpi.h does. `reply->planes` is valid until this thread calls this again. Fails if a plane was refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_call_scenario(
    callback: ssqp_scenario_fn,
    user: *mut c_void,
    scenario: u64,
    n: size_t,
    x: *const f64,
    value: *mut f64,
    subgradient: *mut f64,
    reply: *mut ssqp_reply,
) -> i32 {
    boundary(None, || {
        let function = callback.ok_or_else(|| Error::Argument("callback is NULL".into()))?;
        check("x", x).and(check("value", value)).and(check("subgradient", subgradient)).and(check("reply", reply))?;
        let (code, planes) = Worker::run(0, n, |worker| {
            // SAFETY: the contract.
            (unsafe { function(user, scenario, n, x, value, subgradient) }, worker.take_planes())
        });
        let planes = planes?;
        PLANES.with_borrow_mut(|packed| {
            packed.clear();
            for (kind, value, slope) in &planes {
                let kind = if *kind == Plane::Lower { SSQP_PLANE_LOWER } else { SSQP_PLANE_FEASIBILITY };
                packed.extend([f64::from(kind), *value].iter().chain(&slope.to_vec(n)));
            }
            // SAFETY: the contract.
            unsafe { store("reply", reply, ssqp_reply { code, plane_count: planes.len(), planes: packed.as_ptr() }) }
        })
    })
}
