//! Between the solver's state and its stored form.

use super::form::{self, FirstStage, Kind, Learnt, Setting};
use crate::linalg::positive_or;
use crate::method::auto::list::cuts::{Bundles, Cut, Scenarios, Wall, groups_named};
use crate::method::auto::list::{Position, Search};
use crate::method::auto::sampled::Sampled;
use crate::method::auto::sampled::newton::{Knowledge, Newton};
use crate::method::paper::Paper;
use crate::method::{Iterate, Method, State};
use crate::options::{Options, Value};
use crate::problem::{Problem, Supplied};
use crate::subproblem::{Multipliers, WarmStart};
use crate::{Iteration, Status};

/// Raise this whenever a type within `Search` or `Sampled` changes. Older checkpoints then go on from their cuts.
const REVISION: u32 = 2;

type Figure = fn(&mut Iteration) -> &mut f64;

const FIGURES: [(&str, Figure); 14] = [
    ("objective", |record| &mut record.objective.value),
    ("standard_error", |record| &mut record.objective.standard_error),
    ("half_width", |record| &mut record.objective.half_width),
    ("violation", |record| &mut record.violation),
    ("stationarity", |record| &mut record.stationarity),
    ("step_norm", |record| &mut record.step_norm),
    ("alpha", |record| &mut record.alpha),
    ("theta", |record| &mut record.theta),
    ("beta", |record| &mut record.beta),
    ("lower_bound", |record| &mut record.lower_bound),
    ("mean", |record| &mut record.mean),
    ("value_at_risk", |record| &mut record.value_at_risk),
    ("cvar", |record| &mut record.cvar),
    ("infeasible_share", |record| &mut record.infeasible_share),
];

impl From<Value> for Setting {
    fn from(value: Value) -> Self {
        match value {
            Value::Integer(value) => Self::Integer(value),
            Value::Real(value) => Self::Real(value),
            Value::Word(word) => Self::Word(word),
        }
    }
}

impl From<Setting> for Value {
    fn from(setting: Setting) -> Self {
        match setting {
            Setting::Integer(value) => Self::Integer(value),
            Setting::Real(value) => Self::Real(value),
            Setting::Word(word) => Self::Word(word),
        }
    }
}

pub(crate) fn restore_status(number: u32) -> Option<Status> {
    use Status::{Converged, Infeasible, Running, Stalled, Unbounded};
    [Running, Converged, Stalled, Infeasible, Unbounded].into_iter().find(|&status| status as u32 == number)
}

pub(crate) fn store_history(mut history: Vec<Iteration>) -> form::History {
    let columns = FIGURES
        .map(|(name, figure)| (name.to_owned(), history.iter_mut().map(|record| *figure(record)).collect::<Vec<_>>()));
    form::History {
        counts: history.iter().map(|record| (record.evaluations, record.sample_size)).collect(),
        figures: columns.into_iter().filter(|(_, column)| !column.iter().all(|value| value.is_nan())).collect(),
    }
}

pub(crate) fn restore_history(stored: form::History) -> Vec<Iteration> {
    let blank = |(evaluations, sample_size)| Iteration { evaluations, sample_size, ..Iteration::UNKNOWN };
    let mut history: Vec<Iteration> = stored.counts.into_iter().map(blank).collect();
    for (name, column) in stored.figures {
        if let Some((_, figure)) = FIGURES.iter().find(|entry| entry.0 == name) {
            history.iter_mut().zip(column).for_each(|(record, value)| *figure(record) = value);
        }
    }
    history
}

fn store_point(Iterate { x, multipliers: Multipliers { nonlinear, linear, bounds } }: Iterate) -> form::Point {
    form::Point { x, multipliers: [nonlinear, linear, bounds] }
}

fn restore_point(form::Point { x, multipliers: [nonlinear, linear, bounds] }: form::Point) -> Iterate {
    Iterate { x, multipliers: Multipliers { nonlinear, linear, bounds } }
}

fn store_position(
    Position { iterate, objective, gradient, violation, is_feasible }: Position,
) -> (form::Point, FirstStage) {
    (store_point(iterate), FirstStage { objective, gradient, violation, is_feasible })
}

fn restore_position(
    point: form::Point,
    FirstStage { objective, gradient, violation, is_feasible }: FirstStage,
) -> Position {
    Position { iterate: restore_point(point), objective, gradient, violation, is_feasible }
}

fn store_cuts(bundles: &Bundles) -> form::Cuts {
    let store = |scenario, kind, cut: &Cut| form::Cut {
        scenario,
        kind,
        site: cut.site,
        value: cut.value,
        slope: cut.slope.clone().into(),
    };
    let kind = |cut: &Cut| if cut.is_tangent { Kind::Tangent } else { Kind::Lower };
    let lower =
        bundles.members.iter().flat_map(|bundle| bundle.cuts.iter().map(|cut| store(bundle.name, kind(cut), cut)));
    let walls = bundles.walls.0.iter().map(|wall| store(wall.scenario, Kind::Feasibility, &wall.cut));
    form::Cuts { sites: bundles.sites.clone(), planes: lower.chain(walls).collect() }
}

/// The method's own layout leaves out the sites and the slopes, which are most of its size. This puts them back.
fn refill(bundles: &mut Bundles, stored: form::Cuts) {
    bundles.sites = stored.sites;
    bundles.cuts_mut().zip(stored.planes).for_each(|(cut, stored)| cut.slope = stored.slope.into());
}

/// Adds the stored cuts to empty bundles, as if their scenarios had just been evaluated. None if they do not fit.
fn relearn(mut bundles: Bundles, stored: form::Cuts, problem: &Problem) -> Option<Bundles> {
    bundles.sites = stored.sites;
    for form::Cut { scenario, kind, site, value, slope } in stored.planes {
        let cut = Cut::new(site, value, slope.into(), kind == Kind::Tangent, 0);
        if kind == Kind::Feasibility {
            bundles.walls.0.push(Wall { scenario, cut });
        } else {
            let member = bundles.members.binary_search_by_key(&scenario, |bundle| bundle.name).ok()?;
            bundles.members[member].cuts.push(cut);
        }
    }
    bundles.has_sound_cuts(problem).then(|| bundles.reviewed())
}

pub(crate) fn store_state(state: &State) -> form::State {
    let (learnt, pace) = match &state.method {
        Method::Paper(paper) => {
            let Paper { alpha, theta, curvature, adaptive_size, is_elastic, least_violation, idle, patience, warm } =
                paper.clone();
            let warm = [warm.step, warm.multipliers];
            let paper = form::Paper {
                alpha,
                theta,
                curvature,
                adaptive_size,
                is_elastic,
                least_violation,
                idle,
                patience,
                warm,
            };
            (Learnt::Paper(paper), Ok(Vec::new()))
        }
        Method::List(search) => {
            let anchor = search.anchor.clone().map(|anchor| store_position(anchor.position));
            let (centre, cuts) = (store_position(search.centre.clone()).1, store_cuts(&search.bundles));
            (
                Learnt::List { alpha: positive_or(search.usual_alpha, search.alpha), centre, anchor, cuts },
                postcard::to_stdvec(search),
            )
        }
        Method::Sampled(sampled) => {
            let newton = sampled.newton.as_ref().map(|newton| {
                let Knowledge { units, alpha, centre, gradients, worth, secants } = newton.knowledge(&state.iterate);
                form::Newton { units, alpha, centre: store_position(centre).1, gradients, worth, secants }
            });
            let size = sampled.newton.as_ref().map_or(sampled.rounds.size, |newton| newton.sizing.size);
            (Learnt::Sampled { size, newton, cuts: store_cuts(&sampled.rounds.walls) }, postcard::to_stdvec(sampled))
        }
    };
    let Supplied { objective, projection, master } = state.supplied;
    form::State {
        supplied: [objective, projection, master],
        point: store_point(state.iterate.clone()),
        step: state.step.clone(),
        message: state.message.clone(),
        learnt,
        revision: REVISION,
        pace: pace.expect("plain data always encodes"),
    }
}

/// None if the state does not fit the problem.
pub(crate) fn restore_state(stored: form::State, problem: &Problem, options: &Options) -> Option<State> {
    let form::State { supplied: [objective, projection, master], point, step, message, learnt, revision, pace } =
        stored;
    let method = match learnt {
        Learnt::Paper(paper) => {
            let form::Paper {
                alpha,
                theta,
                curvature,
                adaptive_size,
                is_elastic,
                least_violation,
                idle,
                patience,
                warm,
            } = paper;
            let [step, multipliers] = warm;
            let warm = WarmStart { step, multipliers, ..WarmStart::default() };
            Method::Paper(Paper {
                alpha,
                theta,
                curvature,
                adaptive_size,
                is_elastic,
                least_violation,
                idle,
                patience,
                warm,
            })
        }
        Learnt::List { cuts, .. } if revision == REVISION => {
            let mut search: Box<Search> = postcard::from_bytes(&pace).ok()?;
            refill(&mut search.bundles, cuts);
            search.bundles.scenarios = Scenarios::of_list(problem.list.as_ref()?).ok()?;
            Method::List(search)
        }
        Learnt::Sampled { cuts, .. } if revision == REVISION => {
            let mut sampled: Box<Sampled> = postcard::from_bytes(&pace).ok()?;
            refill(&mut sampled.rounds.walls, cuts);
            Method::Sampled(sampled)
        }
        Learnt::List { alpha, centre, anchor, cuts } => {
            let scenarios = Scenarios::of_list(problem.list.as_ref()?).ok()?;
            let named = cuts.planes.iter().find_map(|cut| groups_named(cut.scenario));
            let groups = named.unwrap_or(scenarios.len()).min(scenarios.len());
            let bundles = relearn(Bundles::new(scenarios, groups).ok()?, cuts, problem)?;
            let centre = restore_position(point.clone(), centre);
            let anchor = anchor.map(|(point, first_stage)| restore_position(point, first_stage));
            let is_sound = anchor.iter().chain([&centre]).all(|position| position.is_sound(problem));
            Method::List(Box::new(is_sound.then(|| Search::resumed(problem, options, bundles, centre, anchor, alpha))?))
        }
        Learnt::Sampled { size, newton, cuts } => {
            let newton = newton.map(|form::Newton { units, alpha, centre, gradients, worth, secants }| {
                let centre = restore_position(point.clone(), centre);
                Newton::knowing(Knowledge { units, alpha, centre, gradients, worth, secants }, size)
            });
            let mut sampled = Sampled::with(newton, options);
            sampled.rounds.size = if sampled.newton.is_none() { size } else { sampled.rounds.size };
            sampled.rounds.walls = relearn(Bundles::default(), cuts, problem)?;
            Method::Sampled(Box::new(sampled))
        }
    };
    let state = State {
        supplied: Supplied { objective, projection, master },
        iterate: restore_point(point),
        step,
        message,
        method,
    };
    state.is_sound(problem, options).then_some(state)
}
