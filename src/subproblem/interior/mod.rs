//! Hands a program to the sparse interior-point method: a quadratic one, or a whole master problem.

mod analysis;
mod form;
mod functions;
mod goal;

use super::program::{Qp, QpSolution};
use crate::error::Result;
use crate::linalg::{max_norm, norm, positive_or, products};
use crate::memory;
use crate::oracle::Oracle;
use crate::problem::INFINITE;
pub(crate) use analysis::Analysis;
use form::Form;
pub(crate) use functions::{Expansion, Nonlinear};
use functions::{Functions, ensure_room_for};
pub(crate) use goal::{Goal, INACCURACY};
use ssqp_interior::Strategy;

/// The first price of breaking a hard row, in units of the objective's slope. It rises so many times, by this factor.
const FIRST_PRICE: f64 = 1e4;
const PRICE_RISES: usize = 2;
const DEARER: f64 = 1e3;
/// Iterates at which hard rows are strained, before the price counts as too low or the start as too far away.
const PATIENCE: usize = 10;
/// A warm start's barrier is the gap that it leaves for each slack, or this share of its gradient, within these limits.
const WARM_PULL: f64 = 1e-3;
const WARM_BARRIER: [f64; 2] = [1e-9, 0.1];
/// A step of so many units has run off along a direction of negative curvature.
const RUN_OFF: f64 = 1e8;

#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    /// With the multipliers of a similar program, and the decrease that they leave room for.
    Warm(&'a QpSolution),
    /// With this first barrier, lowered by Mehrotra's rule or in steps.
    Cold(f64, bool),
    /// The first of the cold starts, which gives up if it keeps straining hard rows.
    Hopeful,
}

/// Tried in turn. A barrier as high as the price makes every row soft at first.
pub(crate) const COLD: [Origin; 4] = [
    Origin::Cold(1.0, true),
    Origin::Cold(FIRST_PRICE, true),
    Origin::Cold(0.1, false),
    Origin::Cold(FIRST_PRICE, false),
];

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Ending {
    Solved,
    /// At a minimum where hard rows are broken, even at the highest price.
    Yielding,
    RanOff,
    Failed,
}

/// One run of the method, and more while a higher price may mend a hard row.
pub(crate) async fn minimise<N: Nonlinear>(
    oracle: &Oracle,
    (qp, nonlinear): (&Qp, &mut N),
    goal: Goal,
    origin: Origin<'_>,
    analysis: &mut Analysis,
) -> Result<(QpSolution, Ending)> {
    let unknowns = qp.gradient.len() + qp.rows.len() + qp.cuts.offsets.len();
    let entries = qp.rows.values.len() + qp.hessian.entries.len() + qp.cuts.slopes.values.len();
    memory::ensure_room_for_program(unknowns, entries)?;
    let mut form = Form::new(qp, goal, qp.rows.len() - nonlinear.rows(), FIRST_PRICE);
    let (mut start, mut strategy) = match origin {
        Origin::Cold(barrier, adaptive) => (form.start(None), Strategy { barrier, adaptive, max_iterations: 300 }),
        Origin::Hopeful => (form.start(None), Strategy { barrier: 1.0, adaptive: true, max_iterations: 300 }),
        Origin::Warm(earlier) => {
            let start = form.start(Some(earlier));
            let (gap, residual) = qp.imbalance(earlier, goal.radius);
            let pull = norm(&products(&residual, &form.units)) / form.unit;
            let barrier = (gap / form.unit / (form.variables() + form.rows.len()) as f64).max(WARM_PULL * pull);
            (
                start,
                Strategy {
                    barrier: barrier.clamp(WARM_BARRIER[0], WARM_BARRIER[1]),
                    adaptive: true,
                    max_iterations: 60,
                },
            )
        }
    };
    form.price = form.price.max(10.0 * max_norm(&start.multipliers));
    let farthest = if qp.hessian.may_be_indefinite { RUN_OFF } else { INFINITE / max_norm(&form.units).min(1.0) };
    let is_local = matches!(origin, Origin::Warm(_)) && goal.reference.is_finite() && nonlinear.rows() > 0;
    let (mut rises, mut yielding) = (0, None);
    loop {
        let patience =
            if matches!(origin, Origin::Hopeful) || (is_local && rises < PRICE_RISES) { PATIENCE } else { usize::MAX };
        let mut functions =
            Functions { oracle, form: &form, nonlinear, farthest, has_run_off: false, patience, has_room: false };
        let structure = analysis.structure(&form, functions.shape())?;
        ensure_room_for(&structure.shape)?;
        let found = ssqp_interior::solve(&form, &mut functions, &structure, &start, strategy).await?;
        let is_strained = functions.patience == 0;
        let ending = match () {
            () if functions.has_run_off => Ending::RanOff,
            () if !found.converged => Ending::Failed,
            () if form.is_yielding(&found) => Ending::Yielding,
            () => Ending::Solved,
        };
        // A penalty may be unbounded where the program is not.
        let has_escaped = (ending == Ending::RanOff && form.is_yielding(&found))
            || (is_local && is_strained && ending == Ending::Failed);
        if let Some(yielding) = yielding.take().filter(|_| ending == Ending::Failed) {
            return Ok((yielding, Ending::Yielding));
        } else if !(ending == Ending::Yielding || has_escaped) || rises == PRICE_RISES {
            return Ok((form.solution(&found), ending));
        }
        if !has_escaped {
            yielding = Some(form.solution(&found));
            (start, strategy) = (found.point, Strategy { barrier: form.price, max_iterations: 300, ..strategy });
        }
        (form.price, rises) = (DEARER * form.price, rises + 1);
    }
}

/// A quadratic program's solution, from the multipliers of a similar one if there are any. None if the hard rows cannot
/// hold, or the arithmetic fails.
pub(crate) async fn solve_to(
    oracle: &Oracle,
    qp: &Qp,
    goal: Goal,
    earlier: Option<&QpSolution>,
) -> Result<Option<QpSolution>> {
    let (mut analysis, mut shifted, mut added_shift) = (Analysis::default(), qp.clone(), 0.0);
    for origin in earlier.map(Origin::Warm).into_iter().chain(COLD) {
        loop {
            match minimise(oracle, (&shifted, &mut ()), goal, origin, &mut analysis).await? {
                (found, Ending::Solved) => {
                    return Ok(Some(qp.solution(found.step, found.rows, &found.cut_weights, added_shift)));
                }
                (_, Ending::Yielding) => return Ok(None),
                (_, Ending::RanOff) if qp.hessian.may_be_indefinite && added_shift < f64::MAX.sqrt() => {
                    added_shift = positive_or(
                        30.0 * added_shift,
                        1e-2 * positive_or(qp.force() / qp.length, positive_or(qp.hessian.shift, 1.0)),
                    );
                    shifted.hessian.shift = qp.hessian.shift + added_shift;
                }
                _ => break,
            }
        }
    }
    Ok(None)
}

/// The same to rounding. Where the Hessian leaves the program unbounded, its diagonal is raised, and by how much is reported.
pub(super) async fn solve(oracle: &Oracle, qp: &Qp) -> Result<Option<QpSolution>> {
    solve_to(oracle, qp, Goal::EXACT, None).await
}
