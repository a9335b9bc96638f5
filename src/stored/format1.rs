//! Format 1, as release 0.1.0 wrote it, and its migration. Fields that no method reads any more are only passed over.

use super::form::{self, FirstStage, Kind, Learnt, Point, Setting};
use crate::linalg::{products, quotients};
use serde::Deserialize;

#[derive(Deserialize)]
pub(super) struct Body {
    variables: u64,
    parts: [u32; 6],
    options: Vec<(String, Setting)>,
    status: u32,
    /// The two counts, then the [`FIGURES`].
    history: Vec<((u64, u64), [f64; 9])>,
    state: Option<State>,
}

const FIGURES: [&str; 9] =
    ["objective", "standard_error", "half_width", "violation", "stationarity", "step_norm", "alpha", "theta", "beta"];

#[derive(Deserialize)]
struct State {
    supplied: [bool; 3],
    point: Point,
    step: Vec<f64>,
    /// The method's own fields are over x / `units`.
    units: Vec<f64>,
    method: Method,
}

#[derive(Deserialize)]
enum Method {
    Paper(form::Paper),
    List { frame: Frame, _count: u64, bundles: Vec<Bundle>, _pace: (f64, u32, f64, u32) },
    Sampled { frame: Frame, pool: Box<Pool>, curvature: (Secants, u32), size: u64, _pace: (u64, bool, u32, u64, u32) },
}

type LatestSample = ([u64; 3], BlockMeans, f64, Vec<f64>, f64);
type Secants = Vec<[Vec<f64>; 2]>;
type BlockMeans = ([f64; 8], [Vec<f64>; 8]);

#[derive(Deserialize)]
struct Frame {
    centre: FirstStage,
    alpha: f64,
    _target_and_shortfall: [f64; 2],
    _scale: ([Vec<f64>; 4], [f64; 2]),
    _balance: (Vec<i32>, Option<Vec<f64>>),
    _master: (Secants, Option<f64>, Vec<f64>),
}

#[derive(Deserialize)]
struct Bundle {
    scenario: u64,
    /// Each a point, a value and a slope.
    cuts: Vec<(Vec<f64>, f64, Vec<f64>)>,
    _surprise: Option<[f64; 2]>,
    _parabola: (usize, Vec<Vec<f64>>),
}

#[derive(Deserialize)]
struct Pool {
    _latest: Option<LatestSample>,
    means: BlockMeans,
    worth: f64,
    _repeat_every: u64,
}

/// `linking` names the linking variables, whose units the cuts are in.
pub(super) fn migrate(body: Body, linking: &[usize]) -> form::Body {
    let column = |(i, name): (usize, &str)| (name.to_owned(), body.history.iter().map(|record| record.1[i]).collect());
    let history = form::History {
        counts: body.history.iter().map(|record| record.0).collect(),
        figures: FIGURES.into_iter().enumerate().map(column).collect(),
    };
    let state = body.state.map(|State { supplied, point, step, units, method }| {
        let learnt = learnt(method, units, linking);
        form::State { supplied, point, step, message: String::new(), learnt, revision: 0, pace: Vec::new() }
    });
    form::Body {
        variables: body.variables,
        parts: body.parts,
        options: body.options,
        status: body.status,
        history,
        state,
    }
}

fn learnt(method: Method, units: Vec<f64>, linking: &[usize]) -> Learnt {
    match method {
        Method::Paper(paper) => Learnt::Paper(paper),
        Method::Sampled { frame: Frame { centre, alpha, .. }, pool, curvature, size, .. } => {
            let newton =
                form::Newton { units, alpha, centre, gradients: pool.means.1, worth: pool.worth, secants: curvature.0 };
            Learnt::Sampled { size, newton: Some(newton), cuts: form::Cuts::default() }
        }
        Method::List { frame, bundles, .. } => {
            let linked: Vec<f64> = linking.iter().filter_map(|&j| units.get(j).copied()).collect();
            let mut cuts = form::Cuts::default();
            for Bundle { scenario, cuts: tangents, .. } in bundles {
                for (point, value, slope) in tangents {
                    let point = products(&point, &linked);
                    let site = cuts.sites.iter().position(|site| **site == *point).unwrap_or(cuts.sites.len());
                    cuts.sites.extend((site == cuts.sites.len()).then(|| point.into()));
                    cuts.planes.push(form::Cut {
                        scenario,
                        kind: Kind::Tangent,
                        site,
                        value,
                        slope: (Default::default(), quotients(&slope, &linked).into()),
                    });
                }
            }
            let centre = FirstStage { gradient: quotients(&frame.centre.gradient, &units), ..frame.centre };
            Learnt::List { alpha: frame.alpha, centre, anchor: None, cuts }
        }
    }
}
