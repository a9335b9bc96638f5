//! The transitions of the state machine: begin an iteration, suspend it, commit it, or end.

use super::{Event, Pending, Solver, Task};
use crate::error::{Result, ensure};
use crate::method::{Run, State};
use crate::oracle::Coroutine;
use crate::problem::Supplied;
use crate::{Iteration, Status};
use std::sync::Arc;
use std::time::Instant;

impl Solver {
    /// Runs until the caller is needed. `by_callback` names the optional functions that the driver has.
    pub(crate) fn advance(&mut self, by_callback: Supplied) -> Result<Event> {
        if self.inspections.is_active() {
            return self.advance_inspection(self.supplied(by_callback));
        }
        if self.status == Status::Cancelled {
            self.set_status(Status::Running);
        }
        while self.status == Status::Running {
            self.began.get_or_insert_with(Instant::now);
            let Some(work) = &mut self.work else {
                self.begin_work(self.supplied(by_callback))?;
                continue;
            };
            let Some(result) = work.advance(&self.problem) else {
                self.set_status(self.interruption().unwrap_or(Status::Running));
                return Ok(if self.status == Status::Running { Event::Question } else { Event::Finished });
            };
            self.abandon_work();
            let (state, record, status) = result?;
            (self.state, self.status) = (Some(state), status);
            if let Some(record) = record {
                self.history.push(Iteration { evaluations: self.evaluations, ..record });
                self.set_status(if status == Status::Running { self.interruption().unwrap_or(status) } else { status });
                return Ok(Event::IterationDone);
            }
        }
        Ok(Event::Finished)
    }

    pub(crate) fn pending(&mut self) -> Option<&mut Pending> {
        if self.inspections.is_active() { self.inspections.pending() } else { self.work.as_mut()?.pending.as_mut() }
    }

    fn supplied(&self, by_callback: Supplied) -> Supplied {
        Supplied {
            objective: self.enabled.objective || by_callback.objective,
            projection: self.enabled.projection || by_callback.projection,
            master: self.enabled.master || by_callback.master,
        }
    }

    fn begin_work(&mut self, supplied: Supplied) -> Result<()> {
        self.problem.check_supplied(supplied, self.options.uses_paper())?;
        let is_beyond_paper = self.options.uses_paper() && self.options.asks_for_cuts();
        ensure!(
            !is_beyond_paper,
            Option,
            "method \"paper\" takes neither feasibility_cuts nor cvar_weight; use \"auto\""
        );
        if let Some(state) = &self.state {
            let (was, now) = (state.supplied, supplied);
            ensure!(was == now, State, "the solve began with other functions: it had {was}, and now has {now}");
            self.set_status(self.interruption().unwrap_or(Status::Running));
        }
        if self.status != Status::Running {
            return Ok(());
        }
        let (options, iteration, budget) = (self.options.clone(), self.history.len() as u64, self.budget());
        let first_objective = self.history.first().map_or(f64::NAN, |record| record.objective.value);
        let state = self.state.clone().ok_or_else(|| (self.start.clone(), self.precedent.clone()));
        let body = move |oracle| async move {
            let run = Run { oracle, options, iteration, budget, first_objective };
            match state {
                Ok(mut state) => state.iterate(&run).await.map(|(record, status)| (state, Some(record), status)),
                Err((start, precedent)) => {
                    State::start(&run, start, precedent).await.map(|(state, status)| (state, None, status))
                }
            }
        };
        self.work = Some(Task::new(Coroutine::new(Arc::clone(&self.problem), supplied, body)));
        Ok(())
    }

    /// A solve on a list that has ended shows its anchor, in its last record too. Going on puts the centre back.
    pub(super) fn set_status(&mut self, status: Status) {
        self.status = status;
        let Some((last, state)) = self.history.last_mut().zip(self.state.as_ref()) else { return };
        *last = self.displaced.take().unwrap_or(*last);
        let away = state.search().filter(|search| status != Status::Running && !search.is_at_anchor());
        if let Some((search, anchor)) = away.zip(state.anchor()) {
            let Iteration { evaluations, sample_size, step_norm, alpha, beta, lower_bound, .. } = *last;
            let figures = search.figures(&self.problem, &self.options, &anchor.position);
            let shown = Iteration { evaluations, sample_size, step_norm, alpha, beta, lower_bound, ..figures };
            self.displaced = Some(std::mem::replace(last, shown));
        }
    }

    /// Drops the unfinished iteration. Its evaluations still count.
    pub(super) fn abandon_work(&mut self) {
        self.evaluations = self.evaluations();
        self.work = None;
    }

    fn budget(&self) -> u64 {
        self.options
            .max_evaluations(self.problem.list.as_ref().map(|list| list.len()))
            .saturating_sub(self.evaluations())
    }

    fn interruption(&self) -> Option<Status> {
        if self.canceller.take() { Some(Status::Cancelled) } else { self.limit_reached() }
    }

    pub(super) fn limit_reached(&self) -> Option<Status> {
        let (state, iterations) = (self.state.as_ref()?, self.history.len() as u64);
        let needed = match &self.work {
            Some(work) => work.pending.as_ref().map_or(0, |pending| pending.evaluations().1),
            None => state.next_sample(&self.options, iterations).1,
        };
        match () {
            () if iterations >= self.options.max_iterations() => Some(Status::IterationLimit),
            () if needed > self.budget() => Some(Status::EvaluationLimit),
            () if self.brake().is_overdue() => Some(Status::TimeLimit),
            () => None,
        }
    }
}
