//! The adversarial families' own answers, and their master solver, checked without any solve.

use crate::problems::adversarial::dice::{Dice, add_scaled, clamped, dot, moved, norm, scaled};
use crate::problems::adversarial::{FAMILIES, Problem, box_master};
use crate::problems::{Case, differentiate};
use ssqp::{Master, Status};

fn problems(expected: Status) -> impl Iterator<Item = Problem> {
    let all = FAMILIES.iter().flat_map(|family| (0..48).map(|seed| family.problem(seed)));
    all.filter(move |problem| problem.expected == expected)
}

/// Projects onto each constraint's linearisation in turn. None unless that ends feasible.
fn made_feasible(case: &Case, mut x: Vec<f64>) -> Option<Vec<f64>> {
    for _ in 0..20 {
        let before = x.clone();
        let mend = |x: &mut [f64], (lower, upper): (f64, f64), value: f64, normal: &[f64]| {
            add_scaled(x, (value.clamp(lower, upper) - value) / dot(normal, normal).max(1e-300), normal);
        };
        for (lower, row, upper) in &case.linear {
            let value = dot(row, &x);
            mend(&mut x, (*lower, *upper), value, row);
        }
        for (lower, function, upper) in &case.constraints {
            let mut normal = vec![0.0; x.len()];
            let value = differentiate(&**function, &x, &mut normal);
            mend(&mut x, (*lower, *upper), value, &normal);
        }
        x = case.bounds.iter().fold(x, |x, (lower, upper)| clamped(&x, lower, upper));
        x = case.projection.iter().fold(x, |x, project| project(&x));
        if (0..x.len()).all(|j| (x[j] - before[j]).abs() <= 1e-14 * x[j].abs()) {
            break;
        }
    }
    (case.violation(&x) < 1e-9).then_some(x)
}

/// Whether a random search among feasible points finds one lower than `from`.
fn can_be_lowered(problem: &Problem, from: &[f64]) -> bool {
    let (case, mut dice, value) = (&problem.case, Dice::new("search", 0), problem.case.value(from));
    (0..60).any(|_| {
        let (length, share) = (dice.magnitude(-4.0, 0.5), dice.pick(&[0.3, 1.0]));
        let shake = |x: &f64| x + x * length * dice.between(-1.0, 1.0) * f64::from(dice.chance(share));
        let trial = made_feasible(case, from.iter().map(shake).collect());
        trial.is_some_and(|x| case.value(&x) < value - 1e-7 * value.abs().max(1.0) - 0.05 * problem.leeway)
    })
}

#[test]
fn no_feasible_point_is_found_below_a_planted_optimum() {
    let (mut others, mut lowered) = (0, 0);
    for problem in problems(Status::Converged) {
        let case = &problem.case;
        assert!(case.value(&case.start).is_finite(), "{}", case.name);
        assert!(case.violation(&problem.optimum) < 1e-8 && case.error(&problem.optimum) < 1e-12, "{}", case.name);
        assert!(!can_be_lowered(&problem, &problem.optimum), "{}", case.name);
        assert_eq!(problem.false_claim(Status::Converged, &problem.optimum), None, "{}", case.name);
        // The control: the same search, and the same judgement, do see through a point that is a little off.
        let off = made_feasible(case, scaled(1.05, &problem.optimum));
        if let Some(off) = off.filter(|off| case.error(off) > 1e-3 + problem.leeway) {
            assert_eq!(problem.false_claim(Status::Converged, &off), Some("false converged"));
            others += 1;
            lowered += usize::from(can_be_lowered(&problem, &off));
        }
    }
    assert!(others > 200 && 10 * lowered > 9 * others, "{lowered} of {others}");
}

#[test]
fn slopes_match_values_and_samples_match_their_expectation() {
    for problem in problems(Status::Converged) {
        let (case, mut dice) = (&problem.case, Dice::new("slopes", 0));
        let mut shaken = || problem.optimum.iter().map(|x| x * dice.between(0.5, 1.5)).collect::<Vec<f64>>();
        let (x, mut slope) = (shaken(), vec![0.0; case.start.len()]);
        let direction = moved(&shaken(), -1.0, &x);
        let [behind, ahead, here] =
            [-1e-6, 1e-6, 0.0].map(|t| (case.recourse)(0, &moved(&x, t, &direction), &mut slope));
        let rate = dot(&slope, &direction);
        assert!(((ahead - behind) / 2e-6 - rate).abs() < 1e-5 * (1.0 + here.abs() + rate.abs()), "{}", case.name);
        if let Some(expectation) = &case.expectation {
            let misses: Vec<f64> = (0..4000).map(|seed| (case.recourse)(seed, &x, &mut slope)).collect();
            let misses = moved(&misses, -expectation(&x), &[1.0; 4000]);
            let allowed = 5.0 * norm(&misses) + 1e-9 * here.abs().max(1.0) * 4000.0;
            assert!(misses.iter().sum::<f64>().abs() <= allowed, "{}", case.name);
        }
    }
}

#[test]
fn no_feasible_point_is_found_in_an_infeasible_problem() {
    for Problem { case, optimum, .. } in problems(Status::Infeasible) {
        let mut dice = Dice::new("search", 0);
        for reach in [0.0, 0.1, 1.0, 3.0, 10.0, 100.0] {
            let x = moved(&optimum, reach, &dice.direction(optimum.len()));
            assert!(case.violation(&x) > 1e-4 && made_feasible(&case, x).is_none(), "{}", case.name);
        }
    }
}

#[test]
fn an_unbounded_problem_falls_along_its_ray() {
    for Problem { case, optimum, ray, .. } in problems(Status::Unbounded) {
        for length in [1e6, 1e12] {
            let x = moved(&optimum, length, &ray);
            assert!(case.violation(&x) == 0.0 && case.value(&x) < -0.005 * length, "{}", case.name);
        }
    }
}

/// With cuts as steep as 1e9, many of them through one point, and α down to 1e-12.
fn random_master(dice: &mut Dice, n: usize) -> Master {
    let mut master = Master::default();
    (master.centre, master.linear) = (dice.vector(n, -1.2, 1.2), dice.vector(n, -1.0, 1.0));
    (master.alpha, master.epigraph_count) = (dice.magnitude(-12.0, 3.0), dice.pick(&[0, 1, 3, 20, 100]));
    let (steep, crossing) = (dice.pick(&[1.0, 1e4, 1e9]), scaled(dice.pick(&[0.0, 0.3]), &dice.direction(n)));
    let crossing =
        moved(&clamped(&moved(&master.centre, 1.0, &crossing), &vec![-1.0; n], &vec![1.0; n]), -1.0, &master.centre);
    for epigraph in 0..master.epigraph_count {
        for cut in 0..1 + dice.below(8) {
            let slope = scaled(if cut > 0 && dice.chance(0.3) { steep } else { 1.0 }, &dice.direction(n));
            let depth = if cut == 0 || dice.chance(0.2) { 0.0 } else { dice.between(0.0, 0.5) * norm(&slope) };
            for _ in 0..dice.pick(&[1, 1, 2]) {
                master.cut_epigraph.push(epigraph);
                master.cut_offset.push(-depth - dot(&slope, &crossing));
                master.cut_slope.extend(&slope);
            }
        }
    }
    master
}

#[test]
fn the_callers_master_closes_its_duality_gap() {
    for seed in 0..500 {
        let mut dice = Dice::new("master", seed);
        let n = dice.pick(&[1, 2, 3, 5, 8, 12, 30]);
        let (master, cost) = (random_master(&mut dice, n), dice.direction(n));
        let (lower, upper) = (vec![-1.0; n], vec![1.0; n]);
        let box_master::Solution { x, weights } = box_master::solve(&master, &cost, &lower, &upper);
        let (step, mut slope) = (moved(&x, -1.0, &master.centre), moved(&cost, 1.0, &master.linear));
        let mut heights = vec![f64::MIN; master.epigraph_count];
        let (mut primal, mut dual, mut steepest) = (dot(&slope, &step), 0.0, 1f64);
        for (cut, row) in master.cut_slope.chunks(n).enumerate() {
            let height = &mut heights[master.cut_epigraph[cut]];
            *height = height.max(master.cut_offset[cut] + dot(row, &step));
            steepest = steepest.max(norm(row));
            assert!(weights[cut] * norm(row) > -1e-13 * steepest, "{seed}");
            add_scaled(&mut slope, weights[cut], row);
            dual += weights[cut] * master.cut_offset[cut];
        }
        primal += heights.iter().sum::<f64>() + 0.5 * master.alpha * dot(&step, &step);
        let least =
            moved(&clamped(&moved(&master.centre, -1.0 / master.alpha, &slope), &lower, &upper), -1.0, &master.centre);
        dual += dot(&slope, &least) + 0.5 * master.alpha * dot(&least, &least);
        assert!(
            (primal - dual).abs() < 1e-10 + 1e-13 * steepest,
            "{seed}: {primal} against {dual}, slopes to {steepest}"
        );
    }
}
