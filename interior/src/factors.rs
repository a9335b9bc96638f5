//! Sparse LDLᵀ factors without pivoting, in the order of the indices: column by column where they stay thin, and in
//! dense blocks where they fill.

use std::iter::Enumerate;
use std::ops::Range;
use std::slice::ChunksExact;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::simplicial::{self, SimplicialLdltRef, SymbolicSimplicialCholesky};
use faer::sparse::linalg::cholesky::supernodal::{self, SupernodalLdltRef, SymbolicSupernodalCholesky};
use faer::sparse::{FaerError, SparseColMat, SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par};

use crate::vector::{add_scaled, dot};

/// Operations for each entry of the factors, beyond which dense blocks repay their overhead.
const THICK: f64 = 50.0;

/// The factors, or what leads to them, do not fit in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

impl From<FaerError> for OutOfMemory {
    fn from(_: FaerError) -> Self {
        Self
    }
}

pub fn zeros<T: Clone + Default>(length: usize) -> Result<Vec<T>, OutOfMemory> {
    let mut zeros = Vec::new();
    zeros.try_reserve_exact(length).map_err(|_| OutOfMemory)?;
    zeros.resize(length, T::default());
    Ok(zeros)
}

/// The upper triangle of a symmetric pattern, sorted and without repeats.
pub fn upper_pattern(
    size: usize,
    entries: impl Iterator<Item = (usize, usize)>,
) -> Result<SymbolicSparseColMat<u32>, OutOfMemory> {
    let mut listed: Vec<[u32; 2]> = Vec::new();
    for (i, j) in entries {
        listed.try_reserve(1).map_err(|_| OutOfMemory)?;
        listed.push([i.min(j) as u32, i.max(j) as u32]);
    }
    i32::try_from(listed.len().max(size)).map_err(|_| OutOfMemory)?;
    // By row and then, stably, by column.
    for key in [0, 1] {
        let (mut next, mut sorted) = (vec![0; size + 1], zeros(listed.len())?);
        listed.iter().for_each(|entry| next[entry[key] as usize + 1] += 1);
        (0..size).for_each(|i| next[i + 1] += next[i]);
        for entry in listed {
            sorted[next[entry[key] as usize]] = entry;
            next[entry[key] as usize] += 1;
        }
        listed = sorted;
    }
    listed.dedup();
    let mut starts = vec![0; size + 1];
    listed.iter().for_each(|entry| starts[entry[1] as usize + 1] += 1);
    (0..size).for_each(|j| starts[j + 1] += starts[j]);
    Ok(SymbolicSparseColMat::new_checked(size, size, starts, None, listed.iter().map(|entry| entry[0]).collect()))
}

pub struct Analysis {
    pub upper: SymbolicSparseColMat<u32>,
    layout: Layout,
    /// Of a factorisation and a few solves, in units of about a nanosecond.
    pub operations: f64,
}

enum Layout {
    Columns(SymbolicSimplicialCholesky<u32>),
    /// With the lower triangle, whose values say where each entry is in the upper one.
    Blocks(Box<SymbolicSupernodalCholesky<u32>>, SparseColMat<u32, u32>),
}

impl Analysis {
    pub fn new(upper: SymbolicSparseColMat<u32>) -> Result<Self, OutOfMemory> {
        let size = upper.ncols();
        let by_columns = simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(size);
        let mut scratch =
            MemBuffer::new(by_columns.or(supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(size)));
        let stack = MemStack::new(&mut scratch);
        let (mut parents, mut counts) = (vec![0; size], vec![0; size]);
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, upper.as_ref(), stack);
        let total = |power: i32| counts.iter().map(|&count| f64::from(count).powi(power)).sum::<f64>();
        let operations = 0.7 * total(2).min(THICK * total(1)) + 0.03 * total(2) + 15.0 * total(1);
        let layout = if total(2) > THICK * total(1) {
            let blocks = supernodal::factorize_supernodal_symbolic_cholesky(
                upper.as_ref(),
                tree,
                &counts,
                stack,
                Default::default(),
            );
            // A stable sort by row is a transposition.
            let mut slots: Vec<u32> = (0..upper.row_idx().len() as u32).collect();
            slots.sort_by_key(|&slot| upper.row_idx()[slot as usize]);
            let lower = upper.as_ref().transpose().to_col_major()?;
            Layout::Blocks(Box::new(blocks?), SparseColMat::new(lower, slots))
        } else {
            let columns = simplicial::factorize_simplicial_symbolic_cholesky(upper.as_ref(), tree, &counts, stack);
            Layout::Columns(columns?)
        };
        Ok(Self { upper, layout, operations })
    }
}

pub struct Factors<'a> {
    analysis: &'a Analysis,
    values: Vec<f64>,
    /// The lower triangle while it is factorised, and a block's later rows during a solve.
    gathered: Vec<f64>,
    scratch: MemBuffer,
}

impl<'a> Factors<'a> {
    pub fn new(analysis: &'a Analysis) -> Result<Self, OutOfMemory> {
        let (entries, scratch) = match &analysis.layout {
            Layout::Columns(columns) => {
                (columns.len_val(), simplicial::factorize_simplicial_numeric_ldlt_scratch::<u32, f64>(columns.ncols()))
            }
            Layout::Blocks(blocks, _) => (
                blocks.len_val(),
                supernodal::factorize_supernodal_numeric_ldlt_scratch::<u32, f64>(blocks, Par::Seq, Default::default()),
            ),
        };
        let scratch = MemBuffer::try_new(scratch).map_err(|_| OutOfMemory)?;
        Ok(Self { analysis, values: zeros(entries)?, gathered: Vec::new(), scratch })
    }

    /// Takes the upper triangle, and counts the negative eigenvalues. `None` on a zero pivot.
    pub fn factorise(&mut self, upper: &[f64]) -> Option<usize> {
        let (values, stack, exact) = (&mut self.values, MemStack::new(&mut self.scratch), Default::default());
        match &self.analysis.layout {
            Layout::Columns(columns) => {
                let matrix = SparseColMatRef::new(self.analysis.upper.as_ref(), upper);
                simplicial::factorize_simplicial_numeric_ldlt(values, matrix, exact, columns, stack).ok()?;
                Some(columns.col_ptr()[..columns.ncols()].iter().filter(|&&at| values[at as usize] < 0.0).count())
            }
            Layout::Blocks(blocks, lower) => {
                self.gathered.clear();
                self.gathered.extend(lower.val().iter().map(|&slot| upper[slot as usize]));
                let (matrix, tuning) = (SparseColMatRef::new(lower.symbolic(), &self.gathered), Default::default());
                supernodal::factorize_supernodal_numeric_ldlt(values, matrix, exact, blocks, Par::Seq, stack, tuning)
                    .ok()?;
                let factors = SupernodalLdltRef::new(blocks, values);
                let blocks = (0..blocks.n_supernodes()).map(|node| factors.supernode(node).val());
                Some(blocks.map(|block| (0..block.ncols()).filter(|&j| block[(j, j)] < 0.0).count()).sum())
            }
        }
    }

    /// Replaces several right-hand sides, stored by rows, by L⁻¹ times them. Rows that are not reached are zero.
    /// Returns the rows that are, with their pivots, and how many entries of L were used.
    pub fn forward(&self, rows: &mut [f64], is_reached: &mut [bool]) -> (Vec<(usize, f64)>, usize) {
        let (width, mut pivots, mut entries) = (rows.len() / is_reached.len(), Vec::new(), 0);
        let mut eliminate = |j: usize, column: &[f64], below: &[u32]| {
            if !is_reached[j] {
                return;
            }
            pivots.push((j, column[0]));
            entries += column.len();
            // The entries that `below` does not name are those right under the pivot.
            let targets = (j + 1..j + column.len() - below.len()).chain(below.iter().map(|&i| i as usize));
            let (source, later) = rows[j * width..].split_at_mut(width);
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || {
                    for (i, entry) in targets.zip(&column[1..]) {
                        is_reached[i] = true;
                        add_scaled(&mut later[(i - j - 1) * width..][..width], -entry, source);
                    }
                },
            );
        };
        match &self.analysis.layout {
            Layout::Columns(columns) => {
                for (j, ends) in columns.col_ptr().windows(2).enumerate() {
                    let range = ends[0] as usize..ends[1] as usize;
                    eliminate(j, &self.values[range.clone()], &columns.row_idx()[range][1..]);
                }
            }
            Layout::Blocks(blocks, _) => {
                for (own, later, columns) in (0..blocks.n_supernodes()).map(|node| block(blocks, &self.values, node)) {
                    columns.for_each(|(j, column)| eliminate(own.start + j, &column[j..], later));
                }
            }
        }
        (pivots, entries)
    }

    /// Replaces the right-hand side by the solution.
    pub fn solve(&mut self, x: &mut [f64]) {
        match &self.analysis.layout {
            Layout::Columns(columns) => SimplicialLdltRef::new(columns, &self.values).solve_in_place_with_conj(
                Conj::No,
                MatMut::from_column_major_slice_mut(x, columns.ncols(), 1),
                Par::Seq,
                MemStack::new(&mut self.scratch),
            ),
            Layout::Blocks(blocks, _) => pulp::Arch::new().dispatch(
                #[inline(always)]
                || substitute(blocks, &self.values, x, &mut self.gathered),
            ),
        }
    }
}

/// A block's own columns, its later rows, and each of its columns of values with its place in the block.
#[inline(always)]
fn block<'a>(
    blocks: &'a SymbolicSupernodalCholesky<u32>,
    values: &'a [f64],
    node: usize,
) -> (Range<usize>, &'a [u32], Enumerate<ChunksExact<'a, f64>>) {
    let own = blocks.supernode_begin()[node] as usize..blocks.supernode_end()[node] as usize;
    let (later, starts) = (blocks.supernode(node).pattern(), blocks.col_ptr_for_val());
    let columns = values[starts[node] as usize..starts[node + 1] as usize].chunks_exact(own.len() + later.len());
    (own, later, columns.enumerate())
}

/// faer's own solve calls a matrix product for each block, and most blocks are too small to repay that.
#[inline(always)]
fn substitute(blocks: &SymbolicSupernodalCholesky<u32>, values: &[f64], x: &mut [f64], local: &mut Vec<f64>) {
    let block = |node: usize| block(blocks, values, node);
    for (own, later, columns) in (0..blocks.n_supernodes()).map(block) {
        local.clear();
        local.extend_from_slice(&x[own.clone()]);
        local.resize(own.len() + later.len(), 0.0);
        for (j, column) in columns {
            let value = local[j];
            local[j + 1..].iter_mut().zip(&column[j + 1..]).for_each(|(target, entry)| *target -= entry * value);
            x[own.start + j] = value / column[j];
        }
        later.iter().zip(&local[own.len()..]).for_each(|(&row, change)| x[row as usize] += change);
    }
    for (own, later, columns) in (0..blocks.n_supernodes()).rev().map(block) {
        local.clear();
        local.extend_from_slice(&x[own.clone()]);
        local.extend(later.iter().map(|&row| x[row as usize]));
        for (j, column) in columns.rev() {
            local[j] -= dot(&column[j + 1..], &local[j + 1..]);
        }
        x[own.clone()].copy_from_slice(&local[..own.len()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A band of the given half-width, whose every third pivot is negative, and a right-hand side for a known solution.
    #[test]
    fn both_layouts_solve_an_indefinite_system_and_count_its_negative_eigenvalues() {
        let size: usize = 300;
        for (width, has_blocks) in [(3, false), (80, true)] {
            let entries = (0..size).flat_map(|j| (j.saturating_sub(width)..=j).map(move |i| (i, j)));
            let analysis = Analysis::new(upper_pattern(size, entries.clone()).unwrap()).unwrap();
            assert_eq!(matches!(analysis.layout, Layout::Blocks(..)), has_blocks);
            let entry = |(i, j): (usize, usize)| match i == j {
                true if i % 3 == 0 => -200.0,
                true => 200.0,
                false => ((7 * i + 13 * j) as f64).sin(),
            };
            let (known, mut x) = (|i: usize| (i as f64).cos(), vec![0.0; size]);
            for (i, j) in entries.clone() {
                x[i] += entry((i, j)) * known(j);
                x[j] += if i == j { 0.0 } else { entry((i, j)) * known(i) };
            }
            let mut factors = Factors::new(&analysis).unwrap();
            assert_eq!(factors.factorise(&entries.map(entry).collect::<Vec<_>>()), Some(100));
            factors.solve(&mut x);
            x.iter().enumerate().for_each(|(i, found)| assert!((found - known(i)).abs() < 1e-12));
        }
    }
}
