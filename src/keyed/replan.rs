//! Planning again, with the old plan matched by key.

use super::{KeyedInstance, KeyedPlan};
use crate::model::Error;
use crate::strategy::{Auto, Previous};

impl<T: Ord + Clone, S: Ord + Clone> KeyedInstance<T, S> {
    /// Plans again, and moves few tasks from where `previous` had them: see [`Auto::replan`].
    /// Tasks and servers are matched by key, and may have come or gone. Slots are kept too, where
    /// they can be. With `None` for `previous`, this is a fresh solve.
    ///
    /// ```
    /// use locsched::{KeyedInstance, Server, Task};
    ///
    /// let cluster_of = |hosts: &[&'static str]| {
    ///     let mut cluster = KeyedInstance::builder();
    ///     hosts.iter().for_each(|&host| cluster.add_server(host, Server::new()));
    ///     (0..12).for_each(|shard| cluster.add_task(shard, Task::new(10)));
    ///     cluster.build()
    /// };
    /// let before = cluster_of(&["a", "b", "c", "d"])?.solve()?;
    /// let after = cluster_of(&["a", "b", "c"])?.replan(&before)?;
    ///
    /// // Only the three shards of the lost server move.
    /// assert_eq!(after.moved_since(&before).count(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`solve`](crate::solve), with keys in place of ids.
    pub fn replan<'p>(
        &self,
        previous: impl Into<Option<&'p KeyedPlan<T, S>>>,
    ) -> Result<KeyedPlan<T, S>, Error<T, S>>
    where
        T: 'p,
        S: 'p,
    {
        self.replan_with(&Auto::new(), previous)
    }

    /// As [`replan`](Self::replan), with your own settings, such as [`Auto::slack`].
    ///
    /// # Errors
    /// Those of [`Auto::replan`], with keys in place of ids. A preference about moves is refused if
    /// `previous` is `None`.
    pub fn replan_with<'p>(
        &self,
        auto: &Auto,
        previous: impl Into<Option<&'p KeyedPlan<T, S>>>,
    ) -> Result<KeyedPlan<T, S>, Error<T, S>>
    where
        T: 'p,
        S: 'p,
    {
        let Some(previous) = previous.into() else { return self.solve_with(auto) };
        self.with_keys(auto.replan(&self.instance, &self.matched(previous)))
    }

    /// As [`replan_with`](Self::replan_with), with what it costs to move each task, in any unit.
    /// [`SmallMoves`](crate::Preference::SmallMoves) then counts that, in place of durations.
    ///
    /// # Errors
    /// Those of [`Auto::replan`], with keys in place of ids.
    pub fn replan_with_sizes(
        &self,
        auto: &Auto,
        previous: &KeyedPlan<T, S>,
        size_of: impl FnMut(&T) -> u64,
    ) -> Result<KeyedPlan<T, S>, Error<T, S>> {
        let previous = self.matched(previous).sizes(self.tasks.iter().map(size_of));
        self.with_keys(auto.replan(&self.instance, &previous))
    }

    /// Where `plan` has this instance's tasks.
    fn matched(&self, plan: &KeyedPlan<T, S>) -> Previous {
        let new_ids: Vec<_> = plan.servers.iter().map(|key| self.server_id(key)).collect();
        let old: Vec<_> = plan.places_of(&self.tasks).collect();
        let servers = old.iter().map(|&place| new_ids[place?.1.index()]);
        let slots = old.iter().map(|&place| plan.assignment().slot_of(place?.0));
        Previous::new(servers).slots(slots).makespan(plan.makespan())
    }
}
