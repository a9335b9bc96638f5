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

/// Summing deviations from one value keeps a large common constant from swamping the differences.
pub(crate) fn weighted_mean(weights: &[f64], values: &[f64]) -> f64 {
    let reference = weights.iter().zip(values).max_by(|a, b| a.0.total_cmp(b.0)).map_or(0.0, |entry| *entry.1);
    reference + weights.iter().zip(values).map(|(weight, value)| weight * (value - reference)).sum::<f64>()
}

impl Risk {
    pub fn of(options: &Options) -> Self {
        Self { weight: options.real(Key::CvarWeight), level: options.real(Key::CvarLevel) }
    }

    pub fn is_neutral(self) -> bool {
        self.weight == 0.0
    }

    /// The value at risk is the least outcome that is not exceeded with probability `level`.
    pub fn tail(self, probabilities: &[f64], values: &[f64]) -> Tail {
        let (mut order, mut sorted): (Vec<(f64, usize)>, _) = (values.iter().copied().zip(0..).collect(), 0);
        let (mut tail, mut left) = (Tail { value_at_risk: f64::NAN, shares: vec![0.0; values.len()] }, 1.0_f64);
        for place in 0..order.len() {
            if place == sorted {
                // As many as fill the tail if they are equally likely, and then twice as many each time.
                let more = sorted + 2 + ((1.0 - self.level) * order.len() as f64) as usize;
                sort_first(&mut order[sorted..], more, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
                sorted += more;
            }
            let k = order[place].1;
            let share = probabilities[k] / (1.0 - self.level);
            (tail.value_at_risk, tail.shares[k]) = (values[k], share.min(left.max(0.0)));
            left -= share;
            // Probabilities that fill the tail exactly may do so only to rounding.
            if left < -1e-9 {
                break;
            }
        }
        tail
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

    /// Each outcome's own term in the formula of Rockafellar and Uryasev. Their mean is the measure, and their spread
    /// gives its sampling error.
    pub fn terms(self, probabilities: &[f64], values: &[f64]) -> Vec<f64> {
        if self.is_neutral() {
            return values.to_vec();
        }
        let threshold = self.tail(probabilities, values).value_at_risk;
        let tail = |value: f64| threshold + (value - threshold).max(0.0) / (1.0 - self.level);
        values.iter().map(|&value| (1.0 - self.weight) * value + self.weight * tail(value)).collect()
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
            assert!((weighted_mean(&probabilities, &risk.terms(&probabilities, &values)) - expected).abs() < 1e-12);
        }
    }
}
