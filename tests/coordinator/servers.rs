//! Servers that come and go, their memory, and restarts.

use crate::{Fate, Service, secs, takes, task, work};
use locsched::dispatch::{Job, Reason, Worker};
use locsched::{Penalty, Server, Task};

#[test]
fn tasks_may_name_servers_and_racks_that_join_later() {
    let mut service = Service::new(0, 1);
    let job = service.job(Job::new());
    service.add(job, 0..10, task(1).exclude([1]));
    service.add(job, 10..20, task(1).replicas([100]).transfer(secs(50)));
    service.add(job, [20], Task::per_server([(2, secs(1))]));
    service.run_until(1, takes(1.0));
    assert_eq!(service.coordinator.why_waiting(&0).unwrap(), Some(Reason::NoServer));
    assert_eq!(
        (service.coordinator.counts().stranded, service.coordinator.next_wake()),
        (21, None)
    );

    service.coordinator.add_server(0, Server::new(), secs(1)).unwrap();
    service.coordinator.add_server(1, Worker::from(Server::new()).rack(100), secs(1)).unwrap();
    assert_eq!(service.run(takes(1.0)), 11.0);
    assert!(service.starts.iter().all(|start| start.server == start.task / 10));
    assert_eq!(service.coordinator.stranded().collect::<Vec<_>>(), [&20]);
}

#[test]
fn a_server_drains_dies_and_returns_in_any_order() {
    let mut service = Service::new(1, 1);
    let job = service.job(Job::new());
    service.add(job, 0..3, task(2));
    service.run_until(1, takes(2.0));
    assert_eq!(service.coordinator.drain_server(&0, secs(1)).unwrap().stranded().len(), 2);
    assert_eq!(service.run(takes(2.0)), 2.0);
    service.coordinator.lose_server(&0, secs(2)).unwrap();
    service.coordinator.add_server(0, Server::new().slots(2).load(secs(3)), secs(2)).unwrap();
    assert_eq!(service.run(takes(2.0)), 7.0);
    service.coordinator.remove_server(&0, secs(7)).unwrap();
    assert_eq!(service.coordinator.speeds().count(), 0);
}

#[test]
fn a_large_task_does_not_starve_behind_an_endless_stream_of_small_ones() {
    let mut service = Service::new(0, 1);
    service
        .coordinator
        .add_server(0, Worker::from(Server::new().slots(4)).memory(16), secs(0))
        .unwrap();
    let [small, large] = [Job::new(); 2].map(|job| service.job(job));
    service.add(small, 0..400, work(1).memory(4));
    let mut fate = |start: crate::Started| Fate::Ends(0.8 + f64::from(start.task % 5) / 10.0);
    service.run_until(5, &mut fate);
    service.add(large, [1_000], work(1).memory(16));
    service.add(large, [1_001], work(1).memory(17));
    service.run_until(10, &mut fate);
    assert!(service.finishes().contains_key(&1_000));
    assert_eq!(service.coordinator.why_waiting(&1_001).unwrap(), Some(Reason::NoServer));
}

#[test]
fn a_task_that_lacks_memory_says_so() {
    let mut service = Service::new(0, 1);
    service
        .coordinator
        .add_server(0, Worker::from(Server::new().slots(4)).memory(16), secs(0))
        .unwrap();
    let job = service.job(Job::new());
    service.add(job, 0..2, work(1).memory(9));
    assert_eq!(service.coordinator.why_waiting(&0).unwrap(), Some(Reason::Poll));
    service.poll(&mut takes(1.0));
    let reasons = [0, 1].map(|key| service.coordinator.why_waiting(&key).unwrap());
    assert!(
        reasons.contains(&None)
            && reasons.iter().any(|it| matches!(it, Some(Reason::Memory { server: 0, .. })))
    );
    assert_eq!(service.run(takes(1.0)), 2.0);
}

#[test]
fn a_new_coordinator_adopts_attempts_and_starts_from_what_was_learned() {
    let fate = |start: crate::Started| Fate::Ends([1.0, 4.0][start.server as usize]);
    let mut old = Service::new(2, 1);
    let job = old.job(Job::new());
    old.add(job, 0..100, task(1));
    old.run(fate);

    let mut new = Service::new(0, 1);
    for (&key, speed) in old.coordinator.speeds() {
        new.coordinator.add_server(key, Server::new().slowdown(speed.slowdown()), secs(0)).unwrap();
    }
    let job = new.job(Job::new());
    let adopted = new.coordinator.adopt(job, 0, task(1), 0, secs(0.5), secs(0)).unwrap();
    assert!(new.coordinator.adopt(job, 1, task(1), 0, secs(0.5), secs(0)).is_err());
    new.running.insert((secs(0.5), adopted), Fate::Ends(0.5));
    new.add(job, 1..3, task(1));
    // The slow server would end a task at 4, so it gets none.
    assert_eq!(new.run(fate), 2.5);
    assert_eq!((new.starts.len(), new.finishes().len()), (2, 3));
}

#[test]
fn a_penalty_follows_its_function_however_many_tasks_come() {
    let mut service = Service::new(2, 1);
    let jam = Penalty::from_fn(|remote| secs(if remote <= 10 { 0 } else { 1_000 }));
    service.coordinator.set_penalty(jam).unwrap();
    let job = service.job(Job::new());
    service.add(job, 0..100, task(1).replicas([0]));
    service.run(takes(1.0));
    let remote = service.starts.iter().filter(|start| start.server == 1).count();
    assert!((5..=10).contains(&remote), "{remote}");
}

#[test]
fn a_task_that_hangs_costs_few_wakes() {
    let mut service = Service::new(2, 1);
    let job = service.job(Job::new().backups(true));
    service.add(job, 0..2, Task::new(0).exclude([1]));
    service.run(takes(1e6));
    assert!(service.wakes < 1_000, "{}", service.wakes);
}
