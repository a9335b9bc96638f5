//! The buses of a PSS/E case, and the loads, shunts and generators at them.

use super::builder::{Builder, Dialect, End};
use super::records::{Record, unit_key};
use super::sections::SwitchedShuntColumns;
use crate::input::checks::Row;
use crate::input::{DeviceKind, Fault, ListedBus, ListedGenerator};
use crate::network::{Bus, BusChange, Generator, Limits, SetPoint, StoredBus};

const DEFAULT_VOLTAGE: Limits = Limits { min: 0.9, max: 1.1 };
/// In MW or Mvar.
const DEFAULT_OUTPUT: Limits = Limits { min: -9999.0, max: 9999.0 };

pub fn add(builder: &mut Builder) -> Result<(), Fault> {
    let sections = builder.sections;
    let unit = |record: &Record| Ok((unit_key(record.bus(1)?, &record.id(2)), record.line));
    for record in builder.distinct("bus", &sections.buses, |bus| Ok((bus.whole(1, "the bus number")?, bus.line)))? {
        add_bus(builder, record)?;
    }
    for record in builder.distinct("load", &sections.loads, unit)? {
        add_load(builder, record)?;
    }
    for record in builder.distinct("fixed shunt", &sections.fixed_shunts, unit)? {
        add_fixed_shunt(builder, record)?;
    }
    for record in builder.distinct("generator", &sections.generators, unit)? {
        add_generator(builder, record)?;
    }
    let columns = sections.switched_shunt_columns();
    let key = |record: &Record| Ok(((record.bus(1)?, columns.id.map(|id| record.id(id))), record.line));
    for record in builder.distinct("switched shunt", &sections.switched_shunts, key)? {
        add_switched_shunt(builder, record, &columns)?;
    }
    Ok(())
}

fn add_bus(builder: &mut Builder, record: &Record) -> Result<(), Fault> {
    let number = record.whole(1, "the bus number")?;
    // Some programs mark a generator bus at its reactive limit as type -2.
    let kind = record.number_or(4, "IDE", 1.0)?.abs();
    if ![1.0, 2.0, 3.0, 4.0].contains(&kind) && builder.dialect == Dialect::Plain {
        return Err(record.fault(format!("IDE (column 4) is {kind} but must be 1, 2, 3 or 4")));
    }
    if (10..=13).any(|column| record.text(column).is_empty()) {
        builder.warnings.add(record.line, format_args!("bus {number}"), "lacks voltage limits, so 0.9 and 1.1 apply");
    }
    let voltage = |lower: (usize, &str), upper: (usize, &str)| {
        let limits = record.limits_or(lower, upper, DEFAULT_VOLTAGE, 1.0)?;
        if limits.max <= 0.0 {
            return Err(record.fault(format!("{} (column {}) must be positive", upper.1, upper.0)));
        }
        Ok(Limits { min: limits.min.max(0.0), ..limits })
    };
    let bus = Bus {
        number,
        is_reference: kind == 3.0,
        area: record.whole_or(5, "AREA", 1)?,
        voltage: voltage((11, "NVLO"), (10, "NVHI"))?,
        emergency_voltage: voltage((13, "EVLO"), (12, "EVHI"))?,
        stored: StoredBus {
            voltage: record.number_or(8, "VM", 1.0)?,
            angle: record.number_or(9, "VA", 0.0)?.to_radians(),
            switched_b: 0.0,
            holds_voltage: kind != 1.0,
        },
        ..Bus::default()
    };
    // The competition's solution files list every bus, so there a disconnected one stays, with nothing at it.
    let index = (kind != 4.0 || builder.dialect != Dialect::Plain).then_some(builder.network.buses.len());
    let is_connected = kind != 4.0 || builder.dialect == Dialect::Literal;
    let base_kv = record.number_or(3, "BASKV", 0.0)?;
    builder.ends.insert(number, End { number, base_kv, index: index.filter(|_| is_connected) });
    let (zone, owner) = (record.whole_or(6, "ZONE", 1)?, record.whole_or(7, "OWNER", 1)?);
    let name = record.text(2).to_owned();
    builder.catalogue.buses.push(ListedBus { number, name, base_kv, area: bus.area, zone, owner, index });
    builder.network.buses.extend(index.map(|_| bus));
    Ok(())
}

fn add_load(builder: &mut Builder, record: &Record) -> Result<(), Fault> {
    let (end, base_mva) = (builder.end(record, 1)?, builder.network.base_mva);
    let power = |column, name| record.number_or(column, name, 0.0).map(|value| value / base_mva);
    let mut part = None;
    if let Some(bus) = builder.live(record, end, record.is_on(3, "STATUS")?) {
        let mut constant = BusChange { bus, load_p: power(6, "PL")?, load_q: power(7, "QL")?, ..BusChange::default() };
        if builder.sections.version >= 34 && record.number_or(17, "DGENM", 0.0)? != 0.0 {
            constant.load_p -= power(15, "DGENP")?;
            constant.load_q -= power(16, "DGENQ")?;
        }
        let (current_p, current_q) = (power(8, "IP")?, power(9, "IQ")?);
        // YQ has the sign of a shunt: it is negative for an inductive load.
        let whole =
            BusChange { current_p, current_q, shunt_g: power(10, "YP")?, shunt_b: power(11, "YQ")?, ..constant };
        let messages = [
            "has constant-current or constant-admittance parts, which the GO evaluator and --literal-raw ignore",
            "has constant-current or constant-admittance parts, which the GO model ignores",
        ];
        let subject = format_args!("the load at bus {}", end.number);
        part = Some(if whole != constant && builder.follows_psse(record.line, subject, messages) {
            whole
        } else {
            constant
        });
    }
    builder.add_device(DeviceKind::Load, end.number, record.id(2), part);
    Ok(())
}

fn add_fixed_shunt(builder: &mut Builder, record: &Record) -> Result<(), Fault> {
    let (end, base_mva) = (builder.end(record, 1)?, builder.network.base_mva);
    let mut part = None;
    // PSS/E 35 writes a status of 1 as 1e-7 here in RAWX.
    let is_on = record.number_or(3, "STATUS", 1.0)? == 1e-7 || record.is_on(3, "STATUS")?;
    if let Some(bus) = builder.live(record, end, is_on) {
        let (g, b) = (record.number_or(4, "GL", 0.0)?, record.number_or(5, "BL", 0.0)?);
        part = Some(BusChange { bus, shunt_g: g / base_mva, shunt_b: b / base_mva, ..BusChange::default() });
    }
    builder.add_device(DeviceKind::Shunt, end.number, record.id(2), part);
    Ok(())
}

fn add_generator(builder: &mut Builder, record: &Record) -> Result<(), Fault> {
    let (end, id, columns) = (builder.end(record, 1)?, record.id(2), builder.sections.generator_columns());
    let bus = builder.live(record, end, record.is_on(columns.status, "STAT")?);
    let index = bus.map(|_| builder.network.generators.len());
    builder.catalogue.generators.push(ListedGenerator { bus: end.number, id: id.clone(), index });
    let Some(bus) = bus else { return Ok(()) };
    let mut voltage = record.number_or(7, "VS", 1.0)?;
    if ![0.0, end.number as f64].contains(&record.number_or(8, "IREG", 0.0)?) {
        builder.freeze("Generators that regulate a remote bus hold their own at its stored voltage", end.number);
        voltage = builder.network.buses[bus].stored.voltage;
    }
    let base_mva = builder.network.base_mva;
    let (p, q) = (record.number_or(3, "PG", 0.0)? / base_mva, record.number_or(4, "QG", 0.0)? / base_mva);
    let mut reactive = record.limits_or((6, "QB"), (5, "QT"), DEFAULT_OUTPUT, base_mva)?;
    // PSS/E does not hold a swing bus to its limits, so many files give none.
    if builder.dialect == Dialect::Plain && builder.network.buses[bus].is_reference && reactive == Limits::default() {
        builder.warnings.add(record.line, "this swing generator", "has QT = QB = 0, which is taken for no limit");
        reactive = Limits { min: DEFAULT_OUTPUT.min / base_mva, max: DEFAULT_OUTPUT.max / base_mva };
    }
    builder.network.generators.push(Generator {
        bus,
        id,
        p: record.limits_or((columns.p_min, "PB"), (columns.p_max, "PT"), DEFAULT_OUTPUT, base_mva)?,
        q: reactive,
        stored: SetPoint { p, q, voltage },
        ..Generator::default()
    });
    Ok(())
}

fn add_switched_shunt(builder: &mut Builder, record: &Record, columns: &SwitchedShuntColumns) -> Result<(), Fault> {
    let end = builder.end(record, 1)?;
    let Some(bus) = builder.live(record, end, record.is_on(columns.status, "STAT")?) else { return Ok(()) };
    let (initial, blocks) = (record.number_or(columns.initial, "BINIT", 0.0)?, switched_range(record, columns)?);
    let is_locked = record.number_or(columns.mode, "MODSW", 1.0)? == 0.0;
    if !is_locked {
        builder.freeze("Switched shunts stay at their stored susceptance", end.number);
    }
    let range = match builder.dialect {
        Dialect::Plain if is_locked => Limits { min: initial, max: initial },
        Dialect::Plain => Limits { min: blocks.min.min(initial), max: blocks.max.max(initial) },
        _ => blocks,
    };
    let (base_mva, bus) = (builder.network.base_mva, &mut builder.network.buses[bus]);
    bus.switched_b.min += range.min / base_mva;
    bus.switched_b.max += range.max / base_mva;
    bus.stored.switched_b += initial / base_mva;
    Ok(())
}

/// In Mvar. The blocks end at the first that has no steps or no susceptance.
fn switched_range(record: &Record, columns: &SwitchedShuntColumns) -> Result<Limits, Fault> {
    let (mut range, width) = (Limits::default(), 2 + usize::from(columns.blocks_have_status));
    for last in (1..=8).map(|block| columns.initial + block * width) {
        let steps = record.number_or(last - 1, "a block's step count", 0.0)?;
        let block = if steps > 0.0 { steps * record.number_or(last, "a block's susceptance", 0.0)? } else { 0.0 };
        if block == 0.0 {
            break;
        }
        if !columns.blocks_have_status || record.is_on(last - 2, "a block's status")? {
            range = Limits { min: range.min + block.min(0.0), max: range.max + block.max(0.0) };
        }
    }
    Ok(range)
}
