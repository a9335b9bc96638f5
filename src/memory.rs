//! Running out of memory without ending the host, which is what Rust does when an ordinary allocation fails.
//!
//! One large array is allocated fallibly. Work that makes many allocations first asks whether there is room for all.

use crate::Error;
use crate::error::Result;
use std::cell::Cell;

/// Small claims are checked together, once they add up to this many bytes.
const UNCHECKED: usize = 1 << 20;
/// What a check asks for beyond its claim: for those, and for all that is too small to be claimed.
const MARGIN: usize = 4 * UNCHECKED;
/// Generous estimates for one stage of the work on a program: for a variable or a row, and for an entry of a matrix.
const BYTES_OF_UNKNOWN: usize = 320;
const BYTES_OF_ENTRY: usize = 80;

thread_local! {
    static CLAIMED: Cell<usize> = const { Cell::new(0) };
}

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

/// Fails unless so many bytes could be allocated now. It holds none of them.
pub(crate) fn ensure_room(bytes: usize, what: &str) -> Result<()> {
    let claimed = CLAIMED.get().saturating_add(bytes);
    if claimed >= UNCHECKED && !can_allocate(bytes.saturating_add(MARGIN)) {
        return Err(shortage(bytes.saturating_add(MARGIN), what));
    }
    CLAIMED.set(if claimed < UNCHECKED { claimed } else { 0 });
    Ok(())
}

/// The same for one stage of the work on a sparse program: its vectors, and its copies of the matrices.
pub(crate) fn ensure_room_for_program(unknowns: usize, entries: usize) -> Result<()> {
    ensure_room(BYTES_OF_UNKNOWN * unknowns + BYTES_OF_ENTRY * entries, "the master problem")
}

/// No page is touched. It asks C's allocator, so that a profile of Rust's does not count the block as used.
#[allow(unsafe_code)]
fn can_allocate(bytes: usize) -> bool {
    // SAFETY: the block is freed once and never read. `free` takes NULL.
    unsafe {
        // The compiler may otherwise drop the pair, and assume success.
        let block = std::hint::black_box(libc::malloc(bytes.min(isize::MAX as usize)));
        libc::free(block);
        !block.is_null()
    }
}
