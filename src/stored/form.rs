//! Format 2, field by field in the order of postcard's encoding. Any change here is a new format.

use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
pub(crate) struct Body {
    pub variables: u64,
    /// Checksums of the problem's parts.
    pub parts: [u32; 6],
    pub options: Vec<(String, Setting)>,
    /// The number of the C constant.
    pub status: u32,
    pub history: History,
    /// None before the solve has begun.
    pub state: Option<State>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Setting {
    Integer(i64),
    Real(f64),
    Word(String),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct History {
    /// For each iteration, the evaluations so far and the sample size.
    pub counts: Vec<(u64, u64)>,
    /// Columns by name. One that is absent is NaN, and one that is unknown is passed over.
    pub figures: Vec<(String, Vec<f64>)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    /// Whether the caller has an objective, a projection and a master solver.
    pub supplied: [bool; 3],
    pub point: Point,
    pub step: Vec<f64>,
    pub message: String,
    pub learnt: Learnt,
    /// The rest of the method's memory, and the revision of the method that can read it.
    pub revision: u32,
    pub pace: Vec<u8>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    /// Of the nonlinear constraints, the linear ones and the bounds.
    pub multipliers: [Vec<f64>; 3],
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Learnt {
    Paper(Paper),
    /// `alpha` is that of the latest step that promised much.
    List {
        alpha: f64,
        centre: FirstStage,
        anchor: Option<(Point, FirstStage)>,
        cuts: Cuts,
    },
    /// `newton` is None once cuts lead. `cuts` holds only feasibility cuts.
    Sampled {
        size: u64,
        newton: Option<Newton>,
        cuts: Cuts,
    },
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Paper {
    pub alpha: f64,
    pub theta: f64,
    pub curvature: f64,
    pub adaptive_size: u64,
    pub is_elastic: bool,
    pub least_violation: f64,
    pub idle: u64,
    pub patience: u64,
    /// The step and the multipliers of the last quadratic program.
    pub warm: [Vec<f64>; 2],
}

/// What is known of the first stage at a point.
#[derive(Serialize, Deserialize)]
pub(crate) struct FirstStage {
    pub objective: f64,
    pub gradient: Vec<f64>,
    pub violation: f64,
    pub is_feasible: bool,
}

/// Over the linking variables.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Cuts {
    pub sites: Vec<Arc<[f64]>>,
    /// Those of one scenario in the order in which they were made, each tangent before its further planes.
    pub planes: Vec<Cut>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Cut {
    /// For the sum over one of several equal stretches of the possible scenarios: their number × 2³² + its place.
    pub scenario: u64,
    pub kind: Kind,
    pub site: usize,
    pub value: f64,
    /// The columns of its entries, or none if it has all of them or none, and their values.
    pub slope: (Arc<[u32]>, Arc<[f64]>),
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Tangent,
    Lower,
    Feasibility,
}

/// Over x / `units`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Newton {
    pub units: Vec<f64>,
    pub alpha: f64,
    pub centre: FirstStage,
    /// The pooled gradient of each block, and how many fresh samples they are worth.
    pub gradients: [Vec<f64>; 8],
    pub worth: f64,
    /// Steps, and the changes in the gradient along them, oldest first.
    pub secants: Vec<[Vec<f64>; 2]>,
}
