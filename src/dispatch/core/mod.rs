//! The one dispatcher, by numbers. It takes its caller's word: the coordinator checks each call.
//!
//! Each part owns its state. [`Core`] only keeps them in step, as tasks (`life`), attempts
//! (`attempts`) and servers (`cluster`) come and go.

mod ageing;
mod attempts;
mod backups;
mod bags;
mod cluster;
mod demand;
mod facts;
mod health;
mod jobs;
mod learn;
mod life;
mod plan;
mod runs;
mod servers;
mod tasks;
mod timers;
mod tuning;

pub(super) use attempts::Report;
pub(super) use bags::grown;
pub(super) use demand::{Demand, Input};
pub(super) use life::Outcome;
pub(super) use plan::Rules;
pub(super) use servers::{Description, Standing};
pub(super) use tasks::Parent;
pub(super) use tuning::GOOD_GAP;

use super::{Counts, JobId, Network, Reason};
use crate::model::Penalty;
use backups::Backups;
use facts::Facts;
use health::State;
use plan::{Planner, Turn};
use std::collections::VecDeque;
use timers::{Timer, Timers};
use tuning::{PATIENCE_IN_SILENCE, REVIEWERS, WAIT};

/// What the caller is to hear of. Its numbers hold only until the next task or place is added.
#[derive(Clone, Copy, Debug)]
pub(super) enum News {
    Stop { attempt: u64, task: usize, server: usize },
    Ended { task: usize, job: JobId, outcome: Outcome },
    Shunned { server: usize, until: u64 },
    InputLost { task: usize, server: usize },
}

#[derive(Clone, Debug, Default)]
pub(super) struct Core {
    facts: Facts,
    planner: Planner,
    backups: Backups,
    timers: Timers,
    news: VecDeque<News>,
    /// The counts that only grow.
    totals: Counts,
    /// When a run last started or ended.
    last_event: u64,
    #[cfg(debug_assertions)]
    calls_since_audit: usize,
}

impl Core {
    /// Moves on to a time that is no earlier, and lets happen what is due by then.
    pub(super) fn advance(&mut self, now: u64) {
        self.set_time(now);
        while let Some(timer) = self.timers.pop_due(now) {
            match timer {
                Timer::Timeout(run) => self.time_out(run),
                Timer::Watch(run) => self.watch(run),
                Timer::Pause(server) => {
                    self.facts.health.end_pause(server);
                    self.planner.note_slot(&self.facts, server);
                }
                Timer::Load(server) => self.end_loads(server),
                Timer::Hold(server) => self.planner.call(&self.facts, server),
                Timer::Review => self.planner.review(&self.facts, REVIEWERS),
            }
        }
    }

    /// Moves on without that, so that a report which comes with a time-out still counts.
    pub(super) fn set_time(&mut self, now: u64) {
        self.facts.now = now;
    }

    /// Plans for all that has changed.
    pub(super) fn settle(&mut self) {
        let Facts { tasks, learner, servers, .. } = &mut self.facts;
        if self.planner.take_refit() {
            learner.refit(servers.open().iter());
        }
        learner.meet(self.planner.arrivals().map(|task| tasks.demand(task).log_size));
        for task in tasks.find_tails() {
            self.planner.promote(&self.facts, task);
        }
        for job in self.planner.settle(&self.facts) {
            self.facts.jobs.set_waiting(job, self.planner.has_queued(job));
        }
        self.audit();
    }

    /// Starts something on a server that has been called, and returns the run.
    pub(super) fn start_next(&mut self) -> Option<usize> {
        while let Some(server) = self.planner.pop_call() {
            let was_hungry = self.planner.is_hungry(server);
            if let Some(run) = self.serve(server) {
                self.planner.call(&self.facts, server);
                // What one idle server has found, the next may too.
                self.planner.call_hungry(&self.facts, usize::from(was_hungry));
                return Some(run);
            }
            self.planner.expect_ask(server, None);
        }
        let is_needed = self.planner.has_hungry() && self.planner.queued().len() > 0;
        let at = self.timers.get(Timer::Review).unwrap_or(u64::MAX).min(self.wait_end());
        self.timers.set(Timer::Review, is_needed.then_some(at));
        None
    }

    /// Starts something in an idle slot of this server, if that is wise, and returns the run.
    pub(super) fn serve(&mut self, server: usize) -> Option<usize> {
        let Facts { servers, health, runs, .. } = &self.facts;
        if !servers.is_open(server)
            || servers.idle_slots(server).is_empty()
            || (health.state(server) == State::OnTrial && runs.on(server).len() > 0)
        {
            return None;
        }
        if let Some(run) = self.back_up(server, false) {
            return Some(run);
        }
        match self.planner.turn(&self.facts, server) {
            Turn::Start(task) => Some(self.start(task, self.planner.choice(task)?, None)),
            Turn::Hold(wait) => {
                self.timers.set(Timer::Hold(server), Some(self.after(wait)));
                None
            }
            Turn::Reserved => None,
            Turn::Nothing => self.back_up(server, true),
        }
    }

    /// When a server that has been given nothing should look again. The longer nothing has
    /// happened, the longer it waits, so that a task that hangs costs few calls.
    pub(super) fn wait_end(&self) -> u64 {
        let silence = (self.facts.now - self.last_event) as f64;
        self.after((WAIT * self.planner.horizon()).max(PATIENCE_IN_SILENCE * silence))
    }

    fn after(&self, wait: f64) -> u64 {
        self.facts.now.saturating_add((wait.ceil() as u64).max(1))
    }

    pub(super) fn is_unsettled(&self) -> bool {
        self.planner.has_calls()
    }

    pub(super) fn next_wake(&self) -> Option<u64> {
        let is_due = self.is_unsettled() || self.facts.jobs.has_ended_job();
        if is_due {
            Some(self.facts.now)
        } else {
            self.timers.next().map(|at| at.max(self.facts.now))
        }
    }

    pub(super) fn pop_news(&mut self) -> Option<News> {
        self.news.pop_front()
    }

    pub(super) fn pop_ended_job(&mut self) -> Option<(JobId, usize)> {
        self.facts.jobs.pop_ended()
    }

    pub(super) fn set_penalty(&mut self, penalty: Penalty) {
        self.facts.penalty = penalty.into();
    }

    pub(super) fn set_network(&mut self, network: Network) {
        self.facts.learner.set_network(network, self.facts.servers.open().len());
    }

    pub(super) fn network(&self) -> Network {
        self.facts.learner.rates().network()
    }

    pub(super) fn facts(&self) -> &Facts {
        &self.facts
    }

    pub(super) fn stranded(&self) -> impl ExactSizeIterator<Item = usize> {
        self.planner.stranded()
    }

    /// `None` if the task runs.
    pub(super) fn reason(&self, task: usize) -> Option<Reason<usize, usize>> {
        let tasks = &self.facts.tasks;
        (tasks.run_count(task) == 0).then(|| match tasks.unfinished_parent(task) {
            Some(parent) => Reason::Parent { parent },
            None => self.planner.reason(&self.facts, task),
        })
    }

    pub(super) fn expected_end(&self, job: JobId) -> Option<u64> {
        let end = self.planner.expected_end(&self.facts, self.facts.jobs.find(job)?);
        Some((end.round() as u64).max(self.facts.now))
    }

    pub(super) fn counts(&self) -> Counts {
        let Facts { jobs, tasks, runs, servers, health, .. } = &self.facts;
        Counts {
            jobs: jobs.all().len(),
            blocked: tasks.blocked(),
            waiting: self.planner.queued().len() + self.planner.arrivals().len(),
            stranded: self.planner.stranded().len(),
            running: runs.len(),
            servers: servers.open().len(),
            slots: servers.open_slots(),
            shunned: health.shunned(),
            ..self.totals
        }
    }

    /// Checks the running sums in debug builds: at every call while there is little to count, and
    /// then as often as costs a constant time a call.
    fn audit(&mut self) {
        #[cfg(debug_assertions)]
        {
            self.calls_since_audit += 1;
            let Facts { tasks, servers, runs, jobs, .. } = &self.facts;
            let size = tasks.len() + servers.open().len() + jobs.all().len();
            if size > 64 && self.calls_since_audit < size {
                return;
            }
            self.calls_since_audit = 0;
            self.planner.audit(&self.facts);
            assert_eq!(tasks.blocked(), tasks.all().filter(|&task| tasks.is_blocked(task)).count());
            assert_eq!(tasks.len(), jobs.all().map(|job| jobs.tasks(job).len()).sum::<usize>());
            assert_eq!(
                jobs.waiting().len(),
                jobs.all().filter(|&job| self.planner.has_queued(job)).count()
            );
            assert_eq!(
                servers.open_slots(),
                servers.open().iter().map(|it| servers.slots(it)).sum::<usize>()
            );
            for server in servers.open().iter() {
                let held: u64 = runs.on(server).map(|run| runs[run].memory).sum();
                assert_eq!(held + servers.free_memory(server), servers.description(server).memory);
                let idle = servers.idle_slots(server).len() + servers.load_ends(server).count();
                assert_eq!(idle + runs.on(server).len(), servers.slots(server));
            }
        }
    }
}
