//! Families whose difficulty is in the constraints.

use super::super::{INF, Number};
use super::dice::{add_scaled, axis, dot, moved, norm, normalised, scaled};
use super::plan::{CONSTRAINT_TOLERANCE, Plan, Problem};
use super::sets::{Set, squared_distance};
use ssqp::Status;
use std::sync::Arc;

/// Concave R on the unit sphere or ball: −Σ w (q·x)² or −Σ w |q·x| over orthonormal q. Every local minimum is global.
/// The first has saddles, at the lesser eigenvectors, so the start leans most towards the top one.
pub fn spheres(mut plan: Plan) -> Problem {
    let (n, count) = (plan.n, plan.count());
    let (basis, has_kinks) = (plan.dice.rotation(n), plan.dice.chance(0.25));
    let gap = plan.dice.pick(&[0.5, 0.1, 1e-2, 1e-3]);
    plan.note(&if has_kinks { "concave kinks".into() } else { format!("eigenvalue gap {gap}") });
    let mean: Vec<f64> =
        (0..n).map(|i| [1.0, 1.0 - gap].get(i).copied().unwrap_or(plan.dice.between(0.05, 1.0 - gap))).collect();
    let mut weights = vec![Vec::new(); count];
    for mean in &mean {
        let shares = plan.dice.vector(count, 0.2, 1.0);
        let total: f64 = shares.iter().sum();
        weights.iter_mut().zip(shares).for_each(|(weights, share)| weights.push(mean * share * count as f64 / total));
    }
    let combined = |parts: &[f64]| basis.iter().zip(parts).fold(vec![0.0; n], |sum, (q, part)| moved(&sum, *part, q));
    plan.best = if has_kinks { combined(&normalised(&mean)) } else { basis[0].clone() };
    let mut parts = plan.dice.vector(n, -1.0, 1.0);
    parts[0] = 1.0;
    plan.case.start = scaled(plan.dice.pick(&[1.0, 1.0, 0.3, 3.0]), &combined(&normalised(&parts)));
    plan.extra = Some(Arc::new(move |k, x, slope| {
        let term = |(q, weight): (&Vec<f64>, &f64)| {
            let z = dot(q, x);
            let (value, rate) = if has_kinks { (z.abs(), z.signum()) } else { (z * z, 2.0 * z) };
            add_scaled(slope, -weight * rate, q);
            -weight * value
        };
        basis.iter().zip(&weights[k as usize]).map(term).sum()
    }));
    match plan.dice.pick(&[Some(("sphere", 1.0)), Some(("sphere", 1.0)), Some(("ball", -INF)), None]) {
        Some((name, lower)) => {
            plan.note(name);
            plan.change(|case| case.subject_to(lower, squared_distance(vec![0.0; n]), 1.0));
        }
        None => plan.project_onto_ball(vec![0.0; n], 1.0),
    }
    plan.finish()
}

/// Constraints that depend on each other, or that have no multipliers at all.
pub fn degenerate(mut plan: Plan) -> Problem {
    plan.add_plain_objective();
    let (n, normal) = (plan.n, plan.dice.direction(plan.n));
    type Add = fn(&mut Plan, Vec<f64>);
    let variants: [(&str, Add); 6] = [
        ("dependent rows", dependent_rows),
        ("crowded vertex", crowded_vertex),
        ("repeated balls", repeated_balls),
        ("touching balls", |plan, normal| {
            [1.0, -1.0].into_iter().for_each(|side| plan.add_ball(&scaled(side, &normal), 0.0, 0.0));
            tilt(plan, CONSTRAINT_TOLERANCE.sqrt());
        }),
        ("sphere touching a row", |plan, normal| {
            plan.add_ball(&normal, 0.0, 0.0);
            plan.case.constraints[0].0 = plan.case.constraints[0].2;
            plan.add_row(&normal, 0.0, 0.0, INF);
            tilt(plan, (3.0 * CONSTRAINT_TOLERANCE).sqrt());
        }),
        ("squared row", squared_row),
    ];
    let (name, add) = plan.dice.pick(&variants);
    plan.note(name);
    add(&mut plan, if n % 2 == 0 { axis(n, 0) } else { normal });
    plan.finish()
}

/// Where one point alone is feasible, any slope will do. The tolerance admits points up to `reach` from it.
fn tilt(plan: &mut Plan, reach: f64) {
    let slope = plan.dice.direction(plan.n);
    add_scaled(&mut plan.pull, 1.0, &slope);
    plan.leeway += reach;
}

fn dependent_rows(plan: &mut Plan, first: Vec<f64>) {
    let second = if plan.n > 2 { plan.dice.direction(plan.n) } else { first.clone() };
    for row in [first.clone(), second.clone(), scaled(3.0, &first), moved(&first, 0.7, &second)] {
        let multiplier = plan.dice.between(0.0, 0.5);
        if plan.dice.chance(0.5) {
            plan.add_row(&row, multiplier, 0.0, 0.0);
        } else {
            plan.add_row(&row, multiplier, INF, 0.0);
            plan.add_row(&row, 0.0, 0.0, INF);
        }
    }
}

fn crowded_vertex(plan: &mut Plan, outward: Vec<f64>) {
    for _ in 0..2 * plan.n + 2 {
        let row = moved(&outward, 0.9, &plan.dice.direction(plan.n));
        let multiplier = plan.dice.pick(&[0.0, 1.0]) / plan.n as f64;
        plan.add_row(&row, multiplier, INF, 0.0);
    }
}

fn repeated_balls(plan: &mut Plan, outward: Vec<f64>) {
    [1.0, 1.0, 2.0].into_iter().for_each(|radius| plan.add_ball(&scaled(radius, &outward), 0.2, 0.0));
    plan.add_row(&outward, 0.0, INF, 0.0);
}

/// (row·x − level)² ≤ 0, whose gradient vanishes wherever it holds.
fn squared_row(plan: &mut Plan, row: Vec<f64>) {
    add_scaled(&mut plan.pull, 1.0, &row);
    plan.leeway += CONSTRAINT_TOLERANCE.sqrt();
    let (level, lower) = (dot(&row, &plan.best), plan.dice.pick(&[0.0, -INF]));
    let square = move |x: &[Number]| (x.iter().zip(&row).map(|(x, a)| x * a).sum::<Number>() - level).powi(2);
    plan.change(|case| case.subject_to(lower, square, 0.0));
}

/// Convex constraints that miss each other by a gap far above their tolerance.
pub fn infeasible(mut plan: Plan) -> Problem {
    plan.add_plain_objective();
    let (n, gap, normal) = (plan.n, plan.dice.pick(&[1e-2, 0.1, 1.0, 10.0]), plan.dice.direction(plan.n));
    let variants = ["rows", "rows", "row and box", "two balls", "ball and row", "ball and projection", "empty sphere"];
    let variant = plan.dice.pick(&variants);
    plan.note(&format!("{variant}, gap {gap}"));
    // The unit ball that lies `gap` beyond the plane through `best`.
    let beyond = squared_distance(moved(&plan.best, 1.0 + gap, &normal));
    match variant {
        "rows" => {
            // The normals sum to zero, and the limits to less.
            let mut sum = vec![0.0; n];
            for _ in 0..1 + plan.dice.below(n) {
                let (row, size) = (moved(&normal, 0.9, &plan.dice.direction(n)), plan.dice.magnitude(-1.0, 4.0));
                add_scaled(&mut sum, 1.0, &row);
                plan.add_row(&scaled(size, &row), 0.0, INF, 0.0);
            }
            plan.add_row(&sum, 0.0, -gap * norm(&sum), INF);
            plan.add_set(&[Set::Free, Set::Bounds, Set::Rows], 10.0, true);
        }
        "row and box" => {
            let [lower, upper] = [-1.0, 1.0].map(|side| moved(&plan.best, side, &vec![1.0; n]));
            plan.give_box(Set::Bounds, lower, upper);
            plan.add_row(&normal, 0.0, -gap - normal.iter().map(|a| a.abs()).sum::<f64>(), INF);
        }
        "two balls" => plan.add_ball(&normal, 0.0, 0.0),
        "ball and row" => plan.add_row(&normal, 0.0, INF, 0.0),
        "ball and projection" => plan.project_onto_ball(moved(&plan.best, -1.0, &normal), 1.0),
        _ => plan.change(|case| case.subject_to(-gap, beyond.clone(), -gap)),
    }
    if variant.contains("ball") {
        plan.change(|case| case.subject_to(-INF, beyond, 1.0));
    }
    Problem { expected: Status::Infeasible, ..plan.finish() }
}
