//! What a scenario callback can learn and say beside its arguments, on whichever thread it runs.

use crate::error::Result;
use crate::solver::{Given, Planes, Reply, Returned};
use crate::{Error, Plane, memory};
use std::cell::{Cell, RefCell};

/// What slopes must fit.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub linking_count: usize,
    /// None where the callback runs with no solver. Its indices are then checked when the answer reaches one.
    pub base: Option<usize>,
}

/// What a callback has said by calls of its own.
#[derive(Default)]
pub(crate) struct Added {
    pub subgradient: Option<Given<'static>>,
    pub planes: Planes,
}

/// The thread's part in a batch.
pub(crate) struct Worker {
    index: Cell<usize>,
    /// None outside a scenario callback.
    shape: Cell<Option<Shape>>,
    /// What the running callback has added, or why some of it was refused.
    added: RefCell<Option<Result<Added>>>,
}

thread_local! {
    static WORKER: Worker = const { Worker { index: Cell::new(0), shape: Cell::new(None), added: RefCell::new(None) } };
}

/// Inside a scenario callback, which worker runs it: from 0, the caller's own thread, to `threads` − 1.
/// No two callbacks of one solver run at once with the same index.
pub fn worker_index() -> usize {
    WORKER.try_with(|worker| worker.index.get()).unwrap_or(0)
}

/// Inside a scenario callback, gives its subgradient as (index, entry). The callback must then leave the dense one
/// untouched. Indices count among the linking variables, from `index_base`. They may come in any order, and repeats are
/// summed. A subgradient that is refused also fails the scenario.
pub fn set_sparse_subgradient(subgradient: &[(usize, f64)]) -> Result<()> {
    offer_subgradient(|| Ok(subgradient.into()))
}

/// Inside a scenario callback, adds the plane `value + slope·(z − x)` to its answer. A plane that is refused also
/// fails the scenario. Reverse communication has [`Solver::add_plane`](crate::Solver::add_plane).
pub fn add_plane(kind: Plane, value: f64, slope: &[f64]) -> Result<()> {
    offer_plane(|| Ok((kind, value, slope.into())))
}

/// [`add_plane`] with a [sparse](set_sparse_subgradient) slope.
pub fn add_sparse_plane(kind: Plane, value: f64, slope: &[(usize, f64)]) -> Result<()> {
    offer_plane(|| Ok((kind, value, slope.into())))
}

/// For a subgradient that may fail to be read.
pub(crate) fn offer_subgradient<'a>(read: impl FnOnce() -> Result<Given<'a>>) -> Result<()> {
    offer("a subgradient", |added, shape| {
        let subgradient = read()?;
        subgradient.check_shape("subgradient", shape.linking_count, shape.base)?;
        added.subgradient = Some(kept(subgradient)?);
        Ok(())
    })
}

/// For a plane that may fail to be read.
pub(crate) fn offer_plane<'a>(read: impl FnOnce() -> Result<(Plane, f64, Given<'a>)>) -> Result<()> {
    offer("a plane", |added, shape| {
        let (kind, value, slope) = read()?;
        slope.check_plane(value, added.planes.len(), shape.linking_count, shape.base)?;
        added.planes.push((kind, value, kept(slope)?));
        Ok(())
    })
}

fn kept(slope: Given) -> Result<Given<'static>> {
    memory::ensure_room(slope.bytes(), "a scenario's answer").map(|()| slope.into_owned())
}

fn offer(what: &str, add: impl FnOnce(&mut Added, Shape) -> Result<()>) -> Result<()> {
    WORKER.with(|worker| {
        let outside =
            || Error::State(format!("{what} can only be added this way on the thread of a scenario callback"));
        let (shape, mut added) = (worker.shape.get().ok_or_else(outside)?, worker.added.borrow_mut());
        let so_far = added.get_or_insert_with(|| Ok(Added::default())).as_mut().map_err(|error| Error::clone(error))?;
        add(so_far, shape).inspect_err(|error| *added = Some(Err(error.clone())))
    })
}

/// Where a callback writes a dense subgradient.
#[derive(Default)]
pub(crate) struct Room {
    entries: Vec<f64>,
    /// Whether all are NaN. A sparse answer leaves them so, and thus costs nothing for its zeros.
    is_blank: bool,
}

impl Worker {
    /// Runs scenario callbacks as worker `index`.
    pub fn run<T>(index: usize, shape: Shape, work: impl FnOnce(&Self) -> T) -> T {
        WORKER.with(|worker| {
            let _outer = Outer {
                worker,
                index: worker.index.replace(index),
                shape: worker.shape.replace(Some(shape)),
                added: worker.added.take(),
            };
            work(worker)
        })
    }

    /// Runs one callback with `n` linking variables, and gathers all that it says. Fails only for want of memory.
    #[inline]
    pub fn call<'a>(
        &self,
        room: &'a mut Room,
        n: usize,
        callback: impl FnOnce(&mut [f64]) -> Returned,
    ) -> Result<Reply<'a>> {
        if room.entries.len() != n {
            room.entries = memory::filled(f64::NAN, n, "a subgradient")?;
        } else if !room.is_blank {
            room.entries.fill(f64::NAN);
        }
        let returned = callback(&mut room.entries);
        let (returned, Added { subgradient, planes }) = match self.take_added() {
            Ok(added) => (returned, added),
            Err(error @ Error::Memory(_)) => return Err(error),
            Err(error) => (Returned::Failure(error.to_string()), Added::default()),
        };
        room.is_blank = subgradient.is_some();
        Ok(Reply { returned, subgradient: subgradient.unwrap_or(room.entries.as_slice().into()), planes })
    }

    /// What has been added since the last call, or why some of it was refused.
    #[inline]
    pub fn take_added(&self) -> Result<Added> {
        self.added.take().unwrap_or(Ok(Added::default()))
    }
}

/// A callback may itself run a solver, so what the outer one had is put back afterwards, even after a panic.
struct Outer<'a> {
    worker: &'a Worker,
    index: usize,
    shape: Option<Shape>,
    added: Option<Result<Added>>,
}

impl Drop for Outer<'_> {
    fn drop(&mut self) {
        self.worker.index.set(self.index);
        self.worker.shape.set(self.shape);
        self.worker.added.replace(self.added.take());
    }
}
