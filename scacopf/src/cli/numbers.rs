//! The values of numeric flags.

/// The library counts in signed 64-bit integers.
pub const MAX_COUNT: u64 = i64::MAX as u64;

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite() && *value > 0.0).ok_or("expected a positive number")
}

pub fn fraction(text: &str) -> Result<f64, &'static str> {
    positive(text).and_then(|value| if value < 1.0 { Ok(value) } else { Err("expected a fraction, such as 1e-4") })
}

pub fn count(text: &str) -> Result<u64, &'static str> {
    text.parse().ok().filter(|count| (1..=MAX_COUNT).contains(count)).ok_or("expected a positive whole number")
}

pub fn margin(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value| (0.0..0.5).contains(value)).ok_or("expected a voltage per unit, such as 0.05")
}
