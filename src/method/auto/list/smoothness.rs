//! Whether R counts as one smooth function, and what is known of its curvature if so.

use super::balance::is_free;
use super::model::DENSE;
use crate::linalg::is_sound;
use crate::master::Secants;
use crate::method::Run;
use crate::risk::Risk;
use serde::{Deserialize, Serialize};

/// Beyond this many linking variables, secants serve one function better than its parabola does.
const MANY: usize = 60;
/// Groups are seldom quadratics, and each has only a few cuts.
const MANY_IN_GROUPS: usize = 20;
/// The cuts that are kept, and those of them in a master problem.
pub(super) const KEPT: usize = 40;
pub(super) const STATED: usize = 6;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Smoothness {
    /// None while R counts as kinked.
    pub secants: Option<Secants>,
    /// The largest change in each entry of R's slope over a step. Empty before the first.
    pub steepest: Vec<f64>,
    /// The trials that speak against the present kind of model, beyond those that speak for it.
    pub doubts: u32,
    /// Regrouping costs a pass and all cuts, so groups that have been split stay so.
    pub has_split: bool,
}

/// Whether the scenarios, now in so many groups, may be treated as one smooth function.
pub(super) fn may_be_smooth(run: &Run, count: usize, groups: usize) -> bool {
    let (n, supplied) = (run.problem().linking.len(), run.oracle.supplied);
    let may_merge = is_free(run) && Risk::of(&run.options).is_neutral();
    let many = if groups < count { MANY_IN_GROUPS } else { MANY };
    n > many && !supplied.master && !supplied.projection && (groups == 1 || may_merge)
}

impl Smoothness {
    pub fn is_sound(&self, n: usize) -> bool {
        self.secants.as_ref().is_none_or(|secants| secants.is_sound(n))
            && (self.steepest.is_empty() || is_sound(&self.steepest, n))
    }

    /// Single scenarios count as kinked until they prove smooth. The mean of many is smooth until it proves not to be.
    pub fn at_first(run: &Run, count: usize, groups: usize) -> Self {
        let is_mean = groups < count && run.problem().linking.len() > DENSE;
        let is_smooth = may_be_smooth(run, count, groups) && (groups == 1 || is_mean);
        Self { secants: is_smooth.then(Secants::default), ..Self::default() }
    }
}
