//! Limits hold, have their own statuses, and can be raised.

use crate::driving::{cases, short, unbroken};
use crate::model::{FREE_SOLUTION, METHODS, Model, Set, assert_near, distance, trace};
use ssqp::{Callbacks, Solver, Status};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

#[test]
fn raising_the_iteration_limit_continues_with_the_same_bits() {
    for case in cases() {
        let mut solver = short(case);
        for limit in [0, 1, 3] {
            solver.set_int("max_iterations", limit).unwrap();
            assert_eq!(solver.solve(&mut case.1.callbacks()), Ok(Status::IterationLimit));
            assert_eq!(solver.history().len(), limit as usize);
        }
        solver.set_int("max_iterations", 8).unwrap();
        solver.solve(&mut case.1.callbacks()).unwrap();
        assert_eq!(trace(&solver), trace(&unbroken(case)), "{case:?}");
    }
}

#[test]
fn the_evaluation_limit_is_never_exceeded_and_can_be_raised() {
    for (case @ (method, model), threads) in cases().into_iter().flat_map(|case| [(case, 1), (case, 3)]) {
        let (mut solver, calls) = (model.solver(method), AtomicU64::new(0));
        solver.set_int("threads", threads).unwrap();
        let mut callbacks = model.callbacks_with(|_| {
            calls.fetch_add(1, Ordering::Relaxed);
            Ok(())
        });
        for limit in [0, 1, 7, 19, 20, 21, 45, 100] {
            solver.set_int("max_evaluations", limit).unwrap();
            let status = solver.solve(&mut callbacks).unwrap();
            assert!(
                status == Status::EvaluationLimit || (limit > 20 && status == Status::Converged),
                "{case:?} {status}"
            );
            assert!(solver.evaluations() <= limit as u64, "{case:?} {limit}");
            assert_eq!(solver.evaluations(), calls.load(Ordering::Relaxed));
        }
        assert!(solver.evaluations() >= 20, "{case:?}");
    }
}

#[test]
fn the_time_limit_interrupts_a_batch_and_can_be_lifted() {
    for case in cases().into_iter().take(2) {
        let mut solver = short(case);
        solver.set_real("max_seconds", 0.005).unwrap();
        let mut slow = case.1.callbacks_with(|_| {
            std::thread::sleep(std::time::Duration::from_millis(6));
            Ok(())
        });
        assert_eq!(solver.solve(&mut slow), Ok(Status::TimeLimit));
        assert!(solver.evaluations() <= 1);
        solver.set_real("max_seconds", f64::INFINITY).unwrap();
        solver.solve(&mut case.1.callbacks()).unwrap();
        assert_eq!(trace(&solver), trace(&unbroken(case)), "{case:?}");
    }
}

#[test]
fn the_start_hears_the_time_limit_and_the_log_closes() {
    for case in cases() {
        let (mut solver, mut lines) = (short(case), Vec::new());
        solver.set_real("max_seconds", 1e-12).unwrap();
        let mut logged = case.1.callbacks().log(|_, line| lines.push(line.to_owned()));
        for _ in 0..2 {
            assert_eq!(solver.solve(&mut logged), Ok(Status::TimeLimit));
        }
        drop(logged);
        assert!(lines.len() == 2 && lines[0].starts_with("seconds: "), "{lines:#?}");
        assert_eq!(lines[1], "time_limit after 0 iterations and 0 evaluations");
        solver.set_real("max_seconds", f64::INFINITY).unwrap();
        solver.solve(&mut case.1.callbacks()).unwrap();
        assert_eq!(trace(&solver), trace(&unbroken(case)), "{case:?}");
    }
}

/// With no f and no c, a master problem asks nothing that would let the solver notice.
#[test]
fn a_cancellation_is_heard_inside_a_master_problem_and_loses_nothing() {
    let model = Model { set: Set::Rows, has_list: true, spread: 1.0, ..Model::default() };
    let callbacks = || Callbacks::new(move |scenario, x, slope| Ok(model.recourse(scenario, x, slope)));
    let (mut whole, mut broken) = (model.solver("auto"), model.solver("auto"));
    whole.solve(&mut callbacks()).unwrap();
    let (canceller, is_over) = (broken.canceller(), AtomicBool::new(false));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(Ordering::Relaxed) {
                canceller.cancel();
                std::thread::sleep(std::time::Duration::from_micros(20));
            }
        });
        while broken.solve(&mut callbacks()) == Ok(Status::Cancelled) {}
        is_over.store(true, Ordering::Relaxed);
    });
    assert_eq!(trace(&broken), trace(&whole));
}

#[test]
fn a_finished_solve_rests_until_its_tolerance_is_tightened() {
    let model = Model { spread: 1.0, ..Model::default() };
    let mut solver = model.solver("auto");
    solver.set_real("tolerance", 1e-2).unwrap();
    assert_eq!(solver.solve(&mut model.callbacks()), Ok(Status::Converged));
    let (rough, error) = (trace(&solver), distance(solver.x(), &FREE_SOLUTION));
    solver.step(&mut model.callbacks()).unwrap();
    assert_eq!(trace(&solver), rough);

    solver.set_real("tolerance", 1e-7).unwrap();
    assert_eq!(solver.status(), Status::Running);
    assert_eq!(solver.solve(&mut model.callbacks()), Ok(Status::Converged));
    assert_near(solver.x(), &FREE_SOLUTION, error.min(5e-3), "tightened");
}

#[test]
fn a_problem_without_a_minimum_ends_unbounded() {
    for method in METHODS {
        let mut solver = Solver::new(&[1.0]).unwrap();
        solver.set_string("method", method).unwrap();
        let mut callbacks = Callbacks::new(|_, x, slope| {
            slope[0] = -2.0 * x[0];
            Ok(-x[0] * x[0])
        });
        assert_eq!(solver.solve(&mut callbacks), Ok(Status::Unbounded), "{method}");
    }
}
