//! A sum of maxima of dense affine functions: the cuts of a master problem.
//!
//! Each maximum has a level t. Each of its cuts has the slack s = t − height, and a dual z, and those sum to 1. With
//! the stiffness d = z / s, eliminating them all adds Σ d (g − ḡ)(g − ḡ)ᵀ to the Hessian, where ḡ is the mean of the
//! slopes g under the weights d. So neither the levels nor the cuts are unknowns of the Newton system.

use std::ops::Range;

use crate::low_rank::LowRank;

#[derive(Clone, Debug, Default)]
pub struct Maxima {
    /// The slopes, whose signs are not used.
    slopes: LowRank,
    offsets: Vec<f64>,
    groups: Vec<Range<usize>>,
}

pub(crate) static NO_MAXIMA: Maxima = Maxima::over(Vec::new());

impl Maxima {
    pub const fn over(variables: Vec<usize>) -> Self {
        let slopes = LowRank { variables, vectors: Vec::new(), signs: Vec::new() };
        Self { slopes, offsets: Vec::new(), groups: Vec::new() }
    }

    pub fn variables(&self) -> &[usize] {
        &self.slopes.variables
    }

    /// Adds a maximum of cuts with these heights at zero. Returns their slopes, one after another, to be filled in.
    pub fn push(&mut self, offsets: impl Iterator<Item = f64>) -> &mut [f64] {
        let (first, width) = (self.offsets.len(), self.variables().len());
        self.offsets.extend(offsets);
        self.groups.push(first..self.offsets.len());
        self.slopes.vectors.resize(self.offsets.len() * width, 0.0);
        &mut self.slopes.vectors[first * width..]
    }

    pub(crate) fn cuts(&self) -> usize {
        self.offsets.len()
    }

    /// Of their term in the Hessian.
    pub fn rank(&self) -> usize {
        self.cuts() - self.groups.len()
    }

    fn rises(&self, x: &[f64]) -> Vec<f64> {
        let mut rises = Vec::with_capacity(self.cuts());
        self.slopes.products(x, |j| j, &mut rises);
        rises
    }

    /// The slacks that are centred for `barrier` at x, and the sum of the levels.
    pub(crate) fn centred(&self, x: &[f64], barrier: f64) -> (Vec<f64>, f64) {
        let mut slacks: Vec<f64> =
            self.rises(x).iter().zip(&self.offsets).map(|(rise, offset)| rise + offset).collect();
        let mut levels = 0.0;
        for group in &self.groups {
            let depths = &mut slacks[group.clone()];
            let top = depths.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            depths.iter_mut().for_each(|height| *height = top - *height);
            // Newton's method on 1 / Σ z, which is concave in the room above the top, and linear when all cuts tie.
            let mut room = barrier;
            for _ in 0..5 {
                let sum = |power: i32| depths.iter().map(|depth| (barrier / (room + depth)).powi(power)).sum::<f64>();
                room += barrier * sum(1) * (sum(1) - 1.0) / sum(2);
            }
            depths.iter_mut().for_each(|depth| *depth += room);
            levels += top + room;
        }
        (slacks, levels)
    }

    /// gradient += Σ z g
    pub(crate) fn add_gradient(&self, duals: &[f64], gradient: &mut [f64]) {
        self.slopes.add_to(gradient, |j| j, 1.0, duals);
    }

    /// By how much the duals of each maximum miss a sum of 1.
    pub(crate) fn imbalances<'a>(&'a self, duals: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.groups.iter().map(|group| duals[group.clone()].iter().sum::<f64>() - 1.0)
    }

    /// Their term in the Hessian, by Welford's recurrence. It gives independent vectors, and with the stiffest cut
    /// first no stiffness cancels another.
    pub(crate) fn curvature(&self, stiffness: &[f64], term: &mut LowRank) {
        let width = self.variables().len();
        let slope = |cut: usize| &self.slopes.vectors[cut * width..][..width];
        term.variables.clone_from(&self.slopes.variables);
        term.signs.resize(self.rank(), 1.0);
        term.vectors.resize(self.rank() * width, 0.0);
        let (mut vectors, mut mean) = (term.vectors.chunks_exact_mut(width.max(1)), vec![0.0; width]);
        for group in &self.groups {
            let stiffest = group.clone().max_by(|&a, &b| stiffness[a].total_cmp(&stiffness[b])).unwrap_or(group.start);
            let mut total = stiffness[stiffest];
            mean.copy_from_slice(slope(stiffest));
            for (cut, vector) in group.clone().filter(|&cut| cut != stiffest).zip(&mut vectors) {
                let share = stiffness[cut] / (total + stiffness[cut]);
                let size = (share * total).sqrt();
                for ((entry, mean), slope) in vector.iter_mut().zip(&mut mean).zip(slope(cut)) {
                    let apart = slope - *mean;
                    (*entry, *mean) = (size * apart, *mean + share * apart);
                }
                total += stiffness[cut];
            }
        }
    }

    /// The change in a level, for the forces on its slacks and the rises of its cuts.
    fn level_step(stiffness: &[f64], forces: &[f64], rises: impl Iterator<Item = f64>) -> f64 {
        let lifted: f64 = stiffness.iter().zip(rises).map(|(stiffness, rise)| stiffness * rise).sum();
        (forces.iter().sum::<f64>() - 1.0 + lifted) / stiffness.iter().sum::<f64>()
    }

    /// Subtracts Σ z g, for the duals z that the step would give if x stayed.
    pub(crate) fn push_variables(&self, stiffness: &[f64], forces: &[f64], right: &mut [f64]) {
        let mut duals = Vec::with_capacity(self.cuts());
        for group in &self.groups {
            let (stiffness, forces) = (&stiffness[group.clone()], &forces[group.clone()]);
            let level = Self::level_step(stiffness, forces, std::iter::empty());
            duals.extend(forces.iter().zip(stiffness).map(|(force, stiffness)| force - stiffness * level));
        }
        self.slopes.add_to(right, |j| j, -1.0, &duals);
    }

    /// Fills the changes in the slacks along `dx`, and returns that in the sum of the levels.
    pub(crate) fn follow(&self, stiffness: &[f64], forces: &[f64], dx: &[f64], changes: &mut [f64]) -> f64 {
        let (rises, mut levels) = (self.rises(dx), 0.0);
        for group in &self.groups {
            // Measured from the stiffest cut, whose slack may be far below the rounding of its rise.
            let stiffest = group.clone().max_by(|&a, &b| stiffness[a].total_cmp(&stiffness[b])).unwrap_or(group.start);
            let relative = || rises[group.clone()].iter().map(|rise| rise - rises[stiffest]);
            let level = Self::level_step(&stiffness[group.clone()], &forces[group.clone()], relative());
            changes[group.clone()].iter_mut().zip(relative()).for_each(|(change, rise)| *change = level - rise);
            levels += level + rises[stiffest];
        }
        levels
    }
}
