//! Time limits and cancelling, for the paper's algorithms and inside one LP.

use crate::one_home;
use locsched::generate::Cluster;
use locsched::lp::*;
use locsched::testing::check_plan;
use locsched::*;
use std::cell::Cell;
use std::time::Duration;

on_every_backend!(a_run_that_is_stopped_at_once_has_a_plan, limits_that_never_bite_change_nothing);

fn all_three<'a>(
    backend: &'a impl LpBackend,
    limit: Duration,
    cancel: &Cancel,
) -> [Box<dyn Strategy + 'a>; 4] {
    let second = Algorithm2::new(backend).time_limit(limit).cancel_on(cancel.clone());
    [
        Box::new(Algorithm1::new(backend).time_limit(limit).cancel_on(cancel.clone())),
        Box::new(second.clone()),
        Box::new(second.as_published()),
        Box::new(Accelerated::new(backend).time_limit(limit).cancel_on(cancel.clone())),
    ]
}

#[track_caller]
fn assert_stops(strategy: &dyn Strategy, instance: &Instance, stop: Stop) {
    let plan = strategy.solve(instance).unwrap();
    check_plan(&plan, instance).unwrap();
    assert_eq!(plan.stop(), stop);
    assert!(plan.makespan() <= Greedy::new().solve(instance).unwrap().makespan());
}

fn a_run_that_is_stopped_at_once_has_a_plan(backend: impl LpBackend) {
    let instance = one_home(3, [10; 7], Penalty::per_remote_task(4));
    for strategy in all_three(&backend, Duration::ZERO, &Cancel::new()) {
        assert_stops(&strategy, &instance, Stop::TimeLimit);
    }
    let cancel = Cancel::new();
    cancel.cancel();
    for strategy in all_three(&backend, Duration::MAX, &cancel) {
        assert_stops(&strategy, &instance, Stop::Cancelled);
    }
}

fn limits_that_never_bite_change_nothing(backend: impl LpBackend) {
    let instance = Cluster::mixed(40, 8).instance(1).unwrap();
    let free = Algorithm2::new(&backend);
    let watched = free.clone().time_limit(Duration::from_secs(1 << 20)).cancel_on(Cancel::new());
    assert_eq!(watched.solve(&instance).unwrap(), free.solve(&instance).unwrap());
}

/// Lets a back end start on an LP, cancels from another thread, and counts the LPs left unfinished.
struct Interrupted<B> {
    backend: B,
    unfinished: Cell<usize>,
}

impl<B: LpBackend> LpBackend for Interrupted<B> {
    fn solve(&self, _: &lp::Problem) -> Result<Outcome, Failure> {
        unreachable!("a strategy with a cancel handle passes it on")
    }

    fn solve_within(
        &self,
        lp: &lp::Problem,
        limits: &LpLimits,
    ) -> Result<Option<Outcome>, Failure> {
        let handle = limits.cancel().clone();
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(20));
            handle.cancel();
        });
        let outcome = self.backend.solve_within(lp, limits)?;
        self.unfinished.set(self.unfinished.get() + usize::from(outcome.is_none()));
        Ok(outcome)
    }
}

/// Each of its LPs takes seconds, and all of them hours.
fn stops_inside_an_lp(backend: impl LpBackend) {
    let instance = Cluster::mixed(2000, 50).instance(1).unwrap();
    let timed = Algorithm1::new(&backend).time_limit(Duration::from_millis(200));
    assert_stops(&timed, &instance, Stop::TimeLimit);

    let backend = Interrupted { backend, unfinished: Cell::new(0) };
    assert_stops(&Algorithm2::new(&backend).cancel_on(Cancel::new()), &instance, Stop::Cancelled);
    assert_eq!(backend.unfinished.get(), 1);
}

#[test]
fn minilp_stops_inside_an_lp() {
    stops_inside_an_lp(Minilp::new());
}

#[cfg(feature = "highs")]
#[test]
fn highs_stops_inside_an_lp() {
    stops_inside_an_lp(Highs::new());
}
