//! Improves the plan for the pending tasks, a few at each call.

use super::moves::Move;
use super::prices::LATEST;
use super::schedule::Schedule;
use super::tuning::{BID, DEEP_QUEUE, FIRST_SWEEPS, SWAP_TRIES, VISITS};

/// What trying a swap costs, in visits.
const SWAP_COST: f64 = 0.3;

impl Schedule {
    /// Finds the first prices by searching, and orders the queues by them. A plan that is to be
    /// kept is put back first.
    pub(super) fn find_first_prices(&mut self, plan: &[u32]) {
        self.refresh();
        self.search(FIRST_SWEEPS * self.thrift() * plan.len() as f64);
        let moved = |task: &usize| self.keeps_plan && self.tasks[*task].lane != plan[*task];
        let moved: Vec<_> = (0..plan.len()).filter(moved).collect();
        moved.iter().for_each(|&task| self.dequeue(task));
        moved.iter().for_each(|&task| self.enqueue_on(task, plan[task] as usize));
        self.refresh();
        (0..plan.len()).for_each(|task| _ = self.appraise(task));
    }

    /// Does the share of re-planning that falls to one event on this lane.
    pub(super) fn replan_after_event(&mut self, lane: usize) {
        if self.is_on_plan() || self.pending.is_empty() {
            self.keep_watch();
        }
        if !self.is_on_plan() {
            let server = self.lanes[lane].server;
            self.update_expectations(server);
            self.price_lanes(server);
            self.search(VISITS * self.thrift());
            // The next task is about to start, so it gets a last look at the newest prices.
            for _ in 0..2 {
                if let Some(head) = self.queues.get(lane, 0) {
                    self.visit(head);
                }
            }
        }
    }

    /// Sweeps on over the pending tasks, for about this many visits.
    pub(super) fn search(&mut self, visits: f64) {
        self.prices.credit += visits;
        while self.prices.credit > 0.0 && !self.pending.is_empty() {
            if self.prices.visits >= self.pending.len().min(4 * self.lanes.len()) {
                self.prices.credit -= self.refresh_cost();
                self.refresh();
            }
            let mut batch = [0; 16];
            let count = self.next_pending(&mut batch);
            batch[..count].iter().for_each(|&task| self.visit(task as usize));
            self.prices.visits += count;
            self.prices.credit -= count as f64;
        }
        self.prices.credit = self.prices.credit.min(0.0);
    }

    fn is_on_plan(&self) -> bool {
        self.keeps_plan && self.as_estimated
    }

    /// Refreshes as often as that can be paid for, to notice tasks and lanes that are overdue.
    fn keep_watch(&mut self) {
        self.prices.credit += VISITS / 2.0;
        if self.prices.credit > 0.0 {
            self.prices.credit = -self.refresh_cost();
            self.refresh();
        }
    }

    /// Long queues leave many chances to put a plan right, so they need less search at a time.
    fn thrift(&self) -> f64 {
        let depth = self.pending.len() as f64 / self.lanes.len() as f64;
        (DEEP_QUEUE / depth.max(DEEP_QUEUE)).sqrt().max(0.2)
    }

    /// In visits.
    fn refresh_cost(&self) -> f64 {
        (self.lanes.len() + 2 * self.hosts.len()) as f64 / 5.0
    }

    /// Fills `batch` with the next pending tasks of the sweep, and returns how many.
    fn next_pending(&mut self, batch: &mut [u32]) -> usize {
        let cursor = self.prices.cursor;
        let tasks = self.pending.range(cursor..).chain(self.pending.range(..cursor));
        let count = batch.iter_mut().zip(tasks).map(|(place, &task)| *place = task).count();
        self.prices.cursor = batch[..count].last().map_or(0, |last| last + 1);
        count
    }

    /// Moves a task to its best alternative, or swaps it with a task there, if that gains.
    fn visit(&mut self, task: usize) {
        self.rescale(task);
        if let Some(wanted) = self.wanted_move(task) {
            return self.make(&[wanted]);
        }
        let Some(best) = self.appraise(task) else { return };
        let gain = self.gain(best, None);
        if gain > 0.0 && self.has_room_for(best) {
            return self.make(&[best]);
        }
        if gain > 0.0 {
            let bid = BID * gain.min(self.lanes[best.lane].price * best.time);
            self.hosts[best.choice.server as usize].place_price += bid;
        }
        let (lane, queued) = (self.tasks[task].lane as usize, self.queues.len(best.lane));
        for _ in 0..queued.min(SWAP_TRIES) {
            let partner = self.queues.get(best.lane, self.random.below(queued));
            let back = partner.and_then(|partner| self.move_to(partner, lane));
            self.prices.credit -= SWAP_COST;
            if let Some(back) = back.filter(|&back| self.gain(best, Some(back)) > 0.0) {
                return self.make(&[best, back]);
            }
        }
    }

    fn make(&mut self, moves: &[Move]) {
        self.apply(moves);
        moves.iter().for_each(|step| _ = self.appraise(step.task));
    }

    /// Looks for a task that is better off on this idle lane, and moves it there.
    ///
    /// It moves nothing to any other lane, so waiting lanes cannot pass a task around for ever.
    pub(super) fn steal(&mut self, lane: usize) -> Option<usize> {
        self.keep_watch();
        if self.is_on_plan() {
            return None;
        }
        self.lanes[lane].free = self.now as f64;
        self.price_lane(lane);

        let mut batch = [0; 32];
        let count = self.next_pending(&mut batch);
        let latest = self.prices.latest.iter().take(LATEST);
        let queues = &self.queues;
        let of_latest =
            latest.flat_map(|late| (0..8).map_while(|at| queues.get(late.1 as usize, at)));
        let mut best = (0.0, None);
        for task in batch[..count].iter().map(|&task| task as usize).chain(of_latest) {
            let Some(step) = self.move_to(task, lane).filter(|&step| self.has_room_for(step))
            else {
                continue;
            };
            let gain = self.gain(step, None).max(self.rescue(step));
            if gain > best.0 {
                best = (gain, Some(step));
            }
        }
        let step = best.1?;
        self.apply(&[step]);
        Some(step.task)
    }

    /// The least gain there is, if the task's lane would not even start it until long after this
    /// one could end it. That holds sooner or later for a lane that hangs, whatever the prices.
    fn rescue(&self, step: Move) -> f64 {
        let wait = self.lanes[self.tasks[step.task].lane as usize].free - self.now as f64;
        let others = self.prices.delay * self.remote_count as f64;
        if wait > 4.0 * (step.time + others) { f64::MIN_POSITIVE } else { 0.0 }
    }
}
