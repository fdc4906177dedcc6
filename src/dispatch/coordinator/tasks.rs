//! The calls about tasks and their groups.

use super::Coordinator;
use crate::dispatch::core::{Demand, Input, Parent, Rules};
use crate::dispatch::{Attempt, JobId, Work};
use crate::model::{self, Error, Extras, Group, Instance, IntoTicks, Task};
use std::borrow::Borrow;
use std::time::Duration;

impl<T: Ord + Clone, S: Ord + Clone> Coordinator<T, S> {
    /// Adds a [`Task`] or a [`Work`] to a job. It may name servers and racks that have yet to join.
    ///
    /// Its key must differ from that of every task, of any job, that has not ended.
    ///
    /// # Errors
    /// The key is in use; the job has been cancelled; a parent or a group is unknown; the task has
    /// two durations for a server, or none at all; a time overflows; or it has
    /// [needs](Task::need), which last for a whole plan, where [`Work::memory`] is meant.
    pub fn add_task(
        &mut self,
        job: JobId,
        key: T,
        task: impl Into<Work<T, S>>,
        now: Duration,
    ) -> Result<(), Error<T, S>> {
        let work = task.into();
        let parents = self.check_work(job, &key, &work)?;
        self.reach(now)?;
        let demand = self.resolve(work);
        let task = self.core.add_task(job, demand, &parents);
        self.tasks.insert(key, task);
        Ok(())
    }

    /// Adds a task that a server has been `running_for` some time, as after a restart, and returns
    /// its attempt. Adopt before the first poll, which would fill the slots.
    ///
    /// # Errors
    /// As [`add_task`](Self::add_task). Also if it waits for a parent, or the server is not live,
    /// has no slot left, or may not run it: then stop the task, and add it afresh.
    pub fn adopt(
        &mut self,
        job: JobId,
        key: T,
        task: impl Into<Work<T, S>>,
        server: S,
        running_for: Duration,
        now: Duration,
    ) -> Result<Attempt, Error<T, S>> {
        let (work, place) = (task.into(), self.server(&server)?);
        self.check_time(now)?;
        if !self.check_work(job, &key, &work)?.is_empty() {
            let reason = "a task that is running already cannot wait for a parent".to_owned();
            return Err(Error::Unsupported { strategy: "the coordinator", reason });
        }
        let (facts, running_for) = (self.core.facts(), running_for.into_ticks());
        let slots = facts.servers.slots(place);
        if running_for > Instance::MAX_LOAD {
            return Err(Error::TaskOverflow { task: key });
        }
        if facts.runs.on(place).len() == slots {
            return Err(Error::NoIdleSlot { server, slots });
        }
        let demand = self.resolve(work);
        if !self.core.allows(&demand, place) {
            self.core.discard(&demand);
            self.collect_news();
            return Err(Error::Forbidden { task: key, server });
        }
        self.reach(now)?;
        let task = self.core.add_task(job, demand, &[]);
        self.tasks.insert(key, task);
        let run = self.core.adopt(task, place, running_for);
        Ok(Attempt(self.core.facts().runs.attempt(run)))
    }

    /// Cancels a task and all its descendants. Their attempts are stopped, and teach nothing.
    ///
    /// # Errors
    /// [`Error::UnknownTask`] if it has ended, or was never added.
    pub fn cancel_task<Q>(&mut self, task: &Q, now: Duration) -> Result<(), Error<T, S>>
    where
        T: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<T>> + ?Sized,
    {
        let task = self.task(task)?;
        self.reach(now)?;
        self.core.cancel_task(task);
        self.collect_news();
        Ok(())
    }

    /// Adds a [`Group`], before the tasks that [join](Task::group) it.
    ///
    /// Its limits count its tasks that run or have finished. Each slot pays its set-up once, and
    /// again after its server is lost, or if the attempt that paid it did not finish.
    ///
    /// # Errors
    /// [`Error::RepeatedGroup`] if the name is in use.
    pub fn add_group(&mut self, name: impl ToString, group: Group<S>) -> Result<(), Error<T, S>> {
        let name = name.to_string();
        if self.groups.contains_key(&name) {
            return Err(Error::RepeatedGroup { group: name });
        }
        let ready = self.places.list(group.ready, group.ready_racks, &mut self.core);
        let [per_server, per_rack] =
            [group.max_per_server, group.max_per_rack].map(|it| it.unwrap_or(usize::MAX));
        let rules = Rules { setup: group.setup as f64, ready, per_server, per_rack };
        self.groups.insert(name, self.core.add_group(rules));
        Ok(())
    }

    /// Frees a group's name, and says whether there was such a group. The tasks that are in it keep
    /// its rules.
    pub fn remove_group(&mut self, name: impl ToString) -> bool {
        let group = self.groups.remove(&name.to_string());
        self.core.release_groups(group.as_slice());
        self.collect_news();
        group.is_some()
    }

    pub(super) fn task<Q>(&self, key: &Q) -> Result<usize, Error<T, S>>
    where
        T: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<T>> + ?Sized,
    {
        self.tasks.find(key).ok_or_else(|| Error::UnknownTask { task: key.to_owned().into() })
    }

    /// Returns the parents, each with the input that its output will be.
    fn check_work(
        &self,
        job: JobId,
        key: &T,
        work: &Work<T, S>,
    ) -> Result<Vec<Parent>, Error<T, S>> {
        self.check_job(job)?;
        if self.cancelled_jobs.contains(&job.number()) {
            return Err(Error::JobCancelled { job: job.number() });
        }
        if self.tasks.find(key).is_some() {
            return Err(Error::RepeatedTask { task: key.clone() });
        }
        self.check_task(key, &work.task)?;
        let mut outputs = 0..;
        let parents = work.parents.iter().map(|(parent, bytes)| {
            let unknown =
                || Error::UnknownParent { task: key.clone(), parent: Box::new(parent.clone()) };
            Ok((self.tasks.find(parent).ok_or_else(unknown)?, bytes.and_then(|_| outputs.next())))
        });
        parents.collect()
    }

    fn check_task(&self, key: &T, task: &Task<S>) -> Result<(), Error<T, S>> {
        if !task.need_list().is_empty() {
            let reason = "needs last for a whole plan; give a task's memory with Work::memory";
            return Err(Error::Unsupported {
                strategy: "the coordinator",
                reason: reason.to_owned(),
            });
        }
        if let Some(group) = task.group_names().iter().find(|&name| !self.groups.contains_key(name))
        {
            return Err(Error::UnknownGroup { task: key.clone(), group: group.clone() });
        }
        let longest = match &task.work {
            model::Work::Duration(duration) => *duration,
            model::Work::PerServer(row) => self.check_row(key, row)?,
        };
        let extras = task.extras.iter();
        let inputs = extras.clone().flat_map(|extras| &extras.inputs).map(|input| input.transfer);
        let transfers = extras.filter_map(|extras| extras.rack_transfer).chain([task.transfer]);
        if transfers.chain(inputs).fold(longest, u64::saturating_add) > Instance::MAX_LOAD {
            return Err(Error::TaskOverflow { task: key.clone() });
        }
        Ok(())
    }

    /// Returns the longest duration.
    fn check_row(&self, key: &T, row: &[(S, u64)]) -> Result<u64, Error<T, S>> {
        let servers = &self.core.facts().servers;
        let is_rack = |place| servers.is_rack(place);
        let mut listed: Vec<_> = row.iter().map(|(server, _)| server).collect();
        if let Some(&rack) =
            listed.iter().find(|&&it| self.places.keyed().find(it).is_some_and(is_rack))
        {
            return Err(Error::DurationOnRack { task: key.clone(), rack: rack.clone() });
        }
        listed.sort_unstable();
        if let Some(twice) = listed.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::RepeatedDuration { task: key.clone(), server: twice[0].clone() });
        }
        row.iter()
            .map(|&(_, time)| time)
            .max()
            .ok_or_else(|| Error::NowhereToRun { task: key.clone() })
    }

    /// The same work by places. Its first inputs are its parents' outputs.
    fn resolve(&mut self, Work { task, reads, parents, memory }: Work<T, S>) -> Demand {
        let Task { work, replicas, transfer, exclude, extras } = task;
        let Extras { replica_racks, exclude_racks, rack_transfer, inputs, groups, .. } =
            extras.map_or_else(Extras::default, |extras| *extras);
        let (places, core) = (&mut self.places, &mut self.core);
        let (size, mut row) = match work {
            model::Work::Duration(duration) => (duration, Vec::new()),
            model::Work::PerServer(row) => (
                row.iter().map(|&(_, time)| time).min().unwrap_or(0),
                row.into_iter()
                    .map(|(server, time)| (places.of_key(server, core), time as f32))
                    .collect(),
            ),
        };
        row.sort_unstable_by_key(|&(place, _)| place);

        let input = |transfer: u64, bytes: u64, holders, is_output| Input {
            transfer: transfer as f32,
            bytes: bytes as f32,
            holders,
            is_output,
        };
        let outputs = parents.iter().filter_map(|&(_, bytes)| bytes);
        let mut all: Vec<_> = outputs.map(|bytes| input(0, bytes, Box::default(), true)).collect();
        all.extend(reads.into_iter().map(|(bytes, holders)| {
            input(0, bytes, places.list(holders, Vec::new(), core), false)
        }));
        all.extend(inputs.into_iter().map(|it| {
            input(it.transfer, 0, places.list(it.replicas, it.replica_racks, core), false)
        }));
        let demand = Demand {
            size: size as f64,
            log_size: 0.0,
            is_untimed: false,
            row: row.into(),
            homes: replicas.map(|keys| places.list(keys, replica_racks, core)),
            transfer: transfer as f32,
            rack_transfer: rack_transfer.map(|time| time as f32),
            excluded: places.list(exclude, exclude_racks, core),
            inputs: all.into(),
            memory,
            groups: groups.iter().map(|name| self.groups[name]).collect(),
        };
        demand.sized()
    }
}
