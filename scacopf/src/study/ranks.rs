//! Contingencies on MPI ranks. Rank 0 runs the command, and alone reads and writes files. The others solve what it
//! sends them and keep nothing from one job to the next, so the results are those of a run without MPI.

use std::collections::VecDeque;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};

use mpi::Threading;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::cluster::{Cluster, POLL, Setup};
use super::engine::{Engine, Job, Reply};
use crate::flow::Circuit;
use crate::model::Grid;

/// The exit status of an error.
const ABORTED: i32 = 2;

/// The ranks that serve this process: none unless it is rank 0, inside [`with_ranks`].
static SERVANTS: AtomicUsize = AtomicUsize::new(0);
/// Rises when jobs are abandoned, so that a late reply is known as such.
static ERA: AtomicUsize = AtomicUsize::new(0);

/// (era, number).
type Ticket = (usize, usize);

#[derive(Serialize, Deserialize)]
enum Order {
    Setup(Box<Setup>),
    Solve(Ticket, Job),
    Abandon,
    Stop,
}

/// `None` answers [`Order::Stop`], and is a rank's last word.
type Answer = Option<(Ticket, Reply)>;

/// Runs `command` on rank 0 while the other ranks serve its studies. Call it on the main thread.
pub fn with_ranks(command: impl FnOnce() -> ExitCode) -> ExitCode {
    // Other threads solve contingencies, but only this one calls MPI.
    let (universe, level) = mpi::initialize_with_threading(Threading::Funneled).expect("MPI is initialised only here");
    let world = universe.world();
    if level < Threading::Funneled {
        abort(world.rank(), "this MPI library does not allow threads");
    }
    // Unwinding into MPI_Finalize would wait for ever for ranks that wait for this one. On another thread, which may
    // not call MPI_Abort, an abnormal exit makes the launcher end them.
    let (rank, main) = (world.rank(), std::thread::current().id());
    std::panic::set_hook(Box::new(move |panic| {
        if std::thread::current().id() == main {
            abort(rank, panic);
        }
        eprintln!("error: rank {rank}: {panic}");
        std::process::abort();
    }));
    if rank > 0 {
        serve();
        return ExitCode::SUCCESS;
    }
    SERVANTS.store(world.size() as usize - 1, Ordering::Relaxed);
    let status = command();
    let mut serving = SERVANTS.swap(0, Ordering::Relaxed);
    (1..=serving).for_each(|rank| send(rank, &Order::Stop));
    while serving > 0 {
        serving -= usize::from(wait_for::<Answer>().is_none());
    }
    status
}

fn abort(rank: i32, cause: impl std::fmt::Display) -> ! {
    eprintln!("error: rank {rank}: {cause}");
    SimpleCommunicator::world().abort(ABORTED)
}

fn serve() {
    // Rank 0 gets the same signals, and a rank that died would have the launcher kill it before it could save.
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::default()).expect("these signals may be handled");
    }
    let mut orders = VecDeque::new();
    loop {
        match orders.pop_front().unwrap_or_else(wait_for) {
            Order::Setup(setup) => serve_study(&setup, &mut orders),
            Order::Stop => return send(0, &Answer::None),
            Order::Solve(..) | Order::Abandon => {}
        }
    }
}

/// Until an order comes that is not for this study, which stays in `orders`.
fn serve_study(setup: &Setup, orders: &mut VecDeque<Order>) {
    let grid = Grid::new(&setup.network);
    let circuit = Circuit::new(&grid);
    let engine = Engine::new(&circuit, &setup.contingencies, setup.terms.clone());
    let (queue, jobs) = mpsc::channel::<(Ticket, Job, Arc<AtomicBool>)>();
    let ((finished, replies), jobs) = (mpsc::channel(), Mutex::new(jobs));
    let next = || jobs.lock().ok()?.recv().ok();
    let work = || {
        while let Some((ticket, job, halt)) = next() {
            if let Some(reply) = engine.run(&job, &halt) {
                let _ = finished.send((ticket, reply));
            }
        }
    };
    std::thread::scope(|scope| {
        (0..setup.threads).for_each(|_| drop(scope.spawn(work)));
        let (queue, mut halt) = (queue, Arc::<AtomicBool>::default());
        loop {
            match orders.pop_front().or_else(|| Some(receive()?.1)) {
                Some(Order::Solve(ticket, job)) => drop(queue.send((ticket, job, Arc::clone(&halt)))),
                Some(Order::Abandon) => std::mem::take(&mut halt).store(true, Ordering::Relaxed),
                Some(other) => break orders.push_front(other),
                None => replies.recv_timeout(POLL).into_iter().for_each(|reply| answer(&Some(reply), orders)),
            }
        }
        halt.store(true, Ordering::Relaxed);
    });
}

/// Keeps taking orders meanwhile, since rank 0 may be sending one and would not listen until that is through.
fn answer(message: &Answer, orders: &mut VecDeque<Order>) {
    let (world, bytes) = (SimpleCommunicator::world(), encode(message));
    mpi::request::scope(|scope| {
        let mut request = world.process_at_rank(0).immediate_send(scope, &bytes[..]);
        while let Err(pending) = request.test() {
            request = pending;
            orders.extend(receive().map(|(_, order)| order));
            std::thread::yield_now();
        }
    });
}

/// A blocking receive would spin, and take a core from rank 0 while that solves the base case.
fn wait_for<T: DeserializeOwned>() -> T {
    loop {
        match receive() {
            Some((_, message)) => return message,
            None => std::thread::sleep(POLL),
        }
    }
}

fn send(rank: usize, message: &impl Serialize) {
    SimpleCommunicator::world().process_at_rank(rank as mpi::Rank).send(&encode(message)[..]);
}

fn encode(message: &impl Serialize) -> Vec<u8> {
    let bytes = postcard::to_stdvec(message).expect("plain data always encodes");
    if mpi::Count::try_from(bytes.len()).is_err() {
        abort(SimpleCommunicator::world().rank(), "the grid is too large for an MPI message");
    }
    bytes
}

fn receive<T: DeserializeOwned>() -> Option<(usize, T)> {
    let world = SimpleCommunicator::world();
    let (bytes, status) = world.any_process().immediate_matched_probe()?.matched_receive_vec::<u8>();
    match postcard::from_bytes(&bytes) {
        Ok(message) => Some((status.source_rank() as usize, message)),
        Err(cause) => abort(world.rank(), format!("unreadable message ({cause}); do all ranks run the same scacopf?")),
    }
}

struct Servants(usize);

pub(super) fn connect(setup: impl FnOnce() -> Setup) -> Option<Box<dyn Cluster>> {
    let count = Some(SERVANTS.load(Ordering::Relaxed)).filter(|&count| count > 0)?;
    let order = Order::Setup(Box::new(setup()));
    (1..=count).for_each(|rank| send(rank, &order));
    Some(Box::new(Servants(count)))
}

impl Cluster for Servants {
    fn size(&self) -> usize {
        self.0
    }

    fn send(&self, process: usize, number: usize, job: Job) {
        send(process + 1, &Order::Solve((ERA.load(Ordering::Relaxed), number), job));
    }

    fn receive(&self) -> Option<(usize, usize, Reply)> {
        loop {
            if let (rank, Some(((era, number), reply))) = receive::<Answer>()?
                && era == ERA.load(Ordering::Relaxed)
            {
                return Some((rank - 1, number, reply));
            }
        }
    }

    fn abandon(&self) {
        ERA.fetch_add(1, Ordering::Relaxed);
        (1..=self.0).for_each(|rank| send(rank, &Order::Abandon));
    }
}
