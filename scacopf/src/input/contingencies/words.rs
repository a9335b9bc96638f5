//! The statements and words of PSS/E's CON and SUB files.

use crate::input::psse::records::split_outside_quotes;

/// More than any statement has, so a longer line is still refused.
pub const MAX_WORDS: usize = 16;

/// The number and text of each line that is not a comment.
pub fn statements(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, text)| !text.is_empty() && !text.starts_with(['/', '#', '%', '!']) && keyword(text) != "COM")
}

pub fn keyword(statement: &str) -> String {
    statement.split(|c: char| c.is_whitespace() || c == '/').next().unwrap_or("").to_ascii_uppercase()
}

/// The words before any `/` comment, without quotes. A `/` inside a word belongs to it, as in a label.
pub fn words(statement: &str) -> impl Iterator<Item = &str> {
    let words = split_outside_quotes(statement, char::is_whitespace).filter(|word| !word.is_empty());
    words.take_while(|word| !word.starts_with('/')).map(|word| word.trim_matches(['\'', '"']).trim())
}

/// Calls `read` with the statement's words in upper case.
pub fn with_words<T>(statement: &str, read: impl FnOnce(&[&str]) -> T) -> T {
    let words: Vec<_> = words(statement).take(MAX_WORDS).map(str::to_ascii_uppercase).collect();
    read(&words.iter().map(String::as_str).collect::<Vec<_>>())
}
