//! What a study takes over from the checkpoint of another: starts and hints, and nothing that it would have to trust.

use std::path::Path;
use std::sync::Arc;

use super::file::refusal;
use super::fingerprint::Fingerprint;
use super::record::{Record, Rounds};
use crate::exact::Plan;
use crate::model::Grid;
use crate::stage::WarmStart;
use crate::study::ledger::Entry;
use crate::study::outcome::Error;

/// Gives each contingency of `record` its earlier solution as a start, and returns the library's checkpoint.
pub fn smoothed_precedent(path: &Path, grid: &Grid, record: &mut Record) -> Result<Vec<u8>, Error> {
    let earlier = Record::load_any(path)?;
    require_size(path, grid, &earlier.plain.0)?;
    let fits = |start: &Arc<WarmStart>| {
        start.vectors[0].len() == grid.outputs().len()
            && start.vectors[2].len() == grid.rows()
            && start.limits.iter().all(|limit| limit.0 < grid.flows.len())
    };
    if has_same_list(earlier.fingerprint, record.fingerprint) {
        for (entry, earlier) in record.ledger.entries.iter_mut().zip(earlier.ledger.entries) {
            let warm_start = earlier.and_then(|earlier| earlier.warm_start).filter(fits);
            *entry = Some(Entry { dispatch: Arc::default(), answer: None, warm_start });
        }
    }
    earlier.search.ok_or_else(|| refusal(path, "it holds no search to start from"))
}

/// The best point, which need not be feasible now, and the contingencies' plans.
pub fn exact_precedent(path: &Path, grid: &Grid, fresh: &Rounds) -> Result<Rounds, Error> {
    let earlier = Rounds::load_any(path)?;
    require_size(path, grid, &earlier.best)?;
    let mut rounds = Rounds::new(fresh.fingerprint, earlier.best, fresh.plans.len());
    let fits = |plan: &Plan| {
        plan.shunts.iter().all(|shunt| grid.switched.binary_search(&shunt.0).is_ok())
            && plan.lead.slacks.iter().all(|slack| slack.0 < grid.rows())
    };
    if has_same_list(earlier.fingerprint, rounds.fingerprint) {
        let plans = earlier.best_plans.into_iter().map(|plan| if fits(&plan) { plan } else { Plan::default() });
        rounds.best_plans.iter_mut().zip(plans).for_each(|(ours, plan)| *ours = plan);
    }
    Ok(rounds)
}

fn has_same_list([_, earlier, ..]: Fingerprint, [_, ours, ..]: Fingerprint) -> bool {
    earlier == ours
}

fn require_size(path: &Path, grid: &Grid, x: &[f64]) -> Result<(), Error> {
    let cause = "it was saved with another grid: the buses, generators and switched shunts must be the same";
    if x.len() == grid.variables() { Ok(()) } else { Err(refusal(path, cause)) }
}
