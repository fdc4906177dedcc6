//! Where one task or server fixes the makespan, the rest of the plan is still good.

use crate::{abc, assign, instance, plain, quick_and_normal, seeded};
use locsched::testing::Instances;
use locsched::{Instance, Penalty, Plan, Score, Server, ServerLoad, Strategy as _, Task};
use proptest::prelude::*;

/// The plan with some tasks put elsewhere, scored afresh; `None` if that breaks a rule.
fn rescored(instance: &Instance, plan: &Plan, moves: &[(usize, usize)]) -> Option<Score> {
    let mut servers = servers_of(plan);
    moves.iter().for_each(|&(task, server)| servers[task] = server);
    instance.score(&assign(instance, &servers)).ok()
}

fn servers_of(plan: &Plan) -> Vec<usize> {
    plan.assignment().iter().map(|(_, server)| server.index()).collect()
}

/// Tries every move and every swap.
fn check_ties(instance: &Instance, plan: &Plan) -> Result<(), TestCaseError> {
    let saves_a_remote_task = |score: &Score| {
        score.remote_count() < plan.remote_count() && score.finish() <= plan.finish()
    };
    let servers = servers_of(plan);
    for (task, &from) in servers.iter().enumerate() {
        for to in 0..instance.server_count() {
            let Some(moved) = rescored(instance, plan, &[(task, to)]) else { continue };
            prop_assert!(!saves_a_remote_task(&moved), "#{task} can go home to #{to}: {servers:?}");

            let larger = |loads: &[ServerLoad]| loads[from].total().max(loads[to].total());
            let evens_out = larger(moved.loads()) < larger(plan.loads())
                && moved.remote_count() <= plan.remote_count();
            prop_assert!(!evens_out, "#{task} to #{to} evens the loads out: {servers:?}");
        }
        for (other, &to) in servers.iter().enumerate().take(task) {
            let swapped = rescored(instance, plan, &[(task, to), (other, from)]);
            let saves = swapped.as_ref().is_some_and(saves_a_remote_task);
            prop_assert!(!saves, "#{task} and #{other} can swap to go home: {servers:?}");
        }
    }
    Ok(())
}

/// The same instance beside a server so busy that it alone fixes the makespan.
fn overshadowed(base: Instance) -> Instance {
    let servers = base.servers().map(Server::from).chain([Server::new().load(1 << 60)]);
    let delays = (1..=base.task_count()).map(|remote_count| base.delay(remote_count));
    instance(servers, base.tasks().map(Task::from), Penalty::table(delays))
}

fn larger_instances() -> Instances {
    Instances::new().tasks(0..=30).servers(1..=6)
}

/// Too large to try every plan.
fn searched_instances() -> Instances {
    Instances::new().tasks(19..=30).servers(2..=6)
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn no_step_improves_a_quick_plan(instance in larger_instances()) {
        let [quick, _] = quick_and_normal();
        quick.solve(&instance).map_or(Ok(()), |plan| check_ties(&instance, &plan))?;
    }

    #[test]
    fn no_step_improves_a_normal_plan(instance in prop_oneof![Instances::new(), searched_instances()]) {
        locsched::solve(&instance).map_or(Ok(()), |plan| check_ties(&instance, &plan))?;
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn no_step_improves_a_plan_beside_a_busy_server(
        instance in larger_instances().prop_map(overshadowed),
    ) {
        for plan in quick_and_normal().iter().flat_map(|auto| auto.solve(&instance)) {
            check_ties(&instance, &plan)?;
        }
    }
}

fn plans(instance: &Instance) -> [Plan; 2] {
    quick_and_normal().map(|auto| auto.solve(instance).unwrap())
}

#[test]
fn tasks_stay_at_home_even_if_the_network_is_free() {
    let [a, b, _] = abc();
    let mut tasks = vec![Task::new(10).replicas([a]); 9];
    tasks.push(Task::new(100).replicas([b]));
    for plan in plans(&instance([Server::new(); 3], tasks, Penalty::none())) {
        // All nine fit on their home within the 100 of the long task, while a server idles.
        assert_eq!((plan.makespan(), plan.remote_count()), (100, 0));
    }
}

#[test]
fn below_the_makespan_tasks_run_where_they_are_quick() {
    let [a, b, c] = abc();
    let tasks = [
        Task::per_server([(a, 6), (b, 5)]),
        Task::per_server([(a, 4), (b, 9)]),
        Task::per_server([(c, 100)]),
    ];
    for plan in plans(&instance([Server::new(); 3], tasks, Penalty::none())) {
        assert!(plan.loads().iter().map(ServerLoad::total).eq([4, 5, 100]));
    }
}

#[test]
fn zero_length_tasks_spread_by_count() {
    for plan in plans(&plain(4, &[0; 1002])) {
        let counts: Vec<_> = plan.loads().iter().map(|load| load.task_count).collect();
        assert!(counts.iter().all(|count| [250, 251].contains(count)), "{counts:?}");
    }
}

#[test]
fn zero_length_tasks_spread_only_over_their_replicas() {
    let [a, b, _] = abc();
    let tasks = vec![Task::new(0).replicas([a, b]); 10];
    for plan in plans(&instance([Server::new(); 3], tasks, Penalty::none())) {
        assert!(plan.loads().iter().map(|load| load.task_count).eq([5, 5, 0]));
    }
}
