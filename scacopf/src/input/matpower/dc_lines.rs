//! The `dcline` table. As under MATPOWER's `toggle_dcline`, a line is two generators whose outputs are tied.

use super::table::TableRow;
use crate::input::Fault;
use crate::input::checks::Row;
use crate::network::{Cost, Generator, Limits, Line, Link, Network, SetPoint};

/// `number` is the line's row, and `cost` is that of the power which enters it.
pub fn add(network: &mut Network, row: TableRow, number: usize, buses: [usize; 2], cost: Cost) -> Result<(), Fault> {
    let base_mva = network.base_mva;
    let transfer = row.limits((10, "PMIN"), (11, "PMAX"), base_mva)?;
    let efficiency = 1.0 - row.checked(17, "LOSS1", "a share between -1 and 1", |share| share.abs() < 1.0)?;
    let delivery = Line { offset: -row.finite(16, "LOSS0")? / base_mva, slope: -efficiency };
    // Each limit applies at the end that sends: `from` if it is positive, and `to` if it is negative.
    let (mut drawn, mut delivered) = (Limits::OPEN, Limits::OPEN);
    if transfer.min >= 0.0 {
        drawn.max = -transfer.min
    } else {
        delivered.min = transfer.min
    }
    if transfer.max >= 0.0 {
        drawn.min = -transfer.max
    } else {
        delivered.max = transfer.max
    }
    let terminal = |end: usize, p: Limits, q: Limits, stored_p: f64| Generator {
        bus: buses[end],
        id: format!("dcline-{number}-{}", ["from", "to"][end]),
        p,
        q,
        stored: SetPoint {
            p: stored_p,
            q: row.finite_or(6 + end, 0.0) / base_mva,
            voltage: row.finite_or(8 + end, 1.0),
        },
        ..Generator::default()
    };
    let stored = -row.finite_or(4, 0.0) / base_mva;
    let from = terminal(0, drawn, row.limits((12, "QMINF"), (13, "QMAXF"), base_mva)?, stored);
    let to = terminal(1, delivered, row.limits((14, "QMINT"), (15, "QMAXT"), base_mva)?, delivery.at(stored));
    let first = network.generators.len();
    network.generators.extend([Generator { p_cost: mirrored(cost), ..from }, to]);
    network.links.push(Link { from: first, to: first + 1, delivery });
    buses.into_iter().for_each(|bus| network.buses[bus].stored.holds_voltage = true);
    Ok(())
}

fn mirrored(cost: Cost) -> Cost {
    match cost {
        Cost::Polynomial(terms) => {
            Cost::Polynomial(terms.iter().zip([1.0, -1.0].iter().cycle()).map(|(c, sign)| c * sign).collect())
        }
        Cost::Piecewise(points) => Cost::Piecewise(points.into_iter().rev().map(|(x, cost)| (-x, cost)).collect()),
    }
}
