//! The functions of MATLAB that case files use.

use super::matrix::{Machine, Operand, Outcome};
use crate::input::diagnostics::quoted;

fn elementwise(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "exp" => f64::exp,
        "log" => f64::ln,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "round" => f64::round,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        "double" => |value| value,
        _ => return None,
    })
}

pub fn call(machine: &mut Machine, name: &str, arguments: &[Operand]) -> Outcome {
    if let (Some(function), [argument]) = (elementwise(name), arguments) {
        return machine.map(argument, function);
    }
    let count = |count: usize| Ok(Operand::Scalar(count as f64));
    let fill = f64::from(name == "ones");
    match (name, arguments) {
        ("isinf", [x]) => test(machine, x, f64::is_infinite),
        ("isnan", [x]) => test(machine, x, f64::is_nan),
        ("zeros" | "ones", [rows, columns]) => {
            machine.build((rows.scalar()? as usize, columns.scalar()? as usize), |_, _| fill)
        }
        ("zeros" | "ones", [size]) => {
            let ([rows @ columns] | [rows, columns]) = machine.elements(size)?[..] else {
                return Err("a size is one or two numbers".to_owned());
            };
            machine.build((rows as usize, columns as usize), |_, _| fill)
        }
        ("size", [x]) => {
            x.shape().and_then(|(rows, columns)| machine.build((1, 2), |_, nth| [rows, columns][nth] as f64))
        }
        ("size", [x, Operand::Scalar(1.0)]) => count(x.shape()?.0),
        ("size", [x, Operand::Scalar(2.0)]) => count(x.shape()?.1),
        ("numel", [x]) => x.shape().and_then(|(rows, columns)| count(rows * columns)),
        ("length", [x]) => x.shape().and_then(|(rows, columns)| count(rows.max(columns).min(rows * columns))),
        ("isempty", [x]) => x.shape().and_then(|(rows, columns)| count(usize::from(rows * columns == 0))),
        ("find", [x]) => {
            let values = machine.elements(x)?;
            let found: Vec<usize> = (1..=values.len()).filter(|&nth| values[nth - 1] != 0.0).collect();
            let shape = if x.shape()?.0 == 1 { (1, found.len()) } else { (found.len(), 1) };
            machine.build(shape, |row, column| found[row + column] as f64)
        }
        ("min", [x, y]) => machine.zip(x, y, f64::min),
        ("max", [x, y]) => machine.zip(x, y, f64::max),
        ("min", [x]) => reduce(machine, x, f64::NAN, f64::min),
        ("max", [x]) => reduce(machine, x, f64::NAN, f64::max),
        ("sum", [x]) => reduce(machine, x, 0.0, |sum, value| sum + value),
        _ => Err(format!("the function {} is unknown, or takes other arguments", quoted(name))),
    }
}

pub fn test(machine: &mut Machine, operand: &Operand, holds: fn(f64) -> bool) -> Outcome {
    Ok(machine.build(operand.shape()?, |row, column| f64::from(holds(operand.at(row, column))))?.into_logical())
}

/// Along a row, or else down each column.
fn reduce(machine: &mut Machine, operand: &Operand, first: f64, step: fn(f64, f64) -> f64) -> Outcome {
    let (values, (rows, columns)) = (machine.elements(operand)?, operand.shape()?);
    let (length, count) = if rows <= 1 { (values.len(), 1) } else { (rows, columns) };
    machine.build((1, count), |_, nth| values[nth * length..][..length].iter().copied().fold(first, step))
}
