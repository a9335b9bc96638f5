//! Saving a study, and going on from it.

mod file;
mod fingerprint;
mod format1;
mod format2;
mod record;
mod warm;

pub use file::{Schedule, refusal};
pub use fingerprint::fingerprint;
pub use record::{Record, Rounds};
pub use warm::{exact_precedent, smoothed_precedent};
