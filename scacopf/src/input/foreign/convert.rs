//! A network of `powerio-tx` as ours. Its numbers pass the same checks as those of any table.

use std::collections::HashMap;

use powerio_tx::{BalancedNetwork, BusId, BusType, GenCost, LoadVoltageModel};

use crate::input::checks::{Row, piecewise_cost, polynomial_cost};
use crate::input::participation::share_by_capacity;
use crate::input::{Case, Catalogue, Device, DeviceKind, Fault, ListedBranch, ListedBus, ListedGenerator};
use crate::network::{Branch, Bus, BusChange, Convention, Cost, Generator, Limits, Network, SetPoint, StoredBus};

/// Numbers that belong together, and whose they are.
struct Values<'a>(&'a str, &'a [f64]);

impl Row for Values<'_> {
    fn line(&self) -> usize {
        0
    }

    fn number(&self, column: usize, _: &str) -> Result<f64, Fault> {
        Ok(self.1[column - 1])
    }

    fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::whole(format!("{}: {}", self.0, cause.into()))
    }

    fn place(&self, _: usize) -> String {
        String::new()
    }
}

fn finite<const N: usize>(owner: &str, values: [f64; N]) -> Result<[f64; N], Fault> {
    (1..=N).try_for_each(|column| Values(owner, &values).finite(column, "a value").map(drop)).map(|()| values)
}

struct Converter {
    network: Network,
    catalogue: Catalogue,
    indices: HashMap<BusId, Option<usize>>,
}

pub fn case(given: &BalancedNetwork) -> Result<Case, Fault> {
    let unsupported = [
        ("a storage unit", given.storage().iter().any(|unit| unit.in_service)),
        ("a DC line", given.hvdc().iter().any(|line| line.in_service)),
        ("a three-winding transformer", given.transformers_3w().iter().any(|unit| unit.in_service)),
        ("a static var compensator", given.static_var_compensators().iter().any(|unit| unit.in_service)),
        ("a closed switch", given.switches().iter().any(|switch| switch.closed)),
    ];
    if let Some((what, _)) = unsupported.iter().find(|(_, is_there)| *is_there) {
        return Err(Fault::whole(format!("{what} is supported only in a MATPOWER or PSS/E case, if at all")));
    }
    let base_mva = Values("the case", &[given.base_mva()]).ratio(1, "the MVA base")?;
    let network = Network {
        convention: Convention::Matpower,
        base_mva,
        buses: vec![],
        generators: vec![],
        branches: vec![],
        links: vec![],
    };
    let mut converter = Converter { network, catalogue: Catalogue::default(), indices: HashMap::new() };
    given.buses().iter().try_for_each(|bus| converter.add_bus(bus))?;
    converter.add_devices(given)?;
    let has_costs = given.generators().iter().any(|unit| unit.cost.is_some());
    given.generators().iter().try_for_each(|unit| converter.add_generator(unit))?;
    given.branches().iter().try_for_each(|branch| converter.add_branch(branch))?;
    let Converter { mut network, catalogue, .. } = converter;
    if network.generators.is_empty() {
        return Err(Fault::whole("no generator is in service"));
    }
    share_by_capacity(&mut network);
    Ok(Case { has_costs, ..Case::new(network, catalogue, Vec::new()) })
}

impl Converter {
    fn live(&self, bus: BusId, is_on: bool) -> Result<Option<usize>, Fault> {
        let index =
            self.indices.get(&bus).ok_or_else(|| Fault::whole(format!("bus {} is not among the buses", bus.0)))?;
        Ok(index.filter(|_| is_on))
    }

    fn add_bus(&mut self, bus: &powerio_tx::Bus) -> Result<(), Fault> {
        let (number, owner) = (bus.id.0 as u64, &format!("bus {}", bus.id.0));
        let index = (bus.kind != BusType::Isolated).then_some(self.network.buses.len());
        if self.indices.insert(bus.id, index).is_some() {
            return Err(Fault::whole(format!("{owner} is listed twice")));
        }
        let (name, area, zone) = (bus.name.clone().unwrap_or_default(), bus.area as u64, bus.zone as u64);
        self.catalogue.buses.push(ListedBus { number, name, base_kv: bus.base_kv, area, zone, owner: 1, index });
        let limits =
            |min, max| Values(owner, &[min, max]).voltage_limits((1, "the lowest voltage"), (2, "the highest voltage"));
        let [voltage, degrees] = finite(owner, [bus.vm, bus.va]).unwrap_or([1.0, 0.0]);
        let stored =
            StoredBus { voltage, angle: degrees.to_radians(), switched_b: 0.0, holds_voltage: bus.kind != BusType::Pq };
        let (voltage, emergency_voltage) =
            (limits(bus.vmin, bus.vmax)?, limits(bus.evlo.unwrap_or(bus.vmin), bus.evhi.unwrap_or(bus.vmax))?);
        let is_reference = bus.kind == BusType::Ref;
        self.network.buses.extend(index.map(|_| Bus {
            number,
            area: 1,
            is_reference,
            voltage,
            emergency_voltage,
            stored,
            ..Bus::default()
        }));
        Ok(())
    }

    fn add_devices(&mut self, given: &BalancedNetwork) -> Result<(), Fault> {
        let mut devices = Vec::new();
        for load in given.loads() {
            let parts = match load.voltage_model {
                None | Some(LoadVoltageModel::ConstantPower) => [load.p, load.q, 0.0, 0.0, 0.0, 0.0],
                Some(LoadVoltageModel::Zip {
                    p_constant_current: ip,
                    q_constant_current: iq,
                    p_constant_impedance: zp,
                    q_constant_impedance: zq,
                    ..
                }) => [load.p - ip - zp, load.q - iq - zq, ip, iq, zp, -zq],
                Some(_) => {
                    return Err(Fault::whole(format!("the exponential load at bus {} is not supported", load.bus.0)));
                }
            };
            devices.push((DeviceKind::Load, load.bus, load.in_service, parts));
        }
        devices.extend(
            given
                .shunts()
                .iter()
                .map(|shunt| (DeviceKind::Shunt, shunt.bus, shunt.in_service, [0.0, 0.0, 0.0, 0.0, shunt.g, shunt.b])),
        );
        let mut counts = HashMap::new();
        for (kind, id, is_on, parts) in devices {
            let count = *counts.entry((kind, id)).and_modify(|count| *count += 1).or_insert(1_usize);
            let mut part = None;
            if let Some(bus) = self.live(id, is_on)? {
                let parts = finite(&format!("a load or shunt at bus {}", id.0), parts)?;
                let [load_p, load_q, current_p, current_q, shunt_g, shunt_b] =
                    parts.map(|part| part / self.network.base_mva);
                let change =
                    BusChange { bus, load_p, load_q, current_p, current_q, shunt_g, shunt_b, ..BusChange::default() };
                self.network.buses[bus].apply(part.insert(change));
            }
            self.catalogue.devices.push(Device { kind, bus: id.0 as u64, id: count.to_string(), part });
        }
        Ok(())
    }

    fn add_generator(&mut self, unit: &powerio_tx::Generator) -> Result<(), Fault> {
        let (id, bus) = ((self.catalogue.generators.len() + 1).to_string(), self.live(unit.bus, unit.in_service)?);
        let listed = ListedGenerator {
            bus: unit.bus.0 as u64,
            id: id.clone(),
            index: bus.map(|_| self.network.generators.len()),
        };
        let (owner, base_mva) = (&listed.to_string(), self.network.base_mva);
        self.catalogue.generators.push(listed);
        let Some(bus) = bus else { return Ok(()) };
        let [p, q, voltage] = finite(owner, [unit.pg / base_mva, unit.qg / base_mva, unit.vg])?;
        let limits =
            |min, max| Values(owner, &[min, max]).limits((1, "the least output"), (2, "the largest output"), base_mva);
        // A unit that holds no voltage keeps its reactive output, as it does in the program that wrote the file.
        let reactive =
            if unit.voltage_regulation_on { limits(unit.qmin, unit.qmax)? } else { Limits { min: q, max: q } };
        let own_voltage = if unit.voltage_regulation_on { voltage } else { self.network.buses[bus].stored.voltage };
        self.network.generators.push(Generator {
            bus,
            id,
            p: limits(unit.pmin, unit.pmax)?,
            q: reactive,
            p_cost: unit.cost.as_ref().map(|curve| cost(owner, curve, base_mva)).transpose()?.unwrap_or_default(),
            stored: SetPoint { p, q, voltage: own_voltage },
            ..Generator::default()
        });
        Ok(())
    }

    fn add_branch(&mut self, given: &powerio_tx::Branch) -> Result<(), Fault> {
        let id = (self.catalogue.branches.len() + 1).to_string();
        let ends = self.live(given.from, given.in_service)?.zip(self.live(given.to, given.in_service)?);
        let (numbers, index) =
            ([given.from, given.to].map(|bus| bus.0 as u64), ends.map(|_| self.network.branches.len()));
        self.catalogue.branches.push(ListedBranch { from: numbers[0], to: numbers[1], id: id.clone(), index });
        let Some((from, to)) = ends else { return Ok(()) };
        let owner = &format!("branch {}-{}", numbers[0], numbers[1]);
        let values =
            [given.r, given.x, given.calc_effective_tap(), given.rate_a, given.rate_c, given.angmin, given.angmax];
        let row = Values(owner, &values);
        row.distinct_ends(numbers[0], numbers[1])?;
        let ((g, b), tap, shunts) = (row.admittance(1)?, row.ratio(3, "the tap")?, given.calc_terminal_charging());
        // The crate has the shunt of the `from` end behind the tap.
        let [magnetising_g, magnetising_b, end_g, end_b, shift] = finite(
            owner,
            [shunts.g_fr / (tap * tap), shunts.b_fr / (tap * tap), shunts.g_to, shunts.b_to, given.shift.to_radians()],
        )?;
        let rated = |column, otherwise| {
            row.rating(column, "a rating").map(|mva| if mva == 0.0 { otherwise } else { mva / self.network.base_mva })
        };
        let rating = rated(4, f64::INFINITY)?;
        let (emergency_rating, angle) =
            (rated(5, rating)?, row.angle_limits((6, "the least angle"), (7, "the largest angle"))?);
        let shunted = Branch { magnetising_g, magnetising_b, end_g, end_b, ..Branch::default() };
        self.network.branches.push(Branch {
            from,
            to,
            id,
            g,
            b,
            tap,
            shift,
            rating,
            emergency_rating,
            angle,
            ..shunted
        });
        Ok(())
    }
}

fn cost(owner: &str, curve: &GenCost, base_mva: f64) -> Result<Cost, Fault> {
    let row = Values(owner, &curve.coeffs);
    let count = curve.coeffs.len().min(curve.ncost.saturating_mul(if curve.model == 1 { 2 } else { 1 }));
    let numbers = (1..=count).map(|column| row.finite(column, "a cost parameter")).collect::<Result<Vec<_>, _>>()?;
    let cost = match curve.model {
        1 => {
            piecewise_cost(&numbers.chunks_exact(2).map(|point| (point[0], point[1])).collect::<Vec<_>>(), base_mva, 0)
        }
        _ => polynomial_cost(numbers.into_iter().rev().collect(), base_mva, 0),
    };
    cost.map_err(|fault| row.fault(fault.cause))
}
