//! A tournament tree: the cheapest of a class's servers, kept up to date as prices change.

/// A price in the high half and a server in the low, so that the least is one comparison away.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry(u64);

impl Entry {
    /// Prices are not negative, so their bits sort as they do.
    #[inline]
    pub(super) fn new(price: f32, server: usize) -> Self {
        Self(u64::from(price.to_bits()) << 32 | server as u64)
    }
}

/// Node `i` holds the lesser of nodes `2i` and `2i + 1`. The leaves are the second half.
pub(super) struct Bracket(Vec<Entry>);

impl Bracket {
    pub(super) fn new(member_count: usize) -> Self {
        Self(vec![Entry::default(); 2 * member_count])
    }

    /// The cheapest server.
    #[inline]
    pub(super) fn winner(&self) -> usize {
        self.0[1].0 as u32 as usize
    }

    /// Changes one member's entry, and says whether the winning entry changed.
    #[inline]
    pub(super) fn update(&mut self, member: usize, mut entry: Entry) -> bool {
        let (mut node, former) = (self.0.len() / 2 + member, self.0[1]);
        self.0[node] = entry;
        while node > 1 {
            entry = entry.min(self.0[node ^ 1]);
            node /= 2;
            self.0[node] = entry;
        }
        entry != former
    }

    /// Changes one member's entry, and leaves the rest to `replay`.
    pub(super) fn enter(&mut self, member: usize, entry: Entry) {
        let leaf = self.0.len() / 2 + member;
        self.0[leaf] = entry;
    }

    pub(super) fn replay(&mut self) {
        for node in (1..self.0.len() / 2).rev() {
            self.0[node] = self.0[2 * node].min(self.0[2 * node + 1]);
        }
    }
}
