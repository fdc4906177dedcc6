//! The serde forms of slots, racks and inputs, in JSON and in a format without field names.

use crate::stored::assert_edits_refused;
use crate::{abc, assign, instance, seeded};
use locsched::testing::{Instances, optimum};
use locsched::{Assignment, Error, Instance, KeyedInstance, KeyedPlan, Penalty, Plan, RackId};
use locsched::{Server, Task};
use proptest::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, from_value, json};
use std::fmt::Debug;

/// A value follows it, so that reading too much or too little shows.
#[track_caller]
pub fn assert_comes_back<T: Serialize + DeserializeOwned + Debug + PartialEq>(value: &T) {
    assert_eq!(&from_value::<T>(json!(value)).unwrap(), value);
    let (read, next): (T, u8) = bincode::deserialize(&bytes(&(value, 77_u8))).unwrap();
    assert_eq!((&read, next), (value, 77));
}

pub fn bytes(value: &impl Serialize) -> Vec<u8> {
    bincode::serialize(value).unwrap()
}

fn sample() -> KeyedInstance<String, String> {
    let keys = |keys: &[&str]| Vec::from_iter(keys.iter().map(|&key| key.to_owned()));
    let mut builder = KeyedInstance::builder().penalty(Penalty::per_remote_task(1));
    builder.add_server("a".into(), Server::new().slots(3).load(30));
    builder.add_server_with_loads("b".into(), Server::new().slots(2), [0, 12]);
    builder.add_server("c".into(), Server::new().max_tasks(1));
    builder.add_rack("east".into(), keys(&["a", "b"]));
    builder.add_rack("west".into(), keys(&["c"]));
    let task = |replicas| Task::new(20).replicas(keys(replicas)).transfer(9);
    builder.add_task("block".into(), task(&["a"]).rack_transfer(2));
    builder.add_task("plain".into(), task(&["c"]));
    let reduce = Task::new(5).input(7, keys(&["a"])).input(1, keys(&["b", "west"]));
    builder.add_task("reduce".into(), reduce.exclude(keys(&["west"])));
    builder.add_task("zonal".into(), task(&["west"]));
    builder.build().unwrap()
}

struct Fixed;

impl locsched::Strategy for Fixed {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        Plan::new(instance, assign(instance, &[1, 2, 0, 1]).with_slots(instance, [1, 0, 2, 0])?)
    }
}

pub fn fixture<T: Serialize + DeserializeOwned>(text: &str) -> T {
    let stored: Value = serde_json::from_str(text).unwrap();
    let value = T::deserialize(&stored).unwrap();
    assert_eq!(json!(value), stored);
    value
}

/// What one release wrote, the next must read. A keyed form has the plain one inside.
#[test]
fn version_2_keeps_its_form() {
    let cluster: KeyedInstance<_, _> =
        fixture(include_str!("../fixtures/v2/serde-keyed-instance.json"));
    assert_eq!(cluster, sample());

    let plan: KeyedPlan<String, String> =
        fixture(include_str!("../fixtures/v2/serde-keyed-plan.json"));
    // "block" ends at 12 + 20 + 2, "reduce" at 30 + 5 + 1, and "zonal" at 20 + 9 + 1.
    let ends = |host| Vec::from_iter(plan.slot_loads_of(host).iter().map(|slot| slot.total()));
    assert_eq!(["a", "b", "c"].map(ends), [vec![30, 30, 36], vec![30, 34], vec![20]]);
    assert_eq!(plan.loads(), cluster.instance().score(plan.assignment()).unwrap().loads());
    assert_eq!(plan.slot_of("reduce"), Some(2));
    assert_eq!(plan.certificate().unwrap().verify(cluster.instance()), Ok(plan.lower_bound()));
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn everything_comes_back_equal_whole_and_in_parts(instance in Instances::full()) {
        assert_comes_back(&instance);
        instance.servers().for_each(|server| assert_comes_back(&Server::from(server)));
        instance.tasks().for_each(|task| assert_comes_back(&Task::from(task)));
        if let Some(best) = optimum(&instance) {
            let plan = Plan::new(&instance, best.assignment().clone())?;
            assert_comes_back(&plan);
            assert_comes_back(plan.assignment());
            assert_comes_back(&plan.loads().to_vec());
            prop_assert_eq!(&json!(plan)["version"], if instance.has_slots() { 2 } else { 1 });
        }
    }
}

#[test]
fn keyed_forms_come_back_equal() {
    assert_comes_back(&sample());
    assert_comes_back(&sample().solve_with(&Fixed).unwrap());
    for server in [Server::new(), Server::new().rack(RackId::new(5))] {
        let mut builder = KeyedInstance::<u8, u8>::builder();
        builder.add_server(1, server);
        assert_comes_back(&builder.build().unwrap());
    }
}

#[test]
fn every_load_of_a_lone_server_comes_back() {
    (0..3).for_each(|below| assert_comes_back(&Server::new().load(u64::MAX - below)));
}

#[test]
fn each_new_key_makes_version_2() {
    let version =
        |server, task| json!(instance([server], [task], Penalty::none()))["version"].take();
    let (server, task) = (Server::new(), || Task::new(1));
    assert_eq!(version(server.slots(1), task().replica_racks([])), 1);
    assert_eq!(version(server.slots(2), task()), 2);
    assert_eq!(version(server.rack(RackId::new(0)), task()), 2);
    assert_eq!(version(server, task().rack_transfer(0)), 2);
    assert_eq!(version(server, task().input(0, [])), 2);
}

/// Bincode writes a struct as the tuple of its fields, and a variant as its number.
#[test]
fn version_1_keeps_its_binary_form() {
    let [a, ..] = abc();
    let tasks = [Task::new(10).replicas([a]).transfer(4)];
    let instance = instance([Server::new().load(3)], tasks, Penalty::linear(5, 1));
    let servers = vec![(3_u64, 1.0, None::<u64>)];
    let tasks = vec![((0_u32, 10_u64), Some(vec![0_u32]), 4_u64, Vec::<u32>::new())];
    assert_eq!(bytes(&instance), bytes(&(1_u32, servers, tasks, (0_u32, 5_u64, 1_u64))));

    let plan = Plan::new(&instance, assign(&instance, &[0])).unwrap();
    let start = bytes(&(1_u32, vec![0_u32], vec![[3_u64, 10, 0, 0, 1, 0]]));
    assert_eq!(bytes(&plan), [start, bytes(&(0_u32, plan.certificate().unwrap(), 2_u32))].concat());
}

#[test]
fn an_instance_is_checked_as_it_is_read() {
    let edits = [
        ("/instance/servers/0/slots", json!(0), "server #0 has no slots"),
        ("/instance/servers/0/slots", json!(u64::MAX), "slots of server #0, there are more than"),
        ("/instance/servers/0/rack", json!(u32::MAX), "server #0 cannot stand in rack"),
        ("/instance/servers/1/slot_loads", json!([]), "server #1 has 2 slots and needs a load"),
        ("/instance/tasks/3/replica_racks", json!([2]), "rack #2, named by task #3,"),
        ("/instance/tasks/3/replicas", json!(null), "needs a list of replicas"),
        ("/instance/tasks/2/inputs/0/replicas", json!([3]), "server #3, named by task #2,"),
        ("/instance/tasks/2/inputs/0/transfer", json!(u64::MAX), "with task #2 a server's load"),
        ("/rack_keys", json!(["east"]), "rack_keys has 1 keys, not 2"),
        ("/rack_keys", json!(["c", "west"]), "rack_keys[0] is a server's key too"),
    ];
    assert_edits_refused(&sample(), &edits);
    let lone = from_value::<Server>(json!({"slots": 2, "slot_loads": [1, 2]})).unwrap_err();
    assert!(lone.to_string().contains("a Server holds one load"), "{lone}");
}

#[test]
fn a_plan_is_checked_as_it_is_read() {
    let edits = [
        ("/assignment/0", json!([1, 2]), "task #0 is in slot 2 of server #1, which has 2"),
        ("/assignment/0", json!([1, 0]), "the load of server #1 does not fit"),
        ("/assignment/0", json!(1), "3 of 4 tasks have a slot"),
        ("/assignment/0", json!("b"), "expected a server's number"),
        ("/assignment", json!([1, 2, 0, 1]), "must give slots exactly if"),
        ("/loads/0/latest_slot", json!(35), "the load of server #0 is not that of its slots"),
        ("/loads/0/slots/1/local", json!(1), "the load of server #0 is not that of its slots"),
        ("/loads/1/slots", json!([]), "the load of server #1 is not that of its slots"),
    ];
    assert_edits_refused::<Plan>(&sample().solve_with(&Fixed).unwrap(), &edits);
}

#[test]
fn a_lone_assignment_is_checked_when_it_is_scored() {
    let assignment: Assignment = from_value(json!([[1, 0], [2, 1], [0, 0], [1, 0]])).unwrap();
    let error = sample().instance().score(&assignment).unwrap_err();
    assert!(matches!(error, Error::NoSuchSlot { slot: 1, slots: 1, .. }), "{error}");
}
