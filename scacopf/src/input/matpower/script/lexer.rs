//! MATLAB's tokens, without comments and line continuations.

use crate::input::Fault;
use crate::input::checks::parse_number;
use crate::input::diagnostics::quoted;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    /// A quoted string.
    Text,
    Symbol(char),
    /// A malformed number, or a string that its line does not close.
    Malformed,
    Newline,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    pub line: usize,
    /// Inside brackets, a blank can separate elements.
    pub after_blank: bool,
}

/// A position in the text. Copy it to look ahead or to go back.
#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    pub text: &'a str,
    pub token: Token,
    /// Where the token before this one ended.
    pub previous_end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let before_first_line = Token { kind: Kind::Newline, start: 0, end: 0, line: 0, after_blank: false };
        let mut lexer = Self { text, token: before_first_line, previous_end: 0 };
        lexer.advance();
        lexer
    }

    pub fn spelling(&self) -> &'a str {
        &self.text[self.token.start..self.token.end]
    }

    pub fn is(&self, symbol: char) -> bool {
        self.token.kind == Kind::Symbol(symbol)
    }

    pub fn accept(&mut self, symbol: char) -> bool {
        let found = self.is(symbol);
        if found {
            self.advance();
        }
        found
    }

    pub fn accept_name(&mut self) -> Option<&'a str> {
        let name = (self.token.kind == Kind::Name).then(|| self.spelling())?;
        self.advance();
        Some(name)
    }

    pub fn accept_word(&mut self, word: &str) -> bool {
        self.spelling() == word && self.accept_name().is_some()
    }

    pub fn following(mut self) -> Token {
        self.advance();
        self.token
    }

    pub fn at_statement_end(&self) -> bool {
        matches!(self.token.kind, Kind::Newline | Kind::End | Kind::Symbol(';' | ','))
    }

    pub fn skip_empty_statements(&mut self) {
        while self.at_statement_end() && self.token.kind != Kind::End {
            self.advance();
        }
    }

    /// Moves to the first token outside brackets that `wanted` accepts (true), or to the end of the statement (false).
    pub fn skip_to(&mut self, wanted: impl Fn(&Self) -> bool) -> Result<bool, Fault> {
        let (mut depth, mut opened) = (0_usize, *self);
        loop {
            match self.token.kind {
                _ if depth == 0 && (wanted(self) || self.at_statement_end()) => return Ok(wanted(self)),
                Kind::Symbol('[' | '{' | '(') if depth == 0 => (depth, opened) = (1, *self),
                Kind::Symbol('[' | '{' | '(') => depth += 1,
                Kind::Symbol(']' | '}' | ')') => depth = depth.saturating_sub(1),
                Kind::End => {
                    return Err(Fault::at(opened.token.line, format!("this `{}` is never closed", opened.spelling())));
                }
                _ => {}
            }
            self.advance();
        }
    }

    /// The first tokens of the rest of the statement, up to `most`.
    pub fn statement_words(mut self, most: usize) -> Vec<&'a str> {
        let (mut words, mut depth) = (Vec::new(), 0);
        while words.len() < most && (depth > 0 || !self.at_statement_end()) {
            depth += i32::from(self.is('(') || self.is('[')) - i32::from(self.is(')') || self.is(']'));
            words.push(self.spelling());
            self.advance();
        }
        words
    }

    /// Whether a comma ends the argument that starts here.
    pub fn has_another_argument(mut self) -> bool {
        self.skip_to(|lexer| lexer.is(')')).is_ok() && self.is(',')
    }

    pub fn excerpt(&self) -> String {
        quoted(&self.text[self.token.start..].chars().take(80).take_while(|&c| c != '\n').collect::<String>())
    }

    /// Refuses the statement that starts here.
    pub fn unsupported(&self, why: &str) -> Fault {
        let advice = "load the case in MATPOWER and write it out with savecase";
        Fault::at(self.token.line, format!("the MATLAB statement {} {why}; {advice}", self.excerpt()))
    }

    pub fn advance(&mut self) {
        let previous = self.token;
        let mut line = previous.line;
        let mut rest = &self.text[previous.end..];
        if previous.kind == Kind::Newline {
            line += 1;
            rest = skip_comment_lines(rest, &mut line);
        }
        rest = skip_blanks(rest, &mut line);
        let start = self.text.len() - rest.len();
        let after_blank = start > previous.end;
        let after_value =
            matches!(previous.kind, Kind::Number(_) | Kind::Name | Kind::Symbol(')' | ']' | '}' | '\'' | '.'));
        let (kind, length) = scan(rest, after_value && !after_blank);
        self.previous_end = previous.end;
        self.token = Token { kind, start, end: start + length, line, after_blank };
    }
}

fn first_line(text: &str) -> &str {
    text.split_inclusive('\n').next().unwrap_or("")
}

/// Skips whole lines of comment. `%{` and `%}`, each alone on its line, enclose a block, and blocks nest.
fn skip_comment_lines<'a>(mut rest: &'a str, line: &mut usize) -> &'a str {
    let mut depth = 0_usize;
    while !rest.is_empty() {
        let current = first_line(rest);
        match current.trim() {
            "%{" | "#{" => depth += 1,
            "%}" | "#}" => depth = depth.saturating_sub(1),
            other if depth == 0 && !other.starts_with(['%', '#']) => break,
            _ => {}
        }
        rest = &rest[current.len()..];
        *line += 1;
    }
    rest
}

fn skip_blanks<'a>(mut rest: &'a str, line: &mut usize) -> &'a str {
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        if rest.starts_with(['%', '#']) {
            return &rest[rest.find('\n').unwrap_or(rest.len())..];
        }
        if !rest.starts_with("...") {
            return rest;
        }
        *line += 1;
        rest = skip_comment_lines(&rest[first_line(rest).len()..], line);
    }
}

/// The kind and length of the token that starts `rest`. Straight after a value, `'` transposes.
fn scan(rest: &str, touches_value: bool) -> (Kind, usize) {
    match rest.as_bytes() {
        [] => (Kind::End, 0),
        [b'\n', ..] => (Kind::Newline, 1),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => scan_number(rest),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            (Kind::Name, rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count())
        }
        [b'"', ..] => scan_text(rest.as_bytes()),
        [b'\'', ..] if !touches_value => scan_text(rest.as_bytes()),
        _ => rest.chars().next().map_or((Kind::End, 0), |symbol| (Kind::Symbol(symbol), symbol.len_utf8())),
    }
}

fn scan_number(rest: &str) -> (Kind, usize) {
    let bytes = rest.as_bytes();
    let belongs = |at: usize| match bytes[at] {
        b'.' => !bytes[at..].starts_with(b"..."),
        b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E' | b'd' | b'D'),
        byte => byte.is_ascii_alphanumeric(),
    };
    let length = (1..bytes.len()).find(|&at| !belongs(at)).unwrap_or(bytes.len());
    (parse_number(&rest[..length]).map_or(Kind::Malformed, Kind::Number), length)
}

fn scan_text(bytes: &[u8]) -> (Kind, usize) {
    let quote = bytes[0];
    let mut at = 1;
    loop {
        match bytes[at..] {
            [] | [b'\n', ..] => return (Kind::Malformed, at),
            [first, second, ..] if first == quote && second == quote => at += 2,
            [first, ..] if first == quote => return (Kind::Text, at + 1),
            _ => at += 1,
        }
    }
}
