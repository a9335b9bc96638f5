//! The flags that say how a case is read.

use std::path::PathBuf;

use clap::Args;

use crate::input::{Costs, Outages, Reading};

#[derive(Debug, Args)]
pub struct CostTable {
    /// Generators' costs as CSV, with headings such as `bus,id,c2,c1,c0` [default: the case's own, or else 1 for each
    /// MW of redispatch]
    #[arg(long = "costs", value_name = "FILE", help_heading = "Input")]
    pub file: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Input {
    /// Add the outages that split the network to N-1
    #[arg(long, conflicts_with = "contingencies", help_heading = "Input")]
    splitting_outages: bool,

    /// Read a GO case as the competition's evaluator does: a rating of 0 is a limit, and a type 4 bus is modelled
    #[arg(long, help_heading = "Input")]
    literal_raw: bool,
}

impl CostTable {
    pub fn source(&self) -> Costs<'_> {
        self.file.as_deref().map_or(Costs::Own, Costs::File)
    }
}

impl Input {
    pub fn reading<'a>(&self, outages: Outages<'a>, costs: Costs<'a>) -> Reading<'a> {
        Reading { outages, costs, literal: self.literal_raw, splitting: self.splitting_outages }
    }
}
