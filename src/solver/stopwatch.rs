//! Where the wall-clock time of a solve goes. The clock is read twice a request, and never for a single scenario.

use std::time::Instant;

#[derive(Clone, Copy)]
pub(crate) enum Account {
    Library,
    /// f, c, the Hessian, the projection and the caller's master solver.
    FirstStage,
    Scenarios,
}

#[derive(Default)]
pub(crate) struct Stopwatch {
    running: Option<(Account, Instant)>,
    /// Seconds, by account.
    totals: [f64; 3],
    totals_before_lap: [f64; 3],
}

impl Stopwatch {
    /// Charges the time from now on to this account, or to none.
    pub fn switch(&mut self, next: Option<Account>) {
        let now = Instant::now();
        if let Some((account, since)) = self.running {
            self.totals[account as usize] += (now - since).as_secs_f64();
        }
        self.running = next.map(|account| (account, now));
    }

    /// As of the latest switch.
    pub fn total(&self, account: Account) -> f64 {
        self.totals[account as usize]
    }

    pub fn begin_lap(&mut self) {
        self.totals_before_lap = self.totals;
    }

    pub fn lap(&self, account: Account) -> f64 {
        self.total(account) - self.totals_before_lap[account as usize]
    }
}

/// How fast scenarios go, by the latest of the large iterations. Small ones leave threads idle.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    pub seconds_each: f64,
    pub most_evaluations: u64,
}
