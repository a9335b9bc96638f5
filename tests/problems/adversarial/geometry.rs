//! Families whose difficulty is in the shape of the level sets, or in where they lie.

use super::dice::{add_scaled, moved, norm, scaled};
use super::plan::{Plan, Problem};
use super::sets::ANY;
use super::terms::Shape;
use std::sync::Arc;

/// Weighted Euclidean distances, as in Weber's problem. The first scenario may have the tip of its cone at the optimum.
pub fn cones(mut plan: Plan) -> Problem {
    let (n, is_at_tip) = (plan.n, plan.dice.chance(0.6));
    plan.note(if is_at_tip { "at a tip" } else { "between tips" });
    let mut tips = Vec::new();
    for k in 0..plan.count() {
        let (weight, away) = (plan.dice.magnitude(-0.5, 0.5), plan.dice.direction(n));
        let (distance, share) = if is_at_tip && k == 0 { (0.0, 0.6) } else { (plan.dice.between(0.1, 2.0), 1.0) };
        add_scaled(&mut plan.pull, plan.probabilities[k] * weight * share, &away);
        tips.push((weight, moved(&plan.best, -distance, &away)));
    }
    plan.extra = Some(Arc::new(move |k, x, slope| {
        let (weight, tip) = &tips[k as usize];
        let offset = moved(x, -1.0, tip);
        slope.copy_from_slice(&scaled(weight / norm(&offset).max(f64::MIN_POSITIVE.sqrt()), &offset));
        weight * norm(&offset)
    }));
    if !is_at_tip {
        plan.add_bowl(Shape::Power(4), 0.3);
    }
    plan.add_set(ANY, 10.0, true);
    plan.finish()
}

/// A valley that follows no axis, whose floor is up to a million times gentler than its sides, from far along it.
pub fn valleys(mut plan: Plan) -> Problem {
    let (n, count) = (plan.n, plan.count());
    let (decades, shape) = (plan.dice.pick(&[2.0, 4.0, 6.0]), plan.dice.pick(&[Shape::Abs, Shape::Power(2)]));
    plan.note(&format!("{shape:?} over {decades} decades"));
    let basis = plan.dice.rotation(n);
    for i in 0..n.max(count) {
        let weight = 10f64.powf(-decades * (i % n) as f64 / (n - 1).max(1) as f64);
        match shape {
            Shape::Abs => plan.add_kink(i % count, shape, weight, &basis[i % n], 0.0),
            _ => plan.add_term(i % count, shape, weight, &basis[i % n], 0.0),
        }
    }
    plan.case.start = moved(&plan.case.start, plan.dice.pick(&[3.0, 100.0]), &basis[n - 1]);
    plan.finish()
}

/// An ordinary problem far from the origin, so that the size of x says little, with a constant in its objective.
pub fn shifted(mut plan: Plan) -> Problem {
    let (size, constant) = (plan.dice.pick(&[1e2, 1e4]), plan.dice.pick(&[0.0, 1e3, -1e6]));
    plan.note(&format!("at {size:e}, plus {constant:e}"));
    let shift = scaled(size, &plan.dice.direction(plan.n));
    add_scaled(&mut plan.best, 1.0, &shift);
    add_scaled(&mut plan.case.start, 1.0, &shift);
    plan.case.constant = constant * plan.case.factor;
    plan.add_plain_objective();
    plan.add_set(ANY, 10.0, true);
    plan.finish()
}
