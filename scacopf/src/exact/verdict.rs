//! The verdict on an outage, from its power flow with the shunts held.

use crate::flow::{KEPT, Sheet, Upset};
use crate::model::check::{Extremes, Response, Verdict, VoltageViolation};
use crate::model::{Overload, score};
use crate::network::Network;

/// Adds what happens in one island to the `response` to contingency `k`. `solved` is its power flow, if it has one.
pub fn judge(
    network: &Network,
    (k, upset): (usize, &Upset),
    solved: Option<&Sheet<f64>>,
    response: &mut Response,
    extremes: &mut Extremes,
) {
    let mut verdict = Verdict::Secure;
    let dark: Vec<usize> = match upset.is_supplied() {
        true => upset.cut_off.clone(),
        false => (0..network.buses.len()).filter(|&bus| !upset.is_idle(bus)).chain(upset.cut_off.clone()).collect(),
    };
    let loads: Vec<f64> = dark.iter().map(|&bus| network.buses[bus].load_p + network.buses[bus].current_p).collect();
    let runs = |g: &usize| !upset.outage.generators.contains(g);
    let has_generator =
        || (0..network.generators.len()).filter(runs).any(|g| dark.contains(&network.generators[g].bus));
    response.lost_load += loads.iter().map(|load| load.max(0.0)).sum::<f64>();
    if loads.iter().any(|&load| load != 0.0) || (!dark.is_empty() && has_generator()) {
        verdict = if upset.cut_off.is_empty() { Verdict::NoSolution } else { Verdict::Islanded };
    }
    match solved.map(|sheet| (sheet, upset.governors.excess(sheet.response))) {
        Some((sheet, excess)) if excess.abs() <= KEPT => {
            verdict = verdict.max(inspect(sheet, k, response, extremes));
        }
        Some((_, excess)) => {
            (verdict, response.lost_load) = (Verdict::NoSolution, response.lost_load + excess.max(0.0))
        }
        None if upset.is_supplied() => verdict = Verdict::NoSolution,
        None => {}
    }
    response.verdict = response.verdict.max(verdict);
}

fn inspect(sheet: &Sheet<f64>, k: usize, response: &mut Response, extremes: &mut Extremes) -> Verdict {
    let circuit = sheet.circuit;
    for branch in 0..circuit.terminals.len() {
        let Some(loads) = sheet.loads(branch) else { continue };
        let (loading, excess) = (score::loading(loads), (loads[0].0 - loads[0].1).max(loads[1].0 - loads[1].1));
        extremes.note_loading(branch, (loading, k));
        if excess > KEPT {
            response.overloads.push(Overload { branch, excess, loading });
        }
    }
    for (bus, &place) in circuit.places.iter().enumerate().filter(|&(_, &place)| sheet.is_live(place)) {
        let (voltage, limits) = (sheet.sizes[place], circuit.voltage_limits[place]);
        let limit = voltage.max(limits.min).min(limits.max);
        extremes.note_voltage(bus, (voltage, k));
        if (voltage - limit).abs() > KEPT {
            response.voltages.push(VoltageViolation { bus, voltage, limit });
        }
    }
    let beyond = |violation: &VoltageViolation| (violation.voltage - violation.limit).abs();
    response.overloads.sort_by(|a, b| b.excess.total_cmp(&a.excess));
    response.voltages.sort_by(|a, b| beyond(b).total_cmp(&beyond(a)));
    if response.overloads.is_empty() && response.voltages.is_empty() { Verdict::Secure } else { Verdict::Violated }
}
