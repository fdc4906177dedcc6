//! `Instances` reaches all that it is asked for and nothing else, and shrinks to the core.

use crate::sample;
use locsched::Instance;
use locsched::testing::{Instances, optimum};
use proptest::prop_assert;
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

type Switch = fn(Instances, bool) -> Instances;
type Detector = fn(&Instance) -> bool;

const FEATURES: [(Switch, Detector); 7] = [
    (Instances::per_server_durations, |i| i.tasks().any(|task| task.duration().is_none())),
    (Instances::slowdowns, |i| i.servers().any(|server| server.slowdown() != 1.0)),
    (Instances::initial_loads, |i| i.servers().any(|server| server.initial_load() > 0)),
    (Instances::transfers, |i| i.tasks().any(|task| task.transfer() > 0)),
    (Instances::penalties, |i| i.delay(i.task_count()) > 0),
    (Instances::exclusions, |i| {
        i.tasks().any(|task| i.servers().any(|server| task.duration_on(server.id()).is_none()))
    }),
    (Instances::task_limits, |i| i.servers().any(|server| server.max_tasks().is_some())),
];

const OPT_IN: [(Switch, Detector); 4] = [
    (Instances::slots, Instance::has_slots),
    (Instances::racks, |i| i.tasks().any(|task| task.replica_racks().len() > 0)),
    (Instances::rack_transfers, |i| i.tasks().any(|task| task.rack_transfer().is_some())),
    (Instances::inputs, |i| i.tasks().any(|task| task.inputs().len() > 0)),
];

fn has_uneven_slots(instance: &Instance) -> bool {
    let mut loads = instance.servers().map(|server| instance.slot_loads(server.id()).unwrap());
    loads.any(|loads| loads.iter().any(|&load| load != loads[0]))
}

/// Whether some task is local on a server only through its rack transfer.
fn has_near_pair(instance: &Instance) -> bool {
    instance.tasks().any(|task| {
        let homes: Vec<_> = task.replicas().into_iter().flatten().collect();
        let mut away = instance.servers().filter(|server| !homes.contains(&server.id()));
        !homes.is_empty()
            && task.replica_racks().len() == 0
            && away.any(|server| !task.is_remote_on(server.id()))
    })
}

fn longest(instance: &Instance) -> u64 {
    instance.tasks().filter_map(|task| task.duration()).max().unwrap_or(0)
}

fn shrunk(instances: impl Strategy<Value = Instance>, seed: u64, fails: Detector) -> Instance {
    let rng_seed = RngSeed::Fixed(seed);
    let config = Config { rng_seed, failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&instances, |instance| {
        prop_assert!(!fails(&instance));
        Ok(())
    });
    match outcome {
        Err(TestError::Fail(_, instance)) => instance,
        other => panic!("nothing failed: {other:?}"),
    }
}

#[test]
fn each_switch_turns_its_feature_on_and_off() {
    for (index, (switch, has)) in FEATURES.into_iter().chain(OPT_IN).enumerate() {
        let count = |instances| sample(instances, 200).filter(has).count();
        assert!(count(switch(Instances::plain(), true)) > 40, "feature {index} is rare");
        assert_eq!(count(switch(Instances::full(), false)), 0, "feature {index} stays on");
    }
}

#[test]
fn slots_racks_and_inputs_are_opt_in() {
    for instance in sample(Instances::new(), 200) {
        assert!(OPT_IN.iter().all(|(_, has)| !has(&instance)), "{instance:?}");
        assert!(instance.servers().all(|server| server.rack().is_none()));
    }
}

#[test]
fn a_full_run_mixes_the_features() {
    let cases: [(&str, Detector); 6] = [
        ("uneven slots", has_uneven_slots),
        ("a near pair", has_near_pair),
        ("an excluded rack", |i| format!("{i:?}").contains("exclude_racks")),
        ("an input on a rack", |i| {
            i.tasks().flat_map(|task| task.inputs()).any(|input| input.replica_racks().len() > 0)
        }),
        ("slots and no plan", |i| i.has_slots() && optimum(i).is_none()),
        ("all four, with limits and a penalty", |i| {
            OPT_IN.iter().all(|(_, has)| has(i)) && i.has_task_limits() && i.delay(1) > 0
        }),
    ];
    for (name, is_case) in cases {
        assert!(sample(Instances::full(), 256).any(|instance| is_case(&instance)), "{name}");
    }
}

#[test]
fn a_default_run_meets_the_hard_cases() {
    let cases: [(&str, Detector); 7] = [
        ("no tasks", |i| i.task_count() == 0),
        ("no plan", |i| optimum(i).is_none()),
        ("huge ticks", |i| longest(i) > 1_000_000_000_000),
        ("a zero duration", |i| i.tasks().any(|task| task.duration() == Some(0))),
        ("no replica", |i| i.tasks().any(|task| task.replicas().is_some_and(|r| r.len() == 0))),
        ("a steep penalty", |i| longest(i) > 0 && i.delay(2) > i.delay(1) + longest(i)),
        ("two remote tasks", |i| optimum(i).is_some_and(|best| best.remote_count() >= 2)),
    ];
    for (name, is_case) in cases {
        assert!(sample(Instances::new(), 256).any(|instance| is_case(&instance)), "{name}");
    }
}

#[test]
fn the_largest_ticks_still_build_at_any_size() {
    for tasks in [1, 7, 300] {
        let instances = Instances::full().tasks(tasks..=tasks).max_duration(u64::MAX);
        // The cap is 2^59 / (n + 2)², which is above 2^42 for 300 tasks.
        assert!(sample(instances, 200).map(|i| longest(&i)).max() > Some(1 << 42));
    }
    assert!(sample(Instances::new().max_duration(2), 200).all(|i| longest(&i) <= 2));
}

#[test]
fn impossible_sizes_abort_the_run() {
    let outcome = Instances::new().servers(0..=2).new_tree(&mut TestRunner::deterministic());
    assert!(outcome.is_err_and(|reason| reason.message().contains("0..=2 servers")));
}

#[test]
fn a_failure_shrinks_to_its_cause_alone() {
    // The least instance with a duration of 7 or more is one such task on one plain server.
    for seed in 0..20 {
        let least = shrunk(Instances::full(), seed, |instance| longest(instance) >= 7);
        assert_eq!((least.task_count(), least.server_count(), longest(&least)), (1, 1, 7));
        assert!(FEATURES.iter().chain(&OPT_IN).all(|(_, has)| !has(&least)), "{least:?}");
    }
}

#[test]
fn slots_racks_and_inputs_shrink_to_their_least_form() {
    for seed in 0..10 {
        let least = shrunk(Instances::full(), seed, has_uneven_slots);
        let loads: Vec<_> =
            least.servers().flat_map(|s| least.slot_loads(s.id()).unwrap()).collect();
        assert!(least.task_count() == 0 && (loads == [&0, &1] || loads == [&1, &0]), "{least:?}");

        // One replica, and one server beside it.
        let least = shrunk(Instances::full(), seed, has_near_pair);
        assert_eq!((least.task_count(), least.server_count()), (1, 2));
        assert_eq!(least.tasks().next().unwrap().rack_transfer(), Some(0));

        let least = shrunk(Instances::full(), seed, OPT_IN[3].1);
        let inputs = least.tasks().flat_map(|task| task.inputs());
        let parts = inputs.map(|i| (i.transfer(), i.replicas().len(), i.replica_racks().len()));
        assert!(parts.eq([(0, 0, 0)]), "{least:?}");
    }
}

#[test]
fn shrinking_keeps_to_the_settings() {
    let instances = Instances::new().tasks(3..=7).servers(2..=4).equal_durations(true);
    let least = shrunk(instances, 0, |instance| longest(instance) >= 7);
    assert_eq!(least.tasks().map(|task| task.duration()).collect::<Vec<_>>(), [Some(7); 3]);
    assert_eq!(least.server_count(), 2);
}

#[test]
fn shrinking_works_under_a_filter() {
    let even = Instances::new().prop_filter("even", |instance| instance.task_count() % 2 == 0);
    let least = shrunk(even, 0, |instance| longest(instance) >= 7);
    assert_eq!((least.task_count(), longest(&least)), (2, 7));
}
