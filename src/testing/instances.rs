//! The settings of random instances, as a proptest strategy.

use super::draw::draw;
use super::shrink::Shrinker;
use crate::model::Instance;
use crate::random::Random;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use std::ops::RangeInclusive;

/// A proptest strategy for [`Instance`]s, by default small enough for [`optimum`](super::optimum).
///
/// Each instance uses a random subset of the features that are switched on, so that plain ones
/// come up as well as those that mix everything. Zero durations, ties, tasks with no replica and
/// tasks that need no data are all common.
///
/// A failing instance shrinks until no single step keeps it failing: dropping a task, a server or
/// a feature, or lowering a number. It stays within these settings as it does.
///
/// ```
/// use locsched::testing::Instances;
///
/// let everything = Instances::full().rules(true);
/// let no_limits = Instances::new().task_limits(false).tasks(0..=5);
/// let hadoop_like = Instances::plain().equal_durations(true).penalties(true);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Instances {
    pub(super) tasks: RangeInclusive<usize>,
    pub(super) servers: RangeInclusive<usize>,
    pub(super) max_duration: u64,
    pub(super) equal_durations: bool,
    pub(super) per_server_durations: bool,
    pub(super) slowdowns: bool,
    pub(super) initial_loads: bool,
    pub(super) transfers: bool,
    pub(super) penalties: bool,
    pub(super) exclusions: bool,
    pub(super) task_limits: bool,
    pub(super) slots: bool,
    pub(super) racks: bool,
    pub(super) rack_transfers: bool,
    pub(super) inputs: bool,
    pub(super) setups: bool,
    pub(super) group_limits: bool,
    pub(super) capacities: bool,
}

impl Instances {
    /// Up to 7 tasks on 1 to 4 servers, with durations up to 10¹³ and every feature of the model
    /// but slots, racks, inputs and [rules](Self::rules).
    pub fn new() -> Self {
        Self::with_features(true)
    }

    /// As [`new`](Self::new), and with slots, racks, rack transfers and inputs.
    pub fn full() -> Self {
        Self::new().slots(true).racks(true).rack_transfers(true).inputs(true)
    }

    /// The same sizes, but only replicas and one duration a task. Switch on what you support.
    pub fn plain() -> Self {
        Self::with_features(false)
    }

    fn with_features(on: bool) -> Self {
        Self {
            tasks: 0..=7,
            servers: 1..=4,
            max_duration: 10_000_000_000_000,
            equal_durations: false,
            per_server_durations: on,
            slowdowns: on,
            initial_loads: on,
            transfers: on,
            penalties: on,
            exclusions: on,
            task_limits: on,
            slots: false,
            racks: false,
            rack_transfers: false,
            inputs: false,
            setups: false,
            group_limits: false,
            capacities: false,
        }
    }

    /// How many tasks an instance has.
    pub fn tasks(self, tasks: RangeInclusive<usize>) -> Self {
        Self { tasks, ..self }
    }

    /// How many servers an instance has: one or more.
    pub fn servers(self, servers: RangeInclusive<usize>) -> Self {
        Self { servers, ..self }
    }

    /// The longest duration. Most instances stay below 20 whatever this is, since small numbers
    /// tie. `u64::MAX` goes as high as is safe from overflow.
    pub fn max_duration(self, max_duration: u64) -> Self {
        Self { max_duration, ..self }
    }

    /// Gives all tasks of an instance one duration and one transfer time, on every server.
    /// This overrides [`per_server_durations`](Self::per_server_durations),
    /// [`slowdowns`](Self::slowdowns), [`rack_transfers`](Self::rack_transfers) and
    /// [`inputs`](Self::inputs).
    pub fn equal_durations(self, equal_durations: bool) -> Self {
        Self { equal_durations, ..self }
    }

    /// Whether a task may have a duration for each server.
    pub fn per_server_durations(self, per_server_durations: bool) -> Self {
        Self { per_server_durations, ..self }
    }

    /// Whether servers may differ in speed, by slowdowns from 0.5 to 4.
    pub fn slowdowns(self, slowdowns: bool) -> Self {
        Self { slowdowns, ..self }
    }

    /// Whether servers may start with work.
    pub fn initial_loads(self, initial_loads: bool) -> Self {
        Self { initial_loads, ..self }
    }

    /// Whether tasks may have transfer times.
    pub fn transfers(self, transfers: bool) -> Self {
        Self { transfers, ..self }
    }

    /// Whether there may be a penalty: a line or a table, from slight to so steep that one more
    /// remote task costs several durations.
    pub fn penalties(self, penalties: bool) -> Self {
        Self { penalties, ..self }
    }

    /// Whether tasks may be barred from servers, even from their replicas.
    pub fn exclusions(self, exclusions: bool) -> Self {
        Self { exclusions, ..self }
    }

    /// Whether servers may have `max_tasks`. Some instances then have no plan.
    pub fn task_limits(self, task_limits: bool) -> Self {
        Self { task_limits, ..self }
    }

    /// Whether servers may have up to three slots. With [`initial_loads`](Self::initial_loads),
    /// each slot may have its own.
    pub fn slots(self, slots: bool) -> Self {
        Self { slots, ..self }
    }

    /// Whether tasks may name whole racks: as replicas, and in any exclusions and inputs.
    pub fn racks(self, racks: bool) -> Self {
        Self { racks, ..self }
    }

    /// Whether tasks may have a rack transfer time, which may even be above their transfer time.
    /// Servers then stand in racks, whatever [`racks`](Self::racks) is.
    pub fn rack_transfers(self, rack_transfers: bool) -> Self {
        Self { rack_transfers, ..self }
    }

    /// Whether tasks may have up to three further inputs.
    pub fn inputs(self, inputs: bool) -> Self {
        Self { inputs, ..self }
    }

    /// Whether tasks may be in groups with a set-up, which may be ready on some servers or racks.
    pub fn setups(self, setups: bool) -> Self {
        Self { setups, ..self }
    }

    /// Whether tasks may be in groups with a limit for each server or rack. Some instances then
    /// have no plan.
    pub fn group_limits(self, group_limits: bool) -> Self {
        Self { group_limits, ..self }
    }

    /// Whether tasks may have needs, and servers capacities, of two resources. Some instances then
    /// have no plan.
    pub fn capacities(self, capacities: bool) -> Self {
        Self { capacities, ..self }
    }

    /// Switches [set-ups](Self::setups), [group limits](Self::group_limits) and
    /// [capacities](Self::capacities) together.
    pub fn rules(self, rules: bool) -> Self {
        self.setups(rules).group_limits(rules).capacities(rules)
    }
}

impl Default for Instances {
    fn default() -> Self {
        Self::new()
    }
}

impl Strategy for Instances {
    type Tree = Box<dyn ValueTree<Value = Instance>>;
    type Value = Instance;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let Self { tasks, servers, .. } = self;
        if tasks.is_empty() || servers.is_empty() || *servers.start() == 0 {
            let sizes = format!("{tasks:?} tasks on {servers:?} servers");
            return Err(format!("cannot draw {sizes}: a range is empty or allows no server").into());
        }
        let seed = proptest::num::u64::ANY.new_tree(runner)?.current();
        let sketch = draw(self, &mut Random::new(seed));
        let instance = sketch.build().map_err(|error| error.to_string())?;
        Ok(Box::new(Shrinker::new(self.clone(), sketch, instance)))
    }
}
