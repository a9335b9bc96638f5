//! From an earlier solve's stored state to the start of a new one.

use super::form::{self, Kind, Learnt};
use crate::linalg::{Slope, difference, dot, is_sound, norm};
use crate::method::Precedent;
use crate::problem::Problem;

/// The point that the earlier solve would have returned, and its pace. None if the state is corrupt.
pub(crate) fn precedent(state: form::State, problem: &Problem) -> Option<(form::Point, Precedent)> {
    let is_weight = |alpha: f64| (0.0..f64::INFINITY).contains(&alpha).then_some(alpha);
    Some(match state.learnt {
        Learnt::Paper(paper) => {
            (state.point, Precedent::Paper { alpha: is_weight(paper.alpha)?, size: paper.adaptive_size })
        }
        Learnt::List { alpha, anchor, cuts, .. } => {
            let point = anchor.map_or(state.point, |(point, _)| point);
            let z = is_sound(&point.x, problem.n()).then(|| problem.linked(&point.x))?;
            (point, Precedent::List { alpha: is_weight(alpha)?, surprises: surprises(cuts, &z)? })
        }
        Learnt::Sampled { newton: None, .. } => (state.point, Precedent::None),
        Learnt::Sampled { size, newton: Some(newton), .. } => {
            // The secants themselves would count as evidence, so α takes the place of their curvature.
            let curvatures = newton.secants.iter().map(|[step, change]| dot(step, change) / dot(step, step));
            let alpha = newton.alpha + curvatures.filter(|curvature| curvature.is_finite()).fold(0.0, f64::max);
            (state.point, Precedent::Newton { alpha: is_weight(alpha)?, size, units: newton.units })
        }
    })
}

/// The new solve knows each scenario by one tangent near `z`. This is how far that missed its other evaluations.
fn surprises(cuts: form::Cuts, z: &[f64]) -> Option<Vec<(u64, f64)>> {
    let steps: Vec<Vec<f64>> =
        cuts.sites.iter().map(|site| is_sound(site, z.len()).then(|| difference(site, z))).collect::<Option<_>>()?;
    let distances: Vec<f64> = steps.iter().map(|step| norm(step)).collect();
    let tangents: Vec<form::Cut> = cuts.planes.into_iter().filter(|cut| cut.kind == Kind::Tangent).collect();
    if tangents.iter().any(|cut| cut.site >= steps.len()) {
        return None;
    }
    let surprise = |own: &[form::Cut]| {
        let nearest = own.iter().min_by(|a, b| distances[a.site].total_cmp(&distances[b.site]))?;
        let slope = Slope::from(nearest.slope.clone());
        let miss = |cut: &form::Cut| {
            let step = difference(&steps[cut.site], &steps[nearest.site]);
            (cut.value - nearest.value - slope.dot(&step)).abs() / norm(&step)
        };
        let largest = || own.iter().map(miss).filter(|miss| miss.is_finite()).fold(0.0, f64::max);
        slope.is_sound(z.len()).then(|| (nearest.scenario, largest()))
    };
    tangents.chunk_by(|a, b| a.scenario == b.scenario).map(surprise).collect()
}
