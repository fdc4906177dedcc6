//! The most valuable load that fits in one slot, by branch and bound in exact integers.

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Item {
    pub(super) task: u32,
    pub(super) remote: bool,
    pub(super) time: u64,
    pub(super) value: u32,
}

#[derive(Default)]
pub(super) struct Knapsack {
    /// Densest first.
    items: Vec<Item>,
    /// The least time among the items from each position on.
    least_time: Vec<u64>,
    trial: Vec<usize>,
    best: Vec<usize>,
    best_value: u64,
    nodes: usize,
}

impl Knapsack {
    /// The checker must search at least as far, or it could miss a proof.
    const MOST_NODES: usize = 20_000;
    const MOST_DEPTH: usize = 256;

    /// Sets the items to choose from, and returns the steps that this took.
    pub(super) fn offer(&mut self, items: impl Iterator<Item = Item>) -> usize {
        self.items.clear();
        self.items.extend(items.filter(|item| item.value > 0));
        let cross = |a: &Item, b: &Item| u128::from(a.value) * u128::from(b.time);
        self.items.sort_by(|a, b| cross(b, a).cmp(&cross(a, b)));
        self.least_time.clear();
        self.least_time.extend(self.items.iter().rev().scan(u64::MAX, |least, item| {
            *least = item.time.min(*least);
            Some(*least)
        }));
        self.least_time.reverse();
        16 * self.items.len()
    }

    /// The most value that fits in `room`, or something above it if the search is cut short.
    pub(super) fn fill(&mut self, room: u64) -> u64 {
        self.best.clear();
        (self.best_value, self.nodes) = (0, 0);
        self.branch(0, room, 0);
        if self.nodes > Self::MOST_NODES { self.ceiling(0, room) } else { self.best_value }
    }

    /// The best load that the last `fill` found.
    pub(super) fn taken(&self) -> impl Iterator<Item = Item> {
        self.best.iter().map(|&at| self.items[at])
    }

    /// The nodes that the last `fill` searched.
    pub(super) fn nodes(&self) -> usize {
        self.nodes
    }

    fn branch(&mut self, from: usize, room: u64, value: u64) {
        if value > self.best_value {
            self.best_value = value;
            self.best.clone_from(&self.trial);
        }
        // An item that is no shorter and worth no more than one already tried cannot do better.
        let mut tried = [(u64::MAX, 0); 2];
        for at in from..self.items.len() {
            // A deep search is cut short as a long one is, before it can exhaust the stack.
            self.nodes += if self.trial.len() < Self::MOST_DEPTH { 1 } else { Self::MOST_NODES };
            if self.least_time[at] > room || self.nodes > Self::MOST_NODES {
                return;
            }
            let item = self.items[at];
            let (time, worth) = tried[usize::from(item.remote)];
            if item.time > room || (item.time >= time && item.value <= worth) {
                continue;
            }
            if value + self.ceiling(at, room) <= self.best_value {
                return;
            }
            tried[usize::from(item.remote)] = (item.time, item.value);
            self.trial.push(at);
            self.branch(at + 1, room - item.time, value + u64::from(item.value));
            self.trial.pop();
        }
    }

    /// Dantzig's bound: no choice of the items from `from` on is worth more.
    fn ceiling(&self, from: usize, mut room: u64) -> u64 {
        let mut total = 0;
        for &Item { time, value, .. } in &self.items[from..] {
            if time > room {
                return total + (u128::from(value) * u128::from(room) / u128::from(time)) as u64;
            }
            room -= time;
            total += u64::from(value);
        }
        total
    }
}
