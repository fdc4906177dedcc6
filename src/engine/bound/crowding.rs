//! The counting bound: the servers can fit only so many of the longest tasks.

use crate::model::Instance;
use crate::proof::Proof;

/// The best such bound above `known` and at most `makespan`. It holds for every remote count.
pub(crate) fn crowding_bound(
    instance: &Instance,
    known: u64,
    makespan: u64,
) -> Option<(u64, Proof)> {
    let (tasks, servers) = (instance.task_count(), instance.server_count());
    let mut sizes: Vec<u64> = instance.tasks().map(|task| task.size()).collect();
    sizes.sort_unstable();
    let running = sizes.iter().scan(0, |total, size| {
        *total += size;
        Some(*total)
    });
    let totals: Vec<u64> = std::iter::once(0).chain(running).collect();

    let overflows = |longest: usize, limit: u64| {
        let (before, counted) = (totals[tasks - longest], &totals[tasks - longest + 1..]);
        let places = instance.servers().enumerate().map(|(index, server)| {
            let end =
                |total: u64| server.load + instance.least_slowdown(index).apply(total - before);
            counted.partition_point(|&total| end(total) <= limit).min(server.limit)
        });
        places.sum::<usize>() < longest
    };

    // One task more than a whole number per server is the sharpest count for equal servers.
    let per_server = (1..=8).chain([(tasks - 1) / servers]).map(|each| each * servers + 1);
    let spread = (1..=16).map(|sixteenths| (tasks * sixteenths).div_ceil(16));
    let (mut bound, mut proof) = (known, None);
    for longest in per_server.chain(spread).filter(|&longest| longest <= tasks) {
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
