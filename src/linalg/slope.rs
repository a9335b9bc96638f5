//! A vector that many owners share, and that costs nothing for its zeros if they are most of it.

use super::{add_scaled, all_finite, dot, norm};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Shorter vectors are kept whole, unless they are zero.
const SHORT: usize = 64;

/// So few entries are kept in place. Behind a pointer, each would cost a long list a cache miss in every sweep.
const TINY: usize = 4;

/// The columns, ascending, and the values. There are no columns if `values` has every entry, or none.
pub(crate) type Parts = (Arc<[u32]>, Arc<[f64]>);

/// The default is zero, of any length.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Parts", into = "Parts")]
pub(crate) enum Slope {
    InPlace { length: u8, values: [f64; TINY] },
    Shared(Parts),
}

impl Default for Slope {
    fn default() -> Self {
        Self::whole(&[])
    }
}

impl From<Parts> for Slope {
    fn from(parts: Parts) -> Self {
        if parts.0.is_empty() && parts.1.len() <= TINY { Self::whole(&parts.1) } else { Self::Shared(parts) }
    }
}

impl From<Slope> for Parts {
    fn from(slope: Slope) -> Self {
        match slope {
            Slope::Shared(parts) => parts,
            Slope::InPlace { .. } => (Arc::default(), slope.values().into()),
        }
    }
}

fn is_kept_whole(nonzeros: usize, length: usize) -> bool {
    length < SHORT || 4 * nonzeros > length
}

impl Slope {
    pub fn new(entries: &[f64]) -> Self {
        let used = || (0..entries.len()).filter(|&j| entries[j] != 0.0);
        match used().count() {
            0 => Self::default(),
            count if is_kept_whole(count, entries.len()) => Self::whole(entries),
            _ => Self::Shared((used().map(|j| j as u32).collect(), used().map(|j| entries[j]).collect())),
        }
    }

    /// What [`new`](Self::new) makes of the vector of length `n` with these entries. Repeats are summed in their order.
    pub fn summing(n: usize, entries: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by(|next, sum| {
            let is_repeat = next.0 == sum.0;
            sum.1 += if is_repeat { next.1 } else { 0.0 };
            is_repeat
        });
        entries.retain(|entry| entry.1 != 0.0);
        if entries.is_empty() {
            Self::default()
        } else if is_kept_whole(entries.len(), n) {
            let mut whole = vec![0.0; n];
            entries.into_iter().for_each(|(j, value)| whole[j] = value);
            Self::whole(&whole)
        } else {
            Self::Shared((
                entries.iter().map(|entry| entry.0 as u32).collect(),
                entries.iter().map(|entry| entry.1).collect(),
            ))
        }
    }

    /// Each entry times `factor(column)`.
    pub fn scaled(&self, factor: impl Fn(usize) -> f64) -> Self {
        match self {
            Self::InPlace { length, values } => {
                let entry = |j| if j < usize::from(*length) { values[j] * factor(j) } else { 0.0 };
                Self::InPlace { length: *length, values: std::array::from_fn(entry) }
            }
            Self::Shared((columns, _)) => {
                Self::Shared((Arc::clone(columns), self.entries().map(|(j, value)| value * factor(j)).collect()))
            }
        }
    }

    /// Adding 0 turns −0 into the 0 that a sparse vector has there.
    fn whole(entries: &[f64]) -> Self {
        if entries.len() > TINY {
            return Self::Shared((Arc::default(), entries.iter().map(|entry| entry + 0.0).collect()));
        }
        let values = std::array::from_fn(|j| entries.get(j).map_or(0.0, |entry| entry + 0.0));
        Self::InPlace { length: entries.len() as u8, values }
    }

    pub fn columns(&self) -> &[u32] {
        if let Self::Shared(parts) = self { &parts.0 } else { &[] }
    }

    pub fn values(&self) -> &[f64] {
        match self {
            Self::InPlace { length, values } => &values[..usize::from(*length)],
            Self::Shared(parts) => &parts.1,
        }
    }

    pub fn is_sound(&self, n: usize) -> bool {
        let is_placed = match self.columns().last() {
            None => [0, n].contains(&self.values().len()),
            Some(&last) => {
                (last as usize) < n
                    && self.columns().len() == self.values().len()
                    && self.columns().is_sorted_by(|a, b| a < b)
            }
        };
        is_placed && all_finite(self.values())
    }

    pub fn is_zero(&self) -> bool {
        self.values().is_empty()
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.values().iter().enumerate().map(|(i, &value)| (self.columns().get(i).map_or(i, |&j| j as usize), value))
    }

    /// Quicker than a loop over [`entries`](Self::entries).
    pub fn visit(&self, mut visit: impl FnMut(usize, f64)) {
        if self.columns().is_empty() {
            self.values().iter().enumerate().for_each(|(j, &value)| visit(j, value));
        } else {
            self.columns().iter().zip(self.values()).for_each(|(&j, &value)| visit(j as usize, value));
        }
    }

    pub fn norm(&self) -> f64 {
        norm(self.values())
    }

    pub fn dot(&self, vector: &[f64]) -> f64 {
        if self.columns().is_empty() {
            dot(self.values(), vector)
        } else {
            self.entries().map(|(j, value)| value * vector[j]).sum()
        }
    }

    /// sum += `factor` × self
    pub fn add_to(&self, sum: &mut [f64], factor: f64) {
        if self.columns().is_empty() {
            add_scaled(sum, factor, self.values());
        } else {
            self.entries().for_each(|(j, value)| sum[j] += factor * value);
        }
    }

    pub fn to_vec(&self, n: usize) -> Vec<f64> {
        let mut vector = vec![0.0; n];
        self.add_to(&mut vector, 1.0);
        vector
    }

    /// Σ term(j, self\[j\] − other\[j\]), for a term that is zero where the difference is.
    pub fn sum_differences(&self, other: &Self, term: impl Fn(usize, f64) -> f64) -> f64 {
        if self.columns().is_empty() && other.columns().is_empty() && self.values().len() == other.values().len() {
            return self.values().iter().zip(other.values()).enumerate().map(|(j, (a, b))| term(j, a - b)).sum();
        }
        let (mut sum, mut others) = (0.0, other.entries().peekable());
        for (j, value) in self.entries() {
            while let Some((i, theirs)) = others.next_if(|entry| entry.0 < j) {
                sum += term(i, -theirs);
            }
            sum += term(j, value - others.next_if(|entry| entry.0 == j).map_or(0.0, |entry| entry.1));
        }
        sum + others.map(|(i, theirs)| term(i, -theirs)).sum::<f64>()
    }

    pub fn distance(&self, other: &Self) -> f64 {
        self.sum_differences(other, |_, difference| difference * difference).sqrt()
    }

    /// Σ |difference × size|, which does not depend on the units of the variables.
    pub fn change(&self, other: &Self, sizes: &[f64]) -> f64 {
        self.sum_differences(other, |j, difference| difference.abs() * sizes[j])
    }

    /// Σ |entry × size|
    pub fn magnitude(&self, sizes: &[f64]) -> f64 {
        let mut sum = 0.0;
        self.visit(|j, value| sum += (value * sizes[j]).abs());
        sum
    }
}

/// A scenario's subgradient, in the form in which it was given. Whatever is computed from it must come out the same
/// for both forms, as a sum in index order does.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Subgradient<'a> {
    Dense(&'a [f64]),
    Sparse(&'a Slope),
}

impl Subgradient<'_> {
    /// The same for both forms.
    pub fn to_slope(self) -> Slope {
        match self {
            Self::Dense(entries) => Slope::new(entries),
            Self::Sparse(slope) => slope.clone(),
        }
    }

    /// sum += `factor` × self
    pub fn add_to(self, sum: &mut [f64], factor: f64) {
        match self {
            Self::Dense(entries) => add_scaled(sum, factor, entries),
            Self::Sparse(slope) => slope.add_to(sum, factor),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zero_sparse_and_whole_slopes_agree_with_plain_vectors() {
        let vector = |every: u32| {
            (0..200).map(|j| if j % every == 3 { crate::normal(every.into(), j) } else { 0.0 }).collect::<Vec<_>>()
        };
        let vectors = [vector(1), vector(7), vector(10), (0..200).map(f64::from).collect()];
        assert_eq!(vectors.each_ref().map(|vector| Slope::new(vector).values().len()), [0, 29, 20, 200]);
        for (a, b) in vectors.iter().flat_map(|a| vectors.iter().map(move |b| (a, b))) {
            assert_eq!(Slope::new(a).to_vec(200), *a);
            assert!((Slope::new(a).dot(b) - dot(a, b)).abs() < 1e-9);
            assert!((Slope::new(a).distance(&Slope::new(b)) - crate::linalg::distance(a, b)).abs() < 1e-9);
        }
    }
}
