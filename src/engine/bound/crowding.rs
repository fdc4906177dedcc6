//! The counting bound: the slots can fit only so many of the longest tasks.

use crate::model::{Instance, Slowdown};
use crate::proof::Proof;

/// With more tasks a slot, counting tells no more than the total work does.
const MOST_TASKS_PER_SLOT: usize = 128;

/// Servers that start alike.
struct Kind<'a> {
    slowdown: Slowdown,
    limit: usize,
    loads: &'a [u64],
    servers: usize,
}

/// The best such bound above `known` and at most `makespan`. It holds for every remote count.
pub(crate) fn crowding_bound(
    instance: &Instance,
    known: u64,
    makespan: u64,
) -> Option<(u64, Proof)> {
    let (tasks, slots) = (instance.task_count(), instance.lane_count());
    if known >= makespan || !(1..=MOST_TASKS_PER_SLOT * slots).contains(&tasks) {
        return None;
    }
    let mut totals: Vec<u64> = instance.tasks().map(|task| task.size()).chain([0]).collect();
    totals.sort_unstable();
    (1..totals.len()).for_each(|at| totals[at] += totals[at - 1]);
    let kinds = kinds(instance);

    let overflows = |longest: usize, limit: u64| {
        let (before, counted) = (totals[tasks - longest], &totals[tasks - longest + 1..]);
        let mut left = longest;
        kinds.iter().all(|kind| {
            let fit = |same: &[u64]| {
                let end = |total: u64| same[0] + kind.slowdown.apply(total - before);
                same.len() * counted.partition_point(|&total| end(total) <= limit)
            };
            let places: usize = kind.loads.chunk_by(|a, b| a == b).map(fit).sum();
            left = left.saturating_sub(kind.servers * places.min(kind.limit));
            left > 0
        })
    };

    // One task more than a whole number per slot is the sharpest count for equal slots.
    let open: usize = kinds.iter().map(|kind| kind.servers * kind.loads.len()).sum();
    let per_slot = (1..=8).chain([(tasks - 1) / open.max(1)]).map(|each| each * open + 1);
    let spread = (1..=16).map(|sixteenths| (tasks * sixteenths).div_ceil(16));
    let (mut bound, mut proof) = (known, None);
    for longest in per_slot.chain(spread).filter(|&longest| longest <= tasks) {
        let (mut limit, mut high) = (bound, makespan);
        while bound < high {
            if overflows(longest, limit) {
                (bound, proof) = (limit + 1, Some(Proof::Crowding { longest }));
            } else {
                high = limit;
            }
            limit = bound.midpoint(high);
        }
    }
    proof.map(|proof| (bound, proof))
}

fn kinds(instance: &Instance) -> Vec<Kind<'_>> {
    let open = instance.servers().enumerate().filter(|(_, view)| view.is_open());
    let mut servers: Vec<_> = open
        .map(|(at, view)| (instance.least_slowdown(at), view.limit, instance.lane_loads(at)))
        .collect();
    servers.sort_unstable();
    let kinds = servers.chunk_by(|a, b| a == b).map(|same| {
        let (slowdown, limit, loads) = same[0];
        Kind { slowdown, limit, loads, servers: same.len() }
    });
    kinds.collect()
}
