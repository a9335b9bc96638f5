//! The body of a checkpoint of the smoothed model. Postcard writes fields in order and without names, so these types
//! are the format: never change them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::record::Record;
use crate::model::{ContingencyResult, Imbalance, Overload};
use crate::stage::{Rivalry, WarmStart};
use crate::study::ledger::{Entry, Ledger};
use crate::study::outcome::Iteration;

#[derive(Serialize, Deserialize)]
pub struct Body {
    fingerprint: [u32; 4],
    plain: (Vec<f64>, Vec<f64>),
    plain_results: Option<Vec<Effects>>,
    latest: Vec<Option<Latest>>,
    evaluations: u64,
    failed: Vec<usize>,
    history: Vec<Step>,
    tolerance: f64,
    search: Option<Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
struct Effects {
    value: f64,
    /// (branch, excess, loading).
    overloads: Vec<(usize, f64, f64)>,
    /// (bus, p, q).
    imbalances: Vec<(usize, f64, f64)>,
    redispatch: f64,
}

#[derive(Serialize, Deserialize)]
struct Latest {
    dispatch: Arc<[f64]>,
    answer: Option<(Effects, Arc<[f64]>)>,
    start: Option<Start>,
}

#[derive(Serialize, Deserialize)]
struct Start {
    vectors: [Vec<f32>; 4],
    limits: Vec<(usize, [f64; 2])>,
    rivals_owed: usize,
    next_rival: usize,
}

/// (iteration, evaluations, estimate, audited objective, sample size, violation).
#[derive(Serialize, Deserialize)]
pub struct Step(u64, u64, f64, Option<f64>, u64, f64);

impl From<&Record> for Body {
    fn from(record: &Record) -> Self {
        Self {
            fingerprint: record.fingerprint,
            plain: record.plain.clone(),
            plain_results: record.plain_results.as_ref().map(|results| results.iter().map(Effects::from).collect()),
            latest: record.ledger.entries.iter().map(|entry| entry.as_ref().map(Latest::from)).collect(),
            evaluations: record.ledger.evaluations,
            failed: record.ledger.failed.iter().copied().collect(),
            history: record.history.iter().map(Step::from).collect(),
            tolerance: record.tolerance,
            search: record.search.clone(),
        }
    }
}

impl From<Body> for Record {
    fn from(body: Body) -> Self {
        Self {
            fingerprint: body.fingerprint,
            plain: body.plain,
            plain_results: body.plain_results.map(|results| results.into_iter().map(Into::into).collect()),
            ledger: Ledger {
                earlier: vec![Default::default(); body.latest.len()],
                entries: body.latest.into_iter().map(|latest| latest.map(Into::into)).collect(),
                evaluations: body.evaluations,
                failed: body.failed.into_iter().collect(),
            },
            history: body.history.into_iter().map(Into::into).collect(),
            tolerance: body.tolerance,
            search: body.search,
        }
    }
}

impl From<&ContingencyResult> for Effects {
    fn from(result: &ContingencyResult) -> Self {
        Self {
            value: result.value,
            overloads: result.overloads.iter().map(|over| (over.branch, over.excess, over.loading)).collect(),
            imbalances: result.imbalances.iter().map(|miss| (miss.bus, miss.p, miss.q)).collect(),
            redispatch: result.redispatch,
        }
    }
}

impl From<Effects> for ContingencyResult {
    fn from(effects: Effects) -> Self {
        let overload = |(branch, excess, loading)| Overload { branch, excess, loading };
        Self {
            value: effects.value,
            overloads: effects.overloads.into_iter().map(overload).collect(),
            imbalances: effects.imbalances.into_iter().map(|(bus, p, q)| Imbalance { bus, p, q }).collect(),
            redispatch: effects.redispatch,
        }
    }
}

impl From<&Entry> for Latest {
    fn from(entry: &Entry) -> Self {
        Self {
            dispatch: Arc::clone(&entry.dispatch),
            answer: entry.answer.as_ref().map(|(result, subgradient)| (result.into(), Arc::clone(subgradient))),
            start: entry.warm_start.as_ref().map(|start| Start {
                vectors: start.vectors.clone(),
                limits: start.limits.clone(),
                rivals_owed: start.rivalry.owed,
                next_rival: start.rivalry.next,
            }),
        }
    }
}

impl From<Latest> for Entry {
    fn from(latest: Latest) -> Self {
        Self {
            dispatch: latest.dispatch,
            answer: latest.answer.map(|(effects, subgradient)| (effects.into(), subgradient)),
            warm_start: latest.start.map(|Start { vectors, limits, rivals_owed, next_rival }| {
                Arc::new(WarmStart { vectors, limits, rivalry: Rivalry { owed: rivals_owed, next: next_rival } })
            }),
        }
    }
}

impl From<&Iteration> for Step {
    fn from(step: &Iteration) -> Self {
        Self(step.iteration, step.evaluations, step.objective, step.audited_objective, step.sample_size, step.violation)
    }
}

impl From<Step> for Iteration {
    fn from(Step(iteration, evaluations, objective, audited_objective, sample_size, violation): Step) -> Self {
        Self { iteration, evaluations, objective, audited_objective, sample_size, violation }
    }
}
