//! A coordinator frees what has ended. This counts every allocation, so it is a program of its own.

use locsched::dispatch::{Action, Coordinator, Job, Work, Worker};
use locsched::{Group, Server, Task};
use peakmem_alloc::{PeakMemAlloc, PeakMemAllocTrait};
use std::alloc::System;
use std::time::Duration;

#[global_allocator]
static HEAP: PeakMemAlloc<System> = PeakMemAlloc::system();

/// The most bytes in use. Each round has a new server, rack, job, group and storage node.
fn peak(rounds: u64) -> usize {
    HEAP.reset_peak_memory();
    let mut coordinator = Coordinator::new();
    let mut now = Duration::ZERO;
    for round in 0..rounds {
        let [server, rack, storage] = [0, 1, 2].map(|kind| (kind, round));
        coordinator
            .add_server(server, Worker::from(Server::new().slots(2)).rack(rack), now)
            .unwrap();
        coordinator.add_group(round, Group::new().setup(5).max_per_rack(9)).unwrap();
        let job =
            coordinator.add_job(Job::new().backups(true).priority(round as i32), now).unwrap();
        let work = Work::from(Task::new(1_000).group(round)).reads(100, [storage]);
        coordinator.add_task(job, (round, 0), work.clone(), now).unwrap();
        coordinator.add_task(job, (round, 1), work.reads_output_of((round, 0), 100), now).unwrap();
        coordinator.remove_group(round);
        while let Some(action) = coordinator.poll(now).unwrap() {
            if let Action::Start { attempt, .. } = action {
                now += Duration::from_micros(1);
                let report = if attempt.number() % 3 == 0 {
                    Coordinator::failed
                } else {
                    Coordinator::finished
                };
                report(&mut coordinator, attempt, now).unwrap();
            }
        }
        coordinator.remove_server(&server, now).unwrap();
    }
    assert_eq!(coordinator.counts().finished, 2 * rounds);
    HEAP.get_peak_memory()
}

#[test]
fn memory_does_not_grow_with_what_has_passed_through() {
    let (few, many) = (peak(100), peak(5_000));
    assert!(many <= few + 1_000, "{many} bytes, against {few}");
}
