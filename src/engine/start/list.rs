//! List scheduling: longest task first, each to where it ends soonest, or to its data.

use super::{feasible, matching};
use crate::control::Clock;
use crate::engine::placement::{Arrival, Placement, queue_key};
use crate::engine::table::{Key, NOWHERE, Offer, Table, Tournament};
use crate::engine::tuning::{self, rules};
use crate::model::{Error, Instance, Pair};

/// Until when a task waits for a local server: not at all, or for ever.
pub(crate) const EARLIEST: u64 = 0;
pub(crate) const LOCAL: u64 = u64::MAX;

/// Places the tasks that have no lane. Each stays local if it then ends by `local_until`.
pub(crate) fn complete(plan: Placement, local_until: u64) -> Result<Placement, Error> {
    let mut dealer = Dealer::new(plan, 0);
    dealer.deal(local_until, |_, _| false);
    dealer.place_the_rest()
}

/// The same, but a task that the limits or capacities shut out stays without a lane.
pub(crate) fn deal(plan: Placement, local_until: u64) -> Placement {
    let mut dealer = Dealer::new(plan, 0);
    dealer.deal(local_until, |_, _| false);
    dealer.plan
}

/// Each task's server or `NOWHERE`, in the order of the instance.
pub(super) fn servers_by_id(plan: &Placement) -> Vec<u32> {
    let mut servers = vec![NOWHERE; plan.lanes.len()];
    for (task, &lane) in plan.lanes.iter().enumerate().filter(|entry| *entry.1 != NOWHERE) {
        servers[plan.table.view(task).index()] = plan.server_of(lane as usize) as u32;
    }
    servers
}

/// Brings each task to its entry of [such a list](servers_by_id), which must break no limit.
pub(super) fn on_servers<'a>(mut plan: Placement<'a>, servers: &[u32]) -> Placement<'a> {
    let table = plan.table;
    let server_of = |task: usize| servers[table.view(task).index()];
    for task in 0..table.len() {
        let lane = plan.lanes[task];
        if lane != NOWHERE && plan.server_of(lane as usize) != server_of(task) as usize {
            plan.lift(task);
        }
    }
    let mut dealer = Dealer::new(plan, 0);
    (0..table.len()).for_each(|task| dealer.put_on(task, server_of(task)));
    dealer.plan
}

/// As [`complete`], but it gives up once the plan cannot end before `finish`.
pub(crate) fn complete_before(plan: Placement, local_until: u64, finish: u64) -> Option<Placement> {
    let (table, mut dealer) = (plan.table, Dealer::new(plan, 0));
    let instance = table.instance;
    let speeds = table.pools.open_lanes().iter().map(|&lane| speed(instance, lane));
    let slowest = speeds.clone().fold(f64::MAX, f64::min);
    let room_for_delays =
        (finish as f64 * (1.0 + 1e-9) - mean_load(table)) * speeds.sum::<f64>() / slowest;
    // With task limits, the matching may yet take tasks away.
    let is_final = !instance.has_task_limits();
    let is_hopeless = |plan: &Placement, choice: Choice| {
        let delays = || plan.remote_count as f64 * plan.delay() as f64;
        is_final
            && ((choice.end() >= finish && plan.loads[choice.lane()].at(plan.delay()) >= finish)
                || (choice.pair.remote && delays() > room_for_delays))
    };
    dealer.deal(local_until, is_hopeless).then(|| dealer.place_the_rest().ok())?
}

fn speed(instance: &Instance, lane: u32) -> f64 {
    1.0 / instance.least_slowdown(instance.server_of_lane(lane as usize)).as_f64()
}

/// When the open lanes would end, if they could share the tasks' least work freely.
pub(crate) fn mean_load(table: &Table) -> f64 {
    let instance = table.instance;
    let lanes = table
        .pools
        .open_lanes()
        .iter()
        .map(|&l| (instance.lane_load(l as usize), speed(instance, l)));
    let mut lanes: Vec<_> = lanes.collect();
    lanes.sort_unstable_by_key(|&(load, _)| load);
    let (mut work, mut speed) = (instance.sizes.iter().sum::<u64>() as f64, 0.0);
    for (load, own_speed) in lanes {
        if load as f64 * speed > work {
            break;
        }
        (work, speed) = (work + load as f64 * own_speed, speed + own_speed);
    }
    work / speed
}

/// A lane for a task.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    /// By its end there; at equal ends, local comes first.
    key: u128,
    pub(super) pair: Pair,
}

impl Choice {
    const NONE: Self = Self { key: Key::OUT, pair: Pair { time: 0, remote: false } };

    pub(super) fn lane(self) -> usize {
        self.key.lane()
    }

    pub(super) fn end(self) -> u64 {
        (self.key >> 65) as u64
    }

    #[inline]
    fn lower(&mut self, other: Self) {
        *self = if other.key < self.key { other } else { *self };
    }
}

pub(super) struct Dealer<'a> {
    pub(super) plan: Placement<'a>,
    /// A key may be too low, since loads and the delay grow. It is mended when it wins.
    pub(super) queue: Tournament<'a, u128>,
    /// The penalty, should one more task go remote.
    pub(super) delay: u64,
    /// Whether a task tries each speed of server without its data, or only the least loaded.
    tries_each_speed: bool,
    /// For each server, how many tasks in a row it had no room for. Empty if few are looked at anyway.
    refusals: Vec<u8>,
}

impl<'a> Dealer<'a> {
    /// It reckons with a penalty of at least `delay`.
    pub(super) fn new(plan: Placement<'a>, delay: u64) -> Self {
        let delay = delay.max(plan.table.instance.delay(plan.remote_count + 1));
        let mut queue = Tournament::new(&plan.table.pools);
        queue.replay(|lane| plan.queue_key(lane, delay));
        let instance = plan.table.instance;
        let is_counted =
            instance.has_capacities() && instance.server_count() > rules::SCANNED_SERVERS;
        let refusals = vec![0; if is_counted { instance.server_count() } else { 0 }];
        Self { plan, queue, delay, tries_each_speed: true, refusals }
    }

    fn deal(&mut self, local_until: u64, gives_up: impl Fn(&Placement, Choice) -> bool) -> bool {
        // With nothing to hold tasks at home, the fast servers would draw far too many away.
        self.tries_each_speed = local_until != EARLIEST;
        for task in 0..self.plan.lanes.len() {
            if self.plan.lanes[task] == NOWHERE
                && let Some(choice) = self.choose(task, local_until)
            {
                self.put(task, choice.lane(), choice.pair);
                if gives_up(&self.plan, choice) {
                    return false;
                }
            }
        }
        true
    }

    #[inline]
    pub(super) fn put(&mut self, task: usize, lane: usize, pair: Pair) {
        self.plan.put(task, lane, pair);
        if let Some(refusals) = self.refusals.get_mut(self.plan.server_of(lane)) {
            *refusals = 0;
        }
        // A new delay outdates every key, so with many lanes it is taken up only now and then.
        let period = self.plan.loads.len().div_ceil(tuning::DEALT_LANES_PER_DELAY);
        if pair.remote && (period == 1 || self.plan.remote_count.is_multiple_of(period)) {
            self.delay = self.delay.max(self.plan.table.instance.delay(self.plan.remote_count + 1));
        }
    }

    #[inline(always)]
    pub(super) fn choose(&mut self, task: usize, local_until: u64) -> Option<Choice> {
        let table = self.plan.table;
        let mut best = [Choice::NONE; 2];
        let is_home = |local: Choice| local.key != Key::OUT && local.end() <= local_until;
        table.named(
            task,
            #[inline(always)]
            |offer| {
                if !self.plan.admits(task, offer.seller as usize, Arrival::PastLimit) {
                    return;
                }
                let key = match table.instance.has_slots() {
                    true => self.earliest(offer.seller),
                    false => self.plan.queue_key(offer.seller as usize, self.delay),
                };
                best[usize::from(offer.remote)].lower(self.choice(
                    task,
                    key,
                    table.pair_of(task, offer),
                ));
            },
        );
        let mut least_loaded = (u64::MAX, Choice::NONE);
        table.pooled(
            task,
            #[inline(always)]
            |offer| {
                if offer.remote && is_home(best[0]) {
                    return;
                }
                let choice = self.earliest_for(task, offer);
                if self.tries_each_speed || !offer.remote {
                    best[usize::from(choice.pair.remote)].lower(choice);
                } else if choice.key != Key::OUT {
                    let start = choice.end() - choice.pair.with_delay(self.delay) + offer.wait;
                    if (start, choice.key) < (least_loaded.0, least_loaded.1.key) {
                        least_loaded = (start, choice);
                    }
                }
            },
        );
        best[usize::from(least_loaded.1.pair.remote)].lower(least_loaded.1);
        let [mut choice, away] = best;
        if !is_home(choice) {
            choice.lower(away);
        }
        (choice.key != Key::OUT).then_some(choice)
    }

    #[inline]
    fn choice(&self, task: usize, lane_key: u128, pair: Pair) -> Choice {
        if lane_key == Key::OUT {
            return Choice { key: lane_key, pair };
        }
        let added = self.plan.added(task, lane_key.lane(), pair);
        let end = (lane_key >> 64) as u64 + added.with_delay(self.delay);
        let key = queue_key(end << 1 | u64::from(pair.remote), 0, 0) | u128::from(lane_key as u64);
        Choice { key, pair }
    }

    /// The key of the seller's earliest lane that has a place.
    #[inline]
    pub(super) fn earliest(&mut self, seller: u32) -> u128 {
        loop {
            let key = self.queue.winner(seller);
            let fresh =
                if key == Key::OUT { key } else { self.plan.queue_key(key.lane(), self.delay) };
            if fresh == key {
                return key;
            }
            self.queue.update(key.lane(), fresh);
        }
    }

    /// The pool's earliest lane among those where the task may run.
    #[inline]
    fn earliest_for(&mut self, task: usize, offer: Offer) -> Choice {
        let (key, plan) = (self.earliest(offer.seller), &self.plan);
        let pair_in = |lane: usize| plan.quote(task, plan.server_of(lane), Arrival::PastLimit);
        if key == Key::OUT {
            return Choice::NONE;
        } else if let Some(pair) = pair_in(key.lane()) {
            return self.choice(task, key, pair);
        }
        let mut found = (Key::OUT, Pair::default());
        self.queue.search(offer.seller, Key::OUT, |lane, bound| {
            let key = plan.queue_key(lane, self.delay);
            if let Some(pair) = pair_in(lane).filter(|_| key < *bound) {
                (*bound, found) = (key, (key, pair));
            } else if let Some(refusals) = self.refusals.get_mut(plan.server_of(lane))
                && !plan.has_room(task, plan.server_of(lane))
            {
                // A full server stays early, so every later task would look at it again.
                *refusals = refusals.saturating_add(1);
                return if *refusals < rules::MOST_REFUSALS { key } else { Key::OUT };
            }
            key
        });
        self.choice(task, found.0, found.1)
    }

    /// Fits in the tasks that limits have shut out, by shifting others.
    pub(super) fn place_the_rest(self) -> Result<Placement<'a>, Error> {
        let (instance, plan) = (self.plan.table.instance, self.plan);
        if !plan.lanes.contains(&NOWHERE) {
            return Ok(plan);
        } else if instance.has_group_limits() || instance.has_capacities() {
            let work = rules::MENDING_WORK * plan.lanes.len() as u64;
            return feasible::make_room(plan, 0, &mut Clock::default().allow(work));
        }
        let mut servers = servers_by_id(&plan);
        matching::place_the_rest(instance, &mut servers)?;
        Ok(on_servers(plan, &servers))
    }

    /// Puts a task that has no lane in a server's earliest, if it may run there.
    pub(super) fn put_on(&mut self, task: usize, server: u32) {
        if self.plan.lanes[task] == NOWHERE
            && server != NOWHERE
            && let key = self.earliest(server)
            && key != Key::OUT
            && let Some(pair) = self.plan.quote(task, server as usize, Arrival::PastLimit)
        {
            self.put(task, key.lane(), pair);
        }
    }
}
