//! Where each task is, and when each lane is expected to end. A lane is one slot of a server.

use super::choices::{Choice, Shortlists};
use super::preferences::Preferences;
use super::prices::Prices;
use super::queue::Queues;
use super::speeds::Speeds;
use super::tuning::FAILURE_FACTOR;
use crate::model::{Growing, Instance};
use crate::random::Random;
use std::collections::BTreeSet;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// In a lane's queue.
    Pending,
    Running,
    Finished,
    /// In no queue, for want of a server.
    Stranded,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct TaskState {
    pub(super) stage: Stage,
    pub(super) lane: u32,
    pub(super) choice: Choice,
    pub(super) log_size: f32,
    /// The learned factor on its estimates, as its lane's sums have it.
    pub(super) scale: f32,
    /// The server where it last failed, or `u32::MAX`.
    pub(super) failed_on: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Activity {
    /// It is expected to ask at this time.
    Due(u64),
    Running {
        task: u32,
        since: u64,
    },
    /// It was told that nothing is left for it.
    Dismissed,
}

#[derive(Clone, Debug)]
pub(super) struct Lane {
    pub(super) server: usize,
    pub(super) activity: Activity,
    /// When it is expected to start on its queue.
    pub(super) free: f64,
    /// The sums over its queue.
    pub(super) work: f64,
    pub(super) read: f64,
    pub(super) remote_queued: f64,
    pub(super) remote_started: f64,
    /// What a tick of its time is worth.
    pub(super) price: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Host {
    pub(super) lanes: Range<usize>,
    pub(super) open: bool,
    /// Its task limit, less the tasks that it has finished, runs or has queued.
    pub(super) room: usize,
    pub(super) queued: usize,
    pub(super) finished: usize,
    /// The factor on its work, and the variance of one task's log error.
    pub(super) factor: f64,
    pub(super) variance: f64,
    pub(super) log_multiplier: f64,
    /// What a place under its task limit is worth.
    pub(super) place_price: f64,
    pub(super) cheapest_lane: usize,
    /// It may run no pending task below this one.
    pub(super) first_runnable: u32,
}

impl Host {
    /// Whether it will start any more tasks.
    #[inline]
    pub(super) fn is_live(&self) -> bool {
        self.open && (self.room > 0 || self.queued > 0)
    }
}

/// The whole state of a job. It takes the caller's word: `Dispatcher` checks each call.
#[derive(Clone, Debug)]
pub(super) struct Schedule {
    pub(super) instance: Growing,
    pub(super) now: u64,
    pub(super) tasks: Vec<TaskState>,
    pub(super) lanes: Vec<Lane>,
    pub(super) hosts: Vec<Host>,
    pub(super) queues: Queues,
    pub(super) shortlists: Shortlists,
    pub(super) pending: BTreeSet<u32>,
    pub(super) stranded: BTreeSet<u32>,
    /// The remote tasks that have finished, run or are queued.
    pub(super) remote_count: usize,
    pub(super) speeds: Speeds,
    pub(super) prices: Prices,
    pub(super) preferences: Preferences,
    /// Whether all has gone as estimated, so that there is nothing to learn.
    pub(super) as_estimated: bool,
    /// Whether the first plan is to be followed for as long as that holds.
    pub(super) keeps_plan: bool,
    pub(super) random: Random,
}

impl Schedule {
    /// Queues each task on its lane of `plan`.
    pub(super) fn new(instance: Instance, plan: &[u32], preferences: Preferences) -> Self {
        let mut schedule = Self {
            speeds: Speeds::new(&instance.sizes),
            instance: Growing::new(instance),
            now: 0,
            tasks: Vec::with_capacity(plan.len()),
            lanes: Vec::new(),
            hosts: Vec::new(),
            queues: Queues::default(),
            shortlists: Shortlists::default(),
            pending: (0..plan.len() as u32).collect(),
            stranded: BTreeSet::new(),
            remote_count: 0,
            prices: Prices::default(),
            preferences,
            as_estimated: true,
            keeps_plan: false,
            random: Random::new(0),
        };
        (0..schedule.instance.server_count()).for_each(|_| schedule.register_server());
        for (task, &lane) in plan.iter().enumerate() {
            schedule.register_task();
            schedule.enqueue_on(task, lane as usize);
        }
        schedule
    }

    /// Takes on the instance's next server, whose initial loads count from now.
    pub(super) fn register_server(&mut self) {
        let server = self.hosts.len();
        for &load in self.instance.lane_loads(server) {
            let due = self.now.saturating_add(load);
            self.queues.add_lane();
            self.lanes.push(Lane {
                server,
                activity: Activity::Due(due),
                free: due as f64,
                work: 0.0,
                read: 0.0,
                remote_queued: 0.0,
                remote_started: 0.0,
                price: 1.0,
            });
        }
        self.speeds.add_server();
        let (lanes, (factor, variance)) =
            (self.instance.lanes_of(server), self.speeds.factor(server));
        self.hosts.push(Host {
            cheapest_lane: lanes.start,
            lanes,
            open: true,
            room: self.instance.servers[server].limit,
            queued: 0,
            finished: 0,
            factor,
            variance,
            log_multiplier: 0.0,
            place_price: 0.0,
            first_runnable: 0,
        });
    }

    /// Takes on the instance's next task, which is in no queue yet.
    pub(super) fn register_task(&mut self) {
        let task = self.instance.task_at(self.tasks.len());
        self.shortlists.append(task, &mut self.random);
        self.queues.add_task();
        let log_size = self.speeds.log_size(task.size()) as f32;
        let (stage, choice, scale) =
            (Stage::Stranded, Choice::default(), self.speeds.scale(log_size));
        self.tasks.push(TaskState { stage, lane: 0, choice, log_size, scale, failed_on: u32::MAX });
    }

    #[inline]
    pub(super) fn choice(&self, task: usize, server: usize) -> Option<Choice> {
        Choice::of(self.instance.task_at(task), server)
    }

    /// What a task is expected to take, by all that has been learned.
    #[inline]
    pub(super) fn time(&self, task: usize, choice: Choice) -> f64 {
        let work = f64::from(choice.work) * self.hosts[choice.server as usize].factor;
        let own = work + f64::from(choice.read) * self.prices.read_factor;
        own * f64::from(self.tasks[task].scale) + f64::from(choice.remote) * self.prices.delay
    }

    /// As [`time`](Self::time), but more where the task has just failed.
    #[inline]
    pub(super) fn wary_time(&self, task: usize, choice: Choice) -> f64 {
        let failed_here = self.tasks[task].failed_on == choice.server;
        self.time(task, choice) * if failed_here { FAILURE_FACTOR } else { 1.0 }
    }

    #[inline]
    pub(super) fn end(&self, lane: usize) -> f64 {
        let lane = &self.lanes[lane];
        let work = lane.work * self.hosts[lane.server].factor;
        let remote = lane.remote_queued * self.prices.delay;
        lane.free + work + lane.read * self.prices.read_factor + remote
    }

    /// The lane's server must have room.
    pub(super) fn enqueue(&mut self, task: usize, lane: usize, choice: Choice, priority: f32) {
        let state = &mut self.tasks[task];
        *state = TaskState { stage: Stage::Pending, lane: lane as u32, choice, ..*state };
        self.queues.push(lane, task, priority);
        self.add_to_lane(task, 1.0);
        self.remote_count += usize::from(choice.remote);
        let host = &mut self.hosts[choice.server as usize];
        (host.room, host.queued) = (host.room - 1, host.queued + 1);
        if self.lanes[lane].activity == Activity::Dismissed {
            self.lanes[lane].activity = Activity::Due(self.now);
        }
    }

    /// Enqueues a task that may run on the lane, longest first.
    pub(super) fn enqueue_on(&mut self, task: usize, lane: usize) {
        let choice = self.choice(task, self.lanes[lane].server);
        let choice = choice.expect("a plan puts each task where it may run");
        let time = self.time(task, choice);
        self.enqueue(task, lane, choice, self.priority(time, choice.remote, 0.0, time));
    }

    /// Undoes [`enqueue`](Self::enqueue).
    pub(super) fn dequeue(&mut self, task: usize) {
        let TaskState { lane, choice, .. } = self.tasks[task];
        self.queues.remove(lane as usize, task);
        self.add_to_lane(task, -1.0);
        self.remote_count -= usize::from(choice.remote);
        let host = &mut self.hosts[choice.server as usize];
        (host.room, host.queued) = (host.room + 1, host.queued - 1);
    }

    /// Brings a pending task's scale up to date.
    #[inline]
    pub(super) fn rescale(&mut self, task: usize) {
        let scale = self.speeds.scale(self.tasks[task].log_size);
        if scale != self.tasks[task].scale {
            self.add_to_lane(task, -1.0);
            self.tasks[task].scale = scale;
            self.add_to_lane(task, 1.0);
        }
    }

    fn add_to_lane(&mut self, task: usize, sign: f64) {
        let TaskState { lane, choice, scale, .. } = self.tasks[task];
        let is_empty = self.queues.len(lane as usize) == 0;
        let (lane, scale) = (&mut self.lanes[lane as usize], sign * f64::from(scale));
        // Rounding must not leave an empty queue with work, nor any queue with less than none.
        let add = |sum: f64, time: f64| if is_empty { 0.0 } else { (sum + scale * time).max(0.0) };
        lane.work = add(lane.work, f64::from(choice.work));
        lane.read = add(lane.read, f64::from(choice.read));
        lane.remote_queued += sign * f64::from(choice.remote);
    }
}
