//! The serde forms: what is written comes back equal, and what is read is checked.

use crate::{abc, assign, instance, plain, seeded};
use locsched::testing::Instances;
use locsched::{Instance, KeyedInstance, KeyedPlan, Penalty, Plan, Server, Stop, Task};
use proptest::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, from_value, json};
use std::fmt::Debug;

fn round_trip<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

/// Each edit puts a value at a JSON pointer. Reading must then fail with those words.
#[track_caller]
pub fn assert_edits_refused<T: Serialize + DeserializeOwned + Debug>(
    original: &T,
    edits: &[(&str, Value, &str)],
) {
    for (pointer, value, words) in edits {
        let mut stored = json!(original);
        *stored.pointer_mut(pointer).expect(pointer) = value.clone();
        let error = from_value::<T>(stored).expect_err(pointer).to_string();
        assert!(error.contains(words), "{pointer}: {error}");
    }
}

fn sample() -> Instance {
    let [a, b, _] = abc();
    let servers = [Server::new().load(3).max_tasks(2), Server::new().slowdown(1.5)];
    let tasks = [Task::new(10).replicas([a]).transfer(4).exclude([b]), Task::per_server([(b, 7)])];
    instance(servers, tasks, Penalty::linear(5, 1))
}

fn keyed_sample() -> KeyedInstance<String, u8> {
    let mut builder = KeyedInstance::builder();
    [9, 4].into_iter().for_each(|rack| builder.add_server(rack, Server::new()));
    builder.add_task("scan".to_owned(), Task::new(5).replicas([9, 200]));
    builder.add_task("join".to_owned(), Task::new(6).replicas([4]));
    builder.build().unwrap()
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn instances_and_plans_come_back_equal(instance in Instances::new()) {
        prop_assert_eq!(&round_trip(&instance), &instance);
        if let Ok(plan) = locsched::solve(&instance) {
            prop_assert_eq!(round_trip(&plan), plan);
        }
    }

    #[test]
    fn every_slowdown_comes_back_to_the_billionth(billionths in 1..=10_u64.pow(15)) {
        let server = Server::new().slowdown(billionths as f64 / 1e9);
        let instance = instance([server], [Task::new(1_000_000_000)], Penalty::none());
        let score = round_trip(&instance).score(&assign(&instance, &[0]))?;
        prop_assert_eq!(score.makespan(), billionths);
    }
}

#[test]
fn keyed_instances_and_plans_come_back_equal() {
    let cluster = keyed_sample();
    assert_eq!(round_trip(&cluster), cluster);
    let plan = cluster.solve().unwrap();
    assert_eq!(round_trip(&plan), plan);
}

#[test]
fn a_penalty_function_is_stored_as_its_values() {
    let squares = Penalty::from_fn(|count| (count * count) as u64);
    let instance = instance([Server::new()], vec![Task::new(1).replicas([]); 3], squares);
    assert_eq!(json!(instance)["penalty"], json!({"table": [1, 4, 9]}));
}

/// What one release wrote, the next must read.
#[test]
fn version_1_keeps_its_form() {
    let stored = json!({
        "version": 1,
        "servers": [
            {"load": 3, "slowdown": 1.0, "max_tasks": 2},
            {"load": 0, "slowdown": 1.5, "max_tasks": null},
        ],
        "tasks": [
            {"work": {"duration": 10}, "replicas": [0], "transfer": 4, "exclude": [1]},
            {"work": {"per_server": [[1, 7]]}, "replicas": null, "transfer": 0, "exclude": []},
        ],
        "penalty": {"linear": {"base": 5, "per_remote_task": 1}},
    });
    assert_eq!(json!(sample()), stored);
    assert_eq!(from_value::<Instance>(stored).unwrap(), sample());
}

#[test]
fn an_instance_is_checked_as_it_is_read() {
    let edits = [
        ("/version", json!(4), "version 4 is not known"),
        ("/servers/0", json!({"laod": 3}), "unknown field `laod`"),
        ("/servers/0/load", json!(u64::MAX), "the load of server #0 is above"),
        ("/servers/1/slowdown", json!(-1), "slowdown -1 of server #1"),
        ("/tasks/0/replicas", json!([2]), "server #2, named by task #0,"),
        ("/tasks/0/exclude", json!([0, 1]), "task #0 may run on no server"),
        ("/tasks/0/transfer", json!(u64::MAX), "with task #0 a server's load could pass"),
        ("/tasks/1/work/per_server", json!([[1, 7], [1, 8]]), "two durations for server #1"),
        ("/penalty", json!({"table": [2, 1]}), "the penalty falls from 2 to 1"),
    ];
    assert_edits_refused(&sample(), &edits);
}

#[test]
fn a_plan_is_checked_as_it_is_read() {
    // Each task has one server open: the loads are 3 + 10 and 7.
    let plan = locsched::solve(&sample()).unwrap();
    let edits = [
        ("/version", json!(0), "version 0 is not known"),
        ("/assignment/1", json!(2), "task #1 is on server #2, which has no load"),
        ("/assignment", json!([0]), "the load of server #1 does not fit"),
        ("/loads/0/remote_count", json!(2), "the load of server #0 does not fit"),
        ("/loads/0/local", json!(u64::MAX), "the load of server #0 does not fit"),
        ("/bound", json!({"strategy": 14}), "the lower bound 14 is above the makespan 13"),
        ("/bound/certificate/version", json!(3), "version 3 is not known"),
    ];
    assert_edits_refused(&plan, &edits);
}

#[test]
fn a_stored_plan_cannot_call_itself_optimal() {
    let instance = plain(2, &[3, 4]);
    let mut stored = json!(Plan::new(&instance, assign(&instance, &[0, 0])).unwrap());
    stored["stop"] = json!("optimal");
    // It ends at 7, and its bound is 4.
    assert_eq!(from_value::<Plan>(stored).unwrap().stop(), Stop::Finished);
}

#[test]
fn keys_are_checked_as_they_are_read() {
    let edits = [
        ("/task_keys", json!(["join"]), "task_keys has 1 keys, not 2"),
        ("/task_keys", json!(["scan", "join"]), "task_keys[1] is repeated or out of order"),
        ("/server_keys", json!([4, 9, 11]), "server_keys has 3 keys, not 2"),
        ("/server_keys", json!([4, 4]), "server_keys[1] is repeated or out of order"),
    ];
    assert_edits_refused(&keyed_sample(), &edits);
    assert_edits_refused::<KeyedPlan<_, _>>(&keyed_sample().solve().unwrap(), &edits);
}
