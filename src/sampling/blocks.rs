//! Samples made of independent blocks.
//!
//! The draws within a block may be evenly spread rather than independent, so all errors are measured between blocks.

use super::{Moments, Stream};
use crate::Estimate;
use crate::error::Result;
use crate::linalg::{add_scaled, difference, distance, dot, is_sound, plus_scaled, scaled};
use crate::oracle::Oracle;
use serde::{Deserialize, Serialize};

pub(crate) const BLOCKS: usize = 8;
/// Every sample size is a multiple of this.
pub(crate) const WIDTH: u64 = BLOCKS as u64;
/// The length of one low-discrepancy sequence.
pub(crate) const LARGEST_BLOCK: u64 = 1 << super::seeds::INDEX_BITS;

/// Independent estimates of R and its gradient, one from each block.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct BlockMeans {
    pub values: [f64; BLOCKS],
    pub gradients: [Vec<f64>; BLOCKS],
}

impl BlockMeans {
    pub fn zeros(n: usize) -> Self {
        Self { values: [0.0; BLOCKS], gradients: std::array::from_fn(|_| vec![0.0; n]) }
    }

    pub fn is_sound(&self, n: usize) -> bool {
        self.gradients.iter().all(|gradient| is_sound(gradient, n))
    }

    fn moments(&self) -> Moments {
        let mut moments = Moments::new(self.gradients[0].len());
        self.values.iter().zip(&self.gradients).for_each(|(value, gradient)| moments.add(*value, gradient));
        moments
    }

    pub fn estimate(&self) -> Estimate {
        self.moments().estimate()
    }

    pub fn gradient(&self) -> Vec<f64> {
        self.moments().gradient
    }

    /// The expected squared error of [`Self::gradient`].
    pub fn gradient_error(&self) -> f64 {
        self.moments().gradient_variance() / BLOCKS as f64
    }

    /// The directional derivative along `step`.
    pub fn slope(&self, step: &[f64]) -> Estimate {
        let mut moments = Moments::new(0);
        self.gradients.iter().for_each(|gradient| moments.add(dot(gradient, step), &[]));
        moments.estimate()
    }

    /// For the change over `step`: how far R's rise above its tangent at `start` is from that of a quadratic.
    pub fn asymmetry(&self, start: &Self, step: &[f64]) -> Estimate {
        let mut moments = Moments::new(0);
        for b in 0..BLOCKS {
            moments.add(self.values[b] - dot(&start.gradients[b], step) - 0.5 * dot(&self.gradients[b], step), &[]);
        }
        moments.estimate()
    }

    /// A vector with the same covariance as the error of [`Self::gradient`].
    pub fn error_draw(&self, block: usize) -> Vec<f64> {
        scaled(1.0 / ((BLOCKS - 1) as f64).sqrt(), &difference(&self.gradients[block % BLOCKS], &self.gradient()))
    }

    /// self + factor × other, block by block.
    pub fn plus_scaled(&self, factor: f64, other: &Self) -> Self {
        Self {
            values: std::array::from_fn(|b| self.values[b] + factor * other.values[b]),
            gradients: std::array::from_fn(|b| plus_scaled(&self.gradients[b], factor, &other.gradients[b])),
        }
    }
}

pub(crate) struct BlockSample {
    pub all: BlockMeans,
    /// Over the first draws of each block, which can be repeated at another point.
    pub head: BlockMeans,
    /// The mean magnitude of each subgradient entry.
    pub magnitudes: Vec<f64>,
    /// How far the most unusual single draw moves the mean gradient. Evenly spread blocks can agree exactly, by
    /// meeting a rare event equally often, and still be off by this much.
    pub grain: Vec<f64>,
}

/// Evaluates `length` draws of every block of the stream; the first `head_length` of them form the head.
pub(crate) async fn sample_blocks(
    oracle: &Oracle,
    linked: &[f64],
    stream: Stream,
    length: u64,
    head_length: u64,
) -> Result<BlockSample> {
    let (n, list) = (linked.len(), oracle.problem.list.as_ref());
    let mut sample = BlockSample {
        all: BlockMeans::zeros(n),
        head: BlockMeans::zeros(n),
        magnitudes: vec![0.0; n],
        grain: vec![0.0; n],
    };
    let scenarios = (0..BLOCKS).flat_map(move |block| stream.block(block, list).take(length as usize));
    let (mut block, mut drawn, mut farthest) = (0, 0, 0.0);
    let receive = |_, value: f64, gradient: &[f64]| {
        drawn += 1;
        let (share, means) = (1.0 / drawn as f64, &mut sample.all);
        means.values[block] += share * (value - means.values[block]);
        means.gradients[block].iter_mut().zip(gradient).for_each(|(mean, entry)| *mean += share * (entry - *mean));
        sample.magnitudes.iter_mut().zip(gradient).for_each(|(sum, entry)| *sum += entry.abs());
        let deviation = distance(gradient, &means.gradients[block]);
        if deviation > farthest {
            (farthest, sample.grain) = (deviation, difference(gradient, &means.gradients[block]));
        }
        if drawn == head_length {
            sample.head.values[block] = means.values[block];
            add_scaled(&mut sample.head.gradients[block], 1.0, &means.gradients[block]);
        }
        if drawn == length {
            (block, drawn) = (block + 1, 0);
        }
    };
    oracle.scenarios(linked, scenarios, receive).await?;
    let share = 1.0 / (BLOCKS as u64 * length) as f64;
    (sample.magnitudes, sample.grain) = (scaled(share, &sample.magnitudes), scaled(share, &sample.grain));
    Ok(sample)
}
