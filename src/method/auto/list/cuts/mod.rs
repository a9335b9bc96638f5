//! All that the evaluations of a list have shown. Points are over the linking variables.

mod bundle;
mod cut;
mod parabola;
mod walls;

use crate::Plane;
use crate::error::Result;
use crate::linalg::{Subgradient, is_sound, norm};
use crate::method::Run;
use crate::options::{Key, Options};
use crate::oracle::Extras;
use crate::problem::{INFINITE, Problem};
pub(crate) use bundle::Bundle;
use bundle::{INEXACT, Room};
pub(crate) use cut::{Cut, View};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
pub(crate) use walls::{Wall, Walls};

/// The numbers that all cuts together may hold (1 GiB), and what a cut costs beyond its slope and its curvature.
const MEMORY: u64 = 1 << 27;
const CUT_OVERHEAD: u64 = 16;
/// Idle cuts that each scenario keeps. A short list keeps more, since its cuts must surround the solution.
const USUAL_CUTS: usize = 8;
const FEWEST_CUTS: u64 = 3;
/// Until a scenario has had the chance to surprise, this share of its slope stands in.
const FIRST_SURPRISE: f64 = 0.1;

/// How many cuts with this many entries each scenario of a list of this length can have.
pub(crate) fn affordable_cuts(entries: usize, count: u64) -> u64 {
    MEMORY / count / (entries as u64 + CUT_OVERHEAD)
}

pub(crate) fn floor(options: &Options) -> Option<f64> {
    options.try_real(Key::RecourseLowerBound).filter(|bound| *bound > -INFINITE)
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Bundles {
    #[serde(skip)]
    pub sites: Vec<Arc<[f64]>>,
    /// One for each scenario that can happen.
    pub members: Vec<Bundle>,
    pub probabilities: Arc<[f64]>,
    pub walls: Walls,
    /// The first scenario whose answers have contradicted convexity.
    pub nonconvex: Option<u64>,
    /// How large the terms of R have lately been.
    pub size: f64,
}

impl Bundles {
    pub fn new(scenarios: impl Iterator<Item = (u64, f64)>) -> Self {
        let blank = |(scenario, probability)| (Bundle { scenario, ..Bundle::default() }, probability);
        let (members, probabilities): (_, Vec<f64>) = scenarios.map(blank).unzip();
        Self { members, probabilities: probabilities.into(), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// Empty bundles for the caller's list. None if there is no list, or its cuts would not fit in memory.
    pub fn of_list(problem: &Problem) -> Option<Self> {
        let list =
            problem.list.as_ref().filter(|list| affordable_cuts(problem.linking.len(), list.len()) >= FEWEST_CUTS)?;
        Some(Self::new(list.possible().map(|scenario| (scenario, list.probability(scenario)))))
    }

    pub fn is_sound(&self, problem: &Problem) -> bool {
        let Some(list) = &problem.list else { return false };
        self.members.iter().map(|bundle| bundle.scenario).eq(list.possible())
            && self.probabilities.iter().copied().eq(list.possible().map(|scenario| list.probability(scenario)))
            && self.has_sound_cuts(problem)
    }

    pub fn has_sound_cuts(&self, problem: &Problem) -> bool {
        let (n, sites) = (problem.linking.len(), self.sites.len());
        self.sites.iter().all(|site| is_sound(site, n))
            && self.members.iter().all(|bundle| bundle.is_sound(n, sites))
            && self.walls.0.iter().all(|wall| wall.cut.is_sound(n, sites))
    }

    /// The same cuts, with all that follows from comparing them worked out anew.
    pub fn reviewed(mut self) -> Self {
        let ones = vec![1.0; self.sites.first().map_or(0, |site| site.len())];
        let views: Vec<View> = self.sites.iter().map(|site| self.view(site)).collect();
        let room =
            Room { usual: usize::MAX, most: usize::MAX, kept_sites: [None; 2], is_convex: true, keeps_twins: true };
        for bundle in &mut self.members {
            for evaluation in std::mem::take(&mut bundle.cuts).chunk_by(|a, b| a.site == b.site && !b.is_tangent) {
                bundle.surprise = FIRST_SURPRISE * evaluation[0].slope.norm();
                bundle.add(evaluation.to_vec(), &views[evaluation[0].site], &ones, room);
            }
        }
        self
    }

    /// Every cut, those of the walls last.
    pub fn cuts_mut(&mut self) -> impl Iterator<Item = &mut Cut> {
        let walls = self.walls.0.iter_mut().map(|wall| &mut wall.cut);
        self.members.iter_mut().flat_map(|bundle| &mut bundle.cuts).chain(walls)
    }

    pub fn view(&self, z: &[f64]) -> View {
        View::new(&self.sites, z)
    }

    /// The index of the site at `z`, which is made if there is none. Earlier views do not see a new one.
    pub fn site(&mut self, z: &[f64]) -> usize {
        self.find(z).unwrap_or_else(|| {
            self.sites.push(z.into());
            self.sites.len() - 1
        })
    }

    fn find(&self, z: &[f64]) -> Option<usize> {
        self.sites.iter().position(|site| **site == *z)
    }

    /// The members with no value at `z`.
    pub fn stale(&self, z: &[f64]) -> impl Iterator<Item = usize> + use<'_> {
        let site = self.find(z);
        (0..self.len()).filter(move |&k| !self.members[k].tangents().any(|cut| Some(cut.site) == site))
    }

    pub fn is_known_at(&self, z: &[f64]) -> bool {
        self.stale(z).next().is_none()
    }

    /// What is left of a budget, up to `wanted`, once the members with no value at `z` have been paid for.
    pub fn left_after(&self, z: &[f64], budget: u64, wanted: usize) -> Option<usize> {
        let is_ample = budget >= (self.len() + wanted) as u64;
        if is_ample { Some(wanted) } else { Some((budget as usize).checked_sub(self.stale(z).count())?.min(wanted)) }
    }

    /// The model of one member's R, which is exact where it was evaluated.
    pub fn value(&self, k: usize, view: &View, floor: Option<f64>) -> f64 {
        let bundle = &self.members[k];
        floor.filter(|_| !bundle.is_below_floor).unwrap_or(f64::NEG_INFINITY).max(bundle.at(view).0)
    }

    pub fn values(&self, view: &View, floor: Option<f64>) -> Vec<f64> {
        (0..self.len()).map(|k| self.value(k, view, floor)).collect()
    }

    /// The cuts that a member may keep. Each may bring a term of curvature as large as itself.
    fn most_cuts(&self, n: usize) -> usize {
        let affordable = |entries| affordable_cuts(2 * entries, self.len() as u64).saturating_sub(FEWEST_CUTS) as usize;
        let wanted = 2 * n + 2 * USUAL_CUTS;
        if affordable(n) >= wanted {
            return wanted;
        }
        let cuts = || self.members.iter().flat_map(|bundle| &bundle.cuts);
        let entries: usize = cuts().map(|cut| cut.slope.values().len() + cut.slope.columns().len()).sum();
        wanted.min(affordable(entries / cuts().count().max(1)))
    }

    /// Evaluates these members at `z`, and keeps their cuts at the `kept` points. Returns those with no solution.
    pub async fn evaluate(
        &mut self,
        run: &Run,
        members: &[usize],
        z: &[f64],
        kept: [&[f64]; 2],
        sizes: &[f64],
    ) -> Result<Vec<usize>> {
        let (site, n, count) = (self.site(z), z.len(), self.len());
        let (view, floor, tolerance) = (self.view(z), floor(&run.options), run.options.real(Key::ConstraintTolerance));
        let most = self.most_cuts(n);
        let usual = (2 * most / count).max(USUAL_CUTS).min(most);
        let room = Room {
            usual,
            most,
            kept_sites: kept.map(|point| self.find(point)),
            is_convex: run.is_convex(),
            keeps_twins: false,
        };
        let scenarios: Vec<u64> = members.iter().map(|&k| self.members[k].scenario).collect();
        let (mut next, mut unsolvable, mut size, mut worst) = (members.iter(), Vec::new(), 0.0_f64, (0.0, 0));
        let receive = |scenario, value: f64, slope: Subgradient, extras: Extras| {
            let slope = slope.to_slope();
            let k = *next.next().expect("one answer for each scenario");
            let bundle = &mut self.members[k];
            bundle.seen = run.iteration;
            let mut cuts = vec![Cut::new(site, value, slope.clone(), true, run.iteration)];
            for (kind, height, slope) in extras.planes {
                match kind {
                    Plane::Lower => cuts.push(Cut::new(site, height.min(value), slope, false, run.iteration)),
                    Plane::Feasibility => self.walls.add(scenario, (site, &view), height, &slope),
                }
            }
            if extras.is_infeasible {
                unsolvable.push(k);
                return self.walls.add(scenario, (site, &view), value, &slope);
            }
            if bundle.cuts.is_empty() {
                bundle.surprise = bundle.surprise.max(FIRST_SURPRISE * slope.norm());
            }
            bundle.is_below_floor |= floor.is_some_and(|floor| value < floor);
            let (overshoot, shut_out) = (bundle.add(cuts, &view, sizes, room), self.walls.admit(scenario, &view));
            size = size.max(value.abs() + bundle.cuts[bundle.cuts.len() - 1].slope.magnitude(sizes));
            let overshoot = if shut_out > INEXACT * norm(z) + tolerance { f64::INFINITY } else { overshoot };
            if overshoot > worst.0 {
                worst = (overshoot, scenario);
            }
        };
        run.oracle.full_answers(z, scenarios.into_iter(), receive).await?;
        // A second stage that costs nothing is solved no more accurately than one that costs much.
        self.size = size.max(0.5 * self.size);
        if worst.0 > 0.01 * INEXACT * self.size {
            self.nonconvex.get_or_insert(worst.1);
        }
        self.walls.trim(&view, n);
        Ok(unsolvable)
    }

    /// Drops the sites that no cut is left at, unless they take less room than the search for them would take time.
    pub fn compact(&mut self) {
        if self.sites.iter().map(|site| site.len()).sum::<usize>() < self.len() {
            return;
        }
        let mut is_used = vec![false; self.sites.len()];
        self.cuts_mut().for_each(|cut| is_used[cut.site] = true);
        let places: Vec<usize> = is_used
            .iter()
            .scan(0, |next, &is_used| Some(std::mem::replace(next, *next + usize::from(is_used))))
            .collect();
        for cut in self.cuts_mut() {
            cut.site = places[cut.site];
            cut.disproofs.iter_mut().for_each(|disproof| disproof.0 = places[disproof.0]);
        }
        let mut is_used = is_used.into_iter();
        self.sites.retain(|_| is_used.next() == Some(true));
    }
}
