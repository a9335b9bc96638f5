//! Power flows under the exact rules, against closed forms and the polar equations of the optimiser.

use scacopf::flow::lanes::{Lanes, Wide};
use scacopf::flow::{Before, Circuit, Controls, Shared, Solver, Upset};
use scacopf::input::Case;
use scacopf::model::check::Verdict;
use scacopf::model::{Grid, State};
use scacopf::network::{Contingency, Network, OperatingPoint};
use scacopf::study::{self, Assessment, Settings};
use ssqp_interior::largest;
use ssqp_interior::problem::Values;

use crate::grids::{assert_all_near, assert_near, estuary, network, outage, plain_opf, range, unit, valley};

/// With Δ.
pub fn states(outages: &[Contingency], point: &OperatingPoint, assessment: &Assessment) -> Vec<(OperatingPoint, f64)> {
    let (mut states, recipe) = (Vec::new(), assessment.recipe.as_ref().unwrap());
    study::recall(outages, (point, recipe), &Settings::default(), &mut |_| {}, &mut |_, state, delta| {
        states.push((state.clone(), delta));
        true
    });
    states
}

/// The bus mismatches, then the overloads.
pub fn violations(network: &Network, outage: &Contingency, state: &OperatingPoint) -> (Vec<f64>, Vec<f64>) {
    let grid = Grid::new(network);
    let mut values = Values::new(&grid.shape());
    State::new(&grid, Some(outage)).values(&grid.pack(state), &mut values);
    (values.rows, values.limits.iter().map(|[first, second]| first.max(*second).max(0.0)).collect())
}

#[track_caller]
pub fn assert_keeps_rules(
    network: &Network,
    outage: &Contingency,
    before: &OperatingPoint,
    (after, delta): &(OperatingPoint, f64),
) {
    for (g, unit) in network.generators.iter().enumerate().filter(|(g, _)| !outage.generators.contains(g)) {
        let responded = (before.p[g] + unit.participation * delta).clamp(unit.p.min, unit.p.max);
        assert!(after.p[g] == before.p[g] || (after.p[g] - responded).abs() < 1e-9, "{}", outage.label);
        let drop = before.voltage[unit.bus] - after.voltage[unit.bus];
        let (above, below) = (unit.q.max - after.q[g], after.q[g] - unit.q.min);
        assert!(drop.min(above) < 1e-6 && (-drop).min(below) < 1e-6 && above.min(below) > -1e-9, "{}", outage.label);
    }
}

fn check(network: &Network, outages: &[Contingency], given: Option<&OperatingPoint>) -> study::Analysis {
    study::check(network, outages, given, &Settings::default(), &mut |_| {})
}

/// Over a reactance x from a bus at 1 per unit, a load P at unity power factor has v⁴ − v² + (Px)² = 0.
#[test]
fn a_load_behind_two_lines_has_the_voltage_of_the_closed_form_until_it_collapses() {
    for (load, verdict) in [(1.0, Verdict::Secure), (2.2, Verdict::Violated), (2.6, Verdict::NoSolution)] {
        let mut grid = network(&[0.0, load], vec![unit(0, 1.0, 0.0)], &[(0, 1), (0, 1)]);
        grid.branches.iter_mut().for_each(|line| line.b = -5.0);
        let found = check(&grid, &[outage(&[], &[0])], None);
        let voltage = |x: f64| (0.5 + (0.25 - (load * x).powi(2)).sqrt()).sqrt();
        assert_near(found.point.voltage[1], voltage(0.1), 1e-8);
        let check = found.assessment.check.unwrap();
        assert_eq!(check.responses[0].as_ref().unwrap().verdict, verdict);
        check.extremes.lowest[1].inspect(|lowest| assert_near(lowest.0, voltage(0.2), 1e-8));
        assert_eq!(check.extremes.lowest[1].is_none(), verdict == Verdict::NoSolution);
    }
}

#[test]
fn the_response_is_clipped_and_what_it_cannot_cover_is_lost() {
    let mut grid = network(&[0.0, 3.0], vec![unit(0, 1.0, 0.0); 3], &[(0, 1)]);
    grid.generators.iter_mut().for_each(|unit| unit.stored.p = 1.0);
    (grid.generators[1].p, grid.generators[2].p) = (range(0.0, 1.2), range(0.0, 2.5));
    let outages = [outage(&[0], &[]), outage(&[0, 2], &[]), outage(&[], &[0])];
    let found = check(&grid, &outages, None);
    assert_all_near(&states(&outages, &found.point, &found.assessment)[0].0.p, &[0.0, 1.2, 1.8], 1e-8);
    let responses: Vec<_> = found.assessment.check.unwrap().responses.into_iter().flatten().collect();
    let verdicts: Vec<_> = responses.iter().map(|response| response.verdict).collect();
    assert_eq!(verdicts, [Verdict::Secure, Verdict::NoSolution, Verdict::Islanded]);
    assert_all_near(&responses.iter().map(|response| response.lost_load).collect::<Vec<_>>(), &[0.0, 1.8, 3.0], 1e-8);
}

#[test]
fn every_solved_state_balances_and_keeps_the_rules() {
    let mut switched = 0;
    for Case { mut network, contingencies, .. } in [valley(), estuary()] {
        network.generators[2].q.max *= 0.3;
        let found = check(&network, &contingencies, Some(&plain_opf(&network).point));
        let (states, check) =
            (states(&contingencies, &found.point, &found.assessment), found.assessment.check.unwrap());
        for ((outage, state), response) in contingencies.iter().zip(&states).zip(check.responses.iter().flatten()) {
            if response.verdict <= Verdict::Violated {
                let (mismatches, overloads) = violations(&network, outage, &state.0);
                assert!(largest(&mismatches) < 1e-7, "{}", outage.label);
                assert_near(largest(&overloads), response.overloads.first().map_or(0.0, |worst| worst.excess), 1e-6);
                assert_keeps_rules(&network, outage, &found.point, state);
                let mut buses = network.generators.iter().map(|unit| unit.bus);
                switched +=
                    usize::from(buses.any(|bus| (state.0.voltage[bus] - found.point.voltage[bus]).abs() > 1e-3));
            }
        }
    }
    assert!(switched > 2, "{switched}");
}

fn voltages<L: Lanes>(circuit: &Circuit, point: &OperatingPoint, outages: &[&Contingency]) -> Vec<Vec<f64>> {
    let (before, held) = (Before::new(circuit, point), Controls::default());
    let upsets: Vec<Upset> = outages.iter().flat_map(|outage| Upset::all(circuit, outage, &point.p)).collect();
    let (cases, mut found): (Vec<_>, _) =
        (upsets.iter().map(|upset| (upset, &held)).collect(), vec![vec![]; upsets.len()]);
    Solver::<L>::new(circuit).solve(
        (&before, &Shared::new(circuit, &before)),
        &cases,
        0.0,
        |index, flow, is_solved| {
            found[index] = flow.newton.sheet.phasors.concat();
            is_solved
        },
    );
    found
}

#[test]
fn an_outage_has_the_same_bits_in_any_lane_and_in_none() {
    let case = valley();
    let (grid, point) = (Grid::new(&case.network), plain_opf(&case.network).point);
    let (circuit, mut outages) = (Circuit::new(&grid), case.contingencies.iter().collect::<Vec<_>>());
    let mut alone = voltages::<f64>(&circuit, &point, &outages);
    assert!(alone.iter().all(|state| !state.is_empty()));
    assert_eq!(voltages::<Wide>(&circuit, &point, &outages), alone);
    outages.reverse();
    alone.reverse();
    assert_eq!(voltages::<Wide>(&circuit, &point, &outages), alone);
}
