//! Scenario seeds, and the random numbers that a caller gets from them.
//!
//! A seed is `mix(block key, index in the block)`. Every bit of it looks random, so it can seed any generator.
//! But `mix` can be undone, so [`uniform`] recovers the index, and gives the seeds of one block the points of one
//! scrambled Sobol sequence. Seeds that share no block get independent numbers.

use crate::problem::ScenarioList;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use statrs::distribution::{ContinuousCDF, Normal};

pub(super) const INDEX_BITS: u32 = 16;
const INDEX_MASK: u64 = (1 << INDEX_BITS) - 1;

/// The odd multipliers of the SplitMix64 finaliser, and their inverses modulo 2⁶⁴.
const MULTIPLIERS: [u64; 2] = [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb];
const INVERSES: [u64; 2] = [0x96de_1b17_3f11_9089, 0x3196_42b2_d24d_8ec3];
/// Keeps small integers, which callers like as seeds, away from the fixed point of the finaliser at zero.
const OFFSET: u64 = 0x6a09_e667_f3bc_c909;

fn mix(value: u64) -> u64 {
    let value = (value ^ (value >> 30)).wrapping_mul(MULTIPLIERS[0]);
    let value = (value ^ (value >> 27)).wrapping_mul(MULTIPLIERS[1]);
    value ^ (value >> 31) ^ OFFSET
}

fn unmix(value: u64) -> u64 {
    let unshift = |value: u64, bits: u32| value ^ (value >> bits) ^ (value >> (2 * bits));
    let value = unshift(value ^ OFFSET, 31).wrapping_mul(INVERSES[1]);
    unshift(unshift(value, 27).wrapping_mul(INVERSES[0]), 30)
}

/// A uniform number in the open interval (0, 1): coordinate `dimension` of the scenario with this seed.
///
/// Coordinates are independent of each other. Under method `auto`, the scenarios of one sample spread evenly over the
/// unit cube, which often needs far fewer evaluations than a generator of your own seeded with `scenario`.
pub fn uniform(scenario: u64, dimension: u32) -> f64 {
    let code = unmix(scenario);
    let (key, index) = (code & !INDEX_MASK, (code & INDEX_MASK) as u32);
    // The sequence has 256 dimensions; each further 256 are scrambled anew.
    let (group, axis) = (dimension / sobol_burley::NUM_DIMENSIONS, dimension % sobol_burley::NUM_DIMENSIONS);
    let point = sobol_burley::sample(index, axis, mix(key ^ u64::from(group)) as u32);
    // A random digital shift makes the result exactly uniform; the bits beyond single precision are independent.
    let shift = mix(mix(key).wrapping_add(u64::from(dimension)));
    let leading = (f64::from(point) * f64::from(1 << 23)) as u64 ^ (shift >> 41);
    let trailing = mix(shift ^ scenario) >> 35;
    ((leading << 29 | trailing) as f64 + 0.5) / (1u64 << 52) as f64
}

/// A standard normal number: the normal quantile of [`uniform`] for the same arguments.
pub fn normal(scenario: u64, dimension: u32) -> f64 {
    Normal::standard().inverse_cdf(uniform(scenario, dimension))
}

/// Keeps the samples of different tasks apart.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Solve = 0,
    Evaluate = 1,
    Check = 2,
    Replicate = 3,
    Estimate = 4,
}

/// The scenarios of one sample. They depend on the seed, the purpose and a counter alone.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Stream(u64);

impl Stream {
    pub fn new(seed: u64, purpose: Purpose, counter: u64) -> Self {
        Self(mix(mix(mix(seed) ^ purpose as u64) ^ counter))
    }

    /// Independent draws, with replacement from a list.
    pub fn independent(self, list: Option<&ScenarioList>) -> impl Iterator<Item = u64> + Send {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(self.0);
        std::iter::repeat_with(move || scenario(generator.next_u64(), list))
    }

    /// The draws of one block: evenly spread among themselves, and independent of other blocks.
    pub fn block(self, block: usize, list: Option<&ScenarioList>) -> impl Iterator<Item = u64> + Send {
        (0..).map(move |index| self.draw(block, index, list))
    }

    pub fn draw(self, block: usize, index: u64, list: Option<&ScenarioList>) -> u64 {
        let key = mix(mix(self.0 ^ block as u64) ^ (index >> INDEX_BITS)) & !INDEX_MASK;
        scenario(mix(key | (index & INDEX_MASK)), list)
    }
}

fn scenario(seed: u64, list: Option<&ScenarioList>) -> u64 {
    list.map_or(seed, |list| list.select(uniform(seed, 0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mixing_can_be_undone() {
        for value in [0, 1, u64::MAX, 0x1234_5678_9abc_def0] {
            assert_eq!(unmix(mix(value)), value);
        }
    }

    #[test]
    fn a_block_puts_one_point_in_each_stratum() {
        for dimension in [0, 7, 300] {
            let seeds = Stream::new(5, Purpose::Solve, 3).block(2, None).take(64);
            let mut strata: Vec<usize> = seeds.map(|seed| (64.0 * uniform(seed, dimension)) as usize).collect();
            strata.sort_unstable();
            assert_eq!(strata, (0..64).collect::<Vec<_>>());
        }
    }

    #[test]
    fn consecutive_seeds_give_uncorrelated_standard_normals() {
        let count = 100_000;
        let mean = |term: fn(u64) -> f64| (0..count).map(term).sum::<f64>() / count as f64;
        assert!(mean(|seed| normal(seed, 0)).abs() < 0.015);
        assert!((mean(|seed| normal(seed, 1).powi(2)) - 1.0).abs() < 0.02);
        assert!(mean(|seed| normal(seed, 0) * normal(seed, 1)).abs() < 0.015);
        assert!(mean(|seed| normal(seed, 0) * normal(seed + 1, 0)).abs() < 0.015);
    }
}
