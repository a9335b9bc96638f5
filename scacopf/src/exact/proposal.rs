//! The slacks, overloads and shunt moves that mend an outage's limits most cheaply, to first order.

use std::collections::BTreeMap;

use super::allocation::{Lever, allocate, settings};
use super::baseline::Baseline;
use super::rows::Row;
use crate::flow::{Controls, Limit, Upset};
use crate::network::Limits;

/// Prices here are multiples of the tariff's first. This stiffness of a slack adds 0.02% to it over that block.
pub const LEAST_STIFFNESS: f64 = 1e-2;
/// Shunts are free, but one that does next to nothing should stay where it is.
const SHUNT_FRICTION: f64 = 1e-3;
/// Of leaving a hard limit broken, far above the dearest block.
const UNMENDED: f64 = 1e5;
/// Slacks that join the problem at first, the most wanted. After that their number may double.
const JOINING: usize = 40;
const JOINING_ROUNDS: usize = 30;

pub struct Proposal {
    pub controls: Controls,
    /// For each row: the money that a unit more of height would cost, its part of the value, and its height after.
    pub prices: Vec<f64>,
    pub shares: Vec<f64>,
    pub heights: Vec<f64>,
    /// A hard limit is beyond what slacks can mend.
    pub is_hopeless: bool,
}

impl Proposal {
    /// `aims` are the heights to reach. Shunts move if they are given a stiffness, and `voltages` are the buses'.
    pub fn new(
        baseline: &Baseline,
        (upset, controls): (&Upset, &Controls),
        (rows, aims): (&[Row], &[f64]),
        stiffness: f64,
        shunts: Option<(f64, &dyn Fn(usize) -> f64)>,
    ) -> Self {
        let (tariff, [second, third]) = (baseline.tariff, baseline.tariff.kinks());
        let (dearer, dearest) = (1.0 + second.rise, 1.0 + second.rise + third.rise);
        let rising = [(second.at, 1.0), (third.at, dearer), (f64::INFINITY, dearest)];
        let both_ways = [&[(-third.at, -dearest), (-second.at, -dearer), (0.0, -1.0)][..], &rising].concat();
        let (unmended, friction) =
            ([(f64::INFINITY, UNMENDED)], [(0.0, -SHUNT_FRICTION), (f64::INFINITY, SHUNT_FRICTION)]);
        let effects = |row: usize, size: f64| rows.iter().map(|r| -size * r.multipliers[row] / r.leverage).collect();
        let present = |settings: &[(usize, f64)]| settings.iter().copied().collect::<BTreeMap<_, _>>();
        let (present_shunts, present_slacks) = (present(&controls.shunts), present(&controls.slacks));
        let find = |settings: &BTreeMap<usize, f64>, index: usize| settings.get(&index).copied().unwrap_or(0.0);

        // Each limit may stay broken, then come the shunts, then the slacks that have joined.
        let (mut levers, mut heights) = (Vec::new(), Vec::new());
        for (j, (row, aim)) in rows.iter().zip(aims).enumerate() {
            let is_soft = matches!(row.limit, Limit::Rating(_));
            let centre = if is_soft { row.height.max(0.0) } else { 0.0 };
            let effects = (0..rows.len())
                .map(|i| {
                    if i != j {
                        0.0
                    } else if is_soft {
                        -1.0 / row.leverage
                    } else {
                        -1.0
                    }
                })
                .collect();
            let (range, pieces) =
                (Limits { min: 0.0, max: f64::INFINITY }, if is_soft { &rising[..] } else { &unmended });
            levers.push(Lever { effects, centre, stiffness: LEAST_STIFFNESS, range, pieces });
            heights.push((row.height - centre - aim) / row.leverage);
        }
        let movable =
            baseline.circuit.grid.switched.iter().filter(|&&bus| upset.keeps_shunt(bus) && !upset.is_idle(bus));
        let mut moved = Vec::new();
        for (&bus, (stiffness, voltage)) in movable.filter_map(|bus| Some((bus, shunts?))) {
            let change = |wanted: f64| baseline.before.switched(bus, wanted) - baseline.before.point.switched_b[bus];
            let (centre, range) =
                (change(find(&present_shunts, bus)), Limits { min: change(f64::MIN), max: change(f64::MAX) });
            levers.push(Lever {
                effects: effects(2 * bus + 1, voltage(bus).powi(2)),
                centre,
                stiffness,
                range,
                pieces: &friction,
            });
            moved.push(bus);
        }
        let (mut slacks, mut duals) = (Vec::new(), vec![0.0; rows.len()]);
        let mut joining: Vec<usize> = controls.slacks.iter().map(|slack| slack.0).collect();
        let mut reached = Vec::new();
        for _ in 0..JOINING_ROUNDS {
            for row in joining {
                let (effects, centre) = (effects(row, 1.0), find(&present_slacks, row));
                levers.push(Lever { effects, centre, stiffness, range: Limits::OPEN, pieces: &both_ways });
                slacks.push(row);
            }
            reached = allocate(&heights, &levers, &mut duals);
            joining = most_wanted(rows, &duals, &slacks, JOINING.max(slacks.len()));
            if joining.is_empty() {
                break;
            }
        }

        let settings = settings(&levers, &duals);
        let (left, rest) = settings.split_at(rows.len());
        let used = |names: &[usize], settings: &[f64]| {
            names.iter().copied().zip(settings.iter().copied()).filter(|s| s.1 != 0.0).collect()
        };
        let slacks: Vec<(usize, f64)> = used(&slacks, &rest[moved.len()..]);
        let prices: Vec<f64> = rows.iter().zip(&duals).map(|(row, dual)| tariff.price * dual / row.leverage).collect();
        // The slacks' cost is shared by what each limit gains from them.
        let gain = |(row, price): (&Row, &f64)| {
            price * slacks.iter().map(|&(i, u)| row.multipliers[i] * u).sum::<f64>().max(0.0)
        };
        let gains: Vec<f64> = rows.iter().zip(&prices).map(gain).collect();
        let rate = slacks.iter().map(|slack| tariff.of(slack.1)).sum::<f64>()
            / gains.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        Self {
            shares: gains
                .iter()
                .zip(left)
                .map(|(&gain, &left)| if gain > 0.0 { rate * gain } else { 0.0 } + tariff.of(left))
                .collect(),
            heights: rows
                .iter()
                .zip(reached)
                .zip(aims.iter().zip(left))
                .map(|((row, height), (aim, left))| height * row.leverage + aim + left)
                .collect(),
            is_hopeless: rows.iter().zip(left).any(|(row, &left)| left > 0.0 && !matches!(row.limit, Limit::Rating(_))),
            controls: Controls {
                shunts: if shunts.is_some() { used(&moved, rest) } else { controls.shunts.clone() },
                slacks,
            },
            prices,
        }
    }

    pub fn value(&self) -> f64 {
        self.shares.iter().sum()
    }
}

/// Among the slacks that have not `joined`, those that would be worth their price.
fn most_wanted(rows: &[Row], duals: &[f64], joined: &[usize], count: usize) -> Vec<usize> {
    let mut pulls = vec![0.0; rows.first().map_or(0, |row| row.multipliers.len())];
    for (row, dual) in rows.iter().zip(duals).filter(|(_, dual)| **dual > 0.0) {
        let weight = dual / row.leverage;
        pulls.iter_mut().zip(&row.multipliers).for_each(|(pull, multiplier)| *pull += weight * multiplier);
    }
    joined.iter().filter(|_| !rows.is_empty()).for_each(|&row| pulls[row] = 0.0);
    let mut wanted: Vec<usize> = (0..pulls.len()).filter(|&row| pulls[row].abs() > 1.0 + LEAST_STIFFNESS).collect();
    if wanted.len() > count {
        wanted.select_nth_unstable_by(count, |&a, &b| pulls[b].abs().total_cmp(&pulls[a].abs()));
        wanted.truncate(count);
    }
    wanted
}
