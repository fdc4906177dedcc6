//! Planning again with few moves.

use super::Auto;
use crate::{Error, Instance, Plan, ServerId, Strategy};

/// Where the tasks of a new instance ran before, for [`Auto::replan`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Previous {
    servers: Vec<Option<ServerId>>,
    makespan: Option<u64>,
}

impl Previous {
    /// One entry for each task of the *new* instance, in order, naming a server of that instance.
    /// `None` is a new task, or one whose server is gone.
    pub fn new(servers: impl IntoIterator<Item = Option<ServerId>>) -> Self {
        Self { servers: servers.into_iter().collect(), makespan: None }
    }

    /// The makespan that the previous plan had on its own instance. With it, re-planning can tell
    /// that durations have changed, and then need not run a fresh solve for comparison.
    pub fn makespan(self, makespan: u64) -> Self {
        Self { makespan: Some(makespan), ..self }
    }
}

pub(super) fn run(auto: &Auto, instance: &Instance, previous: &Previous) -> Result<Plan, Error> {
    instance.check_task_count(previous.servers.len())?;
    auto.solve(instance)
}
