//! Exact scores, and the corners of the model that are ordinary input.

use crate::{abc, assign, instance, plain, seeded, strategies};
use locsched::testing::check_plan;
use locsched::{Instance, Penalty, Server, ServerId, Stop, Task};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;

#[test]
fn a_load_is_split_by_cause() {
    let [a, b, _] = abc();
    let tasks = [
        Task::new(10).replicas([b]).transfer(100),
        Task::new(20).replicas([a]).transfer(4),
        Task::per_server([(a, 1), (b, 7)]).replicas([]).transfer(2),
        Task::new(5).replicas([b]),
    ];
    let servers = [Server::new(), Server::new().load(30).slowdown(1.5)];
    let instance = instance(servers, tasks, Penalty::linear(50, 2));
    let score = instance.score(&assign(&instance, &[1, 1, 1, 0])).unwrap();

    // Three are remote, so each pays 50 + 3 × 2. A slowdown spares transfers and per-server times.
    let load = score.loads()[1];
    assert_eq!((load.initial, load.local, load.remote), (30, 15, (30 + 4) + (7 + 2)));
    assert_eq!((load.network_delay, load.task_count, load.remote_count), (2 * 56, 3, 2));
    assert_eq!(score.loads()[0].total(), 5 + 56);
    assert_eq!((score.makespan(), score.remote_count()), (30 + 15 + 43 + 112, 3));
}

#[test]
fn a_slowed_duration_is_exact_and_rounded_up() {
    let slowed = |duration: u64, slowdown| {
        let server = Server::new().slowdown(slowdown);
        let instance = instance([server], [Task::new(duration)], Penalty::none());
        instance.score(&assign(&instance, &[0])).unwrap().makespan()
    };
    // In floats, 100 × 1.1 is 110.00000000000001.
    assert_eq!(slowed(100, 1.1), 110);
    assert_eq!(slowed(3, 1.5), 5);
    assert_eq!(slowed(1, 1e-9), 1);
    // Too many digits for a float, and too large for a 64-bit product.
    assert_eq!(slowed(2_000_000_000_000_000_001, 1.5), 3_000_000_000_000_000_002);
}

#[test]
fn a_penalty_is_zero_at_zero_and_a_table_holds_its_last_value() {
    let delays = |penalty| {
        let instance = instance([Server::new()], vec![Task::new(1).replicas([]); 3], penalty);
        [0, 1, 2, 3].map(|remote_count| instance.delay(remote_count))
    };
    assert_eq!(delays(Penalty::linear(50, 2)), [0, 52, 54, 56]);
    assert_eq!(delays(Penalty::table([40, 45])), [0, 40, 45, 45]);
    assert_eq!(delays(Penalty::table([0; 0])), [0; 4]);
    assert_eq!(delays(Penalty::from_fn(|count| (count * count) as u64)), [0, 1, 4, 9]);
}

/// Every strategy reaches this makespan and remote count, and all that it says is true.
#[track_caller]
fn assert_solved(instance: &Instance, expected: (u64, usize)) {
    for strategy in strategies() {
        let plan = strategy.solve(instance).unwrap();
        check_plan(&plan, instance).unwrap();
        assert_eq!((plan.makespan(), plan.remote_count()), expected);
    }
}

#[test]
fn no_tasks_leave_the_initial_loads() {
    assert_solved(&plain(0, &[]), (0, 0));
    let servers = [Server::new().load(7), Server::new().load(9)];
    assert_solved(&instance(servers, [], Penalty::linear(5, 5)), (9, 0));
}

#[test]
fn zero_durations_have_a_gap_of_zero() {
    let instance = plain(2, &[0; 5]);
    assert_solved(&instance, (0, 0));
    let plan = locsched::solve(&instance).unwrap();
    assert_eq!((plan.gap(), plan.stop()), (0.0, Stop::Optimal));
}

#[test]
fn one_server_takes_everything() {
    let tasks = [Task::new(3), Task::new(4).replicas([]).transfer(1)];
    let server = Server::new().load(10).slowdown(2.0);
    assert_solved(&instance([server], tasks, Penalty::table([5])), (10 + 6 + (8 + 1 + 5), 1));
}

#[test]
fn no_replica_is_remote_everywhere_and_no_data_is_local_everywhere() {
    let four = |task| instance([Server::new(); 2], vec![task; 4], Penalty::per_remote_task(3));
    assert_solved(&four(Task::new(10).transfer(1).replicas([])), (2 * (10 + 1 + 4 * 3), 4));
    assert_solved(&four(Task::new(10).transfer(1)), (2 * 10, 0));
}

#[test]
fn the_largest_loads_are_solved_exactly() {
    const QUARTER: u64 = Instance::MAX_LOAD / 4;
    assert_solved(&plain(1, &[QUARTER; 4]), (Instance::MAX_LOAD, 0));
    assert_solved(&plain(3, &[QUARTER; 4]), (2 * QUARTER, 0));
    assert_solved(&plain(2, &[QUARTER + 1, QUARTER, QUARTER, QUARTER - 1]), (2 * QUARTER, 0));
}

const SERVERS: usize = 12;

/// A task in plain numbers, with the server that it is put on.
#[derive(Clone, Debug)]
struct Placed {
    duration: u64,
    /// Overrides `duration`.
    row: Option<Vec<u64>>,
    replicas: Option<Vec<usize>>,
    transfer: u64,
    server: usize,
}

prop_compose! {
    fn placed()(
        duration in prop_oneof![0..20_u64, 0..10_u64.pow(15)],
        row in option::weighted(0.3, vec(0..1000_u64, SERVERS)),
        replicas in option::weighted(0.8, vec(0..SERVERS, 0..2 * SERVERS)),
        transfer in 0..50_u64,
        server in 0..SERVERS,
    ) -> Placed {
        Placed { duration, row, replicas, transfer, server }
    }
}

impl Placed {
    fn task(&self) -> Task {
        let task = match &self.row {
            Some(row) => Task::per_server((0..SERVERS).rev().map(|s| (ServerId::new(s), row[s]))),
            None => Task::new(self.duration),
        };
        match &self.replicas {
            Some(replicas) => task.replicas(replicas.iter().copied().map(ServerId::new)),
            None => task,
        }
        .transfer(self.transfer)
    }

    fn is_remote(&self) -> bool {
        self.replicas.as_ref().is_some_and(|replicas| !replicas.contains(&self.server))
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    /// The expected loads come from the plain numbers, not from anything that the crate stored.
    #[test]
    fn scores_match_a_naive_sum(
        loads in vec(0..100_u64, SERVERS),
        slowdown_percents in vec(1..500_u64, SERVERS),
        tasks in vec(placed(), 0..30),
        (base, step) in (0..100_u64, 0..10_u64),
    ) {
        let remote_count = tasks.iter().filter(|task| task.is_remote()).count();
        let mut expected = loads.clone();
        for task in &tasks {
            expected[task.server] += match &task.row {
                Some(row) => row[task.server],
                None => (task.duration * slowdown_percents[task.server]).div_ceil(100),
            };
            if task.is_remote() {
                expected[task.server] += task.transfer + base + step * remote_count as u64;
            }
        }

        let servers = loads.iter().zip(&slowdown_percents);
        let servers = servers.map(|(&load, &p)| Server::new().load(load).slowdown(p as f64 / 100.0));
        let instance = instance(servers, tasks.iter().map(Placed::task), Penalty::linear(base, step));
        let places: Vec<_> = tasks.iter().map(|task| task.server).collect();
        let score = instance.score(&assign(&instance, &places))?;

        let totals: Vec<_> = score.loads().iter().map(|load| load.total()).collect();
        prop_assert_eq!(&totals, &expected);
        prop_assert_eq!(Some(score.makespan()), expected.into_iter().max());
        prop_assert_eq!(score.remote_count(), remote_count);
    }
}
