//! Makes every move and swap that the objective gains by, until none is left.
//!
//! After the objective come the rules for ties: a lower load in the fuller of two lanes, then in
//! the emptier, then servers that are less crowded. Each step gains in that order, so it ends.

mod gain;

use crate::control::Budget;
use crate::engine::objective::{Objective, Preference};
use crate::engine::placement::{Placement, Shift, queue_key};
use crate::engine::table::{Key, NOWHERE, Offer, Tournament};
use crate::engine::tuning;
use crate::model::{Lists, Pair};
use gain::{Gain, Judge, NO_GAIN};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ties {
    Settle,
    /// Evening out would undo a steady plan.
    Leave,
}

pub(crate) fn descend(plan: &mut Placement, objective: Objective, ties: Ties, budget: &mut Budget) {
    let judge = Judge { objective, settles_ties: ties == Ties::Settle, finish: 0 };
    // Even loads take the fewest moves if the steepest come first.
    let least_gain = if objective.first() == Some(Preference::Even) { f64::MAX } else { 0.0 };
    let queue = Tournament::new(&plan.table.pools);
    let mut descent =
        Descent { plan, judge, queue, delay: 0, least_gain, most_deferred: 0.0, cursor: 0 };
    while !budget.is_spent() {
        let moved = descent.move_tasks(budget);
        let deferred = std::mem::take(&mut descent.most_deferred);
        descent.least_gain = deferred * tuning::STEEPNESS;
        if !moved && deferred == 0.0 && !descent.swap_tasks(budget) {
            return;
        }
    }
}

struct Descent<'a, 'b> {
    plan: &'b mut Placement<'a>,
    judge: Judge<'b>,
    /// By their loads at `delay`, which is as low as one step can make it.
    queue: Tournament<'a, u128>,
    delay: u64,
    /// Lower gains in the first preference wait for a later pass.
    least_gain: f64,
    most_deferred: f64,
    /// Where the look for a lane with fewer tasks goes on.
    cursor: usize,
}

impl Descent<'_, '_> {
    fn move_tasks(&mut self, budget: &mut Budget) -> bool {
        let (plan, table) = (&*self.plan, self.plan.table);
        let (instance, lanes) = (table.instance, table.pools.open_lanes());
        self.judge.finish = plan.finish();
        self.delay = instance.delay(plan.remote_count.saturating_sub(1));
        self.queue.replay(|lane| plan.crowding_key(lane, self.delay));
        let least_load = lanes.iter().map(|&lane| plan.loads[lane as usize].at(self.delay)).min();
        let fastest = (0..instance.server_count()).map(|s| instance.least_slowdown(s)).min();
        let (Some(least_load), Some(fastest)) = (least_load, fastest) else { return false };

        let (mut changed, mut work) = (false, lanes.len());
        for task in 0..table.len() {
            let (from, size) = (self.plan.position(task), table.work(task));
            let size = if size == 0 { table.view(task).size() } else { size };
            let load = self.plan.loads[from.0].at(self.plan.delay());
            let may_even_out = size == 0 || least_load + fastest.apply(size) <= load;
            let is_away =
                from.1.remote || table.move_size(task, self.plan.server_of(from.0)).is_some();
            work += 1;
            if (may_even_out || is_away)
                && !self.is_pinned(task)
                && let Some(shift) = self.best_move(task, from, &mut work)
            {
                self.apply(&[shift]);
                changed = true;
            }
            if work > 64 && !budget.spend(std::mem::take(&mut work)) {
                break;
            }
        }
        budget.spend(work);
        changed
    }

    /// Whether the first preference loses if the task leaves its server. It can then gain only in a
    /// swap that takes its partner back, which the partner finds.
    fn is_pinned(&self, task: usize) -> bool {
        self.plan.table.anchors.get(task).is_some_and(|anchor| {
            let first = self.judge.objective.first();
            anchor.server as usize == self.plan.server_of(self.plan.lanes[task] as usize)
                && (first == Some(Preference::FewMoves)
                    || (first == Some(Preference::SmallMoves) && anchor.size > 0))
        })
    }

    fn best_move(&mut self, task: usize, from: (usize, Pair), work: &mut usize) -> Option<Shift> {
        let Self { plan, judge, queue, delay, .. } = self;
        let (table, server) = (plan.table, plan.server_of(from.0));
        let (load, is_weightless) =
            (plan.loads[from.0].at(plan.delay()), from.1.with_delay(*delay) == 0);
        let crowding = plan.crowding(server, plan.host(server).without(from.1));
        let mut best: (Gain, Option<Shift>) = (NO_GAIN, None);
        let mut try_lane = |lane: usize, work: &mut usize| {
            *work += 8;
            let pair = table.pair(task, plan.server_of(lane)).filter(|_| lane != from.0)?;
            let shift = Shift { task, from, to: (lane, pair) };
            best = (judge.gain(plan, &[shift], &best.0, work)?, Some(shift));
            Some(())
        };
        let mut try_offer = |offer: Offer, is_wanted: bool| {
            *work += 1;
            let time = table.pools.fastest[offer.seller as usize]
                .apply(table.work(task))
                .saturating_add(offer.wait + u64::from(offer.remote) * *delay);
            let lanes = table.pools.lanes(offer.seller);
            if offer.remote
                && !from.1.remote
                && !is_wanted
                && !judge.objective.wants(Preference::Even)
            {
                return;
            } else if is_weightless && time == 0 {
                for _ in 0..lanes.len().min(tuning::SPREAD_LOOKS) {
                    self.cursor += 1;
                    try_lane(lanes[self.cursor % lanes.len()] as usize, work);
                }
                return;
            }
            // A wish is worth any lane with room. Evening out needs one that stays below this one.
            let is_wish = is_wanted || (from.1.remote && !offer.remote);
            let (end, crowding) =
                if is_wish { (judge.ceiling(), u32::MAX) } else { (load, crowding) };
            let Some(most_load) = end.checked_sub(time) else { return };
            let bound = queue_key(most_load, crowding, 0);
            queue.search(offer.seller, bound, |lane, bound| {
                if try_lane(lane, work).is_some() {
                    *bound = 0;
                }
                plan.crowding_key(lane, *delay)
            });
        };
        table.offers(task, |offer| try_offer(offer, false));
        if let Some(anchor) =
            table.anchors.get(task).filter(|a| ![server as u32, NOWHERE].contains(&a.server))
        {
            try_offer(Offer { seller: anchor.server, ..Offer::default() }, true);
        }
        // A full server is out of the queue, but its own tasks may still change slots.
        if plan.crowding_key(from.0, 0) == Key::OUT {
            table.instance.lanes_of(server).for_each(|lane| _ = try_lane(lane, work));
        }
        if best.0[0] > 0.0 && best.0[0] < self.least_gain {
            self.most_deferred = self.most_deferred.max(best.0[0]);
            return None;
        }
        best.1
    }

    /// Swaps tasks back to their data or their anchors. Where times differ by server, or even loads
    /// are wanted, a small plan tries every swap.
    fn swap_tasks(&mut self, budget: &mut Budget) -> bool {
        let (table, objective) = (self.plan.table, self.judge.objective);
        let tries_all = table.len() <= tuning::ALL_SWAPS_TASKS
            && (table.instance.has_rows() || objective.wants(Preference::Even));
        if !(tries_all || self.plan.remote_count > 0 || self.plan.moved.0 > 0)
            || !budget.spend(table.len())
        {
            return false;
        }
        let held = self.plan.lanes.iter().zip(0..).map(|(&lane, task)| (lane as usize, task));
        let held = Lists::grouped(self.plan.loads.len(), held);
        let (mut changed, mut sellers) = (false, Vec::new());
        for task in 0..table.len() {
            if self.is_pinned(task) {
                continue;
            }
            let from = self.plan.position(task);
            sellers.clear();
            if from.1.remote {
                table.offers(task, |offer| sellers.extend((!offer.remote).then_some(offer.seller)));
            }
            if table.move_size(task, self.plan.server_of(from.0)).is_some() {
                sellers.push(table.anchors[task].server);
            }
            sellers.extend(tries_all.then_some(table.pools.everyone()));
            let mut lanes = sellers.iter().flat_map(|&seller| table.pools.lanes(seller));
            let mut work = 0;
            let swap = lanes.find_map(|&l| {
                self.swap_into(task, from, l as usize, held.get(l as usize), &mut work)
            });
            if let Some(swap) = swap {
                self.apply(&swap);
                changed = true;
            }
            if work > 0 && !budget.spend(work) {
                break;
            }
        }
        changed
    }

    fn swap_into(
        &self,
        task: usize,
        from: (usize, Pair),
        lane: usize,
        partners: &[u32],
        work: &mut usize,
    ) -> Option<[Shift; 2]> {
        let (plan, table) = (&*self.plan, self.plan.table);
        let there = table.pair(task, plan.server_of(lane)).filter(|_| lane != from.0)?;
        let delay = table.instance.delay(plan.remote_count.saturating_sub(2));
        let needed = plan.loads[lane].with(there).at(delay).saturating_sub(self.judge.ceiling());
        // Partners come longest first, so if each takes just its work, the rest are too short.
        let is_sorted =
            plan.loads[lane].remote == 0 && table.instance.is_plain() && !table.instance.has_rows();
        let only_local_counts =
            self.judge.objective.preferences.iter().all(|&p| p == Preference::Local);
        for partner in
            partners.iter().map(|&p| p as usize).filter(|&p| plan.lanes[p] as usize == lane)
        {
            *work += 2;
            let left = plan.position(partner);
            if plan.freed(partner, lane, left.1).with_delay(delay) < needed {
                if is_sorted { break } else { continue }
            }
            let Some(back) = table.pair(partner, plan.server_of(from.0)) else { continue };
            if only_local_counts && back.remote && !left.1.remote && !table.instance.has_rows() {
                continue;
            }
            *work += 8;
            let swap = [
                Shift { task, from, to: (lane, there) },
                Shift { task: partner, from: left, to: (from.0, back) },
            ];
            if self.judge.gain(plan, &swap, &NO_GAIN, work).is_some() {
                return Some(swap);
            }
        }
        None
    }

    fn apply(&mut self, shifts: &[Shift]) {
        self.plan.apply(shifts);
        for lane in [shifts[0].from.0, shifts[0].to.0] {
            self.queue.update(lane, self.plan.crowding_key(lane, self.delay));
        }
    }
}
