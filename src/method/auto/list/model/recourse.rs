//! The model of the whole recourse about one centre: each scenario's term, weighed by the measure of risk.

use super::term::{Setting, Term};
use crate::judge::Slopes;
use crate::linalg::{add_scaled, dot, norm, plus_scaled, scaled};
use crate::method::auto::list::cuts::Bundles;
use crate::risk::{Risk, weighted_mean};
use std::sync::Arc;

pub(in super::super) struct Recourse {
    pub(super) terms: Vec<Term>,
    pub(super) probabilities: Arc<[f64]>,
    pub(super) risk: Risk,
    /// Each term's value at the centre, and its weight there.
    pub values: Vec<f64>,
    pub(super) weights: Vec<f64>,
    /// The recourse at the centre.
    pub value: f64,
}

/// The model at the end of a step.
pub(super) struct Rises {
    /// For each term, its highest piece and how far that is above the value at the centre.
    pub pieces: Vec<usize>,
    pub heights: Vec<f64>,
    /// The weights of the terms in w × CVaR, and its change from the centre. None without risk.
    pub tail: Option<(Vec<f64>, f64)>,
    /// The change in the whole.
    pub total: f64,
}

impl Recourse {
    pub(super) fn new(bundles: &Bundles, setting: &Setting, risk: Risk) -> Self {
        let terms: Vec<Term> = bundles.members.iter().map(|bundle| Term::new(bundle, setting)).collect();
        let values: Vec<f64> = terms.iter().map(|term| term.value).collect();
        let weights = risk.weights(&bundles.probabilities, &values);
        let (value, probabilities) = (weighted_mean(&weights, &values), bundles.probabilities.clone());
        Self { terms, probabilities, risk, values, weights, value }
    }

    /// A term's weight in the mean, which is the part of the measure that the tail leaves.
    pub(super) fn mean_weight(&self, k: usize) -> f64 {
        (1.0 - self.risk.weight) * self.probabilities[k]
    }

    pub(super) fn rises(&self, step: &[f64]) -> Rises {
        let (pieces, heights): (_, Vec<f64>) = self.terms.iter().map(|term| term.highest(step)).unzip();
        let tail = (!self.risk.is_neutral()).then(|| self.tail(&heights));
        let mean = (1.0 - self.risk.weight) * dot(&self.probabilities, &heights);
        Rises { total: mean + tail.as_ref().map_or(0.0, |tail| tail.1), pieces, heights, tail }
    }

    /// The change over a step, without any curvature.
    pub fn change(&self, step: &[f64]) -> f64 {
        self.rises(step).total
    }

    fn tail(&self, heights: &[f64]) -> (Vec<f64>, f64) {
        let before: Vec<f64> = self.values.iter().map(|value| value - self.value).collect();
        let after = plus_scaled(&before, 1.0, heights);
        let shares = |values: &[f64]| scaled(self.risk.weight, &self.risk.tail(&self.probabilities, values).shares);
        let weights = shares(&after);
        let change = dot(&weights, &after) - dot(&shares(&before), &before);
        (weights, change)
    }

    /// The slopes at the centre, for linking variables of these sizes.
    pub fn slopes(&self, sizes: &[f64]) -> Slopes {
        let (length, mut scratch) = (norm(sizes), vec![0.0; sizes.len()]);
        let (mut steepest, mut changes) = (vec![0.0; sizes.len()], [0.0; 4]);
        for (term, &weight) in self.terms.iter().zip(&self.weights) {
            term.add_steepest_slopes(&mut steepest, weight, &mut scratch);
            add_scaled(&mut changes, weight, &term.changes(sizes, length));
        }
        let [least, gentle, steep, curved] = changes;
        let scatter = self.terms.iter().zip(&self.weights).map(|(term, weight)| weight * term.scatter).sum();
        Slopes { least, sides: [gentle, steep], curved, scatter, steepest }
    }

    /// Whether some scenario that counts is not smooth at the centre.
    pub fn has_kink(&self, sizes: &[f64]) -> bool {
        let length = norm(sizes);
        self.terms.iter().zip(&self.weights).any(|(term, &weight)| weight > 0.0 && term.has_kink(sizes, length))
    }

    /// For each scenario, how far the model's value after `step` rests on something other than its tangent.
    pub fn borrowed(&self, step: &[f64]) -> Vec<f64> {
        self.terms.iter().map(|term| term.highest(step).1 - term.pieces[0].slope.dot(step)).collect()
    }
}
