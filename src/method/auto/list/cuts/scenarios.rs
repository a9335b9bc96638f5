//! The scenarios that a search averages over: a caller's list, a part of one, or a sample.

use crate::error::Result;
use crate::memory;
use crate::problem::ScenarioList;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub(crate) struct Scenarios {
    count: usize,
    /// Empty if they count from 0.
    ids: Arc<Vec<u64>>,
    /// Empty if they are equally likely.
    probabilities: Arc<Vec<f64>>,
}

impl Scenarios {
    /// Those that can happen.
    pub fn of_list(list: &ScenarioList) -> Result<Self> {
        let (count, mut ids, mut probabilities) = (list.possible().count(), Vec::new(), Vec::new());
        if (count as u64) < list.len() {
            memory::reserve(&mut ids, count, "the list")?;
            ids.extend(list.possible());
        }
        if (0..list.len()).any(|scenario| list.probability(scenario) != 1.0 / count as f64) {
            memory::reserve(&mut probabilities, count, "the list")?;
            probabilities.extend(list.possible().map(|scenario| list.probability(scenario)));
        }
        Ok(Self { count, ids: ids.into(), probabilities: probabilities.into() })
    }

    pub fn equally_likely(ids: Vec<u64>) -> Self {
        Self { count: ids.len(), ids: ids.into(), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn id(&self, place: usize) -> u64 {
        self.ids.get(place).copied().unwrap_or(place as u64)
    }

    /// The scenarios at these places.
    pub fn ids(&self, stretches: Vec<Range<usize>>) -> impl Iterator<Item = u64> + Send {
        stretches.into_iter().flatten().map(|place| self.id(place))
    }

    pub fn probability(&self, place: usize) -> f64 {
        self.probabilities.get(place).copied().unwrap_or(1.0 / self.count as f64)
    }
}
