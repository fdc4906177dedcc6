//! `Exact` against brute force, from starts that leave the work to its MILPs.
//!
//! For a large sample: `PROPTEST_CASES=5000 cargo test --all-features --test lp optima`.

use crate::for_share;
use locsched::format::Reader;
use locsched::lp::MilpBackend;
use locsched::testing::{Instances, check_solve, optimum};
use locsched::{Auto, Effort, Exact, Instance, Penalty, Server, ServerId, Stop, Task};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestCaseResult;
use std::time::Duration;

on_every_backend!(
    with_every_feature,
    with_crowded_slots,
    with_a_divisor_that_the_penalty_lacks,
    with_times_that_nearly_agree,
    with_times_of_every_size,
    on_inputs_that_trip_solvers,
);

/// `Auto` alone settles most tiny instances, which would hide a false claim of a MILP.
fn from_bad_start<B: MilpBackend>(backend: B, start: usize) -> Exact<B> {
    let exact = Exact::new(backend).time_limit(Duration::MAX);
    match start {
        0 => exact.cold_start(),
        1 => exact.start_with(Auto::new().effort(Effort::Quick)),
        _ => exact.start_with(Auto::new().target_gap(0.5)),
    }
}

pub fn is_optimal(exact: &impl locsched::Strategy, instance: &Instance) -> TestCaseResult {
    let found = check_solve(exact, instance)?.map(|plan| (plan.makespan(), plan.stop()));
    prop_assert_eq!(found, optimum(instance).map(|best| (best.makespan(), Stop::Optimal)));
    Ok(())
}

fn finds_each_optimum(backend: impl MilpBackend, instances: impl Strategy<Value = Instance>) {
    for_share(4, (instances, 0..3_usize), |(instance, start)| {
        is_optimal(&from_bad_start(&backend, start), &instance)
    });
}

fn with_every_feature(backend: impl MilpBackend) {
    finds_each_optimum(backend, Instances::full().tasks(3..=7));
}

/// Enough tasks to fill the slots, whose mirrored choices the MILP leaves out.
fn with_crowded_slots(backend: impl MilpBackend) {
    finds_each_optimum(backend, Instances::full().servers(1..=2).tasks(6..=8));
}

/// Two or three servers with this initial load, and tasks whose data is mostly on the first.
fn crowded(
    times: impl Strategy<Value = u64> + Clone,
    load: u64,
    penalty: Penalty,
    most_tasks: usize,
) -> impl Strategy<Value = Instance> {
    let task = (times.clone(), prop::option::weighted(0.3, times), 0..8_usize);
    let tasks = vec(task, 5..=most_tasks);
    (2..=3_usize, tasks).prop_map(move |(count, tasks)| {
        let mut cluster = Instance::builder();
        (0..count).for_each(|_| _ = cluster.add_server(Server::new().load(load)));
        for (duration, transfer, data) in tasks {
            let task = Task::new(duration).transfer(transfer.unwrap_or(0));
            cluster.add_task(match data {
                0 => task,
                1 => task.replicas([]),
                _ => task.replicas([ServerId::new(usize::from(data == 2))]),
            });
        }
        cluster.penalty(penalty.clone()).build().unwrap()
    })
}

fn slight_penalties() -> impl Strategy<Value = Penalty> {
    let rising = |mut delays: Vec<u64>| {
        delays.sort_unstable();
        Penalty::table(delays)
    };
    let line = (0..12_u64, 0..4_u64).prop_map(|(base, step)| Penalty::linear(base, step));
    prop_oneof![3 => line, 1 => vec(0..24_u64, 1..6).prop_map(rising)]
}

/// At some remote counts every load is a multiple of the divisor, and at their neighbours not.
pub fn with_a_divisor() -> impl Strategy<Value = Instance> {
    let divisors = select(&[2, 6, 10, 12, 1000, 1_000_000, 1_000_000_000_000_u64][..]);
    (divisors, select(&[0, 650_u64][..]), slight_penalties()).prop_flat_map(
        |(by, load, penalty)| {
            crowded((1..=4_u64).prop_map(move |count| count * by), load * by, penalty, 9)
        },
    )
}

fn with_a_divisor_that_the_penalty_lacks(backend: impl MilpBackend) {
    finds_each_optimum(backend, with_a_divisor());
}

/// Many plans differ by a few ticks in up to 10¹³, far below any solver's tolerance. Just below a
/// power of two, every digit of a time is large.
fn nearly_agreeing(most_tasks: usize) -> impl Strategy<Value = Instance> {
    let units = select(&[1 << 20, 1 << 30, 1_000_000_000_000, 2_500_000_000_001_u64][..]);
    (units, slight_penalties()).prop_flat_map(move |(unit, penalty)| {
        let times = (1..=4_u64, 0..8_u64).prop_map(move |(n, off)| n * unit + off - 3);
        crowded(times, 0, penalty, most_tasks)
    })
}

fn with_times_that_nearly_agree(backend: impl MilpBackend) {
    finds_each_optimum(backend, nearly_agreeing(6));
}

/// minilp can take minutes over these, as `docs/backends.md` says.
#[cfg(all(feature = "highs", feature = "cbc"))]
#[test]
fn with_more_times_that_nearly_agree() {
    for_share(32, (nearly_agreeing(9), 0..3_usize), |(instance, start)| {
        is_optimal(&from_bad_start(locsched::lp::Highs::new(), start), &instance)?;
        is_optimal(&from_bad_start(locsched::lp::Cbc::new(), start), &instance)
    });
}

fn with_times_of_every_size(backend: impl MilpBackend) {
    let time = (0..=13_u32).prop_flat_map(|digits| 1..=10_u64.pow(digits));
    let instances = (time.clone(), time.clone()).prop_flat_map(move |(load, step)| {
        crowded(time.clone(), load, Penalty::per_remote_task(step), 9)
    });
    finds_each_optimum(backend, instances);
}

fn on_inputs_that_trip_solvers(backend: impl MilpBackend) {
    let cases = [
        ("exact-skips-the-optimum", 7930),
        ("highs-presolve-says-infeasible", 24_000_000_000_029),
        ("minilp-singular-matrix", 11_000_025),
        ("highs-reports-error", 13_958_643_734),
    ];
    for (name, best) in cases {
        let path = format!("{}/tests/lp/cases/{name}.json", env!("CARGO_MANIFEST_DIR"));
        let problem = Reader::new().read_file(path).unwrap();
        assert_eq!(optimum(problem.instance()).unwrap().makespan(), best, "{name}");
        for exact in [0, 1].map(|start| from_bad_start(&backend, start)) {
            is_optimal(&exact, problem.instance()).unwrap_or_else(|why| panic!("{name}: {why}"));
        }
    }
}
