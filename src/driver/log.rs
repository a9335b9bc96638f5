//! The iteration table.

use crate::solver::{Account, News};
use crate::{Solver, Status};

const HEADING_EVERY: usize = 25;

fn cell(value: f64, digits: usize, width: usize) -> String {
    if value.is_nan() { format!("{:>width$}", "-") } else { format!("{value:>width$.digits$e}") }
}

impl Solver {
    /// The lines that the latest iteration adds to the log: its row, at times a heading, a warning or the ending.
    pub fn log_lines(&self) -> Vec<String> {
        let (mut lines, number) = (Vec::new(), self.history().len());
        let Some(record) = self.history().last() else { return lines };
        if number % HEADING_EVERY == 1 {
            lines.push(
                " iter      N  evaluations       objective   +-95%  violation  stationarity     step    alpha     beta  master"
                    .into(),
            );
        }
        lines.push(format!(
            "{number:>5} {:>6} {:>12} {} {} {} {} {} {} {} {:>7}",
            record.sample_size,
            record.evaluations,
            cell(record.objective.value, 7, 15),
            cell(record.objective.half_width, 1, 7),
            cell(record.violation, 1, 10),
            cell(record.stationarity, 2, 13),
            cell(record.step_norm, 1, 8),
            cell(record.alpha, 1, 8),
            cell(record.beta, 1, 8),
            self.master_iterations,
        ));
        let had_bound = number > 1 && !self.history()[number - 2].lower_bound.is_nan();
        if self.status() != Status::Running {
            lines.extend(self.closing_lines());
        } else if !self.message().is_empty() && had_bound && record.lower_bound.is_nan() {
            lines.push(self.message().into());
        }
        lines
    }

    /// Those that the latest advance adds.
    pub(crate) fn new_log_lines(&self) -> Vec<String> {
        match self.news {
            News::Nothing => Vec::new(),
            News::Iteration => self.log_lines(),
            News::Ending => self.closing_lines(),
        }
    }

    fn closing_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if !self.message().is_empty() {
            lines.push(self.message().into());
        }
        if let Some(record) = self.history().last().filter(|record| record.lower_bound.is_finite()) {
            lines.push(format!("lower bound {}", cell(record.lower_bound, 7, 0)));
        }
        let [library, first_stage, scenarios] =
            [Account::Library, Account::FirstStage, Account::Scenarios].map(|account| self.stopwatch.total(account));
        lines.push(format!(
            "seconds: {library:.3} in the library, {first_stage:.3} in f and c, {scenarios:.3} in scenarios"
        ));
        let (status, iterations) = (self.status(), self.history().len());
        lines.push(format!("{status} after {iterations} iterations and {} evaluations", self.evaluations()));
        lines
    }
}
