//! The body of a checkpoint, in types of its own.
//!
//! What a solve has paid for (its point, history, cuts and anchor) is stored in the plain types of [`form`], which
//! change only with the format. How the search paces itself is stored beside them as the method lays it out, under a
//! revision number. A release whose method has another revision passes over that part, and goes on from the rest.

mod convert;
mod form;
mod format1;
mod precedent;

pub(crate) use convert::{restore_history, restore_state, restore_status, store_history, store_state};
pub(crate) use form::Body;
pub(crate) use precedent::precedent;

pub(crate) const FORMAT: u32 = 2;

/// Reads a body of this format or an earlier one.
pub(crate) fn decode(format: u32, bytes: &[u8], linking: &[usize]) -> postcard::Result<Body> {
    if format == 1 {
        postcard::from_bytes(bytes).map(|body| format1::migrate(body, linking))
    } else {
        postcard::from_bytes(bytes)
    }
}
