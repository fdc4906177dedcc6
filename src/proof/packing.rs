//! Checks a proof by packing: even at their best, the slots collect less than the tasks are worth.

use super::claim::{Claim, Refusal};
use super::grid;
use crate::model::{Lists, Pair, TaskView};

/// The nodes that each knapsack gets at first. Where a prover's search is cut short it falls back
/// on the same ceiling, so with at least its nodes, and its order and pruning, one round will do.
const FIRST_NODES: usize = 20_000;
const MOST_DEPTH: usize = 256;

#[derive(Clone, Copy)]
struct Item {
    task: usize,
    remote: bool,
    time: u64,
    value: u64,
}

pub(super) fn refutes(claim: &Claim, values: &[u32], remote_price: u32) -> Result<bool, Refusal> {
    let instance = claim.instance;
    if values.len() != instance.task_count() {
        return Err(Refusal::Malformed("does not have one value for each task"));
    }
    let worth: u128 = values.iter().map(|&value| u128::from(value)).sum();
    let for_remote = u128::from(remote_price) * claim.last as u128;
    let value_of = |task: TaskView, pair: Pair| {
        values[task.index()].saturating_sub(if pair.remote { remote_price } else { 0 })
    };
    if grid::ceiling(claim, value_of)?.is_some_and(|ceiling| ceiling + for_remote < worth) {
        return Ok(true);
    }

    let anywhere: Vec<_> =
        instance.tasks().filter(|task| task.duration().is_some()).map(TaskView::index).collect();
    let rows = instance
        .tasks()
        .flat_map(|task| task.row().0.iter().map(move |&server| (server as usize, task.index())));
    let listed = Lists::grouped(instance.server_count(), rows);

    let mut nodes = FIRST_NODES;
    loop {
        claim.spend(values.len() + claim.room_count())?;
        // The slots can collect `found`, and no more than `ceiling`.
        let [mut found, mut ceiling] = [for_remote; 2];
        for server in claim.open_servers() {
            claim.spend_on_sorting(anywhere.len() + listed.get(server).len())?;
            let items = anywhere.iter().chain(listed.get(server)).filter_map(|&task| {
                let pair = claim.fitting(instance.task_at(task), server)?;
                let value = value_of(instance.task_at(task), pair);
                let (remote, time) = (pair.remote, pair.with_delay(claim.least_delay));
                (value > 0).then_some(Item { task, remote, time, value: value.into() })
            });
            let mut knapsack = Knapsack::new(items.collect());
            for room in claim.rooms(server) {
                (knapsack.best, knapsack.nodes_left) = (0, nodes);
                let finished = knapsack.branch(0, room.ticks, 0, 0).is_some();
                claim.spend(nodes - knapsack.nodes_left)?;
                let most = if finished { knapsack.best } else { knapsack.ceiling(0, room.ticks) };
                found += u128::from(room.slots) * u128::from(knapsack.best);
                ceiling += u128::from(room.slots) * u128::from(most);
            }
        }
        if ceiling < worth || found >= worth {
            return Ok(ceiling < worth);
        }
        nodes = nodes.saturating_mul(2);
        // A round must not start that the budget could not stop in time.
        claim.spend(nodes)?;
    }
}

/// The most value that fits in a slot, by branch and bound.
struct Knapsack {
    /// The most value for its time first.
    items: Vec<Item>,
    /// The time and the value of the items before each position.
    totals: Vec<(u64, u64)>,
    /// The least time among the items from each position on.
    least_time: Vec<u64>,
    best: u64,
    nodes_left: usize,
}

impl Knapsack {
    fn new(mut items: Vec<Item>) -> Self {
        let cross = |a: &Item, b: &Item| u128::from(a.value) * u128::from(b.time);
        items.sort_unstable_by(|a, b| cross(b, a).cmp(&cross(a, b)).then(a.task.cmp(&b.task)));
        let mut totals = vec![(0, 0); items.len() + 1];
        let mut least_time = vec![u64::MAX; items.len() + 1];
        for (at, back) in (0..items.len()).zip((0..items.len()).rev()) {
            totals[at + 1] = (totals[at].0 + items[at].time, totals[at].1 + items[at].value);
            least_time[back] = least_time[back + 1].min(items[back].time);
        }
        Self { items, totals, least_time, best: 0, nodes_left: 0 }
    }

    /// Adds items from `from` on to a load worth `value`. `None` if the search is cut short.
    fn branch(&mut self, from: usize, room: u64, value: u64, depth: usize) -> Option<()> {
        self.best = self.best.max(value);
        // An item that is no shorter and worth no more than one already tried cannot do better.
        let mut tried = [(u64::MAX, 0); 2];
        for at in from..self.items.len() {
            self.nodes_left = self.nodes_left.checked_sub(1).filter(|_| depth < MOST_DEPTH)?;
            let item = self.items[at];
            let (time, worth) = tried[usize::from(item.remote)];
            if self.least_time[at] > room {
                break;
            } else if item.time > room || (item.time >= time && item.value <= worth) {
                continue;
            } else if value + self.ceiling(at, room) <= self.best {
                break;
            }
            tried[usize::from(item.remote)] = (item.time, item.value);
            self.branch(at + 1, room - item.time, value + item.value, depth + 1)?;
        }
        Some(())
    }

    /// Dantzig's bound: no choice of the items from `from` on is worth more.
    fn ceiling(&self, from: usize, room: u64) -> u64 {
        let (start, skipped) = self.totals[from];
        let end = from + self.totals[from + 1..].partition_point(|&(time, _)| time - start <= room);
        let left = u128::from(room - (self.totals[end].0 - start));
        let part = |cut: &Item| (u128::from(cut.value) * left / u128::from(cut.time)) as u64;
        self.totals[end].1 - skipped + self.items.get(end).map_or(0, part)
    }
}
