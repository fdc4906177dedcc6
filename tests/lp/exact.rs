//! `Exact` against brute force, and its ways of stopping.

use crate::{for_all, one_home};
use locsched::lp::{Failure, MilpBackend, MilpLimits, MilpOutcome, Minilp, Outcome, Problem};
use locsched::testing::{Instances, check_plan, check_solve, optimum};
use locsched::*;
use proptest::collection::vec;
use proptest::test_runner::TestCaseResult;
use proptest::{prop_assert, prop_assert_eq};
use std::sync::{Arc, Mutex};
use std::time::Duration;

on_every_backend!(finds_the_optimum, tells_ticks_apart, settles_ties, stops_at_its_time_limit);

fn is_optimal(exact: &impl Strategy, instance: &Instance) -> TestCaseResult {
    let found = check_solve(exact, instance)?.map(|plan| (plan.makespan(), plan.stop()));
    prop_assert_eq!(found, optimum(instance).map(|best| (best.makespan(), Stop::Optimal)));
    Ok(())
}

fn finds_the_optimum(backend: impl MilpBackend) {
    // `Auto` alone settles most tiny instances, so the cold start is the harder test.
    for_all(Instances::new(), |instance| {
        is_optimal(&Exact::new(&backend).cold_start(), &instance)?;
        is_optimal(&Exact::new(&backend), &instance)
    });
}

/// Many plans differ by a few ticks in 10¹³, far below any solver's tolerance.
fn tells_ticks_apart(backend: impl MilpBackend) {
    for_all((vec((0..4_u64, 0..50_u64), 3..7), 0..9_u64), |(parts, delay)| {
        let durations = parts.iter().map(|(long, short)| long * 3_333_333_333_333 + short);
        let instance = one_home(2, durations, Penalty::table([0, 0, delay]));
        is_optimal(&Exact::new(&backend).cold_start(), &instance)
    });
}

/// No single move brings a task home for free, or evens out two loads with no more remote tasks.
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
            let Some(moved) = moved.ok().filter(|s| s.makespan() <= plan.makespan()) else {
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

struct Denier;

impl MilpBackend for Denier {
    fn solve_milp(&self, _: &Problem, _: &MilpLimits) -> Result<MilpOutcome, Failure> {
        Ok(MilpOutcome::Finished(Outcome::Infeasible))
    }
}

#[test]
fn a_bound_that_the_final_plan_disproves_is_an_error() {
    let mut cluster = Instance::builder();
    let [a, b] = [Server::new(); 2].map(|server| cluster.add_server(server));
    // Greedy gives the longer task its faster server, and ends at 10 + 9. Moving it ends at 11.
    cluster.add_task(Task::per_server([(a, 10), (b, 11)]));
    cluster.add_task(Task::per_server([(a, 9), (b, 30)]));
    let error = Exact::new(Denier).cold_start().solve(&cluster.build().unwrap()).unwrap_err();
    assert_eq!(error.to_string(), "the solver failed: it ruled out a plan that exists");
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
fn a_huge_milp_is_refused() {
    let error = Exact::new(Minilp::new()).solve(&one_home(500, [1; 500], Penalty::none()));
    assert!(matches!(error, Err(Error::Unsupported { reason, .. }) if reason.contains("Auto")));
}
