//! Slots, racks and inputs by key.

use crate::seeded;
use locsched::testing::Instances;
use locsched::{
    Assignment, Auto, Error, Instance, KeyedBuilder, KeyedInstance, Penalty, Plan, Preference,
    RackId, Server, ServerId, Task,
};
use proptest::prelude::*;
use std::time::Duration;

type Name = &'static str;

/// Four hosts: two in the east, one in the west and one in no rack.
fn zones() -> KeyedBuilder<Name, Name> {
    let mut builder = KeyedInstance::builder();
    builder.add_rack("west", ["cat", "dead"]);
    builder.add_rack("east", ["bee"]);
    builder.add_rack("lost", ["gone"]);
    builder.add_rack("east", ["ant", "bee"]);
    ["dog", "cat", "bee", "ant"]
        .into_iter()
        .for_each(|host| builder.add_server(host, Server::new()));
    builder
}

/// The task's time on ant, bee, cat and dog, and the replicas that were ignored.
fn times(task: Task<Name>) -> ([Option<u64>; 4], usize) {
    let mut builder = zones();
    builder.add_task("task", task);
    let cluster = builder.build().unwrap();
    let task = cluster.instance().tasks().next().unwrap();
    ([0, 1, 2, 3].map(|at| task.duration_on(ServerId::new(at))), cluster.ignored_replicas())
}

#[test]
fn a_rack_s_key_stands_for_its_servers() {
    let task = || Task::new(10).transfer(9);
    assert_eq!(times(task().replicas(["east", "dog"])), ([10, 10, 19, 10].map(Some), 0));
    assert_eq!(times(task().replicas(["ant"]).rack_transfer(2)), ([10, 12, 19, 19].map(Some), 0));
    assert_eq!(times(task().exclude(["east"])), ([None, None, Some(10), Some(10)], 0));
    let reduce = task().input(7, ["ant", "west"]).input(1, ["east"]);
    assert_eq!(times(reduce), ([10, 17, 11, 18].map(Some), 0));
}

#[test]
fn dead_servers_and_their_racks_are_ignored() {
    let task = Task::new(10).replicas(["lost", "dead"]).rack_transfer(2).transfer(9);
    assert_eq!(times(task.input(1, ["gone"]).exclude(["lost"])), ([Some(20); 4], 3));

    let cluster = zones().build().unwrap();
    assert_eq!(cluster.rack_keys(), ["east", "west"]);
    assert_eq!((cluster.rack_id("west"), cluster.rack_id("lost")), (Some(RackId::new(1)), None));
}

#[test]
fn keys_that_cannot_name_a_rack_may_number_it() {
    let mut builder = KeyedInstance::builder();
    for (port, rack) in [(80, 7), (81, 7), (82, 3)] {
        builder.add_server(port, Server::new().rack(RackId::new(rack)));
    }
    builder.add_task("scan", Task::new(10).replicas([80]).rack_transfer(2).transfer(9));
    let cluster = builder.build().unwrap();
    let task = cluster.instance().tasks().next().unwrap();
    assert_eq!([0, 1, 2].map(|at| task.duration_on(ServerId::new(at))), [10, 12, 19].map(Some));
}

#[test]
fn mistakes_are_named_by_key() {
    let said = |edit: fn(&mut KeyedBuilder<Name, Name>)| {
        let mut builder = zones();
        edit(&mut builder);
        builder.build().unwrap_err()
    };
    assert!(matches!(
        said(|b| b.add_server("east", Server::new())),
        Error::ServerNamedAsRack { server: "east", .. }
    ));
    assert!(matches!(said(|b| b.add_rack("west", ["ant"])), Error::TwoRacks { server: "ant", .. }));
    assert!(matches!(
        said(|b| b.add_server("elk", Server::new().rack(RackId::new(0)))),
        Error::BadRack { server: "elk", .. }
    ));
    assert!(matches!(
        said(|b| b.add_server("elk", Server::new().slots(0))),
        Error::NoSlots { server: "elk", .. }
    ));
    assert!(matches!(
        said(|b| b.add_server("elk", Server::new().slots(usize::MAX))),
        Error::TooManySlots { server: "elk", .. }
    ));
    assert!(matches!(
        said(|b| b.add_server_with_loads("elk", Server::new().slots(3), [1, 2])),
        Error::WrongLoadCount { server: "elk", given: 2, slots: 3, .. }
    ));
    assert!(matches!(
        said(|b| b.add_task("scan", Task::per_server([("ant", 1), ("west", 2)]))),
        Error::DurationOnRack { task: "scan", rack: "west", .. }
    ));
    assert!(matches!(
        said(|b| b.add_task("scan", Task::new(1).exclude(["east", "west", "dog"]))),
        Error::NowhereToRun { task: "scan" }
    ));
}

#[test]
fn a_rack_s_number_is_refused_where_racks_have_keys() {
    let [host, zone] = [0, 9].map(ServerId::new);
    let mut builder = KeyedInstance::builder();
    builder.add_server(host, Server::new());
    builder.add_rack(zone, [host]);
    builder.add_task("scan", Task::new(1).replica_racks([RackId::new(0)]));
    assert!(matches!(builder.build(), Err(Error::ForeignRack { task: "scan", .. })));
}

/// Puts every task on the last server, and leaves the slots to be dealt.
struct LastServer;

impl locsched::Strategy for LastServer {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        let last = ServerId::new(instance.server_count() - 1);
        Plan::new(instance, Assignment::new(instance, instance.tasks().map(|_| last))?)
    }
}

#[test]
fn a_plan_tells_slots_by_key_and_times_as_durations() {
    let seconds = Duration::from_secs;
    let mut builder = KeyedInstance::builder().penalty(Penalty::table([seconds(1)]));
    builder.add_server_with_loads("bee", Server::new().slots(2), [seconds(4), seconds(0)]);
    builder.add_server("ant", Server::new().load(seconds(60)));
    builder.add_task("short", Task::new(seconds(2)).replicas(["ant"]));
    builder.add_task("long", Task::new(seconds(9)));
    let plan = builder.build().unwrap().solve_with(&LastServer).unwrap();

    assert_eq!(["long", "short", "none"].map(|task| plan.slot_of(task)), [Some(1), Some(0), None]);
    let ends = plan.slot_loads_of("bee").iter().map(|slot| slot.total_duration());
    assert!(ends.eq([4 + 2 + 1, 9].map(seconds)));
    assert_eq!((plan.slot_loads_of("ant").len(), plan.slot_loads_of("cat").len()), (1, 0));

    let times = [plan.makespan_duration(), plan.lower_bound_duration(), plan.finish_duration()];
    assert_eq!(times, [60, 60, 9].map(seconds));
    let load = plan.load_of("bee").unwrap();
    assert_eq!([load.initial_duration(), load.local_duration()], [4, 9].map(seconds));
    assert_eq!([load.remote_duration(), load.network_delay_duration()], [2, 1].map(seconds));
}

/// Puts the tasks in the first server's slots, in turn from the last.
struct Backwards;

impl locsched::Strategy for Backwards {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        let (first, tasks) = (ServerId::new(0), 0..instance.task_count());
        let slots = instance.server(first)?.slots();
        let assignment = Assignment::new(instance, tasks.clone().map(|_| first))?;
        let turns = tasks.map(|task| slots - 1 - task % slots);
        Plan::new(instance, assignment.with_slots(instance, turns)?)
    }
}

#[test]
fn a_replan_keeps_slots_by_key() {
    let cluster = |hosts: &[(Name, usize)], shards: std::ops::Range<u32>| {
        let mut builder = KeyedInstance::builder();
        hosts
            .iter()
            .for_each(|&(host, slots)| builder.add_server(host, Server::new().slots(slots)));
        shards.for_each(|shard| builder.add_task(shard, Task::new(10)));
        builder.build().unwrap()
    };
    let before = cluster(&[("bee", 4)], 0..40).solve_with(&Backwards).unwrap();

    // Every task and the host get another id, and the new host has room for just the new tasks.
    let after = cluster(&[("ant", 1), ("bee", 4)], 1..50).replan(&before).unwrap();
    assert_eq!((after.makespan(), after.moved_since(&before).count()), (100, 0));
    assert!((1..40).all(|shard| after.slot_of(&shard) == before.slot_of(&shard)));

    // The tasks of the two slots that are gone join the others.
    let after = cluster(&[("bee", 2)], 0..40).replan(&before).unwrap();
    let mut kept = (0..40).filter(|shard| before.slot_of(shard) < Some(2));
    assert!(kept.all(|shard| after.slot_of(&shard) == before.slot_of(&shard)));
    assert_eq!(after.makespan(), 200);
}

#[test]
fn sizes_by_key_decide_what_moves() {
    let cluster = |hosts: &[Name]| {
        let mut builder = KeyedInstance::builder();
        hosts.iter().for_each(|&host| builder.add_server(host, Server::new()));
        (0..6).rev().for_each(|shard| builder.add_task(shard, Task::new(10)));
        builder.build().unwrap()
    };
    let (before, grown) = (cluster(&["ant"]).solve().unwrap(), cluster(&["ant", "bee"]));
    let auto = Auto::new().prefer([Preference::SmallMoves]);
    for small in [[0, 2, 5], [1, 3, 4]] {
        let bytes = |shard: &i32| if small.contains(shard) { 1 } else { 1000 };
        let after = grown.replan_with_sizes(&auto, &before, bytes).unwrap();
        assert!(after.moved_since(&before).eq(&small));
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn ids_as_keys_give_the_same_instance(instance in Instances::full().penalties(false)) {
        let mut builder = KeyedInstance::builder();
        for server in instance.servers() {
            let loads = instance.slot_loads(server.id())?.iter().copied();
            builder.add_server_with_loads(server.id(), server.into(), loads);
        }
        instance.tasks().for_each(|task| builder.add_task(task.id(), task.into()));
        let cluster = builder.build()?;
        prop_assert_eq!(cluster.instance(), &instance);
    }
}
