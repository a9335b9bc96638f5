//! Holds a fresh sample fixed, and solves it as a list from a candidate point.
//!
//! The decrease found on the sample overstates the candidate's true loss on average (Mak, Morton and Wood, 1999). Its
//! independent blocks are the replications that give the error. This needs no curvature, so it holds at kinks.

use crate::error::Result;
use crate::linalg::difference;
use crate::method::auto::list::cuts::{Bundles, Scenarios};
use crate::method::auto::list::{Anchor, Search};
use crate::method::{Iterate, Run};
use crate::options::{Key, Value};
use crate::risk::Risk;
use crate::sampling::{BLOCKS, Moments, Purpose};
use crate::{Estimate, Iteration, Status};

/// The sample is solved this many times more accurately than the loss must be bounded.
const MARGIN: f64 = 3.0;
/// A candidate that some scenario cannot bear is moved no further than it must be, by an α this many times larger.
const REPAIR: f64 = 1e6;
const MOST_ITERATIONS: u64 = 1000;

pub(super) struct Order<'a> {
    pub candidate: &'a Iterate,
    pub size: u64,
    pub tolerance: f64,
    pub alpha: f64,
    /// The feasibility cuts of earlier samples.
    pub walls: &'a Bundles,
    /// Whether to stop as soon as the candidate has failed.
    pub is_check: bool,
}

pub(super) struct Replication {
    pub search: Search,
    pub status: Status,
    pub message: String,
    /// The candidate, or the nearest point to it that suits the whole sample, with its figures on the sample.
    pub candidate: Option<(Anchor, Iteration)>,
    /// A 95% bound on its loss, and the loss that is too small to matter.
    pub loss: f64,
    pub target: f64,
    /// A 95% bound on the optimum, if the problem is convex.
    pub lower_bound: f64,
}

/// The mean of each block of a sample of this size. Terms that are not finite are left out, and so is a block of only those.
pub(super) fn block_means(mut terms: impl Iterator<Item = f64>, size: usize) -> Vec<f64> {
    let mean = |_| {
        let mut finite = terms.by_ref().take(size / BLOCKS).filter(|term| term.is_finite());
        let first = finite.next()?;
        let (sum, count) = finite.fold((0.0, 1.0), |(sum, count), term| (sum + (term - first), count + 1.0));
        Some(first + sum / count)
    };
    (0..BLOCKS).filter_map(mean).collect()
}

/// The mean of independent blocks, with its error.
pub(super) fn mean_of(blocks: &[f64]) -> Estimate {
    let mut moments = Moments::new(0);
    blocks.iter().for_each(|&block| moments.add(block, &[]));
    moments.estimate()
}

/// The recourse at the anchor, by blocks. None if it has been taken before: a large sample's values are then freed.
fn take_blocks(run: &Run, search: &mut Search) -> Option<Vec<f64>> {
    let (risk, anchor) = (Risk::of(&run.options), search.anchor.as_ref()?);
    let (z, [_, value_at_risk, _]) = (run.problem().linked(anchor.position.x()), anchor.recourse);
    let terms = search.bundles.outcomes(&z)?.map(|value| risk.term(value_at_risk, value));
    let blocks = block_means(terms, search.bundles.scenarios.len());
    search.bundles.release_outcomes(&z);
    Some(blocks)
}

pub(super) async fn replicate(run: &Run, order: Order<'_>) -> Result<Replication> {
    let mut inner = run.in_units(&[]);
    inner.options.set(Key::Tolerance, Value::Real(order.tolerance / MARGIN));
    inner.options.set(Key::AbsoluteTolerance, Value::Real(run.options.real(Key::AbsoluteTolerance) / MARGIN));
    let sample = Scenarios::sample(run, Purpose::Replicate, order.size);
    let mut search = Search::start(&inner, sample, order.candidate, order.alpha, false).await?;
    (search.bundles.sites, search.bundles.walls) = (order.walls.sites.clone(), order.walls.walls.clone());

    let (mut first, mut usual_alpha, mut blocks) = (None, None, Vec::new());
    let outcome = loop {
        (inner.iteration, inner.budget) = (inner.iteration + 1, run.budget - search.work);
        let outcome = search.iterate(&inner).await?;
        blocks = take_blocks(run, &mut search).unwrap_or(blocks);
        match &search.anchor {
            Some(anchor) if first.is_none() => {
                first = Some((anchor.clone(), outcome.record, blocks.clone()));
                search.alpha = usual_alpha.unwrap_or(search.alpha);
            }
            None if usual_alpha.is_none() => (usual_alpha, search.alpha) = (Some(search.alpha), REPAIR * search.alpha),
            _ => {}
        }
        let gain = first.as_ref().zip(search.anchor.as_ref()).map_or(0.0, |(first, best)| first.0.value - best.value);
        let has_failed = order.is_check && gain > MARGIN * search.target;
        if outcome.status != Status::Running || has_failed || inner.iteration > run.iteration + MOST_ITERATIONS {
            break outcome;
        }
    };

    let (mut loss, mut lower_bound, mut candidate) = (f64::INFINITY, outcome.record.lower_bound, None);
    if let Some(((anchor, record, before), best)) = first.zip(search.anchor.as_ref()) {
        let objective = mean_of(&before).plus(anchor.position.objective);
        if outcome.status == Status::Converged {
            loss = anchor.value - best.value
                + mean_of(&difference(&before, &blocks)).half_width
                + outcome.record.stationarity;
        }
        lower_bound -= mean_of(&blocks).half_width;
        candidate = Some((anchor, Iteration { objective, ..record }));
    }
    let target = MARGIN * search.target;
    Ok(Replication { search, status: outcome.status, message: outcome.message, candidate, loss, target, lower_bound })
}
