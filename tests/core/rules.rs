//! Groups, needs and capacities: building, scoring, and who refuses them.

use crate::{abc, assign, draft, seeded};
use locsched::baseline::{Bar, BoundedLoad, Hds, LocalFirst, Mb, Shed};
use locsched::testing::{Instances, optimum};
use locsched::{Error, Group, Instance, KeyedInstance, RackId, Server, ServerId, Strategy, Task};
use proptest::prelude::*;

/// Two servers in one rack, and a third in none.
fn two_and_one() -> [Server; 3] {
    let racked = Server::new().rack(RackId::new(0));
    [racked, racked, Server::new()]
}

fn grouped(servers: impl IntoIterator<Item = Server>, tasks: usize, group: Group) -> Instance {
    let mut builder = draft(servers, vec![Task::new(10).group("g"); tasks]);
    builder.add_group("g", group);
    builder.build().unwrap()
}

fn verdict(instance: &Instance, servers: &[usize]) -> String {
    instance.score(&assign(instance, servers)).map_or_else(|e| e.to_string(), |_| "valid".into())
}

#[test]
fn each_slot_pays_a_setup_once_and_no_slowdown_applies() {
    let instance = grouped([Server::new().slots(3).slowdown(2.0)], 3, Group::new().setup(7));
    let plan = assign(&instance, &[0, 0, 0]).with_slots(&instance, [0, 0, 1]).unwrap();
    let score = instance.score(&plan).unwrap();
    let ends: Vec<_> = score.slot_loads(ServerId::new(0)).iter().map(|slot| slot.total()).collect();
    assert_eq!(ends, [7 + 20 + 20, 7 + 20, 0]);
    assert_eq!((score.loads()[0].setup, score.remote_count()), (14, 0));
}

#[test]
fn ready_servers_and_racks_pay_no_setup() {
    let setups = |group: Group| {
        let instance = grouped(two_and_one(), 3, group.setup(7));
        let score = instance.score(&assign(&instance, &[0, 1, 2])).unwrap();
        [0, 1, 2].map(|server| score.loads()[server].setup)
    };
    assert_eq!(setups(Group::new().ready([abc()[1]])), [7, 0, 7]);
    assert_eq!(setups(Group::new().ready_racks([RackId::new(0)])), [0, 0, 7]);
}

#[test]
fn limits_count_servers_and_racks_and_a_server_without_a_rack_is_one() {
    let instance = grouped(two_and_one(), 2, Group::new().max_per_rack(1));
    assert_eq!(verdict(&instance, &[0, 2]), "valid");
    let message = "the rack of server #0 gets 2 tasks of group \"g\", but takes at most 1";
    assert_eq!(verdict(&instance, &[1, 0]), message);
    assert!(verdict(&instance, &[2, 2]).contains("server #2 gets 2"));

    let instance = grouped(two_and_one(), 2, Group::new().max_per_server(1));
    assert_eq!(verdict(&instance, &[0, 1]), "valid");
    assert!(verdict(&instance, &[1, 1]).starts_with("server #1 gets 2"));
}

#[test]
fn a_capacity_limits_only_its_own_server_and_resource() {
    let task = Task::new(1).need("disk", 99).need("disk", 40).need("ram", 1000);
    let mut builder = draft([Server::new().slots(2); 2], vec![task; 3]);
    builder.set_capacity(abc()[0], "disk", 1);
    builder.set_capacity(abc()[0], "disk", 80);
    let instance = builder.build().unwrap();
    assert_eq!([[0, 0, 1], [1, 1, 1]].map(|plan| verdict(&instance, &plan)), ["valid"; 2]);
    let message = "the tasks of server #0 need 120 of \"disk\", but it holds 80";
    assert_eq!(verdict(&instance, &[0, 0, 0]), message);
}

type Keyed = locsched::KeyedBuilder<&'static str, &'static str>;

fn refusal(edit: impl FnOnce(&mut Keyed)) -> Error<&'static str, &'static str> {
    let mut builder = KeyedInstance::builder();
    for (host, zone) in [("ant", "east"), ("bee", "east"), ("cat", "west")] {
        builder.add_server(host, Server::new());
        builder.add_rack(zone, [host]);
        builder.set_capacity(host, "disk", 50);
    }
    edit(&mut builder);
    builder.build().unwrap_err()
}

#[test]
fn bad_rules_are_refused_by_name() {
    let unknown = refusal(|b| b.add_task("t", Task::new(1).group("db")));
    assert_eq!(unknown.to_string(), "group \"db\", named by task \"t\", is not listed");
    let twice = refusal(|b| (0..2).for_each(|_| b.add_group(7, Group::new())));
    assert_eq!(twice.to_string(), "group \"7\" is listed twice");
    let large = refusal(|b| b.add_task("t", Task::new(1).need("disk", 51)));
    assert!(matches!(large, Error::NeedTooLarge { task: "t", need: 51, largest: 50, .. }));
    let huge = refusal(|b| b.add_task("t", Task::new(1).need("ram", u64::MAX)));
    assert!(matches!(huge, Error::NeedOverflow { task: "t", .. }));
    let typo = refusal(|b| b.set_capacity("dog", "disk", 1));
    assert!(matches!(typo, Error::UnknownServer { server: "dog", .. }));
    let long = refusal(|b| {
        b.add_group("db", Group::new().setup(u64::MAX));
        b.add_task("t", Task::new(1).group("db"));
    });
    assert!(matches!(long, Error::TaskOverflow { task: "t" }));
    let copies = refusal(|b| {
        b.add_group("shard", Group::new().max_per_rack(1));
        ["x", "y", "z"].into_iter().for_each(|copy| b.add_task(copy, Task::new(1).group("shard")));
    });
    assert!(
        matches!(&copies, Error::GroupTooLarge { group, places: 2, .. } if &**group == "shard")
    );
    assert!(copies.is_infeasible() && large.is_infeasible() && !unknown.is_infeasible());

    let mut builder = draft([Server::new()], []);
    builder.add_group("db", Group::new().ready([abc()[1]]));
    assert!(matches!(builder.build(), Err(Error::ForeignReady { .. })));
}

#[test]
fn rules_that_cannot_matter_are_no_rules() {
    let task = Task::new(1).group("g").need("disk", 5).need("ram", 9);
    let mut builder = draft([Server::new(); 2], vec![task; 2]);
    builder.add_group("g", Group::new().max_per_server(2));
    builder.add_group("empty", Group::new().setup(9));
    builder.set_capacity(abc()[0], "disk", 10);
    let instance = builder.build().unwrap();
    assert!(!instance.has_rules());
    assert_eq!(Shed::new().solve(&instance).unwrap().makespan(), 1);
}

#[test]
fn strategies_that_know_no_rules_refuse_each() {
    let mut capped = draft([Server::new(); 2], vec![Task::new(10).need("disk", 1); 2]);
    capped.set_capacity(abc()[0], "disk", 1);
    let cases = [
        (grouped([Server::new(); 2], 2, Group::new().setup(1)), "setup"),
        (grouped([Server::new(); 2], 2, Group::new().max_per_rack(1)), "max_per_rack"),
        (capped.build().unwrap(), "capacities"),
    ];
    let strategies: Vec<Box<dyn Strategy>> = vec![
        Box::new(LocalFirst::new()),
        Box::new(BoundedLoad::new()),
        Box::new(Shed::new()),
        Box::new(Hds::new()),
        Box::new(Bar::new()),
        Box::new(Mb::new()),
        #[cfg(feature = "minilp")]
        Box::new(locsched::Algorithm1::new(locsched::lp::Minilp::new())),
        #[cfg(feature = "minilp")]
        Box::new(locsched::Algorithm2::new(locsched::lp::Minilp::new())),
        #[cfg(feature = "minilp")]
        Box::new(locsched::Accelerated::new(locsched::lp::Minilp::new())),
    ];
    for (instance, key) in &cases {
        for strategy in &strategies {
            let error = strategy.solve(instance).unwrap_err();
            assert!(matches!(&error, Error::Unsupported { reason, .. } if reason.contains(key)));
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    /// Brute force and scoring read the rules each in their own way.
    #[test]
    fn the_optimum_is_the_best_that_scoring_admits(
        instance in Instances::full().rules(true).tasks(0..=4).servers(1..=3),
    ) {
        let lanes: Vec<_> = instance
            .servers()
            .flat_map(|server| (0..server.slots()).map(move |slot| (server.id().index(), slot)))
            .collect();
        let count = instance.task_count() as u32;
        let scores = (0..lanes.len().pow(count)).filter_map(|code| {
            let digit = |task| lanes[code / lanes.len().pow(task) % lanes.len()];
            let (servers, slots): (Vec<_>, Vec<_>) = (0..count).map(digit).unzip();
            instance.score(&assign(&instance, &servers).with_slots(&instance, slots).ok()?).ok()
        });
        let best = scores.map(|score| score.makespan()).min();
        prop_assert_eq!(optimum(&instance).map(|best| best.makespan()), best);
    }
}
