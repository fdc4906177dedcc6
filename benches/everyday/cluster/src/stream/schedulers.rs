//! The two schedulers of a stream.

use super::load::{Item, Load, PORT, SLOTS};
use anyhow::Result;
use locsched::dispatch::{Action, Attempt, Coordinator, Job, JobId, Network, Work};
use locsched::{Server, ServerId, Task};
use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

pub trait Scheduler {
    type Attempt: Copy + Ord;

    /// Tasks are numbered in the order of their arrival.
    fn add(&mut self, task: u64, item: &Item, now: Duration) -> Result<()>;
    fn poll(&mut self, now: Duration) -> Result<Option<(Self::Attempt, u64, ServerId)>>;
    fn finished(&mut self, attempt: Self::Attempt, now: Duration) -> Result<()>;
    fn next_wake(&self) -> Option<Duration>;
}

pub struct Coordinated {
    coordinator: Coordinator<u64, ServerId>,
    jobs: Vec<JobId>,
    in_bytes: bool,
}

impl Coordinated {
    pub fn new(load: Load) -> Result<Self> {
        let (mut coordinator, now) = (Coordinator::new(), Duration::ZERO);
        if load.inputs > 0 {
            coordinator.set_network(Network::new().port(PORT * SLOTS as f64))?;
        }
        for server in 0..load.servers {
            coordinator.add_server(ServerId::new(server), Server::new().slots(SLOTS), now)?;
        }
        let jobs = (0..load.jobs).map(|_| coordinator.add_job(Job::new(), now));
        Ok(Self { jobs: jobs.collect::<Result<_, _>>()?, coordinator, in_bytes: load.inputs > 0 })
    }
}

impl Scheduler for Coordinated {
    type Attempt = Attempt;

    fn add(&mut self, key: u64, item: &Item, now: Duration) -> Result<()> {
        let task = Task::new(item.estimate);
        let work = if self.in_bytes {
            let inputs = item.holders.iter().map(|holders| holders.iter().copied());
            inputs.fold(Work::from(task), |work, holders| work.reads(item.bytes_each, holders))
        } else {
            task.replicas(item.holders[0].iter().copied()).transfer(item.transfer()).into()
        };
        self.coordinator.add_task(self.jobs[key as usize % self.jobs.len()], key, work, now)?;
        Ok(())
    }

    fn poll(&mut self, now: Duration) -> Result<Option<(Attempt, u64, ServerId)>> {
        while let Some(action) = self.coordinator.poll(now)? {
            if let Action::Start { attempt, task, server, .. } = action {
                return Ok(Some((attempt, task, server)));
            }
        }
        Ok(None)
    }

    fn finished(&mut self, attempt: Attempt, now: Duration) -> Result<()> {
        Ok(self.coordinator.finished(attempt, now)?)
    }

    fn next_wake(&self) -> Option<Duration> {
        self.coordinator.next_wake()
    }
}

/// An idle server takes its oldest local task, or else the oldest of any.
pub struct PlainQueue {
    pending: BTreeSet<u64>,
    /// Tasks that have started are dropped when they come to the front.
    local: Vec<VecDeque<u64>>,
    idle_slots: Vec<usize>,
    idle_servers: BTreeSet<ServerId>,
    /// The servers that may have both an idle slot and a local task.
    to_ask: VecDeque<ServerId>,
}

impl PlainQueue {
    pub fn new(load: Load) -> Self {
        Self {
            pending: BTreeSet::new(),
            local: vec![VecDeque::new(); load.servers],
            idle_slots: vec![SLOTS; load.servers],
            idle_servers: (0..load.servers).map(ServerId::new).collect(),
            to_ask: VecDeque::new(),
        }
    }

    fn take_local(&mut self) -> Option<(u64, ServerId)> {
        while let Some(server) = self.to_ask.pop_front() {
            while self.idle_slots[server.index()] > 0
                && let Some(task) = self.local[server.index()].pop_front()
            {
                if self.pending.remove(&task) {
                    self.to_ask.push_back(server);
                    return Some((task, server));
                }
            }
        }
        None
    }

    fn take_any(&mut self) -> Option<(u64, ServerId)> {
        let &server = self.idle_servers.first()?;
        Some((self.pending.pop_first()?, server))
    }
}

impl Scheduler for PlainQueue {
    type Attempt = ServerId;

    fn add(&mut self, task: u64, item: &Item, _: Duration) -> Result<()> {
        self.pending.insert(task);
        for &holder in item.holders.iter().flatten() {
            self.local[holder.index()].push_back(task);
            self.to_ask.push_back(holder);
        }
        Ok(())
    }

    fn poll(&mut self, _: Duration) -> Result<Option<(ServerId, u64, ServerId)>> {
        let Some((task, server)) = self.take_local().or_else(|| self.take_any()) else {
            return Ok(None);
        };
        self.idle_slots[server.index()] -= 1;
        if self.idle_slots[server.index()] == 0 {
            self.idle_servers.remove(&server);
        }
        Ok(Some((server, task, server)))
    }

    fn finished(&mut self, server: ServerId, _: Duration) -> Result<()> {
        self.idle_slots[server.index()] += 1;
        self.idle_servers.insert(server);
        self.to_ask.push_back(server);
        Ok(())
    }

    fn next_wake(&self) -> Option<Duration> {
        None
    }
}
