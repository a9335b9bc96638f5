//! Expressions, evaluated as they are read.

use std::rc::Rc;

use super::lexer::{Kind, Lexer};
use super::matrix::{MAX_NUMBERS, Machine, Operand, Outcome, unequal};
use super::workspace::Workspace;
use super::{constants, functions};
use crate::input::Fault;
use crate::input::checks::room_for_another;
use crate::input::diagnostics::quoted;
use crate::input::matpower::table::{Cell, Table};

const MAX_NESTING: usize = 64;
const RANGE: u8 = 4;
const PRODUCT: u8 = 6;
/// Longer spellings come first.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 20] = [
    ("||", 1), ("|", 1), ("&&", 2), ("&", 2),
    ("==", 3), ("~=", 3), ("!=", 3), ("<=", 3), (">=", 3), ("<", 3), (">", 3),
    (":", RANGE), ("+", 5), ("-", 5),
    ("*", PRODUCT), ("/", PRODUCT), (".*", PRODUCT), ("./", PRODUCT), ("^", 7), (".^", 7),
];

pub struct Evaluator<'a, 'b> {
    pub lexer: &'b mut Lexer<'a>,
    pub workspace: &'b Workspace<'a>,
    pub machine: &'b mut Machine,
}

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
struct Context {
    in_brackets: bool,
    depth: usize,
    /// What `end` means.
    end: Option<usize>,
}

impl Evaluator<'_, '_> {
    pub fn value(&mut self) -> Result<Operand, Fault> {
        self.expression(0, Context::default())
    }

    /// The lexer is at the `(` after a table of this shape.
    pub fn indices(&mut self, shape: (usize, usize)) -> Result<Vec<Operand>, Fault> {
        self.arguments(Some(shape), Context::default())
    }

    fn placed<T>(&self, outcome: Result<T, String>) -> Result<T, Fault> {
        outcome.map_err(|cause| Fault::at(self.lexer.token.line, cause))
    }

    /// Precedence climbing: takes operators that bind more tightly than `floor`.
    fn expression(&mut self, floor: u8, context: Context) -> Result<Operand, Fault> {
        if context.depth > MAX_NESTING {
            return Err(Fault::at(self.lexer.token.line, "the expression is nested too deeply"));
        }
        let inner = Context { depth: context.depth + 1, ..context };
        let mut value = self.operand(floor, inner)?;
        while let Some((operator, precedence)) = self.operator(context).filter(|&(_, precedence)| precedence > floor) {
            (0..operator.len()).for_each(|_| self.lexer.advance());
            let right = self.expression(precedence, inner)?;
            let outcome = if precedence != RANGE {
                binary(self.machine, operator, &value, &right)
            } else if self.lexer.accept(':') {
                let last = self.expression(RANGE, inner)?;
                range(self.machine, [value, right, last])
            } else {
                range(self.machine, [value, Operand::Scalar(1.0), right])
            };
            value = self.placed(outcome)?;
        }
        Ok(value)
    }

    fn operator(&self, context: Context) -> Option<(&'static str, u8)> {
        let token = self.lexer.token;
        match token.kind {
            // `[1 -2]` has two elements; `[1 - 2]` and `[1-2]` have one.
            Kind::Symbol('+' | '-')
                if context.in_brackets && token.after_blank && !self.lexer.following().after_blank =>
            {
                None
            }
            Kind::Symbol(_) => {
                OPERATORS.into_iter().find(|(spelling, _)| self.lexer.text[token.start..].starts_with(spelling))
            }
            _ => None,
        }
    }

    fn operand(&mut self, floor: u8, context: Context) -> Result<Operand, Fault> {
        let (kind, start) = (self.lexer.token.kind, *self.lexer);
        self.lexer.advance();
        let mut value = match kind {
            Kind::Number(value) => Operand::Scalar(value),
            Kind::Symbol(sign @ ('+' | '-' | '~' | '!')) => {
                // -2^2 is -4, but 2^-1^2 is (2^-1)^2.
                let value = self.expression(floor.max(PRODUCT), context)?;
                let signed = match sign {
                    '+' | '-' => self.machine.map(&value, |value| if sign == '-' { -value } else { value }),
                    _ => functions::test(self.machine, &value, |value| value == 0.0),
                };
                return self.placed(signed);
            }
            Kind::Symbol('(') => {
                let value = self.expression(0, Context { in_brackets: false, ..context })?;
                self.lexer.accept(')').then_some(value).ok_or_else(|| unexpected(self.lexer))?
            }
            Kind::Symbol('[') => Operand::Matrix(Rc::new(self.table(start.token.line, context)?)),
            Kind::Name => self.named(&start, context)?,
            _ => return Err(unexpected(&start)),
        };
        while self.lexer.accept('\'') {
            let turned = self.machine.transpose(&value);
            value = self.placed(turned)?;
        }
        Ok(value)
    }

    fn named(&mut self, start: &Lexer, context: Context) -> Result<Operand, Fault> {
        let name = start.spelling();
        let has_field = self.lexer.is('.') && self.lexer.following().kind == Kind::Name;
        let field = if has_field && self.lexer.accept('.') { self.lexer.accept_name() } else { None };
        let has_arguments = self.lexer.is('(') && !(context.in_brackets && self.lexer.token.after_blank);
        let outcome = match (self.workspace.load(name, field), has_arguments) {
            (Some(value), false) => {
                let table = value.clone()?;
                Ok(table.scalar().filter(|_| !table.is_logical).map_or(Operand::Matrix(table), Operand::Scalar))
            }
            (Some(value), true) => {
                let table = Operand::Matrix(value.clone()?);
                let indices = self.arguments(Some(self.placed(table.shape())?), context)?;
                self.machine.index(&table, &indices)
            }
            (None, true) if field.is_none() => {
                let arguments = self.arguments(None, context)?;
                functions::call(self.machine, name, &arguments)
            }
            (None, _) => {
                let known = if name == "end" { context.end.map(|end| end as f64) } else { constants::value_of(name) };
                return known.filter(|_| field.is_none()).map(Operand::Scalar).ok_or_else(|| unexpected(start));
            }
        };
        self.placed(outcome)
    }

    fn arguments(&mut self, shape: Option<(usize, usize)>, context: Context) -> Result<Vec<Operand>, Fault> {
        let mut arguments = Vec::new();
        while arguments.len() < 3 && self.lexer.accept(if arguments.is_empty() { '(' } else { ',' }) {
            let is_first_of_two = arguments.is_empty() && shape.is_some() && self.lexer.has_another_argument();
            let end = shape.map(|(rows, columns)| match arguments.len() {
                0 if is_first_of_two => rows,
                0 => rows * columns,
                _ => columns,
            });
            let inner = Context { in_brackets: false, end: end.or(context.end), ..context };
            arguments.push(if self.lexer.accept(':') { Operand::All } else { self.expression(0, inner)? });
        }
        self.lexer.accept(')').then_some(arguments).ok_or_else(|| unexpected(self.lexer))
    }

    /// The lexer is past the `[`.
    fn table(&mut self, line: usize, context: Context) -> Result<Table, Fault> {
        let mut table = Table::new(line);
        while !self.lexer.accept(']') {
            if matches!(self.lexer.token.kind, Kind::Newline | Kind::Symbol(';')) {
                self.lexer.advance();
            } else {
                room_for_another(table.row_count(), self.lexer.token.line, "rows in one table")?;
                self.row(&mut table, Context { in_brackets: true, ..context })?;
            }
        }
        Ok(table)
    }

    fn row(&mut self, table: &mut Table, context: Context) -> Result<(), Fault> {
        let (line, mut parts) = (self.lexer.token.line, Vec::new());
        loop {
            let start = self.lexer.token.start;
            parts.push((self.expression(0, context)?, start..self.lexer.previous_end));
            if table.cell_count() + parts.len() > MAX_NUMBERS {
                return Err(Fault::at(line, format!("more numbers in one table than the limit of {MAX_NUMBERS}")));
            }
            let separated = self.lexer.accept(',') || self.lexer.token.after_blank;
            if matches!(self.lexer.token.kind, Kind::Newline | Kind::Symbol(';' | ']')) {
                break;
            }
            if !separated {
                return Err(unexpected(self.lexer));
            }
        }
        if parts.iter().all(|(part, _)| matches!(part, Operand::Scalar(_))) {
            table.push_row(line, parts.into_iter().map(|(part, span)| Cell::new(part.at(0, 0), span)));
            return Ok(());
        }
        let joined = side_by_side(self.machine, table, parts.into_iter().map(|(part, _)| part).collect());
        self.placed(joined)
    }
}

fn side_by_side(machine: &mut Machine, table: &mut Table, parts: Vec<Operand>) -> Result<(), String> {
    let shapes = parts.iter().map(Operand::shape).collect::<Result<Vec<_>, _>>()?;
    let blocks: Vec<_> = parts.iter().zip(shapes).filter(|(_, shape)| shape.0 * shape.1 > 0).collect();
    let Some(&(_, first)) = blocks.first() else { return Ok(()) };
    if let Some(&(_, other)) = blocks.iter().find(|(_, shape)| shape.0 != first.0) {
        return Err(unequal(first, other));
    }
    machine.reserve(table.row_count() + first.0, 0)?;
    machine.reserve(first.0, blocks.iter().map(|(_, shape)| shape.1).sum())?;
    table.is_logical = (table.is_logical || table.row_count() == 0) && parts.iter().all(Operand::is_logical);
    for row in 0..first.0 {
        let values = blocks.iter().flat_map(|&(block, shape)| (0..shape.1).map(move |column| block.at(row, column)));
        table.push_row(machine.line, values.map(Cell::computed));
    }
    Ok(())
}

fn range(machine: &mut Machine, [first, step, last]: [Operand; 3]) -> Outcome {
    machine.range(first.scalar()?, step.scalar()?, last.scalar()?)
}

fn binary(machine: &mut Machine, operator: &str, left: &Operand, right: &Operand) -> Outcome {
    let arithmetic: fn(f64, f64) -> f64 = match operator {
        "+" => |a, b| a + b,
        "-" => |a, b| a - b,
        "*" | ".*" => |a, b| a * b,
        "/" | "./" => |a, b| a / b,
        "^" | ".^" => f64::powf,
        _ => return Ok(machine.zip(left, right, |a, b| f64::from(holds(operator, a, b)))?.into_logical()),
    };
    match (operator, left, right) {
        (_, Operand::Scalar(a), Operand::Scalar(b)) => Ok(Operand::Scalar(arithmetic(*a, *b))),
        ("*", ..) if left.scalar().is_err() && right.scalar().is_err() => machine.product(left, right),
        // The lexer gives the dot of `2./x` to the number.
        ("/" | "^", ..) if left.scalar().is_err() && (operator == "^" || right.scalar().is_err()) => {
            Err(format!("`{operator}` is not supported between matrices; `.{operator}` works on their elements"))
        }
        _ => machine.zip(left, right, arithmetic),
    }
}

fn holds(operator: &str, a: f64, b: f64) -> bool {
    match operator {
        "|" | "||" => a != 0.0 || b != 0.0,
        "&" | "&&" => a != 0.0 && b != 0.0,
        "==" => a == b,
        "<" => a < b,
        ">" => a > b,
        "<=" => a <= b,
        ">=" => a >= b,
        _ => a != b,
    }
}

fn unexpected(lexer: &Lexer) -> Fault {
    let found = match lexer.token.kind {
        Kind::Newline | Kind::End => "the end of the line".to_owned(),
        _ => quoted(lexer.spelling()),
    };
    Fault::at(lexer.token.line, format!("expected a number but found {found}"))
}
