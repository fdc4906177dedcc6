//! Reads in bytes.

use crate::{Fate, Service, takes, work};
use locsched::Task;
use locsched::dispatch::{Job, Network, Reason, Work};

const BLOCK: u64 = 100_000_000;

#[test]
fn a_read_that_would_only_stand_in_a_queue_is_held_back() {
    let mut service = Service::new(4, 4);
    service.coordinator.set_network(Network::new().store().link(1e8).port(1e9)).unwrap();
    let job = service.job(Job::new());
    service.add(job, 0..16, work(5).reads(BLOCK, []));
    service.poll(&mut takes(8.0));
    assert!((2..=5).contains(&service.starts.len()), "{:?}", service.starts);
    let is_held =
        |key| matches!(service.coordinator.why_waiting(&key), Ok(Some(Reason::Network { .. })));
    assert!((0..16).any(is_held));
    service.run(takes(8.0));
    // The link needs 16 s, and must never stand idle.
    assert!(service.starts.last().unwrap().at < 15.0);
}

#[test]
fn the_time_of_a_byte_is_learned_and_kept_for_the_next_job() {
    let mut service = Service::new(2, 1);
    service.coordinator.set_network(Network::new().disk(1e11)).unwrap();
    let scan = |key: u32| Work::from(Task::new(0)).reads(BLOCK * u64::from(1 + key % 3), [0, 1]);
    let job = service.job(Job::new());
    (0..60).for_each(|key| service.add(job, [key], scan(key)));
    service.run(|start| Fate::Ends(10.0 * f64::from(1 + start.task % 3)));
    let rate = service.coordinator.network().scan_rate().unwrap();
    assert!((rate / 1e7 - 1.0).abs() < 0.1, "{rate}");

    let next = service.job(Job::new());
    (0..60).for_each(|key| service.add(next, [key], scan(key)));
    let left = service.coordinator.expected_end(next).unwrap() - service.now;
    assert!((left.as_secs_f64() / 600.0 - 1.0).abs() < 0.1, "{left:?}");
}

#[test]
fn a_links_rate_is_learned_from_none_or_from_a_wrong_one() {
    for network in [Network::new(), Network::new().link(3e8), Network::new().link(3.3e7)] {
        let mut service = Service::new(1, 1);
        service.coordinator.set_network(network.disk(1e11).port(1e11)).unwrap();
        let job = service.job(Job::new());
        for key in 0..100 {
            service.add(job, [key], work(1).reads(BLOCK, [key % 2]));
            service.run(takes(f64::from(1 + key % 2)));
        }
        let rate = service.coordinator.network().link_rate().unwrap();
        assert!((rate / 1e8 - 1.0).abs() < 0.15, "{rate} from {network:?}");
    }
}
