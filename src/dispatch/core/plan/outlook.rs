//! What tasks are expected to take, and when each server's slots are expected to be free.

use super::board::{Board, Load};
use crate::dispatch::core::bags::grown;
use crate::dispatch::core::demand::Choice;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::tuning::{DELAY_ON_TIME, ON_TIME, SURPRISE};
use libm::{exp, pow};

#[derive(Clone, Copy, Debug, Default)]
struct Prospect {
    slots: f64,
    /// The factor on its work.
    factor: f64,
    /// The slot time of a byte from its own disk, and of one over the link.
    ticks: [f64; 2],
    /// When its first slot will be free, and its slots on average.
    first_free: f64,
    mean_free: f64,
    /// When its idle slots are to ask. `None` once they have been told that there is nothing.
    asks_at: Option<u64>,
}

#[derive(Clone, Debug)]
pub(super) struct Outlook {
    servers: Vec<Prospect>,
    /// What each remote task is expected to pay.
    delay: f64,
    transfer_factor: f64,
    /// Whether all has gone as a first plan had it, so that there is nothing to learn.
    as_estimated: bool,
}

impl Default for Outlook {
    fn default() -> Self {
        Self { servers: Vec::new(), delay: 0.0, transfer_factor: 1.0, as_estimated: false }
    }
}

impl Outlook {
    pub(super) fn open_server(&mut self, facts: &Facts, server: usize) {
        let (slots, now) = (facts.servers.slots(server) as f64, facts.now as f64);
        let (factor, asks_at) = (self.learned_factor(facts, server), Some(facts.now));
        let prospect =
            Prospect { slots, factor, first_free: now, mean_free: now, asks_at, ticks: [0.0; 2] };
        *grown(&mut self.servers, server) = prospect;
    }

    pub(super) fn trust(&mut self) {
        self.as_estimated = true;
        self.servers.iter_mut().for_each(|prospect| prospect.factor = 1.0);
    }

    pub(super) fn doubt(&mut self) {
        self.as_estimated = false;
    }

    #[inline]
    pub(super) fn as_estimated(&self) -> bool {
        self.as_estimated
    }

    /// Doubts the estimates if a run that has ended has not kept to its own.
    pub(super) fn note_end(&mut self, choice: Choice, elapsed: f64) {
        let expected = self.time(choice, 1.0);
        self.as_estimated &= (elapsed - expected).abs() <= self.leeway(expected, choice);
    }

    fn leeway(&self, expected: f64, choice: Choice) -> f64 {
        ON_TIME * expected + f64::from(choice.remote) * DELAY_ON_TIME * self.delay
    }

    pub(super) fn update_delay(&mut self, facts: &Facts, remote_count: usize) {
        let speeds = facts.learner.speeds();
        self.transfer_factor = speeds.network_factor() * speeds.common_factor();
        self.delay = speeds.network_factor() * facts.delay(remote_count.max(1));
    }

    pub(super) fn set_ticks(&mut self, server: usize, ticks: [f64; 2]) {
        self.servers[server].ticks = ticks;
    }

    pub(super) fn expect_ask(&mut self, server: usize, at: Option<u64>) {
        self.servers[server].asks_at = at;
    }

    pub(super) fn asks_at(&self, server: usize) -> Option<u64> {
        self.servers[server].asks_at
    }

    /// The factor on a server's work by its finished tasks alone.
    pub(super) fn learned_factor(&self, facts: &Facts, server: usize) -> f64 {
        if self.as_estimated { 1.0 } else { facts.learner.speeds().factor(server).0 }
    }

    /// What a run was to take, if its server has this factor.
    pub(super) fn run_time(&self, facts: &Facts, run: usize, factor: f64) -> f64 {
        let scale = |task| facts.learner.scale(facts.tasks.demand(task), facts.tasks.job(task));
        let (scale, run) = (facts.runs.task(run).map_or(0.0, scale), &facts.runs[run]);
        let load = Load::of(run.choice, scale);
        let waits = load.transfer * self.transfer_factor + load.remote * self.delay;
        load.work * factor + waits + run.setup + run.reading
    }

    /// When a run is expected to end, and its time so far over one that would be a surprise. That
    /// is zero while it keeps to estimates that are trusted.
    fn run_end(
        &self,
        facts: &Facts,
        run: usize,
        [factor, variance, surprise]: [f64; 3],
    ) -> (f64, f64) {
        let (now, elapsed) = (facts.now as f64, facts.runs[run].elapsed(facts.now));
        if facts.runs.task(run).is_none() {
            return (now, 0.0);
        }
        let expected = self.run_time(facts, run, factor);
        let left = expected - elapsed;
        if self.as_estimated && -left <= self.leeway(expected, facts.runs[run].choice) {
            return (now + left.max(0.0), 0.0);
        }
        // Near a log-normal's mean residual life, with a heavier tail.
        let spread = (left * left + 2.5 * variance * elapsed * elapsed).sqrt();
        let end = now + (left + spread) / 2.0 + (elapsed - surprise * expected).max(0.0);
        (end, elapsed / (surprise * (expected + 1.0)))
    }

    pub(super) fn end_of_run(&self, facts: &Facts, run: usize) -> f64 {
        let server = facts.runs.server(run);
        let variance = facts.learner.speeds().factor(server).1;
        self.run_end(
            facts,
            run,
            [self.learned_factor(facts, server), variance, exp(SURPRISE * variance.sqrt())],
        )
        .0
    }

    /// Brings a server's factor and its slots up to date. A slot that is busy past the `level` at
    /// which all are to end holds up no other, so it counts only until then.
    pub(super) fn update(&mut self, facts: &Facts, board: &Board, server: usize, level: f64) {
        let (now, speeds) = (facts.now as f64, facts.learner.speeds());
        let (learned, variance) = speeds.factor(server);
        let mut factor = if self.as_estimated { 1.0 } else { learned };
        let Prospect { slots, asks_at, .. } = self.servers[server];
        let (mut first, mut sum, mut beyond) = (f64::INFINITY, 0.0, 0.0);
        let mut note = |free: f64, count: f64| {
            first = first.min(free);
            if free <= level { sum += count * free } else { beyond += count }
        };

        let idle = facts.servers.idle_slots(server).len();
        if idle > 0 {
            // The longer a slot has failed to ask, the longer it is expected to.
            let late = asks_at.map_or(0.0, |due| now - due as f64);
            self.as_estimated &= late <= 0.1 * (level - now).max(1.0) || board.len(server) == 0;
            note(now + late.abs(), idle as f64);
        }
        facts.servers.load_ends(server).for_each(|end| note(now.max(end as f64), 1.0));
        let surprise = exp(SURPRISE * variance.sqrt());
        let (mut overruns, mut least_overrun) = (0.0, f64::INFINITY);
        for run in facts.runs.on(server) {
            let (end, overrun) = self.run_end(facts, run, [factor, variance, surprise]);
            self.as_estimated &= overrun == 0.0;
            note(end, 1.0);
            if overrun > 1.0 {
                (overruns, least_overrun) = (overruns + 1.0, least_overrun.min(overrun));
            }
        }
        // Tasks that run far past their estimates count against their server before they end, but
        // only if most of its slots have one.
        if 2.0 * overruns > slots {
            factor *= pow(least_overrun.powi(3).min(least_overrun * surprise), speeds.credence());
        }
        let mean_free = (sum + beyond * level.max(first)) / slots;
        let prospect = &mut self.servers[server];
        *prospect = Prospect { factor, first_free: first, mean_free, ..*prospect };
    }

    #[inline]
    fn total(&self, server: usize, load: Load) -> f64 {
        let Prospect { factor, ticks: [near, far], .. } = self.servers[server];
        let reads = load.transfer * self.transfer_factor + load.near * near + load.far * far;
        load.work * factor + load.remote * self.delay + reads
    }

    /// What a task is expected to take, without any set-up.
    #[inline]
    pub(super) fn time(&self, choice: Choice, scale: f32) -> f64 {
        self.total(choice.server(), Load::of(choice, scale))
    }

    /// The part of that which it spends on getting its data.
    pub(super) fn data_time(&self, choice: Choice, scale: f32) -> f64 {
        self.total(choice.server(), Load { work: 0.0, ..Load::of(choice, scale) })
    }

    /// When a server's slots would end if its queue could be split evenly among them.
    #[inline]
    pub(super) fn end(&self, board: &Board, server: usize) -> f64 {
        let Prospect { mean_free, slots, .. } = self.servers[server];
        mean_free + (self.total(server, board.load(server)) + board.groups().due(server)) / slots
    }

    /// When a task of this `time` would start as the last on a server, which without it has
    /// `queued` tasks and ends at `end`. The server's other slots work on meanwhile.
    #[inline]
    pub(super) fn last_start(&self, server: usize, (queued, end): (usize, f64), time: f64) -> f64 {
        let Prospect { first_free, slots, .. } = self.servers[server];
        let crowded = end - (1.0 - 1.0 / slots) * time / 2.0;
        first_free + (crowded - first_free).max(0.0) * (queued as f64 / slots).min(1.0)
    }

    #[inline]
    pub(super) fn first_free(&self, server: usize) -> f64 {
        self.servers[server].first_free
    }

    #[inline]
    pub(super) fn slots(&self, server: usize) -> f64 {
        self.servers[server].slots
    }

    #[inline]
    pub(super) fn factor(&self, server: usize) -> f64 {
        self.servers[server].factor
    }

    pub(super) fn delay(&self) -> f64 {
        self.delay
    }

    pub(super) fn transfer_factor(&self) -> f64 {
        self.transfer_factor
    }
}
