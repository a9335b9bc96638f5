//! What a solve on a list returns, whenever it ends.

use crate::problems::{Case, lists};
use ssqp::{Solver, Status};

fn cases() -> [Case; 3] {
    [lists::newsvendor(8, 200), lists::smooth(10, 100, 30.0), lists::decisive_penalty()]
}

#[track_caller]
fn assert_shows_its_anchor(case: &Case, solver: &Solver) {
    let ((x, value), reported) = (solver.anchor().unwrap(), solver.history().last().unwrap().objective);
    assert_eq!((x, value, 0.0), (solver.x(), reported.value, reported.half_width), "{}", case.name);
    assert!((value - case.value(x)).abs() <= 1e-12 * value.abs().max(1.0), "{}", case.name);
    assert!(value <= case.value(&case.start) + 1e-9, "{}", case.name);
}

#[test]
fn every_limit_returns_the_anchor_and_going_on_loses_nothing() {
    for case in cases() {
        let (mut solver, mut last) = (case.solver(0), f64::INFINITY);
        for limit in 1.. {
            solver.set_int("max_iterations", limit).unwrap();
            let status = solver.solve(&mut case.callbacks()).unwrap();
            assert_shows_its_anchor(&case, &solver);
            assert!(solver.anchor().unwrap().1 <= std::mem::replace(&mut last, solver.anchor().unwrap().1));
            if status != Status::IterationLimit {
                break;
            }
        }
        let unbroken = crate::solve(&case, 0, None);
        assert_eq!((solver.x(), solver.evaluations()), (unbroken.x(), unbroken.evaluations()), "{}", case.name);
    }
}

#[test]
fn an_evaluation_limit_leaves_enough_to_verify_the_centre() {
    let case = lists::smooth(10, 100, 30.0);
    for limit in [230, 270, 333] {
        let solver = crate::solve(&case, 0, Some(limit));
        assert_eq!(solver.status(), Status::EvaluationLimit);
        assert_shows_its_anchor(&case, &solver);
        assert!(case.error(solver.x()) < 0.5 * case.error(&case.start), "{limit}");
    }
}

#[test]
fn the_scenario_values_are_those_at_the_anchor() {
    let case = lists::unequal_probabilities();
    let solver = crate::solve(&case, 0, None);
    for (k, value) in (0..).zip(solver.scenario_values().unwrap()) {
        let expected = (case.recourse)(k, solver.x(), &mut [0.0; 2]);
        assert!(if k == 1 { value.is_nan() } else { value == expected }, "{k}: {value}");
    }
}

#[test]
fn with_a_share_of_one_every_trial_gets_every_scenario() {
    let case = lists::newsvendor(8, 200);
    let mut solver = case.solver(0);
    solver.set_real("batch_share", 1.0).unwrap();
    assert_eq!(solver.solve(&mut case.callbacks()), Ok(Status::Converged));
    crate::assert_solved(&case, &solver, 2e-5);
    assert!(solver.history().iter().all(|record| [0, 200].contains(&record.sample_size)));
}

#[test]
fn a_start_that_the_callers_master_leaves_alone_is_the_first_anchor() {
    let case = Case { has_own_master: true, ..lists::newsvendor(8, 200).within(&[0.0; 8], &[200.0; 8]) };
    let case = Case { start: vec![70.0; 8], ..case };
    let mut solver = case.solver(0);
    solver.step(&mut case.callbacks()).unwrap();
    let (x, value) = solver.anchor().unwrap();
    assert_eq!(x, case.start);
    assert!((value / case.value(x) - 1.0).abs() < 1e-7);
}
