//! Groups: their set-ups and their limits.

use crate::{Fate, Service, secs, takes, task};
use locsched::dispatch::{Job, Reason, Worker};
use locsched::{Group, Server};
use std::collections::BTreeSet;

#[test]
fn a_group_goes_where_it_is_ready() {
    let mut service = Service::new(20, 1);
    let job = service.job(Job::new());
    service.coordinator.add_group("db", Group::new().setup(secs(60)).ready([13])).unwrap();
    service.add(job, 0..5, task(1).group("db"));
    assert!(service.coordinator.remove_group("db") && !service.coordinator.remove_group("db"));
    service.run(takes(1.0));
    assert!(service.starts.iter().all(|start| start.server == 13));
}

#[test]
fn copies_are_kept_in_different_racks() {
    let mut service = Service::new(0, 1);
    for key in 0..6 {
        service
            .coordinator
            .add_server(key, Worker::from(Server::new()).rack(100 + key % 3), secs(0))
            .unwrap();
    }
    let job = service.job(Job::new());
    service.coordinator.add_group("shard", Group::new().max_per_rack(1)).unwrap();
    service.add(job, 0..4, task(1).group("shard"));
    service.run(takes(1.0));
    assert_eq!(service.starts.iter().map(|it| it.server % 3).collect::<BTreeSet<_>>().len(), 3);
    let &left = service.coordinator.stranded().next().unwrap();
    assert_eq!(
        (service.starts.len(), service.coordinator.why_waiting(&left).unwrap()),
        (3, Some(Reason::Limits))
    );
}
