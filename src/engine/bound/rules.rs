//! Prices that mind the rules: set-ups, capacities, and copies that must stay apart.
//!
//! A capacity's price makes each server different for each task, so pools cannot stand for their
//! servers here. This is a subgradient ascent over every pair, for instances where that is cheap.
//! It works in floats, and a bound counts only once the checker has passed it.

use crate::control::Budget;
use crate::engine::price::DualPrices;
use crate::engine::tuning::rules as tuning;
use crate::model::{GroupView, Instance, TaskView};
use crate::proof::{Certificate, Prices, Proof, Range, RulePrices};
use std::ops::RangeInclusive;

/// What floats and the rounding of prices may cost a bound.
const MARGIN: f64 = 2e-6;

/// Raises the weakest of the `known` bounds toward `enough`, for plans that end before `finish`.
/// Returns the new lowest bound, with a proof of it for each range that was below.
pub(crate) fn price_rules(
    instance: &Instance,
    known: &[(RangeInclusive<usize>, u64)],
    (start, remote_count): (&DualPrices, usize),
    (enough, finish): (u64, u64),
    budget: &mut Budget,
) -> Option<(u64, Vec<Range>)> {
    let mut dual = Dual::new(instance, finish);
    budget.spend(tuning::PAIR_WORK * dual.pairs.len());
    let span = |(counts, bound): &(RangeInclusive<usize>, u64)| {
        let (first, last) = (*counts.start(), *counts.end());
        Span { first, last, known: *bound, value: 0.0, point: Vec::new(), step: tuning::FIRST_STEP }
    };
    let mut spans: Vec<_> = known.iter().map(span).collect();
    let before = spans.iter().map(Span::bound).min()?;
    // The best plan's own count shows what there is to gain, and gives the others their start.
    let mut own = Span { point: dual.point_at(start), ..span(&(remote_count..=remote_count, 0)) };
    if instance.delay(0) == instance.delay(instance.most_remote) {
        own.last = instance.most_remote;
    }
    while own.step > tuning::LAST_STEP && own.bound() < enough && !budget.is_spent() {
        dual.climb(&mut own, budget);
    }
    let enough = enough
        .min((own.value * (1.0 - tuning::PRICING_TOLERANCE)) as u64)
        .max(own.bound().min(enough).min(before + 1));
    while own.bound() > before && !budget.is_spent() {
        let at = (0..spans.len()).min_by_key(|&at| spans[at].bound())?;
        let span = &mut spans[at];
        let is_flat = instance.delay(span.first) == instance.delay(span.last);
        if span.bound() >= enough || (is_flat && span.step <= tuning::LAST_STEP) {
            break;
        } else if span.point.is_empty() {
            span.point.clone_from(&own.point);
        } else if !is_flat && span.value > 0.0 {
            let upper = Span { first: span.first.midpoint(span.last) + 1, ..span.clone() };
            span.last = upper.first - 1;
            spans.insert(at + 1, upper);
            spans[at..at + 2].iter_mut().for_each(|half| dual.climb(half, budget));
            continue;
        }
        dual.climb(span, budget);
    }

    let best = spans.iter().map(Span::bound).min()?.min(finish);
    // Prices that are far apart lose more than the margin when they are made whole.
    let bounds = [best, best - (best.saturating_sub(before)).div_ceil(8)];
    bounds.into_iter().filter(|&bound| bound > before).find_map(|bound| {
        let raised = spans.iter().filter(|span| span.known < bound);
        let range = |span: &Span| Range {
            first: span.first,
            last: span.last,
            proof: dual.proof(&span.point),
        };
        let certificate = Certificate::new(bound, raised.map(range).collect());
        certificate.holds_for_its_ranges(instance).then_some((bound, certificate.ranges))
    })
}

/// Whether prices show that even split tasks do not fit the limits and capacities, however late
/// they end. By Farkas's lemma there are such prices, and the perceptron rule finds them.
pub(crate) fn prices_rule_out(instance: &Instance, budget: &mut Budget) -> bool {
    /// Against prices of this size, time is free.
    const DWARFING: f64 = 1e40;
    let (servers, all) = (instance.server_count(), (0, instance.most_remote));
    let mut dual = Dual::new(instance, Instance::MAX_LOAD + 1);
    let mut point = dual.point_at(&DualPrices::by_speed(instance));
    let (mut slope, limits) = (point.clone(), servers..point.len() - 1);
    while budget.spend(dual.pairs.len() + tuning::PAIR_WORK * instance.task_count()) {
        if dual.evaluate(&mut point, all, &mut slope) >= Instance::MAX_LOAD as f64 {
            let range = Range { first: all.0, last: all.1, proof: dual.proof(&point) };
            if Certificate::new(Instance::MAX_LOAD + 1, vec![range]).holds_for_its_ranges(instance)
            {
                return true;
            }
        }
        for at in limits.clone() {
            point[at] =
                (point[at] + DWARFING * slope[at] / (dual.scales[at] * dual.scales[at])).max(0.0);
        }
    }
    false
}

/// A range of remote counts, with the best prices so far and the bound that they give.
#[derive(Clone)]
struct Span {
    first: usize,
    last: usize,
    known: u64,
    value: f64,
    point: Vec<f64>,
    step: f64,
}

impl Span {
    fn bound(&self) -> u64 {
        self.known.max((self.value * (1.0 - MARGIN)).ceil() as u64)
    }
}

/// A task on a server.
#[derive(Clone, Copy)]
struct Entry {
    /// With its share of the set-ups, and infinite where it does not fit.
    time: f32,
    /// If it is remote, the longest delay with which it still fits; else negative.
    leeway: f32,
}

/// A point has a price for each server's tick, for each server's place, for each capacity, and for
/// a remote task, in that order.
struct Dual<'a> {
    instance: &'a Instance,
    finish: u64,
    /// Task by task.
    pairs: Vec<Entry>,
    /// The tasks that share their first limited group, and each other task alone.
    teams: Vec<(Option<GroupView<'a>>, Vec<usize>)>,
    unshared_setups: f64,
    /// The size of what each price buys, which makes their steps alike.
    scales: Vec<f64>,
    costs: Vec<f64>,
}

impl<'a> Dual<'a> {
    fn new(instance: &'a Instance, finish: u64) -> Self {
        let room = |server: usize| finish.checked_sub(1 + instance.servers[server].load);
        let open = || (0..instance.server_count()).filter(|&s| instance.servers[s].is_open());
        let most_room = open().filter_map(room).max().unwrap_or(0);
        let fastest = open().map(|s| instance.least_slowdown(s).as_f64()).fold(f64::MAX, f64::min);
        // As docs/certificates.md has it, but rounded to the safe side.
        let (mut shares, mut unshared_setups) = (Vec::new(), 0.0);
        for group in instance.groups() {
            let sizes = group.members().iter().map(|&task| instance.sizes[task as usize] as f64);
            let (size, tasks, setup) =
                (sizes.clone().sum::<f64>(), sizes.len(), group.setup() as f64);
            let most = (most_room.saturating_sub(group.setup()) as f64 / fastest * (1.0 + 1e-12))
                .floor()
                .min(size);
            let share =
                move |size: f64| (setup * size.min(most) / most.max(1.0) * (1.0 - 1e-12)).floor();
            let slots = (size / most.max(1.0) * (1.0 - 1e-12)).ceil().min(tasks as f64);
            let slots = slots.max(tasks.div_ceil(group.limits().0.max(1)) as f64);
            if group.is_ready_nowhere() {
                unshared_setups += (slots * setup - sizes.map(share).sum::<f64>()).max(0.0);
            }
            shares.push(share);
        }
        let entry = |task: TaskView, server: usize| {
            let pair = task
                .pair(server)
                .filter(|_| instance.servers[server].is_open() && task.fits_alone(server))?;
            let unpaid = task.groups().filter(|group| !group.is_ready(server));
            let leeway = room(server)?
                .checked_sub(pair.time + unpaid.clone().map(GroupView::setup).sum::<u64>())?;
            let shares = unpaid.map(|group| shares[group.index()](task.size() as f64)).sum::<f64>();
            // The checker does not round a slowed duration up.
            let rounding = task.duration().map_or(0.0, |duration| {
                let slowdown = instance.servers[server].slowdown;
                slowdown.apply(duration) as f64 - slowdown.as_f64() * duration as f64
            });
            let leeway = if pair.remote { (leeway as f32).next_up() } else { -1.0 };
            Some(Entry { time: (pair.time as f64 - rounding + shares) as f32, leeway })
        };
        let never = Entry { time: f32::INFINITY, leeway: -1.0 };
        let pairs = instance
            .tasks()
            .flat_map(|task| (0..instance.server_count()).map(move |server| (task, server)));
        let pairs = pairs.map(|(task, server)| entry(task, server).unwrap_or(never)).collect();

        let limited = |task: TaskView<'a>| task.groups().find(|group| group.is_limited());
        let mut tasks: Vec<_> =
            instance.tasks().map(|t| (limited(t).map(GroupView::index), t.index())).collect();
        tasks.sort_unstable();
        let teams = tasks.chunk_by(|a, b| a.0.is_some() && a.0 == b.0);
        let teams = teams.map(|team| {
            (team[0].0.map(|g| instance.group_at(g)), team.iter().map(|t| t.1).collect())
        });

        let (count, horizon) = (instance.task_count() as f64, finish as f64);
        let each = count / instance.server_count() as f64;
        let mut needs = vec![0.0; instance.resources().len()];
        instance
            .tasks()
            .flat_map(TaskView::amounts)
            .for_each(|&(r, need)| needs[r as usize] += need as f64);
        let scales = (instance.servers().map(|server| horizon * (server.slots() as f64).sqrt()))
            .chain(instance.servers().map(|_| each))
            .chain(instance.all_capacities().iter().map(|c| needs[c.0 as usize] / count * each))
            .chain([each * (instance.server_count() as f64).sqrt()]);
        let scales = scales.map(|scale| scale.max(1e-9)).collect();
        Self {
            instance,
            finish,
            pairs,
            teams: teams.collect(),
            unshared_setups,
            scales,
            costs: Vec::new(),
        }
    }

    fn point_at(&self, prices: &DualPrices) -> Vec<f64> {
        let mut point = [&prices.tick[..], &prices.place].concat();
        point.resize(self.scales.len() - 1, 0.0);
        point.push(prices.remote);
        point
    }

    /// A few steps of Polyak's rule, each along a mean of the last slopes.
    fn climb(&mut self, span: &mut Span, budget: &mut Budget) {
        let (mut point, mut heading) = (span.point.clone(), vec![0.0; self.scales.len()]);
        let (mut slope, mut best) = (heading.clone(), 0.0);
        for round in 0..tuning::CLIMB_STEPS {
            let value = self.evaluate(&mut point, (span.first, span.last), &mut slope);
            if value > span.value {
                best += if round == 0 { 0.0 } else { value - span.value };
                span.value = value;
                span.point.clone_from(&point);
            }
            if !budget.spend(self.pairs.len() + tuning::PAIR_WORK * self.instance.task_count())
                || value >= self.finish as f64
            {
                return;
            }
            let keep = if round == 0 { 0.0 } else { tuning::MOMENTUM };
            for (at, heading) in heading.iter_mut().enumerate() {
                *heading = keep * *heading + (1.0 - keep) * slope[at] / self.scales[at];
                *heading = if point[at] > 0.0 { *heading } else { heading.max(0.0) };
            }
            let steepness = heading.iter().map(|part| part * part).sum::<f64>().max(1e-30);
            let length = span.step * (self.finish as f64 - value) / steepness;
            for (at, price) in point.iter_mut().enumerate() {
                *price = (*price + length * heading[at] / self.scales[at]).max(0.0);
            }
        }
        if best < tuning::GOOD_CLIMB * (self.finish as f64 - span.value) {
            span.step *= tuning::STEP_CUT;
        }
    }

    /// The bound that a point gives, and its slope in each price. Scales the point so that one
    /// tick of all slots costs 1.
    fn evaluate(
        &mut self,
        point: &mut [f64],
        (first, last): (usize, usize),
        slope: &mut [f64],
    ) -> f64 {
        let (instance, servers) = (self.instance, self.instance.server_count());
        instance.servers().filter(|s| !s.is_open()).for_each(|s| point[s.id.index()] = 0.0);
        let total: f64 =
            instance.servers().zip(&*point).map(|(s, tick)| tick * s.slots() as f64).sum();
        if !total.is_normal() {
            return 0.0;
        }
        point.iter_mut().for_each(|price| *price /= total);
        slope.fill(0.0);
        let delay = instance.delay(first) as f64;
        let mut surplus = vec![(0.0, 0, 0); servers];
        for team in 0..self.teams.len() {
            surplus.fill((f64::INFINITY, 0, 0));
            for at in 0..self.teams[team].1.len() {
                let task = self.teams[team].1[at];
                let (least, cheapest) = self.fill_costs(task, point, (delay, last > 0));
                if least == f64::INFINITY {
                    return self.finish as f64 / (1.0 - MARGIN);
                }
                self.book(slope, (task, cheapest), delay, 1.0);
                for (surplus, cost) in
                    surplus.iter_mut().zip(&self.costs).filter(|_| self.teams[team].0.is_some())
                {
                    *surplus = if cost - least < surplus.0 {
                        (cost - least, task, cheapest)
                    } else {
                        *surplus
                    };
                }
            }
            let (Some(group), tasks) = &self.teams[team] else { continue };
            let (mut taken, (per_server, per_rack)) = (Vec::new(), group.limits());
            for _ in tasks {
                let server = (0..servers)
                    .min_by(|&a, &b| surplus[a].0.total_cmp(&surplus[b].0))
                    .unwrap_or(0);
                let (cost, task, cheapest) = surplus[server];
                if cost == f64::INFINITY {
                    return self.finish as f64 / (1.0 - MARGIN);
                }
                self.book(slope, (task, server), delay, 1.0);
                self.book(slope, (task, cheapest), delay, -1.0);
                taken.push(server);
                if taken.iter().filter(|&&other| other == server).count() == per_server {
                    surplus[server].0 = f64::INFINITY;
                }
                if taken
                    .iter()
                    .filter(|&&s| instance.zone_of(s) == instance.zone_of(server))
                    .count()
                    == per_rack
                {
                    let members = instance
                        .rack_of(server)
                        .map_or(&[][..], |rack| instance.rack_members(rack));
                    members.iter().for_each(|&member| surplus[member as usize].0 = f64::INFINITY);
                }
            }
        }

        let open = (0..servers).filter(|&server| instance.servers[server].is_open());
        slope[open.min_by(|&a, &b| point[a].total_cmp(&point[b])).unwrap_or(0)] +=
            self.unshared_setups;
        for (server, view) in instance.servers.iter().enumerate() {
            slope[server] +=
                instance.lane_loads(server).iter().map(|&load| load as f64).sum::<f64>();
            slope[servers + server] -= view.limit.min(instance.task_count()) as f64;
        }
        for (slope, capacity) in slope[2 * servers..].iter_mut().zip(instance.all_capacities()) {
            *slope -= capacity.1 as f64;
        }
        slope[slope.len() - 1] -= last as f64;
        // Large terms that cancel must not let their rounding pass for a bound.
        let terms = slope.iter().zip(&*point).map(|(slope, price)| slope * price);
        let value = terms.clone().sum::<f64>() - 1e-9 * terms.map(f64::abs).sum::<f64>();
        for (slope, server) in slope.iter_mut().zip(instance.servers()) {
            *slope = if server.is_open() { *slope - value * server.slots() as f64 } else { 0.0 };
        }
        value
    }

    /// Works out a task's cost on each server, and returns the least with its server.
    fn fill_costs(
        &mut self,
        task: usize,
        point: &[f64],
        (delay, may_leave): (f64, bool),
    ) -> (f64, usize) {
        let (instance, servers) = (self.instance, self.instance.server_count());
        let (needed, remote) =
            (if may_leave { delay } else { f64::INFINITY }, point[point.len() - 1]);
        let cost = |((entry, tick), place): ((&Entry, &f64), &f64)| match f64::from(entry.leeway) {
            _ if entry.time == f32::INFINITY => f64::INFINITY,
            ..0.0 => tick * f64::from(entry.time) + place,
            leeway if leeway < needed => f64::INFINITY,
            _ => tick * (f64::from(entry.time) + delay) + place + remote,
        };
        self.costs.clear();
        self.costs.extend(
            self.pairs[task * servers..][..servers]
                .iter()
                .zip(point)
                .zip(&point[servers..])
                .map(cost),
        );
        for &(resource, need) in instance.task_at(task).amounts() {
            for (server, cost) in self.costs.iter_mut().enumerate() {
                *cost += instance
                    .capacity_index(server, resource)
                    .map_or(0.0, |at| point[2 * servers + at] * need as f64);
            }
        }
        // Equal servers take turns, or the slope at a tie would be as steep as can be.
        let order = (task % servers..servers).chain(0..task % servers);
        order.fold((f64::INFINITY, 0), |least, s| {
            if self.costs[s] < least.0 { (self.costs[s], s) } else { least }
        })
    }

    /// Adds what a task uses on a server to the slope, so many `times`.
    fn book(&self, slope: &mut [f64], (task, server): (usize, usize), delay: f64, times: f64) {
        let servers = self.instance.server_count();
        let entry = self.pairs[task * servers + server];
        let remote = f64::from(entry.leeway >= 0.0);
        slope[server] += times * (f64::from(entry.time) + remote * delay);
        slope[servers + server] += times;
        slope[slope.len() - 1] += times * remote;
        for &(resource, need) in self.instance.task_at(task).amounts() {
            if let Some(at) = self.instance.capacity_index(server, resource) {
                slope[2 * servers + at] += times * need as f64;
            }
        }
    }

    /// The point in whole numbers, as fine as the certificate's ranges allow.
    fn proof(&self, point: &[f64]) -> Proof {
        let (instance, servers) = (self.instance, self.instance.server_count());
        let (ticks, others) = point.split_at(servers);
        let ((places, units), remote) = (others.split_at(servers), point[point.len() - 1]);
        let capacities = units.iter().zip(instance.all_capacities());
        let capacities: Vec<_> = capacities.map(|(price, most)| price * most.1 as f64).collect();
        let highest = |prices: &[f64]| prices.iter().copied().fold(1e-290, f64::max);
        let scale = (4e9 / highest(ticks))
            .min(1e19 / highest(places).max(highest(&capacities)).max(remote));
        let whole = |prices: &[f64]| {
            let whole: Vec<_> = prices.iter().map(|price| (price * scale).round() as u64).collect();
            if whole.iter().any(|&price| price > 0) { whole } else { Vec::new() }
        };
        let prices = Prices {
            tick: ticks.iter().map(|price| (price * scale).round() as u32).collect(),
            place: whole(places),
            remote: (remote * scale).round() as u64,
        };
        let capacity = whole(&capacities);
        Proof::Rules(RulePrices { prices, capacity, spread: instance.has_group_limits() })
    }
}
