//! Whole studies.

use std::sync::atomic::Ordering;

use scacopf::input::Case;
use scacopf::study::{self, MasterSolver, Method, Outcome, Progress, Sampling, Settings, Status};

use crate::grids::{assert_near, estuary, network, outage, plain_opf, solve, unit, valley};

/// The optima of the extensive forms, by Ipopt.
pub const VALLEY_OPTIMUM: f64 = 6036.7341;
const ESTUARY_OPTIMUM: f64 = 2332.3353;

pub fn paper(iterations: u64) -> Settings {
    Settings { method: Method::Paper, max_iterations: Some(iterations), ..Settings::default() }
}

/// Cancels when iteration `last` is reported.
pub fn solve_until(case: &Case, settings: &Settings, last: u64) -> Outcome {
    let settings = Settings { cancel: Default::default(), ..settings.clone() };
    let mut watch = |progress: Progress| {
        if matches!(progress, Progress::Iteration(done) if done.iteration == last) {
            settings.cancel.store(true, Ordering::Relaxed);
        }
    };
    study::solve(&case.network, &case.contingencies, &settings, &mut watch).unwrap()
}

#[test]
fn both_masters_reach_the_optimum() {
    for (case, optimum) in [(valley(), VALLEY_OPTIMUM), (estuary(), ESTUARY_OPTIMUM)] {
        for master in [MasterSolver::InteriorPoint, MasterSolver::Library] {
            let outcome = solve(&case, &Settings { master, ..Settings::default() });
            assert_eq!(outcome.status, Status::Converged, "{master:?}");
            assert_near(outcome.assessment.objective.unwrap(), optimum, 1e-3);
            assert!(outcome.assessment.base_violation < 1e-6);
        }
    }
}

#[test]
fn no_pass_is_spent_twice() {
    let case = valley();
    let outcome = solve(&case, &Settings::default());
    assert_eq!(outcome.history[0].evaluations, case.contingencies.len() as u64);
    // The probe past the solution displaces a few results there, and only those are solved again.
    let (counts, pass) = (outcome.history.iter().map(|record| record.evaluations), case.contingencies.len() as u64);
    let (searched, repeated) = counts.max().map(|count| (count, outcome.scenario_evaluations - count)).unwrap();
    assert!(repeated < pass / 2, "{repeated} after {searched}");
}

#[test]
fn objectives_are_those_of_their_points() {
    let case = valley();
    for settings in [Settings::default(), Settings { max_iterations: Some(3), ..Settings::default() }, paper(10)] {
        let Outcome { point, assessment, plain, .. } = solve(&case, &settings);
        for (point, objective) in [(point, assessment.objective), (plain.point, plain.objective)] {
            let scored = study::evaluate(&case.network, &case.contingencies, &point, &settings, &mut |_| {}).unwrap();
            // Warm and cold solves may end in different local minima.
            assert_near(objective.unwrap(), scored.objective.unwrap(), 1e-4);
        }
    }
}

#[test]
fn the_published_method_descends_on_both_kinds_of_case() {
    for (case, optimum) in [(valley(), VALLEY_OPTIMUM), (estuary(), ESTUARY_OPTIMUM)] {
        let outcome = solve(&case, &paper(100));
        assert_eq!((outcome.status, outcome.history.len()), (Status::IterationLimit, 100));
        let (start, end) = (outcome.plain.objective.unwrap(), outcome.assessment.objective.unwrap());
        assert!(end - optimum < 0.2 * (start - optimum), "from {start} to {end}");
        assert!(outcome.assessment.base_violation < 1e-4);
    }
}

#[test]
fn every_draw_and_both_scoring_passes_are_counted() {
    let case = valley();
    let outcome = solve(&case, &Settings { sampling: Sampling::Fixed, sample_size: Some(30), ..paper(4) });
    // The first sample is answered from the first pass.
    assert_eq!(outcome.scenario_evaluations, 3 * 30 + 2 * case.contingencies.len() as u64);
}

#[test]
fn threads_and_audits_change_nothing() {
    let case = valley();
    for settings in [Settings::default(), paper(12)] {
        let serial = solve(&case, &Settings { threads: 1, ..settings.clone() });
        let audited = solve(&case, &Settings { threads: 5, audit_interval: Some(1), ..settings });
        assert_eq!((&serial.point, serial.scenario_evaluations), (&audited.point, audited.scenario_evaluations));
        assert_eq!(audited.history.last().unwrap().audited_objective, serial.assessment.objective);
    }
}

#[test]
fn limits_have_their_statuses() {
    let case = valley();
    let count = case.contingencies.len() as u64;
    for most in [1, count, count + 9] {
        let outcome = solve(&case, &Settings { max_evaluations: Some(most), ..Settings::default() });
        assert_eq!(outcome.status, Status::EvaluationLimit);
        assert!(outcome.scenario_evaluations <= most + count);
        assert!(outcome.assessment.objective.unwrap() <= outcome.plain.objective.unwrap());
    }
    let hurried = solve(&case, &Settings { max_seconds: Some(1e-9), ..Settings::default() });
    assert_eq!((hurried.status, hurried.assessment.objective), (Status::TimeLimit, hurried.plain.objective));
}

#[test]
fn cancelling_keeps_the_progress() {
    let case = valley();
    let outcome = solve_until(&case, &paper(1000), 20);
    assert_eq!((outcome.status, outcome.history.len()), (Status::Cancelled, 20));
    assert_eq!(outcome.point, solve(&case, &paper(20)).point);

    let settings = Settings::default();
    settings.cancel.store(true, Ordering::Relaxed);
    let unbegun = solve(&case, &settings);
    assert_eq!((unbegun.status, unbegun.assessment.objective, unbegun.failed.len()), (Status::Cancelled, None, 0));
}

#[test]
fn a_failed_solve_is_named_and_has_no_value() {
    let network = network(&[1.0], vec![unit(0, 1.0, 0.0), unit(0, 2.0, 0.0)], &[]);
    let mut point = plain_opf(&network).point;
    point.p[0] = 1e300;
    let mut contingencies = [outage(&[0], &[]), outage(&[1], &[])];
    contingencies[1].label = "overflows".into();
    let scored = study::evaluate(&network, &contingencies, &point, &Settings::default(), &mut |_| {}).unwrap();
    assert!(scored.failed.contains(&"overflows".to_owned()));
    assert_eq!((scored.objective, &scored.contingencies[1]), (None, &None));
}

#[test]
fn bad_settings_are_refused() {
    let (case, mut settings) = (valley(), Settings::default());
    settings.penalties.mu = f64::NAN;
    let refusal = study::solve(&case.network, &[], &settings, &mut |_| {}).unwrap_err();
    assert_eq!(refusal.to_string(), "mu must be positive and finite, not NaN");
}
