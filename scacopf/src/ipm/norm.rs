//! The norm in which the method measures its errors.

/// The largest magnitude, or NaN if there is one.
#[inline]
pub fn largest(values: &[f64]) -> f64 {
    // Magnitudes order as their bits do, with NaN above infinity.
    f64::from_bits(values.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0))
}
