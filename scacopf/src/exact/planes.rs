//! The surveys of all outages, regrouped as one convex function for each cause.
//!
//! Many outages load the same element, and they all move together with its base flow. So the sums over the outages
//! that load it most, the first one, two, four and so on, describe its whole cost with a few planes.

use std::collections::BTreeMap;

use super::baseline::Baseline;
use super::rows::{Row, sign};
use super::slope::Slope;
use super::survey::{Cause, Survey};
use crate::flow::{Controls, Limit, Newton, Upset};
use crate::network::Contingency;

/// From one plane to the next, the number of terms that change sides grows by this factor.
const GROWTH: usize = 3;
/// The terms nearest to changing sides on either hand that also do so alone.
const SINGLES: usize = 2;

#[derive(Clone, Default)]
pub struct Plane {
    pub value: f64,
    /// What a unit more of the limit would save on this plane.
    pub rate: f64,
    pub slope: Slope,
}

#[derive(Clone)]
pub struct Sheaf {
    pub cause: Cause,
    pub tangent: Plane,
    /// Each lies below the function nearby.
    pub planes: Vec<Plane>,
    /// The contingency that goes furthest, and how far from breaking the limit it is, as a share of what is near.
    pub worst: usize,
    pub distance: f64,
}

struct Part<'a> {
    contingency: usize,
    /// Money for a unit of height, with the contingency's weight.
    rate: f64,
    height: f64,
    /// `None` is the slope in the base case.
    slope: Option<&'a Slope>,
}

/// `surveys` and `weights` have an entry for each contingency.
pub fn sheaves(baseline: &Baseline, surveys: &[Survey], weights: &[f64]) -> Vec<Sheaf> {
    let mut groups: BTreeMap<Cause, Vec<Part>> = BTreeMap::new();
    for (contingency, (survey, &weight)) in surveys.iter().zip(weights).enumerate() {
        for term in &survey.terms {
            let part = Part { contingency, rate: weight * term.price, height: term.height, slope: Some(&term.slope) };
            groups.entry(term.cause).or_default().push(part);
        }
        for &(limit, height) in &survey.hints {
            groups.entry(Cause::Limit(limit)).or_default().push(Part {
                contingency,
                rate: weight,
                height,
                slope: None,
            });
        }
    }
    let limits = groups.keys().filter_map(|cause| if let Cause::Limit(limit) = cause { Some(*limit) } else { None });
    let (templates, total) = (templates(baseline, &limits.collect::<Vec<_>>()), weights.iter().sum::<f64>());
    let sheaf = |(cause, mut parts): (Cause, Vec<Part>)| {
        let Cause::Limit(limit) = cause else { return bind(baseline, cause, parts, &Slope::default(), 1.0) };
        let (price, slope) = &templates[&limit];
        // Of the outages that leave the limit about as it was, half raise it.
        let unlisted = total - parts.iter().map(|part| weights[part.contingency]).sum::<f64>();
        let (height, near) = (baseline.height(limit).min(0.0), baseline.near(limit));
        if height > -near {
            parts.push(Part { contingency: parts[0].contingency, rate: 0.5 * unlisted.max(0.0), height, slope: None });
        }
        parts.iter_mut().filter(|part| part.slope.is_none()).for_each(|part| part.rate *= price);
        bind(baseline, cause, parts, slope, near)
    };
    groups.into_iter().map(sheaf).collect()
}

/// The price and slope of each limit in the base case.
fn templates(baseline: &Baseline, limits: &[Limit]) -> BTreeMap<Limit, (f64, Slope)> {
    let (circuit, price, nothing) = (baseline.circuit, baseline.tariff.price, Contingency::default());
    let (network, mut templates, mut newton) = (circuit.network, BTreeMap::new(), Newton::new(circuit));
    let mut islands: BTreeMap<usize, Vec<Limit>> = BTreeMap::new();
    for &limit in limits {
        match limit {
            Limit::Rating(branch) => {
                islands.entry(circuit.islands[network.branches[branch].from]).or_default().push(limit)
            }
            Limit::Voltage(bus, _) => islands.entry(circuit.islands[bus]).or_default().push(limit),
            Limit::Reserve(area, side) => {
                let is_near = |bus: usize| {
                    network.convention != crate::network::Convention::Go || network.buses[bus].area == area
                };
                let units = network
                    .generators
                    .iter()
                    .enumerate()
                    .filter(|(_, unit)| unit.participation > 0.0 && is_near(unit.bus));
                let slope = units.map(|(g, _)| (circuit.grid.p(g), sign(side)));
                templates.insert(limit, (price, Slope(slope.collect())));
            }
        }
    }
    for upset in Upset::all(circuit, &nothing, &baseline.before.point.p) {
        let Some(limits) = islands.get(&upset.island) else { continue };
        newton.begin(&baseline.before, (&upset, &Controls::default()));
        newton.linearise(&baseline.before);
        Row::each(baseline, &newton, &upset, limits, |row| {
            templates.insert(row.limit, (price / row.leverage, row.slope_in_base_case(baseline)));
        });
    }
    templates
}

fn bind(baseline: &Baseline, cause: Cause, mut parts: Vec<Part>, template: &Slope, near: f64) -> Sheaf {
    parts.sort_by(|a, b| b.height.total_cmp(&a.height));
    let awake = parts.partition_point(|part| part.height > 0.0);
    let changes = || std::iter::successors(Some(1), |change| Some(GROWTH * change));
    let fewer = changes().take_while(|&change| change < awake).map(|change| awake - change);
    let from_none = changes().take_while(|&count| GROWTH * count <= awake);
    let more = changes().map(|change| awake + change).take_while(|&count| count < parts.len());
    let mut counts: Vec<usize> = fewer.chain(from_none).chain(more).chain([awake, parts.len()]).collect();
    counts.sort_unstable();
    counts.dedup();

    let with = |mut plane: Plane, parts: &[Part], sign: f64| {
        plane.value += sign * parts.iter().map(|part| part.rate * part.height).sum::<f64>();
        plane.rate += sign * parts.iter().map(|part| part.rate).sum::<f64>();
        plane
            .slope
            .add(sign * parts.iter().filter(|part| part.slope.is_none()).map(|part| part.rate).sum::<f64>(), template);
        parts.iter().for_each(|part| part.slope.into_iter().for_each(|slope| plane.slope.add(sign * part.rate, slope)));
        plane.slope.merge();
        plane
    };
    let (mut sum, mut summed, mut tangent, mut planes) = (Plane::default(), 0, Plane::default(), Vec::new());
    for count in counts {
        (sum, summed) = (with(sum, &parts[summed..count], 1.0), count);
        if count == awake { tangent = sum.clone() } else { planes.push(sum.clone()) }
    }
    let above = (0..awake.saturating_sub(1)).rev().take(SINGLES).map(|nth| (nth, -1.0));
    let below = (awake + 1..parts.len()).take(SINGLES).map(|nth| (nth, 1.0));
    let singles = above.chain(below).filter(|&(nth, _)| parts[nth].slope.is_some());
    planes.extend(singles.map(|(nth, sign)| with(tangent.clone(), &parts[nth..=nth], sign)));
    let pruned = |plane: Plane| Plane { slope: plane.slope.pruned(baseline.circuit.grid), ..plane };
    Sheaf {
        cause,
        tangent: pruned(tangent),
        planes: planes.into_iter().map(pruned).collect(),
        worst: parts[0].contingency,
        distance: -parts[0].height / near,
    }
}
