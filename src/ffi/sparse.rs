//! Subgradients and planes that are given by their nonzeros.

use super::handle::{boundary, modify, ssqp_solver};
use super::planes::plane;
use super::pointers::{array, sparse};
use crate::driver::{offer_plane, offer_subgradient};
use crate::error::ensure;
use crate::solver::Given;
use libc::size_t;

/// Inside a scenario callback, on its thread, gives its subgradient, or its slope of infeasibility, as `nnz` entries.
/// The callback must then leave `subgradient` untouched. Indices count among the linking variables, from `index_base`.
/// They may come in any order, and repeats are summed. A refusal also fails the scenario, so the result may be ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_set_sparse_subgradient(nnz: size_t, indices: *const i64, entries: *const f64) -> i32 {
    // SAFETY: the contract.
    boundary(None, || offer_subgradient(|| Ok(Given::Sparse(unsafe { sparse(nnz, indices, entries) }?.into()))))
}

/// `ssqp_add_plane` with a sparse slope.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_add_sparse_plane(
    kind: i32,
    value: f64,
    nnz: size_t,
    indices: *const i64,
    entries: *const f64,
) -> i32 {
    boundary(None, || {
        // SAFETY: the contract.
        offer_plane(|| Ok((plane(kind)?, value, Given::Sparse(unsafe { sparse(nnz, indices, entries) }?.into()))))
    })
}

/// `ssqp_answer_scenarios` with sparse subgradients, one after another in `indices` and `entries`. `nnz` says for each
/// of the `count` scenarios how many it has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_sparse_scenarios(
    solver: *mut ssqp_solver,
    first: size_t,
    count: size_t,
    values: *const f64,
    nnz: *const size_t,
    mut indices: *const i64,
    mut entries: *const f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            ensure!(first.checked_add(count).is_some(), Argument, "position {first} is outside the batch");
            for (i, (&value, &nnz)) in array("values", values, count)?.iter().zip(array("nnz", nnz, count)?).enumerate()
            {
                content.solver.answer_sparse_scenario(first + i, value, &sparse(nnz, indices, entries)?)?;
                (indices, entries) = (indices.wrapping_add(nnz), entries.wrapping_add(nnz));
            }
            Ok(())
        })
    }
}

/// `ssqp_answer_infeasible` with a sparse slope.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_sparse_infeasible(
    solver: *mut ssqp_solver,
    position: size_t,
    value: f64,
    nnz: size_t,
    indices: *const i64,
    entries: *const f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            content.solver.answer_sparse_infeasible(position, value, &sparse(nnz, indices, entries)?)
        })
    }
}

/// `ssqp_answer_plane` with a sparse slope.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssqp_answer_sparse_plane(
    solver: *mut ssqp_solver,
    position: size_t,
    kind: i32,
    value: f64,
    nnz: size_t,
    indices: *const i64,
    entries: *const f64,
) -> i32 {
    // SAFETY: the contract.
    unsafe {
        modify(solver, |content| {
            content.solver.add_sparse_plane(position, plane(kind)?, value, &sparse(nnz, indices, entries)?)
        })
    }
}
