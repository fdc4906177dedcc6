//! What a coordinator can be asked. The answers are as of the latest call.

use super::Coordinator;
use crate::dispatch::core::Standing;
use crate::dispatch::{Counts, JobId, Network, Reason, Speed};
use crate::model::Error;
use std::borrow::Borrow;
use std::time::Duration;

impl<T: Ord + Clone, S: Ord + Clone> Coordinator<T, S> {
    /// When a job's last task is expected to end, if no more work arrives. `None` if it has no
    /// tasks. Stranded tasks do not count.
    ///
    /// This takes time in proportion to all tasks and servers, so it is for a display.
    pub fn expected_end(&self, job: JobId) -> Option<Duration> {
        self.core.expected_end(job).map(Duration::from_nanos)
    }

    /// Why a task is not running, or `None` if it is.
    ///
    /// # Errors
    /// [`Error::UnknownTask`] if it has ended, or was never added.
    pub fn why_waiting<Q>(&self, task: &Q) -> Result<Option<Reason<T, S>>, Error<T, S>>
    where
        T: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<T>> + ?Sized,
    {
        let name = |server| self.places.keyed().key(server).clone();
        Ok(self.core.reason(self.task(task)?).map(|reason| match reason {
            Reason::Parent { parent } => Reason::Parent { parent: self.tasks.key(parent).clone() },
            Reason::Poll => Reason::Poll,
            Reason::Slot { server } => Reason::Slot { server: name(server) },
            Reason::Memory { server } => Reason::Memory { server: name(server) },
            Reason::Network { server } => Reason::Network { server: name(server) },
            Reason::Limits => Reason::Limits,
            Reason::NoServer => Reason::NoServer,
        }))
    }

    /// The ready tasks that no live server can take, oldest first. They go back by themselves when
    /// one can.
    pub fn stranded(&self) -> impl ExactSizeIterator<Item = &T> {
        self.core.stranded().map(|task| self.tasks.key(task))
    }

    /// Figures for your metrics, in constant time.
    pub fn counts(&self) -> Counts {
        self.core.counts()
    }

    /// What has been learned about each server, sorted by key. To start a new coordinator or a
    /// fixed plan from it, give each server its [`slowdown`](Speed::slowdown).
    pub fn speeds(&self) -> impl Iterator<Item = (&S, Speed)> {
        let servers = &self.core.facts().servers;
        let known =
            self.places.keyed().iter().filter(|&(_, it)| servers.standing(it) != Standing::Absent);
        known.map(|(key, server)| (key, self.core.speed(server)))
    }

    /// The rates as they are now believed to be, for [`set_network`](Self::set_network) after a
    /// restart, or for the transfer times of a fixed plan.
    ///
    /// Only what has held reads up can be measured. A rate that never has is still about the one
    /// that you gave, or a guess.
    pub fn network(&self) -> Network {
        self.core.network()
    }
}
