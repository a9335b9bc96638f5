//! The library's scenarios. Each is one cause of cost, summed over all outages.
//!
//! Nobody knows at the start which limits will matter, so a round has a fixed number of slots, and gives them out as
//! causes appear. The first slot holds the sum of those that come too late for one of their own.

use std::collections::BTreeMap;

use ssqp::Solver;

use crate::exact::{Cause, Plane, Sheaf};
use crate::flow::Circuit;

const MOST_SLOTS: usize = 768;
/// A cause that costs nothing yet gets a slot only while this share of them is free.
const KEPT_FREE: f64 = 0.3;

pub fn count(circuit: &Circuit, contingencies: usize) -> usize {
    (1 + circuit.terminals.len() + circuit.buses.len() + contingencies).min(MOST_SLOTS)
}

/// For each slot, its sheaves. `causes` has those of all slots but the first, and grows.
pub fn assign(mut sheaves: Vec<Sheaf>, causes: &mut Vec<Cause>, count: usize) -> Vec<Vec<Sheaf>> {
    let known: BTreeMap<Cause, usize> = causes.iter().copied().zip(1..).collect();
    let mut slots: Vec<Vec<Sheaf>> = std::iter::repeat_with(Vec::new).take(count).collect();
    sheaves.sort_by(|a, b| b.tangent.value.total_cmp(&a.tangent.value).then(a.distance.total_cmp(&b.distance)));
    for sheaf in sheaves {
        let (is_awake, free) = (sheaf.tangent.value > 0.0, count - 1 - causes.len());
        if let Some(&slot) = known.get(&sheaf.cause) {
            slots[slot].push(sheaf);
        } else if free as f64 > if is_awake { 0.0 } else { KEPT_FREE * count as f64 } {
            causes.push(sheaf.cause);
            slots[causes.len()].push(sheaf);
        } else if is_awake {
            slots[0].push(sheaf);
        }
    }
    slots
}

/// Answers for one slot of `count`, all of which the library takes to be equally likely.
pub fn answer(
    solver: &mut Solver,
    circuit: &Circuit,
    position: usize,
    sheaves: &[Sheaf],
    count: usize,
) -> Result<(), ssqp::Error> {
    let (mut slope, scale) = (vec![0.0; circuit.grid.links().len()], count as f64);
    let sum = |planes: &mut dyn Iterator<Item = &Plane>, slope: &mut [f64]| {
        slope.fill(0.0);
        planes
            .inspect(|plane| plane.slope.spread(circuit.grid, scale, slope))
            .map(|plane| scale * plane.value)
            .sum::<f64>()
    };
    if let [sheaf] = sheaves {
        for plane in &sheaf.planes {
            let value = sum(&mut [plane].into_iter(), &mut slope);
            solver.add_plane(position, ssqp::Plane::Lower, value, &slope)?;
        }
    }
    let value = sum(&mut sheaves.iter().map(|sheaf| &sheaf.tangent), &mut slope);
    solver.answer_scenario(position, value, &slope)
}
