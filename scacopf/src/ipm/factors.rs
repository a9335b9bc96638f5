//! Sparse LDLᵀ factors without pivoting, in the order of the indices: column by column where they stay thin, and in
//! dense blocks where cuts or a large grid fill them.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::simplicial::{self, SimplicialLdltRef, SymbolicSimplicialCholesky};
use faer::sparse::linalg::cholesky::supernodal::{self, SupernodalLdltRef, SymbolicSupernodalCholesky};
use faer::sparse::{SparseColMat, SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par};

/// Operations for each entry of the factors, beyond which dense blocks repay their overhead.
const THICK: f64 = 50.0;
const FITS: &str = "the factors of a grid within the size limits fit in memory";

/// The upper triangle of a symmetric pattern, sorted and without repeats.
pub fn upper_pattern(size: usize, entries: impl Iterator<Item = (usize, usize)>) -> SymbolicSparseColMat<u32> {
    let mut columns = vec![Vec::new(); size];
    for (i, j) in entries {
        columns[i.max(j)].push(i.min(j) as u32);
    }
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for mut column in columns {
        column.sort_unstable();
        column.dedup();
        rows.append(&mut column);
        starts.push(rows.len() as u32);
    }
    SymbolicSparseColMat::new_checked(size, size, starts, None, rows)
}

pub struct Analysis {
    pub upper: SymbolicSparseColMat<u32>,
    layout: Layout,
}

enum Layout {
    Columns(SymbolicSimplicialCholesky<u32>),
    /// With the lower triangle, whose values say where each entry is in the upper one.
    Blocks(Box<SymbolicSupernodalCholesky<u32>>, SparseColMat<u32, u32>),
}

impl Analysis {
    pub fn new(upper: SymbolicSparseColMat<u32>) -> Self {
        let size = upper.ncols();
        let by_columns = simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(size);
        let mut scratch =
            MemBuffer::new(by_columns.or(supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(size)));
        let stack = MemStack::new(&mut scratch);
        let (mut parents, mut counts) = (vec![0; size], vec![0; size]);
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, upper.as_ref(), stack);
        let total = |power: i32| counts.iter().map(|&count| f64::from(count).powi(power)).sum::<f64>();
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
            let lower = upper.as_ref().transpose().to_col_major().expect(FITS);
            Layout::Blocks(Box::new(blocks.expect(FITS)), SparseColMat::new(lower, slots))
        } else {
            let columns = simplicial::factorize_simplicial_symbolic_cholesky(upper.as_ref(), tree, &counts, stack);
            Layout::Columns(columns.expect(FITS))
        };
        Self { upper, layout }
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
    pub fn new(analysis: &'a Analysis) -> Self {
        let (entries, scratch) = match &analysis.layout {
            Layout::Columns(columns) => {
                (columns.len_val(), simplicial::factorize_simplicial_numeric_ldlt_scratch::<u32, f64>(columns.ncols()))
            }
            Layout::Blocks(blocks, _) => (
                blocks.len_val(),
                supernodal::factorize_supernodal_numeric_ldlt_scratch::<u32, f64>(blocks, Par::Seq, Default::default()),
            ),
        };
        Self { analysis, values: vec![0.0; entries], gathered: Vec::new(), scratch: MemBuffer::new(scratch) }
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

/// faer's own solve calls a matrix product for each block, and most blocks are too small to repay that.
#[inline(always)]
fn substitute(blocks: &SymbolicSupernodalCholesky<u32>, values: &[f64], x: &mut [f64], local: &mut Vec<f64>) {
    let block = |node: usize| {
        let own = blocks.supernode_begin()[node] as usize..blocks.supernode_end()[node] as usize;
        let (later, starts) = (blocks.supernode(node).pattern(), blocks.col_ptr_for_val());
        let columns = values[starts[node] as usize..starts[node + 1] as usize].chunks_exact(own.len() + later.len());
        (own, later, columns.enumerate())
    };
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

/// In eight running sums, which fit a vector register.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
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
            let analysis = Analysis::new(upper_pattern(size, entries.clone()));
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
            let mut factors = Factors::new(&analysis);
            assert_eq!(factors.factorise(&entries.map(entry).collect::<Vec<_>>()), Some(100));
            factors.solve(&mut x);
            x.iter().enumerate().for_each(|(i, found)| assert!((found - known(i)).abs() < 1e-12));
        }
    }
}
