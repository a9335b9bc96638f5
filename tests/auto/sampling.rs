//! Accuracy and confidence intervals where the objective is sampled.

use crate::problems::production::{self, Source, independent};
use crate::problems::{Case, lists, quadratic, sampled};
use crate::{assert_solved, solve};
use ssqp::Status;

fn price_error(source: Source) -> f64 {
    let squared_error = |seed| {
        let mut solver = production::solver(seed);
        solver.set_int("max_evaluations", 50_000).unwrap();
        solver.solve(&mut production::callbacks(source)).unwrap();
        (solver.x()[1] - production::BEST_PRICE).powi(2)
    };
    ((0..40).map(squared_error).sum::<f64>() / 40.0).sqrt()
}

#[test]
fn example_1_is_near_the_limit_for_independent_samples_and_the_helpers_do_better() {
    let (plain, even) = (price_error(independent), price_error(ssqp::uniform));
    println!("price error: {plain:.5} with independent samples, {even:.5} with the helpers");
    assert!(plain <= 0.0025 && even < plain);
}

fn assert_covers(case: &Case) {
    let covers = |&seed: &i64| {
        let solver = solve(case, seed, Some(3000));
        let estimate = solver.history().last().unwrap().objective;
        (estimate.value - case.value(solver.x())).abs() <= estimate.half_width
    };
    let covered = (0..500).filter(covers).count();
    println!("{}: {covered} intervals of 500 cover the objective", case.name);
    assert!((460..=490).contains(&covered));
}

#[test]
fn the_interval_covers_with_the_helpers() {
    assert_covers(&sampled::pricing(ssqp::uniform));
    assert_covers(&sampled::newsvendor(6, ssqp::uniform));
}

#[test]
fn the_interval_covers_with_independent_samples() {
    assert_covers(&sampled::pricing(independent));
    assert_covers(&sampled::newsvendor(6, independent));
}

#[test]
fn a_sample_that_misses_the_rare_event_does_not_converge() {
    for source in [ssqp::uniform, independent] {
        let case = sampled::rare_event(source);
        for solver in (0..40).map(|seed| solve(&case, seed, Some(20_000))) {
            assert!(solver.status() != Status::Converged || case.error(solver.x()) < 1e-3, "{solver:?}");
        }
    }
}

#[test]
fn a_list_longer_than_the_budget_is_sampled() {
    let case = lists::newsvendor(1, 300_000);
    let solver = solve(&case, 0, Some(20_000));
    assert_solved(&case, &solver, 1e-4);
    assert!(solver.history().last().unwrap().objective.half_width > 0.0);
}

#[test]
fn a_sampled_list_follows_its_probabilities() {
    // Even scenarios pull toward 0, and odd ones, three times as likely, toward 4.
    let recourse = |k: u64, x: &[f64], slope: &mut [f64]| quadratic(x, slope, |_| 1.0, |_| 4.0 * (k % 2) as f64);
    let probabilities = Some((0..100_000).map(|k| [0.5e-5, 1.5e-5][k % 2]).collect());
    let case = Case { probabilities, ..Case::new("two kinds", &[10.0], 0.0, recourse) };
    let solver = solve(&case, 0, Some(20_000));
    assert!((solver.x()[0] - 3.0).abs() < 0.05, "{solver:?}");
}

#[test]
fn a_solve_that_runs_out_of_samples_says_what_to_set() {
    let case = crate::problems::sampled::newsvendor(6, ssqp::uniform);
    let solver = crate::solve(&case, 0, Some(500));
    assert_eq!(solver.status(), ssqp::Status::EvaluationLimit);
    assert!(solver.message().contains("absolute_tolerance"), "{}", solver.message());
}
