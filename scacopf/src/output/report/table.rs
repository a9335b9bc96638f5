//! Tables that show their first rows and fold the rest away.

use maud::{Markup, html};

use crate::output::grouped;
use crate::output::table::{Align, Table};

const SHOWN: usize = 12;
/// A browser opens a table of this many rows in a few seconds.
const MOST: usize = 20_000;

pub fn table(table: &Table) -> Markup {
    section(table, html! {})
}

/// With `figure` between the title and the rows. A table without rows gives nothing.
pub fn section(table: &Table, figure: Markup) -> Markup {
    let count = table.rows.len();
    // A few more rows take less room than the offer to show them.
    let (first, rest) = table.rows[..count.min(MOST)].split_at(if count <= SHOWN + 3 { count } else { SHOWN });
    html! {
        @if count > 0 {
            h2 { (table.title) }
            (figure)
            (rows(table, first))
            @if !rest.is_empty() {
                details {
                    summary { (grouped(rest.len() as f64, 0)) " more" }
                    (rows(table, rest))
                    @if count > MOST { p.aside { "--csv writes all " (grouped(count as f64, 0)) "." } }
                }
            }
        }
    }
}

fn rows(table: &Table, rows: &[Vec<String>]) -> Markup {
    html! {
        div.scrolls {
            table {
                @if table.has_headings() {
                    tr { @for (heading, align) in &table.columns { (cell(true, *align, heading)) } }
                }
                @for row in rows {
                    tr { @for (text, (_, align)) in row.iter().zip(&table.columns) { (cell(false, *align, text)) } }
                }
            }
        }
    }
}

fn cell(is_heading: bool, align: Align, text: &str) -> Markup {
    match (is_heading, align) {
        (true, Align::Left) => html! { th { (text) } },
        (true, Align::Right) => html! { th.n { (text) } },
        (false, Align::Left) => html! { td { (text) } },
        (false, Align::Right) => html! { td.n { (text) } },
    }
}
