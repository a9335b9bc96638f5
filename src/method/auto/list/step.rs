//! A step that is fit to be evaluated.

use super::model::{Model, Proposal};
use super::search::Search;
use crate::error::Result;
use crate::judge::Gauge;
use crate::linalg::{confine, dot, norm};
use crate::method::Run;

/// Master problems for one step, each with a larger α, before the search gives up.
const MOST_ATTEMPTS: usize = 12;
/// α stays within these multiples of the one that certifies, so that the master problem neither underflows nor overflows.
const ALPHA_RANGE: [f64; 2] = [1e-12, 1e30];

impl Search {
    /// Solves the master problem, and raises α until its solution is feasible, near, and no rise.
    pub(super) async fn admissible_step(
        &mut self,
        run: &Run,
        model: &mut Model,
        gauge: &Gauge,
        stiffness: f64,
    ) -> Result<Option<Proposal>> {
        for attempt in 0..MOST_ATTEMPTS {
            let [least, most] = ALPHA_RANGE.map(|factor| factor * gauge.certifying_alpha());
            self.alpha = confine(self.alpha, least, most);
            let query = self.query(run, gauge, self.alpha, stiffness);
            let proposal = model.propose(run, &mut self.memory, query).await?;
            let overreach = norm(&proposal.step) / query.longest;
            if overreach > 1.0 {
                // A step that ends on the bounds stays as long until α is far larger.
                self.alpha *= overreach.clamp(if attempt < MOST_ATTEMPTS / 2 { 2.0 } else { 100.0 }, 1e4);
                continue;
            }
            // A rise is the master's own error, beyond what the centre gains by its slight violation.
            let unfair = self.centre.violation * proposal.solution.multipliers.total();
            let gain = proposal.predicted - dot(&model.tilt, &proposal.step).min(0.0);
            if proposal.is_feasible && gain >= -10.0 * gauge.target - unfair {
                return Ok(Some(proposal));
            }
            self.alpha *= 10.0;
            self.memory.forget();
        }
        Ok(None)
    }
}
