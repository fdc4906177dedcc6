//! Chooses the tasks that leave a lane which ends after the cap.

use super::fit::{Fit, Precision};
use super::list::Dealer;
use crate::engine::objective::Preference;
use crate::engine::tuning;

#[derive(Clone, Copy)]
struct Item {
    task: usize,
    time: u64,
    cost: f64,
}

/// Of the lane's `tasks`, those that bring it within the cap at a low cost. A task that is too
/// long for the `most_room` of any lane stays.
pub(super) fn evictions(
    dealer: &Dealer,
    terms: Fit,
    lane: usize,
    tasks: &[u32],
    most_room: u64,
) -> Vec<usize> {
    let (plan, table, cap) = (&dealer.plan, dealer.plan.table, terms.objective.cap);
    let tasks = tasks.iter().map(|&task| task as usize);
    if table.instance.lane_load(lane) > cap {
        return tasks.collect();
    }
    let fastest = table.pools.classes.clone().map(|c| table.pools.fastest[c as usize]).min();
    let fits = |&task: &usize| {
        let view = table.view(task);
        let wait =
            if view.needs_data() && view.is_plain() { view.transfer() + dealer.delay } else { 0 };
        fastest.is_some_and(|fastest| fastest.apply(table.work(task)) + wait <= most_room)
    };
    let item = |task: usize| {
        let pair = plan.position(task).1;
        let cost = match terms.objective.first() {
            Some(Preference::Local) => u64::from(!pair.remote),
            Some(Preference::SmallMoves) => table.anchors[task].size,
            _ => 1,
        };
        Item { task, time: pair.with_delay(dealer.delay), cost: cost as f64 }
    };
    let mut items: Vec<_> = tasks.filter(fits).map(item).filter(|item| item.time > 0).collect();
    items.sort_by(|a, b| (a.cost / a.time as f64).total_cmp(&(b.cost / b.time as f64)));

    let excess = plan.loads[lane].at(dealer.delay) - cap;
    let mut taken = cover(&mut items, excess, terms.precision == Precision::Coarse);
    if let Precision::Within(waste) = terms.precision {
        taken = tighten(&mut items, taken, excess, waste);
    }
    items[..taken].iter().map(|item| item.task).collect()
}

/// The greedy rule for a covering knapsack: the cheapest time first, and then the one item that
/// finishes most cheaply. Brings them to the front, and returns how many they are.
fn cover(items: &mut [Item], mut excess: u64, is_coarse: bool) -> usize {
    let (mut taken, mut spent, mut best) = (0, 0.0, (f64::MAX, 0, None));
    for at in 0..items.len() {
        let item = items[at];
        if item.time < excess {
            (excess, spent) = (excess - item.time, spent + item.cost);
            items.swap(taken, at);
            taken += 1;
        } else if spent + item.cost < best.0
            || (spent + item.cost == best.0
                && (!is_coarse || item.time >= excess.next_power_of_two()))
        {
            best = (spent + item.cost, taken, Some(item.task));
        }
    }
    let last = items.iter().position(|item| Some(item.task) == best.2);
    last.map_or(taken, |last| {
        items.swap(best.1, last);
        best.1 + 1
    })
}

/// Trades the `taken` items for shorter ones until they free at most `waste` more than the excess.
/// If need be, two take the place of one.
fn tighten(items: &mut [Item], taken: usize, excess: u64, waste: u64) -> usize {
    let freed: u64 = items[..taken].iter().map(|item| item.time).sum();
    let (Some(mut surplus), (chosen, rest)) =
        (freed.checked_sub(excess), items.split_at_mut(taken))
    else {
        return taken;
    };
    rest.sort_by_key(|item| item.time);
    for item in chosen.iter_mut().rev() {
        let at = rest.partition_point(|other| other.time + surplus < item.time);
        if surplus > waste && rest.get(at).is_some_and(|other| other.time < item.time) {
            surplus -= item.time - rest[at].time;
            std::mem::swap(item, &mut rest[at]);
            rest[at..].sort_by_key(|item| item.time);
        }
    }
    let mut best = (surplus, None);
    for (index, item) in chosen.iter().enumerate().rev().take(tuning::EXCHANGES) {
        let (needed, mut high) = (item.time.saturating_sub(surplus), rest.len());
        for low in 0..if best.0 > waste { rest.len() } else { 0 } {
            while high > low + 1 && rest[low].time + rest[high - 1].time >= needed {
                high -= 1;
                best =
                    best.min((rest[low].time + rest[high].time - needed, Some((index, low, high))));
            }
        }
    }
    let Some((index, low, high)) = best.1 else { return taken };
    items.swap(index, taken + high);
    items.swap(taken, taken + low);
    taken + 1
}
