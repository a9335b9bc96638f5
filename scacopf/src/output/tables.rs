//! The tables that the closing summary and the report share.

use super::table::{Align, Table, branch_name};
use super::{Findings, counted, grouped, money, prices};
use crate::network::Contingency;
use crate::study::{ContingencyResult, Imbalance, Outcome, Overload};

/// In MW, Mvar or MVA: anything less would be shown as 0.0.
const VISIBLE: f64 = 0.05;
/// A smaller penalty would be shown as 0.00.
const VISIBLE_MONEY: f64 = 0.005;

pub fn totals(findings: &Findings) -> Table {
    let assessment = findings.assessment;
    let row = |name: &str, value: String, note: &str| vec![name.to_owned(), value, note.to_owned()];
    let mut rows = vec![
        row("Objective", money_if_known(assessment.objective), "per hour"),
        row("Generation cost", money(assessment.generation_cost), ""),
    ];
    if assessment.base_penalty != 0.0 {
        rows.push(row("Base-case penalty", money(assessment.base_penalty), ""));
    }
    if !findings.case.contingencies.is_empty() {
        rows.push(row("Contingency penalty", money_if_known(assessment.contingency_penalty), "weighted mean"));
        rows.extend(findings.search.iter().flat_map(|outcome| search_totals(findings, outcome)));
    }
    if let Some([low, high]) = prices::range(findings) {
        rows.push(row("Lowest nodal price", money(low.1), &format!("per MWh, at bus {}", low.0)));
        rows.push(row("Highest nodal price", money(high.1), &format!("per MWh, at bus {}", high.0)));
    }
    rows.push(row("Base-case violation", format!("{:.1e}", assessment.base_violation), "per unit"));
    if let Some(score) = findings.official_score() {
        let note = if score.feasible { "cost and base-case penalty" } else { "but a hard bound is broken" };
        rows.push(row("GO base-case score", money(score.cost + score.base_penalty), note));
    }
    let columns = vec![("", Align::Left), ("", Align::Right), ("", Align::Left)];
    Table { title: format!("Status: {}", findings.status()), columns, rows }
}

fn search_totals(findings: &Findings, outcome: &Outcome) -> Vec<Vec<String>> {
    let plain = &outcome.plain;
    let price = outcome.assessment.generation_cost - plain.generation_cost;
    let whole = plain.generation_cost.abs();
    let share = if whole >= VISIBLE_MONEY { format!("{}% ", grouped(100.0 * price / whole, 2)) } else { String::new() };
    let passes = outcome.scenario_evaluations as f64 / findings.case.contingencies.len() as f64;
    let rows = [
        Some(vec![
            "Price of security".into(),
            money(price),
            format!("{share}over the plain OPF's cost of {}", money(plain.generation_cost)),
        ]),
        plain.objective.map(|objective| vec!["Objective at the plain OPF".into(), money(objective), String::new()]),
        Some(vec![
            "Contingency solves".into(),
            grouped(outcome.scenario_evaluations as f64, 0),
            format!("{passes:.1} passes, {}", counted(outcome.history.len(), "iteration", "iterations")),
        ]),
    ];
    rows.into_iter().flatten().collect()
}

fn money_if_known(amount: Option<f64>) -> String {
    amount.map_or_else(|| "unknown".to_owned(), money)
}

/// Each row names up to `details` overloads and as many imbalances.
pub fn worst_contingencies(findings: &Findings, count: usize, details: usize) -> Table {
    let results = findings.case.contingencies.iter().zip(&findings.assessment.contingencies);
    let mut costly: Vec<(&Contingency, &ContingencyResult)> = results
        .filter_map(|(contingency, result)| Some((contingency, result.as_ref()?)))
        .filter(|(_, result)| result.value >= VISIBLE_MONEY)
        .collect();
    costly.sort_by(|a, b| b.1.value.total_cmp(&a.1.value));
    let row = |&(contingency, result): &(&Contingency, &ContingencyResult)| {
        vec![contingency.label.clone(), money(result.value), effects(findings, result, details)]
    };
    let solved = findings.assessment.contingencies.iter().flatten().count();
    let scope =
        if solved < findings.case.contingencies.len() { format!(", of the {solved} solved") } else { String::new() };
    Table {
        title: format!("Worst contingencies{scope}"),
        columns: vec![("Contingency", Align::Left), ("Penalty", Align::Right), ("Effect", Align::Left)],
        rows: costly.iter().take(count).map(row).collect(),
    }
}

fn effects(findings: &Findings, result: &ContingencyResult, details: usize) -> String {
    let overloads: Vec<_> =
        result.overloads.iter().filter_map(|overload| describe_overload(findings, overload)).collect();
    let imbalances: Vec<_> =
        result.imbalances.iter().filter_map(|imbalance| describe_imbalance(findings, imbalance)).collect();
    let mut parts: Vec<_> = [overloads, imbalances].into_iter().filter_map(|all| first_few(&all, details)).collect();
    let shortfalls: Vec<f64> =
        result.imbalances.iter().map(|bus| findings.mega(-bus.p)).filter(|&mw| mw > 0.0).collect();
    let total: f64 = shortfalls.iter().sum();
    if shortfalls.len() > 1 && total >= VISIBLE {
        parts.push(format!("{total:.1} MW short in all"));
    }
    if findings.mega(result.redispatch) >= VISIBLE {
        parts.push(format!("{:.1} MW moved beyond shares", findings.mega(result.redispatch)));
    }
    if parts.is_empty() { "under 0.1 MW".to_owned() } else { parts.join("; ") }
}

fn first_few(all: &[String], count: usize) -> Option<String> {
    let shown = all[..count.min(all.len())].join(", ");
    (!all.is_empty()).then(|| if all.len() > count { format!("{shown} (+{} more)", all.len() - count) } else { shown })
}

fn describe_overload(findings: &Findings, overload: &Overload) -> Option<String> {
    let excess = findings.mega(overload.excess);
    (excess >= VISIBLE).then(|| format!("branch {} over by {excess:.1} MVA", branch_name(findings, overload.branch)))
}

fn describe_imbalance(findings: &Findings, imbalance: &Imbalance) -> Option<String> {
    let (amount, unit) =
        if imbalance.p.abs() >= imbalance.q.abs() { (imbalance.p, "MW") } else { (imbalance.q, "Mvar") };
    let (size, sense) = (findings.mega(amount.abs()), if amount < 0.0 { "short" } else { "in surplus" });
    (size >= VISIBLE).then(|| format!("bus {} {sense} by {size:.1} {unit}", findings.bus_number(imbalance.bus)))
}

pub fn largest_redispatches(findings: &Findings, count: usize) -> Table {
    let plain = findings.search.map_or(&findings.point.p, |outcome| &outcome.plain.point.p);
    let change = |index: usize| findings.mega(findings.point.p[index] - plain[index]);
    let mut moved: Vec<_> = (0..plain.len()).filter(|&index| change(index).abs() >= VISIBLE).collect();
    moved.sort_by(|&a, &b| change(b).abs().total_cmp(&change(a).abs()));
    let row = |&index: &usize| {
        let generator = &findings.case.network.generators[index];
        vec![
            generator.id.clone(),
            findings.bus_number(generator.bus).to_string(),
            grouped(findings.mega(plain[index]), 1),
            grouped(findings.mega(findings.point.p[index]), 1),
            format!("{:+.1}", change(index)),
        ]
    };
    let numbers = ["Bus", "Plain OPF", "Now", "Change"].map(|heading| (heading, Align::Right));
    Table {
        title: "Largest redispatches, MW".into(),
        columns: [("Generator", Align::Left)].into_iter().chain(numbers).collect(),
        rows: moved.iter().take(count).map(row).collect(),
    }
}
