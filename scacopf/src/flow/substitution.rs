//! Triangular solves with one set of factors, and a right-hand side in each lane.
//!
//! Most of a power flow's time goes here, and compilers vectorise these loops badly. So they name their registers.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::factors::{Block, Factors};
use super::lanes::{Lanes, Pair};

#[derive(Clone, Copy)]
pub enum Pass<'a> {
    /// `x ← L⁻¹x`.
    Lower,
    /// The same, where only these rows are or become other than 0.
    LowerAlong(&'a [usize]),
    /// `x ← U⁻¹x`.
    Upper,
    /// `x ← U⁻ᵀx`, where only these rows are or become other than 0.
    UpperTransposedAlong(&'a [usize]),
    /// `x ← L⁻ᵀx`.
    LowerTransposed,
}

impl Factors<'_> {
    pub fn substitute<L: Lanes>(&self, pass: Pass, x: &mut [Pair<L>]) {
        let solve = Solve { factors: self, pass, x };
        if L::COUNT == 1 { solve.with_simd(pulp::Scalar::new()) } else { pulp::Arch::new().dispatch(solve) }
    }
}

struct Solve<'a, L> {
    factors: &'a Factors<'a>,
    pass: Pass<'a>,
    x: &'a mut [Pair<L>],
}

impl<L: Lanes> WithSimd for Solve<'_, L> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Factors { pattern, blocks, .. }, size) = (self.factors, self.x.len());
        let mut rows = Rows { simd, x: self.x, columns: &pattern.columns, blocks };
        let pivot = |row: usize| &blocks[pattern.lower(row).end];
        match self.pass {
            Pass::Lower => {
                for row in 0..size {
                    rows.gather(row, pattern.lower(row));
                    rows.multiply(row, pivot(row));
                }
            }
            Pass::Upper => {
                for row in (0..size).rev() {
                    rows.gather(row, pattern.upper(row));
                }
            }
            Pass::LowerAlong(path) => {
                for &row in path {
                    rows.multiply(row, pivot(row));
                    for entry in pattern.upper(row) {
                        rows.subtract(pattern.columns[entry] as usize, &blocks[pattern.mirrors[entry] as usize], row);
                    }
                }
            }
            Pass::UpperTransposedAlong(path) => {
                for &row in path {
                    rows.scatter(row, pattern.upper(row));
                }
            }
            Pass::LowerTransposed => {
                for row in (0..size).rev() {
                    rows.multiply(row, &transposed(pivot(row)));
                    rows.scatter(row, pattern.lower(row));
                }
            }
        }
    }
}

struct Rows<'a, S, L> {
    simd: S,
    x: &'a mut [Pair<L>],
    columns: &'a [u32],
    blocks: &'a [Block],
}

impl<S: Simd, L: Lanes> Rows<'_, S, L> {
    /// The registers that one value of all lanes takes.
    const PARTS: usize = size_of::<L>() / size_of::<S::f64s>();

    #[inline(always)]
    fn load(&self, row: usize, part: usize) -> Pair<S::f64s> {
        let [first, second] = &self.x[row];
        [S::as_simd_f64s(first.lanes()).0[part], S::as_simd_f64s(second.lanes()).0[part]]
    }

    #[inline(always)]
    fn store(&mut self, row: usize, part: usize, value: Pair<S::f64s>) {
        let [first, second] = &mut self.x[row];
        S::as_mut_simd_f64s(first.lanes_mut()).0[part] = value[0];
        S::as_mut_simd_f64s(second.lanes_mut()).0[part] = value[1];
    }

    #[inline(always)]
    fn dot(&self, row: Pair<f64>, value: Pair<S::f64s>) -> S::f64s {
        let simd = self.simd;
        simd.add_f64s(
            simd.mul_f64s(simd.splat_f64s(row[0]), value[0]),
            simd.mul_f64s(simd.splat_f64s(row[1]), value[1]),
        )
    }

    /// `from − block·value`.
    #[inline(always)]
    fn less(&self, from: Pair<S::f64s>, block: &Block, value: Pair<S::f64s>) -> Pair<S::f64s> {
        [self.simd.sub_f64s(from[0], self.dot(block[0], value)), self.simd.sub_f64s(from[1], self.dot(block[1], value))]
    }

    #[inline(always)]
    fn multiply(&mut self, row: usize, block: &Block) {
        for part in 0..Self::PARTS {
            let value = self.load(row, part);
            self.store(row, part, [self.dot(block[0], value), self.dot(block[1], value)]);
        }
    }

    #[inline(always)]
    fn subtract(&mut self, row: usize, block: &Block, source: usize) {
        for part in 0..Self::PARTS {
            self.store(row, part, self.less(self.load(row, part), block, self.load(source, part)));
        }
    }

    #[inline(always)]
    fn gather(&mut self, row: usize, entries: Range<usize>) {
        for part in 0..Self::PARTS {
            let mut value = self.load(row, part);
            for (&column, block) in self.columns[entries.clone()].iter().zip(&self.blocks[entries.clone()]) {
                value = self.less(value, block, self.load(column as usize, part));
            }
            self.store(row, part, value);
        }
    }

    #[inline(always)]
    fn scatter(&mut self, row: usize, entries: Range<usize>) {
        for (&column, block) in self.columns[entries.clone()].iter().zip(&self.blocks[entries]) {
            self.subtract(column as usize, &transposed(block), row);
        }
    }
}

#[inline(always)]
fn transposed(&[[a, b], [c, d]]: &Block) -> Block {
    [[a, c], [b, d]]
}
