//! What an assignment costs.

use super::{Assignment, Error, Instance, Lists, Pair, ServerId};

/// The load of one server or of one slot, split by cause. All times are ticks.
///
/// For a server with several slots, each field is the sum over them, or `u64::MAX` if that is more,
/// and [`total`](Self::total) is the end of the latest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ServerLoad {
    /// The work that it started with.
    pub initial: u64,
    /// The durations of its tasks that are not remote, with their inputs and rack transfers.
    pub local: u64,
    /// The durations and transfer times of its remote tasks, with their inputs.
    pub remote: u64,
    /// The penalty that its remote tasks pay.
    pub network_delay: u64,
    /// The set-ups of its tasks' groups.
    pub setup: u64,
    /// How many tasks it gets.
    pub task_count: usize,
    /// How many of those are remote.
    pub remote_count: usize,
    /// When its latest slot ends, if it has several.
    pub(crate) latest_slot: Option<u64>,
}

impl ServerLoad {
    /// When the server finishes.
    pub fn total(&self) -> u64 {
        self.latest_slot.unwrap_or_else(|| self.initial.saturating_add(self.added()))
    }

    /// The time that its tasks take between them.
    pub(crate) fn added(&self) -> u64 {
        [self.remote, self.network_delay, self.setup]
            .into_iter()
            .fold(self.local, u64::saturating_add)
    }

    fn idle(initial: u64) -> Self {
        Self { initial, ..Self::default() }
    }

    /// The load of a server with these slots.
    pub(crate) fn of_slots(slots: &[Self]) -> Self {
        let sum = |part: fn(&Self) -> u64| slots.iter().map(part).fold(0, u64::saturating_add);
        let count =
            |part: fn(&Self) -> usize| slots.iter().map(part).fold(0, usize::saturating_add);
        Self {
            initial: sum(|slot| slot.initial),
            local: sum(|slot| slot.local),
            remote: sum(|slot| slot.remote),
            network_delay: sum(|slot| slot.network_delay),
            setup: sum(|slot| slot.setup),
            task_count: count(|slot| slot.task_count),
            remote_count: count(|slot| slot.remote_count),
            latest_slot: slots.iter().map(Self::total).max().filter(|_| slots.len() > 1),
        }
    }

    #[inline]
    fn add(&mut self, pair: Pair) {
        self.task_count += 1;
        self.remote_count += usize::from(pair.remote);
        self.remote += if pair.remote { pair.time } else { 0 };
        self.local += if pair.remote { 0 } else { pair.time };
    }
}

/// The exact cost of an [`Assignment`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Score {
    makespan: u64,
    remote_count: usize,
    loads: Vec<ServerLoad>,
    /// For each server that has several slots.
    pub(crate) slot_loads: Lists<ServerLoad>,
}

impl Score {
    pub(crate) fn of(loads: Vec<ServerLoad>, slot_loads: Lists<ServerLoad>) -> Self {
        let makespan = loads.iter().map(ServerLoad::total).max().unwrap_or(0);
        let remote_count = loads.iter().map(|load| load.remote_count).sum();
        Self { makespan, remote_count, loads, slot_loads }
    }

    /// When the last server finishes.
    pub fn makespan(&self) -> u64 {
        self.makespan
    }

    /// When the last task ends: the makespan, without the slots that get no task.
    pub fn finish(&self) -> u64 {
        let slots = (0..self.loads.len()).flat_map(|server| self.slot_loads(ServerId::new(server)));
        slots.filter(|slot| slot.task_count > 0).map(ServerLoad::total).max().unwrap_or(0)
    }

    /// How many tasks run away from their data.
    pub fn remote_count(&self) -> usize {
        self.remote_count
    }

    /// Each server's load, in the order of the servers' ids.
    pub fn loads(&self) -> &[ServerLoad] {
        &self.loads
    }

    /// The load of each slot of a server; none for an id past the last server.
    pub fn slot_loads(&self, server: ServerId) -> &[ServerLoad] {
        match self.slot_loads.get(server.index()) {
            [] => self.loads.get(server.index()).map_or(&[], std::slice::from_ref),
            several => several,
        }
    }
}

impl Instance {
    /// Scores an assignment in exact integers.
    ///
    /// It may come from another instance of the same shape, say to see how a plan made from
    /// estimates does on the true durations.
    ///
    /// # Errors
    /// The assignment has the wrong shape, names a slot that its server lacks, or breaks an
    /// exclusion, a task limit, a group's limit or a capacity.
    pub fn score(&self, assignment: &Assignment) -> Result<Score, Error> {
        self.check_task_count(assignment.servers.len())?;
        assignment.check_slots(self, assignment.slots.iter().map(|&slot| slot as usize))?;
        let score = if self.has_slots() {
            if let Some((task, server)) = assignment.iter().find(|&(_, s)| self.server(s).is_err())
            {
                return Err(Error::ForeignServer { server, task: Some(task) });
            }
            let lanes = assignment.lanes(self);
            self.score_of_lanes(&self.fill_lanes(assignment, &lanes)?)
        } else {
            Score::of(self.fill_lanes(assignment, &assignment.servers)?, Lists::default())
        };
        for (load, server) in score.loads.iter().zip(&self.servers) {
            if load.task_count > server.limit {
                let (given, limit) = (load.task_count, server.limit);
                return Err(Error::OverLimit { server: server.id, given, limit });
            }
        }
        self.check_rules(&assignment.servers)?;
        Ok(score)
    }

    /// The load of each lane, when each task runs in its entry of `lanes`.
    fn fill_lanes(&self, assignment: &Assignment, lanes: &[u32]) -> Result<Vec<ServerLoad>, Error> {
        let mut loads: Vec<_> =
            (0..self.lane_count()).map(|lane| ServerLoad::idle(self.lane_load(lane))).collect();
        for ((task, server), &lane) in assignment.iter().zip(lanes) {
            let Some(load) = loads.get_mut(lane as usize) else {
                return Err(Error::ForeignServer { server, task: Some(task) });
            };
            let Some(pair) = self.task_at(task.index()).pair(server.index()) else {
                return Err(Error::Forbidden { task, server });
            };
            load.add(pair);
        }
        let delay = self.delay(loads.iter().map(|load| load.remote_count).sum());
        loads.iter_mut().for_each(|load| load.network_delay = delay * load.remote_count as u64);
        if self.has_setups() {
            self.pay_setups(lanes, &mut loads);
        }
        Ok(loads)
    }

    fn score_of_lanes(&self, lanes: &[ServerLoad]) -> Score {
        let (mut loads, mut slot_loads) =
            (Vec::with_capacity(self.server_count()), Lists::default());
        for server in 0..self.server_count() {
            let slots = &lanes[self.lanes_of(server)];
            loads.push(ServerLoad::of_slots(slots));
            if slots.len() > 1 {
                slot_loads.append(server, slots.iter().copied());
            }
        }
        Score::of(loads, slot_loads)
    }

    pub(crate) fn check_task_count(&self, given: usize) -> Result<(), Error> {
        let expected = self.task_count();
        if given == expected { Ok(()) } else { Err(Error::WrongTaskCount { given, expected }) }
    }
}
