//! Scenario callbacks that run away from the solver, on the caller's own threads or processes.

use super::codes::SSQP_SCENARIO_INFEASIBLE;
use super::functions::ssqp_scenario_fn;
use super::handle::{boundary, modify, ssqp_solver};
use super::planes::{SSQP_PLANE_FEASIBILITY, SSQP_PLANE_LOWER};
use super::pointers::{array, check, store};
use crate::driver::{Room, Shape, Worker};
use crate::error::ensure;
use crate::problem::{MAX_DIMENSION, ensure_size};
use crate::solver::{Given, Reply, Returned};
use crate::{Error, Plane, memory};
use libc::{c_void, size_t};
use std::cell::{Cell, RefCell};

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
    /// The latest packed answer.
    static PACKED: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static ROOM: Cell<Room> = Cell::default();
}

/// Calls a scenario callback with no solver, and packs all that it says, a failure too, into `*size` bytes: for code
/// that evaluates scenarios elsewhere, as ssqp_mpi.h does. `*bytes` is valid until this thread calls this again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_pack_scenario(
    callback: ssqp_scenario_fn,
    user: *mut c_void,
    scenario: u64,
    n: size_t,
    x: *const f64,
    size: *mut size_t,
    bytes: *mut *const c_void,
) -> i32 {
    boundary(None, || {
        let function = callback.ok_or_else(|| Error::Argument("callback is NULL".into()))?;
        check("x", x).and(check("size", size)).and(check("bytes", bytes))?;
        ensure_size("linking variables", n, MAX_DIMENSION)?;
        let call = |subgradient: &mut [f64]| {
            let mut value = f64::NAN;
            // SAFETY: the contract, and a live slice of `n` entries.
            match unsafe { function(user, scenario, n, x, &mut value, subgradient.as_mut_ptr()) } {
                0 => Returned::Value(value),
                SSQP_SCENARIO_INFEASIBLE => Returned::Infeasible(value),
                code => Returned::Failure(format!("it returned {code}")),
            }
        };
        let mut room = ROOM.take();
        let reply = Worker::run(0, Shape { linking_count: n, base: None }, |worker| worker.call(&mut room, n, call))?;
        // A vector that doubles needs up to three times its length.
        memory::ensure_room(
            3 * reply.planes.iter().fold(reply.subgradient.bytes(), |sum, plane| sum + plane.2.bytes()),
            "a packed answer",
        )?;
        let packed = postcard::to_stdvec(&reply).expect("plain data always encodes");
        ROOM.set(room);
        PACKED.with_borrow_mut(|kept| {
            *kept = packed;
            // SAFETY: the contract.
            unsafe { store("size", size, kept.len()).and(store("bytes", bytes, kept.as_ptr().cast())) }
        })
    })
}

/// Answers `request->scenarios[position]` with what `ssqp_pack_scenario` gave, in the same version of the library, just
/// as if its callback had run here.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_packed(
    solver: *mut ssqp_solver,
    position: size_t,
    size: size_t,
    bytes: *const c_void,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            let bytes = array("bytes", bytes.cast(), size)?;
            memory::ensure_room(size.saturating_mul(4), "a packed answer")?;
            match postcard::take_from_bytes::<Reply>(bytes) {
                Ok((reply, [])) => content.solver.answer_reply(position, &reply),
                _ => Err(Error::Argument(format!("these {size} bytes are not an answer of ssqp_pack_scenario"))),
            }
        })
    }
}

/// Calls a scenario callback with no solver, and collects its planes. `reply->planes` is valid until this thread calls
/// this again. Fails if a plane was refused, or if any part of the answer is sparse, which needs `ssqp_pack_scenario`.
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
        let (code, added) = Worker::run(0, Shape { linking_count: n, base: None }, |worker| {
            // SAFETY: the contract.
            (unsafe { function(user, scenario, n, x, value, subgradient) }, worker.take_added())
        });
        let added = added?;
        let is_dense =
            added.subgradient.is_none() && added.planes.iter().all(|plane| matches!(plane.2, Given::Dense(_)));
        ensure!(is_dense, State, "an ssqp_reply cannot hold a sparse answer; use ssqp_pack_scenario");
        PLANES.with_borrow_mut(|packed| {
            let plane_count = added.planes.len();
            packed.clear();
            memory::reserve(packed, plane_count * n.saturating_add(2), "a reply's planes")?;
            for (kind, value, slope) in added.planes {
                let kind = if kind == Plane::Lower { SSQP_PLANE_LOWER } else { SSQP_PLANE_FEASIBILITY };
                if let Given::Dense(slope) = slope {
                    packed.extend([f64::from(kind), value].iter().chain(&*slope));
                }
            }
            // SAFETY: the contract.
            unsafe { store("reply", reply, ssqp_reply { code, plane_count, planes: packed.as_ptr() }) }
        })
    })
}
