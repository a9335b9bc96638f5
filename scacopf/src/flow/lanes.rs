//! Numbers that hold one value for each of several power flows.
//!
//! Every operation acts on each lane alone and rounds as plain `f64` does. So a power flow gives the same bits
//! whatever its neighbours are, and whichever instructions the processor has.

use std::ops::{Add, Div, Mul, Neg, Sub};

pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    const COUNT: usize;
    fn splat(value: f64) -> Self;
    fn lanes(&self) -> &[f64];
    fn lanes_mut(&mut self) -> &mut [f64];
    /// `then` where `self < bound`, and `otherwise` elsewhere.
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self;
    fn root(self) -> Self;

    #[inline(always)]
    fn at_least(self, floor: Self) -> Self {
        self.if_below(floor, floor, self)
    }

    #[inline(always)]
    fn at_most(self, ceiling: Self) -> Self {
        ceiling.if_below(self, ceiling, self)
    }

    /// For a flag of 1 or 0.
    #[inline(always)]
    fn pick(self, if_set: Self, if_clear: Self) -> Self {
        Self::splat(0.0).if_below(self, if_set, if_clear)
    }
}

impl Lanes for f64 {
    const COUNT: usize = 1;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        std::slice::from_ref(self)
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        std::slice::from_mut(self)
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        if self < bound { then } else { otherwise }
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
}

/// One cache line, and one AVX-512 register.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Wide([f64; 8]);

impl Wide {
    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        Self([value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)])
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Wide {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Wide {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|lane| -self.0[lane])
    }
}

impl Lanes for Wide {
    const COUNT: usize = 8;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; 8])
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        &self.0
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self::from_fn(|lane| self.0[lane].if_below(bound.0[lane], then.0[lane], otherwise.0[lane]))
    }

    #[inline(always)]
    fn root(self) -> Self {
        Self::from_fn(|lane| self.0[lane].sqrt())
    }
}

/// Runs `work` with the widest instructions that this processor has. Only what is inlined into it gains.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// In a loop over buses, it stops the compiler from vectorising across them, which needs gathers and is much slower.
#[inline(always)]
pub fn keep_lanes() {
    std::hint::black_box(());
}

/// A complex number, or the two values of a bus.
pub type Pair<L> = [L; 2];

#[inline(always)]
pub fn spread<L: Lanes>([first, second]: Pair<f64>) -> Pair<L> {
    [L::splat(first), L::splat(second)]
}

#[inline(always)]
pub fn sum<L: Lanes>(a: Pair<L>, b: Pair<L>) -> Pair<L> {
    [a[0] + b[0], a[1] + b[1]]
}

#[inline(always)]
pub fn scaled<L: Lanes>(a: Pair<L>, factor: L) -> Pair<L> {
    [a[0] * factor, a[1] * factor]
}

#[inline(always)]
pub fn product<L: Lanes>(a: Pair<L>, b: Pair<L>) -> Pair<L> {
    [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]
}

/// `voltage · conj(current)`.
#[inline(always)]
pub fn power<L: Lanes>(voltage: Pair<L>, current: Pair<L>) -> Pair<L> {
    [voltage[0] * current[0] + voltage[1] * current[1], voltage[1] * current[0] - voltage[0] * current[1]]
}

#[inline(always)]
pub fn squared<L: Lanes>(a: Pair<L>) -> L {
    a[0] * a[0] + a[1] * a[1]
}
