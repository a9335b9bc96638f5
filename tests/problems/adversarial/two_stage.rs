//! Two-stage linear programs with complete recourse, and a planted primal-dual pair.

use super::dice::{Dice, add_scaled, axis, dot, moved, scaled};
use super::plan::{Plan, Problem};
use super::sets::Set;
use std::sync::Arc;

/// min prices·y subject to Σ y[i] columns[i] ≥ need and y ≥ 0. The first columns buy each need outright.
struct SecondStage {
    columns: Vec<Vec<f64>>,
    prices: Vec<f64>,
}

impl SecondStage {
    fn new(dice: &mut Dice, rows: usize, shortage_price: f64) -> Self {
        let columns =
            (0..3 * rows).map(|i| if i < rows { axis(rows, i) } else { dice.vector(rows, -0.6, 1.0) }).collect();
        let prices =
            (0..3 * rows).map(|i| dice.between(0.5, 1.5) * if i < rows { shortage_price } else { 1.0 }).collect();
        Self { columns, prices }
    }

    /// The simplex method on the dual, max need·π subject to columns[i]·π ≤ prices[i] and π ≥ 0, from π = 0.
    fn duals(&self, need: &[f64]) -> Vec<f64> {
        let (m, count) = (need.len(), self.prices.len());
        // Each row reads: its basic variable = last entry − the other entries · the nonbasic variables.
        let mut table: Vec<Vec<f64>> =
            self.columns.iter().zip(&self.prices).map(|(a, q)| [a, &[*q][..]].concat()).collect();
        table.push([scaled(-1.0, need), vec![0.0]].concat());
        let (mut nonbasic, mut basic): (Vec<usize>, Vec<usize>) = ((0..m).collect(), (m..m + count).collect());
        let noise = 1e-14 * need.iter().map(|need| need.abs()).sum::<f64>();
        while let Some(j) = (0..m).filter(|&j| table[count][j] < -noise).min_by_key(|&j| nonbasic[j]) {
            let ratio = |i: &usize| table[*i][m] / table[*i][j];
            let i = (0..count).filter(|&i| table[i][j] > 1e-12).min_by(|a, b| ratio(a).total_cmp(&ratio(b))).unwrap();
            let pivot = std::mem::replace(&mut table[i][j], 1.0);
            let pivot_row = scaled(1.0 / pivot, &table[i]);
            for row in &mut table {
                let factor = std::mem::take(&mut row[j]);
                add_scaled(row, -factor, &pivot_row);
            }
            table[i] = pivot_row;
            std::mem::swap(&mut nonbasic[j], &mut basic[i]);
        }
        (0..m).map(|j| basic.iter().position(|&variable| variable == j).map_or(0.0, |i| table[i][m])).collect()
    }

    /// A need and duals that are optimal for it. Leaving out part of the basis puts the need on a kink.
    fn planted(&self, dice: &mut Dice, left_out: f64) -> (Vec<f64>, Vec<f64>) {
        let m = self.columns[0].len();
        let vertex = self.duals(&dice.vector(m, -0.5, 1.0));
        let is_tight = |(column, price): &(&Vec<f64>, &f64)| dot(column, &vertex) > **price - 1e-9;
        let used = self.columns.iter().zip(&self.prices).filter(is_tight).map(|(column, _)| column.clone());
        let surpluses = (0..m).filter(|&i| vertex[i] == 0.0).map(|i| scaled(-1.0, &axis(m, i)));
        let mut need = vec![0.0; m];
        for column in used.chain(surpluses) {
            add_scaled(&mut need, if dice.chance(left_out) { 0.0 } else { dice.between(0.2, 1.0) }, &column);
        }
        // The duals just beside a kink are optimal on it too.
        let beside = self.duals(&moved(&need, 1e-9, &dice.direction(m)));
        (need, moved(&scaled(0.7, &vertex), 0.3, &beside))
    }
}

/// Scenario k needs demand[k] − technology × x, and every variable serves several needs.
pub fn two_stage(mut plan: Plan) -> Problem {
    let (n, count) = (plan.n, plan.count());
    let (m, shortage_price) = (2 + plan.dice.below(5), plan.dice.pick(&[3.0, 10.0, 100.0]));
    plan.note(&format!("{m} needs, shortage at {shortage_price}"));
    let stage = SecondStage::new(&mut plan.dice, m, shortage_price);
    let draw = |dice: &mut Dice| (0..m).map(|_| dice.direction(n)).collect::<Vec<_>>();
    let (shared, is_technology_random) = (draw(&mut plan.dice), plan.dice.chance(0.5));
    let mut scenarios = Vec::new();
    for _ in 0..count {
        let technology = if is_technology_random { draw(&mut plan.dice) } else { shared.clone() };
        let (need, duals) = stage.planted(&mut plan.dice, (2.0 * n as f64 / (m * count) as f64).min(0.7));
        technology.iter().zip(duals).for_each(|(row, dual)| add_scaled(&mut plan.pull, -dual / count as f64, row));
        let demand: Vec<f64> = technology.iter().zip(need).map(|(row, need)| need + dot(row, &plan.best)).collect();
        scenarios.push((technology, demand));
    }
    plan.extra = Some(Arc::new(move |k, x, slope| {
        let (technology, demand) = &scenarios[k as usize];
        let need: Vec<f64> = technology.iter().zip(demand).map(|(row, demand)| demand - dot(row, x)).collect();
        let duals = stage.duals(&need);
        technology.iter().zip(&duals).for_each(|(row, dual)| add_scaled(slope, -dual, row));
        dot(&duals, &need)
    }));
    // Closed, since rounding could tilt a level ray downhill.
    plan.add_set(&[Set::Bounds, Set::Rows, Set::Rows, Set::Rows, Set::ProjectedBox, Set::Master], 10.0, false);
    plan.finish()
}
