//! The rows of `bus`, `gen` and `branch` as a network.

use std::collections::HashMap;

use super::costs::Costs;
use super::table::TableRow;
use super::tables::Tables;
use super::tables::column::{BUS_I, BUS_TYPE, GEN_BUS, GEN_STATUS, ISOLATED, PG, QG, VA, VG, VM};
use super::{capability, dc_lines};
use crate::input::checks::Row;
use crate::input::participation::share_by_capacity;
use crate::input::{Catalogue, Device, DeviceKind, Fault, ListedBranch, ListedBus, ListedGenerator, Warnings};
use crate::network::{Branch, Bus, BusChange, Convention, Generator, Limits, Network, SetPoint, StoredBus};

const REFERENCE: f64 = 3.0;

struct Builder {
    network: Network,
    catalogue: Catalogue,
    /// From a bus number to its index, which an isolated bus lacks.
    buses: HashMap<u64, Option<usize>>,
}

pub fn network(
    tables: &Tables,
    costs: Option<&Costs>,
    base_mva: f64,
    warnings: &mut Warnings,
) -> Result<(Network, Catalogue), Fault> {
    let network = Network {
        convention: Convention::Matpower,
        base_mva,
        buses: vec![],
        generators: vec![],
        branches: vec![],
        links: vec![],
    };
    let mut builder = Builder { network, catalogue: Catalogue::default(), buses: HashMap::new() };
    tables.bus.rows().try_for_each(|row| builder.add_bus(row, warnings))?;
    tables.generator.rows().try_for_each(|row| builder.add_generator(row, costs, warnings))?;
    tables.branch.rows().try_for_each(|row| builder.add_branch(row, tables.has_angle_limits(), warnings))?;
    if builder.network.generators.is_empty() {
        return Err(Fault::at(tables.generator.line, "no generator is in service"));
    }
    for (position, row) in tables.dc_line.rows().enumerate() {
        let link = builder.network.links.len();
        builder.add_dc_line(row, position, costs, warnings)?;
        builder.catalogue.dc_lines.push((builder.network.links.len() > link).then_some(link));
    }
    share_by_capacity(&mut builder.network);
    Ok((builder.network, builder.catalogue))
}

impl Builder {
    fn add_bus(&mut self, row: TableRow, warnings: &mut Warnings) -> Result<(), Fault> {
        let number = row.whole(BUS_I, "BUS_I")?;
        let kind =
            row.checked(BUS_TYPE, "BUS_TYPE", "1, 2, 3 or 4", |kind| [1.0, 2.0, REFERENCE, ISOLATED].contains(&kind))?;
        let index = (kind != ISOLATED).then_some(self.network.buses.len());
        if self.buses.insert(number, index).is_some() {
            return Err(row.fault(format!("bus {number} is listed twice")));
        }
        let ([area, zone], base_kv) = ([7, 11].map(|column| row.finite_or(column, 1.0) as u64), row.finite_or(10, 0.0));
        self.catalogue.buses.push(ListedBus { number, base_kv, area, zone, owner: 1, index, ..ListedBus::default() });
        if kind == ISOLATED {
            if row.get(3) != Some(0.0) {
                warnings.add(row.line, format_args!("bus {number}"), "is isolated (type 4), so its load is not served");
            }
            return Ok(());
        }
        let per_unit = |column, name| row.finite(column, name).map(|value| value / self.network.base_mva);
        let voltage = row.voltage_limits((13, "VMIN"), (12, "VMAX"))?;
        self.network.buses.push(Bus {
            number,
            area: 1,
            is_reference: kind == REFERENCE,
            load_p: per_unit(3, "PD")?,
            load_q: per_unit(4, "QD")?,
            shunt_g: per_unit(5, "GS")?,
            shunt_b: per_unit(6, "BS")?,
            switched_b: Limits { min: 0.0, max: 0.0 },
            voltage,
            emergency_voltage: voltage,
            stored: StoredBus {
                voltage: row.finite_or(VM, 1.0),
                angle: row.finite_or(VA, 0.0).to_radians(),
                switched_b: 0.0,
                holds_voltage: kind != 1.0,
            },
            ..Bus::default()
        });
        let bus = self.network.buses.len() - 1;
        let Bus { load_p, load_q, shunt_g, shunt_b, .. } = self.network.buses[bus];
        let nothing = BusChange { bus, ..BusChange::default() };
        let load = (DeviceKind::Load, BusChange { load_p, load_q, ..nothing });
        let parts = [load, (DeviceKind::Shunt, BusChange { shunt_g, shunt_b, ..nothing })];
        for (kind, part) in parts.into_iter().filter(|(_, part)| *part != nothing) {
            self.catalogue.devices.push(Device { kind, bus: number, id: "1".to_owned(), part: Some(part) });
        }
        Ok(())
    }

    /// The number and the index of the bus that a column names.
    fn bus(&self, row: TableRow, column: usize, name: &str) -> Result<(u64, Option<usize>), Fault> {
        let number = row.whole(column, name)?;
        let index =
            self.buses.get(&number).ok_or_else(|| row.fault(format!("bus {number} ({name}) is not in `bus`")))?;
        Ok((number, *index))
    }

    fn add_generator(&mut self, row: TableRow, costs: Option<&Costs>, warnings: &mut Warnings) -> Result<(), Fault> {
        let position = self.catalogue.generators.len();
        let (number, bus) = self.bus(row, GEN_BUS, "GEN_BUS")?;
        let running = row.finite(GEN_STATUS, "GEN_STATUS")? > 0.0;
        let mut listed = ListedGenerator { bus: number, id: (position + 1).to_string(), index: None };
        match bus {
            Some(bus) if running => {
                let p = row.limits((10, "PMIN"), (9, "PMAX"), self.network.base_mva)?;
                let mut q = row.limits((5, "QMIN"), (4, "QMAX"), self.network.base_mva)?;
                // A power flow does not hold the reference bus to its limits, so a case that is made for one may give none.
                if costs.is_none() && self.network.buses[bus].is_reference && p.max > 0.0 && q == Limits::default() {
                    warnings.add(
                        row.line,
                        "this reference generator",
                        "has QMIN = QMAX = 0, which is taken for no limit",
                    );
                    q = Limits::OPEN;
                }
                listed.index = Some(self.network.generators.len());
                self.network.generators.push(Generator {
                    bus,
                    id: listed.id.clone(),
                    p,
                    q,
                    participation: 0.0,
                    p_cost: costs.map(|costs| costs.real(position, warnings)).transpose()?.unwrap_or_default(),
                    q_cost: costs.map_or(Ok(None), |costs| costs.reactive(position, warnings))?,
                    capability: capability::read(row, p, q, self.network.base_mva, warnings)?,
                    stored: SetPoint {
                        p: row.finite_or(PG, 0.0) / self.network.base_mva,
                        q: row.finite_or(QG, 0.0) / self.network.base_mva,
                        voltage: row.finite_or(VG, 1.0),
                    },
                });
            }
            None if running => warnings.add(row.line, &listed, "is left out, since its bus is isolated (type 4)"),
            _ => {}
        }
        self.catalogue.generators.push(listed);
        Ok(())
    }

    fn add_dc_line(
        &mut self,
        row: TableRow,
        position: usize,
        costs: Option<&Costs>,
        warnings: &mut Warnings,
    ) -> Result<(), Fault> {
        if row.finite(3, "BR_STATUS")? <= 0.0 {
            return Ok(());
        }
        let (Some(from), Some(to)) = (self.bus(row, 1, "F_BUS")?.1, self.bus(row, 2, "T_BUS")?.1) else {
            warnings.add(row.line, "this DC line", "is left out, since it ends at an isolated bus");
            return Ok(());
        };
        let cost = costs.map_or(Ok(None), |costs| costs.dc_line(position, warnings))?.unwrap_or_default();
        dc_lines::add(&mut self.network, row, position + 1, [from, to], cost)
    }

    fn add_branch(&mut self, row: TableRow, has_angle_limits: bool, warnings: &mut Warnings) -> Result<(), Fault> {
        let (from, to) = (self.bus(row, 1, "F_BUS")?, self.bus(row, 2, "T_BUS")?);
        let closed = row.status(11, "BR_STATUS")?;
        let id = (self.catalogue.branches.len() + 1).to_string();
        let mut listed = ListedBranch { from: from.0, to: to.0, id, index: None };
        if let (true, Some(from), Some(to)) = (closed, from.1, to.1) {
            row.distinct_ends(listed.from, listed.to)?;
            listed.index = Some(self.network.branches.len());
            let angle = if has_angle_limits { row.angle_limits((12, "ANGMIN"), (13, "ANGMAX"))? } else { Limits::OPEN };
            self.network.branches.push(branch(row, from, to, listed.id.clone(), angle, self.network.base_mva)?);
        } else if closed {
            warnings.add(
                row.line,
                format_args!("branch {}", listed.id),
                "is left out, since it ends at an isolated bus",
            );
        }
        self.catalogue.branches.push(listed);
        Ok(())
    }
}

fn branch(row: TableRow, from: usize, to: usize, id: String, angle: Limits, base_mva: f64) -> Result<Branch, Fault> {
    let (g, b) = row.admittance(3)?;
    let rating_or = |column, name, otherwise| {
        row.rating(column, name).map(|rating| if rating == 0.0 { otherwise } else { rating / base_mva })
    };
    let rating = rating_or(6, "RATE_A", f64::INFINITY)?;
    Ok(Branch {
        from,
        to,
        id,
        g,
        b,
        charging: row.finite(5, "BR_B")?,
        tap: if row.get(9) == Some(0.0) { 1.0 } else { row.ratio(9, "TAP")? },
        shift: row.finite(10, "SHIFT")?.to_radians(),
        rating,
        emergency_rating: rating_or(8, "RATE_C", rating)?,
        angle,
        ..Branch::default()
    })
}
