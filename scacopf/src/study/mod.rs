//! A security study: find the best dispatch for a grid and its contingencies, or score a given one.

mod analysis;
mod assessor;
mod checkpoint;
mod cluster;
mod crew;
mod engine;
mod exact;
mod ledger;
mod options;
mod outcome;
mod pricing;
#[cfg(feature = "mpi")]
mod ranks;
mod search;
mod settings;
mod workers;

use std::time::{Duration, Instant};

pub use crate::model::score::OfficialScore;
pub use crate::model::{ContingencyResult, Imbalance, Overload};
pub use crate::stage::Penalties;
pub use analysis::check;
pub use exact::recall;
pub use outcome::{Analysis, Assessment, Error, Iteration, Outcome, PlainOpf, Progress, Recipe, Status};
#[cfg(feature = "mpi")]
pub use ranks::with_ranks;
pub use settings::{MasterSolver, Method, Model, Sampling, Settings};

use crate::flow::Circuit;
use crate::model::Grid;
use crate::model::check::Check;
use crate::model::prices::Prices;
use crate::network::{Contingency, Network, OperatingPoint};
use crate::stage::{BaseSolver, Ending, ExplicitBase};
use checkpoint::Record;
use crew::{Crew, Until};
use ledger::Ledger;
use search::Search;

/// How long a cancelled study may go on scoring its point.
const GRACE: Duration = Duration::from_millis(500);

pub fn evaluate(
    network: &Network,
    contingencies: &[Contingency],
    point: &OperatingPoint,
    settings: &Settings,
    progress: &mut dyn FnMut(Progress),
) -> Result<Assessment, Error> {
    settings.check()?;
    if settings.model == Model::Exact {
        return Ok(exact::evaluate(network, contingencies, point, settings, progress));
    }
    let grid = &Grid::new(network);
    let circuit = &Circuit::new(grid);
    let mut crew = Crew::new(circuit, contingencies, settings, point, progress);
    let assessment = crew.assess(&mut Ledger::new(contingencies.len()), point, Until::Cancelled);
    Ok(Assessment { check: Some(crew.check(point, Until::Cancelled)).filter(Check::is_complete), ..assessment })
}

pub fn solve(
    network: &Network,
    contingencies: &[Contingency],
    settings: &Settings,
    progress: &mut dyn FnMut(Progress),
) -> Result<Outcome, Error> {
    settings.check()?;
    if settings.model == Model::Exact {
        return exact::solve(network, contingencies, settings, progress);
    }
    let until = settings.deadline().map_or(Until::Cancelled, Until::CancelledOr);

    // The plain OPF, and what the contingencies cost there.
    let grid = &Grid::new(network);
    let base = ExplicitBase::new(grid, settings.penalties);
    let (mut record, ending, plain_prices) = begin(grid, &base, contingencies, settings)?;
    let plain_point = grid.unpack(&record.plain.0);
    let circuit = &Circuit::new(grid);
    let mut crew = Crew::new(circuit, contingencies, settings, &plain_point, progress);
    let is_searched = ending == Ending::Optimal && !contingencies.is_empty() && !network.generators.is_empty();
    let warm_start = settings.warm_start.as_deref().filter(|_| is_searched && settings.resume.is_none());
    let precedent = warm_start.map(|path| checkpoint::smoothed_precedent(path, grid, &mut record)).transpose()?;
    // A search that starts elsewhere has no use for a pass at the plain OPF.
    let is_warm = precedent.is_some() || (record.search.is_some() && record.plain_results.is_none());
    let plain = assess_plain(&mut crew, &mut record, &plain_point, is_warm);

    // The search, if there is something to search from and for.
    let (mut status, point, breakdown) = match ending {
        Ending::Infeasible => (Status::Infeasible, plain_point.clone(), None),
        Ending::Failed if !crew.has_come(Until::Cancelled) => (Status::Stalled, plain_point.clone(), None),
        _ if !plain.failed.is_empty() => (Status::ContingencyFailed, plain_point.clone(), None),
        _ if ending == Ending::Failed || (plain.objective.is_none() && !is_warm) => {
            (Status::Cancelled, plain_point.clone(), None)
        }
        _ if !is_searched => (Status::Converged, plain_point.clone(), None),
        _ => Search::new(&mut crew, &mut record, &base, precedent.as_deref(), until)?.run(),
    };
    let mut warnings: Vec<String> = breakdown.iter().map(|cause| format!("The search broke down: {cause}.")).collect();
    if let Some(path) = settings.checkpoint.as_ref().filter(|_| ending == Ending::Optimal) {
        warnings.extend(record.save(path).err().map(|error| format!("The {error}.")));
    }

    // The score of the point found. `auto` judges its steps by a model, so a search cut short may have gone uphill.
    let until = if status == Status::Cancelled { Until::Deadline(Instant::now() + GRACE) } else { Until::Cancelled };
    let found =
        if point == plain_point && !is_warm { plain.clone() } else { crew.assess(&mut record.ledger, &point, until) };
    if status == Status::Converged && found.objective.is_none() {
        status = if found.failed.is_empty() { Status::Cancelled } else { Status::ContingencyFailed };
    }
    let is_uphill = settings.method == Method::Auto && !is_warm && found.objective > plain.objective;
    let (point, assessment) = if is_uphill { (plain_point.clone(), plain.clone()) } else { (point, found) };
    let prices = (status == Status::Converged).then(|| {
        plain_prices.filter(|_| contingencies.is_empty()).or_else(|| pricing::prices(&crew, &record.ledger, &point))
    });
    let mut check =
        |point| (ending == Ending::Optimal).then(|| crew.check(point, Until::Cancelled)).filter(Check::is_complete);
    let (assessment, check) = (Assessment { check: check(&point), ..assessment }, check(&plain_point));
    let Assessment { generation_cost, objective, loadings, contingencies, .. } = plain;
    Ok(Outcome {
        status,
        point,
        assessment,
        plain: PlainOpf { point: plain_point, generation_cost, objective, loadings, contingencies, check },
        prices: prices.flatten(),
        scenario_evaluations: record.ledger.evaluations,
        history: record.history,
        failed: crew.labels(record.ledger.failed.into_iter()),
        warnings,
    })
}

/// Whether `settings` names a checkpoint of this study.
pub fn resumes(network: &Network, contingencies: &[Contingency], settings: &Settings) -> bool {
    let fingerprint = || checkpoint::fingerprint(network, contingencies, settings);
    settings.resume.as_ref().is_some_and(|path| Record::load(path, fingerprint()).is_ok())
}

/// The record of the study to resume, or of a new one with how its plain OPF ended and its prices.
fn begin(
    grid: &Grid,
    base: &ExplicitBase,
    contingencies: &[Contingency],
    settings: &Settings,
) -> Result<(Record, Ending, Option<Prices>), Error> {
    let fingerprint = checkpoint::fingerprint(grid.network, contingencies, settings);
    if let Some(path) = &settings.resume {
        return Ok((Record::load(path, fingerprint)?, Ending::Optimal, None));
    }
    let solution = BaseSolver { grid, penalties: settings.penalties, kinks: &[], cancel: &settings.cancel }.plain_opf();
    let record = Record {
        fingerprint,
        plain: (solution.x.clone(), base.multipliers(&solution)),
        plain_results: None,
        ledger: Ledger::new(contingencies.len()),
        history: Vec::new(),
        tolerance: settings.tolerance,
        search: None,
    };
    Ok((record, solution.ending, Some(solution.prices(grid))))
}

fn assess_plain(crew: &mut Crew, record: &mut Record, point: &OperatingPoint, is_skipped: bool) -> Assessment {
    let generation_cost = crew.total(point, Vec::new()).generation_cost;
    (crew.progress)(Progress::PlainOpf { generation_cost });
    if is_skipped {
        return crew.total(point, vec![None; crew.contingencies.len()]);
    } else if let Some(results) = &record.plain_results {
        return crew.total(point, results.iter().cloned().map(Some).collect());
    }
    let assessment = crew.assess(&mut record.ledger, point, Until::Cancelled);
    record.plain_results = assessment.contingencies.iter().cloned().collect();
    assessment
}
