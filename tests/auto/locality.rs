//! What the makespan does not show: remote tasks, idle servers, and steadiness.

use crate::{Noise, instance, quick_and_normal};
use locsched::{Instance, Penalty, Plan, Server, ServerId, Strategy, Task};

/// Durations and the servers with their data, which are placed unevenly, as by hashing.
fn hashed(tasks: usize, servers: usize, copies: usize, spread: f64) -> Vec<(u64, Vec<usize>)> {
    let mut noise = Noise::new(tasks as u64);
    let task = |_| {
        let first = (noise.unit().powf(1.2) * servers as f64) as usize;
        let others = (1..copies).map(|_| (noise.unit() * servers as f64) as usize);
        let homes = [first].into_iter().chain(others).collect();
        ((500.0 * noise.factor(spread)) as u64, homes)
    };
    (0..tasks).map(task).collect()
}

fn cluster(servers: usize, tasks: &[(u64, Vec<usize>)], penalty: Penalty) -> Instance {
    let task = |(duration, homes): &(u64, Vec<usize>)| {
        Task::new(*duration).replicas(homes.iter().copied().map(ServerId::new))
    };
    instance(vec![Server::new(); servers], tasks.iter().map(task), penalty)
}

/// No plan of this makespan has fewer remote tasks than if each holder sheds its longest.
fn shedding_bound(servers: usize, tasks: &[(u64, Vec<usize>)], makespan: u64) -> usize {
    let mut tasks = tasks.to_vec();
    tasks.sort();
    let mut loads = vec![0; servers];
    let is_shed = |(duration, homes): &&(u64, Vec<usize>)| {
        loads[homes[0]] += duration;
        loads[homes[0]] > makespan
    };
    tasks.iter().filter(is_shed).count()
}

#[test]
fn few_tasks_are_remote_even_if_the_network_is_nearly_free() {
    for (count, servers, spread) in
        [(400, 16, 0.8), (3000, 20, 0.1), (2600, 8, 0.0), (20_000, 100, 0.8)]
    {
        let tasks = hashed(count, servers, 1, spread);
        for penalty in [Penalty::none(), Penalty::linear(1, 0)] {
            let instance = cluster(servers, &tasks, penalty);
            for (auto, factor) in quick_and_normal().into_iter().zip([1.25, 1.1]) {
                let plan = auto.solve(&instance).unwrap();
                let bound = shedding_bound(servers, &tasks, plan.makespan());
                let (remote, most) = (plan.remote_count(), factor * bound as f64 + servers as f64);
                assert!(remote as f64 <= most, "{remote} for {bound}, of {count}, by {auto:?}");
            }
        }
    }
}

#[test]
fn a_tolerance_is_spent_on_locality() {
    let tasks = hashed(2000, 40, 1, 0.5);
    let instance = cluster(40, &tasks, Penalty::none());
    for auto in quick_and_normal() {
        let cap = auto.solve(&instance).unwrap().makespan() * 105 / 100;
        let plan = auto.tolerance(0.05).solve(&instance).unwrap();
        assert!(plan.makespan() <= cap);
        assert!(plan.remote_count() <= shedding_bound(40, &tasks, cap) * 11 / 10);
    }
}

#[test]
fn with_a_tolerance_one_task_less_moves_a_hundredth_at_most() {
    for (copies, step) in [(1, 0), (3, 0), (1, 1)] {
        let tasks = hashed(1500, 30, copies, 0.5);
        for auto in quick_and_normal().map(|auto| auto.tolerance(0.05)) {
            let servers = |tasks: &[_]| -> Vec<_> {
                let plan = auto.solve(&cluster(30, tasks, Penalty::per_remote_task(step))).unwrap();
                plan.assignment().iter().map(|(_, server)| server).collect()
            };
            let before = servers(&tasks);
            for gone in [0, 333, 777, 1499] {
                let (mut rest, mut before) = (tasks.clone(), before.clone());
                rest.remove(gone);
                before.remove(gone);
                let moved = servers(&rest).iter().zip(before).filter(|(a, b)| *a != b).count();
                assert!(
                    moved <= 15,
                    "{moved} moved, with {copies} copies and a step of {step}, by {auto:?}"
                );
            }
        }
    }
}

#[test]
fn a_busy_server_masks_nothing() {
    let servers = [Server::new().load(5000)].into_iter().chain([Server::new(); 9]);
    let tasks = vec![Task::new(100).transfer(10).replicas([ServerId::new(1)]); 45];
    let instance = instance(servers, tasks, Penalty::none());
    for auto in quick_and_normal() {
        // Five tasks on each of the nine idle servers, which takes 5 × 110 away from the data.
        let plan = auto.solve(&instance).unwrap();
        assert_eq!((plan.makespan(), plan.finish()), (5000, 550));
    }
}

fn counts(plan: &Plan) -> Vec<usize> {
    plan.loads().iter().map(|load| load.task_count).collect()
}

#[test]
fn work_spreads_over_hosts_in_proportion_to_their_slots() {
    for (slots, tasks, expected) in [
        (vec![8; 4], 8, vec![2; 4]),
        (vec![4; 3], 6, vec![2; 3]),
        (vec![4, 8, 12], 12, vec![2, 4, 6]),
        (vec![4, 8, 12], 36, vec![6, 12, 18]),
    ] {
        let hosts = slots.iter().map(|&slots| Server::new().slots(slots));
        let everywhere = Task::new(10).replicas((0..slots.len()).map(ServerId::new));
        for task in [Task::new(10), everywhere] {
            let instance = instance(hosts.clone(), vec![task; tasks], Penalty::none());
            for auto in quick_and_normal() {
                assert_eq!(counts(&auto.solve(&instance).unwrap()), expected);
            }
        }
    }
}
