//! The search for a secure dispatch: ssqp asks, by reverse communication, and the two stages answer.

use std::ops::ControlFlow::{self, Break, Continue};

use ssqp::{Master, Request, Solver};

use super::checkpoint::{Record, Schedule, refusal};
use super::crew::{Crew, Until};
use super::ledger::Entry;
use super::{Error, Iteration, Method, Progress, Status, options};
use crate::model::penalty_weight;
use crate::network::OperatingPoint;
use crate::stage::{BaseSolver, Ending, ExplicitBase, RecourseModel};

type Step = Result<ControlFlow<Status>, ssqp::Error>;

pub struct Search<'a, 'b> {
    crew: &'b mut Crew<'a>,
    record: &'b mut Record,
    base: &'b ExplicitBase<'a>,
    solver: Solver,
    until: Until,
    saves: Schedule,
    /// The ledger's entries at the library's anchor, which later trials replace.
    anchored: Option<(Vec<f64>, Vec<Option<Entry>>)>,
}

impl<'a, 'b> Search<'a, 'b> {
    /// Starts at the plain OPF, from the library's checkpoint of a `precedent`, or where the record's search stopped.
    pub fn new(
        crew: &'b mut Crew<'a>,
        record: &'b mut Record,
        base: &'b ExplicitBase<'a>,
        precedent: Option<&[u8]>,
        until: Until,
    ) -> Result<Self, Error> {
        let settings = crew.settings;
        let mut solver = Solver::new(&base.extend(&record.plain.0))?;
        base.declare(&mut solver)?;
        solver.set_start_multipliers(&record.plain.1)?;
        solver.set_scenario_list(crew.contingencies.len(), None)?;
        options::configure(&mut solver, settings, crew.contingencies.len())?;
        if let Some((saved, path)) = record.search.as_ref().zip(settings.resume.as_ref()) {
            solver.load(saved).map_err(|cause| refusal(path, cause))?;
        } else if let Some((saved, path)) = precedent.zip(settings.warm_start.as_ref()) {
            solver.warm_start(saved).map_err(|cause| refusal(path, cause))?;
        }
        let mut search = Self { crew, record, base, solver, until, saves: Schedule::new(), anchored: None };
        search.rescale_tolerance()?;
        Ok(search)
    }

    /// Leaves the search in the record, and returns its latest point. A breakdown comes with its cause.
    pub fn run(mut self) -> (Status, OperatingPoint, Option<ssqp::Error>) {
        let (status, breakdown) = loop {
            match self.answer_next() {
                Ok(Continue(())) => {}
                Ok(Break(status)) => break (status, None),
                Err(cause) => break (Status::Stalled, Some(cause)),
            }
        };
        self.record.search = Some(self.solver.save());
        let point = self.point();
        if let Some((_, entries)) =
            self.anchored.filter(|anchored| status == Status::Converged && anchored.0 == point.p)
        {
            self.record.ledger.entries = entries;
        }
        (status, point, breakdown)
    }

    fn point(&self) -> OperatingPoint {
        self.crew.grid.unpack(self.solver.x())
    }

    fn answer_next(&mut self) -> Step {
        let base = self.base;
        match self.solver.next_request(&mut ssqp::Callbacks::default())? {
            Request::IterationDone => self.end_iteration()?,
            Request::Finished => return Ok(Break(self.solver.status().into())),
            _ if self.crew.has_come(self.until) => return Ok(Break(self.crew.interruption())),
            Request::Scenarios { x, scenarios, .. } => return self.answer_scenarios(&x, &scenarios),
            Request::Master(master) => return self.answer_master(&master),
            Request::Objective { x, .. } => {
                let (value, gradient) = base.objective(&x);
                self.solver.answer_objective(value, &gradient)?;
            }
            Request::Constraints { x, wants_jacobian, .. } => {
                let jacobian = if wants_jacobian { base.jacobian(&x) } else { Vec::new() };
                self.solver.answer_constraints(&base.constraints(&x), &jacobian)?;
            }
            Request::Hessian { x, multipliers, .. } => self.solver.answer_hessian(&base.hessian(&x, &multipliers))?,
            _ => self.solver.answer_failure(0, "a grid has no such function")?,
        }
        Ok(Continue(()))
    }

    fn answer_scenarios(&mut self, dispatch: &[f64], scenarios: &[u64]) -> Step {
        let (ledger, wanted) = (&mut self.record.ledger, scenarios.iter().map(|&k| k as usize));
        let unknown = ledger.unknown(wanted.clone(), dispatch);
        if self.crew.settings.max_evaluations.is_some_and(|most| ledger.evaluations + unknown.len() as u64 > most) {
            return Ok(Break(Status::EvaluationLimit));
        }
        self.crew.solve(ledger, &unknown, dispatch, self.until);
        for (position, k) in wanted.enumerate() {
            let weight = penalty_weight(self.crew.grid.network) * self.crew.contingencies[k].weight;
            let Some((result, subgradient)) = ledger.answer(k, dispatch) else {
                let has_failed = ledger.has_failed(k, dispatch);
                return Ok(Break(if has_failed { Status::ContingencyFailed } else { self.crew.interruption() }));
            };
            let weighted: Vec<f64> = subgradient.iter().map(|slope| weight * slope).collect();
            self.solver.answer_scenario(position, weight * result.value, &weighted)?;
        }
        Ok(Continue(()))
    }

    fn answer_master(&mut self, master: &Master) -> Step {
        let Crew { grid, settings, .. } = *self.crew;
        let solver = BaseSolver { grid, penalties: settings.penalties, kinks: &[], cancel: &settings.cancel };
        let solution = solver.solve(&RecourseModel::of(master), Some(&master.start[..grid.variables()]));
        if solution.ending == Ending::Optimal {
            let x = self.base.extend(&solution.x);
            self.solver.answer_master(&x, self.base.objective(&x).0, &self.base.multipliers(&solution))?;
        } else if self.crew.has_come(Until::Cancelled) {
            return Ok(Break(Status::Cancelled));
        } else {
            self.solver.answer_failure(0, "the base case could not be solved")?;
        }
        Ok(Continue(()))
    }

    fn end_iteration(&mut self) -> Result<(), ssqp::Error> {
        let Some(&latest) = self.solver.history().last() else { return Ok(()) };
        let (settings, number) = (self.crew.settings, self.solver.history().len() as u64);
        // An audit works on a copy, so that it changes neither the count nor the warm starts.
        let audit =
            settings.audit_interval.is_some_and(|interval| number.is_multiple_of(interval)).then(|| self.point());
        let audit = audit.map(|point| self.crew.assess(&mut self.record.ledger.clone(), &point, self.until));
        let iteration = Iteration {
            iteration: number,
            evaluations: self.record.ledger.evaluations,
            objective: latest.objective.value,
            audited_objective: audit.and_then(|audit| audit.objective),
            sample_size: latest.sample_size,
            violation: latest.violation,
        };
        self.record.history.push(iteration);
        if let Some(dispatch) = self.solver.anchor().map(|anchor| &anchor.0[self.crew.grid.outputs()])
            && self.record.ledger.unknown(0..self.crew.contingencies.len(), dispatch).is_empty()
        {
            self.anchored = Some((dispatch.to_vec(), self.record.ledger.entries.clone()));
        }
        (self.crew.progress)(Progress::Iteration(&iteration));
        self.rescale_tolerance()?;
        self.saves.run_if_due(settings, |path| {
            self.record.search = Some(self.solver.save());
            self.record.save(path)
        });
        Ok(())
    }

    /// Keeps the tolerance at its share of the objective, which falls a long way from the plain OPF.
    fn rescale_tolerance(&mut self) -> Result<(), ssqp::Error> {
        let settings = self.crew.settings;
        // A new tolerance reopens a search that has converged, which only the user's own change should do.
        let is_settled = matches!(self.solver.status(), ssqp::Status::Converged | ssqp::Status::Stalled);
        if settings.method == Method::Paper || (is_settled && self.record.tolerance == settings.tolerance) {
            return Ok(());
        }
        self.record.tolerance = settings.tolerance;
        let objective = self.record.history.last().map_or(0.0, |latest| latest.objective.abs());
        // The library's own relative test must not end a search that was asked for more.
        self.solver.set_real("tolerance", 1e-3 * settings.tolerance.min(1e-3))?;
        self.solver.set_real("absolute_tolerance", settings.tolerance * objective)
    }
}
