//! Low-rank terms as a dense border of the sparse matrix: `M + Vᵀ S V` is solved as `[M Vᵀ; V −S]`, for signs S.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::{factor, solve};
use faer::{Accum, MatMut, MatRef, Par};

use crate::factors::{Factors, OutOfMemory, zeros};
use crate::low_rank::{LowRank, lower_product};

/// Rows of L⁻¹Vᵀ that are multiplied at a time, so that they stay in the cache.
const PANEL: usize = 256;

#[derive(Default)]
pub struct Border {
    pub terms: Vec<LowRank>,
    /// L⁻¹Vᵀ, by rows.
    eliminated: Vec<f64>,
    /// The factors of the Schur complement −S − V M⁻¹Vᵀ, by columns.
    complement: Vec<f64>,
    /// Of the latest factorisation.
    pub operations: f64,
}

impl Border {
    pub fn signs(&self) -> impl Iterator<Item = f64> {
        self.terms.iter().flat_map(|term| term.signs.iter().copied())
    }

    pub fn rank(&self) -> usize {
        self.terms.iter().map(|term| term.signs.len()).sum()
    }

    /// Makes room for the terms, beside a sparse matrix of this size.
    pub fn reserve(&mut self, size: usize) -> Result<(), OutOfMemory> {
        let rank = self.rank();
        if self.complement.len() != rank * rank {
            (self.eliminated, self.complement) = (zeros(size * rank)?, zeros(rank * rank)?);
        }
        Ok(())
    }

    /// Counts the negative eigenvalues that the terms add to those of M. `None` on a zero pivot.
    pub fn factorise(&mut self, factors: &Factors, position: &[usize]) -> Option<isize> {
        let rank = self.rank();
        if rank == 0 {
            return Some(0);
        }
        // Only the rows that the elimination reaches are written, and they are cleared as they are used.
        let mut is_reached = vec![false; position.len()];
        let vectors = self.terms.iter().flat_map(|term| term.vectors().map(move |vector| (&term.variables, vector)));
        for (nth, (variables, vector)) in vectors.enumerate() {
            for (&j, &entry) in variables.iter().zip(vector) {
                (self.eliminated[position[j] * rank + nth], is_reached[position[j]]) = (entry, true);
            }
        }
        let (pivots, entries) = factors.forward(&mut self.eliminated, &mut is_reached);
        self.complement.fill(0.0);
        let signs = self.terms.iter().flat_map(|term| &term.signs);
        self.complement.iter_mut().step_by(rank + 1).zip(signs).for_each(|(entry, sign)| *entry = -sign);
        let (mut plain, mut divided) = (Vec::new(), Vec::new());
        for panel in pivots.chunks(PANEL) {
            plain.clear();
            divided.clear();
            for &(row, pivot) in panel {
                let (row, inverse) = (&mut self.eliminated[row * rank..][..rank], pivot.recip());
                plain.extend_from_slice(row);
                divided.extend(row.iter().map(|entry| entry * inverse));
                row.fill(0.0);
            }
            let [plain, divided] =
                [&plain, &divided].map(|rows| MatRef::from_column_major_slice(rows, rank, panel.len()));
            lower_product(&mut self.complement, Accum::Add, plain, divided.transpose(), -1.0);
        }
        self.operations = rank as f64 * (0.3 * entries as f64 + pivots.len() as f64 * (2.0 + 0.03 * rank as f64));

        let mut scratch = MemBuffer::new(factor::cholesky_in_place_scratch::<f64>(rank, Par::Seq, Default::default()));
        let (square, stack) =
            (MatMut::from_column_major_slice_mut(&mut self.complement, rank, rank), MemStack::new(&mut scratch));
        factor::cholesky_in_place(square, Default::default(), Par::Seq, stack, Default::default()).ok()?;
        let negative = self.complement.iter().step_by(rank + 1).filter(|&&pivot| pivot < 0.0).count();
        Some(negative as isize - self.signs().filter(|&sign| sign > 0.0).count() as isize)
    }

    /// V x
    pub fn products(&self, x: &[f64], position: &[usize]) -> Vec<f64> {
        let mut products = Vec::new();
        self.terms.iter().for_each(|term| term.products(x, |j| position[j], &mut products));
        products
    }

    /// right −= Vᵀu
    pub fn subtract(&self, right: &mut [f64], position: &[usize], mut u: &[f64]) {
        for term in &self.terms {
            term.add_to(right, |j| position[j], -1.0, u);
            u = &u[term.signs.len()..];
        }
    }

    /// Replaces the right-hand side of the bordered system by its solution.
    pub fn solve(&self, factors: &mut Factors, position: &[usize], unknowns: &mut [f64]) {
        let (x, u) = unknowns.split_at_mut(position.len());
        if !u.is_empty() {
            let mut unbordered = x.to_vec();
            factors.solve(&mut unbordered);
            u.iter_mut().zip(self.products(&unbordered, position)).for_each(|(u, product)| *u -= product);
            let (rank, square) = (u.len(), MatRef::from_column_major_slice(&self.complement, u.len(), u.len()));
            let column = MatMut::from_column_major_slice_mut(u, rank, 1);
            solve::solve_in_place(square, square.diagonal(), column, Par::Seq, MemStack::new(&mut []));
            self.subtract(x, position, u);
        }
        factors.solve(x);
    }
}
