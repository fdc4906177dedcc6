//! A plan under search, measured against a target, with the weight of each kind of overload.

use super::Goal;
use super::shortlists::Shortlists;
use crate::engine::objective::Preference;
use crate::engine::placement::Placement;
use crate::engine::price::DualPrices;
use crate::engine::tuning;
use crate::model::Pair;
use crate::random::Random;
use std::ops::RangeInclusive;

/// A task in its lane.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) task: u32,
    /// It stays put before this step.
    pub(super) tabu_until: u32,
    /// Twice its time, plus one if it is remote.
    pair: u64,
}

impl Entry {
    fn new(task: usize, pair: Pair, tabu_until: u32) -> Self {
        Self { task: task as u32, tabu_until, pair: pair.time << 1 | u64::from(pair.remote) }
    }

    #[inline]
    pub(super) fn pair(self) -> Pair {
        Pair { time: self.pair >> 1, remote: self.pair & 1 == 1 }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Lane {
    /// Its load less the target.
    pub(super) excess: f64,
    /// For one tick of overload.
    pub(super) weight: f64,
    pub(super) tick: f64,
    pub(super) place: f64,
    /// The target less its earlier work.
    room: i64,
    is_listed: bool,
}

pub(super) struct State<'a> {
    pub(super) plan: Placement<'a>,
    pub(super) entries: Vec<Vec<Entry>>,
    pub(super) lanes: Vec<Lane>,
    pub(super) shortlists: Shortlists,
    pub(super) target: u64,
    /// The remote count whose penalty the loads are worked out with, so that a step changes only two of them.
    /// Remote tasks beyond it count as overload.
    pub(super) allowance: usize,
    pub(super) delay: u64,
    pub(super) allowance_weight: f64,
    first_allowance_weight: f64,
    pub(super) remote_price: f64,
    /// What a moved task costs: `move_weight` times a part for itself and one for its size.
    pub(super) move_weight: f64,
    move_prices: [f64; 2],
    /// Added to each price to make its weight, so that overload counts in a free lane too.
    weight_floor: f64,
    /// The sum of the lanes' weights, now and at the start.
    total_weight: [f64; 2],
    /// In ticks.
    fixed_overload: f64,
    /// Every late lane, and some that were.
    late: Vec<u32>,
    /// The tasks that have moved since the last `copy_to`, up to as many as there are.
    trail: Vec<u32>,
}

impl<'a> State<'a> {
    pub(super) fn new(plan: Placement<'a>) -> Self {
        let spare = |tasks: u32| Vec::with_capacity((tasks + tasks / 16 + 4) as usize);
        let mut entries: Vec<_> = plan.loads.iter().map(|load| spare(load.tasks)).collect();
        for task in 0..plan.lanes.len() {
            let (lane, pair) = plan.position(task);
            entries[lane].push(Entry::new(task, pair, 0));
        }
        Self {
            entries,
            lanes: vec![Lane::default(); plan.loads.len()],
            shortlists: Shortlists::default(),
            target: 0,
            allowance: plan.remote_count,
            delay: 0,
            allowance_weight: 0.0,
            first_allowance_weight: 0.0,
            remote_price: 0.0,
            move_weight: 0.0,
            move_prices: [0.0; 2],
            weight_floor: 0.0,
            total_weight: [0.0; 2],
            fixed_overload: 0.0,
            late: Vec::new(),
            trail: Vec::new(),
            plan,
        }
    }

    /// Starts the weights afresh. Each preference adds a price, and a later one a lower price.
    pub(super) fn set_prices(&mut self, prices: &DualPrices, goal: &Goal, floor: f64, fixed: f64) {
        let (prices, table) = (prices.normalised(), self.plan.table);
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            let server = self.plan.server_of(index);
            (lane.tick, lane.place) = (prices.tick[server], prices.place[server]);
            lane.weight = lane.tick + floor;
        }
        (self.remote_price, self.move_prices) = (prices.remote, [0.0; 2]);
        let mut price = goal.preference_price;
        for preference in goal.objective.preferences {
            match preference {
                Preference::Local => self.remote_price += price,
                Preference::FewMoves => self.move_prices[0] = price,
                Preference::SmallMoves => {
                    let total: f64 = table.anchors.iter().map(|anchor| anchor.size as f64).sum();
                    self.move_prices[1] = price * table.len() as f64 / total.max(1.0);
                }
                Preference::Even => continue,
            }
            price *= tuning::LATER_PREFERENCE;
        }
        let is_capped = goal.objective.cap > 0;
        self.first_allowance_weight = self.remote_price
            + floor * if is_capped { goal.preference_price } else { table.mean_size };
        self.allowance_weight = self.first_allowance_weight;
        self.total_weight = [self.lanes.iter().map(|lane| lane.weight).sum(); 2];
        (self.move_weight, self.weight_floor) = (1.0, floor);
        self.fixed_overload = fixed * table.mean_size;
    }

    pub(super) fn aim(&mut self, target: u64, allowed: &RangeInclusive<usize>) {
        self.allowance = self.allowance.min(*allowed.end()).max(*allowed.start());
        // With no remote task yet, the first one still pays its penalty.
        (self.target, self.delay) = (target, self.plan.table.instance.delay(self.allowance.max(1)));
        (0..self.lanes.len()).for_each(|lane| self.measure(lane));
    }

    /// Suits the shortlists to the target, and to any plan that ends before `finish`.
    pub(super) fn refresh_shortlists(&mut self, finish: u64) {
        let mut shortlists = std::mem::take(&mut self.shortlists);
        shortlists.refresh(self, self.target.max(finish.saturating_sub(1)));
        self.shortlists = shortlists;
    }

    #[inline]
    pub(super) fn overload(&self, excess: f64) -> f64 {
        if excess > 0.0 { excess + self.fixed_overload } else { 0.0 }
    }

    /// Whether a task alone would end within the target. No weight is worth a step where it does not.
    #[inline]
    pub(super) fn fits(&self, lane: usize, pair: Pair) -> bool {
        pair.with_delay(self.delay) as i64 <= self.lanes[lane].room
    }

    #[inline]
    pub(super) fn move_price(&self, task: usize, server: usize) -> f64 {
        let price = |size: u64| self.move_prices[0] + self.move_prices[1] * size as i64 as f64;
        self.plan.table.move_size(task, server).map_or(0.0, |size| self.move_weight * price(size))
    }

    pub(super) fn is_too_remote(&self) -> bool {
        self.plan.remote_count > self.allowance
    }

    pub(super) fn is_on_target(&mut self) -> bool {
        while let Some(&lane) = self.late.last()
            && self.lanes[lane as usize].excess <= 0.0
        {
            self.unlist(self.late.len() - 1);
        }
        self.late.is_empty() && !self.is_too_remote()
    }

    /// Draws among the late lanes and as many `blanks`.
    pub(super) fn pick_late(&mut self, random: &mut Random, blanks: usize) -> Option<usize> {
        loop {
            let at = random.below(self.late.len() + blanks);
            let lane = *self.late.get(at)? as usize;
            if self.lanes[lane].excess > 0.0 {
                return Some(lane);
            }
            self.unlist(at);
        }
    }

    fn unlist(&mut self, at: usize) {
        self.lanes[self.late.swap_remove(at) as usize].is_listed = false;
    }

    /// Moves the task that is at `index` in a lane's entries.
    pub(super) fn shift(
        &mut self,
        (from, index): (usize, usize),
        to: usize,
        pair: Pair,
        tabu_until: u32,
    ) {
        let task = self.entries[from].swap_remove(index).task as usize;
        self.entries[to].push(Entry::new(task, pair, tabu_until));
        self.plan.shift(task, to, pair);
        if self.trail.len() < self.plan.lanes.len() {
            self.trail.push(task as u32);
        }
        [from, to].into_iter().for_each(|lane| self.measure(lane));
    }

    /// Whether a step left the lane with the excess that it expected. A step counts each task as at
    /// least a tick, and rounds large times.
    pub(super) fn has_excess(&self, lane: usize, expected: f64) -> bool {
        let rounding = 1e-12 * self.plan.table.mean_size * self.plan.lanes.len() as f64
            + 1e-12 * self.plan.loads[lane].at(self.delay).max(self.target) as f64;
        let error = (self.lanes[lane].excess - expected).abs();
        self.lanes[lane].room < 0 || error <= 2.0 + rounding
    }

    /// Brings the previous copy up to date, at a cost that follows the moves since.
    pub(super) fn copy_to(&mut self, copy: &mut Placement<'a>) {
        if self.trail.len() == self.plan.lanes.len() {
            self.trail.clear();
            copy.clone_from(&self.plan);
        }
        for task in self.trail.drain(..).map(|task| task as usize) {
            let (lane, pair) = self.plan.position(task);
            copy.shift(task, lane, pair);
        }
    }

    #[inline]
    fn excess(&self, lane: usize, delay: u64) -> f64 {
        let (load, earlier) = (self.plan.loads[lane], self.plan.table.instance.lane_load(lane));
        // A lane that is busy past the target is late only while it has tasks.
        let target = if earlier > self.target {
            earlier as i64 - i64::from(load.tasks)
        } else {
            self.target as i64
        };
        (load.at(delay) as i64 - target) as f64
    }

    #[inline]
    fn measure(&mut self, index: usize) {
        let (instance, excess) = (self.plan.table.instance, self.excess(index, self.delay));
        let lane = &mut self.lanes[index];
        lane.excess = excess;
        lane.room = self.target as i64 - instance.lane_load(index) as i64;
        if excess > 0.0 && !std::mem::replace(&mut lane.is_listed, true) {
            self.late.push(index as u32);
        }
    }

    /// The lanes' total weight, as a multiple of what it was at the start.
    pub(super) fn inflation(&self) -> f64 {
        self.total_weight[0] / self.total_weight[1]
    }

    pub(super) fn grow_weight(&mut self, lane: usize, factor: f64) {
        let weight = &mut self.lanes[lane].weight;
        let grown = (*weight * factor).min(1e30);
        self.total_weight[0] += grown - std::mem::replace(weight, grown);
    }

    /// Allows more or fewer remote tasks if that lowers the weighted overload, and draws grown
    /// weights back toward their start, so that old trouble is forgotten.
    pub(super) fn review(&mut self, allowed: &RangeInclusive<usize>) {
        let (count, instance) = (self.plan.remote_count, self.plan.table.instance);
        let overload = |allowance: usize| {
            let (delay, lanes) = (instance.delay(allowance), self.lanes.iter().enumerate());
            lanes.map(|(at, lane)| lane.weight * self.overload(self.excess(at, delay))).sum::<f64>()
                + count.saturating_sub(allowance) as f64 * self.allowance_weight
        };
        let stride = 2 + self.allowance / tuning::ALLOWANCE_STEPS;
        let other = if count == self.allowance {
            count.saturating_sub(1)
        } else {
            count.min(self.allowance + stride)
        };
        if count < self.allowance
            || (allowed.contains(&other) && overload(other) < overload(self.allowance))
        {
            self.allowance = other;
            self.aim(self.target, allowed);
        }

        let least = 1.0 + tuning::FADE_ABOVE_LANES / self.lanes.len() as f64;
        if self.inflation() > tuning::FADE_ABOVE.max(least) {
            let (keep, floor) = (tuning::WEIGHT_MEMORY / self.inflation(), self.weight_floor);
            let fade =
                |weight: f64, start: f64| keep * weight + (1.0 - tuning::WEIGHT_MEMORY) * start;
            self.lanes
                .iter_mut()
                .for_each(|lane| lane.weight = fade(lane.weight, lane.tick + floor));
            self.allowance_weight = fade(self.allowance_weight, self.first_allowance_weight);
            self.move_weight = 1.0 + tuning::WEIGHT_MEMORY * (self.move_weight - 1.0);
            self.total_weight[0] = self.total_weight[1];
        }
    }
}
