//! PSS/E cases. A RAW or RAWX file is split into [`Sections`] of records, from which one builder makes the network.

mod builder;
mod buses;
mod converters;
mod corrections;
mod held;
mod lines;
mod raw;
mod rawx;
pub(super) mod records;
mod sections;
mod transformers;

pub use builder::{Dialect, Parsed};

use super::{Fault, Warnings};
use builder::Builder;

/// For a file whose name does not tell.
pub fn is_psse(text: &str) -> bool {
    let is_header =
        |first: records::Record| first.field_count() <= 6 && first.text(1) == "0" && first.is_bare_number(2);
    is_rawx(text) && text.contains("\"caseid\"") || records::Records::new(text).next_record().is_some_and(is_header)
}

fn is_rawx(text: &str) -> bool {
    text.trim_start().starts_with('{')
}

/// The network, with costs and participation still zero.
pub fn parse(text: &str, dialect: Dialect, warnings: &mut Warnings) -> Result<Parsed, Fault> {
    let sections = if is_rawx(text) { rawx::split(text)? } else { raw::split(text, warnings)? };
    let mut builder = Builder::new(&sections, dialect, warnings)?;
    buses::add(&mut builder)?;
    lines::add(&mut builder)?;
    transformers::add(&mut builder)?;
    let mut terminals = converters::add(&mut builder)?;
    terminals.extend(held::terminals(&mut builder)?);
    held::add(&mut builder, &terminals)?;
    builder.finish()
}
