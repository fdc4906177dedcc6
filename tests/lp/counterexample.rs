//! Theorem 1 is false as printed. `docs/algorithms.md` walks through this instance.

use locsched::lp::LpBackend;
use locsched::rounding::{Fractional, LeafChoice, budget_safe, uniform};
use locsched::{
    Algorithm1, Algorithm2, Instance, Penalty, Server, ServerId, Strategy, Task, TaskId,
};

const HOME: usize = 0;
const BUSY: usize = 4;
const IDLE: usize = 5;

/// Three tasks of 9 share one home, and each has one other server, with a load of 3. Two may leave
/// for free, which gives the optimum of 12; a third costs each of them 100.
fn trap() -> Instance {
    let mut cluster = Instance::builder();
    let servers = [0, 3, 3, 3, 9, 0].map(|load| cluster.add_server(Server::new().load(load)));
    let [home, busy, idle] = [HOME, BUSY, IDLE].map(|at| servers[at]);
    for &away in &servers[1..=3] {
        cluster.add_task(Task::per_server([(home, 9), (away, 9)]).replicas([home]));
    }
    cluster.add_task(Task::per_server([(busy, 18), (idle, 1)]).replicas([busy, idle]));
    cluster.penalty(Penalty::table([0, 0, 100])).build().unwrap()
}

/// An optimal vertex of LP(T*(p), p), as (task, server, share).
fn vertex(instance: &Instance, budget: usize) -> Fractional<'_> {
    let shares = match budget {
        1 => vec![(0, 1, 1.0), (1, HOME, 1.0), (2, HOME, 1.0), (3, BUSY, 0.5), (3, IDLE, 0.5)],
        2 => (0..3)
            .flat_map(|task| [(task, HOME, 1.0 / 3.0), (task, task + 1, 2.0 / 3.0)])
            .chain([(3, IDLE, 1.0)])
            .collect(),
        _ => vec![(0, HOME, 1.0), (1, HOME, 1.0), (2, HOME, 1.0), (3, IDLE, 1.0)],
    };
    let ids = shares.into_iter().map(|(t, s, x)| (TaskId::new(t), ServerId::new(s), x));
    Fractional::new(instance, ids).unwrap().with_delay_of(budget)
}

#[test]
fn choices_that_the_paper_allows_end_above_twice_the_optimum() {
    let instance = trap();
    assert_eq!(locsched::testing::optimum(&instance).unwrap().makespan(), 12);
    let makespans = [0, 1, 2, 3, 4].map(|budget| {
        let rounded = uniform(&vertex(&instance, budget), LeafChoice::First).unwrap();
        instance.score(&rounded.assignment).unwrap().makespan()
    });
    // At p = 1 the last task goes to the busy server: 9 + 18. At p = 2 all three tasks go remote:
    // 3 + 9 + 100. Otherwise all stay: 3 × 9. The theorem promises at most 24.
    assert_eq!(makespans, [27, 27, 112, 27, 27]);
}

#[test]
fn the_budget_safe_rounding_keeps_one_task_at_home() {
    let instance = trap();
    let score = instance.score(&budget_safe(&vertex(&instance, 2)).unwrap()).unwrap();
    assert_eq!((score.makespan(), score.remote_count()), (3 + 9, 2));
}

on_every_backend!(only_the_corrected_algorithms_find_the_optimum);

fn only_the_corrected_algorithms_find_the_optimum(backend: impl LpBackend) {
    let instance = trap();
    assert_eq!(Algorithm1::new(&backend).solve(&instance).unwrap().makespan(), 12);
    assert_eq!(Algorithm2::new(&backend).solve(&instance).unwrap().makespan(), 12);

    // The vertex at p = 2 is unique and overshoots. At p = 1 the back end has a choice of vertex.
    let published = Algorithm1::new(&backend).as_published();
    let (plan, report) = published.solve_with_report(&instance).unwrap();
    assert!([18, 27].contains(&plan.makespan()), "{plan:?}");
    assert!(report.overshoots >= 1 && report.roundings == 4, "{report:?}");
}
