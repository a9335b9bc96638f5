//! Equipment that the model has no equations for. It is held at the power that balances its buses in the file's stored
//! solution, and refused if the file holds none.

use super::builder::Builder;
use super::records::Record;
use crate::input::stored::Balance;
use crate::input::{DeviceKind, Fault};
use crate::network::BusChange;

pub struct Terminal {
    line: usize,
    bus: usize,
    name: String,
    unknown: Unknown,
}

enum Unknown {
    /// With the warning for a case that is not solved.
    Reactive(&'static str),
    /// With what the device is.
    Both(&'static str),
}

impl Terminal {
    pub fn reactive_only(line: usize, bus: usize, name: &str, if_unsolved: &'static str) -> Self {
        Self { line, bus, name: name.to_owned(), unknown: Unknown::Reactive(if_unsolved) }
    }
}

pub fn terminals(builder: &mut Builder) -> Result<Vec<Terminal>, Fault> {
    let (sections, mut terminals) = (builder.sections, Vec::new());
    let mut add = |device: &'static str, head: &Record, is_on: bool, places: &[(&Record, usize)]| {
        if !is_on {
            builder.warnings.add(head.line, format_args!("this {device}"), "is out of service, and is left out");
            return Ok(());
        }
        for &(record, column) in places.iter().filter(|(record, column)| !["", "0"].contains(&record.text(*column))) {
            let (end, name) = (builder.end(record, column)?, head.text(1).to_owned());
            let bus = builder.live(record, end, true);
            terminals.extend(bus.map(|bus| Terminal { line: head.line, bus, name, unknown: Unknown::Both(device) }));
        }
        Ok(())
    };
    for lines in &sections.multi_terminal {
        let converters: Vec<_> = lines[1..].iter().map(|converter| (converter, 1)).collect();
        add("multi-terminal DC line", &lines[0], lines[0].whole_or(5, "MDC", 0)? != 0, &converters)?;
    }
    for record in &sections.facts {
        add("FACTS device", record, record.whole_or(4, "MODE", 1)? != 0, &[(record, 2), (record, 3)])?;
    }
    for record in &sections.induction_machines {
        add("induction machine", record, record.is_on(3, "STAT")?, &[(record, 1)])?;
    }
    Ok(terminals)
}

pub fn add(builder: &mut Builder, terminals: &[Terminal]) -> Result<(), Fault> {
    if terminals.is_empty() {
        return Ok(());
    }
    let mut balance = Balance::of(&builder.network);
    let is_solved = balance.is_solved_but_for(terminals.iter().map(|terminal| terminal.bus));
    for Terminal { line, bus, name, unknown } in terminals {
        let number = builder.network.buses[*bus].number;
        let surplus = &mut balance.surplus[balance.nodes[*bus]];
        let load_p = match (unknown, is_solved) {
            (Unknown::Both(device), false) => {
                let cause =
                    "is in service, which is supported only in a solved case; the stored voltages are no solution";
                return Err(Fault::at(*line, format!("this {device} {cause}")));
            }
            (Unknown::Reactive(warning), false) => {
                builder.warnings.add(*line, "this converter", warning);
                continue;
            }
            (Unknown::Both(device), true) => {
                builder.warnings.add(
                    *line,
                    format_args!("this {device}"),
                    "is held at the power of the stored solution",
                );
                builder
                    .freeze("Multi-terminal DC lines, FACTS devices and induction machines keep their power", number);
                std::mem::take(&mut surplus[0])
            }
            (Unknown::Reactive(_), true) => 0.0,
        };
        let part = BusChange { bus: *bus, load_p, load_q: std::mem::take(&mut surplus[1]), ..BusChange::default() };
        builder.add_device(DeviceKind::DcTerminal, number, name.clone(), Some(part));
    }
    Ok(())
}
