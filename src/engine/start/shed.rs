//! The latest lane hands a task to the earliest, while that helps.

use super::list::{Dealer, EARLIEST};
use crate::control::Budget;
use crate::engine::placement::{Arrival, Placement, queue_key};
use crate::engine::table::{Key, Table, Tournament};
use crate::engine::tuning;
use crate::model::Pair;
use std::collections::VecDeque;

/// Enough for every usual instance. Exclusions can make the steps many and long.
pub(crate) fn shed_work(table: &Table) -> u64 {
    tuning::SHED_WORK * (table.len() + table.instance.lane_count()) as u64
}

/// The best plan on the way from `plan`. A step may raise the penalty by more than it gains.
pub(crate) fn shed<'a>(plan: Placement<'a>, budget: &mut Budget) -> Placement<'a> {
    let (table, lane_count) = (plan.table, plan.loads.len());
    let mut held: Vec<VecDeque<u32>> =
        plan.loads.iter().map(|load| VecDeque::with_capacity(load.tasks as usize + 4)).collect();
    (0..).zip(&plan.lanes).for_each(|(task, &lane)| held[lane as usize].push_back(task));
    let (mut dealer, mut latest) = (Dealer::new(plan, 0), Tournament::new(&table.pools));
    let lateness = |dealer: &Dealer, lane: usize| {
        queue_key(u64::MAX - 1 - dealer.plan.loads[lane].finish(dealer.delay), 0, lane)
    };

    // A new delay changes every load, so with many lanes it is taken up only now and then.
    let steps_per_review = lane_count.div_ceil(tuning::SHED_LANES_PER_STEP);
    let (mut best, mut since_best, mut stuck) = (u64::MAX, Vec::new(), false);
    loop {
        let finish = dealer.plan.finish();
        if finish < best {
            best = finish;
            since_best.clear();
        }
        if stuck || !budget.spend(lane_count / 4) {
            break;
        }
        dealer.delay = table.instance.delay(dealer.plan.remote_count + 1);
        latest.replay(|lane| lateness(&dealer, lane));
        for _ in 0..steps_per_review {
            let late = latest.winner(table.pools.everyone()).lane();
            let step = held.get(late).and_then(|tasks| relief(&mut dealer, late, tasks, budget));
            let Some((at, early, pair)) = step else {
                stuck = true;
                break;
            };
            let task = held[late].remove(at).unwrap_or_default();
            held[early].push_back(task);
            since_best.push((task, late as u32));
            dealer.plan.shift(task as usize, early, pair);
            dealer.queue.update(late, dealer.plan.queue_key(late, dealer.delay));
            [late, early].into_iter().for_each(|l| latest.update(l, lateness(&dealer, l)));
        }
    }
    let mut plan = dealer.plan;
    for (task, lane) in since_best.into_iter().rev().map(|(t, l)| (t as usize, l as usize)) {
        plan.shift(task, lane, table.pair(task, plan.server_of(lane)).unwrap_or_default());
    }
    plan
}

/// The first of the lane's tasks that would end sooner on the earliest lane, or else on any.
fn relief(
    dealer: &mut Dealer,
    late: usize,
    tasks: &VecDeque<u32>,
    budget: &mut Budget,
) -> Option<(usize, usize, Pair)> {
    let (table, delay) = (dealer.plan.table, dealer.delay);
    let early =
        Some(dealer.earliest(table.pools.everyone())).filter(|&key| key != Key::OUT)?.lane();
    let end = dealer.plan.loads[late].at(delay);
    let room = end.saturating_sub(dealer.plan.loads[early].at(delay));
    let server = dealer.plan.server_of(early);
    let direct = tasks.iter().enumerate().find_map(|(at, &task)| {
        let pair = dealer.plan.quote(task as usize, server, Arrival::PastLimit)?;
        let added = dealer.plan.added(task as usize, early, pair);
        (added.with_delay(delay) < room).then_some((at, early, pair))
    });
    budget.spend(8 + direct.map_or(tasks.len(), |(at, ..)| at));
    direct.or_else(|| {
        tasks.iter().enumerate().take_while(|_| budget.spend(8)).find_map(|(at, &task)| {
            let choice = dealer.choose(task as usize, EARLIEST)?;
            (choice.end() < end).then_some((at, choice.lane(), choice.pair))
        })
    })
}
