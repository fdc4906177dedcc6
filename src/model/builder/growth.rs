//! An instance that takes more tasks and servers after it is built.

use super::{InstanceBuilder, MOST_IDS};
use crate::model::locality::Locality;
use crate::model::slots::Lanes;
use crate::model::task::Work;
use crate::model::{
    Error, Instance, Lists, RackId, Server, ServerId, Slowdown, Task, TaskId, rack, validate,
};
use std::ops::Deref;

/// Each addition is checked first, so one that is refused changes nothing.
///
/// Only single tasks are kept from overflow, not their sums: this is for looking up pairs and
/// delays, and must not be scored or solved.
#[derive(Clone, Debug)]
pub(crate) struct Growing {
    builder: InstanceBuilder,
    slowest: Slowdown,
    longest: u64,
}

impl Growing {
    pub(crate) fn new(instance: Instance) -> Self {
        let slowest = instance.servers().map(|s| s.slowdown).fold(Slowdown::ONE, Ord::max);
        let longest = instance.sizes.iter().copied().max().unwrap_or(0);
        Self {
            builder: InstanceBuilder { draft: instance, ..Default::default() },
            slowest,
            longest,
        }
    }

    pub(crate) fn add_server(&mut self, server: Server) -> Result<ServerId, Error> {
        let id = ServerId::issued(self.server_count(), self.origin);
        let named = |error: Error| error.with_keys(Some, |_| Some(id));
        let mut view = validate::servers(&[server], &Lists::default()).map_err(named)?[0];
        if self.lane_count() + view.slots() > Instance::MAX_SLOTS {
            return Err(Error::TooManySlots { server: id, slots: view.slots() });
        }
        if view.slowdown.apply(self.longest) > Instance::MAX_LOAD {
            return Err(Error::ServerOverflow { server: id });
        }
        view.id = ServerId::new(id.index());
        self.slowest = self.slowest.max(view.slowdown);

        let draft = &mut self.builder.draft;
        let servers = [&draft.servers[..], &[view]].concat();
        let loads = |server| if server == id.index() { &[][..] } else { draft.lane_loads(server) };
        draft.lanes = Lanes::new(&servers, loads);
        draft.racks = rack::members(&servers);
        draft.servers = servers;
        // Any task may be remote on the newcomer.
        draft.most_remote = draft.task_count();
        Ok(id)
    }

    pub(crate) fn add_task(&mut self, mut task: Task) -> Result<TaskId, Error> {
        let id = TaskId::issued(self.task_count(), self.origin);
        if id.index() >= MOST_IDS {
            let value = id.index().to_string();
            return Err(Error::OutOfRange {
                name: "the task count",
                value,
                expected: "below 2^30",
            });
        }
        if !(task.group_names().is_empty() && task.need_list().is_empty()) {
            let reason = "it does not honour groups or needs; Auto, Exact and Greedy do".to_owned();
            return Err(Error::Unsupported { strategy: "the dispatcher", reason });
        }
        self.check_names(&task, id)?;
        let longest = self.longest_allowed(&mut task, id)?;
        let extras = task.extras.iter();
        let inputs = extras.clone().flat_map(|extras| &extras.inputs).map(|input| input.transfer);
        let transfers = extras.filter_map(|extras| extras.rack_transfer).chain([task.transfer]);
        if transfers.chain(inputs).fold(longest, u64::saturating_add) > Instance::MAX_LOAD {
            return Err(Error::TaskOverflow { task: id });
        }

        self.builder.add_task(task);
        let draft = &mut self.builder.draft;
        Locality::resolve(draft, id.index());
        draft.most_remote += 1;
        self.longest = self.longest.max(draft.sizes[id.index()]);
        Ok(id)
    }

    fn check_names(&self, task: &Task, id: TaskId) -> Result<(), Error> {
        let row = match &task.work {
            Work::Duration(_) => &[][..],
            Work::PerServer(row) => row,
        };
        let mut listed: Vec<_> = row.iter().map(|&(server, _)| server).collect();
        let inputs = task.extras.iter().flat_map(|extras| &extras.inputs);
        let mut servers = (listed.iter().chain(task.replicas.iter().flatten()))
            .chain(&task.exclude)
            .chain(inputs.clone().flat_map(|input| &input.replicas));
        if let Some(&server) = servers.find(|&&server| self.server(server).is_err()) {
            return Err(Error::ForeignServer { server, task: Some(id) });
        }
        let mut racks = (task.extras.iter())
            .flat_map(|extras| extras.replica_racks.iter().chain(&extras.exclude_racks))
            .chain(inputs.flat_map(|input| &input.replica_racks));
        if let Some(&rack) = racks.find(|rack| self.rack_members(rack.index()).is_empty()) {
            return Err(Error::ForeignRack { rack, task: id });
        }
        listed.sort_unstable();
        match listed.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(twice) => Err(Error::RepeatedDuration { task: id, server: twice[0] }),
            None => Ok(()),
        }
    }

    /// The task's longest duration on any server. Cuts its row down to where it may run.
    fn longest_allowed(&self, task: &mut Task, id: TaskId) -> Result<u64, Error> {
        task.exclude.sort_unstable();
        let racks: &[RackId] = task.extras.as_ref().map_or(&[], |extras| &extras.exclude_racks);
        let allowed = |server: ServerId| {
            task.exclude.binary_search(&server).is_err()
                && self.servers[server.index()].rack.is_none_or(|rack| !racks.contains(&rack))
        };
        let longest = match &mut task.work {
            Work::Duration(duration) => {
                self.servers().any(|s| allowed(s.id)).then(|| self.slowest.apply(*duration))
            }
            Work::PerServer(row) => {
                row.retain(|&(server, _)| allowed(server));
                row.iter().map(|&(_, time)| time).max()
            }
        };
        longest.ok_or(Error::NowhereToRun { task: id })
    }
}

impl Deref for Growing {
    type Target = Instance;

    #[inline]
    fn deref(&self) -> &Instance {
        &self.builder.draft
    }
}
