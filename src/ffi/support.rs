//! Functions that need no solver. All are safe from any thread and any callback.

use super::codes::SSQP_OK;
use super::handle::boundary;
use super::pointers::{array, copy_out, text};
use crate::Status;
use crate::error::ensure;
use crate::options::{Key, Kind};
use crate::problem::{MAX_ENTRIES, ensure_size};
use libc::{c_char, size_t};

/// Option type: set it with `ssqp_set_int`.
pub const SSQP_OPTION_INT: i32 = 1;
/// Option type: set it with `ssqp_set_real`.
pub const SSQP_OPTION_REAL: i32 = 2;
/// Option type: set it with `ssqp_set_string`.
pub const SSQP_OPTION_STRING: i32 = 3;

/// A uniform number in (0, 1): coordinate `dimension`, from 0, of the scenario with this seed. Coordinates are
/// independent. Under `auto` the scenarios of a sample spread evenly, which often saves many evaluations.
#[unsafe(no_mangle)]
pub extern "C" fn ssqp_uniform(scenario: u64, dimension: u32) -> f64 {
    crate::uniform(scenario, dimension)
}

/// A standard normal number: the normal quantile of `ssqp_uniform` for the same arguments.
#[unsafe(no_mangle)]
pub extern "C" fn ssqp_normal(scenario: u64, dimension: u32) -> f64 {
    crate::normal(scenario, dimension)
}

/// `ssqp_uniform` for each of `count` scenarios and the `dimensions` coordinates from `first`, one scenario after
/// another: for languages in which a call is costly. `ssqp_last_error(NULL)` explains an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_fill_uniform(
    count: size_t,
    scenarios: *const u64,
    first: u32,
    dimensions: u32,
    values: *mut f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe { fill(crate::uniform, count, scenarios, first, dimensions, values) }
}

/// The same for `ssqp_normal`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_fill_normal(
    count: size_t,
    scenarios: *const u64,
    first: u32,
    dimensions: u32,
    values: *mut f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe { fill(crate::normal, count, scenarios, first, dimensions, values) }
}

unsafe fn fill(
    draw: impl Fn(u64, u32) -> f64,
    count: usize,
    scenarios: *const u64,
    first: u32,
    dimensions: u32,
    values: *mut f64,
) -> i32 {
    boundary(None, || {
        let length = count.saturating_mul(dimensions as usize);
        ensure_size("values", length, MAX_ENTRIES)?;
        ensure!(first.checked_add(dimensions.saturating_sub(1)).is_some(), Argument, "the coordinates pass 2^32 - 1");
        let mut drawn = Vec::with_capacity(length);
        // SAFETY: passed on from the caller.
        for &scenario in unsafe { array("scenarios", scenarios, count) }? {
            drawn.extend((0..dimensions).map(|offset| draw(scenario, first + offset)));
        }
        // SAFETY: passed on from the caller.
        unsafe { copy_out("values", values, length, &drawn) }
    })
}

/// Inside a scenario callback, which worker runs it: from 0, the caller's own thread, to `threads` - 1.
#[unsafe(no_mangle)]
pub extern "C" fn ssqp_worker_index() -> size_t {
    crate::worker_index()
}

/// The name of a status, such as "iteration_limit"; "unknown" for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn ssqp_status_name(status: i32) -> *const c_char {
    usize::try_from(status).ok().and_then(|status| Status::NAMES.get(status)).unwrap_or(&c"unknown").as_ptr()
}

/// The `SSQP_OPTION_` type of an option, for languages that do not tell integers from reals. For an unknown option, a
/// negative error code, explained by `ssqp_last_error(NULL)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_option_type(option: *const c_char) -> i32 {
    let mut kind = 0;
    let code = boundary(None, || {
        // SAFETY: the contract.
        kind = match Key::named(&unsafe { text("option", option) }?)?.spec().kind {
            Kind::Integer { .. } => SSQP_OPTION_INT,
            Kind::Real { .. } => SSQP_OPTION_REAL,
            Kind::Choice(_) => SSQP_OPTION_STRING,
        };
        Ok(())
    });
    if code == SSQP_OK { kind } else { code }
}

/// The library's version, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn ssqp_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
