//! The master problem: minimise f plus a model of the recourse, over the true constraints.

mod entry;
mod first_stage;
mod interior;
mod line_search;
mod memory;
mod newton_entry;
mod quasi_newton;
mod restoration;
mod secants;
mod sqp;
mod surrogate;
#[cfg(test)]
mod tests;
mod units;
mod warm_point;

use crate::error::Result;
use crate::linalg::{difference, dot, plus_scaled, quotients};
use crate::oracle::{Oracle, required};
use crate::point::Point;
use crate::subproblem::{self, Hessian, Multipliers, Qp, WarmStart};
pub(crate) use entry::{Entry, enter};
pub(crate) use memory::{Memory, is_small};
use restoration::{Restored, restore, squared_violation};
pub(crate) use secants::Secants;
pub(crate) use surrogate::{Accuracy, Ending, Limits, MASTER_SHARE, Solution, Surrogate};

/// The violation has saddles and local minima of its own, so other starts are tried, this many sizes of x away.
const SHAKES: [f64; 3] = [0.1, 1.0, 2.0];

fn takes_sqp(oracle: &Oracle, memory: &Memory) -> bool {
    oracle.supplied.projection || memory.is_for_sqp(&oracle.problem)
}

/// Solves with the caller's solver if there is one, and else with a built-in one.
pub(crate) async fn solve(
    oracle: &Oracle,
    surrogate: &Surrogate,
    accuracy: Accuracy,
    memory: &mut Memory,
    index_base: usize,
) -> Result<Solution> {
    let (problem, rows) = (&oracle.problem, oracle.problem.linear_rows.len());
    let mut start = surrogate.centre.clone();
    let limited = (!surrogate.limits.offsets.is_empty()).then(|| oracle.with_problem(surrogate.limited(problem)));
    if let Some(limited) = limited.as_ref().filter(|_| surrogate.limits.offsets.iter().any(|&offset| offset > 0.0)) {
        let (ending, ray) = match enter(limited, &start, accuracy.violation).await? {
            Entry::Inside(x) => (None, std::mem::replace(&mut start, x)),
            Entry::Empty(ray) => (Some(Ending::Infeasible), ray[rows..][..surrogate.limits.offsets.len()].to_vec()),
            Entry::Unknown => (Some(Ending::Finished), Vec::new()),
        };
        if let Some(ending) = ending {
            return Ok(Solution {
                weights: Some((Vec::new(), ray)),
                ..unsolved(oracle, Point::at(oracle, start).await?, ending)
            });
        }
    }
    if oracle.supplied.master {
        return try_callers(oracle, surrogate, index_base, false).await.map(required);
    }
    let inner = limited.as_ref().unwrap_or(oracle);
    let units = if oracle.allows_units() && takes_sqp(oracle, memory) {
        units::balanced(&surrogate.sizes, &memory.units)
    } else {
        Vec::new()
    };
    if units != memory.units {
        memory.forget();
        memory.units.clone_from(&units);
    }
    let mut solution = if units.is_empty() {
        with_restarts(inner, surrogate, accuracy, memory, Point::at(oracle, start).await?).await?
    } else {
        let (inner, (surrogate, accuracy)) =
            (inner.in_units(&units), units::convert(problem, surrogate, accuracy, &units));
        let start = Point::at(&inner, quotients(&start, &units)).await?;
        units::convert_back(with_restarts(&inner, &surrogate, accuracy, memory, start).await?, &units)
    };
    let limit_weights = solution.multipliers.linear.split_off(rows);
    solution.weights.get_or_insert_default().1 = limit_weights;
    Ok(solution)
}

/// The master problem with f and c replaced by their tangents at the centre, and α on every variable. The solution's
/// point has the tangents' values.
pub(crate) async fn solve_linearised(
    oracle: &Oracle,
    surrogate: &Surrogate,
    accuracy: Accuracy,
    memory: &Memory,
) -> Result<Solution> {
    let (here, limited) = (Point::at(oracle, surrogate.centre.clone()).await?, surrogate.limited(&oracle.problem));
    let gradient = limited.add_linked(&here.gradient, &surrogate.linear);
    let qp = Qp::over_set(&limited, &here.x, gradient, Hessian::scalar(surrogate.alpha));
    let qp = Qp {
        cuts: surrogate.cuts.clone(),
        tolerance: accuracy.decrease,
        guess: difference(&surrogate.guess, &here.x),
        ..qp
    };
    let (ranges, mut solved) = (&limited.constraint_ranges, None);
    // The centre's slight violation may be more than its tangents can mend.
    for values in [here.values.clone(), ranges.clamp(&here.values)] {
        if solved.is_none() {
            let qp =
                qp.clone().with_rows(&here.jacobian, &ranges.relative_to(&values), &vec![f64::INFINITY; limited.m()]);
            let solution = if takes_sqp(oracle, memory) {
                subproblem::solve_master_step(oracle, &qp, &mut WarmStart::default()).await?
            } else {
                interior::solve_linearised(oracle, qp.clone(), accuracy, memory).await?
            };
            solved = solution.filter(|solution| {
                qp.value(&solution.step) <= 20.0 * accuracy.decrease
                    || values != here.values
                    || ranges.total_excess(&values) == 0.0
            });
        }
    }
    let Some(solved) = solved else { return Ok(unsolved(oracle, here, Ending::Finished)) };
    let mut multipliers = solved.multipliers(&limited);
    let limit_weights = multipliers.linear.split_off(oracle.problem.linear_rows.len());
    let (x, objective) = (plus_scaled(&here.x, 1.0, &solved.step), here.objective + dot(&here.gradient, &solved.step));
    let values = plus_scaled(&here.values, 1.0, &here.jacobian.times(&solved.step));
    let solution = unsolved(oracle, Point { x, objective, values, ..here }, Ending::Finished);
    Ok(Solution { multipliers, weights: Some((solved.cut_weights, limit_weights)), ..solution })
}

/// The solution of the caller's solver. None only for a trial.
pub(crate) async fn try_callers(
    oracle: &Oracle,
    surrogate: &Surrogate,
    index_base: usize,
    is_trial: bool,
) -> Result<Option<Solution>> {
    let problem = &oracle.problem;
    let Some((x, objective, nonlinear)) = oracle.try_master(surrogate.request(problem, index_base), is_trial).await?
    else {
        return Ok(None);
    };
    let point = Point { objective, ..Point::at(oracle, problem.bounds.clamp(&x)).await? };
    let multipliers = Multipliers { nonlinear, ..Multipliers::zeros(problem) };
    Ok(Some(Solution { multipliers, weights: None, doubt: 0.0, ..unsolved(oracle, point, Ending::Finished) }))
}

fn unsolved(oracle: &Oracle, point: Point, ending: Ending) -> Solution {
    let (multipliers, residual) = (Multipliers::zeros(&oracle.problem), vec![0.0; point.x.len()]);
    Solution { point, multipliers, weights: Some(Default::default()), doubt: f64::INFINITY, residual, ending }
}

/// The last iterate of a built-in solver, and beside it the best feasible one.
async fn descend(
    oracle: &Oracle,
    surrogate: &Surrogate,
    accuracy: Accuracy,
    memory: &mut Memory,
    start: Point,
) -> Result<(Solution, Option<Point>)> {
    match takes_sqp(oracle, memory) {
        true => sqp::solve(oracle, surrogate, accuracy, memory, start).await,
        false => interior::solve(oracle, surrogate, accuracy, memory, start).await,
    }
}

/// A descent, and where that ends at an infeasible point, another from a feasible one if any can be found.
async fn with_restarts(
    oracle: &Oracle,
    surrogate: &Surrogate,
    accuracy: Accuracy,
    memory: &mut Memory,
    start: Point,
) -> Result<Solution> {
    let problem = &*oracle.problem;
    let is_feasible = |point: &Point| point.is_feasible(problem, accuracy.violation);
    let (first, mut feasible) = descend(oracle, surrogate, accuracy, memory, start.clone()).await?;
    // The interior-point method has made its own attempts, and a master problem with a larger α will be easier.
    let is_hopeless = first.ending == Ending::Diverged || !takes_sqp(oracle, memory);
    if is_feasible(&first.point) || (is_hopeless && feasible.is_some()) {
        return Ok(first);
    }
    let mut least = restore(oracle, first.point, accuracy.violation).await?;
    for (attempt, reach) in (0..).zip([0.0].into_iter().chain(SHAKES)) {
        if is_feasible(&least.point) || feasible.is_some() {
            break;
        }
        let from = if attempt == 1 { &least.point.x } else { &start.x };
        let shake = |(x, j): (&f64, u32)| x + reach * x.abs().max(accuracy.length) * (crate::uniform(attempt, j) - 0.5);
        let shaken: Vec<f64> = from.iter().zip(0..).map(shake).collect();
        let Entry::Inside(nearby) = enter(oracle, &shaken, accuracy.violation).await? else { continue };
        let Some(point) = Point::try_at(oracle, nearby, true).await? else { continue };
        let other = restore(oracle, point, accuracy.violation).await?;
        // Of two equal violations, prefer the one that is certified.
        let rank = |found: &Restored| {
            squared_violation(problem, &found.point.values) * if found.is_stationary { 0.999 } else { 1.0 }
        };
        if rank(&other) < rank(&least) {
            least = other;
        }
    }
    memory.forget();
    if is_feasible(&least.point) {
        let (second, seen) = descend(oracle, surrogate, accuracy, memory, least.point.clone()).await?;
        if is_feasible(&second.point) {
            return Ok(second);
        }
        feasible = seen;
    }
    let ending = if feasible.is_none() && least.is_stationary { Ending::Infeasible } else { Ending::Finished };
    Ok(unsolved(oracle, feasible.unwrap_or(least.point), ending))
}
