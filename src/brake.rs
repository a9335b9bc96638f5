//! What stops a solve from outside: a cancellation, or the clock.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Stops a solve from any thread or from a signal handler. The solver notices between two evaluations, and between two
/// steps of its own master solver.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// Makes the running or the next call end with [`Status::Cancelled`](crate::Status::Cancelled). Solving again goes
    /// on with nothing lost.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn take(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }
}

/// What a long loop checks in each turn.
#[derive(Clone)]
pub(crate) struct Brake {
    pub canceller: Canceller,
    pub deadline: Option<Instant>,
}

impl Brake {
    pub fn is_pulled(&self) -> bool {
        self.canceller.0.load(Ordering::Relaxed) || has_come(self.deadline)
    }
}

/// Without a moment, the clock is not read.
pub(crate) fn has_come(moment: Option<Instant>) -> bool {
    moment.is_some_and(|moment| Instant::now() >= moment)
}
