//! The same instance, effort and seed give the same plan, certificate and all.

use crate::SHAPES;
use locsched::generate::Cluster;
use locsched::{Auto, Effort, Instance, Plan, Previous, Strategy};
use rayon::ThreadPoolBuilder;

#[track_caller]
fn assert_same_on_any_threads(solve: impl Fn() -> Plan + Sync) {
    let [one, two, four] = [1, 2, 4].map(|threads| {
        ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&solve)
    });
    // Not `assert_eq`, which would print every task.
    assert!(one == two && one == four, "{:?}", [one, two, four].map(|plan| plan.makespan()));
}

/// Large enough for a pass to be split among threads.
fn large(shape: fn(usize, usize) -> Cluster) -> Instance {
    shape(25_000, 60).per_remote_task(0.01).instance(1).unwrap()
}

#[test]
fn quick_effort_does_not_depend_on_the_threads() {
    for instance in SHAPES.map(large) {
        assert_same_on_any_threads(|| Auto::new().effort(Effort::Quick).solve(&instance).unwrap());
    }
}

#[test]
fn prices_do_not_depend_on_the_threads() {
    let instance = large(Cluster::mixed);
    assert_same_on_any_threads(|| Auto::new().target_gap(0.005).solve(&instance).unwrap());
}

#[test]
fn the_search_does_not_depend_on_the_threads() {
    // No gap is small enough, so the walk runs on from prices that were worked out in parts.
    let (instance, auto) = (large(Cluster::grown), Auto::new().seed(7).target_gap(0.0));
    assert_same_on_any_threads(|| auto.solve(&instance).unwrap());
}

#[test]
fn replanning_does_not_depend_on_the_threads() {
    let instance = large(Cluster::grown);
    // Every task starts on its first replica, which overloads the servers that hold most.
    let previous = Previous::new(instance.tasks().map(|task| task.replicas()?.next()));
    // So little slack takes rough prices, and then a fresh solve with sharp ones.
    let auto = Auto::new().target_gap(0.0).slack(0.001);
    assert_same_on_any_threads(|| auto.replan(&instance, &previous).unwrap());
}

#[test]
fn the_seed_alone_chooses_among_plans() {
    let instance = Cluster::hotspot(2000, 20).instance(1).unwrap();
    let solve = |seed| Auto::new().effort(Effort::Quick).seed(seed).solve(&instance).unwrap();
    assert!(solve(1) == solve(1));
    assert!(solve(1).assignment() != solve(2).assignment());
}
