//! One scenario's model about a centre: a maximum of affine functions of the step.

use crate::linalg::{add_scaled, dot, norm};
use crate::method::auto::list::cuts::{Bundle, Cut, Slope, View, spread};

/// A doubted cut is lowered by this × its difference in slope × distance² / the size of x. R may be concave in
/// between, and the kink that such a cut makes at the centre would then be a false minimum.
const DISTRUST: f64 = 0.02;
/// Cuts are raised by this share of their terms at x, so that a step that ends at a steep one stops on its gentle side.
const CLEARANCE: f64 = 8e-15;
/// A kink within this share of the size of x counts as being at x.
const AT_HAND: f64 = 1e-3;

pub(super) struct Piece {
    pub offset: f64,
    pub slope: Slope,
    /// How far its slope is from the first piece's.
    pub spread: f64,
    /// Whether the master problem has it.
    pub is_stated: bool,
}

/// The first piece is the model's tangent at the centre, and offsets count from the value there.
pub(super) struct Term {
    pub value: f64,
    pub pieces: Vec<Piece>,
}

pub(super) struct Setting<'a> {
    pub centre: &'a [f64],
    pub view: &'a View,
    pub length: f64,
    pub floor: Option<f64>,
    pub doubts: bool,
}

impl Setting<'_> {
    fn doubt(&self, cut: &Cut, tangent: &[f64]) -> f64 {
        let entry = |slope: &[f64], j: usize| slope.get(j).copied().unwrap_or(0.0);
        let step = self.view.steps[cut.site].iter().enumerate();
        let terms = step.map(|(j, step)| ((entry(&cut.slope, j) - entry(tangent, j)) * step).powi(2));
        terms.sum::<f64>().sqrt() * (DISTRUST * self.view.distances[cut.site] / self.length).min(0.25)
    }
}

impl Term {
    pub fn new(bundle: &Bundle, setting: &Setting) -> Self {
        let floor = setting.floor.filter(|_| !bundle.is_below_floor);
        let (height, slope) = bundle.at(setting.view);
        let (value, tangent) =
            floor.filter(|&floor| floor > height).map_or((height, slope.clone()), |floor| (floor, Slope::default()));
        let mut term =
            Self { value, pieces: vec![Piece { offset: 0.0, slope: tangent.clone(), spread: 0.0, is_stated: true }] };
        let mut add = |depth: f64, slope: &Slope| {
            let spread = spread(slope, &tangent);
            if spread > 0.0 && depth.is_finite() {
                term.pieces.push(Piece { offset: -depth, slope: slope.clone(), spread, is_stated: false });
            }
        };
        for cut in &bundle.cuts {
            let depth = (value - cut.lowered_height(setting.view)).abs();
            add(if setting.doubts { depth + setting.doubt(cut, &tangent) } else { depth }, &cut.slope);
        }
        // The caller's bound may be false too, unless a tangent has shown R to be flat.
        if let Some(floor) = floor.filter(|_| !bundle.cuts.iter().any(|cut| cut.slope.is_empty())) {
            add(
                value - floor + if setting.doubts { AT_HAND * setting.length * norm(&tangent) } else { 0.0 },
                &Slope::default(),
            );
        }
        if term.pieces.len() > 1 {
            for piece in &mut term.pieces {
                piece.offset +=
                    CLEARANCE * piece.slope.iter().zip(setting.centre).map(|(a, x)| (a * x).abs()).sum::<f64>();
            }
        }
        term
    }

    /// The index of the highest piece at `step`, and its height.
    pub fn highest(&self, step: &[f64]) -> (usize, f64) {
        let heights = self.pieces.iter().map(|piece| piece.offset + dot(&piece.slope, step)).enumerate();
        heights.reduce(|best, next| if next.1 > best.1 { next } else { best }).unwrap_or_default()
    }

    fn at_hand(&self, length: f64) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().filter(move |piece| -piece.offset <= AT_HAND * length * piece.spread)
    }

    /// Adds `weight` × the least magnitude that each entry of the slope can have at the centre.
    pub fn add_least_slopes(&self, sum: &mut [f64], weight: f64, length: f64) {
        let mut least = self.pieces[0].slope.to_vec();
        for piece in self.at_hand(length).skip(1) {
            least.truncate(piece.slope.len());
            least
                .iter_mut()
                .zip(&*piece.slope)
                .for_each(|(least, &other)| *least = other.clamp(least.min(0.0), least.max(0.0)));
        }
        sum.iter_mut().zip(least).for_each(|(sum, least)| *sum += weight * least.abs());
    }

    pub fn add_steepest_slopes(&self, sum: &mut [f64], weight: f64) {
        let mut most =
            vec![0.0_f64; if self.pieces.iter().all(|piece| piece.slope.is_empty()) { 0 } else { sum.len() }];
        for piece in &self.pieces {
            most.iter_mut().zip(&*piece.slope).for_each(|(most, entry)| *most = most.max(entry.abs()));
        }
        add_scaled(sum, weight, &most);
    }

    /// The norms of the gentlest and the steepest slope at the centre.
    pub fn sides(&self, length: f64) -> [f64; 2] {
        let norms = self.at_hand(length).map(|piece| norm(&piece.slope));
        norms.fold([norm(&self.pieces[0].slope), 0.0], |[least, most], norm| [least.min(norm), most.max(norm)])
    }

    /// The change in slope that this curvature makes over `length`. At a kink the curved side may be a steep penalty,
    /// so no more than the gentle side's slope counts.
    pub fn curved_slope(&self, bend: f64, length: f64) -> f64 {
        let has_kink = self.at_hand(length).any(|piece| piece.spread > 0.1 * bend * length);
        self.at_hand(length).filter(|_| has_kink).map(|piece| norm(&piece.slope)).fold(bend * length, f64::min)
    }
}
