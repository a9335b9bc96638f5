//! Each branch and bus at its worst over the outages, before and after the redispatch.

use super::table::{Align, Table, branch_name};
use super::{Findings, grouped, money};
use crate::model::check::Extremes;

/// A value with the label of the outage that gives it.
pub type Extreme<'a> = Option<(f64, &'a str)>;
type Part = fn(&Extremes) -> &Vec<Option<(f64, usize)>>;

pub const LOADING: Part = |extremes| &extremes.loadings;
pub const LOWEST: Part = |extremes| &extremes.lowest;
pub const HIGHEST: Part = |extremes| &extremes.highest;

impl<'a> Findings<'a> {
    /// At the plain OPF, and at the point.
    pub(super) fn extremes(&self, part: Part, element: usize) -> [Extreme<'a>; 2] {
        let labelled = |(value, k): (f64, usize)| (value, &*self.case.contingencies[k].label);
        self.checks().map(|check| part(&check?.extremes).get(element).copied()?.map(labelled))
    }

    /// For each of the network's buses, its name or nothing.
    pub(super) fn bus_names(&self) -> Vec<&'a str> {
        let mut names = vec![""; self.case.network.buses.len()];
        for listed in &self.case.catalogue.buses {
            listed.index.inspect(|&index| names[index] = &listed.name);
        }
        names
    }
}

/// Most loaded first.
pub fn branches(findings: &Findings) -> Table {
    let (network, base, names) = (&findings.case.network, &findings.assessment.loadings, findings.bus_names());
    let is_rated = |&k: &usize| network.branches[k].rating.min(network.branches[k].emergency_rating).is_finite();
    let peak = |k: usize| findings.extremes(LOADING, k)[1].map_or(base[k], |worst| worst.0.max(base[k]));
    let mut rated: Vec<usize> = (0..base.len()).filter(is_rated).collect();
    rated.sort_by(|&a, &b| peak(b).total_cmp(&peak(a)));
    let percent = |share: f64| grouped(100.0 * share, 1);
    let row = |k: usize| {
        let (branch, worst) = (&network.branches[k], findings.extremes(LOADING, k));
        let ends = if names[branch.from].is_empty() {
            String::new()
        } else {
            format!("{} \u{2013} {}", names[branch.from], names[branch.to])
        };
        let before = findings.plain().map(|plain| percent(plain.loadings[k])).unwrap_or_default();
        let [was, is] =
            worst.map(|worst| worst.map(|(share, label)| [percent(share), label.to_owned()]).unwrap_or_default());
        [[branch_name(findings, k), ends], [before, percent(base[k])], was, is].concat()
    };
    let (left, right) = (|heading| (heading, Align::Left), |heading| (heading, Align::Right));
    let columns = vec![
        left("Branch"),
        left("Ends"),
        right("Base, before"),
        right("Base"),
        right("Worst, before"),
        left("in outage"),
        right("Worst"),
        left("in outage"),
    ];
    Table { title: "Branch loadings, % of rating".into(), columns, rows: rated.into_iter().map(row).collect() }
        .without_empty_columns()
}

/// Nearest to a limit first.
pub fn voltages(findings: &Findings) -> Table {
    let (network, voltage, names) = (&findings.case.network, &findings.point.voltage, findings.bus_names());
    let margin = |bus: usize| {
        let (normal, emergency) = (network.buses[bus].voltage, network.buses[bus].emergency_voltage);
        let low = findings.extremes(LOWEST, bus)[1].map_or(f64::INFINITY, |lowest| lowest.0 - emergency.min);
        let high = findings.extremes(HIGHEST, bus)[1].map_or(f64::INFINITY, |highest| emergency.max - highest.0);
        low.min(high).min(voltage[bus] - normal.min).min(normal.max - voltage[bus])
    };
    let mut buses: Vec<usize> = (0..voltage.len()).collect();
    buses.sort_by(|&a, &b| margin(a).total_cmp(&margin(b)));
    let row = |bus: usize| {
        let limits = if findings.case.contingencies.is_empty() {
            network.buses[bus].voltage
        } else {
            network.buses[bus].emergency_voltage
        };
        let side = |part| {
            let [was, is] = findings.extremes(part, bus);
            let value = |extreme: Extreme| extreme.map(|extreme| format!("{:.4}", extreme.0)).unwrap_or_default();
            [value(was), value(is), is.map_or("", |extreme| extreme.1).to_owned()]
        };
        let own = [
            findings.bus_number(bus).to_string(),
            names[bus].to_owned(),
            format!("{:.2}\u{2013}{:.2}", limits.min, limits.max),
            format!("{:.4}", voltage[bus]),
        ];
        [&own[..], &side(LOWEST), &side(HIGHEST)].concat()
    };
    let (left, right) = (|heading| (heading, Align::Left), |heading| (heading, Align::Right));
    let columns = vec![
        left("Bus"),
        left("Name"),
        right("Limits"),
        right("Base"),
        right("Lowest, before"),
        right("Lowest"),
        left("in outage"),
        right("Highest, before"),
        right("Highest"),
        left("in outage"),
    ];
    Table { title: "Voltages, per unit".into(), columns, rows: buses.into_iter().map(row).collect() }
        .without_empty_columns()
}

/// Dearest first.
pub fn nodal_prices(findings: &Findings) -> Table {
    let names = findings.bus_names();
    let mut priced: Vec<(usize, [f64; 3])> =
        (0..names.len()).filter_map(|bus| Some((bus, findings.nodal_prices(bus)?))).collect();
    priced.sort_by(|a, b| b.1[0].total_cmp(&a.1[0]));
    let row = |(bus, [real, reactive, security]): (usize, [f64; 3])| {
        let is_unknown = findings.case.contingencies.is_empty() || security.is_nan();
        let security = if is_unknown { String::new() } else { money(security) };
        vec![findings.bus_number(bus).to_string(), names[bus].to_owned(), money(real), security, money(reactive)]
    };
    let numbers = ["Per MWh", "Of which from outages", "Per Mvarh"].map(|heading| (heading, Align::Right));
    let columns = [("Bus", Align::Left), ("Name", Align::Left)].into_iter().chain(numbers).collect();
    Table { title: "Nodal prices".into(), columns, rows: priced.into_iter().map(row).collect() }.without_empty_columns()
}
