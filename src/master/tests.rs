//! Master problems with α = 0, whose solutions and multipliers are known in closed form.

use super::{Accuracy, Ending, Memory, Solution, Surrogate, solve};
use crate::linalg::{add_scaled, dot};
use crate::oracle::{Coroutine, Oracle, Yield};
use crate::problem::{Problem, Supplied};
use std::sync::Arc;

/// Row k of the identity, or of a reflection, which is dense.
fn direction(n: usize, k: usize, is_dense: bool) -> Vec<f64> {
    (0..n).map(|j| f64::from(j == k) - if is_dense { 2.0 / n as f64 } else { 0.0 }).collect()
}

fn solution(problem: Problem, surrogate: Surrogate) -> Solution {
    let accuracy = Accuracy { decrease: 1e-7, radius: 1.0, length: 1.0, violation: 1e-8, reach: f64::INFINITY };
    let run = async move |oracle: Oracle| solve(&oracle, &surrogate, accuracy, &mut Memory::default(), 0).await;
    match Coroutine::new(Arc::new(problem), Supplied::default(), run).resume(None) {
        Yield::Returns(solution) => solution.unwrap(),
        Yield::Asks(_) | Yield::Pauses => panic!("there is no f or c to ask for"),
    }
}

/// Along each direction, with t = direction·x − kink, the model is pull × t + max(3t, −t, −2t − 1). So its minimum is at
/// t = 0, where the first cut has the weight (1 − pull) / 4, and the last has none.
#[test]
fn every_solver_gives_the_weights_of_the_cuts_without_a_proximal_term() {
    // SQP; then the interior-point method with sparse cuts, with a dense border, and with a dense block.
    for (n, groups, is_dense) in [(5, 5, true), (600, 600, false), (600, 20, true), (160, 160, true)] {
        let (kink, pull) = (|k: usize| crate::normal(k as u64, 0), |k: usize| crate::uniform(k as u64, 1) - 0.5);
        let mut surrogate = Surrogate::linear(&vec![0.0; n], 0.0, vec![0.0; n]);
        for k in 0..groups {
            let (along, cuts) = (direction(n, k, is_dense), &mut surrogate.cuts);
            add_scaled(&mut surrogate.linear, pull(k), &along);
            for (slope, offset) in [(3.0, 0.0), (-1.0, 0.0), (-2.0, -1.0)] {
                cuts.slopes.push(along.iter().map(|entry| slope * entry).enumerate().filter(|entry| entry.1 != 0.0));
                cuts.offsets.push(offset - slope * kink(k));
            }
            cuts.groups.push(3 * k..3 * k + 3);
        }
        let problem = Problem::new(n).unwrap();
        assert_eq!(super::is_small(&problem), n == 5);
        let found = solution(problem, surrogate);
        assert!(found.ending == Ending::Finished && found.doubt < 1.0, "{n}: {}", found.doubt);
        let (weights, _) = found.weights.expect("a built-in solver has them");
        for k in 0..groups {
            let (first, distance) = ((1.0 - pull(k)) / 4.0, dot(&direction(n, k, is_dense), &found.point.x) - kink(k));
            let errors = [weights[3 * k] - first, weights[3 * k + 1] - (1.0 - first), weights[3 * k + 2], distance];
            assert!(errors.iter().all(|error| error.abs() < 0.05), "{n} x {groups}, group {k}: {errors:?}");
        }
    }
}
