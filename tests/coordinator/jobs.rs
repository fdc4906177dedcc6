//! Priorities, shares, waits and ends.

use crate::{Fate, Service, secs, takes, task};
use locsched::Error;
use locsched::dispatch::{Action, Job};

#[test]
fn a_higher_priority_gets_every_slot_that_comes_free() {
    let mut service = Service::new(4, 2);
    let [low, high] = [0, 1].map(|priority| service.job(Job::new().priority(priority)));
    service.add(low, 0..200, task(1));
    service.run_until(2.5, takes(1.0));
    service.add(high, 1_000..1_040, task(1));
    service.run(takes(1.0));
    // 40 tasks on 8 slots, from time 3.
    assert_eq!(service.finishes().range(1_000..).map(|it| *it.1).fold(0.0, f64::max), 8.0);
}

#[test]
fn slot_time_is_shared_by_weight_whatever_the_tasks_lengths_and_estimates() {
    let mut service = Service::new(4, 4);
    let [heavy, light] = [3.0, 1.0].map(|weight| service.job(Job::new().weight(weight)));
    service.add(heavy, 0..2_000, task(1));
    service.add(light, 10_000..10_500, task(1));
    let time = |task| if task < 10_000 { 1.0 } else { 4.0 };
    service.run_until(100, |start| Fate::Ends(time(start.task)));
    let light: f64 =
        service.starts.iter().filter(|it| it.task >= 10_000).map(|it| time(it.task)).sum();
    assert!((light / 1_600.0 - 0.25).abs() < 0.02, "{light}");
}

#[test]
fn a_small_job_beside_a_large_one_ends_at_once() {
    let mut service = Service::new(8, 1);
    let large = service.job(Job::new());
    service.add(large, 0..400, task(10));
    service.run_until(25, takes(10.0));
    let small = service.job(Job::new());
    service.add(small, 1_000..1_004, task(1));
    let expected = service.coordinator.expected_end(small).unwrap().as_secs_f64();
    service.run(|start| Fate::Ends(if start.task < 1_000 { 10.0 } else { 1.0 }));

    // The slots come free at 30.
    let ended = |job| {
        service.news.iter().find(|it| matches!(it.1, Action::JobEnded { job: it, .. } if it == job))
    };
    assert!(ended(small).unwrap().0 <= 32.0 && (30.0..36.0).contains(&expected), "{expected}");
    assert!(ended(large).unwrap().0 >= 500.0);
    assert_eq!(service.coordinator.expected_end(small), None);
}

#[test]
fn jobs_whose_data_lies_apart_keep_to_it() {
    let mut service = Service::new(4, 2);
    for (first, homes) in [(0, [0, 1]), (1_000, [2, 3])] {
        let job = service.job(Job::new());
        service.add(job, first..first + 200, task(1).replicas(homes).transfer(secs(1)));
    }
    let is_home = |start: &crate::Started| (start.task < 1_000) == (start.server < 2);
    let end = service
        .run(|it| Fate::Ends(0.7 + f64::from(it.task % 7) / 10.0 + f64::from(!is_home(&it))));
    assert!(service.starts.iter().filter(|it| !is_home(it)).count() <= 4 && end < 52.0, "{end}");
}

#[test]
fn a_short_task_in_an_endless_stream_is_overtaken_only_so_often() {
    let mut service = Service::new(4, 1);
    let job = service.job(Job::new());
    let mut fate = |start: crate::Started| Fate::Ends(if start.task == 0 { 1.0 } else { 10.0 });
    service.add(job, 1..13, task(10));
    service.poll(&mut fate);
    service.add(job, [0], task(1));
    for key in 13..300 {
        service.run_until(2.5 * f64::from(key - 12), &mut fate);
        service.add(job, [key], task(10));
    }
    // At most 13 tasks wait with it. Twice as many may pass, and then one on each other server.
    let turn = service.starts.iter().position(|start| start.task == 0).unwrap();
    assert!(turn <= 4 + 2 * 13 + 3, "{turn}");
}

#[test]
fn a_stream_of_new_jobs_does_not_starve_an_old_one() {
    let mut service = Service::new(1, 1);
    let old = service.job(Job::new());
    service.add(old, 0..10, task(1));
    for key in 100..200 {
        let new = service.job(Job::new());
        service.add(new, [key], task(1));
        service.run_until(f64::from(key - 99) - 0.5, takes(1.0));
    }
    assert_eq!(service.finishes().range(..10).count(), 10);
}

#[test]
fn a_cancelled_job_is_stopped_and_announced_and_teaches_nothing() {
    let mut service = Service::new(2, 1);
    let job = service.job(Job::new());
    service.add(job, 0..5, task(100));
    service.run_until(1, takes(100.0));
    service.coordinator.cancel_job(job, secs(1)).unwrap();
    service.run(takes(100.0));

    assert_eq!(service.count(|it| matches!(it, Action::Stop { .. })), 2);
    assert_eq!(service.count(|it| matches!(it, Action::Cancelled { .. })), 5);
    assert!(matches!(service.news.last(), Some((_, Action::JobEnded { dropped: 5, .. }))));
    assert_eq!((service.starts.len(), service.corrections()), (2, vec![1.0, 1.0]));
    let late = service.coordinator.add_task(job, 9, task(1), service.now);
    assert!(matches!(late, Err(Error::JobCancelled { .. })));
}

#[test]
fn a_job_that_has_ended_takes_more_tasks_with_the_same_keys() {
    let mut service = Service::new(2, 1);
    let job = service.job(Job::new());
    for round in 1..=3 {
        service.add(job, 0..4, task(1));
        assert_eq!(service.run(takes(1.0)), f64::from(2 * round));
        assert_eq!(service.coordinator.counts().jobs, 0);
    }
    assert_eq!(service.count(|it| matches!(it, Action::JobEnded { dropped: 0, .. })), 3);
}

#[test]
fn tasks_keep_to_their_data_even_where_leaving_is_free() {
    let mut service = Service::new(4, 1);
    let job = service.job(Job::new());
    (0..400).for_each(|key| service.add(job, [key], task(1 + key % 5).replicas([key % 7 % 4])));
    let end = service.run(|start| Fate::Ends(f64::from(1 + start.task % 5)));
    // The last server holds a seventh of the 1,200 s and does a quarter, so 129 s must move.
    let remote = service.starts.iter().filter(|start| start.server != start.task % 7 % 4);
    let moved: u32 = remote.map(|start| 1 + start.task % 5).sum();
    assert!(end <= 302.0 && moved < 160, "{end} with {moved} moved");
}
