//! Lets Algorithm 2 reuse the LPs of Algorithm 1, which as published are the same ones.

use cpu_time::ThreadTime;
use locsched::lp::{Failure, LpBackend, Outcome, Problem};
use std::cell::{Cell, RefCell};
use std::time::Duration;

/// A back end that records its answers, and after [`rewind`](Self::rewind) gives them again.
pub struct Replay<'a> {
    backend: &'a dyn LpBackend,
    answers: RefCell<Vec<(Problem, Outcome, Duration)>>,
    next: Cell<usize>,
    saved: Cell<Duration>,
}

impl<'a> Replay<'a> {
    pub fn new(backend: &'a dyn LpBackend) -> Self {
        Self { backend, answers: RefCell::default(), next: Cell::new(0), saved: Cell::default() }
    }

    /// Returns the CPU time that replaying has saved since the last rewind.
    pub fn rewind(&self) -> Duration {
        self.next.set(0);
        self.saved.take()
    }
}

impl LpBackend for Replay<'_> {
    fn solve(&self, problem: &Problem) -> Result<Outcome, Failure> {
        let mut answers = self.answers.borrow_mut();
        let recorded = answers.get(self.next.get()).filter(|(asked, ..)| asked == problem);
        if let Some((_, outcome, time)) = recorded {
            self.next.set(self.next.get() + 1);
            self.saved.set(self.saved.get() + *time);
            return Ok(outcome.clone());
        }
        let start = ThreadTime::now();
        let outcome = self.backend.solve(problem)?;
        let time = start.elapsed();
        answers.push((problem.clone(), outcome.clone(), time));
        self.next.set(answers.len());
        Ok(outcome)
    }
}
