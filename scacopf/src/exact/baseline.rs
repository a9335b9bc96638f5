//! What all outages from one operating point share.

use crate::flow::{Before, Circuit, Controls, Governors, Limit, Newton, Shared, Upset};
use crate::model::Tariff;
use crate::model::prices::Side;
use crate::network::{Contingency, Convention, OperatingPoint};

/// Per unit. A larger mismatch in the base case is a slack that it has paid for.
const UNBALANCED: f64 = 1e-5;
/// In buses. Beyond it, one outage's program takes as long as the power flows of all.
const SMALL_GRID: usize = 3000;

pub struct Baseline<'a> {
    pub circuit: &'a Circuit<'a>,
    pub before: Before<'a>,
    pub shared: Shared<'a>,
    pub tariff: Tariff,
    /// For each bus, whether its real and its reactive balance hold in the base case.
    pub is_balanced: Vec<[bool; 2]>,
    /// The emergency limits' heights in the base case: for each branch, and for both sides of each bus.
    ratings: Vec<f64>,
    voltages: Vec<[f64; 2]>,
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
        Self {
            is_balanced: each_place().map(|place| mismatches[place].map(|miss| miss.abs() <= UNBALANCED)).collect(),
            ratings: (0..circuit.terminals.len()).map(|k| sheet.height(&shared, &whole, Limit::Rating(k))).collect(),
            voltages: each_place().map(heights).collect(),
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

    /// In the base case. A reserve has none there.
    #[inline]
    pub fn height(&self, limit: Limit) -> f64 {
        match limit {
            Limit::Rating(branch) => self.ratings[branch],
            Limit::Voltage(bus, side) => self.voltages[bus][side as usize],
            Limit::Reserve(..) => f64::NEG_INFINITY,
        }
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
