//! Prices that rise in steps. For each kink in its price, a slack s has two more: the part of it beyond the kink,
//! which pays the rise, and the room `beyond − (s − kink)`. They are eliminated into s's own stiffness and force.

/// Indices into the slacks.
#[derive(Clone, Copy)]
pub struct Hinge {
    pub slack: usize,
    /// The room comes next.
    pub beyond: usize,
}

impl Hinge {
    /// The two slacks, centred for `barrier`, where s is `excess` beyond a kink at which the price rises by `rise`.
    pub fn centred(excess: f64, rise: f64, barrier: f64) -> [f64; 2] {
        let (width, size) = (barrier / rise, excess.abs());
        let smaller = width + 2.0 * width * width / (size + size.hypot(2.0 * width));
        [smaller + excess.max(0.0), smaller + (-excess).max(0.0)]
    }

    pub fn stiffen(self, stiffness: &mut [f64]) {
        let [beyond, room] = [stiffness[self.beyond], stiffness[self.beyond + 1]];
        stiffness[self.slack] += beyond * room / (beyond + room);
    }

    pub fn push(self, stiffness: &[f64], forces: &mut [f64]) {
        let ([beyond, room], at) = ([stiffness[self.beyond], stiffness[self.beyond + 1]], self.beyond);
        forces[self.slack] -= (beyond * forces[at + 1] - room * forces[at]) / (beyond + room);
    }

    /// Once `changes` has that of s.
    pub fn follow(self, stiffness: &[f64], forces: &[f64], changes: &mut [f64]) {
        let ([beyond, room], at) = ([stiffness[self.beyond], stiffness[self.beyond + 1]], self.beyond);
        let (force, change) = (forces[at] + forces[at + 1], changes[self.slack]);
        changes[at] = (force + room * change) / (beyond + room);
        changes[at + 1] = (force - beyond * change) / (beyond + room);
    }
}
