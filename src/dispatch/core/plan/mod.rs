//! Keeps every ready task queued on some server, and improves that plan as the tasks run.
//!
//! The plan is for all jobs together, and aims at the earliest end of all that is ready. Which job a
//! slot serves is decided only when it is idle, in `turn`.

mod board;
mod claims;
mod forecast;
mod groups;
mod moves;
mod order;
mod outlook;
mod placement;
mod preferences;
mod prices;
mod queue;
mod reservations;
mod search;
mod shortlists;
mod stranded;
mod tolls;
mod turn;

pub(in crate::dispatch) use groups::Rules;
pub(super) use turn::{Turn, hold};

use super::bags::Bag;
use super::demand::Choice;
use super::facts::Facts;
use super::runs::Run;
use super::tasks::Mark;
use super::tuning::{ARRIVAL_VISITS, CHANGE_VISITS, FIRST_SWEEPS, REVIEWERS, REVIEWERS_AN_EVENT};
use crate::random::Random;
use board::Board;
use groups::Groups;
use outlook::Outlook;
use prices::{Basis, Prices};
use reservations::Reservations;
use search::Sweep;
use shortlists::Shortlists;
use std::collections::VecDeque;
use stranded::Stranded;
use tolls::Tolls;

/// The stranded tasks that are tried at a time when a place is given back.
const RETRIED: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct Planner {
    board: Board,
    outlook: Outlook,
    prices: Prices,
    tolls: Tolls,
    shortlists: Shortlists,
    reservations: Reservations,
    stranded: Stranded,
    sweep: Sweep,
    random: Random,
    /// The ready tasks that have yet to be placed.
    arrivals: Bag,
    /// The open servers with more idle slots than queued tasks.
    hungry: Bag,
    /// The servers that are to be asked what they start, each once.
    calls: (VecDeque<usize>, Bag),
    /// What `settle` has to answer: a server has opened or closed; places have been given back.
    has_changed: bool,
    freed_places: usize,
    wants_refit: bool,
    /// The plan that was given to start from, and whether to follow it while the estimates hold.
    first_plan: Vec<(Mark, u32)>,
    keeps_plan: bool,
    /// Room for a list of disks.
    disks: Vec<usize>,
}

impl Default for Planner {
    fn default() -> Self {
        let (board, outlook, prices, tolls, shortlists, reservations, stranded, sweep) =
            Default::default();
        let (arrivals, hungry, calls, first_plan, disks, freed_places) = Default::default();
        let ([has_changed, wants_refit, keeps_plan], random) = ([false; 3], Random::new(0));
        Self {
            board,
            outlook,
            prices,
            tolls,
            shortlists,
            reservations,
            stranded,
            sweep,
            random,
            arrivals,
            hungry,
            calls,
            has_changed,
            freed_places,
            wants_refit,
            first_plan,
            keeps_plan,
            disks,
        }
    }
}

/// Servers.
impl Planner {
    pub(super) fn open_server(&mut self, facts: &Facts, server: usize) {
        self.board.note_server(facts, server);
        self.outlook.open_server(facts, server);
        self.outlook.set_ticks(server, self.tolls.ticks(facts, &self.board, server));
        self.prices.open_server(server);
        self.note_slot(facts, server);
        self.has_changed = true;
    }

    /// Returns the tasks that were queued there, which are to be placed anew.
    pub(super) fn close_server(&mut self, facts: &Facts, server: usize) -> Vec<usize> {
        let tasks: Vec<_> = self.board.queues().tasks_on(server, usize::MAX).collect();
        for &task in &tasks {
            self.withdraw(facts, task);
            self.arrive(task);
        }
        self.board.note_server(facts, server);
        self.hungry.set(server, false);
        self.outlook.doubt();
        tasks
    }

    pub(super) fn forget_server(&mut self, server: usize) {
        self.board.forget_server(server);
    }

    /// Moves what it can off a server that has been paused.
    pub(super) fn evacuate(&mut self, facts: &Facts, server: usize) {
        let tasks: Vec<_> = self.board.queues().tasks_on(server, usize::MAX).collect();
        tasks.into_iter().for_each(|task| _ = self.relocate(facts, task));
    }

    /// A slot of this server has become idle.
    pub(super) fn note_slot(&mut self, facts: &Facts, server: usize) {
        if facts.servers.is_open(server) {
            self.outlook.expect_ask(server, Some(facts.now));
            self.update(facts, server);
            self.call(facts, server);
        }
    }

    /// When a server's idle slots will ask again; `None` if not until they are called.
    pub(super) fn expect_ask(&mut self, server: usize, at: Option<u64>) {
        self.outlook.expect_ask(server, at);
    }

    fn update(&mut self, facts: &Facts, server: usize) {
        // On a server of very many slots, one more or less that runs changes little.
        let runs = facts.runs.on(server).len();
        if runs <= 32 || self.random.below(runs) < 32 {
            self.outlook.update(facts, &self.board, server, self.level(facts));
        }
        self.note_queue(facts, server);
    }

    fn note_queue(&mut self, facts: &Facts, server: usize) {
        self.prices.reprice(Basis { facts, board: &self.board, outlook: &self.outlook }, server);
        let is_hungry = facts.servers.idle_slots(server).len() > self.board.len(server);
        self.hungry.set(server, is_hungry && facts.servers.is_open(server));
    }

    /// Has a server asked what it starts, if it has an idle slot.
    pub(super) fn call(&mut self, facts: &Facts, server: usize) {
        if facts.servers.is_open(server) && !facts.servers.idle_slots(server).is_empty() {
            if self.outlook.asks_at(server).is_none() {
                self.outlook.expect_ask(server, Some(facts.now));
            }
            if !self.calls.1.contains(server) {
                self.calls.0.push_back(server);
                self.calls.1.set(server, true);
            }
        }
    }

    /// Calls up to so many of the servers that have nothing to do, in turn.
    pub(super) fn call_hungry(&mut self, facts: &Facts, count: usize) {
        let start = self.random.below(self.hungry.len());
        let servers: Vec<_> = self.hungry.run(start, count).collect();
        servers.into_iter().for_each(|server| self.call(facts, server));
    }

    /// Calls the servers where a task has an advantage, and a few others.
    pub(super) fn call_for(&mut self, facts: &Facts, task: usize) {
        self.shortlists.make(facts, task, &mut self.random);
        let servers: Vec<_> = self.shortlists.of(task).iter().map(|it| it.server()).collect();
        servers.into_iter().for_each(|server| self.call(facts, server));
        self.call_hungry(facts, REVIEWERS);
    }

    /// Takes a fresh look at the servers of a few queued tasks, and calls so many hungry ones.
    pub(super) fn review(&mut self, facts: &Facts, count: usize) {
        let tasks = self.board.queued().run(self.random.below(self.board.queued().len()), count);
        let servers: Vec<_> = tasks.map(|task| self.board.choice(task).server()).collect();
        servers.into_iter().for_each(|server| self.update(facts, server));
        self.call_hungry(facts, count);
    }

    pub(super) fn is_hungry(&self, server: usize) -> bool {
        self.hungry.contains(server)
    }

    pub(super) fn pop_call(&mut self) -> Option<usize> {
        self.calls.0.pop_front().inspect(|&server| self.calls.1.set(server, false))
    }

    /// Whether a poll has anything to do at once.
    pub(super) fn has_calls(&self) -> bool {
        !self.calls.0.is_empty()
            || !self.arrivals.is_empty()
            || self.has_changed
            || self.freed_places > 0
    }

    pub(super) fn has_hungry(&self) -> bool {
        !self.hungry.is_empty()
    }
}

/// Tasks and runs.
impl Planner {
    pub(super) fn arrive(&mut self, task: usize) {
        self.arrivals.set(task, true);
        self.outlook.doubt();
    }

    /// Forgets a task, wherever it is.
    pub(super) fn withdraw(&mut self, facts: &Facts, task: usize) {
        self.freed_places += usize::from(self.unseat(facts, task));
        self.arrivals.set(task, false);
        self.stranded.remove(facts.tasks.mark(task));
    }

    /// Says whether that gives back a place under some limit.
    fn unseat(&mut self, facts: &Facts, task: usize) -> bool {
        self.board.queued().contains(task) && {
            let (choice, was_limited) = (self.board.choice(task), self.board.unseat(facts, task));
            self.reservations.release(choice.server(), task);
            self.note_queue(facts, choice.server());
            was_limited
        }
    }

    /// Takes note of a run that has just started, and of its task if that was queued.
    pub(super) fn start(&mut self, facts: &Facts, task: usize, run: usize) {
        let Run { choice, slot, ref groups, .. } = facts.runs[run];
        let (server, was_queued) = (choice.server(), self.board.queued().contains(task));
        self.unseat(facts, task);
        if was_queued && choice.near + choice.far > 0.0 {
            self.tolls.update(facts, &self.board, self.board.disks(task).map(|disk| disk.0));
        }
        self.board.count(facts, groups, server, 1);
        self.board.groups_mut().set_warm(groups, (server, slot), true, &facts.servers);
        self.reservations.note_start(server);
        self.prices.note_start(choice);
        self.update(facts, server);
    }

    /// A run that has not finished its task counts toward no limit, and may not have set up.
    pub(super) fn give_back(&mut self, facts: &Facts, run: &Run) {
        let server = run.choice.server();
        self.freed_places += usize::from(self.board.count(facts, &run.groups, server, -1));
        if run.setup > 0.0 {
            self.board.groups_mut().set_warm(
                &run.groups,
                (server, run.slot),
                false,
                &facts.servers,
            );
        }
    }

    /// Gives a task the turn that its age or its path now earns it.
    pub(super) fn promote(&mut self, facts: &Facts, task: usize) {
        if self.board.queued().contains(task) {
            self.board.note_path(facts, task);
            self.rank(facts, task);
        }
    }

    /// Places the tasks that have arrived, and the stranded ones that may now have a server. Returns
    /// the jobs that may have got their first queued task.
    pub(super) fn settle(&mut self, facts: &Facts) -> Vec<usize> {
        let mut tasks: Vec<_> = self.arrivals.iter().collect();
        tasks.iter().for_each(|&task| self.arrivals.set(task, false));
        let mut visits = ARRIVAL_VISITS * tasks.len() as f64;
        if std::mem::take(&mut self.has_changed) {
            self.outlook.doubt();
            self.freed_places = 0;
            tasks.extend(self.stranded.all());
            visits += CHANGE_VISITS.min(4.0 * (self.board.queued().len() + tasks.len()) as f64);
        }
        let is_many = visits > (facts.servers.open().len() + facts.runs.len()) as f64;
        if is_many {
            self.refresh(facts);
        }
        let mut jobs: Vec<_> = tasks.iter().map(|&task| facts.tasks.job(task)).collect();
        if !tasks.is_empty() {
            self.place(facts, tasks);
        }
        if is_many {
            self.refresh(facts);
        }
        if visits > 0.0 {
            self.search(facts, visits);
            self.call_hungry(facts, REVIEWERS_AN_EVENT);
        }
        self.use_freed_places(facts, &mut jobs);
        jobs.dedup();
        jobs
    }

    /// Each place that was given back can help one stranded task, or one for each of its groups.
    fn use_freed_places(&mut self, facts: &Facts, jobs: &mut Vec<usize>) {
        let freed = std::mem::take(&mut self.freed_places);
        let left = self.stranded.all().len().saturating_sub(freed);
        let mut last = None;
        while freed > 0
            && !self.board.roomy().is_empty()
            && (self.stranded.all().len() > left || !self.board.groups().is_empty())
        {
            let marks: Vec<_> = self.stranded.lacking_room(last).take(RETRIED).collect();
            last = marks.last().copied();
            if last.is_none() {
                break;
            }
            jobs.extend(marks.iter().map(|mark| facts.tasks.job(mark.task)));
            self.place(facts, marks.iter().map(|mark| mark.task).collect());
        }
        self.freed_places = 0;
    }

    /// Starts from a plan that has a server for each task, and each task's start there. A plan that
    /// is to be kept is put back after the search that finds the first prices.
    pub(super) fn follow(&mut self, facts: &Facts, plan: &[(Choice, f64)], keeps_plan: bool) {
        (self.arrivals, self.has_changed, self.keeps_plan) = (Bag::default(), false, keeps_plan);
        self.outlook.trust();
        for (task, &(choice, _)) in plan.iter().enumerate() {
            self.shortlists.make(facts, task, &mut self.random);
            self.seat(facts, task, choice, 0.0);
            self.first_plan.push((facts.tasks.mark(task), choice.server() as u32));
        }
        self.refresh(facts);
        self.search(facts, FIRST_SWEEPS * plan.len() as f64);
        for (task, &(choice, _)) in plan.iter().enumerate().filter(|_| keeps_plan) {
            self.seat(facts, task, choice, 0.0);
        }
        self.refresh(facts);
        for (task, &(choice, start)) in plan.iter().enumerate() {
            self.appraise(facts, task);
            // Slots that take their server's tasks in the order of the plan end no later than it.
            if keeps_plan && facts.servers.slots(choice.server()) > 1 {
                self.board.set_priority(facts, task, -start / self.prices.horizon());
            }
        }
    }

    fn is_on_plan(&self) -> bool {
        self.keeps_plan && self.outlook.as_estimated()
    }

    #[inline]
    fn basis<'a>(&'a self, facts: &'a Facts) -> Basis<'a> {
        Basis { facts, board: &self.board, outlook: &self.outlook }
    }

    /// Whether the prices have been refreshed since the learner last refitted.
    pub(super) fn take_refit(&mut self) -> bool {
        std::mem::take(&mut self.wants_refit)
    }

    pub(super) fn groups(&mut self) -> &mut Groups {
        self.board.groups_mut()
    }

    #[cfg(debug_assertions)]
    pub(super) fn audit(&self, facts: &Facts) {
        self.board.audit(facts);
        for task in facts.tasks.all() {
            let is_stranded = self.stranded.get(facts.tasks.mark(task)).is_some();
            let is_busy = facts.tasks.is_blocked(task) || facts.tasks.run_count(task) > 0;
            let stages = [
                self.board.queued().contains(task),
                self.arrivals.contains(task),
                is_stranded,
                is_busy,
            ];
            assert_eq!(stages.iter().filter(|&&is| is).count(), 1, "task {task} is in {stages:?}");
        }
    }
}
