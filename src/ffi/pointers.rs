//! Every conversion of a caller's pointer. The caller vouches that it is NULL or valid for the given length.

use crate::error::{Result, ensure, ensure_length};
use crate::memory;
use crate::problem::{MAX_ENTRIES, ensure_size};
use libc::c_char;
use std::borrow::Cow;
use std::ffi::{CStr, CString};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

pub(super) fn check<T>(name: &str, pointer: *const T) -> Result<()> {
    ensure!(!pointer.is_null(), Argument, "{name} is NULL");
    ensure!(pointer.is_aligned(), Argument, "{name} is misaligned");
    Ok(())
}

/// An empty array may be NULL.
pub(super) unsafe fn array<'a, T>(name: &str, pointer: *const T, length: usize) -> Result<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    let limit = if size_of::<T>() == 1 { isize::MAX as usize } else { MAX_ENTRIES };
    if length > limit {
        ensure_size(&format!("entries of {name}"), length, limit)?;
    }
    check(name, pointer)?;
    // SAFETY: not NULL, aligned, of a size that fits an allocation, and valid by the caller's word.
    Ok(unsafe { std::slice::from_raw_parts(pointer, length) })
}

/// Compares the lengths first, so that a wrong one never touches the caller's memory.
pub(super) unsafe fn array_of<'a, T>(name: &str, pointer: *const T, length: usize, expected: usize) -> Result<&'a [T]> {
    ensure_length(name, length, expected)?;
    // SAFETY: passed on from the caller.
    unsafe { array(name, pointer, length) }
}

/// Lower and upper limits, of which a NULL array has none.
pub(super) unsafe fn limits<'a>(lower: *const f64, upper: *const f64, length: usize) -> Result<[Cow<'a, [f64]>; 2]> {
    ensure_size("rows", length, crate::problem::MAX_DIMENSION)?;
    let side = |name, pointer: *const f64, none: f64| match pointer.is_null() {
        true => memory::filled(none, length, name).map(Cow::Owned),
        // SAFETY: passed on from the caller.
        false => unsafe { array(name, pointer, length) }.map(Cow::Borrowed),
    };
    Ok([side("lower", lower, f64::NEG_INFINITY)?, side("upper", upper, f64::INFINITY)?])
}

/// A negative index wraps around to one that every range check refuses.
fn index(given: i64) -> usize {
    isize::try_from(given).unwrap_or(isize::MAX).cast_unsigned()
}

/// A copy that may be too large for memory.
pub(super) fn collected<T>(name: &str, items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut copy = Vec::new();
    memory::reserve(&mut copy, items.len(), name)?;
    copy.extend(items);
    Ok(copy)
}

pub(super) unsafe fn indices(name: &str, pointer: *const i64, length: usize) -> Result<Vec<usize>> {
    // SAFETY: passed on from the caller.
    collected(name, unsafe { array(name, pointer, length) }?.iter().map(|&given| index(given)))
}

pub(super) unsafe fn positions(rows: *const i64, cols: *const i64, length: usize) -> Result<Vec<(usize, usize)>> {
    // SAFETY: passed on from the caller.
    let (rows, cols) = unsafe { (array("rows", rows, length)?, array("cols", cols, length)?) };
    collected("a pattern", rows.iter().zip(cols).map(|(&row, &col)| (index(row), index(col))))
}

pub(super) unsafe fn sparse(nnz: usize, indices: *const i64, entries: *const f64) -> Result<Vec<(usize, f64)>> {
    // SAFETY: passed on from the caller.
    let (indices, entries) = unsafe { (array("indices", indices, nnz)?, array("entries", entries, nnz)?) };
    collected("a sparse vector", indices.iter().zip(entries).map(|(&given, &entry)| (index(given), entry)))
}

/// Copies into the caller's array, which may be uninitialised and must have just the length of `values`.
pub(super) unsafe fn copy_out<T: Copy>(name: &str, pointer: *mut T, length: usize, values: &[T]) -> Result<()> {
    ensure_length(name, length, values.len())?;
    if length > 0 {
        check(name, pointer)?;
        // SAFETY: not NULL, aligned, writable for this length by the caller's word, and apart from our own memory.
        unsafe { pointer.copy_from_nonoverlapping(values.as_ptr(), length) };
    }
    Ok(())
}

pub(super) unsafe fn store<T: Copy>(name: &str, pointer: *mut T, value: T) -> Result<()> {
    // SAFETY: passed on from the caller.
    unsafe { copy_out(name, pointer, 1, &[value]) }
}

unsafe fn c_string<'a>(name: &str, pointer: *const c_char) -> Result<&'a CStr> {
    check(name, pointer)?;
    // SAFETY: not NULL, and terminated by the caller's word.
    Ok(unsafe { CStr::from_ptr(pointer) })
}

pub(super) unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<Cow<'a, str>> {
    // SAFETY: passed on from the caller.
    Ok(unsafe { c_string(name, pointer) }?.to_string_lossy())
}

/// Any bytes on Unix; UTF-8 elsewhere.
pub(super) unsafe fn path(pointer: *const c_char) -> Result<PathBuf> {
    // SAFETY: passed on from the caller.
    let path = unsafe { c_string("path", pointer) }?;
    #[cfg(unix)]
    return Ok(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(path.to_bytes()).into());
    #[cfg(not(unix))]
    return path.to_str().map(PathBuf::from).map_err(|_| crate::Error::Argument("path is not UTF-8".into()));
}

pub(super) fn to_c(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// A text that the caller holds a pointer into.
#[derive(Default)]
pub(super) struct KeptText(Mutex<CString>);

impl KeptText {
    /// An equal text keeps its pointer valid, which matters when several workers are refused at once.
    pub fn keep(&self, text: &str) -> *const c_char {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.to_bytes() != text.as_bytes() {
            *kept = to_c(text);
        }
        kept.as_ptr()
    }

    pub fn pointer(&self) -> *const c_char {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).as_ptr()
    }
}
