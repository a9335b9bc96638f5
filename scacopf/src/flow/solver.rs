//! Solving a list of outages: through the shared factors where that works, and by Newton's method elsewhere.

use super::before::Before;
use super::chord::Chord;
use super::circuit::Circuit;
use super::lanes::{Lanes, Wide};
use super::newton::Newton;
use super::shared::Shared;
use super::sheet::Case;

/// Per unit. Newton's method goes on from a chord iteration that got its mismatch below this.
const PROMISING: f64 = 0.1;

/// Its buffers are large, so each thread keeps one.
pub struct Solver<'a, L = Wide> {
    chord: Chord<'a, L>,
    pub newton: Newton<'a>,
}

impl<'a, L: Lanes> Solver<'a, L> {
    pub fn new(circuit: &'a Circuit<'a>) -> Self {
        Self { chord: Chord::new(circuit), newton: Newton::new(circuit) }
    }

    /// Calls `done` for each case, in any order, with the power flow and whether it is a solution. Stops early if that
    /// returns false. A `tolerance` on the mismatch above 0 trades accuracy for time.
    pub fn solve(
        &mut self,
        (before, shared): (&Before, &Shared),
        cases: &[Case],
        tolerance: f64,
        mut done: impl FnMut(usize, &mut Newton<'a>, bool) -> bool,
    ) {
        let (circuit, newton) = (before.circuit, &mut self.newton);
        let suits = |&index: &usize| {
            let upset = cases[index].0;
            let is_inside = upset.governors.units.first().is_some_and(|unit| {
                circuit.islands[circuit.network.generators[unit.generator].bus] == shared.island
            });
            is_inside && upset.cut_off.is_empty() && upset.outage.branches.len() <= 1
        };
        let (quick, slow): (Vec<usize>, Vec<usize>) = (0..cases.len()).partition(suits);
        let (tolerance, mut goes_on) = (tolerance.max(circuit.tolerance), true);
        let chosen: Vec<Case> = quick.iter().map(|&index| cases[index]).collect();
        self.chord.run((before, shared), &chosen, tolerance, &mut |nth, lane, norm| {
            let case = chosen[nth];
            newton.adopt(before, case, lane);
            if norm > tolerance { super::newton::stat(3); }
            let is_solved = norm <= tolerance || (norm < PROMISING && newton.solve(before, case)) || {
                newton.begin(before, case);
                newton.solve(before, case)
            };
            goes_on = done(quick[nth], newton, is_solved);
            goes_on
        });
        for index in slow {
            goes_on = goes_on && {
                newton.begin(before, cases[index]);
                let is_solved = cases[index].0.is_supplied() && newton.solve(before, cases[index]);
                done(index, newton, is_solved)
            };
        }
    }
}
