//! Random programs, degenerate ones included, against their optimality conditions.

use super::{Cuts, Hessian, Outcome, Qp, QpSolution, WarmStart, active_set, dual, interior, splitting};
use crate::error::Result;
use crate::linalg::{Rows, dot, max_norm, plus_scaled};
use crate::oracle::{Coroutine, Oracle, Yield};
use crate::problem::{Problem, Ranges, Supplied};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::sync::Arc;

/// Small integers, so that ties, zero rows and dependent rows are common.
struct Dice(u64, u32);

impl Dice {
    fn roll(&mut self, sides: usize) -> usize {
        self.1 += 1;
        (crate::uniform(self.0, self.1) * sides as f64) as usize
    }

    fn vector(&mut self, n: usize) -> Vec<f64> {
        (0..n).map(|_| self.roll(5) as f64 - 2.0).collect()
    }

    /// A range that holds `value`, often at one of its ends.
    fn range_about(&mut self, value: f64, ranges: &mut Ranges) {
        let mut margin = || [0.0, 0.0, 1.0, f64::INFINITY][self.roll(4)];
        ranges.push(value - margin(), value + margin());
    }
}

/// A feasible projection, in random units of the objective.
fn random_projection(dice: &mut Dice) -> Qp {
    let (n, m, unit) = (1 + dice.roll(6), dice.roll(7), [1e-4, 1.0, 1e6][dice.roll(3)]);
    let (mut bounds, mut rows, mut ranges) = (Ranges::default(), Rows::default(), Ranges::default());
    (0..n).for_each(|_| dice.range_about(0.0, &mut bounds));
    let feasible = bounds.clamp(&dice.vector(n));
    let mut row = dice.vector(n);
    for _ in 0..m {
        row = if dice.roll(4) == 0 { row } else { dice.vector(n) };
        rows.push(row.iter().copied().enumerate());
        dice.range_about(dot(&row, &feasible), &mut ranges);
    }
    let (gradient, hessian) = (crate::linalg::scaled(unit, &dice.vector(n)), Hessian::scalar(unit));
    Qp {
        origin: dice.vector(n),
        gradient,
        hessian,
        cuts: Cuts::default(),
        bounds,
        rows,
        ranges,
        penalties: vec![f64::INFINITY; m],
        length: 1.0,
        tolerance: 0.0,
        guess: Vec::new(),
    }
}

/// Makes the rows elastic, and moves them so that they may contradict each other.
fn make_elastic(dice: &mut Dice, qp: &mut Qp) {
    qp.ranges = qp.ranges.relative_to(&dice.vector(qp.rows.len()));
    qp.penalties.fill(10.0 * qp.hessian.shift);
}

fn add_cuts(dice: &mut Dice, qp: &mut Qp) {
    for _ in 0..=dice.roll(3) {
        let start = qp.cuts.offsets.len();
        for _ in 0..=dice.roll(4) {
            qp.cuts
                .slopes
                .push(dice.vector(qp.gradient.len()).iter().map(|slope| slope * qp.hessian.shift).enumerate());
            qp.cuts.offsets.push(-qp.hessian.shift * dice.roll(3) as f64);
        }
        qp.cuts.groups.push(start..qp.cuts.offsets.len());
    }
}

/// Each multiplier must have the sign of the limit that its value is at, and equal the penalty beyond that limit.
fn assert_complementary(ranges: &Ranges, values: &[f64], multipliers: &[f64], penalties: &[f64], unit: f64) {
    for (i, excess) in ranges.excess(values).into_iter().enumerate() {
        let penalty = penalties.get(i).copied().unwrap_or(f64::INFINITY);
        let room = if multipliers[i] > 0.0 { ranges.upper[i] - values[i] } else { values[i] - ranges.lower[i] };
        assert!((multipliers[i].abs() / unit).min(room) < 1e-5, "multiplier {i} acts on a slack limit");
        assert!(multipliers[i].abs() < penalty + 1e-6 * unit, "multiplier {i} exceeds its penalty");
        assert!(excess.abs().min((penalty - excess.signum() * multipliers[i]) / unit) < 1e-5, "limit {i} is violated");
    }
}

/// Stationarity holds by the construction of `normal`, so complementarity is all that is left.
fn assert_optimal(qp: &Qp, solution: &QpSolution) {
    let unit = qp.hessian.shift;
    assert_complementary(&qp.bounds, &solution.step, &solution.normal, &[], unit);
    assert_complementary(&qp.ranges, &qp.rows.times(&solution.step), &solution.rows, &qp.penalties, unit);
}

/// Runs a solver on a program whose set is its bounds.
fn run<T, F>(qp: &Qp, solver: impl FnOnce(Oracle, Qp) -> F) -> T
where
    F: Future<Output = Result<T>> + Send + 'static,
{
    let problem = Problem { bounds: qp.bounds.clone(), ..Problem::new(qp.gradient.len()).unwrap() };
    match Coroutine::new(Arc::new(problem), Supplied::default(), |oracle| solver(oracle, qp.clone())).resume(None) {
        Yield::Returns(solution) => solution.unwrap(),
        Yield::Asks(_) | Yield::Pauses => panic!("bounds need no request"),
    }
}

fn solve_by_dual(qp: &Qp) -> Option<QpSolution> {
    let qp = Qp { origin: vec![0.0; qp.gradient.len()], ..qp.clone() };
    run(&qp, async |oracle, qp| dual::solve(&oracle, &qp, &mut WarmStart::default()).await)
}

fn solve_by_interior(qp: &Qp) -> QpSolution {
    run(qp, async |oracle, qp| interior::solve(&oracle, &qp).await).expect("the program has a solution")
}

fn solve_by_active_set(qp: &Qp) -> QpSolution {
    let guesses = [Vec::new(), vec![1.0; qp.gradient.len()]];
    let [cold, warm] = guesses.map(|guess| {
        match run(&Qp { guess, ..qp.clone() }, async |oracle, qp| Ok(active_set::solve(&oracle, &qp).await)) {
            Outcome::Solved(solution) => solution,
            _ => panic!("the program has a solution"),
        }
    });
    assert!(crate::linalg::distance(&cold.step, &warm.step) < 1e-9, "{qp:?}: {cold:?}, {warm:?}");
    warm
}

/// The kink of −x₀ + max(0, steep × (x₀ + x₁ − 1)) + max(−x₁/2, x₁) is at (1, 0) for every steep slope.
#[test]
fn the_active_set_method_finds_a_kink_between_slopes_that_differ_by_1e12() {
    for steep in [1e1, 1e4, 1e8, 1e12] {
        let problem = Problem::new(2).unwrap();
        let mut qp = Qp::over_set(&problem, &[0.0; 2], vec![-1.0, -0.75], Hessian::scalar(1e-6));
        for (offset, slope) in [(0.0, [0.0, 0.0]), (-steep, [steep, steep]), (0.0, [0.0, -0.5]), (0.0, [0.0, 1.0])] {
            qp.cuts.offsets.push(offset);
            qp.cuts.slopes.push(slope.into_iter().enumerate());
        }
        qp.cuts.groups = vec![0..2, 2..4];
        let solution = solve_by_active_set(&qp);
        assert!(max_norm(&plus_scaled(&solution.step, -1.0, &[1.0, 0.0])) < 1e-14, "{steep}: {solution:?}");
        assert!((solution.cut_weights[1] * steep - 1.0).abs() < 1e-5, "{steep}: {solution:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 9000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_solver_projects_onto_a_polyhedron(seed: u64) {
        let qp = random_projection(&mut Dice(seed, 0));
        assert_optimal(&qp, &solve_by_interior(&qp));
        assert_optimal(&qp, &solve_by_dual(&qp).unwrap());
        assert_optimal(&qp, &solve_by_active_set(&qp));
        match splitting::solve(&qp, &mut WarmStart::default()) {
            Outcome::Solved(solution) => assert_optimal(&qp, &solution),
            Outcome::Infeasible(_) => panic!("the program is feasible"),
            Outcome::Unresolved => {}
        }
    }

    #[test]
    fn the_solvers_agree_on_elastic_rows_and_cuts(seed: u64) {
        let mut dice = Dice(seed, 0);
        let mut qp = random_projection(&mut dice);
        make_elastic(&mut dice, &mut qp);
        add_cuts(&mut dice, &mut qp);
        let (first, second) = (solve_by_interior(&qp), solve_by_dual(&qp).unwrap());
        assert_optimal(&qp, &first);
        assert_optimal(&qp, &second);
        prop_assert!(max_norm(&plus_scaled(&first.step, -1.0, &second.step)) < 1e-4);
        let exact = solve_by_active_set(&qp);
        assert_optimal(&qp, &exact);
        prop_assert!(qp.value(&exact.step) <= qp.value(&first.step) + 1e-9 * qp.hessian.shift);
    }

    #[test]
    fn interior_finds_a_stationary_point_of_any_hessian(seed: u64) {
        let mut dice = Dice(seed, 0);
        let mut qp = random_projection(&mut dice);
        let (n, unit) = (qp.gradient.len(), qp.hessian.shift);
        qp.hessian.vectors.push(dice.vector(n).into_iter().enumerate());
        qp.hessian.weights.push(unit);
        for i in 0..n {
            qp.hessian.entries.extend(dice.vector(i + 1).iter().enumerate().map(|(j, value)| (i, j, unit * value)));
        }
        qp.hessian.may_be_indefinite = true;
        assert_optimal(&qp, &solve_by_interior(&qp));
    }
}
