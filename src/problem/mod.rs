//! The problem's data, checked as it comes in.

mod list;
mod ranges;
mod size;

use crate::error::{Result, ensure, ensure_length};
use crate::linalg::{Pattern, Rows, quotients};
pub(crate) use list::ScenarioList;
pub(crate) use ranges::{INFINITE, Ranges};
pub(crate) use size::{MAX_DIMENSION, MAX_ENTRIES, ensure_size};

/// The optional functions that the caller supplies, by callback or by answering requests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Supplied {
    pub objective: bool,
    pub projection: bool,
    pub master: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub bounds: Ranges,
    pub linear_rows: Rows,
    pub linear_ranges: Ranges,
    pub constraint_ranges: Ranges,
    pub jacobian: Pattern,
    /// True even when the number declared is zero.
    pub declares_constraints: bool,
    /// The lower triangle.
    pub hessian: Option<Pattern>,
    pub list: Option<ScenarioList>,
    /// The variables that R depends on, in the order in which it sees them.
    pub linking: Vec<usize>,
}

impl Problem {
    pub fn new(n: usize) -> Result<Self> {
        ensure!(n > 0, Argument, "a problem needs at least one variable");
        ensure_size("variables", n, MAX_DIMENSION)?;
        Ok(Self {
            bounds: Ranges::free(n),
            linear_rows: Rows::default(),
            linear_ranges: Ranges::default(),
            constraint_ranges: Ranges::default(),
            jacobian: Pattern::default(),
            declares_constraints: false,
            hessian: None,
            list: None,
            linking: (0..n).collect(),
        })
    }

    pub fn n(&self) -> usize {
        self.bounds.len()
    }

    /// The number of nonlinear constraints.
    pub fn m(&self) -> usize {
        self.constraint_ranges.len()
    }

    /// Fails unless there is memory to work on the first stage, with so many further entries.
    pub fn ensure_room(&self, further: usize) -> Result<()> {
        let patterns = self.jacobian.declared() + self.hessian.as_ref().map_or(0, Pattern::declared);
        let unknowns = self.n() + self.m() + self.linear_rows.len();
        crate::memory::ensure_room_for_program(unknowns, patterns + self.linear_rows.values.len() + further)
    }

    /// The same data over x / `units`.
    pub fn in_units(&self, units: &[f64]) -> Self {
        let bounds =
            Ranges { lower: quotients(&self.bounds.lower, units), upper: quotients(&self.bounds.upper, units) };
        Self { bounds, linear_rows: self.linear_rows.clone().scaled(|_, j| units[j]), ..self.clone() }
    }

    /// The part of `x` that R depends on.
    pub fn linked(&self, x: &[f64]) -> Vec<f64> {
        self.linking.iter().map(|&j| x[j]).collect()
    }

    /// Adds a vector over the linking variables to one over all variables.
    pub fn add_linked(&self, full: &[f64], linked: &[f64]) -> Vec<f64> {
        let mut sum = full.to_vec();
        self.linking.iter().zip(linked).for_each(|(&j, value)| sum[j] += value);
        sum
    }

    pub fn check_point(&self, what: &str, base: usize, x: &[f64]) -> Result<()> {
        check_vector(what, base, x, self.n())
    }

    pub fn set_bounds(&mut self, base: usize, lower: &[f64], upper: &[f64]) -> Result<()> {
        ensure_length("lower", lower.len(), self.n())?;
        self.bounds = Ranges::checked("variable", base, lower, upper)?;
        Ok(())
    }

    pub fn set_linear(
        &mut self,
        base: usize,
        lower: &[f64],
        upper: &[f64],
        entries: &[(usize, usize, f64)],
    ) -> Result<()> {
        ensure_size("linear constraints", lower.len(), MAX_DIMENSION)?;
        let ranges = Ranges::checked("linear constraint", base, lower, upper)?;
        let (positions, values): (Vec<_>, Vec<_>) = entries.iter().map(|&(i, j, value)| ((i, j), value)).unzip();
        let positions = self.rebased("linear constraint", base, lower.len(), &positions)?;
        check_vector("values", base, &values, values.len())?;
        self.linear_rows = Pattern::new(lower.len(), &positions).fill(&values);
        self.linear_ranges = ranges;
        Ok(())
    }

    pub fn set_constraints(
        &mut self,
        base: usize,
        lower: &[f64],
        upper: &[f64],
        pattern: &[(usize, usize)],
    ) -> Result<()> {
        ensure_size("constraints", lower.len(), MAX_DIMENSION)?;
        let ranges = Ranges::checked("constraint", base, lower, upper)?;
        self.jacobian = Pattern::new(lower.len(), &self.rebased("Jacobian", base, lower.len(), pattern)?);
        (self.constraint_ranges, self.declares_constraints) = (ranges, true);
        Ok(())
    }

    pub fn set_hessian(&mut self, base: usize, pattern: &[(usize, usize)]) -> Result<()> {
        let positions = self.rebased("Hessian", base, self.n(), pattern)?;
        let lower: Vec<_> = positions.into_iter().map(|(i, j)| (i.max(j), i.min(j))).collect();
        self.hessian = Some(Pattern::new(self.n(), &lower));
        Ok(())
    }

    pub fn set_linking(&mut self, base: usize, indices: &[usize]) -> Result<()> {
        ensure!(!indices.is_empty(), Argument, "at least one variable must link the stages");
        let mut seen = vec![false; self.n()];
        let mut linking = Vec::new();
        for (entry, &index) in indices.iter().enumerate() {
            let j = rebase("linking", entry, "variable", index, base, self.n())?;
            ensure!(!seen[j], Argument, "linking entry {}: variable {index} is named twice", entry + base);
            seen[j] = true;
            linking.push(j);
        }
        self.linking = linking;
        Ok(())
    }

    /// Refuses the combinations that have no defined meaning.
    pub fn check_supplied(&self, supplied: Supplied, uses_paper: bool) -> Result<()> {
        let polyhedral = self.linear_rows.len() > 0 || !(0..self.n()).all(|j| self.bounds.is_free(j));
        ensure!(
            !(supplied.projection && polyhedral),
            Argument,
            "a projection defines the whole set C, so it cannot be combined with bounds or linear constraints: \
             include them in the projection, or state them as nonlinear constraints"
        );
        ensure!(!(supplied.master && uses_paper), Argument, "method \"paper\" has no master problem for your solver");
        Ok(())
    }

    fn rebased(&self, what: &str, base: usize, rows: usize, pattern: &[(usize, usize)]) -> Result<Vec<(usize, usize)>> {
        ensure_size("matrix entries", pattern.len(), MAX_ENTRIES)?;
        let rebase_entry = |(entry, &(row, column))| {
            Ok((rebase(what, entry, "row", row, base, rows)?, rebase(what, entry, "column", column, base, self.n())?))
        };
        pattern.iter().enumerate().map(rebase_entry).collect()
    }
}

pub(crate) fn rebase(what: &str, entry: usize, axis: &str, index: usize, base: usize, count: usize) -> Result<usize> {
    ensure!(
        (base..count + base).contains(&index),
        Argument,
        // A negative index from C arrives wrapped around.
        "{what} entry {}: {axis} {} is out of range; there are {count}, and index_base is {base}",
        entry + base,
        index.cast_signed()
    );
    Ok(index - base)
}

pub(crate) fn check_vector(what: &str, base: usize, values: &[f64], length: usize) -> Result<()> {
    ensure_length(what, values.len(), length)?;
    for (i, value) in values.iter().enumerate() {
        ensure!(value.is_finite(), Argument, "{what}[{}] is {value}, but must be finite", i + base);
    }
    Ok(())
}

impl std::fmt::Display for Supplied {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let word = |is_supplied: bool| if is_supplied { "its own" } else { "no" };
        let Self { objective, projection, master } = *self;
        write!(
            formatter,
            "{} objective, {} projection and {} master solver",
            word(objective),
            word(projection),
            word(master)
        )
    }
}
