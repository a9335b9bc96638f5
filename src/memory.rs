//! Allocations that may fail. Any other ends the process when memory runs out, and the host with it.

use crate::Error;
use crate::error::Result;

fn shortage(bytes: usize, what: &str) -> Error {
    Error::Memory(format!("out of memory: {:.1} MiB could not be had for {what}", bytes as f64 / f64::from(1 << 20)))
}

/// Makes room for `additional` more items.
pub(crate) fn reserve<T>(items: &mut Vec<T>, additional: usize, what: &str) -> Result<()> {
    items.try_reserve(additional).map_err(|_| shortage(additional.saturating_mul(size_of::<T>()), what))
}

/// `vec![item; count]`
pub(crate) fn filled<T: Clone>(item: T, count: usize, what: &str) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, count, what)?;
    items.resize(count, item);
    Ok(items)
}
