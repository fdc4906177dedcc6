//! The calls of a running job, and their checks.

use super::preferences::Preferences;
use super::schedule::{Activity, Schedule, Stage};
use super::tuning::WAIT;
use super::{Settings, Speed};
use crate::model::{Error, Instance, IntoTicks, ServerId, TaskId};
use std::fmt;

/// What an idle slot should do. A [`KeyedDispatcher`](super::KeyedDispatcher) answers with a key
/// and a [`Duration`](std::time::Duration).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a task that is handed out must be run"]
pub enum Next<T = TaskId, Time = u64> {
    /// Start this task now.
    Run(T),
    /// Tasks are pending, but they are better off elsewhere for now.
    #[non_exhaustive]
    Wait {
        /// When to ask again, which is after `now`. Asking sooner does no harm.
        until: Time,
    },
    /// Nothing is left for this server, unless a task goes back or is added, or the server is
    /// restored. Ask again after any of those.
    Done,
}

impl<T, Time> Next<T, Time> {
    /// A [`Wait`](Self::Wait), for a policy of your own.
    pub fn wait_until(until: Time) -> Self {
        Self::Wait { until }
    }
}

/// Tells each idle server what to run, and learns from each task that ends.
///
/// See the [module](super) for an example. Times are in the instance's ticks since the start of
/// the job, and never fall from one call to the next: under threads, read the clock while you hold
/// the dispatcher's lock. A call that returns an error has changed nothing.
///
/// - **Guarantee:** every task is handed out, even to callers who ask again only as told, and
///   within its exclusions and the servers' slots and task limits. The same calls give the same
///   answers.
/// - **Cost:** [`new`](Self::new) is linear in the instance. After that, re-planning is spread over
///   the calls, so that none but the loss of a server takes longer with more tasks. A call
///   takes time in proportion to its server's slots, and now and then to all slots.
#[derive(Clone)]
pub struct Dispatcher {
    pub(super) schedule: Schedule,
    finished: usize,
}

impl Dispatcher {
    /// Plans the job, with the default [`Settings`].
    ///
    /// # Errors
    /// [`Error::Infeasible`] if task limits leave no room for a plan.
    pub fn new(instance: Instance) -> Result<Self, Error> {
        Self::with_settings(instance, &Settings::new())
    }

    /// Plans the job.
    ///
    /// # Errors
    /// No plan exists, a setting is out of range, or the plan to start from does not fit.
    pub fn with_settings(instance: Instance, settings: &Settings) -> Result<Self, Error> {
        let (plan, keeps_plan) = settings.first_lanes(&instance)?;
        let preferences = Preferences::new(settings, &instance, &plan);
        let mut schedule = Schedule::new(instance, &plan, preferences);
        schedule.keeps_plan = keeps_plan;
        schedule.find_first_prices(&plan);
        Ok(Self { schedule, finished: 0 })
    }

    /// Says what an idle slot of this server should do. Each slot first asks when its initial load
    /// ends, and then after each of its tasks and waits.
    ///
    /// # Errors
    /// The server is foreign, the time has run backwards, or [`Error::NoIdleSlot`]. In place of
    /// [`Next::Done`] it is [`Error::Stranded`] once only [stranded](Self::stranded) tasks are left.
    pub fn next_task(&mut self, server: ServerId, now: impl IntoTicks) -> Result<Next, Error> {
        let slots = self.schedule.instance.server(server)?.slots();
        let now = self.check_time(now)?;
        let lane =
            self.idle_lane(server.index(), now).ok_or(Error::NoIdleSlot { server, slots })?;
        if self.unfinished() > 0 && self.unfinished() == self.schedule.stranded.len() {
            return Err(Error::Stranded { tasks: self.stranded().collect() });
        }
        let (schedule, server) = (&mut self.schedule, server.index());
        schedule.now = now;
        schedule.lanes[lane].activity = Activity::Due(now);

        let planned = schedule.queues.get(lane, 0);
        if planned.is_none() && !schedule.has_work_for(server) {
            schedule.lanes[lane].activity = Activity::Dismissed;
            return Ok(Next::Done);
        }
        if let Some(task) = planned.or_else(|| schedule.steal(lane)) {
            schedule.start(task);
            return Ok(Next::Run(TaskId::new(task)));
        }
        let until = now.saturating_add(((WAIT * schedule.prices.horizon) as u64).max(1));
        // The caller need not ask for each idle slot, since all would get this answer.
        for lane in &mut schedule.lanes[schedule.hosts[server].lanes.clone()] {
            if matches!(lane.activity, Activity::Due(due) if due <= now) {
                lane.activity = Activity::Due(until);
            }
        }
        Ok(Next::Wait { until })
    }

    /// Slots are alike, so the one that asks is taken to be a due one with a queue, if there is one.
    fn idle_lane(&self, server: usize, now: u64) -> Option<usize> {
        let schedule = &self.schedule;
        let idle = schedule.hosts[server].lanes.clone().filter_map(|lane| {
            let due = match schedule.lanes[lane].activity {
                Activity::Running { .. } => return None,
                Activity::Due(due) => due.max(now),
                Activity::Dismissed => now,
            };
            Some((due, schedule.queues.len(lane) == 0, lane))
        });
        idle.min().map(|(.., lane)| lane)
    }

    /// Reports that a task has ended well. Its slot is idle, and should ask again.
    ///
    /// # Errors
    /// The task is foreign, is not running or has finished already, or the time has run backwards.
    pub fn finished(&mut self, task: TaskId, now: impl IntoTicks) -> Result<(), Error> {
        let lane = self.lane_running(task)?;
        self.schedule.now = self.check_time(now)?;
        self.schedule.finish(task.index());
        self.finished += 1;
        self.schedule.replan_after_event(lane);
        Ok(())
    }

    /// The number of tasks that are pending, running or stranded. The job ends when it is zero.
    pub fn unfinished(&self) -> usize {
        self.schedule.tasks.len() - self.finished
    }

    /// The tasks that no live server with room may run. They go back by themselves when a server
    /// that can take them is added or restored.
    pub fn stranded(&self) -> impl ExactSizeIterator<Item = TaskId> {
        self.schedule.stranded.iter().map(|&task| TaskId::new(task as usize))
    }

    /// When the last task is expected to end, by what is known at the latest call. Stranded tasks
    /// do not count.
    pub fn expected_end(&self) -> u64 {
        let schedule = &self.schedule;
        let is_busy = |&lane: &usize| {
            let runs = matches!(schedule.lanes[lane].activity, Activity::Running { .. });
            runs || schedule.queues.len(lane) > 0
        };
        let ends = (0..schedule.lanes.len()).filter(is_busy).map(|lane| schedule.end(lane));
        ends.map(|end| end.round() as u64).fold(schedule.now, u64::max)
    }

    /// What has been learned about each server, for the next job to start from.
    ///
    /// ```
    /// use locsched::dispatch::{Dispatcher, Next};
    /// use locsched::{Instance, Server, Task};
    ///
    /// let mut cluster = Instance::builder();
    /// let host = cluster.add_server(Server::new());
    /// (0..50).for_each(|_| _ = cluster.add_task(Task::new(100)));
    /// let (mut dispatcher, mut now) = (Dispatcher::new(cluster.build()?)?, 0);
    /// while let Next::Run(task) = dispatcher.next_task(host, now)? {
    ///     now += 200;
    ///     dispatcher.finished(task, now)?;
    /// }
    ///
    /// let mut next_job = Instance::builder();
    /// for (_, speed) in dispatcher.speeds() {
    ///     assert!((speed.slowdown() - 2.0).abs() < 0.05);
    ///     next_job.add_server(Server::new().slowdown(speed.slowdown()));
    /// }
    /// # Ok::<(), locsched::Error>(())
    /// ```
    pub fn speeds(&self) -> impl ExactSizeIterator<Item = (ServerId, Speed)> {
        let schedule = &self.schedule;
        schedule.instance.servers().zip(&schedule.hosts).map(|(server, host)| {
            let slowdown = (server.slowdown() * host.factor).clamp(1e-9, 1e6);
            (server.id(), Speed { correction: host.factor, slowdown, finished: host.finished })
        })
    }

    pub(super) fn check_time(&self, now: impl IntoTicks) -> Result<u64, Error> {
        let (now, latest) = (now.into_ticks(), self.schedule.now);
        if now < latest {
            return Err(Error::TimeRanBackwards { now, latest });
        }
        if now > Instance::MAX_LOAD {
            let (value, expected) = (now.to_string(), "at most 2^62 ticks since the start");
            return Err(Error::OutOfRange { name: "the time", value, expected });
        }
        Ok(now)
    }

    pub(super) fn lane_running(&self, task: TaskId) -> Result<usize, Error> {
        self.schedule.instance.task(task)?;
        let state = &self.schedule.tasks[task.index()];
        match state.stage {
            Stage::Running => Ok(state.lane as usize),
            Stage::Finished => Err(Error::AlreadyFinished { task }),
            Stage::Pending | Stage::Stranded => Err(Error::NotRunning { task }),
        }
    }
}

impl fmt::Debug for Dispatcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dispatcher")
            .field("now", &self.schedule.now)
            .field("pending", &self.schedule.pending.len())
            .field("finished", &self.finished)
            .field("stranded", &self.schedule.stranded.len())
            .field("expected_end", &self.expected_end())
            .finish_non_exhaustive()
    }
}
