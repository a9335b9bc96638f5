//! Nodal prices and binding limits in the user's units: money per hour for each MW, Mvar, MVA, degree or per unit.

use serde::Serialize;

use super::table::{Align, Table, branch_name};
use super::{Findings, money};
use crate::model::prices::{Limit, Prices, Side};

#[derive(Serialize)]
pub struct BindingLimit<'a> {
    pub kind: &'static str,
    /// Of a branch, its `from` bus.
    pub bus: u64,
    pub to: Option<u64>,
    pub id: Option<&'a str>,
    /// `None` in the base case.
    pub contingency: Option<&'a str>,
    pub shadow_price: f64,
    pub unit: &'static str,
    #[serde(skip)]
    pub name: String,
}

impl<'a> Findings<'a> {
    pub(super) fn prices(&self) -> Option<&'a Prices> {
        self.search?.prices.as_ref()
    }

    /// Of real load, of reactive load, and the contingencies' part of the first.
    pub(super) fn nodal_prices(&self, bus: usize) -> Option<[f64; 3]> {
        let Prices { nodal, security, .. } = self.prices()?;
        Some([nodal[bus][0], nodal[bus][1], security[bus]].map(|price| price / self.case.network.base_mva + 0.0))
    }
}

/// Ratings first, since they are what can be changed; then outputs, voltages and angles. Each kind has its dearest
/// first. A generator that is at a limit in the base case is ordinary dispatch, and is left out.
pub fn binding_limits<'a>(findings: &Findings<'a>) -> Vec<BindingLimit<'a>> {
    let network = &findings.case.network;
    let mut prices = std::collections::BTreeMap::new();
    for binding in findings.prices().iter().flat_map(|prices| &prices.bindings) {
        let limit = match binding.limit {
            Limit::Output(..) | Limit::Reactive(..) if binding.contingency.is_none() => continue,
            // Both ends have one rating.
            Limit::Rating(branch, _) => Limit::Rating(branch, 0),
            other => other,
        };
        *prices.entry((limit, binding.contingency)).or_insert(0.0) += binding.price;
    }
    let describe = |((limit, contingency), price): ((Limit, Option<usize>), f64)| {
        let of = |side, kinds: [&'static str; 2]| kinds[usize::from(side == Side::Max)];
        let per_mw = price / network.base_mva;
        let (rank, kind, unit, shadow_price) = match limit {
            Limit::Rating(..) => (0, "rating", "MVA", per_mw),
            Limit::Output(_, side) => (1, of(side, ["p_min", "p_max"]), "MW", per_mw),
            Limit::Reactive(_, side) => (1, of(side, ["q_min", "q_max"]), "Mvar", per_mw),
            Limit::Voltage(_, side) => (2, of(side, ["vm_min", "vm_max"]), "p.u.", price),
            Limit::Angle(_, side) => (3, of(side, ["angle_min", "angle_max"]), "degree", price.to_radians()),
        };
        let number = |bus| findings.bus_number(bus);
        let (bus, to, id, name) = match limit {
            Limit::Rating(k, _) | Limit::Angle(k, _) => {
                let branch = &network.branches[k];
                (
                    number(branch.from),
                    Some(number(branch.to)),
                    Some(&*branch.id),
                    format!("branch {}", branch_name(findings, k)),
                )
            }
            Limit::Output(g, _) | Limit::Reactive(g, _) => {
                let (bus, id) = (number(network.generators[g].bus), &network.generators[g].id);
                (bus, None, Some(&**id), format!("generator {id} at bus {bus}"))
            }
            Limit::Voltage(bus, _) => (number(bus), None, None, format!("bus {}", number(bus))),
        };
        let contingency = contingency.map(|k| &*findings.case.contingencies[k].label);
        (rank, BindingLimit { kind, bus, to, id, contingency, shadow_price, unit, name })
    };
    let mut limits: Vec<_> = prices.into_iter().map(describe).collect();
    limits.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.shadow_price.total_cmp(&a.1.shadow_price)));
    limits.into_iter().map(|(_, limit)| limit).collect()
}

/// Up to `count` ratings, and half as many of each other unit.
pub fn table(findings: &Findings, count: usize) -> Table {
    let is_plain = findings.case.contingencies.is_empty();
    let mut shown = std::collections::HashMap::new();
    let is_shown = |limit: &BindingLimit| {
        let most = if limit.unit == "MVA" { count } else { count / 2 };
        (is_plain || limit.contingency.is_some())
            && limit.shadow_price >= 0.005
            && *shown.entry(limit.unit).and_modify(|seen| *seen += 1).or_insert(1) <= most
    };
    let row = |limit: BindingLimit| {
        let outage = limit.contingency.unwrap_or("base case").to_owned();
        vec![limit.name, limit.kind.replace('_', " "), outage, money(limit.shadow_price), format!("per {}", limit.unit)]
    };
    let left = |heading| (heading, Align::Left);
    Table {
        title: if is_plain { "Binding limits" } else { "Limits that drive the price of security" }.into(),
        columns: vec![left("Element"), left("Limit"), left("Binds in"), ("Shadow price", Align::Right), left("")],
        rows: binding_limits(findings).into_iter().filter(is_shown).map(row).collect(),
    }
}

/// The cheapest bus and the dearest.
pub fn range(findings: &Findings) -> Option<[(u64, f64); 2]> {
    let network = &findings.case.network;
    // A bus with nothing at it has no price to speak of.
    let ends = network.branches.iter().flat_map(|branch| [branch.from, branch.to]);
    let buses = ends.chain(network.generators.iter().map(|unit| unit.bus));
    let prices = buses.filter_map(|bus| Some((findings.bus_number(bus), findings.nodal_prices(bus)?[0])));
    let by_price = |a: &(u64, f64), b: &(u64, f64)| a.1.total_cmp(&b.1);
    Some([prices.clone().min_by(by_price)?, prices.max_by(by_price)?])
}
