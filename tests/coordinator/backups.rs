//! Stragglers.

use crate::{Fate, Service, Started, task};
use locsched::dispatch::{Action, Job};

/// The first attempt of all takes 100, and the others 1.
fn one_straggler(start: Started) -> Fate {
    Fate::Ends(if start.attempt.number() == 0 { 100.0 } else { 1.0 })
}

#[test]
fn a_straggler_gets_a_copy_elsewhere_only_if_its_job_allows_it() {
    for backups in [false, true] {
        let mut service = Service::new(4, 1);
        let job = service.job(Job::new().backups(backups));
        service.add(job, 0..4, task(1));
        let end = service.run(one_straggler);
        let servers = service.servers_of(service.starts[0].task);
        if backups {
            assert!(end < 3.0 && servers.len() == 2 && servers[0] != servers[1], "{end}");
            let loser = service.starts[0].attempt;
            assert_eq!(
                service.count(|it| matches!(it, Action::Stop { attempt, .. } if *attempt == loser)),
                1
            );
        } else {
            assert_eq!((end, servers.len()), (100.0, 1));
        }
        assert_eq!(service.count(|it| matches!(it, Action::Finished { .. })), 4);
    }
}

#[test]
fn a_clear_straggler_does_not_wait_for_the_queue_to_empty() {
    let mut service = Service::new(4, 1);
    let job = service.job(Job::new().backups(true));
    service.add(job, 0..200, task(1));
    service.run(one_straggler);
    assert!(service.finishes()[&service.starts[0].task] <= 5.0);
}

#[test]
fn tasks_that_keep_to_their_time_get_no_copies() {
    let mut service = Service::new(4, 2);
    let job = service.job(Job::new().backups(true));
    service.add(job, 0..101, task(1));
    service.run(|start| Fate::Ends(0.9 + f64::from(start.task % 3) / 10.0));
    assert_eq!(service.starts.len(), 101);
}

#[test]
fn copies_stop_taking_busy_slots_when_long_tasks_are_long_anywhere() {
    let mut service = Service::new(4, 2);
    let job = service.job(Job::new().backups(true));
    service.add(job, 0..2_000, task(1));
    service.run(|start| Fate::Ends(if start.task % 20 == 0 { 8.0 } else { 1.0 }));
    assert!(service.coordinator.counts().backups < 25, "{:?}", service.coordinator);
}

#[test]
fn one_straggler_does_not_idle_its_servers_other_slots() {
    let mut service = Service::new(2, 16);
    let job = service.job(Job::new());
    service.add(job, 0..3_200, task(1));
    // A plain queue ends at (3,199 + 100) / 32, rounded up.
    assert_eq!(service.run(one_straggler), 104.0);
}

#[test]
fn a_few_long_tasks_with_equal_estimates_leave_no_server_idle() {
    for offset in 0..6 {
        let mut service = Service::new(8, 1);
        let job = service.job(Job::new());
        service.add(job, 0..612, task(1));
        let time = |number: u64| if number % 51 == 9 * offset { 20.0 } else { 1.0 };
        let end = service.run(|start| Fate::Ends(time(start.attempt.number())));
        let mut queue = [0.0_f64; 8];
        for number in 0..612 {
            queue.sort_by(f64::total_cmp);
            queue[0] += time(number);
        }
        let queue = queue.into_iter().fold(0.0, f64::max);
        assert!(end <= queue + 1.0, "{end} against {queue}");
    }
}
