//! The objective at any point, on fresh scenarios.

use crate::Estimate;
use crate::error::{Result, ensure};
use crate::oracle::Oracle;
use crate::risk::Risk;
use crate::sampling::{Moments, Stream};

/// Sums a list exactly when `samples` is 0 or covers it; otherwise draws that many independent scenarios.
/// The objective is infinite where a scenario has no solution.
pub(crate) async fn evaluate(oracle: &Oracle, x: &[f64], samples: u64, stream: Stream, risk: Risk) -> Result<Estimate> {
    let (linked, list) = (oracle.problem.linked(x), oracle.problem.list.as_ref());
    ensure!(samples > 0 || list.is_some(), Argument, "without a scenario list, samples must be at least 1");
    let (first_stage, _) = oracle.objective(x).await?;
    let whole = list.filter(|list| samples == 0 || samples >= list.len());
    let scenarios: Box<dyn Iterator<Item = u64> + Send> = match whole {
        Some(list) => Box::new(list.possible()),
        None => Box::new(stream.independent(list).take(samples as usize)),
    };
    let (mut sample, mut sum, mut is_solvable) = (Moments::new(0), 0.0, true);
    let (mut probabilities, mut values) = (Vec::new(), Vec::new());
    let receive = |scenario, value: f64, _: &[f64]| {
        let probability = whole.map_or(1.0 / samples as f64, |list| list.probability(scenario));
        (sum, is_solvable) = (sum + probability * value, is_solvable && value.is_finite());
        // Only a tail needs every value at once.
        if risk.is_neutral() {
            sample.add(value, &[]);
        } else {
            probabilities.push(probability);
            values.push(value);
        }
    };
    oracle.scenarios(&linked, scenarios, receive).await?;
    if !is_solvable {
        return Ok(Estimate::exact(f64::INFINITY));
    } else if whole.is_some() {
        return Ok(Estimate::exact(
            first_stage + if risk.is_neutral() { sum } else { risk.measure(&probabilities, &values) },
        ));
    }
    let value_at_risk = risk.tail(&probabilities, &values).value_at_risk;
    values.iter().for_each(|&value| sample.add(risk.term(value_at_risk, value), &[]));
    Ok(sample.estimate().plus(first_stage))
}
