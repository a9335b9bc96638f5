//! The rules for the sample size.

use super::blocks::{LARGEST_BLOCK, WIDTH};
use crate::options::{Key, Options};

pub(crate) fn sample_cap(options: &Options) -> u64 {
    let default = if options.uses_paper() { 1000 } else { WIDTH * LARGEST_BLOCK };
    options.try_count(Key::MaxSampleSize).unwrap_or(default.max(options.count(Key::SampleSize)))
}

/// The size of sample number `k`, counted from 1, unless sampling is adaptive.
pub(crate) fn prescribed_size(options: &Options, k: u64) -> Option<u64> {
    match options.word(Key::Sampling) {
        "fixed" => Some(options.count(Key::SampleSize)),
        "schedule" => {
            let size = libm::pow(k as f64, options.real(Key::ScheduleExponent)).ceil();
            Some((size as u64).min(sample_cap(options)))
        }
        _ => None,
    }
}

/// A sample that has missed a rare scenario shows no variance at all. By the rule of three, this many draws meet,
/// 19 times in 20, any event as likely as the tolerance, down to about one in a thousand.
pub(crate) fn rare_event_sample(options: &Options) -> u64 {
    ((3.0 / options.real(Key::Tolerance)) as u64).clamp(256, 4000)
}

/// Algorithm 3: keeps the size while the variance of the mean is within `allowance` = η α ‖d‖².
pub(crate) fn adaptive_size(size: u64, variance: f64, allowance: f64, cap: u64) -> u64 {
    let wanted = if variance / size as f64 > allowance { (variance / allowance).ceil() as u64 } else { size };
    wanted.clamp(2, cap)
}

#[cfg(test)]
mod tests {
    use super::adaptive_size;

    #[test]
    fn adaptive_rule_matches_hand_computed_sizes() {
        assert_eq!(adaptive_size(4, 8.0, 2.0, 1000), 4, "8/4 is not above 2");
        assert_eq!(adaptive_size(4, 8.0, 0.3, 1000), 27, "8/0.3 is 26.7");
        assert_eq!(adaptive_size(4, 8.0, 1e-3, 1000), 1000, "8000 is capped");
        assert_eq!(adaptive_size(4, 8.0, 0.0, 1000), 1000, "no step, some variance");
        assert_eq!(adaptive_size(4, 0.0, 0.0, 1000), 4, "no step, no variance");
        assert_eq!(adaptive_size(1, f64::NAN, 1.0, 1000), 2, "one sample has no variance");
    }
}
