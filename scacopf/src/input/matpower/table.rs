//! A matrix of numbers that remembers where each was written.

use std::ops::Range;

use crate::input::Fault;
use crate::input::checks::Row;

#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub value: f64,
    /// Byte offsets, which the limit on a file's size keeps within 32 bits.
    start: u32,
    end: u32,
}

impl Cell {
    pub fn new(value: f64, span: Range<usize>) -> Self {
        Self { value, start: span.start as u32, end: span.end as u32 }
    }

    /// One that is written nowhere.
    pub fn computed(value: f64) -> Self {
        Self::new(value, 0..0)
    }

    pub fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Debug, Default)]
pub struct Table {
    /// Of the opening bracket.
    pub line: usize,
    cells: Vec<Cell>,
    /// The line and the first cell of each row.
    rows: Vec<(usize, usize)>,
    /// Of the first row.
    width: usize,
    is_ragged: bool,
    is_computed: bool,
    /// As an index, it says which elements are meant and not where they are.
    pub is_logical: bool,
    /// It is a list of strings, which only its cells' spans can give.
    pub is_text: bool,
}

#[derive(Clone, Copy)]
pub struct TableRow<'a> {
    pub line: usize,
    pub cells: &'a [Cell],
}

impl Table {
    pub fn new(line: usize) -> Self {
        Self { line, ..Self::default() }
    }

    pub fn of_one(cell: Cell, line: usize) -> Self {
        let mut table = Self::new(line);
        table.push_row(line, [cell]);
        table
    }

    pub fn computed(line: usize, (rows, width): (usize, usize), value: impl Fn(usize, usize) -> f64) -> Self {
        let mut table = Self { width, is_computed: true, ..Self::new(line) };
        (0..rows).for_each(|row| table.push_row(line, (0..width).map(|column| Cell::computed(value(row, column)))));
        table
    }

    /// Some of the rows and columns. Those that the table lacks are zeros, written on `line`.
    pub fn rearranged(&self, line: usize, rows: &[usize], columns: &[usize]) -> Self {
        let mut table =
            Self { width: columns.len(), is_computed: true, is_logical: self.is_logical, ..Self::new(self.line) };
        for &row in rows {
            let old = if row < self.row_count() { self.row(row) } else { TableRow { line, cells: &[] } };
            table.push_row(old.line, columns.iter().map(|&column| Cell::computed(old.get(column + 1).unwrap_or(0.0))));
        }
        table
    }

    pub fn push_row(&mut self, line: usize, cells: impl IntoIterator<Item = Cell>) {
        let first = self.cells.len();
        self.cells.extend(cells);
        if self.rows.is_empty() {
            self.width = self.cells.len() - first;
        }
        self.is_ragged |= self.cells.len() - first != self.width;
        self.is_computed |= self.cells[first..].iter().any(|cell| cell.span().is_empty());
        self.rows.push((line, first));
    }

    /// Rows and columns count from 0.
    pub fn set(&mut self, row: usize, column: usize, value: f64) {
        self.cells[self.rows[row].1 + column] = Cell::computed(value);
        self.is_computed = true;
    }

    /// `None` unless it is a matrix of numbers.
    pub fn shape(&self) -> Option<(usize, usize)> {
        (!self.is_ragged && !self.is_text).then_some((self.row_count(), self.width))
    }

    /// Every cell is written in the file.
    pub fn is_literal(&self) -> bool {
        !self.is_computed
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn scalar(&self) -> Option<f64> {
        if let [cell] = self.cells[..]
            && !self.is_text
        {
            Some(cell.value)
        } else {
            None
        }
    }

    pub fn row(&self, index: usize) -> TableRow<'_> {
        let (line, first) = self.rows[index];
        let end = self.rows.get(index + 1).map_or(self.cells.len(), |next| next.1);
        TableRow { line, cells: &self.cells[first..end] }
    }

    pub fn rows(&self) -> impl Iterator<Item = TableRow<'_>> {
        (0..self.row_count()).map(|index| self.row(index))
    }

    /// A row that lost or gained a number would have its columns misread, so all must be of one width.
    pub fn require_width(&self, name: &str, least: usize) -> Result<(), Fault> {
        let Some(first) = self.rows().next() else { return Ok(()) };
        let width = first.cells.len();
        if width < least {
            return Err(first.fault(format!("this row of `{name}` has {width} columns but needs at least {least}")));
        }
        self.rows().find(|row| row.cells.len() != width).map_or(Ok(()), |row| {
            let found = row.cells.len();
            Err(row
                .fault(format!("this row of `{name}` has {found} columns but that on line {} has {width}", first.line)))
        })
    }
}

impl TableRow<'_> {
    pub fn get(&self, column: usize) -> Option<f64> {
        self.cells.get(column - 1).map(|cell| cell.value)
    }

    /// For the stored state, which a case that was never solved may leave as NaN.
    pub fn finite_or(&self, column: usize, default: f64) -> f64 {
        self.finite(column, "").unwrap_or(default)
    }
}

impl Row for TableRow<'_> {
    fn line(&self) -> usize {
        self.line
    }

    fn number(&self, column: usize, name: &str) -> Result<f64, Fault> {
        self.get(column).ok_or_else(|| self.fault(format!("the row ends before {name} (column {column})")))
    }
}
