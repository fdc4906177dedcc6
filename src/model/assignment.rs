//! Where each task runs.

use super::{Error, Instance, Pair, ServerId, TaskId};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A server for every task, and maybe one of its slots.
///
/// If the slots are left open, scoring deals each server's tasks, longest first, to its earliest
/// slot. The assignment of a [`Plan`](crate::Plan) never leaves them open.
///
/// ```
/// use locsched::{Assignment, Instance, Penalty, Server, Task};
///
/// let mut cluster = Instance::builder();
/// let [a, b] = [Server::new(); 2].map(|server| cluster.add_server(server));
/// cluster.add_task(Task::new(10).replicas([a]));
/// cluster.add_task(Task::new(10).replicas([a]).transfer(3));
/// let instance = cluster.penalty(Penalty::per_remote_task(2)).build()?;
///
/// let score = instance.score(&Assignment::new(&instance, [a, b])?)?;
/// assert_eq!((score.makespan(), score.remote_count()), (10 + 3 + 2, 1));
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    pub(crate) servers: Vec<u32>,
    /// Empty if they are left open, or if no server has several.
    pub(crate) slots: Vec<u32>,
}

impl Assignment {
    /// Puts the instance's tasks, in the order of their ids, on these servers.
    ///
    /// # Errors
    /// A server is foreign, or there is not one for each task. [`Instance::score`] checks the rest.
    pub fn new(
        instance: &Instance,
        servers: impl IntoIterator<Item = ServerId>,
    ) -> Result<Self, Error> {
        let index = |server| instance.server(server).map(|_| server.index() as u32);
        let assignment =
            Self::from_servers(servers.into_iter().map(index).collect::<Result<_, _>>()?);
        instance.check_task_count(assignment.servers.len())?;
        Ok(assignment)
    }

    /// Puts the tasks, in the order of their ids, in these slots of their servers, from 0.
    ///
    /// ```
    /// use locsched::{Assignment, Instance, Server, Task};
    ///
    /// let mut cluster = Instance::builder();
    /// let host = cluster.add_server(Server::new().slots(2));
    /// (0..2).for_each(|_| _ = cluster.add_task(Task::new(10)));
    /// let instance = cluster.build()?;
    ///
    /// let dealt = Assignment::new(&instance, [host, host])?;
    /// assert_eq!(instance.score(&dealt)?.makespan(), 10);
    /// let queued = dealt.with_slots(&instance, [1, 1])?;
    /// assert_eq!(instance.score(&queued)?.makespan(), 20);
    /// # Ok::<(), locsched::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is not one slot for each task, or a task's server has no such slot.
    pub fn with_slots(
        self,
        instance: &Instance,
        slots: impl IntoIterator<Item = usize>,
    ) -> Result<Self, Error> {
        let slots: Vec<usize> = slots.into_iter().collect();
        instance.check_task_count(self.servers.len())?;
        instance.check_task_count(slots.len())?;
        self.check_slots(instance, slots.iter().copied())?;
        let kept = slots.into_iter().filter(|_| instance.has_slots());
        Ok(Self { slots: kept.map(|slot| slot as u32).collect(), ..self })
    }

    /// The slot of a task on its server, from 0. It is `None` for an id past the last task, and
    /// if the slots are left open, as they are when no server has several.
    pub fn slot_of(&self, task: TaskId) -> Option<usize> {
        self.slots.get(task.index()).map(|&slot| slot as usize)
    }

    /// The server of a task; `None` for an id past the last task.
    pub fn server_of(&self, task: TaskId) -> Option<ServerId> {
        self.servers.get(task.index()).map(|&server| ServerId::new(server as usize))
    }

    /// Each task with its server, in the order of the tasks' ids.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (TaskId, ServerId)> + Clone {
        let ids = |(task, &server): (_, &u32)| (TaskId::new(task), ServerId::new(server as usize));
        self.servers.iter().enumerate().map(ids)
    }

    /// Leaves the slots open.
    pub(crate) fn from_servers(servers: Vec<u32>) -> Self {
        Self { servers, slots: Vec::new() }
    }

    pub(crate) fn from_lanes(instance: &Instance, mut lanes: Vec<u32>) -> Self {
        if !instance.has_slots() {
            return Self::from_servers(lanes);
        }
        let split = |lane: &mut u32| {
            let server = instance.server_of_lane(*lane as usize);
            let slot = *lane - instance.lanes_of(server).start as u32;
            *lane = server as u32;
            slot
        };
        let slots = lanes.iter_mut().map(split).collect();
        Self { servers: lanes, slots }
    }

    /// Each task's lane. The assignment must be one that the instance can score.
    pub(crate) fn lanes(&self, instance: &Instance) -> Vec<u32> {
        if !instance.has_slots() {
            return self.servers.clone();
        }
        if self.slots.is_empty() {
            return self.dealt_lanes(instance);
        }
        let lane = |(&server, &slot)| instance.lanes_of(server as usize).start as u32 + slot;
        self.servers.iter().zip(&self.slots).map(lane).collect()
    }

    /// The same assignment, with slots exactly if the instance has them. It must be one that the
    /// instance can score.
    pub(crate) fn settled(self, instance: &Instance) -> Self {
        match (instance.has_slots(), self.slots.is_empty()) {
            (true, true) => Self::from_lanes(instance, self.dealt_lanes(instance)),
            (true, false) => self,
            (false, _) => Self::from_servers(self.servers),
        }
    }

    pub(super) fn check_slots(
        &self,
        instance: &Instance,
        slots: impl Iterator<Item = usize>,
    ) -> Result<(), Error> {
        for ((task, server), slot) in self.iter().zip(slots) {
            let slots = instance.server(server)?.slots();
            if slot >= slots {
                return Err(Error::NoSuchSlot { task, server: Box::new(server), slot, slots });
            }
        }
        Ok(())
    }

    /// Deals each server's tasks, longest first, to its earliest lane. Ties go to the lower index.
    fn dealt_lanes(&self, instance: &Instance) -> Vec<u32> {
        let placed = instance.tasks().zip(&self.servers);
        let pairs: Vec<Pair> =
            placed.map(|(task, &server)| task.pair(server as usize).unwrap_or_default()).collect();
        let delay = instance.delay(pairs.iter().filter(|pair| pair.remote).count());
        let mut queue: Vec<_> = (self.servers.iter().zip(pairs).enumerate())
            .map(|(task, (&server, pair))| (server, Reverse(pair.with_delay(delay)), task))
            .collect();
        queue.sort_unstable();

        let mut lanes = vec![0; queue.len()];
        for tasks in queue.chunk_by(|a, b| a.0 == b.0) {
            let start = |lane: usize| Reverse((instance.lane_load(lane), lane as u32));
            let mut ends: BinaryHeap<_> =
                instance.lanes_of(tasks[0].0 as usize).map(start).collect();
            for &(_, Reverse(time), task) in tasks {
                if let Some(mut earliest) = ends.peek_mut() {
                    let Reverse((end, lane)) = &mut *earliest;
                    *end += time;
                    lanes[task] = *lane;
                }
            }
        }
        lanes
    }
}
