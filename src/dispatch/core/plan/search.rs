//! Improves the plan for the queued tasks, a few at each call.

use super::Planner;
use super::moves::Move;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::tuning::{
    BID, DEEP_QUEUE, MOST_SWEEPS, STREAM_THRIFT, SWAP_TRIES, VISITS,
};

/// What trying a swap costs, in visits.
const SWAP_COST: f64 = 0.3;

/// Where the search is, and how much more it may do. Its unit of work is a *visit* to one task.
#[derive(Clone, Debug, Default)]
pub(super) struct Sweep {
    credit: f64,
    /// Since the last refresh.
    visits: usize,
    cursor: usize,
}

impl Sweep {
    pub(super) fn spend(&mut self, visits: f64) {
        self.credit -= visits;
    }

    /// Moves on by so many tasks, and returns where it was.
    pub(super) fn advance(&mut self, count: usize) -> usize {
        let start = self.cursor;
        self.cursor = start.wrapping_add(count);
        start
    }
}

impl Planner {
    /// Brings every expectation and price up to date, in time linear in the servers and the runs.
    pub(super) fn refresh(&mut self, facts: &Facts) {
        self.sweep.spend(Self::refresh_cost(facts));
        self.wants_refit = !self.outlook.as_estimated();
        self.outlook.update_delay(facts, facts.jobs.remote() + self.board.remote());
        let level = self.level(facts);
        for server in facts.servers.open().iter() {
            self.outlook.set_ticks(server, self.tolls.ticks(facts, &self.board, server));
            self.outlook.update(facts, &self.board, server, level);
        }
        let visits = std::mem::take(&mut self.sweep.visits) as f64;
        let sweeps = (visits / self.board.queued().len().max(1) as f64).min(1.0);
        let basis = super::Basis { facts, board: &self.board, outlook: &self.outlook };
        self.prices.refresh(basis, sweeps);
        self.tolls.refresh(facts, &self.board, self.prices.critical_end(), self.prices.worth());
    }

    /// In visits.
    fn refresh_cost(facts: &Facts) -> f64 {
        let cost = (facts.runs.len() + 2 * facts.servers.open().len()) as f64 / 5.0;
        // A large cluster is out of the processor's cache.
        cost * (1.0 + cost / 400.0).min(4.0)
    }

    /// When the slots are to end. Stale prices still know about how far ahead that is.
    pub(super) fn level(&self, facts: &Facts) -> f64 {
        self.prices.level().max(facts.now as f64 + 0.5 * self.prices.horizon())
    }

    /// Does the share of re-planning that falls to the end of one run on this server.
    pub fn replan(&mut self, facts: &Facts, server: usize) {
        if self.is_on_plan() || self.board.queued().is_empty() {
            self.keep_watch(facts);
        }
        if self.is_on_plan() {
            return;
        }
        self.search(facts, VISITS);
        // The next task is about to start, so it gets a last look at the newest prices.
        for _ in 0..2 {
            let head = self.board.queues().tasks_on(server, 1).next();
            if let Some(head) = head.filter(|_| !self.prices.is_stale(facts.now)) {
                self.visit(facts, head);
            }
        }
    }

    /// Sweeps on over the queued tasks, for about this many visits. Long queues leave many chances
    /// to put a plan right, so they get fewer.
    pub(super) fn search(&mut self, facts: &Facts, visits: f64) {
        let (queued, slots) = (self.board.queued().len(), facts.servers.open_slots());
        let depth = queued as f64 / slots.max(1) as f64;
        let visits = visits * (1.0 - STREAM_THRIFT * facts.ageing.inflow());
        self.sweep.credit += visits * (DEEP_QUEUE / depth.max(DEEP_QUEUE)).sqrt().max(0.2);
        let mut left = MOST_SWEEPS * queued;
        while self.sweep.credit > 0.0 && left > 0 {
            if self.sweep.visits >= queued.min(4 * slots) || self.prices.is_stale(facts.now) {
                self.refresh(facts);
            }
            let mut batch = [0; 16];
            let tasks = self.board.queued().run(self.sweep.advance(batch.len()), batch.len());
            let count = batch.iter_mut().zip(tasks).map(|(place, task)| *place = task).count();
            batch[..count].iter().for_each(|&task| self.visit(facts, task));
            self.sweep.visits += count;
            self.sweep.spend(count as f64);
            left = left.saturating_sub(count);
        }
        self.sweep.credit = self.sweep.credit.min(0.0);
    }

    /// Refreshes as often as that can be paid for, to notice tasks and servers that are late.
    pub(super) fn keep_watch(&mut self, facts: &Facts) {
        self.sweep.credit += VISITS / 2.0;
        if self.sweep.credit > 0.0 {
            self.sweep.credit = 0.0;
            self.refresh(facts);
        }
    }

    /// Moves a task to its best alternative, or swaps it with a task there, if that gains.
    fn visit(&mut self, facts: &Facts, task: usize) {
        self.board.rescale(facts, task);
        if self.is_pinned(facts, task) {
            return;
        }
        if self.shortlists.is_stale(facts, task) {
            self.shortlists.make(facts, task, &mut self.random);
        }
        if let Some(wanted) = self.wanted_move(facts, task) {
            return self.make(facts, &[wanted]);
        }
        let Some(best) = self.appraise(facts, task) else { return };
        let (from, to) = (self.board.choice(task).server(), best.choice.server());
        let gain = self.gain(facts, best, None);
        if gain > 0.0 && self.board.roomy().contains(to) {
            return self.make(facts, &[best]);
        }
        if gain > 0.0 {
            self.prices.bid(to, BID * gain.min(self.prices.at_entry(to) * best.load()));
        }
        for _ in 0..self.board.len(to).min(SWAP_TRIES) {
            let partner = self.board.queues().draw(to, |count| self.random.below(count));
            let partner = partner.filter(|&partner| !self.is_pinned(facts, partner));
            let back = partner.and_then(|partner| self.move_to(facts, partner, from));
            self.sweep.spend(SWAP_COST);
            if let Some(back) = back.filter(|&back| self.gain(facts, best, Some(back)) > 0.0) {
                return self.make(facts, &[best, back]);
            }
        }
    }

    fn make(&mut self, facts: &Facts, moves: &[Move]) {
        self.apply(facts, moves);
        moves.iter().for_each(|step| _ = self.appraise(facts, step.task));
    }
}
