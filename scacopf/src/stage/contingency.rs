//! Solving one contingency, with retries.

use std::sync::atomic::{AtomicBool, Ordering};

use serde::{Deserialize, Serialize};

use super::attempts::{ATTEMPTS, Attempt, Origin, Rivalry};
use super::{ContingencyProgram, Penalties, WarmStart};
use crate::model::FITS;
use crate::model::{ContingencyResult, Grid};
use crate::network::{Contingency, OperatingPoint};
use ssqp_interior::problem::{Program, Values};
use ssqp_interior::{Start, Strategy, Structure, solve_now};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solved {
    pub result: ContingencyResult,
    /// Of the value, with respect to the dispatch.
    pub subgradient: Vec<f64>,
    pub warm_start: WarmStart,
    /// Over all attempts.
    pub iterations: usize,
}

/// A solve depends on its arguments alone, so any number may run at once.
pub struct ContingencySolver<'a> {
    grid: &'a Grid<'a>,
    structure: Structure,
    penalties: Penalties,
    base: Vec<f64>,
}

impl<'a> ContingencySolver<'a> {
    /// A contingency with no earlier solution starts from `base`.
    pub fn new(grid: &'a Grid<'a>, penalties: Penalties, base: &OperatingPoint) -> Self {
        let mut base = grid.pack(base);
        base.push(0.0);
        Self { grid, structure: Structure::new(ContingencyProgram::shape(grid)).expect(FITS), penalties, base }
    }

    /// `None` if every attempt failed or `cancel` was set.
    pub fn solve(
        &self,
        outage: &Contingency,
        dispatch: &[f64],
        last: Option<&WarmStart>,
        cancel: &AtomicBool,
    ) -> Option<Solved> {
        let program = ContingencyProgram::new(self.grid, outage, dispatch, self.penalties);
        let mut iterations = 0;
        let mut attempt = |attempt: &Attempt| {
            let (start, strategy) = self.plan(&program, *attempt, dispatch, last)?;
            let solution = solve_now(&program, &self.structure, &start, strategy, cancel).expect(FITS);
            iterations += solution.iterations;
            solution.converged.then_some(solution)
        };
        let first = ATTEMPTS.iter().find_map(&mut attempt)?;
        let (best, rivalry) = Rivalry::challenge(last.map(|last| last.rivalry), first, attempt);
        let x = &best.point.x;
        (!cancel.load(Ordering::Relaxed)).then(|| Solved {
            result: self.describe(&program, x, best.objective / program.scale),
            subgradient: program.misses(x).map(|miss| -self.penalties.mu * miss).collect(),
            warm_start: WarmStart::new(dispatch, &best.point, rivalry),
            iterations,
        })
    }

    /// `None` if the attempt needs a last solution and there is none.
    fn plan(
        &self,
        program: &ContingencyProgram,
        (origin, strategy): Attempt,
        dispatch: &[f64],
        last: Option<&WarmStart>,
    ) -> Option<(Start, Strategy)> {
        let mut x = match origin {
            Origin::LastSolution => {
                // The harder the new dispatch pulls on the old solution, the further from its bounds it must start.
                let pull = program.scale * self.penalties.mu * last?.distance(dispatch);
                let barrier = (1e-3 * pull).clamp(1e-7, strategy.barrier);
                return Some((last?.start(), Strategy { barrier, ..strategy }));
            }
            Origin::BaseCase => self.base.clone(),
            Origin::Flat => program.state.flat_start(1.0),
            Origin::HighVoltage => program.state.flat_start(1.2),
            Origin::LowVoltage => program.state.flat_start(0.8),
        };
        program.schedule(&mut x);
        Some((Start { x, ..Start::default() }, strategy))
    }

    fn describe(&self, program: &ContingencyProgram, x: &[f64], value: f64) -> ContingencyResult {
        let mut values = Values::new(&self.structure.shape);
        program.values(x, &mut values);
        let redispatch = program.misses(x).map(f64::abs).sum();
        ContingencyResult { redispatch, ..ContingencyResult::of_state(&program.state, x, &values, value) }
    }
}
