//! The packing bound: give each task a value, and let each slot take the best load that fits.
//!
//! If the slots together collect less than the tasks are worth, no plan exists. This is the dual
//! of the configuration LP. It knows that tasks come whole, so it is much stronger than prices
//! when a slot gets few of them.

mod descent;
mod exact;
mod grid;
mod offers;
mod rising;
mod sweep;
#[cfg(all(test, feature = "proptest"))]
mod tests;

use crate::control::Budget;
use crate::model::{Instance, Pair};
use crate::proof::Proof;
use descent::{Descent, Outcome, Values};
use exact::Exact;
use grid::Grid;
use offers::{Layout, Offers};
use std::ops::RangeInclusive;

/// With more tasks a slot, whole tasks pack as well as fractions do.
const MOST_TASKS_PER_SLOT: usize = 24;
/// The exact knapsacks are tried if the grid's collect at most this share too much.
const NEAR_MISS: f64 = 0.03;

/// The plans to rule out.
#[derive(Clone, Copy)]
struct Relaxation {
    makespan: u64,
    delay: u64,
    most_remote: usize,
}

impl Relaxation {
    /// Whether such a plan can have this pair in a slot with this initial load.
    fn admits(self, pair: Pair, load: u64) -> bool {
        load + pair.with_delay(self.delay) <= self.makespan
            && (self.most_remote > 0 || !pair.remote)
    }

    /// The time left in a server's slots, each with the number of slots that have it.
    fn rooms(self, instance: &Instance, server: usize) -> Vec<(u64, u32)> {
        let mut loads = instance.lane_loads(server).to_vec();
        loads.sort_unstable();
        let room = |same: &[u64]| (self.makespan - same[0], same.len() as u32);
        loads.chunk_by(|a, b| a == b).map(room).collect()
    }
}

/// How hard to try for a proof.
#[derive(Clone, Copy)]
struct Care {
    /// See [`Descent::patience`].
    patience: usize,
    /// Whether exact knapsacks may follow the grid's.
    exact: bool,
}

pub(crate) struct Packer<'a> {
    instance: &'a Instance,
    /// Made on first use, so that an unused packer costs nothing.
    layout: Option<Layout>,
    by_size: Vec<u32>,
    /// The best values of the last search, which often suit the next.
    latest: Option<Values>,
}

impl<'a> Packer<'a> {
    /// `None` if the slots get too many tasks for packing to tell more than prices.
    pub(crate) fn new(instance: &'a Instance) -> Option<Self> {
        let suits =
            (1..=MOST_TASKS_PER_SLOT * instance.lane_count()).contains(&instance.task_count());
        suits.then_some(Self { instance, layout: None, by_size: Vec::new(), latest: None })
    }

    /// Tries to prove that no plan with one of `remote_counts` ends by `makespan`. Also gives the
    /// highest remote count that the proof holds for, which may lie past the range.
    /// `hint` is a proof of a lower makespan.
    fn search(
        &mut self,
        makespan: u64,
        remote_counts: RangeInclusive<usize>,
        hint: &Proof,
        Care { patience, exact }: Care,
        budget: &mut Budget,
    ) -> Option<(Proof, usize)> {
        let instance = self.instance;
        if makespan < instance.busiest_load() {
            return Some((Proof::Crowding { longest: 0 }, instance.most_remote));
        }
        let most_remote = instance.most_remote.min(*remote_counts.end());
        let plans =
            Relaxation { makespan, delay: instance.delay(*remote_counts.start()), most_remote };
        if self.layout.is_none() {
            self.layout = Some(Layout::new(instance, budget)?);
            self.by_size = (0..instance.task_count() as u32).collect();
            self.by_size.sort_by_key(|&task| instance.sizes[task as usize]);
        }
        let offers = Offers::new(instance, self.layout.as_ref()?, plans, budget)?;
        let sizes = instance.tasks().map(|task| task.size() as f64).chain([0.0]).collect();
        let hinted = match hint {
            Proof::Prices(prices) => Some(offers.costs(prices)),
            Proof::Packing { task_values, remote_price } => {
                Some(task_values.iter().chain([remote_price]).map(|&value| value.into()).collect())
            }
            Proof::Crowding { .. } | Proof::Rules(_) => None,
        };
        let starts = [self.latest.clone(), hinted, Some(sizes)];

        let descent = Descent { instance, by_size: &self.by_size, most_remote, patience };
        let mut outcome = descent.run(&mut Grid::new(offers), starts.iter().flatten(), budget)?;
        if outcome.proof.is_none()
            && exact
            && outcome.surplus < NEAR_MISS
            && let Some(mut exact) = Exact::new(instance, plans, budget)
        {
            let starts = [&outcome.values].into_iter().chain(starts.iter().flatten());
            outcome = descent.run(&mut exact, starts, budget)?;
        }
        let Outcome { values, proof, .. } = outcome;
        self.latest = Some(values);
        proof
    }
}
