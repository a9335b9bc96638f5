//! Seeded random numbers, and the little vector algebra that the families share.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    /// The name keeps the problems of different families apart.
    pub fn new(name: &str, seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed ^ u64::from(crc32fast::hash(name.as_bytes())) << 32))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    /// 10 to a power between the two.
    pub fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        10f64.powf(self.between(low, high))
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn vector(&mut self, n: usize, low: f64, high: f64) -> Vec<f64> {
        (0..n).map(|_| self.between(low, high)).collect()
    }

    /// Of length 1.
    pub fn direction(&mut self, n: usize) -> Vec<f64> {
        normalised(&self.vector(n, -1.0, 1.0))
    }

    /// The rows of a random orthogonal matrix.
    pub fn rotation(&mut self, n: usize) -> Vec<Vec<f64>> {
        let mut basis = Vec::new();
        for _ in 0..n {
            let mut row = self.direction(n);
            orthogonalise(&mut row, &basis);
            basis.push(normalised(&row));
        }
        basis
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub fn scaled(factor: f64, a: &[f64]) -> Vec<f64> {
    a.iter().map(|a| factor * a).collect()
}

pub fn normalised(a: &[f64]) -> Vec<f64> {
    scaled(1.0 / norm(a), a)
}

pub fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

pub fn moved(point: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    point.iter().zip(direction).map(|(x, d)| x + length * d).collect()
}

pub fn axis(n: usize, j: usize) -> Vec<f64> {
    (0..n).map(|i| f64::from(i == j)).collect()
}

pub fn clamped(point: &[f64], lower: &[f64], upper: &[f64]) -> Vec<f64> {
    (0..point.len()).map(|j| point[j].clamp(lower[j], upper[j])).collect()
}

/// Takes out the parts along an orthonormal basis, and returns their sizes. The second sweep removes the rounding.
pub fn orthogonalise(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
    let mut parts = vec![0.0; basis.len()];
    for _ in 0..2 {
        for (part, unit) in parts.iter_mut().zip(basis) {
            let along = dot(vector, unit);
            add_scaled(vector, -along, unit);
            *part += along;
        }
    }
    parts
}
