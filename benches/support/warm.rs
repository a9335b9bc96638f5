//! What a warm start saves after the data has changed by 2%, beside a cold start and one from the earlier x alone.
//!
//! Fails if a solve does not converge to the known optimum.

use crate::problems::{Case, drifting};
use ssqp::{Solver, Status};

/// The data drifts by 2% from each of these to the next.
const DRIFTS: [f64; 9] = [0.0, 0.02, 0.04, 0.06, 0.04, 0.02, 0.0, -0.02, -0.04];

fn solve(case: &Case, seed: i64, checkpoint: Option<&[u8]>) -> Solver {
    let mut solver = case.solver(seed);
    checkpoint.into_iter().for_each(|bytes| solver.warm_start(bytes).unwrap());
    assert_eq!(solver.solve(&mut case.callbacks()), Ok(Status::Converged), "{}", case.name);
    assert!(case.error(solver.x()) < 1e-4, "{} is off by {:e}", case.name, case.error(solver.x()));
    solver
}

pub fn compare() {
    println!("Warm starts. Passes over a list, or evaluations on seeds; mean of {} intervals\n", DRIFTS.len() - 1);
    println!("{:<24}{:>10}{:>10}{:>10}", "", "cold", "from x", "warm");
    for build in drifting::LISTS.into_iter().chain(drifting::SEEDS) {
        let first = build(DRIFTS[0]);
        let (mut earlier, mut totals) = (solve(&first, 0, None), [0; 3]);
        for (seed, case) in (1..).zip(DRIFTS[1..].iter().map(|&drift| build(drift))) {
            let moved = Case { start: earlier.x().to_vec(), ..case.clone() };
            earlier = solve(&case, seed, Some(&earlier.save()));
            let solves = [&solve(&case, seed, None), &solve(&moved, seed, None), &earlier];
            totals = std::array::from_fn(|i| totals[i] + solves[i].evaluations());
        }
        let unit = first.probabilities.as_ref().map_or(1, Vec::len) * (DRIFTS.len() - 1);
        let [cold, moved, warm] = totals.map(|total| total as f64 / unit as f64);
        println!("{:<24}{cold:>10.1}{moved:>10.1}{warm:>10.1}", first.name);
    }
}
