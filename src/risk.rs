//! The recourse's part of the objective: (1 − w) E[R] + w CVaR(R).

use crate::linalg::sort_first;
use crate::options::{Key, Options};

#[derive(Clone, Copy)]
pub(crate) struct Risk {
    pub weight: f64,
    level: f64,
}

/// The worst outcomes.
pub(crate) struct Tail {
    pub value_at_risk: f64,
    /// Each outcome's share of the CVaR.
    pub shares: Vec<f64>,
}

/// Finds the tail of outcomes that come one by one, and holds only those that may yet be in it.
pub(crate) struct Worst<T> {
    risk: Risk,
    /// Each with its probability and its value.
    held: Vec<(f64, f64, T)>,
    /// No outcome below it can be in the tail. It is raised whenever those held have doubled.
    threshold: f64,
    sifted: usize,
}

impl<T> Worst<T> {
    pub fn new(risk: Risk) -> Self {
        Self { risk, held: Vec::new(), threshold: f64::NEG_INFINITY, sifted: 0 }
    }

    pub fn offer(&mut self, probability: f64, value: f64, item: impl FnOnce() -> T) {
        if value > self.threshold {
            self.held.push((probability, value, item()));
            if self.held.len() > 2 * self.sifted {
                self.sift();
            }
        }
    }

    /// Keeps the tail so far. Returns its value at risk and its shares.
    fn sift(&mut self) -> (f64, Vec<f64>) {
        let (values, mut shares): (Vec<f64>, _) =
            (self.held.iter().map(|held| held.1).collect(), vec![-1.0; self.held.len()]);
        let value_at_risk = self.risk.visit_tail(|k| self.held[k].0, &values, |k, share| shares[k] = share);
        let mut is_visited = shares.iter().map(|&share| share >= 0.0);
        self.held.retain(|_| is_visited.next() == Some(true));
        shares.retain(|&share| share >= 0.0);
        if self.held.len() < values.len() {
            self.threshold = value_at_risk;
        }
        self.sifted = self.held.len();
        (value_at_risk, shares)
    }

    /// The value at risk, and each outcome of the tail with its share of the CVaR and its value.
    pub fn finish(mut self) -> (f64, impl Iterator<Item = (f64, f64, T)>) {
        let (value_at_risk, shares) = self.sift();
        (value_at_risk, shares.into_iter().zip(self.held).map(|(share, (_, value, item))| (share, value, item)))
    }
}

/// Summing deviations from one value keeps a large common constant from swamping the differences.
pub(crate) fn weighted_mean(weights: &[f64], values: &[f64]) -> f64 {
    let reference = weights.iter().zip(values).max_by(|a, b| a.0.total_cmp(b.0)).map_or(0.0, |entry| *entry.1);
    reference + weights.iter().zip(values).map(|(weight, value)| weight * (value - reference)).sum::<f64>()
}

impl Risk {
    pub const NEUTRAL: Self = Self { weight: 0.0, level: 0.0 };

    pub fn of(options: &Options) -> Self {
        Self { weight: options.real(Key::CvarWeight), level: options.real(Key::CvarLevel) }
    }

    pub fn is_neutral(self) -> bool {
        self.weight == 0.0
    }

    /// The share of the outcomes that the CVaR is the mean of, or zero if it has no weight.
    pub fn tail_share(self) -> f64 {
        if self.is_neutral() { 0.0 } else { 1.0 - self.level }
    }

    /// Visits the worst outcomes, each with its share of the CVaR. Returns the value at risk: the least outcome that is
    /// not exceeded with probability `level`.
    fn visit_tail(self, probability: impl Fn(usize) -> f64, values: &[f64], mut visit: impl FnMut(usize, f64)) -> f64 {
        let (mut order, mut sorted): (Vec<u32>, _) = ((0..values.len()).map(|k| k as u32).collect(), 0);
        let (mut value_at_risk, mut left) = (f64::NAN, 1.0_f64);
        for place in 0..order.len() {
            if place == sorted {
                // As many as fill the tail if they are equally likely, and then twice as many each time.
                let more = sorted + 2 + ((1.0 - self.level) * order.len() as f64) as usize;
                let worse = |a: &u32, b: &u32| values[*b as usize].total_cmp(&values[*a as usize]).then(a.cmp(b));
                sort_first(&mut order[sorted..], more, worse);
                sorted += more;
            }
            let k = order[place] as usize;
            let share = probability(k) / (1.0 - self.level);
            visit(k, share.min(left.max(0.0)));
            (value_at_risk, left) = (values[k], left - share);
            // Probabilities that fill the tail exactly may do so only to rounding.
            if left < -1e-9 {
                break;
            }
        }
        value_at_risk
    }

    pub fn tail(self, probabilities: &[f64], values: &[f64]) -> Tail {
        let mut shares = vec![0.0; values.len()];
        Tail { value_at_risk: self.visit_tail(|k| probabilities[k], values, |k, share| shares[k] = share), shares }
    }

    /// The mean, the value at risk and the CVaR of outcomes, each a probability and a value.
    pub fn figures(self, outcomes: impl Iterator<Item = (f64, f64)> + Clone) -> [f64; 3] {
        let mut worst = Worst::new(self);
        outcomes.clone().for_each(|(probability, value)| worst.offer(probability, value, || ()));
        let (value_at_risk, tail) = worst.finish();
        let cvar: f64 = tail.map(|(share, value, ())| share * (value - value_at_risk)).sum();
        let mean: f64 = outcomes.map(|(probability, value)| probability * (value - value_at_risk)).sum();
        [value_at_risk + mean, value_at_risk, value_at_risk + cvar]
    }

    /// The weights under which the mean of these values is their measure. Under them no other values have a mean above
    /// their own measure.
    pub fn weights(self, probabilities: &[f64], values: &[f64]) -> Vec<f64> {
        if self.is_neutral() {
            return probabilities.to_vec();
        }
        let blend = |(probability, share): (&f64, f64)| (1.0 - self.weight) * probability + self.weight * share;
        probabilities.iter().zip(self.tail(probabilities, values).shares).map(blend).collect()
    }

    pub fn measure(self, probabilities: &[f64], values: &[f64]) -> f64 {
        weighted_mean(&self.weights(probabilities, values), values)
    }

    /// An outcome's own term in the formula of Rockafellar and Uryasev. The mean of these is the measure, and their
    /// spread gives its sampling error.
    pub fn term(self, value_at_risk: f64, value: f64) -> f64 {
        let tail = value_at_risk + (value - value_at_risk).max(0.0) / (1.0 - self.level);
        if self.is_neutral() { value } else { (1.0 - self.weight) * value + self.weight * tail }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_matches_hand_computed_values() {
        let (probabilities, values) = ([0.5, 0.1, 0.3, 0.1], [1.0, 10.0, 2.0, 4.0]);
        for (level, value_at_risk, cvar) in [(0.0, 1.0, 2.5), (0.75, 2.0, 6.0), (0.8, 2.0, 7.0), (0.95, 10.0, 10.0)] {
            let risk = Risk { weight: 0.25, level };
            assert_eq!(risk.tail(&probabilities, &values).value_at_risk, value_at_risk);
            let expected = 0.75 * 2.5 + 0.25 * cvar;
            assert!((risk.measure(&probabilities, &values) - expected).abs() < 1e-12);
            let terms = values.map(|value| risk.term(value_at_risk, value));
            assert!((weighted_mean(&probabilities, &terms) - expected).abs() < 1e-12);
            let figures = risk.figures(probabilities.into_iter().zip(values));
            assert!(crate::linalg::distance(&figures, &[2.5, value_at_risk, cvar]) < 1e-12);
        }
    }
}
