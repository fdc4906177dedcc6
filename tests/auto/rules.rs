//! Plans, bounds and proofs that no plan exists, for instances with rules.

use crate::common::draft;
use crate::mixtures::Mixtures;
use crate::{quick_and_normal, searched, seeded};
use locsched::generate::Grouped;
use locsched::testing::{Instances, check_plan, check_solve, check_strategy, optimum};
use locsched::{Auto, Bottleneck, Error, Greedy, Group, Instance, InstanceBuilder, RackId};
use locsched::{Server, ServerId, Strategy, Task};
use proptest::prelude::*;
use proptest::strategy::Strategy as _;

fn with_rules() -> Instances {
    Instances::full().rules(true)
}

#[test]
fn every_strategy_that_takes_rules_conforms() {
    check_strategy(&Greedy::new(), with_rules()).unwrap();
    quick_and_normal().iter().for_each(|auto| check_strategy(auto, with_rules()).unwrap());
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_search_alone_finds_the_optimum_and_proves_nothing_false(
        base in with_rules().tasks(3..=7).prop_filter("has rules", Instance::has_rules),
    ) {
        let (instance, best) = (searched(&base), optimum(&base).map(|best| best.makespan()));
        let plan = check_solve(&Auto::new().target_gap(0.0), &instance)?;
        prop_assert_eq!(plan.as_ref().map(|plan| plan.makespan()), best);
        prop_assert!(plan.map(|plan| plan.lower_bound()) <= best);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn more_effort_is_never_worse(
        instance in with_rules().tasks(20..=80).servers(3..=12),
    ) {
        let [quick, normal] = quick_and_normal();
        let strategies: [&dyn Strategy; 3] = [&Greedy::new(), &quick, &normal];
        let mut ends = Vec::new();
        for strategy in strategies {
            ends.push(check_solve(&strategy, &instance)?.map(|plan| plan.makespan()));
        }
        prop_assert!(ends.iter().rev().is_sorted() && ends[0].is_some() == ends[2].is_some(), "{ends:?}");
    }
}

fn mean_load(instance: &Instance) -> u64 {
    let work = instance.tasks().filter_map(|task| task.duration());
    let loads = instance.servers().map(|server| server.initial_load());
    work.chain(loads).sum::<u64>() / instance.server_count() as u64
}

#[test]
fn shards_end_near_their_hidden_plan_even_on_disks_that_are_97_percent_full() {
    for (seed, (tasks, servers)) in (0..).zip([(150, 15), (300, 9), (600, 30), (3000, 60)]) {
        let instance = Grouped::shards(tasks, servers).fullness(0.97).instance(seed).unwrap();
        check_plan(&Greedy::new().solve(&instance).unwrap(), &instance).unwrap();
        let plan = locsched::solve(&instance).unwrap();
        check_plan(&plan, &instance).unwrap();
        assert_eq!(plan.lower_bound(), mean_load(&instance));
        assert!(plan.gap() <= 0.005, "{tasks} tasks: {}", plan.gap());
    }
}

#[test]
fn suites_are_proven_within_one_percent_on_average() {
    let gap = |seed| {
        let instance = Grouped::suite(200 + 100 * seed as usize, 8).instance(seed).unwrap();
        let plan = locsched::solve(&instance).unwrap();
        check_plan(&plan, &instance).unwrap();
        plan.gap()
    };
    let gaps: Vec<_> = (0..8).map(gap).collect();
    assert!(gaps.iter().sum::<f64>() <= 0.01 * 8.0, "{gaps:?}");
}

/// `count` modules of `tests` tests each, on eight servers.
fn suite(count: usize, tests: usize, setup: u64) -> Instance {
    let tasks = (0..count * tests).map(|test| Task::new(10).group(test % count));
    let mut builder = draft([Server::new(); 8], tasks);
    (0..count).for_each(|module| builder.add_group(module, Group::new().setup(setup)));
    builder.build().unwrap()
}

#[test]
fn groups_stay_whole_where_that_pays_and_are_split_where_it_must() {
    // Two modules on each server, and then each module on four.
    for (instance, best) in [(suite(16, 20, 50), 2 * (50 + 200)), (suite(2, 80, 50), 50 + 200)] {
        for plan in [Greedy::new().solve(&instance), locsched::solve(&instance)] {
            let plan = plan.unwrap();
            assert_eq!((plan.lower_bound(), plan.makespan()), (best, best));
            assert_eq!(plan.bottleneck(&instance).unwrap(), Bottleneck::Setups);
            check_plan(&plan, &instance).unwrap();
        }
    }
}

#[test]
fn the_bound_prices_a_capacity() {
    // The small servers take 5 tasks each, which leaves 45 for each of the other two.
    let mut builder = draft([Server::new(); 4], vec![Task::new(100).need("disk", 7); 100]);
    (0..2).for_each(|server| builder.set_capacity(ServerId::new(server), "disk", 35));
    let instance = builder.build().unwrap();
    let plan = locsched::solve(&instance).unwrap();
    check_plan(&plan, &instance).unwrap();
    assert!(plan.makespan() == 4500 && plan.gap() < 0.01, "{}", plan.gap());
    let bottleneck = plan.bottleneck(&instance).unwrap();
    assert!(matches!(bottleneck, Bottleneck::FullServers { servers, .. } if servers.len() == 2));
}

/// Three copies of each shard, on zones of 4, 4 and 2 servers.
fn uneven_zones(shards: usize) -> InstanceBuilder {
    let servers = (0..10).map(|server| Server::new().rack(RackId::new(server / 4)));
    let copies = (0..3 * shards).map(|copy| Task::new(100).group(copy / 3).need("disk", 10));
    let mut builder = draft(servers, copies);
    (0..shards).for_each(|shard| builder.add_group(shard, Group::new().max_per_rack(1)));
    builder
}

#[test]
fn the_bound_knows_that_a_small_zone_holds_a_copy_of_everything() {
    let instance = uneven_zones(40).build().unwrap();
    let plan = locsched::solve(&instance).unwrap();
    check_plan(&plan, &instance).unwrap();
    assert!(plan.makespan() == 2000 && plan.gap() < 0.01, "{}", plan.gap());
    let bottleneck = plan.bottleneck(&instance).unwrap();
    assert!(matches!(bottleneck, Bottleneck::GroupLimits { servers, .. } if servers.len() == 8));
}

fn refusal(builder: InstanceBuilder) -> Error {
    let instance = builder.build().unwrap();
    assert!(check_solve(&Auto::new(), &instance).unwrap().is_none());
    locsched::solve(&instance).unwrap_err()
}

#[test]
fn a_zone_whose_disks_cannot_hold_a_copy_of_everything_is_named() {
    let mut builder = uneven_zones(40);
    (0..10).for_each(|server| builder.set_capacity(ServerId::new(server), "disk", 190));
    let Error::NoRoom { servers, needed, capacity, .. } = refusal(builder) else { panic!() };
    assert_eq!((servers, needed, capacity), ([8, 9].map(ServerId::new).into(), 400, 380));
}

#[test]
fn a_drained_zone_leaves_a_group_too_few_places() {
    let zone = |server: usize| {
        Server::new().rack(RackId::new(server / 4)).max_tasks(if server < 8 { 999 } else { 0 })
    };
    let mut builder = draft((0..10).map(zone), (0..90).map(|copy| Task::new(1).group(copy / 3)));
    (0..30).for_each(|shard| builder.add_group(shard, Group::new().max_per_rack(1)));
    let Error::GroupTooLarge { tasks, servers, places, .. } = refusal(builder) else { panic!() };
    assert_eq!((tasks.len(), servers.len(), places), (3, 8, 2));
}

#[test]
fn too_many_large_needs_are_told_from_the_small_ones() {
    let needs =
        (0..300).map(|task| Task::new(1).need("disk", if task < 41 { 600 + task } else { 1 }));
    let mut builder = draft([Server::new(); 40], needs);
    (0..40).for_each(|server| builder.set_capacity(ServerId::new(server), "disk", 1000));
    assert!(matches!(refusal(builder), Error::Conflict { tasks, .. } if tasks.len() == 41));
}

#[test]
fn it_is_rare_to_have_neither_a_plan_nor_a_proof_that_there_is_none() {
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let instances = with_rules().tasks(20..=60).servers(3..=10);
    let (mut proofs, mut unknown) = (0, 0);
    for _ in 0..200 {
        let instance = instances.new_tree(&mut runner).unwrap().current();
        match Greedy::new().solve(&instance) {
            Ok(_) => {}
            Err(error) if error.is_infeasible() => proofs += 1,
            Err(_) => unknown += 1,
        }
    }
    assert!(proofs >= 10 && unknown <= 4, "{proofs} proofs, and {unknown} without a verdict");
}

#[test]
fn mixtures_of_everything_that_hide_a_plan_get_one() {
    let missed = (0..80).filter_map(|seed| {
        let (instance, words) =
            Mixtures { tasks: 40..=400, tasks_a_slot: 3..=60 }.draw_with_rules(seed);
        let plan = check_solve(&Greedy::new(), &instance).unwrap();
        plan.is_none().then(|| format!("{seed}: {words}"))
    });
    assert_eq!(missed.collect::<Vec<_>>(), [""; 0]);
}
