//! Tells bad servers from bad tasks.
//!
//! A server gets a *strike* for each task that it is the first to fail, and loses them all with a
//! success. A strike is withdrawn if the task turns out to be at fault, and *proven* if it finishes
//! elsewhere. Enough strikes pause a server at once, since one that fails in milliseconds would go
//! through the whole queue before any proof. After a pause it is *on trial*, with one task at a time.

use super::bags::grown;
use super::tasks::Mark;
use super::tuning::{FALSE_ALARM, FIRST_PAUSE, LEAST_STRIKES, MOST_DOUBLINGS};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum State {
    #[default]
    Trusted,
    Paused {
        until: u64,
    },
    OnTrial,
}

#[derive(Clone, Debug, Default)]
struct Record {
    state: State,
    /// The latest tasks that gave it a strike, and whether that is proven.
    strikes: Vec<(Mark, bool)>,
    pauses: u32,
    is_announced: bool,
    /// Whether its last attempt failed.
    is_failing: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Health {
    records: Vec<Record>,
    paused: usize,
    /// The paused servers that have been announced.
    shunned: usize,
    /// A fading mean of how long a task takes.
    usual: f64,
    /// Fading counts of successes, and of the strikes that a success took away.
    successes: f64,
    forgiven: f64,
}

impl Health {
    /// Starts afresh with a server that joins, returns or leaves.
    pub(super) fn reset(&mut self, server: usize) {
        grown(&mut self.records, server);
        self.set_state(server, State::Trusted);
        self.records[server] = Record::default();
    }

    fn set_state(&mut self, server: usize, state: State) {
        self.paused -= usize::from(self.is_paused(server));
        self.shunned -= usize::from(self.records[server].is_announced);
        (self.records[server].state, self.records[server].is_announced) = (state, false);
        self.paused += usize::from(self.is_paused(server));
    }

    /// How many strikes a healthy server hardly ever has, at the rate at which tasks fail by chance.
    fn enough(&self) -> usize {
        let rate = self.forgiven / (self.successes + self.forgiven + 1.0);
        let needed = libm::log(FALSE_ALARM) / libm::log(rate.clamp(1e-9, 0.7));
        LEAST_STRIKES.max(needed.ceil() as usize)
    }

    /// Gives a strike, and says whether the server should be paused for it.
    pub(super) fn strike(&mut self, server: usize, task: Mark, is_proven: bool) -> bool {
        let enough = self.enough();
        let record = &mut self.records[server];
        let is_proven = is_proven || record.strikes.contains(&(task, true));
        record.strikes.retain(|&(each, _)| each != task);
        record.strikes.push((task, is_proven));
        record.strikes.drain(..record.strikes.len().saturating_sub(2 * enough));
        match record.state {
            State::Trusted => record.strikes.len() >= enough,
            State::Paused { .. } => false,
            State::OnTrial => true,
        }
    }

    /// Proves the strike for a task that has finished elsewhere, if the server still has it.
    pub(super) fn prove(&mut self, server: usize, task: Mark) -> bool {
        let strike = self.records[server].strikes.iter_mut().find(|strike| strike.0 == task);
        strike.map(|strike| strike.1 = true).is_some()
    }

    /// Withdraws the strike for a task that has failed elsewhere too.
    pub(super) fn withdraw(&mut self, server: usize, task: Mark) {
        let strikes = &mut self.records[server].strikes;
        let before = strikes.len();
        strikes.retain(|&(each, _)| each != task);
        if strikes.len() < before && self.records[server].strikes.len() < self.enough() {
            self.set_state(server, State::Trusted);
        }
    }

    /// Says whether the server's attempt before this one failed too.
    pub(super) fn note_failure(&mut self, server: usize) -> bool {
        std::mem::replace(&mut self.records[server].is_failing, true)
    }

    pub(super) fn succeed(&mut self, server: usize, length: f64) {
        let record = &mut self.records[server];
        record.is_failing = false;
        let strikes = if record.state == State::Trusted { record.strikes.len() } else { 0 };
        self.successes = 0.995 * self.successes + 1.0;
        self.usual += (length - self.usual) / self.successes;
        self.forgiven = 0.995 * self.forgiven + strikes as f64;
        // What it started before it went bad does not clear a server that is proven to be.
        if !matches!(record.state, State::Paused { .. }) || !record.is_announced {
            record.strikes.clear();
            record.pauses = record.pauses.saturating_sub(1);
            self.set_state(server, State::Trusted);
        }
    }

    /// Pauses a server for some times a task's `length`, and twice that each further time.
    pub(super) fn pause(&mut self, server: usize, now: u64, length: f64) -> u64 {
        let pauses = &mut self.records[server].pauses;
        let length = FIRST_PAUSE * length.max(self.usual).max(1.0) * f64::from(1 << *pauses);
        *pauses = MOST_DOUBLINGS.min(*pauses + 1);
        let until = now.saturating_add(length as u64);
        self.set_state(server, State::Paused { until });
        until
    }

    pub(super) fn end_pause(&mut self, server: usize) {
        self.set_state(server, State::OnTrial);
    }

    /// The end of a pause that rests on proof, the first time that it is asked for.
    pub(super) fn announce(&mut self, server: usize) -> Option<u64> {
        let record = &mut self.records[server];
        let State::Paused { until } = record.state else { return None };
        let is_news = !record.is_announced && record.strikes.iter().any(|strike| strike.1);
        record.is_announced |= is_news;
        self.shunned += usize::from(is_news);
        is_news.then_some(until)
    }

    pub(super) fn state(&self, server: usize) -> State {
        self.records[server].state
    }

    #[inline]
    pub(super) fn is_paused(&self, server: usize) -> bool {
        matches!(self.records[server].state, State::Paused { .. })
    }

    pub(super) fn is_failing(&self, server: usize) -> bool {
        self.records[server].is_failing
    }

    /// How long a task usually takes, once one has finished.
    pub(super) fn usual(&self) -> Option<f64> {
        (self.successes > 0.0).then_some(self.usual)
    }

    pub(super) fn shunned(&self) -> usize {
        self.shunned
    }

    pub(super) fn paused(&self) -> usize {
        self.paused
    }
}
