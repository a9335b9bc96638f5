//! The verdict, and what each insecure outage breaks.

use maud::{Markup, html};

use crate::model::check::{Check, Response, Verdict};
use crate::output::table::branch_name;
use crate::output::{Findings, grouped, outages};

/// Of the worst outages: how many are unfolded, how many are in view, and how many are in the page.
const OPEN: usize = 3;
const SHOWN: usize = 15;
const MOST: usize = 2000;
/// Of each kind, for one outage.
const LISTED: usize = 10;

pub fn verdict(findings: &Findings) -> Markup {
    let Some(sentence) = outages::verdict(findings) else { return html! {} };
    let names = if findings.search.is_some() { ["Before", "After"] } else { ["", ""] };
    html! {
        p.verdict { (sentence) }
        @for (name, check) in names.into_iter().zip(findings.checks()) {
            @if let Some(check) = check { (bar(name, check)) }
        }
        @if findings.analysis.is_none() && findings.checks()[1].is_some_and(|check| !outages::ranked(check).is_empty()) {
            @if let Some(line) = outages::failures_under_exact_rules(findings) { p { (line) } }
        }
    }
}

fn bar(name: &str, check: &Check) -> Markup {
    html! {
        div.bar {
            @if !name.is_empty() { b { (name) } }
            @for (nth, (count, words)) in outages::tally(check).enumerate().filter(|(_, part)| part.0 > 0) {
                span class={ "v" (nth) } style={ "flex-grow:" (count) } { (grouped(count as f64, 0)) " " (words) }
            }
        }
    }
}

pub fn violations(findings: &Findings) -> Markup {
    let ranked: Vec<_> = findings.checks()[1].into_iter().flat_map(outages::ranked).collect();
    let names = findings.bus_names();
    let (first, rest) = ranked[..ranked.len().min(MOST)].split_at(ranked.len().min(SHOWN));
    html! {
        @if !ranked.is_empty() {
            h2 { "Outages that are not secure" }
            @for (nth, &(k, response)) in first.iter().enumerate() { (outage(findings, &names, k, response, nth < OPEN)) }
            @if !rest.is_empty() {
                details {
                    summary { (grouped(rest.len() as f64, 0)) " more" }
                    @for &(k, response) in rest { (outage(findings, &names, k, response, false)) }
                    @if ranked.len() > MOST { p.aside { "--csv writes all " (grouped(ranked.len() as f64, 0)) "." } }
                }
            }
        }
    }
}

fn outage(findings: &Findings, names: &[&str], k: usize, response: &Response, is_open: bool) -> Markup {
    let before = findings.checks()[0].and_then(|check| check.responses[k].as_ref());
    let bus = |bus: usize| format!("{} {}", findings.bus_number(bus), names[bus]).trim_end().to_owned();
    let more =
        |count: usize, what: &str| html! { @if count > LISTED { li { "and " (count - LISTED) " more " (what) } } };
    html! {
        details.outage open[is_open] {
            summary {
                b { (findings.case.contingencies[k].label) } " "
                span class={ "tag v" (response.verdict as usize) } { (outages::in_words(response.verdict)) } " "
                (outages::effects(findings, response))
            }
            ul {
                li.aside { "Takes out " (removed(findings, k)) "." }
                @if response.verdict == Verdict::NoSolution {
                    @if response.lost_load > 0.0 { li { "The responding generators have too little room." } }
                    @else { li { "No power flow was found, which points to a voltage collapse." } }
                }
                @if response.lost_load > 0.0 { li { (grouped(findings.mega(response.lost_load), 1)) " MW of load is lost." } }
                @for overload in response.overloads.iter().take(LISTED) {
                    li {
                        "Branch " (branch_name(findings, overload.branch)) " is at " (grouped(100.0 * overload.loading, 1))
                        "% of its emergency rating, " (grouped(findings.mega(overload.excess), 2)) " MVA over."
                    }
                }
                (more(response.overloads.len(), "overloads"))
                @for found in response.voltages.iter().take(LISTED) {
                    li {
                        "Bus " (bus(found.bus)) " is at " (format!("{:.4}", found.voltage)) " per unit, "
                        (if found.voltage < found.limit { "below" } else { "above" }) " its limit of " (found.limit) "."
                    }
                }
                (more(response.voltages.len(), "voltages"))
                @if let Some(before) = before {
                    li.aside { "Before: " (outages::in_words(before.verdict)) ". " (outages::effects(findings, before)) }
                }
            }
        }
    }
}

fn removed(findings: &Findings, k: usize) -> String {
    let (lost, network) = (&findings.case.contingencies[k], &findings.case.network);
    let units = lost.generators.iter().map(|&g| {
        let (unit, output) = (&network.generators[g], grouped(findings.mega(findings.point.p[g]), 1));
        format!("generator {} at bus {} ({output} MW)", unit.id, findings.bus_number(unit.bus))
    });
    let branches = lost.branches.iter().map(|&branch| format!("branch {}", branch_name(findings, branch)));
    let changes = lost
        .changes
        .iter()
        .map(|change| format!("or changes load or shunts at bus {}", findings.bus_number(change.bus)));
    let mut parts: Vec<String> = units.chain(branches).chain(changes).take(LISTED + 1).collect();
    if let Some(last) = parts.get_mut(LISTED) {
        *last = "and more".to_owned();
    }
    if parts.is_empty() { "nothing".to_owned() } else { parts.join(", ") }
}
