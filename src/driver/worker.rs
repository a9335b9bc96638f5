//! What a scenario callback can learn and say beside its arguments, on whichever thread it runs.

use crate::error::{Result, ensure};
use crate::linalg::Slope;
use crate::solver::{Planes, check_plane};
use crate::{Error, Plane};
use std::cell::{Cell, RefCell};

/// The thread's part in a batch.
pub(crate) struct Worker {
    index: Cell<usize>,
    /// The length of a slope. None outside a scenario callback.
    linking_count: Cell<Option<usize>>,
    /// What the running callback has added, or why one of its planes was refused.
    added: RefCell<Option<Result<Planes>>>,
}

thread_local! {
    static WORKER: Worker =
        const { Worker { index: Cell::new(0), linking_count: Cell::new(None), added: RefCell::new(None) } };
}

/// Inside a scenario callback, which worker runs it: from 0, the caller's own thread, to `threads` − 1.
/// No two callbacks of one solver run at once with the same index.
pub fn worker_index() -> usize {
    WORKER.try_with(|worker| worker.index.get()).unwrap_or(0)
}

/// Inside a scenario callback, adds the plane `value + slope·(z − x)` to its answer. A plane that is refused also
/// fails the scenario. Reverse communication has [`Solver::add_plane`](crate::Solver::add_plane).
pub fn add_plane(kind: Plane, value: f64, slope: &[f64]) -> Result<()> {
    offer_plane(|| Ok((kind, value, slope)))
}

/// The same for a plane that may fail to be read.
pub(crate) fn offer_plane<'a>(read: impl FnOnce() -> Result<(Plane, f64, &'a [f64])>) -> Result<()> {
    WORKER.with(|worker| {
        let count = worker.linking_count.get();
        ensure!(count.is_some(), State, "a plane can only be added this way on the thread of a scenario callback");
        let mut added = worker.added.borrow_mut();
        let planes = added.get_or_insert(Ok(Vec::new())).as_mut().map_err(|error| Error::clone(error))?;
        let result = read().and_then(|(kind, value, slope)| {
            check_plane(planes.len(), value, slope, count.unwrap_or(0))?;
            planes.push((kind, value, Slope::new(slope)));
            Ok(())
        });
        result.inspect_err(|error| *added = Some(Err(error.clone())))
    })
}

impl Worker {
    /// Runs scenario callbacks as worker `index`.
    pub fn run<T>(index: usize, linking_count: usize, work: impl FnOnce(&Self) -> T) -> T {
        WORKER.with(|worker| {
            let _outer = Outer {
                worker,
                index: worker.index.replace(index),
                linking_count: worker.linking_count.replace(Some(linking_count)),
                added: worker.added.take(),
            };
            work(worker)
        })
    }

    #[inline]
    pub fn has_planes(&self) -> bool {
        self.added.borrow().is_some()
    }

    /// The planes added since the last call, or why one was refused.
    pub fn take_planes(&self) -> Result<Planes> {
        self.added.take().unwrap_or(Ok(Vec::new()))
    }
}

/// A callback may itself run a solver, so what the outer one had is put back afterwards, even after a panic.
struct Outer<'a> {
    worker: &'a Worker,
    index: usize,
    linking_count: Option<usize>,
    added: Option<Result<Planes>>,
}

impl Drop for Outer<'_> {
    fn drop(&mut self) {
        self.worker.index.set(self.index);
        self.worker.linking_count.set(self.linking_count);
        self.worker.added.replace(self.added.take());
    }
}
