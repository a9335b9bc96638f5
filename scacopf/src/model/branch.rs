//! The flows of one branch and their derivatives, with respect to (θ_from, θ_to, v_from, v_to).

use crate::network::Branch;
use ssqp_interior::problem::TRIANGLE;

/// `from·v_from² + to·v_to² + v_from·v_to·(cos·cos ψ + sin·sin ψ)`, which is the form of all four flows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flow {
    from: f64,
    to: f64,
    cos: f64,
    sin: f64,
}

/// The voltages at a branch's ends, with ψ = θ_from − θ_to − shift.
#[derive(Clone, Copy, Debug)]
pub struct Ends {
    pub voltage: [f64; 2],
    cos: f64,
    sin: f64,
}

impl Ends {
    pub fn new(branch: &Branch, angle: &[f64], voltage: &[f64]) -> Self {
        let (sin, cos) = (angle[branch.from] - angle[branch.to] - branch.shift).sin_cos();
        Self { voltage: [voltage[branch.from], voltage[branch.to]], cos, sin }
    }
}

impl Flow {
    /// Real and reactive power into the branch at its `from` end, then at its `to` end.
    pub fn all(branch: &Branch) -> [Self; 4] {
        let (g, b) = (branch.g / branch.tap, branch.b / branch.tap);
        let shunted = branch.b + branch.charging / 2.0;
        let squared = branch.tap * branch.tap;
        [
            Self { from: branch.g / squared + branch.magnetising_g, to: 0.0, cos: -g, sin: -b },
            Self { from: -shunted / squared - branch.magnetising_b, to: 0.0, cos: b, sin: -g },
            Self { from: 0.0, to: branch.g + branch.end_g, cos: -g, sin: b },
            Self { from: 0.0, to: -shunted - branch.end_b, cos: b, sin: g },
        ]
    }

    pub fn weighted_sum(flows: &[Self], weights: &[f64]) -> Self {
        flows.iter().zip(weights).fold(Self::default(), |sum, (flow, weight)| Self {
            from: sum.from + weight * flow.from,
            to: sum.to + weight * flow.to,
            cos: sum.cos + weight * flow.cos,
            sin: sum.sin + weight * flow.sin,
        })
    }

    /// The ψ at which a branch's first two `flows` have these `values`, given the voltage at `from`.
    pub fn angle(flows: &[Self; 4], values: &[f64], voltage: f64) -> f64 {
        let [p, q] = [0, 1].map(|part| values[part] - flows[part].from * voltage * voltage);
        (flows[0].sin * p + flows[1].sin * q).atan2(flows[0].cos * p + flows[1].cos * q)
    }

    /// The bracket and its derivative in ψ.
    fn wave(&self, ends: &Ends) -> (f64, f64) {
        (self.cos * ends.cos + self.sin * ends.sin, self.sin * ends.cos - self.cos * ends.sin)
    }

    pub fn value(&self, ends: &Ends) -> f64 {
        let [u, v] = ends.voltage;
        self.from * u * u + self.to * v * v + u * v * self.wave(ends).0
    }

    pub fn gradient(&self, ends: &Ends) -> [f64; 4] {
        let ([u, v], (wave, turn)) = (ends.voltage, self.wave(ends));
        [u * v * turn, -u * v * turn, 2.0 * self.from * u + v * wave, 2.0 * self.to * v + u * wave]
    }

    /// In the order of [`TRIANGLE`].
    pub fn hessian(&self, ends: &Ends) -> [f64; 10] {
        let ([u, v], (wave, turn)) = (ends.voltage, self.wave(ends));
        let bend = u * v * wave;
        [-bend, bend, -bend, v * turn, -v * turn, 2.0 * self.from, u * turn, -u * turn, wave, 2.0 * self.to]
    }
}

/// A limit on the apparent power at both ends of a branch.
#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub value: f64,
    pub limits_current: bool,
}

impl Rating {
    pub fn allowed(self, voltage: f64) -> f64 {
        if self.limits_current { self.value * voltage } else { self.value }
    }

    /// Below this apparent power, far from binding, a parabola replaces the cone's tip.
    fn rounding(self) -> f64 {
        (0.3 * self.value).max(1e-7)
    }

    /// Apparent power beyond what is allowed at an end.
    pub fn excess(self, p: f64, q: f64, voltage: f64) -> f64 {
        let (squared, tip) = (p * p + q * q, self.rounding());
        let apparent = if squared >= tip * tip { squared.sqrt() } else { 0.5 * (squared / tip + tip) };
        apparent - self.allowed(voltage)
    }

    /// The gradient of [`Self::excess`] at one `end`, whose real and reactive `flows` are given. Adds `weight` times
    /// its Hessian to `hessian`.
    pub fn differentiate(self, flows: &[Flow], ends: &Ends, end: usize, weight: f64, hessian: &mut [f64]) -> [f64; 4] {
        let (p, q) = (flows[0].value(ends), flows[1].value(ends));
        let (dp, dq) = (flows[0].gradient(ends), flows[1].gradient(ends));
        let apparent = (p * p + q * q).sqrt();
        let inverse = 1.0 / apparent.max(self.rounding());
        let mut gradient: [f64; 4] = std::array::from_fn(|i| (p * dp[i] + q * dq[i]) * inverse);
        let radial = if apparent >= self.rounding() { gradient } else { [0.0; 4] };
        let inner = Flow::weighted_sum(flows, &[p, q]).hessian(ends);
        for ((entry, inner), (i, j)) in hessian.iter_mut().zip(inner).zip(TRIANGLE) {
            *entry += weight * inverse * (inner + dp[i] * dp[j] + dq[i] * dq[j] - radial[i] * radial[j]);
        }
        if self.limits_current {
            gradient[2 + end] -= self.value;
        }
        gradient
    }
}
