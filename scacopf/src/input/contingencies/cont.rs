//! ExaGO's lists: `number, type, bus, from, to, 'id', status, probability`. Rows with one number fail together.

use super::blocks::{Block, Grouped};
use super::events::Event;
use crate::input::checks::{LARGEST, Row};
use crate::input::psse::records::{Record, Records};
use crate::input::{DeviceKind, Fault};

pub fn is_cont(text: &str) -> bool {
    rows(text)
        .next()
        .is_some_and(|first| first.field_count() >= 5 && (1..=5).all(|column| first.is_bare_number(column)))
}

fn rows(text: &str) -> impl Iterator<Item = Record<'_>> {
    let mut records = Records::new(text);
    std::iter::from_fn(move || records.next_record()).filter(|record| !record.text(1).starts_with(['#', '%']))
}

pub fn parse(text: &str) -> Result<Vec<Block<Event>>, Fault> {
    let mut grouped = Grouped::new();
    for row in rows(text) {
        let (bus, id) = (row.whole(3, "the bus")?, row.id(6).to_ascii_uppercase());
        let event = match row.whole(2, "the type")? {
            1 => Event::Generator { bus, id },
            2 | 3 => Event::Branch { from: row.whole(4, "the from bus")?, to: row.whole(5, "the to bus")?, id },
            4 => Event::Device { kind: DeviceKind::Load, bus, id: Some(id) },
            other => {
                return Err(
                    row.fault(format!("type {other} is not 1 (generator), 2 (branch), 3 (transformer) or 4 (load)"))
                );
            }
        };
        row.checked(7, "the status", "0, since a contingency cannot connect anything", |status| status == 0.0)?;
        if !row.text(9).is_empty() {
            return Err(row.fault("the row has more than 8 fields"));
        }
        let probability =
            row.checked(8, "the probability", "zero or positive", |value| (0.0..=LARGEST).contains(&value))?;
        grouped.add(row.whole(1, "the number")?.to_string(), row.line, probability, vec![event])?;
    }
    Ok(grouped.blocks)
}
