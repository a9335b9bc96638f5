//! The step when C is known only through its projection: accelerated ascent on the concave dual.
//!
//! For multipliers y the best step is d(y) = P(x − pull(y)/α) − x, and the dual's gradient is the value of the rows
//! and cuts at d(y). With no rows and no cuts, that is a single projection.

use super::outer;
use super::program::{Qp, QpSolution};
use super::warm::WarmStart;
use crate::error::Result;
use crate::linalg::{all_finite, confine, difference, distance, dot, max_norm, plus_scaled, positive_or};
use crate::oracle::{Effort, Oracle};

/// The ascent either ends within a few steps or crawls.
const BRIEF: usize = 200;
const PATIENT: usize = 10_000;

/// Multipliers of the rows and then weights of the cuts, with what follows from them.
#[derive(Clone)]
struct DualPoint {
    y: Vec<f64>,
    step: Vec<f64>,
    gradient: Vec<f64>,
}

struct Dual<'a> {
    oracle: &'a Oracle,
    qp: &'a Qp,
    /// For each multiplier, the norm of its row. Scales both its step size and its residual.
    norms: Vec<f64>,
}

/// The Hessian must be scalar. None if a hard row stays violated.
pub(super) async fn solve(oracle: &Oracle, qp: &Qp, warm: &mut WarmStart) -> Result<Option<QpSolution>> {
    let dual = Dual { oracle, qp, norms: norms(qp) };
    let count = dual.norms.len();
    let start = if warm.multipliers.len() == count { warm.multipliers.clone() } else { vec![0.0; count] };
    let mut here = dual.at(dual.ascend(&start, &vec![0.0; count], 0.0)).await?;
    if oracle.supplied.projection && !qp.cuts.groups.is_empty() {
        here = climb(&dual, here, BRIEF).await?;
        if !dual.is_solved(&here)
            && let Some(solution) = outer::solve(oracle, qp, &mut warm.half_spaces).await?
        {
            warm.multipliers = here.y;
            return Ok(Some(solution));
        }
    }
    here = climb(&dual, here, PATIENT).await?;
    let solution = dual.solution(&here);
    warm.multipliers = if solution.is_some() { here.y } else { Vec::new() };
    Ok(solution)
}

async fn climb(dual: &Dual<'_>, mut here: DualPoint, iterations: usize) -> Result<DualPoint> {
    let (mut lead, mut momentum, mut rate) = (here.clone(), 0.0, 1.0);
    for _ in 0..iterations {
        if dual.is_solved(&here) || dual.diverges(&here) || !all_finite(&here.y) {
            break;
        }
        let entries = dual.qp.rows.values.len() + dual.qp.cuts.slopes.values.len() + 3 * here.step.len();
        dual.oracle.spend(Effort { iterations: 0, operations: 5.0 * entries as f64 }).await;
        let next = dual.at(dual.ascend(&lead.y, &lead.gradient, rate)).await?;
        let change = difference(&next.y, &lead.y);
        let curvature = dot(&change, &difference(&lead.gradient, &next.gradient));
        let allowed = dual.inner_product(&change, &change) / rate;
        if curvature > 1.01 * allowed && rate > 0.5 / dual.norms.len() as f64 {
            rate *= 0.5;
            continue;
        }
        rate = (rate * if curvature < 0.25 * allowed { 1.5 } else { 1.0 }).min(1e12);
        let advance = difference(&next.y, &here.y);
        // Momentum restarts whenever it points downhill.
        momentum = if dual.inner_product(&change, &advance) < 0.0 { 0.0 } else { momentum + 1.0 };
        let reach = (momentum - 1.0) / (momentum + 2.0);
        lead = if reach > 0.0 { dual.at(plus_scaled(&next.y, reach, &advance)).await? } else { next.clone() };
        here = next;
    }
    Ok(here)
}

/// A cut is measured by how it differs from the highest of its group, since the weights of a group sum to one.
fn norms(qp: &Qp) -> Vec<f64> {
    let length = |row| qp.rows.row(row).map(|(_, value)| value * value).sum::<f64>().sqrt();
    let mut norms: Vec<f64> = (0..qp.rows.len()).map(|row| positive_or(length(row), 1.0)).collect();
    let dense = |cut| {
        let mut slope = vec![0.0; qp.gradient.len()];
        qp.cuts.slopes.row(cut).for_each(|(j, value)| slope[j] = value);
        slope
    };
    for (group, top) in qp.cuts.groups.iter().zip(qp.cuts.highest(&qp.cuts.offsets)) {
        let reference = dense(top);
        let spreads: Vec<f64> = group.clone().map(|cut| distance(&dense(cut), &reference)).collect();
        let floor = positive_or(1e-4 * max_norm(&spreads).max(max_norm(&reference)), 1.0);
        norms.extend(spreads.iter().map(|spread| spread.max(floor)));
    }
    norms
}

impl Dual<'_> {
    async fn at(&self, y: Vec<f64>) -> Result<DualPoint> {
        let (rows, cuts) = y.split_at(self.qp.rows.len());
        let target = plus_scaled(&self.qp.origin, -1.0 / self.qp.hessian.shift, &self.qp.pull(rows, cuts));
        let step = difference(&self.oracle.project(target).await?, &self.qp.origin);
        let mut gradient = self.qp.rows.times(&step);
        gradient.extend(self.qp.cuts.relative_heights(&step));
        Ok(DualPoint { y, step, gradient })
    }

    fn step_size(&self, i: usize) -> f64 {
        self.qp.hessian.shift / (self.norms[i] * self.norms[i])
    }

    fn inner_product(&self, a: &[f64], b: &[f64]) -> f64 {
        (0..a.len()).map(|i| a[i] * b[i] / self.step_size(i)).sum()
    }

    /// One proximal gradient step. With rate 0, it only makes the multipliers admissible.
    fn ascend(&self, y: &[f64], gradient: &[f64], rate: f64) -> Vec<f64> {
        let (qp, m) = (self.qp, self.qp.rows.len());
        let mut next = Vec::with_capacity(y.len());
        for i in 0..m {
            let size = rate * self.step_size(i);
            let toward =
                |limit: f64, none: f64| if limit.is_finite() { y[i] + size * (gradient[i] - limit) } else { none };
            let above = toward(qp.ranges.upper[i], 0.0).max(0.0);
            let below = toward(qp.ranges.lower[i], 0.0).min(0.0);
            next.push(confine(above + below, -qp.penalties[i], qp.penalties[i]));
        }
        for group in &qp.cuts.groups {
            let members = group.start + m..group.end + m;
            let sizes: Vec<f64> = members.clone().map(|i| self.step_size(i)).collect();
            let moved: Vec<f64> = members.map(|i| y[i] + rate * self.step_size(i) * gradient[i]).collect();
            next.extend(onto_simplex(&moved, &sizes));
        }
        next
    }

    fn is_solved(&self, point: &DualPoint) -> bool {
        let (qp, next) = (self.qp, self.ascend(&point.y, &point.gradient, 1.0));
        // How far each multiplier would move the step in one more iteration, were C the whole space.
        let is_settled = |i: usize| {
            let movement = (next[i] - point.y[i]) * self.norms[i] / qp.hessian.shift;
            movement.abs() <= 1e-13 * qp.length + 1e-11 * max_norm(&point.step)
        };
        // The weights of nearly parallel cuts settle slowly, and matter little.
        let allowed = qp.tolerance.max(0.01 * qp.hessian.energy(&point.step));
        let may_stop_early = qp.tolerance > 0.0 && !qp.cuts.groups.is_empty();
        let is_near =
            |i: usize| (next[i] - point.y[i]).abs() * self.norms[i] / qp.hessian.shift <= 1e-4 * max_norm(&point.step);
        (0..next.len()).all(is_settled)
            || (may_stop_early && self.gap(point) <= allowed && (0..qp.rows.len()).all(|i| is_settled(i) || is_near(i)))
    }

    /// The primal objective less the dual one, but for any violation.
    fn gap(&self, point: &DualPoint) -> f64 {
        let (ranges, m) = (&self.qp.ranges, self.qp.rows.len());
        let slack = |i: usize| {
            let limit = if point.y[i] > 0.0 { ranges.upper[i] } else { ranges.lower[i] };
            if point.y[i] == 0.0 { 0.0 } else { (point.y[i] * (limit - point.gradient[i])).max(0.0) }
        };
        (0..m).map(slack).sum::<f64>() - dot(&point.y[m..], &point.gradient[m..])
    }

    /// Multipliers of hard rows grow without bound when those cannot hold.
    fn diverges(&self, point: &DualPoint) -> bool {
        let limit = 1e9 * (self.qp.force() + self.qp.hessian.shift * self.qp.length);
        (0..self.qp.rows.len()).any(|i| self.qp.penalties[i].is_infinite() && point.y[i].abs() * self.norms[i] > limit)
    }

    fn solution(&self, point: &DualPoint) -> Option<QpSolution> {
        let (qp, m) = (self.qp, self.qp.rows.len());
        let excess = qp.ranges.excess(&point.gradient[..m]);
        let allowed = 1e-7 * qp.length.max(max_norm(&point.step));
        if (0..m).any(|i| qp.penalties[i].is_infinite() && excess[i].abs() > allowed * self.norms[i]) {
            return None;
        }
        let (rows, weights) = point.y.split_at(m);
        Some(QpSolution { gap: self.gap(point), ..qp.solution(point.step.clone(), rows.to_vec(), weights, 0.0) })
    }
}

/// The weights max(0, value − level × size) at the level where they sum to one.
fn onto_simplex(values: &[f64], sizes: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| (values[b] / sizes[b]).total_cmp(&(values[a] / sizes[a])));
    let (mut value_sum, mut size_sum, mut level) = (0.0, 0.0, f64::NEG_INFINITY);
    for i in order {
        if values[i] / sizes[i] <= level {
            break;
        }
        value_sum += values[i];
        size_sum += sizes[i];
        level = (value_sum - 1.0) / size_sum;
    }
    values.iter().zip(sizes).map(|(value, size)| (value - level * size).max(0.0)).collect()
}
