//! Answers that hold more than a tangent: their checks, and that a failed one leaves nothing behind.

use ssqp::{Callbacks, Error, Infeasible, Plane, Request, Solver, Status};
use std::sync::atomic::{AtomicUsize, Ordering};

/// A plane that moves the solution from 3 to 1, if it is kept.
const STRAY: (Plane, f64, &[f64]) = (Plane::Feasibility, -1.0, &[1.0]);

fn solver(has_cuts: bool) -> Solver {
    let mut solver = Solver::new(&[0.0]).unwrap();
    solver.set_scenario_list(3, None).unwrap();
    solver.set_int("feasibility_cuts", has_cuts.into()).unwrap();
    solver
}

fn distance(x: &[f64], slope: &mut [f64]) -> f64 {
    slope[0] = (x[0] - 3.0).signum();
    (x[0] - 3.0).abs()
}

fn finish(mut solver: Solver) -> f64 {
    let status = solver.solve(&mut Callbacks::new(|_, x, slope| Ok(distance(x, slope))));
    assert_eq!(status, Ok(Status::Converged));
    solver.x()[0]
}

fn asked(has_cuts: bool) -> Solver {
    let mut solver = solver(has_cuts);
    assert!(matches!(solver.next_request(&mut Callbacks::default()), Ok(Request::Scenarios { .. })));
    solver
}

fn refusal(result: Result<(), Error>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn a_plane_is_kept_with_its_answer() {
    let mut solver = asked(true);
    solver.add_plane(1, STRAY.0, STRAY.1, STRAY.2).unwrap();
    solver.answer_scenario(1, 3.0, &[-1.0]).unwrap();
    assert!(refusal(solver.add_plane(1, STRAY.0, STRAY.1, STRAY.2)).contains("answered already"));
    assert!((finish(solver) - 1.0).abs() < 1e-4);
}

#[test]
fn the_planes_of_a_refused_or_repeated_answer_are_dropped() {
    let endings: [fn(&mut Solver) -> bool; 5] = [
        |solver| solver.answer_scenario(1, f64::NAN, &[0.0]).is_err(),
        |solver| solver.answer_scenario(1, 0.0, &[]).is_err(),
        |solver| solver.answer_infeasible(1, 0.0, &[1.0]).is_err(),
        |solver| solver.answer_failure(1, "no licence").is_err(),
        |solver| solver.next_request(&mut Callbacks::default()).is_ok(),
    ];
    for ending in endings {
        let mut solver = asked(true);
        solver.add_plane(1, STRAY.0, STRAY.1, STRAY.2).unwrap();
        assert!(ending(&mut solver));
        solver.answer_scenario(1, 3.0, &[-1.0]).unwrap();
        assert!((finish(solver) - 3.0).abs() < 1e-4);
    }
}

#[test]
fn the_planes_of_a_failed_callback_are_dropped() {
    for (threads, gives_nan) in [(1, false), (1, true), (3, false), (3, true)] {
        let (mut solver, calls) = (solver(true), AtomicUsize::new(0));
        solver.set_int("threads", threads).unwrap();
        let mut flaky = Callbacks::new(|_, x, slope| {
            let value = distance(x, slope);
            if calls.fetch_add(1, Ordering::Relaxed) != 1 {
                return Ok(value);
            }
            ssqp::add_plane(STRAY.0, STRAY.1, STRAY.2)?;
            if gives_nan { Ok(f64::NAN) } else { Err("no licence".into()) }
        });
        assert!(matches!(solver.solve(&mut flaky), Err(Error::Callback(_))));
        assert!((finish(solver) - 3.0).abs() < 1e-4);
    }
}

#[test]
fn a_solver_inside_a_callback_keeps_its_planes_apart() {
    let mut outer = solver(true);
    let mut nesting = Callbacks::new(|_, x, slope| {
        ssqp::add_plane(Plane::Feasibility, x[0] - 2.0, &[1.0])?;
        assert!((finish(solver(true)) - 3.0).abs() < 1e-4);
        Ok(distance(x, slope))
    });
    assert_eq!(outer.solve(&mut nesting), Ok(Status::Converged));
    assert!((outer.x()[0] - 2.0).abs() < 1e-4);
}

#[test]
fn a_callback_says_that_there_is_no_solution() {
    let mut walled = Callbacks::new(|scenario, x, slope| {
        slope[0] = -1.0;
        let lack = 4.0 + scenario as f64 - x[0];
        if lack > 0.0 { Err(Infeasible(lack).into()) } else { Ok(distance(x, slope)) }
    });
    let mut with_cuts = solver(true);
    assert_eq!(with_cuts.solve(&mut walled), Ok(Status::Converged));
    assert!((6.0..6.0001).contains(&with_cuts.x()[0]));
    assert!(refusal(solver(false).solve(&mut walled).map(drop)).contains("feasibility_cuts"));
}

#[test]
fn bad_answers_are_refused_by_name() {
    let mut solver = asked(false);
    assert!(refusal(solver.answer_infeasible(0, 1.0, &[1.0])).contains("feasibility_cuts"));
    assert!(refusal(solver.add_plane(0, Plane::Feasibility, -1.0, &[1.0])).contains("feasibility_cuts"));
    assert!(refusal(solver.add_plane(0, Plane::Lower, f64::NAN, &[1.0])).contains("value is NaN"));
    assert!(refusal(solver.add_plane(0, Plane::Lower, 0.0, &[f64::INFINITY])).contains("slope holds inf"));
    assert!(refusal(solver.add_plane(0, Plane::Lower, 0.0, &[1.0, 2.0])).contains("length 2"));
    assert!(refusal(solver.add_plane(3, Plane::Lower, 0.0, &[1.0])).contains("position 3"));
    let accepted = (0..20_000).take_while(|_| solver.add_plane(0, Plane::Lower, 0.0, &[0.0]).is_ok());
    assert_eq!(accepted.count(), 10_000);
    assert!(refusal(asked(true).answer_infeasible(0, -1.0, &[1.0])).contains("not positive"));
    assert!(refusal(asked(true).answer_infeasible(0, f64::NAN, &[1.0])).contains("NaN"));
}
