//! The baselines do what they are described to do, at full strength.

use crate::{cluster, sample};
use locsched::baseline::{Bar, Hds, Mb};
use locsched::generate::{Cluster, PaperClass};
use locsched::testing::{Instances, optimum};
use locsched::{Error, Greedy, Instance, Penalty, Plan, RackId, Server, ServerId, Strategy, Task};
use petgraph::algo::ford_fulkerson;
use petgraph::graph::DiGraph;

fn equal_tasks() -> Instances {
    Instances::full().equal_durations(true).exclusions(false).task_limits(false)
}

fn cost(plan: Result<Plan, Error>) -> (u64, usize) {
    plan.map(|plan| (plan.makespan(), plan.remote_count())).unwrap()
}

/// `count` tasks of 10 ticks on each of the first `owners` of four idle servers.
fn crowded(owners: usize, count: usize, penalty: Penalty) -> Instance {
    let (mut builder, servers) = cluster([Server::new(); 4]);
    for task in 0..owners * count {
        builder.add_task(Task::new(10).replicas([servers[task % owners]]));
    }
    builder.penalty(penalty).build().unwrap()
}

#[test]
fn mb_is_within_one_remote_task_of_the_optimum() {
    let mut above_optimum = 0;
    for instance in sample(equal_tasks().initial_loads(false).tasks(1..=9), 2000) {
        let best = optimum(&instance).unwrap();
        let task = instance.tasks().next().unwrap();
        let remote_time =
            task.duration().unwrap() + task.transfer() + instance.delay(best.remote_count());
        let (makespan, _) = cost(Mb::new().solve(&instance));
        assert!(makespan <= best.makespan() + remote_time, "{makespan} on {instance:?}");
        above_optimum += usize::from(makespan > best.makespan());
    }
    assert!(above_optimum > 0, "the sample never needs the guarantee's slack");
}

#[test]
fn bar_is_no_worse_than_the_best_local_plan() {
    for instance in sample(equal_tasks(), 2000) {
        let mut local_only = Instance::builder();
        for server in instance.servers() {
            let loads = instance.slot_loads(server.id()).unwrap().iter().copied();
            local_only.add_server_with_loads(server.into(), loads);
        }
        for task in instance.tasks() {
            let away = instance.servers().map(|server| server.id());
            local_only.add_task(Task::from(task).exclude(away.filter(|&s| task.is_remote_on(s))));
        }
        // Building fails if a task has no replica, and then BAR promises nothing.
        if let Ok(local_only) = local_only.build() {
            let (makespan, _) = cost(Bar::new().solve(&instance));
            assert!(makespan <= optimum(&local_only).unwrap().makespan(), "{instance:?}");
        }
    }
}

/// How many tasks can be local with at most `cap` on each server.
fn maximum_flow(instance: &Instance, cap: u64) -> u64 {
    let mut network = DiGraph::<(), u64>::new();
    let (source, sink) = (network.add_node(()), network.add_node(()));
    let servers: Vec<_> = instance.servers().map(|_| network.add_node(())).collect();
    network.extend_with_edges(servers.iter().map(|&server| (server, sink, cap)));
    for task in instance.tasks() {
        let node = network.add_node(());
        network.add_edge(source, node, 1);
        network.extend_with_edges(task.replicas().unwrap().map(|s| (node, servers[s.index()], 1)));
    }
    ford_fulkerson(&network, source, sink).0
}

#[test]
fn the_flow_is_as_large_as_petgraphs() {
    for seed in 0..30 {
        let class = PaperClass::equal(100, 20).durations(1..=1).replicas(2);
        // On a free network, 100 unit tasks end at 5 on 20 servers, with the largest cover at 5.
        let free = class.clone().per_remote_task(0.0).instance(seed).unwrap();
        let expected = (5, 100 - maximum_flow(&free, 5) as usize);
        assert_eq!(cost(Mb::new().solve(&free)), expected);
        assert_eq!(cost(Bar::new().solve(&free)), expected);

        // On a dear one nothing goes remote, and the makespan is the least cap that covers all.
        let dear = class.per_remote_task(1000.0).instance(seed).unwrap();
        let cap = (5..).find(|&cap| maximum_flow(&dear, cap) == 100).unwrap();
        assert_eq!(cost(Mb::new().solve(&dear)), (cap, 0));
        assert_eq!(cost(Bar::new().solve(&dear)), (cap, 0));
    }
}

#[test]
fn bar_finds_the_best_number_of_tasks_to_send_away() {
    let mut sent_away = 0;
    for (seed, factor) in (0..60).zip([0.0, 1.0, 3.0].into_iter().cycle()) {
        let class = PaperClass::equal(60 + 2 * seed as usize, 20).replica_deviation(2.0);
        let all_local =
            Bar::new().solve(&class.clone().per_remote_task(1e4).instance(seed).unwrap());
        let mut kept: Vec<_> = all_local.unwrap().loads().iter().map(|load| load.total()).collect();
        let instance = class.per_remote_task(factor).instance(seed).unwrap();

        // BAR bisects. Here every number is tried, with each task that leaves taken as remote.
        let mut best = *kept.iter().max().unwrap();
        for leavers in 1..=instance.task_count() {
            *kept.iter_mut().max().unwrap() -= 20;
            let mut loads = kept.clone();
            (0..leavers)
                .for_each(|_| *loads.iter_mut().min().unwrap() += 20 + instance.delay(leavers));
            best = best.min(loads.into_iter().max().unwrap());
        }
        let (makespan, remote_count) = cost(Bar::new().solve(&instance));
        assert!(makespan <= best, "{makespan} is above {best} with seed {seed}");
        sent_away += remote_count;
    }
    assert!(sent_away > 0, "the sample never leaves the all-local plan");
}

#[test]
fn bar_goes_on_through_a_tie_and_stops_when_the_network_bites() {
    // Two servers have 40 each, so one move gains nothing. Two give 30; four would take
    // 2 × (10 + 4 × 2) = 36 on each of the other servers.
    let instance = crowded(2, 4, Penalty::per_remote_task(2));
    assert_eq!(cost(Bar::new().solve(&instance)), (30, 2));
}

#[test]
fn bar_keeps_a_last_step_that_ends_on_a_remote_task() {
    // At home two tasks end at 20. Sending one away ends at 10 + 5.
    assert_eq!(cost(Bar::new().solve(&crowded(1, 2, Penalty::per_remote_task(5)))), (15, 1));
}

#[test]
fn a_busy_server_is_not_made_to_take_its_share() {
    let (mut builder, [busy, idle]) = cluster([Server::new().load(100), Server::new()]);
    for home in [busy, idle, idle] {
        builder.add_task(Task::new(10).replicas([home]));
    }
    let instance = builder.penalty(Penalty::per_remote_task(1)).build().unwrap();
    // The idle server does all three by 31, so only the initial load counts.
    for strategy in [&Bar::new() as &dyn Strategy, &Mb::new(), &Hds::new()] {
        assert_eq!(cost(strategy.solve(&instance)), (100, 1));
    }
}

#[test]
fn bar_and_mb_name_what_they_refuse() {
    let plain = Server::new().rack(RackId::new(0));
    let second = || Task::new(10).replicas([]);
    let cases = [
        (plain, Task::new(11), "equal durations"),
        (plain.slowdown(2.0), second(), "equal durations"),
        (plain, second().transfer(1), "equal transfer times"),
        (plain, second().exclude([ServerId::new(0)]), "every server"),
        (plain.max_tasks(1), second(), "max_tasks"),
        (plain.rack(RackId::new(1)), second().exclude_racks([RackId::new(1)]), "every server"),
        (plain, Task::new(10).replicas([ServerId::new(0)]).rack_transfer(1), "rack_transfer"),
        (plain, second().input(1, [ServerId::new(0)]), "inputs"),
    ];
    for (server, task, cause) in cases {
        let (mut builder, [home, _]) = cluster([plain, server]);
        builder.add_task(Task::new(10).replicas([home]));
        builder.add_task(task);
        let instance = builder.build().unwrap();
        for (name, outcome) in
            [("BAR", Bar::new().solve(&instance)), ("MB", Mb::new().solve(&instance))]
        {
            let said = outcome.unwrap_err().to_string();
            assert!(said.starts_with(name) && said.contains(cause), "{said}");
        }
    }
}

#[test]
fn equal_per_server_durations_are_equal_durations() {
    let (mut builder, servers) = cluster([Server::new(); 2]);
    builder.add_task(Task::per_server(servers.map(|server| (server, 10))));
    builder.add_task(Task::new(10));
    assert_eq!(cost(Mb::new().solve(&builder.build().unwrap())), (10, 0));
}

#[test]
fn hds_takes_local_tasks_first_and_never_idles() {
    for seed in 0..10 {
        let hds = Hds::new().seed(seed);
        // Each server has just its own three tasks to do.
        assert_eq!(cost(hds.solve(&crowded(4, 3, Penalty::per_remote_task(100)))), (30, 0));
        // Three idle servers each grab a task, at 10 + 3 × 100; the owner does the other five.
        assert_eq!(cost(hds.solve(&crowded(1, 8, Penalty::per_remote_task(100)))), (310, 3));
    }
}

#[test]
fn all_three_use_slots_and_racks_that_hold_data() {
    let hosts = [0, 0, 1].map(|rack| Server::new().slots(2).rack(RackId::new(rack)));
    let (mut builder, _) = cluster(hosts);
    for rack in [0, 0, 0, 0, 1, 1].repeat(2) {
        builder.add_task(Task::new(10).replica_racks([RackId::new(rack)]).transfer(50));
    }
    let instance = builder.build().unwrap();
    // Each rack has two tasks for each of its slots.
    for strategy in [&Bar::new() as &dyn Strategy, &Mb::new(), &Hds::new()] {
        assert_eq!(cost(strategy.solve(&instance)), (20, 0));
    }
}

#[test]
fn all_three_spread_over_hosts_before_slots() {
    let (mut builder, _) = cluster([Server::new().slots(8); 4]);
    (0..8).for_each(|_| _ = builder.add_task(Task::new(10)));
    let instance = builder.build().unwrap();
    for strategy in [&Bar::new() as &dyn Strategy, &Mb::new(), &Hds::new()] {
        let plan = strategy.solve(&instance).unwrap();
        assert!(plan.loads().iter().all(|load| load.task_count == 2), "{plan:?}");
    }
}

#[test]
fn hds_takes_a_task_from_its_rack_before_a_remote_one() {
    let (mut builder, [a, _, c, _]) =
        cluster([0, 0, 1, 1].map(|rack| Server::new().rack(RackId::new(rack))));
    for home in [a, a, c, c] {
        builder.add_task(Task::new(10).replicas([home]).rack_transfer(2).transfer(50));
    }
    let instance = builder.build().unwrap();
    for seed in 0..10 {
        assert_eq!(cost(Hds::new().seed(seed).solve(&instance)), (10 + 2, 0));
    }
}

#[test]
fn hds_depends_on_its_seed_alone() {
    let instance = PaperClass::unrelated(80, 20).instance(1).unwrap();
    let plan = |seed| Hds::new().seed(seed).solve(&instance).unwrap();
    assert_eq!(plan(1), plan(1));
    assert_ne!(plan(1).assignment(), plan(2).assignment());
}

#[test]
fn fast_servers_do_not_lure_greedy_from_the_data() {
    // What version 0.1.0's greedy gave.
    for (seed, released) in [(0, 332_940), (1, 369_285), (2, 359_255)] {
        let instance = Cluster::mixed(1000, 30).per_remote_task(1.0).instance(seed).unwrap();
        let (makespan, _) = cost(Greedy::new().solve(&instance));
        assert!(makespan * 100 <= released * 102, "{makespan} with seed {seed}");
    }
}
