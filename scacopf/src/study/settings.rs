//! What a study is asked to do.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use super::outcome::Error;
use crate::model::Tariff;
use crate::network::Network;
use crate::stage::Penalties;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Smoothed,
    Exact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Auto,
    Paper,
}

/// How `Method::Paper` chooses the number of contingencies in each iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    Fixed,
    Schedule,
    Adaptive,
}

/// Who solves the base case in each iteration of `Method::Auto`. Not a command-line choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MasterSolver {
    InteriorPoint,
    Library,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub model: Model,
    /// On the official prices of `Model::Exact`.
    pub price_factor: f64,
    /// From when `max_seconds` counts, if not from the start of the study.
    pub began: Option<Instant>,
    pub method: Method,
    pub master: MasterSolver,
    /// 0 is every core.
    pub threads: usize,
    pub seed: u64,
    pub penalties: Penalties,
    /// In a contingency analysis, the slack generators alone respond.
    pub slack_response: bool,
    /// `Method::Auto` converges when it predicts a decrease below this fraction of the objective.
    pub tolerance: f64,
    /// `None` is 200 for `Method::Paper`, and 10,000 otherwise.
    pub max_iterations: Option<u64>,
    /// Bounds the search. Scoring the returned dispatch may take up to one more pass over the contingencies.
    pub max_evaluations: Option<u64>,
    pub max_seconds: Option<f64>,
    pub sampling: Sampling,
    /// The fixed or first sample size; `None` is the library's default.
    pub sample_size: Option<u64>,
    pub max_sample_size: u64,
    /// Evaluate every contingency each time this many iterations have passed, without counting it as work.
    pub audit_interval: Option<u64>,
    pub checkpoint: Option<PathBuf>,
    pub resume: Option<PathBuf>,
    /// The checkpoint of a study of this grid with other data. `resume` comes first.
    pub warm_start: Option<PathBuf>,
    /// Set it, from any thread or a signal handler, to stop at the best point so far.
    pub cancel: Arc<AtomicBool>,
}

impl Settings {
    /// Security costs so small a share of most objectives here that the tolerance must be finer.
    pub fn exact() -> Self {
        Self { model: Model::Exact, tolerance: 1e-5, ..Self::default() }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.began.unwrap_or_else(Instant::now).checked_add(Duration::try_from_secs_f64(self.max_seconds?).ok()?)
    }

    pub(super) fn tariff(&self, network: &Network) -> Tariff {
        Tariff::new(network.base_mva, self.price_factor)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let Penalties { mu, linear, quadratic } = self.penalties;
        let reals = [
            ("mu", mu),
            ("the linear penalty", linear),
            ("the quadratic penalty", quadratic),
            ("the price factor", self.price_factor),
            ("the tolerance", self.tolerance),
        ];
        match reals.iter().find(|(_, value)| !(value.is_finite() && *value > 0.0)) {
            Some((name, value)) => Err(Error::Settings(format!("{name} must be positive and finite, not {value}"))),
            None => Ok(()),
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            model: Model::Smoothed,
            price_factor: 1.0,
            began: None,
            method: Method::Auto,
            master: MasterSolver::InteriorPoint,
            threads: 0,
            seed: 0,
            penalties: Penalties::default(),
            slack_response: false,
            tolerance: 2e-4,
            max_iterations: None,
            max_evaluations: None,
            max_seconds: None,
            sampling: Sampling::Adaptive,
            sample_size: None,
            max_sample_size: 35,
            audit_interval: None,
            checkpoint: None,
            resume: None,
            warm_start: None,
            cancel: Arc::default(),
        }
    }
}
