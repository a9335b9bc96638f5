//! Where R is smooth in many variables, cuts cannot fence it in, and its curvature is too much to keep for each
//! scenario. The list is then one group, whose tangents give limited-memory BFGS its secants.

use super::balance::{group_count, is_free};
use super::cuts::{ASYMMETRY, Bundles};
use super::model::DENSE;
use super::search::Search;
use crate::error::Result;
use crate::linalg::difference;
use crate::master::Secants;
use crate::method::Run;
use crate::risk::Risk;
use serde::{Deserialize, Serialize};

/// Beyond this many linking variables, secants serve one function better than its parabola does.
const MANY: usize = 60;
/// The trials that must speak against the present model of R, beyond those that speak for it.
const EVIDENCE: u32 = 4;
/// A step across one kink has an asymmetry between 0 and 1.
const KINKED: f64 = 0.3;
/// The cuts that are kept, and those of them in a master problem.
pub(super) const KEPT: usize = 40;
pub(super) const STATED: usize = 6;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Smoothness {
    /// None while R counts as kinked.
    pub secants: Option<Secants>,
    doubts: u32,
    /// Regrouping costs a pass and all cuts, so groups that have been split stay so.
    has_split: bool,
}

/// Whether the scenarios, now in so many groups, may be treated as one smooth function.
fn may_be_smooth(run: &Run, count: usize, groups: usize) -> bool {
    let (n, supplied) = (run.problem().linking.len(), run.oracle.supplied);
    let may_merge = is_free(run) && Risk::of(&run.options).is_neutral() && (n > DENSE || groups < count);
    n > MANY && !supplied.master && !supplied.projection && (groups == 1 || may_merge)
}

impl Smoothness {
    /// Single scenarios count as kinked until they prove smooth. The mean of many is smooth until it proves not to be.
    pub fn at_first(run: &Run, count: usize, groups: usize) -> Self {
        let is_mean = groups < count && run.problem().linking.len() > DENSE;
        let is_smooth = may_be_smooth(run, count, groups) && (groups == 1 || is_mean);
        Self { secants: is_smooth.then(Secants::default), ..Self::default() }
    }
}

impl Search {
    pub(super) fn is_smooth(&self) -> bool {
        self.smoothness.secants.is_some()
    }

    /// Learns from the latest trial, which was made from the linking variables `from`.
    pub(super) fn learn_smoothness(&mut self, run: &Run, from: &[f64], is_taken: bool) {
        let (bundles, to) = (&self.bundles, run.problem().linked(&self.trial));
        if self.smoothness.has_split || !may_be_smooth(run, bundles.scenarios.len(), bundles.len()) {
            return;
        }
        let (Smoothness { secants, doubts, .. }, asymmetry) = (&mut self.smoothness, bundles.asymmetry(&to));
        *doubts = match secants {
            Some(_) if asymmetry > KINKED || (!is_taken && bundles.is_grouped()) => doubts.saturating_add(1),
            Some(_) => doubts.saturating_sub(1),
            None if asymmetry < ASYMMETRY => doubts.saturating_add(1),
            None => 0,
        };
        if let (Some(secants), Some(change)) = (secants, change_in_slope(bundles, from, &to)) {
            secants.add(&difference(&to, from), &change);
        }
    }

    /// Whether R has proved to be of the other kind, and there is the budget to act on that.
    pub(super) fn is_misjudged(&self, run: &Run) -> bool {
        self.smoothness.doubts >= EVIDENCE && run.budget / 3 >= self.bundles.pass()
    }

    /// Changes to the other kind of model, at the anchor.
    pub(super) async fn reconsider(&mut self, run: &Run) -> Result<()> {
        let is_smooth = !self.is_smooth();
        let groups = if is_smooth { 1 } else { group_count(run, self.bundles.scenarios.len()) };
        self.smoothness = Smoothness { secants: is_smooth.then(Secants::default), doubts: 0, has_split: groups > 1 };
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
