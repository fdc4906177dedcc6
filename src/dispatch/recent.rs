//! Remembers a few things that have ended, to give a better error for a late call about one.

use std::collections::BTreeMap;

const REMEMBERED: u64 = 4_096;

/// The keys that were inserted last.
#[derive(Clone, Debug)]
pub(super) struct Recent<K> {
    by_key: BTreeMap<K, u64>,
    by_age: BTreeMap<u64, K>,
}

impl<K> Default for Recent<K> {
    fn default() -> Self {
        Self { by_key: BTreeMap::new(), by_age: BTreeMap::new() }
    }
}

impl<K: Ord + Clone> Recent<K> {
    pub(super) fn insert(&mut self, key: K) {
        let age = self.by_age.last_key_value().map_or(0, |(age, _)| age + 1);
        if let Some(before) = self.by_key.insert(key.clone(), age) {
            self.by_age.remove(&before);
        }
        self.by_age.insert(age, key);
        if let Some(oldest) = age.checked_sub(REMEMBERED).and_then(|age| self.by_age.remove(&age)) {
            self.by_key.remove(&oldest);
        }
    }

    pub(super) fn contains(&self, key: &K) -> bool {
        self.by_key.contains_key(key)
    }
}
