//! The transitions of the state machine: begin an iteration, suspend it, commit it, or end.

use super::{Account, Event, News, Pending, Progress, Solver, Task, Work};
use crate::brake::has_come;
use crate::error::{Result, ensure};
use crate::method::{Run, State};
use crate::oracle::Coroutine;
use crate::problem::Supplied;
use crate::{Iteration, Request, Status};
use std::sync::Arc;
use std::time::Instant;

impl Solver {
    /// Runs until the caller is needed. `by_callback` names the optional functions that the driver has.
    pub(crate) fn advance(&mut self, by_callback: Supplied) -> Result<Event> {
        self.news = News::Nothing;
        if self.inspections.is_active() {
            self.stopwatch.switch(None);
            return self.advance_inspection(self.supplied(by_callback));
        }
        if self.status == Status::Cancelled {
            self.set_status(Status::Running);
        } else if self.status != Status::Running {
            return Ok(Event::Finished);
        }
        self.began.get_or_insert_with(Instant::now);
        self.stopwatch.switch(Some(Account::Library));
        let event = self.advance_solve(self.supplied(by_callback));
        let asked = self.pending().filter(|_| event == Ok(Event::Question)).map(|pending| match pending.request() {
            Request::Scenarios { .. } => Account::Scenarios,
            _ => Account::FirstStage,
        });
        self.stopwatch.switch(asked);
        self.news = match event {
            Ok(Event::IterationDone) => News::Iteration,
            // A log callback that cancels would otherwise cancel the next solve too.
            Ok(Event::Finished) if self.status != Status::Cancelled => News::Ending,
            _ => News::Nothing,
        };
        event
    }

    fn advance_solve(&mut self, supplied: Supplied) -> Result<Event> {
        while self.status == Status::Running {
            let brake = self.work_brake();
            let Some(work) = &mut self.work else {
                self.begin_work(supplied)?;
                continue;
            };
            match work.advance(&self.problem, brake) {
                Progress::Returns(result) => {
                    if self.commit(result)? {
                        return Ok(Event::IterationDone);
                    }
                }
                // A question that the caller has seen is never withdrawn: its answers may be on their way.
                Progress::Asks | Progress::Pauses if has_come(self.time_to_abandon()) => self.abandon_work(),
                progress => {
                    self.set_status(self.interruption().unwrap_or(Status::Running));
                    if self.status == Status::Running && !matches!(progress, Progress::Pauses) {
                        return Ok(Event::Question);
                    }
                }
            }
        }
        Ok(Event::Finished)
    }

    /// Takes the result of the work. Gives whether that was an iteration, and not the start.
    fn commit(&mut self, result: Result<Work>) -> Result<bool> {
        self.evaluations = self.evaluations();
        let work = self.work.take().expect("the result is that of the work");
        let (state, record, status) = result?;
        (self.state, self.status) = (Some(state), status);
        let Some(record) = record else { return Ok(false) };
        self.stopwatch.switch(Some(Account::Library));
        self.measure_pace(&work);
        self.master_iterations = work.effort().iterations;
        self.history.push(Iteration { evaluations: self.evaluations, ..record });
        self.set_status(if status == Status::Running { self.interruption().unwrap_or(status) } else { status });
        Ok(true)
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
        self.problem.ensure_room(0)?;
        let (options, iteration, budget) = (self.options.clone(), self.history.len() as u64, self.budget());
        let first_objective = self.history.first().map_or(f64::NAN, |record| record.objective.value);
        let state = self.state.clone().ok_or_else(|| (self.start.clone(), self.precedent.clone()));
        let is_out_of_time = has_come(self.time_to_verify());
        self.is_out_of_time = is_out_of_time;
        self.stopwatch.switch(Some(Account::Library));
        self.stopwatch.begin_lap();
        let body = move |oracle| async move {
            let run = Run { oracle, options, iteration, budget, first_objective, is_out_of_time };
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
}
