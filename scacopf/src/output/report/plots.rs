//! What the report plots.

use super::chart::{Chart, Dot, Line, Tone};
use crate::output::elements::{HIGHEST, LOADING, LOWEST};
use crate::output::{Findings, money};
use crate::study::Outcome;

/// More steps than a plot has pixels.
const STEPS: usize = 1000;

/// The values from the largest to the least, each as a step one unit wide.
fn ranked(name: &'static str, tone: Tone, values: impl Iterator<Item = f64>) -> Line {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(|a, b| b.total_cmp(a));
    let width = values.len().div_ceil(STEPS).max(1);
    let steps = values.chunks(width).enumerate().flat_map(|(nth, chunk)| {
        [((nth * width) as f64, chunk[0]), ((nth * width + chunk.len()) as f64, chunk[chunk.len() - 1])]
    });
    Line { name, tone, points: steps.collect() }
}

pub fn loadings(findings: &Findings) -> Chart {
    let branches = &findings.case.network.branches;
    let rated = || (0..branches.len()).filter(|&k| branches[k].emergency_rating.is_finite());
    let worst = |side: usize| rated().filter_map(move |k| Some(100.0 * findings.extremes(LOADING, k)[side]?.0));
    let base = (0..branches.len())
        .filter(|&k| branches[k].rating.is_finite())
        .map(|k| 100.0 * findings.assessment.loadings[k]);
    Chart {
        title: "Branch loadings",
        axes: ("rated branches, most loaded first", "% of rating"),
        lines: vec![
            ranked("base case", Tone::Faint, base),
            ranked("worst outage, before", Tone::Second, worst(0)),
            ranked("worst outage", Tone::First, worst(1)),
        ],
        level: Some(100.0),
        from_zero: true,
        ..Chart::default()
    }
}

pub fn voltages(findings: &Findings) -> Chart {
    let base = &findings.point.voltage;
    let worst = |part, side: usize| (0..base.len()).filter_map(move |bus| Some(findings.extremes(part, bus)[side]?.0));
    Chart {
        title: "Voltages",
        axes: ("buses, highest first", "per unit"),
        lines: vec![
            ranked("base case", Tone::Faint, base.iter().copied()),
            ranked("highest and lowest in an outage, before", Tone::Second, worst(HIGHEST, 0)),
            ranked("", Tone::Second, worst(LOWEST, 0)),
            ranked("highest and lowest in an outage", Tone::First, worst(HIGHEST, 1)),
            ranked("", Tone::First, worst(LOWEST, 1)),
        ],
        ..Chart::default()
    }
}

pub fn nodal_prices(findings: &Findings) -> Chart {
    let prices = (0..findings.point.voltage.len()).filter_map(|bus| Some(findings.nodal_prices(bus)?[0]));
    Chart {
        title: "Nodal prices",
        axes: ("buses, dearest first", "per MWh"),
        lines: vec![ranked("", Tone::First, prices)],
        ..Chart::default()
    }
}

pub fn of_search(findings: &Findings) -> impl Iterator<Item = Chart> {
    let search = findings.search.filter(|_| !findings.case.contingencies.is_empty());
    search.into_iter().flat_map(|outcome| [objective(outcome), sample_sizes(outcome)]).filter(|chart| !chart.is_empty())
}

fn objective(outcome: &Outcome) -> Chart {
    let dot = |evaluations: u64, objective: Option<f64>, name: &str| {
        objective.map(|value| Dot { at: (evaluations as f64, value), note: format!("{name}: {}", money(value)) })
    };
    let start = dot(0, outcome.plain.objective, "plain OPF");
    let audits = outcome
        .history
        .iter()
        .filter_map(|step| dot(step.evaluations, step.audited_objective, &format!("iteration {}", step.iteration)));
    let end = dot(outcome.scenario_evaluations, outcome.assessment.objective, "result");
    let points = outcome.history.iter().map(|step| (step.evaluations as f64, step.objective)).collect();
    Chart {
        title: "Objective against evaluations",
        axes: ("contingency solves", "objective per hour"),
        lines: vec![Line { name: "the solver's estimate", tone: Tone::First, points }],
        dots: ("with every contingency evaluated", start.into_iter().chain(audits).chain(end).collect()),
        ..Chart::default()
    }
}

fn sample_sizes(outcome: &Outcome) -> Chart {
    // Each iteration is a step one unit wide, so that a search of one iteration still shows.
    let steps = outcome
        .history
        .iter()
        .flat_map(|step| [-1.0, 0.0].map(|edge| (step.iteration as f64 + edge, step.sample_size as f64)));
    Chart {
        title: "Sample sizes",
        axes: ("iterations", "contingencies"),
        lines: vec![Line { name: "contingencies solved in the iteration", tone: Tone::First, points: steps.collect() }],
        from_zero: true,
        ..Chart::default()
    }
}
