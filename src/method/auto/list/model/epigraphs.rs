//! Which pieces of the model a master problem holds.
//!
//! The scenarios that bend the model most get an epigraph variable each, as far as the master solver can bear. The others
//! share theirs in pools, whose cuts are weighted sums, added until they are accurate at the master's solution. The CVaR
//! is in the first pool. Whatever is left out, the master problem lies below the model, so its bounds hold.

use super::recourse::{Recourse, Rises};
use super::term::Piece;
use crate::linalg::{Slope, dot};
use crate::problem::Problem;
use crate::subproblem::{self, Cuts};

/// The entries that the cuts of a master problem may have for the active-set method. Other solvers get a tenth.
const MOST_ENTRIES: usize = 2_000_000;
/// That method passes the kinks of its epigraphs one by one, and those within a pool all at once.
const MOST_OWN: usize = 256;
const MOST_POOLS: usize = 128;
/// A caller's solver gets sparse cuts written out in full.
const MOST_ZEROS: usize = 40_000_000;
/// Dense cuts fill a sparse factorisation, so it gets this many, in so many epigraphs.
const FEWEST_ROWS: usize = 30;
const MOST_ROWS: usize = 880;
const MOST_EPIGRAPHS: usize = 80;

pub(super) struct Epigraphs {
    /// The slope of all terms that have only one piece.
    pub linear: Vec<f64>,
    /// The terms with an epigraph of their own, each with which of its pieces are stated.
    own: Vec<(usize, Vec<bool>)>,
    pools: Vec<Pool>,
}

struct Pool {
    terms: Vec<usize>,
    cuts: Vec<(f64, Slope)>,
}

/// What a master solver can bear.
struct Capacity {
    rows: usize,
    own: usize,
    pools: usize,
}

impl Capacity {
    /// For this many pieces, with `width` entries on average.
    fn of(problem: &Problem, pieces: usize, width: usize, is_built_in: bool) -> Self {
        let (n, entries) = (problem.linking.len(), MOST_ENTRIES / 10);
        if is_built_in && subproblem::is_small(problem.n(), width * pieces) {
            Self { rows: MOST_ENTRIES / n, own: MOST_OWN, pools: MOST_POOLS }
        } else if 10 * width < n {
            Self { rows: (entries / width.max(1)).min(MOST_ZEROS / n).max(FEWEST_ROWS), own: usize::MAX, pools: 1 }
        } else {
            Self { rows: (entries / n).clamp(FEWEST_ROWS, MOST_ROWS), own: MOST_EPIGRAPHS, pools: 1 }
        }
    }
}

impl Epigraphs {
    /// States the pieces that bend the model most over a step of this length.
    pub fn new(problem: &Problem, recourse: &Recourse, stride: f64, is_built_in: bool) -> Self {
        let (terms, n) = (&recourse.terms, problem.linking.len());
        let (mut linear, mut ranked, mut entries) = (vec![0.0; n], Vec::new(), 0);
        for (k, term) in terms.iter().enumerate().filter(|_| recourse.risk.weight < 1.0) {
            let bend = |piece: &Piece| {
                recourse.probabilities[k] * piece.spread / (stride + (-piece.offset / piece.spread).max(0.0))
            };
            for (i, piece) in term.pieces.iter().enumerate().skip(1) {
                ranked.push((bend(piece), k, i));
                entries += piece.slope.values().len().max(term.pieces[0].slope.values().len());
            }
            if let [only] = &term.pieces[..] {
                only.slope.add_to(&mut linear, recourse.mean_weight(k));
            }
        }
        let mut left = Capacity::of(problem, ranked.len(), entries / ranked.len().max(1), is_built_in);
        if 2 * ranked.len() > left.rows || ranked.len() > left.own {
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        let mut stated = vec![Vec::new(); terms.len()];
        for (_, k, i) in ranked {
            let is_new = usize::from(stated[k].is_empty());
            if left.rows > is_new && left.own >= is_new {
                (left.rows, left.own) = (left.rows - 1 - is_new, left.own - is_new);
                stated[k].resize(terms[k].pieces.len(), false);
                (stated[k][0], stated[k][i]) = (true, true);
            }
        }
        let is_shared = |&k: &usize| stated[k].is_empty() && terms[k].pieces.len() > 1 && recourse.risk.weight < 1.0;
        let shared: Vec<usize> = (0..terms.len()).filter(is_shared).collect();
        let pool = |terms: &[usize]| Pool { terms: terms.to_vec(), cuts: Vec::new() };
        let mut pools: Vec<Pool> = shared.chunks(shared.len().div_ceil(left.pools).max(1)).map(pool).collect();
        pools.extend((pools.is_empty() && !recourse.risk.is_neutral()).then(|| pool(&[])));
        let own = stated.into_iter().enumerate().filter(|(_, stated)| !stated.is_empty()).collect();
        let (mut epigraphs, centre) = (Self { linear, own, pools }, vec![0.0; n]);
        epigraphs.refine(recourse, &centre, recourse.rises(&centre));
        epigraphs
    }

    /// Makes the master problem exact at `step`. False if it was already.
    pub fn refine(&mut self, recourse: &Recourse, step: &[f64], rises: Rises) -> bool {
        let (Rises { pieces, heights, mut tail, .. }, mut is_new) = (rises, false);
        self.own.iter_mut().for_each(|(k, stated)| is_new |= !std::mem::replace(&mut stated[pieces[*k]], true));
        for pool in &mut self.pools {
            let (tail_weights, mut height) = tail.take().unwrap_or_default();
            let mut slope = vec![0.0; step.len()];
            let mut add = |k: usize, weight: f64| recourse.terms[k].pieces[pieces[k]].slope.add_to(&mut slope, weight);
            tail_weights.into_iter().enumerate().filter(|entry| entry.1 > 0.0).for_each(|(k, weight)| add(k, weight));
            for &k in &pool.terms {
                add(k, recourse.mean_weight(k));
                height += recourse.mean_weight(k) * heights[k];
            }
            let (offset, slope) = (height - dot(&slope, step), Slope::new(&slope));
            match pool.cuts.iter_mut().find(|cut| cut.1.distance(&slope) == 0.0) {
                Some(twin) => twin.0 = twin.0.max(offset),
                None => {
                    pool.cuts.push((offset, slope));
                    is_new = true;
                }
            }
        }
        is_new
    }

    pub fn cuts(&self, problem: &Problem, recourse: &Recourse) -> Cuts {
        let mut cuts = Cuts::default();
        let mut add_group = |weight: f64, pieces: &mut dyn Iterator<Item = (f64, &Slope)>| {
            let first = cuts.offsets.len();
            for (offset, slope) in pieces {
                cuts.slopes.push(entries(problem, weight, slope));
                cuts.offsets.push(weight * offset);
            }
            cuts.groups.push(first..cuts.offsets.len());
        };
        for (k, stated) in &self.own {
            let pieces = recourse.terms[*k].pieces.iter().zip(stated).filter(|(_, is_stated)| **is_stated);
            add_group(recourse.mean_weight(*k), &mut pieces.map(|(piece, _)| (piece.offset, &piece.slope)));
        }
        for pool in &self.pools {
            add_group(1.0, &mut pool.cuts.iter().map(|(offset, slope)| (*offset, slope)));
        }
        cuts
    }
}

/// A slope over the linking variables, times a weight, as a row over all variables.
pub(super) fn entries<'a>(
    problem: &'a Problem,
    weight: f64,
    slope: &'a Slope,
) -> impl Iterator<Item = (usize, f64)> + 'a {
    slope.entries().filter(|entry| entry.1 != 0.0).map(move |(j, entry)| (problem.linking[j], weight * entry))
}
