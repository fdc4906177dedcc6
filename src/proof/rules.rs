//! What set-ups, capacities and the groups' limits add to a proof by prices.

use super::certificate::RulePrices;
use super::claim::{Claim, Refusal};
use crate::model::{GroupView, Slowdown, TaskView};
use std::collections::BTreeMap;

pub(super) struct Rules<'a> {
    claim: &'a Claim<'a>,
    prices: &'a RulePrices,
    /// For each group, the most that the sizes of its tasks add up to in a slot that is not ready.
    most_in_a_slot: Vec<u64>,
    /// What all capacities are worth.
    pub(super) supply: u128,
}

impl<'a> Rules<'a> {
    pub(super) fn new(claim: &'a Claim<'a>, prices: &'a RulePrices) -> Result<Self, Refusal> {
        let (instance, capacities) = (claim.instance, claim.instance.all_capacities());
        if ![0, capacities.len()].contains(&prices.capacity.len()) {
            return Err(Refusal::Malformed("does not have one price for each capacity"));
        }
        let supply = prices.capacity.iter().map(|&price| u128::from(price)).sum();
        claim.spend(
            capacities.len() + instance.groups().map(|g| 1 + g.tasks().len()).sum::<usize>(),
        )?;

        let room = claim.open_servers().map(|s| claim.rooms(s)[0].ticks).max().unwrap_or(0);
        let fastest = claim.open_servers().map(|s| instance.least_slowdown(s)).min();
        let most = |group: GroupView| {
            let ticks =
                u128::from(room.saturating_sub(group.setup())) * u128::from(Slowdown::SCALE);
            let fitting = ticks / u128::from(fastest.unwrap_or(Slowdown::ONE).billionths());
            fitting.min(size_of(claim, group).into()) as u64
        };
        Ok(Self { claim, prices, most_in_a_slot: instance.groups().map(most).collect(), supply })
    }

    /// A task's part of a set-up. The shares of the tasks in one slot add up to at most the set-up.
    fn share(&self, task: TaskView, group: GroupView) -> u64 {
        let most = self.most_in_a_slot[group.index()];
        let part = u128::from(group.setup()) * u128::from(task.size().min(most));
        part.checked_div(most.into()).unwrap_or(0) as u64
    }

    /// The set-ups of a task's groups that are not `ready`, and its shares of them.
    pub(super) fn setups(&self, task: TaskView, ready: impl Fn(GroupView) -> bool) -> (u64, u64) {
        let unpaid = task.groups().filter(|&group| group.setup() > 0 && !ready(group));
        unpaid
            .fold((0, 0), |(all, own), group| (all + group.setup(), own + self.share(task, group)))
    }

    /// The ticks of set-up that every plan pays on top of the shares. A group that is ready nowhere
    /// pays in as many slots as its size or its limit needs.
    pub(super) fn unshared_setups(&self) -> u64 {
        let instance = self.claim.instance;
        let rest = |group: GroupView| {
            let (tasks, most) = (group.tasks().len(), self.most_in_a_slot[group.index()]);
            let by_size = size_of(self.claim, group).div_ceil(most.max(1)).min(tasks as u64);
            let slots = by_size.max(tasks.div_ceil(group.limits().0.max(1)) as u64);
            let shares =
                group.tasks().map(|task| self.share(instance.task_at(task.index()), group));
            slots * group.setup() - shares.sum::<u64>()
        };
        instance.groups().filter(|group| group.is_ready_nowhere()).map(rest).sum()
    }

    /// What a task pays for its parts of a server's capacities; `None` if they pass a capacity.
    pub(super) fn rent(&self, task: TaskView, server: usize) -> Option<u128> {
        let (instance, mut rent) = (self.claim.instance, 0);
        for &(resource, need) in task.amounts() {
            let Some(at) = instance.capacity_index(server, resource) else { continue };
            let capacity = Some(instance.all_capacities()[at].1).filter(|&most| need <= most)?;
            let price = u128::from(*self.prices.capacity.get(at).unwrap_or(&0));
            rent += price * u128::from(need) / u128::from(capacity.max(1));
        }
        Some(rent)
    }

    /// What the tasks cost above their least because they may not all be together; `None` if some
    /// group has too few places. A task counts in the first of its groups that has a limit.
    ///
    /// `surplus` says, for each server, how far above its least cost a task is there, if it fits.
    pub(super) fn cost_of_spreading(
        &self,
        mut surplus: impl FnMut(TaskView<'a>) -> Result<Vec<Option<u128>>, Refusal>,
    ) -> Result<Option<u128>, Refusal> {
        let (instance, mut total) = (self.claim.instance, 0_u128);
        for group in instance.groups().filter(|group| self.prices.spread && group.is_limited()) {
            let (mut least, mut unplaced) = (vec![None; instance.server_count()], 0);
            for task in group.tasks().map(|task| instance.task_at(task.index())) {
                if task.groups().find(|g| g.is_limited()).map(GroupView::index)
                    == Some(group.index())
                {
                    let own = least.iter_mut().zip(surplus(task)?);
                    own.for_each(|(least, own)| *least = least.iter().copied().chain(own).min());
                    unplaced += 1;
                }
            }
            // Limits on servers nest within limits on racks, so the cheapest places first is best.
            self.claim.spend_on_sorting(least.len())?;
            let mut places: Vec<_> =
                least.iter().zip(0..).filter_map(|(c, s)| Some(((*c)?, s))).collect();
            places.sort_unstable();
            let ((per_server, per_rack), mut in_racks) = (group.limits(), BTreeMap::new());
            for (cost, server) in places {
                if unplaced == 0 {
                    break;
                }
                let in_rack = in_racks.entry(instance.zone_of(server)).or_insert(0);
                let taken = per_server.min(per_rack - *in_rack).min(unplaced);
                (*in_rack, unplaced) = (*in_rack + taken, unplaced - taken);
                total = total.saturating_add(cost.saturating_mul(taken as u128));
            }
            if unplaced > 0 {
                return Ok(None);
            }
        }
        Ok(Some(total))
    }
}

fn size_of(claim: &Claim, group: GroupView) -> u64 {
    group.tasks().map(|task| claim.instance.task_at(task.index()).size()).sum()
}
