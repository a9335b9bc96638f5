//! Costs for a case that has none of its own: a CSV table, or the distance from the file's own outputs.

use std::collections::HashMap;

use super::checks::{LARGEST, parse_number, piecewise_cost, polynomial_cost, room_for_another};
use super::diagnostics::quoted;
use super::psse::records::unit_key;
use super::{Catalogue, Fault, Warnings};
use crate::network::{Cost, Network};

/// The columns, each with the headings that it may have.
const COLUMNS: [&[&str]; 8] = [
    &["bus", "ibus", "busnumber"],
    &["id", "unit", "machid"],
    &["gen", "generator", "row"],
    &["c0", "constant"],
    &["c1", "linear", "price", "marginalcost"],
    &["c2", "quadratic"],
    &["mw", "pmw"],
    &["cost"],
];
const BUS: usize = 0;
const ID: usize = 1;
const ROW: usize = 2;
const TERMS: [usize; 3] = [3, 4, 5];
const OUTPUT: usize = 6;
const COST: usize = 7;
/// Title lines may come before the headings.
const MAX_TITLES: usize = 10;

/// Each MW that a generator moves costs 1.
pub fn price_redispatch(network: &mut Network) {
    for generator in &mut network.generators {
        let (p, cost) = (generator.stored.p, network.base_mva);
        let step = p.abs().max(1.0);
        generator.p_cost = Cost::Piecewise(vec![(p - step, step * cost), (p, 0.0), (p + step, step * cost)]);
    }
}

struct Entry {
    line: usize,
    /// By [`COLUMNS`]; empty where the table has no such column.
    fields: [String; 8],
    has_decimal_comma: bool,
}

/// Sets the cost of every generator in service.
pub fn apply(text: &str, network: &mut Network, catalogue: &Catalogue, warnings: &mut Warnings) -> Result<(), Fault> {
    let (mut by_id, mut by_bus) = (HashMap::new(), HashMap::<u64, Vec<usize>>::new());
    for (position, listed) in catalogue.generators.iter().enumerate() {
        by_id.insert(unit_key(listed.bus, &listed.id), position);
        by_bus.entry(listed.bus).or_default().push(position);
    }
    let mut entries: Vec<Vec<Entry>> = catalogue.generators.iter().map(|_| Vec::new()).collect();
    for entry in table(text, warnings)? {
        let whole = |column| entry.number(column).map(|number| number.filter(|n| n.fract() == 0.0).map(|n| n as u64));
        let (bus, id) = (whole(BUS)?, entry.fields[ID].trim_matches(['\'', ' ']));
        // A spreadsheet may write the id 1 as 1.0.
        let id = id
            .split_once(['.', ','])
            .filter(|(_, rest)| rest.bytes().all(|digit| digit == b'0'))
            .map_or(id, |(whole, _)| whole);
        let found = match (whole(ROW)?, bus, bus.and_then(|bus| by_bus.get(&bus)).map(Vec::as_slice)) {
            (Some(row), ..) => (row as usize).checked_sub(1).filter(|&at| {
                catalogue.generators.get(at).is_some_and(|listed| bus.is_none_or(|bus| bus == listed.bus))
            }),
            (_, _, Some(&[only])) if id.is_empty() => Some(only),
            (_, Some(bus), Some(_)) if id.is_empty() => {
                return Err(Fault::at(
                    entry.line,
                    format!("bus {bus} has several generators, so this row needs an id"),
                ));
            }
            (_, bus, _) => bus.and_then(|bus| by_id.get(&unit_key(bus, id)).copied()),
        };
        let hint = if catalogue.has_ids { "" } else { "; in this case a generator's id is its row" };
        entries[found.ok_or_else(|| Fault::at(entry.line, format!("the case has no such generator{hint}")))?]
            .push(entry);
    }
    for (listed, entries) in catalogue.generators.iter().zip(entries) {
        let Some(generator) = listed.index.map(|index| &mut network.generators[index]) else { continue };
        let last = entries.last().ok_or_else(|| Fault::whole(format!("{listed} has no cost")))?;
        (generator.p_cost, generator.q_cost) = (cost(&entries, last.line, network.base_mva)?, None);
    }
    Ok(())
}

/// One row of coefficients, or a row for each point.
fn cost(entries: &[Entry], line: usize, base_mva: f64) -> Result<Cost, Fault> {
    let mut points = Vec::new();
    for entry in entries {
        let terms = [entry.number(TERMS[0])?, entry.number(TERMS[1])?, entry.number(TERMS[2])?];
        match (entry.number(OUTPUT)?, entry.number(COST)?, terms != [None; 3]) {
            (Some(output), Some(cost), false) if entries.len() > 1 => points.push((output, cost)),
            (None, None, true) if entries.len() == 1 => {
                return polynomial_cost(terms.map(|c| c.unwrap_or(0.0)).into(), base_mva, line);
            }
            _ => {
                let cause = "a generator needs either one row with `c2`, `c1` or `c0`, or several with `mw` and `cost`";
                return Err(Fault::at(entry.line, cause));
            }
        }
    }
    piecewise_cost(&points, base_mva, line)
}

impl Entry {
    fn number(&self, column: usize) -> Result<Option<f64>, Fault> {
        let (text, name) = (&self.fields[column], COLUMNS[column][0]);
        let number =
            if self.has_decimal_comma { parse_number(&text.replacen(',', ".", 1)) } else { parse_number(text) };
        match number.filter(|number| number.abs() <= LARGEST) {
            None if !text.is_empty() => {
                Err(Fault::at(self.line, format!("`{name}` is {}, not a plain number", quoted(text))))
            }
            number => Ok(number),
        }
    }
}

/// The column of a heading such as `Price ($/MWh)`.
fn column_of(heading: &str) -> Option<usize> {
    let name = heading.split(['(', '[']).next()?.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
    COLUMNS.iter().position(|headings| headings.contains(&name.as_str()))
}

fn table(text: &str, warnings: &mut Warnings) -> Result<Vec<Entry>, Fault> {
    let reader = |delimiter: u8| {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All).comment(Some(b'#'));
        builder
            .from_reader(text.as_bytes())
            .into_records()
            .flatten()
            .filter(|row| row.iter().any(|field| !field.is_empty()))
    };
    let names_generator = |row: &csv::StringRecord| {
        let columns: Vec<usize> = row.iter().filter_map(column_of).collect();
        columns.len() > 1 && (columns.contains(&BUS) || columns.contains(&ROW))
    };
    let found = b",;\t|".iter().find_map(|&delimiter| {
        Some((delimiter, reader(delimiter).take(MAX_TITLES).position(|row| names_generator(&row))?))
    });
    let expected = "expected headings such as `bus,id,c2,c1,c0`, `bus,id,price` or `bus,id,mw,cost`";
    let (delimiter, titles) = found.ok_or_else(|| Fault::at(1, expected))?;
    let mut rows = reader(delimiter).skip(titles);
    let (headings, mut places) = (rows.next().unwrap_or_default(), [None; 8]);
    let line_of = |row: &csv::StringRecord| row.position().map_or(1, |position| position.line() as usize);
    for (place, heading) in headings.iter().enumerate().filter(|(_, heading)| !heading.is_empty()) {
        match column_of(heading).map(|column| places[column].replace(place)) {
            Some(Some(_)) => {
                return Err(Fault::at(line_of(&headings), format!("the column {} is there twice", quoted(heading))));
            }
            Some(None) => {}
            None => warnings.add(line_of(&headings), format_args!("the column {}", quoted(heading)), "is ignored"),
        }
    }
    // Without points, a cost is that of one MWh.
    if places[OUTPUT].is_none() && places[TERMS[1]].is_none() {
        places[TERMS[1]] = places[COST].take();
    }
    let mut entries = Vec::new();
    for row in rows {
        let line = line_of(&row);
        room_for_another(entries.len(), line, "rows")?;
        if row.iter().skip(headings.len()).any(|field| !field.is_empty())
            || places.iter().flatten().any(|&place| place >= row.len())
        {
            return Err(Fault::at(
                line,
                format!("the row has {} fields, but the headings have {}", row.len(), headings.len()),
            ));
        }
        let fields = places.map(|place| place.map_or("", |place| &row[place]).to_owned());
        let [has_term, lacks_term] = [false, true]
            .map(|is_empty| TERMS.iter().any(|&term| places[term].is_some() && fields[term].is_empty() == is_empty));
        if has_term && lacks_term {
            warnings.add(line, "this row", "has an empty coefficient, which is taken for 0");
        }
        entries.push(Entry { line, fields, has_decimal_comma: delimiter == b';' });
    }
    require_one_decimal_mark(&entries).map(|()| entries)
}

/// Beside a decimal comma, a point would group thousands.
fn require_one_decimal_mark(entries: &[Entry]) -> Result<(), Fault> {
    let with =
        |mark: char| entries.iter().find(|entry| entry.fields[TERMS[0]..].iter().any(|field| field.contains(mark)));
    match (with(','), with('.')) {
        (Some(comma), Some(point)) => Err(Fault::at(
            comma.line.max(point.line),
            "the numbers have both commas and points; write them without separators of thousands",
        )),
        _ => Ok(()),
    }
}
