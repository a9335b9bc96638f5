//! One round of the search: ssqp asks, by reverse communication, and the base case and a pass of power flows answer.

use std::ops::ControlFlow::{self, Break, Continue};

use ssqp::{Master, OptionalRequest, Request, Solver};

use super::slots;
use super::start::Base;
use crate::exact::{self, Finding, Plan, Precision, Sheaf, Survey, Task};
use crate::model::prices::Prices;
use crate::model::{State, cost};
use crate::network::Limits;
use crate::stage::{Ending, RecourseModel};
use crate::study::checkpoint::{Rounds, Schedule, refusal};
use crate::study::crew::{Crew, Until, until_done};
use crate::study::outcome::{Error, Iteration, Progress, Status};

/// The first proximal weight, as a share of the objective for each bus. The planes warn of most limits, so the
/// steps may be long from the start.
const FIRST_STIFFNESS: f64 = 0.04;

/// Per unit. Where generation costs next to nothing, the price of this much slack gives the objective its scale.
const FLOOR: f64 = 0.01;
/// Of the tolerance. A master problem leaves out slopes that would change a cut by less over a whole per unit.
pub const FAINT: f64 = 0.05;
/// Of the tolerance. A round is over when a master problem promises no more, or this after a pass that gained less than
/// the tolerance.
const FLAT: (f64, f64) = (0.5, 2.0);
/// Such passes, counted while they together gain less, after which a model that promises this many tolerances is no
/// longer believed. Values carry the error of their programs, so the library's own proof can take very long.
const IDLE: (usize, f64) = (3, 5.0);
/// Such passes, after which the round has stalled.
const STALLED: usize = 15;
/// The factor on the proximal weight after a step that failed narrowly.
const RECOIL: f64 = 3.0;

type Step = Result<ControlFlow<Status>, ssqp::Error>;

pub struct Round<'r, 'a> {
    crew: &'r mut Crew<'a>,
    base: &'r Base<'a>,
    rounds: &'r mut Rounds,
    solver: Solver,
    /// The library's variables are the grid's links.
    start: Vec<f64>,
    precision: Precision,
    /// The tolerance in money, and the first proximal weight.
    target: f64,
    alpha: f64,
    until: Until,
    /// The latest pass: its point, and each slot's sheaves.
    pass: (Vec<f64>, Vec<Vec<Sheaf>>),
    /// Of the same pass. They replace the round's if its point becomes the anchor.
    plans: Vec<Plan>,
    /// The sheaves at the library's anchor.
    anchored: Vec<Sheaf>,
    /// Of the latest master problem.
    prices: Option<Prices>,
    last_master: Option<Master>,
    saves: Schedule,
}

pub struct Ended {
    pub status: Status,
    /// The best point at which all outages were surveyed.
    pub x: Vec<f64>,
    /// By that survey. Infinite if there was none.
    pub objective: f64,
    /// Those at `x`, unless it was found before the study was resumed.
    pub sheaves: Vec<Sheaf>,
    pub prices: Option<Prices>,
    /// The one that ended the round by promising too little.
    pub last_master: Option<Master>,
    pub breakdown: Option<ssqp::Error>,
}

impl<'r, 'a> Round<'r, 'a> {
    /// Starts at the best verified point, whose objective is given, or where the round in `rounds` stopped.
    pub fn new(
        crew: &'r mut Crew<'a>,
        base: &'r Base<'a>,
        rounds: &'r mut Rounds,
        objective: f64,
        until: Until,
    ) -> Result<Self, Error> {
        let (settings, grid) = (crew.settings, crew.grid);
        let (start, mut bounds) = (grid.links_at(&rounds.best), State::new(grid, None).bounds);
        bounds.resize(grid.links().end, Limits::OPEN);
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            bounds[grid.links()].iter().map(|limits| (limits.min, limits.max)).unzip();
        let mut solver = Solver::new(&start)?;
        solver.set_bounds(&lower, &upper)?;
        solver.set_scenario_list(slots::count(crew.circuit, crew.contingencies.len()), None)?;
        solver.enable_request(OptionalRequest::Objective)?;
        solver.enable_request(OptionalRequest::Master)?;
        solver.set_real("batch_share", 1.0)?;
        solver.set_real("recourse_lower_bound", 0.0)?;
        // The study keeps its own limits, since it spends some of each outside the library.
        solver.set_int("max_evaluations", i64::MAX)?;
        solver.set_int("max_iterations", i64::MAX)?;
        let size = objective
            .abs()
            .min(2.0 * base.objective(&rounds.best).abs().max(crew.settings.tariff(crew.grid.network).price * FLOOR));
        let (target, alpha) =
            (settings.tolerance * size, FIRST_STIFFNESS * size.max(1.0) / crew.circuit.buses.len() as f64);
        solver.set_real("alpha", alpha)?;
        if let Some((saved, path)) = rounds.search.as_ref().zip(settings.resume.as_ref()) {
            solver.load(saved).map_err(|cause| refusal(path, cause))?;
        }
        if !matches!(solver.status(), ssqp::Status::Converged | ssqp::Status::Stalled) {
            solver.set_real("tolerance", 1e-3 * settings.tolerance)?;
            // Below this the library would spend master problems on a proof, which the round does not wait for.
            solver.set_real("absolute_tolerance", 0.8 * FLAT.0 * target)?;
        }
        let precision = crew.precision(size);
        Ok(Self {
            crew,
            base,
            rounds,
            solver,
            start,
            precision,
            target,
            alpha,
            until,
            pass: Default::default(),
            plans: Vec::new(),
            anchored: Vec::new(),
            prices: None,
            last_master: None,
            saves: Schedule::new(),
        })
    }

    /// Leaves the library's state in the record of the rounds.
    pub fn run(mut self) -> Ended {
        let (status, breakdown) = loop {
            match self.answer_next() {
                Ok(Continue(())) => {}
                Ok(Break(status)) => break (status, None),
                Err(cause) => break (Status::Stalled, Some(cause)),
            }
        };
        self.rounds.search = self.crew.settings.checkpoint.as_ref().map(|_| self.solver.save());
        let x = self.variables(self.solver.anchor().map_or(&self.start, |anchor| anchor.0));
        let objective = self.solver.anchor().map_or(f64::INFINITY, |anchor| anchor.1);
        let Self { anchored: sheaves, prices, last_master, .. } = self;
        Ended { status, x, objective, sheaves, prices, last_master, breakdown }
    }

    fn variables(&self, links: &[f64]) -> Vec<f64> {
        if links == self.start { self.rounds.best.clone() } else { self.crew.grid.variables_at(links) }
    }

    fn answer_next(&mut self) -> Step {
        let is_spent = self.crew.settings.max_iterations.is_some_and(|most| self.rounds.history.len() as u64 >= most);
        match self.solver.next_request(&mut ssqp::Callbacks::default())? {
            Request::IterationDone => self.end_iteration()?,
            Request::Finished => return Ok(Break(self.solver.status().into())),
            _ if is_spent => return Ok(Break(Status::IterationLimit)),
            _ if self.crew.has_come(self.until) => return Ok(Break(self.crew.interruption())),
            Request::Scenarios { x, scenarios, .. } => return self.answer_scenarios(x, &scenarios),
            Request::Master(master) => return self.answer_master(master),
            Request::Objective { x, .. } => {
                let (grid, x) = (self.crew.grid, self.variables(&x));
                let mut gradient = vec![0.0; grid.links().end];
                grid.costs().for_each(|(j, curve)| gradient[j] = cost::evaluate(curve, x[j])[1]);
                self.solver.answer_objective(self.base.objective(&x), &gradient[grid.links()])?;
            }
            _ => self.solver.answer_failure(0, "a grid has no such function")?,
        }
        Ok(Continue(()))
    }

    fn answer_scenarios(&mut self, x: Vec<f64>, wanted: &[u64]) -> Step {
        let (circuit, count) = (self.crew.circuit, self.crew.contingencies.len());
        let slots = slots::count(circuit, count);
        if self.pass.0 != x {
            if self.crew.settings.max_evaluations.is_some_and(|most| self.rounds.evaluations + count as u64 > most) {
                return Ok(Break(Status::EvaluationLimit));
            }
            let Some(sheaves) = self.survey(&self.variables(&x)) else { return Ok(Break(self.crew.interruption())) };
            self.rounds.evaluations += count as u64;
            self.pass = (x, slots::assign(sheaves, &mut self.rounds.causes, slots));
        }
        for (position, &slot) in wanted.iter().enumerate() {
            slots::answer(&mut self.solver, circuit, position, &self.pass.1[slot as usize], slots)?;
        }
        Ok(Continue(()))
    }

    /// `None` if time ran out.
    fn survey(&mut self, x: &[f64]) -> Option<Vec<Sheaf>> {
        let crew = &mut *self.crew;
        let (point, count) = (crew.grid.unpack(x), crew.contingencies.len());
        let outages: Vec<_> = self.rounds.plans.iter().cloned().map(Some).enumerate().collect();
        let (mut surveys, size) = (vec![None; count], crew.job_size(count));
        crew.ask(&point, Task::Survey(self.precision), (&outages, size), self.until, &mut |k, finding| {
            if let Finding::Surveyed(survey) = finding {
                surveys[k] = Some(survey);
            }
        });
        let surveys: Vec<Survey> = surveys.into_iter().collect::<Option<_>>()?;
        self.plans = surveys.iter().map(|survey| survey.plan.clone()).collect();
        let baseline = crew.workers.engine.exact.baseline(&point, crew.settings.tariff(crew.grid.network));
        Some(exact::sheaves(&baseline, &surveys, &(0..count).map(|k| crew.weight(k)).collect::<Vec<_>>()))
    }

    fn answer_master(&mut self, master: Master) -> Step {
        // The library first asks whether the start is feasible, and it is the solution of a base case.
        if self.solver.anchor().is_none()
            && master.start == self.start
            && master.epigraph_count == 0
            && master.linear.iter().all(|&slope| slope == 0.0)
        {
            self.solver.answer_master(&master.start, self.base.objective(&self.rounds.best), &[])?;
            return Ok(Continue(()));
        }
        let (grid, start) = (self.crew.grid, self.variables(&master.start));
        let model = RecourseModel { faint: Some(FAINT * self.target), ..RecourseModel::of(&master) };
        let solution =
            until_done(self.crew.settings, self.until, |halt| self.base.solver(grid, halt).solve(&model, Some(&start)));
        if solution.ending == Ending::Optimal {
            let x = grid.links_at(&solution.x);
            let (objective, ending) = (self.base.objective(&self.variables(&x)), self.ending(&master, &model, &x));
            self.prices = Some(solution.prices(grid));
            if let Some(status) = ending {
                self.last_master = Some(master);
                return Ok(Break(status));
            }
            self.solver.answer_master(&x, objective, &[])?;
        } else if self.crew.has_come(self.until) {
            return Ok(Break(self.crew.interruption()));
        } else {
            self.solver.answer_failure(0, "the base case could not be solved")?;
        }
        Ok(Continue(()))
    }

    /// The round has converged once a master problem with a weak proximal term promises next to nothing at `x`.
    fn ending(&self, master: &Master, model: &RecourseModel, x: &[f64]) -> Option<Status> {
        self.solver.anchor().filter(|anchor| anchor.0 == master.start)?;
        let value = |x: &[f64]| self.base.objective(&self.variables(x)) + model.height(x);
        let (promise, history) = (value(&master.start) - value(x), self.solver.history());
        let latest = history.last()?.objective.value;
        // Penalties that the search could not remove count towards the size of the objective after all.
        let target = self.target.max(self.crew.settings.tolerance * latest.abs());
        let idle =
            history.iter().rev().skip(1).take_while(|earlier| earlier.objective.value - latest <= target).count();
        let flat = if idle == 0 { FLAT.0 } else { FLAT.1 };
        let is_flat =
            (promise <= flat * target && master.alpha <= self.alpha) || (idle >= IDLE.0 && promise <= IDLE.1 * target);
        if is_flat { Some(Status::Converged) } else { (idle >= STALLED).then_some(Status::Stalled) }
    }

    fn end_iteration(&mut self) -> Result<(), ssqp::Error> {
        if self.solver.anchor().is_some_and(|anchor| anchor.0 == self.pass.0) {
            self.anchored = self.pass.1.concat();
            self.rounds.plans.clone_from(&self.plans);
        }
        let Some(&latest) = self.solver.history().last() else { return Ok(()) };
        // After a near miss the library counts on new cuts, but the planes had foreseen the kinks already.
        if let [.., earlier, _] = self.solver.history()
            && (latest.objective.value, latest.alpha) == (earlier.objective.value, earlier.alpha)
        {
            self.solver.set_real("alpha", RECOIL * latest.alpha)?;
        }
        let earlier = self.rounds.history.last().map_or(0, |iteration| iteration.evaluations);
        let iteration = Iteration {
            iteration: self.rounds.history.len() as u64 + 1,
            evaluations: self.rounds.evaluations,
            objective: latest.objective.value,
            audited_objective: None,
            sample_size: (self.rounds.evaluations - earlier).min(self.crew.contingencies.len() as u64),
            violation: self.crew.base_score(&self.crew.grid.unpack(&self.variables(self.solver.x()))).violation,
        };
        self.rounds.history.push(iteration);
        (self.crew.progress)(Progress::Iteration(&iteration));
        self.saves.run_if_due(self.crew.settings, |path| {
            self.rounds.search = Some(self.solver.save());
            self.rounds.save(path)
        });
        Ok(())
    }
}
