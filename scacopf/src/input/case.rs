//! A grid with its outages, and what is needed to speak of it in the terms of its files.

use super::{Catalogue, Source};
use crate::network::{Contingency, Network, OperatingPoint};

#[derive(Clone, Debug)]
pub struct Case {
    pub network: Network,
    pub contingencies: Vec<Contingency>,
    pub catalogue: Catalogue,
    /// The file of a MATPOWER case, into a copy of which a solution is written.
    pub matpower_source: Option<Source>,
    /// A GO case as the competition's evaluator reads it, if that is another network.
    pub literal: Option<Box<Case>>,
    /// If not, the generators' costs are zero or those of moving from their stored outputs.
    pub has_costs: bool,
    /// What was ignored or assumed, each with its file and line.
    pub warnings: Vec<String>,
    /// How the case was read, for the summary: where the costs come from, and which outages the list leaves out.
    pub notes: Vec<String>,
    /// Why a power flow here may not give the file's stored voltages, each as a sentence.
    pub frozen_controls: Vec<String>,
}

impl Case {
    pub(super) fn new(network: Network, catalogue: Catalogue, warnings: Vec<String>) -> Self {
        let (contingencies, notes, frozen_controls) = Default::default();
        Self {
            network,
            contingencies,
            catalogue,
            matpower_source: None,
            literal: None,
            has_costs: false,
            warnings,
            notes,
            frozen_controls,
        }
    }

    /// The network that the competition's evaluator reads, if it is another, and `point` as a solution file gives it
    /// there.
    pub fn as_evaluator_reads(&self, point: &OperatingPoint) -> Option<(&Network, OperatingPoint)> {
        let literal = self.literal.as_ref().filter(|literal| literal.network.buses.len() == point.voltage.len())?;
        let units = || {
            self.catalogue
                .generators
                .iter()
                .zip(&literal.catalogue.generators)
                .filter(|(_, theirs)| theirs.index.is_some())
        };
        let outputs = |own: &[f64]| units().map(|(ours, _)| ours.index.map_or(0.0, |index| own[index])).collect();
        Some((&literal.network, OperatingPoint { p: outputs(&point.p), q: outputs(&point.q), ..point.clone() }))
    }
}
