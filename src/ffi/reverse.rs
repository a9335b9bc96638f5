//! Reverse communication: asking for the next request.

use super::handle::{modify, occupy, ssqp_solver};
use super::pointers::store;
use super::requests::{
    OpenRequest, SSQP_REQUEST_MASTER, SSQP_REQUEST_OBJECTIVE, SSQP_REQUEST_PROJECTION, ssqp_request,
};
use super::run::drive;
use crate::error::Result;
use crate::{Error, OptionalRequest, Solver};
use std::ptr::null;

fn optional(kind: i32) -> Result<OptionalRequest> {
    match kind {
        SSQP_REQUEST_OBJECTIVE => Ok(OptionalRequest::Objective),
        SSQP_REQUEST_PROJECTION => Ok(OptionalRequest::Projection),
        SSQP_REQUEST_MASTER => Ok(OptionalRequest::Master),
        _ => Err(Error::Argument(format!(
            "only objective, projection and master requests need enabling, not kind {kind}"
        ))),
    }
}

/// Says that you will answer `SSQP_REQUEST_OBJECTIVE`, `_PROJECTION` or `_MASTER`, in place of setting that callback.
/// Scenarios, and constraints and Hessians that are declared, are asked for without it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_enable_request(solver: *mut ssqp_solver, kind: i32) -> i32 {
    // SAFETY: the contract.
    unsafe { modify(solver, |content| content.solver.enable_request(optional(kind)?)) }
}

/// Reverse communication: runs until something is wanted for which no callback is set. `*request` is valid until this
/// is called again. What is left unanswered is then asked again, a batch of scenarios with only its open members.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_next_request(solver: *mut ssqp_solver, request: *mut *const ssqp_request) -> i32 {
    // SAFETY: the contract.
    unsafe {
        occupy(solver, |handle| {
            store("request", request, null())?;
            let next = drive(handle, Solver::next_request)?;
            handle.write(|content| {
                store("request", request, content.request.insert(OpenRequest::new(next, &content.solver)).view())
            })
        })
    }
}
