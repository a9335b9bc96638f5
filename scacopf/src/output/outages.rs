//! The verdicts of the power flows, in words.

use super::table::{Align, Table, branch_name};
use super::{Findings, grouped};
use crate::model::check::{Check, Response, Verdict};

/// The sentence that the summary and the report open with.
pub fn verdict(findings: &Findings) -> Option<String> {
    let count = findings.case.contingencies.len();
    let [before, after] =
        findings.checks().map(|check| check.filter(|check| check.responses.iter().any(Option::is_some)));
    let secure = |check: &Check| grouped(check.count(Verdict::Secure) as f64, 0);
    let verb = if after?.count(Verdict::Secure) == 1 { "is" } else { "are" };
    let (all, outages) = (grouped(count as f64, 0), if count == 1 { "outage" } else { "outages" });
    let mut sentence = format!("{} of {all} {outages} {verb} secure in a power flow", secure(after?));
    if let Some(before) = before.filter(|before| before.is_complete()) {
        sentence += &format!(", against {} before, at the plain OPF", secure(before));
    }
    let rest: Vec<String> = tally(after?)
        .skip(1)
        .filter(|part| part.0 > 0)
        .map(|(count, name)| format!("{} {name}", grouped(count as f64, 0)))
        .collect();
    Some(if rest.is_empty() { sentence + "." } else { format!("{sentence}. The rest: {}.", rest.join(", ")) })
}

/// From the secure outages to those that were not reached.
pub fn tally(check: &Check) -> impl Iterator<Item = (usize, &'static str)> {
    let unreached = check.responses.iter().filter(|response| response.is_none()).count();
    Verdict::ALL
        .into_iter()
        .map(|verdict| (check.count(verdict), in_words(verdict)))
        .chain([(unreached, "not checked")])
}

pub fn in_words(verdict: Verdict) -> &'static str {
    if verdict == Verdict::NoSolution { "with no solution" } else { verdict.name() }
}

/// For the smoothed model, whose own penalties do not say this.
pub fn failures_under_exact_rules(findings: &Findings) -> Option<String> {
    let check = findings
        .assessment
        .check
        .as_ref()
        .filter(|check| !check.responses.is_empty() && !findings.assessment.is_exact)?;
    let (all, secure) = (check.responses.len(), check.count(Verdict::Secure));
    Some(format!(
        "Under the exact rules of a power flow, {} of {} contingencies fail; --model exact solves for those rules.",
        grouped((all - secure) as f64, 0),
        grouped(all as f64, 0)
    ))
}

/// The outages that are not secure, the worst first.
pub fn ranked(check: &Check) -> Vec<(usize, &Response)> {
    let responses = check.responses.iter().enumerate().filter_map(|(k, response)| Some((k, response.as_ref()?)));
    let mut insecure: Vec<_> = responses.filter(|(_, response)| response.verdict != Verdict::Secure).collect();
    insecure.sort_by(|(_, a), (_, b)| b.verdict.cmp(&a.verdict).then(severity(b).total_cmp(&severity(a))));
    insecure
}

/// The first `count` of the [`ranked`] outages.
pub fn insecure(findings: &Findings, count: usize) -> Table {
    let ranked = findings.assessment.check.iter().flat_map(ranked);
    table(findings, "Outages that are not secure", ranked.take(count))
}

/// Those that were not secure at the plain OPF and are now, with what they did then.
pub fn mended(findings: &Findings) -> Table {
    let is_secure =
        |&(k, _): &(usize, &Response)| findings.response(k).is_some_and(|now| now.verdict == Verdict::Secure);
    table(
        findings,
        "Outages that the redispatch made secure, as they were before",
        findings.checks()[0].into_iter().flat_map(ranked).filter(is_secure),
    )
}

fn table<'a>(findings: &Findings, title: &str, outages: impl Iterator<Item = (usize, &'a Response)>) -> Table {
    let row = |(k, response): (usize, &Response)| {
        vec![
            findings.case.contingencies[k].label.clone(),
            response.verdict.name().to_owned(),
            effects(findings, response),
        ]
    };
    Table {
        title: title.into(),
        columns: ["Contingency", "Verdict", "Effect"].map(|heading| (heading, Align::Left)).into(),
        rows: outages.map(row).collect(),
    }
}

/// Per unit, where a voltage weighs about as much as the reactive power that would mend it.
fn severity(response: &Response) -> f64 {
    let voltage = response.voltages.first().map_or(0.0, |worst| 10.0 * (worst.voltage - worst.limit).abs());
    response.lost_load + response.overloads.first().map_or(0.0, |worst| worst.excess) + voltage
}

/// A dispatch is often tuned to a hair beyond a limit, which the `usual` decimals would hide.
fn decimals_to_show(excess: f64, usual: usize) -> usize {
    ((-excess.abs().log10()).ceil() as usize).clamp(usual, 8)
}

pub fn effects(findings: &Findings, response: &Response) -> String {
    let more = |count: usize| if count > 1 { format!(" (+{} more)", count - 1) } else { String::new() };
    let lost = (response.lost_load > 0.0).then(|| format!("{:.1} MW of load lost", findings.mega(response.lost_load)));
    let overload = response.overloads.first().map(|worst| {
        let (name, percent) = (branch_name(findings, worst.branch), 100.0 * worst.loading);
        let decimals = decimals_to_show(percent - 100.0, 1);
        format!("branch {name} at {percent:.decimals$}%{}", more(response.overloads.len()))
    });
    let voltage = response.voltages.first().map(|worst| {
        let (bus, decimals) = (findings.bus_number(worst.bus), decimals_to_show(worst.voltage - worst.limit, 4));
        format!("bus {bus} at {:.decimals$} per unit{}", worst.voltage, more(response.voltages.len()))
    });
    let effects = [lost, overload, voltage].into_iter().flatten().collect::<Vec<_>>().join("; ");
    if effects.is_empty() && response.verdict == Verdict::NoSolution { "did not converge".to_owned() } else { effects }
}
