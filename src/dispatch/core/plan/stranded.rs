//! The ready tasks that no open server will take.

use crate::dispatch::core::tasks::Mark;
use std::collections::BTreeSet;

/// Only a server that opens can help them, unless they merely lack room under some limit.
#[derive(Clone, Debug, Default)]
pub(super) struct Stranded {
    all: BTreeSet<Mark>,
    lacking_room: BTreeSet<Mark>,
}

impl Stranded {
    pub(super) fn insert(&mut self, mark: Mark, lacks_room: bool) {
        self.remove(mark);
        self.all.insert(mark);
        self.lacking_room.extend(lacks_room.then_some(mark));
    }

    pub(super) fn remove(&mut self, mark: Mark) {
        self.all.remove(&mark);
        self.lacking_room.remove(&mark);
    }

    /// If the task is stranded, whether it only lacks room.
    pub(super) fn get(&self, mark: Mark) -> Option<bool> {
        self.all.contains(&mark).then(|| self.lacking_room.contains(&mark))
    }

    /// Oldest first.
    pub(super) fn all(&self) -> impl ExactSizeIterator<Item = usize> {
        self.all.iter().map(|mark| mark.task)
    }

    /// The oldest that lack room, from past `after` on.
    pub(super) fn lacking_room(&self, after: Option<Mark>) -> impl Iterator<Item = Mark> {
        use std::ops::Bound::{Excluded, Unbounded};
        self.lacking_room.range((after.map_or(Unbounded, Excluded), Unbounded)).copied()
    }
}
