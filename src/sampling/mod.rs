//! Which scenarios are drawn, and the statistics of their answers.

mod blocks;
mod moments;
mod seeds;
mod size;

pub(crate) use blocks::{BLOCKS, BlockMeans, BlockSample, WIDTH, sample_blocks};
pub(crate) use moments::{Moments, student_quantile};
pub(crate) use seeds::{Purpose, Stream};
pub use seeds::{normal, uniform};
pub(crate) use size::{adaptive_size, prescribed_size, rare_event_sample, sample_cap};
