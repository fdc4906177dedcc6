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
    for (index, (switch, has)) in FEATURES.into_iter().enumerate() {
        let count = |instances| sample(instances, 200).filter(has).count();
        assert!(count(switch(Instances::plain(), true)) > 40, "feature {index} is rare");
        assert_eq!(count(switch(Instances::new(), false)), 0, "feature {index} stays on");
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
        let instances = Instances::new().tasks(tasks..=tasks).max_duration(u64::MAX);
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
        let least = shrunk(Instances::new(), seed, |instance| longest(instance) >= 7);
        assert_eq!((least.task_count(), least.server_count(), longest(&least)), (1, 1, 7));
        assert!(FEATURES.iter().all(|(_, has)| !has(&least)), "{least:?}");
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
