//! A study under the exact model.
//!
//! It goes in rounds. In each, ssqp minimises the cost with every outage's shunts held to a plan. The result is then
//! verified with the shunts free, which gives its true score and the plans for the next round.

mod pricing;
mod round;
mod slots;
mod start;
mod verification;

use std::time::{Duration, Instant};

pub use verification::recall;

use super::checkpoint::{self, Rounds};
use super::crew::{Crew, Until, until_done};
use super::outcome::{Assessment, Error, Outcome, PlainOpf, Progress, Status};
use super::settings::Settings;
use crate::exact::Plan;
use crate::flow::Circuit;
use crate::model::Grid;
use crate::model::check::{Check, Verdict};
use crate::model::prices::Prices;
use crate::network::{Contingency, Network, OperatingPoint};
use crate::stage::Ending;
use round::Round;
use start::Base;
use verification::Verified;

/// A search under a time limit stops early enough for a verification that takes this many times the last.
const RESERVE: f64 = 2.5;
/// The start is verified only so that there is an answer, to this multiple of the tolerance.
const ROUGH_START: f64 = 3e3;
/// How long a cancelled study may go on verifying its point.
const GRACE: Duration = Duration::from_millis(500);

pub fn evaluate(
    network: &Network,
    contingencies: &[Contingency],
    point: &OperatingPoint,
    settings: &Settings,
    progress: &mut dyn FnMut(Progress),
) -> Assessment {
    let grid = &Grid::new(network);
    let circuit = &Circuit::new(grid);
    let mut crew = Crew::new(circuit, contingencies, settings, point, progress);
    crew.verify(point, &vec![Plan::default(); contingencies.len()], Until::Cancelled).assessment
}

pub fn solve(
    network: &Network,
    contingencies: &[Contingency],
    settings: &Settings,
    progress: &mut dyn FnMut(Progress),
) -> Result<Outcome, Error> {
    let (deadline, grid) = (settings.deadline(), &Grid::new(network));
    let until = deadline.map_or(Until::Cancelled, Until::CancelledOr);
    let fingerprint = checkpoint::fingerprint(network, contingencies, settings);
    let saved = settings.resume.as_ref().map(|path| Rounds::load(path, fingerprint)).transpose()?;
    let base = Base::new(grid, settings);
    let plain = until_done(settings, until, |halt| base.plain_opf(halt));
    let plain_point = grid.unpack(&plain.x);
    let circuit = &Circuit::new(grid);
    let mut crew = Crew::new(circuit, contingencies, settings, &plain_point, progress);
    let generation_cost = crew.base_score(&plain_point).generation_cost;
    (crew.progress)(Progress::PlainOpf { generation_cost });

    let is_searched = plain.ending == Ending::Optimal && !contingencies.is_empty() && !network.generators.is_empty();
    let fresh = Rounds::new(fingerprint, plain.x.clone(), contingencies.len());
    let mut rounds = match (saved, &settings.warm_start) {
        (Some(saved), _) => saved,
        _ if !is_searched => fresh,
        (None, path) => {
            let earlier = path.as_ref().map(|path| checkpoint::exact_precedent(path, grid, &fresh)).transpose()?;
            until_done(settings, until, |halt| {
                let warm =
                    earlier.and_then(|earlier| Some(Rounds { best: base.near(&earlier.best, halt)?, ..earlier }));
                warm.unwrap_or_else(|| Rounds { best: base.with_room(&plain, halt), ..fresh })
            })
        }
    };
    let mut study =
        Study { crew: &mut crew, base: &base, rounds: &mut rounds, until, prices: None, warnings: Vec::new() };
    let (status, (point, assessment)) = match plain.ending {
        _ if is_searched => study.search(deadline)?,
        ending => {
            let status = match ending {
                Ending::Optimal => Status::Converged,
                Ending::Infeasible => Status::Infeasible,
                Ending::Failed if study.crew.has_come(until) => study.crew.interruption(),
                Ending::Failed => Status::Stalled,
            };
            study.prices = Some(plain.prices(grid));
            let assessment = study.crew.verify(&plain_point, &study.rounds.plans, until).assessment;
            (status, (plain_point.clone(), assessment))
        }
    };
    let (prices, mut warnings) = (study.prices.filter(|_| status == Status::Converged), study.warnings);
    if let Some(path) = settings.checkpoint.as_ref().filter(|_| plain.ending == Ending::Optimal) {
        warnings.extend(rounds.save(path).err().map(|error| format!("The {error}.")));
    }
    let check = is_searched.then(|| crew.check(&plain_point, until)).filter(Check::is_complete);
    Ok(Outcome {
        status,
        point,
        plain: PlainOpf {
            generation_cost,
            objective: assessment.objective.filter(|_| !is_searched),
            loadings: crew.base_score(&plain_point).loadings,
            point: plain_point,
            contingencies: vec![None; contingencies.len()],
            check,
        },
        assessment,
        prices,
        scenario_evaluations: rounds.evaluations,
        history: rounds.history,
        failed: Vec::new(),
        warnings,
    })
}

struct Study<'s, 'a> {
    crew: &'s mut Crew<'a>,
    base: &'s Base<'a>,
    rounds: &'s mut Rounds,
    until: Until,
    prices: Option<Prices>,
    warnings: Vec<String>,
}

impl Study<'_, '_> {
    /// Returns the best verified point.
    fn search(&mut self, deadline: Option<Instant>) -> Result<(Status, (OperatingPoint, Assessment)), Error> {
        let (grid, settings, began) = (self.crew.grid, self.crew.settings, Instant::now());
        let point = grid.unpack(&self.rounds.best);
        let multiple = if self.rounds.is_at_start { ROUGH_START } else { 1.0 };
        let mut best = self.crew.verify_within(&point, &self.rounds.best_plans, multiple, self.until);
        let mut verifying = began.elapsed();
        if self.rounds.evaluations == 0 && best.is_complete {
            self.rounds.evaluations = best.evaluations;
        }
        self.rounds.is_converged &= self.rounds.tolerance <= settings.tolerance;
        self.rounds.tolerance = settings.tolerance;
        let status = loop {
            let Some(least) = best.assessment.objective.filter(|_| best.is_complete) else {
                break self.crew.interruption();
            };
            if self.rounds.is_converged {
                break Status::Converged;
            }
            let early = |deadline: Instant| deadline.checked_sub(verifying.mul_f64(RESERVE)).unwrap_or(began);
            let until = deadline.map(early).map_or(Until::Cancelled, Until::CancelledOr);
            if self.rounds.search.is_none() {
                (self.rounds.plans, self.rounds.causes) = (best.next_plans(&self.rounds.best_plans), Vec::new());
            }
            let ended = Round::new(self.crew, self.base, self.rounds, least, until)?.run();
            self.warnings.extend(ended.breakdown.map(|cause| format!("The search broke down: {cause}.")));

            let (began, is_over) = (Instant::now(), matches!(ended.status, Status::Converged | Status::Stalled));
            // A launcher may kill the process soon after a signal. If saving fails, the last save reports it.
            settings.checkpoint.iter().for_each(|path| drop(self.rounds.save(path)));
            let until =
                if ended.status == Status::Cancelled { Until::Deadline(Instant::now() + GRACE) } else { self.until };
            let mut gain = 0.0;
            let last = (ended.x.clone(), ended.sheaves);
            // A verification costs several passes, which a trifle is not worth.
            if self.rounds.is_at_start || ended.objective < least - settings.tolerance * least.abs() {
                let found = self.crew.verify(&grid.unpack(&ended.x), &self.rounds.plans, until);
                let (objective, is_complete) = (found.assessment.objective.unwrap_or(f64::INFINITY), found.is_complete);
                (gain, verifying) = (least - objective, began.elapsed());
                if is_over && is_complete {
                    self.rounds.evaluations += found.evaluations;
                    if gain >= 0.0 {
                        (self.rounds.best, self.rounds.best_plans) = (ended.x, self.rounds.plans.clone());
                        self.rounds.is_at_start = false;
                    }
                }
                best = if gain >= 0.0 { found } else { best };
                if !is_complete {
                    break if is_over { self.crew.interruption() } else { ended.status };
                }
            }
            if !is_over {
                break ended.status;
            }
            let is_last = gain <= settings.tolerance * least.abs();
            (self.rounds.search, self.rounds.is_converged) = (None, is_last && ended.status == Status::Converged);
            if is_last {
                let base_prices = ended.prices.filter(|_| self.rounds.is_converged);
                self.prices =
                    base_prices.map(|prices| pricing::with_outages(prices, self.crew, self.base, &last.0, &last.1));
                best = ended.last_master.and_then(|master| self.polish(&best.assessment, &master)).unwrap_or(best);
                break ended.status;
            }
        };
        Ok((status, (best.point, best.assessment)))
    }

    /// A penalty within the tolerance comes from limits that are broken by a hair. Stepping back from them gains too
    /// little for the search, but makes those outages secure.
    fn polish(&mut self, best: &Assessment, master: &ssqp::Master) -> Option<Verified> {
        let (settings, least, penalty) = (self.crew.settings, best.objective?, best.contingency_penalty?);
        let trifle = settings.tolerance * least.abs();
        if penalty == 0.0 || penalty > trifle {
            return None;
        }
        let x = until_done(settings, self.until, |halt| self.base.clear_of(master, penalty, halt))?;
        let found = self.crew.verify(&self.crew.grid.unpack(&x), &self.rounds.plans, self.until);
        self.rounds.evaluations += found.evaluations;
        let secure = |assessment: &Assessment| assessment.check.as_ref().map(|check| check.count(Verdict::Secure));
        let is_better = secure(&found.assessment) > secure(best) && found.assessment.objective? <= least + trifle;
        (found.is_complete && is_better).then(|| {
            (self.rounds.best, self.rounds.best_plans) = (x, self.rounds.plans.clone());
            found
        })
    }
}
