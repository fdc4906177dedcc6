//! Moves and swaps of pending tasks, and what they gain.

use super::choices::Choice;
use super::prices::growth;
use super::schedule::Schedule;
use super::tuning::{LEAST_GAIN, OVERSHOOT};

/// A task's move to another lane.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub(super) task: usize,
    pub(super) lane: usize,
    pub(super) choice: Choice,
    /// Its time there.
    pub(super) time: f64,
}

impl Schedule {
    /// What a move costs other tasks: in network delay, and in places under task limits.
    #[inline]
    pub(super) fn cost_to_others(&self, from: Choice, to: Choice) -> f64 {
        let place = |choice: Choice| self.hosts[choice.server as usize].place_price;
        let network = match (from.remote, to.remote) {
            (false, true) => self.prices.one_more_remote,
            (true, false) => -self.prices.one_fewer_remote,
            _ => 0.0,
        };
        network + place(to) - place(from)
    }

    pub(super) fn move_to(&self, task: usize, lane: usize) -> Option<Move> {
        let choice = self.choice(task, self.lanes[lane].server)?;
        Some(Move { task, lane, choice, time: self.wary_time(task, choice) })
    }

    pub(super) fn has_room_for(&self, Move { task, choice, .. }: Move) -> bool {
        self.hosts[choice.server as usize].room > 0
            || self.tasks[task].choice.server == choice.server
    }

    /// How far a move, or a swap with `back`, lowers the soft maximum. Not above zero if it is not
    /// worth making.
    pub(super) fn gain(&self, out: Move, back: Option<Move>) -> f64 {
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
        if self.is_unwanted(out, back, ends.0) {
            return 0.0;
        }
        let ceiling = self.prices.level + OVERSHOOT * self.prices.horizon;
        // While the estimates hold, a move must not make the plan worse.
        let ceiling = if self.as_estimated { ceiling.min(self.prices.last_end) } else { ceiling };
        let wariness = own_time - self.time(out.task, state.choice);
        if (ends.0 - shed).max(ends.1 + taken) > ceiling.max(ends.0 + wariness).max(ends.1) {
            return 0.0;
        }
        let softness = self.prices.softness;
        let rise = |price: f64, time: f64| price * softness * (growth(time / softness) - 1.0);
        -rise(from_price, -shed) - rise(to_price, taken) - cost
    }

    pub(super) fn apply(&mut self, moves: &[Move]) {
        let from = self.tasks[moves[0].task].lane as usize;
        moves.iter().for_each(|step| self.dequeue(step.task));
        moves.iter().for_each(|step| self.enqueue(step.task, step.lane, step.choice, 0.0));
        for lane in [from, moves[0].lane] {
            self.price_lane(lane);
            self.find_cheapest_lane(self.lanes[lane].server);
        }
        self.prices.credit -= moves.len() as f64;
    }
}
