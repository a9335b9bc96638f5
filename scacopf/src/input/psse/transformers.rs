//! Transformers of two and three windings, in any of PSS/E's units.
//!
//! Each winding is an ideal transformer between its bus and the impedance. The magnetising branch is at the first bus.

use faer::c64;

use super::builder::{Builder, Dialect, End};
use super::corrections::Corrections;
use super::records::Record;
use crate::input::checks::{JUMPER, Row};
use crate::input::{Fault, ListedBus, ThreeWinding};
use crate::network::{Branch, Bus, Limits, StoredBus};

/// A star bus is no real place, so these only keep a solve among sensible voltages.
const STAR_VOLTAGE: Limits = Limits { min: 0.5, max: 1.5 };
/// The STAT that takes only this winding out of service.
const ONLY_OPEN: [u64; 3] = [4, 2, 3];
const ONE: c64 = c64::new(1.0, 0.0);
const WINDING_TWO: &str = "The GO model divides WINDV1 by WINDV2 and leaves the impedance alone. PSS/E also \
                           multiplies it by the square of WINDV2, which is not 1 here.";

struct Transformer<'a> {
    head: &'a Record<'a>,
    impedances: &'a Record<'a>,
    windings: &'a [Record<'a>],
    corrections: &'a Corrections,
    base_mva: f64,
}

pub fn add(builder: &mut Builder) -> Result<(), Fault> {
    let (sections, base_mva) = (builder.sections, builder.network.base_mva);
    let corrections = &Corrections::new(&sections.corrections);
    let third = |head: &Record| if head.text(3).is_empty() { Ok(0) } else { head.bus(3) };
    let key = |lines: &Vec<Record>| {
        let head = &lines[0];
        Ok(((head.bus(1)?, head.bus(2)?, third(head)?, head.id(4).to_ascii_uppercase()), head.line))
    };
    // Star buses are numbered on from the next power of ten.
    let mut star = 10_u64.pow(builder.ends.keys().max().and_then(|number| number.checked_ilog10()).unwrap_or(0) + 1);
    for lines in builder.distinct("transformer", &sections.transformers, key)? {
        let transformer =
            Transformer { head: &lines[0], impedances: &lines[1], windings: &lines[2..], corrections, base_mva };
        if third(transformer.head)? == 0 {
            transformer.add_branch(builder)?;
        } else {
            star += 1;
            transformer.add_star(builder, star)?;
        }
    }
    Ok(())
}

impl Transformer<'_> {
    fn add_branch(&self, builder: &mut Builder) -> Result<(), Fault> {
        let (head, is_on) = (self.head, self.head.is_on(12, "STAT")?);
        let ends = [builder.end(head, 1)?, builder.end(head, 2)?];
        let mut branch = None;
        if let [Some(from), Some(to)] = ends.map(|end| builder.live(head, end, is_on)) {
            head.distinct_ends(ends[0].number, ends[1].number)?;
            let second = self.ratio(1, ends[1])?;
            let mut impedance = self.impedance(0)? * self.correction(builder, 0, ends[0])?;
            if builder.dialect == Dialect::Plain {
                impedance *= second * second;
            } else if second != 1.0 && !builder.notes.iter().any(|note| note == WINDING_TWO) {
                builder.notes.push(WINDING_TWO.to_owned());
            }
            let first = self.winding(builder, 0, ends[0], impedance)?;
            branch = Some(Branch { from, to, tap: first.tap / second, ..first });
        }
        builder.add_branch(ends.map(|end| end.number), head.id(4), branch);
        Ok(())
    }

    fn add_star(&self, builder: &mut Builder, number: u64) -> Result<(), Fault> {
        let (head, status) = (self.head, self.code(12, "STAT", 0..=4)?);
        let ends = [builder.end(head, 1)?, builder.end(head, 2)?, builder.end(head, 3)?];
        let buses = [0, 1, 2].map(|nth| builder.live(head, ends[nth], status != 0 && status != ONLY_OPEN[nth]));
        let mut windings = [None, None, None];
        if let Some(&neighbour) = buses.iter().flatten().next() {
            let (to, impedances) =
                (self.add_star_bus(builder, number, neighbour)?, self.star_impedances(builder, ends)?);
            for (nth, from) in buses.into_iter().enumerate().filter_map(|(nth, bus)| Some((nth, bus?))) {
                windings[nth] = Some(Branch { from, to, ..self.winding(builder, nth, ends[nth], impedances[nth])? });
            }
        }
        let (buses, first_winding) = (ends.map(|end| end.number), builder.catalogue.branches.len());
        builder.catalogue.three_winding.push(ThreeWinding { buses, id: head.id(4), first_winding });
        buses
            .into_iter()
            .zip(windings)
            .for_each(|(bus, winding)| builder.add_branch([bus, number], head.id(4), winding));
        Ok(())
    }

    fn add_star_bus(&self, builder: &mut Builder, number: u64, neighbour: usize) -> Result<usize, Fault> {
        let (index, area) = (builder.network.buses.len(), builder.network.buses[neighbour].area);
        let stored = StoredBus {
            voltage: self.impedances.number_or(10, "VMSTAR", 1.0)?,
            angle: self.impedances.number_or(11, "ANSTAR", 0.0)?.to_radians(),
            switched_b: 0.0,
            holds_voltage: false,
        };
        let (voltage, emergency_voltage) = (STAR_VOLTAGE, STAR_VOLTAGE);
        builder.network.buses.push(Bus { number, area, voltage, emergency_voltage, stored, ..Bus::default() });
        let name = format!("star of {}-{}-{}", self.head.bus(1)?, self.head.bus(2)?, self.head.bus(3)?);
        builder.catalogue.buses.push(ListedBus { number, name, area, index: Some(index), ..ListedBus::default() });
        Ok(index)
    }

    fn star_impedances(&self, builder: &mut Builder, ends: [End; 3]) -> Result<[c64; 3], Fault> {
        let mut factors = [ONE; 3];
        for (nth, factor) in factors.iter_mut().enumerate() {
            *factor = self.correction(builder, nth, ends[nth])?;
        }
        let corrects_pairs = builder.sections.version >= 34 && self.head.number_or(22, "ZCOD", 0.0)? == 1.0;
        let (of_pairs, of_windings) = if corrects_pairs { (factors, [ONE; 3]) } else { ([ONE; 3], factors) };
        let pairs =
            [self.impedance(0)? * of_pairs[0], self.impedance(1)? * of_pairs[1], self.impedance(2)? * of_pairs[2]];
        Ok([0, 1, 2].map(|nth| {
            let own = (pairs[nth] + pairs[(nth + 2) % 3] - pairs[(nth + 1) % 3]) * 0.5 * of_windings[nth];
            // The star point of an autotransformer can fall on one of its windings.
            if own.norm() < 0.01 * JUMPER { c64::new(0.0, 0.01 * JUMPER) } else { own }
        }))
    }

    /// The branch of one winding, as yet without its buses.
    fn winding(&self, builder: &mut Builder, nth: usize, end: End, impedance: c64) -> Result<Branch, Fault> {
        let record = &self.windings[nth];
        if record.number_or(builder.sections.winding_columns(record).control, "COD", 0.0)? > 0.0 {
            builder.freeze("Transformers under automatic control keep their stored tap and phase shift", end.number);
        }
        let (g, b) = self.impedances.admittance_of(impedance.re, impedance.im)?;
        let (magnetising_g, magnetising_b) = if nth == 0 { self.magnetising(end)? } else { (0.0, 0.0) };
        let (tap, shift) = (self.ratio(nth, end)?, record.number_or(3, "ANG", 0.0)?.to_radians());
        Ok(Branch { g, b, tap, shift, magnetising_g, magnetising_b, ..builder.rated(record, 4, false)? })
    }

    fn code(&self, column: usize, name: &str, range: std::ops::RangeInclusive<u64>) -> Result<u64, Fault> {
        let (code, first, last) = (self.head.whole_or(column, name, 1)?, range.start(), range.end());
        let wrong = || self.head.fault(format!("{name} (column {column}) is {code} but must be {first} to {last}"));
        range.contains(&code).then_some(code).ok_or_else(wrong)
    }

    /// Kilovolts as a share of the bus's base voltage.
    fn per_unit(&self, kilovolts: f64, end: End) -> Result<f64, Fault> {
        let number = end.number;
        let cause = || format!("the transformer's unit codes need the base voltage of bus {number}, which has none");
        (end.base_kv > 0.0).then(|| kilovolts / end.base_kv).ok_or_else(|| self.head.fault(cause()))
    }

    fn nominal_voltage(&self, nth: usize, end: End) -> Result<f64, Fault> {
        let kilovolts = self.windings[nth].number_or(2, "NOMV", 0.0)?;
        if kilovolts == 0.0 { Ok(1.0) } else { self.per_unit(kilovolts, end) }
    }

    /// As a share of the bus's base voltage.
    fn ratio(&self, nth: usize, end: End) -> Result<f64, Fault> {
        let (record, name) = (&self.windings[nth], ["WINDV1", "WINDV2", "WINDV3"][nth]);
        let ratio = match self.code(5, "CW", 1..=3)? {
            // MATPOWER writes its own mark for "no tap".
            1 if nth == 0 && record.number_or(1, name, 1.0)? == 0.0 => 1.0,
            2 if !record.text(1).is_empty() => self.per_unit(record.ratio(1, name)?, end)?,
            3 => record.ratio_or(1, name, 1.0)? * self.nominal_voltage(nth, end)?,
            _ => record.ratio_or(1, name, 1.0)?,
        };
        let absurd = || record.fault(format!("{name} gives a ratio of {ratio:e} to the base voltage of its bus"));
        (1e-6..=1e6).contains(&ratio).then_some(ratio).ok_or_else(absurd)
    }

    fn own_base(&self, pair: usize) -> Result<f64, Fault> {
        self.impedances.ratio_or(3 * pair + 3, "the windings' MVA base", self.base_mva)
    }

    /// Between a winding and the next, on the system's base.
    fn impedance(&self, pair: usize) -> Result<c64, Fault> {
        let record = self.impedances;
        let first = record.number_or(3 * pair + 1, "the resistance", 0.0)?;
        let second = record.finite(3 * pair + 2, "the reactance")?;
        let own = match self.code(6, "CZ", 1..=3)? {
            1 => return Ok(c64::new(first, second)),
            2 => c64::new(first, second),
            _ => {
                let r = first / 1e6 / self.own_base(pair)?;
                let cause = "the load loss is more than the impedance allows (CZ = 3: watts, then the magnitude)";
                c64::new(r, other_side(second, r).ok_or_else(|| record.fault(cause))?.copysign(second))
            }
        };
        Ok(own * (self.base_mva / self.own_base(pair)?))
    }

    fn magnetising(&self, end: End) -> Result<(f64, f64), Fault> {
        let given = (self.head.number_or(8, "MAG1", 0.0)?, self.head.number_or(9, "MAG2", 0.0)?);
        if self.code(7, "CM", 1..=2)? == 1 || given == (0.0, 0.0) {
            return Ok(given);
        }
        // The no-load loss in watts, and the exciting current on the winding's own base. A current too small for the
        // loss is one that nobody measured.
        let (watts, current) = given;
        let scale = self.nominal_voltage(0, end)?.powi(-2).min(1e12) / self.base_mva;
        let g = watts / 1e6 * scale;
        Ok((g, -other_side(current * self.own_base(0)? * scale, g).unwrap_or(0.0)))
    }

    fn correction(&self, builder: &mut Builder, nth: usize, end: End) -> Result<c64, Fault> {
        let record = &self.windings[nth];
        let table = record.whole_or(builder.sections.winding_columns(record).correction, "TAB", 0)?;
        if table == 0 {
            return Ok(ONE);
        }
        let messages = [
            "has an impedance correction, which the GO evaluator and --literal-raw ignore",
            "has an impedance correction, which the GO model ignores",
        ];
        match self.corrections.factor(table, self.ratio(nth, end)?, record.number_or(3, "ANG", 0.0)?) {
            Some(factor) if builder.follows_psse(record.line, "this transformer", messages) => return Ok(factor),
            Some(_) => {}
            None => builder.warnings.add(
                record.line,
                "this transformer",
                "names an impedance correction that the file lacks",
            ),
        }
        Ok(ONE)
    }
}

/// Of a right triangle.
fn other_side(hypotenuse: f64, side: f64) -> Option<f64> {
    Some(hypotenuse * hypotenuse - side * side).filter(|&square| square >= 0.0).map(f64::sqrt)
}
