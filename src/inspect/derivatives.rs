//! Compares the caller's derivatives with finite differences, one variable at a time.

use super::evidence::{Evidence, Finding, Slope, steps};
use crate::error::Result;
use crate::linalg::Rows;
use crate::oracle::Oracle;
use crate::point::Point;
use crate::sampling::Stream;
use std::fmt::Write;

const SCENARIOS: usize = 3;
const LINES: usize = 50;

/// The findings of [`Solver::check_derivatives`](crate::Solver::check_derivatives).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DerivativeCheck {
    /// Entries that disagree with the differences.
    pub errors: usize,
    /// Entries at a kink: the slopes on the two sides differ, and the given value lies between them. No error.
    pub kinks: usize,
    /// A line for each finding, up to 50 of each kind, and a closing line with the counts.
    pub report: String,
}

/// What is differentiated: each gives a vector of outputs, and the caller's derivative of each.
#[derive(Clone, Copy)]
enum Function<'a> {
    Objective,
    Constraints,
    /// The gradient of the Lagrangian, with these multipliers.
    Lagrangian(&'a [f64]),
    Scenario(u64),
}

/// The outputs one and two steps away.
struct Side {
    step: f64,
    near: Vec<f64>,
    far: Vec<f64>,
}

struct Checker<'a> {
    oracle: &'a Oracle,
    x: &'a [f64],
    base: usize,
    compared: usize,
    result: DerivativeCheck,
}

pub(crate) async fn check_derivatives(
    oracle: &Oracle,
    x: &[f64],
    stream: Stream,
    base: usize,
) -> Result<DerivativeCheck> {
    let (problem, n) = (&*oracle.problem, x.len());
    let mut checker = Checker { oracle, x, base, compared: 0, result: DerivativeCheck::default() };
    let (point, all) = (Point::at(oracle, x.to_vec()).await?, (0..n).collect::<Vec<_>>());
    let by_variable = |entries: Vec<(usize, usize, f64)>| Rows::from_entries(n, &entries);
    if oracle.supplied.objective {
        let given = point.gradient.iter().enumerate().map(|(j, &value)| (j, 0, value));
        checker.check(Function::Objective, &all, &by_variable(given.collect())).await?;
    }
    if problem.m() > 0 {
        let given = point.jacobian.entries().map(|(i, j, value)| (j, i, value));
        checker.check(Function::Constraints, &all, &by_variable(given.collect())).await?;
    }
    // Unequal multipliers, so that errors in two constraints cannot cancel.
    let multipliers: Vec<f64> = (0..problem.m()).map(|i| 0.5 + crate::uniform(i as u64, 0)).collect();
    if let Some(lower) = oracle.hessian(x, &multipliers).await? {
        let given = lower.entries().map(|(i, j, value)| (j, i, value));
        checker.check(Function::Lagrangian(&multipliers), &all, &by_variable(given.collect())).await?;
    }
    let scenarios: Vec<u64> = match &problem.list {
        Some(list) if list.len() <= 2 * SCENARIOS as u64 => list.possible().collect(),
        list => stream.independent(list.as_ref()).take(SCENARIOS).collect(),
    };
    for scenario in scenarios {
        let mut given = Vec::new();
        let receive =
            |_, _, slope: &[f64]| given.extend(problem.linking.iter().zip(slope).map(|(&j, &value)| (j, 0, value)));
        oracle.scenarios(&problem.linked(x), std::iter::once(scenario), receive).await?;
        checker.check(Function::Scenario(scenario), &problem.linking, &by_variable(given)).await?;
    }
    let Checker { compared, mut result, .. } = checker;
    let _ = writeln!(result.report, "{compared} entries compared: {} wrong, {} at a kink", result.errors, result.kinks);
    Ok(result)
}

impl Checker<'_> {
    async fn outputs(&self, function: Function<'_>, j: usize, shift: f64) -> Result<Vec<f64>> {
        let (oracle, mut x) = (self.oracle, self.x.to_vec());
        x[j] += shift;
        Ok(match function {
            Function::Objective => vec![oracle.objective(&x).await?.0],
            Function::Constraints => oracle.try_constraint_values(&x, false).await?.unwrap_or_default(),
            Function::Lagrangian(multipliers) => Point::at(oracle, x).await?.lagrangian_gradient(multipliers),
            Function::Scenario(scenario) => {
                let mut values = Vec::new();
                oracle
                    .scenarios(&oracle.problem.linked(&x), std::iter::once(scenario), |_, r, _| values.push(r))
                    .await?;
                values
            }
        })
    }

    /// Row j of `given` holds the derivatives of the outputs with respect to variable j.
    async fn check(&mut self, function: Function<'_>, variables: &[usize], given: &Rows) -> Result<()> {
        let centre = self.outputs(function, 0, 0.0).await?;
        // An output near zero may be the difference of large terms, and rounds as they do.
        let mut magnitudes: Vec<f64> = centre.iter().map(|value| value.abs()).collect();
        given.entries().for_each(|(j, i, value)| magnitudes[i] += (value * self.x[j]).abs());
        for (position, &j) in variables.iter().enumerate() {
            let bounds = &self.oracle.problem.bounds;
            let steps = steps(self.x[j], bounds.upper[j] - bounds.lower[j]);
            if steps.is_empty() {
                continue;
            }
            let mut claimed = vec![0.0; centre.len()];
            given.row(j).for_each(|(i, value)| claimed[i] = value);
            // The Hessian is declared by one triangle.
            let first = if matches!(function, Function::Lagrangian(_)) { j } else { 0 };
            let mut doubts: Vec<_> = (first..centre.len()).map(|i| (i, Evidence::default())).collect();
            self.compared += doubts.len();
            for step in steps {
                let sides = self.probe(function, j, step).await?;
                doubts.retain_mut(|(i, evidence)| {
                    let slope =
                        |side: &Side| Slope::new(side.step, [centre[*i], side.near[*i], side.far[*i]], magnitudes[*i]);
                    !evidence.confirms(claimed[*i], sides.iter().map(slope))
                });
                if doubts.is_empty() {
                    break;
                }
            }
            for (i, evidence) in doubts {
                let is_declared = given.row(j).any(|(output, _)| output == i);
                let finding = evidence.verdict(claimed[i]);
                self.note(self.entry_name(function, i, position), is_declared.then_some(claimed[i]), finding);
            }
        }
        Ok(())
    }

    /// The outputs on each side of x that lies within the bounds.
    async fn probe(&self, function: Function<'_>, j: usize, step: f64) -> Result<Vec<Side>> {
        let (bounds, mut sides) = (&self.oracle.problem.bounds, Vec::new());
        let is_inside = |x: f64| (bounds.lower[j]..=bounds.upper[j]).contains(&x);
        for step in [-step, step] {
            if is_inside(self.x[j] + 2.0 * step) || !is_inside(self.x[j]) {
                let (near, far) =
                    (self.outputs(function, j, step).await?, self.outputs(function, j, 2.0 * step).await?);
                sides.push(Side { step, near, far });
            }
        }
        Ok(sides)
    }

    fn entry_name(&self, function: Function<'_>, output: usize, position: usize) -> String {
        let (i, j) = (output + self.base, position + self.base);
        match function {
            Function::Objective => format!("objective gradient[{j}]"),
            Function::Constraints => format!("Jacobian entry ({i}, {j})"),
            Function::Lagrangian(_) => format!("Hessian entry ({i}, {j})"),
            Function::Scenario(scenario) => format!("scenario {scenario} subgradient[{j}]"),
        }
    }

    fn note(&mut self, entry: String, claimed: Option<f64>, finding: Finding) {
        let claim = claimed.map_or("is missing from the pattern".into(), |value| format!("is {value:.6e}"));
        let line = match finding {
            Finding::Wrong { measured } => {
                self.result.errors += 1;
                format!("error: {entry} {claim}, but differences give {measured:.6e}\n")
            }
            Finding::Kink { left, right } => {
                self.result.kinks += 1;
                format!(
                    "kink: {entry} {claim}, between the slopes {left:.6e} on the left and {right:.6e} on the right\n"
                )
            }
            Finding::Consistent => return,
        };
        // Kinks must not crowd the errors out of the report.
        let count = if matches!(finding, Finding::Kink { .. }) { self.result.kinks } else { self.result.errors };
        if count <= LINES {
            self.result.report += &line;
        }
    }
}
