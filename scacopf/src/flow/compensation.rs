//! The loss of a branch as a change of rank four in the shared factors (Alsac, Stott and Tinney, 1983).
//!
//! With E selecting the branch's ends and B its part of the Jacobian, `(LU − E·B·Eᵀ)⁻¹ = U⁻¹(I + P·C·Rᵀ)L⁻¹`, where
//! `P = L⁻¹E`, `R = U⁻ᵀE` and `C = (I − B·Rᵀ·P)⁻¹B`. P and R are 0 but on the ends' paths to the root of the
//! elimination tree, so the correction costs next to nothing.

use nalgebra::Matrix4;

use super::before::Before;
use super::lanes::{Lanes, Pair, Wide, power, product, spread};
use super::shared::Shared;
use super::substitution::Pass;

type Quad = [f64; 4];

#[derive(Default)]
pub struct Compensation {
    /// (place, its rows of P, its rows of R).
    path: Vec<(usize, [Quad; 2], [Quad; 2])>,
    gain: [Quad; 4],
}

impl Compensation {
    /// `zeros` has an entry for each place, and is left as it was.
    pub fn new(shared: &Shared, before: &Before, branch: usize, zeros: &mut [Pair<Wide>]) -> Self {
        let ends = before.circuit.terminals[branch].map(|terminal| terminal.place);
        let places = before.circuit.pattern.ancestors(ends.into_iter());
        let mut path: Vec<_> = places.iter().map(|&place| (place, [[0.0; 4]; 2], [[0.0; 4]; 2])).collect();
        for is_transposed in [false, true] {
            (0..4).for_each(|column| zeros[ends[column / 2]][column % 2].lanes_mut()[column] = 1.0);
            let pass = if is_transposed { Pass::UpperTransposedAlong(&places) } else { Pass::LowerAlong(&places) };
            shared.factors.substitute(pass, zeros);
            for (place, p, r) in &mut path {
                let solved = std::mem::replace(&mut zeros[*place], spread([0.0; 2]));
                *(if is_transposed { r } else { p }) = solved.map(|row| std::array::from_fn(|i| row.lanes()[i]));
            }
        }
        let mut across = [[0.0; 4]; 4];
        for (_, p, r) in &path {
            for (i, row) in across.iter_mut().enumerate() {
                (0..4).for_each(|j| row[j] += r[0][i] * p[0][j] + r[1][i] * p[1][j]);
            }
        }
        let [block, across] = [jacobian(before, branch), across].map(|rows| Matrix4::from_fn(|i, j| rows[i][j]));
        // With no correction the iteration soon gives up, and Newton's method takes over.
        let gain = (Matrix4::identity() - block * across).lu().solve(&block).unwrap_or_default();
        Self { path, gain: std::array::from_fn(|i| std::array::from_fn(|j| gain[(i, j)])) }
    }

    /// Between the forward and the backward substitution.
    #[inline(always)]
    pub fn apply<L: Lanes>(&self, x: &mut [Pair<L>], lane: usize) {
        let dot = |a: &Quad, b: &Quad| (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3]);
        let mut at_ends = [0.0; 4];
        for (place, _, r) in &self.path {
            let [first, second] = [x[*place][0].lanes()[lane], x[*place][1].lanes()[lane]];
            (0..4).for_each(|i| at_ends[i] += r[0][i] * first + r[1][i] * second);
        }
        let injection = self.gain.map(|row| dot(&row, &at_ends));
        for (place, p, _) in &self.path {
            (0..2).for_each(|row| x[*place][row].lanes_mut()[lane] += dot(&p[row], &injection));
        }
    }
}

/// B. A generator's bus has no reactive row, since it holds its voltage in the shared factors.
fn jacobian(before: &Before, branch: usize) -> [Quad; 4] {
    let (terminals, phasors) = (before.circuit.terminals[branch], &before.voltages.phasors);
    let mut block = [[0.0; 4]; 4];
    for (near, far) in [(0, 1), (1, 0)] {
        let (terminal, phasor) = (terminals[near], phasors[terminals[near].place]);
        let [p, q] = power(phasor, product(terminal.mutual, phasors[terminals[far].place]));
        let own = power(phasor, product(terminal.own, phasor));
        let rows = [([-q, p + 2.0 * own[0]], [q, p]), ([p, q + 2.0 * own[1]], [-p, q])];
        let count = if before.circuit.station_at[terminal.place].is_some() { 1 } else { 2 };
        for (row, (by_near, by_far)) in block[2 * near..][..count].iter_mut().zip(rows) {
            row[2 * near..][..2].copy_from_slice(&by_near);
            row[2 * far..][..2].copy_from_slice(&by_far);
        }
    }
    block
}
