//! Improves the plan for the pending tasks, a few at each call.

use super::choices::Choice;
use super::prices::{LATEST, growth};
use super::schedule::{Schedule, Stage, TaskState};
use super::tuning::{
    FIRST_SWEEPS, LEAST_GAIN, OVERSHOOT, SURE_LEAD, SURE_LOCALITY_LEAD, SWAP_TRIES, VISITS,
};

/// A task's move to another lane.
#[derive(Clone, Copy)]
struct Move {
    task: usize,
    lane: usize,
    choice: Choice,
    /// Its time there.
    time: f64,
}

impl Schedule {
    /// Finds the first prices by searching, and then goes back to `plan`, in the order that those
    /// prices give.
    pub(super) fn find_first_prices(&mut self, plan: &[u32]) {
        self.refresh();
        self.search(FIRST_SWEEPS * plan.len() as f64);
        let moved = |task: &usize| self.tasks[*task].lane != plan[*task];
        let moved: Vec<_> = (0..plan.len()).filter(moved).collect();
        moved.iter().for_each(|&task| _ = self.dequeue(task));
        moved.iter().for_each(|&task| self.enqueue_on(task, plan[task] as usize));
        self.refresh();
        (0..plan.len()).for_each(|task| _ = self.appraise(task));
    }

    /// Does the share of re-planning that falls to one event on this server.
    pub(super) fn replan_after_event(&mut self, server: usize) {
        if !self.on_plan {
            self.update_expectations(server);
            self.price_lanes(server);
            self.search(VISITS);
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

    fn visit(&mut self, task: usize) {
        self.rescale(task);
        let Some(best) = self.appraise(task) else { return };
        let has_room = self.has_room_for(best);
        if has_room && self.gain(best, None) > 0.0 {
            self.apply(&[best]);
            self.appraise(task);
            return;
        }
        let (lane, queued) = (self.tasks[task].lane as usize, self.queues.len(best.lane));
        for _ in 0..queued.min(SWAP_TRIES as usize) {
            let partner = self.queues.get(best.lane, self.random.below(queued));
            let back = partner.and_then(|partner| self.move_to(partner, lane));
            self.prices.credit -= 0.3;
            if let Some(back) = back.filter(|&back| self.gain(best, Some(back)) > 0.0) {
                self.apply(&[best, back]);
                self.appraise(task);
                self.appraise(back.task);
                return;
            }
        }
    }

    /// Compares a task's lane with its alternatives at today's prices. Sets its priority, and
    /// returns the best alternative if that is cheaper.
    fn appraise(&mut self, task: usize) -> Option<Move> {
        let TaskState { lane, choice: own, .. } = self.tasks[task];
        let time = self.time(task, own);
        let cost = self.lanes[lane as usize].price * self.wary_time(task, own);

        // One of the very cheapest servers, and one that is most often cheap.
        let live = self.prices.cheapest.len();
        let draws =
            [self.random.below(live.min(3)), (self.random.unit().powi(2) * live as f64) as usize];
        let drawn = draws.map(|at| self.choice(task, self.prices.cheapest.get(at)?.1 as usize));
        let mut best = None;
        let (mut least, mut least_elsewhere, mut least_switch) = (cost, f64::MAX, f64::MAX);
        for &choice in self.shortlists.of(task).iter().chain(drawn.iter().flatten()).chain([&own]) {
            let host = &self.hosts[choice.server as usize];
            if host.cheapest_lane == lane as usize || !host.is_live() {
                continue;
            }
            let (lane, time) = (host.cheapest_lane, self.wary_time(task, choice));
            let cost = self.lanes[lane].price * time + self.cost_to_others(own, choice);
            if cost < least {
                (least, best) = (cost, Some(Move { task, lane, choice, time }));
            }
            if choice.server != own.server {
                least_elsewhere = least_elsewhere.min(cost);
            }
            if choice.remote != own.remote {
                least_switch = least_switch.min(cost);
            }
        }
        let lead = |other: f64, most: f64| (1.0 - cost / other.max(1e-300)).clamp(0.0, most);
        let leads = (lead(least_elsewhere, SURE_LEAD), lead(least_switch, SURE_LOCALITY_LEAD));
        self.queues.set_priority(lane as usize, task, self.priority(time, leads.0, leads.1));
        best
    }

    #[inline]
    fn cost_to_others(&self, from: Choice, to: Choice) -> f64 {
        match (from.remote, to.remote) {
            (false, true) => self.prices.one_more_remote,
            (true, false) => -self.prices.one_fewer_remote,
            _ => 0.0,
        }
    }

    fn move_to(&self, task: usize, lane: usize) -> Option<Move> {
        let choice = self.choice(task, self.lanes[lane].server)?;
        Some(Move { task, lane, choice, time: self.wary_time(task, choice) })
    }

    fn has_room_for(&self, Move { task, choice, .. }: Move) -> bool {
        self.hosts[choice.server as usize].room > 0
            || self.tasks[task].choice.server == choice.server
    }

    /// How far a move, or a swap with `back`, lowers the soft maximum. Not above zero if it is not
    /// worth making.
    fn gain(&self, out: Move, back: Option<Move>) -> f64 {
        let state = self.tasks[out.task];
        let (from, to) = (state.lane as usize, out.lane);
        let own_time = self.wary_time(out.task, state.choice);
        let (mut shed, mut taken) = (own_time, out.time);
        let mut cost = self.cost_to_others(state.choice, out.choice);
        if let Some(back) = back {
            let choice = self.tasks[back.task].choice;
            shed -= back.time;
            taken -= self.wary_time(back.task, choice);
            cost += self.cost_to_others(choice, back.choice);
        }
        let (from_price, to_price) = (self.lanes[from].price, self.lanes[to].price);
        cost += LEAST_GAIN * from_price * own_time;
        // The objective is convex, so the linear gain is an upper bound.
        if from_price * shed - to_price * taken <= cost {
            return 0.0;
        }
        let ends = (self.end(from), self.end(to));
        let ceiling = self.prices.level + OVERSHOOT * self.prices.horizon;
        let wariness = own_time - self.time(out.task, state.choice);
        if (ends.0 - shed).max(ends.1 + taken) > ceiling.max(ends.0 + wariness).max(ends.1) {
            return 0.0;
        }
        let softness = self.prices.softness;
        let rise = |price: f64, time: f64| price * softness * (growth(time / softness) - 1.0);
        -rise(from_price, -shed) - rise(to_price, taken) - cost
    }

    fn apply(&mut self, moves: &[Move]) {
        let from = self.tasks[moves[0].task].lane as usize;
        moves.iter().for_each(|step| _ = self.dequeue(step.task));
        moves.iter().for_each(|step| self.enqueue(step.task, step.lane, step.choice, 0.0));
        for lane in [from, moves[0].lane] {
            self.price_lane(lane);
            self.find_cheapest_lane(self.lanes[lane].server);
        }
        self.prices.credit -= moves.len() as f64;
    }

    /// Looks for a task that is better off on this idle lane, and moves it there.
    ///
    /// It moves nothing to any other lane, so waiting lanes cannot pass a task around for ever.
    pub(super) fn steal(&mut self, lane: usize) -> Option<usize> {
        self.prices.credit += VISITS;
        if self.prices.credit > 0.0 {
            self.prices.credit = -self.refresh_cost();
            self.refresh();
        }
        if self.on_plan {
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
            debug_assert_eq!(self.tasks[task].stage, Stage::Pending);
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
