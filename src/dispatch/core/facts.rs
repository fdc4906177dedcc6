//! What is so, as against what is planned. The planner reads it, and never writes to it.

use super::ageing::Ageing;
use super::demand::Choice;
use super::health::Health;
use super::jobs::Jobs;
use super::learn::{Channel, Flows, Forecast, Learner};
use super::runs::Runs;
use super::servers::Servers;
use super::tasks::Tasks;
use crate::dispatch::JobId;
use crate::model::Unbounded;

/// Each part keeps its own invariants. [`Core`](super::Core) keeps them in step.
#[derive(Clone, Debug, Default)]
pub(in crate::dispatch) struct Facts {
    pub now: u64,
    pub servers: Servers,
    pub tasks: Tasks,
    pub runs: Runs,
    pub jobs: Jobs,
    pub(super) ageing: Ageing,
    pub(super) health: Health,
    pub(super) learner: Learner,
    pub(super) flows: Flows,
    pub(super) penalty: Unbounded,
}

impl Facts {
    pub fn job_of(&self, task: usize) -> JobId {
        self.jobs.id(self.tasks.job(task))
    }

    /// `None` where the task's own rules bar it. The place must be a server's.
    #[inline]
    pub(super) fn choice(&self, task: usize, server: usize) -> Option<Choice> {
        self.tasks.demand(task).choice(server, &self.servers)
    }

    /// How much a server is to be avoided for a task. Zero if it is not.
    #[inline]
    pub(super) fn aversion(&self, task: usize, server: usize) -> u8 {
        2 * u8::from(self.tasks.has_failed_on(task, server))
            + u8::from(self.health.is_paused(server))
    }

    pub(super) fn fits(&self, task: usize, server: usize) -> bool {
        self.tasks.demand(task).memory <= self.servers.free_memory(server)
    }

    /// A function is never asked about more remote tasks than there have been tasks.
    pub(super) fn delay(&self, remote_count: usize) -> f64 {
        self.penalty.at(remote_count.min(self.tasks.added() as usize)) as f64
    }

    pub(super) fn legs(&self, task: usize, choice: Choice) -> Vec<(Channel, f64)> {
        let around = (&self.servers, self.learner.rates(), self.now);
        self.flows.legs(self.tasks.demand(task), choice, around)
    }

    pub(super) fn forecast(&self, task: usize, choice: Choice) -> Forecast {
        if choice.near + choice.far == 0.0 {
            return Forecast::default();
        }
        self.flows.forecast(&self.legs(task, choice), self.learner.rates(), self.now)
    }
}
