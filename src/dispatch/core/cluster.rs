//! Servers that join, drain, die and return.

use super::servers::{Description, Standing};
use super::timers::Timer;
use super::{Core, News};
use crate::dispatch::Speed;

/// The queued tasks that are looked at to tell whether a server could run any.
const LOOKED_AT: usize = 64;

impl Core {
    /// A place lasts while something names it, so it must be used at once.
    pub fn add_place(&mut self) -> usize {
        self.facts.servers.add_place()
    }

    pub fn pop_freed_place(&mut self) -> Option<usize> {
        self.facts.servers.pop_freed()
    }

    /// The place must be absent, or lost: then what was learned of its server is kept.
    pub fn add_server(&mut self, server: usize, description: Description) {
        let facts = &mut self.facts;
        let is_new = facts.servers.standing(server) == Standing::Absent;
        facts.servers.describe(server, description, facts.now);
        facts.learner.add_server(server, is_new, facts.servers.open().len() + 1);
        self.restore(server);
    }

    pub fn restore(&mut self, server: usize) {
        if !self.facts.servers.is_open(server) {
            self.facts.health.reset(server);
            self.facts.servers.set_standing(server, Standing::Open);
            self.planner.open_server(&self.facts, server);
            self.end_loads(server);
        }
    }

    pub(super) fn end_loads(&mut self, server: usize) {
        self.facts.servers.end_loads(server, self.facts.now);
        self.timers.set(Timer::Load(server), self.facts.servers.load_ends(server).next());
        self.planner.note_slot(&self.facts, server);
    }

    /// Makes sure that a server with a slot that runs nothing has an idle one.
    pub fn free_slot(&mut self, server: usize) {
        let servers = &mut self.facts.servers;
        if servers.idle_slots(server).is_empty() && servers.cut_load_short(server) {
            self.planner.note_slot(&self.facts, server);
        }
    }

    /// Drains or loses a server. Returns the tasks that it was running and has lost, and those that
    /// are stranded for it.
    pub fn close(&mut self, server: usize, standing: Standing) -> [Vec<usize>; 2] {
        let was = self.facts.servers.standing(server);
        self.facts.servers.set_standing(server, if was == Standing::Lost { was } else { standing });
        self.facts.health.reset(server);
        for timer in [Timer::Pause(server), Timer::Load(server), Timer::Hold(server)] {
            self.timers.set(timer, None);
        }
        let mut displaced = self.planner.close_server(&self.facts, server);
        let mut interrupted = Vec::new();
        if standing == Standing::Lost && was != Standing::Lost {
            for run in self.facts.runs.on(server).collect::<Vec<_>>() {
                interrupted.extend(self.disown(run, false));
                self.vacate(run, false);
            }
            interrupted.iter().for_each(|&task| self.retry(task));
            self.planner.groups().cool(server);
            self.report_lost_outputs(server);
        }
        self.settle();
        displaced.extend(&interrupted);
        displaced.retain(|&task| self.planner.is_stranded(&self.facts, task));
        [interrupted, displaced].map(|mut tasks| {
            tasks.sort_unstable_by_key(|&task| self.facts.tasks.mark(task));
            tasks
        })
    }

    fn report_lost_outputs(&mut self, server: usize) {
        let tasks = &self.facts.tasks;
        let reads_it = |&task: &usize| {
            let mut inputs = tasks.demand(task).inputs.iter();
            inputs.any(|input| input.is_output && *input.holders == [server as u32])
        };
        let readers = tasks.all().filter(reads_it);
        self.news.extend(readers.map(|task| News::InputLost { task, server }));
    }

    /// The server must be lost.
    pub fn remove_server(&mut self, server: usize) {
        let rack = self.facts.servers.rack(server);
        self.facts.tasks.forget_server(server);
        self.planner.forget_server(server);
        self.facts.servers.forget(server);
        let emptied = rack.filter(|&rack| !self.facts.servers.exists(rack));
        emptied
            .into_iter()
            .chain([server])
            .for_each(|place| self.planner.groups().forget_place(place));
    }

    /// Whether the server might yet start a task that is queued.
    pub fn has_work_for(&self, server: usize) -> bool {
        let mut queued = self.planner.queued();
        self.planner.is_in_play(server)
            && (queued.len() > LOOKED_AT
                || queued.any(|task| self.facts.choice(task, server).is_some()))
    }

    /// When a server's idle slots will ask again; `None` if not until something changes.
    pub fn expect_ask(&mut self, server: usize, at: Option<u64>) {
        self.planner.expect_ask(server, at);
    }

    pub fn speed(&self, server: usize) -> Speed {
        let correction = self.planner.factor(server);
        let slowdown =
            (self.facts.servers.description(server).slowdown * correction).clamp(1e-9, 1e6);
        Speed { correction, slowdown, finished: self.facts.learner.lessons(server) }
    }
}
