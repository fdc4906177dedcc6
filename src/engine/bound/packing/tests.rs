//! The provers alone, from the simplest bound, so that no better proof can hide a wrong one.

use super::Packer;
use crate::control::Clock;
use crate::engine::bound::crowding::crowding_bound;
use crate::model::{Instance, Penalty, Server, Task};
use crate::plan::simple_certificate;
use crate::proof::{Certificate, Range};
use crate::testing::{Instances, optimum};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use std::cell::Cell;

/// The bound that packing proves on its way to `enough`, once the checker has agreed.
fn packed_bound(instance: &Instance, enough: u64, work: u64) -> u64 {
    let simple = simple_certificate(instance);
    let known = simple.lower_bound();
    let mut ranges = simple.ranges.into_iter().map(|range| (range, known)).collect();
    if let Some(mut packer) = Packer::new(instance) {
        packer.raise(&mut ranges, enough, 0, &mut Clock::default().allow(work));
    }
    let bound = ranges.iter().map(|&(_, bound)| bound).min().unwrap();
    let ranges = ranges.into_iter().map(|(range, _)| range).collect();
    Certificate::new(bound, ranges).verify(instance).unwrap()
}

/// Holds a prover, which is asked for too much, against brute force.
fn assert_sound_and_often_tight(least_tight: usize, bound_of: impl Fn(&Instance, u64) -> u64) {
    let tight = Cell::new(0);
    for max_duration in [12, 1_000_000] {
        let config = Config { cases: 150, rng_seed: RngSeed::Fixed(0), ..Config::default() };
        let instances = Instances::full().tasks(3..=7).servers(1..=3).max_duration(max_duration);
        let mut runner = TestRunner::new(Config { failure_persistence: None, ..config });
        let outcome = runner.run(&instances, |instance| {
            let Some(best) = optimum(&instance).map(|best| best.makespan()) else { return Ok(()) };
            let simple = simple_certificate(&instance).verify(&instance).unwrap();
            let bound = bound_of(&instance, best + best / 8 + 2).max(simple);
            assert!(bound <= best, "{bound} is above {best}");
            tight.set(tight.get() + usize::from(bound > simple && bound >= best - best / 100));
            Ok(())
        });
        outcome.unwrap_or_else(|failure| panic!("{failure}"));
    }
    assert!(tight.get() >= least_tight, "only {} came within 1%", tight.get());
}

#[test]
fn packing_never_passes_the_optimum() {
    assert_sound_and_often_tight(60, |instance, enough| packed_bound(instance, enough, 1 << 20));
}

#[test]
fn crowding_never_passes_the_optimum() {
    assert_sound_and_often_tight(5, |instance, enough| {
        crowding_bound(instance, 0, enough).map_or(0, |(bound, proof)| {
            let all = Range { first: 0, last: usize::MAX, proof };
            Certificate::new(bound, vec![all]).verify(instance).unwrap()
        })
    });
}

#[test]
fn thousands_of_slots_share_their_knapsacks() {
    let mut cluster = Instance::builder();
    let hosts: Vec<_> = (0..500).map(|_| cluster.add_server(Server::new().slots(4))).collect();
    for task in 0..4100 {
        let duration = if task < 150 { 6000 } else { 10_000 };
        cluster.add_task(Task::new(duration).replicas([hosts[task % 500]]));
    }
    let instance = cluster.penalty(Penalty::per_remote_task(1)).build().unwrap();
    // A hundred slots must take three tasks. The work allows 20,200, and counting 18,000. But 150
    // short tasks make only 75 triples below 6,000 + 2 × 10,000.
    let bound = packed_bound(&instance, 26_000, 4100 * 10_000);
    assert!((25_700..=26_000).contains(&bound), "{bound}");
}
