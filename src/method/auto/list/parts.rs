//! A long list is first solved on growing parts of it, which cost little and come near its solution.

use super::balance::group_count;
use super::cuts::{Bundles, Scenarios};
use super::search::Search;
use crate::Status;
use crate::error::Result;
use crate::method::Run;
use crate::options::{Key, Value};

/// The list is this many times as long as each part.
const PARTS: [u64; 2] = [64, 8];
/// The passes over its part, and the iterations, that a solve may take.
const MOST_PASSES: u64 = 10;
const MOST_ITERATIONS: usize = 200;
/// The error of a part falls with its size. It is solved to a tolerance of this over that size.
const TOLERANCE: f64 = 0.01;

impl Search {
    /// Moves the centre to the solution of the parts, and verifies it. False if it has stayed.
    pub(super) async fn start_on_parts(&mut self, run: &Run) -> Result<bool> {
        let (Some(list), pass, work) = (&run.problem().list, self.bundles.pass(), self.work) else { return Ok(false) };
        let mut inner = run.in_units(&[]);
        let mut found = (self.centre.clone(), self.alpha, self.memory.clone());
        for size in PARTS.map(|part| pass.div_ceil(part)) {
            // Half of the budget, and a pass, is left for the whole list.
            let budget = (run.budget / 2).saturating_sub(pass + self.work - work).min(MOST_PASSES * size);
            if budget < 2 * size {
                break;
            }
            // One draw from each of so many stretches of equal probability.
            let draw = |i: u64| list.select((i as f64 + crate::uniform(i, 0)) / size as f64);
            let part = Scenarios::equally_likely((0..size).map(draw).collect());
            let tolerance = run.options.real(Key::Tolerance).max(TOLERANCE / size as f64);
            inner.options.set(Key::Tolerance, Value::Real(tolerance));
            let bundles = Bundles::new(part, group_count(run, size as usize))?;
            let mut search = Self { memory: found.2.clone(), ..Self::new(bundles, found.0.clone(), found.1) };
            let mut status = Status::Running;
            for _ in 0..MOST_ITERATIONS {
                (inner.iteration, inner.budget) = (inner.iteration + 1, budget - search.work);
                status = search.advance(&inner).await?.status;
                if status != Status::Running {
                    break;
                }
            }
            self.work += search.work;
            // A part may lack the scenario that bounds the problem.
            if let Some(anchor) = search.anchor.filter(|_| status != Status::Unbounded) {
                found = (anchor.position, search.usual_alpha, search.memory);
            }
        }
        let start = self.centre.x().to_vec();
        if found.0.x() != start {
            (self.centre, self.alpha, self.memory) = found;
            self.verify(run).await?;
        }
        Ok(self.centre.x() != start)
    }
}
