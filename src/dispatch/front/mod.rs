//! One job on a coordinator, for callers whose slots ask for work.

mod dispatcher;
mod keyed;
mod settings;

pub use dispatcher::{Dispatcher, Next};
pub use keyed::KeyedDispatcher;
pub use settings::Settings;

use super::{Attempt, Coordinator, JobId, Speed, Worker};
use crate::model::{Error, Instance, Server, Task, Work};
use std::borrow::Borrow;
use std::cmp::Reverse;
use std::time::Duration;

/// What both dispatchers are made of. After each change it plans at once, since no poll follows.
#[derive(Clone, Debug)]
struct Front<T, S> {
    coordinator: Coordinator<T, S>,
    job: JobId,
    /// The servers' places, in the order in which they were added.
    servers: Vec<usize>,
}

impl<T: Ord + Clone, S: Ord + Clone> Front<T, S> {
    /// `plan` is as [`Settings::first_lanes`] gives it. `servers` and `tasks` are the instance's, by
    /// key, and each server comes with its rack if that has a key.
    fn new(
        instance: &Instance,
        (settings, (lanes, keeps_plan)): (&Settings, (Vec<u32>, bool)),
        servers: impl Iterator<Item = (S, Option<S>)>,
        tasks: impl Iterator<Item = (T, Task<S>)>,
    ) -> Result<Self, Error<T, S>> {
        let mut coordinator = Coordinator::new();
        coordinator.set_penalty(instance.penalty())?;
        let job = coordinator.add_any_job(settings.job(), Duration::ZERO)?;
        let mut front = Self { coordinator, job, servers: Vec::new() };
        for (view, (key, rack)) in instance.servers().zip(servers) {
            let server = Server { rack: view.rack().filter(|_| rack.is_none()), ..view.into() };
            let loads = instance.lane_loads(view.id().index()).to_vec();
            front.join(key, Worker { rack, loads, ..server.into() }, Duration::ZERO)?;
        }
        for (key, task) in tasks {
            // Groups and needs that cannot matter have got past the settings.
            let task =
                task.with_extras(|extras| (extras.groups, extras.needs) = Default::default());
            front.coordinator.add_task(job, key, task, Duration::ZERO)?;
        }
        let plan = front.starts(instance, &lanes);
        front.coordinator.core_mut().follow(&plan, keeps_plan);
        Ok(front)
    }

    /// Each task's server, and its start there if each slot runs its longest task first.
    fn starts(&self, instance: &Instance, lanes: &[u32]) -> Vec<(usize, f64)> {
        let server = |task: usize| instance.server_of_lane(lanes[task] as usize);
        let pair = |task: usize| instance.task_at(task).pair(server(task)).unwrap_or_default();
        let mut plan: Vec<_> =
            (0..lanes.len()).map(|task| (self.servers[server(task)], 0.0)).collect();
        if instance.has_slots() {
            let delay = instance.delay((0..lanes.len()).filter(|&task| pair(task).remote).count());
            let mut order: Vec<_> = (0..lanes.len())
                .map(|task| (Reverse(pair(task).with_delay(delay)), task))
                .collect();
            order.sort_unstable();
            let mut ends: Vec<_> =
                (0..instance.lane_count()).map(|it| instance.lane_load(it)).collect();
            for (Reverse(time), task) in order {
                plan[task].1 = ends[lanes[task] as usize] as f64;
                ends[lanes[task] as usize] += time;
            }
        }
        plan
    }

    fn join(&mut self, key: S, worker: Worker<S>, now: Duration) -> Result<(), Error<T, S>> {
        if self.coordinator.server(&key).is_ok() {
            return Err(Error::RepeatedServer { server: key });
        }
        self.coordinator.add_server(key.clone(), worker, now)?;
        self.servers.push(self.coordinator.server(&key)?);
        Ok(())
    }

    fn settled<R>(&mut self, result: Result<R, Error<T, S>>) -> Result<R, Error<T, S>> {
        result.inspect(|_| self.coordinator.core_mut().settle())
    }

    fn next_task<Q>(&mut self, key: &Q, now: Duration) -> Result<Next<T>, Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        let (server, now) = (self.coordinator.server(key)?, self.coordinator.check_time(now)?);
        let facts = self.coordinator.parts().0.facts();
        let slots = facts.servers.slots(server);
        if facts.runs.on(server).len() == slots {
            return Err(Error::NoIdleSlot { server: key.to_owned().into(), slots });
        }
        if self.unfinished() > 0 && self.unfinished() == self.coordinator.stranded().len() {
            return Err(Error::Stranded { tasks: self.coordinator.stranded().cloned().collect() });
        }
        let core = self.coordinator.core_mut();
        core.advance(now);
        core.free_slot(server);
        if let Some(task) = core.serve(server).and_then(|run| core.facts().runs.task(run)) {
            return Ok(Next::Run(self.coordinator.parts().1.key(task).clone()));
        }
        let until = core.has_work_for(server).then(|| core.wait_end());
        core.expect_ask(server, until);
        Ok(until.map_or(Next::Done, Next::wait_until))
    }

    /// `None` if the task has ended, or was never added.
    fn attempt<Q: Ord + ?Sized>(&self, key: &Q) -> Option<Result<Attempt, Error<T, S>>>
    where
        T: Borrow<Q>,
    {
        let (core, tasks, _) = self.coordinator.parts();
        let (task, facts) = (tasks.find(key)?, core.facts());
        let attempt = facts.tasks.runs(task).next().map(|run| Attempt(facts.runs.attempt(run)));
        Some(attempt.ok_or_else(|| Error::NotRunning { task: tasks.key(task).clone() }))
    }

    fn finished(&mut self, attempt: Attempt, now: Duration) -> Result<(), Error<T, S>> {
        let result = self.coordinator.finished(attempt, now);
        self.settled(result)
    }

    fn failed(&mut self, attempt: Attempt, now: Duration) -> Result<(), Error<T, S>> {
        let result = self.coordinator.failed(attempt, now);
        self.settled(result)
    }

    fn give_up(&mut self, task: &T, now: Duration) -> Result<(), Error<T, S>> {
        let attempt = self.attempt(task).and_then(Result::ok);
        self.coordinator.cancel_task(task, now)?;
        let result = attempt.map_or(Ok(()), |attempt| self.coordinator.stopped(attempt, now));
        self.settled(result)
    }

    fn add_task(&mut self, key: T, task: Task<S>, now: Duration) -> Result<(), Error<T, S>> {
        self.coordinator.check_time(now)?;
        if !task.group_names().is_empty() || !task.need_list().is_empty() {
            let reason = "it knows no groups or needs; a Coordinator has groups and memory";
            return Err(Error::Unsupported {
                strategy: "the dispatcher",
                reason: reason.to_owned(),
            });
        }
        self.check_servers(&key, &task)?;
        let result = self.coordinator.add_task(self.job, key, task, now);
        self.settled(result)
    }

    /// As a builder does, this refuses a task that none of the servers so far could ever run.
    fn check_servers(&self, key: &T, task: &Task<S>) -> Result<(), Error<T, S>> {
        let (core, _, places) = self.coordinator.parts();
        let mut racks = task.extras.iter().flat_map(|extras| extras.racks());
        if let Some(rack) = racks.find(|rack| places.numbered().find(rack).is_none()) {
            return Err(Error::ForeignRack { rack, task: key.clone() });
        }
        let racks = task.extras.iter().flat_map(|extras| &extras.exclude_racks);
        let excluded = task.exclude.iter().filter_map(|key| places.keyed().find(key));
        let excluded = excluded.chain(racks.filter_map(|rack| places.numbered().find(rack)));
        let mut excluded: Vec<_> = excluded.map(|place| place as u32).collect();
        excluded.sort_unstable();
        let is_allowed = |server| !core.facts().servers.is_among(server, &excluded);
        let is_rack =
            |key| places.keyed().find(key).is_some_and(|it| core.facts().servers.is_rack(it));
        let can_run = match &task.work {
            Work::Duration(_) => self.servers.iter().copied().any(is_allowed),
            // The coordinator has a better error for a duration on a rack.
            Work::PerServer(row) => row
                .iter()
                .any(|(key, _)| is_rack(key) || self.coordinator.server(key).is_ok_and(is_allowed)),
        };
        if can_run { Ok(()) } else { Err(Error::NowhereToRun { task: key.clone() }) }
    }

    fn add_server(&mut self, key: S, worker: Worker<S>, now: Duration) -> Result<(), Error<T, S>> {
        let result = self.join(key, worker, now);
        self.settled(result)
    }

    fn change_servers<R>(
        &mut self,
        change: impl FnOnce(&mut Coordinator<T, S>) -> Result<R, Error<T, S>>,
    ) -> Result<R, Error<T, S>> {
        let result = change(&mut self.coordinator);
        self.settled(result)
    }

    fn unfinished(&self) -> usize {
        self.coordinator.parts().0.facts().tasks.len()
    }

    fn expected_end(&self) -> u64 {
        let core = self.coordinator.parts().0;
        core.expected_end(self.job).unwrap_or(core.facts().now)
    }

    fn speeds(&self) -> impl ExactSizeIterator<Item = (&S, Speed)> {
        let (core, _, places) = self.coordinator.parts();
        self.servers.iter().map(|&server| (places.keyed().key(server), core.speed(server)))
    }
}
