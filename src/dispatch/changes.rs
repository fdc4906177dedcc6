//! Failures and arrivals while the job runs.

use super::Dispatcher;
use super::schedule::{Activity, Stage};
use crate::model::{Error, IntoTicks, Server, ServerId, Task, TaskId};

/// What became of the tasks of a server that was lost or drained.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Displaced<T = TaskId> {
    pub(super) interrupted: Vec<T>,
    pub(super) stranded: Vec<T>,
}

impl<T> Displaced<T> {
    /// The tasks that were running there. They have gone back, so do not report their end.
    pub fn interrupted(&self) -> &[T] {
        &self.interrupted
    }

    /// The tasks that no other live server can take.
    pub fn stranded(&self) -> &[T] {
        &self.stranded
    }
}

/// After any of these calls, idle servers should ask again, even if they were told
/// [`Done`](super::Next::Done).
impl Dispatcher {
    /// Reports that a running task has failed. It goes back, and is handed out again, by choice to
    /// another server. The attempt counts toward no task limit and no speed.
    ///
    /// There is no limit on attempts. To give a task up, report it as finished.
    ///
    /// # Errors
    /// As [`finished`](Self::finished).
    pub fn failed(&mut self, task: TaskId, now: impl IntoTicks) -> Result<(), Error> {
        let lane = self.lane_running(task)?;
        self.schedule.now = self.check_time(now)?;
        self.schedule.abort(task.index());
        self.schedule.tasks[task.index()].failed_on = self.schedule.lanes[lane].server as u32;
        // The place that it gives back may be one that a stranded task can use.
        self.schedule.place_with_stranded(vec![task.index()]);
        self.schedule.replan_after_event(lane);
        Ok(())
    }

    /// Adds a task to the running job. If its servers are all lost, drained or full, it is
    /// [stranded](Self::stranded).
    ///
    /// # Errors
    /// As [`InstanceBuilder::build`](crate::InstanceBuilder::build), or the time has run backwards.
    pub fn add_task(&mut self, task: Task, now: impl IntoTicks) -> Result<TaskId, Error> {
        let now = self.check_time(now)?;
        let schedule = &mut self.schedule;
        let id = schedule.instance.add_task(task)?;
        schedule.now = now;
        schedule.register_task();
        schedule.place(vec![id.index()]);
        if schedule.tasks[id.index()].stage == Stage::Pending {
            schedule.replan_after_event(schedule.tasks[id.index()].lane as usize);
        }
        Ok(id)
    }

    /// Adds a server to the running job. Its [`load`](Server::load) counts from `now`. It holds
    /// the data of its rack, and of tasks that are added later and name it.
    ///
    /// # Errors
    /// As [`InstanceBuilder::build`](crate::InstanceBuilder::build), or the time has run backwards.
    pub fn add_server(&mut self, server: Server, now: impl IntoTicks) -> Result<ServerId, Error> {
        let now = self.check_time(now)?;
        let id = self.schedule.instance.add_server(server)?;
        self.schedule.now = now;
        self.schedule.register_server();
        self.replan_around(Vec::new());
        Ok(id)
    }

    /// Reports that a server is gone. Its running tasks go back, and it gets no more.
    ///
    /// ```
    /// use locsched::dispatch::{Dispatcher, Next};
    /// use locsched::{Instance, Server, Task};
    ///
    /// let mut cluster = Instance::builder();
    /// let [cpu, gpu] = [Server::new(); 2].map(|server| cluster.add_server(server));
    /// let render = cluster.add_task(Task::new(10).exclude([cpu]));
    /// let mut dispatcher = Dispatcher::new(cluster.build()?)?;
    /// assert_eq!(dispatcher.next_task(gpu, 0)?, Next::Run(render));
    ///
    /// assert_eq!(dispatcher.lose_server(gpu, 4)?.stranded(), [render]);
    /// let spare = dispatcher.add_server(Server::new(), 6)?;
    /// assert_eq!(dispatcher.next_task(spare, 6)?, Next::Run(render));
    /// # Ok::<(), locsched::Error>(())
    /// ```
    ///
    /// # Errors
    /// The server is foreign, or the time has run backwards.
    pub fn lose_server(
        &mut self,
        server: ServerId,
        now: impl IntoTicks,
    ) -> Result<Displaced, Error> {
        let server = self.reach(server, now)?;
        let schedule = &mut self.schedule;
        let lanes = &schedule.lanes[schedule.hosts[server].lanes.clone()];
        let running = lanes.iter().filter_map(|lane| match lane.activity {
            Activity::Running { task, .. } => Some(task as usize),
            _ => None,
        });
        let running: Vec<_> = running.collect();
        running.iter().for_each(|&task| schedule.abort(task));
        Ok(self.close(server, running))
    }

    /// Lets a server finish what it runs, and gives it no more.
    ///
    /// # Errors
    /// The server is foreign, or the time has run backwards.
    pub fn drain_server(
        &mut self,
        server: ServerId,
        now: impl IntoTicks,
    ) -> Result<Displaced, Error> {
        let server = self.reach(server, now)?;
        Ok(self.close(server, Vec::new()))
    }

    /// Takes a lost or drained server back, with its data. Does nothing to one that is live.
    ///
    /// # Errors
    /// The server is foreign, or the time has run backwards.
    pub fn restore_server(&mut self, server: ServerId, now: impl IntoTicks) -> Result<(), Error> {
        let server = self.reach(server, now)?;
        let schedule = &mut self.schedule;
        if !std::mem::replace(&mut schedule.hosts[server].open, true) {
            for lane in &mut schedule.lanes[schedule.hosts[server].lanes.clone()] {
                if let Activity::Due(due) = &mut lane.activity {
                    *due = schedule.now.max(*due);
                }
            }
            self.replan_around(Vec::new());
        }
        Ok(())
    }

    /// Checks a server and a time, and moves on to that time.
    fn reach(&mut self, server: ServerId, now: impl IntoTicks) -> Result<usize, Error> {
        self.schedule.instance.server(server)?;
        self.schedule.now = self.check_time(now)?;
        Ok(server.index())
    }

    fn close(&mut self, server: usize, interrupted: Vec<usize>) -> Displaced {
        let schedule = &mut self.schedule;
        schedule.hosts[server].open = false;
        let mut homeless: Vec<_> = schedule.queued_on(server).collect();
        homeless.iter().for_each(|&task| schedule.dequeue(task));
        homeless.extend(&interrupted);
        homeless.sort_unstable();
        self.replan_around(homeless.clone());
        homeless.retain(|&task| self.schedule.tasks[task].stage == Stage::Stranded);
        let ids = |tasks: Vec<usize>| tasks.into_iter().map(TaskId::new).collect();
        Displaced { interrupted: ids(interrupted), stranded: ids(homeless) }
    }

    /// After a change of servers: places these tasks and the stranded ones, and searches a while.
    fn replan_around(&mut self, homeless: Vec<usize>) {
        let schedule = &mut self.schedule;
        schedule.as_estimated = false;
        schedule.refresh();
        schedule.place_with_stranded(homeless);
        schedule.refresh();
        schedule.search((4 * schedule.pending.len()).min(4_000) as f64);
    }
}
