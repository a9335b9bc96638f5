//! Reading users' files. Each parser takes text and knows nothing of paths; [`Source`] adds the file to what it says.

mod catalogue;
mod checks;
pub mod contingencies;
mod diagnostics;
pub mod go;
pub mod matpower;
mod participation;
pub mod solution;
mod source;
mod supply;

use std::path::Path;

pub use catalogue::{Catalogue, ListedBranch, ListedGenerator};
pub use diagnostics::{Fault, InputError, Warnings};
pub use source::Source;

use crate::network::{Contingency, Network, OperatingPoint};

/// The most rows in one table, records in one section, or contingencies in one list.
pub const MAX_RECORDS: usize = 1_000_000;

/// A grid with its outages, and what is needed to speak of it in the terms of its files.
#[derive(Clone, Debug)]
pub struct Case {
    pub network: Network,
    pub contingencies: Vec<Contingency>,
    pub catalogue: Catalogue,
    /// The file of a MATPOWER case, into a copy of which a solution is written.
    pub matpower_source: Option<Source>,
    /// What was ignored or assumed, each with its file and line.
    pub warnings: Vec<String>,
    /// How the case was read, for the summary: where the costs come from, and which outages the list leaves out.
    pub notes: Vec<String>,
    /// The file's controls that a power flow here does not move, each as a sentence.
    pub frozen_controls: Vec<String>,
}

/// Where the contingencies of a study come from.
#[derive(Clone, Copy, Debug, Default)]
pub enum Outages<'a> {
    /// The CON file of a GO folder, and otherwise N-1.
    #[default]
    Default,
    None,
    File(&'a Path),
}

/// Where the generators' costs come from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Costs {
    #[default]
    Own,
    /// The case may lack them, and they may be left at zero.
    Unneeded,
}

/// The user's choices in reading a case.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading<'a> {
    pub outages: Outages<'a>,
    pub costs: Costs,
}

/// Reads a MATPOWER file or a folder of GO files, with its default contingencies.
pub fn read_case(path: impl AsRef<Path>) -> Result<Case, InputError> {
    read_case_with(path.as_ref(), Outages::Default)
}

pub fn read_case_with(path: &Path, outages: Outages) -> Result<Case, InputError> {
    read_case_as(path, Reading { outages, ..Reading::default() })
}

pub fn read_case_as(path: &Path, Reading { outages, costs }: Reading) -> Result<Case, InputError> {
    let files = go::Files::find(path)?;
    let mut case = match &files {
        Some(files) => files.read(costs)?,
        None => matpower::read_with(Source::read(path)?, costs)?,
    };
    case.warnings.extend(supply::shortfall(&case.network).map(|cause| Fault::whole(cause).in_file(path).to_string()));
    case.contingencies = match (outages, &files) {
        (Outages::None, _) => Vec::new(),
        (Outages::File(list), _) => case.read_contingencies(&Source::read(list)?)?,
        (Outages::Default, Some(files)) if costs == Costs::Own || files.has_contingencies() => {
            case.read_contingencies(&files.contingencies()?)?
        }
        (Outages::Default, _) => contingencies::single_outages(&case.network),
    };
    Ok(case)
}

/// Reads a GO `solution1.txt`, a solved MATPOWER case or our JSON as a state of `case`.
pub fn read_solution(path: impl AsRef<Path>, case: &Case) -> Result<OperatingPoint, InputError> {
    let source = Source::read(path.as_ref())?;
    solution::parse(&source.text, case).map_err(|fault| source.blame(fault))
}

impl Case {
    fn new(network: Network, catalogue: Catalogue, warnings: Vec<String>) -> Self {
        Self {
            network,
            contingencies: vec![],
            catalogue,
            matpower_source: None,
            warnings,
            notes: vec![],
            frozen_controls: vec![],
        }
    }

    pub fn read_contingencies(&mut self, source: &Source) -> Result<Vec<Contingency>, InputError> {
        source.parse(&mut self.warnings, |text, warnings| {
            contingencies::parse(text, &self.catalogue, self.network.convention, warnings)
        })
    }
}
