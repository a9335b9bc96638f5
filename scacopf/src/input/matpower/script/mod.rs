//! The part of MATLAB that case files are written in: assignments of matrix expressions, `if` and `for`. Nothing
//! outside the file is ever called or read.

mod assignment;
mod constants;
mod expression;
mod functions;
mod lexer;
mod matrix;
mod workspace;

use std::ops::Range;

pub use workspace::{Fields, Value, Workspace};

use crate::input::Fault;
use assignment::{Assignment, targets};
use expression::Evaluator;
use lexer::{Kind, Lexer};
use matrix::{Machine, Operand};

const MAX_STATEMENTS: usize = 100_000;
/// The numbers that a file may compute and the bytes that its loops may read again: this many, and so many more for
/// each of its bytes. A few dozen edits of every column fit.
const BUDGET: (usize, usize) = (2_000_000, 16);
const OPENS_BLOCK: [&str; 7] = ["if", "for", "parfor", "while", "switch", "try", "do"];
const CLOSES_BLOCK: [&str; 7] = ["end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "until"];
/// Commands that cannot change a table.
const HARMLESS: [&str; 9] =
    ["define_constants", "clc", "close", "format", "disp", "fprintf", "printf", "warning", "more"];

enum Block<'a> {
    If,
    For { variable: &'a str, values: std::vec::IntoIter<f64>, body: Lexer<'a> },
}

struct Script<'a> {
    lexer: Lexer<'a>,
    workspace: Workspace<'a>,
    machine: Machine,
    /// Those that are open, each with its line.
    blocks: Vec<(usize, Block<'a>)>,
}

pub fn run(text: &str) -> Result<Workspace<'_>, Fault> {
    let machine = Machine { budget: BUDGET.0 + BUDGET.1 * text.len(), line: 1 };
    let mut script = Script { lexer: Lexer::new(text), workspace: Workspace::default(), machine, blocks: Vec::new() };
    for _ in 0..MAX_STATEMENTS {
        script.lexer.skip_empty_statements();
        if script.has_ended()? {
            return Ok(script.workspace);
        }
        script.statement()?;
    }
    Err(Fault::at(script.lexer.token.line, format!("more statements than the limit of {MAX_STATEMENTS}")))
}

impl<'a> Script<'a> {
    /// What follows the main function is never run unless it is called, and a call is refused where it stands.
    fn has_ended(&self) -> Result<bool, Fault> {
        Ok(match (self.lexer.spelling(), self.blocks.last()) {
            ("", Some((line, _))) => return Err(Fault::at(*line, "this block has no `end`")),
            ("" | "return", _) | ("end" | "endfunction", None) => true,
            ("function", _) => self.workspace.outputs.is_some() || !self.workspace.is_blank(),
            _ => false,
        })
    }

    fn statement(&mut self) -> Result<(), Fault> {
        let start = self.lexer;
        self.machine.line = start.token.line;
        match start.spelling() {
            "if" => return self.choose_branch(),
            "for" => return self.begin_loop(),
            "else" | "elseif" if matches!(self.blocks.last(), Some((_, Block::If))) => return self.skip_block(false),
            word if CLOSES_BLOCK.contains(&word) => return self.close_block(),
            word if OPENS_BLOCK.contains(&word) => return Err(start.unsupported("is not supported")),
            _ => {}
        }
        let Self { lexer, workspace, machine, .. } = self;
        let assigns = lexer.skip_to(|lexer| lexer.is('='))?;
        match start.spelling() {
            "function" => {
                workspace.outputs = Some(if assigns { targets(start, lexer)?.split_off(1) } else { Vec::new() })
            }
            word if !assigns && (HARMLESS.contains(&word) || word == "clear" && workspace.is_blank()) => {}
            _ if assigns && (start.token.kind == Kind::Name || start.is('[')) => {
                Assignment { workspace, machine, start, lexer }.run()?;
            }
            "{" if workspace.is_blank() => {
                return Err(Fault::at(start.token.line, "is JSON, but neither RAWX nor a pandapower network"));
            }
            _ if workspace.is_blank() && workspace.outputs.is_none() => {
                return Err(Fault::at(start.token.line, format!("{} does not begin a MATPOWER case", start.excerpt())));
            }
            _ => return Err(start.unsupported("is not supported")),
        }
        lexer.skip_to(|_| false).map(drop)
    }

    /// The elements of the expression that the lexer is at, in a statement that cannot be put off.
    fn elements(&mut self, statement: &Lexer) -> Result<(Operand, Vec<f64>), Fault> {
        let value =
            Evaluator { lexer: &mut self.lexer, workspace: &self.workspace, machine: &mut self.machine }.value();
        let elements =
            value.map_err(|fault| fault.cause).and_then(|value| Ok((value.clone(), self.machine.elements(&value)?)));
        elements.map_err(|cause| statement.unsupported(&format!("cannot be followed: {cause}")))
    }

    /// Moves into the first branch whose condition holds, or to the `end`.
    fn choose_branch(&mut self) -> Result<(), Fault> {
        self.blocks.push((self.lexer.token.line, Block::If));
        while let start = self.lexer
            && matches!(start.spelling(), "if" | "elseif" | "else")
        {
            self.lexer.advance();
            if start.spelling() == "else" {
                break;
            }
            let (_, condition) = self.elements(&start)?;
            if !condition.is_empty() && !condition.contains(&0.0) {
                break;
            }
            self.skip_block(true)?;
        }
        Ok(())
    }

    fn begin_loop(&mut self) -> Result<(), Fault> {
        let start = self.lexer;
        self.lexer.advance();
        let variable = self.lexer.accept_name().filter(|_| self.lexer.accept('='));
        let variable = variable.ok_or_else(|| start.unsupported("is not supported"))?;
        let (range, values) = self.elements(&start)?;
        if !values.is_empty() && range.shape().is_ok_and(|shape| shape.0 > 1) {
            return Err(start.unsupported("runs over the columns of a matrix, which is not supported"));
        }
        self.blocks.push((start.token.line, Block::For { variable, values: values.into_iter(), body: self.lexer }));
        // The `end` starts each round, the first included.
        self.skip_block(false)
    }

    fn close_block(&mut self) -> Result<(), Fault> {
        if let Some((line, Block::For { variable, values, body })) = self.blocks.last_mut()
            && let Some(value) = values.next()
        {
            let again = self.machine.spend(self.lexer.token.start - body.token.start);
            again.map_err(|cause| Fault::at(*line, format!("this loop cannot be followed: {cause}")))?;
            self.workspace.store(variable, None, workspace::number(value, *line));
            self.lexer = *body;
            return Ok(());
        }
        self.blocks.pop().ok_or_else(|| self.lexer.unsupported("closes nothing"))?;
        self.lexer.advance();
        Ok(())
    }

    /// Moves to the `end` of the innermost block or, if `stops_at_else`, to its next branch.
    fn skip_block(&mut self, stops_at_else: bool) -> Result<(), Fault> {
        let (mut depth, first) = (0, self.lexer.token.start);
        loop {
            self.lexer.skip_empty_statements();
            match self.lexer.spelling() {
                "else" | "elseif" if depth == 0 && stops_at_else => break,
                word if word.is_empty() || depth == 0 && CLOSES_BLOCK.contains(&word) => break,
                word if CLOSES_BLOCK.contains(&word) => depth -= 1,
                word if OPENS_BLOCK.contains(&word) => depth += 1,
                _ => {}
            }
            // A statement may follow `else` on its line.
            if !self.lexer.accept_word("else") {
                self.lexer.skip_to(|_| false)?;
            }
        }
        let skipped = self.machine.spend(self.lexer.token.start - first);
        skipped.map_err(|cause| Fault::at(self.machine.line, format!("this block cannot be followed: {cause}")))
    }
}

/// Where the file's function has its name.
pub fn function_name(text: &str) -> Option<Range<usize>> {
    let mut lexer = Lexer::new(text);
    lexer.skip_empty_statements();
    let assigns = lexer.spelling() == "function" && lexer.skip_to(|lexer| lexer.is('=')).ok()?;
    let name = lexer.following();
    (assigns && name.kind == Kind::Name).then_some(name.start..name.end)
}
