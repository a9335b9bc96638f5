//! The default method with default options, on problems whose answers are known independently.

mod adversarial;
mod anchor;
mod endings;
mod known_answers;
mod large;
mod long;
mod modelling;
mod planted;
#[path = "../problems/mod.rs"]
mod problems;
mod reported;
mod sampling;
mod scales;
mod units;
mod warm;

use problems::Case;
use ssqp::{Callbacks, Solver, Status};

fn solve(case: &Case, seed: i64, max_evaluations: Option<i64>) -> Solver {
    let mut solver = case.solver(seed);
    if let Some(limit) = max_evaluations {
        solver.set_int("max_evaluations", limit).unwrap();
    }
    solver.solve(&mut case.callbacks()).unwrap_or_else(|error| panic!("{}: {error}", case.name));
    solver
}

#[track_caller]
fn assert_solved(case: &Case, solver: &Solver, accuracy: f64) {
    let (error, violation) = (case.error(solver.x()), case.violation(solver.x()));
    assert!(error <= accuracy && violation < 1e-4, "{}: off by {error:.1e}, violation {violation:.1e}", case.name);
}

/// Goes through a checkpoint after every iteration.
fn assert_resumes(described: impl Fn() -> Solver, callbacks: &mut Callbacks) {
    let (mut unbroken, mut resumed) = (described(), described());
    assert_eq!(unbroken.solve(callbacks), Ok(Status::Converged));
    while resumed.step(callbacks) == Ok(Status::Running) {
        let saved = resumed.save();
        resumed = described();
        resumed.load(&saved).unwrap();
    }
    let ending = |solver: &Solver| format!("{:?}", (solver.x(), solver.history(), solver.scenario_values()));
    assert!(ending(&resumed) == ending(&unbroken));
}
