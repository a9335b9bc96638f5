//! Warm starts: they save evaluations, and nothing stale reaches the verdict.

use crate::problems::adversarial::FAMILIES;
use crate::problems::{Case, drifting};
use crate::{assert_solved, solve};
use ssqp::{Error, Solver, Status};

fn warm(case: &Case, checkpoint: &[u8]) -> Solver {
    let mut solver = case.solver(1);
    solver.warm_start(checkpoint).unwrap();
    solver.solve(&mut case.callbacks()).unwrap();
    solver
}

#[test]
fn after_a_small_change_a_list_is_solved_in_fewer_passes() {
    for build in drifting::LISTS {
        let (checkpoint, mut evaluations) = (solve(&build(0.0), 0, None).save(), [0, 0]);
        for case in [0.02, -0.02].map(build) {
            let (cold, warm) = (solve(&case, 0, None), warm(&case, &checkpoint));
            assert_eq!(warm.status(), Status::Converged, "{}", case.name);
            assert_solved(&case, &warm, 1e-5);
            evaluations = [evaluations[0] + warm.evaluations(), evaluations[1] + cold.evaluations()];
        }
        assert!(evaluations[0] < evaluations[1], "{}: {evaluations:?}", build(0.0).name);
    }
}

#[test]
fn seeds_are_solved_from_either_of_their_searches_and_after_a_large_change() {
    for build in drifting::SEEDS {
        let checkpoint = solve(&build(0.0), 0, Some(5000)).save();
        for case in [0.02, 1.5].map(build) {
            let warm = warm(&case, &checkpoint);
            assert_eq!(warm.status(), Status::Converged, "{}", case.name);
            assert_solved(&case, &warm, 1e-4);
        }
    }
}

/// The earlier problem has only its sizes in common: another optimum, other units, and lists for seeds or the reverse.
#[test]
fn the_checkpoint_of_an_unrelated_problem_causes_no_false_claim() {
    let (mut earlier, mut tried, mut converged) = (std::collections::HashMap::new(), 0, 0);
    for problem in (0..12).flat_map(|seed| FAMILIES.iter().map(move |family| family.problem(seed))) {
        let (case, mut solver) = (&problem.case, problem.case.solver(0));
        let sizes = (case.start.len(), case.constraints.len());
        if problem.expected != Status::Converged || sizes.0 > 8 {
            continue;
        }
        let is_warm = earlier.get(&sizes).map(|bytes: &Vec<u8>| solver.warm_start(bytes).unwrap()).is_some();
        solver.set_int("max_evaluations", 10_000).unwrap();
        // From such a start, one steep penalty behind a projection takes minutes of master problems. It counts as a miss.
        solver.set_real("max_seconds", 10.0).unwrap();
        // An exponential wall can overflow at so foreign a start.
        let Ok(status) = solver.solve(&mut case.callbacks()) else { continue };
        let claim = problem.false_claim(status, solver.x()).filter(|claim| claim.starts_with("false"));
        assert_eq!(claim, None, "{}", case.name);
        tried += usize::from(is_warm && problem.is_list());
        converged += usize::from(is_warm && problem.is_list() && status == Status::Converged);
        earlier.insert(sizes, solver.save());
    }
    assert!(tried > 80 && 100 * converged >= 95 * tried, "{converged} of {tried}");
}

#[test]
fn the_first_pass_is_at_the_earlier_point_moved_onto_the_new_constraints() {
    let [.., sphere, medians] = drifting::LISTS;
    for build in [sphere, medians] {
        let (earlier, case) = (solve(&build(0.0), 0, None), build(0.02));
        let mut solver = case.solver(0);
        solver.warm_start(&earlier.save()).unwrap();
        assert_eq!((solver.x(), solver.multipliers(), solver.evaluations()), (earlier.x(), earlier.multipliers(), 0));
        assert!(case.violation(solver.x()) > 0.01);
        solver.step(&mut case.callbacks()).unwrap();
        let (x, objective) = solver.anchor().unwrap();
        assert!(case.violation(x) < 1e-6 && (objective - case.value(x)).abs() < 1e-12, "{}", case.name);
        assert!(x.iter().zip(earlier.x()).all(|(x, earlier)| (x - earlier).abs() < 0.02), "{x:?}");
    }
}

#[test]
fn the_first_batch_goes_to_the_scenario_that_decided_before() {
    let case = crate::problems::lists::decisive_penalty();
    let mut solver = Case { start: vec![20.0, 20.0], ..case.clone() }.solver(0);
    solver.solve(&mut case.callbacks()).unwrap();
    // Nothing is short at the earlier solution any more, so its first pass shows no scenario to matter.
    let asked = std::sync::Arc::new(std::sync::Mutex::new(Vec::new()));
    let (log, recourse) = (asked.clone(), case.recourse.clone());
    let eased = move |k, x: &[f64], slope: &mut [f64]| {
        log.lock().unwrap().push(k);
        recourse(k, &[x[0] + 0.1, x[1]], slope)
    };
    let eased = Case { recourse: std::sync::Arc::new(eased), best: 7.9 * 7.9 / 4.0, ..case };
    let warm = warm(&eased, &solver.save());
    let first_batch = 1000..warm.history()[1].evaluations as usize;
    assert!(first_batch.len() < 200 && asked.lock().unwrap()[first_batch].contains(&617));
    assert_solved(&eased, &warm, 1e-5);
}

#[test]
fn paper_takes_the_weight_and_the_sample_size_unless_they_are_set() {
    let case = drifting::SEEDS[1](0.0);
    let paper = |alpha: Option<f64>, checkpoint: Option<&[u8]>| {
        let mut solver = case.solver(0);
        solver.set_string("method", "paper").unwrap();
        solver.set_int("max_iterations", 30).unwrap();
        alpha.into_iter().for_each(|alpha| solver.set_real("alpha", alpha).unwrap());
        checkpoint.into_iter().for_each(|bytes| solver.warm_start(bytes).unwrap());
        solver.solve(&mut case.callbacks()).unwrap();
        solver
    };
    let earlier = paper(Some(3.0), None);
    let first = [None, Some(7.0)].map(|alpha| paper(alpha, Some(&earlier.save())).history()[0]);
    assert_eq!(first.map(|record| record.alpha), [earlier.history()[29].alpha, 7.0]);
    assert_eq!(first[0].sample_size, earlier.next_sample_size());
}

#[test]
fn a_checkpoint_that_cannot_serve_is_refused_and_changes_nothing() {
    let [newsvendors, .., sphere, medians] = drifting::LISTS.map(|build| build(0.0));
    let mut linked = medians.solver(0);
    linked.set_linking_variables(&[1, 0, 2, 3, 4]).unwrap();
    let (earlier, mut begun) = (solve(&medians, 0, None).save(), solve(&medians, 0, None));
    for (mut solver, bytes, cause) in [
        (newsvendors.solver(0), &earlier[..], "5 variables, not 8"),
        (sphere.solver(0), &earlier, "0 nonlinear constraints, not 1"),
        (linked, &earlier, "linking variables"),
        (medians.solver(0), &earlier[..100], "truncated"),
        (medians.solver(0), &medians.solver(0).save(), "had not begun"),
    ] {
        let (start, result) = (solver.x().to_vec(), solver.warm_start(bytes));
        assert!(matches!(&result, Err(Error::Checkpoint(message)) if message.contains(cause)), "{result:?}");
        assert_eq!(solver.x(), start);
    }
    assert!(matches!(begun.warm_start(&earlier), Err(Error::State(_))));
}
