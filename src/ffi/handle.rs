//! The handle, and the one boundary at which errors become codes and panics stop.

use super::codes::{SSQP_ERROR_PANIC, SSQP_OK, code_of};
use super::functions::Functions;
use super::pointers::{KeptText, array, store};
use super::requests::OpenRequest;
use crate::error::Result;
use crate::problem::{MAX_DIMENSION, ensure_size};
use crate::{Canceller, Error, Solver};
use libc::{c_char, size_t};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{OnceLock, RwLock, TryLockError, TryLockResult};

/// A problem, its options, and the progress made on it.
pub struct ssqp_solver {
    /// Only ever tried, never waited for: a call that finds it taken comes from a callback or another thread.
    content: RwLock<Content>,
    /// Held for the whole of a call that changes anything, also while it lets a log callback read.
    is_busy: AtomicBool,
    /// The message of a panic, after which every call that would change the solver repeats it.
    panic: OnceLock<String>,
    canceller: Canceller,
    message: KeptText,
}

pub(super) struct Content {
    pub solver: Solver,
    pub functions: Functions,
    /// What the pointers handed to the caller point into.
    pub request: Option<OpenRequest>,
    pub report: KeptText,
    pub explanation: KeptText,
}

thread_local! {
    static HOMELESS_MESSAGE: KeptText = KeptText::default();
}

fn busy() -> Error {
    Error::State("the solver is busy: this call came from inside a callback, or from a second thread".into())
}

fn acquired<Guard>(attempt: TryLockResult<Guard>) -> Result<Guard> {
    match attempt {
        Ok(guard) => Ok(guard),
        // An iteration works on a copy, so a panic leaves the last iterate intact.
        Err(TryLockError::Poisoned(poison)) => Ok(poison.into_inner()),
        Err(TryLockError::WouldBlock) => Err(busy()),
    }
}

impl ssqp_solver {
    pub(super) fn write<T>(&self, body: impl FnOnce(&mut Content) -> Result<T>) -> Result<T> {
        body(&mut *acquired(self.content.try_write())?)
    }
}

pub(super) fn remember(handle: Option<&ssqp_solver>, message: &str) {
    match handle {
        Some(handle) => _ = handle.message.keep(message),
        None => _ = HOMELESS_MESSAGE.try_with(|kept| kept.keep(message)),
    }
}

pub(super) fn boundary(handle: Option<&ssqp_solver>, body: impl FnOnce() -> Result<()>) -> i32 {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => SSQP_OK,
        Ok(Err(error)) => {
            remember(handle, &error.to_string());
            code_of(&error)
        }
        Err(panic) => {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            let message = format!("internal error, please report it: {}", cause.unwrap_or("unknown panic"));
            remember(handle, &message);
            if let Some(handle) = handle {
                handle.panic.get_or_init(|| message);
            }
            SSQP_ERROR_PANIC
        }
    }
}

fn missing_handle() -> i32 {
    boundary(None, || Err(Error::Argument("solver is NULL".into())))
}

/// Runs a call that only reads.
pub(super) unsafe fn inspect(solver: *const ssqp_solver, body: impl FnOnce(&Content) -> Result<()>) -> i32 {
    // SAFETY: the contract. Handles are only ever borrowed shared.
    let Some(handle) = (unsafe { solver.as_ref() }) else { return missing_handle() };
    boundary(Some(handle), || body(&*acquired(handle.content.try_read())?))
}

/// Runs a call that may change the solver, and that takes and releases its content as it goes.
pub(super) unsafe fn occupy(solver: *const ssqp_solver, body: impl FnOnce(&ssqp_solver) -> Result<()>) -> i32 {
    // SAFETY: the contract. Handles are only ever borrowed shared.
    let Some(handle) = (unsafe { solver.as_ref() }) else { return missing_handle() };
    if let Some(message) = handle.panic.get() {
        remember(Some(handle), message);
        return SSQP_ERROR_PANIC;
    } else if handle.is_busy.swap(true, Ordering::Acquire) {
        return boundary(Some(handle), || Err(busy()));
    }
    let code = boundary(Some(handle), || body(handle));
    handle.is_busy.store(false, Ordering::Release);
    code
}

/// Runs a call that changes the solver.
pub(super) unsafe fn modify(solver: *const ssqp_solver, body: impl FnOnce(&mut Content) -> Result<()>) -> i32 {
    // SAFETY: passed on from the caller.
    unsafe { occupy(solver, |handle| handle.write(body)) }
}

/// Makes a solver with `n` variables that starts from `x0`. On failure `*solver` is NULL, and `ssqp_last_error(NULL)`
/// says why.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_create(n: size_t, x0: *const f64, solver: *mut *mut ssqp_solver) -> i32 {
    // SAFETY: the contract.
    boundary(None, || unsafe {
        store("solver", solver, std::ptr::null_mut())?;
        ensure_size("variables", n, MAX_DIMENSION)?;
        let inner = Solver::new(array("x0", x0, n)?)?;
        let canceller = inner.canceller();
        let content = RwLock::new(Content {
            solver: inner,
            functions: Functions::default(),
            request: None,
            report: KeptText::default(),
            explanation: KeptText::default(),
        });
        let (is_busy, panic, message) = Default::default();
        store("solver", solver, Box::into_raw(Box::new(ssqp_solver { content, is_busy, panic, canceller, message })))
    })
}

/// Frees the solver. Does nothing for NULL, or when called from one of the solver's own callbacks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_destroy(solver: *mut ssqp_solver) {
    // SAFETY: the contract.
    let Some(handle) = (unsafe { solver.as_ref() }) else { return };
    if handle.is_busy.swap(true, Ordering::Acquire) {
        return remember(Some(handle), &busy().to_string());
    }
    boundary(None, || {
        // SAFETY: the pointer came from `Box::into_raw`, and no call is using it.
        drop(unsafe { Box::from_raw(solver) });
        Ok(())
    });
}

/// The message of the solver's latest error, or "" if there was none. With NULL, that of this thread's latest error
/// that had no solver. Valid until the next error. A solve that ends `SSQP_INFEASIBLE` leaves its reason here too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_last_error(solver: *const ssqp_solver) -> *const c_char {
    // SAFETY: the contract.
    match unsafe { solver.as_ref() } {
        Some(handle) => handle.message.pointer(),
        None => HOMELESS_MESSAGE.try_with(KeptText::pointer).unwrap_or(c"".as_ptr()),
    }
}

/// Makes the running or the next solve end with `SSQP_CANCELLED`, after the evaluation or the step of the master
/// solver that is under way. Safe from any thread, from a callback and from a signal handler. Does nothing for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_cancel(solver: *const ssqp_solver) {
    // SAFETY: the contract.
    unsafe { solver.as_ref() }.inspect(|handle| handle.canceller.cancel());
}

/// Withdraws an `ssqp_cancel` that no solve has acted on yet. Gives 1 if there was one, and 0 if not or for NULL. With
/// it, a process that only evaluates scenarios passes a cancellation on. Safe wherever `ssqp_cancel` is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_take_cancel(solver: *const ssqp_solver) -> i32 {
    // SAFETY: the contract.
    unsafe { solver.as_ref() }.is_some_and(|handle| handle.canceller.take()).into()
}
