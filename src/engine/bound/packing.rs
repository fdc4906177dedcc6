//! The packing bound: give each task a value, and let each server take the best load that fits.
//!
//! If the servers together collect less than the tasks are worth, no plan exists. This is the dual
//! of the configuration LP. It knows that tasks come whole, so it is much stronger than prices
//! when a server gets few of them.

use super::knapsack::{Item, Knapsack};
use crate::control::Budget;
use crate::model::{Instance, Lists};
use crate::proof::{Prices, Proof};
use std::ops::RangeInclusive;

/// A server's share of the tasks is worth about this.
const SERVER_VALUE: f64 = 65_536.0;
/// No server may collect more, which bounds the checker's table.
const MOST_VALUE: u64 = 1 << 19;

/// Each task's value, and last the remote price.
type Values = Vec<f64>;

/// The plans to rule out.
#[derive(Clone, Copy)]
struct Relaxation {
    makespan: u64,
    delay: u64,
    most_remote: usize,
}

pub(crate) struct Packer<'a> {
    instance: &'a Instance,
    knapsack: Knapsack,
    /// The best values of the last search, which often suit the next.
    latest: Option<Values>,
}

/// What the servers collect at some values.
struct Harvest {
    /// What they collect beyond the tasks' worth. Below zero, that is a proof.
    surplus: f64,
    /// How much each value should rise, to lower the surplus.
    slope: Vec<f64>,
    proof: Option<Proof>,
}

impl<'a> Packer<'a> {
    /// `None` if the instance is too large.
    pub(crate) fn new(instance: &'a Instance) -> Option<Self> {
        let suits = instance.pair_count() <= 60_000;
        suits.then(|| Self { instance, knapsack: Knapsack::default(), latest: None })
    }

    /// Tries to prove that no plan with one of `remote_counts` ends by `makespan`: by likely
    /// values first, and then by better ones while the budget lasts.
    pub(crate) fn refute(
        &mut self,
        makespan: u64,
        remote_counts: RangeInclusive<usize>,
        hint: &Prices,
        budget: &mut Budget,
    ) -> Option<Proof> {
        let delay = self.instance.delay(*remote_counts.start());
        let relaxation = Relaxation { makespan, delay, most_remote: *remote_counts.end() };
        let offers = offers(self.instance, relaxation);
        let by_size = self.instance.tasks().map(|task| task.size() as f64).chain([0.0]).collect();
        let starts = [Some(by_size), Some(self.costs(&offers, hint)), self.latest.clone()];
        let mut best: Option<(Values, Harvest)> = None;
        for values in starts.into_iter().flatten() {
            let values = self.rescaled(values);
            let harvest = self.harvest(&offers, relaxation, &values, budget)?;
            if harvest.proof.is_some() {
                return harvest.proof;
            }
            if best.as_ref().is_none_or(|(_, best)| harvest.surplus < best.surplus) {
                best = Some((values, harvest));
            }
        }
        self.descend(&offers, relaxation, best?, budget)
    }

    /// Subgradient steps with momentum. Their length is halved whenever they stall.
    fn descend(
        &mut self,
        offers: &Lists<Item>,
        relaxation: Relaxation,
        start: (Values, Harvest),
        budget: &mut Budget,
    ) -> Option<Proof> {
        const MOMENTUM: f64 = 0.8;
        const PATIENCE: usize = 15;
        const HALVINGS: usize = 5;
        let (mut values, mut harvest) = start;
        let tasks = self.instance.task_count();
        // The remote price acts on many tasks at once, so it takes smaller steps.
        let reach = |index: usize| {
            if index < tasks { 1.0 } else { 1.0 / (1.0 + relaxation.most_remote as f64) }
        };
        let overshoot = 0.003 * self.worth();
        let (mut heading, mut least_surplus) = (vec![0.0; values.len()], harvest.surplus);
        for halvings in 0..HALVINGS {
            let mut stalled = 0;
            while stalled < PATIENCE {
                heading
                    .iter_mut()
                    .zip(&harvest.slope)
                    .for_each(|(h, slope)| *h = MOMENTUM * *h + slope);
                let norm: f64 = heading.iter().enumerate().map(|(i, h)| reach(i) * h * h).sum();
                let length = (least_surplus + overshoot) / norm.max(1.0) / f64::from(1 << halvings);
                let stepped = values.iter().zip(&heading).enumerate();
                values = self.rescaled(
                    stepped
                        .map(|(i, (value, h))| (value + length * reach(i) * h).max(0.0))
                        .collect(),
                );
                harvest = self.harvest(offers, relaxation, &values, budget)?;
                stalled += 1;
                if harvest.surplus < least_surplus {
                    (least_surplus, stalled, self.latest) =
                        (harvest.surplus, 0, Some(values.clone()));
                }
                if harvest.surplus < 0.0 {
                    return harvest.proof;
                }
            }
        }
        None
    }

    /// Packs every server, in exact integers. `None` if the budget runs out.
    fn harvest(
        &mut self,
        offers: &Lists<Item>,
        relaxation: Relaxation,
        values: &[f64],
        budget: &mut Budget,
    ) -> Option<Harvest> {
        let mut task_values: Vec<u32> = values.iter().map(|&value| value as u32).collect();
        let remote_price = task_values.pop()?;
        let valued = |item: &Item| {
            let fee = if item.remote { remote_price } else { 0 };
            Item { value: task_values[item.task as usize].saturating_sub(fee), ..*item }
        };
        let mut slope = vec![1.0; task_values.len()];
        let mut collected = u64::from(remote_price) * relaxation.most_remote as u64;
        let (mut too_remote, mut checkable) = (-(relaxation.most_remote as f64), true);
        for (index, server) in self.instance.servers().enumerate() {
            let room = relaxation.makespan.checked_sub(server.load)?;
            let best = self.knapsack.fill(offers.get(index).iter().map(valued), room);
            collected += best;
            checkable &= best <= MOST_VALUE;
            for item in self.knapsack.taken() {
                slope[item.task as usize] -= 1.0;
                too_remote += f64::from(u8::from(item.remote));
            }
            if !budget.spend(offers.get(index).len() + self.knapsack.work()) {
                return None;
            }
        }
        slope.push(if remote_price == 0 { too_remote.max(0.0) } else { too_remote });
        let worth: u64 = task_values.iter().map(|&value| u64::from(value)).sum();
        let proof = (collected < worth && checkable)
            .then_some(Proof::Packing { task_values, remote_price });
        Some(Harvest { surplus: collected as f64 - worth as f64, slope, proof })
    }

    /// What each task costs at these prices.
    fn costs(&self, offers: &Lists<Item>, prices: &Prices) -> Values {
        let mut costs = vec![1e30_f64; self.instance.task_count()];
        for server in 0..self.instance.server_count() {
            for item in offers.get(server) {
                let fee = prices.place.get(server).map_or(0.0, |&place| place as f64)
                    + if item.remote { prices.remote as f64 } else { 0.0 };
                let cost = &mut costs[item.task as usize];
                *cost = cost.min(f64::from(prices.tick[server]) * item.time as f64 + fee);
            }
        }
        costs.push(prices.remote as f64);
        costs
    }

    fn worth(&self) -> f64 {
        SERVER_VALUE * self.instance.server_count().min(self.instance.task_count()) as f64
    }

    /// Shrinking every value would shrink the surplus too, and prove nothing.
    fn rescaled(&self, values: Values) -> Values {
        let total: f64 = values[..self.instance.task_count()].iter().sum();
        let scale = self.worth() / total.max(1e-30);
        values.into_iter().map(|value| value * scale).collect()
    }
}

/// For each server, the tasks that fit on it, not yet valued.
fn offers(instance: &Instance, relaxation: Relaxation) -> Lists<Item> {
    let offers = instance.tasks().flat_map(|task| {
        task.open_pairs().filter_map(move |(server, pair)| {
            let time = pair.with_delay(relaxation.delay);
            let fits = instance.servers[server].load + time <= relaxation.makespan
                && (relaxation.most_remote > 0 || !pair.remote);
            fits.then_some((
                server,
                Item { task: task.index() as u32, remote: pair.remote, time, value: 0 },
            ))
        })
    });
    Lists::grouped(instance.server_count(), offers)
}
