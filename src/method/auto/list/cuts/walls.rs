//! The feasibility cuts of all scenarios: walls beyond which one of them has no solution.

use super::cut::{Cut, View};
use crate::linalg::{Slope, positive_or};
use serde::{Deserialize, Serialize};

/// Walls that are kept, for each linking variable and beyond that. The slackest go first.
const WALLS_PER_VARIABLE: usize = 20;
const SPARE_WALLS: usize = 200;

/// The cut's slope has unit length or is zero, so its height is the distance beyond the wall.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Wall {
    pub scenario: u64,
    pub cut: Cut,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Walls(pub Vec<Wall>);

impl Walls {
    /// Of parallel walls only the innermost stays.
    pub fn add(&mut self, scenario: u64, (site, view): (usize, &View), value: f64, slope: &Slope) {
        let size = positive_or(slope.norm(), value.abs());
        let beyond = value / size;
        if !beyond.is_finite() {
            return;
        }
        let wall = Wall { scenario, cut: Cut::new(site, beyond, slope.scaled(|_| size.recip()), false, 0) };
        match self.0.iter_mut().find(|old| old.cut.slope.distance(&wall.cut.slope) <= 1e-13) {
            Some(old) if old.cut.height(view) < wall.cut.value => *old = wall,
            Some(_) => {}
            None => self.0.push(wall),
        }
        // A pass over a long list may bring one for each scenario.
        let linking = view.steps[site].len();
        if self.0.len() > 2 * Self::most(linking) {
            self.trim(view, linking);
        }
    }

    /// Moves back the scenario's walls that shut out a point where it has a solution. Returns the longest such move.
    pub fn admit(&mut self, scenario: u64, view: &View) -> f64 {
        let mut longest: f64 = 0.0;
        for wall in self.0.iter_mut().filter(|wall| wall.scenario == scenario) {
            let beyond = wall.cut.height(view).max(0.0);
            wall.cut.value -= beyond;
            longest = longest.max(beyond);
        }
        longest
    }

    fn most(linking: usize) -> usize {
        WALLS_PER_VARIABLE * linking + SPARE_WALLS
    }

    pub fn trim(&mut self, view: &View, linking: usize) {
        let most = Self::most(linking);
        if self.0.len() > most {
            self.0.sort_by(|a, b| b.cut.height(view).total_cmp(&a.cut.height(view)));
            self.0.truncate(most);
        }
    }
}
