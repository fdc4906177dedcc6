//! Dependencies.

use crate::{Fate, Service, secs, takes, task, work};
use locsched::Error;
use locsched::dispatch::{Action, Job, Network, Reason};

#[test]
fn the_longest_path_goes_first() {
    let mut service = Service::new(2, 1);
    let job = service.job(Job::new());
    service.add(job, 100..105, task(2));
    service.add(job, [0], task(1));
    (1..10).for_each(|key| service.add(job, [key], work(1).after([key - 1])));
    assert!(matches!(
        service.coordinator.why_waiting(&3),
        Ok(Some(Reason::Parent { parent: 2, .. }))
    ));
    assert_eq!(service.coordinator.expected_end(job), Some(secs(10)));
    assert_eq!(service.run(|start| Fate::Ends(if start.task < 100 { 1.0 } else { 2.0 })), 10.0);
}

#[test]
fn a_child_runs_where_its_parents_large_output_lies() {
    let mut service = Service::new(4, 1);
    service.coordinator.set_network(Network::new().disk(1e12).link(1e8)).unwrap();
    let job = service.job(Job::new());
    service.add(job, 0..4, task(1));
    (0..4).for_each(|key| service.add(job, [10 + key], work(1).reads_output_of(key, 1 << 30)));
    assert_eq!(service.run(takes(1.0)), 2.0);
    assert!((0..4).all(|key| service.servers_of(key) == service.servers_of(10 + key)));
    let late = service.coordinator.add_task(job, 20, work(1).after([0]), secs(2));
    assert!(matches!(late, Err(Error::UnknownParent { task: 20, .. })));
}

#[test]
fn descendants_go_with_a_parent_that_is_given_up_or_cancelled() {
    for is_cancelled in [false, true] {
        let mut service = Service::new(2, 1);
        let [job, other] = [Job::new(); 2].map(|job| service.job(job));
        service.add(job, [0, 1], task(1));
        service.add(job, [2, 3], work(1).after([0, 1]));
        service.add(other, [4], work(1).after([2, 3]));
        if is_cancelled {
            service.coordinator.cancel_task(&0, secs(0)).unwrap();
        }
        service.run(|start| if start.task == 0 { Fate::Fails(1.0) } else { Fate::Ends(1.0) });
        let taken = service.count(|action| match action {
            Action::GaveUp { ancestor: Some(0), .. } => !is_cancelled,
            Action::Cancelled { ancestor: Some(0), .. } => is_cancelled,
            _ => false,
        });
        assert_eq!((taken, service.finishes().into_keys().collect()), (3, vec![1]));
        assert_eq!(service.count(|it| matches!(it, Action::JobEnded { .. })), 2);
    }
}

#[test]
fn a_child_is_reported_and_still_runs_when_its_input_is_lost() {
    let mut service = Service::new(2, 1);
    let job = service.job(Job::new());
    service.add(job, [0], task(1));
    service.add(job, [1], work(1).reads_output_of(0, 1_000));
    service.run_until(1.5, takes(1.0));
    let holder = service.starts[0].server;
    service.coordinator.remove_server(&holder, service.now).unwrap();
    service.run(takes(1.0));
    assert_eq!(
        service.count(
            |it| matches!(it, Action::InputLost { task: 1, server, .. } if *server == holder)
        ),
        1
    );
    assert_eq!(service.finishes().len(), 2);
}
