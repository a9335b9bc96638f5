//! Where a contingency solve starts: first, after a failure, and to look for a lower local minimum.

use serde::{Deserialize, Serialize};

use ssqp_interior::{Solution, Strategy};

#[derive(Clone, Copy)]
pub enum Origin {
    LastSolution,
    BaseCase,
    Flat,
    HighVoltage,
    LowVoltage,
}

pub type Attempt = (Origin, Strategy);

/// Tried in turn until one converges.
pub const ATTEMPTS: [Attempt; 5] = [
    (Origin::LastSolution, Strategy { barrier: 0.1, adaptive: true, max_iterations: 150 }),
    (Origin::BaseCase, Strategy { barrier: 0.1, adaptive: true, max_iterations: 300 }),
    (Origin::BaseCase, Strategy { barrier: 10.0, adaptive: false, max_iterations: 500 }),
    (Origin::Flat, Strategy { barrier: 1e3, adaptive: true, max_iterations: 500 }),
    (Origin::Flat, Strategy { barrier: 1e3, adaptive: false, max_iterations: 1500 }),
];

/// Second opinions. Local minima differ mostly in which parts of the grid run at high or low voltage.
const RIVALS: [Attempt; 3] = [
    (Origin::HighVoltage, Strategy { barrier: 1e-2, adaptive: true, max_iterations: 80 }),
    (Origin::Flat, Strategy { barrier: 0.1, adaptive: true, max_iterations: 80 }),
    (Origin::LowVoltage, Strategy { barrier: 1e-2, adaptive: true, max_iterations: 80 }),
];
/// A scaled value below this is not worth a second opinion.
const NEAR_ZERO: f64 = 1e-5;
/// Values that differ by more than this share belong to different minima.
const DISTINCT: f64 = 1e-5;

/// How far a contingency is suspected of having several local minima.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Rivalry {
    /// The rivals that have yet to agree before the suspicion is dropped.
    pub owed: usize,
    pub next: usize,
}

impl Rivalry {
    /// The lowest of `best` and its rivals. A contingency's first solve meets at least one, and all of them if there
    /// is cause. A later one meets at most one, since its warm start carries the best found so far.
    pub fn challenge(
        earlier: Option<Self>,
        mut best: Solution,
        mut solve: impl FnMut(&Attempt) -> Option<Solution>,
    ) -> (Solution, Self) {
        let Self { mut owed, mut next } = earlier.unwrap_or(Self { owed: 1, next: 0 });
        if best.is_nonconvex {
            owed = RIVALS.len();
        }
        for _ in 0..if earlier.is_some() { 1 } else { RIVALS.len() } {
            if owed == 0 || best.objective <= NEAR_ZERO {
                break;
            }
            let rival = solve(&RIVALS[next % RIVALS.len()]);
            let gap = rival.as_ref().map_or(0.0, |rival| rival.objective - best.objective);
            let distinct = DISTINCT * best.objective + 0.1 * NEAR_ZERO;
            (owed, next) = (if gap.abs() > distinct { RIVALS.len() } else { owed - 1 }, next + 1);
            best = rival.filter(|_| gap < -distinct).unwrap_or(best);
        }
        (best, Self { owed, next })
    }
}
