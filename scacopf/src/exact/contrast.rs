//! How the network's equations after an outage differ from those before, which is what makes a [`Slope`] sparse.
//!
//! In the outputs and set points alone a gradient would be dense. But the base case keeps its own balances, so their gradients
//! may be subtracted with the outage's multipliers μ. What is left is `∇h + μ·(J_after − J_before)`, which is large
//! only near the limit and near the outage. It also leaves the base case's own curvature to the master problem.

use super::baseline::Baseline;
use super::coordinates::{Jacobian, jacobian};
use super::slope::{FAINT, Slope};
use crate::flow::lanes::Pair;
use crate::flow::{Governors, Voltages};
use crate::network::{Branch, Bus, Contingency, OperatingPoint};

/// Per unit. A generator clipped by less is taken to follow its base output, and a bus whose voltage let go by less
/// to follow its base reactive output. The tangent says that it does not, which holds only over a step this short.
const BARELY_CLIPPED: f64 = 2e-3;
const BARELY_SWITCHED: f64 = 2e-4;

/// `J_after − J_before`, for one outage.
pub struct Contrast<'a> {
    baseline: &'a Baseline<'a>,
    /// For each branch, its part of the four balances at its ends.
    branches: Vec<Jacobian>,
    /// For each bus, in its voltage.
    buses: Vec<Pair<f64>>,
    /// (variable, row, entry).
    others: Vec<(usize, usize, f64)>,
    /// The generators whose output after the outage is taken to move with that before.
    pub following: Vec<usize>,
}

impl<'a> Contrast<'a> {
    /// `total` is the response of `governors` in the state `after`.
    pub fn new(
        baseline: &'a Baseline<'a>,
        outage: &Contingency,
        after: &OperatingPoint,
        governors: &Governors,
        total: f64,
    ) -> Self {
        let (circuit, before) = (baseline.circuit, &baseline.before.point);
        let (network, grid, voltages) = (circuit.network, circuit.grid, Voltages::of(circuit, after));
        // A balance that the base case does not keep cannot be subtracted.
        let kept = |bus: usize| baseline.is_balanced[bus].map(f64::from);
        let branch = |(k, line): (usize, &Branch)| {
            let (now, then) = (jacobian(circuit, &voltages, k), &baseline.coordinates.jacobians[k]);
            let (service, kept) = (f64::from(!outage.branches.contains(&k)), [kept(line.from), kept(line.to)]);
            std::array::from_fn(|i| std::array::from_fn(|j| service * now[i][j] - kept[j / 2][j % 2] * then[i][j]))
        };
        let shunts = |i: usize, bus: &Bus, state: &OperatingPoint| {
            let twice = 2.0 * state.voltage[i];
            [bus.current_p + twice * bus.shunt_g, bus.current_q - twice * (bus.shunt_b + state.switched_b[i])]
        };
        let bus = |(i, bus): (usize, &Bus)| {
            let mut changed = bus.clone();
            outage.changes.iter().filter(|change| change.bus == i).for_each(|change| changed.apply(change));
            let (now, then) = (shunts(i, &changed, after), shunts(i, bus, before));
            [0, 1].map(|part| now[part] - kept(i)[part] * then[part])
        };

        let (mut others, mut following) = (Vec::new(), Vec::new());
        let (delta, is_spent) = (governors.delta(total), governors.is_spent(total));
        let mut is_clipped = vec![false; before.p.len()];
        // One that has no room either way does not respond at all.
        for unit in governors.units.iter().filter(|unit| unit.room.min < unit.room.max) {
            is_clipped[unit.generator] = is_spent || (unit.share * delta - unit.moved(delta)).abs() > BARELY_CLIPPED;
            following.extend((!is_clipped[unit.generator]).then_some(unit.generator));
        }
        for (g, unit) in network.generators.iter().enumerate() {
            let (runs, [real, reactive]) = (!outage.generators.contains(&g), kept(unit.bus));
            let is_alike = (after.q[g] - before.q[g]).abs() <= BARELY_CLIPPED
                && (after.voltage[unit.bus] - before.voltage[unit.bus]).abs() <= BARELY_SWITCHED;
            others.push((grid.p(g), 2 * unit.bus, real - f64::from(runs && !is_clipped[g])));
            others.push((grid.q(g), 2 * unit.bus + 1, reactive - f64::from(runs && is_alike)));
        }
        for (nth, &bus) in grid.switched.iter().enumerate() {
            let (range, b) = (network.buses[bus].switched_b, after.switched_b[bus]);
            let follows =
                b == before.switched_b[bus] || (range.min + BARELY_SWITCHED < b && b < range.max - BARELY_SWITCHED);
            let is_lost = outage.changes.iter().any(|change| change.bus == bus && change.loses_switched_shunt);
            let now = f64::from(follows && !is_lost) * after.voltage[bus].powi(2);
            others.push((grid.b(nth), 2 * bus + 1, kept(bus)[1] * before.voltage[bus].powi(2) - now));
        }
        others.retain(|entry| entry.2 != 0.0);
        let branches = network.branches.iter().enumerate().map(branch).collect();
        Self { baseline, branches, buses: network.buses.iter().enumerate().map(bus).collect(), others, following }
    }

    /// `direct` is the gradient of the function itself, and `multipliers` are those of the grid's rows. A voltage that
    /// generators hold at a limit hangs on their reactive output, which for such an `own` bus never just follows.
    pub fn slope(&self, mut direct: Slope, multipliers: &[f64], own: Option<usize>) -> Slope {
        let (circuit, grid) = (self.baseline.circuit, self.baseline.circuit.grid);
        let faint = FAINT * direct.steepest(grid);
        let mut voltages: Vec<f64> =
            self.buses.iter().zip(multipliers.chunks_exact(2)).map(|(own, y)| own[0] * y[0] + own[1] * y[1]).collect();
        for ((k, line), rows) in (0..).zip(&circuit.network.branches).zip(&self.branches) {
            let y = [2 * line.from, 2 * line.from + 1, 2 * line.to, 2 * line.to + 1].map(|row| multipliers[row]);
            let along = |row: &[f64; 4]| row[0] * y[0] + row[1] * y[1] + row[2] * y[2] + row[3] * y[3];
            let [real, reactive, common] =
                self.baseline.coordinates.in_flows(k, [along(&rows[0]), along(&rows[1]), along(&rows[2])]);
            voltages[line.from] += common;
            if real.abs().max(reactive.abs()) > faint {
                direct.0.extend([(grid.flow(k), real), (grid.flow(k) + 1, reactive)]);
            }
        }
        let own_units = own.and_then(|bus| circuit.station(bus)).map_or(&[][..], |station| &circuit.stations[station]);
        let is_own = |variable: usize| own_units.iter().any(|&g| grid.q(g) == variable);
        let others =
            self.others.iter().filter(|entry| !is_own(entry.0)).map(|&(j, row, entry)| (j, entry * multipliers[row]));
        let reactive = own_units.iter().map(|&g| (grid.q(g), multipliers[2 * circuit.network.generators[g].bus + 1]));
        let variables = (grid.v(0)..).zip(voltages).chain(others).chain(reactive);
        direct.0.extend(variables.filter(|entry| grid.effect(entry) > faint));
        direct.pruned(grid)
    }
}
