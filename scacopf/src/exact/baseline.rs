//! What all outages from one operating point share.

use super::coordinates::Coordinates;
use crate::flow::{Before, Circuit, Controls, Floors, Governors, KEPT, Limit, Newton, Shared, Upset};
use crate::model::Tariff;
use crate::model::prices::Side;
use crate::network::{Contingency, Convention, OperatingPoint};

/// Per unit. A larger mismatch in the base case is a slack that it has paid for.
const UNBALANCED: f64 = 1e-5;
/// In buses. Beyond it, one outage's program takes as long as the power flows of all.
const SMALL_GRID: usize = 3000;
/// A limit is near within this share of a rating, or within this voltage or reserve per unit.
const NEAR_RATING: f64 = 0.1;
const NEAR_VOLTAGE: f64 = 0.015;
const NEAR_RESERVE: f64 = 0.5;
/// Of that distance. An outage that moves a limit by less is taken to leave it as in the base case.
pub const UNMOVED: f64 = 0.01;
/// Per unit. About as far as one step of the search takes a limit from where an outage's slacks had it.
const LEANING: f64 = 2e-3;

pub struct Baseline<'a> {
    pub circuit: &'a Circuit<'a>,
    pub before: Before<'a>,
    pub shared: Shared<'a>,
    pub tariff: Tariff,
    pub coordinates: Coordinates<'a>,
    /// For each bus, whether its real and its reactive balance hold in the base case.
    pub is_balanced: Vec<[bool; 2]>,
    heights: Heights,
    /// For [`Relief`](super::relief::Relief)'s methods of these names.
    pub broken: Floors,
    pub leaning: Floors,
    pub raised: Floors,
}

impl<'a> Baseline<'a> {
    pub fn new(circuit: &'a Circuit<'a>, point: &OperatingPoint, tariff: Tariff) -> Self {
        let before = Before::new(circuit, point);
        let shared = Shared::new(circuit, &before);
        let (nothing, mut newton) = (Contingency::default(), Newton::new(circuit));
        let whole = Upset { idle: Vec::new(), ..Upset::all(circuit, &nothing, &point.p).swap_remove(0) };
        newton.begin(&before, (&whole, &Controls::default()));
        let (mismatches, sheet) = (newton.mismatches(&before).to_vec(), &newton.sheet);
        let each_place = || circuit.places.iter().copied();
        let heights = |place| [Side::Min, Side::Max].map(|side| sheet.voltage_height(&shared, place, side));
        let heights = Heights {
            ratings: (0..circuit.terminals.len()).map(|k| sheet.height(&shared, &whole, Limit::Rating(k))).collect(),
            voltages: each_place().map(heights).collect(),
        };
        let raised = |limit| (heights.of(limit) + UNMOVED * near(circuit, limit)).max(-near(circuit, limit)).min(0.0);
        Self {
            is_balanced: each_place().map(|place| mismatches[place].map(|miss| miss.abs() <= UNBALANCED)).collect(),
            coordinates: Coordinates::new(circuit, &before.voltages),
            broken: Floors::new(circuit, |_| KEPT),
            leaning: Floors::new(circuit, |limit| (heights.of(limit) + KEPT).clamp(-LEANING, 0.0)),
            raised: Floors::new(circuit, raised),
            heights,
            circuit,
            before,
            shared,
            tariff,
        }
    }

    pub fn affords_programs(&self) -> bool {
        self.circuit.buses.len() <= SMALL_GRID
    }

    pub fn flows(&self) -> (&Before<'a>, &Shared<'a>) {
        (&self.before, &self.shared)
    }

    /// In the base case.
    pub fn height(&self, limit: Limit) -> f64 {
        self.heights.of(limit)
    }

    /// How far below 0 a height is still near.
    pub fn near(&self, limit: Limit) -> f64 {
        near(self.circuit, limit)
    }

    /// All that the rules make respond, whether or not the outage leaves them connected. The competition's rules go
    /// by areas alone. Otherwise an island that the outage does not touch knows nothing of it.
    pub fn governors(&self, outage: &Contingency) -> Governors {
        let (network, islands) = (self.circuit.network, &self.circuit.islands);
        let touched: Vec<usize> = crate::flow::touched_buses(network, outage).map(|bus| islands[bus]).collect();
        let runs =
            |g: usize| network.convention == Convention::Go || touched.contains(&islands[network.generators[g].bus]);
        Governors::of_outage(network, outage, &self.before.point.p, runs)
    }
}

/// Of the emergency limits in the base case: for each branch, and for both sides of each bus.
struct Heights {
    ratings: Vec<f64>,
    voltages: Vec<[f64; 2]>,
}

impl Heights {
    /// A reserve has none there.
    fn of(&self, limit: Limit) -> f64 {
        match limit {
            Limit::Rating(branch) => self.ratings[branch],
            Limit::Voltage(bus, side) => self.voltages[bus][side as usize],
            Limit::Reserve(..) => f64::NEG_INFINITY,
        }
    }
}

fn near(circuit: &Circuit, limit: Limit) -> f64 {
    match limit {
        Limit::Rating(branch) => NEAR_RATING * circuit.ratings[branch].0,
        Limit::Voltage(..) => NEAR_VOLTAGE,
        Limit::Reserve(..) => NEAR_RESERVE,
    }
}
