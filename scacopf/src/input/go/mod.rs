//! A PSS/E case with its companions. With a ROP file, it is a case of the GO Competition's Challenge 1.

mod files;
mod inl;
mod rop;
mod units;

pub use files::Files;

use super::participation::share_by_capacity;
use super::psse::{self, Dialect, Parsed};
use super::{Case, InputError, Source, Warnings};

/// A GO case, as yet without contingencies. The ROP and INL files are fetched only once the RAW file is understood, so
/// that its faults come first.
pub fn read(
    raw: &Source,
    rop: impl FnOnce() -> Result<Source, InputError>,
    inl: impl FnOnce() -> Result<Source, InputError>,
    is_literal: bool,
) -> Result<Case, InputError> {
    let (mut case, differs) = read_raw(raw, if is_literal { Dialect::Literal } else { Dialect::Competition })?;
    let (rop, inl) = (rop()?, inl()?);
    let complete = |Case { network, catalogue, warnings, has_costs, .. }: &mut Case| {
        *has_costs = true;
        rop.parse(warnings, |text, warnings| rop::apply(text, network, catalogue, warnings))?;
        inl.parse(warnings, |text, warnings| inl::apply(text, network, catalogue, warnings))
    };
    complete(&mut case)?;
    if differs && !is_literal {
        // What the evaluator cannot read has no score.
        let literal =
            read_raw(raw, Dialect::Literal).and_then(|(mut literal, _)| complete(&mut literal).map(|()| literal));
        case.literal = literal.ok().map(Box::new);
    }
    Ok(case)
}

/// A case with a hard base case and, as yet, no costs.
pub fn read_alone(raw: &Source, inl: Option<&Source>) -> Result<Case, InputError> {
    let (mut case, _) = read_raw(raw, Dialect::Plain)?;
    let Case { network, catalogue, warnings, .. } = &mut case;
    share_by_capacity(network);
    if let Some(inl) = inl {
        inl.parse(warnings, |text, warnings: &mut Warnings| inl::apply(text, network, catalogue, warnings))?;
    }
    Ok(case)
}

/// With whether the evaluator would read it differently.
fn read_raw(raw: &Source, dialect: Dialect) -> Result<(Case, bool), InputError> {
    let mut messages = Vec::new();
    let Parsed { network, catalogue, notes, frozen_controls, differs_from_literal } =
        raw.parse(&mut messages, |text, warnings| psse::parse(text, dialect, warnings))?;
    Ok((Case { notes, frozen_controls, ..Case::new(network, catalogue, messages) }, differs_from_literal))
}
