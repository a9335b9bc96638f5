//! A cutting plane, and the points where planes were made. All of it is over the linking variables.

use crate::linalg::{Slope, difference, norm};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cut {
    /// The index of its point, which all cuts made there share.
    pub site: usize,
    pub value: f64,
    #[serde(skip)]
    pub slope: Slope,
    /// A tangent's value is R itself. The other cuts are further planes that came with one.
    pub is_tangent: bool,
    /// The iteration in which it last mattered.
    pub used: u64,
    /// The sites where R was found below it, and by how much: infinitely if the cut says nothing there.
    pub disproofs: Vec<(usize, f64)>,
    /// For a group's tangent, R of each scenario. It is kept only while the site may become the anchor.
    pub outcomes: Option<Arc<Vec<f64>>>,
    /// For a group, the usual change in R by the slope of one scenario over the size of x. Their sum may hide it.
    pub scatter: f64,
}

impl Cut {
    pub fn new(site: usize, value: f64, slope: Slope, is_tangent: bool, used: u64) -> Self {
        Self { site, value, slope, is_tangent, used, disproofs: Vec::new(), outcomes: None, scatter: 0.0 }
    }

    pub fn is_sound(&self, n: usize, sites: usize) -> bool {
        let has_sites = self.site < sites && self.disproofs.iter().all(|disproof| disproof.0 < sites);
        has_sites && self.value.is_finite() && self.slope.is_sound(n)
    }

    pub fn height(&self, view: &View) -> f64 {
        self.value + self.slope.dot(&view.steps[self.site])
    }

    /// R need not be convex. A cut that passes above a value found nearer than its own is mirrored to lie as far below
    /// it, since one that merely touched would fake a kink there.
    pub fn lowered_height(&self, view: &View) -> f64 {
        let nearer = self.disproofs.iter().filter(|(site, _)| view.distances[*site] < view.distances[self.site]);
        self.height(view) - 2.0 * nearer.map(|disproof| disproof.1).fold(0.0, f64::max)
    }
}

/// A point, as seen from every site.
pub(crate) struct View {
    pub steps: Vec<Vec<f64>>,
    pub distances: Vec<f64>,
}

impl View {
    pub fn new(sites: &[Arc<[f64]>], z: &[f64]) -> Self {
        let steps: Vec<Vec<f64>> = sites.iter().map(|site| difference(z, site)).collect();
        Self { distances: steps.iter().map(|step| norm(step)).collect(), steps }
    }
}
