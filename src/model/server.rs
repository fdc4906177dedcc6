//! A server, as it is described and as it is read back.

use super::{IntoTicks, RackId, ServerId};
use std::fmt;

/// Describes a server to a builder.
///
/// ```
/// use locsched::Server;
///
/// let old_and_busy = Server::new().slowdown(1.5).load(30).max_tasks(8);
/// let eight_cores = Server::new().slots(8);
/// ```
#[derive(Clone, Copy, PartialEq)]
#[must_use]
pub struct Server {
    pub(crate) load: u64,
    pub(crate) slowdown: f64,
    pub(crate) max_tasks: Option<usize>,
    pub(crate) slots: usize,
    pub(crate) rack: Option<RackId>,
    /// It is a copy of a server whose slots have unequal loads, and needs their list again.
    pub(crate) uneven: bool,
}

impl Server {
    /// An idle server of normal speed, with one slot and no rack, that takes any number of tasks.
    pub fn new() -> Self {
        Self { load: 0, slowdown: 1.0, max_tasks: None, slots: 1, rack: None, uneven: false }
    }

    /// Work that the server already has, in each of its slots.
    ///
    /// [`add_server_with_loads`](crate::InstanceBuilder::add_server_with_loads) gives each slot its
    /// own.
    pub fn load(self, load: impl IntoTicks) -> Self {
        Self { load: load.into_ticks(), uneven: false, ..self }
    }

    /// The factor on the duration of a [`Task::new`](crate::Task::new): 2 takes twice as long.
    ///
    /// It is kept to nine decimals, and each product is rounded up to a whole tick. It does not
    /// apply to per-server durations, transfer times or the penalty.
    pub fn slowdown(self, slowdown: f64) -> Self {
        Self { slowdown, ..self }
    }

    /// The most tasks that the server may get, over all its slots. Zero drains it.
    pub fn max_tasks(self, max_tasks: usize) -> Self {
        Self { max_tasks: Some(max_tasks), ..self }
    }

    /// How many tasks the server runs at once. Each slot runs its own tasks in turn, and the
    /// server finishes with its latest slot.
    pub fn slots(self, slots: usize) -> Self {
        Self { slots, ..self }
    }

    /// The rack or zone that the server stands in.
    pub fn rack(self, rack: RackId) -> Self {
        Self { rack: Some(rack), ..self }
    }
}

impl Default for Server {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Server {
    /// Shows slots and a rack only if it has them, to keep a shrunk instance short.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Server");
        fields.field("load", &self.load).field("slowdown", &self.slowdown);
        fields.field("max_tasks", &self.max_tasks);
        if self.slots != 1 {
            fields.field("slots", &self.slots);
        }
        if let Some(rack) = &self.rack {
            fields.field("rack", rack);
        }
        if self.uneven { fields.finish_non_exhaustive() } else { fields.finish() }
    }
}

/// A server of a built [`Instance`](crate::Instance).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ServerView {
    pub(crate) id: ServerId,
    /// The least load of its slots.
    pub(crate) load: u64,
    pub(crate) slowdown: Slowdown,
    /// `usize::MAX` stands for no limit.
    pub(crate) limit: usize,
    pub(super) slots: u32,
    pub(super) rack: Option<RackId>,
    /// Whether its slots start with unequal loads.
    pub(crate) uneven: bool,
}

impl ServerView {
    /// Its id.
    pub fn id(&self) -> ServerId {
        self.id
    }

    /// The work that it starts with, in its earliest slot. See also
    /// [`Instance::slot_loads`](crate::Instance::slot_loads).
    pub fn initial_load(&self) -> u64 {
        self.load
    }

    /// Its [`slowdown`](Server::slowdown).
    pub fn slowdown(&self) -> f64 {
        self.slowdown.as_f64()
    }

    /// The most tasks that it may get.
    pub fn max_tasks(&self) -> Option<usize> {
        (self.limit != usize::MAX).then_some(self.limit)
    }

    /// How many tasks it runs at once.
    #[inline]
    pub fn slots(&self) -> usize {
        self.slots as usize
    }

    /// The rack that it stands in.
    pub fn rack(&self) -> Option<RackId> {
        self.rack
    }

    /// Whether it takes any task at all.
    #[inline]
    pub(crate) fn is_open(&self) -> bool {
        self.limit > 0
    }
}

/// A `Server` holds one load. If the view's slots have unequal ones, a builder refuses the copy
/// until it gets a new [`load`](Server::load), or is added
/// [with its loads](crate::InstanceBuilder::add_server_with_loads).
impl From<ServerView> for Server {
    fn from(view: ServerView) -> Self {
        let ServerView { load, rack, uneven, .. } = view;
        let (slowdown, max_tasks, slots) = (view.slowdown(), view.max_tasks(), view.slots());
        Self { load, slowdown, max_tasks, slots, rack, uneven }
    }
}

/// An exact factor, in billionths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slowdown(u64);

impl Slowdown {
    pub(crate) const SCALE: u64 = 1_000_000_000;
    pub(crate) const ONE: Self = Self(Self::SCALE);

    /// Up to 10⁶, a float still tells every nine-decimal factor from its neighbours.
    pub(super) fn new(factor: f64) -> Option<Self> {
        (1e-9..=1e6).contains(&factor).then(|| Self((factor * Self::SCALE as f64).round() as u64))
    }

    pub(crate) fn billionths(self) -> u64 {
        self.0
    }

    pub(crate) fn as_f64(self) -> f64 {
        self.0 as f64 / Self::SCALE as f64
    }

    /// The slowed duration, rounded up; `u64::MAX` if it is more.
    #[inline]
    pub(crate) fn apply(self, duration: u64) -> u64 {
        if self == Self::ONE {
            return duration;
        }
        if let Some(product) = duration.checked_mul(self.0) {
            return product.div_ceil(Self::SCALE);
        }
        let product = u128::from(duration) * u128::from(self.0);
        u64::try_from(product.div_ceil(Self::SCALE.into())).unwrap_or(u64::MAX)
    }
}
