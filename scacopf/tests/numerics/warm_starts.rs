//! A study that starts from the checkpoint of another, with other data.

use scacopf::input::Case;
use scacopf::study::{self, Settings, Status};
use tempfile::TempDir;

use crate::grids::{assert_near, estuary, solve, valley};
use crate::studies::solve_until;

fn loaded(mut case: Case, factor: f64) -> Case {
    case.network.buses.iter_mut().for_each(|bus| (bus.load_p, bus.load_q) = (factor * bus.load_p, factor * bus.load_q));
    case
}

#[test]
fn a_warm_start_ends_as_low_as_a_cold_one_in_fewer_solves() {
    let folder = TempDir::new().unwrap();
    let path = Some(folder.path().join("study"));
    for settings in [Settings::default(), Settings::exact()] {
        let (mut cold_solves, mut warm_solves) = (0, 0);
        for case in [valley(), estuary()] {
            solve(&case, &Settings { checkpoint: path.clone(), ..settings.clone() });
            for case in [0.98, 1.02].map(|factor| loaded(case.clone(), factor)) {
                let cold = solve(&case, &settings);
                let warm = solve(&case, &Settings { warm_start: path.clone(), ..settings.clone() });
                assert_eq!(warm.status, Status::Converged);
                // It may end lower: a unit at its maximum cannot respond, which makes a local minimum of its own.
                let excess = warm.assessment.objective.unwrap() / cold.assessment.objective.unwrap() - 1.0;
                assert!((-5e-3..5e-4).contains(&excess), "{excess}");
                assert!(warm.assessment.base_violation < 1e-6);
                cold_solves += cold.scenario_evaluations;
                warm_solves += warm.scenario_evaluations;
            }
        }
        assert!(warm_solves < cold_solves, "{:?}: {warm_solves} against {cold_solves}", settings.model);
    }
}

#[test]
fn nothing_stale_is_believed_after_a_large_change() {
    let folder = TempDir::new().unwrap();
    let path = Some(folder.path().join("study"));
    for settings in [Settings::default(), Settings::exact()] {
        solve(&valley(), &Settings { checkpoint: path.clone(), ..settings.clone() });
        let mut case = loaded(valley(), 0.7);
        case.network.generators[4].p.max = 0.6;
        case.network.branches[3].emergency_rating = 1.5;
        case.contingencies.drain(..2);
        let (cold, warm) = (solve(&case, &settings), solve(&case, &Settings { warm_start: path.clone(), ..settings }));
        assert_eq!(warm.status, Status::Converged);
        assert_near(warm.assessment.objective.unwrap(), cold.assessment.objective.unwrap(), 1e-3);
    }
}

#[test]
fn a_warm_study_resumes_as_an_unbroken_one() {
    let folder = TempDir::new().unwrap();
    let [first, second] = ["first", "second"].map(|name| Some(folder.path().join(name)));
    for settings in [Settings::default(), Settings::exact()] {
        solve(&valley(), &Settings { checkpoint: first.clone(), ..settings.clone() });
        let case = loaded(valley(), 1.05);
        let warm = Settings { warm_start: first.clone(), checkpoint: second.clone(), ..settings.clone() };
        let unbroken = solve(&case, &warm);
        assert_eq!(solve_until(&case, &warm, 1).status, Status::Cancelled);
        let resumed = solve(&case, &Settings { resume: second.clone(), ..settings });
        assert_eq!((&resumed.point, &resumed.history), (&unbroken.point, &unbroken.history));
    }
}

#[test]
fn a_checkpoint_of_another_grid_or_model_is_refused() {
    let (folder, case) = (TempDir::new().unwrap(), valley());
    let path = Some(folder.path().join("study"));
    for (saved, wanted, cause) in [
        ((estuary(), Settings::default()), Settings::default(), "another grid"),
        ((estuary(), Settings::exact()), Settings::exact(), "another grid"),
        ((valley(), Settings::exact()), Settings::default(), "saved with --model exact"),
    ] {
        solve(&saved.0, &Settings { checkpoint: path.clone(), max_iterations: Some(2), ..saved.1 });
        let warm = Settings { warm_start: path.clone(), ..wanted };
        let refusal = study::solve(&case.network, &case.contingencies, &warm, &mut |_| {}).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
