//! Collects servers and tasks, and checks them.

use super::id::Origin;
use super::locality::Locality;
use super::rules::{Rules, RulesDraft};
use super::slots::Lanes;
use super::task::Work;
use super::{
    Delay, Error, Group, Instance, IntoTicks, Lists, Penalty, RackId, Server, ServerId, Task,
    TaskId, TaskView, rack, validate,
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
    /// For the servers that were given a load for each slot.
    slot_loads: Lists<u64>,
    rules: RulesDraft,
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
            lanes: Lanes::default(),
            racks: Lists::default(),
            sizes: Vec::new(),
            transfers: Vec::new(),
            needs_data: Vec::new(),
            replicas: Lists::default(),
            excluded: Lists::default(),
            row_servers: Lists::default(),
            row_times: Vec::new(),
            locality: Locality::default(),
            rules: Rules::default(),
            delay: Delay::Table(Vec::new()),
            function: None,
            most_remote: 0,
        };
        let penalty = Penalty::none();
        Self {
            draft,
            servers: Vec::new(),
            slot_loads: Lists::default(),
            rules: RulesDraft::default(),
            penalty,
            highest_named: None,
            first_flaw: None,
        }
    }
}

impl InstanceBuilder {
    /// Adds a server.
    pub fn add_server(&mut self, server: Server) -> ServerId {
        self.servers.push(server);
        ServerId::issued(self.servers.len() - 1, self.draft.origin)
    }

    /// Adds a server with a load for each of its [`slots`](Server::slots), in place of its one
    /// [`load`](Server::load).
    ///
    /// ```
    /// use locsched::{Instance, Server};
    ///
    /// let mut cluster = Instance::builder();
    /// let host = cluster.add_server_with_loads(Server::new().slots(3), [0, 12, 40]);
    /// assert_eq!(cluster.build()?.slot_loads(host)?, [0, 12, 40]);
    /// # Ok::<(), locsched::Error>(())
    /// ```
    pub fn add_server_with_loads(
        &mut self,
        server: Server,
        loads: impl IntoIterator<Item = impl IntoTicks>,
    ) -> ServerId {
        self.slot_loads.append(self.servers.len(), loads.into_iter().map(IntoTicks::into_ticks));
        self.add_server(Server { uneven: true, ..server })
    }

    /// Sets how much of a resource the [needs](Task::need) of a server's tasks may add up to.
    /// Without this call there is no limit.
    ///
    /// ```
    /// use locsched::{Assignment, Instance, Server, Task};
    ///
    /// let mut cluster = Instance::builder();
    /// let [small, large] = [Server::new(); 2].map(|server| cluster.add_server(server));
    /// cluster.set_capacity(small, "disk", 50);
    /// (0..2).for_each(|_| _ = cluster.add_task(Task::new(9).need("disk", 40)));
    /// let instance = cluster.build()?;
    ///
    /// assert!(instance.score(&Assignment::new(&instance, [small, large])?).is_ok());
    /// assert!(instance.score(&Assignment::new(&instance, [small, small])?).is_err());
    /// # Ok::<(), locsched::Error>(())
    /// ```
    pub fn set_capacity(&mut self, server: ServerId, resource: impl ToString, amount: u64) {
        self.rules.set_capacity(server, resource.to_string(), amount);
    }

    /// Adds a group, before or after the tasks that [name](Task::group) it.
    pub fn add_group(&mut self, name: impl ToString, group: Group) {
        self.rules.add_group(name.to_string(), group);
    }

    /// Adds a task.
    pub fn add_task(&mut self, task: Task) -> TaskId {
        let Task { work, replicas, transfer, mut exclude, extras } = task;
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

        if let Some(mut extras) = extras {
            let (groups, needs) = (mem::take(&mut extras.groups), mem::take(&mut extras.needs));
            self.rules.add_task(id.index(), groups, needs);
            let holders = extras.inputs.iter().flat_map(|input| &input.replicas);
            holders.for_each(|&server| self.note_server(server, id));
            self.draft.locality.append(id.index(), *extras);
        }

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

    /// As [`penalty`](Self::penalty), for a builder that you hold by `&mut`.
    pub fn set_penalty(&mut self, penalty: Penalty) {
        self.penalty = penalty;
    }

    /// Checks everything that was added, and returns the instance.
    ///
    /// # Errors
    /// An [`Error`] that names the culprit: a foreign id, a task that may run nowhere, a bad
    /// slowdown, a bad number of slots or of their loads, a rack with no server, a falling penalty,
    /// times that could overflow, an unknown or repeated group, a group with more tasks than its
    /// limits allow, or a need that no server holds. Whether the limits and capacities together
    /// leave room for a plan is found out by solving.
    pub fn build(mut self) -> Result<Instance, Error> {
        self.check_references()?;
        self.draft.servers = validate::servers(&self.servers, &self.slot_loads)?;
        self.draft.lanes = Lanes::new(&self.draft.servers, |server| self.slot_loads.get(server));
        self.draft.racks = rack::members(&self.draft.servers);
        self.check_racks()?;
        self.cut_racks_from_rows()?;
        Locality::resolve(&mut self.draft, 0);
        if let Some(task) = self.draft.tasks().find(|task| task.pair_count() == 0) {
            return Err(Error::NowhereToRun { task: task.id() });
        }
        mem::take(&mut self.rules).finish(&mut self.draft)?;
        let worst_load = validate::worst_load(&self.draft)?;
        self.draft.most_remote = self.draft.tasks().filter(|task| task.can_be_remote()).count();
        self.draft.function = self.penalty.function();
        self.draft.delay = mem::take(&mut self.penalty).resolve(self.draft.most_remote)?;
        validate::penalty(&self.draft, worst_load)?;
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
            None => Ok(()),
        }
    }

    fn check_racks(&self) -> Result<(), Error> {
        let draft = &self.draft;
        for task in draft.tasks().take(draft.locality.task_count()) {
            let is_empty = |&&rack: &&u32| draft.rack_members(rack as usize).is_empty();
            if let Some(&rack) = task.named_racks().find(is_empty) {
                return Err(Error::ForeignRack { rack: RackId(rack), task: task.id() });
            }
        }
        Ok(())
    }

    /// A row lists only where its task may run. Servers may be added after the task, so the racks
    /// that it excludes are cut last.
    fn cut_racks_from_rows(&mut self) -> Result<(), Error> {
        let draft = &self.draft;
        let needs_cut =
            |task: TaskView| task.duration().is_none() && !task.excluded_racks().is_empty();
        if !draft.tasks().take(draft.locality.excluded_racks.len()).any(needs_cut) {
            return Ok(());
        }
        let (mut sizes, mut row_times) = (draft.sizes.clone(), Vec::new());
        let (mut row_servers, mut excluded_racks) = (Lists::default(), Lists::default());
        for task in draft.tasks() {
            let (index, barred, (servers, times)) = (task.index, task.excluded_racks(), task.row());
            if servers.is_empty() {
                excluded_racks.append(index, barred.iter().copied());
                continue;
            }
            let row = servers.iter().copied().zip(times.iter().copied());
            let row = row.filter(|&(server, _)| !draft.stands_in(server as usize, barred));
            let times = row.clone().map(|(_, time)| time);
            sizes[index] = times.clone().min().ok_or(Error::NowhereToRun { task: task.id() })?;
            row_times.extend(times);
            row_servers.append(index, row.map(|(server, _)| server));
        }
        let draft = &mut self.draft;
        (draft.sizes, draft.row_times, draft.row_servers) = (sizes, row_times, row_servers);
        draft.locality.excluded_racks = excluded_racks;
        Ok(())
    }
}
