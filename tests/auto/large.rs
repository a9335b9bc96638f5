//! First stages that are too large for SQP, and go to the interior-point method.

use crate::assert_resumes;
use ssqp::{Callbacks, Solver, Status};

const SCENARIOS: u64 = 7;

fn demand(scenario: u64, unit: usize) -> f64 {
    0.9 * ssqp::uniform(scenario, unit as u32)
}

fn price(unit: usize) -> f64 {
    0.3 + (unit % 5) as f64 / 4.0
}

/// Each unit has a point (p, q) on the unit circle, earns a price for q, and pays |p − demand|. The p are linking.
#[derive(Clone, Copy, Debug)]
struct Circles {
    units: usize,
    has_hessian: bool,
    /// The least p of the first unit.
    least: f64,
}

impl Circles {
    fn solver(self) -> Solver {
        let n = self.units;
        let mut solver = Solver::new(&vec![0.5; 2 * n]).unwrap();
        let mut lower = vec![0.0; 2 * n];
        lower[0] = self.least;
        solver.set_bounds(&lower, &vec![f64::INFINITY; 2 * n]).unwrap();
        let pattern: Vec<_> = (0..2 * n).map(|j| (j % n, j)).collect();
        solver.set_constraints(&vec![1.0; n], &vec![1.0; n], &pattern).unwrap();
        if self.has_hessian {
            solver.set_hessian_pattern(&(0..2 * n).map(|j| (j, j)).collect::<Vec<_>>()).unwrap();
        }
        solver.set_linking_variables(&(0..n).collect::<Vec<_>>()).unwrap();
        solver.set_scenario_list(SCENARIOS as usize, None).unwrap();
        solver
    }

    fn callbacks(self) -> Callbacks<'static> {
        let n = self.units;
        let callbacks = Callbacks::new(move |scenario, p, slope| {
            (0..n).for_each(|unit| slope[unit] = (p[unit] - demand(scenario, unit)).signum());
            Ok((0..n).map(|unit| (p[unit] - demand(scenario, unit)).abs()).sum())
        })
        .objective(move |x, gradient| {
            (0..2 * n).for_each(|j| gradient[j] = j.checked_sub(n).map_or(0.0, |unit| -price(unit)));
            Ok(x.iter().zip(gradient).map(|(x, slope)| x * *slope).sum())
        })
        .constraints(move |x, values, jacobian| {
            (0..n).for_each(|unit| values[unit] = x[unit].powi(2) + x[n + unit].powi(2));
            jacobian.into_iter().flatten().zip(x).for_each(|(entry, x)| *entry = 2.0 * x);
            Ok(())
        });
        let hessian = move |_: &[f64], multipliers: &[f64], entries: &mut [f64]| {
            (0..2 * n).for_each(|j| entries[j] = 2.0 * multipliers[j % n]);
            Ok(())
        };
        if self.has_hessian { callbacks.hessian(hessian) } else { callbacks }
    }

    /// Each unit's cost is convex in p, so a ternary search finds its least.
    fn optimum(self) -> f64 {
        let least = |unit: usize| {
            let recourse = |p: f64| (0..SCENARIOS).map(|k| (p - demand(k, unit)).abs()).sum::<f64>() / SCENARIOS as f64;
            let cost = |p: f64| recourse(p) - price(unit) * (1.0 - p * p).sqrt();
            let (mut low, mut high) = (0.0, 1.0);
            for _ in 0..100 {
                let third = (high - low) / 3.0;
                (low, high) =
                    if cost(low + third) < cost(high - third) { (low, high - third) } else { (low + third, high) };
            }
            cost(low)
        };
        (0..self.units).map(least).sum()
    }
}

#[test]
fn nonlinear_constraints_with_dense_cuts_converge_with_or_without_a_hessian() {
    for has_hessian in [true, false] {
        let circles = Circles { units: 40, has_hessian, least: 0.0 };
        let mut solver = circles.solver();
        assert_eq!(solver.solve(&mut circles.callbacks()), Ok(Status::Converged), "{circles:?}");
        let ((x, found), best) = (solver.anchor().unwrap(), circles.optimum());
        assert!((found - best).abs() < 1e-5 * best.abs(), "{circles:?}: {found} against {best}");
        assert!((0..40).all(|unit| (x[unit].hypot(x[40 + unit]) - 1.0).abs() < 1e-6), "{circles:?}");
    }
}

#[test]
fn a_checkpoint_keeps_the_warm_start_and_the_secants() {
    for has_hessian in [true, false] {
        let circles = Circles { units: 32, has_hessian, least: 0.0 };
        assert_resumes(|| circles.solver(), &mut circles.callbacks());
    }
}

#[test]
fn one_constraint_of_many_that_cannot_hold_ends_infeasible() {
    for has_hessian in [true, false] {
        let circles = Circles { units: 200, has_hessian, least: 1.1 };
        assert_eq!(circles.solver().solve(&mut circles.callbacks()), Ok(Status::Infeasible), "{circles:?}");
    }
}

#[test]
fn a_ray_through_many_rows_ends_unbounded() {
    let n = 600;
    let mut solver = Solver::new(&vec![0.0; n]).unwrap();
    let entries: Vec<_> = (0..n - 1).flat_map(|i| [(i, i, 1.0), (i, i + 1, -1.0)]).collect();
    solver.set_linear_constraints(&vec![-1.0; n - 1], &vec![1.0; n - 1], &entries).unwrap();
    solver.set_linking_variables(&[0]).unwrap();
    solver.set_scenario_list(1, None).unwrap();
    let mut callbacks = Callbacks::new(|_, x, slope| {
        slope[0] = -1.0;
        Ok(-x[0])
    });
    assert_eq!(solver.solve(&mut callbacks), Ok(Status::Unbounded));
}

/// A ring of buses with a generator at each, in MW and radians. No angle is fixed, so the rows are dependent.
fn ring(buses: usize, capacity: f64) -> Solver {
    let (mut solver, mut entries) = (Solver::new(&vec![0.0; 2 * buses]).unwrap(), Vec::new());
    let ends = |generation: f64, angle: f64| [vec![generation; buses], vec![angle; buses]].concat();
    solver.set_bounds(&ends(0.0, f64::NEG_INFINITY), &ends(capacity, f64::INFINITY)).unwrap();
    for i in 0..buses {
        let (j, susceptance) = ((i + 1) % buses, 100.0 / (0.005 + 0.2 * ssqp::uniform(i as u64, 0)));
        let flows = [(i, i, -1.0), (i, j, 1.0), (j, j, -1.0), (j, i, 1.0)];
        entries.extend(flows.map(|(row, bus, sign)| (row, buses + bus, sign * susceptance)));
        entries.push((i, i, 1.0));
    }
    let loads: Vec<f64> = (0..buses).map(|i| if i % 2 == 0 { 10.0 } else { 50.0 }).collect();
    solver.set_linear_constraints(&loads, &loads, &entries).unwrap();
    solver.set_linking_variables(&(0..buses).collect::<Vec<_>>()).unwrap();
    solver.set_scenario_list(1, None).unwrap();
    solver
}

#[test]
fn a_network_with_no_reference_angle_is_infeasible_just_when_it_lacks_capacity() {
    let mut callbacks = Callbacks::new(|_, generation, slope| {
        slope.fill(1.0);
        Ok(generation.iter().sum())
    });
    for buses in [10, 20, 30, 60, 200, 500, 1500] {
        assert_eq!(ring(buses, 28.5).solve(&mut callbacks), Ok(Status::Infeasible), "{buses}");
        let mut enough = ring(buses, 31.5);
        assert_eq!(enough.solve(&mut callbacks), Ok(Status::Converged), "{buses}");
        assert!((enough.anchor().unwrap().1 / buses as f64 - 30.0).abs() < 1e-5, "{buses}");
    }
}
