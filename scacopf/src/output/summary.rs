//! The closing summary, as plain text.

use super::table::{Align, Table};
use super::{Findings, outages, prices, printable, tables};

const ROWS: usize = 5;
/// One long label should not push every other row to the right.
const WIDEST_COLUMN: usize = 60;

pub fn text(findings: &Findings) -> String {
    let cautions =
        findings.cautions().iter().chain(&findings.case.notes).map(|caution| printable(caution) + "\n").collect();
    let line = |text: Option<String>| text.map(|text| text + "\n").unwrap_or_default();
    let verdict = line(outages::verdict(findings));
    let sections = match findings.analysis {
        Some(_) => vec![
            format!("{verdict}Status: {}\n", findings.status()),
            cautions,
            aligned(&outages::insecure(findings, 2 * ROWS)),
        ],
        None => vec![
            verdict + &line(outages::failures_under_exact_rules(findings)),
            aligned(&tables::totals(findings)),
            cautions,
            aligned(&outages::insecure(findings, ROWS)),
            aligned(&tables::worst_contingencies(findings, ROWS, 1)),
            aligned(&prices::table(findings, ROWS)),
            aligned(&tables::largest_redispatches(findings, ROWS)),
        ],
    };
    sections.iter().filter(|section| !section.is_empty()).map(|section| format!("\n{section}")).collect()
}

fn aligned(table: &Table) -> String {
    if table.rows.is_empty() {
        return String::new();
    }
    let headings: Vec<_> = table.columns.iter().map(|&(heading, _)| heading.to_owned()).collect();
    let rows: Vec<_> = table.has_headings().then_some(&headings).into_iter().chain(&table.rows).collect();
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count().min(WIDEST_COLUMN)).max().unwrap_or(0);
    let mut text = format!("{}\n", table.title);
    for row in &rows {
        let cells = row.iter().zip(&table.columns).enumerate().map(|(column, (cell, (_, align)))| match align {
            Align::Left => format!("  {cell:<0$}", width(column)),
            Align::Right => format!("  {cell:>0$}", width(column)),
        });
        text += &(printable(cells.collect::<String>().trim_end()) + "\n");
    }
    text
}
