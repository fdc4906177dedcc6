//! Rounds prices into a plan: each task in turn takes its cheapest offer, while a server's price
//! rises and falls with its load.
//!
//! This is the method of multipliers, with one task as each coordinate step. Clear choices follow
//! the base prices, and near-ties go to whichever server has room. Between rounds the base prices
//! take over the loads' pressure, so the market also finds good prices from a cold start.

mod bracket;
mod review;

use super::Placement;
use crate::control::Budget;
use crate::engine::price::{Column, LANES, Menu, Slot, Tariff};
use crate::random::Random;
use bracket::{Bracket, Entry};

/// One seller's terms. A class shows those of its cheapest member.
#[derive(Clone, Copy, Default)]
struct Stall {
    tick: f32,
    /// Half the rise of `tick` per tick of load: a task pays the price midway through its own load.
    half_rise: f32,
    place: f32,
}

#[derive(Clone, Copy, Default)]
struct Ledger {
    work: f64,
    remote_count: f64,
    task_count: f64,
    /// The tick price is `intercept + rise * load`.
    intercept: f64,
    rise: f64,
    /// From a class's quoted time to this server's, and its price to the class's.
    parity: f64,
}

#[derive(Clone, Copy)]
struct Seat {
    slot: Slot,
    time: f32,
}

pub(crate) struct Market<'a> {
    menu: &'a Menu<'a>,
    base: Tariff,
    /// The remote count to aim for. Without one, a remote task pays for the delay that it adds to
    /// the others, and the count finds its own level.
    remote_target: Option<usize>,
    seats: Vec<Seat>,
    ledgers: Vec<Ledger>,
    stalls: Vec<Stall>,
    /// One for each class.
    brackets: Vec<Bracket>,
    /// Each server's position among the members of its class.
    position: Vec<usize>,
    remote_count: f64,
    delay: f64,
    remote_price: f64,
    level: f64,
    /// The relative change of a load that doubles its price.
    softness: f64,
    random: Random,
}

impl<'a> Market<'a> {
    pub(crate) fn new(
        menu: &'a Menu,
        start: &Placement,
        base: Tariff,
        remote_target: Option<usize>,
        seed: u64,
    ) -> Self {
        let seats = menu.instance.tasks().map(|task| {
            let (server, pair) = start.position(task);
            Seat { slot: Slot::new(server, pair.remote), time: pair.time as f32 }
        });
        let ledgers = start.loads.iter().map(|load| Ledger {
            work: load.work as f64,
            remote_count: load.remote_count.into(),
            task_count: load.task_count.into(),
            ..Ledger::default()
        });
        let (mut position, mut brackets) = (vec![0; start.loads.len()], Vec::new());
        for members in (0..menu.classes.count()).map(|class| menu.classes.members.get(class)) {
            brackets.push(Bracket::new(members.len()));
            (0..).zip(members).for_each(|(at, &server)| position[server as usize] = at);
        }
        let mut stalls = vec![Stall::default(); menu.padding()];
        stalls.push(Stall { place: f32::MAX, ..Stall::default() });
        Self {
            menu,
            remote_price: base.remote,
            base,
            remote_target,
            seats: seats.collect(),
            ledgers: ledgers.collect(),
            stalls,
            brackets,
            position,
            remote_count: start.remote_count as f64,
            delay: start.delay() as f64,
            level: start.makespan().max(1) as f64,
            softness: 1.0,
            random: Random::new(seed),
        }
    }

    /// Lets every task choose once.
    pub(crate) fn round(&mut self, softness: f64, budget: &mut Budget) {
        // Runs of blocks in random order, as input is often sorted by replica.
        const RUN: usize = 16;
        let menu = self.menu;
        let runs_of =
            |page: usize| (0..menu.pages[page].block_count()).step_by(RUN).map(move |b| (page, b));
        let mut runs: Vec<_> = (0..menu.pages.len()).flat_map(runs_of).collect();
        self.random.shuffle(&mut runs);

        self.softness = softness;
        self.open();
        let review_after = (self.seats.len() / 8).clamp(self.ledgers.len(), 4 * self.ledgers.len());
        let mut since_review = 0;
        for (page, first) in runs.into_iter().map(|(page, first)| (&menu.pages[page], first)) {
            let mut work = 0;
            for block in first..page.block_count().min(first + RUN) {
                let columns = page.block(block);
                for lane in 0..LANES.min(page.task_count - block * LANES) {
                    self.choose(page.first_task + block * LANES + lane, columns, lane);
                }
                work += columns.len() * LANES;
                since_review += LANES;
                if since_review >= review_after {
                    since_review = 0;
                    self.review();
                }
            }
            if !budget.spend(work) {
                break;
            }
        }
        self.review();
        self.base = self.tariff();
    }

    pub(crate) fn servers(&self) -> Vec<u32> {
        self.seats.iter().map(|seat| seat.slot.seller() as u32).collect()
    }

    #[inline]
    fn choose(&mut self, task: usize, columns: &[Column], lane: usize) {
        let seat = self.seats[task];
        let (delay, remote_price) = (self.delay as f32, self.remote_price as f32);
        let cost = |slot: Slot, time: f32, own_share: f32| {
            let (stall, remote) =
                (self.stalls[slot.seller()], f32::from(u8::from(slot.is_remote())));
            let time = time + remote * delay;
            (stall.tick + own_share * stall.half_rise * time) * time
                + stall.place
                + remote * remote_price
        };
        // Costs are not negative, so their bits sort as they do, and the minimum needs no branch.
        let ranked = |(at, column): (u64, &Column)| {
            u64::from(cost(column.slot[lane], column.time[lane], 1.0).to_bits()) << 32 | at
        };
        let best = (0..).zip(columns).map(ranked).fold(u64::MAX, u64::min);
        if f32::from_bits((best >> 32) as u32) >= cost(seat.slot, seat.time, -1.0) {
            return;
        }

        let column = &columns[best as u32 as usize];
        let mut taken = Seat { slot: column.slot[lane], time: column.time[lane] };
        if let Some(class) = taken.slot.seller().checked_sub(self.ledgers.len()) {
            let server = self.brackets[class].winner();
            let Some(pair) = self.menu.instance.task_at(task).pair(server) else { return };
            taken = Seat { slot: Slot::new(server, pair.remote), time: pair.time as f32 };
        }
        self.seats[task] = taken;
        self.book(seat, -1.0);
        self.book(taken, 1.0);
    }

    #[inline]
    fn book(&mut self, seat: Seat, sign: f64) {
        let (server, remote) =
            (seat.slot.seller(), sign * f64::from(u8::from(seat.slot.is_remote())));
        let ledger = &mut self.ledgers[server];
        ledger.work += sign * f64::from(seat.time);
        ledger.task_count += sign;
        ledger.remote_count += remote;
        self.remote_count += remote;

        let class = self.menu.classes.class_of[server] as usize;
        let entry = self.reprice(server);
        if self.brackets[class].update(self.position[server], entry) {
            self.show_winner(class);
        }
    }

    #[inline]
    fn load(&self, ledger: &Ledger) -> f64 {
        ledger.work + ledger.remote_count * self.delay
    }

    /// Sets a server's stall from its ledger, and returns its entry for the class's bracket.
    #[inline]
    fn reprice(&mut self, server: usize) -> Entry {
        // A price of zero would make a slow server look as good as a fast one.
        const LEAST_TICK: f64 = 0.01;
        let ledger = &self.ledgers[server];
        let tick =
            (ledger.intercept + ledger.rise * self.load(ledger)).max(LEAST_TICK * ledger.parity);
        let limit = self.menu.instance.servers[server].limit;
        let mut place = 0.0;
        if (1..self.seats.len()).contains(&limit) {
            let excess = (ledger.task_count + 0.5 - limit as f64) / (limit as f64 + 1.0);
            place =
                (self.base.place[server] + self.menu.mean_size * excess / self.softness).max(0.0);
        }
        self.stalls[server] =
            Stall { tick: tick as f32, half_rise: 0.5 * ledger.rise as f32, place: place as f32 };
        let typical = (tick / ledger.parity + place / self.menu.mean_size) as f32;
        Entry::new(typical, server)
    }

    fn show_winner(&mut self, class: usize) {
        let winner = self.brackets[class].winner();
        let (stall, parity) = (self.stalls[winner], self.ledgers[winner].parity as f32);
        self.stalls[self.ledgers.len() + class] = Stall { tick: stall.tick / parity, ..stall };
    }
}
