//! The structure of CON files: blocks of events, statements that stand for many blocks, and branches to skip.

use super::automatic::Rule;
use super::blocks::{Block, Tally};
use super::events::{self, Event};
use super::list::weight;
use super::words::{MAX_WORDS, keyword, statements, with_words, words};
use crate::input::Fault;
use crate::input::diagnostics::quoted;

/// Each is a pass over the whole grid.
const MAX_RULES: usize = 1000;
const OPENERS: [&str; 8] = ["CONTINGENCY", "END", "SINGLE", "DOUBLE", "BUSDOUBLE", "PARALLEL", "SKIP", "BUSNUMBERS"];

#[derive(Default)]
pub struct ConFile {
    pub blocks: Vec<Block<Event>>,
    /// Each with its line.
    pub rules: Vec<(usize, Rule)>,
    /// The branches that the rules pass over.
    pub skipped: Vec<(usize, Event)>,
}

pub fn is_con(text: &str) -> bool {
    statements(text).next().is_some_and(|(_, first)| {
        // `Contingency 1: gen-1` is a line of a simple list.
        let labels_a_list = first.rsplit_once(':').is_some_and(|(_, rest)| {
            ["gen", "branch", "bus-", "load-", "shunt-"]
                .iter()
                .any(|kind| rest.trim().to_ascii_lowercase().starts_with(kind))
        });
        OPENERS.contains(&keyword(first).as_str()) && !labels_a_list
    })
}

pub fn parse(text: &str) -> Result<ConFile, Fault> {
    let (mut file, mut tally, mut statements) = (ConFile::default(), Tally::default(), statements(text));
    while let Some((line, statement)) = statements.next() {
        match keyword(statement).as_str() {
            "END" | "BUSNUMBERS" => {}
            "CONTINGENCY" => {
                tally.contingency(line)?;
                let label = words(statement).skip(1).take(MAX_WORDS).collect::<Vec<_>>().join(" ");
                if label.is_empty() {
                    return Err(Fault::at(line, "the contingency has no label"));
                }
                file.blocks.push(block(Block::new(label, line), &mut statements, &mut tally)?);
            }
            "SKIP" => {
                for (line, statement) in statements.by_ref().take_while(|(_, statement)| keyword(statement) != "END") {
                    tally.events(1, line)?;
                    let branch = with_words(statement, |words| {
                        events::branch(words.strip_prefix(&["FROM"]).unwrap_or(words), true)
                    });
                    let wrong =
                        || Fault::at(line, format!("expected a branch to skip but found {}", quoted(statement)));
                    file.skipped.push((line, branch.ok_or_else(wrong)?));
                }
            }
            "SINGLE" | "DOUBLE" | "BUSDOUBLE" | "PARALLEL" if file.rules.len() == MAX_RULES => {
                return Err(Fault::at(line, format!("more statements of this kind than the limit of {MAX_RULES}")));
            }
            "SINGLE" | "DOUBLE" | "BUSDOUBLE" | "PARALLEL" => {
                let wrong = || Fault::at(line, format!("the statement {} is not supported", quoted(statement)));
                file.rules.push((line, with_words(statement, Rule::new).ok_or_else(wrong)?));
            }
            _ => return Err(Fault::at(line, format!("expected CONTINGENCY or END but found {}", quoted(statement)))),
        }
    }
    Ok(file)
}

fn block<'a>(
    mut block: Block<Event>,
    statements: impl Iterator<Item = (usize, &'a str)>,
    tally: &mut Tally,
) -> Result<Block<Event>, Fault> {
    for (line, statement) in statements {
        match keyword(statement).as_str() {
            "END" => return Ok(block),
            "CONTINGENCY" => break,
            "WEIGHT" => {
                block.weight = Some(weight(&words(statement).skip(1).take(2).collect::<Vec<_>>().join(" "), line)?)
            }
            _ => {
                tally.events(1, line)?;
                block
                    .events
                    .push((line, with_words(statement, events::event).ok_or_else(|| unsupported(line, statement))?));
            }
        }
    }
    Err(Fault::at(block.line, format!("contingency {} has no END", quoted(&block.label))))
}

fn unsupported(line: usize, statement: &str) -> Fault {
    let upper = statement.to_ascii_uppercase();
    let why = if upper.contains("DISPATCH") || upper.contains("GENERATION") {
        "generators answer an outage by their shares, and only a whole unit can be removed"
    } else if ["CLOSE", "ADD", "MOVE"].contains(&keyword(statement).as_str()) {
        "a contingency cannot connect or move anything"
    } else {
        "expected one such as `OPEN BRANCH FROM BUS i TO BUS j CIRCUIT c`, `REMOVE UNIT u FROM BUS i` or \
         `DISCONNECT BUS i`, with buses by number"
    };
    Fault::at(line, format!("the event {} is not supported; {why}", quoted(statement)))
}
