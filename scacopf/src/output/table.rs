//! A table of text, for the summary and the report alike.

use super::Findings;

#[derive(Clone, Copy, PartialEq)]
pub enum Align {
    Left,
    Right,
}

pub struct Table {
    pub title: String,
    /// Headings may all be empty.
    pub columns: Vec<(&'static str, Align)>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn has_headings(&self) -> bool {
        self.columns.iter().any(|(heading, _)| !heading.is_empty())
    }

    pub fn without_empty_columns(mut self) -> Self {
        for column in (0..self.columns.len()).rev() {
            if self.rows.iter().all(|row| row[column].is_empty()) {
                self.columns.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }
}

pub fn branch_name(findings: &Findings, index: usize) -> String {
    let branch = &findings.case.network.branches[index];
    format!("{}-{} ({})", findings.bus_number(branch.from), findings.bus_number(branch.to), branch.id)
}
