//! Failures, time-outs and bad servers.

use crate::{Fate, Service, secs, takes, task};
use locsched::dispatch::{Action, Job};

fn is_shunned(action: &Action<u32, u32>) -> bool {
    matches!(action, Action::Shunned { .. })
}

#[test]
fn a_failed_task_leaves_its_data_and_every_server_that_failed_it() {
    let mut service = Service::new(3, 1);
    let job = service.job(Job::new());
    service.add(job, [0], task(10).replicas([0, 1]).transfer(secs(21)));
    service.run(|start| if start.server < 2 { Fate::Fails(0.1) } else { Fate::Ends(31.0) });
    assert_eq!((service.servers_of(0).len(), service.finishes().len()), (3, 1));
}

#[test]
fn a_task_is_given_up_after_its_attempts() {
    for (job, attempts) in [(Job::new(), 4), (Job::new().max_attempts(1), 1)] {
        let mut service = Service::new(2, 1);
        let job = service.job(job);
        service.add(job, [7], task(1));
        service.run(|_| Fate::Fails(1.0));
        assert_eq!(service.starts.len(), attempts);
        assert!(matches!(service.news[0].1, Action::GaveUp { task: 7, ancestor: None, .. }));
        assert!(matches!(service.news[1].1, Action::JobEnded { dropped: 1, .. }));
    }
}

#[test]
fn an_attempt_that_times_out_is_stopped_and_tried_elsewhere() {
    let mut service = Service::new(2, 1);
    let job = service.job(Job::new().timeout(secs(5)));
    service.add(job, [0], task(1).replicas([0]).transfer(secs(1)));
    assert_eq!(service.run(|start| Fate::Ends([1e6, 2.0][start.server as usize])), 7.0);
    assert_eq!(service.coordinator.counts().failed_attempts, 1);
}

#[test]
fn a_late_report_from_a_lost_server_harms_nothing() {
    let mut service = Service::new(2, 1);
    let job = service.job(Job::new());
    service.add(job, [0], task(10));
    service.run_until(1, takes(10.0));
    let first = service.starts[0];
    assert_eq!(service.coordinator.lose_server(&first.server, secs(1)).unwrap().interrupted(), [0]);
    // The first attempt still reports at 10.
    assert_eq!(service.run(takes(10.0)), 11.0);
    assert_eq!(service.coordinator.counts().finished, 1);
}

#[test]
fn servers_that_fail_everything_at_once_are_shunned() {
    for (servers, bad, slots) in [(8, 1, 1), (3, 2, 1), (8, 5, 1), (8, 2, 4)] {
        let mut service = Service::new(servers, slots);
        let job = service.job(Job::new());
        service.add(job, 0..400, task(10));
        service.run(|start| if start.server < bad { Fate::Fails(0.01) } else { Fate::Ends(10.0) });
        let counts = service.coordinator.counts();
        assert_eq!(counts.finished, 400, "{bad} of {servers}");
        assert!(counts.failed_attempts <= 20 * u64::from(bad), "{bad} of {servers}: {counts:?}");
        assert!(
            service
                .news
                .iter()
                .all(|it| !matches!(it.1, Action::Shunned { server, .. } if server >= bad))
        );
        assert!(service.count(is_shunned) >= bad as usize);
    }
}

#[test]
fn a_shunned_server_is_tried_after_growing_pauses_and_taken_back_when_it_mends() {
    let mut service = Service::new(4, 1);
    let job = service.job(Job::new());
    service.add(job, 0..800, task(1));
    service
        .run(|it| if it.server == 0 && it.at < 50.0 { Fate::Fails(0.01) } else { Fate::Ends(1.0) });
    let tries: Vec<_> = service.starts.iter().filter(|it| it.server == 0).map(|it| it.at).collect();
    let pauses: Vec<_> =
        tries.windows(2).map(|it| it[1] - it[0]).filter(|&pause| pause > 1.5).collect();
    assert!(pauses.len() >= 4 && pauses.windows(2).all(|it| it[1] > 1.5 * it[0]), "{pauses:?}");
    assert!(tries.len() > 130, "{}", tries.len());
}

#[test]
fn tasks_that_fail_everywhere_get_no_server_shunned_and_cost_the_others_little() {
    for poisoned in [1, 5, 200] {
        let mut service = Service::new(4, 2);
        let [good, bad] = [Job::new(); 2].map(|job| service.job(job));
        service.add(good, 0..160, task(1));
        service.add(bad, 1_000..1_000 + poisoned, task(1));
        let end =
            service.run(|it| if it.task < 1_000 { Fate::Ends(1.0) } else { Fate::Fails(0.01) });
        assert_eq!(service.coordinator.counts().given_up, u64::from(poisoned));
        assert_eq!(service.count(is_shunned), 0);
        assert!(end <= 22.5, "{poisoned}: {end}");
    }
}

#[test]
fn the_last_servers_are_never_all_shut_out() {
    let mut service = Service::new(3, 1);
    let job = service.job(Job::new().max_attempts(1));
    service.add(job, 0..100, task(1_000));
    service.run_until(1, |_| Fate::Fails(0.01));
    assert_eq!(service.coordinator.counts().given_up, 100);
}

#[test]
fn failures_by_chance_seldom_pause_anybody() {
    let mut service = Service::new(8, 1);
    let job = service.job(Job::new().max_attempts(20));
    service.add(job, 0..1_600, task(1));
    let fails = |number: u64| {
        number
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .rotate_left(29)
            .wrapping_mul(0xbf58_476d_1ce4_e5b9)
            >> 56
            < 51
    };
    let end = service
        .run(|it| if fails(it.attempt.number()) { Fate::Fails(1.0) } else { Fate::Ends(1.0) });
    assert!(end <= 1.03 * service.starts.len() as f64 / 8.0, "{end} for {}", service.starts.len());
}
