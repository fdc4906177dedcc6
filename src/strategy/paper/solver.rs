//! Asks a back end for an LP's optimum until it gives one that checks out.

use crate::control::{Clock, Stop};
use crate::lp::{Columns, Failure, LpBackend, LpLimits, Outcome, Problem, Shuffled, WrongAnswer};
use crate::model::Error;
use std::cell::{Cell, OnceCell};
use std::time::{Duration, Instant};

/// The bits of the longest time that each form of an LP keeps. Every form has its own order.
///
/// Times that are tiny beside the longest, or that nearly agree, can make a simplex method stumble.
/// Another order costs no precision, so it comes first.
const FORMS: [u32; 5] = [32, 32, 32, 20, 13];

/// A back end that is given only feasible LPs, and whose answers are checked and counted.
pub(super) struct Solver<'a> {
    backend: &'a dyn LpBackend,
    /// `None` if nothing can stop it.
    clock: Option<&'a Clock>,
    /// The forms before this have been tried.
    pub(super) first_form: usize,
    pub(super) calls: Cell<usize>,
    pub(super) failures: Cell<usize>,
    /// The first failure that no other form made good.
    cause: OnceCell<Failure>,
}

impl<'a> Solver<'a> {
    pub(super) fn new(backend: &'a dyn LpBackend, clock: Option<&'a Clock>) -> Self {
        let (calls, failures) = Default::default();
        Self { backend, clock, first_form: 0, calls, failures, cause: OnceCell::new() }
    }

    /// Ends a step for this cause.
    pub(super) fn give_up(&self, cause: impl Into<Failure>) -> Stop {
        _ = self.cause.set(cause.into());
        Stop::SolverFailed
    }

    pub(super) fn take_cause(&mut self) -> Option<Failure> {
        self.cause.take()
    }

    /// Fails once the time is up, or the search is cancelled.
    pub(super) fn go_on(&self) -> Result<(), Stop> {
        self.clock.and_then(Clock::stop).map_or(Ok(()), Err)
    }

    /// Solves the LP that `pose` writes in a given scale, or says why it has no answer.
    pub(super) fn solve(
        &self,
        columns: &Columns,
        pose: impl Fn(Scale) -> Result<Problem, Error>,
    ) -> Result<Vec<f64>, Stop> {
        let mut first_failure = None;
        for (form, &bits) in FORMS.iter().enumerate().skip(self.first_form) {
            self.go_on()?;
            let Ok(problem) = pose(Scale::of(columns, bits)) else { continue };
            let posed = Shuffled::new(problem, form);
            self.calls.set(self.calls.get() + 1);
            match self.ask(&posed.problem) {
                Ok(values) => return Ok(posed.restore(&values)),
                Err(failure) => first_failure = first_failure.or(Some(failure)),
            }
            self.go_on()?;
            self.failures.set(self.failures.get() + 1);
        }
        Err(self.give_up(first_failure.unwrap_or_else(|| "the LP could not be posed".into())))
    }

    fn ask(&self, problem: &Problem) -> Result<Vec<f64>, Failure> {
        let outcome = match self.clock {
            None => self.backend.solve(problem)?,
            Some(clock) => {
                let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
                let limits = LpLimits::new(clock.deadline.map_or(Duration::MAX, left));
                let limits = limits.cancel_on(clock.cancel.clone());
                self.backend.solve_within(problem, &limits)?.ok_or(WrongAnswer::StoppedEarly)?
            }
        };
        match outcome {
            Outcome::Optimal(values) if problem.admits(&values) => Ok(values),
            Outcome::Optimal(_) => Err(WrongAnswer::NoSolution.into()),
            Outcome::Infeasible => Err(WrongAnswer::FalselyInfeasible.into()),
        }
    }
}

/// Measures times by the longest column, and loads from the busiest server's, so that an LP's
/// numbers are near one whatever the ticks.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    unit: f64,
    /// Times are rounded down to a multiple of this.
    grain: u64,
    busiest: u64,
    /// More than all tasks together can add to a server.
    pub(super) ample: f64,
}

impl Scale {
    /// A scale that keeps this many bits of the longest time.
    fn of(columns: &Columns, bits: u32) -> Self {
        let (longest, ample) = (columns.longest().max(1), columns.instance.task_count() + 1);
        let grain = (longest >> bits) + 1;
        Self { unit: longest as f64, grain, busiest: columns.busiest, ample: ample as f64 }
    }

    /// `None` if it rounds to zero.
    pub(super) fn time(self, ticks: u64) -> Option<f64> {
        (ticks >= self.grain).then(|| (ticks - ticks % self.grain) as f64 / self.unit)
    }

    /// How far a server with this initial load starts below the busiest.
    pub(super) fn head_start(self, load: u64) -> f64 {
        self.time(self.busiest - load).map_or(0.0, |time| time.min(self.ample))
    }
}
