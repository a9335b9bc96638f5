//! Writing the states after the outages. They reach gigabytes, so they are worked out again on their way to the file.

use std::path::PathBuf;

use super::messages::say;
use super::progress::Display;
use crate::output::{Findings, solution2};
use crate::study::{self, Settings};
use crate::target::Target;

/// False if that failed. `destination` has the path as the user wrote it.
pub fn write(findings: &Findings, destination: Option<&(PathBuf, Target)>, settings: &Settings, quiet: bool) -> bool {
    let (case, point, assessment) = findings.parts();
    let Some(((path, target), recipe)) = destination.zip(assessment.recipe.as_ref()) else { return true };
    let mut display = Display::announce(&format!("writing {}", path.display()), quiet);
    let written = target.stream(|out| {
        let mut written = Ok(());
        let mut take = |contingency: usize, state: &_, delta: f64| {
            written = solution2::write(out, case, contingency, state, delta);
            written.is_ok()
        };
        study::recall(&case.contingencies, (point, recipe), settings, &mut |step| display.show(step), &mut take);
        written
    });
    drop(display);
    written.inspect_err(|error| say(&format!("error: {} cannot be written: {error}", path.display()))).is_ok()
}
