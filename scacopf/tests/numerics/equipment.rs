//! Voltage-dependent load, capability curves, DC links, weights and changes of load, on grids solved by hand.

use scacopf::network::{BusChange, Capability, Contingency, Generator, Line, Link, Network};
use scacopf::study::{self, Outcome, Settings, Status};

use crate::grids::{assert_all_near, assert_near, network, outage, plain_opf, range, unit, valley};

const fn line(offset: f64, slope: f64) -> Line {
    Line { offset, slope }
}

fn solve(network: &Network, contingencies: &[Contingency]) -> Outcome {
    let outcome = study::solve(network, contingencies, &Settings::default(), &mut |_| {}).unwrap();
    assert_eq!(outcome.status, Status::Converged);
    outcome
}

#[test]
fn voltage_dependent_load_is_least_at_the_lowest_voltage() {
    let mut grid = network(&[0.0, 1.0], vec![unit(0, 10.0, 0.0)], &[(0, 1)]);
    (grid.buses[1].current_p, grid.branches[0].end_g) = (2.0, 1.0);
    assert_all_near(&plain_opf(&grid).point.p, &[1.0 + 2.0 * 0.95 + 0.95 * 0.95], 1e-6);
}

#[test]
fn a_capability_curve_trades_real_for_reactive_output() {
    let curve = Capability { lower: line(f64::NEG_INFINITY, 0.0), upper: line(2.0, -0.5) };
    let cheap = Generator { capability: Some(curve), ..unit(0, 10.0, 0.0) };
    let mut grid = network(&[3.0], vec![cheap, Generator { q: range(0.0, 0.0), ..unit(0, 20.0, 0.0) }], &[]);
    grid.buses[0].load_q = 1.0;
    assert_all_near(&plain_opf(&grid).point.p, &[2.0, 1.0], 1e-6);
}

#[test]
fn a_load_of_constant_power_factor_is_served_as_far_as_the_reactive_supply_goes() {
    let factor = line(0.0, 0.5);
    let curve = Some(Capability { lower: factor, upper: factor });
    let load = Generator { p: range(-4.0, 0.0), capability: curve, participation: 0.0, ..unit(0, 100.0, 0.0) };
    let grid = network(&[0.0], vec![Generator { q: range(-1.0, 1.0), ..unit(0, 10.0, 0.0) }, load], &[]);
    let outcome = solve(&grid, &[outage(&[], &[])]);
    assert_all_near(&[outcome.point.p[1], outcome.point.q[1]], &[-2.0, -1.0], 1e-5);
}

#[test]
fn a_dc_link_feeds_another_island_less_its_losses() {
    let terminal = |bus, p| Generator { p, participation: 0.0, ..unit(bus, 0.0, 0.0) };
    let terminals = [terminal(0, range(-1.0, 0.0)), terminal(1, range(-5.0, 5.0))];
    let mut grid = network(&[0.0, 2.0], [[unit(0, 10.0, 0.0), unit(1, 50.0, 0.0)], terminals].concat(), &[]);
    grid.links.push(Link { from: 2, to: 3, delivery: line(-0.02, -0.9) });
    assert_all_near(&solve(&grid, &[outage(&[], &[])]).point.p, &[1.0, 1.12, -1.0, 0.88], 1e-4);
}

#[test]
fn a_load_that_the_outage_removes_is_not_shed() {
    let grid = network(&[1.0, 0.5], vec![unit(0, 10.0, 0.0)], &[(0, 1)]);
    let changes = vec![BusChange { bus: 1, load_p: -0.3, ..BusChange::default() }];
    let outcome = solve(&grid, &[Contingency { changes, ..outage(&[], &[0]) }]);
    assert_near(outcome.assessment.contingency_penalty.unwrap(), 1e5 * 0.2 + 1e7 * 0.2 * 0.2, 1e-6);
}

#[test]
fn a_weight_counts_as_repeats_do() {
    let (grid, light, heavy) = (valley().network, outage(&[4], &[]), outage(&[], &[3]));
    let repeated = solve(&grid, &[light.clone(), heavy.clone(), heavy.clone(), heavy.clone()]);
    let weighted = solve(&grid, &[Contingency { weight: 0.5, ..light }, Contingency { weight: 1.5, ..heavy }]);
    assert_near(weighted.assessment.objective.unwrap(), repeated.assessment.objective.unwrap(), 2e-4);
    assert_near(weighted.plain.objective.unwrap(), repeated.plain.objective.unwrap(), 1e-9);
}

#[test]
fn a_radial_phase_shift_changes_no_flow() {
    let mut grid = valley().network;
    grid.buses.push(scacopf::network::Bus { number: 9, load_p: 0.05, load_q: 0.01, ..grid.buses[7].clone() });
    let spur = scacopf::network::Branch { from: 7, to: 8, g: 0.11, b: -3.3, ..Default::default() };
    grid.branches.push(spur);
    let unshifted = plain_opf(&grid).assessment.generation_cost;
    for degrees in [150.0_f64, -150.0, 180.0, 330.0, 95.0] {
        grid.branches[12].shift = degrees.to_radians();
        assert_near(solve(&grid, &[]).assessment.generation_cost, unshifted, 1e-7);
    }
}
