//! Two-terminal and VSC DC lines, as fixed transfers at their schedules. Quantities are MW, kV, kA and ohms.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

use super::builder::Builder;
use super::held::Terminal;
use super::records::Record;
use crate::input::checks::{LARGEST, Row};
use crate::input::{DeviceKind, Fault};
use crate::network::BusChange;

/// Returns the terminals whose reactive power only the stored solution can tell.
pub fn add(builder: &mut Builder) -> Result<Vec<Terminal>, Fault> {
    let (sections, mut terminals) = (builder.sections, Vec::new());
    for lines in &sections.two_terminal {
        if let Some(buses) = live_buses(builder, lines)? {
            let voltages = buses.map(|bus| builder.network.buses[bus].stored.voltage);
            add_transfer(builder, lines, buses, line_commutated(lines, voltages)?)?;
            for (converter, bus) in lines[1..].iter().zip(buses) {
                if converter.number_or(17 + usize::from(sections.version >= 35), "XCAP", 0.0)? != 0.0 {
                    let warning = "has a commutating capacitor, which is ignored";
                    terminals.push(Terminal::reactive_only(converter.line, bus, lines[0].text(1), warning));
                }
            }
        }
    }
    for lines in &sections.vsc {
        let Some(buses) = live_buses(builder, lines)? else { continue };
        add_transfer(builder, lines, buses, voltage_source(lines)?)?;
        for (converter, bus) in lines[1..].iter().zip(buses) {
            if converter.whole_or(3, "MODE", 1)? == 1 {
                let warning = "controls a voltage, but is given no reactive power here";
                terminals.push(Terminal::reactive_only(converter.line, bus, lines[0].text(1), warning));
            }
        }
    }
    Ok(terminals)
}

fn live_buses(builder: &mut Builder, lines: &[Record]) -> Result<Option<[usize; 2]>, Fault> {
    if lines[0].whole_or(2, "MDC", 0)? == 0 {
        builder.warnings.add(lines[0].line, "this DC line", "is out of service, and is left out");
        return Ok(None);
    }
    let ends = [builder.end(&lines[1], 1)?, builder.end(&lines[2], 1)?];
    let [first, second] = ends.map(|end| builder.live(&lines[0], end, true));
    Ok(first.zip(second).map(Into::into))
}

/// `draws` are the real and reactive power that each converter takes from its bus.
fn add_transfer(builder: &mut Builder, lines: &[Record], buses: [usize; 2], draws: [[f64; 2]; 2]) -> Result<(), Fault> {
    if !draws.as_flattened().iter().all(|power| power.abs() <= LARGEST) {
        return Err(lines[0].fault("this DC line cannot carry its schedule at its voltage"));
    }
    let numbers = buses.map(|bus| builder.network.buses[bus].number);
    builder.freeze("DC lines are fixed transfers, whose converters do not answer a change of voltage", numbers[0]);
    for ((bus, number), draw) in buses.into_iter().zip(numbers).zip(draws) {
        let [load_p, load_q] = draw.map(|power| power / builder.network.base_mva);
        let part = BusChange { bus, load_p, load_q, ..BusChange::default() };
        builder.add_device(DeviceKind::DcTerminal, number, lines[0].text(1).to_owned(), Some(part));
    }
    Ok(())
}

/// The current at which `(voltage + resistance·current)·current` is `power`; NaN if there is none.
fn current_for(power: f64, voltage: f64, resistance: f64) -> f64 {
    if power == 0.0 { 0.0 } else { 2.0 * power / (voltage + (voltage * voltage + 4.0 * resistance * power).sqrt()) }
}

/// VSCHD is the inverter's voltage plus RCOMP times the current. SETVL is amperes, or else the power at the rectifier
/// or, if negative, at the inverter.
fn line_commutated(lines: &[Record], ac_voltages: [f64; 2]) -> Result<[[f64; 2]; 2], Fault> {
    let head = &lines[0];
    let (resistance, setting) = (head.finite(3, "RDC")?, head.finite(4, "SETVL")?);
    let (scheduled, compounding) = (head.finite(5, "VSCHD")?, head.number_or(7, "RCOMP", 0.0)?);
    let current = match head.whole(2, "MDC")? {
        2 => setting.abs() / 1e3,
        _ if setting < 0.0 => current_for(-setting, scheduled, -compounding),
        _ => current_for(setting, scheduled, resistance - compounding),
    };
    let inverter = scheduled - compounding * current;
    let rectifier = bridge(&lines[1], 1.0, inverter + resistance * current, current, ac_voltages[0])?;
    Ok([rectifier, bridge(&lines[2], -1.0, inverter, current, ac_voltages[1])?])
}

/// The six-pulse bridge equations. `sign` is 1 for a rectifier and -1 for an inverter. Where the stored tap would put
/// the firing angle outside its range, the tap is taken to have moved.
fn bridge(record: &Record, sign: f64, dc_voltage: f64, current: f64, ac_voltage: f64) -> Result<[f64; 2], Fault> {
    let bridges = record.ratio(2, "the number of bridges")?;
    let angles = [record.finite(3, "the largest angle")?, record.finite(4, "the least angle")?].map(f64::to_radians);
    let (resistance, reactance) = (record.finite(5, "RC")?, record.finite(6, "XC")?);
    let ratio = record.ratio_or(8, "TR", 1.0)? / record.ratio_or(9, "TAP", 1.0)?;
    let stored_source = ac_voltage * record.finite(7, "EBAS")? * ratio;
    // What the bridge would give with no current: 3√2/π·E·cos(angle).
    let ideal = dc_voltage / bridges + (3.0 * reactance / PI + sign * 2.0 * resistance) * current;
    let per_source = 3.0 * SQRT_2 / PI;
    let angle = (ideal / (per_source * stored_source)).min(1.0).acos();
    let largest = angles[0].max(angles[1]).min(0.99 * FRAC_PI_2);
    let angle = angle.max(angles[0].min(angles[1])).min(largest);
    let source = ideal / (per_source * angle.cos());
    let overlap = (angle.cos() - SQRT_2 * reactance * current / source).acos() - angle;
    let (start, end) = (2.0 * angle, 2.0 * (angle + overlap));
    let tangent = if overlap < 1e-6 {
        angle.tan()
    } else {
        (2.0 * overlap + start.sin() - end.sin()) / (start.cos() - end.cos())
    };
    let power = sign * dc_voltage * current + 2.0 * bridges * resistance * current * current;
    Ok([power, power.abs() * tangent])
}

/// One converter (TYPE 1) holds the DC voltage, and the other (TYPE 2) feeds DCSET into its bus.
fn voltage_source(lines: &[Record]) -> Result<[[f64; 2]; 2], Fault> {
    let (holder, feeder) = match (lines[1].whole(2, "TYPE")?, lines[2].whole(2, "TYPE")?) {
        (0, _) | (_, 0) => return Ok([[0.0; 2]; 2]),
        (1, 2) => (0, 1),
        (2, 1) => (1, 0),
        _ => return Err(lines[0].fault("a VSC DC line needs one converter of TYPE 1 and one of TYPE 2")),
    };
    let converters = &lines[1..];
    let (voltage, fed) = (converters[holder].finite(4, "DCSET")?, converters[feeder].finite(4, "DCSET")?);
    let loss = |converter: &Record, current: f64| -> Result<f64, Fault> {
        let kilowatts =
            converter.number_or(6, "ALOSS", 0.0)? + converter.number_or(7, "BLOSS", 0.0)? * 1e3 * current.abs();
        Ok(kilowatts.max(converter.number_or(8, "MINLOSS", 0.0)?) / 1e3)
    };
    let resistance = lines[0].finite(3, "RDC")?;
    // The loss is a small share of the transfer, so one correction of the current is enough.
    let delivered = fed + loss(&converters[feeder], current_for(fed, voltage, -resistance))?;
    let current = current_for(delivered, voltage, -resistance);
    let mut draws = [[0.0; 2]; 2];
    (draws[feeder][0], draws[holder][0]) = (-fed, voltage * current + loss(&converters[holder], current)?);
    for (draw, converter) in draws.iter_mut().zip(converters) {
        if converter.whole_or(3, "MODE", 1)? == 2 {
            let factor = converter.number_or(5, "ACSET", 1.0)?;
            draw[1] = draw[0] * (1.0 - factor * factor).sqrt() / factor;
        }
    }
    Ok(draws)
}
