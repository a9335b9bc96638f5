//! However the solver is driven, and whatever interrupts it, one seed gives the same bits.

use crate::model::{self, Model, Set, trace};
use ssqp::{Callbacks, Error, OptionalRequest, Request, Solver, Status};
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};

/// Between them, these make every kind of request.
pub fn cases() -> Vec<(&'static str, Model)> {
    let plain = Model { spread: 1.0, ..Model::default() };
    let curved = Model { cylinder: Some((0.25, 0.25)), ..plain };
    let models = [
        Model { set: Set::Rows, has_hessian: true, ..curved },
        Model { set: Set::Bounds, has_list: true, ..curved },
        Model { set: Set::Ball, ..curved },
        Model { has_list: true, ..plain },
    ];
    let both = models.into_iter().flat_map(|model| model::METHODS.map(|method| (method, model)));
    both.chain([("auto", Model { has_master: true, ..plain })]).collect()
}

pub fn short((method, model): (&str, Model)) -> Solver {
    let mut solver = model.solver(method);
    solver.set_int("seed", 7).unwrap();
    solver.set_int("sample_size", 16).unwrap();
    solver.set_int("max_iterations", 8).unwrap();
    solver
}

pub fn unbroken(case: (&str, Model)) -> Solver {
    let mut solver = short(case);
    solver.solve(&mut case.1.callbacks()).unwrap();
    solver
}

/// Answers a request, and names its kind. Of a batch it answers a shuffled half, so that the rest is asked again.
fn answer(solver: &mut Solver, model: Model, request: Request) -> &'static str {
    let mut gradient = [0.0; 3];
    let (kind, result) = match request {
        Request::Scenarios { x, scenarios, .. } => {
            let mut order: Vec<usize> = (0..scenarios.len()).collect();
            order.sort_by(|&a, &b| ssqp::uniform(a as u64, 0).total_cmp(&ssqp::uniform(b as u64, 0)));
            let result = order[..order.len().div_ceil(2)].iter().try_for_each(|&position| {
                let value = model.recourse(scenarios[position], &x, &mut gradient);
                solver.answer_scenario(position, value, &gradient)
            });
            ("scenarios", result)
        }
        Request::Objective { x, .. } => {
            let value = model::objective(&x, &mut gradient);
            ("objective", solver.answer_objective(value, &gradient))
        }
        Request::Constraints { x, wants_jacobian, .. } => {
            let (value, jacobian) = model::cylinder(&x);
            ("constraints", solver.answer_constraints(&[value], if wants_jacobian { &jacobian } else { &[] }))
        }
        Request::Hessian { multipliers, .. } => ("hessian", solver.answer_hessian(&[2.0 * multipliers[0]; 2])),
        Request::Projection { x, .. } => ("projection", solver.answer_projection(&model::onto_ball(&x))),
        Request::Master(master) => {
            let x = model::solve_master(&master);
            ("master", solver.answer_master(&x, x[2], &[]))
        }
        Request::IterationDone => ("iteration", Ok(())),
        other => panic!("unexpected {other:?}"),
    };
    result.unwrap();
    kind
}

/// Answers every request until the solve, evaluation or check is over. Gives the kinds that it saw.
pub fn converse(solver: &mut Solver, model: Model) -> BTreeSet<&'static str> {
    let mut kinds = BTreeSet::new();
    loop {
        match solver.next_request(&mut Callbacks::default()).unwrap() {
            Request::Finished => return kinds,
            request => kinds.insert(answer(solver, model, request)),
        };
    }
}

#[test]
fn reverse_communication_in_any_order() {
    let mut kinds = BTreeSet::new();
    for case @ (_, model) in cases() {
        let mut solver = short(case);
        solver.enable_request(OptionalRequest::Objective).unwrap();
        if model.set == Set::Ball {
            solver.enable_request(OptionalRequest::Projection).unwrap();
        }
        if model.has_master {
            solver.enable_request(OptionalRequest::Master).unwrap();
        }
        kinds.extend(converse(&mut solver, model));
        assert_eq!(trace(&solver), trace(&unbroken(case)), "{case:?}");
    }
    assert_eq!(kinds.len(), 7, "only {kinds:?} were requested");
}

#[test]
fn stepping_on_a_changing_number_of_threads() {
    for case in cases() {
        let mut solver = short(case);
        for (iteration, threads) in [3, 1, 2, 5].into_iter().cycle().enumerate() {
            assert_eq!(solver.history().len(), iteration);
            solver.set_int("threads", threads).unwrap();
            if solver.step(&mut case.1.callbacks()).unwrap() != Status::Running {
                break;
            }
        }
        assert_eq!(trace(&solver), trace(&unbroken(case)), "{case:?}");
    }
}

#[test]
fn a_sample_of_several_batches_on_threads() {
    let model = Model { spread: 1.0, ..Model::default() };
    for method in model::METHODS {
        let run = |threads| {
            let mut solver = model.solver(method);
            solver.set_string("sampling", "fixed").unwrap();
            for (name, value) in [("sample_size", 10_000), ("max_iterations", 2), ("threads", threads)] {
                solver.set_int(name, value).unwrap();
            }
            solver.solve(&mut model.callbacks()).unwrap();
            trace(&solver)
        };
        assert_eq!(run(1), run(3));
    }
}

#[test]
fn another_seed_gives_another_run() {
    for case in cases().into_iter().filter(|(_, model)| !model.has_list) {
        let mut solver = short(case);
        solver.set_int("seed", -7).unwrap();
        solver.solve(&mut case.1.callbacks()).unwrap();
        assert_ne!(trace(&solver), trace(&unbroken(case)), "{case:?}");
    }
}

#[test]
fn retrying_after_failures_repeats_only_what_failed() {
    for (case, threads) in cases().into_iter().flat_map(|case| [(case, 1), (case, 3)]) {
        let (mut solver, calls) = (short(case), AtomicU64::new(0));
        solver.set_int("threads", threads).unwrap();
        let every_seventh_fails = |_| match calls.fetch_add(1, Ordering::Relaxed) % 7 {
            6 => Err("the licence server is down".into()),
            _ => Ok(()),
        };
        let mut callbacks = case.1.callbacks_with(every_seventh_fails);
        while let Err(error) = solver.solve(&mut callbacks) {
            assert!(matches!(&error, Error::Callback(message) if message.ends_with("server is down")), "{error}");
        }
        assert_eq!(trace(&solver), trace(&unbroken(case)), "{case:?}");
        let calls = calls.load(Ordering::Relaxed);
        assert_eq!(calls - calls / 7, solver.evaluations());
    }
}

#[test]
fn cancelling_loses_nothing() {
    for (case, threads) in cases().into_iter().flat_map(|case| [(case, 1), (case, 3)]) {
        let (mut solver, calls) = (short(case), AtomicU64::new(0));
        solver.set_int("threads", threads).unwrap();
        let canceller = solver.canceller();
        canceller.cancel();
        let mut callbacks = case.1.callbacks_with(|_| {
            if calls.fetch_add(1, Ordering::Relaxed) % 11 == 10 {
                canceller.cancel();
            }
            Ok(())
        });
        let mut cancellations = 0;
        while solver.solve(&mut callbacks).unwrap() == Status::Cancelled {
            assert!(cancellations > 0 || solver.evaluations() == 0, "an early cancellation was missed");
            cancellations += 1;
        }
        assert!(cancellations >= 2);
        assert_eq!(trace(&solver), trace(&unbroken(case)), "{case:?}");
        assert_eq!(calls.load(Ordering::Relaxed), solver.evaluations());
    }
}

#[test]
fn a_panic_in_a_callback_reaches_the_caller_and_loses_nothing() {
    for (case, threads) in cases().into_iter().take(2).flat_map(|case| [(case, 1), (case, 3)]) {
        let (mut solver, calls) = (short(case), AtomicU64::new(0));
        solver.set_int("threads", threads).unwrap();
        let mut callbacks = case.1.callbacks_with(|_| {
            assert_ne!(calls.fetch_add(1, Ordering::Relaxed), 40, "the caller's own bug");
            Ok(())
        });
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| solver.solve(&mut callbacks))).is_err());
        solver.solve(&mut callbacks).unwrap();
        assert_eq!(trace(&solver), trace(&unbroken(case)), "{case:?}");
    }
}

#[test]
fn the_log_has_a_heading_a_row_for_each_iteration_and_the_ending() {
    let (case, mut lines) = (cases()[1], Vec::new());
    short(case).solve(&mut case.1.callbacks().log(|_, line| lines.push(line.to_owned()))).unwrap();
    assert_eq!(lines.len(), 11, "{lines:#?}");
    assert!(lines[..9].iter().all(|line| line.len() == lines[0].len()), "{lines:#?}");
    assert!(lines[9].starts_with("seconds: "));
    assert!(lines[10].starts_with("iteration_limit after 8 iterations"));
}

#[test]
fn the_log_counts_the_iterations_of_the_master() {
    let case = cases()[2];
    let (mut solver, mut counts) = (short(case), Vec::new());
    while solver.step(&mut case.1.callbacks()) == Ok(Status::Running) {
        counts.push(solver.log_lines().last().unwrap().rsplit(' ').next().unwrap().parse::<u64>().unwrap());
    }
    assert!(counts.iter().any(|&count| count > 0), "{counts:?}");
}
