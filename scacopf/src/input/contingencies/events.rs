//! The events of a CON file: the GO Competition's two, and PSS/E's for branches, units, buses, loads and shunts.

use super::blocks::{Edit, Quantity};
use crate::input::DeviceKind;
use crate::input::checks::{LARGEST, parse_number};

/// Ids are in upper case.
#[derive(Clone)]
pub enum Event {
    Generator {
        bus: u64,
        id: String,
    },
    Branch {
        from: u64,
        to: u64,
        id: String,
    },
    /// The whole transformer, or only the winding at the first bus.
    ThreeWinding {
        buses: [u64; 3],
        id: String,
        is_whole: bool,
    },
    /// All of that kind at the bus, if there is no id.
    Device {
        kind: DeviceKind,
        bus: u64,
        id: Option<String>,
    },
    DcLine(String),
    Bus(u64),
    AllGenerators(u64),
    SwitchedShunt(u64),
    Adjust(u64, Quantity, Edit),
}

pub fn event(words: &[&str]) -> Option<Event> {
    match *words {
        ["OPEN" | "TRIP" | "DISCONNECT" | "REMOVE", ref element @ ..] => removal(element),
        ["BLOCK", "TWOTERMDC" | "VSCDC" | "MULTITERMDC" | "DCLINE" | "FACTS", name] => Some(Event::DcLine(name.into())),
        [verb, "BUS", bus, ref change @ ..] => adjustment(verb, bus.parse().ok()?, change),
        _ => None,
    }
}

fn removal(words: &[&str]) -> Option<Event> {
    let kind = |word| if word == "LOAD" { DeviceKind::Load } else { DeviceKind::Shunt };
    Some(match *words {
        ["BUS", bus] => Event::Bus(bus.parse().ok()?),
        ["UNIT" | "MACHINE", id, "FROM" | "AT", "BUS", bus] => {
            Event::Generator { bus: bus.parse().ok()?, id: id.into() }
        }
        ["SWSHUNT", "FROM" | "AT", "BUS", bus] => Event::SwitchedShunt(bus.parse().ok()?),
        [word @ ("LOAD" | "SHUNT"), ref id @ .., "FROM" | "AT", "BUS", bus] if id.len() <= 1 => {
            Event::Device { kind: kind(word), bus: bus.parse().ok()?, id: id.first().map(|&id| id.into()) }
        }
        [word @ ("BRANCH" | "LINE" | "TRANSFORMER" | "THREEWINDING"), "FROM" | "AT", ref ends @ ..] => {
            return branch(ends, word != "THREEWINDING");
        }
        _ => return None,
    })
}

/// From `[BUS] i TO [BUS] j [TO [BUS] k] [CIRCUIT c]`.
pub fn branch(words: &[&str], is_whole: bool) -> Option<Event> {
    let (ends, id) = match *words {
        // ExaGO's own examples have the last spelling.
        [ref ends @ .., "CIRCUIT" | "CKT" | "CIRCUT", id] => (ends, id.to_owned()),
        _ => (words, "1".to_owned()),
    };
    let bus = |end: &[&str]| if let ["BUS", bus] | [bus] = end { bus.parse().ok() } else { None };
    match ends.split(|&word| word == "TO").map(bus).collect::<Option<Vec<u64>>>()?[..] {
        [from, to] if is_whole => Some(Event::Branch { from, to, id }),
        [first, second, third] => Some(Event::ThreeWinding { buses: [first, second, third], id, is_whole }),
        _ => None,
    }
}

fn adjustment(verb: &str, bus: u64, words: &[&str]) -> Option<Event> {
    let (what, rest) = words.split_at(words.iter().position(|word| ["TO", "BY"].contains(word))?);
    let (amount, unit) = match *rest {
        [_, amount, unit] => (amount, unit),
        [_, amount] => (amount.strip_suffix('%')?, "%"),
        _ => return None,
    };
    let (amount, is_share) =
        (parse_number(amount).filter(|amount| amount.abs() <= LARGEST)?, ["PERCENT", "%"].contains(&unit));
    let change = |sign: f64| if is_share { Edit::Scale(1.0 + sign * amount / 100.0) } else { Edit::Add(sign * amount) };
    let edit = match (verb, rest[0]) {
        ("SET", "TO") if is_share => Edit::Scale(amount / 100.0),
        ("SET", "TO") => Edit::Set(amount),
        ("INCREASE" | "RAISE" | "CHANGE" | "ALTER" | "MODIFY", "BY") => change(1.0),
        ("DECREASE" | "REDUCE", "BY") => change(-1.0),
        _ => return None,
    };
    let quantity = match (what, unit) {
        (["LOAD"], "MW" | "PERCENT" | "%") => Quantity::Load,
        (["ACTIVE", "LOAD"], "MW" | "PERCENT" | "%") => Quantity::RealLoad,
        (["REACTIVE", "LOAD"], "MVAR" | "PERCENT" | "%") | (["LOAD"], "MVAR") => Quantity::ReactiveLoad,
        (["SHUNT"], "MVAR" | "PERCENT" | "%") => Quantity::Susceptance,
        (["GENERATION"], "MW" | "PERCENT" | "%") if [Edit::Set(0.0), Edit::Scale(0.0)].contains(&edit) => {
            return Some(Event::AllGenerators(bus));
        }
        _ => return None,
    };
    Some(Event::Adjust(bus, quantity, edit))
}
