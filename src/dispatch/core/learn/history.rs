//! The latest attempts that read bytes, and what their reads would have taken at other rates.

use super::flows::Channel;
use crate::dispatch::core::bags::grown;
use crate::dispatch::core::tuning::{FIT_SPACING, WINDOW};
use std::collections::VecDeque;

/// What an attempt has shown.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seen {
    /// The work that was expected of it, and its other time but for its reads.
    pub work: f64,
    pub rest: f64,
    pub is_untimed: bool,
    pub elapsed: f64,
    pub has_ended: bool,
}

#[derive(Clone, Debug)]
struct Entry {
    since: f64,
    legs: Vec<(Channel, f64)>,
    /// `None` if its time says nothing. Its reads were in the others' way all the same.
    seen: Option<Seen>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    /// In the order of their starts.
    entries: VecDeque<Entry>,
    dropped: usize,
    /// For each run, how many entries came before its own.
    numbers: Vec<Option<usize>>,
    running: usize,
    /// The attempts that have finished: in all, at the last fit, and at the last consolidation.
    finished: [usize; 3],
}

impl History {
    pub(super) fn start(
        &mut self,
        run: usize,
        now: u64,
        legs: Vec<(Channel, f64)>,
        seen: Option<Seen>,
    ) {
        *grown(&mut self.numbers, run) = Some(self.dropped + self.entries.len());
        self.entries.push_back(Entry { since: now as f64, legs, seen });
        self.running += 1;
        while self.entries.len() > WINDOW + 2 * self.running {
            self.entries.pop_front();
            self.dropped += 1;
        }
    }

    /// Notes that a run has ended, if that is news.
    pub(super) fn end(&mut self, run: usize, now: u64, has_finished: bool) {
        let Some(number) = self.numbers.get_mut(run).and_then(Option::take) else { return };
        self.running -= 1;
        self.finished[0] += usize::from(has_finished);
        if let Some(entry) = number.checked_sub(self.dropped).map(|at| &mut self.entries[at]) {
            let ended = |seen| Seen { elapsed: now as f64 - entry.since, has_ended: true, ..seen };
            entry.seen = entry.seen.filter(|_| has_finished).map(ended);
        }
    }

    /// Whether to fit the rates now: often at first, and then once for each turnover of the entries.
    /// Rates that are `unsettled` are fitted again sooner.
    pub(super) fn is_fit_due(&mut self, unsettled: bool) -> bool {
        let ([all, fitted, _], count) = (self.finished, self.entries.len());
        let is_due = all - fitted
            > (fitted / FIT_SPACING).clamp(count / 24, if unsettled { count / 4 } else { count });
        self.finished[1] = if is_due { all } else { fitted };
        is_due
    }

    /// Whether the entries have turned over since this last said so.
    pub(super) fn has_turned_over(&mut self) -> bool {
        let has = self.finished[0] - self.finished[2] > WINDOW + 2 * self.running;
        self.finished[2] = self.finished[if has { 0 } else { 2 }];
        has
    }

    pub(super) fn finished(&self) -> usize {
        self.finished[0]
    }

    pub(super) fn replay(&self, now: u64) -> Replay {
        let mut legs: [Vec<Leg>; 3] = Default::default();
        let mut evidence = Vec::new();
        // The first entries met reads that are forgotten.
        let first = if self.dropped > 0 { self.running / 2 } else { 0 };
        for (at, Entry { since, legs: own, seen }) in self.entries.iter().enumerate() {
            for &(channel, bytes) in own {
                legs[channel.kind()].push(Leg { channel, at, since: *since, bytes });
            }
            let so_far = |seen: Seen| {
                if seen.has_ended { seen } else { Seen { elapsed: now as f64 - since, ..seen } }
            };
            evidence.extend(seen.filter(|_| at >= first).map(|seen| (at, so_far(seen))));
        }
        legs.iter_mut().for_each(|legs| legs.sort_by_key(|leg| leg.channel));
        Replay { legs, evidence, count: self.entries.len() }
    }
}

#[derive(Clone, Copy)]
struct Leg {
    channel: Channel,
    at: usize,
    since: f64,
    bytes: f64,
}

pub(super) struct Replay {
    /// By kind, channel and start.
    legs: [Vec<Leg>; 3],
    evidence: Vec<(usize, Seen)>,
    count: usize,
}

impl Replay {
    pub(super) fn uses(&self, kind: usize) -> bool {
        !self.legs[kind].is_empty()
    }

    pub(super) fn evidence(&self) -> impl Iterator<Item = (usize, Seen)> {
        self.evidence.iter().copied()
    }

    /// How long each entry would have spent on channels of a kind, if a byte took `tick` there.
    pub(super) fn reads(&self, kind: usize, tick: f64) -> Vec<f32> {
        let mut times = vec![0.0_f32; self.count];
        // The service at which each reader is done, falling, as in `flows`.
        let mut goals: Vec<(f64, &Leg)> = Vec::new();
        for legs in self.legs[kind].chunk_by(|a, b| a.channel == b.channel) {
            let (mut served, mut clock) = (0.0, 0.0);
            for next in legs.iter().map(Some).chain([None]) {
                let until = next.map_or(f64::INFINITY, |leg| leg.since);
                while let Some(&(goal, leg)) = goals.last() {
                    let end = clock + (goal - served) * goals.len() as f64;
                    if end > until {
                        served += (until - clock) / goals.len() as f64;
                        break;
                    }
                    times[leg.at] = times[leg.at].max((end - leg.since) as f32);
                    (served, clock) = (goal, end);
                    goals.pop();
                }
                if let Some(leg) = next {
                    let goal = served + leg.bytes * tick;
                    goals.insert(goals.partition_point(|it| it.0 > goal), (goal, leg));
                    clock = until;
                }
            }
        }
        times
    }
}
