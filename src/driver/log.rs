//! The iteration table.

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
                " iter      N  evaluations       objective   +-95%  violation  stationarity     step    alpha     beta"
                    .into(),
            );
        }
        lines.push(format!(
            "{number:>5} {:>6} {:>12} {} {} {} {} {} {} {}",
            record.sample_size,
            record.evaluations,
            cell(record.objective.value, 7, 15),
            cell(record.objective.half_width, 1, 7),
            cell(record.violation, 1, 10),
            cell(record.stationarity, 2, 13),
            cell(record.step_norm, 1, 8),
            cell(record.alpha, 1, 8),
            cell(record.beta, 1, 8),
        ));
        let has_ended = self.status() != Status::Running;
        let had_bound = number > 1 && !self.history()[number - 2].lower_bound.is_nan();
        if !self.message().is_empty() && (has_ended || (had_bound && record.lower_bound.is_nan())) {
            lines.push(self.message().into());
        }
        if has_ended && record.lower_bound.is_finite() {
            lines.push(format!("lower bound {}", cell(record.lower_bound, 7, 0)));
        }
        if has_ended {
            lines.push(format!("{} after {number} iterations and {} evaluations", self.status(), self.evaluations()));
        }
        lines
    }
}
