//! What every plan keeps to: greedy's makespan, Theorem 1, and a true bound.

use crate::{SHAPES, instance, quick_and_normal, searched, seeded};
use locsched::baseline::{BoundedLoad, LocalFirst, Shed};
use locsched::testing::{Instances, check_plan, check_solve, optimum};
use locsched::{Auto, Greedy, Instance, Penalty, Server, ServerId, Strategy as _, Task};
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn it_is_never_worse_than_a_heuristic(instance in Instances::full().tasks(0..=60).servers(1..=8)) {
        let heuristics: [&dyn locsched::Strategy; 4] =
            [&Greedy::new(), &LocalFirst::new(), &BoundedLoad::new(), &Shed::new()];
        for plan in quick_and_normal().map(|auto| auto.solve(&instance).ok()) {
            plan.iter().try_for_each(|plan| check_plan(plan, &instance))?;
            for rival in heuristics.map(|heuristic| heuristic.solve(&instance).ok()) {
                prop_assert_eq!(plan.is_some(), rival.is_some());
                if let Some((plan, rival)) = plan.as_ref().zip(rival) {
                    prop_assert!(plan.finish() <= rival.finish());
                    prop_assert!(plan.lower_bound() >= rival.lower_bound());
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    /// At most min(2 OPT, OPT + the longest time + f(p)), where an optimum has p remote tasks.
    #[test]
    fn it_keeps_theorem_1(instance in Instances::new().task_limits(false)) {
        let best = optimum(&instance).unwrap();
        let times = instance.tasks().flat_map(|t| instance.servers().map(move |s| t.duration_on(s.id())));
        let one_task = times.flatten().max().unwrap_or(0) + instance.delay(best.remote_count());
        let promised = best.makespan() + one_task.min(best.makespan());
        prop_assert!(check_solve(&Auto::new(), &instance)?.unwrap().makespan() <= promised);
        prop_assert!(locsched::solve(&searched(&instance))?.makespan() <= promised);
    }

    #[test]
    fn the_search_alone_finds_the_optimum_of_a_tiny_instance(base in Instances::full().tasks(1..=6)) {
        let Some(best) = optimum(&base) else { return Ok(()) };
        let instance = searched(&base);
        let plan = Auto::new().target_gap(0.0).solve(&instance)?;
        check_plan(&plan, &instance)?;
        prop_assert!(plan.lower_bound() <= best.makespan());
        prop_assert_eq!(plan.makespan(), best.makespan());
    }
}

const TASKS: usize = 2000;
const SERVERS: usize = 20;

/// Solves each shape of cluster, altered, and expects a verified bound that greedy is far from.
fn assert_certified(
    server: impl Fn(usize, Server) -> Server,
    task: impl Fn(usize, Task) -> Task,
    penalty: impl Fn(&Instance) -> Penalty,
) {
    const GAP: f64 = 0.02;
    for shape in SHAPES {
        let base = shape(TASKS, SERVERS).per_remote_task(0.5).instance(1).unwrap();
        let instance = instance(
            base.servers().map(|view| server(view.id().index(), view.into())),
            base.tasks().map(|view| task(view.id().index(), view.into())),
            penalty(&base),
        );
        let greedy = Greedy::new().solve(&instance).unwrap();
        let [quick, normal] =
            quick_and_normal().map(|auto| auto.target_gap(GAP).solve(&instance).unwrap());
        for plan in [&quick, &normal] {
            check_plan(plan, &instance).unwrap();
            assert!(plan.certificate().is_some() && plan.makespan() <= greedy.makespan());
        }
        assert!(greedy.gap() > GAP && normal.gap() <= GAP, "{} and {}", greedy.gap(), normal.gap());
    }
}

fn as_generated(instance: &Instance) -> Penalty {
    Penalty::per_remote_task(instance.delay(1))
}

fn limited(index: usize, server: Server) -> Server {
    server.max_tasks(TASKS / SERVERS * [1, 2, 3][index % 3] * 3 / 5)
}

fn own_slowdown(index: usize, server: Server) -> Server {
    server.slowdown(1.0 + (index * 7 % SERVERS) as f64 / 13.0)
}

/// Every third task is barred from half the servers, and the others from one.
fn barred(index: usize, task: Task) -> Task {
    let servers = if index.is_multiple_of(3) {
        SERVERS / 2..SERVERS
    } else {
        index % SERVERS..index % SERVERS + 1
    };
    task.exclude(servers.map(ServerId::new))
}

/// The generated penalty, rounded up to a multiple of 50 tasks.
fn staircase(instance: &Instance) -> Penalty {
    Penalty::table((1..=TASKS).map(|count| instance.delay(1) * count.next_multiple_of(50) as u64))
}

#[test]
fn clusters_with_task_limits_are_certified() {
    assert_certified(limited, |_, task| task, as_generated);
}

#[test]
fn clusters_with_exclusions_are_certified() {
    assert_certified(|_, server| server, barred, as_generated);
}

#[test]
fn clusters_with_a_slowdown_for_each_server_are_certified() {
    assert_certified(own_slowdown, |_, task| task, as_generated);
}

#[test]
fn clusters_with_a_penalty_table_are_certified() {
    assert_certified(|_, server| server, |_, task| task, staircase);
}

#[test]
fn clusters_with_all_of_these_are_certified() {
    assert_certified(
        |index, server| limited(index, own_slowdown(index, server)),
        barred,
        staircase,
    );
}

#[test]
fn the_bound_leaves_out_drained_servers() {
    let cluster = locsched::generate::Cluster::hotspot(2_000, 20).per_remote_task(0.5);
    let whole = cluster.instance(1).unwrap();
    let servers = (0..20).map(|index| Server::new().max_tasks(index % 2 * 2_000));
    let penalty = Penalty::per_remote_task(whole.delay(1));
    let drained = instance(servers, whole.tasks().map(Into::into), penalty);

    let plan = Auto::new().target_gap(0.01).solve(&drained).unwrap();
    assert!(plan.gap() <= 0.01, "{}", plan.gap());
    assert_eq!(plan.certificate().unwrap().verify(&drained), Ok(plan.lower_bound()));
}

#[test]
fn it_leaves_the_plateau_of_five_equal_tasks_a_server() {
    // 80 tasks of 20 end at 100 unless each of the 20 servers gets exactly four, as BAR manages.
    for (deviation, step, seed) in [(2.0, 0.1, 9), (2.0, 0.1, 15), (4.0, 1.0, 17)] {
        let class = locsched::generate::PaperClass::equal(80, 20).replica_deviation(deviation);
        let instance = class.per_remote_task(step).instance(seed).unwrap();
        let flow = locsched::baseline::Bar::new().solve(&instance).unwrap();
        assert!(locsched::solve(&instance).unwrap().makespan() <= flow.makespan(), "seed {seed}");
    }
}

/// Draws numbers below a given end, alike on every platform.
fn dice(mut state: u64) -> impl FnMut(u64) -> u64 {
    move |end| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) % end
    }
}

/// The proven gap for 100 tasks on 50 servers, each task with a time of its own on each.
fn gap_with_times(mut time_on: impl FnMut(usize) -> u64) -> f64 {
    let mut row = || (0..50).map(|s| (ServerId::new(s), time_on(s))).collect::<Vec<_>>();
    let (servers, tasks) =
        ((0..50).map(|_| Server::new()), (0..100).map(|_| Task::per_server(row())));
    locsched::solve(&instance(servers, tasks, Penalty::per_remote_task(0))).unwrap().gap()
}

#[test]
fn slow_servers_do_not_crowd_out_those_where_a_task_fits() {
    // Most servers are too slow for any task, so their time is free at the LP's prices.
    for seed in [1, 3, 5, 7, 8, 12] {
        let mut below = dice(seed);
        let least: Vec<_> = (0..50).map(|_| 1 + below(100)).collect();
        assert_eq!(gap_with_times(|server| least[server] + below(20)), 0.0, "seed {seed}");
    }
}

#[test]
fn tasks_that_fit_on_few_servers_find_them() {
    // The optimum is about 10, so nine times in ten pass it.
    for seed in [30, 63, 81, 138, 145] {
        let mut below = dice(seed);
        assert_eq!(gap_with_times(|_| 1 + below(100)), 0.0, "seed {seed}");
    }
}
