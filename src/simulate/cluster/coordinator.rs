//! Puts the crate's own coordinator on the simulated cluster.

use super::{Action, Ending, Policy, Rates, Scenario, Source};
use crate::dispatch::{self, Attempt, Coordinator, Job, Network, Work};
use crate::model::{Error, Server, ServerId, Task, TaskId};
use std::time::Duration;

impl Scenario {
    /// A coordinator that has this scenario's hosts, and its tasks as one job. It is told `rates`,
    /// which need not be the true ones. It is a [`Policy`].
    ///
    /// # Errors
    /// The coordinator refuses a rate, the job or a task.
    pub fn coordinator(
        &self,
        rates: Rates,
        job: Job,
    ) -> Result<Coordinator<TaskId, ServerId>, Error> {
        let (mut coordinator, now) = (Coordinator::new(), Duration::ZERO);
        let mut network = if rates.store { Network::new().store() } else { Network::new() };
        network = rates.disk.into_iter().fold(network, Network::disk);
        network = rates.port.into_iter().fold(network, Network::port);
        coordinator.set_network(rates.link.into_iter().fold(network, Network::link))?;
        for (host, &slots) in self.slots().iter().enumerate() {
            coordinator.add_server(ServerId::new(host), Server::new().slots(slots), now)?;
        }
        let job = coordinator.add_job(job, now)?;
        for (index, task) in self.tasks().iter().enumerate() {
            let work = Work::from(Task::new(task.estimate)).after(task.parents.iter().copied());
            let work = task.reads.iter().fold(work, |work, read| match &read.source {
                Source::Holders(holders) => work.reads(read.bytes, holders.iter().copied()),
                Source::OutputOf(parent) => work.reads_output_of(*parent, read.bytes),
            });
            coordinator.add_task(job, TaskId::new(index), work, now)?;
        }
        Ok(coordinator)
    }
}

impl Policy for Coordinator<TaskId, ServerId> {
    type Attempt = Attempt;

    fn poll(&mut self, now: Duration) -> Result<Option<Action<Attempt>>, Error> {
        loop {
            return Ok(match Self::poll(self, now)? {
                Some(dispatch::Action::Start { attempt, task, server, .. }) => {
                    Some(Action::Start(attempt, task, server))
                }
                Some(dispatch::Action::Stop { attempt, .. }) => Some(Action::Stop(attempt)),
                Some(_) => continue,
                None => None,
            });
        }
    }

    fn ended(&mut self, attempt: Attempt, ending: Ending, now: Duration) -> Result<(), Error> {
        match ending {
            Ending::Finished => self.finished(attempt, now),
            Ending::Failed => self.failed(attempt, now),
            Ending::Stopped => self.stopped(attempt, now),
        }
    }

    fn next_wake(&self) -> Option<Duration> {
        Self::next_wake(self)
    }
}
