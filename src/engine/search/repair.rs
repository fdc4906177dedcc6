//! Brings an old plan within a makespan, and leaves most tasks where they were.

use super::greedy::longest_first;
use super::{Goal, Neighbourhood, Placement, UNPLACED, Walk, complete};
use crate::control::{Budget, Clock};
use crate::engine::price::Tariff;
use crate::model::{Error, Pair};

/// A way back to `anchors`, the old plan: each task's server, or `UNPLACED`.
pub(crate) struct Repair<'a> {
    pub(crate) anchors: &'a [u32],
    pub(crate) makespan: u64,
}

impl<'a> Repair<'a> {
    /// The tasks that are not at their anchor, of those that have one.
    pub(crate) fn moves(&self, plan: &Placement) -> usize {
        let moved = |&(&anchor, &server): &(&u32, &u32)| anchor != UNPLACED && anchor != server;
        self.anchors.iter().zip(&plan.servers).filter(moved).count()
    }

    /// Places the unplaced tasks: at a replica while there is room, and the rest greedily.
    pub(crate) fn adopt_orphans(&self, mut plan: Placement<'a>) -> Result<Placement<'a>, Error> {
        let (instance, delay) = (plan.instance, plan.delay());
        // Each remote task pays the same penalty, so the short ones gain most by staying home.
        for task in longest_first(&plan, |server| server == UNPLACED).into_iter().rev() {
            let task = instance.task_at(task as usize);
            let end = |&(home, pair): &(usize, Pair)| plan.loads[home].at(delay) + pair.time;
            let open = task
                .home_pairs()
                .filter(|home| end(home) <= self.makespan && plan.has_place(home.0));
            let least = open.min_by_key(|home| (end(home), plan.loads[home.0].task_count));
            if let Some((home, pair)) = least {
                plan.put(task, home, pair);
            }
        }
        complete(plan)
    }

    /// A repair in one pass, if that is enough: lifts tasks off the late servers, and adopts them.
    pub(crate) fn evict(&self, start: &Placement<'a>) -> Option<Placement<'a>> {
        let (instance, delay, mut plan) = (start.instance, start.delay(), start.clone());
        let order =
            longest_first(start, |server| start.loads[server as usize].at(delay) > self.makespan);
        // Long tasks save moves while they do not overshoot; then the shortest one finishes.
        let whole = order.iter().map(|&task| (task, false));
        for (task, may_overshoot) in whole.chain(order.iter().rev().map(|&task| (task, true))) {
            let task = instance.task_at(task as usize);
            if plan.servers[task.index()] != UNPLACED {
                let (server, pair) = plan.position(task);
                let (time, excess) = (
                    pair.with_delay(delay),
                    plan.loads[server].at(delay).saturating_sub(self.makespan),
                );
                if time > 0 && excess > 0 && (time <= excess || may_overshoot) {
                    plan.lift(task);
                }
            }
        }
        self.adopt_orphans(plan).ok().filter(|plan| plan.makespan() <= self.makespan)
    }

    /// A plan near `start` that is within the makespan, if `work` is enough to find one.
    pub(crate) fn search(
        &self,
        start: &Placement<'a>,
        tariff: &Tariff,
        seed: u64,
        clock: &Clock,
        work: u64,
    ) -> Option<Placement<'a>> {
        const RUNS: u64 = 4;
        if start.makespan() <= self.makespan {
            return Some(start.clone());
        }
        let around = Neighbourhood::new(start, tariff).anchored(self.anchors);
        let (mut walk, goal) = (Walk::new(start, seed), Goal::Within { makespan: self.makespan });
        (0..RUNS).for_each(|_| walk.run(&around, &goal, &mut clock.allow(work / RUNS)));
        let (_, servers) = walk.better_than((self.makespan + 1, 0))?;
        let mut plan = Placement::new(start.instance, servers);
        self.send_back(&mut plan, &mut clock.allow(work));
        Some(plan)
    }

    /// Returns tasks to their anchors, as long as the makespan holds.
    pub(crate) fn send_back(&self, plan: &mut Placement, budget: &mut Budget) {
        let instance = plan.instance;
        let mut strays: Vec<_> = instance.tasks().zip(self.anchors).collect();
        strays
            .retain(|&(task, &anchor)| anchor != UNPLACED && plan.servers[task.index()] != anchor);
        strays.sort_by_key(|(task, _)| task.size());
        let mut before = usize::MAX;
        while strays.len() < before {
            before = strays.len();
            strays.retain(|&(task, &anchor)| {
                let ((server, here), anchor) = (plan.position(task), anchor as usize);
                let Some(there) = task.pair(anchor).filter(|_| plan.has_place(anchor)) else {
                    return true;
                };
                let delay = plan.delay();
                plan.shift(task, anchor, there);
                let slows_all = plan.delay() > delay;
                let holds = budget.spend(8)
                    && plan.loads[anchor].at(plan.delay()) <= self.makespan
                    && (!slows_all
                        || (budget.spend(plan.loads.len()) && plan.makespan() <= self.makespan));
                if !holds {
                    plan.shift(task, server, here);
                }
                !holds
            });
        }
    }
}
