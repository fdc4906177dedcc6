//! Verifies a certificate in exact integers.
//!
//! This file reads only the model and the certificate's data. It repeats some arithmetic of the
//! search on purpose: sharing it would let one bug both make and pass a false bound.

use super::certificate::{Certificate, Prices, Proof, Range};
use crate::model::{Delay, Instance, Pair, Slowdown, TaskView};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Why a [`Certificate`] was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum CertificateError {
    /// No range covers plans with this many remote tasks.
    #[error("the certificate does not cover plans with {remote_count} remote tasks")]
    Uncovered { remote_count: usize },

    /// The proof for `first..=last` remote tasks does not fit this instance, or is too large.
    #[error("the proof for {first} to {last} remote tasks {reason}")]
    Malformed { first: usize, last: usize, reason: &'static str },

    /// The proof for `first..=last` remote tasks does not rule out a plan below the bound.
    #[error("the proof for {first} to {last} remote tasks does not hold")]
    DoesNotHold { first: usize, last: usize },
}

impl Certificate {
    /// Checks the proof against an instance, and returns the lower bound that it proves.
    ///
    /// # Errors
    /// The proof has a hole, or does not hold for this instance.
    pub fn verify(&self, instance: &Instance) -> Result<u64, CertificateError> {
        let mut uncovered = 0;
        for range in &self.ranges {
            let Range { first, last, .. } = *range;
            if first > uncovered {
                break;
            }
            match refutes(instance, range, self.lower_bound()) {
                Ok(true) => uncovered = uncovered.max(last.saturating_add(1)),
                Ok(false) => return Err(CertificateError::DoesNotHold { first, last }),
                Err(reason) => return Err(CertificateError::Malformed { first, last, reason }),
            }
        }
        if uncovered <= instance.most_remote {
            return Err(CertificateError::Uncovered { remote_count: uncovered });
        }
        Ok(self.lower_bound())
    }
}

type Verdict = Result<bool, &'static str>;

/// Whether the range's proof rules out every plan in the range that ends before `bound`.
fn refutes(instance: &Instance, range: &Range, bound: u64) -> Verdict {
    if range.first > range.last {
        return Err("has an empty range");
    }
    if bound > Instance::MAX_LOAD {
        return Ok(false);
    }
    let room = instance.servers().map(|server| bound.checked_sub(server.load + 1));
    let (Some(room), true) = (room.collect::<Option<Vec<u64>>>(), bound > 0) else {
        return Ok(true);
    };
    let last = range.last.min(instance.most_remote);
    let claim = Claim { instance, room, first: range.first.min(last), last };
    match &range.proof {
        Proof::Prices(prices) => claim.refuted_by_prices(prices),
        Proof::Crowding { longest } => claim.refuted_by_crowding(*longest),
        Proof::Packing { task_values, remote_price } => {
            claim.refuted_by_packing(task_values, *remote_price)
        }
    }
}

/// "Some plan with `first..=last` remote tasks adds at most `room` to each server."
struct Claim<'a> {
    instance: &'a Instance,
    room: Vec<u64>,
    first: usize,
    last: usize,
}

/// Costs are kept in billionths, so that slowdowns need no rounding. With prices below 2³² and
/// loads below 2⁶², the tasks' total stays below 2¹²⁷.
const SCALE: u128 = Slowdown::SCALE as u128;

impl Claim<'_> {
    /// The task's cost on a server, if it fits there even with the range's least delay.
    fn fitting(&self, task: TaskView, server: usize) -> Option<Pair> {
        let delay = self.instance.delay(self.first);
        task.pair(server).filter(|pair| {
            self.instance.servers[server].limit > 0
                && pair.with_delay(delay) <= self.room[server]
                && (self.last > 0 || !pair.remote)
        })
    }

    /// No task is shorter on this server than its size times this.
    fn least_slowdown(&self, server: usize) -> Slowdown {
        let own = self.instance.servers[server].slowdown;
        if self.instance.has_rows() { own.min(Slowdown::ONE) } else { own }
    }

    fn refuted_by_prices(&self, prices: &Prices) -> Verdict {
        let instance = self.instance;
        if prices.tick.len() != self.room.len()
            || ![0, self.room.len()].contains(&prices.place.len())
        {
            return Err("does not have one price for each server");
        }
        let shortest = instance.tasks().map(TaskView::size).min().unwrap_or(0);
        let mut supply = 0;
        for (server, &room) in self.room.iter().enumerate() {
            let fit = room.checked_div(self.least_slowdown(server).apply(shortest));
            let limit = instance.servers[server].limit.min(instance.task_count()) as u64;
            let places = fit.map_or(limit, |fit| fit.min(limit));
            supply += u128::from(prices.tick[server]) * u128::from(room);
            supply += u128::from(prices.place.get(server).map_or(0, |&p| p)) * u128::from(places);
        }
        // With a linear penalty, demand less supply is concave in the remote count, so it is least
        // at an end of the range. Any other penalty is given its least delay and its most tasks.
        let ends = match instance.delay {
            Delay::Linear { .. } => [(self.first, self.first), (self.last, self.last)],
            Delay::Table(_) => [(self.first, self.last); 2],
        };
        let distinct = if ends[0] == ends[1] { &ends[..1] } else { &ends[..] };
        let envelopes = envelopes(instance, prices);
        Ok(distinct.iter().all(|&(delayed_by, remote_count)| {
            let delay = instance.delay(delayed_by);
            let costs = instance.tasks().map(|task| self.cheapest(task, prices, delay, &envelopes));
            let supply = supply + u128::from(prices.remote) * remote_count as u128;
            costs.sum::<Option<u128>>().is_none_or(|demand| demand.div_ceil(SCALE) > supply)
        }))
    }

    /// What the task costs on its cheapest server; `None` if it fits on none.
    fn cheapest(
        &self,
        task: TaskView,
        prices: &Prices,
        delay: u64,
        envelopes: &[Vec<Line>],
    ) -> Option<u128> {
        let cost = |server: usize| {
            let pair = self.fitting(task, server)?;
            let transfer = if pair.remote { task.transfer() } else { 0 };
            let work = match task.duration() {
                Some(duration) => {
                    let slowdown = self.instance.servers[server].slowdown.billionths();
                    u128::from(duration) * u128::from(slowdown)
                }
                None => u128::from(pair.time - transfer) * SCALE,
            };
            let wait = u128::from(pair.with_delay(delay) - pair.time + transfer) * SCALE;
            let fees = u128::from(prices.place.get(server).map_or(0, |&place| place))
                + u128::from(if pair.remote { prices.remote } else { 0 });
            Some(u128::from(prices.tick[server]) * (work + wait) + fees * SCALE)
        };
        let homes = task.homes().iter().map(|&home| home as usize);
        if task.needs_data() && self.last == 0 {
            return homes.filter_map(cost).min();
        }
        // Away from its replicas, a one-duration task is cheapest on a server of an envelope.
        // If it fits on each of those, no other server needs a look.
        if let Some(duration) = task.duration() {
            let wait = if task.needs_data() { task.transfer() + delay } else { 0 };
            let mut away = envelopes.iter().map(|lines| cost(lowest(lines, duration, wait)));
            if !envelopes.is_empty()
                && let Some(away) = away.try_fold(u128::MAX, |least, cost| Some(least.min(cost?)))
            {
                return Some(homes.filter_map(cost).fold(away, u128::min));
            }
        }
        task.pairs().filter_map(|(server, _)| cost(server)).min()
    }

    fn refuted_by_crowding(&self, longest: usize) -> Verdict {
        let mut sizes: Vec<u64> = self.instance.tasks().map(TaskView::size).collect();
        sizes.sort_unstable();
        let shorter = sizes.len().checked_sub(longest).ok_or("counts more tasks than there are")?;
        let mut totals = sizes.split_off(shorter);
        (1..totals.len()).for_each(|at| totals[at] += totals[at - 1]);
        let places = self.room.iter().enumerate().map(|(server, &room)| {
            let fit = totals.partition_point(|&sum| self.least_slowdown(server).apply(sum) <= room);
            fit.min(self.instance.servers[server].limit)
        });
        Ok(places.sum::<usize>() < longest)
    }

    fn refuted_by_packing(&self, task_values: &[u32], remote_price: u32) -> Verdict {
        const MOST_PACKINGS: usize = 1 << 20;
        if task_values.len() != self.instance.task_count() {
            return Err("does not have one value for each task");
        }
        let delay = self.instance.delay(self.first);
        let mut collected = u128::from(remote_price) * self.last as u128;
        for (server, &room) in self.room.iter().enumerate() {
            // (time, value) of every packing that no other beats in both, by rising time.
            let mut packings = vec![(0, 0)];
            for (task, &value) in self.instance.tasks().zip(task_values) {
                let Some(pair) = self.fitting(task, server) else { continue };
                let value = value.saturating_sub(if pair.remote { remote_price } else { 0 });
                let grown = packings
                    .iter()
                    .map(|&(t, v)| (t + pair.with_delay(delay), v + u64::from(value)));
                let grown: Vec<_> = grown.take_while(|&(time, _)| time <= room).collect();
                packings.extend(grown);
                packings.sort_by_key(|&(time, value)| (time, Reverse(value)));
                packings.dedup_by(|later, kept| later.1 <= kept.1);
                if packings.len() > MOST_PACKINGS {
                    return Err("has too many packings to check");
                }
            }
            collected += packings.last().map_or(0, |&(_, value)| u128::from(value));
        }
        Ok(task_values.iter().map(|&value| u128::from(value)).sum::<u128>() > collected)
    }
}

/// A server's cost for a one-duration task: `per_work * duration + per_wait * SCALE * wait`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Line {
    per_work: u128,
    per_wait: u128,
    server: usize,
}

/// For each distinct place price, the servers that are cheapest for some mix of work and wait:
/// the lower left convex hull of their lines, by rising `per_work`.
fn envelopes(instance: &Instance, prices: &Prices) -> Vec<Vec<Line>> {
    let mut groups = BTreeMap::<_, Vec<Line>>::new();
    for (server, view) in instance.servers().enumerate().filter(|(_, view)| view.limit > 0) {
        let per_wait = u128::from(prices.tick[server]);
        let per_work = per_wait * u128::from(view.slowdown.billionths());
        groups.entry(prices.place.get(server)).or_default().push(Line {
            per_work,
            per_wait,
            server,
        });
    }
    let hull = |mut lines: Vec<Line>| {
        lines.sort_unstable();
        lines.dedup_by(|later, kept| later.per_wait >= kept.per_wait);
        let mut hull: Vec<Line> = Vec::new();
        for c in lines {
            while let [.., a, b] = hull[..]
                && (a.per_wait - b.per_wait) * (c.per_work - b.per_work)
                    <= (b.per_wait - c.per_wait) * (b.per_work - a.per_work)
            {
                hull.pop();
            }
            hull.push(c);
        }
        hull
    };
    groups.into_values().map(hull).collect()
}

/// The cheapest server of an envelope. Along it, the cost falls and then rises.
fn lowest(mut lines: &[Line], duration: u64, wait: u64) -> usize {
    let cost = |l: &Line| l.per_work * u128::from(duration) + l.per_wait * SCALE * u128::from(wait);
    while lines.len() > 1 {
        let (left, right) = lines.split_at(lines.len() / 2);
        lines = if cost(&left[left.len() - 1]) <= cost(&right[0]) { left } else { right };
    }
    lines[0].server
}
