//! Families whose difficulty is in a convex objective.

use super::super::INF;
use super::dice::{add_scaled, axis, dot, moved, scaled};
use super::plan::{Plan, Problem};
use super::sets::{ANY, BOXES, Set};
use super::terms::{Shape, Term};
use std::sync::Arc;

/// Powers, cosh and exp. With no scatter, powers are also flat at the optimum.
pub fn walls(mut plan: Plan) -> Problem {
    let shape =
        plan.dice.pick(&[Shape::Power(4), Shape::Power(4), Shape::Power(6), Shape::Power(8), Shape::Cosh, Shape::Exp]);
    let (scatter, stretch) = (plan.dice.pick(&[0.0, 0.7]), plan.dice.pick(&[1.0, 1.0, 3.0]));
    plan.note(&format!("{shape:?}, scatter {scatter}"));
    if !plan.is_sampled && plan.dice.chance(0.3) {
        plan.set_count(plan.n);
    }
    plan.add_bowl(shape, scatter);
    plan.case.start = moved(&plan.best, stretch, &moved(&plan.case.start, -1.0, &plan.best));
    plan.add_set(ANY, 10.0, true);
    plan.finish()
}

/// Constraints as exact penalties, whose multipliers are near 1 however steep they are.
pub fn penalties(mut plan: Plan) -> Problem {
    let (n, count) = (plan.n, plan.count());
    let (price, shape) =
        (10f64.powi(1 + plan.dice.below(9) as i32), plan.dice.pick(&[Shape::Hinge, Shape::Hinge, Shape::Abs]));
    let is_vertex = plan.dice.chance(0.6);
    plan.note(&format!("{shape:?} at {price:e}, {}", if is_vertex { "vertex" } else { "face" }));
    if !is_vertex {
        plan.add_bowl(Shape::Power(2), 1.0);
    }
    let (basis, active) = (plan.dice.rotation(n), if is_vertex { n } else { n.div_ceil(2) });
    let rows: Vec<_> = (0..active).map(|i| moved(&basis[i], 0.7, &plan.dice.direction(n))).collect();
    for row in &rows {
        let (scenario, multiplier) = (plan.dice.below(count), plan.dice.between(0.2, 1.0));
        plan.add_kink(scenario, shape, price, row, (multiplier * count as f64).min(0.5 * price));
    }
    for scenario in 0..count {
        let row = if plan.dice.chance(0.5) { rows[scenario % active].clone() } else { plan.dice.direction(n) };
        let slack = plan.spread + plan.dice.between(0.01, 2.0);
        plan.add_term(scenario, Shape::Hinge, price, &row, -slack);
    }
    plan.add_set(ANY, 10.0, true);
    plan.finish()
}

/// Lists with probabilities down to 1e-8. The rare scenarios may cost enough to matter as much as the others.
pub fn unequal(mut plan: Plan) -> Problem {
    plan.set_count(plan.count().max(2));
    let (decades, is_costly) = (plan.dice.pick(&[1.0, 3.0, 8.0]), plan.dice.chance(0.6));
    plan.note(&format!("{decades} decades{}", if is_costly { ", rare and costly" } else { "" }));
    let odds: Vec<f64> = (0..plan.count()).map(|_| plan.dice.magnitude(-decades, 0.0)).collect();
    (plan.is_sampled, plan.spread) = (false, 0.0);
    plan.probabilities = scaled(1.0 / odds.iter().sum::<f64>(), &odds);
    plan.add_plain_objective();
    for scenario in (0..plan.count()).filter(|_| is_costly) {
        let weight = 3.0 / (plan.probabilities[scenario] * plan.count() as f64);
        let row = plan.dice.direction(plan.n);
        match plan.dice.pick(&[0.0, -0.3, -1.0, 0.5]) {
            0.0 => plan.add_kink(scenario, Shape::Hinge, weight, &row, 0.4 * weight),
            offset => plan.add_term(scenario, Shape::Hinge, weight, &row, offset),
        }
    }
    plan.add_set(ANY, 10.0, true);
    plan.finish()
}

/// Goods cost 1, and each unit short costs more. The best order is a quantile of the demand.
pub fn newsvendors(mut plan: Plan) -> Problem {
    let (n, price) = (plan.n, plan.dice.pick(&[1.5, 4.0, 30.0, 1000.0]));
    plan.note(&format!("price {price}"));
    let spread = 100.0 * plan.spread;
    if spread > 0.0 {
        plan.set_count(1);
    }
    let (count, share) = (plan.count(), 1.0 - 1.0 / price);
    for j in 0..n {
        let mut demands = plan.dice.vector(count, 50.0, 150.0);
        for (terms, demand) in plan.terms.iter_mut().zip(&demands) {
            terms.push(Term {
                shape: Shape::Hinge,
                weight: price,
                row: scaled(-1.0, &axis(n, j)),
                threshold: -demand,
                spread,
            });
        }
        demands.sort_by(f64::total_cmp);
        plan.best[j] = demands[(share * count as f64) as usize] + spread * (2.0 * share - 1.0);
    }
    plan.case.start = vec![plan.dice.pick(&[0.0, 100.0, 200.0]); n];
    let (set, most) = (plan.dice.pick(BOXES), plan.dice.pick(&[INF, INF, 120.0]));
    plan.best.iter_mut().for_each(|order| *order = order.min(most));
    plan.give_box(set, vec![0.0; n], vec![most; n]);
    plan.finish_with(vec![1.0; n])
}

/// The value and the gradient of a function of two neighbours.
type Link = fn(f64, f64) -> (f64, [f64; 2]);

/// Least at a = b = 1/√2, where it is −√2.
fn lq(a: f64, b: f64) -> (f64, [f64; 2]) {
    let over = a * a + b * b - 1.0;
    (over.max(0.0) - a - b, [a, b].map(|x| 2.0 * x * f64::from(over > 0.0) - 1.0))
}

/// Least at a = b = 1, where it is 2.
fn cb3(a: f64, b: f64) -> (f64, [f64; 2]) {
    let wall = 2.0 * (b - a).exp();
    let pieces = [
        (a.powi(4) + b * b, [4.0 * a.powi(3), 2.0 * b]),
        ((2.0 - a).powi(2) + (2.0 - b).powi(2), [2.0 * (a - 2.0), 2.0 * (b - 2.0)]),
        (wall, [-wall, wall]),
    ];
    pieces.into_iter().max_by(|p, q| p.0.total_cmp(&q.0)).unwrap()
}

/// One scenario for each pair of neighbours: chained LQ and CB3 (Haarala, Miettinen and Mäkelä, 2004), or a fit with
/// a penalty on total variation.
pub fn chains(mut plan: Plan) -> Problem {
    let n = plan.n;
    let (links, weight) = (n.max(2) - 1, plan.dice.pick(&[1.0, n as f64]));
    plan.set_count(links);
    let choices = [Some(("LQ", lq as Link, 0.5f64.sqrt())), Some(("CB3", cb3, 1.0)), None];
    if let Some((name, link, level)) = plan.dice.pick(&choices) {
        plan.note(name);
        let shift = moved(&vec![level; n], -1.0, &plan.best);
        plan.extra = Some(Arc::new(move |k, x, slope| {
            let (i, j) = (k as usize, (k as usize + 1) % n);
            let (value, gradient) = link(x[i] + shift[i], x[j] + shift[j]);
            slope[i] += weight * gradient[0];
            slope[j] += weight * gradient[1];
            weight * value
        }));
    } else {
        plan.note("total variation");
        plan.add_bowl(Shape::Power(2), 1.0);
        for k in 0..n - 1 {
            let (row, rate) = (moved(&axis(n, k), -1.0, &axis(n, k + 1)), plan.dice.between(0.0, weight));
            match plan.dice.pick(&[0.0, 0.0, 0.0, 0.5, -0.5]) {
                0.0 => plan.add_kink(k, Shape::Abs, weight, &row, rate),
                jump => plan.add_term(k, Shape::Abs, weight, &row, jump),
            }
        }
    }
    plan.add_set(ANY, 10.0, true);
    plan.finish()
}

/// The objective falls for ever along a ray, on which every term is constant or fades.
pub fn unbounded(mut plan: Plan) -> Problem {
    let (n, count) = (plan.n, plan.count());
    let free = 1 + plan.dice.below(n);
    let ray: Vec<f64> = (0..n).map(|j| if j < free { plan.dice.between(0.3, 1.0) } else { 0.0 }).collect();
    let receding = |plan: &mut Plan| {
        let row = plan.dice.direction(n);
        moved(&scaled(-dot(&row, &ray).signum(), &row), -0.1, &ray)
    };
    for i in 0..count.max(n) {
        let (row, offset) = (receding(&mut plan), plan.dice.between(-1.0, 1.0));
        plan.add_term(i % count, Shape::Hinge, 3.0, &row, offset);
        if i % n >= free {
            plan.add_term(i % count, Shape::Power(2), 1.0, &axis(n, i % n), offset);
        }
    }
    let set = plan.dice.pick(&[Set::Free, Set::Bounds, Set::Rows, Set::Curved, Set::ProjectedBox, Set::Master]);
    let lower = moved(&plan.best, -1.0, &plan.dice.vector(n, 0.0, 2.0));
    plan.give_box(set, if set == Set::Free { vec![-INF; n] } else { lower }, vec![INF; n]);
    for _ in (0..3).filter(|_| set == Set::Rows) {
        let row = receding(&mut plan);
        plan.add_row(&row, 0.0, INF, 0.5);
    }
    if set == Set::Curved {
        let best = plan.best.clone();
        plan.change(|case| {
            case.subject_to(-INF, move |x| (free..n).fold(best[0] - x[0], |sum, j| sum + (x[j] - best[j]).powi(2)), 1.0)
        });
    }
    let mut cost = plan.dice.direction(n);
    let excess = (dot(&cost, &ray) + plan.dice.magnitude(-2.0, 0.0)) / dot(&ray, &ray);
    add_scaled(&mut cost, -excess, &ray);
    let mut problem = Problem { expected: ssqp::Status::Unbounded, ray, ..plan.finish_with(cost) };
    problem.case.best = -INF;
    problem
}
