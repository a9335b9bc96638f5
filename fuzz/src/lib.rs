//! What the fuzz targets share: sound files to combine with the fuzzed one, and what must hold of any accepted case.

use std::path::Path;
use std::sync::LazyLock;

use scacopf::input::contingencies::single_outages;
use scacopf::input::{Case, InputError, Outages, Source, go, matpower, read_case_with};
use scacopf::network::{Contingency, Cost, Limits, Network, OperatingPoint};
use scacopf::output::{Findings, csv, json, report, solution, summary};
use scacopf::study::{self, Settings};

pub const RAW: &[u8] = include_bytes!("../../scacopf/tests/data/estuary/case.raw");
pub const ROP: &[u8] = include_bytes!("../../scacopf/tests/data/estuary/case.rop");
pub const INL: &[u8] = include_bytes!("../../scacopf/tests/data/estuary/case.inl");
const MATPOWER: &[u8] = include_bytes!("../../scacopf/examples/valley.m");

const DELTA: &[u8] = include_bytes!("../../scacopf/tests/data/delta/v35.raw");

/// One case of each kind.
pub static CASES: LazyLock<[Case; 3]> =
    LazyLock::new(|| [read_matpower(MATPOWER), read_go(RAW, ROP, INL), read_psse(DELTA)].map(Result::unwrap));

pub fn source(bytes: &[u8]) -> Result<Source, InputError> {
    Source::decode("fuzzed", bytes)
}

pub fn read_matpower(bytes: &[u8]) -> Result<Case, InputError> {
    matpower::read(source(bytes)?)
}

pub fn read_go(raw: &[u8], rop: &[u8], inl: &[u8]) -> Result<Case, InputError> {
    go::read(&source(raw)?, || source(rop), || source(inl), false)
}

pub fn read_psse(raw: &[u8]) -> Result<Case, InputError> {
    go::read_alone(&source(raw)?, None)
}

/// An accepted case is one that the model can take, and its solution file reads back.
pub fn check(read: Result<Case, InputError>) {
    let Ok(case) = read else { return };
    check_network(&case.network);
    check_contingencies(&case.network, &single_outages(&case.network, &case.catalogue, true).0);
    let (buses, generators) = (case.network.buses.len(), case.network.generators.len());
    let point = OperatingPoint {
        p: vec![0.5; generators],
        q: vec![-0.25; generators],
        voltage: vec![1.03125; buses],
        angle: vec![0.0; buses],
        switched_b: vec![0.0; buses],
    };
    let settings = Settings { threads: 1, ..Settings::default() };
    let assessment = study::evaluate(&case.network, &[], &point, &settings, &mut |_| {}).unwrap();
    let findings = Findings::of_point(Path::new("fuzzed"), &case, &point, &assessment);
    let written = solution::bytes(&findings, Path::new("solved.m")).unwrap();
    assert_eq!(scacopf::input::solution::parse(&source(&written).unwrap().text, &case), Ok(point.clone()));
    assert_eq!(scacopf::input::solution::parse(&json::text(&findings), &case), Ok(point.clone()));
    assert!(!summary::text(&findings).contains('\x1b'));
    assert!(!report::page(&findings).contains("<script"));
    csv::TABLES.iter().for_each(|table| assert!(table.bytes(&findings).starts_with(table.headings.as_bytes())));
}

/// For a reader that opens its own files.
pub fn check_files(files: &[(&str, &[u8])], case: &str) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    check(read_case_with(&folder.path().join(case), Outages::None));
}

pub fn check_network(network: &Network) {
    for bus in &network.buses {
        check_finite([bus.load_p, bus.load_q, bus.current_p, bus.current_q, bus.shunt_g, bus.shunt_b]);
        check_limits([bus.voltage, bus.emergency_voltage, bus.switched_b]);
    }
    assert!(!network.generators.is_empty());
    for generator in &network.generators {
        assert!(generator.bus < network.buses.len());
        assert!(generator.participation >= 0.0 && generator.participation.is_finite());
        check_limits([generator.p, generator.q, generator.q_range(0.5)]);
        generator.q_cost.iter().chain([&generator.p_cost]).for_each(check_cost);
    }
    for branch in &network.branches {
        assert!(branch.from != branch.to && branch.from.max(branch.to) < network.buses.len());
        assert!(branch.tap > 0.0 && branch.rating >= 0.0 && branch.emergency_rating >= 0.0);
        check_finite([branch.g, branch.b, branch.charging, branch.tap, branch.shift]);
        check_finite([branch.magnetising_g, branch.magnetising_b, branch.end_g, branch.end_b]);
        check_limits([branch.angle]);
    }
}

fn check_cost(cost: &Cost) {
    match cost {
        Cost::Polynomial(coefficients) => check_finite(coefficients.iter().copied()),
        Cost::Piecewise(points) => {
            assert!(points.len() >= 2 && points.is_sorted_by(|left, right| left.0 < right.0));
            check_finite(points.windows(2).map(|pair| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0)));
        }
    }
}

pub fn check_contingencies(network: &Network, contingencies: &[Contingency]) {
    for Contingency { label, generators, branches, changes, weight } in contingencies {
        assert!(!label.is_empty() && weight.is_finite() && *weight >= 0.0);
        assert!(changes.is_sorted_by(|a, b| a.bus < b.bus));
        for change in changes {
            assert!(change.bus < network.buses.len());
            check_finite([
                change.load_p,
                change.load_q,
                change.current_p,
                change.current_q,
                change.shunt_g,
                change.shunt_b,
            ]);
        }
        for (lost, count) in [(generators, network.generators.len()), (branches, network.branches.len())] {
            assert!(lost.is_sorted_by(|a, b| a < b) && lost.iter().all(|&index| index < count));
        }
    }
}

pub fn check_finite(values: impl IntoIterator<Item = f64>) {
    values.into_iter().for_each(|value| assert!(value.is_finite(), "{value}"));
}

fn check_limits<const N: usize>(all: [Limits; N]) {
    for Limits { min, max } in all {
        assert!(min <= max && min < f64::INFINITY && max > f64::NEG_INFINITY, "[{min}, {max}]");
    }
}
