//! The cutting planes of one scenario, or of one group of them.

use super::cut::{Cut, View};
use super::parabola::Parabola;
use crate::linalg::{Slope, largest};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// Iterations for which a cut must have been of no use before it makes room.
const IDLE: u64 = 10;
/// A second stage's own tolerances can put a cut this far above a value, as a share of their terms.
pub(super) const INEXACT: f64 = 1e-6;
/// A cut that passes above a value by this share of what their slopes differ by over the distance between them owes that
/// difference to concavity, and not to a kink.
const BENT: f64 = 0.05;
/// Heights and slopes that differ by this share differ only by rounding.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Bundle {
    /// Its scenario, or for a group the [name](super::group_name) that checkpoints know it by.
    pub name: u64,
    /// Oldest first. Empty while the scenario has had no solution.
    pub cuts: Vec<Cut>,
    /// The iteration of its latest evaluation.
    pub seen: u64,
    /// By how much its values have missed the model's, for each unit of distance from a known one.
    pub surprise: f64,
    /// For the latest evaluations, the least change in slope from an earlier one, scaled up to a step of the size of x.
    pub bends: [f64; 3],
    /// Whether a value has broken the caller's lower bound, which would then fake a minimum.
    pub is_below_floor: bool,
    pub parabola: Parabola,
}

/// How many cuts a bundle keeps.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    /// Beyond this many, idle cuts go.
    pub usual: usize,
    pub most: usize,
    /// Cuts made at these sites stay.
    pub kept_sites: [Option<usize>; 2],
    /// Unless R is convex, the further planes of an evaluation replace those of earlier ones.
    pub is_convex: bool,
    /// Otherwise a new cut replaces one with the same slope.
    pub keeps_twins: bool,
}

impl Bundle {
    pub fn is_sound(&self, n: usize, sites: usize) -> bool {
        let has_tangent = self.cuts.is_empty() || self.tangents().next().is_some();
        has_tangent && self.cuts.iter().all(|cut| cut.is_sound(n, sites)) && self.parabola.is_sound(n)
    }

    /// Newest first.
    pub fn tangents(&self) -> impl Iterator<Item = &Cut> {
        self.cuts.iter().rev().filter(|cut| cut.is_tangent)
    }

    /// The tangent made nearest to the view's point, with its place among the tangents.
    pub fn nearest(&self, view: &View) -> Option<(usize, &Cut)> {
        self.tangents().enumerate().min_by(|a, b| view.distances[a.1.site].total_cmp(&view.distances[b.1.site]))
    }

    /// The length of a step if all its entries were like those that a sparse cut of this member depends on.
    pub fn own_distance(&self, step: &[f64]) -> f64 {
        let along = |columns: &[u32]| {
            let squares: f64 = columns.iter().map(|&j| step[j as usize].powi(2)).sum();
            (squares * step.len() as f64 / columns.len().max(1) as f64).sqrt()
        };
        largest(self.tangents().map(|cut| along(cut.slope.columns())))
    }

    /// The parabola, if the view's point is nearest to a tangent that lies on it.
    pub fn parabola_near(&self, view: &View) -> Option<&Parabola> {
        let is_on_it = || self.nearest(view).is_some_and(|(place, _)| place <= self.parabola.depth);
        (!self.parabola.roots.is_empty() && is_on_it()).then_some(&self.parabola)
    }

    /// The model's value and slope at the view's point. They are exact where the scenario was evaluated.
    pub fn at(&self, view: &View) -> (f64, Cow<'_, Slope>) {
        let (Some((_, nearest)), Some(newest)) = (self.nearest(view), self.tangents().next()) else {
            return Default::default();
        };
        if view.distances[nearest.site] == 0.0 {
            return (nearest.value, Cow::Borrowed(&nearest.slope));
        }
        let heights = self.cuts.iter().map(|cut| (cut.lowered_height(view), cut));
        let (height, top) = heights.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((nearest.value, nearest));
        match self.parabola_near(view).map(|parabola| (parabola.is_convex(), parabola.tangent(newest, view))) {
            Some((is_convex, (value, slope))) if value > height || !is_convex => {
                (value, Cow::Owned(Slope::new(&slope)))
            }
            _ => (height, Cow::Borrowed(&top.slope)),
        }
    }

    /// Adds an evaluation at the view's point: its tangent, then any further planes. Returns the largest amount by which
    /// a cut and a value contradict convexity, beyond what their own size explains.
    pub fn add(&mut self, mut new: Vec<Cut>, view: &View, sizes: &[f64], room: Room) -> f64 {
        let (site, slope) = (new[0].site, new[0].slope.clone());
        self.cuts.retain(|cut| cut.site != site);
        let stride = |cut: &Cut| {
            largest(
                view.steps[cut.site]
                    .iter()
                    .zip(sizes)
                    .filter(|(step, _)| **step != 0.0)
                    .map(|(step, size)| step / size),
            )
        };
        let bend = |cut: &Cut| match cut.slope.change(&slope, sizes) {
            0.0 => 0.0,
            change => change / stride(cut),
        };
        let bend = self.tangents().map(bend).filter(|bend| bend.is_finite()).reduce(f64::min);
        self.bends = [bend.unwrap_or(0.0), self.bends[0], self.bends[1]];

        let mut worst: f64 = 0.0;
        let mut compare = |cut: &mut Cut, height: f64, known: &Cut, distance: f64| {
            let (excess, size) =
                (height - known.value, cut.value.abs() + known.value.abs() + cut.slope.norm() * distance);
            if excess > ROUNDING * size {
                let is_bent = excess > BENT * cut.slope.distance(&known.slope) * distance;
                cut.disproofs.push((known.site, if is_bent { f64::INFINITY } else { excess }));
                worst = worst.max(excess - INEXACT * size);
            }
        };
        for old in &mut self.cuts {
            compare(old, old.height(view), &new[0], view.distances[old.site]);
            for cut in new.iter_mut().filter(|_| old.is_tangent) {
                let height = cut.value - cut.slope.dot(&view.steps[old.site]);
                compare(cut, height, old, view.distances[old.site]);
            }
        }

        let is_kept = |cut: &Cut| cut.site == site || room.kept_sites.contains(&Some(cut.site));
        let is_twin =
            |cut: &Cut| new.iter().any(|other| cut.slope.distance(&other.slope) <= ROUNDING * cut.slope.norm());
        self.cuts
            .retain(|cut| is_kept(cut) || ((cut.is_tangent || room.is_convex) && (room.keeps_twins || !is_twin(cut))));
        self.cuts.iter_mut().filter(|cut| !is_kept(cut)).for_each(|cut| cut.outcomes = None);
        self.cuts.reserve_exact(new.len());
        self.cuts.extend(new);
        loop {
            let spare = || self.cuts.iter().enumerate().filter(|(_, cut)| !is_kept(cut));
            let Some((idlest, cut)) = spare().min_by_key(|(_, cut)| cut.used) else { break };
            if spare().count() <= if cut.used + IDLE <= self.seen { room.usual } else { room.most } {
                break;
            }
            self.cuts.remove(idlest);
        }
        if self.cuts.iter().any(|cut| !cut.disproofs.is_empty()) {
            let sites: Vec<usize> = self.tangents().map(|cut| cut.site).collect();
            self.cuts.iter_mut().for_each(|cut| cut.disproofs.retain(|disproof| sites.contains(&disproof.0)));
        }
        self.parabola = Parabola::fit(self.tangents(), view);
        worst
    }

    /// Marks the cuts that are highest at the view's point, or would be after a move of `within`.
    pub fn mark_used(&mut self, view: &View, within: f64, iteration: u64) {
        let heights = self.cuts.iter().map(|cut| cut.lowered_height(view)).enumerate();
        let Some((top, highest)) = heights.max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
        for i in 0..self.cuts.len() {
            let cut = &self.cuts[i];
            if highest - cut.lowered_height(view) <= within * cut.slope.distance(&self.cuts[top].slope) {
                self.cuts[i].used = iteration;
            }
        }
    }
}
