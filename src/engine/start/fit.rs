//! Brings a plan within the cap in one pass, and disturbs it as little as the preferences ask.

use super::list::{Dealer, LOCAL};
use crate::engine::objective::{Objective, Preference};
use crate::engine::placement::Placement;
use crate::engine::table::{NOWHERE, Table};
use crate::model::{Error, Lists, Pair};

/// Every task at its anchor, if it may still run there. The others have no lane.
pub(crate) fn previous<'a>(table: &'a Table<'a>) -> Placement<'a> {
    let instance = table.instance;
    let known_lane = |task: usize| {
        let anchor = table.anchors[task];
        let lanes = (anchor.server != NOWHERE).then(|| instance.lanes_of(anchor.server as usize));
        lanes.and_then(|mut lanes| lanes.nth(anchor.slot as usize)).map_or(NOWHERE, |l| l as u32)
    };
    let mut dealer = Dealer::new(Placement::new(table, known_lane), 0);
    (0..table.len()).for_each(|task| dealer.put_on(task, table.anchors[task].server));
    dealer.plan
}

/// Evicts tasks from the lanes that end after the cap, and places all that have no lane. It
/// reckons with a penalty of `delay`. The result passes the cap if a task found no room.
pub(crate) fn fit<'a>(
    start: Placement<'a>,
    objective: Objective,
    delay: u64,
) -> Result<Placement<'a>, Error> {
    fit_by(start, objective, delay, |dealer, task, may_be_remote| {
        let choice = dealer.choose(task, if may_be_remote { objective.cap } else { LOCAL })?;
        let fits = choice.end() <= objective.cap && (may_be_remote || !choice.pair.remote);
        fits.then_some((choice.lane(), choice.pair))
    })
}

/// `room` finds a lane where a task ends by the cap, and is told whether it may be remote there.
pub(super) fn fit_by<'a>(
    start: Placement<'a>,
    objective: Objective,
    delay: u64,
    mut room: impl FnMut(&mut Dealer, usize, bool) -> Option<(usize, Pair)>,
) -> Result<Placement<'a>, Error> {
    let (table, mut dealer) = (start.table, Dealer::new(start, delay));
    let is_late = |dealer: &Dealer, lane: u32| {
        dealer.plan.loads.get(lane as usize).is_some_and(|l| l.finish(dealer.delay) > objective.cap)
    };
    // Another copy of its data, or another slot of its server, costs a task nothing.
    for task in 0..table.len() {
        let lane = dealer.plan.lanes[task];
        if is_late(&dealer, lane)
            && let Some((other, pair)) = room(&mut dealer, task, false)
            && (objective.first() == Some(Preference::Local)
                || dealer.plan.server_of(other) == dealer.plan.server_of(lane as usize))
        {
            dealer.plan.shift(task, other, pair);
        }
    }

    let late = (0..).zip(&dealer.plan.lanes).filter(|&(_, &lane)| is_late(&dealer, lane));
    let late = Lists::grouped(dealer.plan.loads.len(), late.map(|(t, &l)| (l as usize, t)));
    let least = table.pools.open_lanes().iter().map(|&l| dealer.plan.loads[l as usize].at(delay));
    let most_room = objective.cap.saturating_sub(least.min().unwrap_or(0));
    for lane in (0..late.len()).filter(|&lane| !late.get(lane).is_empty()) {
        for task in evictions(&dealer, objective, lane, late.get(lane), most_room) {
            dealer.plan.lift(task);
        }
    }

    // Each remote task pays the same penalty, so the short ones gain most by staying home.
    let mut dealer = Dealer::new(dealer.plan, delay);
    let needs_data = |&task: &usize| table.view(task).needs_data();
    let homeward = (0..table.len()).rev().filter(needs_data).map(|task| (task, false));
    for (task, may_be_remote) in homeward.chain((0..table.len()).map(|task| (task, true))) {
        if dealer.plan.lanes[task] != NOWHERE {
            continue;
        }
        let found = room(&mut dealer, task, may_be_remote).or_else(|| {
            let anywhere = may_be_remote.then(|| dealer.choose(task, objective.cap));
            anywhere.flatten().map(|choice| (choice.lane(), choice.pair))
        });
        if let Some((lane, pair)) = found {
            dealer.put(task, lane, pair);
        }
    }
    dealer.place_the_rest()
}

/// Tasks that bring the lane within the cap, at a low cost: the greedy rule for a covering knapsack.
fn evictions(
    dealer: &Dealer,
    objective: Objective,
    lane: usize,
    tasks: &[u32],
    most_room: u64,
) -> Vec<usize> {
    let (plan, table) = (&dealer.plan, dealer.plan.table);
    if table.instance.lane_load(lane) > objective.cap {
        return tasks.iter().map(|&task| task as usize).collect();
    }
    let fastest = table.pools.classes.clone().map(|c| table.pools.fastest[c as usize]).min();
    let fits = |&task: &usize| fastest.is_some_and(|f| f.apply(table.work(task)) <= most_room);
    let item = |task: usize| {
        let pair = plan.position(task).1;
        let cost = match objective.first() {
            Some(Preference::Local) => u64::from(!pair.remote),
            Some(Preference::SmallMoves) => table.anchors[task].size,
            _ => 1,
        };
        (task, pair.with_delay(dealer.delay), cost as f64)
    };
    let items = tasks.iter().map(|&task| task as usize).filter(fits).map(item);
    let mut items: Vec<_> = items.filter(|&(_, time, _)| time > 0).collect();
    items.sort_by(|a, b| (a.2 / a.1 as f64).total_cmp(&(b.2 / b.1 as f64)));

    let mut excess = plan.loads[lane].at(dealer.delay) - objective.cap;
    let (mut taken, mut spent, mut best) = (Vec::new(), 0.0, None::<(f64, usize, usize)>);
    for (task, time, cost) in items {
        if time < excess {
            (excess, spent) = (excess - time, spent + cost);
            taken.push(task);
        } else if best.is_none_or(|(least, ..)| spent + cost <= least) {
            best = Some((spent + cost, taken.len(), task));
        }
    }
    if let Some((_, count, last)) = best {
        taken.truncate(count);
        taken.push(last);
    }
    taken
}
