//! The pure-Rust back end.

use super::polish::polished;
use super::{Failure, LpBackend, LpLimits, MilpBackend, MilpLimits, MilpOutcome, Outcome, Problem};
use microlp::{ComparisonOp, OptimizationDirection, SolveOptions, SolveOutcome};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{panic, thread};

/// The pure-Rust simplex solver microlp, which is minilp's maintained fork.
///
/// It keeps up with the others on LPs of a few hundred tasks. Its MILP search has no cuts or
/// heuristics, so it suits [`Exact`](crate::Exact) on small instances only.
///
/// microlp cannot be cancelled, and seldom looks at the clock. So a call with limits runs it on a
/// thread of its own, and returns on time. After a cancel that thread may work on for two seconds,
/// or for three times as long as the call had lasted.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Minilp;

impl Minilp {
    /// The back end, which has no settings.
    pub fn new() -> Self {
        Self
    }
}

const PANICKED: &str = "microlp panicked";

/// How long a MILP is searched between two reports, at first.
const MILP_STRETCH: Duration = Duration::from_millis(20);

/// How long an LP may take before it is asked whether anyone still waits for it. A longer try
/// wastes fewer starts, and keeps a core busy for longer after a cancel.
const FIRST_LP_TRY: Duration = Duration::from_secs(2);

impl LpBackend for Minilp {
    fn solve(&self, problem: &Problem) -> Result<Outcome, Failure> {
        // microlp asserts that its arithmetic stays finite.
        let solve = |problem: &Problem| {
            let solve = || read(&native(problem, false).solve_with(lp_options(None)));
            panic::catch_unwind(solve).unwrap_or_else(|_| Err(PANICKED.into())).map(finished)
        };
        polished(problem, solve)?.ok_or_else(|| "microlp stopped with no limit set".into())
    }

    fn solve_within(
        &self,
        problem: &Problem,
        limits: &LpLimits,
    ) -> Result<Option<Outcome>, Failure> {
        solve_in_tries(problem, limits, FIRST_LP_TRY)
    }
}

fn solve_in_tries(
    problem: &Problem,
    limits: &LpLimits,
    first_try: Duration,
) -> Result<Option<Outcome>, Failure> {
    let (start, time_limit) = (Instant::now(), limits.time_limit());
    polished(problem, |problem| {
        let lp = native(problem, false);
        // A resumed LP is perturbed anew, and may end on another vertex. Each try starts
        // afresh, so that the answer does not depend on the clock.
        let search = move |report: Report| {
            let mut allowed = first_try;
            let left = || time_limit.saturating_sub(start.elapsed());
            while report(&lp.solve_with(lp_options(Some(allowed.min(left()))))) {
                allowed = allowed.saturating_mul(4);
            }
        };
        watch(search, limits, start).map(finished)
    })
}

impl MilpBackend for Minilp {
    fn solve_milp(&self, problem: &Problem, limits: &MilpLimits) -> Result<MilpOutcome, Failure> {
        let (start, milp) = (Instant::now(), native(problem, true));
        let mut options = SolveOptions::default();
        (options.presolve, options.time_limit) = (limits.allows_presolve(), Some(MILP_STRETCH));
        let search = move |report: Report| {
            let (mut state, mut nodes) = (milp.solve_with(options), 0);
            while report(&state)
                && let Ok(stopped) = state
            {
                let mut options = stopped.last_resume_options();
                // An interrupted node starts over, so one that outlasts a stretch needs a longer one.
                if stopped.stats().nodes_solved == nodes {
                    options.time_limit = options.time_limit.map(|stretch| stretch * 2);
                }
                nodes = stopped.stats().nodes_solved;
                state = stopped.resume_with(options);
            }
        };
        watch(search, limits, start)
    }
}

type State = Result<SolveOutcome, microlp::Error>;

/// Tells the caller where a search stands, and says whether to go on.
type Report<'a> = &'a dyn Fn(&State) -> bool;

/// Searches on another thread, and returns its latest report when it ends or a limit is reached.
fn watch(
    search: impl FnOnce(Report) + Send + 'static,
    limits: &MilpLimits,
    start: Instant,
) -> Result<MilpOutcome, Failure> {
    const POLL: Duration = Duration::from_millis(2);
    let (reports, inbox) = mpsc::channel();
    thread::Builder::new().name("locsched-minilp".into()).spawn(move || {
        search(&|state| {
            let report = read(state);
            let is_open = matches!(report, Ok(MilpOutcome::Stopped { .. }));
            reports.send(report).is_ok() && is_open
        });
    })?;

    let mut latest = MilpOutcome::Stopped { best: None, bound: None };
    while start.elapsed() < limits.time_limit() && !limits.cancel().is_cancelled() {
        match inbox.recv_timeout(POLL) {
            Ok(Ok(so_far @ MilpOutcome::Stopped { .. })) => latest = so_far,
            Ok(last) => return last,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(PANICKED.into()),
        }
    }
    Ok(latest)
}

fn native(problem: &Problem, integers: bool) -> microlp::Problem {
    let mut native = microlp::Problem::new(OptimizationDirection::Minimize);
    let columns: Vec<_> = (problem.variables().iter())
        .map(|variable| match integers && variable.integer {
            true => native.add_integer_var(variable.cost, (0.0, variable.upper)),
            false => native.add_var(variable.cost, (0.0, variable.upper)),
        })
        .collect();
    for row in problem.constraints() {
        let relation = if row.equality { ComparisonOp::Eq } else { ComparisonOp::Le };
        native.add_constraint(
            row.terms.iter().map(|&(at, w)| (columns[at], w)),
            relation,
            row.bound,
        );
    }
    native
}

/// Rounding needs a vertex of the LP as it was posed, which presolve does not promise.
fn lp_options(time_limit: Option<Duration>) -> SolveOptions {
    let mut options = SolveOptions::default();
    (options.presolve, options.time_limit) = (false, time_limit);
    options
}

fn read(state: &State) -> Result<MilpOutcome, Failure> {
    let state = match state {
        Ok(state) => state,
        Err(microlp::Error::Infeasible) => return Ok(MilpOutcome::Finished(Outcome::Infeasible)),
        Err(error) => return Err(format!("microlp reports: {error}").into()),
    };
    Ok(match state.solution().map(|found| found.iter().map(|(_, value)| value).collect()) {
        Some(values) if state.is_optimal() => MilpOutcome::Finished(Outcome::Optimal(values)),
        best => MilpOutcome::Stopped { best, bound: state.stats().best_bound },
    })
}

fn finished(outcome: MilpOutcome) -> Option<Outcome> {
    match outcome {
        MilpOutcome::Finished(outcome) => Some(outcome),
        MilpOutcome::Stopped { .. } => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lp::{Constraint, Variable};

    /// No try of 100 ns can end, so this passes only if a longer one follows.
    #[test]
    fn an_lp_that_outlasts_its_first_tries_is_still_solved() {
        const SIDE: usize = 100;
        let column =
            |task: usize, choice: usize| (task * (2 * choice + 1) + choice * choice) % SIDE;
        let (mut tasks, mut servers) = (vec![Vec::new(); SIDE], vec![Vec::new(); SIDE]);
        for at in 0..6 * SIDE {
            tasks[at / 6].push((at, 1.0));
            servers[column(at / 6, at % 6)].push((at, 1.0));
        }
        let variables = (0..6 * SIDE).map(|at| Variable::continuous((at * at % 7 % 3) as f64, 1.0));
        let rows = tasks.into_iter().chain(servers).map(|terms| Constraint::equal(terms, 1.0));
        let problem = Problem::new(variables.collect(), rows.collect()).unwrap();

        let tried =
            solve_in_tries(&problem, &LpLimits::new(Duration::MAX), Duration::from_nanos(100));
        assert!(matches!(tried, Ok(Some(Outcome::Optimal(_)))));
        assert!(tried.unwrap() == Minilp.solve(&problem).ok());
    }
}
