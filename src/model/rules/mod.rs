//! The *rules* of an instance: what makes a task's place depend on where the other tasks are.
//! They are the groups' set-ups, the groups' limits, and the servers' capacities.

mod check;
mod draft;

pub(super) use draft::RulesDraft;

use super::{Error, GroupView, Instance, Lists, ServerId, TaskView};
use std::ops::Range;

/// An amount of a resource, which is known by its position among the sorted names.
pub(crate) type Amount = (u32, u64);

/// All of it is empty, and takes no memory, in an instance without groups, needs or capacities.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Rules {
    pub(super) group_names: Vec<String>,
    pub(super) terms: Vec<Terms>,
    pub(super) ready_servers: Lists<u32>,
    pub(super) ready_racks: Lists<u32>,
    /// The tasks of each group, and the groups of each task. Both are sorted.
    pub(super) members: Lists<u32>,
    memberships: Lists<u32>,
    resources: Vec<String>,
    /// For each task, and for each server, by rising resource.
    needs: Lists<Amount>,
    capacities: Lists<Amount>,
    has_setups: bool,
    has_group_limits: bool,
    has_capacities: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Terms {
    pub(super) setup: u64,
    pub(super) max_per_server: Option<usize>,
    pub(super) max_per_rack: Option<usize>,
}

impl Instance {
    /// The groups, in the order in which they were added. A
    /// [`KeyedInstance`](crate::KeyedInstance) has them sorted by name.
    pub fn groups(&self) -> impl ExactSizeIterator<Item = GroupView<'_>> + Clone {
        (0..self.rules.terms.len()).map(|index| self.group_at(index))
    }

    /// The [capacities](crate::InstanceBuilder::set_capacity) of a server, sorted by name.
    ///
    /// # Errors
    /// [`Error::ForeignServer`] if the id is not one of this instance's.
    pub fn capacities(
        &self,
        server: ServerId,
    ) -> Result<impl ExactSizeIterator<Item = (&str, u64)> + Clone, Error> {
        self.server(server).map(|_| self.named(self.capacities_at(server.index())))
    }

    /// Whether some set-up, group limit or capacity can make a difference to a plan. A
    /// [`Strategy`](crate::Strategy) that knows nothing of them should refuse such an instance.
    #[inline]
    pub fn has_rules(&self) -> bool {
        self.has_setups() || self.has_group_limits() || self.has_capacities()
    }

    #[inline]
    pub(crate) fn has_setups(&self) -> bool {
        self.rules.has_setups
    }

    #[inline]
    pub(crate) fn has_group_limits(&self) -> bool {
        self.rules.has_group_limits
    }

    #[inline]
    pub(crate) fn has_capacities(&self) -> bool {
        self.rules.has_capacities
    }

    /// The first version of the stored forms that can hold it.
    #[cfg(feature = "serde")]
    pub(crate) fn version(&self) -> u32 {
        if self.groups().len() + self.resources().len() > 0 {
            return 3;
        }
        1 + u32::from(self.has_slots() || self.rack_count() > 0 || !self.is_plain())
    }

    /// For whatever honours no rule.
    pub(crate) fn refuse_rules(&self, strategy: &'static str) -> Result<(), Error> {
        refuse(self.has_setups(), strategy, "a group's setup")?;
        refuse(self.has_group_limits(), strategy, "max_per_server or max_per_rack")?;
        self.refuse_capacities(strategy)
    }

    pub(crate) fn refuse_capacities(&self, strategy: &'static str) -> Result<(), Error> {
        refuse(self.has_capacities(), strategy, "needs and capacities")
    }

    #[inline]
    pub(crate) fn group_at(&self, index: usize) -> GroupView<'_> {
        GroupView { instance: self, index }
    }

    /// The names in all needs and capacities, sorted.
    pub(crate) fn resources(&self) -> &[String] {
        &self.rules.resources
    }

    #[inline]
    pub(crate) fn capacities_at(&self, server: usize) -> &[Amount] {
        self.rules.capacities.get(server)
    }

    /// Every capacity, server by server.
    #[inline]
    pub(crate) fn all_capacities(&self) -> &[Amount] {
        self.rules.capacities.items()
    }

    /// Where a server's capacities stand among [all](Self::all_capacities).
    #[inline]
    pub(crate) fn capacity_span(&self, server: usize) -> Range<usize> {
        self.rules.capacities.span(server)
    }

    /// Where a capacity stands among [all](Self::all_capacities); `None` if there is no limit.
    #[inline]
    pub(crate) fn capacity_index(&self, server: usize, resource: u32) -> Option<usize> {
        let span = self.rules.capacities.span(server);
        let own = &self.all_capacities()[span.clone()];
        Some(span.start + own.binary_search_by_key(&resource, |amount| amount.0).ok()?)
    }

    /// `None` if there is no limit.
    pub(crate) fn capacity(&self, server: usize, resource: u32) -> Option<u64> {
        self.capacity_index(server, resource).map(|at| self.all_capacities()[at].1)
    }

    /// A number for each rack, where a server with no rack is a rack by itself.
    #[inline]
    pub(crate) fn zone_of(&self, server: usize) -> usize {
        self.rack_of(server).unwrap_or(self.rack_count() + server)
    }

    fn named(&self, amounts: &[Amount]) -> impl ExactSizeIterator<Item = (&str, u64)> + Clone {
        amounts.iter().map(|&(resource, amount)| (&*self.resources()[resource as usize], amount))
    }
}

fn refuse(is_used: bool, strategy: &'static str, keys: &str) -> Result<(), Error> {
    if !is_used {
        return Ok(());
    }
    let reason = format!("it does not honour {keys}; Auto, Exact and Greedy do");
    Err(Error::Unsupported { strategy, reason })
}

impl<'a> TaskView<'a> {
    /// The groups that it belongs to, in the instance's order.
    #[inline]
    pub fn groups(self) -> impl ExactSizeIterator<Item = GroupView<'a>> + Clone + use<'a> {
        let groups = self.instance.rules.memberships.get(self.index);
        groups.iter().map(move |&group| self.instance.group_at(group as usize))
    }

    /// Its [needs](crate::Task::need), sorted by name.
    pub fn needs(self) -> impl ExactSizeIterator<Item = (&'a str, u64)> + Clone + use<'a> {
        self.instance.named(self.amounts())
    }

    #[inline]
    pub(crate) fn amounts(self) -> &'a [Amount] {
        self.instance.rules.needs.get(self.index)
    }

    #[inline]
    pub(crate) fn need(self, resource: u32) -> u64 {
        self.amounts().iter().find(|amount| amount.0 == resource).map_or(0, |amount| amount.1)
    }

    #[inline]
    pub(crate) fn is_in(self, group: GroupView) -> bool {
        super::holds(self.instance.rules.memberships.get(self.index), group.index())
    }

    /// Of its groups that have a set-up, the one with the longest.
    pub(crate) fn main_group(self) -> Option<GroupView<'a>> {
        self.groups().filter(|group| group.setup() > 0).max_by_key(|group| group.setup())
    }

    /// The set-ups of all its groups, in a slot of this server.
    pub(crate) fn setups_on(self, server: usize) -> u64 {
        self.groups().map(|group| group.setup_on(server)).sum()
    }

    /// Whether a server's capacities hold its needs, if it is alone there.
    pub(crate) fn fits_alone(self, server: usize) -> bool {
        let holds = |&(resource, need): &Amount| {
            self.instance.capacity(server, resource).is_none_or(|capacity| need <= capacity)
        };
        self.amounts().iter().all(holds)
    }
}
