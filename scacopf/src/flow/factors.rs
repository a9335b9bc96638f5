//! Sparse LU factors in 2 × 2 blocks, one block row for each bus. All outages share the pattern and the order.
//!
//! `J = L·U`, where U has a unit diagonal and L's diagonal blocks are stored inverted. A pivot is a whole block, so
//! there is no search for one.

use std::ops::Range;

use super::lanes::Pair;

/// By rows.
pub type Block = [Pair<f64>; 2];

/// The rows of L and U together, with their fill.
pub struct Pattern {
    starts: Vec<u32>,
    diagonals: Vec<u32>,
    pub(super) columns: Vec<u32>,
    /// For each entry, where its transpose is.
    pub(super) mirrors: Vec<u32>,
}

impl Pattern {
    /// Of a symmetric graph, eliminated in the order of its indices.
    pub fn new(size: usize, edges: impl Iterator<Item = (usize, usize)>) -> Self {
        let (mut lower, mut upper) = (vec![Vec::new(); size], vec![Vec::new(); size]);
        edges.for_each(|(i, j)| upper[i.min(j)].push(i.max(j) as u32));
        let mut pattern = Self { starts: vec![0], diagonals: Vec::new(), columns: Vec::new(), mirrors: Vec::new() };
        for row in 0..size {
            let mut later = std::mem::take(&mut upper[row]);
            later.sort_unstable();
            later.dedup();
            // Eliminating a row joins its later neighbours, and the first of them inherits the rest.
            if let Some((&parent, rest)) = later.split_first() {
                upper[parent as usize].extend(rest);
            }
            later.iter().for_each(|&column| lower[column as usize].push(row as u32));
            pattern.columns.append(&mut lower[row]);
            pattern.diagonals.push(pattern.columns.len() as u32);
            pattern.columns.extend([row as u32].into_iter().chain(later));
            pattern.starts.push(pattern.columns.len() as u32);
        }
        let entries =
            (0..size).flat_map(|row| pattern.columns[pattern.row(row)].iter().map(move |&column| (row, column)));
        let mirror =
            |(row, column): (usize, u32)| pattern.starts[column as usize] + pattern.offset(column as usize, row) as u32;
        pattern.mirrors = entries.map(mirror).collect();
        pattern
    }

    /// Some rows and all that depend on them, ascending.
    pub fn ancestors(&self, rows: impl Iterator<Item = usize>) -> Vec<usize> {
        let parent = |row: usize| self.columns[self.upper(row)].first().map(|&column| column as usize);
        let (mut all, mut open) = (Vec::new(), rows.collect::<std::collections::BTreeSet<_>>());
        while let Some(row) = open.pop_first() {
            all.push(row);
            open.extend(parent(row));
        }
        all
    }

    /// Where a column is within its row.
    pub fn offset(&self, row: usize, column: usize) -> usize {
        self.columns[self.row(row)].partition_point(|&other| (other as usize) < column)
    }

    #[inline(always)]
    fn row(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    #[inline(always)]
    pub(super) fn lower(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.diagonals[row] as usize
    }

    #[inline(always)]
    pub(super) fn upper(&self, row: usize) -> Range<usize> {
        self.diagonals[row] as usize + 1..self.starts[row + 1] as usize
    }
}

pub struct Factors<'a> {
    pub(super) pattern: &'a Pattern,
    pub(super) blocks: Vec<Block>,
    /// For each column of the row being eliminated, where it is in that row.
    offsets: Vec<u32>,
}

impl<'a> Factors<'a> {
    pub fn new(pattern: &'a Pattern) -> Self {
        let blocks = vec![[[0.0; 2]; 2]; pattern.columns.len()];
        Self { pattern, blocks, offsets: vec![0; pattern.diagonals.len()] }
    }

    /// A row of zeros for the caller to fill with the matrix's, and where its diagonal is.
    #[inline(always)]
    pub fn begin_row(&mut self, row: usize) -> (&mut [Block], usize) {
        let blocks = &mut self.blocks[self.pattern.row(row)];
        blocks.fill([[0.0; 2]; 2]);
        (blocks, self.pattern.lower(row).len())
    }

    /// Turns a row of the matrix into those of L and U. All earlier rows have been.
    #[inline(always)]
    pub fn eliminate(&mut self, row: usize) {
        let (pattern, range) = (self.pattern, self.pattern.row(row));
        let columns = &pattern.columns[range.clone()];
        for (offset, &column) in columns.iter().enumerate() {
            self.offsets[column as usize] = offset as u32;
        }
        let (earlier, blocks) = self.blocks[..range.end].split_at_mut(range.start);
        let diagonal = pattern.lower(row).len();
        for (offset, &pivot) in columns[..diagonal].iter().enumerate() {
            let (factor, upper) = (blocks[offset], pattern.upper(pivot as usize));
            for (&column, source) in pattern.columns[upper.clone()].iter().zip(&earlier[upper]) {
                let target = &mut blocks[self.offsets[column as usize] as usize];
                *target = [less(target[0], left(factor[0], source)), less(target[1], left(factor[1], source))];
            }
        }
        let [[a, b], [c, d]] = blocks[diagonal];
        let scale = 1.0 / (a * d - b * c);
        let inverse = [[d * scale, -b * scale], [-c * scale, a * scale]];
        blocks[diagonal] = inverse;
        for block in &mut blocks[diagonal + 1..] {
            *block = [left(inverse[0], block), left(inverse[1], block)];
        }
    }
}

#[inline(always)]
fn less(a: Pair<f64>, b: Pair<f64>) -> Pair<f64> {
    [a[0] - b[0], a[1] - b[1]]
}

/// `row·block`.
#[inline(always)]
fn left(row: Pair<f64>, block: &Block) -> Pair<f64> {
    [row[0] * block[0][0] + row[1] * block[1][0], row[0] * block[0][1] + row[1] * block[1][1]]
}
