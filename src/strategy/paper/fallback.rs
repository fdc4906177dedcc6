//! Lends Theorem 1's guarantee to a plan that was made some other way.

use super::Mode;
use super::proof::{keeps_promise, longest_time};
use super::solver::Solver;
use super::sweep::Sweep;
use crate::lp::{Columns, Minilp, levels};
use crate::model::{Assignment, Instance};
use crate::rounding::LeafChoice;
use std::ops::RangeInclusive;

/// Up to here, an LP takes some tens of milliseconds.
const MOST_PAIRS: usize = 5_000;

/// An assignment that ends before `makespan` and keeps Theorem 1's promise, if `makespan` may not.
///
/// The promise needs only Algorithm 2's step for the remote count of an optimum. Where the bound on
/// a count already shows that `makespan` would keep it, that step is skipped; usually all are.
///
/// It does nothing for task limits, which the theorem does not cover, or for a large instance, in
/// which each slot counts as a server. It asks `must_stop` before each step.
pub(crate) fn within_theorem_1(
    instance: &Instance,
    mut makespan: u64,
    range_bounds: &[(RangeInclusive<usize>, u64)],
    must_stop: &dyn Fn() -> bool,
) -> Option<Assignment> {
    let extra_lanes = instance.lane_count() - instance.server_count();
    let pairs =
        || instance.pair_count().saturating_add(extra_lanes.saturating_mul(instance.task_count()));
    if instance.task_count() > MOST_PAIRS || pairs() > MOST_PAIRS || instance.has_task_limits() {
        return None;
    }
    let longest = longest_time(instance);
    let mut best = None;
    for level in levels(instance) {
        let bound = level.bound_from(range_bounds);
        if !keeps_promise(makespan, bound, longest + instance.delay(level.last))
            && level.last >= Columns::least_budget(instance)
            && !must_stop()
            && let solver = Solver::new(&Minilp, None)
            && let sweep = Sweep::new(instance, solver, Mode::Corrected, LeafChoice::LeastLoaded)
            && let Ok(rounded) = sweep.round_only(level.last)
            && let Ok(score) = instance.score(&rounded)
            && score.makespan() < makespan
        {
            (makespan, best) = (score.makespan(), Some(rounded));
        }
    }
    best
}

#[cfg(all(test, feature = "proptest"))]
mod tests {
    use super::*;
    use crate::model::{Penalty, Server, Task};
    use crate::testing::{Instances, optimum};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_makespan_is_brought_within_the_promise(
            instance in Instances::full().task_limits(false).tasks(1..=7),
            excess in 0..4_u64,
        ) {
            let best = optimum(&instance).unwrap();
            let pairs = instance.tasks().flat_map(|task| task.pairs());
            let longest = pairs.map(|(_, pair)| pair.time).max().unwrap();
            let one_task = longest + instance.delay(best.remote_count());
            let promised = best.makespan() + one_task.min(best.makespan());

            // The highest bound that is true skips the most steps.
            let (start, bounds) = (promised + excess, [(0..=usize::MAX, best.makespan())]);
            let end = within_theorem_1(&instance, start, &bounds, &|| false)
                .map_or(start, |better| instance.score(&better).unwrap().makespan());
            prop_assert!(end <= promised);
        }
    }

    #[test]
    fn no_lp_is_solved_for_a_plan_within_a_task_of_its_bound() {
        let mut cluster = Instance::builder();
        let [home, _] = [Server::new(); 2].map(|server| cluster.add_server(server));
        (0..4).for_each(|_| _ = cluster.add_task(Task::new(10).replicas([home])));
        let instance = cluster.penalty(Penalty::none()).build().unwrap();
        let improved = |makespan, stopped| {
            within_theorem_1(&instance, makespan, &[(0..=4, 20)], &|| stopped).is_some()
        };
        // The LP's vertex is whole and ends at 20, so any step would improve on 30.
        assert_eq!(
            [improved(30, false), improved(31, false), improved(31, true)],
            [false, true, false]
        );
    }
}
