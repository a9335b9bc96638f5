//! The latest solution of each contingency. It answers a repeated question, and warm-starts the next one.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use super::engine::Smoothed as Job;
use crate::model::ContingencyResult;
use crate::stage::{Solved, WarmStart};

/// In bytes. Contingencies whose warm start would not fit start from the base case each time.
const WARM_START_MEMORY: usize = 1 << 30;
/// The most earlier solutions that a contingency keeps for the prices, and the bytes that all of them may take.
const EARLIER: usize = 12;
const EARLIER_MEMORY: usize = 1 << 28;
/// A value below this is the interior-point method's rounding.
const COSTLESS: f64 = 1e-3;

#[derive(Clone)]
pub struct Entry {
    pub dispatch: Arc<[f64]>,
    /// With the subgradient; `None` if the solve failed.
    pub answer: Option<(ContingencyResult, Arc<[f64]>)>,
    pub warm_start: Option<Arc<WarmStart>>,
}

impl Entry {
    pub fn is_costly(&self) -> bool {
        self.answer.as_ref().is_some_and(|(result, _)| result.value > COSTLESS)
    }
}

#[derive(Clone)]
pub struct Ledger {
    pub entries: Vec<Option<Entry>>,
    /// The costly entries that each of those has replaced, latest first. A checkpoint does not hold them.
    pub earlier: Vec<VecDeque<Entry>>,
    pub evaluations: u64,
    /// At any dispatch.
    pub failed: BTreeSet<usize>,
}

impl Ledger {
    pub fn new(count: usize) -> Self {
        Self {
            entries: vec![None; count],
            earlier: vec![VecDeque::new(); count],
            evaluations: 0,
            failed: BTreeSet::new(),
        }
    }

    fn entry(&self, contingency: usize, dispatch: &[f64]) -> Option<&Entry> {
        self.entries[contingency].as_ref().filter(|entry| *entry.dispatch == *dispatch)
    }

    /// The result and the subgradient, if they are known at exactly this dispatch.
    pub fn answer(&self, contingency: usize, dispatch: &[f64]) -> Option<&(ContingencyResult, Arc<[f64]>)> {
        self.entry(contingency, dispatch)?.answer.as_ref()
    }

    pub fn has_failed(&self, contingency: usize, dispatch: &[f64]) -> bool {
        self.entry(contingency, dispatch).is_some_and(|entry| entry.answer.is_none())
    }

    /// Those of `wanted` that have not been tried at this dispatch, in ascending order and with any repeats.
    pub fn unknown(&self, wanted: impl Iterator<Item = usize>, dispatch: &[f64]) -> Vec<usize> {
        let mut unknown: Vec<usize> = wanted.filter(|&k| self.entry(k, dispatch).is_none()).collect();
        unknown.sort_unstable();
        unknown
    }

    /// Has `solve` work out the [`unknown`](Self::unknown) contingencies. One that a sample drew twice is solved once,
    /// but counts twice.
    pub fn fill(
        &mut self,
        unknown: &[usize],
        dispatch: &[f64],
        solve: impl FnOnce(&[Job]) -> Vec<(usize, Option<Solved>)>,
    ) {
        let dispatch: Arc<[f64]> = dispatch.into();
        let job = |repeats: &[usize]| Job {
            contingency: repeats[0],
            dispatch: Arc::clone(&dispatch),
            warm_start: self.entries[repeats[0]].as_ref().and_then(|entry| entry.warm_start.clone()),
        };
        let jobs: Vec<Job> = unknown.chunk_by(|a, b| a == b).map(job).collect();
        for (k, solved) in solve(&jobs) {
            self.evaluations += (unknown.partition_point(|&j| j <= k) - unknown.partition_point(|&j| j < k)) as u64;
            let mut entry = Entry { dispatch: Arc::clone(&dispatch), answer: None, warm_start: None };
            if let Some(Solved { result, subgradient, warm_start, .. }) = solved {
                entry.answer = Some((result, subgradient.into()));
                entry.warm_start = (k * warm_start.bytes() <= WARM_START_MEMORY).then(|| Arc::new(warm_start));
            } else {
                self.failed.insert(k);
            }
            let replaced = self.entries[k].replace(entry);
            if let Some(replaced) = replaced.filter(|old| old.is_costly() && old.warm_start.is_some()) {
                self.earlier[k].push_front(replaced);
            }
        }
        self.forget_oldest();
    }

    fn forget_oldest(&mut self) {
        let latest = self.earlier.iter().filter_map(|entries| entries.front()?.warm_start.as_ref());
        let depth = EARLIER_MEMORY / latest.map(|start| start.bytes()).sum::<usize>().max(1);
        self.earlier.iter_mut().for_each(|entries| entries.truncate(depth.min(EARLIER)));
    }
}
