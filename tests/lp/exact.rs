//! `Exact`'s ties, its evidence and its ways of stopping.

use crate::{for_all, one_home};
use locsched::lp::{Failure, MilpBackend, MilpLimits, MilpOutcome, Minilp, Problem};
use locsched::testing::{Instances, check_plan, check_solve, optimum};
use locsched::*;
use proptest::prop_assert;
use std::sync::{Arc, Mutex};
use std::time::Duration;

on_every_backend!(settles_ties, honours_every_rule, stops_at_its_time_limit);

/// No single move that keeps the finish brings a task home, or evens out two loads for free.
fn settles_ties(backend: impl MilpBackend) {
    for_all(Instances::new(), |instance| {
        let Some(plan) = check_solve(&Exact::new(&backend).cold_start(), &instance)? else {
            return Ok(());
        };
        let moves =
            plan.assignment().iter().flat_map(|at| instance.servers().map(move |s| (at, s)));
        for ((task, from), to) in moves.map(|(at, server)| (at, server.id())) {
            let servers = plan.assignment().iter().map(|(t, s)| if t == task { to } else { s });
            let moved = Assignment::new(&instance, servers).and_then(|a| instance.score(&a));
            let Some(moved) = moved.ok().filter(|s| s.finish() <= plan.finish()) else {
                continue;
            };
            let larger = |of: &[ServerLoad]| of[from.index()].total().max(of[to.index()].total());
            let before = (plan.remote_count(), larger(plan.loads()));
            prop_assert!(
                (moved.remote_count(), larger(moved.loads())) >= before,
                "{task:?} to {to:?}"
            );
        }
        Ok(())
    });
}

/// The cold start leaves all the work to the MILPs.
fn honours_every_rule(backend: impl MilpBackend) {
    for_all(Instances::full().rules(true).tasks(2..=6), |instance| {
        let plan = check_solve(&Exact::new(&backend).cold_start(), &instance)?;
        let best = optimum(&instance).map(|best| (best.makespan(), Stop::Optimal));
        prop_assert!(plan.map(|plan| (plan.makespan(), plan.stop())) == best);
        Ok(())
    });
}

/// Sixty long, unrelated durations on seven servers: no solver proves an optimum in hours.
fn hard() -> Instance {
    one_home(7, (1..=60_u64).map(|task| (1 << 40) + task.pow(9) % 999_999_999_989), Penalty::none())
}

fn stops_at_its_time_limit(backend: impl MilpBackend) {
    let instance = hard();
    for limit in [0, 200].map(Duration::from_millis) {
        let plan = Exact::new(&backend).cold_start().time_limit(limit).solve(&instance).unwrap();
        check_plan(&plan, &instance).unwrap();
        assert_eq!(plan.stop(), Stop::TimeLimit);
        assert!(plan.makespan() <= Greedy::new().solve(&instance).unwrap().makespan());
    }
}

#[test]
fn the_time_limit_also_cuts_the_start_short() {
    let endless = Auto::new().target_gap(0.0).time_limit(Duration::from_secs(1 << 20));
    let exact = Exact::new(Minilp::new()).start_with(endless);
    let plan = exact.time_limit(Duration::from_millis(50)).solve(&hard()).unwrap();
    assert_eq!(plan.stop(), Stop::TimeLimit);
}

/// Cancels as soon as a MILP is under way, and then asks for one that would never end.
struct CancelledMidway;

impl MilpBackend for CancelledMidway {
    fn solve_milp(&self, lp: &Problem, limits: &MilpLimits) -> Result<MilpOutcome, Failure> {
        let handle = limits.cancel().clone();
        std::thread::spawn(move || handle.cancel());
        Minilp::new()
            .solve_milp(lp, &MilpLimits::new(Duration::MAX).cancel_on(limits.cancel().clone()))
    }
}

#[test]
fn a_cancel_handle_stops_a_milp_in_progress() {
    let exact = Exact::new(CancelledMidway).cold_start().time_limit(Duration::MAX);
    let plan = exact.cancel_on(Cancel::new()).solve(&hard()).unwrap();
    assert_eq!(plan.stop(), Stop::Cancelled);
}

#[test]
fn the_plan_says_what_its_bound_rests_on() {
    let solve = |durations: [u64; 3]| {
        let instance = one_home(2, durations, Penalty::none());
        let plan = Exact::new(Minilp::new()).cold_start().solve(&instance).unwrap();
        (plan.lower_bound(), plan.evidence())
    };
    // Half the work is 12 in both, but only the first splits evenly: 7 + 8 is the best otherwise.
    assert_eq!(solve([12, 7, 5]), (12, Evidence::Certificate));
    assert_eq!(solve([9, 8, 7]), (15, Evidence::Solver));
}

#[test]
fn progress_ends_at_the_plan() {
    let last = Arc::new(Mutex::new(None));
    let seen = Arc::clone(&last);
    let auto = Auto::new().effort(Effort::Quick).on_progress(move |progress| {
        *seen.lock().unwrap() = Some((progress.lower_bound, progress.makespan));
    });
    // The tasks add up to 44, but no few of them make 22: the best split is 13 + 10 against 21.
    let instance = one_home(2, [13, 10, 8, 7, 6], Penalty::none());
    Exact::new(Minilp::new()).start_with(auto).solve(&instance).unwrap();
    assert_eq!(*last.lock().unwrap(), Some((23, 23)));
}

#[test]
fn slots_that_no_plan_could_use_cost_nothing() {
    let mut cluster = Instance::builder();
    let vast = cluster.add_server(Server::new().slots(300_000).max_tasks(1));
    cluster.add_server(Server::new());
    for duration in [9, 8, 7] {
        cluster.add_task(Task::new(duration).replicas([vast]));
    }
    // The vast server takes only the 9, which leaves 8 + 7 to the other.
    let plan = Exact::new(Minilp::new()).cold_start().solve(&cluster.build().unwrap()).unwrap();
    assert_eq!((plan.makespan(), plan.stop()), (15, Stop::Optimal));
}

#[test]
fn a_huge_milp_is_refused() {
    let error = Exact::new(Minilp::new()).solve(&one_home(500, [1; 500], Penalty::none()));
    assert!(matches!(error, Err(Error::Unsupported { reason, .. }) if reason.contains("Auto")));
}
