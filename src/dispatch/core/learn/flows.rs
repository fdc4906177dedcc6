//! Follows the reads of the running attempts, which no report tells of.
//!
//! Each disk, each port and the link is a *channel* that its readers share equally. A read has a
//! *leg* on each channel that it uses, and ends with its last leg. The channels are followed one by
//! one, and only when they are looked at, so this is cheaper and rougher than true max-min fairness.

use super::rates::{DISK, LINK, PORT, Rates};
use crate::dispatch::core::bags::grown;
use crate::dispatch::core::demand::{Choice, Demand};
use crate::dispatch::core::servers::{Servers, Standing};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::dispatch::core) enum Channel {
    Disk(usize),
    Link,
    Port(usize),
}

impl Channel {
    /// Its index among the rates.
    pub(super) fn kind(self) -> usize {
        match self {
            Self::Disk(_) => DISK,
            Self::Link => LINK,
            Self::Port(_) => PORT,
        }
    }

    fn index(self) -> usize {
        match self {
            Self::Link => 0,
            Self::Disk(place) => 2 * place + 1,
            Self::Port(place) => 2 * place + 2,
        }
    }
}

#[derive(Clone, Debug, Default)]
struct Readers {
    /// The bytes that each reader has had since the channel was last idle, as of `at`.
    served: f64,
    at: f64,
    /// The value of `served` at which each run is done, falling; and their sum.
    goals: Vec<(f64, usize)>,
    total: f64,
}

#[derive(Clone, Debug, Default)]
struct Reading {
    channels: Vec<Channel>,
    since: f64,
    /// How long its finished legs took at most, by kind of channel.
    times: [f64; 3],
}

/// What a read would meet if it started now.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::dispatch::core) struct Forecast {
    /// Its time on idle channels.
    pub alone: f64,
    /// The most that it would lose on any channel to the reads that are there already.
    pub queue: f64,
    /// Its time beside those.
    pub time: f64,
}

#[derive(Clone, Debug, Default)]
pub(in crate::dispatch::core) struct Flows {
    channels: Vec<Readers>,
    readings: Vec<Reading>,
}

/// The holders of some data whose own disk a reader elsewhere may use.
pub(in crate::dispatch::core) fn sources<'a>(
    holders: &'a [u32],
    servers: &'a Servers,
    rates: &Rates,
) -> impl Iterator<Item = usize> + use<'a> {
    let holders = if rates.is_store() { &[] } else { holders };
    let has_disk = |&at: &usize| servers.standing(at) != Standing::Lost && !servers.is_rack(at);
    holders.iter().map(|&holder| holder as usize).filter(has_disk)
}

impl Flows {
    /// The bytes that a task would put on each channel. A remote read goes to the idlest holder.
    pub fn legs(
        &self,
        demand: &Demand,
        choice: Choice,
        (servers, rates, now): (&Servers, &Rates, u64),
    ) -> Vec<(Channel, f64)> {
        let (server, near, far) = (choice.server(), choice.near.into(), choice.far.into());
        let own =
            [(Channel::Disk(server), near), (Channel::Port(server), far), (Channel::Link, far)];
        let mut legs: Vec<_> = own.into_iter().filter(|leg| leg.1 > 0.0).collect();
        for input in demand.inputs.iter().filter(|input| far > 0.0 && input.bytes > 0.0) {
            if !servers.is_among(server, &input.holders) {
                let queue = |&disk: &Channel| self.queue(disk, rates, now);
                let disks = sources(&input.holders, servers, rates).map(Channel::Disk);
                let idlest = disks.min_by(|a, b| queue(a).total_cmp(&queue(b)));
                legs.extend(idlest.map(|disk| (disk, f64::from(input.bytes))));
            }
        }
        legs.sort_unstable_by_key(|leg| leg.0);
        legs.dedup_by(|later, kept| {
            kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
            later.0 == kept.0
        });
        legs
    }

    /// How long a channel needs for the reads that it has.
    pub fn queue(&self, channel: Channel, rates: &Rates, now: u64) -> f64 {
        self.channels.get(channel.index()).map_or(0.0, |readers| {
            let bytes = readers.total - readers.served * readers.goals.len() as f64;
            (bytes * rates.tick(channel.kind()) - (now as f64 - readers.at)).max(0.0)
        })
    }

    pub fn forecast(&self, legs: &[(Channel, f64)], rates: &Rates, now: u64) -> Forecast {
        legs.iter().fold(Forecast::default(), |most, &(channel, bytes)| {
            let (alone, queue) =
                (bytes * rates.tick(channel.kind()), self.queue(channel, rates, now));
            let others = self.channels.get(channel.index()).map_or(0, |it| it.goals.len());
            let queue = queue.min(alone * others as f64);
            Forecast {
                alone: most.alone.max(alone),
                queue: most.queue.max(queue),
                time: most.time.max(alone + queue),
            }
        })
    }

    pub fn start(&mut self, run: usize, legs: &[(Channel, f64)], rates: &Rates, now: u64) {
        let reading = grown(&mut self.readings, run);
        (reading.since, reading.times) = (now as f64, [0.0; 3]);
        reading.channels.extend(legs.iter().map(|leg| leg.0));
        for &(channel, bytes) in legs {
            let readers = self.advance(channel, rates, now);
            let goal = readers.served + bytes;
            readers.goals.insert(readers.goals.partition_point(|it| it.0 > goal), (goal, run));
            readers.total += goal;
        }
    }

    fn advance(&mut self, channel: Channel, rates: &Rates, now: u64) -> &mut Readers {
        let readers = grown(&mut self.channels, channel.index());
        let (now, tick) = (now as f64, rates.tick(channel.kind()));
        while let Some(&(goal, run)) = readers.goals.last() {
            let pace = tick * readers.goals.len() as f64;
            let end = readers.at + (goal - readers.served).max(0.0) * pace;
            if end > now {
                readers.served += (now - readers.at) / pace;
                break;
            }
            readers.goals.pop();
            (readers.served, readers.at, readers.total) = (goal, end, readers.total - goal);
            let Reading { since, times, .. } = &mut self.readings[run];
            times[channel.kind()] = times[channel.kind()].max(end - *since);
        }
        if readers.goals.is_empty() {
            (readers.served, readers.total) = (0.0, 0.0);
        }
        readers.at = now;
        readers
    }

    /// How long a run's legs have taken, or will at today's crowd, by kind of channel.
    pub fn times(&mut self, run: usize, rates: &Rates, now: u64) -> [f64; 3] {
        let mut times = [0.0_f64; 3];
        for at in 0..self.readings[run].channels.len() {
            let Reading { ref channels, since, .. } = self.readings[run];
            let (channel, kind) = (channels[at], channels[at].kind());
            let readers = self.advance(channel, rates, now);
            if let Some(&(goal, _)) = readers.goals.iter().rfind(|goal| goal.1 == run) {
                let left = (goal - readers.served) * rates.tick(kind) * readers.goals.len() as f64;
                times[kind] = times[kind].max(now as f64 - since + left);
            }
        }
        std::array::from_fn(|kind| times[kind].max(self.readings[run].times[kind]))
    }

    /// Whatever this model thinks that a run has yet to read, it has not.
    pub fn end(&mut self, run: usize, rates: &Rates, now: u64) {
        while let Some(channel) = self.readings[run].channels.pop() {
            let readers = self.advance(channel, rates, now);
            if let Some(at) = readers.goals.iter().rposition(|goal| goal.1 == run) {
                readers.total -= readers.goals.remove(at).0;
            }
        }
    }
}
