//! Errors and warnings that say where and why.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// What is wrong with some text.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub line: Option<usize>,
    pub cause: String,
}

impl Fault {
    pub fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into() }
    }

    /// A fault that belongs to no one line.
    pub fn whole(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }

    pub fn in_file(self, file: &Path) -> InputError {
        InputError { file: file.to_owned(), line: self.line, cause: self.cause }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}{}: {cause}", file.display(), line.map(|line| format!(", line {line}")).unwrap_or_default())]
pub struct InputError {
    pub file: PathBuf,
    pub line: Option<usize>,
    pub cause: String,
}

/// Warnings about one file. Only the first of each kind is spelt out, so a large file cannot flood the terminal.
#[derive(Debug, Default)]
pub struct Warnings(Vec<Warning>);

#[derive(Debug)]
struct Warning {
    kind: &'static str,
    line: usize,
    subject: String,
    repeats: usize,
}

impl Warnings {
    /// Reads as "`subject` `kind`".
    pub fn add(&mut self, line: usize, subject: impl Display, kind: &'static str) {
        match self.0.iter_mut().find(|warning| warning.kind == kind) {
            Some(warning) => warning.repeats += 1,
            None => self.0.push(Warning { kind, line, subject: subject.to_string(), repeats: 0 }),
        }
    }

    pub(super) fn into_faults(self) -> impl Iterator<Item = Fault> {
        self.0.into_iter().map(|Warning { kind, line, subject, repeats }| {
            let more = if repeats > 0 { format!(" (and {repeats} more like it)") } else { String::new() };
            Fault::at(line, format!("{subject} {kind}{more}"))
        })
    }
}

/// The user's text for a message: short, on one line, and without characters that a terminal would obey.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut characters = text.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = characters.by_ref().take(LONGEST).collect();
    format!("`{shown}{}`", if characters.next().is_some() { "..." } else { "" })
}
