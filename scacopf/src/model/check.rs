//! What a contingency analysis finds.

use serde::{Deserialize, Serialize};

use super::effects::Overload;

/// Of one operating point against a list of outages, by power flows under the exact rules.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Check {
    /// For each contingency; `None` if it was not reached before the time ran out.
    pub responses: Vec<Option<Response>>,
    pub extremes: Extremes,
}

impl Check {
    pub fn count(&self, verdict: Verdict) -> usize {
        self.responses.iter().flatten().filter(|response| response.verdict == verdict).count()
    }

    pub fn is_complete(&self) -> bool {
        self.responses.iter().all(Option::is_some)
    }
}

/// From the best to the worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Verdict {
    #[default]
    Secure,
    Violated,
    /// A part with load or generation is cut off. The violations are those of the rest.
    Islanded,
    NoSolution,
}

impl Verdict {
    pub const ALL: [Self; 4] = [Self::Secure, Self::Violated, Self::Islanded, Self::NoSolution];

    pub fn name(self) -> &'static str {
        match self {
            Self::Secure => "secure",
            Self::Violated => "violated",
            Self::Islanded => "islanded",
            Self::NoSolution => "no_solution",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Response {
    pub verdict: Verdict,
    /// Largest excess first, as are the voltages.
    pub overloads: Vec<Overload>,
    pub voltages: Vec<VoltageViolation>,
    /// Real load that is cut off, or that the responding generators have no room for.
    pub lost_load: f64,
    /// (bus, switched susceptance after the outage), where the exact model has moved it.
    pub shunt_moves: Vec<(usize, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct VoltageViolation {
    /// Index into the network's buses.
    pub bus: usize,
    pub voltage: f64,
    /// The emergency limit that it breaks.
    pub limit: f64,
}

/// Over the outages that have a power flow, with shunts held. Each is (value, contingency).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Extremes {
    /// For each branch, of its emergency rating.
    pub loadings: Vec<Option<(f64, usize)>>,
    /// For each bus.
    pub lowest: Vec<Option<(f64, usize)>>,
    pub highest: Vec<Option<(f64, usize)>>,
}

impl Extremes {
    pub fn new(buses: usize, branches: usize) -> Self {
        Self { loadings: vec![None; branches], lowest: vec![None; buses], highest: vec![None; buses] }
    }

    #[inline]
    pub fn note_loading(&mut self, branch: usize, found: (f64, usize)) {
        keep(&mut self.loadings[branch], found, 1.0);
    }

    #[inline]
    pub fn note_voltage(&mut self, bus: usize, found: (f64, usize)) {
        keep(&mut self.lowest[bus], found, -1.0);
        keep(&mut self.highest[bus], found, 1.0);
    }

    pub fn merge(&mut self, other: &Self) {
        for (branch, found) in other.loadings.iter().enumerate() {
            found.inspect(|&found| self.note_loading(branch, found));
        }
        for (bus, (lowest, highest)) in other.lowest.iter().zip(&other.highest).enumerate() {
            lowest.iter().chain(highest).for_each(|&found| self.note_voltage(bus, found));
        }
    }
}

/// A tie goes to the earlier contingency, so the order of noting does not matter.
#[inline]
fn keep(kept: &mut Option<(f64, usize)>, found: (f64, usize), sign: f64) {
    if kept.is_none_or(|(value, earlier)| sign * found.0 > sign * value || (found.0 == value && found.1 < earlier)) {
        *kept = Some(found);
    }
}
