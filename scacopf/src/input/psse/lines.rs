//! The lines and system switching devices of a PSS/E case.

use super::builder::{Builder, Dialect};
use super::records::Record;
use crate::input::Fault;
use crate::input::checks::{JUMPER, Row, is_jumper};
use crate::network::Branch;

pub fn add(builder: &mut Builder) -> Result<(), Fault> {
    let sections = builder.sections;
    let key = |record: &Record| Ok(((record.bus(1)?, record.bus(2)?, record.id(3).to_ascii_uppercase()), record.line));
    for record in builder.distinct("line", &sections.lines, key)? {
        let status = sections.line_columns(record).end_shunts + 4;
        add_between(builder, record, record.is_on(status, "ST")?, line)?;
    }
    for record in builder.distinct("switching device", &sections.switches, key)? {
        // Status 2 is stuck closed.
        add_between(builder, record, record.whole_or(17, "STAT", 1)? != 0, switch)?;
    }
    Ok(())
}

fn add_between(
    builder: &mut Builder,
    record: &Record,
    is_on: bool,
    read: fn(&mut Builder, &Record) -> Result<Branch, Fault>,
) -> Result<(), Fault> {
    let ends = [builder.end(record, 1)?, builder.end(record, 2)?];
    let branch = match ends.map(|end| builder.live(record, end, is_on)) {
        [Some(from), Some(to)] if from == to => {
            let branch = read(builder, record)?;
            builder.warnings.add(record.line, "this branch", "joins a bus to itself, so only its shunts count");
            builder.network.buses[from].shunt_g += branch.magnetising_g + branch.end_g;
            builder.network.buses[from].shunt_b += branch.charging + branch.magnetising_b + branch.end_b;
            None
        }
        [Some(from), Some(to)] => Some(Branch { from, to, ..read(builder, record)? }),
        _ => None,
    };
    if branch.as_ref().is_some_and(is_jumper) {
        builder.freeze("Switches and jumpers keep their reactance, where PSS/E joins their buses", ends[0].number);
    }
    builder.add_branch(ends.map(|end| end.number), record.id(3), branch);
    Ok(())
}

fn line(builder: &mut Builder, record: &Record) -> Result<Branch, Fault> {
    let columns = builder.sections.line_columns(record);
    let (resistance, mut reactance) = (record.number_or(4, "the resistance", 0.0)?, record.finite(5, "the reactance")?);
    if (resistance, reactance) == (0.0, 0.0) && builder.dialect == Dialect::Plain {
        builder.warnings.add(record.line, "this line", "has no impedance, and is given a reactance of 1e-4");
        reactance = JUMPER;
    }
    let (g, b) = record.admittance_of(resistance, reactance)?;
    let bare =
        Branch { g, b, charging: record.number_or(6, "B", 0.0)?, ..builder.rated(record, columns.rating, true)? };
    let shunt = |offset| record.number_or(columns.end_shunts + offset, "an end shunt", 0.0);
    let whole = Branch {
        magnetising_g: shunt(0)?,
        magnetising_b: shunt(1)?,
        end_g: shunt(2)?,
        end_b: shunt(3)?,
        ..bare.clone()
    };
    let messages = [
        "has end shunts (GI, BI, GJ, BJ), which the GO evaluator and --literal-raw ignore",
        "has end shunts (GI, BI, GJ, BJ), which the GO model ignores",
    ];
    Ok(if whole != bare && builder.follows_psse(record.line, "this line", messages) { whole } else { bare })
}

fn switch(builder: &mut Builder, record: &Record) -> Result<Branch, Fault> {
    let reactance = Some(record.number_or(4, "X", 0.0)?).filter(|&x| x != 0.0).unwrap_or(JUMPER);
    let (g, b) = record.admittance_of(0.0, reactance)?;
    Ok(Branch { g, b, ..builder.rated(record, 5, true)? })
}
