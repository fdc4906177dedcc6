//! Checks that a back end keeps the promises of its trait.

use crate::control::Stop;
use crate::lp::Failure;
use crate::lp::{
    Constraint, LpBackend, LpLimits, MilpBackend, MilpLimits, MilpOutcome, Outcome, Problem,
    Variable,
};
use crate::model::Error;
use crate::model::{Instance, Penalty, Server, Task};
use crate::random::Random;
use crate::strategy::{Algorithm2, Exact, Strategy};
use std::panic::{self, AssertUnwindSafe};
use std::thread;
use std::time::Duration;

/// The first check that a back end failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the back end fails the check \"{check}\": {detail}")]
#[non_exhaustive]
pub struct BackendFlaw {
    /// What was asked of it.
    pub check: &'static str,
    /// What it did instead.
    pub detail: String,
}

type Verdict = Result<(), Failure>;

/// Runs the conformance suite for an [`LpBackend`]. It takes a fraction of a second.
///
/// The back end must find known optima, keep bounds, tell infeasible problems from feasible ones,
/// claim nothing false when it has no time, return a vertex where many points are optimal, cope
/// with durations from 1 to 10¹³ in one instance, and do all that from several threads at once.
///
/// ```
/// # #[cfg(feature = "minilp")]
/// locsched::testing::check_backend(&locsched::lp::Minilp::new())?;
/// # Ok::<(), locsched::testing::BackendFlaw>(())
/// ```
///
/// # Errors
/// The first check that fails. A panic in the back end is reported the same way.
pub fn check_backend(backend: &(impl LpBackend + Sync)) -> Result<(), BackendFlaw> {
    run("finds a known optimum", || has_optimum(backend.solve(&blend()?)?, &[3.0, 0.5, 0.5]))?;
    run("relaxes integers", || has_optimum(backend.solve(&knapsack()?)?, &[1.0, 0.8, 0.0]))?;
    run("needs no constraints", || {
        let variables = vec![Variable::continuous(-1.0, 2.5), Variable::continuous(1.0, 4.0)];
        has_optimum(backend.solve(&Problem::new(variables, Vec::new())?)?, &[2.5, 0.0])
    })?;
    run("reports infeasibility", || {
        // Two shares of at most 1 each, however they are bounded, cannot make 2.01.
        let sum = Constraint::equal(vec![(0, 1.0), (1, 1.0)], 2.01);
        let caps = (0..2).map(|at| Constraint::at_most(vec![(at, 1.0)], 1.0));
        let by_bounds = Problem::new(vec![Variable::continuous(1.0, 1.0); 2], vec![sum.clone()])?;
        let rows = caps.chain([sum]).collect();
        let by_rows = Problem::new(vec![Variable::continuous(1.0, 9.0); 2], rows)?;
        [by_bounds, by_rows].iter().try_for_each(|lp| is_infeasible(backend.solve(lp)?))
    })?;
    run("claims nothing false when out of time", || {
        let outcome = backend.solve_within(&blend()?, &LpLimits::new(Duration::ZERO))?;
        outcome.map_or(Ok(()), |outcome| has_optimum(outcome, &[3.0, 0.5, 0.5]))
    })?;
    run("returns a vertex", || returns_a_vertex(backend))?;
    run("copes with durations from 1 to 10^13", || copes_with_wide_durations(backend))?;
    run("is safe from several threads", || {
        from_threads(|| (0..5).try_for_each(|_| returns_a_vertex(backend)))
    })
}

/// Runs the conformance suite for a [`MilpBackend`].
///
/// The back end must find known optima, tell when no whole values exist, claim nothing false when
/// it has no time, let [`Exact`] tell ticks apart at 10¹³, and work from several threads at once.
///
/// # Errors
/// The first check that fails. A panic in the back end is reported the same way.
pub fn check_milp_backend(backend: &(impl MilpBackend + Sync)) -> Result<(), BackendFlaw> {
    let finish = |problem: Problem| -> Result<Outcome, Failure> {
        match backend.solve_milp(&problem, &MilpLimits::new(Duration::from_secs(600)))? {
            MilpOutcome::Finished(outcome) => Ok(outcome),
            MilpOutcome::Stopped { .. } => Err("it stopped with time left".into()),
        }
    };
    let packs_knapsack = || has_optimum(finish(knapsack()?)?, &[0.0, 1.0, 1.0]);
    run("finds a whole optimum", packs_knapsack)?;
    run("needs no integers", || has_optimum(finish(blend()?)?, &[3.0, 0.5, 0.5]))?;
    run("reports infeasibility", || {
        let even_is_odd = Constraint::equal(vec![(0, 2.0), (1, 4.0)], 5.0);
        is_infeasible(finish(Problem::new(
            vec![Variable::integer(1.0, 3.0); 2],
            vec![even_is_odd],
        )?)?)
    })?;
    run("claims nothing false when out of time", || {
        let problem = knapsack()?;
        match backend.solve_milp(&problem, &MilpLimits::new(Duration::ZERO))? {
            MilpOutcome::Finished(outcome) => has_optimum(outcome, &[0.0, 1.0, 1.0]),
            MilpOutcome::Stopped { best, bound } => ensure(
                best.as_ref().is_none_or(|values| problem.admits_as_milp(values))
                    && bound.is_none_or(|bound| bound <= -13.0 + 1e-6),
                || format!("the optimum is -13, but it gave {best:?} and the bound {bound:?}"),
            ),
        }
    })?;
    run("tells ticks apart at 10^13", || {
        // The two 3s against the three 2s is the only split that ends near 6 × 10¹³.
        let mut cluster = Instance::builder();
        (0..2).for_each(|_| _ = cluster.add_server(Server::new()));
        for duration in [3 * LONG + 5, 3 * LONG + 2, 2 * LONG, 2 * LONG, 2 * LONG + 1, 1] {
            cluster.add_task(Task::new(duration));
        }
        let plan = Exact::new(backend).cold_start().solve(&cluster.build()?)?;
        let found = (plan.makespan(), plan.stop());
        ensure(found == (6 * LONG + 7, Stop::Optimal), || format!("Exact ended with {found:?}"))
    })?;
    run("is safe from several threads", || from_threads(packs_knapsack))
}

const LONG: u64 = 10_000_000_000_000;

fn run(check: &'static str, verdict: impl FnOnce() -> Verdict) -> Result<(), BackendFlaw> {
    let verdict = panic::catch_unwind(AssertUnwindSafe(verdict));
    let verdict = verdict.unwrap_or_else(|_| Err("it panicked".into()));
    verdict.map_err(|cause| BackendFlaw { check, detail: cause.to_string() })
}

fn ensure(holds: bool, complaint: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(complaint().into()) }
}

fn from_threads(check: impl Fn() -> Verdict + Sync) -> Verdict {
    thread::scope(|scope| {
        let threads = [(); 4].map(|()| scope.spawn(&check));
        let verdicts = threads.map(|t| t.join().unwrap_or_else(|_| Err("it panicked".into())));
        verdicts.into_iter().collect()
    })
}

fn has_optimum(outcome: Outcome, optimum: &[f64]) -> Verdict {
    let near = |values: &[f64]| {
        values.len() == optimum.len()
            && values.iter().zip(optimum).all(|(a, b)| (a - b).abs() < 1e-6)
    };
    ensure(matches!(&outcome, Outcome::Optimal(values) if near(values)), || {
        format!("the only optimum is {optimum:?}, but it gave {outcome:?}")
    })
}

fn is_infeasible(outcome: Outcome) -> Verdict {
    ensure(outcome == Outcome::Infeasible, || {
        format!("there is no solution, but it gave {outcome:?}")
    })
}

/// Four units, cheapest first: all 3 of the first, the 0.5 of the third that is required, and 0.5.
fn blend() -> Result<Problem, Error> {
    let variables =
        [(1.0, 3.0), (2.0, 9.0), (5.0, 9.0)].map(|(c, most)| Variable::continuous(c, most));
    let total = Constraint::equal(vec![(0, 1.0), (1, 1.0), (2, 1.0)], 4.0);
    Problem::new(variables.into(), vec![total, Constraint::at_most(vec![(2, -2.0)], -1.0)])
}

/// Weights 6, 5 and 5 in a sack of 10. The first is worth most by weight, but the others fill it.
fn knapsack() -> Result<Problem, Error> {
    let items = [-9.0, -7.0, -6.0].map(|cost| Variable::integer(cost, 1.0));
    Problem::new(items.into(), vec![Constraint::at_most(vec![(0, 6.0), (1, 5.0), (2, 5.0)], 10.0)])
}

/// Every doubly stochastic matrix is optimal here, and the vertices are the permutations.
fn returns_a_vertex(backend: &impl LpBackend) -> Verdict {
    const SIDE: usize = 6;
    let line =
        |start, step| Constraint::equal((0..SIDE).map(|k| (start + k * step, 1.0)).collect(), 1.0);
    let lines = (0..SIDE).flat_map(|at| [line(at * SIDE, 1), line(at, SIDE)]).collect();
    let problem = Problem::new(vec![Variable::continuous(1.0, 1.0); SIDE * SIDE], lines)?;
    let outcome = backend.solve(&problem)?;
    let whole = |values: &[f64]| values.iter().all(|x| (x - x.round()).abs() < 1e-6);
    ensure(matches!(&outcome, Outcome::Optimal(x) if problem.admits(x) && whole(x)), || {
        format!("every vertex is a permutation matrix, but it gave {outcome:?}")
    })
}

/// The bound comes from the LP's dual and the plan from its vertex. Only if both are optimal must
/// they lie within one task of each other.
fn copes_with_wide_durations(backend: &impl LpBackend) -> Verdict {
    let mut random = Random::new(13);
    for _ in 0..8 {
        let mut cluster = Instance::builder();
        let servers = [Server::new(); 4].map(|server| cluster.add_server(server));
        let spread = (0..=13).map(|digits| 10_u64.pow(digits));
        for duration in spread.chain((0..12).map(|task| LONG - task * (LONG / 29))) {
            cluster.add_task(Task::new(duration).replicas([servers[random.below(2)]]));
        }
        let delay = 10_u64.pow(random.below(14) as u32);
        let instance = cluster.penalty(Penalty::table([delay / 2, delay])).build()?;
        let plan = Algorithm2::new(backend).solve(&instance)?;
        let cause = plan.solver_failure().map(ToString::to_string).unwrap_or_default();
        ensure(plan.stop() != Stop::SolverFailed, || {
            format!("it failed on Algorithm 2's LPs: {cause}")
        })?;
        let (makespan, bound) = (plan.makespan(), plan.lower_bound());
        ensure(makespan - bound <= LONG + delay, || {
            format!("Algorithm 2 ended at {makespan}, over a task above its bound of {bound}")
        })?;
    }
    Ok(())
}
