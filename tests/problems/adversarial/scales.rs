//! Families whose difficulty is in the sizes of their numbers.

use super::super::{Case, INF, Number, Plain, Smooth};
use super::dice::{clamped, moved, norm, scaled};
use super::plan::{Plan, Problem};
use super::sets::{ANY, Set};
use std::sync::Arc;

/// Coefficients from 1e-6 to 1e6, which differ from row to row or within each row.
pub fn uneven_rows(mut plan: Plan) -> Problem {
    let (n, decades, is_mixed) = (plan.n, plan.dice.pick(&[2.0, 4.0, 6.0]), plan.dice.chance(0.6));
    plan.note(&format!("1e±{decades} {} rows", if is_mixed { "within" } else { "between" }));
    let is_linear = plan.dice.chance(0.4);
    if is_linear {
        plan.note("linear");
    } else {
        plan.add_plain_objective();
    }
    plan.add_set(&[Set::Bounds], 5.0, !is_linear);
    for i in 0..1 + plan.dice.below(n + 1) {
        let (size, kept) = (plan.dice.magnitude(-decades, decades), plan.dice.below(n));
        let entry = |j| {
            let size =
                if is_mixed { plan.dice.magnitude(-decades, decades) } else { size * plan.dice.between(0.3, 1.0) };
            if j == kept || plan.dice.chance(0.6) { size * plan.dice.pick(&[-1.0, 1.0]) } else { 0.0 }
        };
        let row: Vec<f64> = (0..n).map(entry).collect();
        let ((multiplier, slack), length) = (plan.complementary(), norm(&row));
        let is_equality = i + 1 < n && slack == 0.0 && plan.dice.chance(0.6);
        plan.add_row(&row, multiplier / length, if is_equality { 0.0 } else { INF }, slack * length);
    }
    plan.finish()
}

/// Each variable has a unit of its own.
pub fn uneven_variables(mut plan: Plan) -> Problem {
    let decades = plan.dice.pick(&[2.0, 4.0, 6.0]);
    plan.note(&format!("units 1e±{decades}"));
    plan.add_plain_objective();
    plan.add_set(
        &[Set::Free, Set::Bounds, Set::Rows, Set::Rows, Set::Curved, Set::ProjectedBox, Set::Master],
        10.0,
        true,
    );
    // Powers of two change no digit, so what is active stays exactly so.
    let units: Vec<f64> = (0..plan.n).map(|_| plan.dice.magnitude(-decades, decades).log2().round().exp2()).collect();
    let problem = plan.finish();
    Problem { optimum: times(&problem.optimum, &units), case: stretched(problem.case, &units), ..problem }
}

fn times(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// The same problem in the variables units × x. A projection must be onto a box.
fn stretched(case: Case, units: &[f64]) -> Case {
    let inverse: Vec<f64> = units.iter().map(|unit| 1.0 / unit).collect();
    let smooth = |function: Smooth| -> Smooth {
        let inverse = inverse.clone();
        Arc::new(move |x| function(&x.iter().zip(&inverse).map(|(x, by)| x * by).collect::<Vec<Number>>()))
    };
    let expectation = |mean: Plain<f64>| -> Plain<f64> {
        let inverse = inverse.clone();
        Arc::new(move |x| mean(&times(x, &inverse)))
    };
    let projection = |project: Plain<Vec<f64>>| -> Plain<Vec<f64>> {
        let [lower, upper] = [-INF, INF].map(|far| times(&project(&vec![far; units.len()]), units));
        Arc::new(move |x| clamped(x, &lower, &upper))
    };
    Case {
        start: times(&case.start, units),
        bounds: case.bounds.map(|(lower, upper)| (times(&lower, units), times(&upper, units))),
        linear: case.linear.iter().map(|(lower, row, upper)| (*lower, times(row, &inverse), *upper)).collect(),
        constraints: case.constraints.into_iter().map(|(lower, c, upper)| (lower, smooth(c), upper)).collect(),
        projection: case.projection.map(projection),
        objective: case.objective.map(smooth),
        expectation: case.expectation.map(expectation),
        recourse: Arc::new(move |scenario, x, slope| {
            let value = (case.recourse)(scenario, &times(x, &inverse), slope);
            slope.iter_mut().zip(&inverse).for_each(|(entry, by)| *entry *= by);
            value
        }),
        ..case
    }
}

/// The start is 1e2 to 1e8 away from an optimum of size 1.
pub fn far_starts(mut plan: Plan) -> Problem {
    let distance = 10f64.powi(2 + plan.dice.below(7) as i32);
    plan.note(&format!("from {distance:e}"));
    plan.add_plain_objective();
    plan.case.start = moved(&plan.best, 1.0, &scaled(distance, &plan.dice.direction(plan.n)));
    plan.add_set(ANY, 3.0 * distance, true);
    plan.finish()
}
