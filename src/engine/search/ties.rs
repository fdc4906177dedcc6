//! Chooses well among plans of one makespan: fewer remote tasks, then less work and even loads.
//!
//! No step raises the makespan. Each lowers the remote count, or else the sorted loads, or else
//! the spread of zero-length tasks, so the passes come to an end.

use super::Placement;
use crate::control::{Budget, Clock};
use crate::model::{Instance, Lists, Pair, TaskView};

/// [`settle`], for an assignment that was made elsewhere.
pub(crate) fn settle_ties(instance: &Instance, servers: &mut Vec<u32>) {
    let mut placement = Placement::new(instance, servers);
    settle(&mut placement, &mut Clock::default().allow(1 << 26));
    *servers = placement.servers;
}

/// Repeats the passes until none finds a step, or the budget is spent.
pub(crate) fn settle(placement: &mut Placement, budget: &mut Budget) {
    send_home(placement, budget);
    while !budget.is_spent() {
        while even_out(placement, budget) {}
        if !(send_home(placement, budget)
            || swap_home(placement, budget)
            || swap_to_save_work(placement, budget))
        {
            return;
        }
    }
}

/// Moves remote tasks to a replica that has room below the makespan.
fn send_home(placement: &mut Placement, budget: &mut Budget) -> bool {
    let (instance, makespan, before) =
        (placement.instance, placement.makespan(), placement.remote_count);
    for task in instance.tasks().take_while(|_| before > 0 && budget.spend(2)) {
        if !task.is_remote(placement.servers[task.index()] as usize) {
            continue;
        }
        let delay = instance.delay(placement.remote_count - 1);
        let end = |&(home, pair): &(usize, Pair)| placement.loads[home].at(delay) + pair.time;
        let open = task
            .home_pairs()
            .filter(|offer| end(offer) <= makespan && placement.has_place(offer.0));
        if let Some((home, pair)) = open.min_by_key(end) {
            placement.shift(task, home, pair);
        }
    }
    placement.remote_count < before
}

/// Swaps a remote task with a task on one of its replicas, where that leaves fewer remote.
fn swap_home(placement: &mut Placement, budget: &mut Budget) -> bool {
    let (instance, makespan, before) =
        (placement.instance, placement.makespan(), placement.remote_count);
    if before == 0 || !budget.spend(6 * instance.task_count()) {
        return false;
    }
    let server_of = |task: TaskView| placement.servers[task.index()] as usize;
    let remote: Vec<_> = instance.tasks().filter(|&task| task.is_remote(server_of(task))).collect();
    let mut wanted = vec![false; instance.server_count()];
    remote.iter().flat_map(|task| task.homes()).for_each(|&home| wanted[home as usize] = true);

    // Who can leave a wanted server without turning remote: some to anywhere, some to a replica.
    let (mut free, mut bound) = (Vec::new(), Vec::new());
    for task in instance.tasks().filter(|&task| wanted[server_of(task)]) {
        let (server, id) = (server_of(task), task.index() as u32);
        if !task.needs_data() || task.is_remote(server) {
            free.push((server, id));
        } else {
            let hosts_remote = |&&home: &&u32| placement.loads[home as usize].remote_count > 0;
            bound.extend(task.homes().iter().filter(hosts_remote).map(|&home| (server, home, id)));
        }
    }
    let free = Lists::grouped(instance.server_count(), free.into_iter());
    bound.sort_unstable();

    for task in remote {
        'homes: for (home, _) in task.home_pairs() {
            let away = placement.servers[task.index()];
            let from = bound.partition_point(|&(on, to, _)| (on, to) < (home, away));
            let bound = bound[from..].iter().take_while(|&&(on, to, _)| (on, to) == (home, away));
            for other in bound.map(|entry| entry.2).chain(free.get(home).iter().copied()) {
                if !budget.spend(8) {
                    return false;
                }
                let other = instance.task_at(other as usize);
                if let Some(swap) = Swap::of(placement, task, other)
                    && swap.remote_count < placement.remote_count
                    && swap.larger_after <= makespan
                {
                    swap.apply(placement);
                    break 'homes;
                }
            }
        }
    }
    placement.remote_count < before
}

/// Swaps two tasks that are both faster for it. Every pair is tried, so only small plans get this.
fn swap_to_save_work(placement: &mut Placement, budget: &mut Budget) -> bool {
    const MOST_TASKS: usize = 256;
    let instance = placement.instance;
    let mut changed = false;
    for task in instance.tasks().filter(|_| instance.task_count() <= MOST_TASKS) {
        for other in instance.tasks().take(task.index()).take_while(|_| budget.spend(8)) {
            if let Some(swap) = Swap::of(placement, task, other)
                && swap.saves_work
                && swap.remote_count <= placement.remote_count
                && swap.larger_after <= swap.larger_before
            {
                swap.apply(placement);
                changed = true;
            }
        }
    }
    changed
}

struct Swap<'a> {
    moves: [(TaskView<'a>, usize, Pair); 2],
    remote_count: usize,
    saves_work: bool,
    larger_before: u64,
    larger_after: u64,
}

impl<'a> Swap<'a> {
    fn of(placement: &Placement, a: TaskView<'a>, b: TaskView<'a>) -> Option<Self> {
        let ((at_a, old_a), (at_b, old_b)) = (placement.position(a), placement.position(b));
        let (new_a, new_b) = (a.pair(at_b).filter(|_| at_a != at_b)?, b.pair(at_a)?);
        let remotes = |x: Pair, y: Pair| usize::from(x.remote) + usize::from(y.remote);
        let remote_count = placement.remote_count + remotes(new_a, new_b) - remotes(old_a, old_b);
        let (before, after) = (placement.delay(), placement.instance.delay(remote_count));
        let load = |server: usize, old: Pair, new: Pair| {
            placement.loads[server].at(after) - old.with_delay(after) + new.with_delay(after)
        };
        let work = |x: Pair, y: Pair| x.with_delay(before) + y.with_delay(before);
        Some(Self {
            moves: [(a, at_b, new_a), (b, at_a, new_b)],
            remote_count,
            saves_work: work(new_a, new_b) < work(old_a, old_b),
            larger_before: placement.loads[at_a].at(before).max(placement.loads[at_b].at(before)),
            larger_after: load(at_a, old_a, new_b).max(load(at_b, old_b, new_a)),
        })
    }

    fn apply(self, placement: &mut Placement) {
        self.moves.into_iter().for_each(|(task, server, pair)| placement.shift(task, server, pair));
    }
}

/// Moves tasks where that lowers the larger of two loads and adds no remote task.
fn even_out(placement: &mut Placement, budget: &mut Budget) -> bool {
    let instance = placement.instance;
    let mut queue = Queue::new(placement);
    let mut changed = false;
    for task in instance.tasks() {
        let server = placement.servers[task.index()] as usize;
        let load = placement.loads[server].at(placement.delay());
        let hopeless =
            queue.least_load + queue.fastest.apply(task.size()) >= load && task.size() > 0;
        if hopeless && task.index() % 1024 != 0 {
            continue;
        }
        let looks_before = queue.looks;
        if let Some((target, pair)) = relief(placement, task, &mut queue) {
            placement.shift(task, target, pair);
            changed = true;
        }
        if !budget.spend(if hopeless { 1024 } else { 4 + queue.looks - looks_before }) {
            return false;
        }
        if queue.looks > 16 * instance.server_count() {
            queue = Queue::new(placement);
        }
    }
    changed
}

/// The servers with a free place, as they stood a moment ago.
struct Queue {
    by_load: Vec<(u64, usize)>,
    by_count: Vec<(u32, usize)>,
    least_load: u64,
    /// No task's time is below its size times this.
    fastest: crate::model::Slowdown,
    /// Steps spent scanning. Many mean that the order has gone stale.
    looks: usize,
}

impl Queue {
    fn new(placement: &Placement) -> Self {
        let open = (0..placement.loads.len()).filter(|&server| placement.has_place(server));
        // A task that goes home lowers the delay, so loads are ranked as low as they could be.
        let delay = placement.instance.delay(placement.remote_count.saturating_sub(1));
        let mut by_load: Vec<_> = open.clone().map(|s| (placement.loads[s].at(delay), s)).collect();
        by_load.sort_unstable();
        let fastest = open.map(|server| placement.instance.least_slowdown(server)).min();
        Self {
            least_load: by_load.first().map_or(Instance::MAX_LOAD, |&(load, _)| load),
            by_load,
            by_count: Vec::new(),
            fastest: fastest.unwrap_or(crate::model::Slowdown::ONE),
            looks: 0,
        }
    }
}

/// A better server for the task: the one where it is shortest, or failing that ends soonest.
fn relief(placement: &Placement, task: TaskView, queue: &mut Queue) -> Option<(usize, Pair)> {
    let (server, here) = placement.position(task);
    let (delay, from) = (placement.delay(), placement.loads[server]);
    let end = |(target, there): (usize, Pair)| {
        let homeward = here.remote && !there.remote;
        let delay =
            if homeward { placement.instance.delay(placement.remote_count - 1) } else { delay };
        placement.loads[target].at(delay) + there.with_delay(delay)
    };
    let weightless = here.with_delay(delay) == 0;
    let helps = |&(target, there): &(usize, Pair)| {
        let eases = if weightless {
            there.with_delay(delay) == 0 && placement.loads[target].task_count + 1 < from.task_count
        } else {
            end((target, there)) < from.at(delay)
        };
        eases && target != server && there.remote <= here.remote && placement.has_place(target)
    };
    let preference = |&offer: &(usize, Pair)| (offer.1.remote, offer.1.time, end(offer));

    if task.duration().is_none() {
        queue.looks += task.row().0.len();
        return task.pairs().filter(helps).min_by_key(preference);
    }
    let home = task.home_pairs().filter(helps).min_by_key(preference);
    if home.is_some() || (task.needs_data() && !here.remote) {
        return home;
    }
    let offer = |target: usize| task.pair(target).map(|pair| (target, pair)).filter(helps);
    if weightless {
        if queue.by_count.is_empty() {
            queue
                .by_count
                .extend(queue.by_load.iter().map(|&(_, s)| (placement.loads[s].task_count, s)));
            queue.by_count.sort_unstable();
        }
        let fewer = queue.by_count.iter().take_while(|&&(count, _)| count + 1 < from.task_count);
        return fewer.inspect(|_| queue.looks += 1).find_map(|&(_, target)| offer(target));
    }
    let wait = if here.remote { task.transfer() + delay } else { 0 };
    let room = from.at(delay).saturating_sub(queue.fastest.apply(task.size()) + wait);
    let lower = queue.by_load.iter().take_while(|&&(load, _)| load < room);
    lower.inspect(|_| queue.looks += 1).find_map(|&(_, target)| offer(target))
}
