//! What all power flows of one network share. Within a power flow, buses go by their *place* in the order of
//! elimination.

use super::factors::Pattern;
use super::lanes::{Pair, product, scaled, squared, sum};
use crate::model::{Grid, topology};
use crate::network::{Branch, Limits, Network};

/// On the Euclidean norm of the mismatches, per unit. What is left then costs under 1e-6 of any objective.
const TOLERANCE: f64 = 1e-8;

/// A branch as one of its ends sees it.
#[derive(Clone, Copy)]
pub struct Arm {
    /// The place of the other end.
    pub far: u32,
    /// Of that place in this end's row of the factors.
    pub offset: u32,
    pub branch: u32,
    pub mutual: Pair<f64>,
}

/// The current into a branch at each end is `own·V + mutual·V_far`.
#[derive(Clone, Copy)]
pub struct Terminal {
    pub place: usize,
    pub own: Pair<f64>,
    pub mutual: Pair<f64>,
}

pub struct Circuit<'a> {
    pub grid: &'a Grid<'a>,
    pub network: &'a Network,
    /// The bus at each place, and the place of each bus.
    pub buses: &'a [usize],
    pub places: Vec<usize>,
    pub(super) pattern: Pattern,
    pub terminals: Vec<[Terminal; 2]>,
    /// For each branch, its emergency rating and whether that limits current.
    pub ratings: Vec<(f64, bool)>,
    /// For each place, in an emergency.
    pub voltage_limits: Vec<Limits>,
    arms: Vec<Arm>,
    arm_starts: Vec<usize>,
    /// For each place, the admittance to ground of its fixed shunts plus the `own` of its terminals.
    pub own: Vec<Pair<f64>>,
    /// The generators of each place that has any.
    pub stations: Vec<Vec<usize>>,
    /// For each place, its entry in `stations`.
    pub station_at: Vec<Option<u32>>,
    /// For each generator, its entry in `stations`.
    pub station_of: Vec<usize>,
    /// The buses whose reactive range depends on a real output.
    pub(super) capable: Vec<usize>,
    /// For each bus, the reference of its island.
    pub islands: Vec<usize>,
    pub(super) is_bridge: Vec<bool>,
    pub(super) tolerance: f64,
}

impl<'a> Circuit<'a> {
    pub fn new(grid: &'a Grid<'a>) -> Self {
        let (network, buses) = (grid.network, &grid.bus_order[..]);
        let mut places = vec![0; buses.len()];
        buses.iter().enumerate().for_each(|(place, &bus)| places[bus] = place);
        let terminals: Vec<_> = network.branches.iter().map(|branch| terminals(branch, &places)).collect();
        let pattern = Pattern::new(buses.len(), terminals.iter().map(|[from, to]| (from.place, to.place)));

        let mut own: Vec<_> =
            buses.iter().map(|&bus| [network.buses[bus].shunt_g, network.buses[bus].shunt_b]).collect();
        let mut arms = vec![Vec::new(); buses.len()];
        for (branch, &[from, to]) in (0..).zip(&terminals) {
            for (near, far) in [(from, to), (to, from)] {
                let offset = pattern.offset(near.place, far.place) as u32;
                arms[near.place].push(Arm { far: far.place as u32, offset, branch, mutual: near.mutual });
                own[near.place] = sum(own[near.place], near.own);
            }
        }
        let mut arm_starts = vec![0];
        arms.iter().for_each(|arms| arm_starts.push(arm_starts[arm_starts.len() - 1] + arms.len()));

        let (mut stations, mut station_at, mut station_of) = (Vec::new(), vec![None; buses.len()], Vec::new());
        for (g, generator) in network.generators.iter().enumerate() {
            let station = *station_at[places[generator.bus]].get_or_insert(stations.len() as u32) as usize;
            stations.resize(stations.len().max(station + 1), Vec::new());
            stations[station].push(g);
            station_of.push(station);
        }
        // Rounding alone leaves more than the tolerance on a grid with very short lines.
        let rounding = 10.0 * f64::EPSILON * own.iter().map(|&own| squared(own)).sum::<f64>().sqrt();
        Self {
            islands: topology::references(network, &vec![true; network.branches.len()]),
            is_bridge: topology::bridges(network),
            tolerance: TOLERANCE.max(rounding),
            capable: network.generators.iter().filter_map(|unit| unit.capability.map(|_| unit.bus)).collect(),
            ratings: network.branches.iter().map(|line| (line.emergency_rating, line.limits_current)).collect(),
            voltage_limits: buses.iter().map(|&bus| network.buses[bus].emergency_voltage).collect(),
            arms: arms.concat(),
            grid,
            network,
            buses,
            places,
            pattern,
            terminals,
            arm_starts,
            own,
            stations,
            station_at,
            station_of,
        }
    }

    #[inline(always)]
    pub fn arms(&self, place: usize) -> &[Arm] {
        &self.arms[self.arm_starts[place]..self.arm_starts[place + 1]]
    }

    /// The entry in `stations` of a bus.
    pub fn station(&self, bus: usize) -> Option<usize> {
        self.station_at[self.places[bus]].map(|station| station as usize)
    }
}

fn terminals(branch: &Branch, places: &[usize]) -> [Terminal; 2] {
    let (series, (sin, cos)) = ([branch.g, branch.b], branch.shift.sin_cos());
    let charged = sum(series, [0.0, branch.charging / 2.0]);
    let mutual = |sin: f64| scaled(product(series, [cos, sin]), -1.0 / branch.tap);
    let own = sum(scaled(charged, branch.tap.powi(-2)), [branch.magnetising_g, branch.magnetising_b]);
    [
        Terminal { place: places[branch.from], own, mutual: mutual(sin) },
        Terminal { place: places[branch.to], own: sum(charged, [branch.end_g, branch.end_b]), mutual: mutual(-sin) },
    ]
}
