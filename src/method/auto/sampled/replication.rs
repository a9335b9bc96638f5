//! Holds a fresh sample fixed, and solves it as a list from a candidate point.
//!
//! The decrease found on the sample overstates the candidate's true loss on average (Mak, Morton and Wood, 1999). Its
//! independent blocks are the replications that give the error. This needs no curvature, so it holds at kinks.

use crate::error::Result;
use crate::linalg::add_scaled;
use crate::method::auto::list::cuts::{Bundles, Scenarios};
use crate::method::auto::list::{Anchor, Search};
use crate::method::{Iterate, Run};
use crate::options::{Key, Value};
use crate::risk::Risk;
use crate::sampling::{BLOCKS, Moments, Purpose, Stream};
use crate::{Estimate, Iteration, Status, memory};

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

/// The scenarios of a sample of this size, block after block.
pub(super) fn draw(run: &Run, purpose: Purpose, size: u64) -> Result<Vec<u64>> {
    let (stream, list) =
        (Stream::new(run.options.count(Key::Seed), purpose, run.iteration), run.problem().list.as_ref());
    let mut sample = Vec::new();
    memory::reserve(&mut sample, size as usize, "a sample")?;
    sample.extend((0..BLOCKS).flat_map(|block| stream.block(block, list).take(size as usize / BLOCKS)));
    Ok(sample)
}

/// The mean of a sample that is laid out as by [`draw`], with its error. Entries that are not finite are left out.
pub(super) fn block_mean(terms: &[f64]) -> Estimate {
    let mut blocks = Moments::new(0);
    for block in terms.chunks(terms.len().div_ceil(BLOCKS)) {
        let finite = || block.iter().filter(|term| term.is_finite());
        if let Some(first) = finite().next() {
            blocks.add(first + finite().map(|term| term - first).sum::<f64>() / finite().count() as f64, &[]);
        }
    }
    blocks.estimate()
}

pub(super) async fn replicate(run: &Run, order: Order<'_>) -> Result<Replication> {
    let mut inner = run.in_units(&[]);
    inner.options.set(Key::Tolerance, Value::Real(order.tolerance / MARGIN));
    inner.options.set(Key::AbsoluteTolerance, Value::Real(run.options.real(Key::AbsoluteTolerance) / MARGIN));
    let sample = Scenarios::equally_likely(draw(run, Purpose::Replicate, order.size)?);
    let mut search = Search::start(&inner, sample, order.candidate, order.alpha, false).await?;
    (search.bundles.sites, search.bundles.walls) = (order.walls.sites.clone(), order.walls.walls.clone());
    let terms = |search: &Search, anchor: &Anchor| -> Vec<f64> {
        let (risk, [_, value_at_risk, _]) = (Risk::of(&run.options), anchor.recourse);
        let mut values = search.bundles.outcomes(&run.problem().linked(anchor.position.x())).unwrap_or_default();
        values.iter_mut().for_each(|value| *value = risk.term(value_at_risk, *value));
        values
    };

    let (mut first, mut usual_alpha) = (None, None);
    let outcome = loop {
        (inner.iteration, inner.budget) = (inner.iteration + 1, run.budget - search.work);
        let outcome = search.iterate(&inner).await?;
        match &search.anchor {
            Some(anchor) if first.is_none() => {
                first = Some((anchor.clone(), outcome.record, terms(&search, anchor)));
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
    if let Some(((anchor, record, mut before), best)) = first.zip(search.anchor.as_ref()) {
        let (after, objective) = (terms(&search, best), block_mean(&before).plus(anchor.position.objective));
        add_scaled(&mut before, -1.0, &after);
        if outcome.status == Status::Converged {
            loss = anchor.value - best.value + block_mean(&before).half_width + outcome.record.stationarity;
        }
        lower_bound -= block_mean(&after).half_width;
        candidate = Some((anchor, Iteration { objective, ..record }));
    }
    let target = MARGIN * search.target;
    Ok(Replication { search, status: outcome.status, message: outcome.message, candidate, loss, target, lower_bound })
}
