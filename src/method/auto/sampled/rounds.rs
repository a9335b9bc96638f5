//! The search by cuts on samples: each iteration solves a larger sample, from the solution of the one before.

use super::replication::{Order, block_means, mean_of, replicate};
use crate::error::Result;
use crate::method::auto::list::Position;
use crate::method::auto::list::cuts::{Bundles, Scenarios, affordable_cuts};
use crate::method::{Iterate, Outcome, Run};
use crate::options::{Key, Options};
use crate::risk::Risk;
use crate::sampling::{Purpose, WIDTH, prescribed_size, rare_event_sample, sample_cap};
use crate::{Iteration, Status, memory};
use serde::{Deserialize, Serialize};
use statrs::distribution::{Beta, ContinuousCDF};

/// Two draws a block, the fewest that cuts learn from.
pub(super) const FIRST_SIZE: u64 = 16;
/// The passes over its sample that the budget must leave a round, at the least and as a rule.
const FEWEST_PASSES: u64 = 3;
const USUAL_PASSES: u64 = 6;
/// Rounds in a row that may stall.
const PATIENCE: u32 = 3;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Rounds {
    /// Of the next sample, and of the last. A smaller one would only make x worse.
    pub size: u64,
    least_size: u64,
    /// Zero until a round has found one.
    pub alpha: f64,
    /// Only the feasibility cuts, with their sites.
    pub walls: Bundles,
    /// Scenarios drawn since the bound on the loss last failed.
    calm: u64,
    stalls: u32,
}

/// The largest sample that fits in the memory for cuts. A tail needs those of single scenarios, and a mean only a few
/// numbers for each.
pub(super) fn fitting(run: &Run, mut size: u64) -> u64 {
    let (entries, cuts) =
        if Risk::of(&run.options).is_neutral() { (0, 1) } else { (2 * run.problem().linking.len(), 8) };
    while size > WIDTH && affordable_cuts(&run.options, entries, size as usize) < cuts {
        size /= 2;
    }
    (size / WIDTH).max(1) * WIDTH
}

impl Rounds {
    pub fn next_sample(&self, options: &Options, iteration: u64) -> (u64, u64) {
        let size = prescribed_size(options, iteration + 1).unwrap_or(self.size.min(sample_cap(options)));
        let size = (size / WIDTH).max(1) * WIDTH;
        (size, (FEWEST_PASSES + 1) * self.least_size.clamp(WIDTH, size))
    }

    /// The outcome, and whether the sample's solution lies at kinks.
    pub async fn iterate(&mut self, run: &Run, iterate: &mut Iterate) -> Result<(Outcome, bool)> {
        let (wanted, needed) = self.next_sample(&run.options, run.iteration);
        let size = fitting(run, wanted.min(run.budget / USUAL_PASSES).max(needed / (FEWEST_PASSES + 1)));
        let (rare, reserve) = (rare_event_sample(&run.options), (size / 8).max(FIRST_SIZE).min(size));
        let (tolerance, alpha) = (run.options.real(Key::Tolerance), self.alpha);
        let order = Order { candidate: iterate, size, tolerance, alpha, walls: &self.walls, is_check: false };
        let found = replicate(&Run { budget: run.budget - reserve, ..run.in_units(&[]) }, order).await?;
        let (search, left) = (&found.search, run.budget - found.search.work);

        self.calm = if found.loss <= found.target { self.calm.saturating_add(size) } else { 0 };
        self.stalls = if found.status == Status::Stalled { self.stalls.saturating_add(1) } else { 0 };
        let status = match found.status {
            Status::Converged if self.calm >= rare => Status::Converged,
            Status::Stalled if self.stalls >= PATIENCE || search.anchor.is_none() => Status::Stalled,
            // A small sample may lack the scenario that bounds the problem.
            Status::Unbounded if size >= rare.min(sample_cap(&run.options)) => Status::Unbounded,
            Status::Infeasible => Status::Infeasible,
            _ => Status::Running,
        };
        // Small samples are cheap beside the one that a claim needs.
        (self.size, self.least_size) = ((2 * size).max((4 * size).min(rare.saturating_sub(self.calm) + WIDTH)), size);
        self.walls =
            Bundles { sites: search.bundles.sites.clone(), walls: search.bundles.walls.clone(), ..Bundles::default() };
        self.walls.compact();

        // The claim is about the candidate. Without one, the sample's solution is the next candidate.
        let is_astray = found.status == Status::Unbounded && status == Status::Running;
        let kept = found.candidate.as_ref().filter(|_| status == Status::Converged || is_astray);
        let best = search.anchor.as_ref().map_or(&search.centre, |anchor| &anchor.position);
        let position = kept.map_or(best, |(anchor, _)| &anchor.position);
        self.alpha = if is_astray { self.alpha } else { search.usual_alpha };
        let figures = match kept {
            // Only a sample that x has not been fitted to can show what share it does not suit.
            Some((_, figures)) if position.x() == iterate.x => {
                Iteration { infeasible_share: share_bound(0, size), ..*figures }
            }
            _ if search.anchor.is_none() => Iteration::UNKNOWN,
            _ => estimate(run, position, if status == Status::Converged { size.min(left) } else { reserve }).await?,
        };
        *iterate = Iterate {
            x: position.x().to_vec(),
            multipliers: if is_astray { position } else { best }.iterate.multipliers.clone(),
        };
        let record = Iteration {
            sample_size: size,
            violation: position.violation,
            stationarity: found.loss,
            alpha: search.alpha,
            beta: f64::from(kept.is_none()),
            lower_bound: found.lower_bound,
            ..figures
        };
        let is_told = status != Status::Running || search.bundles.nonconvex.is_some();
        let is_at_kinks = search.anchor.is_none() || search.is_at_kinks(run);
        Ok((Outcome { record, status, message: if is_told { found.message } else { String::new() } }, is_at_kinks))
    }
}

/// The figures of the objective at a position, from a fresh sample.
async fn estimate(run: &Run, position: &Position, size: u64) -> Result<Iteration> {
    let (risk, sample, mut values) =
        (Risk::of(&run.options), Scenarios::sample(run, Purpose::Estimate, size), Vec::new());
    memory::reserve(&mut values, sample.len(), "a sample")?;
    let scenarios = (0..sample.len()).map(|place| sample.id(place));
    run.oracle.scenarios(&run.problem().linked(position.x()), scenarios, |_, value, _| values.push(value)).await?;
    let solved = values.iter().copied().filter(|value| value.is_finite());
    let count = solved.clone().count();
    let infeasible_share = share_bound((values.len() - count) as u64, values.len() as u64);
    if count == 0 {
        return Ok(Iteration { infeasible_share, ..Iteration::UNKNOWN });
    }
    let [mean, value_at_risk, cvar] = risk.figures(solved.map(|value| (1.0 / count as f64, value)));
    let terms = values.iter().map(|&value| risk.term(value_at_risk, value));
    Ok(Iteration {
        objective: mean_of(&block_means(terms, values.len())).plus(position.objective),
        mean,
        value_at_risk,
        cvar,
        infeasible_share,
        ..Iteration::UNKNOWN
    })
}

/// Clopper and Pearson's 95% bound on the chance of an event that has happened so often in so many draws.
fn share_bound(events: u64, draws: u64) -> f64 {
    Beta::new(events as f64 + 1.0, (draws - events) as f64).map_or(1.0, |beta| beta.inverse_cdf(0.95))
}
