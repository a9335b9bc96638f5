//! The step for a program with cuts, when C is known only through its projection.
//!
//! Each projection of an outside point reveals a half-space that holds C. The program over those half-spaces bounds the
//! true one from below, and the projection of its solution bounds it from above.

use super::program::{Outcome, Qp, QpSolution};
use super::{active_set, interior};
use crate::error::Result;
use crate::linalg::{Rows, add_scaled, difference, dot, norm, plus_scaled};
use crate::oracle::Oracle;
use crate::problem::Ranges;

/// A set that needs more is curved in too many ways for half-spaces.
const MAX_ROUNDS: usize = 30;
const MAX_HALF_SPACES: usize = 100;

/// normal·x ≤ level, with a normal of unit length.
#[derive(Clone, Debug)]
pub(crate) struct HalfSpace {
    normal: Vec<f64>,
    level: f64,
}

/// The Hessian must be scalar, and every row elastic. None if the bounds do not meet, as on a set curved many ways.
pub(super) async fn solve(oracle: &Oracle, qp: &Qp, known: &mut Vec<HalfSpace>) -> Result<Option<QpSolution>> {
    // Half-spaces come too close to parallel to tell apart before they reach such accuracy.
    if qp.tolerance < 1e-10 * qp.force() * qp.length {
        return Ok(None);
    }
    for _ in 0..MAX_ROUNDS {
        let outer = within(qp, known);
        let relaxed = match active_set::solve_if_small(oracle, &outer).await {
            Outcome::Solved(solution) => Some(solution),
            _ => interior::solve(oracle, &outer).await?,
        };
        let Some(mut relaxed) = relaxed else { break };
        for (half_space, multiplier) in known.iter().zip(relaxed.rows.split_off(qp.rows.len())) {
            add_scaled(&mut relaxed.normal, multiplier, &half_space.normal);
        }
        let step = project(oracle, qp, &relaxed.step, known).await?;
        let (value, bound) = (qp.value(&step), qp.value(&relaxed.step));
        let spoilt = qp.row_distance(&step) - qp.row_distance(&relaxed.step);
        let is_close = value - bound <= qp.tolerance.max(0.01 * (qp.value(&vec![0.0; step.len()]) - value));
        if is_close && spoilt <= 1e-11 * qp.length + 1e-3 * norm(&step) {
            return Ok(Some(QpSolution { step, gap: (value - bound).max(0.0), ..relaxed }));
        }
        // Where C would stop a push as hard as the one that the half-spaces bear.
        project(oracle, qp, &plus_scaled(&relaxed.step, 1.0 / qp.hessian.shift, &relaxed.normal), known).await?;
        known.drain(..known.len().saturating_sub(MAX_HALF_SPACES));
    }
    Ok(None)
}

fn within(qp: &Qp, half_spaces: &[HalfSpace]) -> Qp {
    let (mut rows, mut ranges) = (Rows::default(), Ranges::default());
    for HalfSpace { normal, level } in half_spaces {
        rows.push(normal.iter().copied().enumerate().filter(|entry| entry.1 != 0.0));
        // The origin is in C, whatever the rounding says.
        ranges.push(f64::NEG_INFINITY, (level - dot(normal, &qp.origin)).max(0.0));
    }
    qp.clone().with_rows(&rows, &ranges, &vec![f64::INFINITY; half_spaces.len()])
}

/// Projects a step, and notes the half-space that this reveals.
async fn project(oracle: &Oracle, qp: &Qp, step: &[f64], known: &mut Vec<HalfSpace>) -> Result<Vec<f64>> {
    let point = plus_scaled(&qp.origin, 1.0, step);
    let nearest = oracle.project(point.clone()).await?;
    let mut normal = difference(&point, &nearest);
    let distance = norm(&normal);
    // The direction of a shorter move is mostly rounding, or the error of the caller's projection.
    if distance > 1e-8 * qp.length {
        normal.iter_mut().for_each(|entry| *entry /= distance);
        known.push(HalfSpace { level: dot(&normal, &nearest), normal });
    }
    Ok(difference(&nearest, &qp.origin))
}
