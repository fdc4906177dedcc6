//! The pure-Rust back end.

use super::polish::polished;
use super::translate::{Integers, infeasible_or_failed, translate};
use super::{Failure, LpBackend, LpLimits, MilpBackend, MilpLimits, MilpOutcome, Outcome, Problem};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};
use std::{panic, thread};

/// The pure-Rust simplex solver microlp, which is minilp's maintained fork.
///
/// It keeps up with the others on LPs of a few hundred tasks. Its MILP search has no cuts or
/// heuristics, so it suits [`Exact`](crate::Exact) on small instances only.
///
/// microlp looks at the clock only every thousand pivots. So a call with limits runs it on a
/// thread of its own, and returns on time; that thread ends at microlp's next look.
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

impl LpBackend for Minilp {
    fn solve(&self, problem: &Problem) -> Result<Outcome, Failure> {
        // microlp asserts that its arithmetic stays finite.
        let solve = |problem: &Problem| {
            let solve = || translate(problem, Integers::Relaxed, good_lp::microlp).solve();
            panic::catch_unwind(solve).unwrap_or_else(|_| Err(PANICKED.into())).map(Some)
        };
        polished(problem, solve)?.ok_or_else(|| "microlp stopped with no limit set".into())
    }

    fn solve_within(
        &self,
        problem: &Problem,
        limits: &LpLimits,
    ) -> Result<Option<Outcome>, Failure> {
        let start = Instant::now();
        polished(problem, |problem| {
            Ok(match watch(problem, Integers::Relaxed, limits, start)? {
                MilpOutcome::Finished(outcome) => Some(outcome),
                MilpOutcome::Stopped { .. } => None,
            })
        })
    }
}

impl MilpBackend for Minilp {
    fn solve_milp(&self, problem: &Problem, limits: &MilpLimits) -> Result<MilpOutcome, Failure> {
        watch(problem, Integers::Kept, limits, Instant::now())
    }
}

/// Searches on another thread, and returns its latest report when it ends or a limit is reached.
fn watch(
    problem: &Problem,
    integers: Integers,
    limits: &MilpLimits,
    start: Instant,
) -> Result<MilpOutcome, Failure> {
    const POLL: Duration = Duration::from_millis(2);
    let problem = problem.clone();
    let (reports, inbox) = mpsc::channel();
    thread::Builder::new().name("locsched-minilp".into()).spawn(move || {
        let last = search(&problem, integers, &reports).or_else(infeasible_or_failed);
        // If the caller has left, nobody needs the answer.
        _ = reports.send(last.map(MilpOutcome::Finished));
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

/// Searches in short stretches and reports after each, for as long as someone listens.
///
/// With every variable bounded, an LP needs only microlp's dual simplex method, which resumes on
/// the same path. So its vertex does not depend on where the stretches end.
fn search(
    problem: &Problem,
    integers: Integers,
    reports: &Sender<Result<MilpOutcome, Failure>>,
) -> Result<Outcome, good_lp::ResolutionError> {
    let mut stretch = Duration::from_millis(20);
    let mut problem = translate(problem, integers, good_lp::microlp).model.as_inner().clone();
    problem.set_time_limit(stretch);
    let (mut state, mut nodes) = (problem.solve()?, 0);
    loop {
        let best = state.solution().map(|found| found.iter().map(|(_, value)| value).collect());
        let stats = state.stats();
        let so_far = match best {
            Some(values) if state.is_optimal() => return Ok(Outcome::Optimal(values)),
            best => MilpOutcome::Stopped { best, bound: stats.best_bound },
        };
        reports.send(Ok(so_far)).map_err(|_| good_lp::ResolutionError::Other("abandoned"))?;
        // An interrupted node starts over, so one that outlasts a stretch needs a longer one.
        if problem.has_integer_vars() && stats.nodes_solved == nodes {
            stretch *= 2;
        }
        nodes = stats.nodes_solved;
        let mut options = state.last_resume_options();
        options.time_limit = Some(stretch);
        state = state.resume_with(options)?;
    }
}
