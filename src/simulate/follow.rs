//! Follows a plan, with or without stealing.

use super::Policy;
use crate::dispatch::Next;
use crate::model::{Error, Instance, ServerId, TaskId};
use crate::plan::Plan;

/// Whom a slot may take a task from, once it has run its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Nobody,
    OwnServer,
    Anybody,
}

/// Each slot runs its planned tasks, longest first. It then takes one from the slot that is due
/// last, if it would end that task sooner. A lost server's tasks go where they end soonest.
#[derive(Clone)]
pub(super) struct Follow<'a> {
    instance: &'a Instance,
    reach: Reach,
    lanes: Vec<Lane>,
    lane_of: Vec<u32>,
    /// For each server, the tasks that it has started or queued, and whether it is lost.
    servers: Vec<(usize, bool)>,
    remote_count: usize,
}

#[derive(Clone)]
struct Lane {
    /// Times and tasks, with the longest last.
    queue: Vec<(u64, usize)>,
    queued_time: u64,
    /// When it is estimated to be idle.
    free: u64,
    /// It runs a task, or was told that it is done.
    taken: bool,
    runs: bool,
}

impl<'a> Follow<'a> {
    pub(super) fn new(instance: &'a Instance, plan: &Plan, reach: Reach) -> Self {
        let lane = |lane| {
            let free = instance.lane_load(lane);
            Lane { queue: Vec::new(), queued_time: 0, free, taken: false, runs: false }
        };
        let mut follow = Self {
            instance,
            reach,
            lanes: (0..instance.lane_count()).map(lane).collect(),
            lane_of: plan.assignment().lanes(instance),
            servers: vec![(0, false); instance.server_count()],
            remote_count: plan.remote_count(),
        };
        (0..instance.task_count())
            .for_each(|task| follow.push(task, follow.lane_of[task] as usize));
        follow.lanes.iter_mut().for_each(|lane| lane.queue.sort_unstable());
        follow
    }

    fn time(&self, task: usize, lane: usize) -> Option<u64> {
        let pair = self.instance.task_at(task).pair(self.instance.server_of_lane(lane))?;
        Some(pair.with_delay(self.instance.delay(self.remote_count.max(1))))
    }

    fn due(&self, lane: usize, now: u64) -> u64 {
        self.lanes[lane].free.max(now) + self.lanes[lane].queued_time
    }

    fn has_room(&self, server: usize) -> bool {
        let (count, lost) = self.servers[server];
        !lost && count < self.instance.servers[server].limit
    }

    fn push(&mut self, task: usize, lane: usize) {
        let time = self.time(task, lane).unwrap_or_default();
        self.lanes[lane].queue.push((time, task));
        self.lanes[lane].queued_time += time;
        self.lane_of[task] = lane as u32;
        self.servers[self.instance.server_of_lane(lane)].0 += 1;
    }

    /// Queues a task that has left its queue on another lane.
    fn transfer(&mut self, task: usize, lane: usize) {
        let [from, to] =
            [self.lane_of[task] as usize, lane].map(|l| self.instance.server_of_lane(l));
        let remote = |server| usize::from(self.instance.task_at(task).is_remote(server));
        self.remote_count = self.remote_count + remote(to) - remote(from);
        self.servers[from].0 -= 1;
        self.push(task, lane);
    }

    /// Of a victim's tasks, it takes the one that loses least by the move, and then the longest.
    fn steal(&mut self, thief: usize, now: u64) {
        let server = self.instance.server_of_lane(thief);
        let victims = match self.reach {
            Reach::Nobody => return,
            Reach::Anybody if self.has_room(server) => 0..self.lanes.len(),
            _ => self.instance.lanes_of(server),
        };
        let mut victims: Vec<_> = victims.filter(|&v| !self.lanes[v].queue.is_empty()).collect();
        victims.sort_by_key(|&victim| std::cmp::Reverse(self.due(victim, now)));
        for victim in victims {
            let queue = self.lanes[victim].queue.iter().enumerate().rev();
            let options = queue.filter_map(|(at, &(there, task))| {
                let here = self.time(task, thief)?;
                let helps = now + here < self.due(victim, now);
                helps.then(|| {
                    (here as f64 / self.time(task, victim).unwrap_or(there).max(1) as f64, at)
                })
            });
            if let Some((_, at)) = options.min_by(|a, b| a.0.total_cmp(&b.0)) {
                let (time, task) = self.lanes[victim].queue.remove(at);
                self.lanes[victim].queued_time -= time;
                return self.transfer(task, thief);
            }
        }
    }
}

impl Policy for Follow<'_> {
    fn next_task(&mut self, server: ServerId, now: u64) -> Result<Next, Error> {
        let idle = self.instance.lanes_of(server.index()).filter(|&lane| !self.lanes[lane].taken);
        let Some(index) = idle.min_by_key(|&lane| self.lanes[lane].free) else {
            return Ok(Next::Done);
        };
        if self.lanes[index].queue.is_empty() {
            self.steal(index, now);
        }
        let lane = &mut self.lanes[index];
        lane.taken = true;
        let Some((time, task)) = lane.queue.pop() else { return Ok(Next::Done) };
        (lane.queued_time, lane.free, lane.runs) = (lane.queued_time - time, now + time, true);
        Ok(Next::Run(TaskId::new(task)))
    }

    fn finished(&mut self, task: TaskId, now: u64) -> Result<(), Error> {
        let lane = &mut self.lanes[self.lane_of[task.index()] as usize];
        (lane.free, lane.taken, lane.runs) = (now, false, false);
        Ok(())
    }

    fn lost(&mut self, server: ServerId, interrupted: &[TaskId], now: u64) -> Result<(), Error> {
        self.servers[server.index()].1 = true;
        let lanes = &mut self.lanes[self.instance.lanes_of(server.index())];
        let queued = lanes.iter_mut().flat_map(|lane| lane.queue.drain(..)).map(|(_, task)| task);
        let mut tasks: Vec<_> = queued.chain(interrupted.iter().map(|task| task.index())).collect();
        tasks.sort_by_key(|&task| std::cmp::Reverse(self.instance.sizes[task]));
        for task in tasks {
            let open =
                (0..self.lanes.len()).filter(|&l| self.has_room(self.instance.server_of_lane(l)));
            let ends = open.filter_map(|l| Some((self.due(l, now) + self.time(task, l)?, l)));
            let (_, lane) = ends.min().ok_or(Error::Stranded { tasks: vec![TaskId::new(task)] })?;
            self.transfer(task, lane);
        }
        for lane in &mut self.lanes {
            lane.queue.sort_unstable();
            lane.taken = lane.runs;
        }
        Ok(())
    }
}
