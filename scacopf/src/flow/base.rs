//! The power flow before any outage, from given set points.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use super::before::Before;
use super::circuit::Circuit;
use super::governors::{Governor, Governors};
use super::newton::Newton;
use super::upset::{Controls, Upset};
use crate::model::topology;
use crate::network::{Contingency, Limits, OperatingPoint};

/// Per unit. A given point with no larger mismatch is kept as it is, so that a dispatch which was tuned to a limit
/// stays on the same side of it.
const BALANCED: f64 = 1e-5;

pub struct BaseFlow {
    pub point: OperatingPoint,
    /// Islands, by their reference bus, whose slack generator alone could not balance them, so that all shared.
    pub shared: Vec<usize>,
    /// Islands that have load and no generator. They keep the given state.
    pub unsupplied: Vec<usize>,
    /// Islands for which no solution was found. They keep it too.
    pub unsolved: Vec<usize>,
}

/// The generators that balance an island: those at its reference bus, or else at the bus of its largest.
pub fn slack_generators(circuit: &Circuit, island: usize) -> Vec<usize> {
    let units = circuit.network.generators.iter().filter(|unit| circuit.islands[unit.bus] == island);
    let largest = units.rev().max_by(|a, b| a.p.max.total_cmp(&b.p.max));
    let station = circuit.station(island).or_else(|| circuit.station(largest?.bus));
    station.map_or_else(Vec::new, |station| circuit.stations[station].clone())
}

/// The voltages of `given` at generators' buses are the set points. Its other voltages are only a start.
pub fn solve(circuit: &Circuit, given: &OperatingPoint) -> BaseFlow {
    let (network, nothing) = (circuit.network, Contingency::default());
    let mut flow = BaseFlow { point: given.clone(), shared: Vec::new(), unsupplied: Vec::new(), unsolved: Vec::new() };
    let mut newton = Newton::new(circuit);
    for mut upset in Upset::all(circuit, &nothing, &given.p) {
        let island = upset.island;
        if !upset.is_supplied() {
            let has_load = |bus: usize| !upset.is_idle(bus) && network.buses[bus].load_p != 0.0;
            flow.unsupplied.extend((0..network.buses.len()).any(has_load).then_some(island));
            continue;
        }
        let slack = slack_generators(circuit, island).into_iter().map(|generator| (generator, 1.0));
        let inside = network.generators.iter().enumerate().filter(|(_, unit)| !upset.is_idle(unit.bus));
        let everyone = inside.map(|(generator, unit)| (generator, unit.participation)).filter(|unit| unit.1 > 0.0);
        let choices = [slack.collect::<Vec<_>>(), everyone.collect()];
        let solved = choices.iter().enumerate().filter(|(_, units)| !units.is_empty()).find_map(|(choice, units)| {
            let governor = |&(generator, share): &(usize, f64)| Governor { generator, share, room: Limits::OPEN };
            upset.governors = Governors::new(units.iter().map(governor).collect());
            let mut starts = [flow.point.clone(), flat(circuit, &upset, &flow.point)];
            if ignores_a_shift(circuit, &flow.point) {
                starts.reverse();
            }
            Some((choice, starts.iter().find_map(|start| solve_island(&mut newton, &upset, start))?))
        });
        match solved {
            Some((choice, point)) => {
                flow.point = point;
                flow.shared.extend((choice > 0).then_some(island));
            }
            None => flow.unsolved.push(island),
        }
    }
    flow
}

/// From angles that leave over 45° across a transformer's impedance, Newton's method finds a collapsed solution.
fn ignores_a_shift(circuit: &Circuit, point: &OperatingPoint) -> bool {
    let mut shifted = circuit.network.branches.iter().filter(|branch| branch.shift != 0.0);
    shifted.any(|branch| (point.angle[branch.from] - point.angle[branch.to] - branch.shift).cos() < FRAC_1_SQRT_2)
}

fn flat(circuit: &Circuit, upset: &Upset, given: &OperatingPoint) -> OperatingPoint {
    let angles = topology::no_load_angles(circuit.network, &vec![true; circuit.terminals.len()]);
    let mut point = given.clone();
    for bus in (0..angles.len()).filter(|&bus| !upset.is_idle(bus)) {
        point.angle[bus] = angles[bus] - angles[upset.island] + given.angle[upset.island];
        point.voltage[bus] = if circuit.station(bus).is_some() { given.voltage[bus] } else { 1.0 };
    }
    point
}

fn solve_island(newton: &mut Newton, upset: &Upset, start: &OperatingPoint) -> Option<OperatingPoint> {
    let (circuit, case) = (newton.sheet.circuit, (upset, &Controls::default()));
    let mut before = Before::new(circuit, start);
    newton.begin(&before, case);
    if newton.mismatches(&before).iter().flatten().all(|mismatch| mismatch.abs() <= BALANCED) {
        return Some(OperatingPoint { q: newton.sheet.point(&before, case).q, ..start.clone() });
    }
    // As in other programs, the slack keeps its voltage whatever that takes.
    before.slack_bus = slack_generators(circuit, upset.island).first().map(|&g| circuit.network.generators[g].bus);
    // Far from the solution the reactive outputs mean nothing, so their limits come second.
    before.has_reactive_limits = false;
    if !newton.solve(&before, case) {
        newton.begin(&before, case);
    }
    before.has_reactive_limits = true;
    newton.solve(&before, case).then(|| unwound(circuit, newton.sheet.point(&before, case), start, upset.island))
}

/// Takes out the whole turns by which a branch's angle differs from what it was at the start.
fn unwound(circuit: &Circuit, mut point: OperatingPoint, start: &OperatingPoint, island: usize) -> OperatingPoint {
    let (mut open, mut is_reached) = (vec![island], vec![false; start.angle.len()]);
    is_reached[island] = true;
    while let Some(bus) = open.pop() {
        for far in circuit.arms(circuit.places[bus]).iter().map(|arm| circuit.buses[arm.far as usize]) {
            if !std::mem::replace(&mut is_reached[far], true) {
                let change = (point.angle[far] - start.angle[far]) - (point.angle[bus] - start.angle[bus]);
                point.angle[far] -= TAU * (change / TAU).round();
                open.push(far);
            }
        }
    }
    point
}
