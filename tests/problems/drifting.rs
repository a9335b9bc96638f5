//! Problems with closed-form answers whose data can drift, as it does from one interval to the next.

use super::{Case, INF, Number, quadratic};

/// Each is built from a drift: the data is off by about that share, partly all alike and partly at random.
pub const LISTS: [fn(f64) -> Case; 6] = [newsvendors, reserves, reserves_by_own_master, bowls, sphere, medians];
pub const SEEDS: [fn(f64) -> Case; 2] = [sampled_newsvendors, sampled_kink];

fn datum(scenario: u64, j: usize) -> f64 {
    ssqp::uniform(scenario, j as u32)
}

fn growth(drift: f64, scenario: u64, j: usize) -> f64 {
    1.0 + drift * (0.5 + datum(scenario, 100 + j))
}

fn quantile(values: impl Iterator<Item = f64>, level: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[(values.len() as f64 * level) as usize]
}

/// Buys at 1 and sells at 3.3.
fn newsvendors(drift: f64) -> Case {
    let demand = move |k, j| (50.0 + 100.0 * datum(k, j)) * growth(drift, k, j);
    let recourse = move |k, order: &[f64], slope: &mut [f64]| {
        slope.iter_mut().enumerate().for_each(|(j, entry)| *entry = if order[j] < demand(k, j) { -3.3 } else { 0.0 });
        -3.3 * order.iter().enumerate().map(|(j, order)| order.min(demand(k, j))).sum::<f64>()
    };
    let best: Vec<f64> = (0..8).map(|j| quantile((0..200).map(|k| demand(k, j)), 2.3 / 3.3)).collect();
    let case = Case::new("newsvendors", &[0.0; 8], 0.0, recourse).listed(200);
    case.within(&[0.0; 8], &[INF; 8]).costing(|x| x.iter().sum()).solved_by(&best)
}

/// Each of 500 outages calls on one of 10 reserves, and a shortfall is fined so hard that the largest call decides.
fn reserves(drift: f64) -> Case {
    let call = move |k| (1.0 + 4.0 * datum(k, 0).powi(4)) * growth(drift, k, 0);
    let recourse = move |k, x: &[f64], slope: &mut [f64]| {
        let shortfall = (call(k) - x[k as usize % 10]).max(0.0);
        slope.fill(0.0);
        slope[k as usize % 10] = if shortfall > 0.0 { -1e4 } else { 0.0 };
        1e4 * shortfall
    };
    let best: Vec<f64> = (0..10).map(|j| (j..500).step_by(10).map(call).fold(0.0, f64::max)).collect();
    let case = Case::new("reserves", &[1.0; 10], 0.0, recourse).listed(500).within(&[0.0; 10], &[20.0; 10]);
    case.costing(|x| x.iter().sum()).solved_by(&best)
}

fn reserves_by_own_master(drift: f64) -> Case {
    Case { name: "reserves, own master".into(), has_own_master: true, ..reserves(drift) }
}

fn bowls(drift: f64) -> Case {
    let centre = move |k, j| 2.0 * datum(k, j) * growth(drift, k, j);
    let recourse =
        move |k, x: &[f64], slope: &mut [f64]| quadratic(x, slope, |j| 1.5f64.powi(j as i32), |j| centre(k, j));
    let best: Vec<f64> = (0..10).map(|j| (0..100).map(|k| centre(k, j)).sum::<f64>() / 100.0).collect();
    Case::new("bowls", &[-3.0; 10], 0.0, recourse).listed(100).solved_by(&best)
}

/// The point of a sphere that is nearest to the mean of the targets. The radius drifts too.
fn sphere(drift: f64) -> Case {
    let (target, radius) = (move |k, j| (1.0 + j as f64) * datum(k, j) * growth(drift, k, j), 1.0 + drift);
    let recourse = move |k, x: &[f64], slope: &mut [f64]| quadratic(x, slope, |_| 1.0, |j| target(k, j));
    let sum: Vec<f64> = (0..5).map(|j| (0..100).map(|k| target(k, j)).sum()).collect();
    let length = sum.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    let case = Case::new("sphere", &[1.0, 0.0, 0.0, 0.0, 0.0], 0.0, recourse).listed(100);
    case.subject_to(radius * radius, |x| x.iter().map(|x| x * x).sum::<Number>(), radius * radius)
        .solved_by(&sum.iter().map(|entry| radius * entry / length).collect::<Vec<_>>())
}

/// Absolute deviations. The first variable rests on a lower bound, which drifts too.
fn medians(drift: f64) -> Case {
    let (point, lower) = (move |k, j| datum(k, j) * growth(drift, k, j), [0.7 * (1.0 + drift), -INF, -INF, -INF, -INF]);
    let recourse = move |k, x: &[f64], slope: &mut [f64]| {
        slope.iter_mut().enumerate().for_each(|(j, entry)| *entry = (x[j] - point(k, j)).signum());
        x.iter().enumerate().map(|(j, x)| (x - point(k, j)).abs()).sum()
    };
    let best: Vec<f64> = (0..5).map(|j| quantile((0..101).map(|k| point(k, j)), 0.5).max(lower[j])).collect();
    Case::new("medians", &[3.0; 5], 0.0, recourse).listed(101).within(&lower, &[INF; 5]).solved_by(&best)
}

/// Buys at 1 and sells at 4, and the demands are uniform. They differ so much in size that the solver changes units.
fn sampled_newsvendors(drift: f64) -> Case {
    let most = move |j: usize| [1.0, 2.0, 300.0][j] * growth(drift, 0, j);
    let worth = |j: usize| [100.0, 100.0, 1.0][j];
    let recourse = move |scenario, order: &[f64], slope: &mut [f64]| {
        let revenue = |(j, entry): (usize, &mut f64)| {
            let demand = most(j) * datum(scenario, j);
            *entry = worth(j) * if order[j] < demand { -3.0 } else { 1.0 };
            worth(j) * (order[j] - 4.0 * order[j].min(demand))
        };
        slope.iter_mut().enumerate().map(revenue).sum()
    };
    let sold = move |j, order: f64| order.min(most(j)) - order.min(most(j)).powi(2) / (2.0 * most(j));
    Case::new("newsvendors on seeds", &[0.1, 0.1, 30.0], 0.0, recourse)
        .within(&[0.0; 3], &[INF; 3])
        .expecting(move |x| (0..3).map(|j| worth(j) * (x[j] - 4.0 * sold(j, x[j]))).sum())
        .solved_by(&[0, 1, 2].map(|j| 0.75 * most(j)))
}

/// The optimum lies on a kink that no averaging smooths.
fn sampled_kink(drift: f64) -> Case {
    let (kink, centre) = (1.0 + drift, 2.0 * (1.0 + drift));
    let recourse = move |scenario, x: &[f64], slope: &mut [f64]| {
        let value = quadratic(x, slope, |_| 1.0, |j| centre + datum(scenario, j) - 0.5);
        slope[0] += 3.0 * (x[0] - kink).signum();
        value + 3.0 * (x[0] - kink).abs()
    };
    let mean =
        move |x: &[f64]| quadratic(x, &mut [0.0; 2], |_| 1.0, |_| centre) + 1.0 / 12.0 + 3.0 * (x[0] - kink).abs();
    Case::new("kink on seeds", &[-3.0, 6.0], 0.0, recourse).expecting(mean).solved_by(&[kink, centre])
}
