//! The size N of the next sample, from how a step's promise compares with the decrease that noise fakes.

use crate::sampling::WIDTH;
use serde::{Deserialize, Serialize};

/// Multiples of that fake decrease: under the first a promise is noisy, and over the second half the sample will do.
pub(super) const NOISY: f64 = 4.0;
pub(super) const CLEAR: f64 = 30.0;
/// With this many to spare below the target, only the count of draws keeps the model from its claim.
pub(super) const SETTLED: f64 = 20.0;
/// Noisy steps before the sample doubles. Their samples are pooled, so they count too.
const NOISY_STEPS: u32 = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Signal {
    Settled,
    Noisy,
    Fair,
    Clear,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sizing {
    pub size: u64,
    /// N is not halved below this. It rises whenever a halving has to be undone, or N would swing for ever.
    least: u64,
    was_halved: bool,
    noisy_steps: u32,
}

impl Sizing {
    pub(super) fn new(size: u64) -> Self {
        Self { size, least: WIDTH, was_halved: false, noisy_steps: 0 }
    }

    pub(super) fn adapt(&mut self, signal: Signal, cap: u64) {
        self.size = self.size.clamp(WIDTH, cap.max(WIDTH));
        self.noisy_steps = self.noisy_steps.saturating_add(matches!(signal, Signal::Settled | Signal::Noisy).into());
        if signal == Signal::Settled {
            self.size *= 2;
        } else if self.noisy_steps >= NOISY_STEPS {
            (self.size, self.noisy_steps) = (2 * self.size, 0);
            self.least = if std::mem::take(&mut self.was_halved) { self.size } else { self.least };
        } else if signal == Signal::Clear && self.size / 2 >= self.least {
            (self.size, self.was_halved) = (self.size / 2, true);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As when a rare scenario shows only in the larger sample.
    #[test]
    fn a_size_that_is_clear_and_half_of_it_noisy_stops_swinging() {
        let (mut sizing, mut sizes) = (Sizing::new(64), Vec::new());
        for _ in 0..10 {
            sizing.adapt(if sizing.size < 64 { Signal::Noisy } else { Signal::Clear }, 1000);
            sizes.push(sizing.size);
        }
        assert_eq!(sizes, [32, 32, 32, 64, 64, 64, 64, 64, 64, 64]);
    }
}
