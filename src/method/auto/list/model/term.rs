//! One scenario's model about a centre: a maximum of affine functions of the step.

use crate::linalg::{Slope, dot, magnitudes};
use crate::method::auto::list::cuts::{Bundle, Cut, View};

/// A doubted cut is lowered by this × its difference in slope × distance² / the size of x. R may be concave in
/// between, and the kink that such a cut makes at the centre would then be a false minimum.
const DISTRUST: f64 = 0.02;
/// Cuts are raised by this share of their terms at x, so that a step that ends at a steep one stops on its gentle side.
const CLEARANCE: f64 = 8e-15;
/// A kink within this share of the size of x counts as being at x.
const AT_HAND: f64 = 1e-3;
/// A jump in slope there is a kink if it is this share of what curvature builds up over the whole size of x.
const SHARP: f64 = 0.1;

pub(super) struct Piece {
    pub offset: f64,
    pub slope: Slope,
    /// How far its slope is from the first piece's.
    pub spread: f64,
}

/// The first piece is the model's tangent at the centre, and offsets count from the value there.
pub(super) struct Term {
    pub value: f64,
    pub pieces: Vec<Piece>,
    /// The change in slope over the size of x, where R is smooth.
    bend: f64,
    /// That of the nearest tangent.
    pub scatter: f64,
}

pub(super) struct Setting<'a> {
    pub centre: &'a [f64],
    pub view: &'a View,
    pub length: f64,
    pub floor: Option<f64>,
    pub doubts: bool,
}

impl Setting<'_> {
    fn doubt(&self, cut: &Cut, tangent: &Slope) -> f64 {
        let step = &self.view.steps[cut.site];
        cut.slope.sum_differences(tangent, |j, difference| (difference * step[j]).powi(2)).sqrt()
            * (DISTRUST * self.view.distances[cut.site] / self.length).min(0.25)
    }
}

impl Term {
    pub fn new(bundle: &Bundle, setting: &Setting) -> Self {
        let floor = setting.floor.filter(|_| !bundle.is_below_floor);
        let (height, slope) = bundle.at(setting.view);
        let (value, tangent) = floor
            .filter(|&floor| floor > height)
            .map_or((height, slope.into_owned()), |floor| (floor, Slope::default()));
        let bend = bundle.bends.into_iter().fold(f64::INFINITY, f64::min);
        let scatter = bundle.nearest(setting.view).map_or(0.0, |(_, cut)| cut.scatter);
        let mut term = Self { value, pieces: Vec::with_capacity(bundle.cuts.len()), bend, scatter };
        term.pieces.push(Piece { offset: 0.0, slope: tangent.clone(), spread: 0.0 });
        let mut add = |depth: f64, slope: &Slope| {
            let spread = slope.distance(&tangent);
            if spread > 0.0 && depth.is_finite() {
                term.pieces.push(Piece { offset: -depth, slope: slope.clone(), spread });
            }
        };
        for cut in &bundle.cuts {
            let depth = (value - cut.lowered_height(setting.view)).abs();
            add(if setting.doubts { depth + setting.doubt(cut, &tangent) } else { depth }, &cut.slope);
        }
        // The caller's bound may be false too, unless a tangent has shown R to be flat.
        if let Some(floor) = floor.filter(|_| !bundle.cuts.iter().any(|cut| cut.slope.is_zero())) {
            add(
                value - floor + if setting.doubts { AT_HAND * setting.length * tangent.norm() } else { 0.0 },
                &Slope::default(),
            );
        }
        if term.pieces.len() > 1 {
            for piece in &mut term.pieces {
                piece.offset += CLEARANCE * piece.slope.magnitude(setting.centre);
            }
        }
        term
    }

    /// The index of the highest piece at `step`, and its height.
    pub fn highest(&self, step: &[f64]) -> (usize, f64) {
        let heights = self.pieces.iter().map(|piece| piece.offset + piece.slope.dot(step)).enumerate();
        heights.reduce(|best, next| if next.1 > best.1 { next } else { best }).unwrap_or_default()
    }

    /// The pieces that meet the first one at the centre, each with the jump in slope over these sizes.
    fn neighbours(&self, sizes: &[f64], length: f64) -> impl Iterator<Item = (&Slope, f64)> {
        let near = self.pieces.iter().skip(1).filter(move |piece| -piece.offset <= AT_HAND * length * piece.spread);
        // In the variables' own sizes, the kink may be far away after all.
        near.map(|piece| (piece, piece.slope.change(&self.pieces[0].slope, sizes)))
            .filter(|(piece, jump)| -piece.offset <= AT_HAND * jump)
            .map(|(piece, jump)| (&piece.slope, jump))
    }

    pub fn has_kink(&self, sizes: &[f64], length: f64) -> bool {
        self.neighbours(sizes, length).any(|(_, jump)| jump > SHARP * self.bend)
    }

    /// The changes in R over these sizes that [`Slopes`](crate::judge::Slopes) describes: the least, on the gentle side,
    /// on the steep side, and by curvature.
    pub fn changes(&self, sizes: &[f64], length: f64) -> [f64; 4] {
        let (tangent, at_tangent) = (&self.pieces[0].slope, self.pieces[0].slope.magnitude(sizes));
        let (mut least, mut gentle, mut steep) = (None, at_tangent, at_tangent);
        for (slope, _) in self.neighbours(sizes, length) {
            let (other, own) = (slope.to_vec(sizes.len()), slope.magnitude(sizes));
            let least = least.get_or_insert_with(|| tangent.to_vec(sizes.len()));
            least.iter_mut().zip(other).for_each(|(least, other)| *least = other.clamp(least.min(0.0), least.max(0.0)));
            (gentle, steep) = (gentle.min(own), steep.max(own));
        }
        // At a kink the curved side may be a steep penalty, so no more than the gentle side counts.
        let curved = if self.has_kink(sizes, length) { self.bend.min(gentle) } else { self.bend };
        [least.map_or(at_tangent, |least| dot(&magnitudes(&least), sizes)), gentle, steep, curved]
    }

    /// Adds `weight` × the largest magnitude of each entry among the pieces. `scratch` is zero before and after.
    pub fn add_steepest_slopes(&self, sum: &mut [f64], weight: f64, scratch: &mut [f64]) {
        for piece in &self.pieces {
            piece.slope.visit(|j, entry| scratch[j] = scratch[j].max(entry.abs()));
        }
        for piece in &self.pieces {
            piece.slope.visit(|j, _| sum[j] += weight * std::mem::take(&mut scratch[j]));
        }
    }
}
