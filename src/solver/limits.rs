//! The limits on a solve, and the time that it keeps back.
//!
//! A solve on a list that is cut short shows its anchor, which may be far older than its centre. So when `max_seconds`
//! leaves just the time for a pass, the iteration under way makes room for one that verifies the centre.

use super::stopwatch::{Account, Pace};
use super::{Solver, Task, Work};
use crate::Status;
use crate::brake::{Brake, has_come};
use crate::options::Key;
use std::time::{Duration, Instant};

/// The passes that are kept back, since the next may be slower than the last.
const RESERVED_PASSES: f64 = 1.25;
/// By how much verifying the centre may overrun `max_seconds`.
const GRACE: Duration = Duration::from_millis(500);

impl Solver {
    pub(super) fn budget(&self) -> u64 {
        self.options.max_evaluations(self.list_length()).saturating_sub(self.evaluations())
    }

    pub(super) fn interruption(&self) -> Option<Status> {
        if self.canceller.take() { Some(Status::Cancelled) } else { self.limit_reached() }
    }

    pub(super) fn limit_reached(&self) -> Option<Status> {
        let by_count = self.state.as_ref().and_then(|state| {
            let iterations = self.history.len() as u64;
            let needed = match &self.work {
                Some(work) => work.pending.as_ref().map_or(0, |pending| pending.evaluations().1),
                None => state.next_sample(&self.options, iterations).1,
            };
            match () {
                () if iterations >= self.options.max_iterations() => Some(Status::IterationLimit),
                () if needed > self.budget() => Some(Status::EvaluationLimit),
                () => None,
            }
        });
        by_count.or_else(|| has_come(self.deadline()).then_some(Status::TimeLimit))
    }

    /// For a batch of scenarios.
    pub(crate) fn brake(&self) -> Brake {
        Brake { canceller: self.canceller(), deadline: self.deadline().filter(|_| !self.inspections.is_active()) }
    }

    /// For the method's own loops.
    pub(super) fn work_brake(&self) -> Brake {
        Brake { canceller: self.canceller(), deadline: self.time_to_abandon().or_else(|| self.deadline()) }
    }

    /// When the centre must be verified, if there is one to verify.
    pub(super) fn time_to_verify(&self) -> Option<Instant> {
        let limit = self.time_limit().filter(|_| self.has_unverified_centre())?;
        let reserve = RESERVED_PASSES * self.pace.seconds_each * self.list_length()? as f64;
        Duration::try_from_secs_f64(reserve).ok().and_then(|reserve| limit.checked_sub(reserve)).or(self.began)
    }

    /// When the iteration under way must make room for that. One that is halfway through a pass is left to finish.
    pub(super) fn time_to_abandon(&self) -> Option<Instant> {
        let moment = self.time_to_verify().filter(|_| !self.is_out_of_time)?;
        (2 * self.work.as_ref()?.evaluations() < self.list_length()?).then_some(moment)
    }

    /// Learns from an iteration that has just finished.
    pub(super) fn measure_pace(&mut self, work: &Task<Work>) {
        let count = work.evaluations();
        if 2 * count > self.pace.most_evaluations {
            // Without a master problem, the library's time went into the cuts, and a pass takes that too.
            let own = if work.effort().iterations == 0 { self.stopwatch.lap(Account::Library) } else { 0.0 };
            let seconds_each = (self.stopwatch.lap(Account::Scenarios) + own) / count as f64;
            self.pace = Pace { seconds_each, most_evaluations: count.max(self.pace.most_evaluations) };
        }
    }

    fn time_limit(&self) -> Option<Instant> {
        self.began?.checked_add(Duration::try_from_secs_f64(self.options.try_real(Key::MaxSeconds)?).ok()?)
    }

    fn deadline(&self) -> Option<Instant> {
        self.time_limit()?.checked_add(if self.has_unverified_centre() { GRACE } else { Duration::ZERO })
    }

    fn has_unverified_centre(&self) -> bool {
        let anchored = self.state.as_ref().filter(|state| state.anchor().is_some());
        anchored.and_then(|state| state.search()).is_some_and(|search| !search.is_at_anchor())
    }

    fn list_length(&self) -> Option<u64> {
        self.problem.list.as_ref().map(|list| list.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Callbacks, OptionalRequest, Request};

    const COUNT: u64 = 200;

    /// |x − k|, whose mean is least at the median.
    fn distances() -> Callbacks<'static> {
        Callbacks::new(|k, x, slope| {
            slope[0] = (x[0] - k as f64).signum();
            Ok((x[0] - k as f64).abs())
        })
    }

    fn mean_distance(x: f64) -> f64 {
        (0..COUNT).map(|k| (x - k as f64).abs()).sum::<f64>() / COUNT as f64
    }

    /// Answers f, which is 0, up to the end of an iteration.
    fn step(solver: &mut Solver) {
        while let Request::Objective { .. } = solver.next_request(&mut distances()).unwrap() {
            solver.answer_objective(0.0, &[0.0]).unwrap();
        }
    }

    #[test]
    fn a_master_problem_makes_room_for_the_last_pass() {
        let mut solver = Solver::new(&[1000.0]).unwrap();
        solver.set_scenario_list(COUNT as usize, None).unwrap();
        solver.set_real("max_seconds", 1e6).unwrap();
        solver.enable_request(OptionalRequest::Objective).unwrap();
        // Up to a master problem at a centre that is better than the anchor.
        loop {
            assert_eq!(solver.status(), Status::Running);
            if let Request::Objective { .. } = solver.next_request(&mut distances()).unwrap() {
                solver.answer_objective(0.0, &[0.0]).unwrap();
                if solver.has_unverified_centre() && solver.time_to_abandon().is_some() {
                    break;
                }
            }
        }
        let (centre, (_, before)) = (solver.x()[0], solver.anchor().unwrap());
        assert!(mean_distance(centre) < before);

        solver.pace.seconds_each = 1e6;
        step(&mut solver);
        let (anchor, value) = solver.anchor().unwrap();
        assert!(anchor == [centre] && (value - mean_distance(centre)).abs() < 1e-9, "{anchor:?} {value}");

        solver.set_real("max_seconds", f64::INFINITY).unwrap();
        while solver.status() == Status::Running {
            step(&mut solver);
        }
        assert!((mean_distance(solver.x()[0]) - 50.0).abs() < 1e-3);
    }
}
