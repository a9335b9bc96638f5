//! One self-contained HTML page. It has no script, and the templates escape every name that comes from a file.

mod chart;
mod plots;
mod security;
mod table;

use maud::{DOCTYPE, PreEscaped, html};

use super::{Findings, elements, outages, prices, size_of_case, tables};
use table::{section, table};

const LIMITS: usize = 20;
const DETAILS: usize = 3;

/// What an operator acts on comes first, and how the search went comes last.
pub fn page(findings: &Findings) -> String {
    let name = findings.path.file_name().unwrap_or(findings.path.as_os_str()).to_string_lossy();
    let study = if findings.analysis.is_some() {
        "AC contingency analysis"
    } else {
        "Security-constrained AC optimal power flow"
    };
    let has_state = findings.analysis.is_none_or(|analysis| analysis.is_solved);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (name) " - scacopf" }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                h1 { (name) }
                (security::verdict(findings))
                p.aside { (study) ": " (size_of_case(findings.case)) ". " (findings.case.notes.join(" ")) }
                @for caution in findings.cautions() { p.caution { (caution) } }
                @if findings.analysis.is_none() { (table(&tables::totals(findings))) }
                (security::violations(findings))
                (table(&prices::table(findings, LIMITS)))
                (table(&tables::largest_redispatches(findings, usize::MAX)))
                (table(&outages::mended(findings)))
                @if has_state {
                    (section(&elements::branches(findings), plots::loadings(findings).figure()))
                    (section(&elements::voltages(findings), plots::voltages(findings).figure()))
                }
                (section(&elements::nodal_prices(findings), plots::nodal_prices(findings).figure()))
                (table(&tables::worst_contingencies(findings, usize::MAX, DETAILS)))
                @if !findings.case.warnings.is_empty() {
                    h2 { "Warnings about the input" }
                    ul { @for warning in &findings.case.warnings { li { (warning) } } }
                }
                @for chart in plots::of_search(findings) { h2 { (chart.title) } (chart.figure()) }
                p.aside { "Written by scacopf " (env!("CARGO_PKG_VERSION")) "." }
            }
        }
    };
    page.into_string()
}
