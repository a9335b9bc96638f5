//! Can the default method's status be trusted? Solves adversarial problems, and holds each claim against the answer.
//!
//! `cargo bench --bench trust -- [COUNT] [FAMILY] [FIRST_SEED]`. FAMILY may be `all`. With COUNT 1 the iteration log is
//! shown. Fails on a false claim, or if under 99% of the lists that have an optimum converge.

#[path = "support/clock.rs"]
mod clock;
#[path = "../tests/problems/mod.rs"]
mod problems;

use clock::cpu_seconds;
use problems::adversarial::outcome::{ACCURACY, Outcome};
use problems::adversarial::{FAMILIES, Family, Problem};
use ssqp::Status;
use std::collections::BTreeMap;
use std::process::ExitCode;

const MAX_SECONDS: f64 = 20.0;
const LEAST_CONVERGED: f64 = 0.99;
const COLUMNS: [&str; 11] =
    ["count", "converged", "stalled", "infeasible", "unbounded", "iter", "eval", "time", "errors", "FALSE", "below"];

#[derive(Default)]
struct Tally {
    counts: [u32; COLUMNS.len()],
    /// Of passes over a list, or of evaluations on seeds.
    log_work: Vec<f64>,
    seconds: f64,
}

impl Tally {
    fn add(&mut self, problem: &Problem, outcome: &Outcome, seconds: f64) {
        let ends = |status| outcome.ending == Ok(status);
        let marks = [
            true,
            ends(Status::Converged),
            ends(Status::Stalled),
            ends(Status::Infeasible),
            ends(Status::Unbounded),
            ends(Status::IterationLimit),
            ends(Status::EvaluationLimit),
            ends(Status::TimeLimit),
            outcome.ending.is_err(),
            outcome.false_claim.is_some(),
            ends(Status::Converged) && outcome.false_claim.is_none() && outcome.error < -ACCURACY,
        ];
        self.counts.iter_mut().zip(marks).for_each(|(count, mark)| *count += u32::from(mark));
        let length = problem.case.probabilities.as_ref().map_or(1, Vec::len);
        self.log_work.extend((outcome.evaluations > 0).then(|| (outcome.evaluations as f64 / length as f64).ln()));
        self.seconds += seconds;
    }

    fn print(&self, title: &str) {
        let cell = |(count, name): (&u32, &str)| format!("{count:>0$}", name.len() + 2);
        let counts: String = self.counts.iter().zip(COLUMNS).map(cell).collect();
        let work = (self.log_work.iter().sum::<f64>() / self.log_work.len() as f64).exp();
        println!("{title:<22}{counts}{work:>9.1}{:>8.1}", self.seconds);
    }
}

fn arguments() -> Option<(usize, Vec<&'static Family>, u64)> {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let word = |i: usize, default| words.get(i).map_or(default, String::as_str);
    let families: Vec<_> = FAMILIES.iter().filter(|family| ["all", family.name].contains(&word(1, "all"))).collect();
    let (count, first_seed) = (word(0, "10000").parse().ok()?, word(2, "0").parse().ok()?);
    (!families.is_empty() && words.len() <= 3).then_some((count, families, first_seed))
}

fn main() -> ExitCode {
    let Some((count, families, first_seed)) = arguments() else {
        let names: Vec<_> = FAMILIES.iter().map(|family| family.name).collect();
        eprintln!("usage: trust [COUNT] [FAMILY] [FIRST_SEED], with FAMILY one of all, {}", names.join(", "));
        return ExitCode::from(2);
    };
    let mut tallies: BTreeMap<(&str, usize), Tally> = BTreeMap::new();
    let (mut false_claims, mut solvable, mut converged) = (0, 0, 0);
    for i in 0..count {
        let family = i % families.len();
        let problem = families[family].problem(first_seed + (i / families.len()) as u64);
        let began = cpu_seconds();
        let outcome = problem.attempt(Some(MAX_SECONDS), count == 1);
        let seconds = cpu_seconds() - began;
        let (is_false, is_as_expected) = (outcome.false_claim.is_some(), outcome.ending == Ok(problem.expected));
        if count == 1 || is_false || outcome.ending.is_err() || (problem.is_list() && !is_as_expected) {
            println!("{}, {seconds:.2} s", problem.describe(&outcome));
        }
        for row in [family, families.len()] {
            let form = if problem.is_list() { "list" } else { "seeds" };
            tallies.entry((form, row)).or_default().add(&problem, &outcome, seconds);
        }
        false_claims += u32::from(is_false);
        if problem.is_list() && problem.expected == Status::Converged {
            solvable += 1;
            converged += u32::from(is_as_expected && !is_false);
        }
    }
    println!("\n{:<22}  {}     work   CPU s", "", COLUMNS.join("  "));
    for ((form, row), tally) in &tallies {
        tally.print(&format!("{form} {}", families.get(*row).map_or("ALL", |family| family.name)));
    }
    println!(
        "\niter, eval, time: ended at that limit. work: passes over a list or evaluations on seeds, geometric mean."
    );
    println!("below: converged under the optimum, by no more than `constraint_tolerance` accounts for.");
    println!("{false_claims} false claims; {converged} of {solvable} lists with an optimum converged");
    ExitCode::from(u8::from(false_claims > 0 || f64::from(converged) < LEAST_CONVERGED * f64::from(solvable)))
}
