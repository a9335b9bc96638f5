//! All that the evaluations of a list have shown. Points are over the linking variables.

mod bundle;
mod cut;
mod parabola;
mod scenarios;
mod sum;
mod walls;

use crate::error::Result;
use crate::linalg::{Subgradient, is_sound, norm};
use crate::method::Run;
use crate::options::{Key, Options};
use crate::oracle::Extras;
use crate::problem::{INFINITE, Problem};
use crate::risk::Risk;
use crate::{Plane, memory};
pub(crate) use bundle::Bundle;
use bundle::{INEXACT, Room};
pub(crate) use cut::{Cut, View};
pub(super) use parabola::ASYMMETRY;
pub(crate) use scenarios::Scenarios;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;
use sum::Sum;
pub(crate) use walls::{Wall, Walls};

/// The numbers that a cut takes beyond its slope and its curvature.
const CUT_OVERHEAD: usize = 16;
/// Idle cuts that each member keeps. A short list keeps more, since its cuts must surround the solution.
pub(super) const USUAL_CUTS: usize = 8;
/// Those at the anchor, the centre and the trial point.
pub(super) const KEPT_CUTS: usize = 3;
/// So many scenarios of a grouped list show how sparse and how steep single ones are.
const SINGLE_SAMPLE: usize = 256;
/// Until a scenario has had the chance to surprise, this share of its slope stands in.
const FIRST_SURPRISE: f64 = 0.1;

/// Whether cuts with this many entries are few enough among `n` for a master problem to hold them as sparse rows.
pub(super) fn is_sparse(width: usize, n: usize) -> bool {
    width.saturating_mul(10) < n
}

/// The numbers that so many cuts take, with this many entries each.
pub(super) fn room_for_cuts(entries: usize, cuts: usize) -> usize {
    (entries + CUT_OVERHEAD) * cuts
}

/// How many cuts with this many entries each of so many members can have.
pub(crate) fn affordable_cuts(options: &Options, entries: usize, members: usize) -> usize {
    (options.real(Key::MaxCutMegabytes) * f64::from(1 << 17)) as usize / room_for_cuts(entries, members)
}

/// No list is so long that a scenario has such a number.
fn group_name(groups: usize, group: usize) -> u64 {
    (groups as u64) << 32 | group as u64
}

/// The number of groups that a member of this name is one of. None for a single scenario of a list.
pub(crate) fn groups_named(name: u64) -> Option<usize> {
    Some((name >> 32) as usize).filter(|&groups| groups > 0)
}

pub(crate) fn floor(options: &Options) -> Option<f64> {
    options.try_real(Key::RecourseLowerBound).filter(|bound| *bound > -INFINITE)
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Bundles {
    #[serde(skip)]
    pub sites: Vec<Arc<[f64]>>,
    #[serde(skip)]
    pub scenarios: Scenarios,
    /// One for each scenario, or for each of so many stretches of them.
    pub members: Vec<Bundle>,
    pub probabilities: Arc<[f64]>,
    pub walls: Walls,
    /// The first scenario whose answers, or whose group's, have contradicted convexity.
    pub nonconvex: Option<u64>,
    /// How large the terms of R have lately been.
    pub size: f64,
    /// The most entries in a subgradient, among the first of each group. Zero while that is unknown.
    pub width: usize,
}

impl Bundles {
    /// Empty bundles for the scenarios, in this many groups.
    pub fn new(scenarios: Scenarios, groups: usize) -> Result<Self> {
        let mut bundles = Self { scenarios, ..Self::default() };
        bundles.regroup(groups)?;
        Ok(bundles)
    }

    /// Forgets all but the feasibility cuts.
    pub fn regroup(&mut self, groups: usize) -> Result<()> {
        self.members = memory::filled(Bundle::default(), groups, "the cuts")?;
        (0..groups).for_each(|k| self.members[k].name = self.name(k));
        self.probabilities = (0..groups).map(|k| self.mass(k)).collect();
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// The evaluations in a pass over all members.
    pub fn pass(&self) -> u64 {
        self.scenarios.len() as u64
    }

    pub fn is_grouped(&self) -> bool {
        self.len() < self.scenarios.len()
    }

    /// The entries of a scenario's subgradient, if they are known to be few among `n`.
    pub fn sparse_width(&self, n: usize) -> Option<usize> {
        Some(self.width).filter(|&width| width > 0 && is_sparse(width, n))
    }

    /// The places of a member's scenarios.
    fn places(&self, k: usize) -> Range<usize> {
        let start = |k: usize| (k as u64 * self.pass() / self.len() as u64) as usize;
        start(k)..start(k + 1)
    }

    fn name(&self, k: usize) -> u64 {
        if self.is_grouped() { group_name(self.len(), k) } else { self.scenarios.id(k) }
    }

    fn mass(&self, k: usize) -> f64 {
        self.places(k).map(|place| self.scenarios.probability(place)).sum()
    }

    /// The evaluations that these members take.
    pub fn cost(&self, members: impl IntoIterator<Item = usize>) -> u64 {
        members.into_iter().map(|k| self.places(k).len() as u64).sum()
    }

    /// The most evaluations that so many members can take.
    pub fn most_cost(&self, members: usize) -> u64 {
        (members as u64 * self.pass().div_ceil(self.len() as u64)).min(self.pass())
    }

    /// How many of the first of these members a budget pays for.
    pub fn affordable(&self, members: &[usize], budget: u64) -> usize {
        let mut spent = 0;
        let is_paid = |k: &&usize| {
            spent += self.cost([**k]);
            spent <= budget
        };
        members.iter().take_while(is_paid).count()
    }

    /// The measure over the members. A group's own values have the risk in them.
    pub fn risk(&self, options: &Options) -> Risk {
        if self.is_grouped() { Risk::NEUTRAL } else { Risk::of(options) }
    }

    /// The numbers that the cuts hold.
    pub fn numbers(&self) -> usize {
        let cuts = self.members.iter().flat_map(|bundle| &bundle.cuts);
        cuts.map(|cut| room_for_cuts(cut.slope.values().len() + cut.slope.columns().len(), 1)).sum()
    }

    pub fn is_sound(&self, problem: &Problem, options: &Options) -> bool {
        let is_member = |(k, bundle): (usize, &Bundle)| {
            let mut outcomes = bundle.cuts.iter().filter_map(|cut| cut.outcomes.as_ref());
            (bundle.name, self.probabilities[k]) == (self.name(k), self.mass(k))
                && outcomes.all(|outcomes| is_sound(outcomes, self.places(k).len()))
        };
        (1..=self.scenarios.len()).contains(&self.len())
            && (self.len() == 1 || !self.is_grouped() || Risk::of(options).is_neutral())
            && self.probabilities.len() == self.len()
            && self.members.iter().enumerate().all(is_member)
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

    /// A member's tangent at a site, if the value of each of its scenarios is known there.
    fn known(&self, k: usize, site: Option<usize>) -> Option<&Cut> {
        self.members[k].tangents().find(|cut| Some(cut.site) == site && (cut.outcomes.is_some() || !self.is_grouped()))
    }

    pub fn tangent(&self, k: usize, z: &[f64]) -> Option<&Cut> {
        self.known(k, self.find(z))
    }

    /// How far the members that are known at `z` are from quadratics, on the way from their nearest other evaluation.
    /// NaN if none of them has bent.
    pub fn asymmetry(&self, z: &[f64]) -> f64 {
        let (site, view) = (self.find(z), self.view(z));
        let mismatch = |k: usize| {
            let (newest, others) =
                (self.known(k, site)?, self.members[k].tangents().filter(|cut| Some(cut.site) != site));
            let nearest = others.min_by(|a, b| view.distances[a.site].total_cmp(&view.distances[b.site]))?;
            let (misfit, rise) = parabola::mismatch(newest, nearest, &view);
            Some((self.probabilities[k] * misfit, self.probabilities[k] * rise))
        };
        let (misfit, rise) = (0..self.len()).filter_map(mismatch).fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
        misfit / rise
    }

    /// A copy with only the cuts of the latest evaluation, and those made nearest to `z`.
    pub fn nearest(&self, z: &[f64], count: usize) -> Self {
        let (view, mut copy) = (self.view(z), self.clone());
        for bundle in &mut copy.members {
            let mut distances: Vec<f64> = bundle.tangents().map(|cut| view.distances[cut.site]).collect();
            distances.sort_by(f64::total_cmp);
            let (horizon, newest) =
                (distances.get(count).unwrap_or(&f64::INFINITY), bundle.cuts.last().map(|cut| cut.site));
            bundle.cuts.retain(|cut| view.distances[cut.site] < *horizon || Some(cut.site) == newest);
        }
        copy
    }

    /// The members that are not known at `z`.
    pub fn stale(&self, z: &[f64]) -> impl Iterator<Item = usize> + use<'_> {
        let site = self.find(z);
        (0..self.len()).filter(move |&k| self.known(k, site).is_none())
    }

    /// The distance from the view's point to a member's nearest evaluation, or more if that is mostly in the member's own
    /// variables. Zero only if it is known there.
    pub fn reach(&self, k: usize, view: &View) -> f64 {
        let reach = |(_, cut): (usize, &Cut)| match view.distances[cut.site] {
            0.0 if self.known(k, Some(cut.site)).is_none() => f64::INFINITY,
            distance => distance.max(self.members[k].own_distance(&view.steps[cut.site])),
        };
        self.members[k].nearest(view).map_or(f64::INFINITY, reach)
    }

    /// R of each scenario at `z`. None unless all are known there, and have been kept.
    pub fn outcomes(&self, z: &[f64]) -> Option<impl Iterator<Item = f64> + Clone + use<'_>> {
        let site = self.find(z);
        let of_member = |k: usize| {
            let cut = self.known(k, site)?;
            Some(cut.outcomes.as_deref().map_or(std::slice::from_ref(&cut.value), Vec::as_slice))
        };
        let members = (0..self.len()).map(|k| of_member(k).filter(|values| !values.is_empty()));
        Some(members.collect::<Option<Vec<_>>>()?.into_iter().flatten().copied())
    }

    /// Frees those values. Their groups stay known at `z`.
    pub fn release_outcomes(&mut self, z: &[f64]) {
        let site = self.find(z);
        let held = self.cuts_mut().filter(|cut| Some(cut.site) == site).filter_map(|cut| cut.outcomes.as_mut());
        held.for_each(|outcomes| *outcomes = Arc::default());
    }

    pub fn is_known_at(&self, z: &[f64]) -> bool {
        self.stale(z).next().is_none()
    }

    /// What is left of a budget once the members that are not known at `z` have been paid for. A budget for two passes
    /// leaves at least one, and is not counted more closely.
    pub fn left_after(&self, z: &[f64], budget: u64) -> Option<u64> {
        budget.checked_sub(if budget >= 2 * self.pass() { self.pass() } else { self.cost(self.stale(z)) })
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
    fn most_cuts(&self, options: &Options, n: usize) -> usize {
        let affordable = |entries| affordable_cuts(options, 2 * entries, self.len()).saturating_sub(KEPT_CUTS);
        let wanted = 2 * n + 2 * USUAL_CUTS;
        if affordable(n) >= wanted {
            return wanted;
        }
        let cuts: usize = self.members.iter().map(|bundle| bundle.cuts.len()).sum();
        wanted.min(affordable((self.numbers() / cuts.max(1)).saturating_sub(CUT_OVERHEAD)))
    }

    /// Fails unless there is memory for the answers of these members, and for what an iteration makes of all cuts: a
    /// copy without the slopes, a model, and the figures of the tail.
    fn ensure_room(&self, risk: Risk, members: &[usize], n: usize) -> Result<()> {
        let cuts = members.len() + self.members.iter().map(|bundle| bundle.cuts.len()).sum::<usize>();
        let tail = if self.is_grouped() { (2.0 * risk.tail_share() * self.pass() as f64) as usize } else { 0 };
        let values = self.cost(members.iter().copied()) as usize + 2 * self.scenarios.len();
        let numbers = room_for_cuts(n, 2 * members.len() + tail) + room_for_cuts(0, 3 * cuts) + values;
        memory::ensure_room(numbers.saturating_mul(size_of::<f64>()), "the cuts")
    }

    /// Evaluates these members at `z`. Each keeps its cuts at the `kept` points, and at most `limit` others. False if a
    /// scenario has no solution.
    pub async fn evaluate(
        &mut self,
        run: &Run,
        members: &[usize],
        z: &[f64],
        (kept, limit): ([&[f64]; 2], usize),
        sizes: &[f64],
    ) -> Result<bool> {
        let (site, n, risk, is_grouped) = (self.site(z), z.len(), Risk::of(&run.options), self.is_grouped());
        let (view, floor, tolerance) = (self.view(z), floor(&run.options), run.options.real(Key::ConstraintTolerance));
        let most = self.most_cuts(&run.options, n).min(limit);
        let room = Room {
            usual: (2 * most / self.len()).max(USUAL_CUTS).min(most),
            most,
            kept_sites: kept.map(|point| self.find(point)),
            is_convex: run.is_convex(),
            keeps_twins: false,
        };
        self.ensure_room(risk, members, n)?;
        let stretches: Vec<(usize, Range<usize>)> = members.iter().map(|&k| (k, self.places(k))).collect();
        let (scenarios, slack) = (self.scenarios.clone(), INEXACT * norm(z) + tolerance);
        let asked = scenarios.ids(stretches.iter().map(|(_, places)| places.clone()).collect());
        let (count, mut current, mut answered, mut sum) = (self.len(), 0, 0, None);
        let (mut unsolvable, mut size, mut worst) = (None, 0.0_f64, (0.0, 0));
        let receive = |scenario, value: f64, slope: Subgradient, extras: Extras| {
            let (k, places) = stretches[current].clone();
            let (bundle, place) = (&mut self.members[k], places.start + answered);
            (current, answered) = if place + 1 == places.end { (current + 1, 0) } else { (current, answered + 1) };
            bundle.seen = run.iteration;
            let mut planes = Vec::new();
            for (kind, height, slope) in extras.planes {
                match kind {
                    Plane::Lower => planes.push((height.min(value), slope)),
                    Plane::Feasibility => self.walls.add(scenario, (site, &view), height, &slope),
                }
            }
            if extras.is_infeasible {
                (unsolvable, sum) = (Some(k), None);
                return self.walls.add(scenario, (site, &view), value, &slope.to_slope());
            }
            bundle.is_below_floor |= floor.is_some_and(|floor| value < floor);
            if self.walls.admit(scenario, &view) > slack && worst.0 < f64::INFINITY {
                worst = (f64::INFINITY, scenario);
            }
            let cuts = if !is_grouped {
                let planes =
                    planes.into_iter().map(|(height, slope)| Cut::new(site, height, slope, false, run.iteration));
                [Cut::new(site, value, slope.to_slope(), true, run.iteration)].into_iter().chain(planes).collect()
            } else if unsolvable == Some(k) {
                return;
            } else {
                let open = sum.get_or_insert_with(|| Sum::new(risk, n, places.len()));
                if place < places.start + SINGLE_SAMPLE.div_ceil(count) {
                    let own = slope.to_slope();
                    self.width = self.width.max(own.entries().filter(|entry| entry.1 != 0.0).count());
                    open.changes.push(own.magnitude(sizes));
                }
                open.add(scenarios.probability(place), value, slope, &planes);
                let Some(sum) = sum.take_if(|_| answered == 0) else { return };
                sum.cuts(site, run.iteration)
            };
            if bundle.cuts.is_empty() {
                bundle.surprise = bundle.surprise.max(FIRST_SURPRISE * cuts[0].slope.norm());
            }
            size = size.max(cuts[0].value.abs() + cuts[cuts.len() - 1].slope.magnitude(sizes));
            let overshoot = bundle.add(cuts, &view, sizes, room);
            if overshoot > worst.0 {
                worst = (overshoot, scenarios.id(places.start));
            }
        };
        run.oracle.full_answers(z, asked, receive).await?;
        // A second stage that costs nothing is solved no more accurately than one that costs much.
        self.size = size.max(0.5 * self.size);
        if worst.0 > 0.01 * INEXACT * self.size {
            self.nonconvex.get_or_insert(worst.1);
        }
        self.walls.trim(&view, n);
        Ok(unsolvable.is_none())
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
