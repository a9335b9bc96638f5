//! Other processes that take jobs.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::engine::{Job, Reply, Terms};
use crate::network::{Contingency, Network};

/// How long to wait between two looks for a message from another process.
pub const POLL: Duration = Duration::from_micros(100);

#[derive(Clone, Serialize, Deserialize)]
pub struct Setup {
    pub network: Network,
    pub contingencies: Vec<Contingency>,
    pub terms: Terms,
    /// The jobs that each process takes at once.
    pub threads: usize,
}

/// Processes are numbered from 0, and jobs by their sender.
pub trait Cluster {
    fn size(&self) -> usize;
    fn send(&self, process: usize, number: usize, job: Job);
    /// (process, number, reply). Does not wait.
    fn receive(&self) -> Option<(usize, usize, Reply)>;
    /// Gives up the jobs that are out, without waiting. No reply to them will be received.
    fn abandon(&self);
}
