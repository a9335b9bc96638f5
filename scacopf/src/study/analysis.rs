//! Contingency analysis: the base power flow, then one for each outage.

use super::crew::{Crew, Until};
use super::outcome::{Analysis, Assessment, Progress, Recipe};
use super::settings::Settings;
use crate::flow::{Circuit, base};
use crate::model::check::Check;
use crate::model::{Grid, score};
use crate::network::{Contingency, Limits, Network, OperatingPoint};

/// From the set points of `given`, or else the case's own.
pub fn check(
    network: &Network,
    contingencies: &[Contingency],
    given: Option<&OperatingPoint>,
    settings: &Settings,
    progress: &mut dyn FnMut(Progress),
) -> Analysis {
    let (mut operated, start) = given.map_or_else(|| as_stored(network), |point| (network.clone(), point.clone()));
    if settings.slack_response {
        give_response_to_slack(&mut operated);
    }
    let grid = &Grid::new(&operated);
    let circuit = &Circuit::new(grid);
    let flow = base::solve(circuit, &start);
    let check = match flow.unsolved[..] {
        [] => Crew::new(circuit, contingencies, settings, &start, progress).check(&flow.point, Until::Cancelled),
        _ => Check { responses: vec![None; contingencies.len()], ..Check::default() },
    };
    let remarks = [
        (&flow.unsolved, "has no power flow from these set points, so no outage was checked"),
        (&flow.unsupplied, "has load and no generator"),
        (&flow.shared, "has no power flow with its slack generator alone, so all its generators share the imbalance"),
    ];
    let remark = |island: usize, text: &str| match circuit.islands.iter().all(|&other| other == island) {
        true => format!("The base case {text}."),
        false => format!("The island of bus {} {text}.", network.buses[island].number),
    };
    let base = score::score(&Grid::new(network), &flow.point, settings.penalties.price());
    let recipe = Recipe { network: operated.clone(), precision: None, plans: vec![None; contingencies.len()] };
    Analysis {
        assessment: Assessment {
            check: Some(check),
            recipe: Some(recipe),
            ..Assessment::of_base_case(base, contingencies.len())
        },
        is_solved: flow.unsolved.is_empty(),
        departure: given.is_none().then(|| departure(&network.stored_point(), &flow.point)),
        warnings: remarks
            .iter()
            .flat_map(|(islands, text)| islands.iter().map(|&island| remark(island, text)))
            .collect(),
        point: flow.point,
    }
}

/// Generators at a bus of type PQ keep their reactive output, and the first at any other bus sets its voltage.
fn as_stored(network: &Network) -> (Network, OperatingPoint) {
    let (mut operated, mut point) = (network.clone(), network.stored_point());
    for generator in operated.generators.iter_mut().rev() {
        if network.buses[generator.bus].stored.holds_voltage {
            point.voltage[generator.bus] = generator.stored.voltage;
        } else {
            (generator.q, generator.capability) = (Limits { min: generator.stored.q, max: generator.stored.q }, None);
        }
    }
    point.voltage.iter_mut().filter(|voltage| **voltage <= 0.0).for_each(|voltage| *voltage = 1.0);
    (operated, point)
}

/// As in most power flow programs: the slack generators make up any loss, in any area and without limit.
fn give_response_to_slack(network: &mut Network) {
    let slack: Vec<usize> = {
        let grid = Grid::new(network);
        let circuit = Circuit::new(&grid);
        let islands = (0..network.buses.len()).filter(|&bus| circuit.islands[bus] == bus);
        islands.flat_map(|island| base::slack_generators(&circuit, island)).collect()
    };
    network.buses.iter_mut().for_each(|bus| bus.area = 1);
    network.generators.iter_mut().for_each(|generator| generator.participation = 0.0);
    for g in slack {
        (network.generators[g].participation, network.generators[g].p) = (1.0, Limits::OPEN);
    }
}

fn departure(stored: &OperatingPoint, solved: &OperatingPoint) -> f64 {
    stored.voltage.iter().zip(&solved.voltage).map(|(stored, solved)| (stored - solved).abs()).fold(0.0, f64::max)
}
