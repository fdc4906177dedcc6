//! Collects servers and tasks, and checks them.

use super::id::Origin;
use super::task::Work;
use super::{Delay, Lists, Slowdown};
use crate::model::{
    Error, Instance, Penalty, Server, ServerId, ServerView, Task, TaskId, TaskView,
};
use std::mem;

/// Ids are 32 bits wide, and the search keeps two of those bits for itself.
const MOST_IDS: usize = 1 << 30;

/// Builds an [`Instance`]. Mistakes are reported once, by [`build`](Self::build).
#[derive(Clone, Debug)]
pub struct InstanceBuilder {
    /// The tasks so far. Its servers and delay are set by `build`.
    draft: Instance,
    servers: Vec<Server>,
    penalty: Penalty,
    /// The highest server that any task names, and the first task to name it.
    highest_named: Option<(ServerId, TaskId)>,
    first_flaw: Option<(TaskId, Flaw)>,
}

#[derive(Clone, Copy, Debug)]
enum Flaw {
    Foreign(ServerId),
    RepeatedDuration(ServerId),
    EmptyRow,
}

impl Default for InstanceBuilder {
    fn default() -> Self {
        let draft = Instance {
            origin: Origin::fresh(),
            servers: Vec::new(),
            sizes: Vec::new(),
            transfers: Vec::new(),
            needs_data: Vec::new(),
            replicas: Lists::default(),
            excluded: Lists::default(),
            row_servers: Lists::default(),
            row_times: Vec::new(),
            delay: Delay::Table(Vec::new()),
            most_remote: 0,
        };
        let penalty = Penalty::none();
        Self { draft, servers: Vec::new(), penalty, highest_named: None, first_flaw: None }
    }
}

impl InstanceBuilder {
    /// Adds a server.
    pub fn add_server(&mut self, server: Server) -> ServerId {
        self.servers.push(server);
        ServerId::issued(self.servers.len() - 1, self.draft.origin)
    }

    /// Adds a task.
    pub fn add_task(&mut self, task: Task) -> TaskId {
        let Task { work, replicas, transfer, mut exclude } = task;
        let id = TaskId::issued(self.draft.task_count(), self.draft.origin);
        let index = |server: ServerId| server.index() as u32;

        self.draft.transfers.push(transfer);
        self.draft.needs_data.push(replicas.is_some());
        let mut replicas = replicas.unwrap_or_default();
        for servers in [&mut replicas, &mut exclude] {
            servers.iter().for_each(|&server| self.note_server(server, id));
            servers.sort_unstable();
            servers.dedup();
        }
        self.draft.replicas.append(id.index(), replicas.into_iter().map(index));

        match work {
            Work::Duration(duration) => {
                self.draft.sizes.push(duration);
                self.draft.excluded.append(id.index(), exclude.into_iter().map(index));
            }
            Work::PerServer(mut row) => {
                row.iter().for_each(|&(server, _)| self.note_server(server, id));
                row.sort_unstable();
                if let Some(twice) = row.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                    self.first_flaw.get_or_insert((id, Flaw::RepeatedDuration(twice[0].0)));
                }
                row.retain(|(server, _)| exclude.binary_search(server).is_err());
                if row.is_empty() {
                    self.first_flaw.get_or_insert((id, Flaw::EmptyRow));
                }
                let times = row.iter().map(|&(_, time)| time);
                self.draft.sizes.push(times.clone().min().unwrap_or(0));
                self.draft.row_times.extend(times);
                self.draft.row_servers.append(id.index(), row.iter().map(|entry| index(entry.0)));
            }
        }
        id
    }

    /// Sets the penalty. The default is [`Penalty::none`].
    #[must_use]
    pub fn penalty(self, penalty: Penalty) -> Self {
        Self { penalty, ..self }
    }

    /// Checks everything that was added, and returns the instance.
    ///
    /// # Errors
    /// An [`Error`] that names the culprit: a foreign id, a task that may run nowhere, a bad
    /// slowdown, a falling penalty, or times that could overflow. Whether task limits leave room
    /// for a plan is found out by solving.
    pub fn build(mut self) -> Result<Instance, Error> {
        self.check_references()?;
        let servers = self.servers.iter().enumerate().map(|(index, server)| view(index, server));
        self.draft.servers = servers.collect::<Result<_, _>>()?;
        self.draft.most_remote =
            self.draft.tasks().filter(|&task| self.can_be_remote(task)).count();
        self.draft.delay = mem::take(&mut self.penalty).resolve(self.draft.most_remote)?;
        check_overflow(&self.draft)?;
        Ok(self.draft)
    }

    fn note_server(&mut self, server: ServerId, task: TaskId) {
        if !self.draft.origin.admits(server.origin) {
            self.first_flaw.get_or_insert((task, Flaw::Foreign(server)));
        }
        if self.highest_named.is_none_or(|(highest, _)| server > highest) {
            self.highest_named = Some((server, task));
        }
    }

    fn check_references(&self) -> Result<(), Error> {
        let counts =
            [("the task count", self.draft.task_count()), ("the server count", self.servers.len())];
        if let Some((name, count)) = counts.into_iter().find(|&(_, count)| count >= MOST_IDS) {
            return Err(Error::OutOfRange {
                name,
                value: count.to_string(),
                expected: "below 2^30",
            });
        }
        let unknown = self.highest_named.filter(|(server, _)| server.index() >= self.servers.len());
        match self.first_flaw.or(unknown.map(|(server, task)| (task, Flaw::Foreign(server)))) {
            Some((task, Flaw::Foreign(server))) => {
                Err(Error::ForeignServer { server, task: Some(task) })
            }
            Some((task, Flaw::RepeatedDuration(server))) => {
                Err(Error::RepeatedDuration { task, server })
            }
            Some((task, Flaw::EmptyRow)) => Err(Error::NowhereToRun { task }),
            None => match self.draft.tasks().find(|t| t.excluded().len() == self.servers.len()) {
                Some(task) => Err(Error::NowhereToRun { task: task.id() }),
                None => Ok(()),
            },
        }
    }

    fn can_be_remote(&self, task: TaskView) -> bool {
        let (listed, _) = task.row();
        if !listed.is_empty() {
            return listed.iter().any(|&server| task.is_remote(server as usize));
        }
        let barred_away = task.excluded().iter().filter(|&&s| task.is_remote(s as usize)).count();
        task.needs_data() && task.homes().len() + barred_away < self.servers.len()
    }
}

fn view(index: usize, server: &Server) -> Result<ServerView, Error> {
    let id = ServerId::new(index);
    if server.load > Instance::MAX_LOAD {
        return Err(Error::ServerOverflow { server: id });
    }
    let Some(slowdown) = Slowdown::new(server.slowdown) else {
        return Err(Error::BadSlowdown { server: id, slowdown: server.slowdown });
    };
    Ok(ServerView {
        id,
        load: server.load,
        slowdown,
        limit: server.max_tasks.unwrap_or(usize::MAX),
    })
}

/// Piles every task, at its slowest, on the busiest server. If that fits, every load does.
fn check_overflow(instance: &Instance) -> Result<(), Error> {
    let slowest = instance.servers().map(|server| server.slowdown).fold(Slowdown::ONE, Ord::max);
    let mut worst = instance.servers().map(|server| server.load).max().unwrap_or(0);
    for task in instance.tasks() {
        let longest = task.row().1.iter().copied().max();
        let longest = longest.unwrap_or_else(|| slowest.apply(task.size()));
        worst = worst.saturating_add(longest).saturating_add(task.transfer());
        if worst > Instance::MAX_LOAD {
            return Err(Error::TaskOverflow { task: task.id() });
        }
    }
    let remote_count = instance.most_remote;
    if instance.delay(remote_count).saturating_mul(remote_count as u64) > Instance::MAX_LOAD - worst
    {
        return Err(Error::PenaltyOverflow { remote_count });
    }
    Ok(())
}
