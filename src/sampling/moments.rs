//! Running mean and variance of independent samples, in constant memory.

use crate::Estimate;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The 97.5% quantile of Student's distribution.
pub(crate) fn student_quantile(freedom: u64) -> f64 {
    const NORMAL: f64 = 1.959_963_984_540_054;
    if freedom > 100 {
        // The first term of the expansion about the normal quantile is within 3e-4 here, and far cheaper.
        return NORMAL + (NORMAL.powi(3) + NORMAL) / (4.0 * freedom as f64);
    }
    StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::NAN, |student| student.inverse_cdf(0.975))
}

/// Welford's recurrence, which a large common offset does not disturb.
pub(crate) struct Moments {
    count: u64,
    value: f64,
    value_squares: f64,
    pub gradient: Vec<f64>,
    gradient_squares: f64,
}

impl Moments {
    pub fn new(n: usize) -> Self {
        Self { count: 0, value: 0.0, value_squares: 0.0, gradient: vec![0.0; n], gradient_squares: 0.0 }
    }

    pub fn add(&mut self, value: f64, gradient: &[f64]) {
        self.count += 1;
        let share = 1.0 / self.count as f64;
        let update = |mean: &mut f64, sample: f64| {
            let deviation = sample - *mean;
            *mean += share * deviation;
            deviation * (sample - *mean)
        };
        self.value_squares += update(&mut self.value, value);
        self.gradient_squares += self.gradient.iter_mut().zip(gradient).map(|(mean, g)| update(mean, *g)).sum::<f64>();
    }

    /// Σ‖G − ḡ‖² / (N − 1)
    pub fn gradient_variance(&self) -> f64 {
        self.gradient_squares / (self.count - 1) as f64
    }

    pub fn estimate(&self) -> Estimate {
        if self.count == 0 {
            return Estimate::with_unknown_error(f64::NAN);
        }
        let standard_error = (self.value_squares / (self.count - 1) as f64 / self.count as f64).sqrt();
        Estimate { value: self.value, standard_error, half_width: student_quantile(self.count - 1) * standard_error }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_match_hand_computed_values() {
        let mut moments = Moments::new(2);
        for (value, gradient) in [(1e9 + 1.0, [1.0, 0.0]), (1e9 + 2.0, [3.0, 4.0]), (1e9 + 6.0, [5.0, 2.0])] {
            moments.add(value, &gradient);
        }
        assert_eq!(moments.gradient, [3.0, 2.0]);
        assert!((moments.gradient_variance() - 8.0).abs() < 1e-12);
        let estimate = moments.estimate();
        assert!((estimate.standard_error - (7.0f64 / 3.0).sqrt()).abs() < 1e-6);
        assert!((estimate.half_width / estimate.standard_error - 4.3027).abs() < 1e-4);
    }

    #[test]
    fn student_quantiles_match_the_tables() {
        assert!((student_quantile(7) - 2.3646).abs() < 1e-4);
        assert!((student_quantile(120) - 1.9799).abs() < 3e-4);
    }
}
