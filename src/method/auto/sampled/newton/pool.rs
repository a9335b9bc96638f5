//! Every sample so far as one gradient, carried along as the centre moves.

use crate::linalg::{is_sound, positive_or};
use crate::sampling::{BlockMeans, BlockSample, Stream, WIDTH};
use serde::{Deserialize, Serialize};

/// At least one draw in this many is repeated at the trial point.
const SPARSEST_REPEAT: u64 = 16;

/// The latest fresh sample, at the centre.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Latest {
    pub stream: Stream,
    size: u64,
    /// The draws of each block that are repeated, and their means.
    pub head_length: u64,
    pub head: BlockMeans,
    gradient_error: f64,
    pub magnitudes: Vec<f64>,
    pub value: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Pool {
    pub latest: Option<Latest>,
    pub means: BlockMeans,
    /// How many fresh samples the means are worth.
    pub worth: f64,
    /// One draw in this many is repeated.
    pub repeat_every: u64,
}

impl Pool {
    pub fn new(n: usize) -> Self {
        Self { latest: None, means: BlockMeans::zeros(n), worth: 0.0, repeat_every: 2 }
    }

    pub fn is_sound(&self, n: usize) -> bool {
        let is_sound = |latest: &Latest| {
            (1..1 << 32).contains(&latest.head_length) && latest.head.is_sound(n) && is_sound(&latest.magnitudes, n)
        };
        self.latest.as_ref().is_none_or(is_sound)
            && self.means.is_sound(n)
            && (1..=SPARSEST_REPEAT).contains(&self.repeat_every)
    }

    /// The evaluations that measuring a step takes.
    pub fn repeated(&self) -> u64 {
        self.latest.as_ref().map_or(0, |latest| latest.head_length * WIDTH)
    }

    pub fn add(&mut self, sample: &BlockSample, stream: Stream, size: u64, head_length: u64) {
        self.worth += size as f64;
        self.means = self.means.plus_scaled(size as f64 / self.worth, &sample.all.plus_scaled(-1.0, &self.means));
        self.latest = Some(Latest {
            stream,
            size,
            head_length,
            head: sample.head.clone(),
            gradient_error: sample.all.gradient_error(),
            magnitudes: sample.magnitudes.clone(),
            value: sample.all.estimate().value,
        });
    }

    /// The share by which the pool's variance grows if it is carried by this change, over a step of relative length
    /// `stride`. A small head can miss what makes the slope change, so a long step is never thought to be free.
    pub fn loss(&self, latest: &Latest, change: &BlockMeans, stride: f64) -> f64 {
        let measured = positive_or(change.gradient_error() / (latest.gradient_error * latest.size as f64), 0.0);
        self.worth * measured.max(stride * stride / self.repeated() as f64)
    }

    pub fn carry(&mut self, change: &BlockMeans, loss: f64) {
        self.means = self.means.plus_scaled(1.0, change);
        self.worth /= 1.0 + loss;
    }

    /// Repeats more of the next sample if this measurement was poor, and less if it was better than needed.
    pub fn adapt_repeats(&mut self, loss: f64, is_resolved: bool, is_curved: bool) {
        self.repeat_every = match () {
            () if loss > 0.2 || !is_resolved => (self.repeat_every / 2).max(2),
            () if loss < 0.05 && is_curved => (self.repeat_every * 2).min(SPARSEST_REPEAT),
            () => (self.repeat_every * 2).min(4).max(self.repeat_every),
        };
    }
}
