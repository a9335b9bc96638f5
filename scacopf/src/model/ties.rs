//! Linear constraints between generators' outputs: capability curves, constant power factors and DC links.

use super::Grid;
use crate::network::{Capability, Line};
use ssqp_interior::problem::{Price, Shape};

/// Breaking a tie does no more than breaking a bus's balance would, so at this multiple of that price it holds.
const DEARER: f64 = 1e3;

/// `offset + Σ coefficient·x` is at most 0, or is 0.
#[derive(Clone, Copy, Debug)]
pub struct Tie {
    pub generator: usize,
    pub offset: f64,
    /// The variable that the tie determines, then the one on which that depends.
    pub terms: [(usize, f64); 2],
    pub is_equality: bool,
}

impl Tie {
    pub fn all(grid: &Grid) -> Vec<Self> {
        // sign·(x[dependent] − line(x[given])).
        let tie = |generator, (dependent, given), line: Line, sign: f64, is_equality| Self {
            generator,
            offset: -sign * line.offset,
            terms: [(dependent, sign), (given, -sign * line.slope)],
            is_equality,
        };
        let mut ties = Vec::new();
        for (g, generator) in grid.network.generators.iter().enumerate() {
            let Some(Capability { lower, upper }) = generator.capability else { continue };
            let variables = (grid.q(g), grid.p(g));
            if lower == upper {
                ties.push(tie(g, variables, upper, 1.0, true));
                continue;
            }
            let sides = [(lower, -1.0), (upper, 1.0)].into_iter().filter(|(line, _)| line.offset.is_finite());
            ties.extend(sides.map(|(line, sign)| tie(g, variables, line, sign, false)));
        }
        let links = grid.network.links.iter();
        ties.extend(links.map(|link| tie(link.to, (grid.p(link.to), grid.p(link.from)), link.delivery, 1.0, true)));
        ties
    }

    /// Adds its row, which must be eliminated after both of its variables.
    pub fn declare(&self, shape: &mut Shape) {
        let row = shape.rows();
        shape.partners.push(self.is_equality.then_some(self.terms[0].0));
        shape.jacobian.extend(self.terms.map(|(variable, _)| (row, variable)));
    }

    /// Of its row's two slacks, in a program whose balances have this price.
    pub fn prices(&self, balance: Price) -> [Price; 2] {
        let dearer = balance.scaled(DEARER);
        [dearer, if self.is_equality { dearer } else { Price::FREE }]
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        self.offset + self.terms.iter().map(|&(variable, coefficient)| coefficient * x[variable]).sum::<f64>()
    }

    pub fn violation(&self, x: &[f64]) -> f64 {
        if self.is_equality { self.value(x).abs() } else { self.value(x).max(0.0) }
    }
}
