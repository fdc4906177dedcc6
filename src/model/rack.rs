//! Groups of servers that stand near each other.

use super::{Instance, Lists, ServerView};
use std::fmt;

/// Names a rack or a zone, by a number of your choice below 2²⁰.
///
/// A rack is the servers that [`Server::rack`](crate::Server::rack) puts in it. To name racks by
/// your own keys, use [`KeyedBuilder::add_rack`](crate::KeyedBuilder::add_rack).
///
/// ```
/// use locsched::{Assignment, Instance, RackId, Server, Task};
///
/// let [east, west] = [0, 1].map(RackId::new);
/// let mut cluster = Instance::builder();
/// let [a, b, c] = [east, east, west].map(|rack| cluster.add_server(Server::new().rack(rack)));
/// let block = cluster.add_task(Task::new(20).replicas([a]).rack_transfer(2).transfer(9));
/// let zonal = cluster.add_task(Task::new(20).replica_racks([east]).transfer(9));
/// let instance = cluster.build()?;
///
/// let (block, zonal) = (instance.task(block)?, instance.task(zonal)?);
/// assert_eq!([a, b, c].map(|server| block.duration_on(server)), [20, 22, 29].map(Some));
/// assert_eq!([a, b, c].map(|server| zonal.duration_on(server)), [20, 20, 29].map(Some));
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct RackId(pub(super) u32);

impl RackId {
    /// Racks index lists, so a stray number must not ask for much memory.
    pub(super) const LIMIT: usize = 1 << 20;

    /// The rack with this number.
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).unwrap_or(u32::MAX))
    }

    /// Its number.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Debug for RackId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// The servers of each rack, in order.
pub(super) fn members(servers: &[ServerView]) -> Lists<u32> {
    let entries = servers.iter().filter_map(|s| Some((s.rack?.index(), s.id.index() as u32)));
    match entries.clone().map(|(rack, _)| rack).max() {
        Some(highest) => Lists::grouped(highest + 1, entries),
        None => Lists::default(),
    }
}

impl Instance {
    /// One more than the highest rack. A rack below it may be empty, but then no task names it.
    #[inline]
    pub(crate) fn rack_count(&self) -> usize {
        self.racks.len()
    }

    #[inline]
    pub(crate) fn rack_of(&self, server: usize) -> Option<usize> {
        self.servers[server].rack.map(RackId::index)
    }

    /// The servers of a rack, sorted.
    #[inline]
    pub(crate) fn rack_members(&self, rack: usize) -> &[u32] {
        self.racks.get(rack)
    }

    /// How many servers are in any of these sorted lists of servers and of racks.
    pub(super) fn count_named(&self, servers: &[&[u32]], racks: &[&[u32]]) -> usize {
        let in_racks = |server: usize| racks.iter().any(|racks| self.stands_in(server, racks));
        union(racks).map(|rack| self.rack_members(rack).len()).sum::<usize>()
            + union(servers).filter(|&server| !in_racks(server)).count()
    }

    /// Whether a server's rack is in this sorted list.
    #[inline]
    pub(crate) fn stands_in(&self, server: usize, racks: &[u32]) -> bool {
        self.rack_of(server).is_some_and(|rack| super::holds(racks, rack))
    }
}

/// Each item of some sorted lists, once.
fn union(lists: &[&[u32]]) -> impl Iterator<Item = usize> {
    lists.iter().enumerate().flat_map(move |(at, list)| {
        let is_new = move |&item: &usize| !lists[..at].iter().any(|seen| super::holds(seen, item));
        list.iter().map(|&item| item as usize).filter(is_new)
    })
}
