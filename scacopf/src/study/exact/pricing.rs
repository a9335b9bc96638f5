//! Shadow prices of the limits after outages, from one more master problem on the planes of the point found.
//!
//! A plane moves with the base state, so the multipliers of the search's last master problem already count security in
//! the nodal prices. But the library does not say whose cuts that problem had.

use super::round::FAINT;
use super::start::Base;
use crate::exact::{Cause, Plane, Sheaf};
use crate::flow::Limit;
use crate::model::prices::{self, Binding, Prices};
use crate::stage::{Cut, Ending, RecourseModel};
use crate::study::crew::Crew;

/// Each is a dense vector on its way to the master problem. The deepest are left out.
const MOST_PLANES: usize = 1500;
/// A plane with a smaller multiplier does not bind.
const LEAST_SHARE: f64 = 1e-3;
/// Of the price of a slack. It keeps the solution near, since these planes alone do not have every kink.
const STIFFNESS: f64 = 1e-2;

/// `sheaves` are those at `x`.
pub fn with_outages(mut prices: Prices, crew: &Crew, base: &Base, x: &[f64], sheaves: &[Sheaf]) -> Prices {
    let depth =
        |sheaf: &Sheaf, plane: &Plane| (sheaf.tangent.value - plane.value) / (plane.rate - sheaf.tangent.rate).abs();
    let mut depths: Vec<f64> =
        sheaves.iter().flat_map(|sheaf| sheaf.planes.iter().map(|plane| depth(sheaf, plane))).collect();
    depths.sort_by(f64::total_cmp);
    let (too_deep, floor) = (depths.get(MOST_PLANES).copied().unwrap_or(f64::INFINITY), Plane::default());
    let mut chosen: Vec<(&Sheaf, Vec<&Plane>)> = Vec::new();
    for sheaf in sheaves {
        let further = sheaf.planes.iter().filter(|plane| depth(sheaf, plane) < too_deep);
        // The tangent goes first, since the others are stated as their differences from that.
        let own = [&sheaf.tangent].into_iter().filter(|plane| plane.rate > 0.0);
        let planes: Vec<&Plane> = own.chain([&floor]).chain(further.filter(|plane| plane.rate > 0.0)).collect();
        chosen.extend((planes.len() > 1).then_some((sheaf, planes)));
    }
    let centre = &crew.grid.links_at(x);
    let dense = |plane: &&Plane| {
        let mut slope = vec![0.0; centre.len()];
        plane.slope.spread(crew.grid, 1.0, &mut slope);
        (plane.value, slope)
    };
    let slopes: Vec<Vec<_>> = chosen.iter().map(|(_, planes)| planes.iter().map(dense).collect()).collect();
    let epigraphs =
        slopes.iter().map(|planes| planes.iter().map(|(offset, slope)| Cut { offset: *offset, slope }).collect());
    let model = RecourseModel {
        centre,
        alpha: STIFFNESS * crew.settings.tariff(crew.grid.network).price,
        linear: &vec![0.0; centre.len()],
        epigraphs: epigraphs.collect(),
        faint: Some(FAINT * crew.settings.tolerance * base.objective(x).abs()),
    };
    let solution = base.solver(crew.grid, &crew.settings.cancel).solve(&model, Some(x));

    let mut shares = solution.cut_multipliers.iter().filter(|_| solution.ending == Ending::Optimal);
    prices.security.fill(f64::NAN);
    for (sheaf, planes) in chosen {
        let binding = planes.iter().zip(&mut shares).filter(|(_, share)| **share > LEAST_SHARE);
        let price: f64 = binding.map(|(plane, share)| share * plane.rate).sum();
        let limit = match sheaf.cause {
            Cause::Limit(Limit::Rating(branch)) if price > 0.0 => prices::Limit::Rating(branch, 0),
            Cause::Limit(Limit::Voltage(bus, side)) if price > 0.0 => prices::Limit::Voltage(bus, side),
            _ => continue,
        };
        prices.bindings.push(Binding { limit, contingency: Some(sheaf.worst), price });
    }
    prices.bindings.sort_by(|a, b| b.price.total_cmp(&a.price));
    prices
}
