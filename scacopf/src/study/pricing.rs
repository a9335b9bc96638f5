//! Nodal and shadow prices with security included, from the solves that the search has already made.
//!
//! A contingency's multipliers swing widely over the last few MW of dispatch, so those at the returned point are
//! far from the optimum's. One more master problem over each contingency's recent planes says which mixture of them
//! balances the base case, and the same mixture of their multipliers gives the prices.

use super::crew::Crew;
use super::ledger::{Entry, Ledger};
use crate::model::penalty_weight;
use crate::model::prices::{Multipliers, Prices};
use crate::network::OperatingPoint;
use crate::stage::{BaseSolver, ContingencyProgram, Cut, Ending, RecourseModel};
use ssqp_interior::Start;

/// Each is a dense row of the master problem. Those furthest below their contingency's value are left out.
const MAX_PLANES: usize = 500;

/// A contingency's weighted value, to first order, around the returned dispatch.
struct Plane<'a> {
    /// `None` for the plane 0, which no contingency is below.
    entry: Option<&'a Entry>,
    height: f64,
    slope: Vec<f64>,
}

struct Bundle<'a> {
    contingency: usize,
    weight: f64,
    /// The one at the returned dispatch comes first.
    planes: Vec<Plane<'a>>,
}

/// `ledger` holds every contingency's solution at `point`.
pub fn prices(crew: &Crew, ledger: &Ledger, point: &OperatingPoint) -> Option<Prices> {
    let Crew { grid, settings, contingencies, .. } = *crew;
    let share = penalty_weight(grid.network) / contingencies.len() as f64;
    let bundle = |k: usize| Bundle::new(k, share * contingencies[k].weight, ledger, &point.p);
    let mut bundles: Vec<Bundle> = (0..contingencies.len()).filter_map(bundle).collect();
    keep_nearest_planes(&mut bundles);

    let mut linear = vec![0.0; point.p.len()];
    let mut epigraphs = Vec::new();
    for bundle in &bundles {
        match &bundle.planes[..] {
            [only] => linear.iter_mut().zip(&only.slope).for_each(|(sum, slope)| *sum += slope),
            planes => epigraphs
                .push(planes.iter().map(|plane| Cut { offset: -bundle.error(plane), slope: &plane.slope }).collect()),
        }
    }
    let model = RecourseModel { centre: &point.p, alpha: 0.0, linear: &linear, epigraphs, faint: None };
    let solver = BaseSolver { grid, penalties: settings.penalties, kinks: &[], cancel: &settings.cancel };
    let solution =
        Some(solver.solve(&model, Some(&grid.pack(point)))).filter(|found| found.ending == Ending::Optimal)?;

    let mut prices = solution.prices(grid);
    let mut shares = solution.cut_multipliers.iter().copied();
    let unscale = 1.0 / ContingencyProgram::scale(settings.penalties);
    for Bundle { contingency, weight, planes } in &bundles {
        let mut mixture: Vec<(f64, Start)> = Vec::new();
        for plane in planes {
            let share = if planes.len() == 1 { 1.0 } else { shares.next()? };
            if let Some(entry) = plane.entry {
                mixture.push((share * weight * unscale, entry.warm_start.as_ref()?.start()));
            }
        }
        let terms = mixture.iter().map(|(weight, solved)| {
            (
                *weight,
                Multipliers { rows: &solved.multipliers, bounds: &solved.bound_multipliers, limits: &solved.limits },
            )
        });
        prices.add(grid, Some(*contingency), &terms.collect::<Vec<_>>());
    }
    Some(prices)
}

impl<'a> Bundle<'a> {
    /// `None` for a contingency that has never cost anything.
    fn new(contingency: usize, weight: f64, ledger: &'a Ledger, centre: &[f64]) -> Option<Self> {
        let plane = |entry: &'a Entry| {
            let (result, subgradient) = entry.answer.as_ref().filter(|_| entry.is_costly())?;
            let steps = centre.iter().zip(entry.dispatch.iter()).map(|(now, then)| now - then);
            let rise: f64 = steps.zip(subgradient.iter()).map(|(step, slope)| step * slope).sum();
            let slope = subgradient.iter().map(|slope| weight * slope).collect();
            Some(Plane { entry: Some(entry), height: weight * (result.value + rise), slope })
        };
        let latest = ledger.entries[contingency].as_ref().and_then(plane);
        let earlier: Vec<Plane> = ledger.earlier[contingency].iter().filter_map(plane).collect();
        (latest.is_some() || !earlier.is_empty()).then(|| {
            let floor = Plane { entry: None, height: 0.0, slope: vec![0.0; centre.len()] };
            Self { contingency, weight, planes: latest.into_iter().chain([floor]).chain(earlier).collect() }
        })
    }

    /// A plane above the value comes from another local minimum, and is as far from the truth as one below.
    fn error(&self, plane: &Plane) -> f64 {
        (self.planes[0].height - plane.height).abs()
    }
}

fn keep_nearest_planes(bundles: &mut [Bundle]) {
    let errors = |bundle: &Bundle| bundle.planes.iter().map(|plane| bundle.error(plane)).collect::<Vec<_>>();
    let mut all: Vec<f64> = bundles.iter().flat_map(|bundle| errors(bundle).split_off(1)).collect();
    all.sort_by(f64::total_cmp);
    let Some(&too_far) = all.get(MAX_PLANES) else { return };
    for bundle in bundles {
        let mut errors = errors(bundle).into_iter().enumerate();
        bundle.planes.retain(|_| errors.next().is_some_and(|(nth, error)| nth == 0 || error < too_far));
    }
}
