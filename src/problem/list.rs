//! A finite list of scenarios with probabilities.

use super::size::{MAX_ENTRIES, ensure_size};
use crate::error::{Result, ensure, ensure_length};
use serde::Serialize;

/// Without probabilities nothing is stored for each scenario, so the list may be longer than any array.
const LONGEST_LIST: u64 = 1 << 32;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ScenarioList {
    length: u64,
    /// Both empty when all scenarios are equally likely.
    probabilities: Vec<f64>,
    #[serde(skip)]
    cumulative: Vec<f64>,
}

impl ScenarioList {
    pub fn checked(count: usize, probabilities: Option<&[f64]>) -> Result<Self> {
        let length = count as u64;
        ensure!(count > 0, Argument, "a scenario list needs at least one scenario");
        ensure!(length <= LONGEST_LIST, Argument, "a list of {count} scenarios exceeds the limit of {LONGEST_LIST}");
        let Some(given) = probabilities else {
            return Ok(Self { length, probabilities: Vec::new(), cumulative: Vec::new() });
        };
        ensure_size("probabilities", count, MAX_ENTRIES)?;
        ensure_length("probabilities", given.len(), count)?;
        for (scenario, probability) in given.iter().enumerate() {
            let valid = *probability >= 0.0 && probability.is_finite();
            ensure!(valid, Argument, "scenario {scenario} has probability {probability:?}");
        }
        let total: f64 = given.iter().sum();
        ensure!((total - 1.0).abs() <= 1e-6, Argument, "the probabilities sum to {total:?}, but must sum to 1");
        let probabilities: Vec<f64> = given.iter().map(|probability| probability / total).collect();
        let running_sum = |sum: &mut f64, probability: &f64| {
            *sum += probability;
            Some(*sum)
        };
        let cumulative = probabilities.iter().scan(0.0, running_sum).collect();
        Ok(Self { length, probabilities, cumulative })
    }

    pub fn len(&self) -> u64 {
        self.length
    }

    pub fn probability(&self, scenario: u64) -> f64 {
        self.probabilities.get(scenario as usize).copied().unwrap_or(1.0 / self.length as f64)
    }

    /// The scenarios that can happen, in order.
    pub fn possible(&self) -> impl Iterator<Item = u64> + Send + '_ {
        (0..self.length).filter(|&scenario| self.probability(scenario) > 0.0)
    }

    /// The scenario that a uniform number in (0, 1) selects.
    pub fn select(&self, uniform: f64) -> u64 {
        match self.cumulative.last() {
            None => ((uniform * self.length as f64) as u64).min(self.length - 1),
            Some(total) => self.cumulative.partition_point(|&sum| sum < uniform * total) as u64,
        }
    }
}
