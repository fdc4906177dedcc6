//! The caller's keys, and the core's numbers for them.

use crate::dispatch::core::{Core, grown};
use crate::model::RackId;
use std::borrow::Borrow;
use std::collections::BTreeMap;

/// Keys by number, and numbers by key.
#[derive(Clone, Debug)]
pub(in crate::dispatch) struct Keys<K> {
    numbers: BTreeMap<K, usize>,
    keys: Vec<Option<K>>,
}

impl<K> Default for Keys<K> {
    fn default() -> Self {
        Self { numbers: BTreeMap::new(), keys: Vec::new() }
    }
}

impl<K: Ord + Clone> Keys<K> {
    pub fn find<Q: Ord + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        self.numbers.get(key).copied()
    }

    pub fn key(&self, number: usize) -> &K {
        self.keys[number].as_ref().expect("the core names only what has a key")
    }

    pub(super) fn insert(&mut self, key: K, number: usize) {
        self.numbers.insert(key.clone(), number);
        *grown(&mut self.keys, number) = Some(key);
    }

    pub(super) fn remove(&mut self, number: usize) -> Option<K> {
        self.keys.get_mut(number)?.take().inspect(|key| _ = self.numbers.remove(key))
    }

    /// Sorted by key.
    pub(super) fn iter(&self) -> impl Iterator<Item = (&K, usize)> {
        self.numbers.iter().map(|(key, &number)| (key, number))
    }

    /// The place with this key, which is added if there is none.
    fn place(&mut self, key: K, core: &mut Core) -> u32 {
        let place = self.find(&key).unwrap_or_else(|| {
            let place = core.add_place();
            self.insert(key, place);
            place
        });
        place as u32
    }
}

/// The names of places: of servers and racks by key, and of racks by number.
#[derive(Clone, Debug)]
pub(in crate::dispatch) struct Places<S> {
    keyed: Keys<S>,
    numbered: Keys<RackId>,
}

impl<S> Default for Places<S> {
    fn default() -> Self {
        Self { keyed: Keys::default(), numbered: Keys::default() }
    }
}

impl<S: Ord + Clone> Places<S> {
    pub fn keyed(&self) -> &Keys<S> {
        &self.keyed
    }

    pub fn numbered(&self) -> &Keys<RackId> {
        &self.numbered
    }

    pub(super) fn of_key(&mut self, key: S, core: &mut Core) -> u32 {
        self.keyed.place(key, core)
    }

    pub(super) fn of_rack(&mut self, rack: RackId, core: &mut Core) -> u32 {
        self.numbered.place(rack, core)
    }

    /// Sorted, and without repeats.
    pub(super) fn list(&mut self, keys: Vec<S>, racks: Vec<RackId>, core: &mut Core) -> Box<[u32]> {
        let mut places: Vec<_> = keys.into_iter().map(|key| self.of_key(key, core)).collect();
        places.extend(racks.into_iter().map(|rack| self.of_rack(rack, core)));
        places.sort_unstable();
        places.dedup();
        places.into()
    }

    pub(super) fn free(&mut self, place: usize) {
        self.keyed.remove(place);
        self.numbered.remove(place);
    }
}
