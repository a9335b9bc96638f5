//! Nodal and shadow prices against central differences of the optimal objective.

use scacopf::input::Case;
use scacopf::model::prices::{Limit, Prices};
use scacopf::network::Network;
use scacopf::study::Settings;

use crate::grids::{assert_near, estuary, solve, valley};

const STEP: f64 = 2e-3;

fn prices(case: &Case) -> Prices {
    solve(case, &Settings::default()).prices.unwrap()
}

fn slope(case: &Case, shift: impl Fn(&mut Network, f64)) -> f64 {
    let [ahead, behind] = [STEP, -STEP].map(|step| {
        let mut moved = case.clone();
        shift(&mut moved.network, step);
        solve(&moved, &Settings { tolerance: 1e-7, ..Settings::default() }).assessment.objective.unwrap()
    });
    (ahead - behind) / (2.0 * STEP)
}

#[test]
fn nodal_prices_include_security() {
    for (case, bus) in [(valley(), 2), (valley(), 7), (estuary(), 4)] {
        let expected = slope(&case, |network, step| network.buses[bus].load_p += step);
        assert_near(prices(&case).nodal[bus][0], expected, 5e-3);
    }
}

#[test]
fn a_plain_opf_prices_real_and_reactive_load() {
    let case = Case { contingencies: Vec::new(), ..valley() };
    let found = prices(&case);
    assert_near(found.nodal[7][0], slope(&case, |network, step| network.buses[7].load_p += step), 1e-4);
    assert_near(found.nodal[7][1], slope(&case, |network, step| network.buses[7].load_q += step), 1e-3);
    assert_eq!(found.security, [0.0; 8]);
}

#[test]
fn an_emergency_rating_is_worth_its_shadow_prices() {
    let case = valley();
    let bindings = prices(&case).bindings;
    let ratings: Vec<(usize, f64)> = (bindings.iter().filter(|binding| binding.contingency.is_some()))
        .filter_map(|binding| if let Limit::Rating(k, _) = binding.limit { Some((k, binding.price)) } else { None })
        .collect();
    let dearest = ratings[0].0;
    let total = ratings.iter().filter(|(branch, _)| *branch == dearest).map(|(_, price)| price).sum();
    assert_near(total, -slope(&case, |network, step| network.branches[dearest].emergency_rating += step), 1e-2);
}
