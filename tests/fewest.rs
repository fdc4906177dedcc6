//! The fewest equal servers for a deadline, against brute force.

use locsched::testing::{check_plan, optimum};
use locsched::{Auto, Error, Group, Instance, Penalty, Server, ServerId, Task};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Each task has a duration, and a kind: plain, remote, in a group, or with a need.
fn instance(server: Server, count: usize, tasks: &[(u64, u8)]) -> Instance {
    let mut builder = Instance::builder().penalty(Penalty::per_remote_task(1));
    builder.add_group("fixture", Group::new().setup(3).max_per_server(2));
    for _ in 0..count {
        let id = builder.add_server(server);
        builder.set_capacity(id, "disk", 10);
    }
    for &(duration, kind) in tasks {
        let task = Task::new(duration);
        builder.add_task(match kind {
            0 => task.replicas([]).transfer(2),
            1 => task.group("fixture"),
            2 => task.need("disk", 4),
            _ => task,
        });
    }
    builder.build().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_count_is_the_least_and_its_bound_is_true(
        tasks in proptest::collection::vec((0..12_u64, 0..5_u8), 1..=6),
        (load, slots, limit) in (0..4_u64, 1..=2_usize, 1..=6_usize),
        deadline in 8..30_u64,
    ) {
        let server = Server::new().load(load).slots(slots).max_tasks(limit);
        // Building refuses a group that its servers cannot hold.
        let holds_group = |count: &usize| tasks.iter().filter(|task| task.1 == 1).count() <= 2 * count;
        let meets = |&count: &usize| {
            optimum(&instance(server, count, &tasks)).is_some_and(|best| best.makespan() <= deadline)
        };
        let least = (1..=tasks.len()).filter(holds_group).find(meets);
        match Auto::new().fewest_servers(&instance(server, 3, &tasks), deadline) {
            Ok(fewest) => {
                check_plan(fewest.plan(), fewest.instance())?;
                prop_assert!(fewest.plan().makespan() <= deadline);
                prop_assert_eq!(Some(fewest.server_count()), least);
                prop_assert!(fewest.lower_bound() <= fewest.server_count());
            }
            Err(error) => {
                prop_assert!(matches!(error, Error::PastDeadline { .. }), "{error}");
                prop_assert_eq!(least, None);
            }
        }
    }
}

#[test]
fn a_count_far_above_what_the_work_needs_is_found_and_proven() {
    // No two of them fit on one server, though the work alone needs only 51.
    let fewest =
        Auto::new().fewest_servers(&instance(Server::new(), 1, &[(51, 4); 100]), 100).unwrap();
    assert_eq!((fewest.server_count(), fewest.lower_bound()), (100, 100));
}

#[test]
fn servers_that_differ_or_are_named_are_refused() {
    let first = ServerId::new(0);
    for (second, task) in [
        (Server::new().slowdown(2.0), Task::new(1)),
        (Server::new(), Task::new(1).replicas([first])),
        (Server::new(), Task::new(1).exclude([first])),
        (Server::new(), Task::new(1).input(1, [first])),
        (Server::new(), Task::per_server([(first, 1)])),
    ] {
        let mut builder = Instance::builder();
        [Server::new(), second].into_iter().for_each(|server| _ = builder.add_server(server));
        builder.add_task(task);
        let refusal = Auto::new().fewest_servers(&builder.build().unwrap(), 10);
        assert!(matches!(refusal, Err(Error::Unsupported { .. })), "{refusal:?}");
    }
}
