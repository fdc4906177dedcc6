//! Many short lists in one allocation.

use std::ops::Range;

/// A list of lists. Trailing empty lists take no memory, so an unused feature costs nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Lists<T> {
    bounds: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Groups `(list, item)` entries by list, keeping their order. Walks `entries` twice.
    pub(crate) fn grouped(lists: usize, entries: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut bounds = vec![0; lists + 2];
        entries.clone().for_each(|(list, _)| bounds[list + 2] += 1);
        for list in 2..bounds.len() {
            bounds[list] += bounds[list - 1];
        }
        let mut items = vec![T::default(); bounds[lists + 1]];
        entries.for_each(|(list, item)| {
            items[bounds[list + 1]] = item;
            bounds[list + 1] += 1;
        });
        bounds.pop();
        Self { bounds, items }
    }

    /// Sets list `index`, which lies past every list set so far.
    pub(crate) fn append(&mut self, index: usize, items: impl IntoIterator<Item = T>) {
        let start = self.items.len();
        self.items.extend(items);
        if self.items.len() > start {
            self.bounds.resize(index + 1, start);
            self.bounds.push(self.items.len());
        }
    }

    #[inline]
    pub(crate) fn span(&self, index: usize) -> Range<usize> {
        match self.bounds.get(index..index + 2) {
            Some(&[start, end]) => start..end,
            _ => 0..0,
        }
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> &[T] {
        &self.items[self.span(index)]
    }

    /// One past the last list that was set.
    pub(crate) fn len(&self) -> usize {
        self.bounds.len().saturating_sub(1)
    }

    /// The items of all lists, in order.
    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }
}

/// Whether a sorted list has this item. Most lists have three, where a scan has no branches.
#[inline]
pub(crate) fn holds(sorted: &[u32], item: usize) -> bool {
    if sorted.len() <= 8 {
        sorted.iter().fold(false, |found, &listed| found | (listed as usize == item))
    } else {
        sorted.binary_search(&(item as u32)).is_ok()
    }
}
