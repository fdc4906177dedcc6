//! Stopping a search and watching it. How promptly it stops is for the benchmarks to measure.

use crate::{hard, plain, quick_and_normal};
use locsched::generate::Cluster;
use locsched::testing::check_plan;
use locsched::{Auto, Cancel, Error, Greedy, Instance, Plan, Previous, Progress, Stop, Strategy};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

/// Only being told to stop ends this one, short of a proven optimum.
fn endless() -> Auto {
    Auto::new().target_gap(0.0).time_limit(Duration::MAX)
}

/// Its ticks are too fine for plan and bound ever to meet.
fn never_proven() -> Instance {
    Cluster::mixed(2000, 40).per_remote_task(0.123_457).instance(1).unwrap()
}

#[track_caller]
fn assert_stopped(plan: &Plan, instance: &Instance, stop: Stop) {
    assert_eq!(plan.stop(), stop);
    check_plan(plan, instance).unwrap();
    assert!(plan.certificate().is_some());
    assert!(plan.makespan() <= Greedy::new().solve(instance).unwrap().makespan());
}

fn cancelled() -> Cancel {
    let cancel = Cancel::new();
    cancel.cancel();
    cancel
}

fn watch(auto: Auto, instance: &Instance) -> (Plan, Vec<Progress>) {
    let (sender, reports) = mpsc::channel();
    let plan = auto.on_progress(move |progress| sender.send(progress).unwrap()).solve(instance);
    (plan.unwrap(), reports.try_iter().collect())
}

#[test]
fn a_search_cancelled_beforehand_still_gives_a_plan() {
    let instance = never_proven();
    for auto in quick_and_normal() {
        let plan = auto.cancel_on(cancelled()).solve(&instance).unwrap();
        assert_stopped(&plan, &instance, Stop::Cancelled);
    }
}

#[test]
fn the_observer_may_cancel_at_any_step() {
    let instance = never_proven();
    for last_step in 0..6 {
        let (cancel, steps) = (Cancel::new(), AtomicUsize::new(0));
        let auto = endless().cancel_on(cancel.clone()).on_progress(move |_| {
            if steps.fetch_add(1, Ordering::Relaxed) == last_step {
                cancel.cancel();
            }
        });
        assert_stopped(&auto.solve(&instance).unwrap(), &instance, Stop::Cancelled);
    }
}

#[test]
fn another_thread_may_cancel() {
    let (instance, cancel, (sender, reports)) = (never_proven(), Cancel::new(), mpsc::channel());
    let auto = endless().cancel_on(cancel.clone()).on_progress(move |p| sender.send(p).unwrap());
    let solving = thread::spawn(move || auto.solve(&never_proven()));

    let seen = reports.iter().nth(2).unwrap();
    cancel.cancel();
    let plan = solving.join().unwrap().unwrap();
    assert_stopped(&plan, &instance, Stop::Cancelled);
    assert!(plan.makespan() <= seen.makespan && plan.lower_bound() >= seen.lower_bound);
}

#[test]
fn a_time_limit_ends_the_search_with_a_true_plan() {
    let instance = never_proven();
    for limit in [0, 2, 50].map(Duration::from_millis) {
        let plan = endless().time_limit(limit).solve(&instance).unwrap();
        assert_stopped(&plan, &instance, Stop::TimeLimit);
    }
}

#[test]
fn a_time_cap_cuts_the_effort_short_and_never_adds_to_it() {
    let ([quick, normal], instance) = (quick_and_normal(), never_proven());
    let capped = quick.clone().time_cap(Duration::from_secs(3600));
    assert!(capped.solve(&instance).unwrap() == quick.solve(&instance).unwrap());
    let plan = normal.time_cap(Duration::ZERO).solve(&instance).unwrap();
    assert_stopped(&plan, &instance, Stop::TimeLimit);
}

#[test]
fn a_stopped_replan_says_so() {
    let instance = never_proven();
    let previous = Previous::new(instance.tasks().map(|task| task.replicas()?.next()));
    for (auto, stop) in [
        (Auto::new().cancel_on(cancelled()), Stop::Cancelled),
        (Auto::new().time_limit(Duration::ZERO), Stop::TimeLimit),
    ] {
        let plan = auto.replan(&instance, &previous).unwrap();
        check_plan(&plan, &instance).unwrap();
        assert_eq!(plan.stop(), stop);
    }
}

#[test]
fn a_proven_optimum_ends_even_an_endless_search() {
    // Greedy ends at 7; 3 + 3 and 2 + 2 + 2 meet the bound of 12 / 2.
    let plan = endless().solve(&plain(2, &[3, 3, 2, 2, 2])).unwrap();
    assert_eq!((plan.makespan(), plan.stop()), (6, Stop::Optimal));
}

#[test]
fn the_search_stops_at_the_target_gap() {
    let instance = never_proven();
    let steps = [10.0, 0.02].map(|target| {
        let (plan, reports) = watch(endless().target_gap(target), &instance);
        assert_stopped(&plan, &instance, Stop::GapReached);
        assert!(plan.gap() <= target);
        reports.len()
    });
    assert!(steps[0] < steps[1], "a looser target must save steps: {steps:?}");
}

#[test]
fn spent_effort_is_no_time_limit() {
    let ([quick, _], instance) = (quick_and_normal(), never_proven());
    assert_stopped(&quick.target_gap(0.0).solve(&instance).unwrap(), &instance, Stop::Finished);
}

#[test]
fn progress_only_improves_and_leads_to_the_plan() {
    for instance in [hard(), never_proven()] {
        let (plan, reports) = watch(Auto::new().target_gap(0.01), &instance);
        for (earlier, later) in reports.iter().zip(&reports[1..]) {
            assert!(later.makespan <= earlier.makespan, "{reports:?}");
            assert!(later.lower_bound >= earlier.lower_bound, "{reports:?}");
            assert!(later.elapsed >= earlier.elapsed, "{reports:?}");
        }
        let (first, last) = (reports[0], reports[reports.len() - 1]);
        assert!(last.makespan < first.makespan && last.lower_bound > first.lower_bound);
        assert!(plan.makespan() <= last.makespan && plan.lower_bound() >= last.lower_bound);
    }
}

#[test]
fn a_setting_that_is_no_fraction_is_refused() {
    let (instance, previous) = (plain(1, &[1]), Previous::new([None]));
    for bad in [-0.01, f64::NAN, f64::INFINITY] {
        let gap = Auto::new().target_gap(bad).solve(&instance);
        assert!(matches!(gap, Err(Error::OutOfRange { name: "the target gap", .. })));
        let slack = Auto::new().slack(bad).replan(&instance, &previous);
        assert!(matches!(slack, Err(Error::OutOfRange { name: "the slack", .. })));
    }
}
