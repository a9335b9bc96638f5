//! Lists that keep their cuts in groups, and smooth ones of many variables.

use crate::problems::{Case, drifting, lists, quadratic};
use crate::{assert_resumes, assert_solved, solve};
use ssqp::{Callbacks, Infeasible, Solver, Status};

const COUNT: usize = 30_011;

fn demand(k: u64) -> f64 {
    100.0 * ssqp::uniform(k, 0)
}

/// One scenario in three cannot happen, and of the others every second is three times as likely.
fn uneven(count: usize) -> Vec<f64> {
    let weights: Vec<f64> = (0..count).map(|k| [0.0, 1.0, 3.0][k % 3]).collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// Orders at 1, and pays 4 for each unit short.
fn newsvendor(probabilities: &[f64]) -> Case {
    let recourse = |k, x: &[f64], slope: &mut [f64]| {
        slope[0] = if x[0] < demand(k) { -4.0 } else { 0.0 };
        4.0 * (demand(k) - x[0]).max(0.0)
    };
    let case = Case { probabilities: Some(probabilities.into()), ..Case::new("newsvendor", &[5.0], 0.0, recourse) };
    case.costing(|x| x[0]).solved_by(&[quantile(probabilities, 0.75)])
}

fn quantile(probabilities: &[f64], level: f64) -> f64 {
    let mut outcomes: Vec<(f64, f64)> = (0..).map(demand).zip(probabilities.iter().copied()).collect();
    outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut mass = 0.0;
    outcomes.retain(|outcome| {
        mass += outcome.1;
        mass >= level
    });
    outcomes[0].0
}

/// The value at risk and the CVaR of the newsvendor's R, and its mean.
fn risks(probabilities: &[f64], x: f64, level: f64) -> [f64; 3] {
    let cost = |demand: f64| 4.0 * (demand - x).max(0.0);
    let beyond =
        |least: f64| (0..).zip(probabilities).map(|(k, p)| p * (cost(demand(k)) - least).max(0.0)).sum::<f64>();
    let value_at_risk = cost(quantile(probabilities, level));
    [value_at_risk, value_at_risk + beyond(value_at_risk) / (1.0 - level), beyond(0.0)]
}

#[test]
fn groups_give_the_optimum_and_the_figures_of_single_scenarios() {
    let probabilities = uneven(COUNT);
    let case = newsvendor(&probabilities);
    let mut solver = case.solver(0);
    solver.set_real("recourse_lower_bound", 0.0).unwrap();
    solver.set_int("convex", 1).unwrap();
    assert_eq!(solver.solve(&mut case.callbacks()), Ok(Status::Converged));
    assert_solved(&case, &solver, 1e-5);
    let (last, x) = (solver.history().last().unwrap(), solver.x());
    assert!((last.objective.value - case.value(x)).abs() < 1e-9 && last.objective.half_width == 0.0);
    assert!((0.0..1e-2).contains(&(case.best - last.lower_bound)), "{last:?}");
    for (found, right) in [last.value_at_risk, last.cvar, last.mean].into_iter().zip(risks(&probabilities, x[0], 0.95))
    {
        assert!((found - right).abs() < 1e-8, "{found} against {right}");
    }
    for (k, value) in (0..).zip(solver.scenario_values().unwrap()) {
        assert!(if k % 3 == 0 { value.is_nan() } else { value == (case.recourse)(k, x, &mut [0.0]) }, "{k}");
    }
    assert_resumes(|| case.solver(0), &mut case.callbacks());
}

#[test]
fn a_tail_is_exact_in_one_group() {
    let probabilities = uneven(COUNT);
    let case = newsvendor(&probabilities);
    let described = || {
        let mut solver = case.solver(0);
        [("cvar_weight", 0.1), ("cvar_level", 0.8), ("max_cut_megabytes", 2.0)]
            .into_iter()
            .for_each(|(option, value)| solver.set_real(option, value).unwrap());
        solver
    };
    let mut solver = described();
    assert_eq!(solver.solve(&mut case.callbacks()), Ok(Status::Converged));
    let value = |x: f64| {
        let [_, cvar, mean] = risks(&probabilities, x, 0.8);
        x + 0.9 * mean + 0.1 * cvar
    };
    // If a share s < 0.2 is short, the slope is 1 − 4 (0.9 s + 0.1 s / 0.2).
    let (best, found) = (value(quantile(&probabilities, 1.0 - 1.0 / 5.6)), solver.anchor().unwrap().1);
    assert!((found - value(solver.x()[0])).abs() < 1e-8 && (-1e-8..1e-3).contains(&(found - best)), "{found} {best}");
    assert!(solver.history()[2..].iter().all(|record| record.sample_size % (2 * COUNT as u64 / 3) == 0));
    assert_resumes(described, &mut case.callbacks());
}

#[test]
fn the_tightest_feasibility_cut_in_a_group_binds() {
    let mut solver = Solver::new(&[0.0]).unwrap();
    solver.set_scenario_list(COUNT, None).unwrap();
    solver.set_int("feasibility_cuts", 1).unwrap();
    let mut callbacks = Callbacks::new(|k, x, slope| {
        slope[0] = if x[0] < demand(k) - 1e-9 { -1.0 } else { 1.0 };
        if slope[0] < 0.0 { Err(Infeasible(demand(k) - x[0]).into()) } else { Ok(x[0]) }
    });
    assert_eq!(solver.solve(&mut callbacks), Ok(Status::Converged));
    assert!((solver.x()[0] - (0..COUNT as u64).map(demand).fold(0.0, f64::max)).abs() < 1e-4, "{solver:?}");
}

#[test]
fn no_budget_is_exceeded_and_each_ends_at_an_anchor_no_worse_than_the_start() {
    let case = lists::newsvendor(3, 5003);
    for limit in (10_006..45_000).step_by(1777) {
        let solver = solve(&case, 0, Some(limit));
        let (x, value) = solver.anchor().unwrap();
        assert!(solver.evaluations() <= limit as u64 && x == solver.x(), "{limit}");
        assert!((value - case.value(x)).abs() < 1e-9 && value < case.value(&case.start), "{limit}");
    }
}

#[test]
fn one_scenario_of_many_decides_though_no_part_holds_it() {
    let recourse = |k, x: &[f64], slope: &mut [f64]| {
        let (weight, centre) = if k == 12_345 { (COUNT as f64 - 1.0, 10.0) } else { (1.0, 2.0) };
        quadratic(x, slope, |_| weight, |_| centre)
    };
    let case = Case::new("one of many", &[0.0; 2], 0.0, recourse).listed(COUNT).solved_by(&[6.0; 2]);
    let solver = solve(&case, 0, None);
    assert_eq!(solver.status(), Status::Converged);
    assert_solved(&case, &solver, 1e-5);
}

#[test]
fn a_warm_start_on_groups_saves_evaluations() {
    let case = lists::newsvendor(3, 5003);
    let (cold, mut warm) = (solve(&case, 0, None), case.solver(0));
    warm.warm_start(&cold.save()).unwrap();
    assert_eq!(warm.solve(&mut case.callbacks()), Ok(Status::Converged));
    assert_solved(&case, &warm, 1e-5);
    assert!(warm.evaluations() < cold.evaluations());
}

#[test]
fn the_cuts_keep_within_their_memory() {
    let case = lists::newsvendor(8, 1000);
    let mut solver = case.solver(0);
    solver.set_real("max_cut_megabytes", 0.125).unwrap();
    while solver.step(&mut case.callbacks()) == Ok(Status::Running) {
        assert!(solver.save().len() < 1 << 17);
    }
    assert_eq!(solver.status(), Status::Converged);
    assert_solved(&case, &solver, 2e-5);
}

#[test]
fn cheap_scenarios_get_whole_passes_unless_the_share_is_given() {
    let case = lists::newsvendor(8, 200);
    let trial = |options: &[(&str, f64)]| {
        let mut solver = case.solver(0);
        options.iter().for_each(|&(option, value)| solver.set_real(option, value).unwrap());
        assert_eq!(solver.solve(&mut case.callbacks()), Ok(Status::Converged));
        assert_solved(&case, &solver, 2e-5);
        solver.history()[1].sample_size
    };
    assert_eq!(trial(&[("scenario_seconds", 1.0)]), 10);
    assert_eq!(trial(&[("scenario_seconds", 1e-8)]), 200);
    assert_eq!(trial(&[("scenario_seconds", 1e-8), ("batch_share", 0.1)]), 20);
}

#[test]
fn a_smooth_sum_of_many_variables_converges_at_the_pace_of_secants() {
    for (n, count) in [(100, 1), (200, 1), (200, 40), (200, 1500)] {
        let case = lists::smooth(n, count, 30.0);
        let solver = solve(&case, 0, None);
        assert_eq!(solver.status(), Status::Converged, "{}", case.name);
        assert_solved(&case, &solver, 1e-6);
        assert!(solver.evaluations() < 100 * count as u64, "{}: {}", case.name, solver.evaluations());
    }
    let case = lists::smooth(200, 40, 30.0);
    assert_resumes(|| case.solver(0), &mut case.callbacks());
}

#[test]
fn a_mean_that_proves_kinked_is_split_into_groups() {
    // Each scenario pays for the distance of one variable from its own point, and all of that variable's agree.
    let (n, point) = (160, |j: usize| demand(j as u64) / 50.0);
    let recourse = move |k, x: &[f64], slope: &mut [f64]| {
        let j = k as usize % n;
        slope.fill(0.0);
        slope[j] = (x[j] - point(j)).signum();
        1.0 + (x[j] - point(j)).abs()
    };
    let case = Case::new("distances", &vec![3.0; n], 1.0, recourse).listed(11 * n);
    let solver = solve(&case, 0, None);
    assert_eq!(solver.status(), Status::Converged);
    assert_solved(&case, &solver, 1e-5);
}

#[test]
fn a_sparse_list_keeps_single_cuts_and_checks_the_variables_that_move() {
    // Each product costs 1, earns up to 4 from ten demands of its own, and draws on one budget, which is ample.
    let (n, each) = (300, 10);
    let recourse = move |k, x: &[f64], slope: &mut [f64]| {
        let j = k as usize / each;
        slope.fill(0.0);
        slope[j] = if x[j] < demand(k) { -4.0 * n as f64 } else { 0.0 };
        slope[j] * (x[j] - demand(k))
    };
    let third_largest = |j: usize| {
        let mut demands: Vec<f64> = (j * each..(j + 1) * each).map(|k| demand(k as u64)).collect();
        demands.sort_by(f64::total_cmp);
        demands[each - 3]
    };
    let case = Case::new("products", &vec![0.0; n], 0.0, recourse).listed(n * each).costing(|x| x.iter().sum());
    let case = case.within(&vec![0.0; n], &vec![f64::INFINITY; n]).with_row(0.0, &vec![1.0; n], 100.0 * n as f64);
    let case = case.solved_by(&(0..n).map(third_largest).collect::<Vec<_>>());
    let solver = solve(&case, 0, None);
    assert_eq!(solver.status(), Status::Converged);
    assert_solved(&case, &solver, 1e-5);
    assert!(solver.evaluations() < 20 * (n * each) as u64, "{}", solver.evaluations());
}

#[test]
fn slopes_that_cancel_in_groups_do_not_tighten_the_tolerance() {
    let mut earlier = solve(&drifting::SEEDS[0](0.0), 0, None);
    for (seed, drift) in (1..).zip([0.02, 0.04, 0.06, 0.04, 0.02, 0.0, -0.02, -0.04]) {
        let case = drifting::SEEDS[0](drift);
        let (moved, mut warm) = (Case { start: earlier.x().to_vec(), ..case.clone() }, case.solver(seed));
        warm.warm_start(&earlier.save()).unwrap();
        warm.solve(&mut case.callbacks()).unwrap();
        for solver in [&solve(&case, seed, None), &solve(&moved, seed, None), &warm] {
            assert_eq!(solver.status(), Status::Converged, "seed {seed}");
            assert_solved(&case, solver, 1e-4);
        }
        earlier = warm;
    }
}
