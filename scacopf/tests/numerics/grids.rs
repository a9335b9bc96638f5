//! Grids that are small enough to solve by hand, and ways to study them.

use scacopf::input::{Case, read_case};
use scacopf::network::{Branch, Bus, Contingency, Convention, Cost, Generator, Limits, Network};
use scacopf::study::{self, Outcome, Settings};

pub const FREE: Limits = range(f64::NEG_INFINITY, f64::INFINITY);

pub fn valley() -> Case {
    read_case(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/valley.m")).unwrap()
}

pub fn estuary() -> Case {
    read_case(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/estuary")).unwrap()
}

pub const fn range(min: f64, max: f64) -> Limits {
    Limits { min, max }
}

/// A bus for each real load, with lossless, unlimited and very short lines.
pub fn network(loads: &[f64], generators: Vec<Generator>, lines: &[(usize, usize)]) -> Network {
    let bus = |(index, &load_p): (usize, &f64)| Bus {
        number: index as u64 + 1,
        area: 1,
        is_reference: index == 0,
        load_p,
        load_q: 0.0,
        shunt_g: 0.0,
        shunt_b: 0.0,
        switched_b: range(0.0, 0.0),
        voltage: range(0.95, 1.05),
        emergency_voltage: range(0.9, 1.1),
        ..Bus::default()
    };
    let line = |&(from, to): &(usize, usize)| Branch {
        from,
        to,
        id: "1".into(),
        g: 0.0,
        b: -1e4,
        charging: 0.0,
        tap: 1.0,
        shift: 0.0,
        magnetising_g: 0.0,
        magnetising_b: 0.0,
        rating: f64::INFINITY,
        emergency_rating: f64::INFINITY,
        limits_current: false,
        angle: FREE,
        ..Branch::default()
    };
    Network {
        convention: Convention::Matpower,
        base_mva: 100.0,
        buses: loads.iter().enumerate().map(bus).collect(),
        generators,
        branches: lines.iter().map(line).collect(),
        links: vec![],
    }
}

/// With a cost of `linear·p + quadratic·p²`.
pub fn unit(bus: usize, linear: f64, quadratic: f64) -> Generator {
    Generator {
        bus,
        id: "1".into(),
        p: range(0.0, 5.0),
        q: range(-5.0, 5.0),
        participation: 1.0,
        p_cost: Cost::Polynomial(vec![0.0, linear, quadratic]),
        ..Generator::default()
    }
}

pub fn outage(generators: &[usize], branches: &[usize]) -> Contingency {
    Contingency {
        label: "outage".into(),
        generators: generators.to_vec(),
        branches: branches.to_vec(),
        ..Contingency::default()
    }
}

pub fn plain_opf(network: &Network) -> Outcome {
    study::solve(network, &[], &Settings::default(), &mut |_| {}).unwrap()
}

pub fn solve(case: &Case, settings: &Settings) -> Outcome {
    study::solve(&case.network, &case.contingencies, settings, &mut |_| {}).unwrap()
}

/// The tolerance is relative, or absolute for numbers below 1.
#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs().max(1.0), "{found} is not {expected}");
}

#[track_caller]
pub fn assert_all_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&found, &expected)| assert_near(found, expected, tolerance));
}
