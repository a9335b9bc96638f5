//! Which pieces of the model a master problem holds.
//!
//! The scenarios that bend the model most get an epigraph variable each, as far as the master solver can bear. The others
//! share theirs in pools, whose cuts are weighted sums, added until they are accurate at the master's solution. The CVaR
//! is in the first pool. Whatever is left out, the master problem lies below the model, so its bounds hold.

use super::recourse::{Recourse, Rises};
use super::term::Piece;
use crate::linalg::{Slope, dot};
use crate::master;
use crate::method::auto::list::cuts::is_sparse;
use crate::problem::Problem;
use crate::subproblem::Cuts;

/// The entries that the cuts of a master problem may have for the active-set method. Other solvers get a tenth.
const MOST_ENTRIES: usize = 2_000_000;
/// That method passes the kinks of its epigraphs one by one, and those within a pool all at once.
const MOST_OWN: usize = 256;
const MOST_POOLS: usize = 128;
/// A caller's solver gets sparse cuts written out in full.
const MOST_ZEROS: usize = 40_000_000;
/// What dense cuts may add to an iteration of the interior-point method.
const DENSE_PRODUCTS: f64 = 4e8;
/// They fill the factors of a caller's solver, so that gets this many, in so many epigraphs.
const FEWEST_ROWS: usize = 30;
const MOST_ROWS: usize = 880;
const MOST_EPIGRAPHS: usize = 80;
/// Sums of sparse cuts are dense, and a pool gains one in each master problem. So a sparse model with up to this many
/// times the rows that fit has no pool: steps break few of its pieces, and those all join at once.
const NEARLY_ALL: usize = 20;
/// Of what a step moves one variable. Sparse pieces that are nearer than this rank by their steepness alone.
const TOUCHING: f64 = 0.01;

pub(super) struct Epigraphs {
    /// The slope of all terms that have only one piece.
    linear: Vec<f64>,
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
        if is_built_in && master::is_small(problem) {
            Self { rows: MOST_ENTRIES / n, own: MOST_OWN, pools: MOST_POOLS }
        } else if is_sparse(width, n) {
            let rows = (entries / width.max(1)).min(MOST_ZEROS / n).max(FEWEST_ROWS);
            Self { rows, own: usize::MAX, pools: usize::from(pieces / NEARLY_ALL > rows) }
        } else if is_built_in {
            // The smaller dense system takes rows × n × min(rows, n) products.
            let each = DENSE_PRODUCTS / n as f64;
            let rows = ((each / n as f64).max(each.sqrt()) as usize).min(MOST_ENTRIES / n).max(FEWEST_ROWS);
            Self { rows, own: rows / 4, pools: 1 }
        } else {
            Self { rows: (entries / n).clamp(FEWEST_ROWS, MOST_ROWS), own: MOST_EPIGRAPHS, pools: 1 }
        }
    }
}

impl Epigraphs {
    /// Those of the cuts that [`Self::state`] gives.
    pub fn entries(&self, recourse: &Recourse) -> usize {
        let own = self.own.iter().flat_map(|(k, stated)| recourse.terms[*k].pieces.iter().zip(stated));
        let own = own.filter(|(_, is_stated)| **is_stated).map(|(piece, _)| &piece.slope);
        let pooled = self.pools.iter().flat_map(|pool| &pool.cuts).map(|cut| &cut.1);
        own.chain(pooled).map(|slope| slope.values().len()).sum()
    }

    /// States the pieces that bend the model most over a step of length `stride`. `tried` leads to the latest trial.
    pub fn new(problem: &Problem, recourse: &Recourse, (stride, tried): (f64, &[f64]), is_built_in: bool) -> Self {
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
        if left.pools == 0 && 2 * ranked.len() > left.rows {
            // Each round of pieces that join later costs a master problem. Those that held the last step back will again.
            let tops: Vec<f64> = terms.iter().map(|term| term.highest(tried).1).collect();
            for (rank, k, i) in &mut ranked {
                let piece = &terms[*k].pieces[*i];
                let gap = (tops[*k] - piece.slope.dot(tried)).min(0.0) - piece.offset;
                let distance = (gap / piece.spread).max(0.0) + TOUCHING * stride / (n as f64).sqrt();
                *rank = (recourse.probabilities[*k] * piece.spread).sqrt() / distance;
            }
        }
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
        let mut shared: Vec<usize> = (0..terms.len()).filter(is_shared).collect();
        if left.pools == 0 {
            shared.drain(..).for_each(|k| stated[k] = (0..terms[k].pieces.len()).map(|i| i == 0).collect());
        }
        let pool = |terms: &[usize]| Pool { terms: terms.to_vec(), cuts: Vec::new() };
        let mut pools: Vec<Pool> = shared.chunks(shared.len().div_ceil(left.pools.max(1)).max(1)).map(pool).collect();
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

    /// The linear term and the cuts of the master problem.
    pub fn state(&self, problem: &Problem, recourse: &Recourse) -> (Vec<f64>, Cuts) {
        let (mut linear, mut cuts) = (self.linear.clone(), Cuts::default());
        let mut add_group = |weight: f64, pieces: &mut dyn Iterator<Item = (f64, &Slope)>| {
            let first = cuts.offsets.len();
            for (offset, slope) in pieces {
                cuts.slopes.push(entries(problem, weight, slope));
                cuts.offsets.push(weight * offset);
            }
            cuts.groups.push(first..cuts.offsets.len());
        };
        for (k, stated) in &self.own {
            if !stated[1..].contains(&true) {
                recourse.terms[*k].pieces[0].slope.add_to(&mut linear, recourse.mean_weight(*k));
                continue;
            }
            let pieces = recourse.terms[*k].pieces.iter().zip(stated).filter(|(_, is_stated)| **is_stated);
            add_group(recourse.mean_weight(*k), &mut pieces.map(|(piece, _)| (piece.offset, &piece.slope)));
        }
        for pool in &self.pools {
            add_group(1.0, &mut pool.cuts.iter().map(|(offset, slope)| (*offset, slope)));
        }
        (linear, cuts)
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

#[cfg(test)]
mod tests {
    use super::super::term::Setting;
    use super::*;
    use crate::method::auto::list::cuts::{Bundles, Cut, Scenarios};
    use crate::options::Options;
    use crate::risk::Risk;

    /// Scenario k costs max(0, x\[k % n\] − 1 − k / count). Whatever is stated, the master problem lies below that, and it
    /// is exact where it has been refined.
    #[test]
    fn a_refined_master_problem_is_exact_with_pools_and_without() {
        for (n, count, is_built_in, pools) in [(3, 1000, true, 124), (3, 1000, false, 1), (20_000, 1500, false, 0)] {
            let (problem, centre) = (Problem::new(n).unwrap(), vec![0.0; n]);
            let mut bundles = Bundles::new(Scenarios::equally_likely((0..count as u64).collect()), count).unwrap();
            let (site, wakes) = (bundles.site(&centre), |k: usize| 1.0 + k as f64 / count as f64);
            for (k, bundle) in bundles.members.iter_mut().enumerate() {
                let slope = Slope::Shared(([(k % n) as u32].into(), [1.0].into()));
                bundle.cuts =
                    vec![Cut::new(site, 0.0, Slope::default(), true, 0), Cut::new(site, -wakes(k), slope, false, 0)];
            }
            let view = bundles.view(&centre);
            let setting = Setting { centre: &centre, view: &view, length: 1.0, floor: None, doubts: false };
            let recourse = Recourse::new(&bundles, &setting, Risk::of(&Options::default()));
            let mut epigraphs = Epigraphs::new(&problem, &recourse, (1.0, &centre), is_built_in);
            assert_eq!(epigraphs.pools.len(), pools);

            let step = vec![1.9; n];
            let truth = (0..count).map(|k| (1.9 - wakes(k)).max(0.0)).sum::<f64>() / count as f64;
            let stated = |epigraphs: &Epigraphs| {
                let (linear, cuts) = epigraphs.state(&problem, &recourse);
                dot(&linear, &step) + cuts.value(&step)
            };
            assert!(stated(&epigraphs) < truth - 0.01);
            assert!(epigraphs.refine(&recourse, &step, recourse.rises(&step)));
            assert!((stated(&epigraphs) - truth).abs() < 1e-12);
            assert!(!epigraphs.refine(&recourse, &step, recourse.rises(&step)));
        }
    }
}
