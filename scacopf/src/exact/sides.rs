//! An outage that no power flow settles: solve its [`Program`], switch sides where the multipliers show a gain, and
//! solve again.

use std::sync::atomic::AtomicBool;

use super::baseline::Baseline;
use super::contrast::Contrast;
use super::program::{Program, SCALED_PRICE};
use super::settled::Settled;
use super::slope::Slope;
use crate::flow::{KEPT, Voltages, rating_gradient};
use crate::model::FITS;
use crate::model::prices::Side;
use crate::network::Contingency;
use ssqp_interior::{Solution, Start, Strategy, Structure, largest, solve_now};

const ROUNDS: usize = 12;
/// A round that gains less than this share is the last.
const SMALL_GAIN: f64 = 1e-3;
/// In the scaled program. The interior-point method leaves smaller multipliers on bounds that do not bind.
const BINDING: f64 = 1e-3;
/// Tried in turn until one converges. A start with multipliers does worse, since the sides have changed.
const STRATEGIES: [Strategy; 2] = [
    Strategy { barrier: 0.05, adaptive: true, max_iterations: 150 },
    Strategy { barrier: 1.0, adaptive: false, max_iterations: 300 },
];

pub struct Optimum {
    pub settled: Settled,
    /// The state is at least as good as the start either way.
    pub has_converged: bool,
    /// The program's best solution, and for each variable whether a bound that follows the base case holds it.
    solved: Option<(Solution, Vec<bool>)>,
}

impl Optimum {
    /// A round that gains no more than `enough` is the last.
    pub fn new(
        baseline: &Baseline,
        structure: &Structure,
        outage: &Contingency,
        (start, enough): (Settled, f64),
        halt: &AtomicBool,
    ) -> Self {
        let (circuit, before, mut program) = (baseline.circuit, &baseline.before.point, Program::new(baseline, outage));
        let buses: Vec<usize> = circuit.stations.iter().map(|units| circuit.network.generators[units[0]].bus).collect();
        let side = |rise: f64| (rise.abs() > KEPT).then_some(if rise > 0.0 { Side::Min } else { Side::Max });
        let mut sides: Vec<_> = buses.iter().map(|&bus| side(start.point.voltage[bus] - before.voltage[bus])).collect();
        let total = program.governors.units.iter().map(|unit| unit.moved(start.delta)).sum();
        let mut from = Start { x: [circuit.grid.pack(&start.point), vec![total]].concat(), ..Start::default() };
        let mut best = Self { settled: start, has_converged: false, solved: None };
        let mut least = f64::INFINITY;
        for _ in 0..ROUNDS {
            program.take_sides(&mut sides, &best.settled.point);
            let Some(solution) = attempt(&program, structure, &from, halt) else { break };
            let x = &solution.point.x;
            let found = Settled::new(baseline, outage, circuit.grid.unpack(x), program.governors.delta(x[x.len() - 1]));
            let (value, earlier) = (found.value(), sides.clone());
            let mut is_held = vec![false; x.len()];
            for (&bus, side) in buses.iter().zip(&mut sides) {
                let v = circuit.grid.v(bus);
                let (rise, output) = (-solution.gradient[v], solution.point.multipliers[2 * bus + 1]);
                let bound = if rise > 0.0 { program.state.bounds[v].max } else { program.state.bounds[v].min };
                is_held[v] =
                    bound == before.voltage[bus] && side.is_none_or(|side| (side == Side::Max) == (rise > 0.0));
                if is_held[v] && rise.abs() > BINDING && output.abs() > BINDING && (rise > 0.0) != (output > 0.0) {
                    // At the corner of the rule, and drawn along its other arm.
                    *side = side.is_none().then_some(if output > 0.0 { Side::Max } else { Side::Min });
                }
            }
            from.x.clone_from(x);
            if value < least {
                (best.has_converged, best.solved) = (solution.converged, Some((solution, is_held)));
                best.settled = found.or_cheaper(Some(best.settled));
            }
            if sides == earlier || least - value <= enough.max(SMALL_GAIN * value) {
                break;
            }
            least = value;
        }
        best
    }

    /// Of the value, in money.
    pub fn slope(&self, baseline: &Baseline, outage: &Contingency) -> Slope {
        let Some((Solution { point, gradient, .. }, is_held)) = &self.solved else { return Slope::default() };
        let (circuit, grid, mut direct) = (baseline.circuit, baseline.circuit.grid, Slope::default());
        let (after, governors, total) = (grid.unpack(&point.x), baseline.governors(outage), point.x[grid.variables()]);
        let voltages = Voltages::of(circuit, &after);
        for &(branch, duals) in &point.limits {
            for end in (0..2).filter(|&end| duals[end] > BINDING) {
                let rating = rating_gradient(circuit, &voltages.phasors, branch, end);
                baseline.coordinates.add_rating(
                    &mut direct,
                    &voltages.sizes,
                    branch,
                    rating.map(|entry| duals[end] * entry),
                );
            }
        }
        let limited = (grid.v(0)..grid.p(0)).filter(|&v| !is_held[v] && gradient[v].abs() > BINDING);
        direct.0.extend(limited.map(|v| (v, -gradient[v])));
        let total = match gradient[grid.variables()] {
            pull if pull < -BINDING && governors.room.max - total < BINDING => governors.room.max,
            pull if pull > BINDING && total - governors.room.min < BINDING => governors.room.min,
            _ => total,
        };
        let mut slope = Slope::default();
        let contrast = Contrast::new(baseline, outage, &after, &governors, total);
        slope.add(baseline.tariff.price / SCALED_PRICE, &contrast.slope(direct, &point.multipliers, None));
        slope
    }
}

/// The first solution that converges, or else the best that is finite.
fn attempt(program: &Program, structure: &Structure, from: &Start, halt: &AtomicBool) -> Option<Solution> {
    let mut best = None::<Solution>;
    for strategy in STRATEGIES {
        let solution = solve_now(program, structure, from, strategy, halt).expect(FITS);
        if solution.converged {
            return Some(solution);
        }
        let is_finite = solution.objective.is_finite()
            && largest(&solution.point.x).is_finite()
            && largest(&solution.gradient).is_finite();
        if is_finite && best.as_ref().is_none_or(|best| solution.objective < best.objective) {
            best = Some(solution);
        }
    }
    best
}
