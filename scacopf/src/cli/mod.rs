//! The command: read, check where results will go, study, write.

mod arguments;
mod destinations;
mod input;
mod interrupt;
mod messages;
mod model;
mod numbers;
mod progress;
mod states;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

pub use arguments::Arguments;
use arguments::{Check, Command, Common, Evaluate, Solve};
use destinations::Destinations;
use messages::{Failure, say};
use progress::Display;

use crate::input::{Case, Costs, read_case_as, read_solution};
use crate::network::Convention;
use crate::output::{Findings, summary};
use crate::study;

const UNFINISHED: u8 = 1;
/// As clap has it for a bad flag.
const ERROR: u8 = 2;

pub fn main() -> ExitCode {
    let finished = match Arguments::parse().command {
        Command::Solve(arguments) => solve(&arguments),
        Command::Evaluate(arguments) => evaluate(&arguments),
        Command::Check(arguments) => check(&arguments),
    };
    finished.unwrap_or_else(|failure| {
        say(&format!("error: {failure}"));
        ExitCode::from(ERROR)
    })
}

fn solve(arguments: &Solve) -> Result<ExitCode, Failure> {
    let (common, settings) = (&arguments.common, arguments.settings()?);
    let mut destinations = Destinations::new(common)?;
    arguments.costs.file.iter().for_each(|costs| destinations.protect(costs));
    destinations
        .checkpoint(settings.checkpoint.as_deref(), settings.resume.as_deref().or(settings.warm_start.as_deref()))?;
    destinations.results(common, arguments.solution.as_deref())?;
    let mut case = read_case(common, arguments.costs.source())?;
    // Release 0.1.0 knew only the evaluator's reading of a RAW file.
    let is_saved = |literal: &mut Box<Case>| study::resumes(&literal.network, &literal.contingencies, &settings);
    if let Some(literal) = case.literal.take_if(is_saved) {
        say("warning: the checkpoint was saved with the reading of --literal-raw, so the study goes on with that");
        case = *literal;
    }

    interrupt::cancel_on_signals(&settings.cancel)?;
    let mut display = Display::start(&case, common.quiet);
    let outcome = study::solve(&case.network, &case.contingencies, &settings, &mut |step| display.show(step))?;
    drop(display);
    publish(&Findings::of_search(&common.case, &case, &outcome), &destinations, &settings, common.quiet)
}

fn evaluate(arguments: &Evaluate) -> Result<ExitCode, Failure> {
    let (common, settings) = (&arguments.common, arguments.settings()?);
    let mut destinations = Destinations::new(common)?;
    arguments.costs.file.iter().chain([&arguments.solution]).for_each(|input| destinations.protect(input));
    destinations.results(common, None)?;
    let case = read_case(common, arguments.costs.source())?;
    let point = read_solution(&arguments.solution, &case)?;

    interrupt::cancel_on_signals(&settings.cancel)?;
    let mut display = Display::start(&case, common.quiet);
    let score = study::evaluate(&case.network, &case.contingencies, &point, &settings, &mut |step| display.show(step))?;
    drop(display);
    publish(&Findings::of_point(&common.case, &case, &point, &score), &destinations, &settings, common.quiet)
}

fn check(arguments: &Check) -> Result<ExitCode, Failure> {
    let (common, settings) = (&arguments.common, arguments.settings());
    let mut destinations = Destinations::new(common)?;
    arguments.solution.iter().for_each(|solution| destinations.protect(solution));
    destinations.results(common, None)?;
    let case = read_case(common, Costs::Unneeded)?;
    let given = arguments.solution.as_ref().map(|path| read_solution(path, &case)).transpose()?;

    interrupt::cancel_on_signals(&settings.cancel)?;
    let mut display = Display::start(&case, common.quiet);
    let analysis =
        study::check(&case.network, &case.contingencies, given.as_ref(), &settings, &mut |step| display.show(step));
    drop(display);
    publish(&Findings::of_analysis(&common.case, &case, &analysis), &destinations, &settings, common.quiet)
}

fn read_case(common: &Common, costs: Costs) -> Result<Case, Failure> {
    let mut case = read_case_as(&common.case, common.input.reading(common.outages(), costs))?;
    if let Some(margin) = common.emergency_voltage_margin {
        if case.network.convention == Convention::Go {
            return Err("--emergency-voltage-margin: a GO case has emergency voltage limits of its own".into());
        }
        for limits in case.network.buses.iter_mut().map(|bus| &mut bus.emergency_voltage) {
            (limits.min, limits.max) = ((limits.min - margin).max(0.0), limits.max + margin);
        }
    }
    for warning in &case.warnings {
        say(&format!("warning: {warning}"));
    }
    Ok(case)
}

/// Files come first: they matter more than the summary, and a pager may hold that up.
fn publish(
    findings: &Findings,
    destinations: &Destinations,
    settings: &study::Settings,
    quiet: bool,
) -> Result<ExitCode, Failure> {
    let all_written = destinations.write(findings) & states::write(findings, destinations.states(), settings, quiet);
    if quiet {
        findings.cautions().iter().for_each(|caution| say(&format!("warning: {caution}")));
    } else {
        let mut stream: Box<dyn Write> =
            if destinations.use_stdout() { Box::new(std::io::stderr()) } else { Box::new(std::io::stdout()) };
        // A reader that has gone away, as `head` does, changes nothing about the result.
        let _ = stream.write_all(summary::text(findings).as_bytes());
    }
    Ok(match (all_written, findings.is_finished()) {
        (false, _) => ExitCode::from(ERROR),
        (true, false) => ExitCode::from(UNFINISHED),
        (true, true) => ExitCode::SUCCESS,
    })
}
