//! The verdicts of the power flows, in words.

use super::tables::{Align, Table, branch_name};
use super::{Findings, grouped};
use crate::model::check::{Response, Verdict};

/// Such as `170 secure, 16 violated`.
pub fn tally(findings: &Findings) -> Option<String> {
    let check = findings.assessment.check.as_ref()?;
    let counts =
        Verdict::ALL.into_iter().map(|verdict| (check.count(verdict), verdict.name().replace("no_", "with no ")));
    let parts: Vec<_> = counts
        .filter(|&(count, _)| count > 0)
        .map(|(count, name)| format!("{} {name}", grouped(count as f64, 0)))
        .collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

/// For the smoothed model, whose own penalties do not say this.
pub fn failures_under_exact_rules(findings: &Findings) -> Option<String> {
    let check = findings.assessment.check.as_ref().filter(|check| !check.responses.is_empty())?;
    let (all, secure) = (check.responses.len(), check.count(Verdict::Secure));
    Some(format!(
        "Under the exact rules of a power flow, {} of {} contingencies fail; --model exact solves for those rules.",
        grouped((all - secure) as f64, 0),
        grouped(all as f64, 0)
    ))
}

/// The worst first.
pub fn insecure(findings: &Findings, count: usize) -> Table {
    let responses = (0..findings.case.contingencies.len()).filter_map(|k| Some((k, findings.response(k)?)));
    let mut insecure: Vec<_> = responses.filter(|(_, response)| response.verdict != Verdict::Secure).collect();
    insecure.sort_by(|(_, a), (_, b)| b.verdict.cmp(&a.verdict).then(severity(b).total_cmp(&severity(a))));
    let row = |&(k, response): &(usize, &Response)| {
        vec![
            findings.case.contingencies[k].label.clone(),
            response.verdict.name().to_owned(),
            effects(findings, response),
        ]
    };
    Table {
        title: "Worst contingencies".into(),
        columns: ["Contingency", "Verdict", "Effect"].map(|heading| (heading, Align::Left)).into(),
        rows: insecure.iter().take(count).map(row).collect(),
    }
}

/// Per unit, where a voltage weighs about as much as the reactive power that would mend it.
fn severity(response: &Response) -> f64 {
    let voltage = response.voltages.first().map_or(0.0, |worst| 10.0 * (worst.voltage - worst.limit).abs());
    response.lost_load + response.overloads.first().map_or(0.0, |worst| worst.excess) + voltage
}

fn effects(findings: &Findings, response: &Response) -> String {
    let more = |count: usize| if count > 1 { format!(" (+{} more)", count - 1) } else { String::new() };
    let lost = (response.lost_load > 0.0).then(|| format!("{:.1} MW of load lost", findings.mega(response.lost_load)));
    let overload = response.overloads.first().map(|worst| {
        let (name, percent) = (branch_name(findings, worst.branch), 100.0 * worst.loading);
        format!("branch {name} at {percent:.1}%{}", more(response.overloads.len()))
    });
    let voltage = response.voltages.first().map(|worst| {
        format!(
            "bus {} at {:.4} per unit{}",
            findings.bus_number(worst.bus),
            worst.voltage,
            more(response.voltages.len())
        )
    });
    [lost, overload, voltage].into_iter().flatten().collect::<Vec<_>>().join("; ")
}
