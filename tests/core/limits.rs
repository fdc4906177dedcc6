//! Exclusions and task limits: a plan whenever one exists, and otherwise a proof that none does.

use crate::{abc, instance, seeded, strategies};
use locsched::testing::{Instances, optimum};
use locsched::{Error, Instance, Penalty, Server, ServerId, Task};
use proptest::collection::vec;
use proptest::prelude::*;
use std::collections::BTreeSet;

/// Whether every strategy gives a valid plan. If not, each must name a true shortage.
fn is_solved(instance: &Instance) -> bool {
    let solved = strategies().map(|strategy| match strategy.solve(instance) {
        Ok(plan) => instance.score(plan.assignment()).map(|_| true).unwrap(),
        Err(error) => {
            assert_breaks_halls_condition(instance, error);
            false
        }
    });
    assert_eq!(solved, [solved[0]; 3], "the strategies disagree");
    solved[0]
}

/// The named tasks may run only on the named servers, and outnumber their places.
fn assert_breaks_halls_condition(instance: &Instance, error: Error) {
    let Error::Infeasible { tasks, servers, places } = error else { panic!("{error}") };
    let may_run = |task, server| instance.task(task).unwrap().duration_on(server).is_some();
    let open = instance.servers().filter(|s| tasks.iter().any(|&task| may_run(task, s.id())));
    let (open, limits): (BTreeSet<_>, Vec<_>) = open.map(|s| (s.id(), s.max_tasks())).unzip();

    assert_eq!((servers.len(), BTreeSet::from_iter(servers)), (open.len(), open));
    assert_eq!(limits.into_iter().sum::<Option<usize>>(), Some(places));
    assert_eq!(BTreeSet::from_iter(&tasks).len(), tasks.len(), "a task is named twice");
    assert!(tasks.len() > places, "{} tasks fit in {places} places", tasks.len());
}

/// Each task is open to its planted server and a few more, and the limits leave no spare place.
/// Also returns the same instance with one place moved, which often has no plan.
fn tight(servers: usize, tasks: usize) -> impl Strategy<Value = [Instance; 2]> {
    let task = (vec(0..servers, 1..=3), 0..100_u64, any::<bool>());
    (vec(task, 1..=tasks), 0..servers).prop_map(move |(tasks, gainer)| {
        let mut limits = vec![0; servers];
        tasks.iter().for_each(|(open, ..)| limits[open[0]] += 1);
        let mut moved = limits.clone();
        moved[tasks[0].0[0]] -= 1;
        moved[gainer] += 1;

        let task = |(open, duration, has_row): &(Vec<usize>, u64, bool)| {
            let (open_ids, barred): (Vec<_>, Vec<_>) =
                (0..servers).map(ServerId::new).partition(|id| open.contains(&id.index()));
            let task = match has_row {
                true => Task::per_server(open_ids.iter().map(|&id| (id, *duration))),
                false => Task::new(*duration).exclude(barred),
            };
            task.replicas(open.last().copied().map(ServerId::new))
        };
        [limits, moved].map(|limits| {
            let servers = limits.into_iter().map(|limit| Server::new().max_tasks(limit));
            instance(servers, tasks.iter().map(task), Penalty::per_remote_task(1))
        })
    })
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_plan_is_found_exactly_when_brute_force_finds_one(
        any in Instances::new(),
        [_, moved] in tight(5, 8),
    ) {
        for instance in [any, moved] {
            prop_assert_eq!(is_solved(&instance), optimum(&instance).is_some());
        }
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_planted_plan_is_found_with_no_place_to_spare([planted, moved] in tight(20, 80)) {
        prop_assert!(is_solved(&planted));
        // Either answer carries its own proof.
        is_solved(&moved);
    }
}

#[test]
fn room_is_made_along_a_long_chain() {
    // Task t is quicker on server t than on t + 1, but the shortest task can run only on server 0.
    const LINKS: usize = 20_000;
    let link = |t| Task::per_server([(ServerId::new(t), 5), (ServerId::new(t + 1), 6)]);
    let tasks = (0..LINKS).map(link).chain([Task::per_server([(ServerId::new(0), 1)])]);
    let instance = instance(vec![Server::new().max_tasks(1); LINKS + 1], tasks, Penalty::none());

    for strategy in strategies() {
        let plan = strategy.solve(&instance).unwrap();
        let places = plan.assignment().iter().map(|(_, server)| server.index());
        assert!(places.eq((1..=LINKS).chain([0])));
    }
}

#[test]
fn a_shortage_names_only_the_tasks_and_servers_that_cause_it() {
    let [a, _, c] = abc();
    let servers = [1, 2, 50].map(|limit| Server::new().max_tasks(limit));
    let mut tasks = vec![Task::new(5).exclude([c]); 10];
    tasks.push(Task::new(5).replicas([a]));
    let instance = instance(servers, tasks, Penalty::none());

    for strategy in strategies() {
        assert_eq!(
            strategy.solve(&instance).unwrap_err().to_string(),
            "no plan exists: 10 tasks (#0, #1, #2, #3, #4, #5, #6, #7, and 2 more) may run only on \
             2 servers (#0, #1), which take 3 in all"
        );
    }
}

#[test]
fn a_server_that_takes_no_tasks_keeps_only_its_load() {
    let [a, ..] = abc();
    let servers = [Server::new().max_tasks(0).load(4), Server::new()];
    let instance = instance(servers, [Task::new(10).replicas([a])], Penalty::table([2]));

    for strategy in strategies() {
        let plan = strategy.solve(&instance).unwrap();
        assert!(plan.loads().iter().map(|load| load.total()).eq([4, 10 + 2]));
    }
}

#[test]
fn the_bound_of_auto_uses_the_limits() {
    // Without its limit, the fast server would take nine of the twelve, and end at 90.
    let servers = [Server::new().max_tasks(2), Server::new().slowdown(3.0)];
    let instance = instance(servers, vec![Task::new(10); 12], Penalty::none());
    let plan = locsched::solve(&instance).unwrap();
    assert_eq!((plan.lower_bound(), plan.makespan()), (10 * 30, 10 * 30));
}

#[test]
fn the_bound_of_auto_uses_the_exclusions() {
    // Spread over all three servers, the twelve would end at 40.
    let [_, _, c] = abc();
    let instance =
        instance([Server::new(); 3], vec![Task::new(10).exclude([c]); 12], Penalty::none());
    let plan = locsched::solve(&instance).unwrap();
    assert_eq!((plan.lower_bound(), plan.makespan()), (6 * 10, 6 * 10));
}
