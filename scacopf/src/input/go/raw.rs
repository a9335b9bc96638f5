//! PSS/E version 33 RAW files: the header, the order of the sections, and what sits at a bus.

use super::records::{Buses, Keyed, Record, Records, bus_in, unit_key};
use super::{branches, unmodelled};
use crate::input::checks::{Row, parse_number};
use crate::input::diagnostics::quoted;
use crate::input::{Catalogue, Fault, ListedGenerator, Warnings};
use crate::network::{Bus, Convention, Generator, Limits, Network, SetPoint, StoredBus};

const DEFAULT_VOLTAGE: Limits = Limits { min: 0.9, max: 1.1 };

/// The network, with costs and participation still zero.
pub fn parse(text: &str, warnings: &mut Warnings) -> Result<(Network, Catalogue), Fault> {
    let records = &mut Records::new(text);
    let base_mva = header(records)?;
    let mut buses = buses(records, warnings)?;
    add_loads(records, &mut buses, base_mva, warnings)?;
    add_fixed_shunts(records, &mut buses, base_mva, warnings)?;
    let (generators, listed_generators) =
        in_service(generators(records, &buses, base_mva, warnings)?, |listed| &mut listed.index);
    let (branches, listed_branches) =
        in_service(branches::read(records, &buses, base_mva, warnings)?, |listed| &mut listed.index);
    unmodelled::before_switched_shunts(records, warnings)?;
    add_switched_shunts(records, &mut buses, base_mva, warnings)?;
    unmodelled::after_switched_shunts(records)?;
    if generators.is_empty() {
        return Err(Fault::whole("no generator is in service"));
    }
    let network =
        Network { convention: Convention::Go, base_mva, buses: buses.values, generators, branches, links: vec![] };
    Ok((network, Catalogue { generators: listed_generators, branches: listed_branches }))
}

/// Parts the elements in service from the list of all, and links the two.
fn in_service<E, L>(all: Vec<(Option<E>, L)>, index: fn(&mut L) -> &mut Option<usize>) -> (Vec<E>, Vec<L>) {
    let (mut elements, mut list) = (Vec::new(), Vec::new());
    for (element, mut listed) in all {
        *index(&mut listed) = element.is_some().then_some(elements.len());
        elements.extend(element);
        list.push(listed);
    }
    (elements, list)
}

/// Returns the MVA base.
fn header(records: &mut Records) -> Result<f64, Fault> {
    let first = records.continuation("header")?;
    if first.number_or(1, "the RAW header's IC", 0.0)? != 0.0 {
        return Err(first.fault("a change case (IC is not 0) is not supported"));
    }
    let version = first.text(3);
    if parse_number(version) != Some(33.0) {
        let found = if version.is_empty() {
            "a RAW file that states no version".into()
        } else {
            format!("RAW version {}", quoted(version))
        };
        return Err(first.fault(format!("{found} is not supported; save the case as PSS/E version 33")));
    }
    // The two title lines may be blank, and blank lines get added and removed, so go by what a line looks like.
    for _ in 0..2 {
        let mut ahead = records.clone();
        let Some(record) = ahead.next_record() else { break };
        let numeric: &[usize] = if record.line <= first.line + 2 { &[1, 3, 4, 5] } else { &[1, 3] };
        if numeric.iter().all(|&column| parse_number(record.text(column)).is_some()) {
            break;
        }
        *records = ahead;
    }
    first.ratio(2, "SBASE")
}

fn buses(records: &mut Records, warnings: &mut Warnings) -> Result<Buses, Fault> {
    let mut buses = Buses::new();
    records.section("bus", |record, _| {
        let number = record.whole(1, "the bus number")?;
        let mut voltage = |lower: (usize, &str), upper: (usize, &str)| {
            if record.field_count() >= 9 && record.text(lower.0).is_empty() && record.text(upper.0).is_empty() {
                warnings.add(record.line, format_args!("bus {number}"), "lacks voltage limits, so 0.9 and 1.1 apply");
                return Ok(DEFAULT_VOLTAGE);
            }
            record.voltage_limits(lower, upper)
        };
        let bus = Bus {
            number,
            is_reference: record.number_or(4, "IDE", 1.0)? == 3.0,
            area: record.whole(5, "AREA")?,
            load_p: 0.0,
            load_q: 0.0,
            shunt_g: 0.0,
            shunt_b: 0.0,
            switched_b: Limits { min: 0.0, max: 0.0 },
            voltage: voltage((11, "NVLO"), (10, "NVHI"))?,
            emergency_voltage: voltage((13, "EVLO"), (12, "EVHI"))?,
            stored: StoredBus {
                voltage: record.number_or(8, "VM", 1.0)?,
                angle: record.number_or(9, "VA", 0.0)?.to_radians(),
                switched_b: 0.0,
                holds_voltage: record.number_or(4, "IDE", 1.0)? != 1.0,
            },
            ..Bus::default()
        };
        buses.insert(number, bus, record.line, "bus", warnings);
        Ok(())
    })?;
    Ok(buses)
}

/// The bus index and the two powers that start at `column`, for each load or fixed shunt.
fn powers(
    records: &mut Records,
    buses: &Buses,
    (section, column, names): (&str, usize, [&str; 2]),
    warnings: &mut Warnings,
) -> Result<Vec<(usize, f64, f64)>, Fault> {
    let mut powers = Keyed::new();
    records.section(section, |record, _| {
        let (number, bus) = bus_in(&record, 1, buses)?;
        let mut power = (bus, 0.0, 0.0);
        if record.status(3, "STATUS")? {
            power = (bus, record.finite(column, names[0])?, record.finite(column + 1, names[1])?);
            if unmodelled::any_nonzero(&record, 8..=11) {
                let kind = "has constant-current or constant-admittance parts, which the GO model ignores";
                warnings.add(record.line, format_args!("the {section} at bus {number}"), kind);
            }
        }
        powers.insert(unit_key(number, &record.id(2)), power, record.line, section, warnings);
        Ok(())
    })?;
    Ok(powers.values)
}

fn add_loads(records: &mut Records, buses: &mut Buses, base_mva: f64, warnings: &mut Warnings) -> Result<(), Fault> {
    for (bus, p, q) in powers(records, buses, ("load", 6, ["PL", "QL"]), warnings)? {
        buses.values[bus].load_p += p / base_mva;
        buses.values[bus].load_q += q / base_mva;
    }
    Ok(())
}

fn add_fixed_shunts(
    records: &mut Records,
    buses: &mut Buses,
    base_mva: f64,
    warnings: &mut Warnings,
) -> Result<(), Fault> {
    for (bus, g, b) in powers(records, buses, ("fixed shunt", 4, ["GL", "BL"]), warnings)? {
        buses.values[bus].shunt_g += g / base_mva;
        buses.values[bus].shunt_b += b / base_mva;
    }
    Ok(())
}

fn generators(
    records: &mut Records,
    buses: &Buses,
    base_mva: f64,
    warnings: &mut Warnings,
) -> Result<Vec<(Option<Generator>, ListedGenerator)>, Fault> {
    let mut generators = Keyed::new();
    records.section("generator", |record, _| {
        let ((number, bus), id) = (bus_in(&record, 1, buses)?, record.id(2));
        let mut generator = None;
        if record.status(15, "STAT")? {
            generator = Some(Generator {
                bus,
                id: id.clone(),
                p: record.limits((18, "PB"), (17, "PT"), base_mva)?,
                q: record.limits((6, "QB"), (5, "QT"), base_mva)?,
                stored: SetPoint {
                    p: record.number_or(3, "PG", 0.0)? / base_mva,
                    q: record.number_or(4, "QG", 0.0)? / base_mva,
                    voltage: record.number_or(7, "VS", 1.0)?,
                },
                ..Generator::default()
            });
        }
        let key = unit_key(number, &id);
        generators.insert(
            key,
            (generator, ListedGenerator { bus: number, id, index: None }),
            record.line,
            "generator",
            warnings,
        );
        Ok(())
    })?;
    Ok(generators.values)
}

fn add_switched_shunts(
    records: &mut Records,
    buses: &mut Buses,
    base_mva: f64,
    warnings: &mut Warnings,
) -> Result<(), Fault> {
    let mut shunts = Keyed::new();
    records.section("switched shunt", |record, _| {
        let (_, bus) = bus_in(&record, 1, buses)?;
        let range = if record.status(4, "STAT")? { switched_range(&record)? } else { Limits { min: 0.0, max: 0.0 } };
        let initial = if record.status(4, "STAT")? { record.finite(10, "BINIT")? } else { 0.0 };
        shunts.insert(bus, (bus, range, initial), record.line, "switched shunt", warnings);
        Ok(())
    })?;
    for (bus, range, initial) in shunts.values {
        buses.values[bus].stored.switched_b = initial / base_mva;
        buses.values[bus].switched_b = Limits { min: range.min / base_mva, max: range.max / base_mva };
    }
    Ok(())
}

/// In Mvar. The blocks end at the first that has no steps or no susceptance.
fn switched_range(record: &Record) -> Result<Limits, Fault> {
    let mut range = Limits { min: 0.0, max: 0.0 };
    for column in (11..27).step_by(2) {
        let steps = record.number_or(column, "a block's step count", 0.0)?;
        let block = if steps > 0.0 { steps * record.finite(column + 1, "a block's susceptance")? } else { 0.0 };
        if block == 0.0 {
            break;
        }
        range = Limits { min: range.min + block.min(0.0), max: range.max + block.max(0.0) };
    }
    Ok(range)
}
