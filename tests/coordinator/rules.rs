//! Groups: their set-ups and their limits.

use crate::{Fate, Service, secs, takes, task};
use locsched::dispatch::{Job, Reason, Worker};
use locsched::{Group, Server};
use std::collections::BTreeSet;

#[test]
fn set_ups_are_shared_and_teach_nothing_false() {
    for (servers, slots) in [(4, 1), (2, 2)] {
        let mut service = Service::new(servers, slots);
        let job = service.job(Job::new());
        (0..8).for_each(|name| {
            service.coordinator.add_group(name, Group::new().setup(secs(20))).unwrap()
        });
        (0..160).for_each(|key| service.add(job, [key], task(1).group(key % 8)));
        let mut warm = BTreeSet::new();
        let end = service.run(|it| {
            Fate::Ends(if warm.insert((it.task % 8, it.server, it.slot)) { 21.0 } else { 1.0 })
        });
        // Two whole groups a slot take 80, and every group in every slot 200.
        assert!(end <= 90.0, "{slots} slots: {end}");
        assert!(
            service.corrections().iter().all(|it| (it - 1.0).abs() < 0.05),
            "{:?}",
            service.corrections()
        );
    }
}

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
