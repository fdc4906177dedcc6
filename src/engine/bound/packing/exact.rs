//! Exact knapsacks, in which each server is offered every task. Only small instances afford them.

use super::Relaxation;
use super::descent::{Knapsacks, Packed, Whole};
use crate::control::Budget;
use crate::engine::bound::knapsack::{Item, Knapsack};
use crate::model::Instance;

const MOST_PAIRS: usize = 60_000;
/// The work of one packing, for each task. The checker allows itself more for each value.
const MOST_WORK_PER_TASK: usize = 8_000;

/// Servers that are offered the same.
struct Kind {
    items: Vec<Item>,
    /// The time left, and the number of slots that have it.
    rooms: Vec<(u64, u32)>,
    servers: u32,
}

pub(super) struct Exact {
    kinds: Vec<Kind>,
    knapsack: Knapsack,
    pairs: usize,
}

impl Exact {
    pub(super) fn suits(instance: &Instance) -> bool {
        instance.task_count().saturating_mul(instance.server_count()) <= MOST_PAIRS
    }

    pub(super) fn new(instance: &Instance, plans: Relaxation, budget: &mut Budget) -> Option<Self> {
        let pairs = instance.task_count().saturating_mul(instance.server_count());
        if !Self::suits(instance) || !budget.spend(4 * pairs) {
            return None;
        }
        let mut kinds: Vec<Kind> = Vec::new();
        for (server, view) in instance.servers().enumerate().filter(|(_, view)| view.is_open()) {
            let items = instance.tasks().filter_map(|task| {
                let pair = task.pair(server).filter(|&pair| plans.admits(pair, view.load))?;
                let time = pair.with_delay(plans.delay);
                Some(Item { task: task.index() as u32, remote: pair.remote, time, value: 0 })
            });
            let (items, rooms) = (items.collect(), plans.rooms(instance, server));
            match kinds.last_mut() {
                Some(kind) if kind.rooms == rooms && kind.items == items => kind.servers += 1,
                _ => kinds.push(Kind { items, rooms, servers: 1 }),
            }
        }
        Some(Self { kinds, knapsack: Knapsack::default(), pairs })
    }
}

impl Knapsacks for Exact {
    fn unit(&self, _values: &[f64]) -> f64 {
        65_536.0
    }

    fn pack(&mut self, values: &Whole, _step: f64, budget: &mut Budget) -> Option<Packed> {
        let tasks = values.tasks.len();
        let (mut collected, mut takers) = (0, vec![0.0; tasks + 1]);
        // The checker sorts each server's items, and searches each of its rooms.
        let mut checker_work = 5 * self.pairs;
        for kind in &self.kinds {
            let valued = |item: &Item| Item { value: values.of(item.task, item.remote), ..*item };
            let mut work = kind.items.len() + self.knapsack.offer(kind.items.iter().map(valued));
            for &(room, slots) in &kind.rooms {
                let slots = slots * kind.servers;
                collected += u64::from(slots) * self.knapsack.fill(room);
                for item in self.knapsack.taken() {
                    takers[item.task as usize] += f64::from(slots);
                    takers[tasks] += if item.remote { f64::from(slots) } else { 0.0 };
                }
                work += 4 * self.knapsack.nodes();
                checker_work += (1 + self.knapsack.nodes()) * kind.servers as usize;
            }
            if !budget.spend(work) {
                return None;
            }
        }
        let checkable = checker_work <= MOST_WORK_PER_TASK * tasks;
        Some(Packed { collected, takers, checkable, overflowed: false })
    }
}
