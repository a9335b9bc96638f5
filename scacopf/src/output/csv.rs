//! The results as tables for a spreadsheet. Their headings are a released interface. What is unknown is left empty.

use super::elements::{HIGHEST, LOADING, LOWEST};
use super::prices::binding_limits;
use super::{Findings, printable};
use crate::model::check::Response;
use crate::model::{Grid, State};

pub struct CsvTable {
    pub name: &'static str,
    /// A heading that ends in `_before` is of the plain OPF.
    pub headings: &'static str,
    rows: fn(&Findings) -> Vec<Vec<String>>,
}

pub static TABLES: [CsvTable; 6] = [
    CsvTable {
        name: "buses.csv",
        headings: "bus,name,vm,va_deg,shunt_mvar,lmp,lmp_q,lmp_security,lowest_vm_before,lowest_in_before,lowest_vm,\
                   lowest_in,highest_vm_before,highest_in_before,highest_vm,highest_in",
        rows: buses,
    },
    CsvTable { name: "generators.csv", headings: "bus,id,p_mw,q_mvar,p_mw_before", rows: generators },
    CsvTable {
        name: "branches.csv",
        headings: "from,to,id,p_from_mw,q_from_mvar,p_to_mw,q_to_mvar,rating_mva,emergency_rating_mva,loading_before,\
                   loading,worst_loading_before,worst_in_before,worst_loading,worst_in",
        rows: branches,
    },
    CsvTable {
        name: "contingencies.csv",
        headings: "label,weight,verdict_before,verdict,lost_load_mw,penalty",
        rows: contingencies,
    },
    CsvTable { name: "violations.csv", headings: "contingency,dispatch,kind,bus,to,id,value,limit", rows: violations },
    CsvTable { name: "limits.csv", headings: "kind,bus,to,id,contingency,shadow_price,unit", rows: limits },
];

impl CsvTable {
    pub fn bytes(&self, findings: &Findings) -> Vec<u8> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let headings = self.headings.split(',').map(str::to_owned).collect();
        for row in [headings].into_iter().chain((self.rows)(findings)) {
            writer.write_record(row).expect("every row has a cell for each heading");
        }
        writer.into_inner().expect("writing to memory does not fail")
    }
}

/// A spreadsheet runs a cell that starts as a formula does, quoted or not, unless an apostrophe comes first. Where it
/// expects semicolons, it starts a cell after each of those too.
fn text(label: &str) -> String {
    let guarded = |part: &str| {
        let is_formula = part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        if is_formula { format!("'{part}") } else { part.to_owned() }
    };
    printable(label).split(';').map(guarded).collect::<Vec<_>>().join(";")
}

fn number(value: impl Into<Option<f64>>) -> String {
    value.into().filter(|value| value.is_finite()).map(|value| format!("{:?}", value + 0.0)).unwrap_or_default()
}

fn extremes(both: [Option<(f64, &str)>; 2]) -> Vec<String> {
    both.map(|extreme| extreme.map(|(value, label)| [number(value), text(label)]).unwrap_or_default()).concat()
}

fn buses(findings: &Findings) -> Vec<Vec<String>> {
    let point = findings.point;
    let row = |(bus, name): (usize, &str)| {
        let state =
            [point.voltage[bus], point.angle[bus].to_degrees(), findings.mega(point.switched_b[bus])].map(number);
        let prices = findings.nodal_prices(bus).map(|prices| prices.map(number)).unwrap_or_default();
        let [lowest, highest] = [LOWEST, HIGHEST].map(|part| extremes(findings.extremes(part, bus)));
        [&[findings.bus_number(bus).to_string(), text(name)][..], &state, &prices, &lowest, &highest].concat()
    };
    findings.bus_names().into_iter().enumerate().map(row).collect()
}

fn generators(findings: &Findings) -> Vec<Vec<String>> {
    let rows = findings.case.network.generators.iter().enumerate().map(|(g, generator)| {
        let outputs =
            [Some(findings.point.p[g]), Some(findings.point.q[g]), findings.plain().map(|plain| plain.point.p[g])];
        let outputs = outputs.map(|output| number(output.map(|output| findings.mega(output))));
        [&[findings.bus_number(generator.bus).to_string(), text(&generator.id)][..], &outputs].concat()
    });
    rows.collect()
}

fn branch(findings: &Findings, k: usize) -> [String; 3] {
    let branch = &findings.case.network.branches[k];
    [findings.bus_number(branch.from).to_string(), findings.bus_number(branch.to).to_string(), text(&branch.id)]
}

fn branches(findings: &Findings) -> Vec<Vec<String>> {
    let grid = Grid::new(&findings.case.network);
    let (state, x) = (State::new(&grid, None), grid.pack(findings.point));
    let rows = grid.network.branches.iter().enumerate().map(|(k, own)| {
        let mega = |power| number(findings.mega(power));
        let (flows, ratings) = (state.flows(&x, k).map(mega), [own.rating, own.emergency_rating].map(mega));
        let base = [number(findings.plain().map(|plain| plain.loadings[k])), number(findings.assessment.loadings[k])];
        [&branch(findings, k)[..], &flows, &ratings, &base, &extremes(findings.extremes(LOADING, k))].concat()
    });
    rows.collect()
}

fn responses<'a>(findings: &Findings<'a>, k: usize) -> [Option<&'a Response>; 2] {
    findings.checks().map(|check| check?.responses[k].as_ref())
}

fn contingencies(findings: &Findings) -> Vec<Vec<String>> {
    let rows = findings.case.contingencies.iter().enumerate().map(|(k, contingency)| {
        let verdicts =
            responses(findings, k).map(|response| response.map_or("", |found| found.verdict.name()).to_owned());
        let lost = number(findings.response(k).map(|response| findings.mega(response.lost_load)));
        let penalty = number(findings.assessment.contingencies[k].as_ref().map(|result| result.value));
        [[text(&contingency.label), number(contingency.weight)], verdicts, [lost, penalty]].concat()
    });
    rows.collect()
}

fn violations(findings: &Findings) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (k, contingency) in findings.case.contingencies.iter().enumerate() {
        for (dispatch, response) in ["before", "result"].into_iter().zip(responses(findings, k)) {
            let Some(response) = response else { continue };
            let mut add = |kind: &str, place: [String; 3], values: [f64; 2]| {
                let head = [text(&contingency.label), dispatch.to_owned(), kind.to_owned()];
                rows.push([&head[..], &place, &values.map(number)].concat());
            };
            if response.lost_load > 0.0 {
                add("lost_load_mw", Default::default(), [findings.mega(response.lost_load), 0.0]);
            }
            for overload in &response.overloads {
                add("loading", branch(findings, overload.branch), [overload.loading, 1.0]);
            }
            for found in &response.voltages {
                add(
                    "vm",
                    [findings.bus_number(found.bus).to_string(), String::new(), String::new()],
                    [found.voltage, found.limit],
                );
            }
        }
    }
    rows
}

fn limits(findings: &Findings) -> Vec<Vec<String>> {
    let rows = binding_limits(findings).into_iter().map(|limit| {
        let buses = [Some(limit.bus), limit.to].map(|bus| bus.map(|bus| bus.to_string()).unwrap_or_default());
        let names = [limit.id, limit.contingency].map(|name| text(name.unwrap_or("")));
        [&[limit.kind.to_owned()][..], &buses, &names, &[number(limit.shadow_price), limit.unit.to_owned()]].concat()
    });
    rows.collect()
}
