//! Moves and swaps of queued tasks: whether they are allowed, and what they gain.

use super::Planner;
use crate::dispatch::core::demand::Choice;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::tuning::{LEAST_GAIN, NOMINAL_DETOUR, OVERSHOOT};

/// A queued task's move to another server.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub task: usize,
    pub choice: Choice,
    /// Its time there, with any set-up that it alone would need.
    pub time: f64,
    /// What the move costs other tasks.
    pub cost: f64,
}

impl Move {
    /// The slot time that it takes up.
    #[inline]
    pub(super) fn load(self) -> f64 {
        self.time * f64::from(self.choice.width)
    }
}

impl Planner {
    /// A task's time on a server, with any set-up that it alone needs there.
    #[inline]
    pub(super) fn time(&self, facts: &Facts, task: usize, choice: Choice, scale: f32) -> f64 {
        let time = self.outlook.time(choice, scale);
        if self.board.groups().is_empty() {
            return time;
        }
        let (groups, server) = (&facts.tasks.demand(task).groups, choice.server());
        let is_there =
            self.board.queued().contains(task) && self.board.choice(task).server() == server;
        time + self.board.groups().marginal(groups, server, is_there, &facts.servers)
    }

    /// A queued task where it is.
    #[inline]
    pub(super) fn stay(&self, facts: &Facts, task: usize) -> Move {
        let choice = self.board.choice(task);
        Move {
            task,
            choice,
            time: self.time(facts, task, choice, self.board.scale(task)),
            cost: 0.0,
        }
    }

    /// `far_toll` is the task's toll on a byte from afar.
    #[inline]
    pub(super) fn priced(&self, facts: &Facts, task: usize, choice: Choice, far_toll: f64) -> Move {
        let own = self.board.choice(task);
        let tolls = self.tolls.of(choice, far_toll) - self.tolls.of(own, far_toll);
        let time = self.time(facts, task, choice, self.board.scale(task));
        let tie =
            (self.nominal_detour(choice) - self.nominal_detour(own)) * time * self.prices.mean();
        Move { task, choice, time, cost: self.prices.cost_to_others(own, choice) + tolls + tie }
    }

    /// A task keeps to its data even where leaving is said to be free, unless that gains something.
    #[inline]
    pub(super) fn nominal_detour(&self, choice: Choice) -> f64 {
        let is_free = choice.remote && choice.transfer == 0.0 && self.outlook.delay() == 0.0;
        f64::from(is_free) * NOMINAL_DETOUR
    }

    /// Whether a queued task may choose another server, task limits aside.
    #[inline]
    pub(super) fn is_welcome(&self, facts: &Facts, task: usize, server: usize) -> bool {
        facts.servers.is_open(server)
            && server != self.board.choice(task).server()
            && facts.aversion(task, server) == 0
            && self.board.groups_admit(facts, task, server)
    }

    pub(super) fn move_to(&self, facts: &Facts, task: usize, server: usize) -> Option<Move> {
        let choice = self.is_welcome(facts, task, server).then(|| facts.choice(task, server))??;
        Some(self.priced(facts, task, choice, self.tolls.far(facts, facts.tasks.demand(task))))
    }

    /// A task that has waited long keeps its turn, and moves only to start.
    #[inline]
    pub(super) fn is_pinned(&self, facts: &Facts, task: usize) -> bool {
        facts.ageing.overdue_ticket(task).is_some()
            || self.reservations.holder(self.board.choice(task).server()) == Some(task)
    }

    /// From when to when a task would run as the last on its new server, or on its own.
    pub(super) fn interval(&self, step: Move, is_there: bool) -> [f64; 2] {
        let (server, there) = (step.choice.server(), f64::from(is_there));
        let end = self.outlook.end(&self.board, server)
            - there * step.load() / self.outlook.slots(server);
        let queued = self.board.len(server) - usize::from(is_there);
        let start = self.outlook.last_start(server, (queued, end), step.time);
        [start, start + step.time]
    }

    /// How far a move, or a swap with `back`, lowers the soft maximum. Not above zero if it is not
    /// worth making.
    pub(super) fn gain(&self, facts: &Facts, out: Move, back: Option<Move>) -> f64 {
        let own = self.stay(facts, out.task);
        let (from, to) = (own.choice.server(), out.choice.server());
        let (mut shed, mut taken, mut cost) = (own.load(), out.load(), out.cost);
        let (from_price, mut to_price) = (self.prices.at_end(from), self.prices.at_entry(to));
        if let Some(back) = back {
            shed -= back.load();
            taken -= self.stay(facts, back.task).load();
            (cost, to_price) = (cost + back.cost, self.prices.at_end(to));
        }
        cost += LEAST_GAIN * from_price * own.load();
        // The objective is convex, so the linear gain is an upper bound, but for a task that sticks
        // out past its server's other slots.
        let sticks_out = back.is_none() && self.board.len(from) as f64 <= self.outlook.slots(from);
        if from_price * shed - to_price * taken <= cost
            && !(sticks_out && self.outlook.slots(from) > 1.0)
        {
            return 0.0;
        }
        let ((freed, freed_slots), (filled, filled_slots)) = match back {
            None => (
                (self.interval(own, true), own.choice.width.into()),
                (self.interval(out, false), out.choice.width.into()),
            ),
            Some(_) => {
                let [(from_end, from_slots), (to_end, to_slots)] = [from, to].map(|server| {
                    (self.outlook.end(&self.board, server), self.outlook.slots(server))
                });
                (
                    ([from_end - shed / from_slots, from_end], from_slots),
                    ([to_end, to_end + taken / to_slots], to_slots),
                )
            }
        };
        let ceiling = self.prices.level() + OVERSHOOT * self.prices.horizon();
        // While the estimates hold, a move must not make the plan worse.
        let ceiling =
            if self.outlook.as_estimated() { ceiling.min(self.prices.last_end()) } else { ceiling };
        let (before, after) = (freed[1].max(filled[0]), freed[0].max(filled[1]));
        if after > ceiling.max(before)
            || self.is_unwanted(facts, [Some(out), back], freed[1], after - before)
        {
            return 0.0;
        }
        let span =
            |server, interval, slots| self.prices.span(self.basis(facts), server, interval, slots);
        span(from, freed, freed_slots) - span(to, filled, filled_slots) - cost
    }

    /// Puts a task in a server's queue, and brings the prices that it touches up to date.
    pub(super) fn seat(&mut self, facts: &Facts, task: usize, choice: Choice, priority: f64) {
        let was_queued = self.board.queued().contains(task);
        let before = was_queued.then(|| self.board.choice(task));
        self.disks.clear();
        if was_queued {
            self.disks.extend(self.board.disks(task).map(|disk| disk.0));
            self.reservations.release(self.board.choice(task).server(), task);
        }
        self.board.seat(facts, (task, choice), priority, |disk| self.tolls.disk(disk));
        if choice.near + choice.far > 0.0 {
            let disks = self.board.disks(task).map(|disk| disk.0);
            self.tolls.update(facts, &self.board, disks.chain(self.disks.iter().copied()));
        }
        before.into_iter().chain([choice]).for_each(|each| self.note_queue(facts, each.server()));
        if before.is_some_and(|before| before.remote != choice.remote) {
            self.prices.find_slopes(facts, &self.board);
        }
        // A place under a group's limit may be what a stranded task lacks.
        self.freed_places += usize::from(was_queued && !facts.tasks.demand(task).groups.is_empty());
        self.call(facts, choice.server());
    }

    pub(super) fn apply(&mut self, facts: &Facts, moves: &[Move]) {
        moves.iter().for_each(|step| self.seat(facts, step.task, step.choice, 0.0));
        self.sweep.spend(moves.len() as f64);
    }
}
