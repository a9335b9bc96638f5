//! Sparse matrices stored by rows.

use serde::Serialize;

/// Compressed rows, columns ascending within each.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Rows {
    pub starts: Vec<usize>,
    pub columns: Vec<usize>,
    pub values: Vec<f64>,
}

impl Default for Rows {
    fn default() -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }
}

impl Rows {
    /// Entries may come in any order; repeats are summed.
    pub fn from_entries(count: usize, entries: &[(usize, usize, f64)]) -> Self {
        let (positions, values): (Vec<_>, Vec<_>) = entries.iter().map(|&(i, j, value)| ((i, j), value)).unzip();
        Pattern::new(count, &positions).fill(&values)
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The columns and the values of one row.
    pub fn slices(&self, i: usize) -> (&[usize], &[f64]) {
        let range = self.starts[i]..self.starts[i + 1];
        (&self.columns[range.clone()], &self.values[range])
    }

    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (columns, values) = self.slices(i);
        columns.iter().copied().zip(values.iter().copied())
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        (0..self.len()).flat_map(|i| self.row(i).map(move |(j, value)| (i, j, value)))
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = (usize, f64)>) {
        for (column, value) in row {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.columns.len());
    }

    pub fn append(&mut self, other: &Self) {
        self.starts.extend(other.starts[1..].iter().map(|start| self.columns.len() + start));
        self.columns.extend(&other.columns);
        self.values.extend(&other.values);
    }

    /// Multiplies each entry by `factor(row, column)`.
    pub fn scaled(mut self, factor: impl Fn(usize, usize) -> f64) -> Self {
        for i in 0..self.len() {
            (self.starts[i]..self.starts[i + 1]).for_each(|entry| self.values[entry] *= factor(i, self.columns[entry]));
        }
        self
    }

    /// The largest magnitude in each row.
    pub fn row_norms(&self) -> Vec<f64> {
        (0..self.len()).map(|i| super::largest(self.row(i).map(|(_, value)| value))).collect()
    }

    /// A x
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        (0..self.len()).map(|i| self.row(i).map(|(j, value)| value * x[j]).sum()).collect()
    }

    /// |A| |x|: the size of the terms that A x adds up, which sets its rounding error.
    pub fn magnitudes(&self, x: &[f64]) -> Vec<f64> {
        (0..self.len()).map(|i| self.row(i).map(|(j, value)| (value * x[j]).abs()).sum()).collect()
    }

    /// sum += Aᵀ y
    pub fn add_transposed(&self, y: &[f64], sum: &mut [f64]) {
        for (i, &weight) in y.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            self.row(i).for_each(|(j, value)| sum[j] += weight * value);
        }
    }
}

/// Where the entries of a matrix go, when they are declared once and their values arrive many times.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Pattern {
    zeros: Rows,
    slots: Vec<usize>,
}

impl Pattern {
    pub fn new(row_count: usize, positions: &[(usize, usize)]) -> Self {
        let mut order: Vec<usize> = (0..positions.len()).collect();
        order.sort_by_key(|&entry| positions[entry]);
        let mut zeros = Rows { starts: vec![0; row_count + 1], ..Rows::default() };
        let mut slots = vec![0; positions.len()];
        for same in order.chunk_by(|&a, &b| positions[a] == positions[b]) {
            let (row, column) = positions[same[0]];
            same.iter().for_each(|&entry| slots[entry] = zeros.columns.len());
            zeros.columns.push(column);
            zeros.starts[row + 1] += 1;
        }
        (0..row_count).for_each(|row| zeros.starts[row + 1] += zeros.starts[row]);
        zeros.values = vec![0.0; zeros.columns.len()];
        Self { zeros, slots }
    }

    /// The number of entries as declared, repeats included.
    pub fn declared(&self) -> usize {
        self.slots.len()
    }

    /// The (row, column) of each entry of a filled matrix.
    pub fn positions(&self) -> impl Iterator<Item = (usize, usize)> {
        self.zeros.entries().map(|(i, j, _)| (i, j))
    }

    pub fn fill(&self, values: &[f64]) -> Rows {
        let mut rows = self.zeros.clone();
        self.slots.iter().zip(values).for_each(|(&slot, value)| rows.values[slot] += value);
        rows
    }
}
