//! Vectors and sparse rows. Sums run in index order, so results repeat bit for bit on one kind of
//! processor. The crates for factorisations and elementary functions choose their kernels by it.

mod slope;
mod sparse;

pub(crate) use slope::{Slope, Subgradient};
pub(crate) use sparse::{Pattern, Rows};
use std::cmp::Ordering;

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// The largest magnitude. Unlike `f64::max` it keeps a NaN, which then fails every test for smallness.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| if value.abs() > most || value.is_nan() { value.abs() } else { most })
}

pub(crate) fn max_norm(a: &[f64]) -> f64 {
    largest(a.iter().copied())
}

pub(crate) fn magnitudes(a: &[f64]) -> Vec<f64> {
    a.iter().map(|a| a.abs()).collect()
}

pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub(crate) fn scaled(factor: f64, a: &[f64]) -> Vec<f64> {
    a.iter().map(|a| factor * a).collect()
}

pub(crate) fn products(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

pub(crate) fn quotients(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a / b).collect()
}

/// a + factor × b
pub(crate) fn plus_scaled(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

/// a += factor × b
pub(crate) fn add_scaled(a: &mut [f64], factor: f64, b: &[f64]) {
    a.iter_mut().zip(b).for_each(|(a, b)| *a += factor * b);
}

pub(crate) fn all_finite(a: &[f64]) -> bool {
    // With no early exit, this is done in vector registers.
    a.iter().fold(true, |all, a| all & a.is_finite())
}

/// Whether a stored vector can stand for one of the given length.
pub(crate) fn is_sound(a: &[f64], length: usize) -> bool {
    a.len() == length && all_finite(a)
}

/// `f64::clamp`, except that it does not panic on a limit that an overflow has turned into NaN.
pub(crate) fn confine(value: f64, lower: f64, upper: f64) -> f64 {
    if value < lower {
        lower
    } else if value > upper {
        upper
    } else {
        value
    }
}

/// `value` if it is positive, else `fallback`.
pub(crate) fn positive_or(value: f64, fallback: f64) -> f64 {
    if value > 0.0 { value } else { fallback }
}

/// Puts the `count` least items first, in order, which is far quicker than sorting all of them.
pub(crate) fn sort_first<T>(items: &mut [T], count: usize, order: impl Fn(&T, &T) -> Ordering) {
    let first = if count < items.len() { items.select_nth_unstable_by(count, &order).0 } else { items };
    first.sort_unstable_by(order);
}
