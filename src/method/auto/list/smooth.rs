//! Where R is smooth in many variables, cuts cannot fence it in, and its curvature is too much to keep for each
//! scenario. The list is then one group, whose tangents give limited-memory BFGS its secants.

use super::balance::{group_count, sparse_group_count};
use super::cuts::{ASYMMETRY, Bundles};
use super::search::Search;
use super::smoothness::{Smoothness, may_be_smooth};
use crate::error::Result;
use crate::linalg::difference;
use crate::master::Secants;
use crate::method::Run;

/// The doubts at which the model of R changes.
const EVIDENCE: u32 = 4;
/// A step across one kink has an asymmetry between 0 and 1.
const KINKED: f64 = 0.3;

impl Search {
    /// Learns from the latest trial, which was made from the linking variables `from`.
    pub(super) fn learn_smoothness(&mut self, run: &Run, from: &[f64], is_taken: bool) {
        let (bundles, to) = (&self.bundles, run.problem().linked(&self.trial));
        let is_sparse = bundles.sparse_width(to.len()).is_some();
        if self.smoothness.has_split || is_sparse || !may_be_smooth(run, bundles.scenarios.len(), bundles.len()) {
            return;
        }
        let (Smoothness { secants, steepest, doubts, .. }, asymmetry) = (&mut self.smoothness, bundles.asymmetry(&to));
        *doubts = match secants {
            Some(_) if asymmetry > KINKED || (!is_taken && bundles.is_grouped()) => doubts.saturating_add(1),
            Some(_) => doubts.saturating_sub(1),
            None if asymmetry < ASYMMETRY => doubts.saturating_add(1),
            None => 0,
        };
        if let (Some(secants), Some(change)) = (secants, change_in_slope(bundles, from, &to)) {
            secants.add(&difference(&to, from), &change);
            steepest.resize(to.len(), 0.0);
            steepest.iter_mut().zip(change).for_each(|(most, entry)| *most = most.max(entry.abs()));
        }
    }

    /// Whether R has proved to be of the other kind, and there is the budget to act on that.
    pub(super) fn is_misjudged(&self, run: &Run) -> bool {
        let is_sparse = self.is_smooth() && self.bundles.sparse_width(run.problem().linking.len()).is_some();
        (self.smoothness.doubts >= EVIDENCE || is_sparse) && run.budget / 3 >= self.bundles.pass()
    }

    /// Changes to the other kind of model, at the anchor.
    pub(super) async fn reconsider(&mut self, run: &Run) -> Result<()> {
        let is_smooth = !self.is_smooth();
        let count = self.bundles.scenarios.len();
        let groups = match self.bundles.sparse_width(run.problem().linking.len()) {
            _ if is_smooth => 1,
            Some(width) => sparse_group_count(run, count, width),
            None => group_count(run, count),
        };
        self.smoothness =
            Smoothness { secants: is_smooth.then(Secants::default), has_split: groups > 1, ..Smoothness::default() };
        if groups != self.bundles.len() {
            self.bundles.regroup(groups)?;
            (self.anchor, self.batch) = (None, 0);
            self.verify(run).await?;
        }
        Ok(())
    }
}

fn change_in_slope(bundles: &Bundles, from: &[f64], to: &[f64]) -> Option<Vec<f64>> {
    let mut change = bundles.tangent(0, to)?.slope.to_vec(to.len());
    bundles.tangent(0, from)?.slope.add_to(&mut change, -1.0);
    Some(change)
}
