//! The scenarios that a search averages over: a caller's list, a part of one, or a sample.

use crate::error::Result;
use crate::memory;
use crate::method::Run;
use crate::options::Key;
use crate::problem::{Problem, ScenarioList};
use crate::sampling::{BLOCKS, Purpose, Stream};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub(crate) struct Scenarios {
    count: usize,
    ids: Ids,
    /// Empty if they are equally likely.
    probabilities: Arc<Vec<f64>>,
}

#[derive(Clone, Debug, Default)]
enum Ids {
    #[default]
    FromZero,
    Listed(Arc<Vec<u64>>),
    /// The blocks of a sample, one after another. They are drawn anew when wanted, and so take no memory.
    Drawn(Stream, Arc<Problem>),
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
        let ids = if ids.is_empty() { Ids::FromZero } else { Ids::Listed(ids.into()) };
        Ok(Self { count, ids, probabilities: probabilities.into() })
    }

    pub fn equally_likely(ids: Vec<u64>) -> Self {
        Self { count: ids.len(), ids: Ids::Listed(ids.into()), ..Self::default() }
    }

    /// This iteration's sample, of a size that the blocks divide.
    pub fn sample(run: &Run, purpose: Purpose, size: u64) -> Self {
        let stream = Stream::new(run.options.count(Key::Seed), purpose, run.iteration);
        let ids = Ids::Drawn(stream, Arc::clone(&run.oracle.problem));
        Self { count: size as usize / BLOCKS * BLOCKS, ids, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn id(&self, place: usize) -> u64 {
        match &self.ids {
            Ids::FromZero => place as u64,
            Ids::Listed(ids) => ids[place],
            Ids::Drawn(stream, problem) => {
                let length = self.count / BLOCKS;
                stream.draw(place / length, (place % length) as u64, problem.list.as_ref())
            }
        }
    }

    /// The scenarios at these places.
    pub fn ids(&self, stretches: Vec<Range<usize>>) -> impl Iterator<Item = u64> + Send {
        stretches.into_iter().flatten().map(|place| self.id(place))
    }

    pub fn probability(&self, place: usize) -> f64 {
        self.probabilities.get(place).copied().unwrap_or(1.0 / self.count as f64)
    }
}
