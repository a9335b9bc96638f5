use std::fs;

use scacopf::input::Case;
use scacopf::study::{self, Penalties, Settings, Status};
use tempfile::TempDir;

use crate::grids::{assert_near, estuary, solve, valley};
use crate::studies::{paper, solve_until};

#[test]
fn a_resumed_study_ends_as_an_unbroken_one() {
    let folder = TempDir::new().unwrap();
    let path = Some(folder.path().join("study"));
    for (case, settings) in [(valley(), Settings::default()), (estuary(), Settings::default()), (valley(), paper(8))] {
        let unbroken = solve(&case, &settings);
        let saving = Settings { checkpoint: path.clone(), ..settings };
        let resuming = Settings { resume: path.clone(), ..saving.clone() };
        assert_eq!(solve_until(&case, &saving, 1).status, Status::Cancelled);
        assert_eq!(solve_until(&case, &resuming, 2).status, Status::Cancelled);
        // The second time there is nothing left to do.
        for _ in 0..2 {
            let resumed = solve(&case, &resuming);
            assert_eq!((resumed.status, &resumed.point), (unbroken.status, &unbroken.point));
            assert_eq!(
                (&resumed.history, resumed.scenario_evaluations),
                (&unbroken.history, unbroken.scenario_evaluations)
            );
            assert_eq!(resumed.plain.objective, unbroken.plain.objective);
        }
    }
}

/// The files were written by release 0.1.0 with `solve CASE --method METHOD --max-iterations 3 --checkpoint FILE`.
#[test]
fn a_checkpoint_of_the_first_release_resumes() {
    let data = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/checkpoints");
    for (name, case, settings, evaluations, estimate) in [
        ("valley-auto", valley(), Settings::default(), 25, 137372.1949577111),
        ("valley-paper", valley(), paper(6), 87, 116447.34537162584),
        ("estuary-auto", estuary(), Settings::default(), 5, 8660.189902090333),
        ("estuary-paper", estuary(), paper(6), 73, 35225.09126872396),
    ] {
        let resuming = Settings { resume: Some(format!("{data}/format1-{name}.ckpt").into()), ..settings.clone() };
        let (resumed, fresh) = (solve(&case, &resuming), solve(&case, &settings));
        let saved = resumed.history[2];
        assert_eq!((saved.iteration, saved.evaluations, saved.objective), (3, evaluations, estimate), "{name}");
        assert!(resumed.history.len() > 3 && resumed.scenario_evaluations > evaluations, "{name}");
        assert_eq!(resumed.status, fresh.status, "{name}");
        assert_near(resumed.assessment.objective.unwrap(), fresh.assessment.objective.unwrap(), 1e-3);
    }
}

/// The files were written by release 0.2.0 with `solve CASE --model exact --max-iterations 3 --checkpoint FILE`.
#[test]
fn a_checkpoint_of_the_exact_model_resumes() {
    let data = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/checkpoints");
    for (name, case, evaluations, estimate) in
        [("valley", valley(), 75, 7012.434264075163), ("estuary", estuary(), 13, 3841.001706294633)]
    {
        let resuming =
            Settings { resume: Some(format!("{data}/format2-{name}-exact.ckpt").into()), ..Settings::exact() };
        let (resumed, fresh) = (solve(&case, &resuming), solve(&case, &Settings::exact()));
        let saved = resumed.history[2];
        assert_eq!((saved.iteration, saved.evaluations, saved.objective), (3, evaluations, estimate), "{name}");
        assert_eq!(resumed.status, Status::Converged, "{name}");
        assert_near(resumed.assessment.objective.unwrap(), fresh.assessment.objective.unwrap(), 1e-3);
    }
}

#[track_caller]
fn assert_refused(case: &Case, settings: &Settings, cause: &str) {
    let refusal = study::solve(&case.network, &case.contingencies, settings, &mut |_| {}).unwrap_err().to_string();
    assert!(refusal.contains(cause), "{refusal}");
}

#[test]
fn a_checkpoint_of_another_study_or_a_damaged_one_is_refused() {
    let (folder, case) = (TempDir::new().unwrap(), valley());
    let path = folder.path().join("study");
    let resuming = Settings { resume: Some(path.clone()), ..Settings::default() };
    assert_refused(&case, &resuming, "cannot be read");
    solve(&case, &Settings { checkpoint: Some(path.clone()), max_iterations: Some(2), ..Settings::default() });

    let mut other = case.clone();
    other.contingencies.swap(0, 1);
    assert_refused(&other, &resuming, "another list of contingencies");
    other.network.buses[3].load_p += 1e-9;
    assert_refused(&other, &resuming, "another grid");
    let penalties = Penalties { mu: 1e6, ..Penalties::default() };
    assert_refused(&case, &Settings { penalties, ..resuming.clone() }, "another set of penalties");
    assert_refused(&case, &Settings { resume: Some(path.clone()), ..paper(5) }, "another method");

    let intact = fs::read(&path).unwrap();
    let flip = |at: usize| [&intact[..at], &[!intact[at]], &intact[at + 1..]].concat();
    for (bytes, cause) in [
        (Vec::new(), "not a scacopf checkpoint"),
        (intact[..9].to_vec(), "truncated"),
        (intact[..intact.len() - 1].to_vec(), "truncated"),
        (flip(7), "format 254"),
        (flip(intact.len() / 2), "corrupt"),
    ] {
        fs::write(&path, bytes).unwrap();
        assert_refused(&case, &resuming, cause);
    }
}

#[test]
fn a_checkpoint_that_cannot_be_written_does_not_cost_the_result() {
    let folder = TempDir::new().unwrap();
    let outcome =
        solve(&valley(), &Settings { checkpoint: Some(folder.path().join("gone/study")), ..Settings::default() });
    assert_eq!(outcome.status, Status::Converged);
    assert!(matches!(&outcome.warnings[..], [only] if only.contains("cannot be written")));
}
