//! Further planes of a scenario's answer.

use super::handle::{boundary, modify, ssqp_solver};
use super::pointers::array;
use crate::driver::offer_plane;
use crate::error::Result;
use crate::{Error, Plane};
use libc::size_t;

/// Plane: R(z) is at least value + slope.(z - x). Another piece of R, or where a penalty that is zero at x will wake.
pub const SSQP_PLANE_LOWER: i32 = 0;
/// Plane: the scenario has no solution where value + slope.(z - x) is positive. Needs option `feasibility_cuts`.
pub const SSQP_PLANE_FEASIBILITY: i32 = 1;

pub(super) fn plane(kind: i32) -> Result<Plane> {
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
    boundary(None, || offer_plane(|| Ok((plane(kind)?, value, unsafe { array("a plane's slope", slope, n) }?.into()))))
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
