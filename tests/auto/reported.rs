//! Small problems of the kinds on which release 0.1.0 made a false claim, climbed or crawled.

use crate::problems::adversarial::dice::{Dice, add_scaled, dot};
use crate::problems::{Case, INF, Number, differentiate};
use crate::{assert_solved, solve};
use ssqp::{Solver, Status};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[track_caller]
fn assert_converges(case: &Case, max_evaluations: i64) -> Solver {
    let solver = solve(case, 0, Some(max_evaluations));
    assert_eq!(solver.status(), Status::Converged, "{}: off by {:.1e}", case.name, case.error(solver.x()));
    assert_solved(case, &solver, 1e-4);
    solver
}

/// A list of one smooth scenario.
fn single(name: &str, start: &[f64], best: f64, recourse: fn(&[Number]) -> Number) -> Case {
    Case::new(name, start, best, move |_, x, slope| differentiate(&recourse, x, slope)).listed(1)
}

fn total(x: &[Number]) -> Number {
    x.iter().sum()
}

fn squared_length(x: &[Number]) -> Number {
    x.iter().map(|x| x * x).sum()
}

#[test]
fn a_circles_curvature_is_not_counted_where_concave_recourse_cancels_it() {
    let case = single("eigenvector", &[0.5f64.sqrt(); 2], -1.0, |x| -x[0] * x[0] - 0.999 * x[1] * x[1]);
    let case = case.subject_to(1.0, squared_length, 1.0);
    assert_solved(&case, &assert_converges(&case, 500), 1e-5);
}

#[test]
fn a_start_is_moved_onto_uneven_rows() {
    for (start, lower, best) in [([1.0, 1.0], 0.05, 0.005), ([1.0, 1.0], -INF, 0.0), ([1.0001, 1.0], 0.05, 0.005)] {
        let case = single("one row", &start, best, total).within(&[0.0; 2], &[1.0; 2]);
        assert_converges(&case.with_row(lower, &[0.1, 10.0], 0.05), 200);
    }
    for ratio in [10.0, 100.0, 1e4, 1e6] {
        let case = single(&format!("ratio {ratio}"), &[0.0; 2], 1.0 + ratio, total).within(&[0.0; 2], &[INF; 2]);
        assert_converges(&case.with_row(1.0, &[1.0, 0.0], 1.0).with_row(0.0, &[-ratio, 1.0], 0.0), 200);
    }
}

#[test]
fn feasible_linear_programs_are_not_called_infeasible() {
    for (seed, start) in (0..300).flat_map(|seed| [(seed, 1.0), (seed, 1.5)]) {
        let mut dice = Dice::new("feasible", seed);
        let n = 2 + dice.below(6);
        let feasible: Vec<f64> = (0..n).map(|_| dice.pick(&[0.0, 0.0, 0.25, 0.5])).collect();
        let mut case = single("", &vec![start; n], 0.0, total).within(&vec![0.0; n], &vec![1.0; n]);
        for _ in 0..=dice.below(n) {
            let entry =
                |_| dice.pick(&[0.01, 0.1, 1.0, 10.0, 100.0]) * dice.pick(&[-1.0, 1.0]) * f64::from(dice.chance(0.6));
            let row: Vec<f64> = (0..n).map(entry).collect();
            case = case.with_row(dot(&row, &feasible), &row, dot(&row, &feasible));
        }
        let solver = solve(&case, 0, Some(200));
        assert_eq!(solver.status(), Status::Converged, "{seed} from {start}");
        let is_no_worse = case.value(solver.x()) <= case.value(&feasible) + 1e-4;
        assert!(is_no_worse && case.violation(solver.x()) <= 1e-5, "{seed} from {start}");
    }
}

/// Stiffnesses a and b carry loads at displacements u and v ≤ 50: the least of (F + G)/u + G/(50 − u).
#[test]
fn springs_in_series_are_not_called_infeasible() {
    for (inner, outer) in [(610f64, 600f64), (700.0, 600.0)] {
        let case = single("springs", &[0.0; 4], (inner.sqrt() + outer.sqrt()).powi(2) / 50.0, |x| x[0] + x[1])
            .within(&[0.0, 0.0, -INF, -INF], &[INF, INF, INF, 50.0])
            .subject_to(inner, |x| x[0] * x[2], inner)
            .subject_to(outer, |x| x[1] * (x[3] - x[2]), outer);
        assert_converges(&case, 1000);
    }
}

/// Brown's second function. No term is negative, and all vanish at 0.
#[test]
fn terms_that_overflow_far_away_are_not_called_unbounded() {
    let recourse = |k, x: &[f64], slope: &mut [f64]| {
        slope.fill(0.0);
        let k = k as usize;
        let term = |(i, j): (usize, usize)| {
            let (base, power) = (x[i].abs(), x[j] * x[j] + 1.0);
            slope[i] += power * base.powf(power - 1.0) * x[i].signum();
            slope[j] += 2.0 * x[j] * base.powf(power) * base.max(f64::MIN_POSITIVE).ln();
            base.powf(power)
        };
        [(k, k + 1), (k + 1, k)].map(term).iter().sum()
    };
    for n in [21, 50] {
        let start: Vec<f64> = (0..n).map(|j| [-1.0, 1.0][j % 2]).collect();
        assert_converges(&Case::new(&format!("Brown {n}"), &start, 0.0, recourse).listed(n - 1), 200 * n as i64);
    }
}

/// Bit j of entry i: whether good j serves demand i.
const SERVES: [u32; 8] = [0x4a80e, 0x01003, 0xca940, 0x00256, 0x11100, 0xa2912, 0x043b0, 0xa5448];
const GOOD_PRICES: [f64; 20] = [
    1.380771, 1.429774, 1.48885, 1.976462, 1.775691, 1.308857, 1.269837, 1.86312, 1.881307, 1.510707, 1.344296,
    1.994917, 1.315944, 1.182712, 1.880098, 1.812335, 1.667889, 1.958414, 1.925715, 1.748249,
];
/// The cheapest way to cover 2 of each demand, by linear programming: 2 each of goods 9, 12 and 13.
const CHEAPEST_COVER: f64 = 8.018726;

/// Eight demands, each 1 or 2 with equal odds. A unit short costs 100.
fn cover(is_high: fn(u64, u32) -> bool) -> Case {
    fn shortage(x: &[f64], slope: &mut [f64], demand: impl Fn(u32) -> f64) -> f64 {
        slope.fill(0.0);
        let short = |(i, serves): (u32, u32)| {
            let row: [f64; 20] = std::array::from_fn(|j| f64::from(serves >> j & 1));
            let short = (demand(i) - dot(&row, x)).max(0.0);
            add_scaled(slope, -100.0 * f64::from(short > 0.0), &row);
            100.0 * short
        };
        (0..).zip(SERVES).map(short).sum()
    }
    let recourse = move |k, x: &[f64], slope: &mut [f64]| shortage(x, slope, |i| 1.0 + f64::from(is_high(k, i)));
    Case::new("cover", &[1.0; 20], CHEAPEST_COVER, recourse)
        .within(&[0.0; 20], &[INF; 20])
        .costing(|x| x.iter().zip(GOOD_PRICES).map(|(x, price)| x * price).sum())
        .expecting(|x| [1.0, 2.0].map(|demand| 0.5 * shortage(x, &mut [0.0; 20], |_| demand)).iter().sum())
}

#[test]
fn kinks_shared_by_many_scenarios_do_not_stall_a_list() {
    assert_converges(&cover(|k, i| k >> i & 1 == 1).listed(256), 20 * 256);
}

#[test]
fn kinks_that_noise_does_not_smooth_converge_on_seeds() {
    let case = cover(|seed, i| ssqp::uniform(seed, i) > 0.5);
    for seed in 0..3 {
        let mut solver = case.solver(seed);
        solver.set_int("max_evaluations", 100_000).unwrap();
        solver.set_real("absolute_tolerance", 1e-3 * case.best).unwrap();
        assert_eq!(solver.solve(&mut case.callbacks()), Ok(Status::Converged), "{seed}");
        assert_solved(&case, &solver, 1e-3);
    }
}

/// Only (0, 1) is feasible. The constraint's tolerance admits |x| up to 2e-3, and so an objective 4e-3 lower.
#[test]
fn a_solution_without_multipliers_takes_little_work() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let circle = move |x: &[Number]| {
        // Each request ends with one call at the real point.
        counter.fetch_add(usize::from(x.iter().all(|x| x.im == 0.0)), Relaxed);
        squared_length(x)
    };
    let case = single("tangent", &[1.0, 2.0], 2.0, |x| (x[0] - 1.0) * (x[0] - 1.0) + x[1] * x[1]);
    let case = case.within(&[-INF, 1.0], &[INF; 2]).subject_to(1.0, circle, 1.0);
    let solver = solve(&case, 0, Some(200));
    assert!(calls.load(Relaxed) <= 2000, "{calls:?} calls of the constraint");
    assert_eq!(solver.status(), Status::Converged);
    assert!((1.996..=2.0002).contains(&case.value(solver.x())) && case.violation(solver.x()) <= 1e-6, "{solver:?}");
}

/// Chained LQ. Each term is least, at −√2, where both of its variables are 1/√2.
#[test]
fn a_chain_of_curved_kinks_is_certified() {
    let recourse = |k, x: &[f64], slope: &mut [f64]| {
        let pair = k as usize..k as usize + 2;
        let over = dot(&x[pair.clone()], &x[pair.clone()]) - 1.0;
        slope.fill(0.0);
        pair.clone().for_each(|j| slope[j] = 49.0 * (2.0 * x[j] * f64::from(over > 0.0) - 1.0));
        49.0 * (over.max(0.0) - x[pair].iter().sum::<f64>())
    };
    assert_converges(&Case::new("chained LQ", &[-0.5; 50], -49.0 * 2f64.sqrt(), recourse).listed(49), 200 * 49);
}

/// Goods cost 1 and a unit short costs 30, so the best order is the 97th of the 100 demands.
#[test]
fn no_scenario_starves() {
    let mut dice = Dice::new("demands", 3);
    let demands: Vec<Vec<f64>> = (0..60).map(|_| dice.vector(100, 50.0, 150.0)).collect();
    let quantile = |mut demands: Vec<f64>| *demands.select_nth_unstable_by(96, f64::total_cmp).1;
    let best: Vec<f64> = demands.iter().cloned().map(quantile).collect();
    let recourse = move |k, x: &[f64], slope: &mut [f64]| {
        let cost = |(j, entry): (usize, &mut f64)| {
            let short = (demands[j][k as usize] - x[j]).max(0.0);
            *entry = -30.0 * f64::from(short > 0.0);
            30.0 * short
        };
        slope.iter_mut().enumerate().map(cost).sum()
    };
    let case = Case::new("sixty goods", &[200.0; 60], 0.0, recourse).within(&[0.0; 60], &[INF; 60]).costing(total);
    assert_converges(&case.listed(100).solved_by(&best), 50 * 100);
}

/// The first variable is the cheaper way to meet a demand of 10.
#[test]
fn a_steep_penalty_does_not_loosen_the_test() {
    for (price, has_bound) in [1e4, 1e6, 1e7, 1e8].into_iter().flat_map(|price| [(price, false), (price, true)]) {
        let recourse = move |_, x: &[f64], slope: &mut [f64]| {
            let short = (10.0 - x[0] - x[1]).max(0.0);
            slope.fill(-price * f64::from(short > 0.0));
            price * short
        };
        let case = Case::new(&format!("penalty {price:e}"), &[4.0; 2], 10.0, recourse).within(&[0.0; 2], &[INF; 2]);
        let case = case.costing(|x| x[0] + 2.0 * x[1]).listed(1);
        let mut solver = case.solver(0);
        solver.set_int("max_evaluations", 200).unwrap();
        if has_bound {
            solver.set_real("recourse_lower_bound", 0.0).unwrap();
        }
        assert_eq!(solver.solve(&mut case.callbacks()), Ok(Status::Converged), "{}", case.name);
        assert_solved(&case, &solver, 1e-5);
    }
}

#[test]
fn fourth_powers_do_not_run_uphill() {
    let normals = |seed, n| (0..n).map(|j| ssqp::normal(seed, j)).collect::<Vec<f64>>();
    let random =
        [20, 30, 50].into_iter().flat_map(|n| (0..6).map(move |seed| (normals(seed, n), normals(seed + 6, n))));
    let regular = ((0..28).map(|j| f64::from(j % 3)).collect(), vec![1.5; 28]);
    for (i, (target, start)) in std::iter::once(regular).chain(random).enumerate() {
        let recourse = move |k, x: &[f64], slope: &mut [f64]| {
            let miss = x[k as usize] - target[k as usize];
            slope.fill(0.0);
            slope[k as usize] = 4.0 * miss.powi(3);
            miss.powi(4)
        };
        let case = Case::new(&format!("fourth powers {i}"), &start, 0.0, recourse).listed(start.len());
        assert_converges(&case, 200 * start.len() as i64);
    }
}

/// CUTEst's HATFLDH. Every step to its saddle at (3.75, 3.75, 3.25, 3.25) finds R convex, and the constraints are linear.
#[test]
fn a_saddle_on_a_face_is_left_though_no_concavity_was_met() {
    let recourse = |_, x: &[f64], slope: &mut [f64]| {
        slope.copy_from_slice(&[-x[2], -x[3], -x[0], -x[1]]);
        -x[0] * x[2] - x[1] * x[3]
    };
    let mut case = Case::new("saddle", &[1.0, 5.0, 5.0, 1.0], -24.5, recourse).listed(1).within(&[0.0; 4], &[5.0; 4]);
    for (i, j, least) in [(0, 1, 2.5), (0, 2, 2.5), (0, 3, 2.5), (1, 2, 2.0), (1, 3, 2.0), (2, 3, 1.5)] {
        case = case.with_row(least, &[0, 1, 2, 3].map(|k| f64::from(k == i || k == j)), least + 5.0);
    }
    let solver = solve(&case, 0, None);
    assert_eq!(solver.status(), Status::Converged);
    assert_solved(&case, &solver, 1e-6);
}

/// Only the boundary of the caller's set meets the constraint, whose curvature cancels that of the set.
#[test]
fn the_master_problem_does_not_crawl_along_a_set_that_a_constraint_touches() {
    let recourse = |_, x: &[f64], slope: &mut [f64]| crate::problems::quadratic(x, slope, |_| 1.0, |j| [3.0, 4.0][j]);
    let projections = Arc::new(AtomicUsize::new(0));
    let case =
        Case::new("rim", &[-0.6, 0.1], 8.0, recourse).listed(1).subject_to(1.0, |x| x[0] * x[0] + x[1] * x[1], INF);
    let counter = projections.clone();
    let case = case.projected(move |x| {
        counter.fetch_add(1, Relaxed);
        crate::problems::onto_unit_ball(x)
    });
    assert_solved(&case, &solve(&case, 0, None), 1e-5);
    assert!(projections.load(Relaxed) < 100_000, "{projections:?}");
}
