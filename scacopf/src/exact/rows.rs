//! A limit to first order around a solved power flow, by one adjoint solve.

use super::baseline::Baseline;
use super::contrast::Contrast;
use super::slope::Slope;
use crate::flow::lanes::{Lanes, Pair, Wide, spread};
use crate::flow::{Limit, Newton, Upset, rating_gradient};
use crate::model::prices::Side;

/// A limit that no slack moves by more than this is priced as if one did.
const LEAST_LEVERAGE: f64 = 1e-4;

pub struct Row {
    pub limit: Limit,
    pub height: f64,
    /// For each row of the grid, how far the height falls for a unit of power that appears there.
    pub multipliers: Vec<f64>,
    /// The most that it falls for a unit of anything that is paid for.
    pub leverage: f64,
    /// The gradient of the height in the state itself.
    direct: Slope,
}

/// The gradient of a height in the unknowns of the power flow.
#[derive(Default)]
struct Seed {
    places: Vec<(usize, Pair<f64>)>,
    response: f64,
    /// In the reactive output that holds the limit's own bus.
    output: f64,
    direct: Slope,
}

impl Row {
    /// Needs [`Newton::linearise`].
    pub fn all(baseline: &Baseline, newton: &Newton, upset: &Upset, limits: &[Limit]) -> Vec<Self> {
        let mut rows = Vec::new();
        Self::each(baseline, newton, upset, limits, |row| rows.push(row));
        rows
    }

    pub fn each(baseline: &Baseline, newton: &Newton, upset: &Upset, limits: &[Limit], mut take: impl FnMut(Self)) {
        let circuit = baseline.circuit;
        let mut x = vec![spread::<Wide>([0.0; 2]); circuit.buses.len()];
        for batch in limits.chunks(Wide::COUNT) {
            let (seeds, mut response): (Vec<Seed>, _) =
                (batch.iter().map(|&limit| seed(baseline, newton, limit)).collect(), Wide::splat(0.0));
            for (lane, seed) in seeds.iter().enumerate() {
                response.lanes_mut()[lane] = seed.response;
                for &(place, gradient) in &seed.places {
                    (0..2).for_each(|part| x[place][part].lanes_mut()[lane] += gradient[part]);
                }
            }
            newton.adjoin(&mut x, seeds.iter().flat_map(|seed| seed.places.iter().map(|entry| entry.0)), response);
            let mut multipliers = vec![vec![0.0; 2 * x.len()]; batch.len()];
            for (place, &bus) in circuit.buses.iter().enumerate() {
                let solved = std::mem::replace(&mut x[place], spread([0.0; 2]));
                let holds = circuit.station_at[place].is_some_and(|i| newton.sheet.stations[i as usize].holds > 0.0);
                for (lane, multipliers) in multipliers.iter_mut().enumerate() {
                    multipliers[2 * bus] = solved[0].lanes()[lane];
                    multipliers[2 * bus + 1] = if holds { 0.0 } else { solved[1].lanes()[lane] };
                }
            }
            for ((&limit, seed), mut multipliers) in batch.iter().zip(seeds).zip(multipliers) {
                if let Limit::Voltage(bus, _) = limit {
                    multipliers[2 * bus + 1] += seed.output;
                }
                let least = if matches!(limit, Limit::Rating(_)) { 1.0 } else { LEAST_LEVERAGE };
                let (height, leverage) = (
                    newton.sheet.height(&baseline.shared, upset, limit),
                    ssqp_interior::largest(&multipliers).max(least),
                );
                take(Self { limit, height, multipliers, leverage, direct: seed.direct });
            }
        }
    }

    pub fn slope(&self, baseline: &Baseline, contrast: &Contrast) -> Slope {
        let (mut direct, grid) = (self.direct.clone(), baseline.circuit.grid);
        if let Limit::Reserve(_, side) = self.limit {
            direct.0.extend(contrast.following.iter().map(|&g| (grid.p(g), sign(side))));
        }
        let own = if let Limit::Voltage(bus, _) = self.limit { Some(bus) } else { None };
        contrast.slope(direct, &self.multipliers, own)
    }

    /// The same where the outage changes nothing.
    pub fn slope_in_base_case(mut self, baseline: &Baseline) -> Slope {
        let circuit = baseline.circuit;
        if let Limit::Voltage(bus, _) = self.limit {
            let units = circuit.station(bus).into_iter().flat_map(|station| &circuit.stations[station]);
            self.direct.0.extend(units.map(|&g| (circuit.grid.q(g), self.multipliers[2 * bus + 1])));
        }
        self.direct
    }
}

pub fn sign(side: Side) -> f64 {
    if side == Side::Max { 1.0 } else { -1.0 }
}

fn seed(baseline: &Baseline, newton: &Newton, limit: Limit) -> Seed {
    let (circuit, sheet, mut seed) = (baseline.circuit, &newton.sheet, Seed::default());
    match limit {
        Limit::Rating(branch) => {
            let end = sheet.excess(branch).map_or(0, |(_, end)| end);
            let gradient @ [angle, from, to] = rating_gradient(circuit, &sheet.phasors, branch, end);
            let [near, far] = circuit.terminals[branch].map(|terminal| terminal.place);
            seed.places = vec![(near, [angle, from]), (far, [-angle, to])];
            baseline.coordinates.add_rating(&mut seed.direct, &sheet.sizes, branch, gradient);
        }
        Limit::Voltage(bus, side) => {
            let (place, sign) = (circuit.places[bus], sign(side));
            seed.places.push((place, [0.0, sign * sheet.sizes[place]]));
            seed.direct.0.push((circuit.grid.v(bus), sign));
            if let Some((output, row)) = sheet.held_gradient(baseline.flows(), place) {
                seed.output = sign * output;
                seed.places.extend(row.into_iter().map(|(place, gradient)| (place, gradient.map(|part| sign * part))));
            }
        }
        Limit::Reserve(_, side) => seed.response = sign(side),
    }
    seed
}
