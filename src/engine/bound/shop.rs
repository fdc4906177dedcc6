//! Finds each task's cheapest server at whole prices, exactly, without trying every server.

use crate::model::{Instance, Slowdown, TaskView};
use crate::proof::Prices;

/// Costs are kept in billionths, so that slowdowns need no rounding.
pub(super) const SCALE: u128 = Slowdown::SCALE as u128;

/// One server's prices, in billionths.
#[derive(Clone, Copy)]
struct Terms {
    server: usize,
    per_duration: u128,
    per_tick: u64,
    place: u128,
    /// A task of at most this duration fits, if it is local.
    longest: u64,
}

impl Terms {
    #[inline]
    fn cost(&self, duration: u64, wait: u64) -> u128 {
        self.per_duration * u128::from(duration)
            + u128::from(self.per_tick) * u128::from(wait)
            + self.place
    }
}

/// Servers with one place price, and those among them that can be cheapest.
struct Aisle {
    servers: Vec<usize>,
    front: Vec<Terms>,
}

pub(super) struct Shop<'a> {
    instance: &'a Instance,
    terms: Vec<Terms>,
    aisles: Vec<Aisle>,
    remote_fee: u128,
    delays: [u64; 2],
    makespan: u64,
    most_room: u64,
    fastest: Slowdown,
    remote_allowed: bool,
}

/// At the two ends of a range of remote counts.
pub(super) type Costs = [u128; 2];

const NO_OFFER: Costs = [u128::MAX; 2];

#[inline]
fn lesser(a: Costs, b: Costs) -> Costs {
    [a[0].min(b[0]), a[1].min(b[1])]
}

impl<'a> Shop<'a> {
    pub(super) fn new(
        instance: &'a Instance,
        prices: &Prices,
        delays: [u64; 2],
        makespan: u64,
        remote_allowed: bool,
    ) -> Self {
        let terms_of = |(server, view): (usize, crate::ServerView)| {
            let (tick, slowdown) =
                (u64::from(prices.tick[server]), u128::from(view.slowdown.billionths()));
            let longest = u128::from(makespan - view.load) * SCALE / slowdown;
            Terms {
                server,
                per_duration: u128::from(tick) * slowdown,
                per_tick: tick * Slowdown::SCALE,
                place: prices.place.get(server).map_or(0, |&place| u128::from(place) * SCALE),
                longest: u64::try_from(longest).unwrap_or(u64::MAX),
            }
        };
        let terms: Vec<_> = instance.servers().enumerate().map(terms_of).collect();
        // A cheap server that many tasks cannot use must not send them searching through the rest.
        let shunned = instance.exclusion_counts();
        let aisle_of = |t: &Terms| {
            (t.place, t.per_tick == 0 || shunned[t.server] > instance.task_count() / 16)
        };
        let mut sorted = terms.clone();
        sorted.retain(|terms| instance.servers[terms.server].is_open());
        sorted.sort_by_key(|t| {
            (aisle_of(t), t.per_duration, t.per_tick, std::cmp::Reverse(t.longest))
        });
        let aisles = sorted.chunk_by(|a, b| aisle_of(a) == aisle_of(b)).map(|members| Aisle {
            servers: members.iter().map(|terms| terms.server).collect(),
            front: convex_front(members),
        });
        Self {
            instance,
            aisles: aisles.collect(),
            terms,
            remote_fee: u128::from(prices.remote) * SCALE,
            delays,
            makespan,
            most_room: instance.servers().map(|server| makespan - server.load).max().unwrap_or(0),
            fastest: instance
                .servers()
                .map(|server| server.slowdown)
                .min()
                .unwrap_or(Slowdown::ONE),
            remote_allowed,
        }
    }

    /// The task's least cost at each end of the range; `None` if it fits nowhere.
    #[inline]
    pub(super) fn cheapest(&self, task: TaskView) -> Option<Costs> {
        let least = match task.duration() {
            Some(duration) => self.cheapest_of_one_duration(task, duration),
            None => {
                task.row().0.iter().map(|&s| self.offer(task, s as usize)).fold(NO_OFFER, lesser)
            }
        };
        (least != NO_OFFER).then_some(least)
    }

    #[inline]
    fn cheapest_of_one_duration(&self, task: TaskView, duration: u64) -> Costs {
        let allowed = |server: usize| {
            self.instance.servers[server].is_open()
                && task.excluded().binary_search(&(server as u32)).is_err()
        };
        let homes = task.homes().iter().map(|&home| &self.terms[home as usize]);
        let homes = homes.filter(|home| duration <= home.longest && allowed(home.server));
        let mut least = [homes.map(|home| home.cost(duration, 0)).min().unwrap_or(u128::MAX); 2];

        let (waits, fee) = match task.needs_data() {
            true if !self.remote_allowed => return least,
            true => (self.delays.map(|delay| delay + task.transfer()), self.remote_fee),
            false => ([0; 2], 0),
        };
        if self.fastest.apply(duration) + waits[0] > self.most_room {
            return least;
        }
        for aisle in &self.aisles {
            let best = waits.map(|wait| cheapest_on(&aisle.front, duration, wait));
            let usable = |terms: &&Terms| {
                let view = &self.instance.servers[terms.server];
                view.load + view.slowdown.apply(duration) + waits[0] <= self.makespan
                    && allowed(terms.server)
            };
            least = if best.iter().all(usable) {
                lesser(least, [0, 1].map(|end| best[end].cost(duration, waits[end]) + fee))
            } else {
                aisle.servers.iter().map(|&server| self.offer(task, server)).fold(least, lesser)
            };
        }
        least
    }

    fn offer(&self, task: TaskView, server: usize) -> Costs {
        let Some(pair) = task.pair(server).filter(|_| self.instance.servers[server].is_open())
        else {
            return NO_OFFER;
        };
        let end = self.instance.servers[server].load + pair.with_delay(self.delays[0]);
        if end > self.makespan || (pair.remote && !self.remote_allowed) {
            return NO_OFFER;
        }
        let (duration, ticks) = match task.duration() {
            Some(duration) => (duration, if pair.remote { task.transfer() } else { 0 }),
            None => (0, pair.time),
        };
        let terms = &self.terms[server];
        self.delays.map(|delay| match pair.remote {
            true => terms.cost(duration, ticks + delay) + self.remote_fee,
            false => terms.cost(duration, ticks),
        })
    }
}

/// Of servers sorted by `per_duration`, those that are cheapest for some duration and wait.
fn convex_front(sorted: &[Terms]) -> Vec<Terms> {
    let trade = |from: &Terms, to: &Terms| {
        let saved = u128::from((from.per_tick - to.per_tick) / Slowdown::SCALE);
        (to.per_duration - from.per_duration, saved)
    };
    let mut front: Vec<Terms> = Vec::new();
    for next in sorted {
        if front.last().is_some_and(|last| last.per_tick <= next.per_tick) {
            continue;
        }
        while let [.., before, last] = &front[..] {
            let ((paid, saved), (paid_next, saved_next)) = (trade(before, last), trade(last, next));
            if paid * saved_next < paid_next * saved {
                break;
            }
            front.pop();
        }
        front.push(*next);
    }
    front
}

#[inline]
fn cheapest_on(front: &[Terms], duration: u64, wait: u64) -> &Terms {
    let (mut low, mut high) = (0, front.len() - 1);
    while low < high {
        let middle = (low + high) / 2;
        if front[middle + 1].cost(duration, wait) < front[middle].cost(duration, wait) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    &front[low]
}
