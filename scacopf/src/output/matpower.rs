//! A solved MATPOWER case: the user's own text with our state, flows and multipliers in it.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use super::Findings;
use crate::input::matpower::{Table, TableRow, Tables, column, function_name};
use crate::input::{Fault, Source};
use crate::model::prices::{Limit, Side};
use crate::model::{Grid, State};

const NOTE: &str = "% scacopf set ";

/// For each row of a table, the columns to set, in ascending order.
type Results = Vec<Vec<(usize, f64)>>;

struct Writer<'a> {
    findings: &'a Findings<'a>,
    /// The shadow prices of the base case.
    multipliers: HashMap<Limit, f64>,
}

/// `destination` names the function.
pub fn text(findings: &Findings, source: &Source, destination: &Path) -> Result<String, Fault> {
    let tables = Tables::parse(&source.text)?;
    let base_case = findings
        .prices()
        .into_iter()
        .flat_map(|prices| &prices.bindings)
        .filter(|binding| binding.contingency.is_none());
    let writer = Writer { findings, multipliers: base_case.map(|binding| (binding.limit, binding.price)).collect() };
    let results = [
        ("bus", writer.buses()),
        ("gen", writer.generators()),
        ("branch", writer.branches(tables.has_angle_limits())),
        ("dcline", writer.dc_lines(&tables.dc_line)),
        ("f", vec![vec![(1, findings.assessment.objective.unwrap_or(f64::NAN))]]),
    ];
    let results_of = |field: &str| results.iter().find(|(name, _)| *name == field).map_or(&[][..], |(_, rows)| rows);
    let text = if tables.is_editable && !source.is_transcript() {
        let rows = tables.fields.iter().flat_map(|(name, table)| table.rows().zip(results_of(name)));
        let edits = rows.flat_map(|(row, results)| edits(row, results));
        edited(&source.text, edits.chain(function_name(&source.text).zip(identifier(destination))).collect())
    } else {
        let name = identifier(destination).unwrap_or_else(|| "solved".to_owned());
        let fields = tables.fields.iter().filter(|(name, table)| name != "version" && !table.is_text);
        let fields: String = fields.map(|(name, table)| written_out(name, table, results_of(name))).collect();
        format!("function mpc = {name}\nmpc.version = '2';\n{fields}")
    };
    let multipliers =
        if findings.prices().is_some() { "LAM_P and LAM_Q include security" } else { "the multipliers are 0" };
    Ok(with_note(
        &text,
        &format!("{NOTE}the state, the flows and the multipliers; {multipliers}. Status: {}", findings.status()),
    ))
}

impl Writer<'_> {
    /// For each of `unit` per unit.
    fn multiplier(&self, limit: Option<Limit>, unit: f64) -> f64 {
        limit.and_then(|limit| self.multipliers.get(&limit)).map_or(0.0, |price| price * unit)
    }

    fn per_mw(&self, limit: Option<Limit>) -> f64 {
        self.multiplier(limit, 1.0 / self.findings.case.network.base_mva)
    }

    fn buses(&self) -> Results {
        let Findings { case, point, .. } = *self.findings;
        let row = |index: Option<usize>| {
            let state = index
                .iter()
                .flat_map(|&bus| [(column::VM, point.voltage[bus]), (column::VA, point.angle[bus].to_degrees())]);
            let prices = index.and_then(|bus| self.findings.nodal_prices(bus)).map_or([0.0; 2], |[p, q, _]| [p, q]);
            let limits =
                [Side::Max, Side::Min].map(|side| self.multiplier(index.map(|bus| Limit::Voltage(bus, side)), 1.0));
            state.chain((14..).zip(prices.into_iter().chain(limits))).collect()
        };
        case.catalogue.buses.iter().map(|listed| row(listed.index)).collect()
    }

    fn generators(&self) -> Results {
        let (findings, Findings { case, point, .. }) = (self.findings, self.findings);
        let row = |index: Option<usize>| {
            let state = index.iter().flat_map(|&g| {
                let voltage = point.voltage[case.network.generators[g].bus];
                [
                    (column::PG, findings.mega(point.p[g])),
                    (column::QG, findings.mega(point.q[g])),
                    (column::VG, voltage),
                ]
            });
            let both_sides = |limit: fn(usize, Side) -> Limit| {
                [Side::Max, Side::Min].map(|side| self.per_mw(index.map(|g| limit(g, side))))
            };
            state.chain((22..).zip([both_sides(Limit::Output), both_sides(Limit::Reactive)].concat())).collect()
        };
        case.catalogue.generators.iter().map(|listed| row(listed.index)).collect()
    }

    fn branches(&self, has_angle_limits: bool) -> Results {
        let Findings { case, point, .. } = *self.findings;
        let grid = Grid::new(&case.network);
        let (state, x) = (State::new(&grid, None), grid.pack(point));
        let row = |index: Option<usize>| {
            let open = [(12, -360.0), (13, 360.0)].into_iter().filter(|_| !has_angle_limits);
            let flows = index.map_or([0.0; 4], |k| state.flows(&x, k).map(|flow| self.findings.mega(flow)));
            let ratings = [0, 1].map(|end| self.per_mw(index.map(|k| Limit::Rating(k, end))));
            let angles = [Side::Min, Side::Max]
                .map(|side| self.multiplier(index.map(|k| Limit::Angle(k, side)), 1_f64.to_radians()));
            open.chain((14..).zip(flows.into_iter().chain(ratings).chain(angles))).collect()
        };
        case.catalogue.branches.iter().map(|listed| row(listed.index)).collect()
    }

    fn dc_lines(&self, table: &Table) -> Results {
        let (findings, Findings { case, point, .. }) = (self.findings, self.findings);
        let row = |link: &Option<usize>| {
            let Some(link) = link.map(|link| case.network.links[link]) else {
                return (18..24).map(|column| (column, 0.0)).collect();
            };
            let ends = [link.from, link.to];
            let powers = [-point.p[link.from], point.p[link.to], point.q[link.from], point.q[link.to]];
            let voltages = ends.map(|g| point.voltage[case.network.generators[g].bus]);
            // The transfer rises as the output of `from` falls and that of `to` rises.
            let transfer = [(Side::Max, Side::Min), (Side::Min, Side::Max)].map(|(from, to)| {
                self.per_mw(Some(Limit::Output(link.from, from))) + self.per_mw(Some(Limit::Output(link.to, to)))
            });
            let reactive = ends.map(|g| [Side::Min, Side::Max].map(|side| self.per_mw(Some(Limit::Reactive(g, side)))));
            let state = (4..).zip(powers.map(|power| findings.mega(power)).into_iter().chain(voltages));
            state.chain((18..).zip(transfer.into_iter().chain(reactive.concat()))).collect()
        };
        case.catalogue.dc_lines.iter().take(table.row_count()).map(row).collect()
    }
}

/// The row's values with its results, and zeros in any gap before them.
fn values(row: TableRow, results: &[(usize, f64)]) -> Vec<f64> {
    let mut values: Vec<f64> = row.cells.iter().map(|cell| cell.value).collect();
    values.resize(results.last().map_or(0, |last| last.0).max(values.len()), 0.0);
    results.iter().for_each(|&(column, value)| values[column - 1] = value);
    values
}

/// In full, so that reading it back loses nothing.
fn number(value: f64) -> String {
    if value == 0.0 { "0".to_owned() } else { format!("{value:?}").replace("inf", "Inf") }
}

fn edits(row: TableRow, results: &[(usize, f64)]) -> Vec<(Range<usize>, String)> {
    let present =
        results.iter().filter_map(|&(column, value)| Some((row.cells.get(column - 1)?.span(), number(value))));
    let added: String =
        values(row, results)[row.cells.len()..].iter().map(|&value| format!("\t{}", number(value))).collect();
    present.chain(row.cells.last().map(|last| (last.span().end..last.span().end, added))).collect()
}

fn written_out(name: &str, table: &Table, results: &[Vec<(usize, f64)>]) -> String {
    let line = |(nth, row)| {
        let numbers = values(row, results.get(nth).map_or(&[], Vec::as_slice)).into_iter().map(number);
        numbers.collect::<Vec<_>>().join("\t")
    };
    match &table.rows().enumerate().map(line).collect::<Vec<_>>()[..] {
        [only] if table.scalar().is_some() => format!("mpc.{name} = {only};\n"),
        rows => format!("mpc.{name} = [\n{}];\n", rows.iter().map(|row| format!("\t{row};\n")).collect::<String>()),
    }
}

/// MATLAB expects a function to be named after its file.
fn identifier(file: &Path) -> Option<String> {
    let stem = file.file_stem()?.to_str()?;
    let is_valid = stem.starts_with(|c: char| c.is_ascii_alphabetic())
        && stem.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    is_valid.then(|| stem.to_owned())
}

fn edited(original: &str, mut edits: Vec<(Range<usize>, String)>) -> String {
    edits.sort_by_key(|(span, _)| span.start);
    let (mut text, mut copied) = (String::with_capacity(original.len()), 0);
    for (span, replacement) in edits {
        text.extend([&original[copied..span.start], &replacement]);
        copied = span.end;
    }
    text + &original[copied..]
}

/// At the end, so that every line keeps its number, and in place of the note of an earlier solve.
fn with_note(text: &str, note: &str) -> String {
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let mut noted: String = text.split_inclusive('\n').filter(|line| !line.starts_with(NOTE)).collect();
    if !noted.ends_with('\n') {
        noted += newline;
    }
    noted + note + newline
}
