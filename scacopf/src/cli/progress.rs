//! Progress on standard error: a live line on a terminal, plain lines elsewhere.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::messages::say;
use crate::input::Case;
use crate::output::{money, size_of_case};
use crate::study::{Iteration, Progress};

/// Between plain lines about one batch of contingencies.
const LINE_INTERVAL: Duration = Duration::from_secs(10);
const TICK: Duration = Duration::from_millis(120);
const WAITING: &str = "{spinner} {elapsed_precise} {wide_msg}";
const EVALUATING: &str = "{spinner} {elapsed_precise} [{bar:20}] {pos}/{len} {wide_msg}";

pub enum Display {
    Quiet,
    Live(ProgressBar),
    Lines { started: Instant, last_line: Instant },
}

impl Display {
    pub fn start(case: &Case, quiet: bool) -> Self {
        Self::announce(&size_of_case(case), quiet)
    }

    pub fn announce(line: &str, quiet: bool) -> Self {
        if quiet {
            return Self::Quiet;
        }
        say(line);
        let bar = ProgressBar::no_length();
        if bar.is_hidden() {
            return Self::Lines { started: Instant::now(), last_line: Instant::now() };
        }
        set_template(&bar, WAITING);
        bar.enable_steady_tick(TICK);
        Self::Live(bar)
    }

    pub fn show(&mut self, progress: Progress) {
        match (self, progress) {
            (Self::Quiet, _) => {}
            (Self::Live(bar), Progress::Evaluating { done, total }) => {
                set_template(bar, if done < total { EVALUATING } else { WAITING });
                bar.set_length(total as u64);
                bar.set_position(done as u64);
            }
            (Self::Live(bar), _) => {
                set_template(bar, WAITING);
                bar.set_message(describe(progress));
            }
            (Self::Lines { last_line, .. }, Progress::Evaluating { .. }) if last_line.elapsed() < LINE_INTERVAL => {}
            (Self::Lines { started, last_line }, _) => {
                *last_line = Instant::now();
                say(&format!("{:7.1} s  {}", started.elapsed().as_secs_f64(), describe(progress)));
            }
        }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        if let Self::Live(bar) = self {
            bar.finish_and_clear();
        }
    }
}

fn set_template(bar: &ProgressBar, template: &str) {
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style.progress_chars("=> "));
    }
}

fn describe(progress: Progress) -> String {
    match progress {
        Progress::PlainOpf { generation_cost } => format!("plain OPF: generation cost {}", money(generation_cost)),
        Progress::Evaluating { done, total } => format!("solved {done} of {total} contingencies"),
        Progress::Iteration(&Iteration {
            iteration, evaluations, objective, sample_size, audited_objective, ..
        }) => {
            let audit = audited_objective.map(|value| format!(", true {}", money(value))).unwrap_or_default();
            let estimate = money(objective);
            format!(
                "iteration {iteration}: estimate {estimate}{audit}, sample {sample_size}, {evaluations} evaluations"
            )
        }
    }
}
