//! What a simulation asks of a way to hand out tasks.

use crate::dispatch::{Dispatcher, Next};
use crate::model::{Error, ServerId, TaskId};

/// A way to hand out tasks, for [`Simulation::run`](super::Simulation::run).
///
/// You build it from the estimates. It is then told only ids and the time, so it cannot see a true
/// duration before the task has ended.
///
/// ```
/// use locsched::dispatch::Next;
/// use locsched::simulate::{Policy, Simulation};
/// use locsched::{Error, ServerId, TaskId};
///
/// #[derive(Clone)]
/// struct FirstComeFirstServed(std::ops::Range<usize>);
///
/// impl Policy for FirstComeFirstServed {
///     fn next_task(&mut self, _: ServerId, _now: u64) -> Result<Next, Error> {
///         Ok(self.0.next().map_or(Next::Done, |task| Next::Run(TaskId::new(task))))
///     }
/// }
///
/// let instance = locsched::generate::Cluster::hotspot(100, 8).instance(0)?;
/// let summary = Simulation::new(&instance).draws(2).run(&FirstComeFirstServed(0..100))?;
/// assert!(summary.mean_remote_tasks() > 50.0);
/// # Ok::<(), Error>(())
/// ```
pub trait Policy {
    /// Says what an idle slot of this server should do. A slot asks when its initial load, a task
    /// or a wait ends, and when another server is lost.
    ///
    /// # Errors
    /// Any; it ends the simulation.
    fn next_task(&mut self, server: ServerId, now: u64) -> Result<Next, Error>;

    /// A task has ended. By default this is ignored.
    ///
    /// # Errors
    /// Any; it ends the simulation.
    fn finished(&mut self, _task: TaskId, _now: u64) -> Result<(), Error> {
        Ok(())
    }

    /// A server is gone, and the tasks that it was running must be handed out again. This is
    /// called only under [`Incident::LostServer`](super::Incident::LostServer).
    ///
    /// # Errors
    /// Any; it ends the simulation. The default is [`Error::Unsupported`].
    fn lost(&mut self, _server: ServerId, _interrupted: &[TaskId], _now: u64) -> Result<(), Error> {
        Err(broken("it does not handle a lost server".to_owned()))
    }
}

pub(super) fn broken(reason: String) -> Error {
    Error::Unsupported { strategy: "the policy", reason }
}

impl Policy for Dispatcher {
    fn next_task(&mut self, server: ServerId, now: u64) -> Result<Next, Error> {
        Self::next_task(self, server, now)
    }

    fn finished(&mut self, task: TaskId, now: u64) -> Result<(), Error> {
        Self::finished(self, task, now)
    }

    fn lost(&mut self, server: ServerId, _: &[TaskId], now: u64) -> Result<(), Error> {
        self.lose_server(server, now).map(drop)
    }
}
