//! Saving and loading.

use super::handle::{inspect, modify, ssqp_solver};
use super::pointers::{self, array, copy_out, store};
use crate::error::ensure;
use libc::{c_char, c_void, size_t};

/// Saves the solve as of its last finished iteration, and stores the checkpoint's length in `*size`. With a NULL
/// `buffer` it only gives that length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_save(
    solver: *const ssqp_solver,
    capacity: size_t,
    buffer: *mut c_void,
    size: *mut size_t,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        inspect(solver, |content| {
            let bytes = content.solver.save();
            store("size", size, bytes.len())?;
            if buffer.is_null() {
                return Ok(());
            }
            ensure!(
                capacity >= bytes.len(),
                Argument,
                "the checkpoint needs {} bytes, but the buffer has {capacity}",
                bytes.len()
            );
            copy_out("buffer", buffer.cast(), bytes.len(), &bytes)
        })
    }
}

/// Continues from a checkpoint of the same problem, which must have been described first. On the same kind of
/// processor, the solve then gives the same bits as an unbroken one. Limits, `threads` and `index_base` stay; all other
/// options are restored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_load(solver: *mut ssqp_solver, size: size_t, buffer: *const c_void) -> i32 {
    // SAFETY: the contract.
    unsafe { modify(solver, |content| content.solver.load(array("buffer", buffer.cast(), size)?)) }
}

/// Starts from the checkpoint of a similar problem, in place of `x0`: from its point, multipliers, proximal weight, and
/// ranking of scenarios or sample size. Its cuts, values and options are left, so any data may have changed. Describe
/// the problem first; it must have as many variables and nonlinear constraints, and the same linking ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_warm_start(solver: *mut ssqp_solver, size: size_t, buffer: *const c_void) -> i32 {
    // SAFETY: the contract.
    unsafe { modify(solver, |content| content.solver.warm_start(array("buffer", buffer.cast(), size)?)) }
}

/// `ssqp_save` to a file, which is replaced atomically. A link is followed, the permissions stay, and a pipe or a device
/// is written into.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_save_file(solver: *const ssqp_solver, path: *const c_char) -> i32 {
    // SAFETY: the contract.
    unsafe { inspect(solver, |content| content.solver.save_file(pointers::path(path)?)) }
}

/// `ssqp_load` from a file. One that cannot be read, or is not there, gives `SSQP_ERROR_IO`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_load_file(solver: *mut ssqp_solver, path: *const c_char) -> i32 {
    // SAFETY: the contract.
    unsafe { modify(solver, |content| content.solver.load_file(pointers::path(path)?)) }
}
