//! The base case at the official prices, and where the search starts.

use std::sync::atomic::AtomicBool;

use crate::model::score::{self, BaseScore};
use crate::model::{Grid, State, Tariff};
use crate::network::{Limits, Network, OperatingPoint};
use crate::stage::{BaseSolution, BaseSolver, Ending, Penalties, RecourseModel};
use crate::study::settings::Settings;
use ssqp_interior::problem::Kink;

/// The room left at the start below the emergency limits: per unit of voltage, and as a share of a rating.
const VOLTAGE_ROOM: f64 = 0.012;
const RATING_ROOM: f64 = 0.03;
/// A start with room is given up if it costs this share more than the plain OPF, and tried with a quarter of it.
const DEAREST_ROOM: f64 = 0.02;
/// Of the price of a slack: the stiffness that holds a point against the pull of generation cost. A stiffer one
/// would rather pay for slacks than move.
const HOLDING: f64 = 1.0;

pub struct Base<'a> {
    grid: &'a Grid<'a>,
    tariff: Tariff,
    kinks: [Kink; 2],
}

impl<'a> Base<'a> {
    pub fn new(grid: &'a Grid<'a>, settings: &Settings) -> Self {
        let tariff = settings.tariff(grid.network);
        Self { grid, tariff, kinks: tariff.kinks() }
    }

    pub fn solver<'s>(&'s self, grid: &'s Grid<'s>, cancel: &'s AtomicBool) -> BaseSolver<'s> {
        let penalties = Penalties { linear: self.tariff.price, quadratic: 0.0, ..Penalties::default() };
        BaseSolver { grid, penalties, kinks: &self.kinks, cancel }
    }

    pub fn plain_opf(&self, cancel: &AtomicBool) -> BaseSolution {
        self.solver(self.grid, cancel).plain_opf()
    }

    /// Generation cost and base penalty.
    pub fn objective(&self, x: &[f64]) -> f64 {
        let score = self.score(&self.grid.unpack(x));
        score.generation_cost + score.penalty
    }

    fn score(&self, point: &OperatingPoint) -> BaseScore {
        score::score_with(self.grid, point, &|slack| self.tariff.of(slack))
    }

    /// The solution of the base case that is nearest to `x`, which was one for other data.
    pub fn near(&self, x: &[f64], cancel: &AtomicBool) -> Option<Vec<f64>> {
        let centre = &self.grid.links_at(x);
        let (alpha, linear) = (HOLDING * self.tariff.price, &vec![0.0; centre.len()]);
        let model = RecourseModel { centre, alpha, linear, ..RecourseModel::default() };
        let solution = self.solver(self.grid, cancel).solve(&model, Some(x));
        (solution.ending == Ending::Optimal).then_some(solution.x)
    }

    /// The solution nearest to the centre of `master` at which its planes are `room` below their floors, in money.
    pub fn clear_of(&self, master: &ssqp::Master, room: f64, cancel: &AtomicBool) -> Option<Vec<f64>> {
        let mut model = RecourseModel { alpha: HOLDING * self.tariff.price, ..RecourseModel::of(master) };
        let planes = model.epigraphs.iter_mut().flatten().filter(|cut| cut.slope.iter().any(|&slope| slope != 0.0));
        planes.for_each(|plane| plane.offset += room);
        let solution = self.solver(self.grid, cancel).solve(&model, Some(&self.grid.variables_at(&master.start)));
        (solution.ending == Ending::Optimal).then_some(solution.x)
    }

    /// The plain OPF leaves voltages and flows at their limits, where half of all outages break one by a hair.
    pub fn with_room(&self, plain: &BaseSolution, cancel: &AtomicBool) -> Vec<f64> {
        let least = self.objective(&plain.x);
        let roomy = |share: f64| {
            let network = narrowed(self.grid.network, share);
            let grid = Grid::new(&network);
            let mut solution = self.solver(&grid, cancel).solve(&RecourseModel::default(), Some(&plain.x));
            State::new(self.grid, None).tidy(&mut solution.x);
            let is_cheap = self.objective(&solution.x) - least <= DEAREST_ROOM * least.abs();
            (solution.ending == Ending::Optimal && is_cheap).then_some(solution.x)
        };
        [1.0, 0.25].into_iter().find_map(roomy).unwrap_or_else(|| plain.x.clone())
    }
}

fn narrowed(network: &Network, share: f64) -> Network {
    let mut narrowed = network.clone();
    for bus in &mut narrowed.buses {
        let (normal, emergency) = (bus.voltage, bus.emergency_voltage);
        let room = share * VOLTAGE_ROOM.min(0.25 * (emergency.max - emergency.min));
        let within = |voltage: f64| voltage.max(normal.min).min(normal.max);
        bus.voltage = Limits { min: within(emergency.min + room), max: within(emergency.max - room) };
    }
    for branch in &mut narrowed.branches {
        branch.rating = branch.rating.min((1.0 - share * RATING_ROOM) * branch.emergency_rating);
    }
    narrowed
}
