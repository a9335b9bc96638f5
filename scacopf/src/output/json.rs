//! The JSON result. Its fields are a released interface. A value that is unknown or not finite is `null`.

use serde::Serialize;

use super::Findings;
use super::prices::{BindingLimit, binding_limits};
use crate::model::check;
use crate::study;

#[derive(Serialize)]
struct Document<'a> {
    status: &'static str,
    objective: Option<f64>,
    generation_cost: f64,
    base_penalty: f64,
    contingency_penalty: Option<f64>,
    base_violation: f64,
    contingency_count: usize,
    secure_count: Option<usize>,
    scenario_evaluations: u64,
    plain_opf: Option<PlainOpf>,
    go_score: Option<GoScore>,
    failed_contingencies: Vec<&'a str>,
    warnings: Vec<String>,
    notes: &'a [String],
    generators: Vec<Generator<'a>>,
    buses: Vec<Bus>,
    branches: Vec<Loading<'a>>,
    contingencies: Vec<Outage<'a>>,
    binding_limits: Vec<BindingLimit<'a>>,
    history: Vec<Iteration>,
}

#[derive(Serialize)]
struct PlainOpf {
    generation_cost: f64,
    objective: Option<f64>,
    secure_count: Option<usize>,
}

#[derive(Serialize)]
struct GoScore {
    cost: f64,
    base_penalty: f64,
    feasible: bool,
}

#[derive(Serialize)]
struct Generator<'a> {
    bus: u64,
    id: &'a str,
    p_mw: f64,
    q_mvar: f64,
}

#[derive(Serialize)]
struct Bus {
    bus: u64,
    vm: f64,
    va_deg: f64,
    shunt_mvar: f64,
    lmp: Option<f64>,
    lmp_q: Option<f64>,
    lmp_security: Option<f64>,
}

#[derive(Serialize)]
struct Loading<'a> {
    from: u64,
    to: u64,
    id: &'a str,
    loading: f64,
}

#[derive(Serialize)]
struct Outage<'a> {
    label: &'a str,
    weight: f64,
    penalty: Option<f64>,
    overloads: Vec<Overload<'a>>,
    imbalances: Vec<Imbalance>,
    verdict: Option<&'static str>,
    voltage_violations: Vec<VoltageViolation>,
    lost_load_mw: Option<f64>,
    shunt_moves: Vec<ShuntMove>,
}

#[derive(Serialize)]
struct VoltageViolation {
    bus: u64,
    vm: f64,
    limit: f64,
}

#[derive(Serialize)]
struct ShuntMove {
    bus: u64,
    shunt_mvar: f64,
}

#[derive(Serialize)]
struct Overload<'a> {
    #[serde(flatten)]
    branch: Loading<'a>,
    excess_mva: f64,
}

#[derive(Serialize)]
struct Imbalance {
    bus: u64,
    p_mw: f64,
    q_mvar: f64,
}

#[derive(Serialize)]
struct Iteration {
    iteration: u64,
    scenario_evaluations: u64,
    sample_size: u64,
    estimate: f64,
    objective: Option<f64>,
    base_violation: f64,
}

pub fn text(findings: &Findings) -> String {
    serde_json::to_string_pretty(&document(findings)).expect("structs of numbers and strings always serialise") + "\n"
}

fn document<'a>(findings: &Findings<'a>) -> Document<'a> {
    let Findings { case, assessment, search, .. } = *findings;
    let is_solved =
        |&k: &usize| assessment.contingencies[k].is_some() || findings.analysis.and(findings.response(k)).is_some();
    let attempted = (0..case.contingencies.len()).filter(is_solved).count() + assessment.failed.len();
    let [secure_before, secure_count] = findings
        .checks()
        .map(|check| check.filter(|check| check.is_complete()).map(|check| check.count(check::Verdict::Secure)));
    Document {
        status: findings.status(),
        objective: assessment.objective,
        generation_cost: assessment.generation_cost,
        base_penalty: assessment.base_penalty,
        contingency_penalty: assessment.contingency_penalty,
        base_violation: assessment.base_violation,
        contingency_count: case.contingencies.len(),
        secure_count,
        scenario_evaluations: search.map_or(attempted as u64, |outcome| outcome.scenario_evaluations),
        plain_opf: search.map(|outcome| PlainOpf {
            generation_cost: outcome.plain.generation_cost,
            objective: outcome.plain.objective,
            secure_count: secure_before,
        }),
        go_score: findings.official_score().map(|score| GoScore {
            cost: score.cost,
            base_penalty: score.base_penalty,
            feasible: score.feasible,
        }),
        failed_contingencies: findings.failed(),
        warnings: case.warnings.iter().cloned().chain(findings.cautions()).collect(),
        notes: &case.notes,
        generators: (0..case.network.generators.len()).map(|index| generator(findings, index)).collect(),
        buses: (0..case.network.buses.len()).map(|index| bus(findings, index)).collect(),
        branches: assessment
            .loadings
            .iter()
            .enumerate()
            .map(|(index, &share)| loading(findings, index, share))
            .collect(),
        contingencies: (0..case.contingencies.len()).map(|k| outage(findings, k)).collect(),
        binding_limits: binding_limits(findings),
        history: search.iter().flat_map(|outcome| &outcome.history).map(iteration).collect(),
    }
}

fn generator<'a>(findings: &Findings<'a>, index: usize) -> Generator<'a> {
    let generator = &findings.case.network.generators[index];
    Generator {
        bus: findings.bus_number(generator.bus),
        id: &generator.id,
        p_mw: findings.mega(findings.point.p[index]),
        q_mvar: findings.mega(findings.point.q[index]),
    }
}

fn bus(findings: &Findings, index: usize) -> Bus {
    let [lmp, lmp_q, lmp_security] = findings.nodal_prices(index).map_or([None; 3], |prices| prices.map(Some));
    Bus {
        bus: findings.bus_number(index),
        vm: findings.point.voltage[index],
        va_deg: findings.point.angle[index].to_degrees(),
        shunt_mvar: findings.mega(findings.point.switched_b[index]),
        lmp,
        lmp_q,
        lmp_security,
    }
}

fn loading<'a>(findings: &Findings<'a>, index: usize, loading: f64) -> Loading<'a> {
    let branch = &findings.case.network.branches[index];
    Loading { from: findings.bus_number(branch.from), to: findings.bus_number(branch.to), id: &branch.id, loading }
}

fn outage<'a>(findings: &Findings<'a>, k: usize) -> Outage<'a> {
    let (result, response) = (findings.assessment.contingencies[k].as_ref(), findings.response(k));
    let overloads =
        result.map(|result| &result.overloads).or(findings.analysis.and(response).map(|response| &response.overloads));
    let overload = |overload: &study::Overload| Overload {
        branch: loading(findings, overload.branch, overload.loading),
        excess_mva: findings.mega(overload.excess),
    };
    let imbalance = |imbalance: &study::Imbalance| Imbalance {
        bus: findings.bus_number(imbalance.bus),
        p_mw: findings.mega(imbalance.p),
        q_mvar: findings.mega(imbalance.q),
    };
    let voltage = |found: &check::VoltageViolation| VoltageViolation {
        bus: findings.bus_number(found.bus),
        vm: found.voltage,
        limit: found.limit,
    };
    let shunt = |&(bus, b): &(usize, f64)| ShuntMove { bus: findings.bus_number(bus), shunt_mvar: findings.mega(b) };
    Outage {
        label: &findings.case.contingencies[k].label,
        weight: findings.case.contingencies[k].weight,
        penalty: result.map(|result| result.value),
        overloads: overloads.into_iter().flatten().map(overload).collect(),
        imbalances: result.iter().flat_map(|result| &result.imbalances).map(imbalance).collect(),
        verdict: response.map(|response| response.verdict.name()),
        voltage_violations: response.iter().flat_map(|response| &response.voltages).map(voltage).collect(),
        lost_load_mw: response.map(|response| findings.mega(response.lost_load)),
        shunt_moves: response.iter().flat_map(|response| &response.shunt_moves).map(shunt).collect(),
    }
}

fn iteration(step: &study::Iteration) -> Iteration {
    Iteration {
        iteration: step.iteration,
        scenario_evaluations: step.evaluations,
        sample_size: step.sample_size,
        estimate: step.objective,
        objective: step.audited_objective,
        base_violation: step.violation,
    }
}
