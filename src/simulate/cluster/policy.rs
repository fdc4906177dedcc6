//! What the simulated cluster asks of a scheduler.

use crate::model::{Error, ServerId, TaskId};
use std::time::Duration;

/// What a [`Policy`] tells the cluster to do. `A` is its own name for an attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action<A> {
    /// Starts an attempt at a task whose parents have finished, on a host with an idle slot.
    Start(A, TaskId, ServerId),
    /// Stops a running attempt, at once.
    Stop(A),
}

/// How an attempt ended. Each frees its slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Its task is done. Other attempts at that task run on until they end or are stopped.
    Finished,
    /// Its task must be tried again.
    Failed,
    /// The policy stopped it.
    Stopped,
}

/// A scheduler, for [`Simulation::run`](super::Simulation::run).
///
/// ```
/// use locsched::simulate::cluster::{Action, Ending, Policy, Rates, Scenario, Simulation, TaskSpec};
/// use locsched::{Error, ServerId, TaskId};
/// use std::time::Duration;
///
/// /// Runs one task at a time, in order, on the first host.
/// struct Serial { next: usize, busy: bool }
///
/// impl Policy for Serial {
///     type Attempt = ();
///
///     fn poll(&mut self, _: Duration) -> Result<Option<Action<()>>, Error> {
///         let was_idle = !std::mem::replace(&mut self.busy, true);
///         Ok(was_idle.then(|| Action::Start((), TaskId::new(self.next), ServerId::new(0))))
///     }
///
///     fn ended(&mut self, _: (), ending: Ending, _: Duration) -> Result<(), Error> {
///         self.next += usize::from(ending == Ending::Finished);
///         self.busy = false;
///         Ok(())
///     }
/// }
///
/// let mut scenario = Scenario::new(Rates::new())?;
/// scenario.add_host(2)?;
/// for seconds in [3, 4] {
///     scenario.add_task(TaskSpec::new(Duration::from_secs(seconds)))?;
/// }
/// let exact = Simulation::new(&scenario).task_error(0.0).server_error(0.0);
/// assert_eq!(exact.run(|_| Ok(Serial { next: 0, busy: false }))?.mean_end(), 7.0);
/// # Ok::<(), Error>(())
/// ```
pub trait Policy {
    /// Its name for an attempt. No two running attempts may have the same.
    type Attempt: Copy + Ord;

    /// The next thing to do. It is asked until it has none: at the start, after the attempts that
    /// end at one moment have been reported, and at [`next_wake`](Self::next_wake).
    ///
    /// # Errors
    /// Any; it ends the simulation.
    fn poll(&mut self, now: Duration) -> Result<Option<Action<Self::Attempt>>, Error>;

    /// An attempt has ended.
    ///
    /// # Errors
    /// Any; it ends the simulation.
    fn ended(&mut self, attempt: Self::Attempt, ending: Ending, now: Duration)
    -> Result<(), Error>;

    /// When to ask again if no attempt ends before. It must be after the last poll.
    fn next_wake(&self) -> Option<Duration> {
        None
    }
}
