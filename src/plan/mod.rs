//! What every strategy returns.

mod binding_rules;
mod bottleneck;
mod diagnosis;
mod durations;
mod failure;
mod hot_servers;
mod long_tasks;
mod setup_bound;
mod simple_bound;
#[cfg(feature = "serde")]
mod stored;

pub use bottleneck::Bottleneck;

pub(crate) use long_tasks::LongTasks;
pub(crate) use simple_bound::simple_certificate;

use crate::control::{Stop, gap};
use crate::lp::Failure;
use crate::model::{Assignment, Error, Instance, Score, ServerId, ServerLoad, TaskId};
use crate::proof::Certificate;
use failure::SolverFailure;

/// An assignment with its exact cost, a lower bound on every other, and why the search stopped.
///
/// The optimum lies between [`lower_bound`](Self::lower_bound) and [`makespan`](Self::makespan).
///
/// Deserialising checks all that it can without the instance. For a plan from a source that you do
/// not trust, [`Instance::score`] and [`Certificate::verify`] check the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    assignment: Assignment,
    score: Score,
    bound: Bound,
    stop: Stop,
    failure: SolverFailure,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
enum Bound {
    Certificate(Certificate),
    Solver(u64),
    Strategy(u64),
}

/// What a plan's lower bound rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Evidence {
    /// A [`Certificate`], which anyone can verify in exact integers.
    Certificate,
    /// The word of a floating-point LP or MILP solver.
    Solver,
    /// The word of the strategy, through [`Plan::with_lower_bound`].
    Strategy,
}

impl Plan {
    /// Scores an assignment, for a [`Strategy`](crate::Strategy) of your own.
    ///
    /// The plan gets the bound that one pass proves: the busiest server, the longest task, or the
    /// total work.
    ///
    /// # Errors
    /// Those of [`Instance::score`].
    pub fn new(instance: &Instance, assignment: Assignment) -> Result<Self, Error> {
        Self::certified(instance, assignment, simple_certificate(instance))
    }

    pub(crate) fn certified(
        instance: &Instance,
        assignment: Assignment,
        certificate: Certificate,
    ) -> Result<Self, Error> {
        let score = instance.score(&assignment)?;
        let assignment = assignment.settled(instance);
        let (bound, failure) = (Bound::Certificate(certificate), SolverFailure::default());
        Self { assignment, score, bound, stop: Stop::Finished, failure }.checked()
    }

    /// Raises the lower bound, on your word. A bound that is no higher changes nothing.
    ///
    /// # Errors
    /// [`Error::BoundAboveMakespan`], since such a bound is false.
    pub fn with_lower_bound(self, lower_bound: u64) -> Result<Self, Error> {
        self.raised_to(Bound::Strategy(lower_bound))
    }

    /// Raises the lower bound, on a floating-point solver's word.
    pub(crate) fn with_solver_bound(self, lower_bound: u64) -> Result<Self, Error> {
        self.raised_to(Bound::Solver(lower_bound))
    }

    /// Takes the certificate's bound, if it is higher.
    pub(crate) fn with_certificate(self, certificate: Certificate) -> Result<Self, Error> {
        self.raised_to(Bound::Certificate(certificate))
    }

    /// Records why the search stopped. The plan says [`Stop::Optimal`] exactly when it is proven
    /// so, whatever is recorded.
    #[must_use]
    pub fn with_stop(self, stop: Stop) -> Self {
        Self { stop: if stop == Stop::Optimal { Stop::Finished } else { stop }, ..self }
    }

    /// Records the cause of a [`Stop::SolverFailed`].
    pub(crate) fn with_solver_failure(self, failure: Option<Failure>) -> Self {
        Self { failure: SolverFailure::new(failure), ..self }
    }

    fn raised_to(self, bound: Bound) -> Result<Self, Error> {
        if bound.value() > self.lower_bound() { Self { bound, ..self }.checked() } else { Ok(self) }
    }

    fn checked(self) -> Result<Self, Error> {
        let (lower_bound, makespan) = (self.lower_bound(), self.makespan());
        if lower_bound > makespan {
            return Err(Error::BoundAboveMakespan { lower_bound, makespan });
        }
        Ok(self)
    }

    /// Where each task runs.
    pub fn assignment(&self) -> &Assignment {
        &self.assignment
    }

    /// The server of a task; `None` for an id past the last task.
    pub fn server_of(&self, task: TaskId) -> Option<ServerId> {
        self.assignment.server_of(task)
    }

    /// The slot of a task on its server, from 0; `None` for an id past the last task.
    pub fn slot_of(&self, task: TaskId) -> Option<usize> {
        self.server_of(task).map(|_| self.assignment.slot_of(task).unwrap_or(0))
    }

    /// When the last server finishes, in ticks.
    pub fn makespan(&self) -> u64 {
        self.score.makespan()
    }

    /// When the last task ends, in ticks: the makespan, without the slots that get no task.
    ///
    /// It is below the makespan when earlier work keeps such a slot busy for longer.
    pub fn finish(&self) -> u64 {
        self.score.finish()
    }

    /// How many tasks run away from their data.
    pub fn remote_count(&self) -> usize {
        self.score.remote_count()
    }

    /// Each server's load, split by cause, in the order of the servers' ids.
    pub fn loads(&self) -> &[ServerLoad] {
        self.score.loads()
    }

    /// The load of each slot of a server; none for an id past the last server.
    pub fn slot_loads(&self, server: ServerId) -> &[ServerLoad] {
        self.score.slot_loads(server)
    }

    /// No plan for the instance finishes before this.
    pub fn lower_bound(&self) -> u64 {
        self.bound.value()
    }

    /// How far the makespan can be above the optimum: `makespan / lower_bound - 1`, so 0.01 is 1%.
    ///
    /// It is zero if both are zero, and infinite if only the bound is.
    pub fn gap(&self) -> f64 {
        gap(self.makespan(), self.lower_bound())
    }

    /// What the lower bound rests on.
    pub fn evidence(&self) -> Evidence {
        match self.bound {
            Bound::Certificate(_) => Evidence::Certificate,
            Bound::Solver(_) => Evidence::Solver,
            Bound::Strategy(_) => Evidence::Strategy,
        }
    }

    /// The proof of the lower bound. A plan of [`Auto`](crate::Auto) always has one.
    pub fn certificate(&self) -> Option<&Certificate> {
        match &self.bound {
            Bound::Certificate(certificate) => Some(certificate),
            Bound::Solver(_) | Bound::Strategy(_) => None,
        }
    }

    /// Why the strategy stopped.
    pub fn stop(&self) -> Stop {
        if self.lower_bound() == self.makespan() { Stop::Optimal } else { self.stop }
    }

    /// Why the plan says [`Stop::SolverFailed`]: the back end's own error, which you can downcast,
    /// or what was wrong with its answer.
    ///
    /// It is `None` for any other stop, and in a plan that was stored and read back.
    pub fn solver_failure(&self) -> Option<&(dyn std::error::Error + Send + Sync + 'static)> {
        self.failure.get().filter(|_| self.stop() == Stop::SolverFailed)
    }

    pub(crate) fn has_shape(&self, task_count: usize, server_count: usize) -> bool {
        (self.assignment.servers.len(), self.loads().len()) == (task_count, server_count)
    }
}

impl Bound {
    fn value(&self) -> u64 {
        match self {
            Self::Certificate(certificate) => certificate.lower_bound(),
            Self::Solver(value) | Self::Strategy(value) => *value,
        }
    }
}
