//! Running a batch of jobs on this process's threads, and on other processes if there are any.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::cluster::{Cluster, POLL, Setup};
use super::engine::{Engine, Job, Reply, Terms};
use crate::flow::Circuit;
use crate::network::Contingency;

/// How often the caller's thread asks whether to go on.
const TICK: Duration = Duration::from_millis(50);

pub struct Workers<'a> {
    pub engine: Engine<'a>,
    /// In each process.
    threads: usize,
    cluster: Option<Box<dyn Cluster>>,
}

impl<'a> Workers<'a> {
    /// 0 `threads` are all cores, or one where the other cores have ranks of their own.
    pub fn new(circuit: &'a Circuit<'a>, contingencies: &'a [Contingency], terms: Terms, threads: usize) -> Self {
        let cluster = connect(|| Setup {
            network: circuit.network.clone(),
            contingencies: contingencies.to_vec(),
            terms: terms.clone(),
            threads: threads.max(1),
        });
        let threads = match threads {
            0 if cluster.is_some() => 1,
            0 => thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        };
        Self { engine: Engine::new(circuit, contingencies, terms), threads, cluster }
    }

    /// The jobs that can run at once.
    pub fn count(&self) -> usize {
        self.threads * (1 + self.processes())
    }

    fn processes(&self) -> usize {
        self.cluster.as_ref().map_or(0, |cluster| cluster.size())
    }

    /// Hands out the jobs as workers become free, and gives each reply to `take` with its job's index. `go_on` hears
    /// how many contingencies are done, and can abandon the rest.
    pub fn run(&self, jobs: &[Job], go_on: &mut dyn FnMut(usize) -> bool, take: &mut dyn FnMut(usize, Reply)) {
        let (next, halt, engine) = (AtomicUsize::new(0), AtomicBool::new(!go_on(0)), &self.engine);
        let claim =
            || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&i| i < jobs.len() && !halt.load(Ordering::Relaxed));
        let work = |sender: mpsc::Sender<(usize, Reply)>| {
            while let Some(index) = claim() {
                if let Some(reply) = engine.run(&jobs[index], &halt) {
                    let _ = sender.send((index, reply));
                }
            }
        };
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for sender in std::iter::repeat_n(sender, self.threads.min(jobs.len())) {
                scope.spawn(|| work(sender));
            }
            let remote = self.threads * self.processes();
            let (mut idle, mut done) = ((0..remote).map(|slot| slot % self.processes()).collect(), 0);
            loop {
                let mut replies = self.exchange(&mut idle, jobs, &claim);
                let local = receiver.recv_timeout(if remote > 0 { POLL } else { TICK });
                let is_over = matches!(local, Err(mpsc::RecvTimeoutError::Disconnected));
                replies.extend(local.ok());
                for (index, reply) in replies {
                    done += jobs[index].size();
                    take(index, reply);
                }
                if is_over && (idle.len() == remote || halt.load(Ordering::Relaxed)) {
                    break;
                } else if is_over {
                    thread::sleep(POLL);
                }
                halt.fetch_or(!go_on(done), Ordering::Relaxed);
            }
            // A launcher kills its ranks a second after Ctrl-C, which is no time to wait for their jobs.
            self.cluster.iter().filter(|_| idle.len() < remote).for_each(|cluster| cluster.abandon());
        });
    }

    /// Collects what the other processes have finished, and gives them more.
    fn exchange(&self, idle: &mut Vec<usize>, jobs: &[Job], claim: &dyn Fn() -> Option<usize>) -> Vec<(usize, Reply)> {
        let Some(cluster) = &self.cluster else { return Vec::new() };
        let mut replies = Vec::new();
        while let Some((process, index, reply)) = cluster.receive() {
            idle.push(process);
            replies.push((index, reply));
        }
        idle.retain(|&process| claim().map(|index| cluster.send(process, index, jobs[index].clone())).is_none());
        replies
    }
}

#[cfg(feature = "mpi")]
use super::ranks::connect;

#[cfg(not(feature = "mpi"))]
fn connect(_setup: impl FnOnce() -> Setup) -> Option<Box<dyn Cluster>> {
    None
}
