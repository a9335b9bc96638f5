//! What a checkpoint holds, as the study uses it.

use super::fingerprint::Fingerprint;
use crate::model::ContingencyResult;
use crate::study::ledger::Ledger;
use crate::study::outcome::Iteration;

/// All that a study has learnt.
pub struct Record {
    pub fingerprint: Fingerprint,
    /// The grid's variables at the plain OPF, and the multipliers of its constraints.
    pub plain: (Vec<f64>, Vec<f64>),
    /// Of every contingency at the plain OPF, once all are known.
    pub plain_results: Option<Vec<ContingencyResult>>,
    pub ledger: Ledger,
    pub history: Vec<Iteration>,
    /// The one that the search last worked to.
    pub tolerance: f64,
    /// The library's own checkpoint, once the search has begun.
    pub search: Option<Vec<u8>>,
}
