//! The exact model, against closed forms, finite differences and its own states priced anew.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use scacopf::exact::{Cause, Evaluator, Finding, Job, Plan, Precision, Sheaf, Task, sheaves};
use scacopf::flow::{Circuit, base};
use scacopf::input::Case;
use scacopf::model::check::Verdict;
use scacopf::model::{Grid, Tariff, penalty_weight};
use scacopf::network::{Contingency, OperatingPoint};
use scacopf::study::{self, Settings, Status};
use tempfile::TempDir;

use crate::grids::{assert_all_near, assert_near, estuary, network, outage, plain_opf, range, solve, unit, valley};
use crate::power_flow::{assert_keeps_rules, states, violations};
use crate::studies::solve_until;

/// On a base of 100 MVA.
fn official(violation: f64) -> f64 {
    let size = violation.abs();
    1e5 * size.min(0.02) + 5e5 * (size.min(0.52) - 0.02).max(0.0) + 1e8 * (size - 0.52).max(0.0)
}

/// Two lines rated 1 carry cheap power to a load of 1.5. After the loss of one, each unit above 1 costs 1e5 up to 0.02.
/// Beyond that, slacks at both ends cost 2e5 for another 0.02, and then the overload 5e5.
#[test]
fn the_dispatch_stops_at_the_block_whose_price_exceeds_the_saving() {
    for (saving, factor, imported) in [(5e4, 1.0, 1.0), (1.2e5, 1.0, 1.02), (1.2e5, 10.0, 1.0)] {
        let mut grid = network(&[0.0, 1.5], vec![unit(0, 1e3, 0.0), unit(1, 1e3 + saving, 0.0)], &[(0, 1), (0, 1)]);
        grid.branches.iter_mut().for_each(|line| (line.b, line.rating, line.emergency_rating) = (-100.0, 1.0, 1.0));
        (grid.generators[0].participation, grid.generators[1].participation) = (0.0, 0.0);
        let settings = Settings { price_factor: factor, ..Settings::exact() };
        let found = study::solve(&grid, &[outage(&[], &[0])], &settings, &mut |_| {}).unwrap();
        assert_eq!(found.status, Status::Converged);
        assert_all_near(&found.point.p, &[imported, 1.5 - imported], 1e-3);
        let expected = 1.5e3 + saving * (1.5 - imported) + factor * official(imported - 1.0);
        assert_near(found.assessment.objective.unwrap(), expected, 2e-4);
        assert_all_near(
            &found.prices.unwrap().nodal.iter().map(|price| price[0]).collect::<Vec<_>>(),
            &[1e3, 1e3 + saving],
            1e-3,
        );
    }
}

/// Its two binding ratings have shadow prices far below the price of an overload.
#[test]
fn a_dispatch_that_stops_at_its_limits_is_not_left_a_hair_beyond_them() {
    let check = solve(&valley(), &Settings::exact()).assessment.check.unwrap();
    assert!(check.responses.iter().flatten().all(|response| response.verdict == Verdict::Secure));
}

#[test]
fn a_shunt_that_mends_a_voltage_is_moved_for_nothing() {
    let mut grid = network(&[0.0, 2.1], vec![unit(0, 1.0, 0.0)], &[(0, 1), (0, 1)]);
    grid.branches.iter_mut().for_each(|line| line.b = -5.0);
    grid.buses[1].switched_b = range(0.0, 1.0);
    let outages = [outage(&[], &[0])];
    let held = study::check(&grid, &outages, None, &Settings::default(), &mut |_| {});
    assert_eq!(held.assessment.check.unwrap().count(Verdict::Violated), 1);
    let score = study::evaluate(&grid, &outages, &held.point, &Settings::exact(), &mut |_| {}).unwrap();
    let (state, response) = (&states(&outages, &held.point, &score)[0].0, &score.check.as_ref().unwrap().responses[0]);
    assert_eq!(score.contingency_penalty, Some(0.0));
    assert!(
        state.voltage[1] > 0.9 - 1e-7 && violations(&grid, &outages[0], state).0.iter().all(|miss| miss.abs() < 1e-7)
    );
    assert_eq!(response.as_ref().unwrap().shunt_moves, [(1, state.switched_b[1])]);
}

/// Planes made far away can wall a search in. Then narrower limits, which send it another way, would lower its result.
#[test]
fn narrower_voltage_limits_never_lower_the_objective() {
    for case in [valley(), estuary()] {
        let least = solve(&case, &Settings::exact()).assessment.objective.unwrap();
        for (min, max) in [(0.97, 2.0), (1.0, 2.0), (0.0, 1.0), (0.0, 1.03)] {
            let mut narrowed = case.clone();
            for limits in narrowed.network.buses.iter_mut().map(|bus| &mut bus.voltage) {
                *limits = range(limits.min.max(min), limits.max.min(max));
            }
            let found = solve(&narrowed, &Settings::exact()).assessment.objective.unwrap();
            assert!(found > least * (1.0 - 1e-4), "{found} within {min} and {max}, and {least} without");
        }
    }
}

/// A split grid needs a program, and none can be solved with an admittance whose square overflows.
#[test]
fn an_outage_whose_program_fails_is_named_and_priced_at_a_state_that_keeps_the_rules() {
    let mut grid = network(&[0.0, 0.0, 0.5], vec![unit(0, 1.0, 0.0)], &[(0, 1), (0, 2)]);
    let point = plain_opf(&grid).point;
    grid.branches[0].b = -1e200;
    let mut point = OperatingPoint { voltage: vec![1.0; 3], ..point };
    point.angle[1] = point.angle[0];
    let outages = [outage(&[], &[1])];
    let score = study::evaluate(&grid, &outages, &point, &Settings::exact(), &mut |_| {}).unwrap();
    assert_eq!(score.failed, ["outage"]);
    let state = &states(&outages, &point, &score)[0];
    assert_keeps_rules(&grid, &outages[0], &point, state);
    let (mismatches, overloads) = violations(&grid, &outages[0], &state.0);
    let price: f64 = mismatches.into_iter().chain(overloads).map(official).sum();
    assert!(price >= official(0.5));
    assert_near(score.contingencies[0].as_ref().unwrap().value, price, 1e-9);
}

/// The valley with outages that cut off a load, and that lose most of its generation.
fn stormy() -> Case {
    let mut case = valley();
    let feeds = |&k: &usize| [case.network.branches[k].from, case.network.branches[k].to].contains(&7);
    let feeders: Vec<usize> = (0..case.network.branches.len()).filter(feeds).collect();
    case.contingencies.extend([outage(&[], &feeders), outage(&[0, 1, 2], &[])]);
    case
}

#[test]
fn the_objective_is_the_price_of_states_that_keep_the_rules() {
    for case in [valley(), estuary(), stormy()] {
        let (network, found) = (&case.network, solve(&case, &Settings::exact()));
        assert_eq!((found.status, &found.assessment.failed[..]), (Status::Converged, &[][..]));
        let mut total = found.assessment.generation_cost + found.assessment.base_penalty;
        let held = study::check(network, &case.contingencies, Some(&found.point), &Settings::default(), &mut |_| {});
        for (k, state) in states(&case.contingencies, &found.point, &found.assessment).iter().enumerate() {
            assert_keeps_rules(network, &case.contingencies[k], &found.point, state);
            let mut voltages = network.buses.iter().map(|bus| bus.emergency_voltage).zip(&state.0.voltage);
            assert!(voltages.all(|(limits, voltage)| (limits.min..=limits.max).contains(voltage)));
            let (mismatches, overloads) = violations(network, &case.contingencies[k], &state.0);
            total += penalty_weight(network) / case.contingencies.len() as f64
                * mismatches.into_iter().chain(overloads).map(official).sum::<f64>();
            if found.assessment.contingencies[k].as_ref().unwrap().value == 0.0
                && state.0.switched_b == found.point.switched_b
            {
                assert_eq!(
                    held.assessment.check.as_ref().unwrap().responses[k].as_ref().unwrap().verdict,
                    Verdict::Secure
                );
            }
        }
        assert_near(found.assessment.objective.unwrap(), total, 1e-6);
        let plain = study::evaluate(network, &case.contingencies, &found.plain.point, &Settings::exact(), &mut |_| {});
        assert!(total < plain.unwrap().objective.unwrap());
    }
}

/// Of one outage, with the plan that it is for.
fn survey(circuit: &Circuit, outage: &[Contingency], point: &OperatingPoint, plan: &Plan) -> (Vec<Sheaf>, Plan) {
    let (evaluator, tariff) = (Evaluator::new(circuit, outage), Tariff::new(100.0, 1.0));
    let task = Task::Survey(Precision { worth: 1e-3, negligible: 0.0 });
    let job = Job { point: Arc::new(point.clone()), tariff, task, outages: vec![(0, Some(plan.clone()))] };
    let (_, finding) = evaluator.run(&job, &AtomicBool::new(false)).unwrap().findings.remove(0);
    let Finding::Surveyed(mut survey) = finding else { unreachable!() };
    survey.hints.clear();
    let plan = survey.plan.clone();
    (sheaves(&evaluator.baseline(point, tariff), &[survey], &[1.0]), plan)
}

/// Slacks are sought to 1e-4 of an outage's value. Where overloads are beyond mending that would swamp a difference, so
/// those outages start from their slacks at `point`, as in a search.
fn plan_at(circuit: &Circuit, outage: &[Contingency], point: &OperatingPoint) -> Plan {
    let (sheaves, plan) = survey(circuit, outage, point, &Plan::default());
    let is_unmended = |sheaf: &Sheaf| matches!(sheaf.cause, Cause::Limit(_)) && (sheaf.tangent.rate - 5e5).abs() < 1e2;
    if sheaves.iter().any(is_unmended) { plan } else { Plan::default() }
}

/// Each set point is moved both ways, with the base case solved again, as a step of the search would leave it.
#[test]
fn tangents_and_planes_match_finite_differences() {
    let (mut programs, mut planes) = (0, 0);
    for (case, is_secure) in [(stormy(), false), (estuary(), false), (valley(), true)] {
        let grid = Grid::new(&case.network);
        let circuit = Circuit::new(&grid);
        let mut centre =
            if is_secure { solve(&case, &Settings::exact()).point } else { plain_opf(&case.network).point };
        // Away from the kinks on which an optimum sits.
        for (g, unit) in case.network.generators.iter().enumerate() {
            centre.p[g] +=
                0.03 * (0.5 * (unit.p.min + unit.p.max) - centre.p[g]) + if is_secure && g > 2 { 0.01 } else { 0.0 };
            centre.voltage[unit.bus] += 0.02 * (1.0 - centre.voltage[unit.bus]);
        }
        let centre = base::solve(&circuit, &centre).point;
        let plans: Vec<_> = case.contingencies.chunks(1).map(|outage| plan_at(&circuit, outage, &centre)).collect();
        let generators = case.network.generators.iter().enumerate();
        for variable in
            generators.flat_map(|(g, unit)| [grid.p(g), grid.v(unit.bus)]).chain(grid.b(0)..grid.variables())
        {
            let ends = [-1e-4, 1e-4].map(|step| {
                let mut x = grid.pack(&centre);
                x[variable] += step;
                base::solve(&circuit, &grid.unpack(&x)).point
            });
            let [from, to] = ends.each_ref().map(|end| grid.links_at(&grid.pack(end)));
            let step: Vec<f64> = to.iter().zip(from).map(|(to, from)| to - from).collect();
            for (outage, plan) in case.contingencies.chunks(1).zip(&plans) {
                let [here, from, to] =
                    [&centre, &ends[0], &ends[1]].map(|point| survey(&circuit, outage, point, plan).0);
                let compare = |planes: [Vec<&scacopf::exact::Plane>; 3]| {
                    let mut slope = vec![0.0; step.len()];
                    planes[0].iter().for_each(|plane| plane.slope.spread(&grid, 1.0, &mut slope));
                    let expected: f64 = slope.iter().zip(&step).map(|(slope, step)| slope * step).sum();
                    let [middle, from, to] =
                        [0, 1, 2].map(|end| planes[end].iter().map(|plane| plane.value).sum::<f64>());
                    let steepest = planes[0].iter().map(|plane| plane.slope.steepest(&grid)).sum::<f64>();
                    // A slope leaves out the voltages whose typical change, of 0.05, has under 3e-4 of the largest effect.
                    let dropped = (0..grid.p(0) - grid.v(0)).filter(|&bus| slope[bus] == 0.0);
                    let hidden = 3e-4 * steepest * dropped.map(|bus| step[bus].abs() / 0.05).fold(0.0, f64::max);
                    // At a kink the slope lies between the two one-sided differences.
                    let (sides, error) = (
                        [2.0 * (middle - from), 2.0 * (to - middle)],
                        0.02 * expected.abs() + 1e-6 * steepest + hidden + 1e-6,
                    );
                    let allowed = sides[0].min(sides[1]) - error..=sides[0].max(sides[1]) + error;
                    assert!(allowed.contains(&expected), "{} {variable}: {expected} beside {sides:?}", outage[0].label);
                };
                compare([&here, &from, &to].map(|sheaves| sheaves.iter().map(|sheaf| &sheaf.tangent).collect()));
                programs += here.iter().filter(|sheaf| matches!(sheaf.cause, Cause::Outage(_))).count();
                for sheaf in here.iter().filter(|_| here.iter().all(|sheaf| sheaf.tangent.value == 0.0)) {
                    let same = [&here, &from, &to]
                        .map(|all| all.iter().find(|other| other.cause == sheaf.cause)?.planes.first());
                    if let [Some(here), Some(from), Some(to)] = same {
                        compare([vec![here], vec![from], vec![to]]);
                        planes += 1;
                    }
                }
            }
        }
    }
    assert!(programs > 0 && planes > 0, "{programs} {planes}");
}

#[test]
fn results_depend_neither_on_threads_nor_on_a_break() {
    let folder = TempDir::new().unwrap();
    let path = Some(folder.path().join("study"));
    for case in [valley(), estuary()] {
        let unbroken = solve(&case, &Settings { threads: 1, ..Settings::exact() });
        let saving = Settings { checkpoint: path.clone(), threads: 3, ..Settings::exact() };
        assert_eq!(solve_until(&case, &saving, 2).status, Status::Cancelled);
        let resumed = solve(&case, &Settings { resume: path.clone(), ..saving });
        assert_eq!(
            (resumed.status, &resumed.point, &resumed.history),
            (unbroken.status, &unbroken.point, &unbroken.history)
        );
        assert_eq!(resumed.assessment.objective, unbroken.assessment.objective);
        let smoothed = Settings { resume: path.clone(), ..Settings::default() };
        let refusal = study::solve(&case.network, &case.contingencies, &smoothed, &mut |_| {}).unwrap_err();
        assert!(refusal.to_string().contains("saved with --model exact"));
    }
}
