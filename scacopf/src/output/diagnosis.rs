//! Where a base case breaks its limits or its balances, and what stands in the way there.

use super::table::branch_name;
use super::{Findings, counted};
use crate::model::topology::references;
use crate::model::{Grid, State};
use crate::network::Limits;
use ssqp_interior::problem::Values;

/// Per unit or in radians.
const BROKEN: f64 = 1e-4;
/// A branch with this loading carries all that it can.
const FULL: f64 = 0.999;
/// The most elements, and the most pockets, that are named.
const NAMED: usize = 5;

/// With its size, by which findings are ranked.
type Finding = (f64, String);

struct Diagnosis<'a> {
    findings: &'a Findings<'a>,
    state: State<'a>,
    x: Vec<f64>,
    values: Values,
}

/// Nothing, for a base case that breaks nothing.
pub fn sentences(findings: &Findings) -> Vec<String> {
    let is_sound = findings.assessment.base_violation <= BROKEN && findings.assessment.base_penalty < 1.0;
    if is_sound || findings.analysis.is_some_and(|analysis| !analysis.is_solved) {
        return Vec::new();
    }
    let grid = &Grid::new(&findings.case.network);
    let (state, x, mut values) = (State::new(grid, None), grid.pack(findings.point), Values::new(&grid.shape()));
    state.values(&x, &mut values);
    let diagnosis = Diagnosis { findings, state, x, values };
    let mut broken: Vec<Finding> =
        diagnosis.imbalances().chain(diagnosis.branches()).chain(diagnosis.bounds()).collect();
    broken.sort_by(|a, b| b.0.total_cmp(&a.0));
    let place = (!broken.is_empty())
        .then(|| format!("In the base case, {}.", some_of(broken.into_iter().map(|finding| finding.1))));
    // A given point may be anywhere, so only a search's result says that no better one was to be had.
    place.into_iter().chain(findings.search.iter().flat_map(|_| diagnosis.pockets())).collect()
}

fn some_of(names: impl ExactSizeIterator<Item = String>) -> String {
    let more =
        Some(names.len().saturating_sub(NAMED)).filter(|&more| more > 0).map(|more| format!(" (and {more} more)"));
    names.take(NAMED).collect::<Vec<_>>().join(", ") + &more.unwrap_or_default()
}

fn beyond(value: f64, limits: Limits) -> Option<(f64, &'static str)> {
    [(value - limits.max, "above"), (limits.min - value, "below")].into_iter().find(|(excess, _)| *excess > BROKEN)
}

impl Diagnosis<'_> {
    fn imbalances(&self) -> impl Iterator<Item = Finding> {
        let rows = self.values.rows.iter().enumerate().filter(|(_, demand)| demand.abs() > BROKEN);
        rows.map(|(row, &demand)| {
            let (bus, sense) = (self.findings.bus_number(row / 2), if demand > 0.0 { "short" } else { "in surplus" });
            (
                demand.abs(),
                format!("bus {bus} is {sense} by {:.2} {}", self.findings.mega(demand.abs()), ["MW", "Mvar"][row % 2]),
            )
        })
    }

    fn excess(&self, limit: usize) -> f64 {
        self.values.limits[limit][0].max(self.values.limits[limit][1])
    }

    fn branches(&self) -> impl Iterator<Item = Finding> {
        let count = self.findings.case.network.branches.len();
        (0..2 * count).filter(|&limit| self.excess(limit) > BROKEN).map(move |limit| {
            let (excess, name) = (self.excess(limit), branch_name(self.findings, limit % count));
            let what = match limit < count {
                true => format!("is over its rating by {:.2} MVA", self.findings.mega(excess)),
                false => format!("is past its angle limit by {:.2}°", excess.to_degrees()),
            };
            (excess, format!("branch {name} {what}"))
        })
    }

    fn bounds(&self) -> impl Iterator<Item = Finding> {
        let (findings, Findings { case, point, .. }) = (self.findings, self.findings);
        let buses = case.network.buses.iter().enumerate().flat_map(move |(i, bus)| {
            let voltage = beyond(point.voltage[i], bus.voltage).map(|(excess, side)| {
                (excess, format!("bus {} is {side} its voltage limit, at {:.4}", bus.number, point.voltage[i]))
            });
            let shunt = beyond(point.switched_b[i], bus.switched_b).map(|(excess, side)| {
                (
                    excess,
                    format!(
                        "the switched shunt at bus {} is {:.2} Mvar {side} its range",
                        bus.number,
                        findings.mega(excess)
                    ),
                )
            });
            voltage.into_iter().chain(shunt)
        });
        buses.chain(case.network.generators.iter().enumerate().flat_map(move |(g, generator)| {
            let outputs = [(point.p[g], generator.p, "MW"), (point.q[g], generator.q_range(point.p[g]), "Mvar")];
            outputs.into_iter().filter_map(move |(output, limits, unit)| {
                let ((excess, side), bus) = (beyond(output, limits)?, findings.bus_number(generator.bus));
                Some((
                    excess,
                    format!(
                        "generator {} at bus {bus} is {:.2} {unit} {side} its limit",
                        generator.id,
                        findings.mega(excess)
                    ),
                ))
            })
        }))
    }

    /// Describes the parts of the grid that are in trouble, when the branches that can carry no more are taken out.
    fn pockets(&self) -> Vec<String> {
        let (network, loadings) = (&self.findings.case.network, &self.findings.assessment.loadings);
        let count = network.branches.len();
        let has_room: Vec<bool> = (0..count).map(|k| loadings[k] < FULL && self.excess(count + k) < -BROKEN).collect();
        let pocket = references(network, &has_room);
        let (mut size, mut trouble) = (vec![0; pocket.len()], vec![0.0; pocket.len()]);
        pocket.iter().for_each(|&root| size[root] += 1);
        for (row, demand) in self.values.rows.iter().enumerate().filter(|(_, demand)| demand.abs() > BROKEN) {
            trouble[pocket[row / 2]] += demand.abs();
        }
        for limit in (0..2 * count).filter(|&limit| self.excess(limit) > BROKEN) {
            let branch = &network.branches[limit % count];
            let (from, to) = (pocket[branch.from], pocket[branch.to]);
            if from != to {
                trouble[if size[from] < size[to] { from } else { to }] += self.excess(limit);
            }
        }
        let mut roots: Vec<usize> = (0..pocket.len()).filter(|&root| trouble[root] > 0.0).collect();
        roots.sort_by(|&a, &b| trouble[b].total_cmp(&trouble[a]));
        roots.into_iter().take(NAMED).map(|root| self.pocket(&|bus| pocket[bus] == root, &has_room)).collect()
    }

    fn pocket(&self, is_inside: &dyn Fn(usize) -> bool, has_room: &[bool]) -> String {
        let (findings, network) = (self.findings, &self.findings.case.network);
        let buses: Vec<usize> = (0..network.buses.len()).filter(|&bus| is_inside(bus)).collect();
        let load =
            findings.mega(buses.iter().map(|&bus| network.buses[bus].load_p + network.buses[bus].current_p).sum());
        let units = || network.generators.iter().filter(|unit| is_inside(unit.bus));
        let [least, most] =
            [units().map(|unit| unit.p.min).sum(), units().map(|unit| unit.p.max).sum()].map(|p| findings.mega(p));
        let supply = if units().next().is_none() {
            "no generator".to_owned()
        } else {
            format!("{least:.1} to {most:.1} MW of generation")
        };
        let name = match buses[..] {
            [only] => format!("Bus {} has", findings.bus_number(only)),
            _ if buses.len() == network.buses.len() => "The grid has".to_owned(),
            _ => format!("Buses {} have", some_of(buses.iter().map(|&bus| findings.bus_number(bus).to_string()))),
        };
        let full = (0..has_room.len())
            .filter(|&k| !has_room[k] && (is_inside(network.branches[k].from) || is_inside(network.branches[k].to)));
        let (border, inner): (Vec<usize>, Vec<usize>) =
            full.partition(|&k| is_inside(network.branches[k].from) != is_inside(network.branches[k].to));
        let limited = |branches: &[usize]| {
            some_of(branches.iter().map(|&k| match findings.assessment.loadings[k] >= FULL {
                true => format!("{} at {:.1} MVA", branch_name(findings, k), findings.mega(network.branches[k].rating)),
                false => format!("{} at its angle limit", branch_name(findings, k)),
            }))
        };
        let mut sentence = format!("{name} {load:.1} MW of load and {supply}");
        if !border.is_empty() {
            sentence +=
                &format!(", behind {}: {}", counted(border.len(), "full branch", "full branches"), limited(&border));
        } else if buses.len() < network.buses.len() {
            sentence += ", and no branch to the rest of the grid";
        }
        if !inner.is_empty() {
            sentence += &format!("; full inside: {}", limited(&inner));
        }
        let is_at_limit = |&bus: &usize| {
            let (voltage, limits) = (self.x[self.state.grid.v(bus)], network.buses[bus].voltage);
            self.values.rows[2 * bus..][..2].iter().any(|row| row.abs() > BROKEN)
                && (voltage - limits.min).min(limits.max - voltage) < BROKEN
        };
        let held: Vec<String> =
            buses.iter().copied().filter(is_at_limit).map(|bus| findings.bus_number(bus).to_string()).collect();
        if !held.is_empty() {
            sentence += &format!("; at a voltage limit: bus {}", some_of(held.into_iter()));
        }
        sentence + "."
    }
}
