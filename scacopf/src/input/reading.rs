//! From a path and the user's choices to a whole case.

use std::path::Path;

use super::contingencies::{self, Subsystems};
use super::foreign::{self, Format};
use super::go::{self, Files};
use super::{Case, Fault, InputError, Source, costs, matpower, psse, remarks, solution};
use crate::network::{Contingency, Convention, OperatingPoint};

/// Where the contingencies of a study come from.
#[derive(Clone, Copy, Debug, Default)]
pub enum Outages<'a> {
    /// The CON file that comes with a RAW file, and otherwise N-1.
    #[default]
    Default,
    None,
    File(&'a Path),
}

/// Where the generators' costs come from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Costs<'a> {
    /// If the case has none, each MW of redispatch costs 1.
    #[default]
    Own,
    File(&'a Path),
    /// They may be left at zero.
    Unneeded,
}

/// The user's choices in reading a case.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading<'a> {
    pub outages: Outages<'a>,
    pub costs: Costs<'a>,
    /// Read a GO case as the competition's evaluator does.
    pub literal: bool,
    /// N-1 includes the outages that split the network.
    pub splitting: bool,
}

/// With its default contingencies.
pub fn read_case(path: impl AsRef<Path>) -> Result<Case, InputError> {
    read_case_as(path.as_ref(), Reading::default())
}

pub fn read_case_with(path: &Path, outages: Outages) -> Result<Case, InputError> {
    read_case_as(path, Reading { outages, ..Reading::default() })
}

pub fn read_case_as(path: &Path, reading: Reading) -> Result<Case, InputError> {
    let (mut case, files) = read_grid(path, reading)?;
    let about_case = |cause: String| Fault::whole(cause).in_file(path);
    if reading.literal && case.network.convention != Convention::Go {
        return Err(about_case("--literal-raw is for a GO case, which has a .rop file".into()));
    }
    let remarks = [remarks::shortfall(&case.network), remarks::second_reference(&case.network)];
    case.warnings.extend(remarks.into_iter().flatten().map(|cause| about_case(cause).to_string()));
    match reading.costs {
        Costs::File(table) => case.read_costs(&Source::read(table)?)?,
        Costs::Own if !case.has_costs => {
            costs::price_redispatch(&mut case.network);
            let cause = "has no costs, so the redispatch from its own outputs is minimised; --costs gives costs";
            case.warnings.push(about_case(cause.into()).to_string());
            case.notes.push("Generation cost is the redispatch: each MW away from the file's outputs costs 1.".into());
        }
        Costs::Own => {}
        Costs::Unneeded => case.frozen_controls.extend(remarks::inconsistencies(&case.network)),
    }
    let needs_list = case.network.convention == Convention::Go && reading.costs != Costs::Unneeded;
    let list = match (reading.outages, files) {
        (Outages::None, _) => return Ok(case),
        (Outages::File(list), _) => Some(list.to_owned()),
        (_, Some(files)) if needs_list || case.network.convention == Convention::Go && files.has("con") => {
            Some(files.companion("con", "contingencies, unless --contingencies is given")?)
        }
        (_, Some(files)) => files.optional("con")?,
        (_, None) => None,
    };
    match list {
        Some(list) if reading.splitting => {
            return Err(Fault::whole(
                "is the list of outages, so --splitting-outages, which adds to N-1, does not apply",
            )
            .in_file(&list));
        }
        Some(list) => {
            let source = Source::read(&list)?;
            case.contingencies = case.read_contingencies(&source)?;
            if let Some(literal) = &mut case.literal {
                literal.contingencies = literal.read_contingencies(&source).unwrap_or_default();
            }
        }
        None => case.list_single_outages(reading.splitting),
    }
    Ok(case)
}

/// With the files of a PSS/E case.
fn read_grid(path: &Path, reading: Reading) -> Result<(Case, Option<Files>), InputError> {
    foreign::refuse_by_extension(path)?;
    if let Some(format) = Format::of_folder(path) {
        return Ok((format.read(path, None)?, None));
    }
    let Some(files) = Files::find(path)? else {
        let source = Source::read(path)?;
        let case = if psse::is_psse(&source.text) {
            go::read_alone(&source, None)?
        } else if let Some(format) = Format::of_json(&source.text) {
            format.read(path, Some(&source.text))?
        } else {
            matpower::read_with(source, reading.costs == Costs::Own)?
        };
        return Ok((case, None));
    };
    let raw = Source::read(&files.main()?)?;
    let case = if files.has_costs()? {
        let rop = || Source::read(&files.companion("rop", "costs")?);
        go::read(
            &raw,
            rop,
            || Source::read_even_if_empty(&files.companion("inl", "participation factors")?),
            reading.literal,
        )?
    } else {
        go::read_alone(&raw, files.optional("inl")?.map(|inl| Source::read_even_if_empty(&inl)).transpose()?.as_ref())?
    };
    Ok((case, Some(files)))
}

/// Reads a GO `solution1.txt`, a solved MATPOWER case or our JSON as a state of `case`.
pub fn read_solution(path: impl AsRef<Path>, case: &Case) -> Result<OperatingPoint, InputError> {
    let source = Source::read(path.as_ref())?;
    solution::parse(&source.text, case).map_err(|fault| source.blame(fault))
}

impl Case {
    pub fn read_costs(&mut self, source: &Source) -> Result<(), InputError> {
        source.parse(&mut self.warnings, |text, warnings| {
            costs::apply(text, &mut self.network, &self.catalogue, warnings)
        })?;
        self.has_costs = true;
        self.notes.push(format!("Costs are from {}.", source.path.display()));
        Ok(())
    }

    pub fn read_contingencies(&mut self, source: &Source) -> Result<Vec<Contingency>, InputError> {
        let mut subsystems = None;
        if contingencies::names_subsystems(&source.text)
            && let Some(files) = Files::around(&source.path).ok().filter(|files| files.has("sub"))
        {
            let several = |_| source.blame(Fault::whole("has several .sub files beside it, and none with its stem"));
            let file = Source::read(&files.companion("sub", "subsystems").map_err(several)?)?;
            subsystems = Some(file.parse(&mut self.warnings, |text, _| Subsystems::parse(text))?);
            self.notes.push(format!("Subsystems are from {}.", file.path.display()));
        }
        let list = source.parse(&mut self.warnings, |text, warnings| {
            contingencies::parse(text, &self.network, &self.catalogue, subsystems.as_ref(), warnings)
        })?;
        if list.iter().any(|contingency| contingency.weight != 1.0) {
            self.notes
                .push("The contingencies count in proportion to the weights or probabilities of their list.".into());
        }
        Ok(list)
    }

    fn list_single_outages(&mut self, splitting: bool) {
        const NAMED: usize = 3;
        let splitters;
        (self.contingencies, splitters) = contingencies::single_outages(&self.network, &self.catalogue, splitting);
        let count = splitters.len();
        let names = splitters[..count.min(NAMED)].join(", ") + if count > NAMED { ", ..." } else { "" };
        let outages =
            if count == 1 { "1 outage that splits".to_owned() } else { format!("{count} outages that split") };
        self.notes.push(match (count, splitting) {
            (0, _) => "N-1: no outage splits the network, so none was left out.".to_owned(),
            (_, true) => format!("N-1 includes {outages} the network ({names}), so none was left out."),
            (_, false) => format!("N-1: left out {outages} the network ({names}); --splitting-outages adds them."),
        });
    }
}
