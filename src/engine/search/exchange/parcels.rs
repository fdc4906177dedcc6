//! The sets of tasks that two lanes could send each other, and the best pair of them.
//!
//! A *parcel* is nothing, one task, two, or some or all of a group's tasks in the lane. A *gauge*
//! is a sum with a limit: a lane's time, a server's tasks, or one of its capacities. Each parcel's
//! effect on each gauge is worked out once, so that trying a pair is a few additions.

use super::state::{Breach, State};
use crate::engine::tuning::rules as tuning;
use crate::random::Random;
use std::ops::Range;

#[derive(Clone, Copy)]
struct Gauge {
    /// How far it is above its limit now.
    excess: f64,
    weight: f64,
    /// Which lane's it is.
    side: usize,
    measure: Measure,
}

#[derive(Clone, Copy)]
enum Measure {
    Time,
    Tasks,
    Resource(u32),
    /// The remote tasks of the whole plan, where one more costs more than one fewer saves.
    Remote,
}

#[derive(Clone)]
struct Parcel {
    tasks: Range<usize>,
    /// In `groups`, and as a set of bits that may collide.
    groups: Range<usize>,
    group_bits: u64,
    /// What its groups add to its effect: see [`Parcels::group_effect`].
    by_groups: [f64; 3],
}

/// What one lane could send.
#[derive(Default)]
struct Side {
    parcels: Vec<Parcel>,
    /// For each parcel: its cost at the prices, and its effect on each gauge.
    costs: Vec<f64>,
    effects: Vec<Vec<f64>>,
}

#[derive(Default)]
pub(super) struct Parcels {
    lanes: [usize; 2],
    /// The first two are the lanes' times.
    gauges: Vec<Gauge>,
    sides: [Side; 2],
    tasks: Vec<u32>,
    /// Groups, each with how many of its tasks go from the first lane to the second.
    groups: Vec<(u32, i32)>,
    totals: Vec<f64>,
}

impl Parcels {
    /// Lists some parcels of both lanes. The first lane's include `task` alone.
    pub(super) fn gather(
        &mut self,
        state: &State,
        lanes: [usize; 2],
        task: usize,
        random: &mut Random,
    ) {
        self.lanes = lanes;
        self.tasks.clear();
        self.groups.clear();
        self.set_gauges(state);
        for (side, &lane) in lanes.iter().enumerate() {
            let Side { parcels, costs, effects } = &mut self.sides[side];
            parcels.clear();
            costs.clear();
            effects.resize_with(effects.len().max(self.gauges.len()), Vec::new);
            effects.iter_mut().for_each(Vec::clear);
            self.add(state, side, &[]);

            let held = state.held(lane);
            let count = held.len().min(tuning::WINDOW);
            let (offset, mut last_mate) = (random.below(held.len()), None);
            let sample = (0..count).map(|at| held[(at * held.len() + offset) / count]);
            let must = (side == 0 && count < held.len()).then_some(task as u32);
            for task in sample.chain(must) {
                self.add(state, side, &[task]);
                let mates = state.mates(task as usize);
                if mates.len() > 1 && last_mate.replace(mates[0]) != Some(mates[0]) {
                    self.add_mates(state, side, mates, random);
                }
            }
            if held.len() <= tuning::PAIRS_UP_TO {
                for (at, &first) in held.iter().enumerate() {
                    held[..at].iter().for_each(|&second| self.add(state, side, &[first, second]));
                }
            }
        }
    }

    /// A group's tasks in one lane, and a run of them. Long ones cost more, so they come up less.
    fn add_mates(&mut self, state: &State, side: usize, mates: &[u32], random: &mut Random) {
        let first = random.below(mates.len());
        let run = &mates[first..=first + random.below(mates.len() - first)];
        for (tasks, is_new) in [(mates, true), (run, (2..mates.len()).contains(&run.len()))] {
            if is_new && random.below(tasks.len()) < tuning::LONG_PARCEL {
                self.add(state, side, tasks);
            }
        }
    }

    fn set_gauges(&mut self, state: &State) {
        let (plan, instance) = (&state.plan, state.plan.table.instance);
        self.gauges.clear();
        let mut add = |side, measure, excess, weight| {
            self.gauges.push(Gauge { excess, weight, side, measure })
        };
        for (side, &lane) in self.lanes.iter().enumerate() {
            add(
                side,
                Measure::Time,
                state.lateness(lane, state.delay()),
                state.weight(Breach::Late(lane)),
            );
        }
        let [more, fewer] = state.remote_prices;
        if more != fewer {
            add(0, Measure::Remote, 0.0, more - fewer);
        }
        let servers = self.lanes.map(|lane| plan.server_of(lane));
        for (side, &server) in servers.iter().enumerate().filter(|_| servers[0] != servers[1]) {
            let limit = instance.servers[server].limit;
            if limit < plan.lanes.len() {
                let excess = f64::from(plan.host(server).tasks) - limit as f64;
                add(side, Measure::Tasks, excess, state.weight(Breach::Crowded(server)));
            }
            for at in instance.capacity_span(server) {
                let (resource, excess) =
                    (instance.all_capacities()[at].0, state.usage().excess(at));
                add(
                    side,
                    Measure::Resource(resource),
                    excess as f64,
                    state.weight(Breach::Full(server, at)),
                );
            }
        }
    }

    /// Adds a parcel, unless one of its tasks may not run in the other lane.
    fn add(&mut self, state: &State, side: usize, tasks: &[u32]) {
        let (table, delay) = (state.plan.table, state.delay());
        let servers = self.lanes.map(|lane| state.plan.server_of(lane));
        // What each lane gains of a thing that leaves this side.
        let sign = |lane: usize| if lane == side { -1.0 } else { 1.0 };
        let (first_group, mut times, mut remote, mut cost) =
            (self.groups.len(), [0.0; 2], 0.0, 0.0);
        for task in tasks.iter().map(|&task| task as usize) {
            for lane in 0..2 {
                let Some(pair) = table.pair(task, servers[lane]) else {
                    return self.groups.truncate(first_group);
                };
                let time = pair.with_delay(delay) + u64::from(state.is_closed(self.lanes[lane]));
                times[lane] += sign(lane) * time as i64 as f64;
                remote += sign(lane) * f64::from(pair.remote);
                cost += sign(lane) * state.move_price(task, servers[lane]);
            }
            for group in table.view(task).groups() {
                count_in(&mut self.groups, first_group, group.index() as u32, sign(1) as i32);
            }
        }
        let groups = first_group..self.groups.len();
        let by_groups = self.group_effect(state, groups.clone());
        let times = [times[0] + by_groups[0], times[1] + by_groups[1]];
        let Side { parcels, costs, effects } = &mut self.sides[side];
        for (gauge, effects) in self.gauges.iter().zip(effects) {
            let need = |resource| {
                tasks.iter().map(|&t| table.view(t as usize).need(resource)).sum::<u64>()
            };
            effects.push(match gauge.measure {
                Measure::Time => times[gauge.side],
                Measure::Tasks => sign(gauge.side) * tasks.len() as f64,
                Measure::Resource(resource) => sign(gauge.side) * need(resource) as i64 as f64,
                Measure::Remote => remote,
            });
        }
        let work =
            state.tick_price(self.lanes[0]) * times[0] + state.tick_price(self.lanes[1]) * times[1];
        costs.push(cost + work + by_groups[2] + state.remote_prices[1] * remote);
        let group_bits =
            self.groups[groups.clone()].iter().fold(0, |bits, g| bits | 1 << (g.0 % 64));
        parcels.push(Parcel {
            tasks: self.tasks.len()..self.tasks.len() + tasks.len(),
            groups,
            group_bits,
            by_groups,
        });
        self.tasks.extend(tasks);
    }

    /// The set-ups that each lane gains if these groups move, and what their limits then cost.
    fn group_effect(&self, state: &State, groups: Range<usize>) -> [f64; 3] {
        let mut effect = [0.0; 3];
        for &(group, count) in &self.groups[groups] {
            let change = state.usage().change(group as usize, count, self.lanes);
            effect[0] += change.setups[0] as f64;
            effect[1] += change.setups[1] as f64;
            if change.breaches != 0 {
                effect[2] +=
                    f64::from(change.breaches) * state.weight(Breach::Together(group as usize));
            }
        }
        effect
    }

    /// The tasks that leave each lane in the exchange that gains most, if any gains.
    pub(super) fn best_exchange(&mut self, state: &State) -> Option<[&[u32]; 2]> {
        let standing: f64 =
            self.gauges.iter().map(|gauge| gauge.weight * gauge.excess.max(0.0)).sum();
        // Rounding errors must not pass for gains, or a weight would never grow.
        let noise = 1e-11
            * (standing
                + state.plan.table.mean_size * (self.gauges[0].weight + self.gauges[1].weight));
        let (mut least, mut best) = (standing - noise, None);
        for first in 0..self.sides[0].parcels.len() {
            let Self { sides: [near, far], gauges, totals, .. } = self;
            totals.clear();
            totals.extend(far.costs.iter().map(|cost| cost + near.costs[first]));
            for (at, gauge) in gauges.iter().enumerate() {
                let excess = gauge.excess + near.effects[at][first];
                for (total, effect) in totals.iter_mut().zip(&far.effects[at]) {
                    *total += gauge.weight * positive(excess + effect);
                }
            }
            let (bits, may_part) =
                (near.parcels[first].group_bits, near.parcels[first].by_groups[2] > 0.0);
            for second in 0..self.totals.len() {
                let mut total = self.totals[second];
                // A group in both parcels saves no set-up that each alone would not, but its
                // limits may hold where each alone breaks them.
                if (total < least || may_part)
                    && bits & self.sides[1].parcels[second].group_bits != 0
                {
                    total += self.correction(state, [first, second]);
                }
                if total < least {
                    (least, best) = (total, Some([first, second]));
                }
            }
        }
        let best = best?;
        Some([0, 1].map(|side| &self.tasks[self.sides[side].parcels[best[side]].tasks.clone()]))
    }

    /// What two parcels that may share a group cost beyond the sum of their effects.
    fn correction(&mut self, state: &State, chosen: [usize; 2]) -> f64 {
        let (start, parcels) =
            (self.groups.len(), [0, 1].map(|side| self.sides[side].parcels[chosen[side]].clone()));
        for at in parcels[0].groups.clone().chain(parcels[1].groups.clone()) {
            let (group, count) = self.groups[at];
            count_in(&mut self.groups, start, group, count);
        }
        let joint = self.group_effect(state, start..self.groups.len());
        self.groups.truncate(start);
        let error =
            |part: usize| joint[part] - parcels[0].by_groups[part] - parcels[1].by_groups[part];
        let in_lane = |lane: usize| {
            let effect = |side: usize| self.sides[side].effects[lane][chosen[side]];
            let (gauge, error) = (self.gauges[lane], error(lane));
            let excess = gauge.excess + effect(0) + effect(1);
            state.tick_price(self.lanes[lane]) * error
                + gauge.weight * (positive(excess + error) - positive(excess))
        };
        error(2) + in_lane(0) + in_lane(1)
    }

    /// The work of the last step.
    pub(super) fn work(&self) -> usize {
        let [near, far] = self.sides.each_ref().map(|side| side.parcels.len());
        tuning::TASK_WORK * (self.tasks.len() + near + far)
            + near * far * (2 + self.gauges.len()) / tuning::SUMS_PER_STEP
    }
}

/// Adds to a group's count among those from `start` on.
fn count_in(groups: &mut Vec<(u32, i32)>, start: usize, group: u32, count: i32) {
    match groups[start..].iter_mut().find(|entry| entry.0 == group) {
        Some(entry) => entry.1 += count,
        None => groups.push((group, count)),
    }
}

#[inline]
fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { 0.0 }
}
