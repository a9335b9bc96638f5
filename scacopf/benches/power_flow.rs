//! The time of one outage's power flow on one thread: eight to a register, one at a time, and by Newton's method.
//!
//! `cargo bench --bench power_flow -- CASE` starts from the case's plain OPF.

use std::time::Instant;

use scacopf::flow::lanes::{Lanes, Wide};
use scacopf::flow::{Before, Case, Circuit, Controls, Newton, Shared, Solver, Upset};
use scacopf::model::Grid;
use scacopf::study::{self, Settings};

const MOST_OUTAGES: usize = 400;

/// This thread's processor time where the system tells it, so that other processes count for little.
fn seconds(began: Instant) -> f64 {
    let nanoseconds =
        || std::fs::read_to_string("/proc/thread-self/schedstat").ok()?.split(' ').next()?.parse::<f64>().ok();
    nanoseconds().map_or_else(|| began.elapsed().as_secs_f64(), |nanoseconds| 1e-9 * nanoseconds)
}

fn shared<L: Lanes>(before: &Before, cases: &[Case]) -> usize {
    let (shared, mut solved) = (Shared::new(before.circuit, before), 0);
    Solver::<L>::new(before.circuit).solve((before, &shared), cases, 0.0, |_, _, is_solved| {
        solved += usize::from(is_solved);
        true
    });
    solved
}

fn newton(before: &Before, cases: &[Case]) -> usize {
    let mut newton = Newton::new(before.circuit);
    let is_solved = |case: &&Case| {
        newton.begin(before, **case);
        newton.solve(before, **case)
    };
    cases.iter().filter(is_solved).count()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let case =
        scacopf::input::read_case(path.unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/valley.m").into()))?;
    let point = study::solve(&case.network, &[], &Settings::default(), &mut |_| {})?.point;
    let grid = Grid::new(&case.network);
    let circuit = Circuit::new(&grid);
    let (before, held) = (Before::new(&circuit, &point), Controls::default());
    let outages = case.contingencies.iter().step_by(case.contingencies.len().div_ceil(MOST_OUTAGES).max(1));
    let upsets: Vec<Upset> = outages.flat_map(|outage| Upset::all(&circuit, outage, &point.p)).collect();
    let cases: Vec<Case> = upsets.iter().map(|upset| (upset, &held)).collect();

    let (began, mut first) = (Instant::now(), None);
    let methods =
        [("vector", shared::<Wide> as fn(&Before, &[Case]) -> usize), ("scalar", shared::<f64>), ("Newton", newton)];
    for (name, method) in methods {
        let start = seconds(began);
        let solved = method(&before, &cases);
        let each = 1e3 * (seconds(began) - start) / cases.len() as f64;
        let ratio = each / *first.get_or_insert(each);
        println!("{name}: {each:.3} ms an outage, {ratio:.1} times the first; {solved} of {} solved", cases.len());
    }
    Ok(())
}
