//! A quick share of the adversarial families. `cargo bench --bench trust` runs many more.

use crate::problems::adversarial::FAMILIES;

const SEEDS: u64 = 30;

#[test]
fn no_claim_is_false_and_nearly_every_list_gets_its_verdict() {
    let (mut wrong, mut undecided, mut lists) = (Vec::new(), Vec::new(), 0);
    for problem in FAMILIES.iter().flat_map(|family| (0..SEEDS).map(|seed| family.problem(seed))) {
        let outcome = problem.attempt(None, false);
        lists += usize::from(problem.is_list());
        if outcome.false_claim.is_some() || outcome.ending.is_err() {
            wrong.push(problem.describe(&outcome));
        } else if problem.is_list() && outcome.ending != Ok(problem.expected) {
            undecided.push(problem.describe(&outcome));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(100 * undecided.len() <= lists, "{}", undecided.join("\n"));
}

/// A batch shows the kink for only some of the sample, and the rest are on its steep side by a hair.
#[test]
fn the_steep_side_of_a_kink_that_a_large_sample_shares_does_not_widen_the_target() {
    let problem = FAMILIES.iter().find(|family| family.name == "penalties").unwrap().problem(443);
    let outcome = problem.attempt(None, false);
    assert!(!problem.is_list() && outcome.error.abs() < 1e-6, "{}", problem.describe(&outcome));
}
