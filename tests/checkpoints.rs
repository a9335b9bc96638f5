//! Checkpoints of formats 1 and 2 must load for good, and bad ones must be refused with their cause.
//!
//! The problem: minimise (c − 2)² + (d − 2)² + E[|a − u| + |b − v|] with a² + b² ≤ 1/2, c + d ≤ 2 and d ≤ 1/2.
//! u and v have the same distribution on (0, 2), with median 1, so the disc binds at a = b.

use ssqp::{Callbacks, Error, Solver, Status};
use std::path::PathBuf;

const START: [f64; 4] = [-3.0, 1.9, -1.0, 0.0];
const OPTIMUM: [f64; 4] = [0.5, 0.5, 1.5, 0.5];
const LIST: usize = 40;

#[derive(Clone, Copy, Debug)]
struct Case {
    name: &'static str,
    method: &'static str,
    is_list: bool,
    has_hessian: bool,
}

const CASES: [Case; 5] = [
    Case { name: "paper", method: "paper", is_list: false, has_hessian: false },
    Case { name: "auto-list", method: "auto", is_list: true, has_hessian: false },
    Case { name: "auto-list-hessian", method: "auto", is_list: true, has_hessian: true },
    Case { name: "auto-seeds", method: "auto", is_list: false, has_hessian: false },
    Case { name: "auto-seeds-hessian", method: "auto", is_list: false, has_hessian: true },
];

impl Case {
    fn solver_at(self, start: &[f64]) -> Solver {
        let mut solver = Solver::new(start).unwrap();
        solver.set_int("max_evaluations", 200_000).unwrap();
        solver.set_bounds(&[-5.0; 4], &[5.0, 5.0, f64::INFINITY, 0.5]).unwrap();
        solver.set_linear_constraints(&[f64::NEG_INFINITY], &[2.0], &[(0, 2, 1.0), (0, 3, 1.0)]).unwrap();
        set_disc(&mut solver, 0.5).unwrap();
        solver.set_linking_variables(&[0, 1]).unwrap();
        if self.has_hessian {
            solver.set_hessian_pattern(&[(0, 0), (1, 1), (2, 2), (3, 3)]).unwrap();
        }
        if self.is_list {
            let probability = |k| if (LIST / 4..3 * LIST / 4).contains(&k) { 1.5 } else { 0.5 } / LIST as f64;
            solver.set_scenario_list(LIST, Some(&(0..LIST).map(probability).collect::<Vec<_>>())).unwrap();
        }
        solver
    }

    fn solver(self) -> Solver {
        self.solver_at(&START)
    }

    fn callbacks(self) -> Callbacks<'static> {
        let callbacks = Callbacks::new(move |scenario, x, subgradient| {
            let listed = (scenario as f64 + 0.5) / LIST as f64;
            let draws = if self.is_list { [listed, 1.0 - listed] } else { [0, 1].map(|i| ssqp::uniform(scenario, i)) };
            let gaps = [x[0] - 2.0 * draws[0], x[1] - 2.0 * draws[1]];
            subgradient.copy_from_slice(&gaps.map(f64::signum));
            Ok(gaps[0].abs() + gaps[1].abs())
        })
        .objective(|x, gradient| {
            gradient.copy_from_slice(&[0.0, 0.0, 2.0 * (x[2] - 2.0), 2.0 * (x[3] - 2.0)]);
            Ok((x[2] - 2.0).powi(2) + (x[3] - 2.0).powi(2))
        })
        .constraints(|x, values, jacobian| {
            values[0] = x[0] * x[0] + x[1] * x[1];
            jacobian.into_iter().for_each(|jacobian| jacobian.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]));
            Ok(())
        });
        if !self.has_hessian {
            return callbacks;
        }
        callbacks.hessian(|_, multipliers, values| {
            values.copy_from_slice(&[2.0 * multipliers[0], 2.0 * multipliers[0], 2.0, 2.0]);
            Ok(())
        })
    }

    /// With an option of each type set, and the start's multipliers.
    fn under_way(self) -> Solver {
        let mut solver = self.solver();
        solver.set_string("method", self.method).unwrap();
        solver.set_int("seed", 11).unwrap();
        solver.set_real("recourse_lower_bound", 0.0).unwrap();
        solver.set_start_multipliers(&[0.25]).unwrap();
        for _ in 0..2 {
            assert_eq!(solver.step(&mut self.callbacks()), Ok(Status::Running), "{self:?}");
        }
        solver
    }

    fn fixture(self) -> PathBuf {
        fixture(&format!("format1-{}", self.name))
    }
}

fn fixture(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/{name}.ckpt"))
}

fn set_disc(solver: &mut Solver, squared_radius: f64) -> Result<(), Error> {
    solver.set_constraints(&[f64::NEG_INFINITY], &[squared_radius], &[(0, 0), (0, 1)])
}

fn distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt()
}

#[track_caller]
fn assert_refused(solver: &mut Solver, bytes: &[u8], cause: &str) {
    let before = (solver.save(), solver.status(), solver.evaluations());
    let result = solver.load(bytes);
    assert!(matches!(&result, Err(Error::Checkpoint(message)) if message.contains(cause)), "{result:?} for {cause}");
    assert_eq!(before, (solver.save(), solver.status(), solver.evaluations()));
}

#[test]
fn fixtures_of_format_1_load_and_finish_at_the_optimum() {
    for case in CASES {
        let mut solver = case.solver();
        solver.load_file(case.fixture()).unwrap();
        assert_eq!((solver.status(), solver.history().len()), (Status::Running, 2), "{case:?}");
        assert!(solver.evaluations() > 0 && solver.x() != START, "{case:?}");
        let status = solver.solve(&mut case.callbacks()).unwrap();
        assert_eq!(
            status,
            if case.method == "paper" { Status::EvaluationLimit } else { Status::Converged },
            "{case:?}"
        );
        let tolerance = if case.method == "paper" { 0.05 } else { 0.01 };
        assert!(distance(solver.x(), &OPTIMUM) < tolerance, "{case:?} ends at {:?}", solver.x());
    }
}

#[test]
fn a_list_of_format_1_keeps_its_cuts_and_counts() {
    for case in CASES.into_iter().filter(|case| case.is_list) {
        let mut solver = case.solver();
        solver.load_file(case.fixture()).unwrap();
        // Once more through the present format.
        solver.load(&solver.save()).unwrap();
        let (x, [first, second]) = (solver.x().to_vec(), [0, 1].map(|i| solver.history()[i]));
        assert_eq!((first.evaluations, solver.evaluations()), (LIST as u64, LIST as u64 + second.sample_size));
        // Only the scenarios with no cut at x are evaluated before it is the anchor.
        solver.step(&mut case.callbacks()).unwrap();
        assert_eq!((solver.evaluations(), solver.anchor().unwrap().0), (2 * LIST as u64, &x[..]), "{case:?}");
    }
}

#[test]
fn a_list_of_format_1_that_is_fully_evaluated_at_x_goes_on() {
    let (case, mut solver) = (CASES[1], CASES[1].solver());
    solver.load_file(fixture("format1-auto-list-evaluated")).unwrap();
    assert_eq!((solver.history().len(), solver.evaluations()), (1, LIST as u64));
    solver.step(&mut case.callbacks()).unwrap();
    assert_eq!(solver.evaluations(), LIST as u64);
    assert_eq!(solver.solve(&mut case.callbacks()), Ok(Status::Converged));
    assert!(distance(solver.x(), &OPTIMUM) < 0.01, "{:?}", solver.x());
}

/// Release 0.2.0 wrote these after three iterations. With `convex`, cuts lead on seeds.
#[test]
fn fixtures_of_format_2_load_whole_and_finish_at_the_optimum() {
    for (name, case, evaluations, first_x, has_anchor) in [
        ("paper", CASES[0], 6, -2.738797848544894, false),
        ("list", CASES[1], 84, 0.40497357460720673, true),
        ("seeds", CASES[3], 40, 0.3248650935907272, false),
        ("seeds-convex", CASES[3], 460, 0.5020421063838304, false),
    ] {
        let (path, mut solver, mut warm) = (fixture(&format!("format2-{name}")), case.solver(), case.solver());
        solver.load_file(&path).unwrap();
        assert_eq!((solver.history().len(), solver.evaluations(), solver.x()[0]), (3, evaluations, first_x), "{name}");
        assert_eq!(solver.anchor().is_some(), has_anchor, "{name}");
        warm.warm_start(&std::fs::read(path).unwrap()).unwrap();
        assert_eq!(warm.x(), solver.anchor().map_or(solver.x(), |anchor| anchor.0), "{name}");
        let (status, is_paper) = (solver.solve(&mut case.callbacks()).unwrap(), case.method == "paper");
        assert_eq!(status, if is_paper { Status::EvaluationLimit } else { Status::Converged }, "{name}");
        assert!(distance(solver.x(), &OPTIMUM) < if is_paper { 0.05 } else { 0.01 }, "{name} ends at {:?}", solver.x());
    }
}

#[test]
fn paper_goes_on_from_format_1_with_its_own_iterates() {
    let (mut loaded, mut unbroken) = (CASES[0].solver(), CASES[0].under_way());
    loaded.load_file(CASES[0].fixture()).unwrap();
    for _ in 0..10 {
        assert_eq!(loaded.step(&mut CASES[0].callbacks()), unbroken.step(&mut CASES[0].callbacks()));
        assert!(distance(loaded.x(), unbroken.x()) < 1e-9 && loaded.evaluations() == unbroken.evaluations());
    }
}

#[test]
fn a_checkpoint_cut_at_any_length_is_refused() {
    for case in CASES {
        let mut solver = case.under_way();
        let bytes = solver.save();
        solver.step(&mut case.callbacks()).unwrap();
        (0..bytes.len()).for_each(|length| assert_refused(&mut solver, &bytes[..length], "truncated"));
        assert_refused(&mut solver, &[&bytes[..], &[0]].concat(), "goes on past");
    }
}

#[test]
fn a_flipped_bit_in_any_byte_is_refused() {
    for case in CASES {
        let mut solver = case.under_way();
        let bytes = solver.save();
        solver.step(&mut case.callbacks()).unwrap();
        for at in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[at] ^= 1 << (at % 8);
            let cause = match at {
                0..8 => "not an ssqp checkpoint",
                8..12 => "this version reads format 1 to 2",
                12..20 if damaged[at] > bytes[at] => "truncated",
                12..20 => "goes on past",
                _ => "checksum",
            };
            assert_refused(&mut solver, &damaged, cause);
        }
    }
}

#[test]
fn a_checkpoint_of_another_problem_is_refused_with_the_difference() {
    type Change = fn(&mut Solver) -> Result<(), Error>;
    let changes: [(&str, Change); 9] = [
        ("4 variables, not 1", |solver| Solver::new(&[0.0]).map(|other| *solver = other)),
        ("the bounds", |solver| solver.set_bounds(&[-5.0; 4], &[5.0; 4])),
        ("the linear constraints", |solver| solver.set_linear_constraints(&[0.0], &[2.0], &[(0, 2, 1.0)])),
        ("the nonlinear constraints", |solver| set_disc(solver, 0.6)),
        ("the Hessian pattern", |solver| solver.set_hessian_pattern(&[(0, 0)])),
        ("the scenario list", |solver| solver.set_scenario_list(LIST, None)),
        ("the scenario list", |solver| solver.set_scenario_list(LIST + 1, None)),
        ("the linking variables", |solver| solver.set_linking_variables(&[1, 0])),
        ("method \"auto\", not \"paper\"", |solver| solver.set_string("method", "paper")),
    ];
    let bytes = CASES[1].under_way().save();
    for (cause, change) in changes {
        let mut solver = CASES[1].solver();
        change(&mut solver).unwrap();
        assert_refused(&mut solver, &bytes, cause);
    }
}

#[test]
fn a_refusal_leaves_the_solve_on_its_course() {
    for case in CASES {
        let (mut refusing, mut untouched) = (case.under_way(), case.under_way());
        assert_refused(&mut refusing, &Solver::new(&[0.0]).unwrap().save(), "variables");
        assert_eq!(refusing.step(&mut case.callbacks()), untouched.step(&mut case.callbacks()));
        assert_eq!(refusing.save(), untouched.save());
    }
}

#[test]
fn files_that_cannot_be_used_are_named_and_leave_nothing_behind() {
    let (folder, mut solver) = (tempfile::tempdir().unwrap(), CASES[0].under_way());
    let (absent, taken) = (folder.path().join("absent/run.ckpt"), folder.path().join("taken"));
    std::fs::create_dir(&taken).unwrap();
    for (path, name) in [(absent, "run.ckpt"), (taken, "taken")] {
        for result in [solver.save_file(&path), solver.load_file(&path)] {
            assert!(matches!(&result, Err(Error::Io(message)) if message.contains(name)), "{result:?}");
        }
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_changed_problem_starts_from_an_earlier_x_and_multipliers() {
    let case = CASES[2];
    let mut earlier = case.solver();
    assert_eq!(earlier.solve(&mut case.callbacks()), Ok(Status::Converged));
    let (mut cold, mut warm) = (case.solver(), case.solver_at(earlier.x()));
    warm.set_start_multipliers(earlier.multipliers()).unwrap();
    for solver in [&mut cold, &mut warm] {
        set_disc(solver, 2.0 * 0.51 * 0.51).unwrap();
    }
    assert_eq!((warm.x(), warm.multipliers()), (earlier.x(), earlier.multipliers()));
    for solver in [&mut cold, &mut warm] {
        assert_eq!(solver.solve(&mut case.callbacks()), Ok(Status::Converged));
        assert!(distance(solver.x(), &[0.51, 0.51, 1.5, 0.5]) < 0.01, "{:?}", solver.x());
    }
    assert!(warm.evaluations() < cold.evaluations(), "{} against {}", warm.evaluations(), cold.evaluations());
}

#[test]
fn a_warm_start_takes_the_point_of_format_1_and_none_of_its_counts() {
    for case in CASES {
        let (mut loaded, mut warm) = (case.solver(), case.solver());
        loaded.load_file(case.fixture()).unwrap();
        set_disc(&mut warm, 2.0 * 0.49 * 0.49).unwrap();
        warm.warm_start(&std::fs::read(case.fixture()).unwrap()).unwrap();
        assert_eq!((warm.x(), warm.evaluations(), warm.history().len()), (loaded.x(), 0, 0));
        assert_eq!(warm.solve(&mut case.callbacks()), Ok(Status::Converged), "{case:?}");
        assert!(distance(warm.x(), &[0.49, 0.49, 1.5, 0.5]) < 0.01, "{case:?} ends at {:?}", warm.x());
    }
}

#[cfg(unix)]
mod paths {
    use super::CASES;
    use std::fs;
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};

    #[test]
    fn a_link_stays_and_its_file_is_written_whether_or_not_it_exists() {
        let (folder, solver) = (tempfile::tempdir().unwrap(), CASES[0].under_way());
        let [first, second, file] = ["first", "inner/second", "inner/run.ckpt"].map(|name| folder.path().join(name));
        fs::create_dir(folder.path().join("inner")).unwrap();
        symlink("inner/second", &first).and_then(|()| symlink("run.ckpt", &second)).unwrap();
        for solver in [CASES[0].solver(), solver] {
            solver.save_file(&first).unwrap();
            assert!(first.is_symlink() && second.is_symlink());
            assert_eq!(fs::read(&file).unwrap(), solver.save());
        }
    }

    #[test]
    fn a_circle_of_links_is_an_error_and_stays() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link");
        symlink("link", &link).unwrap();
        assert!(CASES[0].solver().save_file(&link).is_err() && link.is_symlink());
    }

    #[test]
    fn a_file_keeps_its_mode_and_a_new_one_gets_the_usual() {
        let (folder, solver) = (tempfile::tempdir().unwrap(), CASES[0].under_way());
        let [file, plain] = ["run.ckpt", "plain"].map(|name| folder.path().join(name));
        let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        fs::write(&plain, "").unwrap();
        solver.save_file(&file).unwrap();
        assert_eq!(mode(&file), mode(&plain));
        for wanted in [0o600, 0o664] {
            fs::set_permissions(&file, fs::Permissions::from_mode(wanted)).unwrap();
            solver.save_file(&file).unwrap();
            assert_eq!(mode(&file), wanted);
        }
    }

    #[test]
    fn a_pipe_is_written_into_and_stays_a_pipe() {
        let (folder, solver) = (tempfile::tempdir().unwrap(), CASES[0].under_way());
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        let path = pipe.clone();
        let reader = std::thread::spawn(move || fs::read(path).unwrap());
        solver.save_file(&pipe).unwrap();
        assert!(fs::metadata(&pipe).unwrap().file_type().is_fifo());
        assert_eq!(reader.join().unwrap(), solver.save());
    }
}
