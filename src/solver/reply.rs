//! A scenario's answer as the caller gives it.

use crate::Plane;
use crate::error::{Result, ensure, ensure_length};
use crate::linalg::Slope;
use crate::problem::rebase;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// The most further planes in one answer. It stops a runaway loop before memory does.
const MAX_PLANES: usize = 10_000;

/// A subgradient or a plane's slope.
#[derive(Serialize, Deserialize)]
pub(crate) enum Given<'a> {
    Dense(Cow<'a, [f64]>),
    /// Indices, which count from `index_base`, and their entries.
    Sparse(Cow<'a, [(usize, f64)]>),
}

impl<'a> From<&'a [f64]> for Given<'a> {
    fn from(entries: &'a [f64]) -> Self {
        Self::Dense(entries.into())
    }
}

impl<'a> From<&'a [(usize, f64)]> for Given<'a> {
    fn from(entries: &'a [(usize, f64)]) -> Self {
        Self::Sparse(entries.into())
    }
}

impl Given<'_> {
    pub fn into_owned(self) -> Given<'static> {
        match self {
            Self::Dense(entries) => Given::Dense(entries.into_owned().into()),
            Self::Sparse(entries) => Given::Sparse(entries.into_owned().into()),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Dense(entries) => size_of_val(&**entries),
                Self::Sparse(entries) => size_of_val(&**entries),
            }
    }

    /// Checks that it is a vector over `n` linking variables. Indices pass while their base is unknown.
    pub fn check_shape(&self, name: &str, n: usize, base: Option<usize>) -> Result<()> {
        match (self, base) {
            (Self::Dense(entries), _) => ensure_length(name, entries.len(), n),
            (Self::Sparse(entries), Some(base)) => (entries.iter().enumerate())
                .try_for_each(|(entry, &(index, _))| rebase(name, entry, "linking variable", index, base, n).map(drop)),
            (Self::Sparse(_), None) => Ok(()),
        }
    }

    /// Checks it as the slope of a plane that is to join `held` others.
    pub fn check_plane(&self, value: f64, held: usize, n: usize, base: Option<usize>) -> Result<()> {
        self.check_shape("a plane's slope", n, base)?;
        ensure!(value.is_finite(), Argument, "a plane's value is {value}");
        match self {
            Self::Dense(entries) => ensure_finite_slope(entries.iter().copied())?,
            Self::Sparse(entries) => ensure_finite_slope(entries.iter().map(|entry| entry.1))?,
        }
        ensure!(held < MAX_PLANES, Argument, "an answer may hold at most {MAX_PLANES} further planes");
        Ok(())
    }

    /// Its shape must have been checked.
    pub fn to_slope(&self, n: usize, base: usize) -> Slope {
        match self {
            Self::Dense(entries) => Slope::new(entries),
            Self::Sparse(entries) => Slope::summing(n, entries.iter().map(|&(index, entry)| (index - base, entry))),
        }
    }
}

pub(super) fn ensure_finite_slope(mut entries: impl Iterator<Item = f64>) -> Result<()> {
    let odd = entries.find(|entry| !entry.is_finite());
    ensure!(odd.is_none(), Argument, "a plane's slope holds {}", odd.unwrap_or(0.0));
    Ok(())
}

/// What a scenario callback returned.
#[derive(Serialize, Deserialize)]
pub(crate) enum Returned {
    Value(f64),
    Infeasible(f64),
    Failure(String),
}

/// Each with its value at x.
pub(crate) type Planes = Vec<(Plane, f64, Given<'static>)>;

/// All that one call of a scenario callback said.
#[derive(Serialize, Deserialize)]
pub(crate) struct Reply<'a> {
    pub returned: Returned,
    pub subgradient: Given<'a>,
    pub planes: Planes,
}
