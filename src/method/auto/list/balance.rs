//! Weighs the search's own work against the scenarios': how many groups keep cuts, and how many a trial evaluates.
//!
//! Work is counted in operations of about a nanosecond, and never timed.

use super::cuts::{Bundles, KEPT_CUTS, USUAL_CUTS, affordable_cuts, room_for_cuts};
use crate::method::Run;
use crate::options::{Key, Options};
use crate::problem::Problem;
use crate::risk::Risk;

/// What a scenario is taken to cost for each linking variable, and the variables that its fixed cost is worth. So much
/// does a small linear program.
const SCENARIO_COST: f64 = 1e4;
const FIXED_COST: usize = 10;
/// The search's operations in an iteration, for each number that its cuts hold.
pub(super) const SWEEPS: f64 = 8.0;
/// The least share of a list in a batch, and the fewest members: two by priority and two as a sample.
const BATCH_SHARE: f64 = 0.05;
pub(super) const SMALLEST_BATCH: usize = 4;
/// A batch costs at least this share of the work that has led to it.
const BATCH_WORK: f64 = 0.5;
/// The groups of a long list. A list is long beyond so many scenarios, or entries in one cut of each.
const GROUPS: usize = 256;
const SHORT_LIST: usize = 2048;
const SINGLE_ENTRIES: usize = 1 << 18;
/// A caller's master solver, whose work is unknown, and a tail get the cuts of up to this many single scenarios.
const MOST_SINGLE: usize = 1 << 16;

fn assumed_cost(problem: &Problem) -> f64 {
    SCENARIO_COST * (problem.linking.len() + FIXED_COST) as f64
}

fn scenario_cost(run: &Run) -> f64 {
    run.options.try_real(Key::ScenarioSeconds).map_or(assumed_cost(run.problem()), |seconds| 1e9 * seconds)
}

/// Whether the batch is the search's to choose.
pub(super) fn is_free(run: &Run) -> bool {
    run.options.given(Key::BatchShare).is_none() && !run.oracle.supplied.master
}

/// The number of groups for this many scenarios.
pub(super) fn group_count(run: &Run, count: usize) -> usize {
    let (options, n, is_neutral) = (&run.options, run.problem().linking.len(), Risk::of(&run.options).is_neutral());
    let may_be_single = count <= MOST_SINGLE && affordable_cuts(options, n, count) >= KEPT_CUTS;
    if may_be_single && (run.oracle.supplied.master || !is_neutral) {
        return count;
    } else if !is_neutral {
        // The tail of a sum of groups is not the sum of their tails.
        return 1;
    }
    // Groups cost passes, so dear scenarios get more of them. Cheap ones get no more than a batch takes to sweep.
    let dearness = (scenario_cost(run) / assumed_cost(run.problem())).max(1.0);
    let most_single = dearness * (SINGLE_ENTRIES / n).clamp(GROUPS, SHORT_LIST) as f64;
    let wanted = if count as f64 <= most_single { most_single } else { dearness * GROUPS as f64 };
    let swept = BATCH_SHARE * count as f64 * scenario_cost(run) / (SWEEPS * room_for_cuts(n, USUAL_CUTS) as f64);
    let fitting = affordable_cuts(options, 2 * n, USUAL_CUTS + KEPT_CUTS);
    (wanted.min(swept.max(GROUPS as f64)) as usize).min(fitting).clamp(1, count)
}

/// The same once subgradients have proved to have so few entries. Such cuts are cheap, and their sums are not.
pub(super) fn sparse_group_count(run: &Run, count: usize, width: usize) -> usize {
    let wanted = count.min(SINGLE_ENTRIES / room_for_cuts(width, 1));
    let entries = (width * count.div_ceil(wanted.max(1))).min(run.problem().linking.len());
    wanted.min(affordable_cuts(&run.options, 4 * entries, USUAL_CUTS + KEPT_CUTS)).max(group_count(run, count))
}

/// The batch among this many members, if the search's own work is left out of account.
pub(super) fn least_batch(options: &Options, members: usize) -> usize {
    let share = options.try_real(Key::BatchShare).unwrap_or(BATCH_SHARE);
    ((share * members as f64).round() as usize).max(SMALLEST_BATCH).min(members)
}

/// The members to evaluate after this much work. If they are most of the list, the rest is evaluated too, which
/// verifies the trial point for less than the next iteration would cost.
pub(super) fn batch_size(run: &Run, bundles: &Bundles, operations: f64) -> usize {
    let share = if is_free(run) { BATCH_WORK * operations / (bundles.pass() as f64 * scenario_cost(run)) } else { 0.0 };
    let balanced = if share >= 0.5 { bundles.len() } else { (share * bundles.len() as f64) as usize };
    balanced.max(least_batch(&run.options, bundles.len()))
}
