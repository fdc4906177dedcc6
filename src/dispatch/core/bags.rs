//! Sets of small numbers that can be added to, taken from and sampled in constant time.

use crate::random::Random;

const ABSENT: u32 = u32::MAX;

/// Numbered sets, with each item in at most one of them. Items are in no useful order.
#[derive(Clone, Debug, Default)]
pub(super) struct Bags {
    bags: Vec<Vec<u32>>,
    positions: Vec<u32>,
}

impl Bags {
    #[inline]
    pub(super) fn of(&self, bag: usize) -> &[u32] {
        self.bags.get(bag).map_or(&[], Vec::as_slice)
    }

    pub(super) fn iter(&self, bag: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.of(bag).iter().map(|&item| item as usize)
    }

    #[inline]
    pub(super) fn contains(&self, item: usize) -> bool {
        self.positions.get(item).is_some_and(|&position| position != ABSENT)
    }

    /// Puts an item into a bag, or takes it out. It must be in no other.
    pub(super) fn set(&mut self, bag: usize, item: usize, is_in: bool) {
        if self.contains(item) == is_in {
            return;
        }
        let items = grown(&mut self.bags, bag);
        if is_in {
            self.positions.resize(self.positions.len().max(item + 1), ABSENT);
            self.positions[item] = items.len() as u32;
            return items.push(item as u32);
        }
        let position = std::mem::replace(&mut self.positions[item], ABSENT);
        items.swap_remove(position as usize);
        match items.get(position as usize) {
            Some(&moved) => self.positions[moved as usize] = position,
            // Numbers are used again, so a bag must not keep the room that it once needed.
            None if items.is_empty() => items.shrink_to(8),
            None => {}
        }
    }

    pub(super) fn draw(&self, bag: usize, random: &mut Random) -> Option<usize> {
        let items = self.of(bag);
        items.get(random.below(items.len())).map(|&item| item as usize)
    }

    /// At most `count` items in a row, from `start` on and around the end.
    pub(super) fn run(
        &self,
        bag: usize,
        start: usize,
        count: usize,
    ) -> impl Iterator<Item = usize> + Clone {
        let items = self.of(bag);
        let (before, after) = items.split_at(start % items.len().max(1));
        after.iter().chain(before).take(count).map(|&item| item as usize)
    }
}

/// One such set.
#[derive(Clone, Debug, Default)]
pub(super) struct Bag(Bags);

impl Bag {
    pub(super) fn len(&self) -> usize {
        self.0.of(0).len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.0.iter(0)
    }

    #[inline]
    pub(super) fn contains(&self, item: usize) -> bool {
        self.0.contains(item)
    }

    pub(super) fn set(&mut self, item: usize, is_in: bool) {
        self.0.set(0, item, is_in);
    }

    pub(super) fn draw(&self, random: &mut Random) -> Option<usize> {
        self.0.draw(0, random)
    }

    pub(super) fn run(&self, start: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
        self.0.run(0, start, count)
    }
}

/// The item at `index`, after growing the list to hold it.
pub(in crate::dispatch) fn grown<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    if list.len() <= index {
        list.resize_with(index + 1, T::default);
    }
    &mut list[index]
}
