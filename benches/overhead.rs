//! What the solver adds to the cost of the scenarios: time for each, the gain from a second thread, and memory.
#![allow(unsafe_code)]

#[path = "support/clock.rs"]
mod clock;
#[path = "support/heap.rs"]
mod heap;

use clock::cpu_seconds;
use ssqp::{Callbacks, Solver};
use std::ffi::{c_char, c_void};
use std::hint::black_box;
use std::time::Instant;

const METHODS: [&str; 2] = ["paper", "auto"];
const START: [f64; 2] = [5.0, -3.0];
const REPEATS: usize = 7;

type ScenarioFn = unsafe extern "C" fn(*mut c_void, u64, usize, *const f64, *mut f64, *mut f64) -> i32;

unsafe extern "C" {
    fn ssqp_create(n: usize, x0: *const f64, solver: *mut *mut c_void) -> i32;
    fn ssqp_set_int(solver: *mut c_void, option: *const c_char, value: i64) -> i32;
    fn ssqp_set_string(solver: *mut c_void, option: *const c_char, value: *const c_char) -> i32;
    fn ssqp_set_scenario_callback(solver: *mut c_void, callback: ScenarioFn, user: *mut c_void) -> i32;
    fn ssqp_solve(solver: *mut c_void) -> i32;
    fn ssqp_get_evaluations(solver: *const c_void) -> u64;
    fn ssqp_destroy(solver: *mut c_void);
}

/// Almost free: half the squared distance from a point made of the seed's two halves.
fn distance(scenario: u64, x: &[f64], slope: &mut [f64]) -> f64 {
    slope[0] = x[0] - f64::from(scenario as u32) / f64::from(u32::MAX);
    slope[1] = x[1] - f64::from((scenario >> 32) as u32) / f64::from(u32::MAX);
    0.5 * (slope[0] * slope[0] + slope[1] * slope[1])
}

unsafe extern "C" fn c_distance(
    _: *mut c_void,
    scenario: u64,
    n: usize,
    x: *const f64,
    value: *mut f64,
    slope: *mut f64,
) -> i32 {
    // SAFETY: both callers pass arrays of n numbers, and room for the value.
    unsafe { *value = distance(scenario, std::slice::from_raw_parts(x, n), std::slice::from_raw_parts_mut(slope, n)) };
    0
}

/// The least time for each evaluation over several runs, in seconds. `run` returns its number of evaluations.
fn least_time(clock: impl Fn() -> f64, mut run: impl FnMut() -> u64) -> f64 {
    let mut once = |_| {
        let began = clock();
        let evaluations = run();
        (clock() - began) / evaluations as f64
    };
    (0..REPEATS).map(&mut once).fold(f64::INFINITY, f64::min)
}

fn time_each(run: impl FnMut() -> u64) -> f64 {
    least_time(cpu_seconds, run)
}

fn bare_loop() -> u64 {
    let (callback, mut value, mut slope) = (black_box(c_distance as ScenarioFn), 0.0, [0.0; 2]);
    for scenario in 0..1_000_000 {
        // SAFETY: the arrays are live locals of length 2.
        unsafe { callback(std::ptr::null_mut(), scenario, 2, START.as_ptr(), &mut value, slope.as_mut_ptr()) };
    }
    1_000_000
}

fn solve(method: &str, sample_size: i64, iterations: i64, threads: i64, callbacks: &mut Callbacks) -> u64 {
    let mut solver = Solver::new(&START).unwrap();
    solver.set_string("method", method).unwrap();
    solver.set_string("sampling", "fixed").unwrap();
    solver.set_int("sample_size", sample_size).unwrap();
    solver.set_int("max_iterations", iterations).unwrap();
    solver.set_int("max_evaluations", i64::MAX).unwrap();
    solver.set_int("threads", threads).unwrap();
    solver.solve(callbacks).unwrap();
    solver.evaluations()
}

fn solve_through_c(method: &str, sample_size: i64, iterations: i64) -> u64 {
    let (mut solver, method) = (std::ptr::null_mut(), std::ffi::CString::new(method).unwrap());
    // SAFETY: the pointers are to live values, and the handle is used only until it is destroyed.
    unsafe {
        let codes = [
            ssqp_create(2, START.as_ptr(), &mut solver),
            ssqp_set_string(solver, c"method".as_ptr(), method.as_ptr()),
            ssqp_set_string(solver, c"sampling".as_ptr(), c"fixed".as_ptr()),
            ssqp_set_int(solver, c"sample_size".as_ptr(), sample_size),
            ssqp_set_int(solver, c"max_iterations".as_ptr(), iterations),
            ssqp_set_int(solver, c"max_evaluations".as_ptr(), i64::MAX),
            ssqp_set_scenario_callback(solver, c_distance, std::ptr::null_mut()),
            ssqp_solve(solver),
        ];
        assert_eq!(codes, [0; 8]);
        let evaluations = ssqp_get_evaluations(solver);
        ssqp_destroy(solver);
        evaluations
    }
}

fn cheap() -> Callbacks<'static> {
    Callbacks::new(|scenario, x, slope| Ok(distance(scenario, x, slope)))
}

fn overhead() {
    let bare = time_each(bare_loop);
    println!("Overhead for each scenario at n = 2, beyond the {:.1} ns of a bare loop", 1e9 * bare);
    for method in METHODS {
        for (size, iterations) in [(100, 50), (1000, 50), (100_000, 5), (1_000_000, 3)] {
            let rust = 1e9 * (time_each(|| solve(method, size, iterations, 1, &mut cheap())) - bare);
            let c = 1e9 * (time_each(|| solve_through_c(method, size, iterations)) - bare);
            println!("  {method:<5}  N = {size:<7}  Rust {rust:6.1} ns   C {c:6.1} ns");
        }
    }
}

fn threads() {
    // Counted work rather than a wait, so that two threads on one core gain nothing.
    let work = |rounds: u32| (0..rounds).map(|round| ssqp::uniform(black_box(1), round)).sum::<f64>();
    let each = time_each(|| {
        black_box(work(10_000));
        10_000
    });
    let rounds = (1e-3 / each) as u32;
    let mut slow = Callbacks::new(|scenario, x, slope| {
        black_box(work(rounds));
        Ok(distance(scenario, x, slope))
    });
    println!("Speed on 2 threads, with scenarios of 1 ms and N = 64");
    for method in METHODS {
        let began = Instant::now();
        let wall = || began.elapsed().as_secs_f64();
        let [one, two] = [1, 2].map(|threads| least_time(wall, || solve(method, 64, 4, threads, &mut slow)));
        println!(
            "  {method:<5}  {:.2} times that on 1 ({:.2} ms and {:.2} ms a scenario)",
            one / two,
            1e3 * one,
            1e3 * two
        );
    }
}

fn memory() {
    println!("Peak heap of a solve");
    for method in METHODS {
        for size in [1_000, 10_000, 100_000, 1_000_000] {
            let (_, bytes) = heap::peak(|| solve(method, size, 3, 1, &mut cheap()));
            println!("  {method:<5}  N = {size:<7}  {:4} KiB", bytes / 1024);
        }
    }
}

fn memory_of_lists() {
    let [short, long] = [100_000, 1_000_000].map(|count| {
        let mut callbacks = Callbacks::new(|scenario, x, slope| {
            (0..).zip(x).zip(&mut *slope).for_each(|((j, x), slope)| *slope = x - ssqp::uniform(scenario, j));
            Ok(slope.iter().map(|entry| 0.5 * entry * entry).sum())
        });
        let (status, bytes) = heap::peak(|| {
            let mut solver = Solver::new(&[0.0; 10]).unwrap();
            solver.set_scenario_list(count, None).unwrap();
            solver.solve(&mut callbacks).unwrap()
        });
        println!("  auto   a list of {count:<7} with 10 variables  {} KiB, {status}", bytes / 1024);
        bytes as f64
    });
    println!("  which is {:.1} numbers for each further scenario", (long - short) / 8.0 / 900_000.0);
}

fn main() {
    overhead();
    threads();
    memory();
    memory_of_lists();
}
