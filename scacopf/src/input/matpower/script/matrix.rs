//! MATLAB's operations on whole matrices. Errors are causes, to which the caller adds the place.

use std::rc::Rc;

use crate::input::MAX_RECORDS;
use crate::input::matpower::table::Table;

pub const MAX_NUMBERS: usize = 30_000_000;

#[derive(Clone)]
pub enum Operand {
    Scalar(f64),
    Matrix(Rc<Table>),
    /// A lone `:` as an index.
    All,
}

pub type Outcome = Result<Operand, String>;

/// Pays for every number that is made, so that no file takes time or memory out of proportion to its size.
pub struct Machine {
    pub budget: usize,
    /// Of the statement that is being run.
    pub line: usize,
}

impl Operand {
    pub fn shape(&self) -> Result<(usize, usize), String> {
        match self {
            Self::Scalar(_) => Ok((1, 1)),
            Self::Matrix(table) => {
                table.shape().ok_or_else(|| "a table holds text, or its rows differ in length".to_owned())
            }
            Self::All => Err("`:` is no value".to_owned()),
        }
    }

    /// A single row or column stands for as many as are asked for.
    pub fn at(&self, row: usize, column: usize) -> f64 {
        match self {
            Self::Scalar(value) => *value,
            Self::Matrix(table) => {
                let cells = table.row(row.min(table.row_count() - 1)).cells;
                cells[column.min(cells.len() - 1)].value
            }
            Self::All => f64::NAN,
        }
    }

    pub fn scalar(&self) -> Result<f64, String> {
        if self.shape()? == (1, 1) { Ok(self.at(0, 0)) } else { Err("one number is needed, not a matrix".to_owned()) }
    }

    pub fn is_logical(&self) -> bool {
        matches!(self, Self::Matrix(table) if table.is_logical)
    }

    pub fn into_logical(mut self) -> Self {
        if let Self::Matrix(table) = &mut self {
            Rc::make_mut(table).is_logical = true;
        }
        self
    }
}

impl Machine {
    pub fn spend(&mut self, amount: usize) -> Result<(), String> {
        let left = self.budget.checked_sub(amount);
        self.budget = left.unwrap_or(0);
        left.map(drop).ok_or_else(|| "it takes more work than the limit for a file of this size".to_owned())
    }

    pub fn reserve(&mut self, rows: usize, columns: usize) -> Result<(), String> {
        if rows > MAX_RECORDS || rows.saturating_mul(columns) > MAX_NUMBERS {
            return Err(format!("it passes the limit of {MAX_RECORDS} rows or {MAX_NUMBERS} numbers in one table"));
        }
        self.spend(rows * columns + rows)
    }

    pub fn build(&mut self, (rows, columns): (usize, usize), value: impl Fn(usize, usize) -> f64) -> Outcome {
        self.reserve(rows, columns)?;
        Ok(Operand::Matrix(Rc::new(Table::computed(self.line, (rows, columns), value))))
    }

    /// Down each column in turn.
    pub fn elements(&mut self, operand: &Operand) -> Result<Vec<f64>, String> {
        let (rows, columns) = operand.shape()?;
        self.spend(rows * columns)?;
        Ok((0..rows * columns).map(|nth| operand.at(nth % rows, nth / rows)).collect())
    }

    pub fn map(&mut self, operand: &Operand, function: impl Fn(f64) -> f64) -> Outcome {
        match operand {
            Operand::Scalar(value) => Ok(Operand::Scalar(function(*value))),
            _ => self.build(operand.shape()?, |row, column| function(operand.at(row, column))),
        }
    }

    pub fn zip(&mut self, left: &Operand, right: &Operand, function: impl Fn(f64, f64) -> f64) -> Outcome {
        let (first, second) = (left.shape()?, right.shape()?);
        let common = |a: usize, b: usize| if a == 1 { Some(b) } else { (a == b || b == 1).then_some(a) };
        let shape = common(first.0, second.0).zip(common(first.1, second.1)).ok_or_else(|| unequal(first, second))?;
        self.build(shape, |row, column| function(left.at(row, column), right.at(row, column)))
    }

    pub fn product(&mut self, left: &Operand, right: &Operand) -> Outcome {
        let (first, second) = (left.shape()?, right.shape()?);
        if first.1 != second.0 {
            return Err(unequal(first, second));
        }
        self.spend(first.0.saturating_mul(first.1).saturating_mul(second.1))?;
        self.build((first.0, second.1), |i, j| (0..first.1).map(|k| left.at(i, k) * right.at(k, j)).sum())
    }

    pub fn transpose(&mut self, operand: &Operand) -> Outcome {
        let (rows, columns) = operand.shape()?;
        let turned = self.build((columns, rows), |row, column| operand.at(column, row))?;
        Ok(if operand.is_logical() { turned.into_logical() } else { turned })
    }

    pub fn range(&mut self, first: f64, step: f64, last: f64) -> Outcome {
        let count = if step == 0.0 { 0.0 } else { ((last - first) / step + 1e-10).floor() + 1.0 };
        self.build((1, count as usize), |_, nth| first + step * nth as f64)
    }

    /// From 0. They may lie beyond `extent`, which is what `:` spans.
    fn positions(&mut self, index: &Operand, extent: usize) -> Result<Vec<usize>, String> {
        if let Operand::All = index {
            return self.spend(extent).map(|()| (0..extent).collect());
        }
        let values = self.elements(index)?;
        if index.is_logical() {
            return Ok((0..values.len()).filter(|&nth| values[nth] != 0.0).collect());
        }
        let position =
            |value: f64| (value >= 1.0 && value.fract() == 0.0).then(|| (value as usize - 1).min(MAX_NUMBERS));
        values.into_iter().map(|value| position(value).ok_or_else(|| format!("{value} is no index"))).collect()
    }

    /// The shape that `indices` select, and the row and column of each element, row by row.
    fn select(&mut self, (rows, columns): (usize, usize), indices: &[Operand]) -> Result<Selection, String> {
        match indices {
            [down, across] => {
                let (down, across) = (self.positions(down, rows)?, self.positions(across, columns)?);
                self.reserve(down.len(), across.len())?;
                let places = down.iter().flat_map(|&row| across.iter().map(move |&column| (row, column))).collect();
                Ok(((down.len(), across.len()), places))
            }
            [only] => {
                let positions = self.positions(only, rows * columns)?;
                let is_vector = (rows == 1) != (columns == 1);
                let is_row = match only {
                    Operand::All => false,
                    _ if is_vector => rows == 1,
                    _ if only.is_logical() || only.shape()?.1 <= 1 => false,
                    _ if only.shape()?.0 == 1 => true,
                    _ => return Err("a matrix as the only index is not supported".to_owned()),
                };
                let place = |&nth: &usize| {
                    if columns == 1 && rows > 1 { (nth, 0) } else { (nth % rows.max(1), nth / rows.max(1)) }
                };
                let shape = if is_row { (1, positions.len()) } else { (positions.len(), 1) };
                Ok((shape, positions.iter().map(place).collect()))
            }
            _ => Err("a table takes one or two indices".to_owned()),
        }
    }

    pub fn index(&mut self, operand: &Operand, indices: &[Operand]) -> Outcome {
        let (rows, columns) = operand.shape()?;
        let (shape, places) = self.select((rows, columns), indices)?;
        if let Some((row, column)) = places.iter().find(|place| place.0 >= rows || place.1 >= columns) {
            return Err(format!("a table of {rows} by {columns} has no element ({}, {})", row + 1, column + 1));
        }
        let part = self.build(shape, |i, j| operand.at(places[i * shape.1 + j].0, places[i * shape.1 + j].1))?;
        Ok(if operand.is_logical() { part.into_logical() } else { part })
    }

    /// The table grows with zeros as far as it must.
    pub fn assign(&mut self, table: &mut Rc<Table>, indices: &[Operand], value: &Operand) -> Result<(), String> {
        let (old, given) = (Operand::Matrix(Rc::clone(table)).shape()?, value.shape()?);
        let (shape, places) = self.select(old, indices)?;
        let is_turned = given == (shape.1, shape.0) && shape.0.min(shape.1) == 1;
        if given != (1, 1) && given != shape && !is_turned {
            return Err(unequal(shape, given));
        }
        let new = places.iter().fold(old, |(rows, columns), place| (rows.max(place.0 + 1), columns.max(place.1 + 1)));
        if new != old || Rc::strong_count(table) > 1 {
            self.reserve(new.0, new.1)?;
            *table = Rc::new(table.rearranged(self.line, &Vec::from_iter(0..new.0), &Vec::from_iter(0..new.1)));
        }
        let table = Rc::make_mut(table);
        table.is_logical &= value.is_logical();
        for (nth, (row, column)) in places.into_iter().enumerate() {
            let (i, j) = (nth / shape.1, nth % shape.1);
            table.set(row, column, if is_turned { value.at(j, i) } else { value.at(i, j) });
        }
        Ok(())
    }

    pub fn delete(&mut self, table: &mut Rc<Table>, indices: &[Operand]) -> Result<(), String> {
        let (rows, columns) = Operand::Matrix(Rc::clone(table)).shape()?;
        self.reserve(rows, columns)?;
        let mut kept = |index: &Operand, extent: usize| {
            let mut stays = vec![true; extent];
            for position in self.positions(index, extent)? {
                *stays.get_mut(position).ok_or("it deletes what the table does not have")? = false;
            }
            Ok::<Vec<usize>, String>((0..extent).filter(|&position| stays[position]).collect())
        };
        let (down, across) = match indices {
            [index, Operand::All] => (kept(index, rows)?, (0..columns).collect()),
            [Operand::All, index] => ((0..rows).collect(), kept(index, columns)?),
            _ => return Err("only whole rows or columns can be deleted".to_owned()),
        };
        *table = Rc::new(table.rearranged(self.line, &down, &across));
        Ok(())
    }
}

type Selection = ((usize, usize), Vec<(usize, usize)>);

pub fn unequal(first: (usize, usize), second: (usize, usize)) -> String {
    format!("sizes {} by {} and {} by {} do not agree", first.0, first.1, second.0, second.1)
}
