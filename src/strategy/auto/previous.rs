//! The plan that a re-plan starts from.

use crate::engine::table::{Anchor, NOWHERE, Table};
use crate::model::{Error, Instance, ServerId};

/// Where the tasks of a new instance ran before, for [`Auto::replan`](super::Auto::replan).
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Previous {
    servers: Vec<Option<ServerId>>,
    slots: Option<Vec<Option<usize>>>,
    sizes: Option<Vec<u64>>,
    pub(super) makespan: Option<u64>,
}

impl Previous {
    /// One entry for each task of the *new* instance, in order, naming a server of that instance.
    /// `None` is a new task, or one whose server is gone.
    pub fn new(servers: impl IntoIterator<Item = Option<ServerId>>) -> Self {
        Self { servers: servers.into_iter().collect(), slots: None, sizes: None, makespan: None }
    }

    /// The makespan that the previous plan had on its own instance. With it, re-planning can tell
    /// that durations have changed, and then need not run a fresh solve for comparison.
    pub fn makespan(self, makespan: u64) -> Self {
        Self { makespan: Some(makespan), ..self }
    }

    /// The slot that each task had on its server. A task without one, or whose slot is gone, gets
    /// the server's earliest. A change of slot does not count as a move.
    pub fn slots(self, slots: impl IntoIterator<Item = Option<usize>>) -> Self {
        Self { slots: Some(slots.into_iter().collect()), ..self }
    }

    /// What it costs to move each task, in any unit, such as the bytes of a shard. This is what
    /// [`SmallMoves`](crate::Preference::SmallMoves) counts; by default it counts durations.
    pub fn sizes(self, sizes: impl IntoIterator<Item = u64>) -> Self {
        Self { sizes: Some(sizes.into_iter().collect()), ..self }
    }

    pub(super) fn table<'a>(&self, instance: &'a Instance) -> Result<Table<'a>, Error> {
        let (slots, sizes) = (self.slots.as_ref(), self.sizes.as_ref());
        let counts = [Some(self.servers.len()), slots.map(Vec::len), sizes.map(Vec::len)];
        counts.into_iter().flatten().try_for_each(|count| instance.check_task_count(count))?;
        self.servers.iter().flatten().try_for_each(|&server| instance.server(server).map(drop))?;
        Ok(Table::new(instance).anchored(|task| {
            let slot = slots.and_then(|slots| u32::try_from(slots[task.index()]?).ok());
            Anchor {
                server: self.servers[task.index()].map_or(NOWHERE, |server| server.index() as u32),
                slot: slot.unwrap_or(NOWHERE),
                size: sizes.map_or(task.size(), |sizes| sizes[task.index()]),
            }
        }))
    }
}
