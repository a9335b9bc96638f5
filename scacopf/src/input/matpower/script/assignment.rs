//! Statements that give a value to a variable, a field or a part of a table.

use std::rc::Rc;

use super::constants;
use super::expression::Evaluator;
use super::lexer::{Kind, Lexer};
use super::matrix::{Machine, Operand};
use super::workspace::{Value, Workspace, number};
use crate::input::matpower::table::{Cell, Table};
use crate::input::{Fault, MAX_RECORDS};

const MAX_TARGETS: usize = 40;
const COMPUTED: &str = "computes a value that the case needs, which is not supported";

pub struct Assignment<'a, 'b> {
    pub workspace: &'b mut Workspace<'a>,
    pub machine: &'b mut Machine,
    pub start: Lexer<'a>,
    /// At the `=`. It is moved past a right-hand side that is understood.
    pub lexer: &'b mut Lexer<'a>,
}

impl<'a> Assignment<'a, '_> {
    pub fn run(mut self) -> Result<(), Fault> {
        if self.start.is('[') {
            return self.several();
        }
        let mut target = self.start;
        let name = target.spelling();
        target.advance();
        let field = if target.accept('.') { target.accept_name() } else { None };
        self.lexer.advance();
        let right: String = self.lexer.statement_words(7).concat();
        if target.is('=') && right == "idx_dcline" {
            constants::dc_line_columns()
                .for_each(|(column, value)| self.workspace.store(name, Some(column), number(value, 1)));
        } else if target.is('=') && right == format!("toggle_dcline({name},'on')") && self.workspace.is_struct(name) {
            // DC lines are modelled anyway.
        } else {
            let value = match target.token.kind {
                Kind::Symbol('=') => self.whole(),
                Kind::Symbol('(') if target.text[..target.token.start].trim_end().ends_with(field.unwrap_or(name)) => {
                    self.part(name, field, target, right == "[]")
                }
                _ => Err(self.start.unsupported("changes a table in a way that is not supported")),
            };
            self.workspace.store(name, field, value);
        }
        Ok(())
    }

    fn several(self) -> Result<(), Fault> {
        let (names, line) = (targets(self.start, self.lexer)?, self.start.token.line);
        self.lexer.advance();
        let mut results = constants::results_of(self.lexer.spelling());
        for name in names {
            let value = results.as_mut().and_then(Iterator::next).map(|value| number(value, line));
            if name != "~" {
                self.workspace.store(name, None, value.unwrap_or_else(|| Err(self.start.unsupported(COMPUTED))));
            }
        }
        Ok(())
    }

    fn whole(&mut self) -> Value {
        let first = self.lexer.token;
        if let Some(value) = self.without_arithmetic() {
            return value;
        }
        Ok(match self.right_side()? {
            Operand::Matrix(table) => table,
            other => {
                Rc::new(Table::of_one(Cell::new(other.at(0, 0), first.start..self.lexer.previous_end), first.line))
            }
        })
    }

    /// An empty struct, a list of names, or a quoted number such as the format's version.
    fn without_arithmetic(&self) -> Option<Value> {
        let line = self.lexer.token.line;
        match self.lexer.statement_words(4)[..] {
            ["{", "}"] | ["struct"] | ["struct", "(", ")"] => Some(Ok(Rc::new(Table::new(line)))),
            [text] if self.lexer.token.kind == Kind::Text => {
                Some(number(text.trim_matches(['\'', '"']).parse().ok()?, line))
            }
            ["{", ..] => self.names().map(|names| Ok(Rc::new(names))),
            _ => None,
        }
    }

    fn names(&self) -> Option<Table> {
        let (mut lexer, mut names) = (*self.lexer, Table::new(self.lexer.token.line));
        names.is_text = true;
        lexer.advance();
        lexer.skip_empty_statements();
        while lexer.token.kind == Kind::Text && names.row_count() < MAX_RECORDS {
            names.push_row(lexer.token.line, [Cell::new(f64::NAN, lexer.token.start + 1..lexer.token.end - 1)]);
            lexer.advance();
            lexer.skip_empty_statements();
        }
        (lexer.accept('}') && lexer.at_statement_end()).then_some(names)
    }

    fn right_side(&mut self) -> Result<Operand, Fault> {
        let mut ahead = *self.lexer;
        let value = Evaluator { lexer: &mut ahead, workspace: self.workspace, machine: self.machine }.value();
        match value {
            Ok(value) if ahead.at_statement_end() => {
                self.workspace.computes |= matches!(&value, Operand::Matrix(table) if !table.is_literal());
                *self.lexer = ahead;
                Ok(value)
            }
            Ok(_) => Err(self.start.unsupported(COMPUTED)),
            Err(fault) if self.lexer.is('[') => Err(fault),
            Err(fault) => Err(self.cannot_follow(fault)),
        }
    }

    fn part(&mut self, name: &str, field: Option<&str>, mut target: Lexer<'a>, deletes: bool) -> Value {
        self.workspace.computes = true;
        let line = self.start.token.line;
        let missing = if self.workspace.is_struct(name) && field.is_none() {
            Err(self.start.unsupported(COMPUTED))
        } else {
            Ok(Rc::new(Table::new(line)))
        };
        let shape = Operand::Matrix(self.workspace.load(name, field).unwrap_or(&missing).clone()?).shape();
        let shape = shape.map_err(|cause| self.cannot_follow(Fault::at(line, cause)))?;
        let indices = Evaluator { lexer: &mut target, workspace: self.workspace, machine: self.machine }.indices(shape);
        let indices = indices.map_err(|fault| self.cannot_follow(fault))?;
        if !target.is('=') {
            return Err(self.start.unsupported("changes a table in a way that is not supported"));
        }
        let value = self.right_side()?;
        let mut table = self.workspace.take(name, field).unwrap_or(missing)?;
        let changed = if deletes {
            self.machine.delete(&mut table, &indices)
        } else {
            self.machine.assign(&mut table, &indices, &value)
        };
        changed.map(|()| table).map_err(|cause| self.cannot_follow(Fault::at(line, cause)))
    }

    /// A fault of an earlier statement is passed on as it is.
    fn cannot_follow(&self, fault: Fault) -> Fault {
        if fault.line < Some(self.start.token.line) || fault.cause.starts_with("the MATLAB statement") {
            return fault;
        }
        self.start.unsupported(&format!("cannot be followed: {}", fault.cause))
    }
}

/// The names from `start` up to `end`, with `~` for a result that is dropped.
pub fn targets<'a>(start: Lexer<'a>, end: &Lexer) -> Result<Vec<&'a str>, Fault> {
    let (mut lexer, mut names) = (start, Vec::new());
    while lexer.token.start < end.token.start {
        if lexer.token.kind == Kind::Name || lexer.is('~') {
            names.push(lexer.spelling());
        }
        if names.len() > MAX_TARGETS {
            return Err(start.unsupported("assigns too many values"));
        }
        lexer.advance();
    }
    Ok(names)
}
