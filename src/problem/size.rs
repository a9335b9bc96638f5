//! The largest problem that is taken.

use crate::error::{Result, ensure};

/// Limit on variables, and on rows of each kind.
pub(crate) const MAX_DIMENSION: usize = 10_000_000;
/// Limit on the entries of one matrix or array.
pub(crate) const MAX_ENTRIES: usize = 100_000_000;

pub(crate) fn ensure_size(what: &str, count: usize, limit: usize) -> Result<()> {
    ensure!(count <= limit, Argument, "{count} {what} exceed the limit of {limit}");
    Ok(())
}
