//! What a checkpoint holds, as the study uses it.

use super::fingerprint::Fingerprint;
use crate::exact::{Cause, Plan};
use crate::model::ContingencyResult;
use crate::study::ledger::Ledger;
use crate::study::outcome::Iteration;

/// All that a study of the smoothed model has learnt.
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
/// Where a study of the exact model stands.
pub struct Rounds {
    pub fingerprint: Fingerprint,
    /// The grid's variables at the best verified point, and the plans that it was verified from.
    pub best: Vec<f64>,
    pub best_plans: Vec<Plan>,
    pub is_at_start: bool,
    /// Of the round under way: each contingency's plan, each slot's cause, and the library's own checkpoint.
    pub plans: Vec<Plan>,
    pub causes: Vec<Cause>,
    pub search: Option<Vec<u8>>,
    pub history: Vec<Iteration>,
    pub evaluations: u64,
    /// The one that the search last worked to, and whether it got there.
    pub tolerance: f64,
    pub is_converged: bool,
}

impl Rounds {
    pub fn new(fingerprint: Fingerprint, start: Vec<f64>, contingencies: usize) -> Self {
        Self {
            fingerprint,
            best: start,
            best_plans: vec![Plan::default(); contingencies],
            plans: vec![Plan::default(); contingencies],
            is_at_start: true,
            causes: Vec::new(),
            search: None,
            history: Vec::new(),
            evaluations: 0,
            tolerance: 0.0,
            is_converged: false,
        }
    }
}
