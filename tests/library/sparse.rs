//! Sparse subgradients and planes give the bits of dense ones, however they are handed in.

use crate::model::trace;
use ssqp::{Callbacks, Error, Infeasible, Plane, Request, Solver, Status};

/// Long enough that slopes are stored sparse.
const N: usize = 70;

type Entries = Vec<(usize, f64)>;

/// Scenario k pays |xₖ − k| + |xₖ₊₁ − k − 1|, and with `has_walls` needs xₖ ≤ 50. So xₖ = k, up to 50.
struct Answer {
    value: f64,
    is_infeasible: bool,
    slope: Entries,
    plane: (f64, Entries),
}

/// Its entries are unsorted and repeated, and two of them cancel.
fn answer(scenario: u64, x: &[f64], has_walls: bool) -> Answer {
    let (k, next) = (scenario as usize % N, (scenario as usize % N + 1) % N);
    let (own, other) = (x[k] - k as f64, x[next] - next as f64);
    let plane = (-own, vec![(k, -1.0)]);
    if has_walls && x[k] > 50.0 {
        return Answer { value: x[k] - 50.0, is_infeasible: true, slope: vec![(k, 1.0)], plane };
    }
    let slope =
        vec![(next, 0.25 * other.signum()), (3, 2.0), (k, own.signum()), (next, 0.75 * other.signum()), (3, -2.0)];
    Answer { value: own.abs() + other.abs(), is_infeasible: false, slope, plane }
}

/// With negative zeros, as a product often leaves them.
fn dense(entries: &[(usize, f64)]) -> Vec<f64> {
    let mut vector = vec![-0.0; N];
    entries.iter().for_each(|&(j, entry)| vector[j] += entry);
    vector
}

fn from_one(entries: &[(usize, f64)]) -> Entries {
    entries.iter().map(|&(j, entry)| (j + 1, entry)).collect()
}

/// The linking variables are the last N of N + 1.
fn solver(method: &str, has_list: bool) -> Solver {
    let mut solver = Solver::new(&[0.5; N + 1]).unwrap();
    solver.set_int("index_base", 1).unwrap();
    solver.set_linking_variables(&(2..N + 2).collect::<Vec<_>>()).unwrap();
    solver.set_string("method", method).unwrap();
    if has_list {
        solver.set_scenario_list(N, None).unwrap();
        solver.set_int("feasibility_cuts", 1).unwrap();
    } else {
        solver.set_int("max_iterations", 3).unwrap();
    }
    solver
}

fn callbacks(has_walls: bool, is_sparse: fn(u64) -> bool) -> Callbacks<'static> {
    Callbacks::new(move |scenario, x, subgradient| {
        let Answer { value, is_infeasible, slope, plane } = answer(scenario, x, has_walls);
        if is_sparse(scenario) {
            ssqp::set_sparse_subgradient(&from_one(&slope))?;
            ssqp::add_sparse_plane(Plane::Lower, plane.0, &from_one(&plane.1))?;
        } else {
            subgradient.copy_from_slice(&dense(&slope));
            ssqp::add_plane(Plane::Lower, plane.0, &dense(&plane.1))?;
        }
        if is_infeasible { Err(Infeasible(value).into()) } else { Ok(value) }
    })
}

/// Backwards, and every third one dense.
fn by_requests(solver: &mut Solver, has_walls: bool) {
    loop {
        let (x, scenarios) = match solver.next_request(&mut Callbacks::default()).unwrap() {
            Request::Scenarios { x, scenarios, .. } => (x, scenarios),
            Request::Finished => return,
            _ => continue,
        };
        for (position, &scenario) in scenarios.iter().enumerate().rev() {
            let Answer { value, is_infeasible, slope, plane } = answer(scenario, &x, has_walls);
            solver.add_sparse_plane(position, Plane::Lower, plane.0, &from_one(&plane.1)).unwrap();
            let result = match (is_infeasible, position % 3) {
                (true, _) => solver.answer_sparse_infeasible(position, value, &from_one(&slope)),
                (false, 1) => solver.answer_scenario(position, value, &dense(&slope)),
                (false, _) => solver.answer_sparse_scenario(position, value, &from_one(&slope)),
            };
            result.unwrap();
        }
    }
}

#[test]
fn sparse_answers_give_the_bits_of_dense_ones() {
    for (method, has_list) in [("auto", true), ("auto", false), ("paper", false)] {
        let mut whole = solver(method, has_list);
        let status = whole.solve(&mut callbacks(has_list, |_| false)).unwrap();
        if has_list {
            assert_eq!(status, Status::Converged);
            assert!((0..N).all(|k| (whole.x()[k + 1] - k.min(50) as f64).abs() < 1e-2), "{:?}", whole.x());
        }
        let mut others = [(); 3].map(|()| solver(method, has_list));
        others[0].solve(&mut callbacks(has_list, |_| true)).unwrap();
        others[1].set_int("threads", 3).unwrap();
        others[1].solve(&mut callbacks(has_list, |scenario| scenario % 2 == 0)).unwrap();
        by_requests(&mut others[2], has_list);
        for other in others {
            assert_eq!(trace(&other), trace(&whole), "{method}");
            assert!(other.save() == whole.save(), "{method}");
        }
    }
}

#[test]
fn bad_entries_are_named_and_leave_the_request_open() {
    let mut solver = solver("auto", true);
    solver.next_request(&mut Callbacks::default()).unwrap();
    let outside = "subgradient entry 2: linking variable 71 is out of range; there are 70, and index_base is 1";
    assert_eq!(solver.answer_sparse_scenario(0, 0.0, &[(1, 1.0), (71, 1.0)]), Err(Error::Argument(outside.into())));
    let refusals = [
        (solver.answer_sparse_infeasible(0, 1.0, &[(0, 1.0)]), "entry 1: linking variable 0 is"),
        (solver.add_sparse_plane(0, Plane::Lower, 0.0, &[(99, 1.0)]), "a plane's slope entry 1: linking variable 99"),
        (solver.answer_sparse_scenario(0, 0.0, &[(7, f64::NAN)]), "subgradient[7] is NaN"),
        (solver.answer_sparse_scenario(0, 0.0, &[(7, f64::MAX), (7, f64::MAX)]), "subgradient[7] is infinite"),
        (solver.add_sparse_plane(0, Plane::Lower, 0.0, &[(7, f64::MAX), (7, f64::MAX)]), "slope holds inf"),
        (ssqp::set_sparse_subgradient(&[]), "on the thread of a scenario callback"),
    ];
    for (result, words) in refusals {
        assert!(result.as_ref().unwrap_err().to_string().contains(words), "{result:?}");
    }
    assert_eq!(solver.evaluations(), 0);
    solver.answer_sparse_scenario(0, 0.0, &[]).unwrap();
}

#[test]
fn a_refused_subgradient_fails_its_scenario_even_if_that_is_ignored() {
    let mut careless = Callbacks::new(|scenario, _, _| {
        _ = ssqp::set_sparse_subgradient(&[(if scenario == 5 { 0 } else { 1 }, 1.0)]);
        Ok(0.0)
    });
    let error = solver("auto", true).solve(&mut careless).unwrap_err();
    assert!(matches!(&error, Error::Callback(cause) if cause.contains("scenario 5: subgradient entry 1")), "{error}");
}

#[test]
fn an_unwritten_subgradient_is_noticed_among_sparse_and_dense_ones() {
    for forgetful in [2, 3] {
        let mut mixed = Callbacks::new(|scenario, _, subgradient| {
            match scenario {
                _ if scenario == forgetful => {}
                1 | 2 => ssqp::set_sparse_subgradient(&[])?,
                _ => subgradient.fill(1.0),
            }
            Ok(0.0)
        });
        assert!(solver("auto", true).solve(&mut mixed).unwrap_err().to_string().contains("left unwritten"));
    }
}
