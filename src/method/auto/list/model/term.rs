//! One scenario's model about a centre: a maximum of affine functions of the step.

use crate::linalg::{add_scaled, dot, norm};
use crate::method::auto::list::cuts::{Bundle, Cut, Slope, View, change, spread};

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

    /// The changes in R over these sizes that [`Slopes`](crate::judge::Slopes) describes: the least, on the gentle side,
    /// on the steep side, and by curvature, which makes a change of `bend` where R is smooth. Last comes 1 at a kink.
    pub fn changes(&self, sizes: &[f64], bend: f64) -> [f64; 5] {
        let (tangent, reach) = (&self.pieces[0].slope, AT_HAND * norm(sizes));
        let mut least = tangent.to_vec();
        let (mut gentle, mut steep, mut jump) = (change(tangent, &[], sizes), 0.0_f64, 0.0_f64);
        for piece in self.pieces.iter().skip(1).filter(|piece| -piece.offset <= reach * piece.spread) {
            // In the variables' own sizes, the kink may be far away after all.
            let difference = change(&piece.slope, tangent, sizes);
            if -piece.offset <= AT_HAND * difference {
                least.truncate(piece.slope.len());
                least
                    .iter_mut()
                    .zip(&*piece.slope)
                    .for_each(|(least, &other)| *least = other.clamp(least.min(0.0), least.max(0.0)));
                let own = change(&piece.slope, &[], sizes);
                (gentle, steep, jump) = (gentle.min(own), steep.max(own), jump.max(difference));
            }
        }
        // At a kink the curved side may be a steep penalty, so no more than the gentle side counts.
        let is_kink = jump > 0.1 * bend;
        let curved = if is_kink { bend.min(gentle) } else { bend };
        [change(&least, &[], sizes), gentle, steep.max(change(tangent, &[], sizes)), curved, f64::from(is_kink)]
    }

    pub fn add_steepest_slopes(&self, sum: &mut [f64], weight: f64) {
        let mut most =
            vec![0.0_f64; if self.pieces.iter().all(|piece| piece.slope.is_empty()) { 0 } else { sum.len() }];
        for piece in &self.pieces {
            most.iter_mut().zip(&*piece.slope).for_each(|(most, entry)| *most = most.max(entry.abs()));
        }
        add_scaled(sum, weight, &most);
    }
}
