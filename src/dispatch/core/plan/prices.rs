//! What a tick of each server's slots is worth, and what one more remote task costs the others.
//!
//! The search lowers a soft maximum of the slots' ends, `Σ multiplier × exp(end / softness)`, and a
//! server's price is its term. A soft maximum alone would leave the dear servers later than the cheap
//! ones, so each multiplier rises while its server is late: the exponential method of multipliers.

use super::board::Board;
use super::outlook::Outlook;
use crate::dispatch::core::bags::grown;
use crate::dispatch::core::demand::Choice;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::tuning::{
    EXACT_SOFTNESS, EXTERNALITY, FULL_PLACE_LEAK, LEAST_LEAK, MULTIPLIER_LEAK, MULTIPLIER_LIMIT,
    MULTIPLIER_STEP, PLACE_LEAK, SOFTNESS, STREAM_SOFTNESS,
};
use libm::exp;

/// Keeps a price, and any product of two, finite.
const MOST_EXPONENT: f64 = 150.0;
/// How many of the latest servers are kept apart.
const LATEST: usize = 4;

/// `exp`, kept finite.
#[inline]
pub(super) fn growth(exponent: f64) -> f64 {
    exp(exponent.clamp(-MOST_EXPONENT, MOST_EXPONENT))
}

#[derive(Clone, Copy, Debug, Default)]
struct Price {
    /// Of a tick at the end of its queue, and at the time when one more task would start.
    at_end: f64,
    at_entry: f64,
    log_multiplier: f64,
    /// Of a place under its task limit.
    place: f64,
    /// The remote tasks that have ever started there.
    remote_starts: f64,
}

/// What the prices are made from.
#[derive(Clone, Copy)]
pub(super) struct Basis<'a> {
    pub facts: &'a Facts,
    pub board: &'a Board,
    pub outlook: &'a Outlook,
}

impl Basis<'_> {
    #[inline]
    fn end(self, server: usize) -> f64 {
        self.outlook.end(self.board, server)
    }

    fn slowness(self, server: usize) -> f64 {
        self.outlook.factor(server) * self.facts.servers.description(server).slowdown
    }

    /// Whether it will start any more tasks that it is not forced to.
    #[inline]
    pub(super) fn is_live(self, server: usize) -> bool {
        (self.board.roomy().contains(server) || self.board.len(server) > 0)
            && !self.facts.health.is_paused(server)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Prices {
    servers: Vec<Price>,
    /// The median end of the servers that have a queue, and the latest.
    level: f64,
    last_end: f64,
    /// From the last refresh to `level`, and at least a tick.
    horizon: f64,
    softness: f64,
    /// The mean end of the live slots: plain, and weighted by price.
    mean_end: f64,
    critical_end: f64,
    /// The price of a tick of all live slots, and of one on average.
    worth: f64,
    mean: f64,
    /// What a tick more of the penalty costs each remote task, on average.
    exposure: f64,
    /// What one more remote task costs the others, and what one fewer saves them.
    one_more_remote: f64,
    one_fewer_remote: f64,
    /// The live servers, by the rising price of a unit of work.
    cheapest: Vec<(f64, u32)>,
    /// The servers that have a queue, with their ends. The first few are the latest.
    latest: Vec<(f64, u32)>,
}

impl Default for Prices {
    fn default() -> Self {
        let (servers, cheapest, latest) = Default::default();
        let [level, last_end, mean_end, critical_end, one_more_remote, one_fewer_remote] = [0.0; 6];
        let [horizon, softness, worth, mean] = [1.0; 4];
        Self {
            servers,
            level,
            last_end,
            horizon,
            softness,
            mean_end,
            critical_end,
            worth,
            mean,
            exposure: 0.0,
            one_more_remote,
            one_fewer_remote,
            cheapest,
            latest,
        }
    }
}

impl Prices {
    pub(super) fn open_server(&mut self, server: usize) {
        *grown(&mut self.servers, server) = Price::default();
    }

    /// Brings every price up to date, after so many `sweeps` over the queued tasks.
    pub(super) fn refresh(&mut self, basis: Basis, sweeps: f64) {
        let Basis { facts, board, outlook } = basis;
        self.find_level(basis);
        let queued_slots = |&(_, server): &(f64, u32)| {
            outlook.slots(server as usize).min(board.len(server as usize) as f64)
        };
        let crowding =
            self.latest.iter().map(queued_slots).sum::<f64>() / board.queued().len().max(1) as f64;
        self.cheapest.clear();
        let [mut slots, mut ends, mut worth, mut priced_ends] = [0.0; 4];
        for server in facts.servers.open().iter() {
            let has_room = board.roomy().contains(server);
            self.servers[server].place *=
                1.0 - sweeps * if has_room { PLACE_LEAK } else { FULL_PLACE_LEAK };
            if basis.is_live(server) && sweeps > 0.0 {
                self.adapt(basis, server, sweeps, crowding);
            }
            self.reprice(basis, server);
            if basis.is_live(server) {
                let (Price { at_end, at_entry, .. }, end) =
                    (self.servers[server], basis.end(server));
                self.cheapest.push((at_entry * basis.slowness(server), server as u32));
                let count = outlook.slots(server);
                (slots, ends) = (slots + count, ends + count * end);
                // A server whose queue is empty cannot be helped, however late it is.
                let weight = count * if board.len(server) > 0 { at_end } else { at_end.min(1.0) };
                (worth, priced_ends) =
                    (worth + weight, priced_ends + weight * end.min(self.last_end));
            }
        }
        if slots > 0.0 {
            (self.mean_end, self.critical_end) = (ends / slots, priced_ends / worth);
            (self.worth, self.mean) = (worth, worth / slots);
        }
        self.cheapest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        self.price_remote_tasks(basis);
    }

    fn find_level(&mut self, basis: Basis) {
        let queued =
            basis.facts.servers.open().iter().filter(|&server| basis.board.len(server) > 0);
        let ends = &mut self.latest;
        ends.clear();
        ends.extend(queued.map(|server| (basis.end(server), server as u32)));
        let later = |a: &(f64, u32), b: &(f64, u32)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        let (now, middle) = (basis.facts.now as f64, ends.len() / 2);
        self.level = match ends.len() {
            0 => now + self.horizon,
            _ => ends.select_nth_unstable_by(middle, later).1.0,
        };
        if ends.len() > LATEST {
            ends.select_nth_unstable_by(LATEST, later);
        }
        self.last_end = ends.iter().take(LATEST).map(|end| end.0).fold(now, f64::max);
        self.horizon = (self.level - now).max(1.0);
        let softness = if basis.outlook.as_estimated() { EXACT_SOFTNESS } else { SOFTNESS };
        self.softness = self.horizon * (softness + STREAM_SOFTNESS * basis.facts.ageing.inflow());
    }

    /// `crowding` is the inverse of the tasks that a slot has queued. With few, servers differ by
    /// whole tasks, which no multiplier can level.
    fn adapt(&mut self, basis: Basis, server: usize, sweeps: f64, crowding: f64) {
        let late = ((basis.end(server) - self.level) / self.softness).clamp(-1.0, 1.0);
        let multiplier = &mut self.servers[server].log_multiplier;
        let leak = (LEAST_LEAK + MULTIPLIER_LEAK * crowding * crowding) * *multiplier;
        let step =
            MULTIPLIER_STEP * (1.0 - crowding) * (1.0 - basis.facts.learner.speeds().wildness());
        let moved = *multiplier + sweeps * (step * late - leak);
        *multiplier = moved.clamp(-MULTIPLIER_LIMIT, MULTIPLIER_LIMIT);
    }

    pub(super) fn reprice(&mut self, basis: Basis, server: usize) {
        let (end, queued) = (basis.end(server), basis.board.len(server));
        let at_end = self.at(server, end) / basis.slowness(server);
        let entry = basis.outlook.last_start(server, (queued, end), 0.0);
        let at_entry =
            if entry == end { at_end } else { self.at(server, entry) / basis.slowness(server) };
        self.servers[server] = Price { at_end, at_entry, ..self.servers[server] };
    }

    #[inline]
    fn at(&self, server: usize, time: f64) -> f64 {
        growth((time - self.level) / self.softness + self.servers[server].log_multiplier)
    }

    /// What it costs to keep `slots` of a server busy from one time to another.
    pub(super) fn span(
        &self,
        basis: Basis,
        server: usize,
        [from, to]: [f64; 2],
        slots: f64,
    ) -> f64 {
        // Not a difference of two prices, which would be nothing where both are at their limit.
        let share = (1.0 - growth(-(to - from).abs() / self.softness)).copysign(to - from);
        slots * self.softness * share * self.at(server, from.max(to)) / basis.slowness(server)
    }

    /// The penalty is for the jobs' whole count, so the remote tasks that have started count too.
    fn price_remote_tasks(&mut self, Basis { facts, board, .. }: Basis) {
        let [mut queued, mut started, mut starts] = [0.0; 3];
        for server in facts.servers.open().iter() {
            let Price { at_end, remote_starts, .. } = self.servers[server];
            queued += at_end * board.load(server).remote;
            (started, starts) = (started + at_end * remote_starts, starts + remote_starts);
        }
        let speeds = facts.learner.speeds();
        let exposed = queued + started * (facts.jobs.remote() as f64 / starts.max(1.0)).min(1.0);
        let count = facts.jobs.remote() + board.remote();
        let each = if count == 0 { self.mean } else { exposed / count as f64 };
        self.exposure =
            EXTERNALITY * each * speeds.network_factor() * (1.0 + 1.5 * speeds.wildness());
        self.find_slopes(facts, board);
    }

    /// The penalty's slopes are taken over a few counts, so that they see a step in a table coming.
    pub(super) fn find_slopes(&mut self, facts: &Facts, board: &Board) {
        let count = (facts.jobs.remote() + board.remote()).max(1);
        let reach = 1 + count / 32;
        let [fewer, here, more] =
            [(count - reach).max(1), count, count + reach].map(|at| facts.delay(at));
        let exposure = self.exposure * count as f64;
        let step = (more - here).max(0.0) / reach as f64;
        // A step that is large beside the time left would make even an idle server a late one.
        let rise = step * count as f64 / facts.servers.open_slots().max(1) as f64 / self.softness;
        let least = if rise > 1.0 { self.worth * count as f64 } else { 0.0 };
        self.one_more_remote = step * exposure.max(least);
        self.one_fewer_remote = exposure * (here - fewer).max(0.0) / reach as f64;
    }

    pub(super) fn note_start(&mut self, choice: Choice) {
        self.servers[choice.server()].remote_starts += f64::from(choice.remote);
    }

    /// Raises the price of a place on a server that is full.
    pub(super) fn bid(&mut self, server: usize, amount: f64) {
        self.servers[server].place += amount;
    }

    /// What a move costs other tasks, in the penalty and in places under task limits.
    #[inline]
    pub(super) fn cost_to_others(&self, from: Choice, to: Choice) -> f64 {
        let penalty = match (from.remote, to.remote) {
            (false, true) => self.one_more_remote,
            (true, false) => -self.one_fewer_remote,
            _ => 0.0,
        };
        penalty + self.servers[to.server()].place - self.servers[from.server()].place
    }

    #[inline]
    pub(super) fn at_end(&self, server: usize) -> f64 {
        self.servers[server].at_end
    }

    #[inline]
    pub(super) fn at_entry(&self, server: usize) -> f64 {
        self.servers[server].at_entry
    }

    /// The server with this rank among the cheapest at the last refresh, of so many.
    #[inline]
    pub(super) fn cheap(&self, rank: impl FnOnce(usize) -> usize) -> Option<usize> {
        self.cheapest.get(rank(self.cheapest.len())).map(|entry| entry.1 as usize)
    }

    pub(super) fn latest(&self) -> impl Iterator<Item = usize> {
        self.latest.iter().take(LATEST).map(|entry| entry.1 as usize)
    }

    /// Whether so much of the horizon has passed since the last refresh that the prices mislead.
    pub(super) fn is_stale(&self, now: u64) -> bool {
        self.level - (now as f64) < 0.5 * self.horizon
    }

    pub(super) fn level(&self) -> f64 {
        self.level
    }

    pub(super) fn last_end(&self) -> f64 {
        self.last_end
    }

    #[inline]
    pub(super) fn horizon(&self) -> f64 {
        self.horizon
    }

    pub(super) fn mean_end(&self) -> f64 {
        self.mean_end
    }

    pub(super) fn critical_end(&self) -> f64 {
        self.critical_end
    }

    pub(super) fn worth(&self) -> f64 {
        self.worth
    }

    pub(super) fn mean(&self) -> f64 {
        self.mean
    }
}
