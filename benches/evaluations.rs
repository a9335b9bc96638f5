//! Scenario evaluations to reach a given accuracy: `auto` as it comes, beside `paper` at the best of many tunings.
//!
//! A run has reached the accuracy from the iteration after which its true objective and violation stay within it.
//! An argument picks the families whose titles contain it, and `--auto-only` leaves `paper` out.

#[path = "../tests/problems/mod.rs"]
mod problems;
#[path = "support/warm.rs"]
mod warm;

use problems::{Case, hock_schittkowski, lists, production::independent, sampled};
use ssqp::{Solver, Status};

const VIOLATION: f64 = 1e-4;
const BUDGET: u64 = 50_000;
const SEEDS: i64 = 5;

/// α, and η for the adaptive rule.
type Tuning = (f64, f64);

/// None if the run ends outside the accuracy, or is still outside it after `give_up` evaluations.
fn evaluations_needed(case: &Case, accuracy: f64, mut solver: Solver, give_up: u64) -> Option<u64> {
    solver.set_int("max_evaluations", BUDGET as i64).unwrap();
    solver.set_int("max_iterations", 3000).unwrap();
    let (mut callbacks, mut reached) = (case.callbacks(), None);
    while solver.status() == Status::Running {
        solver.step(&mut callbacks).ok()?;
        let is_within = case.error(solver.x()) <= accuracy && case.violation(solver.x()) <= VIOLATION;
        if !is_within && solver.evaluations() > give_up {
            return None;
        }
        reached = reached.or(Some(solver.evaluations())).filter(|_| is_within);
    }
    reached
}

/// The median over the seeds.
fn typical(case: &Case, accuracy: f64, tuning: Option<Tuning>, give_up: u64) -> Option<u64> {
    let (mut counts, mut failures) = (Vec::new(), 0);
    for seed in 0..SEEDS {
        let mut solver = case.solver(seed);
        if let Some((alpha, eta)) = tuning {
            solver.set_string("method", "paper").unwrap();
            solver.set_real("alpha", alpha).unwrap();
            solver.set_real("eta", eta).unwrap();
        }
        match evaluations_needed(case, accuracy, solver, give_up) {
            Some(count) => counts.push(count),
            None if failures == SEEDS / 2 => return None,
            None => failures += 1,
        }
    }
    counts.sort_unstable();
    Some(counts[SEEDS as usize / 2])
}

/// α from 1e-3 to 1e5 in steps of √10, and η of 0.1, 1 and 10.
fn best_tuned(case: &Case, accuracy: f64) -> Option<(u64, Tuning)> {
    let tunings = (-6..=10).flat_map(|half| [1.0, 10.0, 0.1].map(|eta| (10f64.powf(0.5 * f64::from(half)), eta)));
    tunings.fold(None, |best, tuning| {
        let to_beat = best.map_or(BUDGET, |(count, _)| count);
        typical(case, accuracy, Some(tuning), to_beat)
            .filter(|&count| count < to_beat)
            .map(|count| (count, tuning))
            .or(best)
    })
}

fn is_wanted(title: &str) -> bool {
    std::env::args().skip(1).all(|word| word.starts_with("--") || title.contains(&word))
}

fn compare(family: &str, cases: &[Case], accuracy: f64) {
    let title = format!("{family}, to {accuracy:e}");
    if !is_wanted(&title) {
        return;
    }
    let is_compared = !std::env::args().any(|word| word == "--auto-only");
    println!("{title:<32}{:>8}{:>8}  at α, η", "auto", "paper");
    let (mut logs, mut solved) = (Vec::new(), [0, 0]);
    let show = |count: Option<u64>| count.map_or("never".into(), |count| count.to_string());
    for case in cases {
        let (auto, tuned) =
            (typical(case, accuracy, None, BUDGET), is_compared.then(|| best_tuned(case, accuracy)).flatten());
        let paper = tuned.map(|(count, _)| count);
        let tuning = tuned.map_or(String::new(), |(_, (alpha, eta))| format!("{alpha:.1e}, {eta}"));
        println!("  {:<30}{:>8}{:>8}  {tuning}", case.name, show(auto), show(paper));
        solved = [solved[0] + u32::from(auto.is_some()), solved[1] + u32::from(paper.is_some())];
        logs.extend(auto.zip(paper).map(|(auto, paper)| (paper as f64 / auto as f64).ln()));
    }
    let ratio = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
    println!("  of {}, auto solves {} and paper {}", cases.len(), solved[0], solved[1]);
    println!("  where both do, paper takes {ratio:.1} times the evaluations (geometric mean)\n");
}

fn main() {
    println!("Evaluations to a relative error, median of {SEEDS} seeds; never: not within {BUDGET}\n");
    for accuracy in [1e-3, 1e-5] {
        compare("Finite lists", &lists::all(), accuracy);
        compare("Continuous scenarios", &sampled::all(ssqp::uniform), accuracy);
    }
    let noisy = hock_schittkowski::all().into_iter().map(|case| case.with_noise(0.1, independent));
    compare("Hock-Schittkowski", &noisy.collect::<Vec<_>>(), 1e-3);
    if is_wanted("Warm starts") {
        warm::compare();
    }
}
