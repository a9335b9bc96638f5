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
    pub single: Single<'a>,
}

/// The power flow of one outage.
pub struct Single<'a> {
    chord: Chord<'a, f64>,
    pub newton: Newton<'a>,
}

impl<'a, L: Lanes> Solver<'a, L> {
    pub fn new(circuit: &'a Circuit<'a>) -> Self {
        Self { chord: Chord::new(circuit), single: Single { chord: Chord::new(circuit), newton: Newton::new(circuit) } }
    }

    /// Calls `done` for each case, in any order, with the power flow and whether it is a solution. Stops early if that
    /// returns false. A `tolerance` on the mismatch above 0 trades accuracy for time.
    pub fn solve(
        &mut self,
        (before, shared): (&Before, &Shared),
        cases: &[Case],
        tolerance: f64,
        mut done: impl FnMut(usize, &mut Single<'a>, bool) -> bool,
    ) {
        let (quick, slow): (Vec<usize>, Vec<usize>) = (0..cases.len()).partition(|&index| suits(shared, cases[index]));
        let (single, tolerance, mut goes_on) = (&mut self.single, tolerance.max(before.circuit.tolerance), true);
        let chosen: Vec<Case> = quick.iter().map(|&index| cases[index]).collect();
        self.chord.run((before, shared), &chosen, (None, tolerance), &mut |nth, lane, norm| {
            let (case, newton) = (chosen[nth], &mut single.newton);
            newton.adopt(before, case, lane);
            let is_solved = norm <= tolerance || (norm < PROMISING && newton.solve(before, case)) || {
                newton.begin(before, case);
                newton.solve(before, case)
            };
            goes_on = done(quick[nth], single, is_solved);
            goes_on
        });
        for index in slow {
            goes_on = goes_on && {
                single.newton.begin(before, cases[index]);
                let is_solved = cases[index].0.is_supplied() && single.newton.solve(before, cases[index]);
                done(index, single, is_solved)
            };
        }
    }
}

impl Single<'_> {
    /// Goes on from the present state, with the controls of `case`. False if no solution was found.
    pub fn solve_again(&mut self, (before, shared): (&Before, &Shared), case: Case, tolerance: f64) -> bool {
        let tolerance = tolerance.max(before.circuit.tolerance);
        let (start, newton, mut reached) = (self.newton.sheet.voltages(), &mut self.newton, f64::INFINITY);
        if suits(shared, case) {
            self.chord.run((before, shared), &[case], (Some(&start), tolerance), &mut |_, lane, norm| {
                if norm < PROMISING {
                    newton.adopt(before, case, lane);
                    reached = norm;
                }
                true
            });
        }
        reached <= tolerance || newton.solve(before, case)
    }
}

fn suits(shared: &Shared, (upset, _): Case) -> bool {
    upset.island == shared.island && upset.is_supplied() && upset.cut_off.is_empty() && upset.outage.branches.len() <= 1
}
