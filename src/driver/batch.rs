//! Evaluates a batch of scenarios, on one thread or several.

use super::callbacks::{Infeasible, ScenarioFn};
use super::worker::Worker;
use crate::brake::Brake;
use crate::error::Result;
use crate::linalg::all_finite;
use crate::oracle::Extras;
use crate::solver::{Pending, Rules};
use crate::{CallbackError, Request};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

/// A second-stage solver written in C or Fortran expects at least the stack of a main thread.
const STACK_BYTES: usize = 16 << 20;

/// A row of the batch, and the callback's error unless the fault is a number that is not finite.
type Failure = (usize, Option<String>);

/// Answers what it can. After a failure or a pull on the brake, the rest stays open.
pub(super) fn evaluate(
    pending: &mut Pending,
    scenario: &ScenarioFn,
    threads: usize,
    brake: &Brake,
    rules: Rules,
) -> Result<()> {
    let threads = threads.min(pending.unanswered());
    let (Request::Scenarios { x, scenarios }, rows, is_answered) = pending.split() else {
        unreachable!("only scenarios come in batches")
    };
    let mut jobs = rows.chunks_exact_mut(x.len() + 1).zip(is_answered).enumerate().filter(|(_, (_, done))| !**done);
    let all_extras = Mutex::new(Vec::new());
    let run = |worker: &Worker, (row, (outputs, done)): (usize, (&mut [f64], &mut bool))| -> Option<Failure> {
        outputs.fill(f64::NAN);
        match scenario(scenarios[row], x, &mut outputs[1..]) {
            Ok(value) if !worker.has_planes() => outputs[0] = value,
            outcome => match unusual_answer(outcome, worker, rules) {
                Ok((value, extras)) => {
                    outputs[0] = value;
                    all_extras.lock().unwrap_or_else(PoisonError::into_inner).push((row, extras));
                }
                Err(cause) => return Some((row, Some(cause))),
            },
        }
        *done = all_finite(outputs);
        (!*done).then_some((row, None))
    };
    let failure = if threads <= 1 {
        Worker::run(0, x.len(), |worker| jobs.take_while(|_| !brake.is_pulled()).find_map(|job| run(worker, job)))
    } else {
        // Scenarios are handed out one at a time, since their costs differ.
        let (jobs, has_failed) = (Mutex::new(&mut jobs), AtomicBool::new(false));
        let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        in_parallel(threads, |index| {
            let mut wanted =
                std::iter::from_fn(next).take_while(|_| !brake.is_pulled() && !has_failed.load(Ordering::Relaxed));
            Worker::run(index, x.len(), |worker| wanted.find_map(|job| run(worker, job)))
                .inspect(|_| has_failed.store(true, Ordering::Relaxed))
        })
    };
    pending.attach(all_extras.into_inner().unwrap_or_else(PoisonError::into_inner));
    match failure {
        Some((row, Some(cause))) => pending.fail(row, &cause),
        Some((row, None)) => pending.accept(row, rules.base),
        None => Ok(()),
    }
}

/// Reads an answer that is more than a value: it has planes, or no solution, or it failed.
#[cold]
fn unusual_answer(outcome: Result<f64, CallbackError>, worker: &Worker, rules: Rules) -> Result<(f64, Extras), String> {
    let planes = worker.take_planes().map_err(|error| error.to_string())?;
    let (value, is_infeasible) = match outcome {
        Ok(value) => (value, false),
        Err(error) => (error.downcast::<Infeasible>().map_err(|error| error.to_string())?.0, true),
    };
    planes.iter().try_for_each(|plane| rules.check_kind(plane.0)).map_err(|error| error.to_string())?;
    if is_infeasible {
        rules.check_infeasibility(value)?;
    }
    Ok((value, Extras { is_infeasible, planes }))
}

/// Threads live for one batch, so none is left behind when the library is unloaded or the process forks.
/// If the system refuses a thread, the others do its share.
fn in_parallel(threads: usize, work: impl Fn(usize) -> Option<Failure> + Sync) -> Option<Failure> {
    std::thread::scope(|scope| {
        let work = &work;
        let spawn =
            |index| std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || work(index)).ok();
        let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
        let own = work(0);
        let others =
            helpers.into_iter().map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        others.chain([own]).flatten().min()
    })
}
