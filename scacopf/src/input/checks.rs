//! What every format demands of its numbers.

use super::Fault;
use super::diagnostics::quoted;
use crate::network::{Branch, Cost, Limits};

/// The most rows in one table, records in one section, or contingencies in one list.
pub const MAX_RECORDS: usize = 1_000_000;
/// No quantity of a grid comes near this, and products of a few such numbers stay finite.
pub const LARGEST: f64 = 1e15;
/// Per unit: the reactance that PSS/E gives a closed switch.
pub const JUMPER: f64 = 1e-4;
/// A point may lie this far above a convex cost curve, as a share of the largest cost, and count as rounding.
const COST_ROUNDING: f64 = 1e-4;

/// What PSS/E takes for a line of no impedance.
pub fn is_jumper(branch: &Branch) -> bool {
    branch.g == 0.0 && (branch.tap, branch.shift) == (1.0, 0.0) && branch.b.abs() >= (1.0 - 1e-9) / JUMPER
}

/// A number as C or Fortran writes it.
pub fn parse_number(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| text.replacen(['d', 'D'], "e", 1).parse().ok())
}

/// One line of a table, whose columns count from 1 as in the formats' manuals.
pub trait Row {
    fn line(&self) -> usize;

    /// Any number, NaN included.
    fn number(&self, column: usize, name: &str) -> Result<f64, Fault>;

    fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::at(self.line(), cause)
    }

    /// Follows a value's name in a message.
    fn place(&self, column: usize) -> String {
        format!(" (column {column})")
    }

    fn checked(&self, column: usize, name: &str, wanted: &str, accept: impl Fn(f64) -> bool) -> Result<f64, Fault> {
        let value = self.number(column, name)?;
        if accept(value) {
            Ok(value)
        } else {
            Err(self.fault(format!("{name}{} is {value:?} but must be {wanted}", self.place(column))))
        }
    }

    fn finite(&self, column: usize, name: &str) -> Result<f64, Fault> {
        self.checked(column, name, "a finite number, at most 1e15 in size", |value| value.abs() <= LARGEST)
    }

    fn whole(&self, column: usize, name: &str) -> Result<u64, Fault> {
        let accept = |value: f64| (0.0..=LARGEST).contains(&value) && value.fract() == 0.0;
        Ok(self.checked(column, name, "a whole number, not negative", accept)? as u64)
    }

    fn status(&self, column: usize, name: &str) -> Result<bool, Fault> {
        Ok(self.checked(column, name, "0 or 1", |value| value == 0.0 || value == 1.0)? == 1.0)
    }

    fn ratio(&self, column: usize, name: &str) -> Result<f64, Fault> {
        self.checked(column, name, "between 1e-6 and 1e6", |value| (1e-6..=1e6).contains(&value))
    }

    fn rating(&self, column: usize, name: &str) -> Result<f64, Fault> {
        self.checked(column, name, "zero or positive", |value| value >= 0.0).map(huge_as_infinite)
    }

    /// The interval between two `(column, name)`, divided by `base`.
    fn limits(&self, lower: (usize, &str), upper: (usize, &str), base: f64) -> Result<Limits, Fault> {
        let min = self.checked(lower.0, lower.1, "a number below infinity", |value| value <= LARGEST)?;
        let max = self.checked(upper.0, upper.1, "a number above minus infinity", |value| value >= -LARGEST)?;
        if min > max {
            return Err(self.fault(format!("{} ({min}) is above {} ({max})", lower.1, upper.1)));
        }
        Ok(Limits { min: huge_as_infinite(min) / base, max: huge_as_infinite(max) / base })
    }

    fn voltage_limits(&self, lower: (usize, &str), upper: (usize, &str)) -> Result<Limits, Fault> {
        self.checked(upper.0, upper.1, "positive", |value| value > 0.0)?;
        self.limits(lower, upper, 1.0).map(|limits| Limits { min: limits.min.max(0.0), ..limits })
    }

    /// From degrees. A side is open from 360 on, and two zeros mean no limit.
    fn angle_limits(&self, lower: (usize, &str), upper: (usize, &str)) -> Result<Limits, Fault> {
        let degrees = self.limits(lower, upper, 1.0)?;
        let applies = |is_near: bool| is_near && degrees != Limits::default();
        Ok(Limits {
            min: if applies(degrees.min > -360.0) { degrees.min.to_radians() } else { Limits::OPEN.min },
            max: if applies(degrees.max < 360.0) { degrees.max.to_radians() } else { Limits::OPEN.max },
        })
    }

    /// `(g, b)` from a resistance in `column` and a reactance in the next.
    fn admittance(&self, column: usize) -> Result<(f64, f64), Fault> {
        self.admittance_of(self.finite(column, "the resistance")?, self.finite(column + 1, "the reactance")?)
    }

    fn admittance_of(&self, r: f64, x: f64) -> Result<(f64, f64), Fault> {
        let squared = r * r + x * x;
        if squared < LARGEST.powi(-2) {
            return Err(
                self.fault("a branch of zero impedance is not supported; merge its buses or give it a reactance")
            );
        }
        Ok((r / squared, -x / squared))
    }

    fn distinct_ends(&self, from: u64, to: u64) -> Result<(), Fault> {
        if from == to { Err(self.fault(format!("the branch joins bus {from} to itself"))) } else { Ok(()) }
    }
}

fn huge_as_infinite(value: f64) -> f64 {
    if value.abs() > LARGEST { f64::INFINITY.copysign(value) } else { value }
}

pub fn number_in(text: &str, line: usize, column: usize, name: &str) -> Result<f64, Fault> {
    parse_number(text)
        .ok_or_else(|| Fault::at(line, format!("{name} (column {column}) is {}, not a number", quoted(text))))
}

/// Refuses to add to `count` things when that would pass the limit.
pub fn room_for_another(count: usize, line: usize, things: &str) -> Result<(), Fault> {
    if count < MAX_RECORDS {
        Ok(())
    } else {
        Err(Fault::at(line, format!("more {things} than the limit of {MAX_RECORDS}")))
    }
}

/// A cost from `(MW, cost)` points. A point that repeats an output, or is above the curve by rounding, is dropped.
pub fn piecewise_cost(points: &[(f64, f64)], base_mva: f64, line: usize) -> Result<Cost, Fault> {
    if let Some(pair) = points.windows(2).find(|pair| pair[1].0 < pair[0].0) {
        return Err(Fault::at(line, format!("the cost curve's outputs fall from {} to {}", pair[0].0, pair[1].0)));
    }
    let mut points = points.to_vec();
    points.dedup_by(|next, kept| next.0 - kept.0 <= 1e-12 * kept.0.abs().max(1.0));
    match points[..] {
        [] => return Err(Fault::at(line, "the cost curve has no points")),
        // The curve of a unit whose output is fixed.
        [(_, cost)] => return Ok(Cost::Polynomial(vec![cost])),
        _ => {}
    }
    let hull = lower_hull(&points);
    let rounding = COST_ROUNDING * points.iter().fold(0.0, |largest, point| point.1.abs().max(largest));
    for &point in &points {
        let right = hull.partition_point(|corner| corner.0 < point.0).max(1);
        if height_above(point, hull[right - 1], hull[right]) > rounding {
            let cause = format!("a nonconvex piecewise-linear cost is not supported: its slope falls at {}", point.0);
            return Err(Fault::at(line, cause));
        }
    }
    Ok(Cost::Piecewise(hull.into_iter().map(|(output, cost)| (output / base_mva, cost)).collect()))
}

fn lower_hull(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut hull = Vec::with_capacity(points.len());
    for &point in points {
        while matches!(hull[..], [.., left, middle] if height_above(middle, left, point) > 0.0) {
            hull.pop();
        }
        hull.push(point);
    }
    hull
}

fn height_above(point: (f64, f64), left: (f64, f64), right: (f64, f64)) -> f64 {
    point.1 - left.1 - (right.1 - left.1) * ((point.0 - left.0) / (right.0 - left.0))
}

/// A cost from coefficients of MW, constant first.
pub fn polynomial_cost(mut coefficients: Vec<f64>, base_mva: f64, line: usize) -> Result<Cost, Fault> {
    const MAX_DEGREE: usize = 10;
    let degree = coefficients.iter().rposition(|&coefficient| coefficient != 0.0).unwrap_or(0);
    if degree > MAX_DEGREE {
        return Err(Fault::at(line, format!("the cost has degree {degree}, above the limit of {MAX_DEGREE}")));
    }
    coefficients.resize(degree + 1, 0.0);
    Ok(Cost::Polynomial(coefficients.iter().zip(0..).map(|(c, power)| c * base_mva.powi(power)).collect()))
}
