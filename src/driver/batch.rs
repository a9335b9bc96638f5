//! Evaluates a batch of scenarios, on one thread or several.

use super::callbacks::{Infeasible, ScenarioFn};
use super::worker::{Room, Shape, Worker};
use crate::brake::Brake;
use crate::error::Result;
use crate::solver::{Pending, Reply, Returned, Rules};
use crate::{Error, Request};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

/// A second-stage solver written in C or Fortran expects at least the stack of a main thread.
const STACK_BYTES: usize = 16 << 20;

/// A row of the batch, and what went wrong there.
type Failure = (usize, Error);

/// Answers what it can. After a failure or a pull on the brake, the rest stays open.
pub(super) fn evaluate(
    pending: &mut Pending,
    scenario: &ScenarioFn,
    threads: usize,
    brake: &Brake,
    rules: Rules,
) -> Result<()> {
    let Request::Scenarios { x, scenarios } = pending.request().clone() else {
        unreachable!("only scenarios come in batches")
    };
    let (rows, shape) = (pending.reopen(), Shape { linking_count: x.len(), base: Some(rules.base) });
    let call = |row: usize, subgradient: &mut [f64]| match scenario(scenarios[row], &x, subgradient) {
        Ok(value) => Returned::Value(value),
        Err(error) => error
            .downcast::<Infeasible>()
            .map_or_else(|error| Returned::Failure(error.to_string()), |measure| Returned::Infeasible(measure.0)),
    };
    let threads = threads.min(rows.len());
    let failure = if threads <= 1 {
        work(0, shape, brake, rows.into_iter(), call, |row, reply| pending.take_reply(row, reply, rules))
    } else {
        // Scenarios are handed out one at a time, since their costs differ.
        let (next, pending) = (AtomicUsize::new(0), Mutex::new(pending));
        let take =
            |row, reply: &Reply| pending.lock().unwrap_or_else(PoisonError::into_inner).take_reply(row, reply, rules);
        in_parallel(threads, |index| {
            let wanted = std::iter::from_fn(|| rows.get(next.fetch_add(1, Ordering::Relaxed)).copied());
            work(index, shape, brake, wanted, call, take).inspect(|_| next.store(rows.len(), Ordering::Relaxed))
        })
    };
    failure.map_or(Ok(()), |(_, error)| Err(error))
}

/// One thread's part, up to its first failure.
fn work(
    index: usize,
    shape: Shape,
    brake: &Brake,
    rows: impl Iterator<Item = usize>,
    call: impl Fn(usize, &mut [f64]) -> Returned,
    mut take: impl FnMut(usize, &Reply) -> Result<()>,
) -> Option<Failure> {
    let mut room = Room::default();
    Worker::run(index, shape, |worker| {
        rows.take_while(|_| !brake.is_pulled()).find_map(|row| {
            let reply = worker.call(&mut room, shape.linking_count, |subgradient| call(row, subgradient));
            reply.and_then(|reply| take(row, &reply)).err().map(|error| (row, error))
        })
    })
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
        others.chain([own]).flatten().min_by_key(|failure| failure.0)
    })
}
